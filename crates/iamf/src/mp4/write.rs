//! Turns a standalone sequence into an MP4 file where it lies.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use soffit_fields::Result;

use super::index::Index;
use crate::Sequence;
use crate::codec::Coding;
use crate::error::io_fault;

/// The bytes that are moved at a time.
const BUFFER_BYTES: usize = 1 << 20;

/// Moves the units of a standalone file along, and puts an index before them. `descriptors` is the
/// bytes with which the file starts.
pub(crate) fn wrap(file: &File, sequence: &Sequence, descriptors: &[u8]) -> Result {
    let Coding { codec, frame_len } = sequence.descriptors.coding()?;
    let frame_len = frame_len as u32;
    let mut index = Index {
        descriptors,
        sample_rate: codec.sample_rate(),
        frame_len,
        roll: codec.roll(frame_len),
        unit_sizes: Vec::new(),
        start_trim: 0,
        end_trim: 0,
    };
    let mut units_end = 0;
    for unit in sequence.units(file) {
        let unit = unit?;
        let [start_trim, end_trim] = unit.trim;
        index
            .unit_sizes
            .push((unit.bytes.end - unit.bytes.start) as u32);
        index.start_trim += start_trim;
        index.end_trim = end_trim;
        units_end = unit.bytes.end;
    }
    let units = descriptors.len() as u64..units_end;
    replace_head(file, &index.to_bytes()?, units).map_err(io_fault)
}

/// Replaces all that comes before `body` with `head`, which is longer.
fn replace_head(mut file: &File, head: &[u8], body: Range<u64>) -> io::Result<()> {
    let distance = head.len() as u64 - body.start;

    // The room is taken first, so that a full disk leaves the sequence as it was.
    file.seek(SeekFrom::Start(body.end))?;
    if let Err(error) = io::copy(&mut io::repeat(0).take(distance), &mut file) {
        file.set_len(body.end)?;
        return Err(error);
    }

    // The last bytes move first, so that none is overwritten before it has moved.
    let mut buffer = vec![0; BUFFER_BYTES];
    let mut unmoved = body;
    while !unmoved.is_empty() {
        let len = (unmoved.end - unmoved.start).min(BUFFER_BYTES as u64);
        let piece = &mut buffer[..len as usize];
        unmoved.end -= len;
        file.seek(SeekFrom::Start(unmoved.end))?;
        file.read_exact(piece)?;
        file.seek(SeekFrom::Start(unmoved.end + distance))?;
        file.write_all(piece)?;
    }
    file.rewind()?;
    file.write_all(head)
}
