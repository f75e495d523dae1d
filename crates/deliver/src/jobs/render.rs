//! Renders a file for listening.

use std::path::Path;

use soffit_binaural::{Head, Headphones, Orientation};
use soffit_loudness::{Limiter, Meter};
use soffit_render::{Layout, Output, Renderer};
use soffit_scene::{Presentation, sample};
use soffit_wav::{Encoding, Spec};

use super::Wav;
use crate::files::{self, Guard};
use crate::{Error, Existing, Input, Normalisation, Options, Programme, Stage, Watch};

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
    mut rendition: Rendition,
    options: &Options,
    existing: Existing,
    watch: Watch,
) -> Result<Rendered, Error> {
    let mut inputs = vec![input.path()];
    inputs.extend(rendition.sofa);
    let destination = files::claim_one(path, &Guard::new(existing, &inputs))?;
    let programme = input
        .for_speakers(rendition.output.layout().speakers())
        .as_ref()
        .unwrap_or(input)
        .scan(watch)?;
    let chosen = programme.cast.choose(options.presentation.as_deref())?;
    // A finished mix that is binaural already must not go through a head again.
    let is_stereo = |own: &Presentation| {
        own.members
            .iter()
            .all(|&own| programme.role(own).headphones == soffit_scene::Headphones::Stereo)
    };
    if rendition.output == Output::Binaural && input.is_premixed() && chosen.is_some_and(is_stereo)
    {
        rendition.output = Output::Speakers(Layout::Stereo);
    }
    let (channels, sample_rate) = (rendition.output.channels(), programme.timing.sample_rate);
    let own = input.for_speakers(rendition.output.layout().speakers());
    let pass = |stage, take: &mut dyn FnMut(Vec<Vec<f32>>) -> Result<(), Error>| {
        play(
            own.as_ref().unwrap_or(input),
            &programme,
            chosen,
            rendition,
            (stage, watch),
            take,
        )
    };

    let mut leveller = None;
    if let Some(Normalisation { target, ceiling }) = options.normalise {
        if !(-70.0..=0.0).contains(&target) || !(-20.0..=0.0).contains(&ceiling) {
            return Err(Error::Refused(format!(
                "cannot normalise to {target} LUFS under {ceiling} dBTP: give -70 to 0 LUFS, and -20 to 0 dBTP"
            )));
        }
        let mut meter = Meter::new(sample_rate, channels);
        pass(Stage::Scanning, &mut |feeds| {
            meter.add(&feeds, feeds[0].len());
            Ok(())
        })?;
        let loudness = meter.tally().integrated().ok_or_else(|| {
            Error::Refused(
                "it is too quiet or too short to have a loudness, so it cannot be normalised"
                    .into(),
            )
        })?;
        leveller = Some((
            10f64.powf((target - loudness) / 20.0) as f32,
            Limiter::new(sample_rate, channels.len(), ceiling),
        ));
    }
    let encoding = if rendition.float {
        Encoding::Float(32)
    } else {
        Encoding::Integer(24)
    };
    let (mut wav, mut peak) = (
        Wav::new(
            destination,
            Spec {
                channels: channels.len(),
                sample_rate,
                encoding,
            },
            &programme,
        )?,
        0f32,
    );
    let mut write = |feeds: Vec<Vec<f32>>| {
        peak = feeds
            .iter()
            .map(|feed| sample::peak(feed))
            .fold(peak, f32::max);
        wav.write(&feeds, feeds[0].len())
    };
    pass(Stage::Writing, &mut |mut feeds| {
        let Some((gain, limiter)) = &mut leveller else {
            return write(feeds);
        };
        feeds
            .iter_mut()
            .flatten()
            .for_each(|sample| *sample *= *gain);
        write(limiter.push(&feeds))
    })?;
    leveller
        .into_iter()
        .try_for_each(|(_, limiter)| write(limiter.finish()))?;
    wav.finish().map(|()| Rendered { programme, peak })
}

/// Gives `take` each frame's output channels, without the last frame's padding.
fn play(
    input: &Input,
    programme: &Programme,
    chosen: Option<&Presentation>,
    Rendition { output, sofa, .. }: Rendition,
    (stage, watch): (Stage, Watch),
    take: &mut dyn FnMut(Vec<Vec<f32>>) -> Result<(), Error>,
) -> Result<(), Error> {
    let head = (output == Output::Binaural)
        .then(|| Head::load(sofa, programme.timing.sample_rate))
        .transpose();
    let head =
        head.map_err(|error| Error::read(sofa.unwrap_or(Path::new("the built-in head")), error))?;
    let mut headphones = head.map(|head| Headphones::new(head, output.layout().speakers()));
    let (mut renderer, mut index) = (Renderer::new(output.layout(), programme.timing), 0);
    input.each_frame(stage, watch, |frame| {
        let mut feeds = renderer.render_where(&frame, |member| {
            chosen.is_none_or(|own| own.members.contains(&member))
        });
        if !matches!(output, Output::Speakers(_)) {
            let [mut left, mut right] = [(); 2].map(|()| vec![0.0; feeds[0].len()]);
            match &mut headphones {
                Some(headphones) => {
                    headphones.process(Orientation::default(), &feeds, [&mut left, &mut right])
                }
                None => soffit_render::lo_ro(&feeds, [&mut left, &mut right]),
            }
            feeds = vec![left, right];
        }
        feeds
            .iter_mut()
            .for_each(|feed| feed.truncate(programme.samples_in(index)));
        index += 1;
        take(feeds)
    })
}
