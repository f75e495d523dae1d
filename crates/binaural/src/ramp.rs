//! Adds one source to many feeds, each under a ramp of its own.

use soffit_scene::Span;
use soffit_simd::{Simd, SimdBase, f32x16};

/// Samples are added this many at a time.
pub(crate) const WIDTH: usize = 16;

/// The gains of some feeds at the two ends of a sub block.
pub(crate) struct Ramps<const FEEDS: usize> {
    pub first: [f32; FEEDS],
    pub last: [f32; FEEDS],
}

/// Some samples of a source, in the two forms that any ramp is a sum of.
///
/// Zeros stand before and after them. So a delayed copy is read from further back, and the feeds
/// can always be written in whole, aligned vectors.
pub(crate) struct RampedSamples {
    plain: Vec<f32>,
    /// The samples under a curve that falls from 1 to 0 over their sub block. It is level at both
    /// ends, since two straight ramps at different delays would add up to a small step.
    fading: Vec<f32>,
    /// The zeros before them, which is the longest delay.
    lead: usize,
    len: usize,
}

impl RampedSamples {
    /// Room for so many samples.
    pub fn new(capacity: usize, longest_delay: usize) -> Self {
        let size = longest_delay + capacity + WIDTH;
        Self {
            plain: vec![0.0; size],
            fading: vec![0.0; size],
            lead: longest_delay,
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Takes samples that lie at `span` in their sub block.
    #[inline(always)]
    pub fn set(&mut self, samples: &[f32], span: Span) {
        self.len = samples.len();
        let end = self.lead + self.len;
        self.plain[self.lead..end].copy_from_slice(samples);
        let gains = span.ramp(1.0, 0.0);
        let fading = &mut self.fading[self.lead..end];
        for ((fading, sample), gain) in fading.iter_mut().zip(samples).zip(gains) {
            *fading = sample * gain * gain * (3.0 - 2.0 * gain);
        }
        self.plain[end..][..WIDTH].fill(0.0);
        self.fading[end..][..WIDTH].fill(0.0);
    }

    /// Adds them, so many samples late, to feeds that each start `stride` after the one before.
    #[inline(always)]
    pub fn add_to<S: Simd, const FEEDS: usize>(
        &self,
        simd: S,
        feeds: &mut [f32],
        stride: usize,
        delay: usize,
        ramps: &Ramps<FEEDS>,
    ) {
        if ramps.first == [0.0; FEEDS] && ramps.last == [0.0; FEEDS] {
            return;
        }
        // Whole vectors of the delay are skipped, and only the rest of it is read as zeros.
        let skipped = delay / WIDTH;
        let zeros = delay % WIDTH;
        let count = (zeros + self.len).div_ceil(WIDTH);
        let (plain, _) = self.plain[self.lead - zeros..].as_chunks::<WIDTH>();
        let (fading, _) = self.fading[self.lead - zeros..].as_chunks::<WIDTH>();
        let (sums, _) = feeds.as_chunks_mut::<WIDTH>();
        let fading_gains: [f32; FEEDS] =
            std::array::from_fn(|feed| ramps.first[feed] - ramps.last[feed]);
        let vectors_per_feed = stride / WIDTH;
        // Each vector of the source is loaded once for all the feeds.
        for (index, (plain, fading)) in plain.iter().zip(fading).take(count).enumerate() {
            let plain = f32x16::load_array_ref(simd, plain);
            let fading = f32x16::load_array_ref(simd, fading);
            let sums = &mut sums[skipped + index..][..(FEEDS - 1) * vectors_per_feed + 1];
            for feed in 0..FEEDS {
                let sum = &mut sums[feed * vectors_per_feed];
                let scaled = plain * ramps.last[feed] + fading * fading_gains[feed];
                (f32x16::load_array_ref(simd, sum) + scaled).store_array(sum);
            }
        }
    }
}
