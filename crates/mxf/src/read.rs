//! Walks a track file's KLVs, keeping its metadata and where its essence is.

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use soffit_scene::FrameRate;
use uuid::Uuid;

use crate::klv::{Item, Set, Ul, elements, number};
use crate::labels::*;
use crate::write::{BODY, CLOSED_COMPLETE, FOOTER, HEADER, Partition};
use crate::{Error, Kind};

/// The largest metadata KLV, and the most of them with the index.
const KLV_LIMIT: u64 = 1 << 24;
const METADATA_LIMIT: u64 = 1 << 27;
/// The most sets, and likewise partitions.
const COUNT_LIMIT: usize = 1 << 14;

/// Whether the first bytes of a file are those of an MXF file.
pub fn recognises(head: &[u8]) -> bool {
    head.get(..16)
        .and_then(Ul::from_bytes)
        .is_some_and(|key| key.shares(PARTITION, 13) && key.0[13] == HEADER)
}

/// A partition pack as found, and what followed it.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    pub pack: Partition,
    pub at: u64,
    pub pattern: Option<Ul>,
    /// Whether it holds header metadata, essence, and index segments.
    pub holds: [bool; 3],
}

/// The structure of a track file.
#[derive(Debug, Clone)]
pub struct TrackFile {
    /// Its kind.
    pub kind: Kind,
    /// The bytes of each essence KLV's value: a frame, or for IMF all of them.
    pub essence: Vec<Range<u64>>,
    /// Where each of those KLVs starts.
    pub(crate) keys: Vec<u64>,
    /// Why the file is not whole: it is cut short, damaged, or was never finished. The essence
    /// then covers what comes before the fault.
    pub damage: Option<(u64, String)>,
    pub(crate) partitions: Vec<Found>,
    pub(crate) sets: Vec<Set>,
    pub(crate) segments: Vec<Set>,
    pub(crate) random_index: Option<Vec<u64>>,
}

fn malformed<T>(offset: u64, message: impl Into<String>) -> Result<T, Error> {
    Err(Error::Malformed {
        offset,
        message: message.into(),
    })
}

/// A KLV's key and the place of its value, which may reach past the end of the file.
fn next(input: &mut (impl Read + Seek), at: u64) -> Result<(Ul, Range<u64>), Error> {
    let mut head = Vec::with_capacity(25);
    input.seek(SeekFrom::Start(at))?;
    input.take(25).read_to_end(&mut head)?;
    let cut = "the file is cut short inside a key or length";
    let Some((&key, &[first, ref rest @ ..])) = head.split_first_chunk::<16>() else {
        return malformed(at, cut);
    };
    let width = if first < 0x80 {
        0
    } else {
        usize::from(first & 0x7F)
    };
    if !key.starts_with(&PARTITION.0[..4]) || width > 8 || first == 0x80 {
        return malformed(at, "there is no valid key and length here");
    }
    let Some(digits) = rest.get(..width) else {
        return malformed(at, cut);
    };
    let start = at + 17 + width as u64;
    Ok((
        Ul(key),
        start..start.saturating_add(if width == 0 {
            first.into()
        } else {
            number(digits)
        }),
    ))
}

fn local_set(key: Ul, mut value: &[u8], primer: &HashMap<u16, Ul>) -> Option<Set> {
    let mut items = Vec::new();
    while let Some((head, rest)) = value.split_at_checked(4) {
        let (tag, (bytes, rest)) = (
            number(&head[..2]) as u16,
            rest.split_at_checked(number(&head[2..]) as usize)?,
        );
        let is_this = |item: &&Item| {
            if tag < 0x8000 {
                item.tag == tag && tag != 0
            } else {
                primer.get(&tag) == Some(&item.ul)
            }
        };
        items.extend(
            ITEMS
                .iter()
                .find(is_this)
                .map(|&item| (item, bytes.to_vec())),
        );
        value = rest;
    }
    (value.is_empty() && items.len() <= 2 * ITEMS.len()).then_some(Set { key, items })
}

