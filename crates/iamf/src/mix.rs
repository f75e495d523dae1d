//! From substreams to a mix presentation (7.1 to 7.4).

use std::f32::consts::TAU;
use std::ops::Range;

use soffit_fields::{Fault, Result, require};
use soffit_scene::Channel;

use crate::descriptors::{Ambisonics, Descriptors, Element, Gain, Mix, Parameter, factor};
use crate::{Layout, Matrix, Stack, Unit, apply};

/// The samples over which one frame's recon gain gives way to the next, for Opus (7.2.3).
const OVERLAP: usize = 60;

/// What an element gives, for the caller to render.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    /// The channels of a layout, in its own order.
    Channels(Layout),
    /// So many channels of ambisonics, in ACN order and SN3D.
    Ambisonics(usize),
}

/// Brings back one layer of a channel-based element.
struct Demixer {
    stack: Stack,
    layer: usize,
    demixing: Option<Parameter>,
    w_index: usize,
    /// The recon gain's id, and this layer's place among those that have it.
    recon: Option<(u32, usize)>,
    /// Each channel's recon gain, averaged over the last frames.
    averages: Vec<f32>,
}

impl Demixer {
    /// Takes the smallest layer that has all of `speakers`, or else the highest.
    fn new(element: &Element, speakers: &[Channel]) -> Result<Self> {
        let stack = Stack::new(&element.layers)?;
        let layer = stack
            .layouts()
            .iter()
            .position(|own| own.covers(speakers))
            .unwrap_or(stack.layouts().len() - 1);
        let place = element.layers[..layer]
            .iter()
            .filter(|own| own.has_recon_gain)
            .count();
        let recon = element
            .parameter(Parameter::RECON_GAIN)
            .filter(|_| element.layers[layer].has_recon_gain);
        Ok(Self {
            averages: vec![1.0; stack.layouts()[layer].channels().len()],
            stack,
            layer,
            demixing: element.parameter(Parameter::DEMIXING).cloned(),
            w_index: 0,
            recon: recon.map(|own| (own.definition.id, place)),
        })
    }

    fn demix(&mut self, unit: &Unit, stored: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let first = |id| unit.block(id).and_then(|block| block.subblocks.first());
        let (mode, w_index) = match self
            .demixing
            .as_ref()
            .map(|own| (own, first(own.definition.id)))
        {
            Some((_, Some(own))) => {
                self.w_index = if own.demixing_mode < 4 {
                    self.w_index.saturating_sub(1)
                } else {
                    (self.w_index + 1).min(10)
                };
                (own.demixing_mode, self.w_index)
            }
            Some((own, None)) => (own.default_mode, own.default_w.into()),
            None => (0, 0),
        };
        let mut channels = apply(&self.stack.demix(self.layer, mode, w_index), stored);
        let Some((id, place)) = self.recon else {
            return channels;
        };
        let gains = first(id)
            .and_then(|own| own.recon_gains.get(place))
            .copied()
            .unwrap_or_default();
        for ((samples, average), place) in channels
            .iter_mut()
            .zip(&mut self.averages)
            .zip(self.stack.demixed(self.layer))
        {
            let Some(place) = place else { continue };
            let before = std::mem::replace(
                average,
                0.25 * f32::from(gains[place].unwrap_or(255)) / 255.0 + 0.75 * *average,
            );
            let hann = |at: usize| 0.5 - 0.5 * (TAU * at as f32 / (2 * OVERLAP - 1) as f32).cos();
            for (at, sample) in samples.iter_mut().enumerate() {
                *sample *= if at < OVERLAP && before != *average {
                    before * hann(OVERLAP + at) + *average * hann(at)
                } else {
                    *average
                };
            }
        }
        channels
    }
}

