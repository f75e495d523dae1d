//! Renders a file for listening.

use std::path::Path;

use soffit_loudness::{Limiter, Meter};
use soffit_render::{Fold, Layout, Output};
use soffit_scene::{Presentation, Trims, sample};
use soffit_wav::{Encoding, Spec};

use super::wav_output::WavOutput;
use crate::files::{self, Guard};
use crate::formats::wav::Labels;
use crate::options::CEILINGS;
use crate::pipeline::{Recipe, load_head};
use crate::{
    Container, Error, Existing, FoldDownFile, Input, Normalisation, Options, Programme, Stage,
    Watch,
};

/// What [`render`] made.
#[derive(Debug, Clone, PartialEq)]
pub struct Rendered {
    /// What was rendered. Its warnings include those about the render.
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

/// As [`render`], with a choice of presentation, group, downmix, trims and loudness.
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
    let fold = Fold::of_playback(rendition.output, &options.playback);
    let decoded = decoded_for(input, fold);
    let mut programme = decoded.as_ref().unwrap_or(input).scan(watch)?;
    let chosen = programme.cast.choose(options.presentation.as_deref())?;

    let mut wanted = FoldDownFile::new(rendition.output);
    wanted.group.clone_from(&options.group);
    wanted.ceiling = options.ceiling.filter(|_| options.normalise.is_none());
    let mut recipe = Recipe::new(&wanted, &programme, options)?;
    // A finished mix that is binaural already must not go through a head again.
    if rendition.output == Output::Binaural && is_binaural_mix(input, &programme, chosen) {
        recipe.fold = Fold::direct(Output::Speakers(Layout::Stereo));
    }
    let decoded = decoded_for(input, recipe.fold);
    let player = Player {
        input: decoded.as_ref().unwrap_or(input),
        programme: &programme,
        chosen,
        recipe: &recipe,
        sofa: rendition.sofa,
        watch,
    };
    let mut leveller = Leveller::new(&player, options.normalise)?;

    let spec = Spec {
        channels: rendition.output.channels().len(),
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
    let labels = Labels::of_render(rendition.output).with_particulars(&recipe);
    file.finish(labels.made_from(input), &programme)?;
    programme.warnings.extend(recipe.warnings);
    Ok(Rendered { programme, peak })
}

/// A finished mix, decoded for the loudspeakers that a fold starts from. Other inputs give `None`.
fn decoded_for(input: &Input, fold: Fold) -> Option<Input> {
    // Trims must still be able to tell what is overhead.
    let layout = if fold.trims() == Trims::default() {
        fold.layout()
    } else {
        Layout::L7_1_4
    };
    input.for_speakers(layout.speakers())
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
    recipe: &'a Recipe,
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
        let sample_rate = self.programme.timing.sample_rate;
        let head = || load_head(self.sofa, sample_rate);
        let mut mixer = self.recipe.mixer(self.programme, head)?;
        let mut next_frame = 0;
        self.input.each_frame(stage, self.watch, |mut frame| {
            if let Some(presentation) = self.chosen {
                presentation.select(&mut frame);
            }
            if let Some(stem) = &self.recipe.stem {
                stem.isolate(&mut frame);
            }
            let mut feeds = mixer.render(&frame);
            for feed in &mut feeds {
                feed.truncate(self.programme.samples_in(next_frame));
            }
            next_frame += 1;
            take(feeds)
        })
    }

    fn limiter(&self, ceiling: f64) -> Limiter {
        let channels = self.recipe.output().channels();
        Limiter::new(self.programme.timing.sample_rate, channels.len(), ceiling)
    }
}

/// The gain that brings a render to a loudness, and the limiter after it.
struct Leveller {
    gain: f32,
    limiter: Limiter,
}

impl Leveller {
    /// One for a render that is normalised or limited.
    fn new(player: &Player, normalisation: Option<Normalisation>) -> Result<Option<Self>, Error> {
        if let Some(normalisation) = normalisation {
            return Self::measure(player, normalisation).map(Some);
        }
        Ok(player.recipe.ceiling.map(|ceiling| Self {
            gain: 1.0,
            limiter: player.limiter(ceiling),
        }))
    }

    /// Plays the whole file once, to find the gain.
    fn measure(player: &Player, normalisation: Normalisation) -> Result<Self, Error> {
        let Normalisation { target, ceiling } = normalisation;
        if !(-70.0..=0.0).contains(&target) || !CEILINGS.contains(&ceiling) {
            return Err(Error::Refused(format!(
                "cannot normalise to {target} LUFS under {ceiling} dBTP: give -70 to 0 LUFS, and -20 to 0 dBTP"
            )));
        }
        let channels = player.recipe.output().channels();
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
            limiter: player.limiter(ceiling),
        })
    }

    fn level(&mut self, mut feeds: Feeds) -> Feeds {
        for sample in feeds.iter_mut().flatten() {
            *sample *= self.gain;
        }
        self.limiter.push(&feeds)
    }
}
