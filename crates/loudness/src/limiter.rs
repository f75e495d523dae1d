//! Keeps true peaks under a ceiling, with one gain for all channels.

use std::collections::VecDeque;

use crate::true_peak::{Interpolator, TAPS};

/// A gain that changes makes peaks of its own, for which this leaves room.
const MARGIN_DB: f32 = 0.02;
/// The gain goes down over 5 ms.
const ATTACKS_PER_SECOND: usize = 200;
/// It comes back with a time constant of 100 ms.
const RELEASES_PER_SECOND: f32 = 10.0;
/// The least that a released gain rises in a sample. Without it, rounding would stop it short of 1.
const LEAST_RISE: f32 = 1e-7;

/// A limiter that looks ahead. What comes out lags behind what goes in, but is not shifted in time.
pub struct Limiter {
    /// The highest true peak, as a linear value.
    ceiling: f32,
    interpolator: Interpolator,
    /// The samples over which the gain goes down.
    attack: usize,
    /// The share of its way back to 1 that the gain makes in a sample.
    release: f32,
    /// Each channel's samples from `TAPS` before the next that will come out.
    waiting: Vec<Vec<f32>>,
    /// The most gain that each sample allows, from `TAPS` before the next.
    allowed: VecDeque<f32>,
    /// The last `attack` gains before smoothing.
    unsmoothed: VecDeque<f32>,
}

impl Limiter {
    /// A limiter for so many channels, with a ceiling in dBTP.
    pub fn new(sample_rate: u32, channels: usize, ceiling: f64) -> Self {
        Self {
            ceiling: 10f32.powf((ceiling as f32 - MARGIN_DB) / 20.0),
            interpolator: Interpolator::new(),
            attack: sample_rate as usize / ATTACKS_PER_SECOND + 1,
            release: RELEASES_PER_SECOND / sample_rate as f32,
            waiting: vec![vec![0.0; TAPS]; channels],
            allowed: VecDeque::from([1.0; TAPS / 2]),
            unsmoothed: VecDeque::new(),
        }
    }

    /// Takes the next samples of each channel, and gives those that are ready.
    pub fn push(&mut self, feeds: &[Vec<f32>]) -> Vec<Vec<f32>> {
        for (waiting, feed) in self.waiting.iter_mut().zip(feeds) {
            waiting.extend(feed);
        }
        self.find_allowed_gains();
        let gains = self.take_ready_gains();
        let mut limited = Vec::with_capacity(self.waiting.len());
        for waiting in &mut self.waiting {
            let ready = waiting[TAPS..].iter().zip(&gains);
            limited.push(ready.map(|(sample, gain)| sample * gain).collect());
            waiting.drain(..gains.len());
        }
        limited
    }

    /// Extends `allowed` to each sample that has enough after it for its true peak to be known.
    fn find_allowed_gains(&mut self) {
        let known = self.waiting[0].len().saturating_sub(TAPS / 2);
        for index in self.allowed.len()..known {
            let peaks = self
                .waiting
                .iter()
                .map(|samples| self.interpolator.peak_at(samples, index));
            let highest = peaks.fold(self.ceiling, f32::max);
            self.allowed.push_back(self.ceiling / highest);
        }
    }

    /// The gains of the samples from which the limiter can see far enough ahead.
    fn take_ready_gains(&mut self) -> Vec<f32> {
        // Each gain is the mean of the minima of windows that all hold its sample and the taps around it.
        let window = self.attack + 2 * TAPS;
        let mut gains = Vec::new();
        while self.allowed.len() >= window {
            let mut gain = self.allowed.range(..window).copied().fold(1.0, f32::min);
            if let Some(last) = self.unsmoothed.back() {
                gain = gain.min(last + (1.0 - last) * self.release + LEAST_RISE);
            }
            // The very first gain also stands for all those before it.
            self.unsmoothed.resize(self.attack, gain);
            self.unsmoothed.pop_front();
            self.unsmoothed.push_back(gain);
            gains.push(self.unsmoothed.iter().sum::<f32>() / self.attack as f32);
            self.allowed.pop_front();
        }
        gains
    }

    /// Gives the rest.
    pub fn finish(mut self) -> Vec<Vec<f32>> {
        let remaining = self.waiting[0].len() - TAPS;
        // Silence that is longer than the look-ahead pushes the last samples out.
        let silence = vec![0.0; self.attack + 3 * TAPS];
        let mut rest = self.push(&vec![silence; self.waiting.len()]);
        for samples in &mut rest {
            samples.truncate(remaining);
        }
        rest
    }
}

#[cfg(test)]
mod tests {
    use soffit_scene::Channel;

    use super::*;
    use crate::Meter;

    fn limit(samples: &[f32], block: usize) -> Vec<f32> {
        let mut limiter = Limiter::new(48_000, 1, -1.0);
        let mut limited = Vec::new();
        for part in samples.chunks(block) {
            limited.extend(&limiter.push(&[part.to_vec()])[0]);
        }
        limited.extend(&limiter.finish()[0]);
        limited
    }

    fn noise(index: u32) -> f32 {
        let scrambled = index.wrapping_mul(index).wrapping_mul(0x9E37_79B9);
        scrambled as i32 as f32 / i32::MAX as f32
    }

    #[test]
    fn quiet_sound_is_untouched() {
        let quiet: Vec<f32> = (0..9000).map(|index| 0.3 * noise(index)).collect();
        assert_eq!(limit(&quiet, 7), quiet);
    }

    #[test]
    fn loud_sound_stays_under_the_ceiling() {
        // A tone at a quarter of the sample rate peaks between its samples.
        let tone = [0.85, 0.85, -0.85, -0.85];
        let bursts = (0..20_000).map(|index| {
            if index / 3000 % 2 == 0 {
                4.0 * noise(index)
            } else {
                tone[index as usize % tone.len()]
            }
        });
        let loud: Vec<f32> = bursts.collect();
        let limited = limit(&loud, 1000);
        assert_eq!(limited, limit(&loud, 33));
        let mut meter = Meter::new(48_000, &[Channel::C]);
        meter.add(&[&limited], loud.len());
        let peak = meter.tally().true_peak().unwrap();
        assert!((-1.2..=-1.0).contains(&peak), "{peak}");
    }
}
