//! The only code that names, creates, replaces or removes a file.
//!
//! Whatever the job, these rules hold for an output and for each working file or side file with it:
//!
//! - A job's input is never written to, whichever of those names it has.
//! - Nothing but a plain file is ever replaced, so a link, a pipe or a device stays what it is.
//! - A plain file is replaced only under [`Existing::Replace`], and only by one that is whole.
//! - All the files of one pass get the same take number.

// The crate's lints forbid these calls everywhere else.
#![expect(clippy::disallowed_methods)]

mod destination;
mod guard;
mod lock;
pub(crate) mod names;
mod pass;
mod small;
#[cfg(test)]
mod tests;

pub(crate) use destination::{Destination, WorkingFile};
pub use guard::Existing;
pub(crate) use guard::{Guard, is_same_file};
pub(crate) use lock::is_being_written;
pub(crate) use pass::{Request, claim_one, claim_pass, settle_take};
pub(crate) use small::{free_take, write_whole};
