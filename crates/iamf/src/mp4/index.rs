//! The boxes that come before the samples of a file that is written (ISO/IEC 14496-12).

use soffit_fields::{Coder, Result};

use super::{CONFIGURATION_VERSION, HEADER_BYTES, LARGE_HEADER_BYTES, LARGE_SIZE, WIDE_VERSION};
use crate::obu;

/// The samples in a chunk: about a second.
const CHUNK_SAMPLES: u32 = 50;
/// With more bytes of samples than this, the chunk offsets get 64 bits. It leaves a quarter of the
/// range of 32 bits for the index, which comes first.
const NARROW_OFFSET_BYTES: u64 = 3 << 30;
const TRACK_ID: u32 = 1;
/// The index of the only sample description, data reference and sample group description.
const ONLY_ENTRY: u32 = 1;

/// A rate of 1, with 16 fractional bits.
const UNITY_RATE: u32 = 1 << 16;
/// A volume of 1, with 8 fractional bits.
const UNITY_VOLUME: u16 = 1 << 8;
/// The matrix that leaves a picture as it is, which even a file of audio must have.
const UNITY_MATRIX: [u32; 9] = [1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30];
/// The language `und`, in five bits for each letter.
const UNDETERMINED_LANGUAGE: u16 = 0x55C4;
/// The flags of a track that is enabled and a part of the movie.
const TRACK_IS_PLAYED: u32 = 0b11;
/// The flag of a data reference whose data is in the same file.
const SELF_CONTAINED: u32 = 1;

/// A box that is being filled. Its numbers are big-endian.
struct Mp4Box {
    kind: &'static [u8; 4],
    content: Vec<u8>,
}

impl Mp4Box {
    fn new(kind: &'static [u8; 4]) -> Self {
        Self {
            kind,
            content: Vec::new(),
        }
    }

    /// A box that starts with a version and flags.
    fn full(kind: &'static [u8; 4], version: u8, flags: u32) -> Self {
        Self::new(kind).word(u32::from(version) << 24 | flags)
    }

    /// A box that is a count and then so many rows.
    fn table<const N: usize>(kind: &'static [u8; 4], rows: &[[u32; N]]) -> Self {
        Self::full(kind, 0, 0)
            .word(rows.len() as u32)
            .words(rows.as_flattened())
    }

    /// The start of an `mvhd`, `tkhd` or `mdhd` box, with its two dates left at 0.
    fn undated(kind: &'static [u8; 4], flags: u32, width: TimeWidth) -> Self {
        Self::full(kind, width.version(), flags)
            .time(0, width)
            .time(0, width)
    }

    fn bytes(mut self, bytes: &[u8]) -> Self {
        self.content.extend(bytes);
        self
    }

    /// Fields that are reserved, or mean nothing for this file.
    fn zeros(mut self, count: usize) -> Self {
        self.content.resize(self.content.len() + count, 0);
        self
    }

    fn half_word(self, value: u16) -> Self {
        self.bytes(&value.to_be_bytes())
    }

    fn word(self, value: u32) -> Self {
        self.bytes(&value.to_be_bytes())
    }

    fn words(self, values: &[u32]) -> Self {
        values.iter().copied().fold(self, Self::word)
    }

    fn double_word(self, value: u64) -> Self {
        self.bytes(&value.to_be_bytes())
    }

    fn time(self, value: u64, width: TimeWidth) -> Self {
        match width {
            TimeWidth::Narrow => self.word(value as u32),
            TimeWidth::Wide => self.double_word(value),
        }
    }

    fn child(self, child: Self) -> Self {
        self.bytes(&child.into_bytes())
    }

    fn into_bytes(self) -> Vec<u8> {
        let size = HEADER_BYTES as u32 + self.content.len() as u32;
        [&size.to_be_bytes()[..], self.kind, &self.content].concat()
    }
}

/// Whether the times in a box have 32 bits or 64.
#[derive(Clone, Copy)]
enum TimeWidth {
    Narrow,
    Wide,
}

impl TimeWidth {
    fn holding(duration: u64) -> Self {
        if duration > u32::MAX.into() {
            Self::Wide
        } else {
            Self::Narrow
        }
    }

    fn version(self) -> u8 {
        match self {
            Self::Narrow => 0,
            Self::Wide => WIDE_VERSION,
        }
    }
}

