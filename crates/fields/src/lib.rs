//! Bit fields, most significant bit first, that are read and written by the same description.
//!
//! A format describes each of its parts once, as a function of a [`Coder`] and the part's values.
//! When reading, that fills the values in; when writing, it leaves them as they are.
//!
//! ```
//! use soffit_fields::{Coder, Result};
//!
//! #[derive(Debug, Default, PartialEq)]
//! struct Header {
//!     version: u8,
//!     length: Option<u16>,
//! }
//!
//! fn describe(coder: &mut Coder, header: &mut Header) -> Result {
//!     coder.field(&mut header.version, 3)?;
//!     coder.optional(&mut header.length, |coder, length| coder.field(length, 12))
//! }
//!
//! let mut written = Header { version: 5, length: Some(0x123) };
//! let bytes = Coder::write(|coder| describe(coder, &mut written))?;
//! assert_eq!(bytes, [0b1011_0001, 0x23]);
//!
//! let mut read = Header::default();
//! describe(&mut Coder::reading(&bytes), &mut read)?;
//! assert_eq!(read, written);
//! # Ok::<(), soffit_fields::Fault>(())
//! ```

mod coder;
mod fault;

pub use coder::Coder;
pub use fault::{Fault, Result};
