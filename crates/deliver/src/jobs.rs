//! Whole jobs from file to file.

use std::io::BufWriter;
use std::ops::Range;
use std::path::Path;

use soffit_binaural::{Head, Headphones, Orientation};
use soffit_render::{Output, Renderer};
use soffit_scene::{Frame, Timecode, sample};
use soffit_wav::{Encoding, Spec};

use crate::destination::Destination;
use crate::{
    Container, Error, Existing, Export, Input, Options, Plan, Programme, Report, Stage, Target, Watch,
};

/// What [`convert`] is to do.
#[derive(Debug, Clone)]
pub struct Conversion {
    /// The files to be made.
    pub targets: Vec<Target>,
    /// What to do if one exists.
    pub existing: Existing,
    /// The first frame and the frame after the last, in the input's own timecode.
    pub range: (Option<Timecode>, Option<Timecode>),
    /// How they are written.
    pub plan: Plan,
    /// Copies IAB frames as they are even if they are not of the target's profile.
    pub copy: bool,
}

/// Converts a file. After an error nothing is left on disk; a master that fails its check has a
/// report that says so.
///
/// IAB frames that only move into or out of MXF are copied as they are, if they already meet the
/// target's rules.
pub fn convert(input: &Input, conversion: &Conversion, watch: Watch) -> Result<Vec<Report>, Error> {
    convert_with(input, conversion, &Options::default(), watch)
}

/// As [`convert`], with options other than the usual ones.
pub fn convert_with(
    input: &Input,
    conversion: &Conversion,
    options: &Options,
    watch: Watch,
) -> Result<Vec<Report>, Error> {
    let Conversion { targets, existing, range, plan, copy } = conversion;
    plan.tags.check()?;
    let mut export = Export::claim(targets, *existing)?.with(options.clone());
    let mut programme = input.scan(watch)?;
    let frames = cut(&mut programme, *range)?;
    let mut plan = Plan { origin: frames.start as i64, ..plan.clone() };
    let mut warnings = Vec::new();
    for (index, target) in targets.iter().enumerate() {
        let rewraps = matches!(
            (input.container(), target.container),
            (Container::Mxf, Container::Iab | Container::Mxf) | (Container::Iab, Container::Mxf)
        ) || (*copy
            && (input.container(), target.container) == (Container::Iab, Container::Iab));
        let possible = rewraps
            && plan.timing(target.format, programme.timing).is_ok_and(|timing| timing == programme.timing);
        // Frames that are to be made smaller are coded again.
        let ready = possible
            && (*copy || options.effort == crate::Effort::Fast)
            && input.is_ready_for(target.format, watch)?;
        if *copy && index == 0 && !possible {
            return Err(Error::Refused(
                "--copy moves IAB frames into or out of MXF, at rates that stay the same".into(),
            ));
        } else if *copy && index == 0 && !ready {
            warnings.push(format!(
                "the frames were copied as they are, and are not all that the format {} asks for",
                target.format
            ));
            plan.unconformed = true;
        }
        plan.copied.extend((ready || (*copy && index == 0)).then_some(index));
    }
    export.begin(&programme, &plan)?;
    let mut read = 0;
    input.each_batch(!plan.copied.is_empty(), |mut batch| {
        let first = read;
        read += batch.len() as u64;
        batch.truncate((frames.end - first).min(read - first) as usize);
        batch.drain(..(frames.start.clamp(first, read) - first) as usize);
        export.push_all(batch)?;
        crate::step(watch, Stage::Writing, (read as f64 / frames.end as f64).min(1.0))?;
        Ok(read < frames.end)
    })?;
    export.finish(&[], &warnings, watch)
}

/// Shortens a programme to a range, and gives the frames that are kept.
fn cut(
    programme: &mut Programme,
    (start, end): (Option<Timecode>, Option<Timecode>),
) -> Result<Range<u64>, Error> {
    let (timing, rate) = (programme.timing, programme.timing.frame_rate);
    let whole = programme.start..programme.start + programme.frames().unwrap_or(0);
    let frame =
        |timecode: Option<Timecode>, default| timecode.map_or(Ok(default), |timecode| timecode.frame(rate));
    let wanted = frame(start, whole.start)?..frame(end, whole.end)?;
    if wanted.is_empty() || wanted.start < whole.start || wanted.end > whole.end {
        let [from, to, first, last] =
            [wanted.start, wanted.end, whole.start, whole.end].map(|frame| Timecode::of_frame(frame, rate));
        return Err(Error::Refused(format!(
            "the range {from} to {to} is not a part of the input, which runs from {first} to {last}"
        )));
    }
    let frames = wanted.start - whole.start..wanted.end - whole.start;
    let [from, to] = [frames.start, frames.end].map(|frame| timing.frame_start(frame as i64) as u64);
    (programme.start, programme.samples) =
        (wanted.start, programme.samples.map(|samples| samples.min(to) - from));
    Ok(frames)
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

/// Renders a file for listening.
pub fn render(
    input: &Input,
    path: &Path,
    Rendition { output, sofa, float }: Rendition,
    existing: Existing,
    watch: Watch,
) -> Result<Rendered, Error> {
    let destination = Destination::claim(path, existing)?;
    let programme = input.scan(watch)?;
    let (sample_rate, layout) = (programme.timing.sample_rate, output.layout());
    let encoding = if float { Encoding::Float(32) } else { Encoding::Integer(24) };
    let spec = Spec { channels: output.channels().len(), sample_rate, encoding };
    let head = (output == Output::Binaural).then(|| Head::load(sofa, sample_rate)).transpose();
    let head = head.map_err(|error| Error::read(sofa.unwrap_or(Path::new("the built-in head")), error))?;
    let mut headphones = head.map(|head| Headphones::new(head, layout.speakers()));
    let (mut renderer, mut peak) = (Renderer::new(layout, programme.timing), 0f32);
    write_wav(input, &programme, destination, spec, watch, |frame| {
        let mut feeds = renderer.render(&frame);
        if output != Output::Speakers(layout) {
            let [mut left, mut right] = [(); 2].map(|()| vec![0.0; feeds[0].len()]);
            match &mut headphones {
                Some(headphones) => {
                    headphones.process(Orientation::default(), &feeds, [&mut left, &mut right])
                }
                None => soffit_render::lo_ro(&feeds, [&mut left, &mut right]),
            }
            feeds = vec![left, right];
        }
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
    let file = BufWriter::with_capacity(1 << 16, destination.file()?);
    let mut writer =
        soffit_wav::Writer::new(file, spec, programme.samples).map_err(|e| destination.error(e))?;
    let mut index = 0;
    input.each_frame(Stage::Writing, watch, |frame| {
        let count = programme.samples_in(index);
        index += 1;
        writer.write(&channels(frame), count).map_err(|error| destination.error(error))
    })?;
    writer.finish().map_err(|error| destination.error(error))?;
    destination.commit()
}
