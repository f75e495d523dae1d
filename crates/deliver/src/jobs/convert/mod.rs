//! Converts a file to others.

mod input_rate;
mod range;

use std::ops::Range;

use soffit_scene::{Code, Diagnostic, Timecode};

use crate::files::Guard;
use crate::formats::iab::Rewrap;
use crate::{
    Effort, Error, Existing, Export, Input, Options, Plan, Programme, Report, Rule, Stage, Target,
    Watch, report_progress,
};

const COPIED_UNCONFORMED: Code = Code::new("copied-unconformed");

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
    conversion.plan.tags.check()?;
    let guard = Guard::new(conversion.existing, &[input.path()]);
    let mut export = Export::claim_guarded(&conversion.targets, &guard)?.with(options.clone());
    input.require_audio()?;
    let mut programme = input.scan(watch)?;
    make_presentations(&mut programme, &options.presentations)?;
    let (start, end) = conversion.range;
    let frames = range::cut(&mut programme, start, end)?;

    let mut plan = conversion.plan.clone();
    plan.origin = frames.start as i64;
    let mut warnings = Vec::new();
    for (index, target) in conversion.targets.iter().enumerate() {
        let timing = plan.timing(target.format, programme.timing);
        let keeps_timing = timing.is_ok_and(|timing| timing == programme.timing);
        let mut rewrap = None;
        if keeps_timing && options.presentations.is_empty() {
            rewrap = Rewrap::new(input, target, conversion.copy);
        }
        if conversion.copy && index == 0 {
            // The first file must be a copy, whether its frames conform or not.
            let rewrap = rewrap.ok_or_else(cannot_copy)?;
            if !rewrap.conforms(watch)? {
                warnings.push(copied_unconformed(target));
                plan.unconformed = true;
            }
            plan.copied.push(index);
        } else if let Some(rewrap) = rewrap {
            // Frames that are to be made smaller are coded again.
            let is_worth_copying = conversion.copy || options.effort == Effort::Fast;
            if is_worth_copying && rewrap.conforms(watch)? {
                plan.copied.push(index);
            }
        }
    }

    export.begin(&programme, &plan)?;
    push_range(input, &frames, !plan.copied.is_empty(), &mut export, watch)?;
    export.finish_with(&warnings, watch)
}

fn cannot_copy() -> Error {
    Error::Refused("--copy moves IAB frames into or out of MXF, at rates that stay the same".into())
}

fn copied_unconformed(target: &Target) -> Diagnostic {
    let message = format!(
        "the frames were copied as they are, and are not all that the format {} asks for",
        target.format
    );
    Diagnostic::warning(COPIED_UNCONFORMED, message)
}

/// Gives a programme of one mix the presentations that these rules make of it.
fn make_presentations(programme: &mut Programme, rules: &[Rule]) -> Result<(), Error> {
    if rules.is_empty() {
        return Ok(());
    }
    // An input's own presentations may hold the same sound twice, which new ones would then add up.
    if programme.cast.presentations.len() > 1 {
        return Err(Error::Refused(
            "the input has presentations of its own, so the preset must have none: choose one with --presentation".into(),
        ));
    }
    let performers = programme.performers();
    Rule::check(rules, &performers)?;
    programme.cast.presentations = Rule::resolve(rules, &performers);
    Ok(())
}

/// Gives the export these frames of the input.
fn push_range(
    input: &Input,
    frames: &Range<u64>,
    with_coded: bool,
    export: &mut Export,
    watch: Watch,
) -> Result<(), Error> {
    let plays_copies = input.reader().nature().plays_copies;
    let mut frames_read = 0;
    input.each_batch(with_coded, |batch| {
        let mut kept = Vec::with_capacity(batch.len());
        for mut frame in batch {
            if plays_copies {
                frame.scene.drop_unplayed_tracks();
            }
            if frames.contains(&frames_read) {
                kept.push(frame);
            }
            frames_read += 1;
        }
        export.push_all(kept)?;
        let done = frames_read as f64 / frames.end as f64;
        report_progress(watch, Stage::Writing, done.min(1.0))?;
        Ok(frames_read < frames.end)
    })?;
    // A file that has shrunk since it was scanned must not give a short master that passes its check.
    if frames_read < frames.end {
        return Err(input.damaged(format!(
            "it ends after {frames_read} frames, and had at least {} when it was first read",
            frames.end
        )));
    }
    Ok(())
}
