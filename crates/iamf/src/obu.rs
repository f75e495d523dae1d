//! The open bitstream unit: its header, and the numbers of variable length that it uses (3.2).

use std::io::Read;
use std::ops::Range;

use soffit_fields::{Coder, Fault, Result, require};

use crate::error::io_fault;
use crate::limits;

// The values of obu_type.
pub(crate) const CODEC_CONFIG: u16 = 0;
pub(crate) const ELEMENT: u16 = 1;
pub(crate) const MIX: u16 = 2;
pub(crate) const PARAMETER_BLOCK: u16 = 3;
/// An audio frame that starts with its substream's id.
const FRAME_WITH_ID: u16 = 5;
/// Audio frames whose type stands for a substream's id, from 0 on.
const NUMBERED_FRAMES: Range<u16> = 6..24;
pub(crate) const SEQUENCE_HEADER: u16 = 31;

// The first byte of a header holds obu_type and then these three flags.
const FLAG_BITS: u32 = 3;
const REDUNDANT: u8 = 0b100;
const TRIMMED: u8 = 0b010;
const EXTENDED: u8 = 0b001;

/// The most bytes in a LEB128.
const LEB_BYTES: usize = 8;
/// The flag in a byte of a LEB128 which says that another byte follows.
const LEB_MORE: u8 = 0x80;
/// The most bytes in a header with no extension: the first byte, the size and two trims.
pub(crate) const LONGEST_HEADER: usize = 1 + 3 * LEB_BYTES;
/// The first byte and the size of the largest OBU take this many bytes.
const LARGEST_OBU_HEADER: usize = 4;

/// An unsigned LEB128 of at most 32 bits and eight bytes.
pub(crate) fn leb(coder: &mut Coder, value: &mut u32) -> Result {
    let mut unwritten = u64::from(*value);
    let mut coded = 0;
    for index in 0..LEB_BYTES {
        let has_more = coder.flag(unwritten >> 7 != 0)?;
        coded |= coder.bits(unwritten & 0x7F, 7)? << (7 * index);
        unwritten >>= 7;
        if !has_more {
            *value =
                u32::try_from(coded).map_err(|_| Fault("a number is wider than 32 bits".into()))?;
            return Ok(());
        }
    }
    Err(Fault("a number is longer than eight bytes".into()))
}

/// A LEB128 that is padded to its greatest length.
fn longest_leb(value: u32) -> [u8; LEB_BYTES] {
    std::array::from_fn(|index| {
        let digit = (u64::from(value) >> (7 * index)) as u8 & 0x7F;
        let is_last = index == LEB_BYTES - 1;
        if is_last { digit } else { digit | LEB_MORE }
    })
}

/// A count, then so many parts.
pub(crate) fn counted<T: Default>(
    coder: &mut Coder,
    values: &mut Vec<T>,
    describe: impl FnMut(&mut Coder, &mut T) -> Result,
) -> Result {
    let mut count = values.len() as u32;
    leb(coder, &mut count)?;
    // The longest list that makes sense is that of subblocks, with one for each sample.
    require!(
        count <= limits::FRAME,
        "a list claims {count} entries; the limit is {}",
        limits::FRAME
    );
    coder.repeat(count as usize, values, describe)
}

/// A count, then so many bytes.
pub(crate) fn sized(coder: &mut Coder, bytes: &mut Vec<u8>) -> Result {
    let mut count = bytes.len() as u32;
    leb(coder, &mut count)?;
    coder.bytes(count as usize, bytes)
}

/// Bits that are written as zeros, and passed over when read.
pub(crate) fn reserved(coder: &mut Coder, bits: u32) -> Result {
    coder.bits(0, bits)?;
    Ok(())
}

/// The obu_type in the first byte of an OBU.
pub(crate) fn kind_of(first_byte: u8) -> u16 {
    u16::from(first_byte >> FLAG_BITS)
}

/// The payload of an audio frame OBU (3.9).
pub(crate) struct AudioFrame<'a> {
    pub substream: u32,
    pub data: &'a [u8],
}

/// One unit of the bitstream.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Obu {
    /// Its obu_type.
    pub kind: u16,
    /// Whether it repeats an earlier descriptor.
    pub redundant: bool,
    /// The samples to trim from the start and from the end of an audio frame.
    pub trim: Option<[u32; 2]>,
    /// Its extension header.
    pub extension: Option<Vec<u8>>,
    /// What follows its header.
    pub payload: Vec<u8>,
}

impl Obu {
    /// An OBU whose payload is what `describe` writes.
    pub(crate) fn new(kind: u16, describe: impl FnOnce(&mut Coder) -> Result) -> Result<Self> {
        Ok(Self {
            kind,
            payload: Coder::write(describe)?,
            ..Self::default()
        })
    }

    /// An audio frame of a substream. `trim` is the samples to trim from its start and its end.
    pub fn frame(mut substream: u32, data: &[u8], trim: [u32; 2]) -> Result<Self> {
        let mut obu = if (substream as usize) < NUMBERED_FRAMES.len() {
            Self {
                kind: NUMBERED_FRAMES.start + substream as u16,
                ..Self::default()
            }
        } else {
            Self::new(FRAME_WITH_ID, |coder| leb(coder, &mut substream))?
        };
        obu.payload.extend(data);
        if trim != [0, 0] {
            obu.trim = Some(trim);
        }
        Ok(obu)
    }

