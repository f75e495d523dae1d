//! What the user can set. It is all `Copy`, so that the audio thread can take it and drop it.

use std::f64::consts::FRAC_1_SQRT_2;

use serde::Deserialize;
use soffit_render::filter::Biquad;
use soffit_render::{MAX_SPEAKERS, Output};
use soffit_scene::Channel;

/// The bands of each loudspeaker's equaliser.
pub const BANDS: usize = 4;

/// The subwoofer's output in a layout with no LFE, from 0. It is that of the LFE in all others.
const SUBWOOFER_OUTPUT: usize = 3;

/// Every loudspeaker of any monitor layout.
#[rustfmt::skip]
pub(super) const LOUDSPEAKERS: [Channel; 20] = {
    use Channel as C;
    [
        C::L, C::R, C::C, C::LFE, C::LS, C::RS, C::LSS, C::RSS, C::LRS, C::RRS, C::LW, C::RW,
        C::LTF, C::RTF, C::LTS, C::RTS, C::LTM, C::RTM, C::LTR, C::RTR,
    ]
};

/// The values that a number can have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    /// The lowest.
    pub least: f64,
    /// The highest.
    pub most: f64,
    /// What follows the number, with its space.
    pub unit: &'static str,
}

impl Limits {
    /// Of a loudspeaker's gain, and of a band's.
    pub const GAIN: Self = Self::new(-20.0, 10.0, " dB");
    /// Of a loudspeaker's delay.
    pub const DELAY: Self = Self::new(0.0, 50.0, " ms");
    /// Of the crossover.
    pub const CROSSOVER: Self = Self::new(40.0, 200.0, " Hz");
    /// Of a band's frequency.
    pub const FREQUENCY: Self = Self::new(20.0, 20_000.0, " Hz");
    /// Of a peak's Q.
    pub const Q: Self = Self::new(0.3, 20.0, "");
    /// Of an output's number.
    const OUTPUT: Self = Self::new(1.0, MAX_SPEAKERS as f64, "");

    const fn new(least: f64, most: f64, unit: &'static str) -> Self {
        Self { least, most, unit }
    }

    fn check(self, name: &str, value: f64) -> Result<(), String> {
        let Self { least, most, unit } = self;
        if (least..=most).contains(&value) {
            return Ok(());
        }
        Err(format!(
            "{name} cannot be {value}{unit}: it goes from {least} to {most}{unit}"
        ))
    }
}

/// What a band does to the spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// It has all its gain at its frequency.
    #[default]
    Peak,
    /// It has half its gain in decibels at its frequency, and all of it far below.
    LowShelf,
    /// Likewise, far above.
    HighShelf,
}

impl Shape {
    /// Every shape.
    pub const ALL: [Self; 3] = [Self::Peak, Self::LowShelf, Self::HighShelf];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Peak => "peak",
            Self::LowShelf => "low shelf",
            Self::HighShelf => "high shelf",
        }
    }
}

/// One band of an equaliser. At 0 dB it is off.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Band {
    /// What it does.
    #[serde(default)]
    pub shape: Shape,
    /// Its frequency.
    pub hz: f64,
    /// Its gain.
    pub gain_db: f64,
    /// How narrow a peak is. A shelf is always as steep as it can be without overshoot.
    #[serde(default = "Band::usual_q")]
    pub q: f64,
}

/// An analogue filter: the coefficients of 1, s and s squared, where s is 1 in size at its frequency.
struct Prototype {
    numerator: [f64; 3],
    denominator: [f64; 3],
}

impl Band {
    const fn usual_q() -> f64 {
        1.0
    }

    const fn flat(shape: Shape, hz: f64) -> Self {
        Self {
            shape,
            hz,
            gain_db: 0.0,
            q: Self::usual_q(),
        }
    }

    /// Whether it changes the sound.
    pub fn is_on(&self) -> bool {
        self.gain_db != 0.0
    }

    /// In these forms a cut undoes the boost of the same size.
    fn prototype(&self) -> Prototype {
        let half_gain = 10f64.powf(self.gain_db / 40.0);
        let damping = half_gain.sqrt() / FRAC_1_SQRT_2;
        let more_below = [half_gain, damping, 1.0];
        let more_above = [1.0, damping, half_gain];
        match self.shape {
            Shape::Peak => Prototype {
                numerator: [1.0, half_gain / self.q, 1.0],
                denominator: [1.0, 1.0 / (half_gain * self.q), 1.0],
            },
            Shape::LowShelf => Prototype {
                numerator: more_below.map(|term| term * half_gain),
                denominator: more_above,
            },
            Shape::HighShelf => Prototype {
                numerator: more_above.map(|term| term * half_gain),
                denominator: more_below,
            },
        }
    }

    pub(super) fn filter(&self, sample_rate: u32) -> Biquad {
        let analogue = self.prototype();
        Biquad::of_analogue(
            analogue.numerator,
            analogue.denominator,
            self.hz,
            sample_rate,
        )
    }

    /// Its gain in decibels at a frequency, for drawing. Near half the sample rate the band that
    /// is heard is narrower.
    pub fn response_db(&self, hertz: f64) -> f64 {
        let ratio = hertz / self.hz;
        let size = |[constant, linear, square]: [f64; 3]| {
            f64::hypot(constant - square * ratio * ratio, linear * ratio)
        };
        let analogue = self.prototype();
        20.0 * (size(analogue.numerator) / size(analogue.denominator)).log10()
    }
}

