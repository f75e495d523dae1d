//! Whole jobs from file to file.

mod convert;
mod extract;
mod recover;
mod render;
mod wav_output;

pub use convert::{Conversion, convert, convert_with};
pub use extract::extract;
pub use recover::recover;
pub use render::{Rendered, Rendition, render, render_with};
