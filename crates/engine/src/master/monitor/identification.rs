//! The identification signal: pink noise at about -26 dBFS from each loudspeaker in turn, in place
//! of the mix.

use std::f32::consts::TAU;

use soffit_deliver::conform::Fader;
use soffit_scene::{Channel, Span};

/// The corners of the low-pass filters whose sum is pink.
const CORNERS_HZ: [f32; 6] = [20.0, 80.0, 320.0, 1280.0, 5120.0, 20_480.0];
/// An LFE gets only so many of the lowest filters.
const LFE_FILTERS: usize = 2;
/// This scales the filters so that their sum has the signal's level.
const NOISE_GAIN: f32 = 0.012;
/// The white noise comes from a linear congruential generator with these constants.
const RANDOM_MULTIPLIER: u32 = 1_664_525;
const RANDOM_INCREMENT: u32 = 1_013_904_223;

/// Whether the output of this index plays. The mask has a bit for each one that is soloed.
pub(super) fn passes_solo(solo_mask: u32, index: usize) -> bool {
    solo_mask == 0 || solo_mask >> index & 1 == 1
}

/// A low-pass filter of one pole.
struct LowPass {
    coefficient: f32,
    gain: f32,
    state: f32,
}

impl LowPass {
    fn new(corner_hz: f32, sample_rate: u32) -> Self {
        let corner = corner_hz / sample_rate as f32;
        Self {
            coefficient: 1.0 - (-TAU * corner).exp(),
            gain: NOISE_GAIN / corner.sqrt(),
            state: 0.0,
        }
    }
}

struct PinkNoise {
    seed: u32,
    filters: [LowPass; CORNERS_HZ.len()],
}

impl PinkNoise {
    fn next_sample(&mut self, filter_count: usize) -> f32 {
        self.seed = self
            .seed
            .wrapping_mul(RANDOM_MULTIPLIER)
            .wrapping_add(RANDOM_INCREMENT);
        let white = self.seed as i32 as f32 / i32::MAX as f32;
        let mut pink = 0.0;
        for filter in &mut self.filters[..filter_count] {
            filter.state += filter.coefficient * (white - filter.state);
            pink += filter.state * filter.gain;
        }
        pink
    }
}

pub(super) struct Identification {
    /// Each output has a turn of one second.
    turn_len: usize,
    /// The index of the output whose turn it is.
    pub output: Option<usize>,
    /// The samples of that turn that have been played.
    elapsed: usize,
    mix_fader: Fader,
    noise_fader: Fader,
    noise: PinkNoise,
}

impl Identification {
    pub fn new(sample_rate: u32) -> Self {
        let filters = CORNERS_HZ.map(|corner_hz| LowPass::new(corner_hz, sample_rate));
        Self {
            turn_len: sample_rate as usize,
            output: None,
            elapsed: 0,
            mix_fader: Fader::default(),
            noise_fader: Fader::default(),
            noise: PinkNoise { seed: 1, filters },
        }
    }

    /// Starts a sub block. The outputs that pass `solo_mask` take turns.
    pub fn latch(&mut self, is_on: bool, output_count: usize, solo_mask: u32) {
        if self.output.is_none() || self.elapsed >= self.turn_len {
            self.output = if is_on {
                self.next_output(output_count, solo_mask)
            } else {
                None
            };
            self.elapsed = 0;
        } else if !is_on {
            // A fiftieth of the turn is long enough to fade out.
            self.elapsed = self.elapsed.max(self.turn_len * 49 / 50);
        }
        // The last quarter of each turn is a pause.
        let is_sounding = self.output.is_some() && self.elapsed < self.turn_len * 3 / 4;
        self.mix_fader.aim(f32::from(self.output.is_none()));
        self.noise_fader.aim(f32::from(is_sounding));
    }

    fn next_output(&self, output_count: usize, solo_mask: u32) -> Option<usize> {
        let first = self.output.map_or(0, |output| output + 1);
        (first..first + output_count)
            .map(|turn| turn % output_count)
            .find(|&output| passes_solo(solo_mask, output))
    }

    /// Puts the signal in place of the mix in `feeds`, if it is on.
    pub fn play(&mut self, feeds: &mut [&mut [f32]], channels: &[Channel], span: Span) {
        for feed in feeds.iter_mut() {
            self.mix_fader.apply(feed, span);
        }
        let Some(output) = self.output else { return };
        self.elapsed += feeds[output].len();
        // The layout may have changed since the turn began.
        let Some(channel) = channels.get(output) else {
            return;
        };
        let filter_count = if channel.is_lfe() {
            LFE_FILTERS
        } else {
            CORNERS_HZ.len()
        };
        for (offset, sample) in (span.offset..).zip(feeds[output].iter_mut()) {
            let mut noise = [self.noise.next_sample(filter_count)];
            self.noise_fader.apply(&mut noise, Span { offset, ..span });
            *sample += noise[0];
        }
    }
}
