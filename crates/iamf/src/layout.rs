//! Channel layouts (3.6.2).

use std::fmt;

use Channel as C;
use soffit_scene::{Channel, ParseError};

/// A channel layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout(usize);

/// Name, channels in the order of their substreams, and sound_system. The first ten are in the
/// order of loudspeaker_layout, and the rest in that of expanded_loudspeaker_layout.
#[rustfmt::skip]
const LAYOUTS: [(&str, &[Channel], Option<u16>); 23] = [
    ("mono", &[C::C], Some(12)),
    ("2.0", &[C::L, C::R], Some(0)),
    ("5.1", &[C::L, C::R, C::LS, C::RS, C::C, C::LFE], Some(1)),
    ("5.1.2", &[C::L, C::R, C::LS, C::RS, C::LTF, C::RTF, C::C, C::LFE], Some(2)),
    ("5.1.4", &[C::L, C::R, C::LS, C::RS, C::LTF, C::RTF, C::LTR, C::RTR, C::C, C::LFE], Some(3)),
    ("7.1", &[C::L, C::R, C::LSS, C::RSS, C::LRS, C::RRS, C::C, C::LFE], Some(8)),
    ("7.1.2", &[C::L, C::R, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::C, C::LFE], Some(10)),
    ("7.1.4", &[C::L, C::R, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::LTR, C::RTR, C::C, C::LFE], Some(9)),
    ("3.1.2", &[C::L, C::R, C::LTF, C::RTF, C::C, C::LFE], Some(11)),
    ("binaural", &[C::L, C::R], None),
    ("LFE", &[C::LFE], None),
    ("surround pair", &[C::LS, C::RS], None),
    ("side pair", &[C::LSS, C::RSS], None),
    ("rear pair", &[C::LRS, C::RRS], None),
    ("top front pair", &[C::LTF, C::RTF], None),
    ("top back pair", &[C::LTR, C::RTR], None),
    ("four tops", &[C::LTF, C::RTF, C::LTR, C::RTR], None),
    ("3.0", &[C::L, C::R, C::C], None),
    ("9.1.6", &[C::L, C::R, C::LW, C::RW, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::LTM, C::RTM, C::LTR, C::RTR, C::C, C::LFE], Some(13)),
    ("wide pair", &[C::LW, C::RW], None),
    ("side pair of 9.1.6", &[C::LSS, C::RSS], None),
    ("top side pair", &[C::LTM, C::RTM], None),
    ("six tops", &[C::LTF, C::RTF, C::LTM, C::RTM, C::LTR, C::RTR], None),
];
const EXPANDED: usize = 10;

/// The channels at ear height, the LFEs and the channels overhead.
pub(crate) fn shape(channels: &[Channel]) -> [usize; 3] {
    let count = |height: Option<f32>| {
        channels
            .iter()
            .filter(|own| own.position().map(|place| place[2]) == height)
            .count()
    };
    [count(Some(0.0)), count(None), count(Some(1.0))]
}

impl Layout {
    /// 2.0.
    pub const STEREO: Self = Self(1);
    /// 5.1.
    pub const L5_1: Self = Self(2);
    /// 7.1.4.
    pub const L7_1_4: Self = Self(7);
    /// Two channels that are made for headphones.
    pub const BINAURAL: Self = Self(9);

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..LAYOUTS.len()).map(Self)
    }

    /// Those that loudness can be given for, smallest first. They are the ones that are written.
    pub fn whole() -> Vec<Self> {
        let mut whole: Vec<Self> = Self::all()
            .filter(|own| own.sound_system().is_some())
            .collect();
        whole.sort_by_key(|own| shape(own.channels()));
        whole
    }

    pub(crate) fn of_codes(layout: u16, expanded: Option<u16>) -> Option<Self> {
        let index = expanded.map_or(
            (usize::from(layout) < EXPANDED).then_some(layout.into()),
            |own| Some(EXPANDED + usize::from(own)),
        );
        index.filter(|&index| index < LAYOUTS.len()).map(Self)
    }

    /// Its loudspeaker_layout and expanded_loudspeaker_layout.
    pub(crate) fn codes(self) -> (u16, Option<u16>) {
        if self.is_expanded() {
            (15, Some((self.0 - EXPANDED) as u16))
        } else {
            (self.0 as u16, None)
        }
    }

    /// Its channels, in the order of their substreams.
    pub fn channels(self) -> &'static [Channel] {
        LAYOUTS[self.0].1
    }

    /// Its code where loudness is given.
    pub fn sound_system(self) -> Option<u16> {
        LAYOUTS[self.0].2
    }

    /// Whether it has channels overhead.
    pub fn has_height(self) -> bool {
        shape(self.channels())[2] > 0
    }

    pub(crate) fn is_expanded(self) -> bool {
        self.0 >= EXPANDED
    }

    /// Whether it has at least as many of each kind of channel as some loudspeakers.
    pub(crate) fn covers(self, speakers: &[Channel]) -> bool {
        shape(self.channels())
            .into_iter()
            .zip(shape(speakers))
            .all(|(own, other)| own >= other)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(LAYOUTS[self.0].0)
    }
}

impl std::str::FromStr for Layout {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose(
            "IAMF layout",
            if text.trim().eq_ignore_ascii_case("stereo") {
                "2.0"
            } else {
                text
            },
            &Self::whole(),
        )
    }
}

soffit_scene::serde_as_text!(Layout);
