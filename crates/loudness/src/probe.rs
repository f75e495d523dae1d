//! Measures K-weighted power and true peak, in steps of 100 ms.

use soffit_scene::{Channel, sample};
use soffit_simd::vectorised;

use crate::true_peak::{Interpolator, TAPS};
use crate::weighting::{GROUP, KWeighting, channel_weight};

const MAX_CHANNELS: usize = 16;
/// The most samples that are measured at a time.
const PART: usize = 256;
pub(crate) const STEPS_PER_SECOND: usize = 10;

/// What was measured in 100 ms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub(crate) power: f64,
    pub(crate) peak: f32,
    /// Whether the transport played in it.
    pub(crate) playing: bool,
    /// Whether earlier steps are of another layout, and no longer count.
    pub(crate) first: bool,
}

/// A channel's last `TAPS` samples, then room for a part.
type Line = [f32; TAPS + PART];

/// Measures up to 16 channels.
pub struct Probe {
    interpolator: Interpolator,
    /// The interpolator's overshoot, worked out once.
    overshoot: f32,
    lines: Box<[Line; MAX_CHANNELS]>,
    weightings: [KWeighting; MAX_CHANNELS / GROUP],
    /// The step that is under way.
    step: Step,
    /// The samples in a step.
    step_len: usize,
    /// The samples of this step that are measured.
    step_done: usize,
}

impl Probe {
    /// A probe for audio at this rate.
    pub fn new(sample_rate: u32) -> Self {
        let interpolator = Interpolator::new();
        Self {
            overshoot: interpolator.overshoot(),
            interpolator,
            lines: Box::new([[0.0; _]; _]),
            weightings: std::array::from_fn(|_| KWeighting::new(sample_rate)),
            step: Step::default(),
            step_len: (sample_rate as usize / STEPS_PER_SECOND).max(1),
            step_done: 0,
        }
    }

    /// Starts again, for other channels.
    pub fn restart(&mut self) {
        self.step = Step {
            first: true,
            ..Step::default()
        };
        self.step_done = 0;
    }

    /// The samples that are left of the step that is under way.
    pub(crate) fn left_of_step(&self) -> usize {
        self.step_len - self.step_done
    }

    /// The true peak of the step that is under way.
    pub(crate) fn peak(&self) -> f32 {
        self.step.peak
    }

    /// Measures the first `len` samples of each channel, and gives `take` each step that ends in them.
    pub fn measure(
        &mut self,
        feeds: &[impl AsRef<[f32]>],
        len: usize,
        channels: &[Channel],
        playing: bool,
        mut take: impl FnMut(Step),
    ) {
        let mut start = 0;
        while start < len {
            let count = (len - start).min(PART).min(self.step_len - self.step_done);
            for (line, feed) in self.lines.iter_mut().zip(feeds).take(channels.len()) {
                line[TAPS..][..count].copy_from_slice(&feed.as_ref()[start..][..count]);
            }
            self.measure_part(channels, count);
            start += count;
            self.step_done += count;
            self.step.playing |= playing;
            if self.step_done == self.step_len {
                self.step_done = 0;
                take(std::mem::take(&mut self.step));
            }
        }
    }

    /// Adds the `len` new samples of each line to the step.
    fn measure_part(&mut self, channels: &[Channel], len: usize) {
        let (line_groups, _) = self.lines.as_chunks_mut::<GROUP>();
        let groups = line_groups.iter_mut().zip(&mut self.weightings);
        for ((lines, weighting), channels) in groups.zip(channels.chunks(GROUP)) {
            let mut is_heard = weighting.is_ringing();
            for line in &lines[..channels.len()] {
                let sample_peak = sample::peak(&line[..TAPS + len]);
                is_heard |= sample_peak > 0.0;
                self.step.peak = self.step.peak.max(sample_peak);
                // Oversampling is dear, and needless where it cannot raise the peak.
                if sample_peak * self.overshoot > self.step.peak {
                    let between =
                        vectorised!(simd => self.interpolator.peak_between(simd, line, len));
                    self.step.peak = self.step.peak.max(between);
                }
            }
            if !is_heard {
                continue;
            }
            self.step.power +=
                weighted_energy(weighting, lines, channels, len) / self.step_len as f64;
            for line in lines {
                line.copy_within(len..len + TAPS, 0);
            }
        }
    }
}

/// The energy of the `len` new samples of a group's lines, weighted by frequency and by channel.
fn weighted_energy(
    weighting: &mut KWeighting,
    lines: &[Line; GROUP],
    channels: &[Channel],
    len: usize,
) -> f64 {
    let samples_at = |index: usize| std::array::from_fn(|channel| lines[channel][TAPS + index]);
    // The limit changes nothing, but spares the bounds checks.
    let energies = vectorised!(simd => weighting.energies(simd, len.min(PART), samples_at));
    weighting.flush(channels.len());
    let weights = channels.iter().copied().map(channel_weight);
    energies
        .iter()
        .zip(weights)
        .map(|(energy, weight)| energy * weight)
        .sum()
}
