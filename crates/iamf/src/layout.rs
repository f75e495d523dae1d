//! Channel layouts (3.6.2).

use std::fmt;

use soffit_scene::{Channel, ParseError};

/// A channel layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout(usize);

/// What is known of one layout.
struct Row {
    name: &'static str,
    /// Its channels, in the order of their substreams.
    channels: &'static [Channel],
    /// Its code where loudness is given (3.7.6), if it has one.
    sound_system: Option<u16>,
}

impl Row {
    const fn new(name: &'static str, channels: &'static [Channel]) -> Self {
        Self {
            name,
            channels,
            sound_system: None,
        }
    }

    const fn sound_system(mut self, code: u16) -> Self {
        self.sound_system = Some(code);
        self
    }
}

/// `channels![L, R]` is `&[Channel::L, Channel::R]`.
macro_rules! channels {
    ($($name:ident),+) => {
        &[$(Channel::$name),+]
    };
}

/// The layouts in the order of their codes. A [`Layout`] is an index into this.
const LAYOUTS: [Row; 23] = [
    // By loudspeaker_layout.
    Row::new("mono", channels![C]).sound_system(12),
    Row::new("2.0", channels![L, R]).sound_system(0),
    Row::new("5.1", channels![L, R, LS, RS, C, LFE]).sound_system(1),
    Row::new("5.1.2", channels![L, R, LS, RS, LTF, RTF, C, LFE]).sound_system(2),
    Row::new("5.1.4", channels![L, R, LS, RS, LTF, RTF, LTR, RTR, C, LFE]).sound_system(3),
    Row::new("7.1", channels![L, R, LSS, RSS, LRS, RRS, C, LFE]).sound_system(8),
    Row::new(
        "7.1.2",
        channels![L, R, LSS, RSS, LRS, RRS, LTF, RTF, C, LFE],
    )
    .sound_system(10),
    Row::new(
        "7.1.4",
        channels![L, R, LSS, RSS, LRS, RRS, LTF, RTF, LTR, RTR, C, LFE],
    )
    .sound_system(9),
    Row::new("3.1.2", channels![L, R, LTF, RTF, C, LFE]).sound_system(11),
    Row::new("binaural", channels![L, R]),
    // By expanded_loudspeaker_layout.
    Row::new("LFE", channels![LFE]),
    Row::new("surround pair", channels![LS, RS]),
    Row::new("side pair", channels![LSS, RSS]),
    Row::new("rear pair", channels![LRS, RRS]),
    Row::new("top front pair", channels![LTF, RTF]),
    Row::new("top back pair", channels![LTR, RTR]),
    Row::new("four tops", channels![LTF, RTF, LTR, RTR]),
    Row::new("3.0", channels![L, R, C]),
    Row::new(
        "9.1.6",
        channels![
            L, R, LW, RW, LSS, RSS, LRS, RRS, LTF, RTF, LTM, RTM, LTR, RTR, C, LFE
        ],
    )
    .sound_system(13),
    Row::new("wide pair", channels![LW, RW]),
    Row::new("side pair of 9.1.6", channels![LSS, RSS]),
    Row::new("top side pair", channels![LTM, RTM]),
    Row::new("six tops", channels![LTF, RTF, LTM, RTM, LTR, RTR]),
];
/// The index of the first expanded layout.
const FIRST_EXPANDED: usize = 10;
/// The loudspeaker_layout which says that an expanded_loudspeaker_layout follows.
pub(crate) const EXPANDED_CODE: u16 = 15;

/// The three numbers in a name such as 7.1.4.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shape {
    pub ear_height: usize,
    pub lfe: usize,
    pub overhead: usize,
}

impl Shape {
    fn of(channels: &[Channel]) -> Self {
        let height_of = |channel: &Channel| channel.position().map(|[_, _, height]| height);
        let count_at = |height| {
            channels
                .iter()
                .filter(|channel| height_of(channel) == height)
                .count()
        };
        Self {
            ear_height: count_at(Some(0.0)),
            lfe: count_at(None),
            overhead: count_at(Some(1.0)),
        }
    }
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

    /// The layouts that loudness can be given for, smallest first. Only these are written.
    pub fn whole() -> Vec<Self> {
        let mut layouts: Vec<Self> = Self::all()
            .filter(|layout| layout.sound_system().is_some())
            .collect();
        layouts.sort_by_key(|layout| layout.shape());
        layouts
    }

    /// The layout of a loudspeaker_layout and an expanded_loudspeaker_layout, unless it is reserved.
    pub(crate) fn of_codes(code: u16, expanded_code: Option<u16>) -> Option<Self> {
        let index = match expanded_code {
            Some(expanded_code) => FIRST_EXPANDED + usize::from(expanded_code),
            None if usize::from(code) < FIRST_EXPANDED => usize::from(code),
            None => return None,
        };
        (index < LAYOUTS.len()).then_some(Self(index))
    }

    /// Its loudspeaker_layout.
    pub(crate) fn code(self) -> u16 {
        if self.is_expanded() {
            EXPANDED_CODE
        } else {
            self.0 as u16
        }
    }

    /// Its expanded_loudspeaker_layout, if it has one.
    pub(crate) fn expanded_code(self) -> Option<u16> {
        self.0.checked_sub(FIRST_EXPANDED).map(|code| code as u16)
    }

    /// Its channels, in the order of their substreams.
    pub fn channels(self) -> &'static [Channel] {
        LAYOUTS[self.0].channels
    }

    /// Its code where loudness is given.
    pub fn sound_system(self) -> Option<u16> {
        LAYOUTS[self.0].sound_system
    }

    pub(crate) fn shape(self) -> Shape {
        Shape::of(self.channels())
    }

    /// Whether it has channels overhead.
    pub fn has_height(self) -> bool {
        self.shape().overhead > 0
    }

    pub(crate) fn is_expanded(self) -> bool {
        self.0 >= FIRST_EXPANDED
    }

    /// Whether it has at least as many of each kind of channel as some loudspeakers.
    pub(crate) fn covers(self, speakers: &[Channel]) -> bool {
        let offered = self.shape();
        let wanted = Shape::of(speakers);
        offered.ear_height >= wanted.ear_height
            && offered.lfe >= wanted.lfe
            && offered.overhead >= wanted.overhead
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(LAYOUTS[self.0].name)
    }
}

impl std::str::FromStr for Layout {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.trim().eq_ignore_ascii_case("stereo") {
            return Ok(Self::STEREO);
        }
        ParseError::choose("IAMF layout", text, &Self::whole())
    }
}

soffit_scene::serde_as_text!(Layout);
