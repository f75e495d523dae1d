//! Writes a track file whose length need not be known beforehand.

use std::io::{self, Seek, SeekFrom, Write};

use crate::header::{BODY_STREAM, INDEX_STREAM, new_set};
use crate::klv::{HEAD, Item, Set, Ul, batch, head, klv, rational};
use crate::labels::*;
use crate::{Description, Kind};

/// The header is padded to a multiple of this, and rewritten in place at the end.
const HEADER_UNIT: u64 = 16_384;
/// Index entries in one segment. Its 16-bit item length would allow 5957.
const SEGMENT_ENTRIES: usize = 5000;
/// The bytes of the IMF clip's length after the first.
const CLIP_LENGTH: usize = 7;

/// The kinds of partition, as in their keys.
pub(crate) const HEADER: u8 = 2;
pub(crate) const BODY: u8 = 3;
pub(crate) const FOOTER: u8 = 4;
/// The status of a partition, as in its key.
const OPEN_INCOMPLETE: u8 = 1;
pub(crate) const CLOSED_COMPLETE: u8 = 4;

/// A partition pack.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Partition {
    pub kind: u8,
    pub status: u8,
    pub this: u64,
    pub previous: u64,
    pub footer: u64,
    pub header_bytes: u64,
    pub index_bytes: u64,
    pub index_stream: u32,
    pub body_stream: u32,
}

impl Partition {
    fn bytes(&self, file: Kind) -> Vec<u8> {
        let mut key = PARTITION;
        (key.0[13], key.0[14]) = (self.kind, self.status);
        let mut value = [1, file.minor_version(), 0, 1]
            .map(u16::to_be_bytes)
            .concat();
        value.extend(
            [
                self.this,
                self.previous,
                self.footer,
                self.header_bytes,
                self.index_bytes,
            ]
            .map(u64::to_be_bytes)
            .as_flattened(),
        );
        value.extend(
            [self.index_stream, 0, 0, self.body_stream]
                .map(u32::to_be_bytes)
                .as_flattened(),
        );
        value.extend(file.pattern().0);
        value.extend(file.containers());
        klv(key, &value)
    }
}

/// Gives each item its local tag.
#[derive(Default)]
struct Primer(Vec<(u16, Ul)>);

impl Primer {
    fn tag(&mut self, item: &Item) -> u16 {
        if let Some(known) = self.0.iter().find(|known| known.1 == item.ul) {
            return known.0;
        }
        let lowest = self
            .0
            .iter()
            .map(|known| known.0)
            .filter(|&tag| tag >= 0x8000)
            .min();
        let tag = if item.tag == 0 {
            lowest.map_or(0xFFFF, |tag| tag - 1)
        } else {
            item.tag
        };
        self.0.push((tag, item.ul));
        tag
    }

    fn set(&mut self, set: &Set) -> io::Result<Vec<u8>> {
        let mut value = Vec::new();
        for (item, bytes) in &set.items {
            let len = u16::try_from(bytes.len())
                .map_err(|_| io::Error::other(format!("{} is too long for MXF", item.name)))?;
            value.extend([self.tag(item), len].map(u16::to_be_bytes).as_flattened());
            value.extend(bytes);
        }
        Ok(klv(set.key, &value))
    }

    fn bytes(&self) -> Vec<u8> {
        let entry = |(tag, ul): &(u16, Ul)| {
            std::array::from_fn(|i| {
                if i < 2 {
                    tag.to_be_bytes()[i]
                } else {
                    ul.0[i - 2]
                }
            })
        };
        klv(
            PRIMER,
            &batch::<18>(&self.0.iter().map(entry).collect::<Vec<_>>()),
        )
    }
}

/// A track file being written. Until it is finished its header says "open and incomplete".
pub struct Writer<W> {
    output: W,
    description: Description,
    /// Where the body partition starts, and the first essence key.
    body: u64,
    essence: u64,
    /// Each frame's place, counted from the first essence key.
    offsets: Vec<u64>,
    end: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file.
    pub fn new(output: W, description: Description) -> io::Result<Self> {
        let mut writer = Self {
            output,
            description,
            body: 0,
            essence: 0,
            offsets: Vec::new(),
            end: 0,
        };
        writer.end = writer.write_front(None)?;
        Ok(writer)
    }

    /// The length of the file with its whole frames.
    pub fn whole_bytes(&self) -> u64 {
        self.end
    }

    /// Appends a frame of under 16 MiB. After a failure, the file can still be finished without it.
    pub fn write(&mut self, frame: &[u8]) -> io::Result<()> {
        let kind = self.description.kind;
        let head = if kind == Kind::Imf {
            Vec::new()
        } else {
            head(kind.essence(), frame.len() as u64, 3)
        };
        self.output.write_all(&head)?;
        self.output.write_all(frame)?;
        self.offsets.push(self.end - self.essence);
        self.end += (head.len() + frame.len()) as u64;
        Ok(())
    }

