//! A valid track file for tests, and ways to damage its bytes.

use std::io::Cursor;

use soffit_scene::{FrameRate, Timing};
use uuid::Uuid;

use crate::klv::{self, HEAD_BYTES, KEY_BYTES, Ul};
use crate::labels::{FILL, INDEX_SEGMENT};
use crate::partition::Pack;
use crate::primer::SetEncoder;
use crate::set::{Item, Set};
use crate::{BedInfo, Description, Essence, Kind, TrackFile, Writer};

const FRAMES: u64 = 3;
const FRAME_BYTES: usize = 100;

/// Three frames at 24 fps, said to hold a bed of two channels and four objects.
pub(crate) struct TestFile {
    pub bytes: Vec<u8>,
    pub essence: Essence,
}

impl TestFile {
    pub fn new(kind: Kind) -> Self {
        let timing = Timing {
            sample_rate: 48_000,
            frame_rate: FrameRate::Fps24,
        };
        let bed = BedInfo {
            meta_id: 1,
            channels: vec![0, 4],
            kinds: 1,
            text: None,
        };
        let description = Description {
            kind,
            asset: Uuid::new_v4(),
            timing,
            start: 0,
            title: "Title".into(),
            title_version: "Version".into(),
            language: "en".into(),
            content: "PRM".into(),
            beds: vec![bed],
            objects: 4,
        };
        let frame_bytes = match kind {
            Kind::Sound(channels) => 3 * channels as usize * timing.frame_len(0),
            Kind::Cinema | Kind::Imf => FRAME_BYTES,
        };
        let mut writer = Writer::new(Cursor::new(Vec::new()), description).unwrap();
        let mut offsets = Vec::new();
        for _ in 0..FRAMES {
            writer.write(&vec![0; frame_bytes]).unwrap();
            offsets.push(writer.whole_bytes() - frame_bytes as u64);
        }
        Self {
            bytes: writer.finish().unwrap().into_inner(),
            essence: Essence {
                offsets,
                timing: Some(timing),
                channels: 2,
                objects: 4,
            },
        }
    }

    pub fn read(&self) -> TrackFile {
        TrackFile::read(&mut Cursor::new(&self.bytes)).unwrap()
    }

    fn overwrite(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Changes the pack of a partition. The header is number 0.
    pub fn edit_pack(&mut self, number: usize, edit: impl FnOnce(&mut Pack)) {
        let file = self.read();
        let mut partition = file.partitions[number].clone();
        edit(&mut partition.pack);
        self.overwrite(partition.offset as usize, &partition.pack.encode(file.kind));
    }

    /// Changes the header metadata. The padding takes up any difference in length.
    pub fn edit_sets(&mut self, edit: impl FnOnce(&mut Vec<Set>)) {
        let mut file = self.read();
        edit(&mut file.sets);
        let mut encoder = SetEncoder::default();
        let sets = encoder.encode(&file.sets).unwrap();
        let mut metadata = [encoder.primer_pack(), sets].concat();
        let room = file.partitions[0].pack.header_bytes as usize;
        let padding = vec![0; room - metadata.len() - HEAD_BYTES];
        metadata.extend(klv::encode(FILL, &padding));
        self.overwrite(Pack::encoded_len(file.kind) as usize, &metadata);
    }

    /// Changes the first set with a key.
    pub fn edit_set(&mut self, key: Ul, edit: impl FnOnce(&mut Set)) {
        self.edit_sets(|sets| edit(sets.iter_mut().find(|set| set.key == key).unwrap()));
    }

    pub fn remove_set(&mut self, key: Ul) {
        self.edit_sets(|sets| sets.retain(|set| set.key != key));
    }

    pub fn remove_item(&mut self, key: Ul, item: Item) {
        self.edit_set(key, |set| {
            set.properties.retain(|property| property.item != item)
        });
    }

    /// Adds an item to the first set with a key, or replaces its value.
    pub fn set_item(&mut self, key: Ul, item: Item, value: impl AsRef<[u8]>) {
        self.remove_item(key, item);
        self.edit_set(key, |set| set.push(item, value));
    }

    /// Changes the value of an item of the index segment, keeping its length.
    pub fn edit_index(&mut self, item: Item, edit: impl FnOnce(&mut [u8])) {
        let mut segments = self.read().index_segments;
        let mut properties = segments[0].properties.iter_mut();
        let property = properties.find(|property| property.item == item).unwrap();
        edit(&mut property.value);
        let encoded = SetEncoder::default().encode(&segments).unwrap();
        self.overwrite(self.offset_of(INDEX_SEGMENT), &encoded);
    }

    /// Changes the key of the first KLV that has it.
    pub fn replace_key(&mut self, key: Ul, new_key: Ul) {
        self.overwrite(self.offset_of(key), &new_key.0);
    }

    fn offset_of(&self, key: Ul) -> usize {
        let mut windows = self.bytes.windows(KEY_BYTES);
        windows.position(|bytes| bytes == key.0).unwrap()
    }
}
