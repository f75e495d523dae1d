//! A headless CLAP host, for the demo and for testing the built bundles as a DAW would use them.
//!
//! A [`Studio`] is one project: a Master and its tracks, on a link of their own and with a folder of
//! their own. Each [`Plugin`] runs in this process or in one of its own.

mod clap;
mod plugin;
mod product;
mod rack;
pub mod signal;
mod studio;
mod window;

pub use plugin::{Block, Kind, Plugin, Point, Usage, serve};
pub use product::{Product, read_frames, read_wav, write_wav};
pub use rack::{Rack, typed};
pub use studio::{Studio, Track};
pub use window::Window;
