//! The Immersive Audio Model and Formats (IAMF) v1.1 of the Alliance for Open Media. Bare clause
//! numbers refer to that specification.
//!
//! A [`Sequence`] is a standalone or MP4 file: its [`Descriptors`], then a [`Unit`] for each frame.
//! A [`Decoder`] gives a unit's substreams, and a [`Mixer`] demixes and mixes those as one
//! presentation says. A [`Writer`] goes the other way, and [`seal`] completes its file.
//!
//! # Example
//!
//! This writes a stereo file, reads it back and validates it.
//!
//! ```
//! use std::io::Cursor;
//!
//! use soffit_iamf::descriptors::{Definition, Element, Gain, Loudness, Mix, Part, SubMix, level};
//! use soffit_iamf::{Codec, Decoder, Descriptors, Fault, Layout, Sequence, Stack, Writer};
//! use soffit_scene::Findings;
//!
//! // One element of one stereo substream, and one mix that plays it. Their ids are 0.
//! let element = Element {
//!     substreams: vec![0],
//!     layers: Stack::layers(&[Layout::STEREO], 0, false)?,
//!     ..Element::default()
//! };
//! let unity = |id| Gain { definition: Definition::new(id, 48_000, None), default: 0 };
//! let sub_mix = SubMix {
//!     parts: vec![Part { gain: unity(1), ..Part::default() }],
//!     gain: unity(2),
//!     loudness: vec![Loudness { layout_type: 2, integrated: level(-23.0), ..Loudness::default() }],
//! };
//! let descriptors = Descriptors {
//!     codecs: vec![Codec::Flac { bits: 24, rate: 48_000 }.config(0)],
//!     elements: vec![element],
//!     mixes: vec![Mix { sub_mixes: vec![sub_mix], ..Mix::default() }],
//!     ..Descriptors::default()
//! };
//!
//! let audio = [vec![0.25; 2000], vec![-0.5; 2000]];
//! let bitrate = 0; // Only Opus has one.
//! let mut writer = Writer::new(Vec::new(), &descriptors, bitrate)?;
//! writer.write(&audio, 2000)?;
//! let file = writer.finish()?;
//!
//! let sequence = Sequence::open(&mut Cursor::new(&file))?;
//! let mut decoder = Decoder::new(&sequence.descriptors)?;
//! let mut left: Vec<f32> = Vec::new();
//! for unit in sequence.units(Cursor::new(&file)) {
//!     let unit = unit?;
//!     let channels = decoder.decode(&unit)?;
//!     left.extend(&channels[0][unit.kept(channels[0].len())]);
//! }
//! assert_eq!(left, audio[0]);
//!
//! let mut findings = Findings::default();
//! sequence.check(Cursor::new(&file), &mut findings, |_position| Ok::<(), Fault>(()))?;
//! assert!(findings.into_list().is_empty());
//! # Ok::<(), Fault>(())
//! ```
//!
//! # Errors
//!
//! Every error is a [`Fault`], whose text names the cause and whose [`Fault::code`] is stable. The
//! code of a validator's finding is that of its clause, such as `iamf-3.6.2`.
//!
//! # Features
//!
//! The default feature `aac` decodes AAC-LC. Without it, the descriptors of such a file are still
//! read, but [`Decoder::new`] refuses them and [`Sequence::check`] reports an error.

pub mod block;
mod check;
mod codec;
pub mod descriptors;
mod error;
mod layers;
mod layout;
mod matrix;
mod mix;
mod mp4;
mod obu;
mod profile;
mod read;
mod write;

pub use codec::{Codec, Decoder};
pub use descriptors::Descriptors;
pub use layers::Stack;
pub use layout::Layout;
pub use matrix::{Matrix, apply};
pub use mix::{Feed, Mixer};
pub use obu::Obu;
pub use profile::Profile;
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
