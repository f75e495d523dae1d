//! A headless CLAP and VST3 host, for the demo and for testing the built bundles as a DAW would use them.
//!
//! A [`Studio`] is one project: a Master and its tracks, on a link of their own and with a folder of
//! their own. Each [`Plugin`] runs in this process or in one of its own.

mod block;
mod buses;
mod clap;
mod plugin;
mod product;
mod protocol;
mod rack;
pub mod recordings;
mod sandbox;
pub mod signal;
mod studio;
mod vst3;
mod window;

pub use block::{Block, Point};
pub use buses::OffOutputs;
pub use plugin::{Kind, Plugin};
pub use product::{Product, read_channels, read_frames, read_wav, write_wav};
pub use protocol::{Api, Asked, ListedParam};
pub use rack::{Rack, typed};
pub use sandbox::{Usage, serve, serve_as};
pub use studio::{Studio, Track};
pub use window::Window;
