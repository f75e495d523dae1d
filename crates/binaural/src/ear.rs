//! One ear: a feed for each filter of the head, and the convolution of those.
//!
//! A source is delayed by adding it further along in the feeds, so it needs no memory of its own.

use soffit_simd::vectorised;

use crate::aim::EarAim;
use crate::basis::FILTERS;
use crate::ramp::RampedSamples;

/// Samples are filtered this many at a time, which keeps their sums in registers.
const RUN: usize = 32;

pub(crate) struct Ear {
    /// Each feed is `stride` long: the past that its filter needs, then the current samples, then
    /// what has been delayed beyond those.
    feeds: Vec<f32>,
    stride: usize,
    past: usize,
    longest_delay: usize,
    /// For how many more samples the feeds can give sound.
    ringing: usize,
}

impl Ear {
    /// An ear for filters of so many taps, which takes up to `capacity` samples at a time.
    pub fn new(taps: usize, longest_delay: usize, capacity: usize) -> Self {
        let past = taps - 1;
        let stride = past + capacity + longest_delay + RUN;
        Self {
            feeds: vec![0.0; FILTERS * stride],
            stride,
            past,
            longest_delay,
            ringing: 0,
        }
    }

    pub fn reset(&mut self) {
        self.feeds.fill(0.0);
        self.ringing = 0;
    }

    /// Adds a source that moves from one aim to another.
    #[inline(always)]
    pub fn add(&mut self, source: &RampedSamples, from: &EarAim, to: &EarAim) {
        self.ringing = source.len() + self.longest_delay + self.past;
        for (index, feed) in self.feeds.chunks_mut(self.stride).enumerate() {
            let current = &mut feed[self.past..];
            let first_weight = from.weights[index];
            let last_weight = to.weights[index];
            if from.delay == to.delay {
                source.add_to(&mut current[to.delay..], first_weight, last_weight);
            } else {
                // The old delay fades out while the new one fades in.
                source.add_to(&mut current[from.delay..], first_weight, 0.0);
                source.add_to(&mut current[to.delay..], 0.0, last_weight);
            }
        }
    }

    /// Fills `output` with the next samples.
    pub fn finish(&mut self, filters: &[Vec<f32>], output: &mut [f32]) {
        if self.ringing == 0 {
            output.fill(0.0);
            return;
        }
        vectorised!(for (index, run) in output.chunks_mut(RUN).enumerate() {
            let sums = self.filter_run(filters, index * RUN);
            run.copy_from_slice(&sums[..run.len()]);
        });
        let len = output.len();
        let kept = self.past + self.longest_delay;
        for feed in self.feeds.chunks_mut(self.stride) {
            feed.copy_within(len..len + kept, 0);
            feed[kept..kept + len].fill(0.0);
        }
        self.ringing = self.ringing.saturating_sub(len);
    }

    /// The sum of every feed through its filter, for a run that begins at `start`.
    #[inline(always)]
    fn filter_run(&self, filters: &[Vec<f32>], start: usize) -> [f32; RUN] {
        // The first filter is an impulse.
        let mut sums = [0.0; RUN];
        sums.copy_from_slice(&self.feeds[self.past + start..][..RUN]);
        for (feed, taps) in self.feeds.chunks(self.stride).zip(filters).skip(1) {
            let oldest_first = feed[start..].windows(RUN);
            for (samples, tap) in oldest_first.zip(taps.iter().rev()) {
                for (sum, sample) in sums.iter_mut().zip(samples) {
                    *sum += tap * sample;
                }
            }
        }
        sums
    }
}
