//! The command as a user runs it.

mod adm;
mod deliverables;
mod folder;
mod help;
mod iab;
mod iamf;
mod limits;
mod overwriting;
mod pmd;
mod presets;
mod riff;
mod signals;
mod wav;

/// The exit status of a job that was done, and found nothing wrong.
const GOOD: i32 = 0;
/// The exit status of a check that found errors.
const INVALID: i32 = 1;
/// The exit status of a job that could not be done.
const FAILED: i32 = 2;
