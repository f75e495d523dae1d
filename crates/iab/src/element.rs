//! A frame as it is coded. Every number is the code in the stream, under the name of clause 9.

use soffit_scene::{Timing, UseCase};

use crate::field::NO_AUDIO;

/// ElementIDs (Table 14).
pub mod id {
    /// IAFrame.
    pub const FRAME: u32 = 0x08;
    /// BedDefinition.
    pub const BED: u32 = 0x10;
    /// BedRemap.
    pub const REMAP: u32 = 0x20;
    /// ObjectDefinition.
    pub const OBJECT: u32 = 0x40;
    /// ObjectZoneDefinition19.
    pub const ZONE19: u32 = 0x80;
    /// AuthoringToolInfo.
    pub const AUTHORING_TOOL: u32 = 0x100;
    /// UserData.
    pub const USER_DATA: u32 = 0x101;
    /// AudioDataDLC.
    pub const DLC: u32 = 0x200;
    /// AudioDataPCM.
    pub const PCM: u32 = 0x400;

    /// Whether Table 14 defines this ElementID.
    pub fn is_defined(id: u32) -> bool {
        [
            FRAME,
            BED,
            REMAP,
            OBJECT,
            ZONE19,
            AUTHORING_TOOL,
            USER_DATA,
            DLC,
            PCM,
        ]
        .contains(&id)
    }
}

/// One IABitstream frame: the preamble and the IAFrame (9.1), version 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    /// The content of the preamble segment; see [`crate::preamble`].
    pub preamble: Vec<u8>,
    /// 48 or 96 kHz, and the frame rate.
    pub timing: Timing,
    /// 16 or 24.
    pub bits: u32,
    /// MaxRendered; see [`Frame::count_rendered`].
    pub max_rendered: u32,
    /// The children of the IAFrame, in stream order.
    pub elements: Vec<Element>,
    /// Where it was read from. The writer ignores this.
    pub origin: Origin,
}

/// What the parser saw besides the fields.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Origin {
    /// The frame's number in its stream, from 0.
    pub index: u64,
    /// The byte of the file at which the frame starts.
    pub offset: u64,
    /// The IAFrame's ElementSize.
    pub element_size: usize,
    /// The byte of the frame at which each of `Frame::elements` ends.
    pub element_ends: Vec<usize>,
    /// Faults that leave the meaning clear.
    pub flaws: Vec<Flaw>,
}

/// A fault that the parser could read past, such as a wrong reserved value.
#[derive(Debug, Clone, PartialEq)]
pub struct Flaw {
    /// The clause that is broken.
    pub clause: &'static str,
    /// The element, as [`Element::name`] gives it.
    pub element: String,
    /// What is wrong.
    pub message: String,
}

/// An IAElement below the frame.
#[derive(Debug, Clone, PartialEq)]
pub enum Element {
    /// BedDefinition (9.2).
    Bed(Bed),
    /// BedRemap (9.3).
    Remap(Remap),
    /// ObjectDefinition (9.4).
    Object(Object),
    /// ObjectZoneDefinition19 (9.5). A sub block of `None` repeats the one before.
    Zone19(Vec<Option<[Level; 19]>>),
    /// AuthoringToolInfo (9.8): the URI without its terminator.
    AuthoringTool(Vec<u8>),
    /// UserData (9.9).
    UserData {
        /// UserID, a SMPTE Universal Label.
        user_id: [u8; 16],
        /// All that follows the UserID.
        data: Vec<u8>,
    },
    /// AudioDataDLC (9.6). See [`crate::dlc`].
    Dlc {
        /// AudioDataID, by which beds and objects refer to it.
        audio_data_id: u32,
        /// All that follows DLCSize.
        data: Vec<u8>,
    },
    /// AudioDataPCM (9.7).
    Pcm {
        /// AudioDataID, by which beds and objects refer to it.
        audio_data_id: u32,
        /// The little-endian samples.
        data: Vec<u8>,
    },
    /// An undefined element, or one that Table 4 does not allow under its parent. Decoders skip it.
    Unknown {
        /// ElementID.
        element_id: u32,
        /// Its whole payload.
        data: Vec<u8>,
    },
}

/// A gain, zone gain or decorrelation: a two-bit prefix, and a code after prefix 2. What prefixes
/// 0 and 1 mean differs between Tables 20, 21 and 25.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Unity for a gain; zero for a zone gain or a decorrelation.
    Prefix0,
    /// Zero for a gain; unity for a zone gain or a decorrelation.
    Prefix1,
    /// Prefix 2, and the code that follows it.
    Code(u16),
}

