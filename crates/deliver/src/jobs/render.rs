//! Renders a file for listening.

use std::path::Path;

use soffit_binaural::{Head, Headphones, Orientation};
use soffit_loudness::{Limiter, Meter};
use soffit_render::{Layout, Output, Renderer};
use soffit_scene::{Presentation, sample};
use soffit_wav::{Encoding, Spec};

use super::wav_output::WavOutput;
use crate::files::{self, Guard};
use crate::formats::wav::Labels;
use crate::{Container, Error, Existing, Input, Normalisation, Options, Programme, Stage, Watch};

/// What [`render`] made.
#[derive(Debug, Clone, PartialEq)]
pub struct Rendered {
    /// What was rendered.
    pub programme: Programme,
    /// The largest magnitude, before any clipping.
    pub peak: f32,
}

/// What [`render`] is to make.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rendition<'a> {
    /// What it is for.
    pub output: Output,
    /// For binaural, a SOFA file in place of the built-in head.
    pub sofa: Option<&'a Path>,
    /// Floats, which cannot clip, instead of 24-bit integers.
    pub float: bool,
}

/// Renders a file for listening. Of several presentations it takes the first.
pub fn render(
    input: &Input,
    path: &Path,
    rendition: Rendition,
    existing: Existing,
    watch: Watch,
) -> Result<Rendered, Error> {
    render_with(input, path, rendition, &Options::default(), existing, watch)
}

/// As [`render`], with a choice of presentation and of loudness.
pub fn render_with(
    input: &Input,
    path: &Path,
    rendition: Rendition,
    options: &Options,
    existing: Existing,
    watch: Watch,
) -> Result<Rendered, Error> {
    let mut inputs = vec![input.path()];
    inputs.extend(rendition.sofa);
    let destination = files::claim_one(path, &Guard::new(existing, &inputs))?;
    let decoded = input.for_speakers(rendition.output.layout().speakers());
    let programme = decoded.as_ref().unwrap_or(input).scan(watch)?;
    let chosen = programme.cast.choose(options.presentation.as_deref())?;

    let mut output = rendition.output;
    // A finished mix that is binaural already must not go through a head again.
    if output == Output::Binaural && is_binaural_mix(input, &programme, chosen) {
        output = Output::Speakers(Layout::Stereo);
    }
    let decoded = input.for_speakers(output.layout().speakers());
    let player = Player {
        input: decoded.as_ref().unwrap_or(input),
        programme: &programme,
        chosen,
        output,
        sofa: rendition.sofa,
        watch,
    };
    let mut leveller = None;
    if let Some(normalisation) = options.normalise {
        leveller = Some(Leveller::measure(&player, normalisation)?);
    }

    let spec = Spec {
        channels: output.channels().len(),
        sample_rate: programme.timing.sample_rate,
        encoding: if rendition.float {
            Encoding::Float(32)
        } else {
            Encoding::Integer(24)
        },
    };
    let mut file = WavOutput::new(destination, spec, &programme)?;
    let mut peak = 0f32;
    let mut write = |feeds: Feeds| {
        for feed in &feeds {
            peak = peak.max(sample::peak(feed));
        }
        file.write(&feeds, feeds[0].len())
    };
    player.play(Stage::Writing, |feeds| match &mut leveller {
        Some(leveller) => write(leveller.level(feeds)),
        None => write(feeds),
    })?;
    if let Some(leveller) = leveller {
        // The limiter looks ahead, so it still holds the end.
        write(leveller.limiter.finish())?;
    }
    let labels = Labels::of_render(rendition.output).made_from(input);
    file.finish(labels, &programme)?;
    Ok(Rendered { programme, peak })
}

