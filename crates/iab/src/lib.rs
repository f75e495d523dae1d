//! The SMPTE ST 2098-2 Immersive Audio Bitstream. Bare clause numbers refer to that standard.
//!
//! A stream is cut into frames by [`Reader`]. [`Frame`] holds one frame's fields as they are coded,
//! for inspection and for [`Validator`]; [`Frame::to_scene`] decodes it. [`Encoder`] goes the other
//! way, and writes only forms that other decoders are known to read.
//!
//! # Example
//!
//! Write one frame with one object, read it back and validate it:
//!
//! ```
//! use soffit_iab::{Coding, Encoder, Profile, Reader, Validator};
//! use soffit_scene::{Frame, FrameRate, Object, Pan, Timing, Track};
//!
//! let timing = Timing { sample_rate: 48_000, frame_rate: FrameRate::Fps24 };
//! let track = Track { id: 1, samples: vec![0.25; timing.frame_len(0)] };
//! let pans = vec![Pan::at([0.5, 0.0, 1.0]); timing.frame_rate.sub_blocks()];
//! let scene = Frame {
//!     objects: vec![Object::new(1, Some(track.id), pans)],
//!     tracks: vec![track],
//!     ..Frame::default()
//! };
//!
//! let mut encoder = Encoder::new(timing, 24, Coding::Dlc)?;
//! let mut frames = encoder.push_all(vec![scene.clone()])?;
//! frames.extend(encoder.finish());
//! let bytes = frames[0].to_bytes()?;
//!
//! let packet = Reader::new(bytes.as_slice()).next().expect("one frame")?;
//! let frame = packet.parse()?;
//! assert_eq!(frame.to_scene()?, scene);
//!
//! let mut validator = Validator::new(&[Profile::St2098_2, Profile::St429_18]);
//! validator.frame(&frame);
//! assert_eq!(validator.finish(), []);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bits;
mod code;
mod decode;
pub mod dlc;
pub mod element;
mod encode;
mod error;
mod field;
mod parse;
pub mod preamble;
mod rule;
pub mod soundfield;
mod stream;
mod syntax;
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
