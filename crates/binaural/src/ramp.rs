//! Adds one source to many feeds, each under a ramp of its own.

use soffit_scene::Span;

/// Samples are added this many at a time.
pub(crate) const WIDTH: usize = 16;

/// Some samples of a source, in the two forms that any ramp is a sum of. Zeros follow them, up to a
/// multiple of [`WIDTH`].
pub(crate) struct RampedSamples {
    plain: Vec<f32>,
    /// The samples under a curve that falls from 1 to 0 over their sub block. It is level at both
    /// ends, since two straight ramps at different delays would add up to a small step.
    fading: Vec<f32>,
    len: usize,
}

impl RampedSamples {
    /// Room for so many samples.
    pub fn new(capacity: usize) -> Self {
        let padded = capacity.next_multiple_of(WIDTH);
        Self {
            plain: vec![0.0; padded],
            fading: vec![0.0; padded],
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
        let padding = self.len..self.len.next_multiple_of(WIDTH);
        self.plain[..self.len].copy_from_slice(samples);
        self.plain[padding.clone()].fill(0.0);
        let gains = span.ramp(1.0, 0.0);
        for ((fading, sample), gain) in self.fading.iter_mut().zip(samples).zip(gains) {
            *fading = sample * gain * gain * (3.0 - 2.0 * gain);
        }
        self.fading[padding].fill(0.0);
    }

    /// Adds them to the start of `sums`, under a gain that ramps over the sub block.
    #[inline(always)]
    pub fn add_to(&self, sums: &mut [f32], first_gain: f32, last_gain: f32) {
        if first_gain == 0.0 && last_gain == 0.0 {
            return;
        }
        let fading_gain = first_gain - last_gain;
        let padded = self.len.next_multiple_of(WIDTH);
        let (sums, _) = sums[..padded].as_chunks_mut::<WIDTH>();
        let (plain, _) = self.plain.as_chunks::<WIDTH>();
        let (fading, _) = self.fading.as_chunks::<WIDTH>();
        for ((sums, plain), fading) in sums.iter_mut().zip(plain).zip(fading) {
            let mut totals = *sums;
            for lane in 0..WIDTH {
                totals[lane] += last_gain * plain[lane] + fading_gain * fading[lane];
            }
            *sums = totals;
        }
    }
}
