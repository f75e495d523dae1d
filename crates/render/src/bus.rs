//! Applies gains to audio, a sub block or part of one at a time.

use soffit_scene::{Pan, Span};
use soffit_simd::{Aligned, Simd, SimdBase, SimdMask, f32x16, vectorised};

use crate::decorrelate::Decorrelator;
use crate::{Gains, Law, MAX_SPEAKERS};

/// Samples are mixed this many at a time.
const WIDTH: usize = 16;

/// No frame rate has fewer sub blocks in a second than this. The fewest is 191.8, at 23.976 fps.
const FEWEST_SUB_BLOCKS_PER_SECOND: usize = 190;

/// The loudspeaker feeds being summed.
pub struct Bus {
    /// Each loudspeaker's feed, `stride` samples long.
    direct: Aligned<f32>,
    /// Likewise, the sound that is still to be decorrelated. It is all zeros after [`Bus::finish`].
    diffuse: Aligned<f32>,
    stride: usize,
    /// A bit for each loudspeaker whose diffuse feed has been added to.
    diffuse_fed: u64,
    decorrelators: Vec<Decorrelator>,
    /// The samples that [`Bus::begin`] started.
    len: usize,
}

impl Bus {
    /// The most samples in any sub block at this rate, [`Bus::padded`].
    pub fn capacity(sample_rate: u32) -> usize {
        Self::padded(sample_rate as usize / FEWEST_SUB_BLOCKS_PER_SECOND + 2)
    }

    /// So many samples, with the zeros after them that make [`Voice::mix`] fastest.
    pub fn padded(len: usize) -> usize {
        len.next_multiple_of(WIDTH)
    }

    /// A bus for up to [`MAX_SPEAKERS`] loudspeakers.
    pub fn new(speakers: usize, sample_rate: u32) -> Self {
        let stride = Self::capacity(sample_rate) + WIDTH;
        let decorrelators = (0..speakers)
            .map(|speaker| Decorrelator::new(speaker, sample_rate))
            .collect();
        Self {
            direct: Aligned::new(speakers * stride),
            diffuse: Aligned::new(speakers * stride),
            stride,
            diffuse_fed: 0,
            decorrelators,
            len: 0,
        }
    }

    /// Forgets the tail of decorrelated sound.
    pub fn reset(&mut self) {
        for decorrelator in &mut self.decorrelators {
            decorrelator.reset();
        }
    }

    /// Starts `len` samples of silence, all within one sub block.
    pub fn begin(&mut self, len: usize) {
        self.len = len;
        for feed in self.direct.chunks_mut(self.stride) {
            feed[..Self::padded(len)].fill(0.0);
        }
    }

    /// Ends what [`Bus::begin`] started, and gives each loudspeaker's samples.
    pub fn finish(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let len = self.len;
        let diffuse_fed = std::mem::take(&mut self.diffuse_fed);
        for (speaker, decorrelator) in self.decorrelators.iter_mut().enumerate() {
            let start = speaker * self.stride;
            let diffuse = &mut self.diffuse[start..][..len];
            let direct = &mut self.direct[start..][..len];
            let is_fed = diffuse_fed >> speaker & 1 == 1;
            decorrelator.add(diffuse, is_fed, direct);
        }
        self.direct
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
    direct: Ramp,
    /// The gains into the decorrelators. They are all zeros unless the voice [`is_diffuse`](Self::is_diffuse).
    diffuse: Ramp,
    started: bool,
    diffuse_at_start: bool,
    diffuse_at_end: bool,
    /// The pan values that gave the ends of the ramps, so that a still object costs no law.
    pan: Option<Pan>,
}

impl Voice {
    /// Starts a sub block that ends at these gains.
    #[inline]
    pub fn aim(&mut self, gains: Gains, decorrelation: f32) {
        // The two paths are uncorrelated, so they share the power and not the amplitude.
        let diffuse_share = decorrelation.clamp(0.0, 1.0);
        self.direct.aim(&gains, 1.0 - diffuse_share, self.started);
        if self.is_diffuse() || diffuse_share != 0.0 {
            self.diffuse.aim(&gains, diffuse_share, self.started);
        }
        self.started = true;
        self.diffuse_at_start = self.diffuse_at_end;
        self.diffuse_at_end = diffuse_share != 0.0;
        self.pan = None;
    }

