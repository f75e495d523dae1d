//! The descriptors (3.4 to 3.7), with their fields in stream order. Every number is the code in the
//! stream, and a gain or level is in 1/256 dB.
//!
//! Each part has one `code` method, which both reads and writes it: see [`soffit_fields`].

mod element;
mod mix;
mod parameter;

use std::ops::Range;

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

pub use element::{Ambisonics, Element, Layer};
pub use mix::{Gain, Loudness, Mix, Part, SubMix};
pub use parameter::{Definition, Parameter, Spans};

use crate::error::within;
use crate::limits;
use crate::obu::{self, Obu, leb};

/// The steps of a gain or level code in one decibel.
pub(crate) const STEPS_PER_DECIBEL: f32 = 256.0;

/// The nearest code for some decibels.
pub fn level(decibels: f64) -> i16 {
    (f64::from(STEPS_PER_DECIBEL) * decibels).round() as i16
}

/// The factor that a gain code stands for.
pub fn factor(level: f32) -> f32 {
    if level == 0.0 {
        1.0
    } else {
        10f32.powf(level / (STEPS_PER_DECIBEL * 20.0))
    }
}

/// A codec config (3.5). [`Codec`](crate::Codec) says what it means.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct CodecConfig {
    /// The id by which elements refer to it.
    pub id: u32,
    /// The four letters that name the codec, as a big-endian number.
    pub fourcc: u32,
    /// The samples in each frame, before trimming.
    pub samples_per_frame: u32,
    /// Its audio_roll_distance: the frames to decode before one that is sought, negated.
    pub roll: i16,
    /// Its decoder_config, whose form depends on the codec (3.11).
    pub config: Vec<u8>,
}

impl CodecConfig {
    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        coder.field(&mut self.fourcc, 32)?;
        leb(coder, &mut self.samples_per_frame)?;
        coder.signed(&mut self.roll)?;
        coder.rest(&mut self.config)
    }
}

/// All that comes before the first frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Descriptors {
    /// The code of the [`Profile`](crate::Profile) that can play at least one mix.
    pub primary_profile: u16,
    /// The code of the profile that can play every mix.
    pub additional_profile: u16,
    /// The codec configs.
    pub codecs: Vec<CodecConfig>,
    /// The audio elements.
    pub elements: Vec<Element>,
    /// The mix presentations.
    pub mixes: Vec<Mix>,
}

impl Descriptors {
    /// The sequence header (3.4).
    fn code_header(&mut self, coder: &mut Coder) -> Result {
        let ia_code = u64::from(u32::from_be_bytes(*b"iamf"));
        require!(
            coder.bits(ia_code, 32)? == ia_code,
            "it does not start with \"iamf\""
        );
        coder.field(&mut self.primary_profile, 8)?;
        coder.field(&mut self.additional_profile, 8)
    }

    /// Takes in an OBU, and says whether it was a descriptor.
    pub(crate) fn add(&mut self, obu: &Obu) -> Result<bool> {
        let coder = &mut Coder::reading(&obu.payload);
        match obu.kind {
            obu::SEQUENCE_HEADER => self
                .code_header(coder)
                .map_err(|why| within("the sequence header", why))?,
            obu::CODEC_CONFIG => read_into(&mut self.codecs, coder, CodecConfig::code)
                .map_err(|why| within("a codec config", why))?,
            obu::ELEMENT => read_into(&mut self.elements, coder, Element::code)
                .map_err(|why| within("an audio element", why))?,
            obu::MIX => read_into(&mut self.mixes, coder, Mix::code)
                .map_err(|why| within("a mix presentation", why))?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Their OBUs, in order.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        // A `code` method needs its part to be mutable, even to write it.
        let mut copy = self.clone();
        let mut bytes =
            Obu::new(obu::SEQUENCE_HEADER, |coder| copy.code_header(coder))?.into_bytes()?;
        for codec in &mut copy.codecs {
            bytes.extend(Obu::new(obu::CODEC_CONFIG, |coder| codec.code(coder))?.into_bytes()?);
        }
        for element in &mut copy.elements {
            bytes.extend(Obu::new(obu::ELEMENT, |coder| element.code(coder))?.into_bytes()?);
        }
        for mix in &mut copy.mixes {
            bytes.extend(Obu::new(obu::MIX, |coder| mix.code(coder))?.into_bytes()?);
        }
        Ok(bytes)
    }

    /// The element of this id, and where its channels lie among those of all substreams.
    pub fn element(&self, id: u32) -> Option<(&Element, Range<usize>)> {
        let mut start = 0;
        for element in &self.elements {
            let end = start + element.stored_channels();
            if element.id == id {
                return Some((element, start..end));
            }
            start = end;
        }
        None
    }

    pub(crate) fn find_element(&self, id: u32) -> Option<&Element> {
        self.elements.iter().find(|element| element.id == id)
    }

    /// The id of every substream, in the order of the elements.
    pub(crate) fn substream_ids(&self) -> impl Iterator<Item = u32> {
        self.elements
            .iter()
            .flat_map(|element| element.substreams.iter().copied())
    }

    /// The channels of all substreams.
    pub fn channels(&self) -> usize {
        self.elements.iter().map(Element::stored_channels).sum()
    }
}

/// Reads one more descriptor into the list of its kind.
fn read_into<T: Default>(
    list: &mut Vec<T>,
    coder: &mut Coder,
    code: fn(&mut T, &mut Coder) -> Result,
) -> Result {
    require!(
        list.len() < limits::DESCRIPTORS,
        "there are more than the limit of {}",
        limits::DESCRIPTORS
    );
    let mut descriptor = T::default();
    code(&mut descriptor, coder)?;
    list.push(descriptor);
    Ok(())
}
