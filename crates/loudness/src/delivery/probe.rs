//! Measures a 5.1 render and its dialogue, in steps of 100 ms.

use std::ops::Range;

use soffit_scene::{Channel, sample};
use soffit_simd::vectorised;

use super::leq::Exposure;
use crate::weighting::{GROUP, MWeighting};
use crate::{Probe, Step};

const CHANNEL_COUNT: usize = 6;
/// What each channel's power counts for in Leq(m). By ISO 21727 a surround plays 3 dB below a
/// screen channel, and the LFE 10 dB above.
const PLAYBACK_POWERS: [f64; CHANNEL_COUNT] = [1.0, 1.0, 1.0, 10.0, 0.501_187, 0.501_187];
/// A sample above this, -80 dBFS, is sound. Dither is not.
const SOUND: f32 = 1e-4;

/// The same samples of each feed.
type Part<'a> = [&'a [f32]; CHANNEL_COUNT];

/// What was measured of a 5.1 render in 100 ms.
#[derive(Debug, Clone, Copy, Default)]
pub struct DeliveryStep {
    pub(super) loudness: Step,
    /// The mean square of the dialogue sources' sum.
    pub(super) dialogue_power: f64,
    pub(super) exposure: Exposure,
}

/// Measures a 5.1 render. It never allocates once it is made.
pub struct DeliveryProbe {
    loudness: Probe,
    weighting: MWeighting,
    seconds_per_sample: f64,
    /// The samples of this step that are measured.
    step_done: usize,
    /// The sum of the dialogue's squares in this step.
    dialogue_energy: f64,
    exposure: Exposure,
}

impl DeliveryProbe {
    /// The order of the feeds.
    pub const CHANNELS: [Channel; CHANNEL_COUNT] = [
        Channel::L,
        Channel::R,
        Channel::C,
        Channel::LFE,
        Channel::LS,
        Channel::RS,
    ];

    /// A probe for audio at this rate.
    pub fn new(sample_rate: u32) -> Self {
        let sample_rate = sample_rate.max(1);
        Self {
            loudness: Probe::new(sample_rate),
            weighting: MWeighting::new(sample_rate),
            seconds_per_sample: 1.0 / f64::from(sample_rate),
            step_done: 0,
            dialogue_energy: 0.0,
            exposure: Exposure::default(),
        }
    }

    /// Starts again, for another programme. The tally does too, when it gets the next step.
    pub fn restart(&mut self) {
        self.loudness.restart();
        self.step_done = 0;
        self.dialogue_energy = 0.0;
        self.exposure = Exposure::default();
    }

    /// Measures the first `len` samples of the six feeds, and gives `take` each step that ends in
    /// them. `dialogue` is the sum of the dialogue sources, or empty if none sounds.
    pub fn measure(
        &mut self,
        feeds: &[impl AsRef<[f32]>],
        dialogue: &[f32],
        len: usize,
        playing: bool,
        mut take: impl FnMut(DeliveryStep),
    ) {
        let mut start = 0;
        while start < len {
            let count = (len - start).min(self.loudness.left_of_step());
            let range = start..start + count;
            let part: Part = std::array::from_fn(|feed| &feeds[feed].as_ref()[range.clone()]);
            self.expose(&part, count);
            self.dialogue_energy += energy(dialogue.get(range).unwrap_or_default());
            self.step_done += count;
            start += count;

            let mut ended = None;
            let keep = |step| ended = Some(step);
            self.loudness
                .measure(&part, count, &Self::CHANNELS, playing, keep);
            if let Some(loudness) = ended {
                take(self.end_step(loudness));
            }
        }
    }

    /// The true peak of the step that is under way.
    pub(super) fn peak(&self) -> f32 {
        self.loudness.peak()
    }

    /// Takes away what Leq(m) needs of the step that is under way.
    pub(super) fn take_exposure(&mut self) -> Exposure {
        std::mem::take(&mut self.exposure)
    }

    fn end_step(&mut self, loudness: Step) -> DeliveryStep {
        let dialogue_power = self.dialogue_energy / self.step_done as f64;
        self.dialogue_energy = 0.0;
        self.step_done = 0;
        DeliveryStep {
            loudness,
            dialogue_power,
            exposure: self.take_exposure(),
        }
    }

    /// Adds `len` samples of each feed to the step's exposure.
    fn expose(&mut self, part: &Part, len: usize) {
        let began = self.exposure.seconds;
        self.exposure.seconds += len as f64 * self.seconds_per_sample;
        let is_silent = part.iter().all(|feed| sample::is_silent(feed));
        if is_silent && !self.weighting.is_ringing() {
            return;
        }
        if let Some(sound) = sounding(part) {
            let time_of = |index: usize| began + index as f64 * self.seconds_per_sample;
            self.exposure
                .add_sound(time_of(sound.start), time_of(sound.end));
        }
        // Slices of a known length spare the bounds checks.
        let part = part.map(|feed| &feed[..len]);
        let samples_at = |index: usize| -> [f32; GROUP] {
            std::array::from_fn(|lane| part.get(lane).map_or(0.0, |feed| feed[index]))
        };
        let energies = vectorised!(simd => self.weighting.energies(simd, len, samples_at));
        self.weighting.flush(CHANNEL_COUNT);
        for (energy, power) in energies.iter().zip(PLAYBACK_POWERS) {
            // One sample that is not a number would otherwise spoil the figure for good.
            if energy.is_finite() {
                self.exposure.energy += energy * power * self.seconds_per_sample;
            }
        }
    }
}

/// From the first sample in which any feed sounds to the last.
fn sounding(part: &Part) -> Option<Range<usize>> {
    let sounds = |&index: &usize| part.iter().any(|feed| feed[index].abs() > SOUND);
    let indices = 0..part[0].len();
    let first = indices.clone().find(sounds)?;
    let last = indices.rev().find(sounds)?;
    Some(first..last + 1)
}

/// The sum of the squares.
fn energy(samples: &[f32]) -> f64 {
    const LANES: usize = 8;
    // Separate sums can be made side by side.
    let mut sums = [0.0; LANES];
    let (vectors, rest) = samples.as_chunks::<LANES>();
    for vector in vectors {
        for (sum, &sample) in sums.iter_mut().zip(vector) {
            *sum += f64::from(sample).powi(2);
        }
    }
    let rest = rest.iter().map(|&sample| f64::from(sample).powi(2));
    rest.chain(sums).sum()
}