/// The settings of one loudspeaker. Those of the LFE are the subwoofer's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Speaker {
    /// The Master's output, from 1. With none it is the loudspeaker's place in the layout.
    pub output: Option<usize>,
    /// Its gain.
    pub gain_db: f64,
    /// Its delay, which is rounded to whole samples.
    pub delay_ms: f64,
    /// Whether its polarity is reversed.
    pub is_inverted: bool,
    /// Whether bass management leaves it its bass.
    pub is_full_range: bool,
    /// Its equaliser.
    pub bands: [Band; BANDS],
}

impl Default for Speaker {
    fn default() -> Self {
        Self {
            output: None,
            gain_db: 0.0,
            delay_ms: 0.0,
            is_inverted: false,
            is_full_range: false,
            bands: [
                Band::flat(Shape::LowShelf, 100.0),
                Band::flat(Shape::Peak, 250.0),
                Band::flat(Shape::Peak, 2000.0),
                Band::flat(Shape::HighShelf, 8000.0),
            ],
        }
    }
}

impl Speaker {
    fn is_neutral(&self) -> bool {
        let is_equalised = self.bands.iter().any(Band::is_on);
        self.gain_db == 0.0 && self.delay_ms == 0.0 && !self.is_inverted && !is_equalised
    }

    fn check(&self, label: Channel) -> Result<(), String> {
        if let Some(output) = self.output {
            Limits::OUTPUT.check(&format!("the output of {label}"), output as f64)?;
        }
        Limits::GAIN.check(&format!("the gain of {label}"), self.gain_db)?;
        Limits::DELAY.check(&format!("the delay of {label}"), self.delay_ms)?;
        for (number, band) in (1..).zip(&self.bands) {
            let name = format!("band {number} of {label}");
            Limits::FREQUENCY.check(&format!("the frequency of {name}"), band.hz)?;
            Limits::GAIN.check(&format!("the gain of {name}"), band.gain_db)?;
            Limits::Q.check(&format!("the Q of {name}"), band.q)?;
        }
        Ok(())
    }
}

/// All the settings of a room. The default changes nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RoomSettings {
    /// Whether none of the others applies.
    pub is_bypassed: bool,
    /// Whether the subwoofer plays the bass of each loudspeaker that is not full range.
    pub manages_bass: bool,
    /// Where bass ends.
    pub crossover_hz: f64,
    /// Whether the LFE is low-passed.
    pub filters_lfe: bool,
    /// Whether the LFE is played 10 dB up.
    pub boosts_lfe: bool,
    /// In the order of [`LOUDSPEAKERS`].
    speakers: [Speaker; LOUDSPEAKERS.len()],
}

impl Default for RoomSettings {
    fn default() -> Self {
        Self {
            is_bypassed: false,
            manages_bass: false,
            crossover_hz: 80.0,
            filters_lfe: false,
            boosts_lfe: false,
            speakers: Default::default(),
        }
    }
}

fn index_of(label: Channel) -> Option<usize> {
    LOUDSPEAKERS.iter().position(|&known| known == label)
}

impl RoomSettings {
    /// Those of a loudspeaker.
    pub fn speaker(&self, label: Channel) -> Speaker {
        index_of(label).map_or_else(Speaker::default, |index| self.speakers[index])
    }

    /// Those of a loudspeaker, to be changed. There are none unless some monitor layout has it.
    pub fn speaker_mut(&mut self, label: Channel) -> Option<&mut Speaker> {
        index_of(label).map(|index| &mut self.speakers[index])
    }

    /// The loudspeakers that play `output`: its channels in order, and then the subwoofer if bass
    /// management needs one that they lack. Headphones have none.
    pub fn loudspeakers(&self, output: Output) -> impl Iterator<Item = Channel> + use<> {
        let channels = match output {
            Output::Binaural => &[],
            _ => output.channels(),
        };
        let lacks_subwoofer = !channels.is_empty() && !channels.contains(&Channel::LFE);
        let subwoofer = (self.manages_bass && lacks_subwoofer).then_some(Channel::LFE);
        channels.iter().copied().chain(subwoofer)
    }

    /// The index of the Master's output that a loudspeaker has unless it is given another.
    pub fn usual_output(output: Output, label: Channel) -> usize {
        let place = output.channels().iter().position(|&known| known == label);
        place.unwrap_or(SUBWOOFER_OUTPUT)
    }

    /// The index of the Master's output that a loudspeaker has.
    pub fn output_of(&self, output: Output, label: Channel) -> usize {
        match self.speaker(label).output {
            Some(number) => number.saturating_sub(1),
            None => Self::usual_output(output, label),
        }
    }

    /// Whether they change anything that `output` plays.
    pub fn changes(&self, output: Output) -> bool {
        let changes_speaker = |label: Channel| {
            let speaker = self.speaker(label);
            let changes_bass = if label == Channel::LFE {
                self.filters_lfe || self.boosts_lfe
            } else {
                self.manages_bass && !speaker.is_full_range
            };
            let is_moved = self.output_of(output, label) != Self::usual_output(output, label);
            changes_bass || is_moved || !speaker.is_neutral()
        };
        !self.is_bypassed && self.loudspeakers(output).any(changes_speaker)
    }

    /// Names the first number that is out of range.
    pub(super) fn check(&self) -> Result<(), String> {
        Limits::CROSSOVER.check("the crossover", self.crossover_hz)?;
        for (speaker, label) in self.speakers.iter().zip(LOUDSPEAKERS) {
            speaker.check(label)?;
        }
        Ok(())
    }
}
