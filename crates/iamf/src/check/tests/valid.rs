//! Streams that break no rule, for the cases to damage.

use crate::descriptors::{
    Ambisonics, Definition, Descriptors, Element, Gain, Loudness, Mix, Parameter, Part, SubMix,
    level,
};
use crate::{Codec, Layout, Stack};

pub const LPCM: Codec = Codec::Lpcm {
    little_endian: true,
    bits: 16,
    rate: 48_000,
};

/// LPCM in one substream, so that each unit is one OBU.
pub fn stereo() -> Descriptors {
    let element = Element {
        layers: Stack::layers(&[Layout::STEREO], 0, false).unwrap(),
        ..Element::default()
    };
    one_mix_of(element, LPCM)
}

/// Opus in 2.0 and 5.1. Each unit is a demixing block, a recon gain block and four frames.
pub fn layered() -> Descriptors {
    let parameter = |kind, id| Parameter {
        kind,
        definition: Definition::new(id, 48_000, Some(960)),
        ..Parameter::default()
    };
    let element = Element {
        layers: Stack::layers(&[Layout::STEREO, Layout::L5_1], 0, true).unwrap(),
        parameters: vec![
            parameter(Parameter::DEMIXING, 3),
            parameter(Parameter::RECON_GAIN, 4),
        ],
        ..Element::default()
    };
    one_mix_of(element, Codec::OPUS)
}

/// LPCM ambisonics of the first order, in mono mode.
pub fn ambisonic() -> Descriptors {
    let element = Element {
        kind: Element::SCENE_BASED,
        ambisonics: Some(Ambisonics {
            channels: 4,
            substreams: 4,
            mapping: vec![0, 1, 2, 3],
            ..Ambisonics::default()
        }),
        ..Element::default()
    };
    one_mix_of(element, LPCM)
}

fn one_mix_of(mut element: Element, codec: Codec) -> Descriptors {
    element.substreams = (0..element.widths().len() as u32).collect();
    let unity = |id| Gain {
        definition: Definition::new(id, 48_000, None),
        default: 0,
    };
    let sub_mix = SubMix {
        parts: vec![Part {
            gain: unity(1),
            ..Part::default()
        }],
        gain: unity(2),
        loudness: vec![Loudness {
            layout_type: 2,
            integrated: level(-23.0),
            ..Loudness::default()
        }],
    };
    Descriptors {
        codecs: vec![codec.config(0)],
        elements: vec![element],
        mixes: vec![Mix {
            sub_mixes: vec![sub_mix],
            ..Mix::default()
        }],
        ..Descriptors::default()
    }
}
