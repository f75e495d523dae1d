//! Local sets, of which the header metadata and the index are made.

use uuid::Uuid;

use crate::klv::{self, Rational, Ul};
use crate::labels::INSTANCE_UID;

/// The `tag` of an item for which each file chooses one, and lists it in its primer.
pub(crate) const DYNAMIC_TAG: u16 = 0;

/// A kind of property that a set can have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Item {
    /// The two bytes that stand for `ul` within a set, or [`DYNAMIC_TAG`].
    pub tag: u16,
    pub ul: Ul,
    pub name: &'static str,
}

/// An item with its value.
#[derive(Debug, Clone)]
pub(crate) struct Property {
    pub item: Item,
    pub value: Vec<u8>,
}

/// A local set. A getter gives `None` if the item is absent or its value is of the wrong size.
#[derive(Debug, Clone)]
pub(crate) struct Set {
    pub key: Ul,
    /// In the order of the file.
    pub properties: Vec<Property>,
}

impl Set {
    /// A set with only a new InstanceUID, by which other sets refer to it.
    pub fn new(key: Ul) -> Self {
        let empty = Self {
            key,
            properties: Vec::new(),
        };
        empty.with(INSTANCE_UID, Uuid::new_v4())
    }

    pub fn push(&mut self, item: Item, value: impl AsRef<[u8]>) {
        let value = value.as_ref().to_vec();
        self.properties.push(Property { item, value });
    }

    pub fn with(mut self, item: Item, value: impl AsRef<[u8]>) -> Self {
        self.push(item, value);
        self
    }

    /// The value of an item that refers to this set.
    pub fn reference(&self) -> [u8; 16] {
        let id = self.get(INSTANCE_UID).unwrap_or_default();
        id.try_into().unwrap_or_default()
    }

    pub fn get(&self, item: Item) -> Option<&[u8]> {
        let mut properties = self.properties.iter();
        let property = properties.find(|property| property.item.ul == item.ul)?;
        Some(&property.value)
    }

    pub fn has(&self, item: Item) -> bool {
        self.get(item).is_some()
    }

    pub fn number(&self, item: Item) -> Option<u64> {
        self.get(item)
            .filter(|bytes| (1..=size_of::<u64>()).contains(&bytes.len()))
            .map(klv::number)
    }

    pub fn rational(&self, item: Item) -> Option<Rational> {
        Rational::from_bytes(self.get(item)?)
    }

    pub fn label(&self, item: Item) -> Option<Ul> {
        Ul::from_bytes(self.get(item)?)
    }

    /// UTF-16 text, without the zeros with which some writers end it.
    pub fn text(&self, item: Item) -> Option<String> {
        let (pairs, _) = self.get(item)?.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(u16::from_be_bytes).collect();
        let text = String::from_utf16_lossy(&units);
        Some(before_terminator(&text))
    }

    /// Likewise for text of one byte to a character.
    pub fn ascii_text(&self, item: Item) -> Option<String> {
        let text = String::from_utf8_lossy(self.get(item)?);
        Some(before_terminator(&text))
    }

    /// The elements of a batch; none if the item is absent.
    pub fn batch(&self, item: Item) -> impl Iterator<Item = &[u8]> {
        klv::batch_elements(self.get(item).unwrap_or_default())
    }

    /// Whether a batch of labels has this one.
    pub fn lists(&self, item: Item, label: Ul) -> bool {
        self.batch(item)
            .any(|bytes| Ul::from_bytes(bytes) == Some(label))
    }
}

/// The value of an item that refers to several sets.
pub(crate) fn references<'a>(sets: impl IntoIterator<Item = &'a Set>) -> Vec<u8> {
    let ids: Vec<[u8; 16]> = sets.into_iter().map(Set::reference).collect();
    klv::batch(&ids)
}

/// Text may end in a NUL, and what follows that is only padding.
fn before_terminator(text: &str) -> String {
    text.split('\0').next().unwrap_or_default().to_owned()
}
