//! Keeps true peaks under a ceiling, with one gain for all channels.

use std::collections::VecDeque;

use crate::probe::{TAPS, phases};

/// A limiter that looks ahead. What comes out lags behind what goes in, but is not shifted in time.
pub struct Limiter {
    ceiling: f32,
    phases: [[f32; TAPS]; 3],
    /// The samples over which the gain goes down, and the share of its way back that it makes in one.
    attack: usize,
    release: f32,
    /// Each channel's samples from `TAPS` before the next that will come out.
    waiting: Vec<Vec<f32>>,
    /// The most gain that each sample allows, from `TAPS` before the next.
    allowed: VecDeque<f32>,
    /// The last `attack` gains before smoothing.
    held: VecDeque<f32>,
}

impl Limiter {
    /// A limiter for so many channels, with a ceiling in dBTP.
    pub fn new(sample_rate: u32, channels: usize, ceiling: f64) -> Self {
        Self {
            // A gain that changes makes peaks of its own, for which this leaves room.
            ceiling: 10f32.powf((ceiling as f32 - 0.02) / 20.0),
            phases: phases(),
            attack: sample_rate as usize / 200 + 1,
            release: 10.0 / sample_rate as f32,
            waiting: vec![vec![0.0; TAPS]; channels],
            allowed: VecDeque::from([1.0; TAPS / 2]),
            held: VecDeque::new(),
        }
    }

    /// Takes the next samples of each channel, and gives those that are ready.
    pub fn push(&mut self, feeds: &[Vec<f32>]) -> Vec<Vec<f32>> {
        self.waiting
            .iter_mut()
            .zip(feeds)
            .for_each(|(own, more)| own.extend(more));
        for at in self.allowed.len()..(self.waiting[0].len() + 1).saturating_sub(TAPS / 2 + 1) {
            let peak = |own: &Vec<f32>| {
                let between = |taps: &[f32; TAPS]| {
                    taps.iter()
                        .zip(&own[at + 1 - TAPS / 2..])
                        .map(|(tap, sample)| tap * sample)
                        .sum::<f32>()
                        .abs()
                };
                self.phases
                    .iter()
                    .map(between)
                    .fold(own[at].abs(), f32::max)
            };
            self.allowed.push_back(
                self.ceiling / self.waiting.iter().map(peak).fold(self.ceiling, f32::max),
            );
        }
        // Each gain is the mean of the minima of windows that all hold its sample and the taps around it.
        let (reach, mut gains) = (self.attack + 2 * TAPS, Vec::new());
        while self.allowed.len() >= reach {
            let least = self
                .allowed
                .range(..reach)
                .fold(1f32, |least, &own| least.min(own));
            let next = self.held.back().map_or(least, |last| {
                least.min(last + (1.0 - last) * self.release + 1e-7)
            });
            self.held.resize(self.attack, next);
            self.held.pop_front();
            self.held.push_back(next);
            gains.push(self.held.iter().sum::<f32>() / self.attack as f32);
            self.allowed.pop_front();
        }
        let ready = |own: &mut Vec<f32>| {
            let limited = own[TAPS..]
                .iter()
                .zip(&gains)
                .map(|(sample, gain)| sample * gain)
                .collect();
            own.drain(..gains.len());
            limited
        };
        self.waiting.iter_mut().map(ready).collect()
    }

    /// Gives the rest.
    pub fn finish(mut self) -> Vec<Vec<f32>> {
        let left = self.waiting[0].len() - TAPS;
        let mut rest = self.push(&vec![vec![0.0; self.attack + 3 * TAPS]; self.waiting.len()]);
        rest.iter_mut().for_each(|own| own.truncate(left));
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
        let first: Vec<f32> = samples
            .chunks(block)
            .flat_map(|part| limiter.push(&[part.to_vec()]).remove(0))
            .collect();
        [first, limiter.finish().remove(0)].concat()
    }

    #[test]
    fn quiet_sound_is_untouched_and_loud_sound_stays_under_the_ceiling() {
        let noise = |at: u32| {
            (at.wrapping_mul(at).wrapping_mul(0x9E37_79B9) as i32) as f32 / i32::MAX as f32
        };
        let quiet: Vec<f32> = (0..9000).map(|at| 0.3 * noise(at)).collect();
        assert_eq!(limit(&quiet, 7), quiet);
        // A quarter of the sample rate peaks between its samples.
        let bursts = (0..20_000).map(|at| {
            if at / 3000 % 2 == 0 {
                4.0 * noise(at)
            } else {
                [0.85, 0.85, -0.85, -0.85][at as usize % 4]
            }
        });
        let loud: Vec<f32> = bursts.collect();
        let (limited, mut meter) = (limit(&loud, 1000), Meter::new(48_000, &[Channel::C]));
        assert_eq!(limited, limit(&loud, 33));
        meter.add(&[&limited], loud.len());
        assert!(
            (-1.2..=-1.0).contains(&meter.tally().true_peak().unwrap()),
            "{:?}",
            meter.tally().true_peak()
        );
    }
}
