//! Works out where a track's samples are, from its sample table and its fragments.

use std::ops::Range;

use soffit_fields::{Fault, Result, require};

use super::boxes::{Fields, children, find, table_rows};

/// The flags of a `tfhd` box, each of which says that a field is there (ISO/IEC 14496-12, 8.8.7).
mod tfhd {
    pub const BASE_DATA_OFFSET: u64 = 0x01;
    pub const SAMPLE_DESCRIPTION_INDEX: u64 = 0x02;
    pub const DEFAULT_DURATION: u64 = 0x08;
    pub const DEFAULT_SIZE: u64 = 0x10;
}

/// Likewise those of a `trun` box (ISO/IEC 14496-12, 8.8.8).
mod trun {
    pub const DATA_OFFSET: u64 = 0x001;
    pub const FIRST_SAMPLE_FLAGS: u64 = 0x004;
    pub const DURATION: u64 = 0x100;
    pub const SIZE: u64 = 0x200;
    pub const SAMPLE_FLAGS: u64 = 0x400;
    pub const COMPOSITION_OFFSET: u64 = 0x800;
    pub const ANY_SAMPLE_FIELD: u64 = DURATION | SIZE | SAMPLE_FLAGS | COMPOSITION_OFFSET;
}

/// What a sample in a fragment has, unless it says otherwise.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SampleDefaults {
    pub duration: u64,
    pub size: u64,
}

/// A row of an `stsc` box: from this chunk on, each has so many samples. Chunks count from 1.
struct ChunkRun {
    first_chunk: u64,
    samples_per_chunk: u64,
}

/// Where the samples are.
pub(super) struct Samples {
    /// Samples that follow each other are joined into one stretch.
    stretches: Vec<Range<u64>>,
    file_len: u64,
    /// The bytes that no sample has taken. Without this count, a small file could list the same
    /// bytes so often that reading it would take for ever.
    unclaimed_bytes: u64,
    fragments_duration: u64,
}

impl Samples {
    pub fn new(file_len: u64) -> Self {
        Self {
            stretches: Vec::new(),
            file_len,
            unclaimed_bytes: file_len,
            fragments_duration: 0,
        }
    }

    /// The sum of the durations of the samples in fragments.
    pub fn fragments_duration(&self) -> u64 {
        self.fragments_duration
    }

    pub fn into_stretches(self) -> Vec<Range<u64>> {
        self.stretches
    }

    /// Adds the bytes of some samples, and gives their end.
    fn add(&mut self, start: u64, len: u64) -> Result<u64> {
        let end = start.saturating_add(len);
        require!(
            end <= self.file_len,
            "the file is cut short: a sample ends at byte {end}, and the file at {}",
            self.file_len
        );
        self.unclaimed_bytes = self
            .unclaimed_bytes
            .checked_sub(len)
            .ok_or_else(|| Fault("its samples overlap".into()))?;
        match self.stretches.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ if len > 0 => self.stretches.push(start..end),
            _ => {}
        }
        Ok(end)
    }

    /// Adds the samples of an `stbl` box.
    pub fn add_table(&mut self, sample_table: &[u8]) -> Result {
        let chunk_starts = chunk_starts(sample_table)?;
        let runs = chunk_runs(sample_table)?;
        let mut sizes = Fields(find(sample_table, &[b"stsz"])?);
        let _version_and_flags = sizes.word()?;
        // A list of the sizes follows only if this is 0.
        let common_size = sizes.word()?;
        let mut samples_left = sizes.word()?;

        for (chunk, start) in (1..).zip(chunk_starts) {
            let runs_begun = runs.partition_point(|run| run.first_chunk <= chunk);
            let run = runs[..runs_begun].last();
            let count = run.map_or(0, |run| run.samples_per_chunk.min(samples_left));
            let len = if common_size != 0 {
                common_size * count
            } else {
                (0..count).map(|_| sizes.word()).sum::<Result<u64>>()?
            };
            samples_left -= count;
            self.add(start, len)?;
        }
        require!(
            samples_left == 0,
            "its sample table leaves {samples_left} samples without a place"
        );
        Ok(())
    }

    /// Adds the samples of a `traf` box in the `moof` box at `moof_start`, if it is of this track.
    pub fn add_fragment(
        &mut self,
        fragment: &[u8],
        moof_start: u64,
        track_id: u64,
        mut defaults: SampleDefaults,
    ) -> Result {
        let mut header = Fields(find(fragment, &[b"tfhd"])?);
        let flags = header.word()?;
        if header.word()? != track_id {
            return Ok(());
        }
        let mut base = moof_start;
        if flags & tfhd::BASE_DATA_OFFSET != 0 {
            base = header.number(8)?;
        }
        if flags & tfhd::SAMPLE_DESCRIPTION_INDEX != 0 {
            header.skip(4)?;
        }
        if flags & tfhd::DEFAULT_DURATION != 0 {
            defaults.duration = header.word()?;
        }
        if flags & tfhd::DEFAULT_SIZE != 0 {
            defaults.size = header.word()?;
        }

        let mut position = base;
        for run in children(fragment, b"trun") {
            position = self.add_run(Fields(run), base, position, defaults)?;
        }
        Ok(())
    }

    /// Adds the samples of a `trun` box, and gives their end. They are at an offset from `base`, or
    /// else at `position`.
    fn add_run(
        &mut self,
        mut run: Fields,
        base: u64,
        mut position: u64,
        defaults: SampleDefaults,
    ) -> Result<u64> {
        let flags = run.word()?;
        let count = run.word()?;
        if flags & trun::DATA_OFFSET != 0 {
            let offset = run.word()? as i32;
            position = base.saturating_add_signed(offset.into());
        }
        if flags & trun::FIRST_SAMPLE_FLAGS != 0 {
            run.skip(4)?;
        }
        if flags & trun::ANY_SAMPLE_FIELD == 0 {
            // The samples are all alike. They are added at once, since the count may be billions.
            self.add_duration(count * defaults.duration);
            return self.add(position, count * defaults.size);
        }
        let mut field_or = |flag: u64, default: u64| {
            if flags & flag != 0 {
                run.word()
            } else {
                Ok(default)
            }
        };
        for _ in 0..count {
            self.add_duration(field_or(trun::DURATION, defaults.duration)?);
            position = self.add(position, field_or(trun::SIZE, defaults.size)?)?;
            let _sample_flags = field_or(trun::SAMPLE_FLAGS, 0)?;
            let _composition_offset = field_or(trun::COMPOSITION_OFFSET, 0)?;
        }
        Ok(position)
    }

    fn add_duration(&mut self, duration: u64) {
        self.fragments_duration = self.fragments_duration.saturating_add(duration);
    }
}

/// The position of each chunk in the file.
fn chunk_starts(sample_table: &[u8]) -> Result<Vec<u64>> {
    let starts = |table, width| {
        table_rows(table, width)?
            .map(|mut row| row.number(width))
            .collect()
    };
    match find(sample_table, &[b"co64"]) {
        Ok(table) => starts(table, 8),
        Err(_) => starts(find(sample_table, &[b"stco"])?, 4),
    }
}

fn chunk_runs(sample_table: &[u8]) -> Result<Vec<ChunkRun>> {
    let mut runs = Vec::new();
    // The third word of a row picks a sample description, and only the first of those is read.
    for mut row in table_rows(find(sample_table, &[b"stsc"])?, 3 * 4)? {
        runs.push(ChunkRun {
            first_chunk: row.word()?,
            samples_per_chunk: row.word()?,
        });
    }
    Ok(runs)
}
