//! The descriptors (3.4 to 3.7), with their fields in stream order. Every number is the code in the
//! stream, and a gain or level is in 1/256 dB.
#![allow(missing_docs)]

use serde::Serialize;
use soffit_fields::{Coder, Fault, Result, require};

use crate::obu::{self, Obu, counted, leb, sized};
use crate::{Layout, limits};

/// All that comes before the first frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Descriptors {
    pub primary_profile: u16,
    pub additional_profile: u16,
    pub codecs: Vec<CodecConfig>,
    pub elements: Vec<Element>,
    pub mixes: Vec<Mix>,
}

fn reserved(coder: &mut Coder, bits: u32) -> Result {
    coder.bits(0, bits).map(drop)
}

fn text(coder: &mut Coder, text: &mut String) -> Result {
    coder.text(text)?;
    require!(
        text.len() < 128,
        "a label is longer than the limit of 127 bytes"
    );
    Ok(())
}

/// The nearest code for some decibels.
pub fn level(decibels: f64) -> i16 {
    (256.0 * decibels).round() as i16
}

/// The factor that a gain code stands for.
pub fn factor(level: f32) -> f32 {
    if level == 0.0 {
        1.0
    } else {
        10f32.powf(level / (256.0 * 20.0))
    }
}

/// 3.5. [`Codec`](crate::Codec) says what it means.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct CodecConfig {
    pub id: u32,
    pub fourcc: u32,
    pub samples_per_frame: u32,
    pub roll: i16,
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

/// How the blocks of a parameter lie in time (3.6.1).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Definition {
    pub id: u32,
    /// Ticks in a second.
    pub rate: u32,
    /// Absent where each block gives its own.
    pub spans: Option<Spans>,
}

/// A block's length in ticks, and those of its subblocks.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Spans {
    pub duration: u32,
    pub constant: u32,
    /// Used if `constant` is 0.
    pub durations: Vec<u32>,
}

impl Definition {
    /// One whose blocks are one subblock of `ticks`, or give their own length.
    pub fn new(id: u32, rate: u32, ticks: Option<u32>) -> Self {
        Self {
            id,
            rate,
            spans: ticks.map(|duration| Spans {
                duration,
                constant: duration,
                durations: Vec::new(),
            }),
        }
    }

    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        leb(coder, &mut self.rate)?;
        let in_blocks = coder.flag(self.spans.is_none())?;
        reserved(coder, 7)?;
        coder.when(!in_blocks, &mut self.spans, |coder, own| {
            leb(coder, &mut own.duration)?;
            leb(coder, &mut own.constant)?;
            if own.constant == 0 {
                counted(coder, &mut own.durations, leb)
            } else {
                Ok(())
            }
        })
    }
}

/// An audio element (3.6).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Element {
    pub id: u32,
    /// 0 for channels and 1 for ambisonics.
    pub kind: u16,
    pub codec_id: u32,
    pub substreams: Vec<u32>,
    pub parameters: Vec<Parameter>,
    pub layers: Vec<Layer>,
    pub ambisonics: Option<Ambisonics>,
    /// The configuration of any other kind.
    pub unknown: Vec<u8>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Parameter {
    /// [`Parameter::DEMIXING`] or [`Parameter::RECON_GAIN`]; any higher kind has only bytes.
    pub kind: u32,
    pub definition: Definition,
    pub default_mode: u16,
    pub default_w: u16,
    pub unknown: Vec<u8>,
}

impl Parameter {
    pub const DEMIXING: u32 = 1;
    pub const RECON_GAIN: u32 = 2;

    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.kind)?;
        require!(self.kind != 0, "an audio element cannot have a mix gain");
        if self.kind > Self::RECON_GAIN {
            return sized(coder, &mut self.unknown);
        }
        self.definition.code(coder)?;
        if self.kind == Self::DEMIXING {
            coder.fields([
                (&mut self.default_mode, 3),
                (&mut 0, 5),
                (&mut self.default_w, 4),
                (&mut 0, 4),
            ])
        } else {
            Ok(())
        }
    }
}

/// 3.6.2.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Layer {
    pub layout: u16,
    pub has_recon_gain: bool,
    pub substreams: u16,
    pub coupled: u16,
    /// The flags of the channels that it is for, and the gain.
    pub output_gain: Option<(u16, i16)>,
    pub expanded: Option<u16>,
}

impl Layer {
    fn code(&mut self, coder: &mut Coder, first: bool) -> Result {
        coder.field(&mut self.layout, 4)?;
        let has_gain = coder.flag(self.output_gain.is_some())?;
        self.has_recon_gain = coder.flag(self.has_recon_gain)?;
        coder.fields([
            (&mut 0, 2),
            (&mut self.substreams, 8),
            (&mut self.coupled, 8),
        ])?;
        coder.when(has_gain, &mut self.output_gain, |coder, (flags, gain)| {
            coder
                .fields([(flags, 6), (&mut 0, 2)])
                .and_then(|()| coder.signed(gain))
        })?;
        coder.when(
            first && self.layout == 15,
            &mut self.expanded,
            |coder, layout| coder.field(layout, 8),
        )
    }

