//! Leq(m) of ISO 21727: the mean M-weighted power, with no gate.

/// The level of a mean square of 1. A sine at -20 dBFS in a screen channel stands for 85 dB.
const FULL_SCALE_DB: f64 = 108.010_3;
/// A sync pop is one frame long, and two seconds from the picture. So a first or last sound is
/// taken for one if it is no longer than this, and at least that far from any other.
const LONGEST_POP_SECONDS: f64 = 0.1;
const POP_GAP_SECONDS: f64 = 1.5;

/// The M-weighted sound of one step.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Exposure {
    pub seconds: f64,
    /// Its mean square times its seconds.
    pub energy: f64,
    /// Where it sounds, timed from its start.
    sound: Option<Times>,
}

impl Exposure {
    /// Notes a sound that is later than any so far.
    pub fn add_sound(&mut self, start: f64, end: f64) {
        self.sound.get_or_insert(Times { start, end }).end = end;
    }
}

/// In seconds.
#[derive(Debug, Clone, Copy)]
struct Times {
    start: f64,
    end: f64,
}

/// A stretch from one sound to another.
#[derive(Clone, Copy)]
struct Passage {
    times: Times,
    /// The programme's energy up to its start, and up to its end.
    energy_before: f64,
    energy_after: f64,
}

impl Passage {
    fn seconds(self) -> f64 {
        self.times.end - self.times.start
    }

    fn could_be_a_pop(self) -> bool {
        self.seconds() <= LONGEST_POP_SECONDS
    }

    fn joined(mut self, later: Self) -> Self {
        self.times.end = later.times.end;
        self.energy_after = later.energy_after;
        self
    }
}

#[derive(Default)]
pub(super) struct Leq {
    seconds: f64,
    energy: f64,
    /// The sound since the last long gap.
    latest: Option<Passage>,
    /// All the sound before that gap, but for a pop at the head.
    earlier: Option<Passage>,
    has_had_a_gap: bool,
}

impl Leq {
    pub fn add(&mut self, exposure: Exposure) {
        if let Some(sound) = exposure.sound {
            self.add_passage(Passage {
                times: Times {
                    start: self.seconds + sound.start,
                    end: self.seconds + sound.end,
                },
                energy_before: self.energy,
                energy_after: self.energy + exposure.energy,
            });
        }
        self.seconds += exposure.seconds;
        self.energy += exposure.energy;
    }

    fn add_passage(&mut self, passage: Passage) {
        let Some(latest) = self.latest.replace(passage) else {
            return;
        };
        if passage.times.start - latest.times.end < POP_GAP_SECONDS {
            self.latest = Some(latest.joined(passage));
            return;
        }
        let is_head_pop = !self.has_had_a_gap && latest.could_be_a_pop();
        self.has_had_a_gap = true;
        if !is_head_pop {
            self.earlier = Some(self.earlier.unwrap_or(latest).joined(latest));
        }
    }

    pub fn of_all(&self) -> Option<f64> {
        level(self.energy, self.seconds)
    }

    pub fn first_to_last(&self) -> Option<f64> {
        let latest = self.latest?;
        let whole = match self.earlier {
            Some(earlier) if latest.could_be_a_pop() => earlier,
            Some(earlier) => earlier.joined(latest),
            None => latest,
        };
        level(whole.energy_after - whole.energy_before, whole.seconds())
    }
}

fn level(energy: f64, seconds: f64) -> Option<f64> {
    let decibels = FULL_SCALE_DB + 10.0 * (energy / seconds).log10();
    decibels.is_finite().then_some(decibels)
}
