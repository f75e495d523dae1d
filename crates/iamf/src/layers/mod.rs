//! How the layers of a scalable element are mixed down and demixed (3.6.2, 7.2).
//!
//! The first layer stores a down-mix of the whole. Each later layer stores only the channels that
//! it adds, and its other channels are demixed: worked out from those and the layers below.

mod signal;
mod weights;

use soffit_fields::{Fault, Result, require};

pub(crate) use weights::{HIGHEST_W_INDEX, is_reserved_mode, next_w_index};

use crate::descriptors::{Layer, factor, level};
use crate::{Layout, Matrix};
use signal::{Signal, channel_group, signals_of};
use weights::Weights;

const MOST_LAYERS: usize = 6;

/// One channel of the substreams.
#[derive(Debug, Clone, Copy)]
struct StoredChannel {
    signal: Signal,
    /// The index of the layer that adds it.
    layer: usize,
    /// The factor that a player applies to it.
    output_gain: f32,
}

/// The substreams that a channel group takes.
#[derive(Debug, Clone, Copy)]
struct SubstreamCount {
    total: u16,
    coupled: u16,
}

impl SubstreamCount {
    fn of(group: &[Signal]) -> Self {
        // A right channel shares its substream with the left one.
        let coupled = group.iter().filter(|signal| signal.is_right).count();
        Self {
            total: (group.len() - coupled) as u16,
            coupled: coupled as u16,
        }
    }
}

/// The layers of a channel-based element.
#[derive(Debug, Clone)]
pub struct Stack {
    layouts: Vec<Layout>,
    /// The stored channels, in the order of their substreams.
    stored: Vec<StoredChannel>,
}

impl Stack {
    /// The layers up to the first that has a reserved layout. They must follow the rules of 3.6.2.
    pub fn new(layers: &[Layer]) -> Result<Self> {
        require!(
            (1..=MOST_LAYERS).contains(&layers.len()),
            "it has {} layers, and may have 1 to {MOST_LAYERS}",
            layers.len()
        );
        let layouts: Vec<Layout> = layers.iter().map_while(Layer::known_layout).collect();
        require!(!layouts.is_empty(), "its first layer has a reserved layout");
        for &layout in &layouts {
            let must_be_alone = layout.is_expanded() || layout == Layout::BINAURAL;
            require!(
                !must_be_alone || layers.len() == 1,
                "the layout {layout} cannot be one of several layers"
            );
        }

        let mut stored = Vec::new();
        let mut below = None;
        for (index, (&layout, layer)) in layouts.iter().zip(layers).enumerate() {
            for signal in checked_group(layer, layout, below)? {
                let output_gain = match layer.output_gain {
                    Some((flags, gain)) if flags & signal.output_gain_flag() != 0 => {
                        factor(gain.into())
                    }
                    _ => 1.0,
                };
                stored.push(StoredChannel {
                    signal,
                    layer: index,
                    output_gain,
                });
            }
            below = Some(layout);
        }
        Ok(Self { layouts, stored })
    }

    /// The layers for some layouts, smallest first. Each that stores a mix of channels gets the
    /// output gain with which that mix cannot clip in this demixing mode, from 0 to 2.
    pub fn layers(layouts: &[Layout], mode: u16, recon_gain: bool) -> Result<Vec<Layer>> {
        let sources = layouts.last().copied().map(signals_of).unwrap_or_default();
        let mut layers = Vec::new();
        let mut below = None;
        for &layout in layouts {
            let group = channel_group(layout, below);
            let count = SubstreamCount::of(&group);
            layers.push(Layer {
                layout: layout.code(),
                has_recon_gain: recon_gain && below.is_some(),
                substreams: count.total,
                coupled: count.coupled,
                output_gain: Headroom::of(&group, &sources, mode)
                    .map(|headroom| (headroom.flags, headroom.level)),
                expanded: layout.expanded_code(),
            });
            below = Some(layout);
        }
        // The caller's layouts may not be able to follow each other.
        Self::new(&layers)?;
        Ok(layers)
    }

    /// The layout of each layer.
    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// Whether any layer is demixed with weights, which a parameter must then give.
    pub fn needs_demixing(&self) -> bool {
        // Up to 3.1.2, the equations have only fixed numbers.
        self.layouts[1..]
            .iter()
            .any(|layout| layout.shape().ear_height > 3)
    }

    /// From the channels of the highest layer to those that are stored, in a demixing mode from 0 to 2.
    pub fn mix_down(&self, mode: u16) -> Matrix {
        let sources = signals_of(self.layouts[self.layouts.len() - 1]);
        let weights = Weights::new(mode, 0);
        let row_of = |channel: &StoredChannel| {
            let gains = weights.down_mix_gains(channel.signal, &sources);
            gains
                .iter()
                .map(|gain| gain / channel.output_gain)
                .collect()
        };
        self.stored.iter().map(row_of).collect()
    }

    /// The signals that a layer and those below it store.
    fn stored_up_to(&self, layer: usize) -> Vec<Signal> {
        self.stored
            .iter()
            .filter(|channel| channel.layer <= layer)
            .map(|channel| channel.signal)
            .collect()
    }