impl TrackFile {
    /// Reads everything but the essence. Fails if not even the header can be read.
    pub fn read(input: &mut (impl Read + Seek)) -> Result<Self, Error> {
        let (essence, keys, partitions, sets, segments) = Default::default();
        let mut file = Self {
            kind: Kind::Cinema,
            essence,
            keys,
            damage: None,
            partitions,
            sets,
            segments,
            random_index: None,
        };
        match file.walk(input) {
            Err(Error::Malformed { offset, message }) if file.descriptor().is_some() => {
                file.damage = Some((offset, message))
            }
            other => other?,
        }
        let descriptor = file.descriptor().ok_or_else(|| {
            Error::Unsupported("this MXF file has neither IAB nor PCM sound".into())
        })?;
        file.kind = match descriptor.key {
            key if key == CINEMA_DESCRIPTOR => Kind::Cinema,
            key if key == IMF_DESCRIPTOR => Kind::Imf,
            _ => match (
                descriptor.number(CHANNEL_COUNT),
                descriptor.number(QUANTIZATION_BITS),
            ) {
                (Some(channels @ 6..=16), Some(24))
                    if descriptor.label(ESSENCE_CONTAINER) == Some(SOUND_CONTAINER) =>
                {
                    Kind::Sound(channels as u32)
                }
                _ => {
                    return Err(Error::Unsupported(
                        "this MXF file is PCM sound, but not that of a cinema package".into(),
                    ));
                }
            },
        };
        Ok(file)
    }

    fn walk(&mut self, input: &mut (impl Read + Seek)) -> Result<(), Error> {
        let end = input.seek(SeekFrom::End(0))?;
        let (mut at, mut kept, mut primer) = (0, 0, HashMap::new());
        while at < end {
            let (key, mut range) = next(input, at)?;
            let is_essence = [CINEMA_ESSENCE, IMF_ESSENCE, SOUND_ESSENCE].contains(&key);
            // A clip's length is filled in last.
            let open = key == IMF_ESSENCE && range.is_empty() && !self.is_closed();
            if is_essence && (range.end <= end || key == IMF_ESSENCE) {
                self.essence
                    .push(range.start..if open { end } else { range.end.min(end) });
                self.keys.push(at);
                self.holds(1);
            }
            if range.end > end {
                return malformed(
                    end,
                    format!(
                        "the file is cut short: {} bytes are missing from frame {}",
                        range.end - end,
                        self.keys.len()
                    ),
                );
            } else if key == ENCRYPTED {
                return Err(Error::Unsupported("this track file is encrypted".into()));
            } else if open {
                range.end = end;
            } else if key.0[4] == 2 && key != FILL {
                kept += range.end - range.start;
                if range.end - range.start > KLV_LIMIT
                    || kept > METADATA_LIMIT
                    || self
                        .sets
                        .len()
                        .max(self.partitions.len())
                        .max(self.segments.len())
                        > COUNT_LIMIT
                {
                    return malformed(
                        at,
                        "it has more metadata than the limit of 128 MiB in 16384 sets",
                    );
                }
                let mut value = vec![0; (range.end - range.start) as usize];
                input.seek(SeekFrom::Start(range.start))?;
                input.read_exact(&mut value)?;
                self.keep(at, key, &value, &mut primer)?;
            }
            at = range.end;
        }
        if self
            .partitions
            .last()
            .is_none_or(|last| last.pack.kind != FOOTER)
        {
            return malformed(
                end,
                "the file is cut short or was not finished: it has no footer",
            );
        }
        Ok(())
    }

    fn keep(
        &mut self,
        at: u64,
        key: Ul,
        value: &[u8],
        primer: &mut HashMap<u16, Ul>,
    ) -> Result<(), Error> {
        if key.shares(PARTITION, 13) && [HEADER, BODY, FOOTER].contains(&key.0[13]) {
            if value.len() < 88 {
                return malformed(at, "a partition pack is too short");
            }
            let [this, previous, footer, header_bytes, index_bytes] =
                [8, 16, 24, 32, 40].map(|at| number(&value[at..at + 8]));
            let [index_stream, body_stream] = [48, 60].map(|at| number(&value[at..at + 4]) as u32);
            let pack = Partition {
                kind: key.0[13],
                status: key.0[14],
                this,
                previous,
                footer,
                header_bytes,
                index_bytes,
                index_stream,
                body_stream,
            };
            self.partitions.push(Found {
                pack,
                at,
                pattern: Ul::from_bytes(&value[64..80]),
                holds: [false; 3],
            });
        } else if key == PRIMER {
            // Metadata that is repeated later in the file is the more complete.
            self.sets.clear();
            *primer = elements(value)
                .filter_map(|entry| {
                    Some((number(entry.get(..2)?) as u16, Ul::from_bytes(&entry[2..])?))
                })
                .collect();
            self.holds(0);
        } else if key == RANDOM_INDEX {
            self.random_index = Some(
                value
                    .as_chunks::<12>()
                    .0
                    .iter()
                    .map(|pair| number(&pair[4..]))
                    .collect(),
            );
        } else if key.0[5] == 0x53 {
            let Some(set) = local_set(key, value, primer) else {
                return malformed(at, "a metadata set is damaged");
            };
            if key == INDEX_SEGMENT {
                self.holds(2);
                self.segments.push(set);
            } else {
                self.sets.push(set);
            }
        }
        Ok(())
    }

