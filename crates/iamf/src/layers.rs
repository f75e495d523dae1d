//! How the layers of a scalable element are mixed down and demixed (3.6.2, 7.2).

use soffit_fields::{Result, require};
use soffit_scene::Channel;

use crate::descriptors::{Layer, factor, level};
use crate::layout::{Layout, shape};

use Channel as C;

/// For each output, its gain from each input.
pub type Matrix = Vec<Vec<f32>>;

/// Each row's sum of the inputs. An input that passes alone, at unity, keeps its bits.
pub fn apply(matrix: &Matrix, inputs: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let output = |row: &Vec<f32>| {
        let mut sum = vec![0.0; inputs.first().map_or(0, Vec::len)];
        for (input, gain) in inputs.iter().zip(row).filter(|(_, gain)| **gain != 0.0) {
            sum.iter_mut()
                .zip(input)
                .for_each(|(sum, sample)| *sum += gain * sample);
        }
        sum
    };
    matrix.iter().map(output).collect()
}

impl Layout {
    /// What each of its channels is among the mixes.
    fn signals(self) -> Vec<Signal> {
        let [around, _, above] = shape(self.channels());
        let signal = |&channel: &Channel| {
            let kind = match channel {
                C::C if around == 1 => Kind::Mono,
                C::L | C::R if around == 2 => Kind::Front2,
                C::L | C::R if around == 3 => Kind::Front3,
                C::L | C::R => Kind::Front5,
                C::LS | C::RS => Kind::Surround,
                C::LSS | C::RSS => Kind::Side,
                C::LRS | C::RRS => Kind::Rear,
                C::LTF | C::RTF if around == 3 => Kind::Top3,
                C::LTF | C::RTF if above == 2 => Kind::Top2,
                C::LTF | C::RTF => Kind::Top4,
                C::LTR | C::RTR => Kind::TopBack,
                C::C => Kind::Centre,
                other => Kind::Plain(other),
            };
            Signal(kind, channel.position().is_some_and(|place| place[0] > 0.5))
        };
        self.channels().iter().map(signal).collect()
    }

    /// What a layer of this layout stores, after a layer of another.
    fn group(self, before: Option<Self>) -> Vec<Signal> {
        let Some(before) = before else {
            return self.signals();
        };
        let ([was, lfe, above], [around, ..]) = (shape(before.channels()), shape(self.channels()));
        let adds = |count| was < count && count <= around;
        let stored = |signal: &Signal| match signal.0 {
            Kind::Front5 => adds(5),
            Kind::Side => adds(7),
            Kind::Centre => adds(3),
            Kind::Plain(_) => lfe == 0,
            Kind::Top4 => above < 4,
            Kind::Top2 | Kind::Top3 | Kind::TopBack => above == 0,
            _ => false,
        };
        self.signals()
            .into_iter()
            .filter(stored)
            .chain(adds(2).then_some(Signal(Kind::Front2, false)))
            .collect()
    }
}

/// A channel of one of the mixes. The numbers are those of the channels at ear height, or overhead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Mono,
    Front2,
    Front3,
    Front5,
    Surround,
    Side,
    Rear,
    Top3,
    Top2,
    Top4,
    TopBack,
    Centre,
    /// One that is never mixed.
    Plain(Channel),
}

/// A kind of channel, and whether it is the right one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Signal(Kind, bool);

/// The weights of a demixing mode, and w.
#[derive(Debug, Clone, Copy)]
struct Weights([f32; 5]);

/// The specification's own figure for -3 dB.
const CENTRE: f32 = 0.707;

