//! Mix presentations (3.7): which elements are played together, and how loud the result is.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use super::Definition;
use crate::Layout;
use crate::obu::{counted, leb, reserved, sized};

/// The most bytes in a string, before the zero that ends it.
const TEXT_BYTES: usize = 127;

fn text(coder: &mut Coder, text: &mut String) -> Result {
    coder.text(text)?;
    require!(
        text.len() <= TEXT_BYTES,
        "a label is longer than the limit of {TEXT_BYTES} bytes"
    );
    Ok(())
}

/// A mix presentation (3.7).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Mix {
    /// Its id.
    pub id: u32,
    /// The languages of its labels.
    pub languages: Vec<String>,
    /// Its name in each of those.
    pub labels: Vec<String>,
    /// Its sub-mixes. Every profile of IAMF v1.1 allows only one.
    pub sub_mixes: Vec<SubMix>,
    /// Names and values.
    pub tags: Vec<[String; 2]>,
}

impl Mix {
    pub(super) fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        counted(coder, &mut self.languages, text)?;
        let languages = self.languages.len();
        coder.repeat(languages, &mut self.labels, text)?;
        counted(coder, &mut self.sub_mixes, |coder, sub_mix| {
            sub_mix.code(coder, languages)
        })?;

        // Tags are optional, and only the size of the OBU shows whether they are there.
        if coder.left() == 0 && self.tags.is_empty() {
            return Ok(());
        }
        let count = coder.bits(self.tags.len() as u64, 8)?;
        coder.repeat(count as usize, &mut self.tags, |coder, [name, value]| {
            text(coder, name)?;
            text(coder, value)
        })
    }

    /// The elements in all its sub-mixes.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.sub_mixes.iter().flat_map(|sub_mix| &sub_mix.parts)
    }

    /// The language that is spoken in it.
    pub fn language(&self) -> Option<&str> {
        self.tags
            .iter()
            .find(|[name, _]| name == "content_language")
            .map(|[_, value]| value.as_str())
    }
}

/// Some elements that are rendered and summed.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct SubMix {
    /// Its elements.
    pub parts: Vec<Part>,
    /// The gain of their sum.
    pub gain: Gain,
    /// Its loudness on each layout that it was measured on.
    pub loudness: Vec<Loudness>,
}

impl SubMix {
    fn code(&mut self, coder: &mut Coder, languages: usize) -> Result {
        counted(coder, &mut self.parts, |coder, part| {
            part.code(coder, languages)
        })?;
        self.gain.code(coder)?;
        counted(coder, &mut self.loudness, |coder, loudness| {
            loudness.code(coder)
        })
    }
}

/// An element in a sub-mix.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Part {
    /// The element's id.
    pub element: u32,
    /// Its name in each language of the mix.
    pub labels: Vec<String>,
    /// How headphones play it: 0 for stereo and 1 for binaural.
    pub headphones: u16,
    /// The extension bytes of its rendering config.
    pub extension: Vec<u8>,
    /// Its gain in the sub-mix.
    pub gain: Gain,
}

impl Part {
    fn code(&mut self, coder: &mut Coder, languages: usize) -> Result {
        leb(coder, &mut self.element)?;
        coder.repeat(languages, &mut self.labels, text)?;
        coder.field(&mut self.headphones, 2)?;
        reserved(coder, 6)?;
        sized(coder, &mut self.extension)?;
        self.gain.code(coder)
    }
}

/// A mix gain, which parameter blocks can animate.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Gain {
    /// How its blocks lie in time.
    pub definition: Definition,
    /// Its value where it has no blocks.
    pub default: i16,
}

impl Gain {
    fn code(&mut self, coder: &mut Coder) -> Result {
        self.definition.code(coder)?;
        coder.signed(&mut self.default)
    }
}

/// A layout and the loudness on it (3.7.6, 3.7.7).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Loudness {
    /// 2 for loudspeakers and 3 for binaural.
    pub layout_type: u16,
    /// For loudspeakers, the [`Layout::sound_system`].
    pub sound_system: u16,
    /// The integrated loudness.
    pub integrated: i16,
    /// The highest sample.
    pub digital_peak: i16,
    /// The true peak, if it is given.
    pub true_peak: Option<i16>,
    /// Each is an anchor, 1 for dialogue or 2 for the album, and its loudness.
    pub anchored: Option<Vec<(u16, i16)>>,
    /// The six high flags of info_type, and their bytes.
    pub extension: Option<(u16, Vec<u8>)>,
}

impl Loudness {
    const LOUDSPEAKERS: u16 = 2;
    const BINAURAL: u16 = 3;

    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.layout_type, 2)?;
        coder.field(&mut self.sound_system, 4)?;
        reserved(coder, 2)?;

        // These eight bits are info_type.
        let mut high_flags = self.extension.as_ref().map_or(0, |(flags, _)| *flags);
        coder.field(&mut high_flags, 6)?;
        let is_anchored = coder.flag(self.anchored.is_some())?;
        let has_true_peak = coder.flag(self.true_peak.is_some())?;

        coder.signed(&mut self.integrated)?;
        coder.signed(&mut self.digital_peak)?;
        coder.when(has_true_peak, &mut self.true_peak, Coder::signed)?;
        coder.when(is_anchored, &mut self.anchored, |coder, anchors| {
            let count = coder.bits(anchors.len() as u64, 8)?;
            coder.repeat(count as usize, anchors, |coder, (anchor, loudness)| {
                coder.field(anchor, 8)?;
                coder.signed(loudness)
            })
        })?;
        let is_extended = high_flags != 0;
        coder.when(is_extended, &mut self.extension, |coder, (flags, bytes)| {
            *flags = high_flags;
            sized(coder, bytes)
        })
    }

    /// Its layout, if a layer can have that layout.
    pub fn layout(&self) -> Option<Layout> {
        match self.layout_type {
            Self::LOUDSPEAKERS => {
                Layout::all().find(|layout| layout.sound_system() == Some(self.sound_system))
            }
            Self::BINAURAL => Some(Layout::BINAURAL),
            _ => None,
        }
    }
}
