//! Works out recon gains. A quiet channel that is demixed from a loud one gets the coding noise of
//! the loud one, and its recon gain brings it back to the power that it should have.

use soffit_fields::Result;

use crate::block::{RECON_UNITY, ReconGains};
use crate::descriptors::{Element, Parameter};
use crate::{Stack, apply};

/// A mean power of -80 dBFS, below which a channel counts as silent.
const SILENCE: f32 = 1e-8;
/// A channel counts as quiet if its power is this many times below that of one of its sources: 6 dB.
const QUIET_RATIO: f32 = 4.0;

/// The gains of each layer that has them, from a frame of the element's stored channels as it was
/// before coding and as it is after.
pub(super) fn of_element(
    element: &Element,
    original: &[Vec<f32>],
    decoded: &[Vec<f32>],
) -> Result<Vec<ReconGains>> {
    let stack = Stack::new(&element.layers)?;
    let demixing = element.parameter(Parameter::DEMIXING);
    let mode = demixing.map_or(0, |parameter| parameter.default_mode);
    Ok((0..element.layers.len())
        .filter(|&layer| element.layers[layer].has_recon_gain)
        .map(|layer| of_layer(&stack, layer, mode, original, decoded))
        .collect())
}

fn of_layer(
    stack: &Stack,
    layer: usize,
    mode: u16,
    original: &[Vec<f32>],
    decoded: &[Vec<f32>],
) -> ReconGains {
    let matrix = stack.demix(layer, mode, 0);
    let stored_powers = powers(original);
    let wanted_powers = powers(&apply(&matrix, original));
    let heard_powers = powers(&apply(&matrix, decoded));

    let mut gains = ReconGains::default();
    for (channel, index) in stack.recon_gain_indices(layer).into_iter().enumerate() {
        let Some(index) = index else {
            continue;
        };
        let loudest_source = std::iter::zip(&matrix[channel], &stored_powers)
            .map(|(gain, power)| gain * gain * power)
            .fold(0.0, f32::max);
        let wanted = wanted_powers[channel];
        let heard = heard_powers[channel];
        // In silence the gain rests at 1, so that the next sound does not have to fade in.
        let gain = if heard > SILENCE && wanted < loudest_source / QUIET_RATIO {
            (f32::from(RECON_UNITY) * (wanted / heard).sqrt()).round() as u8
        } else {
            RECON_UNITY
        };
        gains[index] = Some(gain);
    }
    gains
}

/// The mean power of each channel.
fn powers(channels: &[Vec<f32>]) -> Vec<f32> {
    let power = |samples: &Vec<f32>| {
        let energy: f32 = samples.iter().map(|sample| sample * sample).sum();
        energy / samples.len() as f32
    };
    channels.iter().map(power).collect()
}
