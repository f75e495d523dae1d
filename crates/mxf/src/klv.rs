//! Keys, lengths, values and local sets. Everything is big-endian.

use std::fmt;

/// A SMPTE Universal Label.
#[derive(Debug, Clone, Copy, Eq)]
pub(crate) struct Ul(pub [u8; 16]);

impl Ul {
    /// The label whose last twelve bytes are these; all start with 06 0E 2B 34.
    pub const fn new(tail: u128) -> Self {
        Self((0x060E_2B34 << 96 | tail).to_be_bytes())
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        bytes.try_into().ok().map(Self)
    }

    /// Whether the first `len` bytes agree, apart from the registry version.
    pub fn shares(self, other: Self, len: usize) -> bool {
        (0..len).all(|index| index == 7 || self.0[index] == other.0[index])
    }
}

impl PartialEq for Ul {
    fn eq(&self, other: &Self) -> bool {
        self.shares(*other, 16)
    }
}

impl fmt::Display for Ul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups: Vec<String> = self
            .0
            .as_chunks()
            .0
            .iter()
            .map(|&four| format!("{:08x}", u32::from_be_bytes(four)))
            .collect();
        write!(f, "urn:smpte:ul:{}", groups.join("."))
    }
}

/// A property of a set. A tag of 0 is chosen by each file, and listed in its primer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Item {
    pub tag: u16,
    pub ul: Ul,
    pub name: &'static str,
}

/// A local set.
#[derive(Debug, Clone)]
pub(crate) struct Set {
    pub key: Ul,
    pub items: Vec<(Item, Vec<u8>)>,
}

impl Set {
    pub fn with(mut self, item: Item, value: impl AsRef<[u8]>) -> Self {
        self.items.push((item, value.as_ref().to_vec()));
        self
    }

    pub fn get(&self, item: Item) -> Option<&[u8]> {
        self.items
            .iter()
            .find(|own| own.0.ul == item.ul)
            .map(|own| own.1.as_slice())
    }

    pub fn number(&self, item: Item) -> Option<u64> {
        self.get(item)
            .filter(|bytes| (1..=8).contains(&bytes.len()))
            .map(number)
    }

    pub fn rational(&self, item: Item) -> Option<(u32, u32)> {
        self.get(item)
            .filter(|bytes| bytes.len() == 8)
            .map(|bytes| (number(&bytes[..4]) as u32, number(&bytes[4..]) as u32))
    }

    pub fn label(&self, item: Item) -> Option<Ul> {
        Ul::from_bytes(self.get(item)?)
    }

    pub fn text(&self, item: Item) -> Option<String> {
        let units: Vec<u16> = self
            .get(item)?
            .as_chunks()
            .0
            .iter()
            .map(|&pair| u16::from_be_bytes(pair))
            .collect();
        Some(
            String::from_utf16_lossy(&units)
                .trim_end_matches('\0')
                .to_owned(),
        )
    }

    /// The elements of a batch; none if the item is absent.
    pub fn batch(&self, item: Item) -> impl Iterator<Item = &[u8]> {
        elements(self.get(item).unwrap_or_default())
    }
}

pub(crate) fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

pub(crate) fn elements(batch: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (header, body) = batch.split_at_checked(8).unwrap_or((&[0; 8], &[]));
    body.chunks_exact((number(&header[4..]) as usize).max(1))
        .take(number(&header[..4]) as usize)
}

pub(crate) fn batch<const N: usize>(elements: &[[u8; N]]) -> Vec<u8> {
    [
        &(elements.len() as u32).to_be_bytes(),
        &(N as u32).to_be_bytes(),
        elements.as_flattened(),
    ]
    .concat()
}

pub(crate) fn rational((numerator, denominator): (u32, u32)) -> [u8; 8] {
    (u64::from(numerator) << 32 | u64::from(denominator)).to_be_bytes()
}

pub(crate) fn text(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

/// A key and a BER length of `width` bytes after its first.
pub(crate) fn head(key: Ul, len: u64, width: usize) -> Vec<u8> {
    [
        &key.0[..],
        &[0x80 | width as u8],
        &len.to_be_bytes()[8 - width..],
    ]
    .concat()
}

/// The bytes before the value in what [`klv`] makes.
pub(crate) const HEAD: u64 = 20;

/// A whole KLV of under 16 MiB.
pub(crate) fn klv(key: Ul, value: &[u8]) -> Vec<u8> {
    [&head(key, value.len() as u64, 3), value].concat()
}
