//! Plain WAV files. One is read as a bed, and a fold-down is written as one.

pub(super) mod ambisonics;
mod extracted;
mod labels;
mod names;
pub(super) mod places;
mod placing;
mod reader;
mod source;
pub(super) mod start;
mod writer;

pub(crate) use extracted::TrackUses;
pub(crate) use labels::Labels;
pub(super) use reader::recognise;
pub(super) use source::{WavSource, open_reader, wav_error};
pub(super) use writer::FrameLengths;
pub(crate) use writer::open_fold_down;
