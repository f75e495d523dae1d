//! Finds boxes, and reads their fields.

use std::io::{self, Read, Seek, SeekFrom};

use soffit_fields::{Fault, Result, require};

use super::{HEADER_BYTES, LARGE_HEADER_BYTES, LARGE_SIZE, WIDE_VERSION};
use crate::error::io_fault;
use crate::limits;

/// The size field of a box that takes all the bytes that are left.
const SIZE_TO_END: u32 = 0;

/// The fields of a box that are not read yet. They are big-endian.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0
            .split_off(..count)
            .ok_or_else(|| Fault("an MP4 box is cut short".into()))
    }

    pub fn skip(&mut self, count: usize) -> Result {
        self.bytes(count)?;
        Ok(())
    }

    /// A number of up to eight bytes.
    pub fn number(&mut self, width: usize) -> Result<u64> {
        let bytes = self.bytes(width)?.iter();
        Ok(bytes.fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// A number of four bytes.
    pub fn word(&mut self) -> Result<u64> {
        self.number(4)
    }

    /// Reads the version and flags that start a box, and gives the bytes in each of its times.
    pub fn time_width(&mut self) -> Result<usize> {
        let version = self.number(1)?;
        let _flags = self.number(3)?;
        Ok(if version == WIDE_VERSION.into() { 8 } else { 4 })
    }
}

struct Header {
    kind: [u8; 4],
    /// The bytes in the header.
    len: u64,
    /// The bytes in the whole box.
    size: u64,
}

impl Header {
    /// The header at the start of `bytes`, of a box that must fit in `left` bytes.
    fn read(bytes: &[u8], left: u64) -> Result<Self> {
        let mut fields = Fields(bytes);
        let size_field = fields.word()? as u32;
        let mut header = Self {
            kind: (fields.word()? as u32).to_be_bytes(),
            len: HEADER_BYTES,
            size: size_field.into(),
        };
        if size_field == SIZE_TO_END {
            header.size = left;
        } else if size_field == LARGE_SIZE {
            header.len = LARGE_HEADER_BYTES;
            header.size = fields.number(8)?;
        }
        require!(
            (header.len..=left).contains(&header.size),
            "the file is cut short or damaged: its box \"{}\" claims {} bytes, and {left} are left",
            header.kind.escape_ascii(),
            header.size
        );
        Ok(header)
    }
}

/// The content of each box of a type among some boxes. A damaged header ends them.
pub(super) fn children<'a>(
    mut bytes: &'a [u8],
    kind: &'a [u8; 4],
) -> impl Iterator<Item = &'a [u8]> {
    std::iter::from_fn(move || {
        loop {
            let header = Header::read(bytes, bytes.len() as u64).ok()?;
            let whole_box = bytes.split_off(..header.size as usize)?;
            if header.kind == *kind {
                return Some(&whole_box[header.len as usize..]);
            }
        }
    })
}

/// The content of the box at the end of a path of types, each inside the one before.
pub(super) fn find<'a>(mut bytes: &'a [u8], path: &[&'a [u8; 4]]) -> Result<&'a [u8]> {
    for kind in path {
        let Some(content) = children(bytes, kind).next() else {
            let name = kind.escape_ascii();
            return Err(Fault(format!("the MP4 box \"{name}\" is missing")));
        };
        bytes = content;
    }
    Ok(bytes)
}

/// The rows of a box that is a count and then a table.
pub(super) fn table_rows(
    content: &[u8],
    row_bytes: usize,
) -> Result<impl Iterator<Item = Fields<'_>>> {
    let mut fields = Fields(content);
    let _version_and_flags = fields.word()?;
    let count = fields.word()? as usize;
    let rows = fields.0.chunks_exact(row_bytes);
    require!(count <= rows.len(), "an MP4 table is cut short");
    Ok(rows.take(count).map(Fields))
}

/// Gives `visit` the position and content of each box of a type at the top of the file.
pub(super) fn visit_top_level(
    input: &mut (impl Read + Seek),
    file_len: u64,
    kind: &[u8; 4],
    mut visit: impl FnMut(u64, Vec<u8>) -> Result,
) -> Result {
    let mut position = 0;
    while file_len - position >= HEADER_BYTES {
        let head = read_at(input, position, LARGE_HEADER_BYTES).map_err(io_fault)?;
        let header = Header::read(&head, file_len - position)?;
        if header.kind == *kind {
            require!(
                header.size <= limits::INDEX_BYTES,
                "its index takes {} bytes; the limit is {}",
                header.size,
                limits::INDEX_BYTES
            );
            let content = read_at(input, position + header.len, header.size - header.len);
            visit(position, content.map_err(io_fault)?)?;
        }
        position += header.size;
    }
    Ok(())
}

/// Up to `len` bytes from a position in the file.
fn read_at(input: &mut (impl Read + Seek), position: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.seek(SeekFrom::Start(position))?;
    input.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}
