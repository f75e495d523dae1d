//! The SMPTE ST 2098-2 Immersive Audio Bitstream. Bare clause numbers refer to that standard.
//!
//! A stream is cut into frames by [`Reader`]. [`Frame`] holds one frame's fields as they are coded,
//! for inspection and for [`Validator`]; [`Frame::to_scene`] decodes it. [`Encoder`] goes the other
//! way, and writes only forms that other decoders are known to read.

mod bits;
mod code;
mod decode;
pub mod dlc;
pub mod element;
mod encode;
mod error;
mod parse;
pub mod preamble;
mod stream;
mod validate;
mod write;

pub use code::round_pan;
pub use decode::to_scenes;
pub use element::Frame;
pub use encode::{Coding, Encoder};
pub use error::{EncodeError, Error, Fault};
pub use stream::{Packet, Reader, recognises};
pub use validate::{Profile, Validator, frame_limit};

/// What the reader accepts. Anything larger is refused before memory is taken for it.
pub mod limits {
    /// Bytes in a preamble or an IAFrame. The largest legal cinema frame is 781 250.
    pub const SEGMENT_BYTES: usize = 8 << 20;
    /// Elements in a frame, children included.
    pub const ELEMENTS: usize = 2048;
    /// Channels in a bed, or on either side of a remap. Table 19 defines 34.
    pub const CHANNELS: usize = 64;
    /// Levels of elements below the frame. Annex C allows three.
    pub const DEPTH: usize = 8;
    /// Bytes in a description or a URI.
    pub const TEXT_BYTES: usize = 4096;
}
