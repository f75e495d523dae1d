//! FLAC, AIFF and CAF files. Each holds only channels, and is read as a bed, as a plain WAV file is.
//!
//! The code for each kind turns its header into a [`Stem`], and `reader` does the rest. Stems are
//! never written.
//!
//! FLAC frames are parsed by `flac-codec`. AIFF and CAF are chunks around bare samples, and are read
//! here: the crate `aifc` takes little-endian samples of any depth for 16 bits, and the crate `caf`
//! panics on a chunk that is short or of unstated size.

mod aiff;
mod caf;
mod chunks;
mod comments;
mod flac;
mod layout;
mod order;
mod pcm;
mod reader;

use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use soffit_wav::{Ixml, MAX_CHANNELS};

use super::{Candidate, Reader};
use crate::{Container, Error};
use order::Order;
use reader::StemReader;

/// The same as for a WAV file.
const SAMPLE_RATES: RangeInclusive<u32> = 8000..=768_000;

/// A reader for a FLAC, AIFF, AIFF-C or CAF file.
pub(super) fn recognise(candidate: &Candidate) -> Result<Option<Box<dyn Reader>>, Error> {
    let stem = if aiff::recognises(candidate.head) {
        aiff::open(candidate.path, candidate.head)?
    } else if caf::recognises(candidate.head) {
        caf::open(candidate.path)?
    } else if let Some(start) = flac::find_start(candidate)? {
        flac::open(candidate.path, start)?
    } else {
        return Ok(None);
    };
    Ok(Some(Box::new(StemReader::new(stem, candidate.hints))))
}

/// What a file says of itself.
struct Stem {
    container: Container,
    /// The document that defines its kind of file.
    standard: &'static str,
    shape: Shape,
    order: Order,
    /// Its start, in samples from midnight.
    time_reference: Option<u64>,
    /// That of the WAV file that it was made from, for the rate of its timecode. Most say nothing.
    ixml: Ixml,
    /// The names of the metadata that it has and that is not read.
    unread: Vec<String>,
    /// What is amiss with the size that it states.
    size_warnings: Vec<String>,
    audio: Box<dyn Audio>,
}

/// The channels, rate and depth of a file, within the limits.
#[derive(Clone, Copy)]
struct Shape {
    channels: usize,
    sample_rate: u32,
    /// The bits that a sample takes, be it an integer or a float.
    bits: u32,
}

impl Shape {
    /// AIFF and CAF state their rate as a float.
    fn new(path: &Path, channels: u32, sample_rate: f64, bits: u32) -> Result<Self, Error> {
        let shape = Self {
            channels: channels as usize,
            sample_rate: sample_rate as u32,
            bits,
        };
        let has_valid_rate = SAMPLE_RATES.contains(&shape.sample_rate);
        if !has_valid_rate || !(1..=MAX_CHANNELS).contains(&shape.channels) {
            let limits = format!("the limits are 1 to {MAX_CHANNELS} channels and 8 to 768 kHz");
            let cause = format!("{channels} channels at {} Hz; {limits}", shape.sample_rate);
            return Err(Error::damaged(path, cause));
        }
        // To round the rate would make the sound drift from the picture.
        if sample_rate.fract() != 0.0 {
            let cause = format!(
                "its sample rate, {sample_rate:.3} Hz, is not a whole number. Convert it to a rate such as 48 kHz"
            );
            return Err(Error::read(path, cause));
        }
        Ok(shape)
    }
}

/// Where a file's samples are, and how they are coded.
trait Audio: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The samples in each channel, if the file's length vouches for that without decoding.
    fn samples(&self) -> Option<u64>;

    /// Starts at the first sample.
    fn decoder(&self, path: &Path) -> Result<Box<dyn Decoder>, Error>;
}

/// Gives a file's samples in order, with full scale at 1.0.
trait Decoder: Send {
    /// The next `count` samples of each channel; fewer at the end.
    fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>, Error>;

    /// How much has been read, from 0 to 1.
    fn progress(&mut self) -> f64;
}

/// The `N` bytes at an offset, or zeros if they are not all there.
fn bytes_at<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    let field = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    field.copied().unwrap_or([0; N])
}

fn big_u32_at(bytes: &[u8], offset: usize) -> u32 {
    u32::from_be_bytes(bytes_at(bytes, offset))
}

/// A code of four characters, as it can be shown.
fn code_text(code: [u8; 4]) -> String {
    code.trim_ascii_end().escape_ascii().to_string()
}
