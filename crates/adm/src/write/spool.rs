//! Each object's changes of pan values, kept in a scratch file. They arrive in order of time, and
//! the XML needs them object by object.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use soffit_scene::{Pan, ZONE_SETS};

/// The pan values that the profile can carry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Change {
    /// x, y, z and spread.
    pub values: [f32; 4],
    pub snap: bool,
    pub diffuse: bool,
    /// An index of [`ZONE_SETS`].
    pub zones: u8,
}

const RECORD: usize = 27;
/// Records in a page. A page goes to the file when it is full.
const PAGE: usize = 1024;

#[derive(Default, Clone)]
struct Shelf {
    last: Option<Change>,
    pages: Vec<u64>,
    open: Vec<[u8; RECORD]>,
}

pub(super) struct Spool {
    file: File,
    shelves: Vec<Shelf>,
}

impl Spool {
    pub fn new(file: File, objects: usize) -> Self {
        Self {
            file,
            shelves: vec![Shelf::default(); objects],
        }
    }

    /// Notes an object's pan values from a sample on, if they differ from those before.
    pub fn push(&mut self, object: usize, sample: u64, pan: &Pan) -> io::Result<()> {
        let [x, y, z] = pan.position;
        let zones = ZONE_SETS
            .iter()
            .position(|set| set.gains == pan.zones)
            .unwrap_or(0) as u8;
        let change = Change {
            values: [x, y, z, pan.spread[0]],
            snap: pan.snap.is_some(),
            diffuse: pan.decorrelation > 0.0,
            zones,
        };
        let shelf = &mut self.shelves[object];
        if shelf.last.replace(change) == Some(change) {
            return Ok(());
        }
        let mut record = [0; RECORD];
        record[..8].copy_from_slice(&sample.to_le_bytes());
        record[8..24].copy_from_slice(change.values.map(f32::to_le_bytes).as_flattened());
        record[24..].copy_from_slice(&[change.snap.into(), change.diffuse.into(), zones]);
        shelf.open.push(record);
        if shelf.open.len() == PAGE {
            shelf.pages.push(self.file.stream_position()?);
            self.file.write_all(shelf.open.as_flattened())?;
            shelf.open.clear();
        }
        Ok(())
    }

    /// Gives each of an object's changes with its sample. Nothing may be pushed after this.
    pub fn replay(
        &mut self,
        object: usize,
        mut take: impl FnMut(u64, Change) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut give = |record: &[u8; RECORD]| {
            let sample = u64::from_le_bytes(std::array::from_fn(|index| record[index]));
            let values = std::array::from_fn(|value| {
                f32::from_le_bytes(std::array::from_fn(|index| record[8 + 4 * value + index]))
            });
            take(
                sample,
                Change {
                    values,
                    snap: record[24] != 0,
                    diffuse: record[25] != 0,
                    zones: record[26],
                },
            )
        };
        let mut page = vec![[0; RECORD]; PAGE];
        for &place in &self.shelves[object].pages {
            self.file.seek(SeekFrom::Start(place))?;
            self.file.read_exact(page.as_flattened_mut())?;
            page.iter().try_for_each(&mut give)?;
        }
        self.shelves[object].open.iter().try_for_each(give)
    }
}
