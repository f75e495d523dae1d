//! Short-term loudness over time, for a plot.

use crate::probe::STEPS_PER_SECOND;

/// Short-term loudness over time. Its points grow longer, so that there are never too many.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct History {
    points: Vec<Option<f32>>,
    /// How often the points have doubled in length.
    doublings: u32,
    steps: u64,
}

impl History {
    /// The most points that it has.
    pub const LIMIT: usize = 600;

    pub(super) fn add(&mut self, short_term: Option<f64>) {
        if self.steps >> self.doublings == Self::LIMIT as u64 {
            let (pairs, _) = self.points.as_chunks::<2>();
            let joined = pairs.iter().map(|&[first, second]| higher(first, second));
            self.points = joined.collect();
            self.doublings += 1;
        }
        let index = (self.steps >> self.doublings) as usize;
        self.points.resize(index + 1, None);
        let level = short_term.map(|level| level as f32);
        self.points[index] = higher(self.points[index], level);
        self.steps += 1;
    }

    /// The highest short-term loudness in each stretch of time, in LUFS; absent in silence.
    pub fn points(&self) -> &[Option<f32>] {
        &self.points
    }

    /// The seconds that each point covers. The last may cover fewer.
    pub fn seconds_per_point(&self) -> f64 {
        (1u64 << self.doublings) as f64 / STEPS_PER_SECOND as f64
    }

    /// The seconds that it covers.
    pub fn seconds(&self) -> f64 {
        self.steps as f64 / STEPS_PER_SECOND as f64
    }
}

/// Silence is below any level.
fn higher(first: Option<f32>, second: Option<f32>) -> Option<f32> {
    if second > first { second } else { first }
}
