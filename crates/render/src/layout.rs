//! The loudspeaker layouts.

use std::fmt;
use std::str::FromStr;

use soffit_scene::{Channel, ParseError, UseCase};

/// A loudspeaker layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[allow(missing_docs)]
pub enum Layout {
    #[default]
    Stereo,
    L5_1,
    L7_1,
    L5_1_2,
    L5_1_4,
    L7_1_2,
    L7_1_4,
    L9_1_6,
}

impl Layout {
    /// Every layout.
    pub const ALL: [Self; 8] = [
        Self::Stereo,
        Self::L5_1,
        Self::L7_1,
        Self::L5_1_2,
        Self::L5_1_4,
        Self::L7_1_2,
        Self::L7_1_4,
        Self::L9_1_6,
    ];

    /// Its channels: L R C LFE, side (or Ls Rs), rear, wide, then top pairs front to back.
    #[rustfmt::skip]
    pub fn speakers(self) -> &'static [Channel] {
        use Channel as C;
        match self {
            Self::Stereo => &[C::L, C::R],
            Self::L5_1 => &[C::L, C::R, C::C, C::LFE, C::LS, C::RS],
            Self::L7_1 => &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS],
            Self::L5_1_2 => &[C::L, C::R, C::C, C::LFE, C::LS, C::RS, C::LTS, C::RTS],
            Self::L5_1_4 => &[C::L, C::R, C::C, C::LFE, C::LS, C::RS, C::LTF, C::RTF, C::LTR, C::RTR],
            Self::L7_1_2 => &C::BED,
            Self::L7_1_4 => &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::LTR, C::RTR],
            Self::L9_1_6 => &[
                C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS, C::LW, C::RW,
                C::LTF, C::RTF, C::LTM, C::RTM, C::LTR, C::RTR,
            ],
        }
    }

    /// The use case that selects conditional beds, remaps and objects in this room.
    pub fn use_case(self) -> UseCase {
        match self {
            Self::Stereo => UseCase::SYSTEM_A,
            Self::L5_1 => UseCase::SURROUND_5_1,
            Self::L7_1 => UseCase::SURROUND_7_1,
            Self::L5_1_4 => UseCase::SYSTEM_D,
            Self::L7_1_2 => UseCase::OVERHEAD_9_1,
            Self::L7_1_4 => UseCase::SYSTEM_J,
            Self::L5_1_2 | Self::L9_1_6 => UseCase::ALWAYS,
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stereo => "2.0",
            Self::L5_1 => "5.1",
            Self::L7_1 => "7.1",
            Self::L5_1_2 => "5.1.2",
            Self::L5_1_4 => "5.1.4",
            Self::L7_1_2 => "7.1.2",
            Self::L7_1_4 => "7.1.4",
            Self::L9_1_6 => "9.1.6",
        })
    }
}

impl FromStr for Layout {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("stereo") {
            return Ok(Self::Stereo);
        }
        ParseError::choose("layout", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Layout);
