//! The Immersive Audio Model and Formats (IAMF) v1.1 of the Alliance for Open Media. Bare clause
//! numbers refer to that specification.
//!
//! A [`Sequence`] is a standalone or MP4 file: its [`Descriptors`], then a [`Unit`] for each frame.
//! A [`Decoder`] gives a unit's substreams, and a [`Mixer`] demixes and mixes those as one
//! presentation says. A [`Writer`] goes the other way, and [`seal`] completes its file.

mod aac;
pub mod block;
mod check;
mod codec;
pub mod descriptors;
mod flac;
mod layers;
mod layout;
mod mix;
mod mp4;
mod obu;
mod opus;
mod read;
mod write;

pub use check::Profile;
pub use codec::{Codec, Decoder};
pub use descriptors::Descriptors;
pub use layers::{Matrix, Stack, apply};
pub use layout::Layout;
pub use mix::{Feed, Mixer};
pub use obu::Obu;
pub use read::{Sequence, Unit, recognises};
pub use soffit_fields::Fault;
pub use write::{Writer, seal};

/// What the reader accepts.
pub mod limits {
    /// Bytes in an OBU (3.2).
    pub const OBU_BYTES: usize = 1 << 21;
    /// Descriptors of one kind, and parameter blocks in one frame.
    pub const DESCRIPTORS: usize = 1024;
    /// Channels in all substreams together.
    pub const CHANNELS: usize = 512;
    /// Samples in a frame.
    pub const FRAME: u32 = 1 << 16;
    /// Bytes in an MP4 `moov` or `moof` box.
    pub const INDEX_BYTES: u64 = 1 << 28;
}

fn io_fault(error: std::io::Error) -> Fault {
    Fault(error.to_string())
}