    /// Its layout, unless that is reserved.
    pub fn known_layout(&self) -> Option<Layout> {
        Layout::of_codes(self.layout, self.expanded)
    }
}

/// 3.6.3.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Ambisonics {
    /// 0 for mono and 1 for projection.
    pub mode: u32,
    pub channels: u16,
    pub substreams: u16,
    pub coupled: u16,
    /// In mono mode, each channel's substream; 255 is silence.
    pub mapping: Vec<u8>,
    /// In projection mode, each coded channel's weight in each channel, with 32768 for 1.
    pub matrix: Vec<i16>,
}

impl Ambisonics {
    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.mode)?;
        if self.mode > 1 {
            return Ok(());
        }
        coder.fields([(&mut self.channels, 8), (&mut self.substreams, 8)])?;
        if self.mode == 0 {
            return coder.bytes(self.channels.into(), &mut self.mapping);
        }
        coder.field(&mut self.coupled, 8)?;
        coder.repeat(
            usize::from(self.substreams + self.coupled) * usize::from(self.channels),
            &mut self.matrix,
            Coder::signed,
        )
    }
}

impl Element {
    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        coder.fields([(&mut self.kind, 3), (&mut 0, 5)])?;
        leb(coder, &mut self.codec_id)?;
        counted(coder, &mut self.substreams, leb)?;
        counted(coder, &mut self.parameters, |coder, own| own.code(coder))?;
        match self.kind {
            0 => {
                let (count, mut first) = (coder.bits(self.layers.len() as u64, 3)?, true);
                reserved(coder, 5)?;
                coder.repeat(count as usize, &mut self.layers, |coder, own| {
                    own.code(coder, std::mem::take(&mut first))
                })
            }
            1 => coder.when(true, &mut self.ambisonics, |coder, own| own.code(coder)),
            _ => coder.rest(&mut self.unknown),
        }
    }

    /// The channels in each of its substreams. It is empty for a kind that is not known.
    pub fn widths(&self) -> Vec<usize> {
        let groups = self
            .layers
            .iter()
            .map(|own| (own.substreams, own.coupled))
            .chain(
                self.ambisonics
                    .iter()
                    .map(|own| (own.substreams, own.coupled)),
            );
        groups
            .flat_map(|(all, coupled)| (0..all).map(move |index| 1 + usize::from(index < coupled)))
            .collect()
    }

    /// Its parameter of a kind.
    pub fn parameter(&self, kind: u32) -> Option<&Parameter> {
        self.parameters.iter().find(|own| own.kind == kind)
    }

    /// What it is, such as `2.0, 5.1` or `ambisonics of order 3`.
    pub fn describe(&self) -> String {
        let layers: Vec<String> = self
            .layers
            .iter()
            .map(|own| {
                own.known_layout()
                    .map_or("reserved".into(), |own| own.to_string())
            })
            .collect();
        match &self.ambisonics {
            Some(own) => format!(
                "ambisonics of order {}",
                own.channels.isqrt().saturating_sub(1)
            ),
            None if self.kind == 0 => layers.join(", "),
            None => format!("of the unknown type {}", self.kind),
        }
    }
}

/// A mix presentation (3.7).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Mix {
    pub id: u32,
    pub languages: Vec<String>,
    /// Its name in each of those.
    pub labels: Vec<String>,
    pub sub_mixes: Vec<SubMix>,
    /// Names and values.
    pub tags: Vec<[String; 2]>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct SubMix {
    pub parts: Vec<Part>,
    pub gain: Gain,
    pub loudness: Vec<Loudness>,
}

/// An element in a sub-mix.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Part {
    pub element: u32,
    pub labels: Vec<String>,
    /// 0 for stereo and 1 for binaural.
    pub headphones: u16,
    pub extension: Vec<u8>,
    pub gain: Gain,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Gain {
    pub definition: Definition,
    /// Its value where it has no blocks.
    pub default: i16,
}

impl Gain {
    fn code(&mut self, coder: &mut Coder) -> Result {
        self.definition
            .code(coder)
            .and_then(|()| coder.signed(&mut self.default))
    }
}

/// A layout and the loudness on it (3.7.6, 3.7.7).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Loudness {
    /// 2 for loudspeakers and 3 for binaural.
    pub layout_type: u16,
    pub sound_system: u16,
    pub integrated: i16,
    pub digital_peak: i16,
    pub true_peak: Option<i16>,
    /// Each is an anchor, 1 for dialogue or 2 for the album, and its loudness.
    pub anchored: Option<Vec<(u16, i16)>>,
    /// The six high flags, and their bytes.
    pub extension: Option<(u16, Vec<u8>)>,
}

