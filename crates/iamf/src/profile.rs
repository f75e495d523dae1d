//! The profiles, which say how much a decoder must be able to play at once (clause 4).

use std::fmt;

use soffit_scene::ParseError;

use crate::descriptors::{Descriptors, Element, Mix};

const SIMPLE_CHANNELS: usize = 16;
const BASE_ELEMENTS: usize = 2;
const BASE_CHANNELS: usize = 18;
const BASE_ENHANCED_ELEMENTS: usize = 28;
pub(crate) const BASE_ENHANCED_CHANNELS: usize = 28;

/// What a decoder must be able to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Profile {
    /// One element, of up to 16 channels.
    Simple,
    /// Two elements and 18 channels, with at most one of ambisonics and one of several layers.
    Base,
    /// 28 elements and 28 channels, and the expanded layouts.
    BaseEnhanced,
}

impl Profile {
    /// Every profile, in the order of their codes.
    pub const ALL: [Self; 3] = [Self::Simple, Self::Base, Self::BaseEnhanced];

    pub(crate) fn of_code(code: u16) -> Option<Self> {
        Self::ALL.get(usize::from(code)).copied()
    }

    /// The lowest profile that can play these elements at once.
    pub fn of(elements: &[&Element]) -> Option<Self> {
        let mut channels = 0;
        let mut ambisonic_elements = 0;
        let mut layered_elements = 0;
        let mut has_expanded_layout = false;
        for element in elements {
            channels += match &element.ambisonics {
                Some(ambisonics) => usize::from(ambisonics.channels),
                None => element.stored_channels(),
            };
            ambisonic_elements += usize::from(element.kind == Element::SCENE_BASED);
            layered_elements += usize::from(element.layers.len() > 1);
            has_expanded_layout |= element.layers.iter().any(|layer| layer.expanded.is_some());
        }

        let fits_simple = elements.len() <= 1 && channels <= SIMPLE_CHANNELS;
        let fits_base = elements.len() <= BASE_ELEMENTS
            && channels <= BASE_CHANNELS
            && ambisonic_elements <= 1
            && layered_elements <= 1;
        if fits_simple && !has_expanded_layout {
            Some(Self::Simple)
        } else if fits_base && !has_expanded_layout {
            Some(Self::Base)
        } else if elements.len() <= BASE_ENHANCED_ELEMENTS && channels <= BASE_ENHANCED_CHANNELS {
            Some(Self::BaseEnhanced)
        } else {
            None
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Simple => "Simple",
            Self::Base => "Base",
            Self::BaseEnhanced => "Base-Enhanced",
        })
    }
}

impl std::str::FromStr for Profile {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("IAMF profile", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Profile);

impl Descriptors {
    /// The lowest profile that can play a mix.
    pub fn profile_of(&self, mix: &Mix) -> Option<Profile> {
        if mix.sub_mixes.len() != 1 {
            return None;
        }
        // One element too many settles it, and a damaged file may list thousands.
        let elements: Vec<&Element> = mix
            .parts()
            .take(BASE_ENHANCED_ELEMENTS + 1)
            .filter_map(|part| self.find_element(part.element))
            .collect();
        Profile::of(&elements)
    }
}
