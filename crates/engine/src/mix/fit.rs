//! One least-squares fit of the sources to the host's mix.
//!
//! The model holds sample by sample, so a few hundred samples, the **rows**, stand for the whole excerpt.
//! Every size here is a norm over those rows.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::algebra::{LANES, LeastSquares, add_scaled, dot, norm};
use super::{Excerpt, Signal};

/// There are at least so many rows, and three for each column.
const LEAST_ROWS: usize = 384;
/// With more lanes that have sound, a fit would cost too much.
const MOST_COLUMNS: usize = 256;
/// A sum of 32-bit samples is off by less than this share of its size, -114 dB.
const ROUNDING: f64 = 2e-6;
/// A source is absent if it is proved to be under this gain, -70 dB.
const ABSENT_GAIN: f64 = 3e-4;
/// The residue must also be too small to hold the source at this gain, just under -60 dB.
const HIDDEN_GAIN: f64 = 9e-4;
/// The standard deviations in the error of a share.
const DEVIATIONS: f64 = 6.0;
/// With a larger inflation, other sources can stand in for this one.
const MOST_INFLATION: f64 = 1e9;
/// A lane adds nothing if all but this share of it is in its source's earlier lanes.
const NEW_SHARE: f64 = 3e-7;
/// A bus says nothing by its front if that is less than this share of it.
const FRONT_SHARE: f64 = 0.01;

/// What a fit says of one source. Only `Silent` holds if the fit does not explain the mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Presence {
    /// It has no sound at all.
    #[default]
    Silent,
    Plays,
    /// It plays with one side inverted, and so is only in the difference of the sides.
    Inverted,
    /// It has sound, and the host's mix is proved not to.
    Absent,
    /// Whatever the host plays of it is lost in the rounding of the mix.
    Faint,
    /// Other sources have the same sound, so any of them could be the one that plays.
    Alike,
    Unknown,
}

/// One source's part in the host's mix.
#[derive(Debug, Clone, Default)]
pub(crate) struct Share {
    pub presence: Presence,
    /// The gain of each of its lanes.
    pub(super) lane_gains: Vec<f64>,
    /// The size of its front, and the gain at which the mix has that.
    pub(super) front: f64,
    pub(super) gain: f64,
    /// The size of what the mix has of it, and by how much that may be off.
    pub(super) size: f64,
    pub(super) error: f64,
}

pub(crate) struct Fit {
    pub shares: Vec<Share>,
    /// The size of the host's mix, and of what no source explains.
    pub(super) mix: f64,
    pub(super) residue: f64,
    /// The size that rounding is in proportion to. It exceeds `mix` where sources cancel each other.
    pub(super) scale: f64,
    pub(super) rows: usize,
}

/// One source's columns. They are at right angles to each other, so lanes that are alike do no harm.
#[derive(Default)]
struct Basis {
    columns: Range<usize>,
    /// For each column, the gains of the lanes that make it.
    recipes: Vec<Vec<f64>>,
    /// The weights of the columns that make the source's front.
    front: Vec<f64>,
    /// The size of all its lanes together.
    whole: f64,
}

/// Spreads rows over an excerpt. They are uneven, or else some pairs of tones would look the same.
fn choose_rows(len: usize, count: usize) -> Vec<usize> {
    let place = |row: usize| {
        let (from, to) = (row * len / count, (row + 1) * len / count);
        let jitter = ((row * row) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
        from + jitter as usize % (to - from)
    };
    (0..count).map(place).collect()
}

fn pick(samples: &[f32], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| f64::from(samples[row])).collect()
}

impl Basis {
    /// Adds a source's columns to those of the others.
    fn new(signal: &Signal, rows: &[usize], columns: &mut Vec<Vec<f64>>) -> Self {
        let first = columns.len();
        let mut basis = Self::default();
        for (lane, samples) in signal.lanes.iter().enumerate() {
            let mut column = pick(samples, rows);
            let size = norm(&column);
            basis.whole = basis.whole.hypot(size);
            let mut recipe = vec![0.0; signal.lanes.len()];
            recipe[lane] = 1.0;
            for (earlier, earlier_recipe) in columns[first..].iter().zip(&basis.recipes) {
                let shared = dot(&column, earlier);
                add_scaled(&mut column, earlier, -shared);
                add_scaled(&mut recipe, earlier_recipe, -shared);
            }
            let new_size = norm(&column);
            if new_size > NEW_SHARE * size {
                for value in column.iter_mut().chain(&mut recipe) {
                    *value /= new_size;
                }
                columns.push(column);
                basis.recipes.push(recipe);
            }
        }
        basis.columns = first..columns.len();
        let front: Vec<f64> = rows.iter().map(|&row| signal.front(row)).collect();
        basis.front = columns[first..].iter().map(|column| dot(column, &front)).collect();
        basis
    }

    fn lane_gains(&self, weights: &[f64], lanes: usize) -> Vec<f64> {
        let mut gains = vec![0.0; lanes];
        for (recipe, &weight) in self.recipes.iter().zip(weights) {
            add_scaled(&mut gains, recipe, weight);
        }
        gains
    }
}