impl Weights {
    #[allow(
        clippy::approx_constant,
        reason = "a weight of the specification is near log10(e)"
    )]
    fn new(mode: u16, w_index: usize) -> Self {
        let [alpha, beta, gamma, delta] = [
            [1.0, 1.0, CENTRE, CENTRE],
            [CENTRE; 4],
            [1.0, 0.866, 0.866, 0.866],
        ][usize::from(mode % 4).min(2)];
        let w = [
            0.0, 0.0179, 0.0391, 0.0658, 0.1038, 0.25, 0.3962, 0.4342, 0.4609, 0.4821, 0.5,
        ][w_index.min(10)];
        Self([alpha, beta, gamma, delta, w])
    }

    /// A signal as a sum of two from the next larger mix.
    fn down(self, Signal(kind, right): Signal) -> Option<[(Signal, f32); 2]> {
        let ([alpha, beta, gamma, delta, w], own) = (self.0, |kind| Signal(kind, right));
        Some(match kind {
            Kind::Mono => [
                (Signal(Kind::Front2, false), 0.5),
                (Signal(Kind::Front2, true), 0.5),
            ],
            Kind::Front2 => [
                (own(Kind::Front3), 1.0),
                (Signal(Kind::Centre, false), CENTRE),
            ],
            Kind::Front3 => [(own(Kind::Front5), 1.0), (own(Kind::Surround), delta)],
            Kind::Surround => [(own(Kind::Side), alpha), (own(Kind::Rear), beta)],
            Kind::Top3 => [(own(Kind::Top2), 1.0), (own(Kind::Surround), w * delta)],
            Kind::Top2 => [(own(Kind::Top4), 1.0), (own(Kind::TopBack), gamma)],
            _ => return None,
        })
    }

    /// A signal from the next smaller mix: that mix's equation, solved for it.
    fn up(self, signal: Signal) -> Option<[(Signal, f32); 2]> {
        let mixed = match signal.0 {
            Kind::Front2 if signal.1 => Signal(Kind::Mono, false),
            Kind::Front3 => Signal(Kind::Front2, signal.1),
            Kind::Surround => Signal(Kind::Front3, signal.1),
            Kind::Rear => Signal(Kind::Surround, signal.1),
            Kind::Top2 => Signal(Kind::Top3, signal.1),
            Kind::TopBack => Signal(Kind::Top2, signal.1),
            _ => return None,
        };
        let [first, second] = self.down(mixed)?;
        let ((_, own), (other, weight)) = if first.0 == signal {
            (first, second)
        } else {
            (second, first)
        };
        Some([(mixed, own.recip()), (other, -weight / own)])
    }
}

/// A signal's gain from each of some known ones, by way of `step`.
fn row(
    signal: Signal,
    known: &[Signal],
    step: &dyn Fn(Signal) -> Option<[(Signal, f32); 2]>,
) -> Vec<f32> {
    match step(signal).filter(|_| !known.contains(&signal)) {
        Some([(a, of_a), (b, of_b)]) => row(a, known, step)
            .into_iter()
            .zip(row(b, known, step))
            .map(|(a, b)| of_a * a + of_b * b)
            .collect(),
        None => known.iter().map(|&own| f32::from(own == signal)).collect(),
    }
}

/// The flag of a stored signal among the output_gain_flags; 0 if it has none.
fn gain_flag(Signal(kind, right): Signal) -> u16 {
    let left = match kind {
        Kind::Mono | Kind::Front2 | Kind::Front3 => 32,
        Kind::Surround => 8,
        Kind::Top2 | Kind::Top3 | Kind::Top4 => 2,
        _ => 0,
    };
    left >> u16::from(right)
}

/// The layers of a channel-based element.
#[derive(Debug, Clone)]
pub struct Stack {
    layouts: Vec<Layout>,
    /// Each stored channel, with its layer and its output gain.
    stored: Vec<(Signal, usize, f32)>,
}

