//! A frame as it is coded. Every number is the code in the stream, under the name of clause 9.
#![allow(missing_docs)]

use soffit_scene::{Timing, UseCase};

/// ElementIDs (Table 14).
pub mod id {
    pub const FRAME: u32 = 0x08;
    pub const BED: u32 = 0x10;
    pub const REMAP: u32 = 0x20;
    pub const OBJECT: u32 = 0x40;
    pub const ZONE19: u32 = 0x80;
    pub const AUTHORING_TOOL: u32 = 0x100;
    pub const USER_DATA: u32 = 0x101;
    pub const DLC: u32 = 0x200;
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
    pub preamble: Vec<u8>,
    /// 48 or 96 kHz, and the frame rate.
    pub timing: Timing,
    /// 16 or 24.
    pub bits: u32,
    pub max_rendered: u32,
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
    pub clause: &'static str,
    pub element: String,
    pub message: String,
}

/// An IAElement below the frame.
#[derive(Debug, Clone, PartialEq)]
pub enum Element {
    Bed(Bed),
    Remap(Remap),
    Object(Object),
    /// ObjectZoneDefinition19 (9.5). A sub block of `None` repeats the one before.
    Zone19(Vec<Option<[Level; 19]>>),
    /// AuthoringToolInfo (9.8): the URI without its terminator.
    AuthoringTool(Vec<u8>),
    /// UserData (9.9).
    UserData {
        user_id: [u8; 16],
        data: Vec<u8>,
    },
    /// AudioDataDLC (9.6). `data` is all that follows DLCSize; see [`crate::dlc`].
    Dlc {
        audio_data_id: u32,
        data: Vec<u8>,
    },
    /// AudioDataPCM (9.7). `data` is the little-endian samples.
    Pcm {
        audio_data_id: u32,
        data: Vec<u8>,
    },
    /// An undefined element, or one that Table 4 does not allow under its parent. Decoders skip it.
    Unknown {
        element_id: u32,
        data: Vec<u8>,
    },
}

/// A gain, zone gain or decorrelation: a two-bit prefix, and a code after prefix 2. What prefixes
/// 0 and 1 mean differs between Tables 20, 21 and 25.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Prefix0,
    Prefix1,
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
    pub meta_id: u32,
    /// Present when ConditionalBed is 1.
    pub use_case: Option<u8>,
    pub channels: Vec<BedChannel>,
    pub description: Description,
    pub children: Vec<Element>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BedChannel {
    pub channel_id: u32,
    pub audio_data_id: u32,
    pub gain: Level,
    /// Present when ChannelDecorInfoExists is 1.
    pub decor: Option<Level>,
}

/// BedRemap (9.3).
#[derive(Debug, Clone, PartialEq)]
pub struct Remap {
    pub meta_id: u32,
    pub use_case: u8,
    pub source_channels: usize,
    pub destination_channels: usize,
    /// A sub block of `None` repeats the one before.
    pub sub_blocks: Vec<Option<Vec<RemapRow>>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RemapRow {
    pub channel_id: u32,
    pub gains: Vec<Level>,
}

/// ObjectDefinition (9.4).
#[derive(Debug, Clone, PartialEq)]
pub struct Object {
    pub meta_id: u32,
    pub audio_data_id: u32,
    /// Present when ConditionalObject is 1.
    pub use_case: Option<u8>,
    /// A sub block of `None` repeats the one before.
    pub sub_blocks: Vec<Option<PanInfo>>,
    pub description: Description,
    pub children: Vec<Element>,
}

/// The fields of one object sub block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PanInfo {
    pub gain: Level,
    pub position: [u16; 3],
    pub snap: Snap,
    /// Present when ObjectZoneControl is 1.
    pub zones: Option<[Level; 9]>,
    pub spread: Spread,
    pub decor: Level,
}

/// ObjectSnap and its tolerance (10.5.8 to 10.5.10).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Snap {
    Off,
    Always,
    Within(u16),
}

/// ObjectSpreadMode and its codes (Table 26).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    LowResolution(u8),
    None,
    OneD(u16),
    ThreeD([u16; 3]),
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
        ids.retain(|&id| id != 0);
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
        other => return format!("element {other:#X}"),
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
        fn count(element: &Element, room: UseCase) -> Option<usize> {
            if !element.use_case()?.applies_to(room) {
                return None;
            }
            let child = element
                .children()
                .iter()
                .find_map(|child| count(child, room));
            match element {
                Element::Bed(bed) => Some(child.unwrap_or(bed.channels.len())),
                Element::Remap(remap) => {
                    Some(remap.source_channels.max(remap.destination_channels))
                }
                _ => Some(1),
            }
        }
        let total = |room| {
            self.elements
                .iter()
                .filter_map(|element| count(element, room))
                .sum::<usize>()
        };
        UseCase::defined().map(total).max().unwrap_or(0) as u32
    }
}
