//! Seeded chance, for the random hosts and the random mixes.
//!
//! Each throw depends on how many came before it, so adding or moving one changes what a seed tests.

use soffit_host::signal::hash;

pub struct Dice {
    seed: u64,
    throws: i64,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { seed, throws: 0 }
    }

    /// Any number from 0 up to the limit, which is left out.
    pub fn below(&mut self, limit: i64) -> i64 {
        self.throws += 1;
        (hash(self.seed, self.throws) % limit as u64) as i64
    }

    /// Any index into a list of this length.
    pub fn index(&mut self, len: usize) -> usize {
        self.below(len as i64) as usize
    }

    pub fn one_in(&mut self, count: i64) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.index(choices.len())]
    }

    /// Half of the time 0, and otherwise any number below the limit. It always takes two throws.
    pub fn none_or_below(&mut self, limit: i64) -> i64 {
        self.below(2) * self.below(limit)
    }
}