/// The gain at which a host most likely has a source's front.
pub(super) fn usual_gain(signal: &Signal) -> f64 {
    if signal.is_mono() { FRAC_1_SQRT_2 } else { 1.0 }
}

impl Fit {
    /// There is none if the excerpt has too many lanes with sound, or is too short for them.
    pub fn of(excerpt: &Excerpt) -> Option<Self> {
        let lanes = excerpt.sources.iter().flat_map(|signal| &signal.lanes);
        let sounding = lanes.filter(|lane| !soffit_scene::sample::is_silent(lane)).count();
        let row_count = LEAST_ROWS.max(3 * sounding).min(excerpt.mid.len()) / LANES * LANES;
        if sounding > MOST_COLUMNS || row_count < 2 * (sounding + LANES) {
            return None;
        }
        let rows = choose_rows(excerpt.mid.len(), row_count);

        let mut columns = Vec::new();
        let mut bases = Vec::new();
        let mut first_guess = Vec::new();
        for signal in &excerpt.sources {
            let basis = (!signal.is_silent()).then(|| Basis::new(signal, &rows, &mut columns));
            if let Some(basis) = &basis {
                first_guess.extend(basis.front.iter().map(|weight| weight * usual_gain(signal)));
            }
            bases.push(basis);
        }
        let column_count = columns.len();
        let least_squares = LeastSquares::new(columns);
        let host_mid = pick(excerpt.mid, &rows);
        let mix = norm(&host_mid);
        let mid = least_squares.solve(host_mid, first_guess);
        let side = least_squares.solve(pick(excerpt.side, &rows), vec![0.0; column_count]);

        let scale = mix.max(norm(&mid.weights));
        let mut fit = Self { shares: Vec::new(), mix, residue: mid.residue, scale, rows: row_count };
        let error_of_residue = DEVIATIONS / ((row_count - column_count) as f64).sqrt();
        for (signal, basis) in excerpt.sources.iter().zip(bases) {
            let Some(basis) = basis else {
                fit.shares.push(Share::default());
                continue;
            };
            let inflation: f64 = basis.columns.clone().map(|column| least_squares.inflation(column)).sum();
            let error_factor = error_of_residue * inflation.sqrt();
            let weights = &mid.weights[basis.columns.clone()];
            let front = norm(&basis.front);
            let mut share = Share {
                presence: Presence::Unknown,
                lane_gains: basis.lane_gains(weights, signal.lanes.len()),
                front,
                gain: dot(weights, &basis.front) / (front * front).max(f64::MIN_POSITIVE),
                size: norm(weights),
                error: error_factor * mid.residue,
            };
            let side_size = norm(&side.weights[basis.columns.clone()]);
            let is_in_side = side_size > ABSENT_GAIN * front + error_factor * side.residue;
            share.presence = match fit.judge(&share, basis.whole) {
                _ if inflation > MOST_INFLATION => Presence::Alike,
                Presence::Absent | Presence::Faint if is_in_side => Presence::Inverted,
                presence => presence,
            };
            fit.shares.push(share);
        }
        Some(fit)
    }

    /// `whole` is the size of all the source's lanes.
    fn judge(&self, share: &Share, whole: f64) -> Presence {
        let at_most = share.size + share.error;
        // A delayed or filtered source fits nowhere, and so would be in the residue.
        if at_most < ABSENT_GAIN * share.front && self.residue < HIDDEN_GAIN * share.front {
            Presence::Absent
        } else if share.size > share.error + ROUNDING * self.scale {
            Presence::Plays
        } else if at_most < ROUNDING * self.scale && share.front > FRONT_SHARE * whole {
            Presence::Faint
        } else {
            Presence::Unknown
        }
    }

    /// Whether the host's mix is the sources at fixed gains and nothing else, or no source has sound.
    pub fn explains_mix(&self) -> bool {
        let loudest_source = self.shares.iter().map(|share| share.front).fold(0.0, f64::max);
        // Where the host plays next to nothing, our own rounding is what is left.
        self.residue <= ROUNDING * self.scale.max(1e-6 * loudest_source) || !self.has_sound()
    }

    /// Whether any source has sound.
    pub fn has_sound(&self) -> bool {
        self.shares.iter().any(|share| share.presence != Presence::Silent)
    }

    /// Whether it proves that sources reach the Master's input. Until one does, a silent input may only
    /// mean that the Master is on another bus.
    pub fn proves_routing(&self) -> bool {
        let plays =
            |share: &Share| matches!(share.presence, Presence::Plays | Presence::Alike) && share.size > 0.0;
        self.mix > 0.0 && self.explains_mix() && self.shares.iter().any(plays)
    }
}

impl Share {
    /// Whether other sources have its sound, and some of that is missing from the mix.
    pub fn may_be_muted_among_copies(&self, signal: &Signal) -> bool {
        self.presence == Presence::Alike && self.gain < 0.7 * usual_gain(signal)
    }
}
