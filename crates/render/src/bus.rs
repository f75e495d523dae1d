//! Applies gains to audio, a sub block or part of one at a time.

use soffit_scene::{Pan, Span};

use crate::decorrelate::Decorrelator;
use crate::{Gains, Law};

/// The loudspeaker feeds being summed.
pub struct Bus {
    direct: Vec<Vec<f32>>,
    /// All zeros between calls, except where `fed`.
    diffuse: Vec<Vec<f32>>,
    fed: Vec<bool>,
    decorrelators: Vec<Decorrelator>,
    len: usize,
}

impl Bus {
    /// The most samples in any sub block at this rate.
    pub fn capacity(sample_rate: u32) -> usize {
        sample_rate as usize / 190 + 2
    }

    /// A bus for up to [`MAX_SPEAKERS`](crate::MAX_SPEAKERS) loudspeakers.
    pub fn new(speakers: usize, sample_rate: u32) -> Self {
        let buffers = vec![vec![0.0; Self::capacity(sample_rate)]; speakers];
        let decorrelators = (0..speakers).map(|speaker| Decorrelator::new(speaker, sample_rate)).collect();
        Self { direct: buffers.clone(), diffuse: buffers, fed: vec![false; speakers], decorrelators, len: 0 }
    }

    /// Forgets the tail of decorrelated sound.
    pub fn reset(&mut self) {
        self.decorrelators.iter_mut().for_each(Decorrelator::reset);
    }

    /// Starts `len` samples of silence, all within one sub block.
    pub fn begin(&mut self, len: usize) {
        self.len = len;
        self.direct.iter_mut().for_each(|feed| feed[..len].fill(0.0));
    }

    /// Ends what [`Bus::begin`] started, and gives each loudspeaker's samples.
    pub fn finish(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let len = self.len;
        for (speaker, decorrelator) in self.decorrelators.iter_mut().enumerate() {
            let fed = std::mem::take(&mut self.fed[speaker]);
            decorrelator.add(&mut self.diffuse[speaker][..len], fed, &mut self.direct[speaker][..len]);
        }
        self.direct.iter_mut().map(move |feed| &mut feed[..len])
    }
}

/// Direct gains, then decorrelated ones.
type Feed = [Gains; 2];

/// One waveform on its way to the loudspeakers. Its gains ramp over each sub block from where the
/// last one ended; a new voice starts at its first gains with no ramp.
#[derive(Debug, Clone, Default)]
pub struct Voice {
    from: Feed,
    to: Option<Feed>,
    /// The pan values that gave `to`, so that a still object costs no law.
    pan: Option<Pan>,
}

impl Voice {
    /// Starts a sub block that ends at these gains.
    pub fn aim(&mut self, gains: Gains, decorrelation: f32) {
        let diffuse = decorrelation.clamp(0.0, 1.0);
        let to = [1.0 - diffuse, diffuse].map(f32::sqrt).map(|share| gains.map(|gain| gain * share));
        self.from = self.to.replace(to).unwrap_or(to);
        self.pan = None;
    }

    /// Starts a sub block that ends at these pan values. The law must be the same as last time.
    pub fn pan(&mut self, law: &Law, pan: &Pan) {
        match self.to {
            Some(to) if self.pan.as_ref() == Some(pan) => self.from = to,
            _ => self.aim(law.object(pan).map(|gain| gain * pan.gain), pan.decorrelation),
        }
        self.pan = Some(*pan);
    }

    /// Adds samples that lie at `span` in the current sub block, as many as the bus was begun with.
    pub fn mix(&self, samples: &[f32], span: Span, bus: &mut Bus) {
        let Some(to) = &self.to else { return };
        for (speaker, (direct, diffuse)) in bus.direct.iter_mut().zip(&mut bus.diffuse).enumerate() {
            add(samples, span, self.from[0][speaker], to[0][speaker], direct);
            bus.fed[speaker] |= add(samples, span, self.from[1][speaker], to[1][speaker], diffuse);
        }
    }
}

/// Adds `samples` under a ramp, and says whether that was anything.
#[inline]
fn add(samples: &[f32], span: Span, from: f32, to: f32, feed: &mut [f32]) -> bool {
    let pairs = feed.iter_mut().zip(samples);
    if from != to {
        pairs.zip(span.ramp(from, to)).for_each(|((sum, sample), gain)| *sum += sample * gain);
    } else if to != 0.0 {
        pairs.for_each(|(sum, sample)| *sum += sample * to);
    }
    from != 0.0 || to != 0.0
}