    /// Starts a sub block that ends at these pan values. The law must be the same as last time.
    pub fn pan(&mut self, law: &Law, pan: &Pan) {
        if self.pan.as_ref() == Some(pan) {
            self.direct.hold();
            self.diffuse.hold();
            self.diffuse_at_start = self.diffuse_at_end;
        } else {
            let gains = law.object(pan).map(|gain| gain * pan.gain);
            self.aim(gains, pan.decorrelation);
            self.pan = Some(*pan);
        }
    }

    /// Whether any of the current sub block is decorrelated.
    #[inline]
    fn is_diffuse(&self) -> bool {
        self.diffuse_at_start || self.diffuse_at_end
    }

    /// Adds samples that lie at `span` in the current sub block: as many as the bus was begun with,
    /// and any zeros that [`Bus::padded`] adds.
    pub fn mix(&self, samples: &[f32], span: Span, bus: &mut Bus) {
        vectorised!(simd => {
            self.direct.add(simd, samples, span, &mut bus.direct, bus.stride);
            if self.is_diffuse() {
                bus.diffuse_fed |= self.diffuse.add(simd, samples, span, &mut bus.diffuse, bus.stride);
            }
        });
    }
}

impl Ramp {
    /// Ends at the gains that give this share of the power of `gains`. Unless it `continues` from
    /// an earlier sub block, it starts there too.
    #[inline]
    fn aim(&mut self, gains: &Gains, power_share: f32, continues: bool) {
        let to = gains.map(|gain| gain * power_share.sqrt());
        self.from = if continues { self.to } else { to };
        self.to = to;
    }

    /// Stays where the last sub block ended.
    #[inline]
    fn hold(&mut self) {
        self.from = self.to;
    }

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
        let from = f32x16::load_array_ref(simd, &self.from);
        let to = f32x16::load_array_ref(simd, &self.to);
        let heard = (from.simd_ne(0.0) | to.simd_ne(0.0)).to_bitmask();
        let steps = ((from - to) / span.of as f32).to_array();
        let (vectors, rest) = samples.as_chunks::<WIDTH>();
        let mut padded_rest = [0.0; WIDTH];
        if heard != 0 && !rest.is_empty() {
            padded_rest[..rest.len()].copy_from_slice(rest);
        }
        // For each sample of the first vector, how many come after it in the sub block.
        let remaining_at_first = f32x16::splat(simd, span.of as f32 - span.offset as f32)
            - f32x16::from_fn(simd, |lane| (lane + 1) as f32);
        let mut speakers_to_do = heard;
        while speakers_to_do != 0 {
            // The remainder changes nothing, but spares the bounds checks.
            let speaker = speakers_to_do.trailing_zeros() as usize % MAX_SPEAKERS;
            // This clears the lowest bit that is set.
            speakers_to_do &= speakers_to_do - 1;
            let Some(feed) = feeds.get_mut(speaker * stride..(speaker + 1) * stride) else {
                break;
            };
            let (sums, _) = feed.as_chunks_mut::<WIDTH>();
            let step = steps[speaker];
            let last_gain = self.to[speaker];
            let mut remaining = remaining_at_first;
            for (sum, vector) in sums.iter_mut().zip(vectors) {
                add_scaled(simd, sum, vector, remaining * step + last_gain);
                remaining -= WIDTH as f32;
            }
            if !rest.is_empty() {
                let sum = &mut sums[vectors.len()];
                add_scaled(simd, sum, &padded_rest, remaining * step + last_gain);
            }
        }
        heard
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, sum: &mut [f32; WIDTH], samples: &[f32; WIDTH], gains: f32x16<S>) {
    let scaled = f32x16::load_array_ref(simd, samples) * gains;
    let total = f32x16::load_array_ref(simd, sum) + scaled;
    total.store_array(sum);
}