    /// From the channels that are stored to those of a layer.
    pub(crate) fn demix(&self, layer: usize, mode: u16, w_index: usize) -> Matrix {
        let stored = self.stored_up_to(layer);
        let weights = Weights::new(mode, w_index);
        let row_of = |signal| {
            std::iter::zip(weights.demix_gains(signal, &stored), &self.stored)
                .map(|(gain, channel)| gain * channel.output_gain)
                .collect()
        };
        let signals = signals_of(self.layouts[layer]);
        signals.into_iter().map(row_of).collect()
    }

    /// For each channel of a layer, its index among the recon gains. A stored channel has none.
    pub(crate) fn recon_gain_indices(&self, layer: usize) -> Vec<Option<usize>> {
        let stored = self.stored_up_to(layer);
        signals_of(self.layouts[layer])
            .into_iter()
            .map(|signal| (!stored.contains(&signal)).then(|| signal.recon_gain_index()))
            .collect()
    }
}

/// The channel group of a layer, if the layer can follow the one below and has the substreams for it.
fn checked_group(layer: &Layer, layout: Layout, below: Option<Layout>) -> Result<Vec<Signal>> {
    if let Some(below) = below
        && (layout == below || !layout.covers(below.channels()))
    {
        return Err(Fault(format!(
            "a layer of {layout} cannot follow one of {below}: each must add channels and keep the rest"
        )));
    }
    let group = channel_group(layout, below);
    let needed = SubstreamCount::of(&group);
    require!(
        layer.substreams == needed.total && layer.coupled == needed.coupled,
        "its layer of {layout} needs {} substreams, {} of them coupled, and has {} and {}",
        needed.total,
        needed.coupled,
        layer.substreams,
        layer.coupled
    );
    Ok(group)
}

/// How far some channels of a group are turned down for storing, and up again by a player.
struct Headroom {
    /// The output_gain_flags of those channels.
    flags: u16,
    level: i16,
}

impl Headroom {
    /// What a group needs when every source is at full scale, if it needs any.
    fn of(group: &[Signal], sources: &[Signal], mode: u16) -> Option<Self> {
        let weights = Weights::new(mode, 0);
        let mut flags = 0;
        let mut highest_peak = 1f32;
        for &signal in group {
            let peak: f32 = weights.down_mix_gains(signal, sources).iter().sum();
            if peak > 1.0 {
                flags |= signal.output_gain_flag();
                highest_peak = highest_peak.max(peak);
            }
        }
        // One more step makes up for a level that was rounded down.
        let level = level(20.0 * f64::from(highest_peak).log10()) + 1;
        (flags != 0).then_some(Self { flags, level })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::apply;

    /// Every list of layers that the rules allow.
    fn allowed_lists() -> Vec<Vec<Layout>> {
        let whole = Layout::whole();
        let subset = |mask: u32| -> Vec<Layout> {
            (0..whole.len())
                .filter(|bit| mask >> bit & 1 == 1)
                .map(|bit| whole[bit])
                .collect()
        };
        (1..1 << whole.len())
            .map(subset)
            .filter(|layouts| Stack::layers(layouts, 0, false).is_ok())
            .collect()
    }

    fn are_close(found: &[f32], expected: &[f32], tolerance: f32) -> bool {
        found.len() == expected.len()
            && std::iter::zip(found, expected)
                .all(|(found, expected)| (found - expected).abs() < tolerance)
    }

    fn assert_demixes(layouts: &[Layout], mode: u16) {
        let stack = Stack::new(&Stack::layers(layouts, mode, false).unwrap()).unwrap();
        let down_mix = stack.mix_down(mode);
        let sources = signals_of(*layouts.last().unwrap());
        assert_eq!(down_mix.len(), sources.len());
        assert!(down_mix.iter().all(|row| row.iter().sum::<f32>() <= 1.0));

        for (layer, &layout) in layouts.iter().enumerate() {
            let demixed = apply(&stack.demix(layer, mode, 0), &down_mix);
            for (found, signal) in demixed.iter().zip(signals_of(layout)) {
                let expected = Weights::new(mode, 0).down_mix_gains(signal, &sources);
                assert!(
                    are_close(found, &expected, 1e-5),
                    "{layouts:?}, layer {layer}"
                );
            }
        }
    }

    #[test]
    fn every_layer_of_every_stack_demixes_to_its_down_mix_and_nothing_can_clip() {
        let lists = allowed_lists();
        assert!(lists.len() > 100);
        for layouts in &lists {
            for mode in 0..=2 {
                assert_demixes(layouts, mode);
            }
        }
    }

    #[test]
    fn the_example_of_the_specification_holds() {
        let layouts = ["2.0", "3.1.2", "5.1.2"].map(|name| name.parse().unwrap());
        let mut layers = Stack::layers(&layouts, 0, false).unwrap();
        for layer in &mut layers {
            layer.output_gain = None;
        }
        // Stored are L2 R2, then Ltf3 Rtf3 C LFE, then L5 R5. The index 5 puts w at 0.25.
        let matrix = Stack::new(&layers).unwrap().demix(2, 2, 5);
        let left_surround = [1.0, 0.0, 0.0, 0.0, -0.707, 0.0, -1.0, 0.0].map(|gain| gain / 0.866);
        let left_top = [-0.25, 0.0, 1.0, 0.0, 0.25 * 0.707, 0.0, 0.25, 0.0];
        assert!(are_close(&matrix[2], &left_surround, 1e-6));
        assert!(are_close(&matrix[4], &left_top, 1e-6));
    }
}