impl Loudness {
    fn code(&mut self, coder: &mut Coder) -> Result {
        let mut flags = self.extension.as_ref().map_or(0, |own| own.0);
        coder.fields([
            (&mut self.layout_type, 2),
            (&mut self.sound_system, 4),
            (&mut 0, 2),
            (&mut flags, 6),
        ])?;
        let (anchored, has_peak) = (
            coder.flag(self.anchored.is_some())?,
            coder.flag(self.true_peak.is_some())?,
        );
        coder.signed(&mut self.integrated)?;
        coder.signed(&mut self.digital_peak)?;
        coder.when(has_peak, &mut self.true_peak, Coder::signed)?;
        coder.when(anchored, &mut self.anchored, |coder, own| {
            let count = coder.bits(own.len() as u64, 8)?;
            coder.repeat(count as usize, own, |coder, (anchor, level)| {
                coder.field(anchor, 8).and_then(|()| coder.signed(level))
            })
        })?;
        coder.when(flags != 0, &mut self.extension, |coder, own| {
            own.0 = flags;
            sized(coder, &mut own.1)
        })
    }

    /// Its layout, if that is one that a layer can have.
    pub fn layout(&self) -> Option<Layout> {
        match self.layout_type {
            2 => Layout::all().find(|own| own.sound_system() == Some(self.sound_system)),
            3 => Some(Layout::BINAURAL),
            _ => None,
        }
    }
}

impl Mix {
    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        counted(coder, &mut self.languages, text)?;
        let count = self.languages.len();
        coder.repeat(count, &mut self.labels, text)?;
        counted(coder, &mut self.sub_mixes, |coder, own| {
            counted(coder, &mut own.parts, |coder, own| {
                leb(coder, &mut own.element)?;
                coder.repeat(count, &mut own.labels, text)?;
                coder.fields([(&mut own.headphones, 2), (&mut 0, 6)])?;
                sized(coder, &mut own.extension)?;
                own.gain.code(coder)
            })?;
            own.gain.code(coder)?;
            counted(coder, &mut own.loudness, |coder, own| own.code(coder))
        })?;
        if coder.left() == 0 && self.tags.is_empty() {
            return Ok(());
        }
        let count = coder.bits(self.tags.len() as u64, 8)?;
        coder.repeat(count as usize, &mut self.tags, |coder, own| {
            own.iter_mut().try_for_each(|own| text(coder, own))
        })
    }

    /// The elements in all its sub-mixes.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.sub_mixes.iter().flat_map(|own| &own.parts)
    }

    /// The language that is spoken in it.
    pub fn language(&self) -> Option<&str> {
        self.tags
            .iter()
            .find(|[name, _]| name == "content_language")
            .map(|[_, value]| value.as_str())
    }
}

impl Descriptors {
    fn header(&mut self, coder: &mut Coder) -> Result {
        let code = u64::from(u32::from_be_bytes(*b"iamf"));
        require!(
            coder.bits(code, 32)? == code,
            "it does not start with \"iamf\""
        );
        coder.fields([
            (&mut self.primary_profile, 8),
            (&mut self.additional_profile, 8),
        ])
    }

    /// Takes in an OBU, and says whether it was a descriptor.
    pub(crate) fn add(&mut self, obu: &Obu) -> Result<bool> {
        fn add<T: Default>(
            list: &mut Vec<T>,
            coder: &mut Coder,
            code: fn(&mut T, &mut Coder) -> Result,
        ) -> Result {
            require!(
                list.len() < limits::DESCRIPTORS,
                "there are more than the limit of {}",
                limits::DESCRIPTORS
            );
            let mut own = T::default();
            code(&mut own, coder).map(|()| list.push(own))
        }
        let coder = &mut Coder::reading(&obu.payload);
        let (name, read) = match obu.kind {
            obu::SEQUENCE_HEADER => ("the sequence header", self.header(coder)),
            obu::CODEC_CONFIG => (
                "a codec config",
                add(&mut self.codecs, coder, CodecConfig::code),
            ),
            obu::ELEMENT => (
                "an audio element",
                add(&mut self.elements, coder, Element::code),
            ),
            obu::MIX => ("a mix presentation", add(&mut self.mixes, coder, Mix::code)),
            _ => return Ok(false),
        };
        read.map(|()| true)
            .map_err(|why| Fault(format!("{name}: {why}")))
    }

    /// Their OBUs, in order.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut own = self.clone();
        let mut all = vec![Obu::new(obu::SEQUENCE_HEADER, |coder| own.header(coder))];
        all.extend(
            own.codecs
                .iter_mut()
                .map(|own| Obu::new(obu::CODEC_CONFIG, |coder| own.code(coder))),
        );
        all.extend(
            own.elements
                .iter_mut()
                .map(|own| Obu::new(obu::ELEMENT, |coder| own.code(coder))),
        );
        all.extend(
            own.mixes
                .iter_mut()
                .map(|own| Obu::new(obu::MIX, |coder| own.code(coder))),
        );
        Ok(all
            .into_iter()
            .map(|own| own?.into_bytes())
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    /// The element of this id, and where its channels lie among those of all substreams.
    pub fn element(&self, id: u32) -> Option<(&Element, std::ops::Range<usize>)> {
        let mut start = 0;
        self.elements.iter().find_map(|own| {
            let channels = start..start + own.widths().iter().sum::<usize>();
            start = channels.end;
            (own.id == id).then_some((own, channels))
        })
    }

    /// The channels of all substreams.
    pub fn channels(&self) -> usize {
        self.elements.iter().flat_map(Element::widths).sum()
    }
}