/// From the coded channels to those of the ambisonics.
pub(crate) fn unproject(own: &Ambisonics) -> Result<Matrix> {
    let (channels, coded) = (
        usize::from(own.channels),
        usize::from(own.substreams + own.coupled),
    );
    require!(
        own.mode <= 1,
        "its ambisonics mode {} is reserved",
        own.mode
    );
    require!(
        channels > 0 && channels.isqrt().pow(2) == channels,
        "{channels} channels are not a whole order of ambisonics"
    );
    require!(
        own.coupled <= own.substreams,
        "it has more coupled substreams than substreams"
    );
    require!(
        own.mapping
            .iter()
            .all(|&own| own == 255 || usize::from(own) < coded),
        "it maps a channel to a substream that it lacks"
    );
    let weight = |channel: usize, input: usize| match own.mode {
        0 => f32::from(usize::from(own.mapping[channel]) == input),
        _ => f32::from(own.matrix[input * channels + channel]) / 32_768.0,
    };
    Ok((0..channels)
        .map(|channel| (0..coded).map(|input| weight(channel, input)).collect())
        .collect())
}

enum Source {
    Channels(Demixer),
    Ambisonics(Matrix),
}

struct Voice {
    /// Its channels among those of all substreams.
    stored: Range<usize>,
    source: Source,
    render: Matrix,
    /// Its own gain, then its sub-mix's.
    gains: [Gain; 2],
}

/// Mixes one presentation of a stream of units.
pub struct Mixer {
    voices: Vec<Voice>,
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
        let mut voices = Vec::new();
        for (part, output) in mix
            .sub_mixes
            .iter()
            .flat_map(|own| own.parts.iter().map(move |part| (part, &own.gain)))
        {
            let named = |why| Fault(format!("audio element {}: {why}", part.element));
            let (element, stored) = descriptors
                .element(part.element)
                .ok_or_else(|| named(Fault("it is missing".into())))?;
            require!(
                element.kind <= 1,
                "audio element {} is of the type {}, which IAMF v1.1 does not have",
                element.id,
                element.kind
            );
            require!(
                voices.len() < crate::limits::CHANNELS,
                "mix presentation {} has too many elements",
                mix.id
            );
            let source = match &element.ambisonics {
                Some(own) => Source::Ambisonics(unproject(own).map_err(named)?),
                None => Source::Channels(Demixer::new(element, speakers).map_err(named)?),
            };
            let feed = match &source {
                Source::Ambisonics(matrix) => Feed::Ambisonics(matrix.len()),
                Source::Channels(own) => Feed::Channels(own.stack.layouts()[own.layer]),
            };
            let render = render(feed);
            voices.push(Voice {
                stored,
                source,
                render,
                gains: [part.gain.clone(), output.clone()],
            });
        }
        require!(
            !voices.is_empty(),
            "mix presentation {} has no audio element",
            mix.id
        );
        Ok(Self { voices })
    }

    /// The outputs for a unit whose substreams have been decoded. They are not yet trimmed.
    pub fn mix(&mut self, unit: &Unit, substreams: &[Vec<f32>]) -> Vec<Vec<f32>> {
        let outputs = self.voices.iter_mut().map(|voice| {
            let stored = substreams.get(voice.stored.clone()).unwrap_or_default();
            let mut channels = match &mut voice.source {
                Source::Channels(demixer) => demixer.demix(unit, stored),
                Source::Ambisonics(matrix) => apply(matrix, stored),
            };
            for gain in &voice.gains {
                match (unit.block(gain.definition.id), factor(gain.default.into())) {
                    (Some(block), _) => block.scale(&mut channels),
                    (None, 1.0) => {}
                    (None, factor) => channels
                        .iter_mut()
                        .flatten()
                        .for_each(|sample| *sample *= factor),
                }
            }
            apply(&voice.render, &channels)
        });
        let add = |mut sums: Vec<Vec<f32>>, more: Vec<Vec<f32>>| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| {
                sum.iter_mut()
                    .zip(more)
                    .for_each(|(sum, sample)| *sum += sample)
            });
            sums
        };
        outputs.reduce(add).unwrap_or_default()
    }
}
