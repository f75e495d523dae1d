//! Each object's changes of pan values, kept in a scratch file. They arrive in order of time, and
//! the XML needs them object by object.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use soffit_scene::{Pan, Position, ZONE_SETS};

/// A page goes to the file when it has this many records.
const PAGE_RECORDS: usize = 1024;

/// A change as it is stored, with its fields at the places below.
type Record = [u8; RECORD_BYTES];
const RECORD_BYTES: usize = 27;
const SAMPLE: Range<usize> = 0..8;
const POSITION: Range<usize> = 8..20;
const SIZE: Range<usize> = 20..24;
const SNAP: usize = 24;
const DIFFUSE: usize = 25;
const ZONE_SET: usize = 26;

/// The pan values that the profile can carry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct ProfilePan {
    pub position: Position,
    /// The spread, which is the same along every axis.
    pub size: f32,
    pub snap: bool,
    pub diffuse: bool,
    /// An index of [`ZONE_SETS`].
    pub zone_set: u8,
}

impl ProfilePan {
    fn new(pan: &Pan) -> Self {
        let zone_set = ZONE_SETS.iter().position(|set| set.gains == pan.zones);
        Self {
            position: pan.position,
            size: pan.spread[0],
            snap: pan.snap.is_some(),
            diffuse: pan.decorrelation > 0.0,
            zone_set: zone_set.unwrap_or(0) as u8,
        }
    }
}

/// An object's pan values from a sample on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub sample: u64,
    pub pan: ProfilePan,
}

impl Change {
    fn to_record(self) -> Record {
        let pan = self.pan;
        let mut record = [0; RECORD_BYTES];
        record[SAMPLE].copy_from_slice(&self.sample.to_le_bytes());
        record[POSITION].copy_from_slice(pan.position.map(f32::to_le_bytes).as_flattened());
        record[SIZE].copy_from_slice(&pan.size.to_le_bytes());
        record[SNAP] = pan.snap.into();
        record[DIFFUSE] = pan.diffuse.into();
        record[ZONE_SET] = pan.zone_set;
        record
    }

    fn from_record(record: &Record) -> Self {
        let (coordinates, _) = record[POSITION].as_chunks();
        Self {
            sample: u64::from_le_bytes(record[SAMPLE].try_into().unwrap_or_default()),
            pan: ProfilePan {
                position: std::array::from_fn(|axis| f32::from_le_bytes(coordinates[axis])),
                size: f32::from_le_bytes(record[SIZE].try_into().unwrap_or_default()),
                snap: record[SNAP] != 0,
                diffuse: record[DIFFUSE] != 0,
                zone_set: record[ZONE_SET],
            },
        }
    }
}

/// One object's changes.
#[derive(Default, Clone)]
struct History {
    latest: Option<ProfilePan>,
    /// Where its full pages are in the file.
    page_offsets: Vec<u64>,
    /// The records that come after those.
    unwritten: Vec<Record>,
}

pub(super) struct Spool {
    file: File,
    histories: Vec<History>,
}

impl Spool {
    pub fn new(file: File, objects: usize) -> Self {
        Self {
            file,
            histories: vec![History::default(); objects],
        }
    }

    /// Notes an object's pan values from a sample on, if they differ from those before.
    pub fn push(&mut self, object: usize, sample: u64, pan: &Pan) -> io::Result<()> {
        let pan = ProfilePan::new(pan);
        let history = &mut self.histories[object];
        if history.latest == Some(pan) {
            return Ok(());
        }
        history.latest = Some(pan);
        history.unwritten.push(Change { sample, pan }.to_record());
        if history.unwritten.len() == PAGE_RECORDS {
            history.page_offsets.push(self.file.stream_position()?);
            self.file.write_all(history.unwritten.as_flattened())?;
            history.unwritten.clear();
        }
        Ok(())
    }

    /// Gives each of an object's changes in turn. Nothing may be pushed after this.
    pub fn replay(
        &mut self,
        object: usize,
        mut take: impl FnMut(Change) -> io::Result<()>,
    ) -> io::Result<()> {
        let history = &self.histories[object];
        let mut page = vec![[0; RECORD_BYTES]; PAGE_RECORDS];
        for &offset in &history.page_offsets {
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.read_exact(page.as_flattened_mut())?;
            for record in &page {
                take(Change::from_record(record))?;
            }
        }
        for record in &history.unwritten {
            take(Change::from_record(record))?;
        }
        Ok(())
    }
}
