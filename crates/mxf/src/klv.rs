//! Keys, lengths and the encodings of values. Everything is big-endian.

use std::fmt;

use soffit_scene::FrameRate;

pub(crate) const KEY_BYTES: usize = 16;
/// Every Universal Label starts with these four bytes.
pub(crate) const UL_PREFIX: u32 = 0x060E_2B34;
/// The byte of a label that gives the version of the registry, which has no bearing on its meaning.
const REGISTRY_VERSION_BYTE: usize = 7;

/// In the first byte of a BER length, this says that the low bits count the bytes that follow.
pub(crate) const BER_LONG_FORM: u8 = 0x80;
/// The bytes after the first in the lengths that are written, but for that of an IMF clip.
pub(crate) const LENGTH_WIDTH: usize = 3;
/// The bytes before the value in what [`encode`] makes.
pub(crate) const HEAD_BYTES: usize = KEY_BYTES + 1 + LENGTH_WIDTH;

/// A SMPTE Universal Label.
#[derive(Debug, Clone, Copy, Eq)]
pub(crate) struct Ul(pub [u8; KEY_BYTES]);

impl Ul {
    /// The label whose last twelve bytes are these.
    pub const fn new(tail: u128) -> Self {
        Self(((UL_PREFIX as u128) << 96 | tail).to_be_bytes())
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        bytes.try_into().ok().map(Self)
    }

    /// Whether the first `len` bytes agree, apart from the registry version.
    pub fn shares_prefix(self, label: Self, len: usize) -> bool {
        (0..len).all(|index| index == REGISTRY_VERSION_BYTE || self.0[index] == label.0[index])
    }

    /// Whether it is the key of a set or a pack, and not of essence or of a single item.
    pub fn is_group(self) -> bool {
        self.0[4] == 0x02
    }

    /// Whether it is the key of a group whose items have two-byte tags and lengths.
    pub fn is_local_set(self) -> bool {
        self.is_group() && self.0[5] == 0x53
    }
}

impl PartialEq for Ul {
    fn eq(&self, label: &Self) -> bool {
        self.shares_prefix(*label, KEY_BYTES)
    }
}

impl fmt::Display for Ul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.0.chunks(4).map(|word| format!("{:08x}", number(word)));
        let words: Vec<String> = words.collect();
        write!(f, "urn:smpte:ul:{}", words.join("."))
    }
}

/// A rate, as so many in so many seconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rational {
    pub numerator: u32,
    pub denominator: u32,
}

impl Rational {
    pub fn per_second(count: u32) -> Self {
        Self {
            numerator: count,
            denominator: 1,
        }
    }

    pub fn of_frame_rate(rate: FrameRate) -> Self {
        let (numerator, denominator) = rate.ratio();
        Self {
            numerator,
            denominator,
        }
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let ([numerator, denominator], []) = bytes.as_chunks() else {
            return None;
        };
        Some(Self {
            numerator: u32::from_be_bytes(*numerator),
            denominator: u32::from_be_bytes(*denominator),
        })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [self.numerator.to_be_bytes(), self.denominator.to_be_bytes()].concat()
    }

    /// Whether it is a frame rate, in whatever terms: 48/2 is 24 fps.
    pub fn is_frame_rate(self, rate: FrameRate) -> bool {
        let rate = Self::of_frame_rate(rate);
        let left = u64::from(self.numerator) * u64::from(rate.denominator);
        let right = u64::from(rate.numerator) * u64::from(self.denominator);
        self.denominator != 0 && left == right
    }
}

/// The number in up to eight bytes.
pub(crate) fn number(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A batch: the number of elements, the size of each, and the elements.
pub(crate) fn batch<const SIZE: usize>(elements: &[[u8; SIZE]]) -> Vec<u8> {
    let count = (elements.len() as u32).to_be_bytes();
    let size = (SIZE as u32).to_be_bytes();
    [&count, &size, elements.as_flattened()].concat()
}

/// The whole elements of a batch. A damaged one gives fewer, or none.
pub(crate) fn batch_elements(batch: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (header, body) = batch.split_at_checked(8).unwrap_or((&[0; 8], &[]));
    let count = number(&header[..4]) as usize;
    let size = number(&header[4..]) as usize;
    body.chunks_exact(size.max(1)).take(count)
}

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

/// A key, and a BER length of `width` bytes after its first.
pub(crate) fn head(key: Ul, len: u64, width: usize) -> Vec<u8> {
    let mut head = key.0.to_vec();
    head.push(BER_LONG_FORM | width as u8);
    head.extend(&len.to_be_bytes()[size_of::<u64>() - width..]);
    head
}

/// A whole KLV of under 16 MiB.
pub(crate) fn encode(key: Ul, value: &[u8]) -> Vec<u8> {
    let mut bytes = head(key, value.len() as u64, LENGTH_WIDTH);
    bytes.extend(value);
    bytes
}
