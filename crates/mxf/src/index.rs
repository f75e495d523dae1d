//! The index table, which gives each frame's offset from the first essence key.

use std::ops::Range;

use crate::kind::SAMPLE_BYTES;
use crate::klv::{self, HEAD_BYTES, Rational, batch};
use crate::labels::*;
use crate::partition::{BODY_STREAM, INDEX_STREAM};
use crate::set::Set;
use crate::{Description, Kind};

/// Index entries in one segment. Its 16-bit item length would allow 5957.
const SEGMENT_ENTRIES: usize = 5000;

/// An entry has two bytes about reordering, which are 0 here, then its flags and its offset.
const ENTRY_BYTES: usize = 11;
const ENTRY_FLAGS: usize = 2;
const ENTRY_OFFSET: Range<usize> = 3..ENTRY_BYTES;
/// The flag that says that playing can start at a frame.
const RANDOM_ACCESS: u8 = 0x80;
/// The delta entry of a frame that has one element, at its start.
const ONLY_ELEMENT: [u8; 6] = [0; 6];

/// The segments of the table for frames at these offsets.
pub(crate) fn segments(description: &Description, offsets: &[u64]) -> Vec<Set> {
    let frames_per_segment = match description.kind {
        // These have no entries, so one segment does for any length.
        Kind::Sound(_) => usize::MAX,
        Kind::Cinema | Kind::Imf => SEGMENT_ENTRIES,
    };
    let mut segments = Vec::new();
    let mut first_frame = 0;
    for offsets in offsets.chunks(frames_per_segment) {
        segments.push(segment(description, first_frame, offsets));
        first_frame += offsets.len() as u64;
    }
    segments
}

pub(crate) fn segment(description: &Description, first_frame: u64, offsets: &[u64]) -> Set {
    let edit_rate = Rational::of_frame_rate(description.timing.frame_rate);
    // PCM frames are all one size, and need no entries.
    let fixed_frame_bytes = match description.kind {
        Kind::Sound(channels) => {
            let samples = description.timing.frame_len(0) as u32;
            Some(HEAD_BYTES as u32 + channels * SAMPLE_BYTES * samples)
        }
        Kind::Cinema | Kind::Imf => None,
    };
    let mut segment = Set::new(INDEX_SEGMENT)
        .with(INDEX_EDIT_RATE, edit_rate.to_bytes())
        .with(INDEX_START_POSITION, first_frame.to_be_bytes())
        .with(INDEX_DURATION, (offsets.len() as u64).to_be_bytes())
        .with(
            EDIT_UNIT_BYTE_COUNT,
            fixed_frame_bytes.unwrap_or(0).to_be_bytes(),
        )
        .with(INDEX_SID, INDEX_STREAM.to_be_bytes())
        .with(BODY_SID, BODY_STREAM.to_be_bytes())
        .with(SLICE_COUNT, [0])
        .with(POS_TABLE_COUNT, [0]);
    let mut entries = Vec::new();
    if fixed_frame_bytes.is_none() {
        segment.push(DELTA_ENTRY_ARRAY, batch(&[ONLY_ELEMENT]));
        entries.extend(offsets.iter().copied().map(entry));
    }
    segment.with(INDEX_ENTRY_ARRAY, batch(&entries))
}

fn entry(offset: u64) -> [u8; ENTRY_BYTES] {
    let mut entry = [0; ENTRY_BYTES];
    entry[ENTRY_FLAGS] = RANDOM_ACCESS;
    entry[ENTRY_OFFSET].copy_from_slice(&offset.to_be_bytes());
    entry
}

/// The offsets that a table gives. One for frames of a fixed size is taken to cover `frames`.
pub(crate) fn offsets(segments: &[Set], frames: usize) -> Vec<u64> {
    let mut offsets = Vec::new();
    for segment in segments {
        // A segment that is repeated starts again from an earlier frame.
        let first_frame = segment.number(INDEX_START_POSITION).unwrap_or(0);
        offsets.truncate(first_frame as usize);
        let fixed_frame_bytes = segment.number(EDIT_UNIT_BYTE_COUNT).unwrap_or(0);
        if fixed_frame_bytes == 0 {
            let entries = segment.batch(INDEX_ENTRY_ARRAY);
            let fields = entries.filter_map(|entry| entry.get(ENTRY_OFFSET));
            offsets.extend(fields.map(klv::number));
        } else {
            offsets = (0..frames as u64)
                .map(|frame| frame.wrapping_mul(fixed_frame_bytes))
                .collect();
        }
    }
    offsets
}
