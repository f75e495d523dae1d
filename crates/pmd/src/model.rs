//! The metadata of one video frame.

use soffit_fields::{Result, require};

use crate::payload::*;
use crate::{Item, Set, limits};

/// The metadata of one video frame.
#[derive(Debug, Clone, PartialEq, Default)]
#[allow(missing_docs)]
pub struct Model {
    /// Whether its sets have Dolby's private key, not SMPTE's.
    pub private_key: bool,
    pub config: Config,
    pub version: Version,
    pub substream: Option<Substream>,
    pub beds: Vec<Bed>,
    pub objects: Vec<Object>,
    pub presentations: Vec<Presentation>,
    pub headphones: Vec<Headphones>,
    pub identity: Option<Identity>,
    pub updates: Vec<Updates>,
    pub encodings: Vec<Encoding>,
    pub turnarounds: Vec<Turnaround>,
    pub loudness: Vec<Loudness>,
    pub presentation_names: Vec<PresentationName>,
    pub element_names: Vec<Name<12>>,
    pub stream_names: Vec<Name<4>>,
    /// The tags of payloads that were passed over.
    pub unknown: Vec<u8>,
}

/// Adds records, each in place of any earlier one with its key.
fn replace<T, K: Ord>(list: &mut Vec<T>, records: Vec<T>, key: impl Fn(&T) -> K) {
    let keys: std::collections::BTreeSet<K> = records.iter().map(&key).collect();
    list.retain(|own| !keys.contains(&key(own)));
    list.extend(records);
}

impl Model {
    /// Reads one KLV set.
    pub fn from_klv(bytes: &[u8]) -> Result<Self> {
        let mut model = Self::default();
        model.add(Set::read(bytes, &[])?).map(|()| model)
    }

    /// Takes in what a set says.
    pub fn add(&mut self, set: Set) -> Result {
        self.private_key = set.private_key;
        for item in set.items {
            match item {
                Item::Config(config) => self.config = config,
                Item::Ver(version) => self.version = version,
                Item::Esd(substream) => self.substream = Some(substream),
                Item::Iat(identity) => self.identity = Some(identity),
                Item::Abd { records } => self.beds.extend(records),
                Item::Aod { records } => self.objects.extend(records),
                Item::Apd { records } => self.presentations.extend(records),
                Item::Hed { records } => self.headphones.extend(records),
                Item::Xyz(mut updates) => match self.updates.last_mut() {
                    Some(last) if last.sample_time == updates.sample_time => {
                        last.records.append(&mut updates.records)
                    }
                    _ => self.updates.push(updates),
                },
                Item::Eep { records } => replace(&mut self.encodings, records, |own| own.id),
                Item::Etd { records } => replace(&mut self.turnarounds, records, |own| own.id),
                Item::Pld { records } => {
                    replace(&mut self.loudness, records, |own| own.presentation)
                }
                Item::Apn { records } => replace(&mut self.presentation_names, records, |own| {
                    (own.id, own.lang.clone())
                }),
                Item::Aen { records } => replace(&mut self.element_names, records, |own| own.id),
                Item::Esn { records } => replace(&mut self.stream_names, records, |own| own.id),
                Item::Unknown { tag } => replace(&mut self.unknown, vec![tag], |&own| own),
            }
            require!(
                self.is_within_limits(),
                "it has more than the limit of {} records of one kind",
                limits::RECORDS
            );
        }
        Ok(())
    }

    pub(crate) fn is_within_limits(&self) -> bool {
        let updates = self
            .updates
            .iter()
            .map(|own| own.records.len().max(1))
            .sum();
        let names = [
            self.presentation_names.len(),
            self.element_names.len(),
            self.loudness.len(),
            self.encodings.len(),
        ];
        let elements = [
            self.beds.len(),
            self.objects.len(),
            self.presentations.len(),
            self.headphones.len(),
            updates,
        ];
        elements
            .into_iter()
            .chain(names)
            .all(|count| count <= limits::RECORDS)
    }

    /// Forgets what each frame must say anew. Names, loudness and encoder settings may be spread over frames.
    pub(crate) fn next_frame(&mut self) {
        (
            self.beds,
            self.objects,
            self.presentations,
            self.headphones,
            self.updates,
            self.identity,
        ) = Default::default();
    }

    /// What every set starts with.
    pub(crate) fn heading(&self) -> [Item; 2] {
        [
            Item::Config(self.config.clone()),
            Item::Ver(self.version.clone()),
        ]
    }

    /// Elements and presentations.
    pub(crate) fn definitions(&self) -> [Item; 4] {
        [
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

    /// What may be spread over frames, in the order that it has in bursts.
    pub(crate) fn extras(&self) -> [Item; 6] {
        [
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
            Item::Esn {
                records: self.stream_names.clone(),
            },
            Item::Aen {
                records: self.element_names.clone(),
            },
        ]
    }

    /// It as one KLV set.
    pub fn to_klv(&self) -> Result<Vec<u8>> {
        let mut extras = self.extras();
        extras.swap(4, 5);
        let items = self
            .heading()
            .into_iter()
            .chain(self.substream.clone().map(Item::Esd))
            .chain(self.definitions());
        let items = items
            .chain(self.identity.clone().map(Item::Iat))
            .chain(self.updates.iter().cloned().map(Item::Xyz));
        Set {
            private_key: self.private_key,
            items: items.chain(extras).collect(),
            crc: None,
        }
        .to_bytes()
    }

    /// Its title, without the stream's number that follows it.
    pub fn title(&self) -> Option<&str> {
        let name = &self.stream_names.first()?.name;
        let is_count = |count: &str| {
            count
                .strip_suffix(']')
                .is_some_and(|own| own.contains('/') && own.len() <= 5)
        };
        Some(
            name.rsplit_once(" [")
                .filter(|(_, count)| is_count(count))
                .map_or(name, |(title, _)| title),
        )
    }

    /// Gives it a title.
    pub fn set_title(&mut self, title: &str) {
        let title = &title[..title.floor_char_boundary(limits::NAME_BYTES - 6)];
        self.stream_names = vec![Name {
            id: 0,
            name: format!("{title} [1/1]"),
        }];
    }

    /// The name of a bed or object.
    pub fn element_name(&self, id: u16) -> Option<&str> {
        self.element_names
            .iter()
            .find(|own| own.id == id)
            .map(|own| own.name.as_str())
    }

    /// The bed of this id.
    pub fn bed(&self, id: u16) -> Option<&Bed> {
        self.beds.iter().find(|bed| bed.id == id)
    }

    /// The tracks that its beds and objects play, in order.
    pub fn tracks(&self) -> std::collections::BTreeSet<u16> {
        let routes = self
            .beds
            .iter()
            .filter(|bed| bed.source_abd_id.is_none())
            .flat_map(|bed| &bed.routes);
        routes
            .map(|route| route.source)
            .chain(self.objects.iter().map(|object| object.source))
            .collect()
    }
}

impl Bed {
    /// The targets that it has, in order.
    pub fn targets(&self) -> Vec<u16> {
        let targets: std::collections::BTreeSet<u16> =
            self.routes.iter().map(|route| route.target).collect();
        targets.into_iter().collect()
    }
}
