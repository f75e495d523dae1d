//! Bed channels and loudspeakers.

use std::fmt;

use crate::Position;

/// A bed channel or loudspeaker, by its ChannelID in ST 2098-2 Table 19.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Channel(pub u32);

/// The depth of the wide pair: BS.2127's Cartesian position for M+060.
const WIDE_Y: f32 = 0.292_893;

/// No defined ChannelID is higher than this.
const HIGHEST_ID: u32 = 0xFF;

/// What is known of a defined channel.
struct Definition {
    label: &'static str,
    /// An LFE has none.
    position: Option<Position>,
}

/// Makes a constant and a [`Definition`] of each row: name = ChannelID, label, position, doc comment.
macro_rules! channels {
    ($($name:ident = $id:literal, $label:literal, $position:expr, $doc:literal;)*) => {
        impl Channel {
            $(#[doc = $doc] pub const $name: Self = Self($id);)*

            fn definition(self) -> Option<Definition> {
                match self.0 {
                    $($id => Some(Definition { label: $label, position: $position }),)*
                    _ => None,
                }
            }
        }
    };
}

channels! {
    L = 0x0, "L", Some([0.0, 0.0, 0.0]), "Left.";
    LC = 0x1, "Lc", Some([0.25, 0.0, 0.0]), "Left centre.";
    C = 0x2, "C", Some([0.5, 0.0, 0.0]), "Centre.";
    RC = 0x3, "Rc", Some([0.75, 0.0, 0.0]), "Right centre.";
    R = 0x4, "R", Some([1.0, 0.0, 0.0]), "Right.";
    LSS = 0x5, "Lss", Some([0.0, 0.5, 0.0]), "Left side surround.";
    LS = 0x6, "Ls", Some([0.0, 1.0, 0.0]), "Left surround of 5.1.";
    LRS = 0x7, "Lrs", Some([0.0, 1.0, 0.0]), "Left rear surround.";
    RRS = 0x8, "Rrs", Some([1.0, 1.0, 0.0]), "Right rear surround.";
    RSS = 0x9, "Rss", Some([1.0, 0.5, 0.0]), "Right side surround.";
    RS = 0xA, "Rs", Some([1.0, 1.0, 0.0]), "Right surround of 5.1.";
    LTS = 0xB, "Lts", Some([0.0, 0.5, 1.0]), "Left top surround.";
    RTS = 0xC, "Rts", Some([1.0, 0.5, 1.0]), "Right top surround.";
    LFE = 0xD, "LFE", None, "Low-frequency effects.";
    LH = 0xE, "Lh", Some([0.0, 0.0, 1.0]), "Left height.";
    RH = 0xF, "Rh", Some([1.0, 0.0, 1.0]), "Right height.";
    CH = 0x10, "Ch", Some([0.5, 0.0, 1.0]), "Centre height.";
    LSH = 0x11, "Lsh", Some([0.0, 1.0, 1.0]), "Left surround height.";
    RSH = 0x12, "Rsh", Some([1.0, 1.0, 1.0]), "Right surround height.";
    LSSH = 0x13, "Lssh", Some([0.0, 0.5, 1.0]), "Left side surround height.";
    RSSH = 0x14, "Rssh", Some([1.0, 0.5, 1.0]), "Right side surround height.";
    LRSH = 0x15, "Lrsh", Some([0.0, 1.0, 1.0]), "Left rear surround height.";
    RRSH = 0x16, "Rrsh", Some([1.0, 1.0, 1.0]), "Right rear surround height.";
    TS = 0x17, "Ts", Some([0.5, 0.5, 1.0]), "Top surround.";
    LTF = 0x80, "Ltf", Some([0.0, 0.0, 1.0]), "Left top front.";
    RTF = 0x81, "Rtf", Some([1.0, 0.0, 1.0]), "Right top front.";
    LTR = 0x82, "Ltr", Some([0.0, 1.0, 1.0]), "Left top rear.";
    RTR = 0x83, "Rtr", Some([1.0, 1.0, 1.0]), "Right top rear.";
    LTM = 0x84, "Ltm", Some([0.0, 0.5, 1.0]), "Left top middle (top side left).";
    RTM = 0x85, "Rtm", Some([1.0, 0.5, 1.0]), "Right top middle (top side right).";
    LFE1 = 0x86, "LFE1", None, "First LFE of BS.2051 system H.";
    LFE2 = 0x87, "LFE2", None, "Second LFE of BS.2051 system H.";
    LW = 0x88, "Lw", Some([0.0, WIDE_Y, 0.0]), "Left wide.";
    RW = 0x89, "Rw", Some([1.0, WIDE_Y, 0.0]), "Right wide.";
}

impl Channel {
    /// The 7.1.2 bed, which cinema calls 9.1OH, in Soffit's order.
    pub const BED: [Self; 10] = [
        Self::L,
        Self::R,
        Self::C,
        Self::LFE,
        Self::LSS,
        Self::RSS,
        Self::LRS,
        Self::RRS,
        Self::LTS,
        Self::RTS,
    ];

    /// Whether Table 19 defines this code.
    pub fn is_defined(self) -> bool {
        self.definition().is_some()
    }

    /// Whether this is a low-frequency effects channel.
    pub fn is_lfe(self) -> bool {
        self.is_defined() && self.position().is_none()
    }

    /// Where it stands in the room. An LFE or a reserved code has no place.
    pub fn position(self) -> Option<Position> {
        self.definition()?.position
    }
}

impl std::str::FromStr for Channel {
    type Err = crate::ParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let defined: Vec<Self> = (0..=HIGHEST_ID)
            .map(Self)
            .filter(|channel| channel.is_defined())
            .collect();
        crate::ParseError::choose("channel", text, &defined)
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.definition() {
            Some(definition) => f.pad(definition.label),
            None => write!(f, "{:#X}", self.0),
        }
    }
}
