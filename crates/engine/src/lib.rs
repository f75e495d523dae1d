//! What the plugins do, without any host types.
//!
//! Each plugin has a handle for ordinary threads ([`Source`], [`Master`]) and a part for the audio
//! thread ([`Sender`], [`Monitor`]). The audio parts never allocate, lock or do I/O. Their one wait
//! is in [`Monitor::process`], when an export has fallen far behind a bounce.

pub mod array;
pub mod bed;
mod bus;
mod clock;
mod compat;
mod master;
mod meter;
pub mod mix;
pub mod panner;
pub mod param;
pub mod preset;
mod source;
mod state;

pub use clock::{Clock, Time, Transport};
pub use compat::*;
pub use master::{
    Check, DeliveryLoudness, ExportState, GroupView, Loudness, Master, MasterDiagnostics,
    MasterView, Monitor, OscSettings, SourceView, SpecResult, SpecView, params as master_params,
    room,
};
pub use meter::Meter;
pub use soffit_binaural::CREDIT as HEAD_CREDIT;
pub use source::{Connection, Neighbours, Sender, Source, SourceSnapshot};
pub use state::Stateful;

/// Writes a line to standard error. `eprintln!` would panic if that is a file on a disk that is full.
fn print_failure(line: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "{line}");
}
