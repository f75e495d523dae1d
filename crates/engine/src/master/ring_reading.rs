//! Reads a source's ring for as long as its samples follow one another on the timeline.

use std::ops::Range;

use soffit_link::{Moment, Reader};

/// What [`read_unbroken`] has read.
pub struct SamplesRead {
    pub len: usize,
    /// How many lanes all of those samples had. What is in the other lanes means nothing.
    pub lane_count: usize,
}

/// Passes over the samples at `positions`, up to the first that is not there. Gives their number.
pub fn skip_unbroken(reader: &mut Reader, positions: Range<i64>) -> usize {
    let mut skipped = 0;
    while let Some(len) = next_len(reader, positions.start + skipped as i64..positions.end) {
        reader.skip(len);
        skipped += len;
    }
    skipped
}

/// Reads the samples at `positions` into `lanes` at `offset`, up to the first that is not there.
pub fn read_unbroken(
    reader: &mut Reader,
    positions: Range<i64>,
    lanes: &mut [Vec<f32>],
    offset: usize,
) -> SamplesRead {
    let mut read = SamplesRead {
        len: 0,
        lane_count: lanes.len(),
    };
    while let Some(len) = next_len(reader, positions.start + read.len as i64..positions.end) {
        if reader.read(len, lanes, offset + read.len).is_err() {
            break;
        }
        read.len += len;
        read.lane_count = read.lane_count.min(reader.controls().carried());
    }
    read
}

/// How much of `positions` the reader's next piece has, if it begins at their start.
fn next_len(reader: &mut Reader, positions: Range<i64>) -> Option<usize> {
    if positions.is_empty() {
        return None;
    }
    let piece = reader.peek().ok()??;
    let wanted = (positions.end - positions.start) as usize;
    (piece.moment == Moment::Playing(positions.start)).then_some(piece.len.min(wanted))
}
