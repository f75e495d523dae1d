//! Makes a valid file of what an export that was cut off had written.

use std::path::Path;

use crate::files::{self, Guard, names};
use crate::formats::adm::{Replay, journal_path};
use crate::formats::{self, iab};
use crate::{
    Conversion, Error, Existing, Export, Format, Input, Plan, Report, Stage, Target, Watch,
    report_progress,
};

/// Writes every whole frame of the master `partial` to `output`, which is read back and checked like
/// any other. The partial file is left as it is.
pub fn recover(
    partial: &Path,
    output: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Report, Error> {
    if files::is_being_written(partial) {
        return Err(Error::read(partial, "an export is still writing it"));
    }
    // The guard would refuse this too, but it is such a natural slip that it has words of its own.
    if files::is_same_file(&names::with_suffix(output, names::PARTIAL), partial) {
        return Err(Error::write(
            output,
            "give the recovered file another name than the export had",
        ));
    }
    // An ADM master has its journal until the last of its metadata is written.
    if journal_path(partial).exists() {
        return recover_from_journal(partial, output, existing, watch);
    }
    let mut input = Input::open(partial)?;
    let Some(recovery) = input.reader().recovery() else {
        return Err(Error::read(partial, formats::NOT_RECOVERABLE));
    };
    let conversion = Conversion {
        targets: vec![Target::new(output, Some(recovery.format))?],
        existing,
        range: (None, None),
        plan: Plan::default(),
        copy: recovery.copies,
    };
    if recovery.copies {
        input = iab::whole_frames_of(&input, watch)?;
    }
    let mut reports = crate::convert_with(&input, &conversion, &recovery.options, watch)?;
    Ok(reports.remove(0))
}

fn recover_from_journal(
    partial: &Path,
    output: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Report, Error> {
    let mut replay = Replay::open(partial)?;
    let target = Target::new(output, Some(Format::Adm))?;
    let guard = Guard::new(existing, &[partial, &journal_path(partial)]);
    let mut export = Export::claim_guarded(&[target], &guard)?;
    export.begin(&replay.programme, &Plan::default())?;
    while let Some(frame) = replay.next_frame() {
        export.push(frame)?;
        report_progress(watch, Stage::Writing, replay.progress())?;
    }
    let mut reports = export.finish_with(&[], watch)?;
    Ok(reports.remove(0))
}