impl Stack {
    /// The layers up to the first that has a reserved layout. They must follow the rules of 3.6.2.
    pub fn new(layers: &[Layer]) -> Result<Self> {
        let layouts: Vec<Layout> = layers.iter().map_while(Layer::known_layout).collect();
        require!(
            (1..=6).contains(&layers.len()),
            "it has {} layers, and may have 1 to 6",
            layers.len()
        );
        require!(!layouts.is_empty(), "its first layer has a reserved layout");
        let alone = layouts
            .iter()
            .find(|own| own.is_expanded() || **own == Layout::BINAURAL)
            .filter(|_| layers.len() > 1);
        require!(
            alone.is_none(),
            "the layout {} cannot be one of several layers",
            alone.unwrap_or(&layouts[0])
        );
        let mut stored = Vec::new();
        for (index, (&layout, layer)) in layouts.iter().zip(layers).enumerate() {
            let before = layouts[..index].last().copied();
            let follows =
                before.is_none_or(|before| layout != before && layout.covers(before.channels()));
            require!(
                follows,
                "a layer of {layout} cannot follow one of {}: each must add channels and keep the rest",
                before.unwrap_or(layout)
            );
            let group = layout.group(before);
            let (found, needed) = ((layer.substreams, layer.coupled), counts(&group));
            require!(
                found == needed,
                "its layer of {layout} needs {} substreams, {} of them coupled, and has {} and {}",
                needed.0,
                needed.1,
                found.0,
                found.1
            );
            let gain = |signal| {
                layer
                    .output_gain
                    .filter(|own| own.0 & gain_flag(signal) != 0)
                    .map_or(1.0, |own| factor(own.1.into()))
            };
            stored.extend(
                group
                    .into_iter()
                    .map(|signal| (signal, index, gain(signal))),
            );
        }
        Ok(Self { layouts, stored })
    }

    /// The layers for some layouts, smallest first. Each that stores a mix of channels gets the
    /// output gain with which that mix cannot clip in this demixing mode, from 0 to 2.
    pub fn layers(layouts: &[Layout], mode: u16, recon_gain: bool) -> Result<Vec<Layer>> {
        let source = layouts.last().map(|own| own.signals()).unwrap_or_default();
        let layer = |(index, &layout): (usize, &Layout)| {
            let group = layout.group(layouts[..index].last().copied());
            let sums = group.iter().map(|&own| {
                (
                    own,
                    row(own, &source, &|own| Weights::new(mode, 0).down(own))
                        .iter()
                        .sum::<f32>(),
                )
            });
            let (flags, most) = sums
                .filter(|own| own.1 > 1.0)
                .fold((0, 1f32), |all, (own, sum)| {
                    (all.0 | gain_flag(own), all.1.max(sum))
                });
            let (substreams, coupled) = counts(&group);
            Layer {
                layout: layout.codes().0,
                has_recon_gain: recon_gain && index > 0,
                substreams,
                coupled,
                output_gain: (flags != 0)
                    .then(|| (flags, level(20.0 * f64::from(most).log10()) + 1)),
                expanded: layout.codes().1,
            }
        };
        let layers: Vec<Layer> = layouts.iter().enumerate().map(layer).collect();
        Self::new(&layers).map(|_| layers)
    }

    /// The layout of each layer.
    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// Whether any layer is demixed with weights, which a parameter must then give.
    pub fn needs_demixing(&self) -> bool {
        self.layouts[1..]
            .iter()
            .any(|own| shape(own.channels())[0] > 3)
    }

    /// From the channels of the highest layer to those that are stored, in a demixing mode from 0 to 2.
    pub fn mix_down(&self, mode: u16) -> Matrix {
        let source = self.layouts[self.layouts.len() - 1].signals();
        let stored = |&(signal, _, gain): &(Signal, usize, f32)| {
            row(signal, &source, &|own| Weights::new(mode, 0).down(own))
                .into_iter()
                .map(|own| own / gain)
                .collect()
        };
        self.stored.iter().map(stored).collect()
    }

    /// From the channels that are stored to those of a layer.
    pub(crate) fn demix(&self, layer: usize, mode: u16, w_index: usize) -> Matrix {
        let known: Vec<Signal> = self
            .stored
            .iter()
            .filter(|own| own.1 <= layer)
            .map(|own| own.0)
            .collect();
        let channel = |signal| {
            row(signal, &known, &|own| Weights::new(mode, w_index).up(own))
                .into_iter()
                .zip(&self.stored)
                .map(|(gain, own)| gain * own.2)
                .collect()
        };
        self.layouts[layer]
            .signals()
            .into_iter()
            .map(channel)
            .collect()
    }

