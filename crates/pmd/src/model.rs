//! The metadata of one video frame.

use std::collections::BTreeSet;

use soffit_fields::{Result, require};

use crate::payload::{
    Bed, Config, Encoding, Headphones, Identity, Loudness, Name, Object, Presentation,
    PresentationName, Substream, Turnaround, Updates, Version,
};
use crate::{Item, Set, limits};

/// What follows the title in a stream's name: it is the first stream of one.
const ONLY_STREAM: &str = " [1/1]";

/// The metadata of one video frame.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Model {
    /// Whether its sets have Dolby's private key, not SMPTE's.
    pub private_key: bool,
    /// The configuration of the container.
    pub config: Config,
    /// The version of the bitstream.
    pub version: Version,
    /// Its place in an ED2 stream. Only a KLV set is written with this.
    pub substream: Option<Substream>,
    /// The beds.
    pub beds: Vec<Bed>,
    /// The objects.
    pub objects: Vec<Object>,
    /// The choices of beds and objects that play together.
    pub presentations: Vec<Presentation>,
    /// How beds and objects sound on headphones.
    pub headphones: Vec<Headphones>,
    /// The programme's ids, and the frame's time.
    pub identity: Option<Identity>,
    /// How objects move within the frame.
    pub updates: Vec<Updates>,
    /// Sets of E-AC-3 encoding parameters.
    pub encodings: Vec<Encoding>,
    /// Which presentations to encode as ED2 or Dolby E.
    pub turnarounds: Vec<Turnaround>,
    /// The loudness of presentations.
    pub loudness: Vec<Loudness>,
    /// The names of presentations.
    pub presentation_names: Vec<PresentationName>,
    /// The names of beds and objects.
    pub element_names: Vec<Name<12>>,
    /// The names of streams. The first holds the [`title`](Self::title).
    pub stream_names: Vec<Name<4>>,
    /// The tags of payloads that were passed over.
    pub unknown: Vec<u8>,
}

/// Adds records, each in place of any earlier one with its key.
fn replace_by_key<T, K: Ord>(list: &mut Vec<T>, records: Vec<T>, key: impl Fn(&T) -> K) {
    let new_keys: BTreeSet<K> = records.iter().map(&key).collect();
    list.retain(|record| !new_keys.contains(&key(record)));
    list.extend(records);
}

impl Model {
    /// Reads one KLV set.
    pub fn from_klv(bytes: &[u8]) -> Result<Self> {
        let mut model = Self::default();
        model.add(Set::read(bytes, &[])?)?;
        Ok(model)
    }

    /// Takes in what a set says.
    pub fn add(&mut self, set: Set) -> Result {
        self.private_key = set.private_key;
        for item in set.items {
            self.add_item(item);
            self.require_within_limits()?;
        }
        Ok(())
    }

    fn add_item(&mut self, item: Item) {
        match item {
            Item::Config(config) => self.config = config,
            Item::Ver(version) => self.version = version,
            Item::Esd(substream) => self.substream = Some(substream),
            Item::Iat(identity) => self.identity = Some(identity),
            Item::Abd { records } => self.beds.extend(records),
            Item::Aod { records } => self.objects.extend(records),
            Item::Apd { records } => self.presentations.extend(records),
            Item::Hed { records } => self.headphones.extend(records),
            Item::Xyz(updates) => match self.updates.last_mut() {
                // The updates of one time may have been split between bursts.
                Some(last) if last.sample_time == updates.sample_time => {
                    last.records.extend(updates.records);
                }
                _ => self.updates.push(updates),
            },
            // The rest outlive their frame, and a stream says them again and again.
            Item::Eep { records } => {
                replace_by_key(&mut self.encodings, records, |encoding| encoding.id);
            }
            Item::Etd { records } => {
                replace_by_key(&mut self.turnarounds, records, |turnaround| turnaround.id);
            }
            Item::Pld { records } => {
                replace_by_key(&mut self.loudness, records, |loudness| {
                    loudness.presentation
                });
            }
            Item::Apn { records } => {
                let id_and_language = |name: &PresentationName| (name.id, name.lang.clone());
                replace_by_key(&mut self.presentation_names, records, id_and_language);
            }
            Item::Aen { records } => {
                replace_by_key(&mut self.element_names, records, |name| name.id)
            }
            Item::Esn { records } => {
                replace_by_key(&mut self.stream_names, records, |name| name.id)
            }
            Item::Unknown { tag } => replace_by_key(&mut self.unknown, vec![tag], |&tag| tag),
        }
    }

    /// Bounds the memory and time that a damaged file can take.
    pub(crate) fn require_within_limits(&self) -> Result {
        // A time without records takes memory too, so it counts as one.
        let update_count = self
            .updates
            .iter()
            .map(|updates| updates.records.len().max(1))
            .sum();
        let counts = [
            self.beds.len(),
            self.objects.len(),
            self.presentations.len(),
            self.headphones.len(),
            update_count,
            self.presentation_names.len(),
            self.element_names.len(),
            self.loudness.len(),
            self.encodings.len(),
        ];
        require!(
            counts.iter().all(|&count| count <= limits::RECORDS),
            "it has more than the limit of {} records of one kind",
            limits::RECORDS
        );
        Ok(())
    }

