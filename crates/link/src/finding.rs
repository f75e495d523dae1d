//! What a Master has found of a source in the host's own mix.

/// How the host's mix has a source, where that is not as the source sent it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Finding {
    /// The host mutes it, and the Master follows.
    Muted,
    /// It is in the master, but not in the host's mix.
    Missing,
    /// The host has it at this many decibels.
    Level(f32),
    /// The host has it this many samples later.
    Shifted(i32),
}

impl Finding {
    pub(crate) fn pack(finding: Option<Self>) -> u64 {
        let (kind, figure) = match finding {
            None => (0, 0),
            Some(Self::Muted) => (1, 0),
            Some(Self::Missing) => (2, 0),
            Some(Self::Level(decibels)) => (3, decibels.to_bits()),
            Some(Self::Shifted(samples)) => (4, samples.cast_unsigned()),
        };
        kind << 32 | u64::from(figure)
    }

    pub(crate) fn unpack(word: u64) -> Option<Self> {
        let figure = word as u32;
        match word >> 32 {
            1 => Some(Self::Muted),
            2 => Some(Self::Missing),
            3 => Some(f32::from_bits(figure))
                .filter(|decibels| decibels.is_finite())
                .map(Self::Level),
            4 => Some(Self::Shifted(figure.cast_signed())),
            _ => None,
        }
    }
}
