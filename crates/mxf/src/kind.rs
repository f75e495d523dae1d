//! The kinds of track file, and the labels in which they differ.

use crate::klv::{Ul, batch};
use crate::labels::*;

/// The size of a sample, in PCM sound and in the IAB of an IMF package.
pub(crate) const SAMPLE_BITS: u32 = 24;
pub(crate) const SAMPLE_BYTES: u32 = SAMPLE_BITS / 8;

/// The kinds of track file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// ST 429-18: OP-Atom, one KLV for each IAB frame.
    Cinema,
    /// ST 2067-201: OP1a, one KLV for all IAB frames.
    Imf,
    /// ST 429-3: OP-Atom, 24-bit PCM with this many channels.
    Sound(u32),
}

impl Kind {
    /// Its operational pattern.
    pub(crate) fn pattern(self) -> Ul {
        if self == Self::Imf { OP_1A } else { OP_ATOM }
    }

    /// Whether a label is its operational pattern, with any qualifiers.
    pub(crate) fn has_pattern(self, label: Ul) -> bool {
        let bytes_before_qualifiers = if self == Self::Imf { 14 } else { 13 };
        label.shares_prefix(self.pattern(), bytes_before_qualifiers)
    }

    /// The second number of its version of MXF, 1.2 or 1.3.
    pub(crate) fn minor_version(self) -> u16 {
        if self == Self::Imf { 3 } else { 2 }
    }

    /// The label of its essence container.
    pub(crate) fn container(self) -> Ul {
        match self {
            Self::Cinema => CINEMA_CONTAINER,
            Self::Imf => IMF_CONTAINER,
            Self::Sound(_) => SOUND_CONTAINER,
        }
    }

    /// The batch of essence containers that its Preface and partition packs list.
    pub(crate) fn container_batch(self) -> Vec<u8> {
        match self {
            Self::Cinema => batch(&[GENERIC_CONTAINER.0, CINEMA_CONTAINER.0]),
            Self::Imf => batch(&[IMF_CONTAINER.0]),
            Self::Sound(_) => batch(&[SOUND_CONTAINER.0, GENERIC_CONTAINER.0]),
        }
    }

    /// The key of the KLVs that hold its frames.
    pub(crate) fn essence_key(self) -> Ul {
        match self {
            Self::Cinema => CINEMA_ESSENCE,
            Self::Imf => IMF_ESSENCE,
            Self::Sound(_) => SOUND_ESSENCE,
        }
    }

    /// What its essence track is said to hold.
    pub(crate) fn data_definition(self) -> Ul {
        if self == Self::Cinema {
            OTHER_DATA
        } else {
            SOUND_DATA
        }
    }

    /// The standard that defines it.
    pub fn standard(self) -> &'static str {
        match self {
            Self::Cinema => "ST 429-18",
            Self::Imf => "ST 2067-201",
            Self::Sound(_) => "ST 429-3",
        }
    }
}
