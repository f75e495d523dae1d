//! Whole jobs from file to file.

use std::io::BufWriter;
use std::path::Path;

use soffit_render::{Layout, Renderer};
use soffit_scene::{Frame, sample};
use soffit_wav::{Encoding, Spec};

use crate::destination::Destination;
use crate::{Error, Existing, Export, Input, Programme, Report, Stage, Target, Watch};

/// Converts a file. After an error nothing is left on disk; a master that fails its check has a
/// report that says so.
pub fn convert(
    input: &Input,
    targets: &[Target],
    existing: Existing,
    watch: Watch,
) -> Result<Vec<Report>, Error> {
    let mut export = Export::claim(targets, existing)?;
    export.begin(&input.scan(watch)?)?;
    input.each_frame(Stage::Writing, watch, |frame| export.push(frame))?;
    export.finish(&[], &[], watch)
}

/// Writes the audio as it is stored, one channel for each track in ascending order, with silence
/// wherever a frame lacks one. Gives the programme, whose roster has those tracks.
pub fn extract(input: &Input, path: &Path, existing: Existing, watch: Watch) -> Result<Programme, Error> {
    let destination = Destination::claim(path, existing)?;
    let programme = input.scan(watch)?;
    let tracks = &programme.roster.tracks;
    if tracks.is_empty() {
        return Err(Error::Refused(
            "there is no audio to extract: every channel and object is silent".into(),
        ));
    }
    let spec = Spec {
        channels: tracks.len(),
        sample_rate: programme.timing.sample_rate,
        encoding: Encoding::Integer(programme.bits),
    };
    write_wav(input, &programme, destination, spec, watch, |mut frame| {
        let mut take = |&id| {
            frame.tracks.iter_mut().find(|track| track.id == id).map(|t| std::mem::take(&mut t.samples))
        };
        tracks.iter().map(|id| take(id).unwrap_or_default()).collect()
    })?;
    Ok(programme)
}

/// What [`render`] made.
#[derive(Debug, Clone, PartialEq)]
pub struct Rendered {
    /// What was rendered.
    pub programme: Programme,
    /// The largest magnitude, before any clipping.
    pub peak: f32,
}

/// Renders a file to loudspeaker feeds, as 24-bit integers or as floats, which cannot clip.
pub fn render(
    input: &Input,
    path: &Path,
    layout: Layout,
    float: bool,
    existing: Existing,
    watch: Watch,
) -> Result<Rendered, Error> {
    let destination = Destination::claim(path, existing)?;
    let programme = input.scan(watch)?;
    let encoding = if float { Encoding::Float(32) } else { Encoding::Integer(24) };
    let spec =
        Spec { channels: layout.speakers().len(), sample_rate: programme.timing.sample_rate, encoding };
    let (mut renderer, mut peak) = (Renderer::new(layout, programme.timing), 0f32);
    write_wav(input, &programme, destination, spec, watch, |frame| {
        let feeds = renderer.render(&frame);
        peak = feeds.iter().map(|feed| sample::peak(feed)).fold(peak, f32::max);
        feeds
    })?;
    Ok(Rendered { programme, peak })
}

fn write_wav(
    input: &Input,
    programme: &Programme,
    mut destination: Destination,
    spec: Spec,
    watch: Watch,
    mut channels: impl FnMut(Frame) -> Vec<Vec<f32>>,
) -> Result<(), Error> {
    let file = BufWriter::new(destination.file()?);
    let mut writer =
        soffit_wav::Writer::new(file, spec, programme.samples).map_err(|e| destination.error(e))?;
    let mut index = 0;
    input.each_frame(Stage::Writing, watch, |frame| {
        let left = programme.samples.unwrap_or(u64::MAX).saturating_sub(writer.samples());
        let count = (programme.timing.frame_len(index) as u64).min(left) as usize;
        index += 1;
        writer.write(&channels(frame), count).map_err(|error| destination.error(error))
    })?;
    writer.finish().map_err(|error| destination.error(error))?;
    destination.commit()
}