/// AudioDescription and its text (10.3.12, 10.3.13).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Description {
    /// The low seven bits; the top one says whether there is text.
    pub kinds: u8,
    /// The text without its terminator.
    pub text: Option<Vec<u8>>,
}

/// BedDefinition (9.2).
#[derive(Debug, Clone, PartialEq)]
pub struct Bed {
    /// MetaID, which links it to the same element in other frames.
    pub meta_id: u32,
    /// Present when ConditionalBed is 1.
    pub use_case: Option<u8>,
    /// Its channels, in stream order.
    pub channels: Vec<BedChannel>,
    /// What it holds.
    pub description: Description,
    /// Beds and remaps that replace it in certain rooms.
    pub children: Vec<Element>,
}

/// One channel of a bed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BedChannel {
    /// ChannelID (Table 19).
    pub channel_id: u32,
    /// AudioDataID; 0 means silence.
    pub audio_data_id: u32,
    /// Its gain (Table 20).
    pub gain: Level,
    /// Present when ChannelDecorInfoExists is 1.
    pub decor: Option<Level>,
}

/// BedRemap (9.3).
#[derive(Debug, Clone, PartialEq)]
pub struct Remap {
    /// MetaID, which links it to the same element in other frames.
    pub meta_id: u32,
    /// The room in which it applies.
    pub use_case: u8,
    /// The gains in each row, which should be as many as the bed has channels.
    pub source_channels: usize,
    /// The rows in each sub block.
    pub destination_channels: usize,
    /// A sub block of `None` repeats the one before.
    pub sub_blocks: Vec<Option<Vec<RemapRow>>>,
}

/// One destination channel of a remap.
#[derive(Debug, Clone, PartialEq)]
pub struct RemapRow {
    /// The ChannelID of the destination.
    pub channel_id: u32,
    /// The gain from each of the bed's channels.
    pub gains: Vec<Level>,
}

/// ObjectDefinition (9.4).
#[derive(Debug, Clone, PartialEq)]
pub struct Object {
    /// MetaID, which links it to the same element in other frames.
    pub meta_id: u32,
    /// AudioDataID; 0 means silence.
    pub audio_data_id: u32,
    /// Present when ConditionalObject is 1.
    pub use_case: Option<u8>,
    /// A sub block of `None` repeats the one before.
    pub sub_blocks: Vec<Option<PanInfo>>,
    /// What it holds.
    pub description: Description,
    /// Objects that replace it in certain rooms, and its 19 zones.
    pub children: Vec<Element>,
}

/// The fields of one object sub block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PanInfo {
    /// Its gain (Table 20).
    pub gain: Level,
    /// The codes of X, Y and Z (5.4).
    pub position: [u16; 3],
    /// Whether it moves to the nearest loudspeaker.
    pub snap: Snap,
    /// Present when ObjectZoneControl is 1.
    pub zones: Option<[Level; 9]>,
    /// Its size.
    pub spread: Spread,
    /// Its decorrelation (Table 27).
    pub decor: Level,
}

/// ObjectSnap and its tolerance (10.5.8 to 10.5.10).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Snap {
    /// It never snaps.
    Off,
    /// It snaps, and no tolerance is given.
    Always,
    /// It snaps within this 12-bit distance.
    Within(u16),
}

/// ObjectSpreadMode and its codes (Table 26).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    /// Mode 0: one 8-bit extent for all axes.
    LowResolution(u8),
    /// Mode 1: a point.
    None,
    /// Mode 2: one 12-bit extent for all axes.
    OneD(u16),
    /// Mode 3: a 12-bit extent for each of X, Y and Z.
    ThreeD([u16; 3]),
}

impl Bed {
    /// The ChannelID of each channel, in stream order.
    pub(crate) fn channel_ids(&self) -> Vec<u32> {
        self.channels
            .iter()
            .map(|channel| channel.channel_id)
            .collect()
    }
}

impl Element {
    /// The ElementID.
    pub fn id(&self) -> u32 {
        match self {
            Self::Bed(_) => id::BED,
            Self::Remap(_) => id::REMAP,
            Self::Object(_) => id::OBJECT,
            Self::Zone19(_) => id::ZONE19,
            Self::AuthoringTool(_) => id::AUTHORING_TOOL,
            Self::UserData { .. } => id::USER_DATA,
            Self::Dlc { .. } => id::DLC,
            Self::Pcm { .. } => id::PCM,
            Self::Unknown { element_id, .. } => *element_id,
        }
    }

