//! The primer pack, which says what label each local tag stands for, and the coding of sets by it.

use std::collections::HashMap;
use std::io;

use crate::klv::{self, KEY_BYTES, Ul};
use crate::labels::{ITEMS, PRIMER};
use crate::set::{DYNAMIC_TAG, Item, Set};

/// Tags from this one up are chosen by each file. Those below are fixed by the standards.
const FIRST_DYNAMIC_TAG: u16 = 0x8000;
const TAG_BYTES: usize = 2;
/// A set with more known items than this is damaged. The limit bounds the search for an item.
const MAX_PROPERTIES: usize = 2 * ITEMS.len();

struct Entry {
    tag: u16,
    ul: Ul,
}

/// Encodes sets, and builds the primer pack for them as it goes.
#[derive(Default)]
pub(crate) struct SetEncoder {
    entries: Vec<Entry>,
}

impl SetEncoder {
    /// An item's local tag, which is added to the primer if it is new.
    pub fn register(&mut self, item: Item) -> u16 {
        if let Some(entry) = self.entries.iter().find(|entry| entry.ul == item.ul) {
            return entry.tag;
        }
        let tag = if item.tag == DYNAMIC_TAG {
            self.unused_dynamic_tag()
        } else {
            item.tag
        };
        self.entries.push(Entry { tag, ul: item.ul });
        tag
    }

    /// Dynamic tags are given out from the highest down.
    fn unused_dynamic_tag(&self) -> u16 {
        let tags = self.entries.iter().map(|entry| entry.tag);
        let lowest = tags.filter(|&tag| tag >= FIRST_DYNAMIC_TAG).min();
        lowest.map_or(u16::MAX, |tag| tag - 1)
    }

    /// A KLV for each set.
    pub fn encode(&mut self, sets: &[Set]) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for set in sets {
            let mut value = Vec::new();
            for property in &set.properties {
                let Ok(len) = u16::try_from(property.value.len()) else {
                    let message = format!("{} is too long for MXF", property.item.name);
                    return Err(io::Error::other(message));
                };
                value.extend(self.register(property.item).to_be_bytes());
                value.extend(len.to_be_bytes());
                value.extend(&property.value);
            }
            bytes.extend(klv::encode(set.key, &value));
        }
        Ok(bytes)
    }

    /// The primer pack for every item so far.
    pub fn primer_pack(&self) -> Vec<u8> {
        let mut elements = Vec::new();
        for entry in &self.entries {
            let mut element = [0; TAG_BYTES + KEY_BYTES];
            element[..TAG_BYTES].copy_from_slice(&entry.tag.to_be_bytes());
            element[TAG_BYTES..].copy_from_slice(&entry.ul.0);
            elements.push(element);
        }
        klv::encode(PRIMER, &klv::batch(&elements))
    }
}

/// Decodes sets by a file's primer pack.
#[derive(Default)]
pub(crate) struct SetDecoder {
    labels_by_tag: HashMap<u16, Ul>,
}

impl SetDecoder {
    /// Takes the value of a primer pack.
    pub fn new(primer: &[u8]) -> Self {
        let mut labels_by_tag = HashMap::new();
        for element in klv::batch_elements(primer) {
            if let Some((tag, label)) = element.split_first_chunk()
                && let Some(label) = Ul::from_bytes(label)
            {
                labels_by_tag.insert(u16::from_be_bytes(*tag), label);
            }
        }
        Self { labels_by_tag }
    }

    /// The set in a KLV, with the items that are known here; `None` if it is damaged.
    pub fn decode(&self, key: Ul, value: &[u8]) -> Option<Set> {
        let mut set = Set {
            key,
            properties: Vec::new(),
        };
        let mut unread = value;
        while !unread.is_empty() {
            let (tag, after_tag) = unread.split_first_chunk()?;
            let (len, after_len) = after_tag.split_first_chunk()?;
            let len = usize::from(u16::from_be_bytes(*len));
            let (bytes, after_value) = after_len.split_at_checked(len)?;
            if let Some(item) = self.item(u16::from_be_bytes(*tag)) {
                set.push(item, bytes);
            }
            unread = after_value;
        }
        (set.properties.len() <= MAX_PROPERTIES).then_some(set)
    }

    fn item(&self, tag: u16) -> Option<Item> {
        let mut items = ITEMS.iter().copied();
        if tag < FIRST_DYNAMIC_TAG {
            return items.find(|item| item.tag != DYNAMIC_TAG && item.tag == tag);
        }
        let label = *self.labels_by_tag.get(&tag)?;
        items.find(|item| item.ul == label)
    }
}
