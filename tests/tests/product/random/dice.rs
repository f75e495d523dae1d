//! Seeded chance.

use soffit_host::signal::hash;

pub struct Dice {
    seed: u64,
    throws: i64,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { seed, throws: 0 }
    }

    pub fn below(&mut self, limit: i64) -> i64 {
        self.throws += 1;
        (hash(self.seed, self.throws) % limit as u64) as i64
    }

    pub fn one_in(&mut self, count: i64) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as i64) as usize]
    }

    /// Half of the time 0, and otherwise any number below the limit.
    pub fn none_or_below(&mut self, limit: i64) -> i64 {
        self.below(2) * self.below(limit)
    }
}
