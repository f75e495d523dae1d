//! The command as a user runs it.

mod adm;
mod adm_checks;
mod adm_keeping;
mod adm_reading;
mod deliverables;
mod fold_downs;
mod folder;
mod help;
mod iab;
mod iab_checks;
mod iamf;
mod inspect;
mod limits;
mod overwriting;
mod pmd;
mod presets;
mod pull;
mod riff;
mod signals;
mod specs;
mod stems;
mod time;
mod wav;
mod wav_labels;
mod wav_quirks;

/// The exit status of a job that was done, and found nothing wrong.
const GOOD: i32 = 0;
/// The exit status of a check that found errors.
const INVALID: i32 = 1;
/// The exit status of a job that could not be done.
const FAILED: i32 = 2;
