//! What a Master has found of a source in the host's own mix.

/// How the host's mix has a source, where that is not as the source sent it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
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

/// A packed finding has one of these codes in its upper 32 bits, and its figure in the lower.
mod code {
    pub const NONE: u64 = 0;
    pub const MUTED: u64 = 1;
    pub const MISSING: u64 = 2;
    pub const LEVEL: u64 = 3;
    pub const SHIFTED: u64 = 4;
}

impl Finding {
    pub(crate) fn pack(finding: Option<Self>) -> u64 {
        let word = |code: u64, figure: u32| code << u32::BITS | u64::from(figure);
        match finding {
            None => word(code::NONE, 0),
            Some(Self::Muted) => word(code::MUTED, 0),
            Some(Self::Missing) => word(code::MISSING, 0),
            Some(Self::Level(decibels)) => word(code::LEVEL, decibels.to_bits()),
            Some(Self::Shifted(samples)) => word(code::SHIFTED, samples.cast_unsigned()),
        }
    }

    pub(crate) fn unpack(word: u64) -> Option<Self> {
        let figure = word as u32;
        match word >> u32::BITS {
            code::MUTED => Some(Self::Muted),
            code::MISSING => Some(Self::Missing),
            code::LEVEL => {
                let decibels = f32::from_bits(figure);
                decibels.is_finite().then_some(Self::Level(decibels))
            }
            code::SHIFTED => Some(Self::Shifted(figure.cast_signed())),
            _ => None,
        }
    }
}
