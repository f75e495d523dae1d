//! A head's weights for any direction, from a table that is made once.

use crate::basis::{FILTERS, Weights};
use crate::direction::Direction;

const STEP_DEGREES: f32 = 5.0;
const AZIMUTHS: usize = 72;
/// From straight down to straight up.
const ELEVATIONS: usize = 37;

/// What a sound from one direction becomes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cues {
    /// The weights of the left ear and of the right.
    pub ears: [Weights; 2],
    /// The seconds by which the right ear hears later than the left.
    pub lag: f32,
}

impl Cues {
    /// The cues of no direction: both ears get the sound as it is.
    pub fn flat() -> Self {
        let mut plain = [0.0; FILTERS];
        plain[0] = 1.0;
        Self {
            ears: [plain; 2],
            lag: 0.0,
        }
    }

    /// Blends in a share of other cues. The delay is kept apart from the weights, so nothing combs.
    pub fn add(&mut self, share: f32, other: &Self) {
        let sums = self.ears.as_flattened_mut();
        for (sum, weight) in sums.iter_mut().zip(other.ears.as_flattened()) {
            *sum += share * weight;
        }
        self.lag += share * other.lag;
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    /// Ring by ring from the bottom, each from the front towards the left.
    cues: Vec<Cues>,
}

impl Grid {
    /// A table of the cues that were measured in some directions.
    pub fn new(directions: &[Direction], measured: &[Cues]) -> Self {
        let mut cues = Vec::new();
        for ring in 0..ELEVATIONS {
            let (up, across) = (ring as f32 * STEP_DEGREES - 90.0).to_radians().sin_cos();
            for step in 0..AZIMUTHS {
                let (left, front) = (step as f32 * STEP_DEGREES).to_radians().sin_cos();
                let wanted = [front * across, left * across, up];
                cues.push(between(directions, measured, wanted));
            }
        }
        Self { cues }
    }

    /// The cues of a direction, blended from the four entries around it.
    pub fn cues(&self, [front, left, up]: Direction) -> Cues {
        let step = left.atan2(front).to_degrees().rem_euclid(360.0) / STEP_DEGREES;
        let ring = (up.clamp(-1.0, 1.0).asin().to_degrees() + 90.0) / STEP_DEGREES;
        let lower_ring = (ring as usize).min(ELEVATIONS - 2);
        let upward = ring - lower_ring as f32;
        let leftward = step.fract();
        let mut blend = Cues::default();
        for (ring, ring_share) in (lower_ring..).zip([1.0 - upward, upward]) {
            for (step, step_share) in (step as usize..).zip([1.0 - leftward, leftward]) {
                let entry = &self.cues[ring * AZIMUTHS + step % AZIMUTHS];
                blend.add(ring_share * step_share, entry);
            }
        }
        blend
    }
}

/// Blends the measurements that are at most twice as far away as the nearest. A near one counts most.
fn between(directions: &[Direction], measured: &[Cues], wanted: Direction) -> Cues {
    /// This keeps the closeness of a measurement in just that direction finite.
    const LEAST_SQUARED_DISTANCE: f32 = 1e-6;
    let closeness = |direction: &Direction| {
        let offsets = direction
            .iter()
            .zip(wanted)
            .map(|(part, other)| part - other);
        let squared_distance: f32 = offsets.map(|offset| offset * offset).sum();
        1.0 / (squared_distance + LEAST_SQUARED_DISTANCE)
    };
    let all: Vec<f32> = directions.iter().map(closeness).collect();
    let threshold = all.iter().copied().fold(0.0, f32::max) / 4.0;
    let mut sum = Cues::default();
    let mut total = 0.0;
    for (closeness, cues) in all.into_iter().zip(measured) {
        if closeness > threshold {
            let share = (closeness - threshold).powi(2);
            sum.add(share, cues);
            total += share;
        }
    }
    let mut mean = Cues::default();
    mean.add(1.0 / total, &sum);
    mean
}
