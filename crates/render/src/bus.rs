//! Applies gains to audio, a sub block or part of one at a time.

use soffit_scene::{Pan, Span};
use soffit_simd::{Aligned, Simd, SimdBase, SimdMask, f32x16, vectorised};

use crate::decorrelate::Decorrelator;
use crate::{Gains, Law};

/// Samples are mixed this many at a time.
const WIDTH: usize = 16;

/// The loudspeaker feeds being summed.
pub struct Bus {
    /// The direct feeds, then the diffuse ones, each `stride` long. A diffuse feed is all zeros
    /// between calls, unless it is `fed`.
    feeds: [Aligned<f32>; 2],
    stride: usize,
    fed: u64,
    decorrelators: Vec<Decorrelator>,
    len: usize,
}

impl Bus {
    /// The most samples in any sub block at this rate, [`Bus::padded`].
    pub fn capacity(sample_rate: u32) -> usize {
        Self::padded(sample_rate as usize / 190 + 2)
    }

    /// So many samples, with the zeros after them that make [`Voice::mix`] fastest.
    pub fn padded(len: usize) -> usize {
        len.next_multiple_of(WIDTH)
    }

    /// A bus for up to [`MAX_SPEAKERS`](crate::MAX_SPEAKERS) loudspeakers.
    pub fn new(speakers: usize, sample_rate: u32) -> Self {
        let stride = Self::capacity(sample_rate) + WIDTH;
        let decorrelators = (0..speakers)
            .map(|speaker| Decorrelator::new(speaker, sample_rate))
            .collect();
        Self {
            feeds: [(); 2].map(|()| Aligned::new(speakers * stride)),
            stride,
            fed: 0,
            decorrelators,
            len: 0,
        }
    }

    /// Forgets the tail of decorrelated sound.
    pub fn reset(&mut self) {
        self.decorrelators.iter_mut().for_each(Decorrelator::reset);
    }

    /// Starts `len` samples of silence, all within one sub block.
    pub fn begin(&mut self, len: usize) {
        self.len = len;
        self.feeds[0]
            .chunks_mut(self.stride)
            .for_each(|feed| feed[..Self::padded(len)].fill(0.0));
    }

    /// Ends what [`Bus::begin`] started, and gives each loudspeaker's samples.
    pub fn finish(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let (len, fed, [direct, diffuse]) =
            (self.len, std::mem::take(&mut self.fed), &mut self.feeds);
        let feeds = direct
            .chunks_mut(self.stride)
            .zip(diffuse.chunks_mut(self.stride));
        for (speaker, (decorrelator, (direct, diffuse))) in
            self.decorrelators.iter_mut().zip(feeds).enumerate()
        {
            decorrelator.add(
                &mut diffuse[..len],
                fed >> speaker & 1 == 1,
                &mut direct[..len],
            );
        }
        direct
            .chunks_mut(self.stride)
            .map(move |feed| &mut feed[..len])
    }
}

/// The gains at the two ends of a sub block.
#[derive(Debug, Clone, Default)]
struct Ramp {
    from: Gains,
    to: Gains,
}

/// One waveform on its way to the loudspeakers. Its gains ramp over each sub block from where the
/// last one ended; a new voice starts at its first gains with no ramp.
#[derive(Debug, Clone, Default)]
pub struct Voice {
    /// Direct, then decorrelated.
    ramps: [Ramp; 2],
    started: bool,
    /// Whether the second ramp is in use, at its start and at its end. If not, it is all zeros.
    diffuse: [bool; 2],
    /// The pan values that gave the ends of the ramps, so that a still object costs no law.
    pan: Option<Pan>,
}

impl Voice {
    /// Starts a sub block that ends at these gains.
    #[inline]
    pub fn aim(&mut self, gains: Gains, decorrelation: f32) {
        let diffuse = decorrelation.clamp(0.0, 1.0);
        let used = 1 + usize::from(self.diffuse != [false; 2] || diffuse != 0.0);
        for (ramp, share) in self.ramps[..used].iter_mut().zip([1.0 - diffuse, diffuse]) {
            let to = gains.map(|gain| gain * share.sqrt());
            *ramp = Ramp {
                from: if self.started { ramp.to } else { to },
                to,
            };
        }
        (self.started, self.diffuse, self.pan) = (true, [self.diffuse[1], diffuse != 0.0], None);
    }

    /// Starts a sub block that ends at these pan values. The law must be the same as last time.
    pub fn pan(&mut self, law: &Law, pan: &Pan) {
        if self.pan.as_ref() == Some(pan) {
            self.ramps.iter_mut().for_each(|ramp| ramp.from = ramp.to);
            self.diffuse[0] = self.diffuse[1];
        } else {
            self.aim(
                law.object(pan).map(|gain| gain * pan.gain),
                pan.decorrelation,
            );
            self.pan = Some(*pan);
        }
    }

    /// Adds samples that lie at `span` in the current sub block: as many as the bus was begun with,
    /// and any zeros that [`Bus::padded`] adds.
    pub fn mix(&self, samples: &[f32], span: Span, bus: &mut Bus) {
        let [direct, diffuse] = &mut bus.feeds;
        vectorised!(simd => {
            self.ramps[0].add(simd, samples, span, direct, bus.stride);
            if self.diffuse != [false; 2] {
                bus.fed |= self.ramps[1].add(simd, samples, span, diffuse, bus.stride);
            }
        });
    }
}

impl Ramp {
    /// Adds `samples` to each feed under its [`Span::ramp`], and gives a bit for each that got any.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        simd: S,
        samples: &[f32],
        span: Span,
        feeds: &mut [f32],
        stride: usize,
    ) -> u64 {
        let (from, to) = (
            f32x16::load_array_ref(simd, &self.from),
            f32x16::load_array_ref(simd, &self.to),
        );
        let heard = (from.simd_ne(0.0) | to.simd_ne(0.0)).to_bitmask();
        let (steps, (whole, rest)) = (
            ((from - to) / span.of as f32).to_array(),
            samples.as_chunks::<WIDTH>(),
        );
        let mut tail = [0.0; WIDTH];
        if heard != 0 && !rest.is_empty() {
            tail[..rest.len()].copy_from_slice(rest);
        }
        let first = f32x16::splat(simd, span.of as f32 - span.offset as f32)
            - f32x16::from_fn(simd, |at| (at + 1) as f32);
        let mut speakers = heard;
        while speakers != 0 {
            let speaker = speakers.trailing_zeros() as usize % self.to.len();
            speakers &= speakers - 1;
            let Some(feed) = feeds.get_mut(speaker * stride..(speaker + 1) * stride) else {
                break;
            };
            let (feed, mut left, step, to) = (
                feed.as_chunks_mut::<WIDTH>().0,
                first,
                steps[speaker],
                self.to[speaker],
            );
            for (sum, samples) in feed.iter_mut().zip(whole) {
                add(simd, sum, samples, left * step + to);
                left -= WIDTH as f32;
            }
            if !rest.is_empty() {
                add(simd, &mut feed[whole.len()], &tail, left * step + to);
            }
        }
        heard
    }
}

#[inline(always)]
fn add<S: Simd>(simd: S, sum: &mut [f32; WIDTH], samples: &[f32; WIDTH], gains: f32x16<S>) {
    (f32x16::load_array_ref(simd, sum) + f32x16::load_array_ref(simd, samples) * gains)
        .store_array(sum);
}