    /// The MetaID or AudioDataID, if it has one.
    pub fn number(&self) -> Option<u32> {
        match self {
            Self::Bed(Bed { meta_id, .. })
            | Self::Remap(Remap { meta_id, .. })
            | Self::Object(Object { meta_id, .. }) => Some(*meta_id),
            _ => self.audio_data_id(),
        }
    }

    /// The AudioDataID, if this is an audio element.
    pub fn audio_data_id(&self) -> Option<u32> {
        match self {
            Self::Dlc { audio_data_id, .. } | Self::Pcm { audio_data_id, .. } => {
                Some(*audio_data_id)
            }
            _ => None,
        }
    }

    /// The AudioDataIDs that this bed or object itself refers to, without the zeros.
    pub fn references(&self) -> Vec<u32> {
        let mut ids = match self {
            Self::Bed(bed) => bed
                .channels
                .iter()
                .map(|channel| channel.audio_data_id)
                .collect(),
            Self::Object(object) => vec![object.audio_data_id],
            _ => Vec::new(),
        };
        ids.retain(|&id| id != NO_AUDIO);
        ids
    }

    /// The room for which a bed, remap or object is activated.
    pub fn use_case(&self) -> Option<UseCase> {
        match self {
            Self::Bed(Bed { use_case, .. }) | Self::Object(Object { use_case, .. }) => {
                Some(use_case.map_or(UseCase::ALWAYS, UseCase))
            }
            Self::Remap(remap) => Some(UseCase(remap.use_case)),
            _ => None,
        }
    }

    /// The elements directly below it. Only beds and objects have any.
    pub fn children(&self) -> &[Element] {
        match self {
            Self::Bed(Bed { children, .. }) | Self::Object(Object { children, .. }) => children,
            _ => &[],
        }
    }

    /// How messages name it, such as `object 3`.
    pub fn name(&self) -> String {
        name(self.id(), self.number())
    }
}

/// How messages name an element with this ElementID and this MetaID or AudioDataID.
pub(crate) fn name(element_id: u32, number: Option<u32>) -> String {
    let kind = match element_id {
        id::FRAME => "IAFrame",
        id::BED => "bed",
        id::REMAP => "remap",
        id::OBJECT => "object",
        id::ZONE19 => "19-zone definition",
        id::AUTHORING_TOOL => "AuthoringToolInfo",
        id::USER_DATA => "UserData",
        id::DLC => "DLC audio",
        id::PCM => "PCM audio",
        _ => return format!("element {element_id:#X}"),
    };
    number.map_or_else(|| kind.to_owned(), |number| format!("{kind} {number}"))
}

impl Frame {
    /// Samples in each audio element (Table 18).
    pub fn sample_count(&self) -> usize {
        self.timing.frame_len(0)
    }

    /// Every element at any depth, each before its children.
    pub fn descendants(&self) -> impl Iterator<Item = &Element> {
        let mut stack: Vec<&Element> = self.elements.iter().rev().collect();
        std::iter::from_fn(move || {
            let element = stack.pop()?;
            stack.extend(element.children().iter().rev());
            Some(element)
        })
    }

    /// What MaxRendered should be: the most channels and objects that any room renders (10.2.5).
    pub fn count_rendered(&self) -> u32 {
        let rendered_in = |room| {
            self.elements
                .iter()
                .filter_map(|element| count_rendered_in(room, element))
                .sum::<usize>()
        };
        UseCase::defined().map(rendered_in).max().unwrap_or(0) as u32
    }
}

/// The channels or objects that a room renders for an element; `None` if it is not active there.
fn count_rendered_in(room: UseCase, element: &Element) -> Option<usize> {
    if !element.use_case()?.applies_to(room) {
        return None;
    }
    match element {
        Element::Bed(bed) => {
            // A child that is active in this room replaces the bed.
            let replacement = bed
                .children
                .iter()
                .find_map(|child| count_rendered_in(room, child));
            Some(replacement.unwrap_or(bed.channels.len()))
        }
        Element::Remap(remap) => Some(remap.source_channels.max(remap.destination_channels)),
        _ => Some(1),
    }
}
