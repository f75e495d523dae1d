//! The equations that mix a layout down to a smaller one, and their inverses (7.2.2).

use super::signal::{Role, Signal};

/// The specification's own figures for -3 dB and -1.25 dB.
const MINUS_3_DB: f32 = 0.707;
const MINUS_1_25_DB: f32 = 0.866;

/// The weight w for each index, in ten-thousandths.
const W_TABLE: [u16; 11] = [0, 179, 391, 658, 1038, 2500, 3962, 4342, 4609, 4821, 5000];
pub(crate) const HIGHEST_W_INDEX: usize = W_TABLE.len() - 1;

/// The modes 4 to 6 have the weights of 0 to 2, and move w the other way (3.8.2).
const MODES_PER_DIRECTION: u16 = 4;

/// Whether a dmixp_mode is one of the reserved 3 and 7.
pub(crate) fn is_reserved_mode(mode: u16) -> bool {
    mode % MODES_PER_DIRECTION == 3
}

/// The index of w after a frame of this demixing mode.
pub(crate) fn next_w_index(w_index: usize, mode: u16) -> usize {
    if mode < MODES_PER_DIRECTION {
        w_index.saturating_sub(1)
    } else {
        (w_index + 1).min(HIGHEST_W_INDEX)
    }
}

/// A signal and its weight in a sum.
#[derive(Debug, Clone, Copy)]
struct Term {
    signal: Signal,
    weight: f32,
}

impl Term {
    fn new(signal: Signal, weight: f32) -> Self {
        Self { signal, weight }
    }
}

/// Gives a signal as the sum of two others, where it can.
type Equation = fn(Weights, Signal) -> Option<[Term; 2]>;

/// The weights of one frame, by their names in the specification.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weights {
    /// The weight of a side in a surround.
    alpha: f32,
    /// The weight of a rear in a surround.
    beta: f32,
    /// The weight of a top back in a single pair of tops.
    gamma: f32,
    /// The weight of a surround in a front.
    delta: f32,
    /// With `delta`, the weight of a surround in a top of 3.1.2.
    w: f32,
}

impl Weights {
    pub fn new(mode: u16, w_index: usize) -> Self {
        let w = f32::from(W_TABLE[w_index.min(HIGHEST_W_INDEX)]) / 10_000.0;
        match mode % MODES_PER_DIRECTION {
            0 => Self {
                alpha: 1.0,
                beta: 1.0,
                gamma: MINUS_3_DB,
                delta: MINUS_3_DB,
                w,
            },
            1 => Self {
                alpha: MINUS_3_DB,
                beta: MINUS_3_DB,
                gamma: MINUS_3_DB,
                delta: MINUS_3_DB,
                w,
            },
            _ => Self {
                alpha: 1.0,
                beta: MINUS_1_25_DB,
                gamma: MINUS_1_25_DB,
                delta: MINUS_1_25_DB,
                w,
            },
        }
    }

    /// A signal's gain from each signal of a larger layout.
    pub fn down_mix_gains(self, signal: Signal, sources: &[Signal]) -> Vec<f32> {
        self.gains(signal, sources, Self::mixed_from)
    }

    /// A signal's gain from each signal that is stored.
    pub fn demix_gains(self, signal: Signal, stored: &[Signal]) -> Vec<f32> {
        self.gains(signal, stored, Self::demixed_from)
    }

    /// Substitutes an equation into itself until only known signals are left.
    fn gains(self, signal: Signal, known: &[Signal], equation: Equation) -> Vec<f32> {
        if !known.contains(&signal)
            && let Some([first, second]) = equation(self, signal)
        {
            let first_gains = self.gains(first.signal, known, equation);
            let second_gains = self.gains(second.signal, known, equation);
            return std::iter::zip(first_gains, second_gains)
                .map(|(via_first, via_second)| {
                    first.weight * via_first + second.weight * via_second
                })
                .collect();
        }
        known
            .iter()
            .map(|&candidate| f32::from(candidate == signal))
            .collect()
    }

    /// A signal as a sum of two from the next larger mix.
    fn mixed_from(self, signal: Signal) -> Option<[Term; 2]> {
        let term = |role, weight| Term::new(signal.with_role(role), weight);
        Some(match signal.role {
            Role::Mono => [Term::new(Signal::L2, 0.5), Term::new(Signal::R2, 0.5)],
            Role::Front2 => [
                term(Role::Front3, 1.0),
                Term::new(Signal::CENTRE, MINUS_3_DB),
            ],
            Role::Front3 => [term(Role::Front5, 1.0), term(Role::Surround, self.delta)],
            Role::Surround => [term(Role::Side, self.alpha), term(Role::Rear, self.beta)],
            Role::Top3 => [
                term(Role::Top2, 1.0),
                term(Role::Surround, self.w * self.delta),
            ],
            Role::Top2 => [term(Role::Top4, 1.0), term(Role::TopBack, self.gamma)],
            _ => return None,
        })
    }

    /// A signal from the next smaller mix: that mix's equation, solved for it.
    fn demixed_from(self, signal: Signal) -> Option<[Term; 2]> {
        let mix = match signal.role {
            Role::Front2 if signal.is_right => Signal::MONO,
            Role::Front3 => signal.with_role(Role::Front2),
            Role::Surround => signal.with_role(Role::Front3),
            Role::Rear => signal.with_role(Role::Surround),
            Role::Top2 => signal.with_role(Role::Top3),
            Role::TopBack => signal.with_role(Role::Top2),
            _ => return None,
        };
        let mut terms = self.mixed_from(mix)?;
        if terms[0].signal != signal {
            terms.reverse();
        }
        let [wanted, partner] = terms;
        Some([
            Term::new(mix, wanted.weight.recip()),
            Term::new(partner.signal, -partner.weight / wanted.weight),
        ])
    }
}
