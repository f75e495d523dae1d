//! Plain WAV files. One is read as a bed, and a fold-down is written as one.

pub(super) mod places;
mod reader;
mod source;
mod start;
mod writer;

pub(super) use reader::recognise;
pub(super) use source::{WavSource, open_reader, wav_error};
pub(super) use writer::FrameLengths;
pub(crate) use writer::open_fold_down;