/// Whether a file is a finished mix, all of which asks to be plain stereo on headphones.
fn is_binaural_mix(input: &Input, programme: &Programme, chosen: Option<&Presentation>) -> bool {
    let members = match chosen {
        Some(presentation) if input.is_premixed() => presentation.members.clone(),
        _ if input.container() == Container::Wav => programme.members(),
        _ => return false,
    };
    let mut roles = members.iter().map(|&id| programme.role(id));
    roles.all(|role| role.headphones == soffit_scene::Headphones::Stereo)
}

/// Some samples of each output channel.
type Feeds = Vec<Vec<f32>>;

/// Plays a file from its start, as often as is needed.
struct Player<'a> {
    input: &'a Input,
    programme: &'a Programme,
    chosen: Option<&'a Presentation>,
    output: Output,
    sofa: Option<&'a Path>,
    watch: Watch<'a>,
}

impl Player<'_> {
    /// Gives `take` each frame's output channels, without the last frame's padding.
    fn play(
        &self,
        stage: Stage,
        mut take: impl FnMut(Feeds) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut headphones = self.headphones()?;
        let mut renderer = Renderer::new(self.output.layout(), self.programme.timing);
        let plays = |element| match self.chosen {
            Some(presentation) => presentation.members.contains(&element),
            None => true,
        };
        let mut next_frame = 0;
        self.input.each_frame(stage, self.watch, |frame| {
            let mut feeds = renderer.render_where(&frame, plays);
            // Binaural and Lo/Ro are both made from loudspeaker feeds.
            if !matches!(self.output, Output::Speakers(_)) {
                let mut left = vec![0.0; feeds[0].len()];
                let mut right = left.clone();
                let ears = [left.as_mut_slice(), right.as_mut_slice()];
                match &mut headphones {
                    Some(headphones) => headphones.process(Orientation::default(), &feeds, ears),
                    None => soffit_render::lo_ro(&feeds, ears),
                }
                feeds = vec![left, right];
            }
            for feed in &mut feeds {
                feed.truncate(self.programme.samples_in(next_frame));
            }
            next_frame += 1;
            take(feeds)
        })
    }

    fn headphones(&self) -> Result<Option<Headphones>, Error> {
        if self.output != Output::Binaural {
            return Ok(None);
        }
        let name = self.sofa.unwrap_or(Path::new("the built-in head"));
        let head = Head::load(self.sofa, self.programme.timing.sample_rate);
        let head = head.map_err(|error| Error::read(name, error))?;
        Ok(Some(Headphones::new(head, self.output.layout().speakers())))
    }
}

/// The gain that brings a render to a loudness, and the limiter after it.
struct Leveller {
    gain: f32,
    limiter: Limiter,
}

impl Leveller {
    /// Plays the whole file once, to find the gain.
    fn measure(player: &Player, normalisation: Normalisation) -> Result<Self, Error> {
        let Normalisation { target, ceiling } = normalisation;
        if !(-70.0..=0.0).contains(&target) || !(-20.0..=0.0).contains(&ceiling) {
            return Err(Error::Refused(format!(
                "cannot normalise to {target} LUFS under {ceiling} dBTP: give -70 to 0 LUFS, and -20 to 0 dBTP"
            )));
        }
        let channels = player.output.channels();
        let sample_rate = player.programme.timing.sample_rate;
        let mut meter = Meter::new(sample_rate, channels);
        player.play(Stage::Scanning, |feeds| {
            meter.add(&feeds, feeds[0].len());
            Ok(())
        })?;
        let Some(loudness) = meter.tally().integrated() else {
            return Err(Error::Refused(
                "it is too quiet or too short to have a loudness, so it cannot be normalised"
                    .into(),
            ));
        };
        Ok(Self {
            gain: 10f64.powf((target - loudness) / 20.0) as f32,
            limiter: Limiter::new(sample_rate, channels.len(), ceiling),
        })
    }

    fn level(&mut self, mut feeds: Feeds) -> Feeds {
        for sample in feeds.iter_mut().flatten() {
            *sample *= self.gain;
        }
        self.limiter.push(&feeds)
    }
}
