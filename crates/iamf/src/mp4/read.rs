//! Finds the IAMF track of a plain or fragmented file, with its boxes in any order.

use std::io::{Read, Seek};
use std::ops::Range;

use soffit_fields::{Coder, Fault, Result, require};

use super::boxes::{Fields, children, find, table_rows, visit_top_level};
use super::samples::{SampleDefaults, Samples};
use super::{CONFIGURATION_VERSION, Track};
use crate::obu;

/// The bytes of an `stsd` box before its entries: the version, the flags and a count.
const DESCRIPTION_FIELDS: usize = 8;
/// The bytes of an AudioSampleEntry before the boxes in it.
const AUDIO_ENTRY_FIELDS: usize = 28;

/// What an MP4 file holds of an IA sequence.
pub(crate) struct Contents {
    pub track: Track,
    /// The OBUs of the descriptors.
    pub descriptors: Vec<u8>,
    /// The bytes of the file that hold its samples, in order.
    pub stretches: Vec<Range<u64>>,
}

/// Reads the first IAMF track of a file.
pub(crate) fn read(input: &mut (impl Read + Seek), file_len: u64) -> Result<Contents> {
    let mut has_brand = false;
    visit_top_level(input, file_len, b"ftyp", |_, brands| {
        has_brand |= brands.chunks(4).any(|brand| brand == b"iamf");
        Ok(())
    })?;
    let mut movie = Vec::new();
    visit_top_level(input, file_len, b"moov", |_, content| {
        movie = content;
        Ok(())
    })?;
    require!(
        !movie.is_empty(),
        "the MP4 file has no \"moov\" box, so it was not finished"
    );

    let boxes = children(&movie, b"trak")
        .find_map(TrackBoxes::if_iamf)
        .ok_or_else(|| Fault("the MP4 file has no IAMF track, or only an encrypted one".into()))?;
    let descriptors = boxes.descriptors()?;
    let track_id = field_after_dates(find(boxes.track, &[b"tkhd"])?)?;
    let timescale = field_after_dates(find(boxes.track, &[b"mdia", b"mdhd"])?)?;
    let table_duration = boxes.table_duration()?;
    let edit_start = boxes.edit_start()?;

    let mut samples = Samples::new(file_len);
    samples.add_table(boxes.sample_table)?;
    let defaults = fragment_defaults(&movie, track_id);
    visit_top_level(input, file_len, b"moof", |moof_start, content| {
        for fragment in children(&content, b"traf") {
            samples.add_fragment(fragment, moof_start, track_id, defaults)?;
        }
        Ok(())
    })?;

    Ok(Contents {
        track: Track {
            timescale: (timescale as u32).max(1),
            duration: table_duration.saturating_add(samples.fragments_duration()),
            edit_start,
            has_brand,
        },
        descriptors,
        stretches: samples.into_stretches(),
    })
}

/// The contents of a `trak` box and of two boxes in it.
struct TrackBoxes<'a> {
    track: &'a [u8],
    sample_table: &'a [u8],
    sample_entry: &'a [u8],
}

impl<'a> TrackBoxes<'a> {
    fn if_iamf(track: &'a [u8]) -> Option<Self> {
        let sample_table = find(track, &[b"mdia", b"minf", b"stbl"]).ok()?;
        let description = find(sample_table, &[b"stsd"]).ok()?;
        let sample_entry = find(description.get(DESCRIPTION_FIELDS..)?, &[b"iamf"]).ok()?;
        Some(Self {
            track,
            sample_table,
            sample_entry,
        })
    }

    /// The OBUs in its `iacb` box.
    fn descriptors(&self) -> Result<Vec<u8>> {
        let entry_boxes = self.sample_entry.get(AUDIO_ENTRY_FIELDS..);
        let configuration = find(entry_boxes.unwrap_or_default(), &[b"iacb"])?;
        let coder = &mut Coder::reading(configuration);
        require!(
            coder.bits(0, 8)? == u64::from(CONFIGURATION_VERSION),
            "its \"iacb\" box is of an unknown version"
        );
        let mut descriptors = Vec::new();
        obu::sized(coder, &mut descriptors)?;
        Ok(descriptors)
    }

    /// The sum of the durations of the samples that are not in fragments.
    fn table_duration(&self) -> Result<u64> {
        let mut total = 0u64;
        for mut row in table_rows(find(self.sample_table, &[b"stts"])?, 2 * 4)? {
            let count = row.word()?;
            let duration = row.word()?;
            total = total.saturating_add(count * duration);
        }
        Ok(total)
    }

    /// The time in the media at which its first edit starts.
    fn edit_start(&self) -> Result<Option<u64>> {
        let Ok(edit_list) = find(self.track, &[b"edts", b"elst"]) else {
            return Ok(None);
        };
        let mut fields = Fields(edit_list);
        let width = fields.time_width()?;
        let _count = fields.word()?;
        // An edit is a duration, a start and a rate of four bytes.
        for mut edit in fields.0.chunks_exact(2 * width + 4).map(Fields) {
            let _duration = edit.number(width)?;
            let start = edit.number(width)?;
            // An edit that starts at -1 is only a pause.
            let is_negative = start >> (8 * width - 1) == 1;
            if !is_negative {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }
}

/// The track's id in a `tkhd` box, or the timescale in an `mdhd` box.
fn field_after_dates(content: &[u8]) -> Result<u64> {
    let mut fields = Fields(content);
    let width = fields.time_width()?;
    fields.skip(2 * width)?;
    fields.word()
}

/// What a track's `trex` box says of the samples in its fragments. What is missing counts as 0.
fn fragment_defaults(movie: &[u8], track_id: u64) -> SampleDefaults {
    for content in children(movie, b"mvex").flat_map(|extends| children(extends, b"trex")) {
        let mut fields = Fields(content);
        let mut next_word = || fields.word().unwrap_or(0);
        let _version_and_flags = next_word();
        if next_word() == track_id {
            let _description_index = next_word();
            return SampleDefaults {
                duration: next_word(),
                size: next_word(),
            };
        }
    }
    SampleDefaults::default()
}