    /// Writes the index and footer, and completes the header.
    pub fn finish(mut self) -> io::Result<W> {
        let kind = self.description.kind;
        let index = self
            .index()
            .iter()
            .map(|set| Primer::default().set(set))
            .collect::<io::Result<Vec<_>>>()?
            .concat();
        let closed = Partition {
            status: CLOSED_COMPLETE,
            this: self.end,
            previous: self.body,
            footer: self.end,
            ..Partition::default()
        };
        let mut indexed = Partition {
            kind: FOOTER,
            index_bytes: index.len() as u64,
            index_stream: INDEX_STREAM,
            ..closed
        };
        let mut partitions = vec![(0, 0), (BODY_STREAM, self.body), (0, self.end)];
        let mut footer = Vec::new();
        // IMF wants the index in a partition of its own.
        if kind == Kind::Imf {
            let at = self.end + (indexed.bytes(kind).len() + index.len()) as u64;
            (indexed.kind, indexed.footer) = (BODY, at);
            footer = Partition {
                kind: FOOTER,
                this: at,
                previous: self.end,
                footer: at,
                ..closed
            }
            .bytes(kind);
            partitions.push((0, at));
        }
        let pair =
            |(stream, at): &(u32, u64)| [&stream.to_be_bytes()[..], &at.to_be_bytes()].concat();
        let mut pairs: Vec<u8> = partitions.iter().flat_map(pair).collect();
        pairs.extend((pairs.len() as u32 + 4 + HEAD as u32).to_be_bytes());

        self.output.seek(SeekFrom::Start(self.end))?;
        self.output.write_all(
            &[
                indexed.bytes(kind),
                index,
                footer,
                klv(RANDOM_INDEX, &pairs),
            ]
            .concat(),
        )?;
        self.write_front(Some(indexed.footer))?;
        self.output.flush()?;
        Ok(self.output)
    }

    /// Writes all that comes before the first frame, and gives its length.
    fn write_front(&mut self, footer: Option<u64>) -> io::Result<u64> {
        let kind = self.description.kind;
        let mut primer = Primer::default();
        let sets = self.description.sets(self.offsets.len() as u64);
        let sets = sets
            .iter()
            .map(|set| primer.set(set))
            .collect::<io::Result<Vec<_>>>()?
            .concat();
        self.segment(0, &[])
            .items
            .iter()
            .for_each(|(item, _)| _ = primer.tag(item));
        let metadata = [primer.bytes(), sets].concat();

        let status = if footer.is_some() {
            CLOSED_COMPLETE
        } else {
            OPEN_INCOMPLETE
        };
        let mut header = Partition {
            kind: HEADER,
            status,
            footer: footer.unwrap_or(0),
            ..Partition::default()
        };
        let pack = header.bytes(kind).len() as u64;
        let used = pack + metadata.len() as u64 + HEAD;
        self.body = used.next_multiple_of(HEADER_UNIT);
        self.essence = self.body + pack;
        header.header_bytes = self.body - pack;
        let footer_seen = footer.filter(|_| kind == Kind::Imf).unwrap_or(0);
        let body = Partition {
            kind: BODY,
            status: CLOSED_COMPLETE,
            this: self.body,
            footer: footer_seen,
            body_stream: BODY_STREAM,
            ..Partition::default()
        };
        let mut front = [
            header.bytes(kind),
            metadata,
            klv(FILL, &vec![0; (self.body - used) as usize]),
            body.bytes(kind),
        ]
        .concat();
        if kind == Kind::Imf {
            let clip = self
                .end
                .saturating_sub(self.essence + 17 + CLIP_LENGTH as u64);
            front.extend(head(IMF_ESSENCE, clip, CLIP_LENGTH));
        }
        self.output.rewind()?;
        self.output.write_all(&front)?;
        Ok(front.len() as u64)
    }

    fn index(&self) -> Vec<Set> {
        let per_segment = if matches!(self.description.kind, Kind::Sound(_)) {
            usize::MAX
        } else {
            SEGMENT_ENTRIES
        };
        self.offsets
            .chunks(per_segment)
            .enumerate()
            .map(|(n, offsets)| self.segment(n * SEGMENT_ENTRIES, offsets))
            .collect()
    }

    fn segment(&self, first: usize, offsets: &[u64]) -> Set {
        let Description { kind, timing, .. } = self.description;
        // PCM frames are all one size, and need no entries.
        let constant = if let Kind::Sound(channels) = kind {
            HEAD as u32 + channels * 3 * timing.frame_len(0) as u32
        } else {
            0
        };
        let set = new_set(INDEX_SEGMENT)
            .with(INDEX_EDIT_RATE, rational(timing.frame_rate.ratio()))
            .with(INDEX_START_POSITION, (first as u64).to_be_bytes())
            .with(INDEX_DURATION, (offsets.len() as u64).to_be_bytes())
            .with(EDIT_UNIT_BYTE_COUNT, constant.to_be_bytes())
            .with(INDEX_SID, INDEX_STREAM.to_be_bytes())
            .with(BODY_SID, BODY_STREAM.to_be_bytes())
            .with(SLICE_COUNT, [0])
            .with(POS_TABLE_COUNT, [0]);
        if constant != 0 {
            return set.with(INDEX_ENTRY_ARRAY, batch::<11>(&[]));
        }
        // No reordering, the flag for random access, then the offset.
        let entry = |&offset: &u64| {
            std::array::from_fn(|i| (0x80 << 64 | u128::from(offset)).to_be_bytes()[5 + i])
        };
        set.with(DELTA_ENTRY_ARRAY, batch(&[[0; 6]])).with(
            INDEX_ENTRY_ARRAY,
            batch::<11>(&offsets.iter().map(entry).collect::<Vec<_>>()),
        )
    }
}