    pub(crate) fn is_descriptor(&self) -> bool {
        matches!(self.kind, CODEC_CONFIG | ELEMENT | MIX | SEQUENCE_HEADER)
    }

    /// Whether it is a parameter block, a temporal delimiter or an audio frame.
    pub(crate) fn belongs_to_a_unit(&self) -> bool {
        (PARAMETER_BLOCK..NUMBERED_FRAMES.end).contains(&self.kind)
    }

    /// Its substream and data, if it is an audio frame.
    pub(crate) fn audio(&self) -> Result<Option<AudioFrame<'_>>> {
        let mut coder = Coder::reading(&self.payload);
        let mut substream = 0;
        if self.kind == FRAME_WITH_ID {
            leb(&mut coder, &mut substream)?;
        } else if NUMBERED_FRAMES.contains(&self.kind) {
            substream = u32::from(self.kind - NUMBERED_FRAMES.start);
        } else {
            return Ok(None);
        }
        let data = &self.payload[coder.position() / 8..];
        Ok(Some(AudioFrame { substream, data }))
    }

    /// All that obu_size counts.
    fn code_body(&mut self, coder: &mut Coder, is_trimmed: bool, is_extended: bool) -> Result {
        // The stream has the end's trim before the start's.
        coder.when(is_trimmed, &mut self.trim, |coder, [start, end]| {
            leb(coder, end)?;
            leb(coder, start)
        })?;
        coder.when(is_extended, &mut self.extension, sized)?;
        coder.rest(&mut self.payload)
    }

    /// Its bytes.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let is_trimmed = self.trim.is_some();
        let is_extended = self.extension.is_some();
        let mut body = Coder::write(|coder| self.code_body(coder, is_trimmed, is_extended))?;
        require!(
            LARGEST_OBU_HEADER + body.len() <= limits::OBU_BYTES,
            "an OBU of {} bytes is too large",
            body.len()
        );
        Coder::write(|coder| {
            coder.field(&mut self.kind, 5)?;
            coder.flag(self.redundant)?;
            coder.flag(is_trimmed)?;
            coder.flag(is_extended)?;
            sized(coder, &mut body)
        })
    }

    /// The bytes of an audio frame whose size and trims are written at their longest, which makes
    /// its header [`LONGEST_HEADER`] bytes.
    pub(crate) fn into_long_bytes(self) -> Vec<u8> {
        let [start_trim, end_trim] = self.trim.unwrap_or_default();
        let size = 2 * LEB_BYTES + self.payload.len();
        let mut bytes = vec![(self.kind as u8) << FLAG_BITS | TRIMMED];
        bytes.extend(longest_leb(size as u32));
        bytes.extend(longest_leb(end_trim));
        bytes.extend(longest_leb(start_trim));
        bytes.extend(self.payload);
        bytes
    }

    /// The next OBU and the bytes that it takes, unless the input has ended.
    pub fn read(input: &mut impl Read) -> Result<Option<(Self, usize)>> {
        let Some(first_byte) = read_byte(input)? else {
            return Ok(None);
        };
        let size_bytes = read_leb_bytes(input)?;
        let mut size = 0;
        leb(&mut Coder::reading(&size_bytes), &mut size)?;
        require!(
            size as usize <= limits::OBU_BYTES,
            "an OBU claims {size} bytes; the limit is {}",
            limits::OBU_BYTES
        );

        let mut body = Vec::with_capacity(size as usize);
        let found = input
            .take(size.into())
            .read_to_end(&mut body)
            .map_err(io_fault)?;
        require!(
            found == size as usize,
            "the file is cut short: an OBU has {found} of its {size} bytes"
        );

        let mut obu = Self {
            kind: kind_of(first_byte),
            redundant: first_byte & REDUNDANT != 0,
            ..Self::default()
        };
        let is_trimmed = first_byte & TRIMMED != 0;
        let is_extended = first_byte & EXTENDED != 0;
        obu.code_body(&mut Coder::reading(&body), is_trimmed, is_extended)?;
        Ok(Some((obu, 1 + size_bytes.len() + found)))
    }
}

fn read_byte(input: &mut impl Read) -> Result<Option<u8>> {
    let mut bytes = Vec::with_capacity(1);
    input.take(1).read_to_end(&mut bytes).map_err(io_fault)?;
    Ok(bytes.pop())
}

/// The bytes of obu_size. They are taken one by one, so that nothing after them is consumed.
fn read_leb_bytes(input: &mut impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(LEB_BYTES);
    while bytes.len() < LEB_BYTES {
        let byte = read_byte(input)?
            .ok_or_else(|| Fault("the file is cut short in the header of an OBU".into()))?;
        bytes.push(byte);
        if byte & LEB_MORE == 0 {
            break;
        }
    }
    Ok(bytes)
}
