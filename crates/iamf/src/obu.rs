//! The open bitstream unit: its header, and the numbers of variable length that it uses (3.2).

use std::io::Read;

use soffit_fields::{Coder, Fault, Result, require};

use crate::{io_fault, limits};

pub(crate) const CODEC_CONFIG: u16 = 0;
pub(crate) const ELEMENT: u16 = 1;
pub(crate) const MIX: u16 = 2;
pub(crate) const PARAMETER_BLOCK: u16 = 3;
/// An audio frame that starts with its substream's id. The 18 types after it stand for the first ids.
pub(crate) const FRAME: u16 = 5;
pub(crate) const SEQUENCE_HEADER: u16 = 31;
/// The most bytes in a header with no extension.
pub(crate) const LONGEST_HEADER: usize = 25;

/// An unsigned LEB128 of at most 32 bits and eight bytes.
pub(crate) fn leb(coder: &mut Coder, value: &mut u32) -> Result {
    let (mut rest, mut read) = (u64::from(*value), 0);
    for shift in (0..56).step_by(7) {
        let more = coder.flag(rest >> 7 != 0)?;
        (read, rest) = (read | coder.bits(rest & 0x7F, 7)? << shift, rest >> 7);
        if !more {
            return u32::try_from(read)
                .map(|read| *value = read)
                .map_err(|_| Fault("a number is wider than 32 bits".into()));
        }
    }
    Err(Fault("a number is longer than eight bytes".into()))
}

/// A count, then so many parts.
pub(crate) fn counted<T: Default>(
    coder: &mut Coder,
    values: &mut Vec<T>,
    describe: impl FnMut(&mut Coder, &mut T) -> Result,
) -> Result {
    let mut count = values.len() as u32;
    leb(coder, &mut count)?;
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
    leb(coder, &mut count).and_then(|()| coder.bytes(count as usize, bytes))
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
    pub(crate) fn new(kind: u16, describe: impl FnOnce(&mut Coder) -> Result) -> Result<Self> {
        Ok(Self {
            kind,
            payload: Coder::write(describe)?,
            ..Self::default()
        })
    }

    /// An audio frame of a substream.
    pub fn frame(mut substream: u32, data: &[u8], trim: [u32; 2]) -> Result<Self> {
        let mut own = if substream < 18 {
            Self::new(FRAME + 1 + substream as u16, |_| Ok(()))
        } else {
            Self::new(FRAME, |coder| leb(coder, &mut substream))
        }?;
        own.payload.extend(data);
        Ok(Self {
            trim: (trim != [0; 2]).then_some(trim),
            ..own
        })
    }

    /// Its substream and data, if it is an audio frame.
    pub(crate) fn audio(&self) -> Result<Option<(u32, &[u8])>> {
        let (mut coder, mut id) = (Coder::reading(&self.payload), 0);
        match self.kind {
            FRAME => leb(&mut coder, &mut id)?,
            6..=23 => id = (self.kind - FRAME - 1).into(),
            _ => return Ok(None),
        }
        Ok(Some((id, &self.payload[coder.position() / 8..])))
    }

    fn body(&mut self, coder: &mut Coder, trimmed: bool, extended: bool) -> Result {
        coder.when(trimmed, &mut self.trim, |coder, [start, end]| {
            leb(coder, end).and_then(|()| leb(coder, start))
        })?;
        coder.when(extended, &mut self.extension, sized)?;
        coder.rest(&mut self.payload)
    }

    /// Its bytes.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let (trimmed, extended) = (self.trim.is_some(), self.extension.is_some());
        let mut body = Coder::write(|coder| self.body(coder, trimmed, extended))?;
        require!(
            body.len() + 4 <= limits::OBU_BYTES,
            "an OBU of {} bytes is too large",
            body.len()
        );
        Coder::write(|coder| {
            coder.field(&mut self.kind, 5)?;
            [self.redundant, trimmed, extended]
                .into_iter()
                .try_for_each(|flag| coder.flag(flag).map(drop))?;
            sized(coder, &mut body)
        })
    }

    /// The bytes of an audio frame whose size and trims are written at their longest, which makes
    /// its header [`LONGEST_HEADER`] bytes.
    pub(crate) fn into_long_bytes(self) -> Vec<u8> {
        let long = |value: u32| {
            (0..8)
                .map(move |at| (u64::from(value) >> (7 * at)) as u8 & 0x7F | u8::from(at < 7) << 7)
        };
        let ([start, end], size) = (
            self.trim.unwrap_or_default(),
            16 + self.payload.len() as u32,
        );
        let header = [(self.kind as u8) << 3 | 2]
            .into_iter()
            .chain([size, end, start].into_iter().flat_map(long));
        header.chain(self.payload).collect()
    }

    /// The next OBU and the bytes that it takes, unless the input has ended.
    pub fn read(input: &mut impl Read) -> Result<Option<(Self, usize)>> {
        let mut header = Vec::with_capacity(9);
        while header.len() < 2 || (header.len() < 9 && header[header.len() - 1] >= 0x80) {
            if input
                .by_ref()
                .take(1)
                .read_to_end(&mut header)
                .map_err(io_fault)?
                == 0
            {
                require!(
                    header.is_empty(),
                    "the file is cut short in the header of an OBU"
                );
                return Ok(None);
            }
        }
        let mut size = 0;
        leb(&mut Coder::reading(&header[1..]), &mut size)?;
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
        let mut own = Self {
            kind: (header[0] >> 3).into(),
            redundant: header[0] & 4 != 0,
            ..Self::default()
        };
        own.body(
            &mut Coder::reading(&body),
            header[0] & 2 != 0,
            header[0] & 1 != 0,
        )?;
        Ok(Some((own, header.len() + found)))
    }
}
