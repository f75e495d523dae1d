//! Converts a file to others.

use std::ops::Range;
use std::path::Path;

use soffit_scene::Timecode;

use crate::destination::Destination;
use crate::{
    Container, Error, Existing, Export, Input, Options, Plan, Programme, Report, Rule, Stage,
    Target, Watch,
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
    let Conversion {
        targets,
        existing,
        range,
        plan,
        copy,
    } = conversion;
    plan.tags.check()?;
    let mut export = Export::claim(targets, *existing)?.with(options.clone());
    input.require_audio()?;
    let mut programme = input.scan(watch)?;
    if !options.presentations.is_empty() {
        // An input's own presentations may hold the same sound twice, which new ones would then add up.
        if programme.cast.presentations.len() > 1 {
            return Err(Error::Refused("the input has presentations of its own, so the preset must have none: choose one with --presentation".into()));
        }
        Rule::check(&options.presentations, &programme.performers())?;
        programme.cast.presentations =
            Rule::resolve(&options.presentations, &programme.performers());
    }
    let frames = cut(&mut programme, *range)?;
    let mut plan = Plan {
        origin: frames.start as i64,
        ..plan.clone()
    };
    let mut warnings = Vec::new();
    for (index, target) in targets.iter().enumerate() {
        let rewraps = matches!(
            (input.container(), target.container),
            (Container::Mxf, Container::Iab | Container::Mxf) | (Container::Iab, Container::Mxf)
        ) || (*copy
            && (input.container(), target.container) == (Container::Iab, Container::Iab));
        let possible = rewraps
            && options.presentations.is_empty()
            && plan
                .timing(target.format, programme.timing)
                .is_ok_and(|timing| timing == programme.timing);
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
        plan.copied
            .extend((ready || (*copy && index == 0)).then_some(index));
    }
    export.begin(&programme, &plan)?;
    let mut read = 0;
    input.each_batch(!plan.copied.is_empty(), |mut batch| {
        let first = read;
        read += batch.len() as u64;
        batch.truncate((frames.end - first).min(read - first) as usize);
        batch.drain(..(frames.start.clamp(first, read) - first) as usize);
        export.push_all(batch)?;
        crate::step(
            watch,
            Stage::Writing,
            (read as f64 / frames.end as f64).min(1.0),
        )?;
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
    let frame = |timecode: Option<Timecode>, default| {
        timecode.map_or(Ok(default), |timecode| timecode.frame(rate))
    };
    let wanted = frame(start, whole.start)?..frame(end, whole.end)?;
    if wanted.is_empty() || wanted.start < whole.start || wanted.end > whole.end {
        let [from, to, first, last] = [wanted.start, wanted.end, whole.start, whole.end]
            .map(|frame| Timecode::of_frame(frame, rate));
        return Err(Error::Refused(format!(
            "the range {from} to {to} is not a part of the input, which runs from {first} to {last}"
        )));
    }
    let frames = wanted.start - whole.start..wanted.end - whole.start;
    let [from, to] =
        [frames.start, frames.end].map(|frame| timing.frame_start(frame as i64) as u64);
    (programme.start, programme.samples) = (
        wanted.start,
        programme.samples.map(|samples| samples.min(to) - from),
    );
    Ok(frames)
}

/// Writes one frame of PMD as XML or as KLV, whichever the name ends in. From a WAV file it is the
/// first frame. Gives what the new form has no place for.
pub fn convert_metadata(
    input: &Input,
    path: &Path,
    existing: Existing,
) -> Result<Vec<&'static str>, Error> {
    let (model, is) = (input.model()?, |ending| {
        path.extension()
            .is_some_and(|own| own.eq_ignore_ascii_case(ending))
    });
    let (bytes, lost) = match (is("xml"), is("klv")) {
        (true, _) => (
            soffit_pmd::xml::write(&model).into_bytes(),
            model.substream.is_some(),
        ),
        (_, true) => (
            model.to_klv().map_err(|why| Error::write(path, why))?,
            false,
        ),
        _ => return Err(Error::write(path, "the name must end in .xml or .klv")),
    };
    Destination::write_whole(path, existing, bytes)?;
    let losses = [
        (lost, "the ED2 substream description"),
        (!model.unknown.is_empty(), "payloads of an unknown kind"),
    ];
    Ok(losses
        .into_iter()
        .filter(|own| own.0)
        .map(|own| own.1)
        .collect())
}
