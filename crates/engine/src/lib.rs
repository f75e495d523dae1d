//! What the plugins do, without any host types.
//!
//! Each plugin has a handle for ordinary threads ([`Source`], [`Master`]) and a part for the audio
//! thread ([`Sender`], [`Monitor`]). The audio parts never allocate, lock or do I/O. Their one wait
//! is in [`Monitor::process`], when an export has fallen far behind.

pub mod bed;
mod clock;
mod master;
mod meter;
pub mod panner;
pub mod param;
mod source;
mod state;

pub use clock::{Clock, Transport};
pub use master::{ExportState, Master, MasterView, Monitor, SourceView, params as master_params};
pub use meter::Meter;
pub use source::{Connection, Sender, Source, SourceView as OwnView};
pub use state::Stateful;
