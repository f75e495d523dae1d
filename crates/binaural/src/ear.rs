//! One ear: a feed for each filter of the head, and the convolution of those.
//!
//! A source is delayed by adding it further along in the feeds, so it needs no memory of its own.

use soffit_simd::{Aligned, Simd, SimdBase, f32x16, vectorised};

use crate::aim::EarAim;
use crate::basis::FILTERS;
use crate::ramp::{RampedSamples, Ramps, WIDTH};

/// Samples are filtered so many vectors at a time, whose sums stay in registers.
const RUN_VECTORS: usize = 2;
const RUN: usize = RUN_VECTORS * WIDTH;

pub(crate) struct Ear {
    /// Each feed is `stride` long: the past that its filter needs, then the current samples, then
    /// what has been delayed beyond those.
    feeds: Aligned<f32>,
    stride: usize,
    past: usize,
    longest_delay: usize,
    /// For how many more samples the feeds can give sound.
    ringing: usize,
}

impl Ear {
    /// An ear for filters of so many taps, which takes up to `capacity` samples at a time.
    pub fn new(taps: usize, longest_delay: usize, capacity: usize) -> Self {
        let past = (taps - 1).next_multiple_of(WIDTH);
        let stride = (past + capacity + longest_delay + RUN).next_multiple_of(WIDTH);
        Self {
            feeds: Aligned::new(FILTERS * stride),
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
    pub fn add<S: Simd>(&mut self, simd: S, source: &RampedSamples, from: &EarAim, to: &EarAim) {
        self.ringing = source.len() + self.longest_delay + self.past;
        let feeds = &mut self.feeds[self.past..];
        let mut arriving = Ramps {
            first: from.weights,
            last: to.weights,
        };
        if from.delay != to.delay {
            // The old delay fades out while the new one fades in.
            let leaving = Ramps {
                first: std::mem::take(&mut arriving.first),
                last: [0.0; FILTERS],
            };
            source.add_to(simd, feeds, self.stride, from.delay, &leaving);
        }
        source.add_to(simd, feeds, self.stride, to.delay, &arriving);
    }

    /// Fills `output` with the next samples.
    pub fn finish(&mut self, filters: &[Vec<f32>], output: &mut [f32]) {
        if self.ringing == 0 {
            output.fill(0.0);
            return;
        }
        vectorised!(simd => {
            for (index, run) in output.chunks_mut(RUN).enumerate() {
                let sums = self.filter_run(simd, filters, self.past + index * RUN);
                run.copy_from_slice(&sums.as_flattened()[..run.len()]);
            }
        });
        let len = output.len();
        let kept = self.past + self.longest_delay;
        for feed in self.feeds.chunks_mut(self.stride) {
            feed.copy_within(len..len + kept, 0);
            feed[kept..kept + len].fill(0.0);
        }
        self.ringing = self.ringing.saturating_sub(len);
    }

    /// The sum of every feed through its filter, for the run that is at `start` in each.
    #[inline(always)]
    fn filter_run<S: Simd>(
        &self,
        simd: S,
        filters: &[Vec<f32>],
        start: usize,
    ) -> [[f32; WIDTH]; RUN_VECTORS] {
        let load = |run: &[f32], vector: usize| {
            f32x16::load_array_ref(simd, &run.as_chunks::<WIDTH>().0[vector])
        };
        // The first filter is an impulse.
        let plain = &self.feeds[start..][..RUN];
        let mut sums = [load(plain, 0), load(plain, 1)];
        for (feed, taps) in self.feeds.chunks(self.stride).zip(filters).skip(1) {
            let oldest_first = feed[start + 1 - taps.len()..].windows(RUN);
            for (run, &tap) in oldest_first.zip(taps.iter().rev()) {
                for (vector, sum) in sums.iter_mut().enumerate() {
                    *sum += load(run, vector) * tap;
                }
            }
        }
        [sums[0].to_array(), sums[1].to_array()]
    }
}
