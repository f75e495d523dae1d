//! Brings back one layer of a channel-based element, frame by frame (7.2).

use std::f32::consts::TAU;

use soffit_fields::Result;
use soffit_scene::Channel;

use crate::block::RECON_UNITY;
use crate::descriptors::{Element, Parameter};
use crate::layers::next_w_index;
use crate::{Layout, Matrix, Stack, Unit, apply};

/// The samples over which one frame's recon gain gives way to the next, for Opus (7.2.3).
const OVERLAP: usize = 60;
/// The weight of a frame's recon gain in the moving average (7.2.3).
const NEWEST_WEIGHT: f32 = 0.25;

/// The state of one element's demixing.
pub(super) struct Demixer {
    stack: Stack,
    /// The index of the layer that is played.
    layer: usize,
    demixing: Option<Parameter>,
    /// Each demixing block moves this by one step.
    w_index: usize,
    recon_gain: Option<ReconGain>,
}

impl Demixer {
    /// Takes the smallest layer that has all of `speakers`, or else the highest.
    pub fn new(element: &Element, speakers: &[Channel]) -> Result<Self> {
        let stack = Stack::new(&element.layers)?;
        let layouts = stack.layouts();
        let layer = layouts
            .iter()
            .position(|layout| layout.covers(speakers))
            .unwrap_or(layouts.len() - 1);
        Ok(Self {
            recon_gain: ReconGain::new(element, &stack, layer),
            stack,
            layer,
            demixing: element.parameter(Parameter::DEMIXING).cloned(),
            w_index: 0,
        })
    }

    pub fn layout(&self) -> Layout {
        self.stack.layouts()[self.layer]
    }

    /// The layer's channels in the next unit.
    pub fn demix(&mut self, unit: &Unit, stored: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let mut channels = apply(&self.next_matrix(unit), stored);
        if let Some(recon_gain) = &mut self.recon_gain {
            recon_gain.scale(unit, &mut channels);
        }
        channels
    }

    fn next_matrix(&mut self, unit: &Unit) -> Matrix {
        let Some(parameter) = &self.demixing else {
            return self.stack.demix(self.layer, 0, 0);
        };
        let Some(subblock) = unit.first_subblock(parameter.definition.id) else {
            let w_index = usize::from(parameter.default_w);
            return self
                .stack
                .demix(self.layer, parameter.default_mode, w_index);
        };
        let mode = subblock.demixing_mode;
        self.w_index = next_w_index(self.w_index, mode);
        self.stack.demix(self.layer, mode, self.w_index)
    }
}

/// Smooths and applies the recon gains of one layer.
struct ReconGain {
    parameter_id: u32,
    /// The layer's index among those that have recon gain.
    layer_in_block: usize,
    /// Each channel's index among the gains, if it is demixed.
    gain_indices: Vec<Option<usize>>,
    /// Each channel's gain, averaged over the last frames.
    averages: Vec<f32>,
}

impl ReconGain {
    /// Gives `None` if the layer has no recon gain.
    fn new(element: &Element, stack: &Stack, layer: usize) -> Option<Self> {
        let parameter = element.parameter(Parameter::RECON_GAIN)?;
        if !element.layers[layer].has_recon_gain {
            return None;
        }
        let layers_below = element.layers[..layer].iter();
        let gain_indices = stack.recon_gain_indices(layer);
        Some(Self {
            parameter_id: parameter.definition.id,
            layer_in_block: layers_below.filter(|below| below.has_recon_gain).count(),
            averages: vec![1.0; gain_indices.len()],
            gain_indices,
        })
    }

    fn scale(&mut self, unit: &Unit, channels: &mut [Vec<f32>]) {
        let gains = unit
            .first_subblock(self.parameter_id)
            .and_then(|subblock| subblock.recon_gains.get(self.layer_in_block))
            .copied()
            .unwrap_or_default();
        for (channel, samples) in channels.iter_mut().enumerate() {
            let Some(index) = self.gain_indices[channel] else {
                continue;
            };
            let gain = f32::from(gains[index].unwrap_or(RECON_UNITY));
            let previous = self.averages[channel];
            let average =
                NEWEST_WEIGHT * gain / f32::from(RECON_UNITY) + (1.0 - NEWEST_WEIGHT) * previous;
            self.averages[channel] = average;
            fade_gain(samples, previous, average);
        }
    }
}

/// Scales a frame by a gain, which takes over from the previous one under a Hann window.
fn fade_gain(samples: &mut [f32], previous: f32, gain: f32) {
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f32 / (2 * OVERLAP - 1) as f32).cos();
    for (index, sample) in samples.iter_mut().enumerate() {
        // The halves of the window do not add up to exactly 1, so a steady gain is not faded.
        *sample *= if index < OVERLAP && previous != gain {
            previous * hann(OVERLAP + index) + gain * hann(index)
        } else {
            gain
        };
    }
}
