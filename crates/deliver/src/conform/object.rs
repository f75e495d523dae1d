//! Conforms one object, one sub block at a time.

use soffit_scene::{Pan, Span, ZONE_SETS};

use super::Kind;
use crate::Format;

/// Pan values as a format carries them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conformed {
    /// Exactly what a decoder will read.
    pub pan: Pan,
    /// The gain that must go into the audio instead.
    pub audio_gain: f32,
    changed: [bool; 5],
    format: Format,
}

impl Conformed {
    /// What had to change, beyond rounding to the format's resolution.
    pub fn changes(&self) -> impl Iterator<Item = Kind> + use<> {
        let kinds = match self.format {
            Format::Pmd => [
                Kind::Gain,
                Kind::Size,
                Kind::NotInPmd,
                Kind::NotInPmd,
                Kind::NotInPmd,
            ],
            _ => [
                Kind::Gain,
                Kind::Spread,
                Kind::Snap,
                Kind::Zones,
                Kind::Decorrelation,
            ],
        };
        kinds
            .into_iter()
            .zip(self.changed)
            .filter_map(|(kind, changed)| changed.then_some(kind))
    }
}

/// The nearest pan values that a format can carry.
///
/// `imf` keeps to the limits of `cinema` here, though ST 2067-201 allows more, because Dolby Atmos
/// tools refuse the rest.
pub fn pan(format: Format, wanted: &Pan) -> Conformed {
    let coded = soffit_iab::round_pan(wanted);
    let gain = if wanted.gain.is_finite() {
        wanted.gain.max(0.0)
    } else {
        0.0
    };
    if format == Format::Pmd {
        let pan = soffit_pmd::round_pan(wanted);
        let resized = pan
            .spread
            .iter()
            .zip(coded.spread)
            .any(|(own, wanted)| (own - wanted).abs() > 0.02);
        let others =
            coded.snap.is_some() || coded.fine_zones() != [1.0; 19] || coded.decorrelation != 0.0;
        return Conformed {
            pan,
            audio_gain: gain,
            changed: [gain != 1.0, resized, others, false, false],
            format,
        };
    } else if matches!(format, Format::Iab | Format::Iamf) {
        return Conformed {
            pan: if format == Format::Iab {
                coded
            } else {
                Pan {
                    gain: gain.min(1.0),
                    ..coded
                }
            },
            audio_gain: gain.max(1.0),
            changed: [
                gain > 1.0 && format == Format::Iab,
                false,
                false,
                false,
                false,
            ],
            format,
        };
    }
    let mut pan = Pan {
        gain: 1.0,
        zones19: None,
        decorrelation: f32::from(coded.decorrelation >= 0.5),
        ..coded
    };
    if coded.spread != [coded.spread[0]; 3] {
        pan.spread = [coded.spread.iter().sum::<f32>() / 3.0; 3];
        pan = soffit_iab::round_pan(&pan);
    }
    // Without its tolerance, an object either always snaps or never does.
    pan.snap = coded
        .snap
        .filter(|&tolerance| tolerance >= 0.5)
        .map(|_| 1.0);
    pan.zones = nearest_set(coded.coarse_zones());
    let zones_changed = if coded.zones19.is_some() {
        pan.fine_zones() != coded.fine_zones()
    } else {
        pan.zones != coded.zones
    };
    let changed = [
        gain != 1.0,
        pan.spread != coded.spread,
        pan.snap != coded.snap,
        zones_changed,
        pan.decorrelation != coded.decorrelation,
    ];
    Conformed {
        pan,
        audio_gain: gain,
        changed,
        format,
    }
}

/// The Profile 1 set with the least squared difference. A tie goes to the earlier set.
fn nearest_set(zones: [f32; 9]) -> [f32; 9] {
    // With every zone off, renderers use them all.
    if zones == [1.0; 9] || zones == [0.0; 9] {
        return [1.0; 9];
    }
    let distance = |set: &[f32; 9]| {
        set.iter()
            .zip(zones)
            .map(|(a, b)| (a - b) * (a - b))
            .sum::<f32>()
    };
    ZONE_SETS
        .iter()
        .map(|set| set.gains)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or([1.0; 9])
}

/// A gain on audio that ramps over each sub block, as a renderer would ramp it. A new fader starts
/// at its first gain with no ramp.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fader {
    from: f32,
    to: Option<f32>,
}

impl Fader {
    /// Starts a sub block that ends at this gain.
    pub fn aim(&mut self, gain: f32) {
        self.from = self.to.replace(gain).unwrap_or(gain);
    }

    /// Scales samples that lie at `span` in the current sub block. Unity leaves them untouched.
    pub fn apply(&self, samples: &mut [f32], span: Span) {
        match self.to {
            Some(0.0) if self.from == 0.0 => samples.fill(0.0),
            Some(to) if (self.from, to) != (1.0, 1.0) => {
                samples
                    .iter_mut()
                    .zip(span.ramp(self.from, to))
                    .for_each(|(sample, gain)| *sample *= gain);
            }
            _ => {}
        }
    }
}