    /// Forgets what each frame must say anew. Names, loudness and encoder settings may be spread over frames.
    pub(crate) fn begin_frame(&mut self) {
        self.beds.clear();
        self.objects.clear();
        self.presentations.clear();
        self.headphones.clear();
        self.updates.clear();
        self.identity = None;
    }

    /// What every set starts with.
    pub(crate) fn heading_items(&self) -> Vec<Item> {
        vec![
            Item::Config(self.config.clone()),
            Item::Ver(self.version.clone()),
        ]
    }

    /// Elements and presentations.
    pub(crate) fn definition_items(&self) -> Vec<Item> {
        vec![
            Item::Abd {
                records: self.beds.clone(),
            },
            Item::Aod {
                records: self.objects.clone(),
            },
            Item::Apd {
                records: self.presentations.clone(),
            },
            Item::Hed {
                records: self.headphones.clone(),
            },
        ]
    }

    /// The frame's time, and the motion within it.
    pub(crate) fn timed_items(&self) -> Vec<Item> {
        let mut items = Vec::new();
        if let Some(identity) = &self.identity {
            items.push(Item::Iat(identity.clone()));
        }
        items.extend(self.updates.iter().cloned().map(Item::Xyz));
        items
    }

    /// What outlives a frame, apart from the names of elements and streams.
    fn presentation_detail_items(&self) -> Vec<Item> {
        vec![
            Item::Eep {
                records: self.encodings.clone(),
            },
            Item::Etd {
                records: self.turnarounds.clone(),
            },
            Item::Pld {
                records: self.loudness.clone(),
            },
            Item::Apn {
                records: self.presentation_names.clone(),
            },
        ]
    }

    /// All that outlives a frame, and so may be spread over several, in the order that it has in bursts.
    pub(crate) fn lasting_items_for_bursts(&self) -> Vec<Item> {
        let mut items = self.presentation_detail_items();
        items.push(Item::Esn {
            records: self.stream_names.clone(),
        });
        items.push(Item::Aen {
            records: self.element_names.clone(),
        });
        items
    }

    /// It as one KLV set.
    pub fn to_klv(&self) -> Result<Vec<u8>> {
        let mut items = self.heading_items();
        if let Some(substream) = &self.substream {
            items.push(Item::Esd(substream.clone()));
        }
        items.extend(self.definition_items());
        items.extend(self.timed_items());
        items.extend(self.presentation_detail_items());
        // Dolby's tools have these two in one order in a file, and in the other in bursts.
        items.push(Item::Aen {
            records: self.element_names.clone(),
        });
        items.push(Item::Esn {
            records: self.stream_names.clone(),
        });
        let set = Set {
            private_key: self.private_key,
            items,
            crc: None,
        };
        set.to_bytes()
    }

    /// Its title, without the stream's number that follows it.
    pub fn title(&self) -> Option<&str> {
        let name = &self.stream_names.first()?.name;
        if let Some((title, suffix)) = name.rsplit_once(" [")
            && let Some(number) = suffix.strip_suffix(']')
            && number.contains('/')
            && number.len() <= "16/16".len()
        {
            return Some(title);
        }
        Some(name)
    }

    /// Gives it a title, which is cut short if a name has no room for it.
    pub fn set_title(&mut self, title: &str) {
        let end = title.floor_char_boundary(limits::NAME_BYTES - ONLY_STREAM.len());
        self.stream_names = vec![Name {
            id: 0,
            name: format!("{}{ONLY_STREAM}", &title[..end]),
        }];
    }

    /// The name of a bed or object.
    pub fn element_name(&self, id: u16) -> Option<&str> {
        let record = self.element_names.iter().find(|record| record.id == id)?;
        Some(&record.name)
    }

    /// The bed of this id.
    pub fn bed(&self, id: u16) -> Option<&Bed> {
        self.beds.iter().find(|bed| bed.id == id)
    }

    /// The object of this id.
    pub(crate) fn object(&self, id: u16) -> Option<&Object> {
        self.objects.iter().find(|object| object.id == id)
    }

    /// The names of a presentation, in all their languages.
    pub(crate) fn names_of_presentation(&self, id: u16) -> impl Iterator<Item = &PresentationName> {
        self.presentation_names
            .iter()
            .filter(move |name| name.id == id)
    }

    /// The tracks that its beds and objects play, in order.
    pub fn tracks(&self) -> BTreeSet<u16> {
        let mut tracks: BTreeSet<u16> = self.objects.iter().map(|object| object.source).collect();
        for bed in &self.beds {
            // The sources of a derived bed are channels of another bed, not tracks.
            if bed.source_abd_id.is_none() {
                tracks.extend(bed.routes.iter().map(|route| route.source));
            }
        }
        tracks
    }
}
