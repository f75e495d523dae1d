//! Finds the steps in which the dialogue sources sound, and the loudness of the mix in those.
//!
//! Dialogue tracks also carry room tone, so a step counts only if it is near the dialogue's usual
//! level. That is known only at the end, so the steps are kept in bins by the dialogue's level.

use std::collections::{BTreeMap, VecDeque};

use crate::tally::{INTEGRATED_GATE, lufs};

/// A pause of up to so many steps lies between words, and counts as speech.
const LONGEST_PAUSE: usize = 5;
/// The dialogue sounds when it has this share of its usual power, -20 dB, or more.
const SPEECH_GATE: f64 = 0.01;
const BINS_PER_LU: f64 = 10.0;

/// Some steps, by their number and the sums of their powers.
#[derive(Clone, Copy, Default)]
struct Steps {
    count: f64,
    dialogue_power: f64,
    mix_power: f64,
}

impl Steps {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.dialogue_power += other.dialogue_power;
        self.mix_power += other.mix_power;
    }

    /// NaN if there are no steps.
    fn mean_dialogue_power(self) -> f64 {
        self.dialogue_power / self.count
    }
}

#[derive(Default)]
pub(super) struct DialogueGate {
    /// The latest steps, oldest first, which may yet turn out to be a pause.
    recent: VecDeque<Steps>,
    /// The earlier steps whose dialogue is above the absolute gate.
    bins: BTreeMap<i32, Steps>,
    count: u64,
}

impl DialogueGate {
    pub fn add(&mut self, dialogue_power: f64, mix_power: f64) {
        if !dialogue_power.is_finite() || !mix_power.is_finite() {
            return;
        }
        // A pause is given the power of the quieter of the words on its two sides.
        let mut loudest_before: f64 = 0.0;
        for step in &mut self.recent {
            loudest_before = loudest_before.max(step.dialogue_power);
            step.dialogue_power = step.dialogue_power.max(loudest_before.min(dialogue_power));
        }
        if self.recent.len() > LONGEST_PAUSE
            && let Some(settled) = self.recent.pop_front()
            && let Some(level) = lufs(settled.dialogue_power)
        {
            let bin = self.bins.entry((level * BINS_PER_LU) as i32).or_default();
            bin.add(settled);
        }
        self.recent.push_back(Steps {
            count: 1.0,
            dialogue_power,
            mix_power,
        });
        self.count += 1;
    }

    /// The steps whose dialogue is above both this power and the absolute gate.
    fn above(&self, gate: f64) -> Steps {
        let mut total = Steps::default();
        for &steps in self.bins.values().chain(&self.recent) {
            let power = steps.mean_dialogue_power();
            if power > gate && lufs(power).is_some() {
                total.add(steps);
            }
        }
        total
    }

    fn speech(&self) -> Steps {
        let mean = self.above(0.0).mean_dialogue_power();
        let usual = self.above(mean * INTEGRATED_GATE).mean_dialogue_power();
        self.above(usual * SPEECH_GATE)
    }

    pub fn loudness(&self) -> Option<f64> {
        let speech = self.speech();
        lufs(speech.mix_power / speech.count)
    }

    pub fn share(&self) -> Option<f64> {
        (self.count > 0).then(|| self.speech().count / self.count as f64)
    }
}
