//! Audio elements (3.6): layers of channels, or ambisonics.

use serde::Serialize;
use soffit_fields::{Coder, Result};

use super::Parameter;
use crate::layout::{EXPANDED_CODE, Layout};
use crate::obu::{counted, leb, reserved};

/// An audio element (3.6).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Element {
    /// The id by which mix presentations refer to it.
    pub id: u32,
    /// 0 for channels and 1 for ambisonics.
    pub kind: u16,
    /// The id of its codec config.
    pub codec_id: u32,
    /// The ids of its substreams.
    pub substreams: Vec<u32>,
    /// Its demixing and recon gain, where it has them.
    pub parameters: Vec<Parameter>,
    /// Its layers, smallest first, if it is of channels.
    pub layers: Vec<Layer>,
    /// Its configuration, if it is of ambisonics.
    pub ambisonics: Option<Ambisonics>,
    /// The configuration of any other kind.
    pub unknown: Vec<u8>,
}

impl Element {
    pub(crate) const CHANNEL_BASED: u16 = 0;
    pub(crate) const SCENE_BASED: u16 = 1;

    pub(super) fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        coder.field(&mut self.kind, 3)?;
        reserved(coder, 5)?;
        leb(coder, &mut self.codec_id)?;
        counted(coder, &mut self.substreams, leb)?;
        counted(coder, &mut self.parameters, |coder, parameter| {
            parameter.code(coder)
        })?;
        match self.kind {
            Self::CHANNEL_BASED => self.code_layers(coder),
            Self::SCENE_BASED => coder.when(true, &mut self.ambisonics, |coder, ambisonics| {
                ambisonics.code(coder)
            }),
            _ => coder.rest(&mut self.unknown),
        }
    }

    fn code_layers(&mut self, coder: &mut Coder) -> Result {
        let count = coder.bits(self.layers.len() as u64, 3)?;
        reserved(coder, 5)?;
        let mut is_first = true;
        coder.repeat(count as usize, &mut self.layers, |coder, layer| {
            layer.code(coder, is_first)?;
            is_first = false;
            Ok(())
        })
    }

    /// Whether IAMF v1.1 defines its kind.
    pub(crate) fn is_of_known_kind(&self) -> bool {
        matches!(self.kind, Self::CHANNEL_BASED | Self::SCENE_BASED)
    }

    /// The channels in each of its substreams. It is empty for a kind that is not known.
    pub fn widths(&self) -> Vec<usize> {
        let mut widths = Vec::new();
        for layer in &self.layers {
            widths.extend(group_widths(layer.substreams, layer.coupled));
        }
        if let Some(ambisonics) = &self.ambisonics {
            widths.extend(group_widths(ambisonics.substreams, ambisonics.coupled));
        }
        widths
    }

    /// The channels in all its substreams.
    pub(crate) fn stored_channels(&self) -> usize {
        self.widths().iter().sum()
    }

    /// Its parameter of a kind.
    pub fn parameter(&self, kind: u32) -> Option<&Parameter> {
        self.parameters
            .iter()
            .find(|parameter| parameter.kind == kind)
    }

    /// What it is, such as `2.0, 5.1` or `ambisonics of order 3`.
    pub fn describe(&self) -> String {
        if let Some(ambisonics) = &self.ambisonics {
            let order = ambisonics.channels.isqrt().saturating_sub(1);
            return format!("ambisonics of order {order}");
        }
        if self.kind != Self::CHANNEL_BASED {
            return format!("of the unknown type {}", self.kind);
        }
        let name = |layer: &Layer| match layer.known_layout() {
            Some(layout) => layout.to_string(),
            None => "reserved".to_owned(),
        };
        let names: Vec<String> = self.layers.iter().map(name).collect();
        names.join(", ")
    }
}

/// The channels in each substream of a group. The coupled ones are pairs, and come first.
fn group_widths(substreams: u16, coupled: u16) -> impl Iterator<Item = usize> {
    (0..substreams).map(move |index| if index < coupled { 2 } else { 1 })
}

/// One layer of a channel-based element (3.6.2).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Layer {
    /// Its loudspeaker_layout.
    pub layout: u16,
    /// Whether recon gain blocks have gains for it.
    pub has_recon_gain: bool,
    /// The substreams that it adds.
    pub substreams: u16,
    /// How many of those are pairs.
    pub coupled: u16,
    /// The flags of the channels that it is for, and the gain.
    pub output_gain: Option<(u16, i16)>,
    /// Its expanded_loudspeaker_layout, which only a first layer can have.
    pub expanded: Option<u16>,
}

impl Layer {
    fn code(&mut self, coder: &mut Coder, is_first: bool) -> Result {
        coder.field(&mut self.layout, 4)?;
        let has_gain = coder.flag(self.output_gain.is_some())?;
        self.has_recon_gain = coder.flag(self.has_recon_gain)?;
        reserved(coder, 2)?;
        coder.field(&mut self.substreams, 8)?;
        coder.field(&mut self.coupled, 8)?;
        coder.when(has_gain, &mut self.output_gain, |coder, (flags, gain)| {
            coder.field(flags, 6)?;
            reserved(coder, 2)?;
            coder.signed(gain)
        })?;
        let is_expanded = is_first && self.layout == EXPANDED_CODE;
        coder.when(is_expanded, &mut self.expanded, |coder, layout| {
            coder.field(layout, 8)
        })
    }

    /// Its layout, unless that is reserved.
    pub fn known_layout(&self) -> Option<Layout> {
        Layout::of_codes(self.layout, self.expanded)
    }
}

/// The configuration of a scene-based element (3.6.3).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Ambisonics {
    /// 0 for mono and 1 for projection.
    pub mode: u32,
    /// The channels of ambisonics that it decodes to.
    pub channels: u16,
    /// The substreams that hold them.
    pub substreams: u16,
    /// How many of those are pairs. Mono mode has none.
    pub coupled: u16,
    /// In mono mode, each channel's substream; 255 is silence.
    pub mapping: Vec<u8>,
    /// In projection mode, each coded channel's weight in each channel, with 32768 for 1.
    pub matrix: Vec<i16>,
}

impl Ambisonics {
    pub(crate) const MONO: u32 = 0;
    pub(crate) const PROJECTION: u32 = 1;

    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.mode)?;
        if self.mode > Self::PROJECTION {
            // The fields of a reserved mode are not known. The validator reports it.
            return Ok(());
        }
        coder.field(&mut self.channels, 8)?;
        coder.field(&mut self.substreams, 8)?;
        if self.mode == Self::MONO {
            return coder.bytes(self.channels.into(), &mut self.mapping);
        }
        coder.field(&mut self.coupled, 8)?;
        let weights = self.coded_channels() * usize::from(self.channels);
        coder.repeat(weights, &mut self.matrix, Coder::signed)
    }

    pub(crate) fn coded_channels(&self) -> usize {
        usize::from(self.substreams + self.coupled)
    }
}