    fn holds(&mut self, what: usize) {
        self.partitions
            .last_mut()
            .into_iter()
            .for_each(|partition| partition.holds[what] = true);
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.partitions
            .iter()
            .any(|partition| partition.holds[0] && partition.pack.status == CLOSED_COMPLETE)
    }

    pub(crate) fn all(&self, key: Ul) -> impl Iterator<Item = &Set> {
        self.sets.iter().filter(move |set| set.key == key)
    }

    /// The sets that an item refers to, whether it is one reference or a batch.
    pub(crate) fn follow<'a>(&'a self, set: &'a Set, item: Item) -> impl Iterator<Item = &'a Set> {
        let single = set.get(item).filter(|bytes| bytes.len() == 16);
        let ids = single
            .into_iter()
            .chain(set.batch(item).filter(move |_| single.is_none()));
        ids.take(256).filter_map(|id| {
            self.sets
                .iter()
                .find(|other| other.get(INSTANCE_UID) == Some(id))
        })
    }

    pub(crate) fn descriptor(&self) -> Option<&Set> {
        [CINEMA_DESCRIPTOR, IMF_DESCRIPTOR, WAVE_DESCRIPTOR]
            .into_iter()
            .find_map(|key| self.all(key).next())
    }

    /// The id by which a CPL names it.
    pub fn asset(&self) -> Option<Uuid> {
        Uuid::from_slice(self.all(FILE_PACKAGE).next()?.get(PACKAGE_UID)?.get(16..)?).ok()
    }

    /// Its length in frames, as its header gives it.
    pub fn duration(&self) -> Option<u64> {
        self.descriptor()?.number(CONTAINER_DURATION)
    }

    /// Its edit rate, if that is one of IAB's frame rates.
    pub fn frame_rate(&self) -> Option<FrameRate> {
        let rate = self.descriptor()?.rational(SAMPLE_RATE)?;
        FrameRate::ALL
            .into_iter()
            .find(|known| same_rate(known.ratio(), rate))
    }

    /// Its sample rate. A cinema IAB file does not give one.
    pub fn sample_rate(&self) -> Option<u32> {
        self.descriptor()?
            .rational(AUDIO_SAMPLING_RATE)
            .and_then(|(samples, seconds)| samples.checked_div(seconds))
    }

    /// Its first frame, counted from 00:00:00:00.
    pub fn start(&self) -> u64 {
        self.all(TIMECODE)
            .find_map(|set| set.number(START_TIMECODE))
            .filter(|&frame| frame < 1 << 32)
            .unwrap_or(0)
    }

    /// The title of the work, the version, the language and the MCA content symbol, where given.
    pub fn tags(&self) -> [Option<String>; 4] {
        let label = self.all(SOUNDFIELD_LABEL).next();
        let text = |item| label.and_then(|label| label.text(item));
        // Other programs name the file package after the wrapping, not the work.
        let ours = self
            .all(IDENTIFICATION)
            .any(|set| set.text(PRODUCT_NAME).as_deref() == Some("Soffit"));
        let name = self
            .all(FILE_PACKAGE)
            .find_map(|set| set.text(PACKAGE_NAME))
            .filter(|_| ours);
        let language = label.and_then(|label| label.get(RFC5646_SPOKEN_LANGUAGE));
        let language = language.map(|tag| {
            String::from_utf8_lossy(tag)
                .trim_end_matches('\0')
                .to_owned()
        });
        [
            text(MCA_TITLE).or(name),
            text(MCA_TITLE_VERSION),
            language,
            text(MCA_CONTENT),
        ]
    }
}

pub(crate) fn same_rate(a: (u32, u32), b: (u32, u32)) -> bool {
    a.1 != 0 && b.1 != 0 && u64::from(a.0) * u64::from(b.1) == u64::from(b.0) * u64::from(a.1)
}
