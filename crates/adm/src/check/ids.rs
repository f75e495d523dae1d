//! The kinds of ADM elements, their ids and their types.

use std::fmt;

use super::log::shortened;

/// A kind of element that has an id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Programme,
    Content,
    Object,
    Pack,
    Channel,
    Stream,
    Track,
    Uid,
    ValueSet,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Programme,
        Self::Content,
        Self::Object,
        Self::Pack,
        Self::Channel,
        Self::Stream,
        Self::Track,
        Self::Uid,
        Self::ValueSet,
    ];

    pub fn of_element(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.element() == name)
    }

    /// The kind that an element of this name holds directly, as a content holds its objects.
    pub fn of_link(name: &str) -> Option<Self> {
        if name == "audioTrackUIDRef" {
            return Some(Self::Uid);
        }
        Self::of_element(name.strip_suffix("IDRef")?)
    }

    /// The kind that an element of this name refers to, for whatever purpose.
    pub fn of_reference(name: &str) -> Option<Self> {
        match name {
            "audioComplementaryObjectIDRef" => Some(Self::Object),
            "encodePackFormatIDRef"
            | "decodePackFormatIDRef"
            | "inputPackFormatIDRef"
            | "outputPackFormatIDRef" => Some(Self::Pack),
            "outputChannelFormatIDRef" | "outputChannelIDRef" | "coefficient" => {
                Some(Self::Channel)
            }
            _ => Self::of_link(name),
        }
    }

    pub fn element(self) -> &'static str {
        match self {
            Self::Programme => "audioProgramme",
            Self::Content => "audioContent",
            Self::Object => "audioObject",
            Self::Pack => "audioPackFormat",
            Self::Channel => "audioChannelFormat",
            Self::Stream => "audioStreamFormat",
            Self::Track => "audioTrackFormat",
            Self::Uid => "audioTrackUID",
            Self::ValueSet => "alternativeValueSet",
        }
    }

    pub fn id_attribute(self) -> String {
        match self {
            Self::Uid => "UID".to_owned(),
            _ => format!("{self}ID"),
        }
    }

    /// The attribute that holds its name, if it has one.
    pub fn name_attribute(self) -> Option<String> {
        let has_name = !matches!(self, Self::Uid | Self::ValueSet);
        has_name.then(|| format!("{self}Name"))
    }

    /// The form of its ids. A lower-case letter stands for a hexadecimal digit.
    pub fn id_form(self) -> &'static str {
        match self {
            Self::Programme => "APR_wwww",
            Self::Content => "ACO_wwww",
            Self::Object => "AO_wwww",
            Self::Pack => "AP_yyyyxxxx",
            Self::Channel => "AC_yyyyxxxx",
            Self::Stream => "AS_yyyyxxxx",
            Self::Track => "AT_yyyyxxxx_zz",
            Self::Uid => "ATU_vvvvvvvv",
            Self::ValueSet => "AVS_wwww_zzzz",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.element())
    }
}

/// Whether an id has a form such as those of [`Kind::id_form`].
pub(super) fn has_form(id: &str, form: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| {
        if wanted.is_ascii_lowercase() {
            byte.is_ascii_hexdigit()
        } else {
            byte == wanted
        }
    };
    id.len() == form.len() && id.bytes().zip(form.bytes()).all(fits)
}

/// An id, of any form, that is equal to the same in another case: files mix the cases of digits.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(String);

impl Id {
    /// Its prefix is made upper case and its digits lower case, as most files write them.
    pub fn new(text: &str) -> Self {
        let mut text = shortened(text.trim());
        let prefix_len = text.find('_').unwrap_or(0);
        let (prefix, digits) = text.split_at_mut(prefix_len);
        prefix.make_ascii_uppercase();
        digits.make_ascii_lowercase();
        Self(text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_of(&self, kind: Kind) -> bool {
        has_form(&self.0, kind.id_form())
    }

    /// Whether it is the audioTrackUID that stands for a channel with no audio.
    pub fn is_silent_track(&self) -> bool {
        self.0 == "ATU_00000000"
    }

    /// The digits that follow its prefix, up to any further underscore.
    pub fn digits(&self) -> &str {
        self.0.split('_').nth(1).unwrap_or_default()
    }

    pub fn number(&self) -> Option<u32> {
        u32::from_str_radix(self.digits(), 16).ok()
    }

    /// The type that the first four digits of a format's id give.
    pub fn audio_type(&self) -> Option<AudioType> {
        AudioType::of_label(self.digits().get(..4)?)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The type of a pack or a channel, by the number of its typeLabel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct AudioType(u16);

impl AudioType {
    pub const DIRECT_SPEAKERS: Self = Self(1);
    pub const MATRIX: Self = Self(2);
    pub const OBJECTS: Self = Self(3);
    /// The typeDefinitions, from the label 0001 on.
    const DEFINITIONS: [&str; 5] = ["DirectSpeakers", "Matrix", "Objects", "HOA", "Binaural"];
    /// Labels from here on are for users to define.
    const FIRST_CUSTOM: u16 = 0x1000;

    pub fn of_label(label: &str) -> Option<Self> {
        let audio_type = Self(u16::from_str_radix(label, 16).ok()?);
        let exists = audio_type.definition().is_some() || audio_type.0 >= Self::FIRST_CUSTOM;
        exists.then_some(audio_type)
    }

    /// Its typeDefinition, unless it is a custom type.
    pub fn definition(self) -> Option<&'static str> {
        let index = usize::from(self.0).checked_sub(1)?;
        Self::DEFINITIONS.get(index).copied()
    }
}

impl fmt::Display for AudioType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.definition() {
            Some(definition) => f.write_str(definition),
            None => write!(f, "{:04x}", self.0),
        }
    }
}
