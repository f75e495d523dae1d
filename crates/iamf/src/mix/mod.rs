//! From substreams to a mix presentation (7.1 to 7.4).

mod ambisonics;
mod demixer;

use std::ops::Range;

use soffit_fields::{Fault, Result, require};
use soffit_scene::Channel;

use crate::descriptors::{Descriptors, Element, Gain, Mix, factor};
use crate::error::within;
use crate::{Layout, Matrix, Unit, apply, limits};
use demixer::Demixer;

/// What an element gives, for the caller to render.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    /// The channels of a layout, in its own order.
    Channels(Layout),
    /// So many channels of ambisonics, in ACN order and SN3D.
    Ambisonics(usize),
}

/// How an element's stored channels become its [`Feed`].
enum Reconstruction {
    Channels(Demixer),
    Ambisonics(Matrix),
}

impl Reconstruction {
    fn new(element: &Element, speakers: &[Channel]) -> Result<Self> {
        Ok(match &element.ambisonics {
            Some(ambisonics) => Self::Ambisonics(ambisonics.decoding_matrix()?),
            None => Self::Channels(Demixer::new(element, speakers)?),
        })
    }

    fn feed(&self) -> Feed {
        match self {
            Self::Channels(demixer) => Feed::Channels(demixer.layout()),
            Self::Ambisonics(matrix) => Feed::Ambisonics(matrix.len()),
        }
    }
}

/// One element of the mix, and its way to the outputs.
struct MixedElement {
    /// Its channels among those of all substreams.
    stored: Range<usize>,
    reconstruction: Reconstruction,
    element_gain: Gain,
    sub_mix_gain: Gain,
    /// From its feed to the outputs.
    rendering: Matrix,
}

impl MixedElement {
    fn outputs(&mut self, unit: &Unit, substreams: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let stored = substreams.get(self.stored.clone()).unwrap_or_default();
        let mut channels = match &mut self.reconstruction {
            Reconstruction::Channels(demixer) => demixer.demix(unit, stored),
            Reconstruction::Ambisonics(matrix) => apply(matrix, stored),
        };
        // Rendering and summing are linear, so both gains can come before them.
        apply_gain(&self.element_gain, unit, &mut channels);
        apply_gain(&self.sub_mix_gain, unit, &mut channels);
        apply(&self.rendering, &channels)
    }
}

/// Applies the unit's block of a mix gain, or its default if the unit has none.
fn apply_gain(gain: &Gain, unit: &Unit, channels: &mut [Vec<f32>]) {
    if let Some(block) = unit.block(gain.definition.id) {
        block.scale(channels);
    } else if gain.default != 0 {
        let factor = factor(gain.default.into());
        for sample in channels.iter_mut().flatten() {
            *sample *= factor;
        }
    }
}

/// Mixes one presentation of a stream of units.
pub struct Mixer {
    elements: Vec<MixedElement>,
}

impl Mixer {
    /// A mixer for some loudspeakers, which decide the layer of a scalable element. `render` gives
    /// the matrix from a feed to the outputs.
    pub fn new(
        descriptors: &Descriptors,
        mix: &Mix,
        speakers: &[Channel],
        render: impl Fn(Feed) -> Matrix,
    ) -> Result<Self> {
        let mut elements = Vec::new();
        for sub_mix in &mix.sub_mixes {
            for part in &sub_mix.parts {
                let id = part.element;
                let (element, stored) = descriptors
                    .element(id)
                    .ok_or_else(|| Fault(format!("audio element {id}: it is missing")))?;
                require!(
                    element.is_of_known_kind(),
                    "audio element {id} is of the type {}, which IAMF v1.1 does not have",
                    element.kind
                );
                require!(
                    elements.len() < limits::CHANNELS,
                    "mix presentation {} has too many elements",
                    mix.id
                );
                let reconstruction = Reconstruction::new(element, speakers)
                    .map_err(|why| within(format_args!("audio element {id}"), why))?;
                elements.push(MixedElement {
                    stored,
                    rendering: render(reconstruction.feed()),
                    reconstruction,
                    element_gain: part.gain.clone(),
                    sub_mix_gain: sub_mix.gain.clone(),
                });
            }
        }
        require!(
            !elements.is_empty(),
            "mix presentation {} has no audio element",
            mix.id
        );
        Ok(Self { elements })
    }

    /// The outputs for a unit whose substreams have been decoded. They are not yet trimmed.
    pub fn mix(&mut self, unit: &Unit, substreams: &[Vec<f32>]) -> Vec<Vec<f32>> {
        self.elements
            .iter_mut()
            .map(|element| element.outputs(unit, substreams))
            .reduce(add_channels)
            .unwrap_or_default()
    }
}

fn add_channels(mut sums: Vec<Vec<f32>>, channels: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    for (channel_sums, samples) in sums.iter_mut().zip(channels) {
        for (sum, sample) in channel_sums.iter_mut().zip(samples) {
            *sum += sample;
        }
    }
    sums
}