/// All that the index says. An MP4 sample is one temporal unit, and times are in audio samples.
pub(super) struct Index<'a> {
    /// The OBUs of the descriptors.
    pub descriptors: &'a [u8],
    pub sample_rate: u32,
    pub frame_len: u32,
    /// The codec's audio_roll_distance.
    pub roll: i16,
    /// The bytes in each unit.
    pub unit_sizes: Vec<u32>,
    /// All that is trimmed from the start, which may be more than a frame.
    pub start_trim: u32,
    /// What is trimmed from the end of the last unit.
    pub end_trim: u32,
}

impl Index<'_> {
    /// Everything before the first unit.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        // The index holds the positions of the units, but its length does not depend on them.
        let len = self.with_units_at(0)?.len();
        self.with_units_at(len as u64)
    }

    fn with_units_at(&self, first_unit: u64) -> Result<Vec<u8>> {
        let file_type = Mp4Box::new(b"ftyp")
            .bytes(b"mp42")
            .word(0)
            .bytes(b"isommp42iso6iamf");
        let track = Mp4Box::new(b"trak")
            .child(self.track_header())
            .child(Mp4Box::new(b"edts").child(self.edit_list()))
            .child(self.media(first_unit)?);
        let movie = Mp4Box::new(b"moov").child(self.movie_header()).child(track);
        Ok([
            file_type.into_bytes(),
            movie.into_bytes(),
            self.data_header(),
        ]
        .concat())
    }

    fn unit_count(&self) -> u32 {
        self.unit_sizes.len() as u32
    }

    fn data_bytes(&self) -> u64 {
        self.unit_sizes.iter().copied().map(u64::from).sum()
    }

    /// The end is trimmed by a shorter last sample, so the media does not include it (6.2.2).
    fn media_duration(&self) -> u64 {
        u64::from(self.unit_count()) * u64::from(self.frame_len) - u64::from(self.end_trim)
    }

    /// The start is trimmed by the edit list (6.2.2).
    fn played_duration(&self) -> u64 {
        self.media_duration() - u64::from(self.start_trim)
    }

    fn movie_header(&self) -> Mp4Box {
        let width = TimeWidth::holding(self.played_duration());
        let next_track_id = TRACK_ID + 1;
        Mp4Box::undated(b"mvhd", 0, width)
            .word(self.sample_rate)
            .time(self.played_duration(), width)
            .word(UNITY_RATE)
            .half_word(UNITY_VOLUME)
            .zeros(10)
            .words(&UNITY_MATRIX)
            .zeros(24)
            .word(next_track_id)
    }

    fn track_header(&self) -> Mp4Box {
        let width = TimeWidth::holding(self.played_duration());
        Mp4Box::undated(b"tkhd", TRACK_IS_PLAYED, width)
            .word(TRACK_ID)
            .zeros(4)
            .time(self.played_duration(), width)
            .zeros(12)
            .half_word(UNITY_VOLUME)
            .zeros(2)
            .words(&UNITY_MATRIX)
            .zeros(8)
    }

    fn edit_list(&self) -> Mp4Box {
        let width = TimeWidth::holding(self.played_duration());
        let edit_count = 1;
        Mp4Box::full(b"elst", width.version(), 0)
            .word(edit_count)
            .time(self.played_duration(), width)
            .time(self.start_trim.into(), width)
            .word(UNITY_RATE)
    }

    fn media(&self, first_unit: u64) -> Result<Mp4Box> {
        let width = TimeWidth::holding(self.media_duration());
        let header = Mp4Box::undated(b"mdhd", 0, width)
            .word(self.sample_rate)
            .time(self.media_duration(), width)
            .half_word(UNDETERMINED_LANGUAGE)
            .zeros(2);
        let handler = Mp4Box::full(b"hdlr", 0, 0)
            .zeros(4)
            .bytes(b"soun")
            .zeros(12)
            .bytes(b"Soffit\0");
        let data_references = Mp4Box::full(b"dref", 0, 0)
            .word(ONLY_ENTRY)
            .child(Mp4Box::full(b"url ", 0, SELF_CONTAINED));
        let information = Mp4Box::new(b"minf")
            .child(Mp4Box::full(b"smhd", 0, 0).zeros(4))
            .child(Mp4Box::new(b"dinf").child(data_references))
            .child(self.sample_table(first_unit)?);
        Ok(Mp4Box::new(b"mdia")
            .child(header)
            .child(handler)
            .child(information))
    }

    fn sample_table(&self, first_unit: u64) -> Result<Mp4Box> {
        let description = Mp4Box::full(b"stsd", 0, 0)
            .word(ONLY_ENTRY)
            .child(self.sample_entry()?);
        let no_common_size = 0;
        let sizes = Mp4Box::full(b"stsz", 0, 0)
            .word(no_common_size)
            .word(self.unit_count())
            .words(&self.unit_sizes);
        let mut table = Mp4Box::new(b"stbl")
            .child(description)
            .child(self.durations())
            .child(self.chunk_runs())
            .child(sizes)
            .child(self.chunk_starts(first_unit));
        if self.roll != 0 {
            table = table
                .child(self.roll_description())
                .child(self.roll_group());
        }
        Ok(table)
    }

    fn sample_entry(&self) -> Result<Mp4Box> {
        // The channel count and the sample rate are 0, as 6.2.3 asks.
        const CHANNEL_COUNT: u16 = 0;
        const SAMPLE_SIZE: u16 = 16;
        const SAMPLE_RATE: u32 = 0;

        let descriptors = Coder::write(|coder| obu::sized(coder, &mut self.descriptors.to_vec()))?;
        let configuration = Mp4Box::new(b"iacb")
            .bytes(&[CONFIGURATION_VERSION])
            .bytes(&descriptors);
        Ok(Mp4Box::new(b"iamf")
            .zeros(6)
            .half_word(ONLY_ENTRY as u16)
            .zeros(8)
            .half_word(CHANNEL_COUNT)
            .half_word(SAMPLE_SIZE)
            .zeros(4)
            .word(SAMPLE_RATE)
            .child(configuration))
    }

    /// Each row is a count of units and their duration.
    fn durations(&self) -> Mp4Box {
        let is_last_short = self.end_trim > 0;
        let whole_units = self.unit_count() - u32::from(is_last_short);
        let mut rows = Vec::new();
        if whole_units > 0 {
            rows.push([whole_units, self.frame_len]);
        }
        if is_last_short {
            rows.push([1, self.frame_len - self.end_trim]);
        }
        Mp4Box::table(b"stts", &rows)
    }

    /// Each row is a chunk, counted from 1, and the units in each chunk from there on.
    fn chunk_runs(&self) -> Mp4Box {
        let whole_chunks = self.unit_count() / CHUNK_SAMPLES;
        let units_left = self.unit_count() % CHUNK_SAMPLES;
        let mut rows = Vec::new();
        if whole_chunks > 0 {
            rows.push([1, CHUNK_SAMPLES, ONLY_ENTRY]);
        }
        if units_left > 0 {
            rows.push([whole_chunks + 1, units_left, ONLY_ENTRY]);
        }
        Mp4Box::table(b"stsc", &rows)
    }

    fn chunk_starts(&self, first_unit: u64) -> Mp4Box {
        let is_wide = self.data_bytes() > NARROW_OFFSET_BYTES;
        let kind = if is_wide { b"co64" } else { b"stco" };
        let chunks = self.unit_sizes.chunks(CHUNK_SAMPLES as usize);
        let mut table = Mp4Box::full(kind, 0, 0).word(chunks.len() as u32);
        let mut start = first_unit;
        for sizes in chunks {
            table = if is_wide {
                table.double_word(start)
            } else {
                table.word(start as u32)
            };
            start += u64::from(sizes.iter().sum::<u32>());
        }
        table
    }

    /// A sample group that says how many units a player must decode before one that it seeks.
    fn roll_description(&self) -> Mp4Box {
        // Version 1 gives the length of an entry.
        let entry = self.roll.to_be_bytes();
        Mp4Box::full(b"sgpd", 1, 0)
            .bytes(b"roll")
            .word(entry.len() as u32)
            .word(ONLY_ENTRY)
            .bytes(&entry)
    }

    /// Puts every unit in that group.
    fn roll_group(&self) -> Mp4Box {
        let row_count = 1;
        Mp4Box::full(b"sbgp", 0, 0)
            .bytes(b"roll")
            .word(row_count)
            .word(self.unit_count())
            .word(ONLY_ENTRY)
    }

    /// The header of the `mdat` box, whose content is the units.
    fn data_header(&self) -> Vec<u8> {
        if let Ok(size) = u32::try_from(HEADER_BYTES + self.data_bytes()) {
            return [&size.to_be_bytes()[..], b"mdat"].concat();
        }
        let size = LARGE_HEADER_BYTES + self.data_bytes();
        [&LARGE_SIZE.to_be_bytes()[..], b"mdat", &size.to_be_bytes()].concat()
    }
}