    /// For each channel of a layer that is demixed, its place among the recon gains.
    pub(crate) fn demixed(&self, layer: usize) -> Vec<Option<usize>> {
        let place = |signal: Signal| {
            let [left, right] = match signal.0 {
                _ if self
                    .stored
                    .iter()
                    .any(|own| own.0 == signal && own.1 <= layer) =>
                {
                    return None;
                }
                Kind::Front2 | Kind::Front3 => [0, 2],
                Kind::Surround => [3, 4],
                Kind::Top2 => [5, 6],
                Kind::Rear => [7, 8],
                _ => [9, 10],
            };
            Some(if signal.1 { right } else { left })
        };
        self.layouts[layer]
            .signals()
            .into_iter()
            .map(place)
            .collect()
    }
}

/// The substreams that some stored channels take, and how many of those are pairs.
fn counts(group: &[Signal]) -> (u16, u16) {
    let coupled = group.iter().filter(|signal| signal.1).count();
    ((group.len() - coupled) as u16, coupled as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every list of layers that the rules allow.
    fn stacks() -> Vec<Vec<Layout>> {
        let whole = Layout::whole();
        let lists = (1..1 << whole.len()).map(|set| {
            (0..whole.len())
                .filter(|bit| set >> bit & 1 == 1)
                .map(|bit| whole[bit])
                .collect::<Vec<_>>()
        });
        lists
            .filter(|list| Stack::layers(list, 0, false).is_ok())
            .collect()
    }

    #[test]
    fn every_layer_of_every_stack_demixes_to_its_own_down_mix_and_nothing_can_clip() {
        assert!(stacks().len() > 100);
        for (layouts, mode) in stacks()
            .iter()
            .flat_map(|own| [0, 1, 2].map(|mode| (own, mode)))
        {
            let stack = Stack::new(&Stack::layers(layouts, mode, false).unwrap()).unwrap();
            let (stored, source) = (stack.mix_down(mode), layouts.last().unwrap().signals());
            assert!(
                stored.len() == source.len()
                    && stored.iter().all(|row| row.iter().sum::<f32>() <= 1.0)
            );
            for (layer, layout) in layouts.iter().enumerate() {
                for (found, signal) in apply(&stack.demix(layer, mode, 0), &stored)
                    .iter()
                    .zip(layout.signals())
                {
                    let expected = row(signal, &source, &|own| Weights::new(mode, 0).down(own));
                    assert!(
                        found
                            .iter()
                            .zip(expected)
                            .all(|(a, b)| (a - b).abs() < 1e-5),
                        "{layouts:?}, layer {layer}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_example_of_the_specification_holds() {
        let layouts = ["2.0", "3.1.2", "5.1.2"].map(|name| name.parse().unwrap());
        let layers = Stack::layers(&layouts, 0, false)
            .unwrap()
            .into_iter()
            .map(|own| Layer {
                output_gain: None,
                ..own
            });
        // Stored are L2 R2, then Ltf3 Rtf3 C LFE, then L5 R5. With w at 0.25:
        let matrix = Stack::new(&layers.collect::<Vec<_>>())
            .unwrap()
            .demix(2, 2, 5);
        let expected = [
            [1.0, 0.0, 0.0, 0.0, -0.707, 0.0, -1.0, 0.0].map(|own| own / 0.866),
            [-0.25, 0.0, 1.0, 0.0, 0.25 * 0.707, 0.0, 0.25, 0.0],
        ];
        assert!(
            [&matrix[2], &matrix[4]]
                .into_iter()
                .flatten()
                .zip(expected.as_flattened())
                .all(|(a, b): (_, &f32)| (a - b).abs() < 1e-6)
        );
    }
}
