//! One least-squares fit of the sources to the host's mix.
//!
//! The model holds sample by sample, so a few hundred samples, the **rows**, stand for the whole excerpt.
//! Every size here is a norm over those rows.

use std::cell::LazyCell;
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use soffit_scene::sample::is_silent;

use super::algebra::{LANES, LeastSquares, add_scaled, dot, norm, scale};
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
/// However little the host plays, rounding is reckoned on at least this share of the loudest source.
const LEAST_SCALE_SHARE: f64 = 1e-6;
/// A source has fallen far if it is under this share of the gain at which it played, -20 dB.
const FALLEN_SHARE: f64 = 0.1;
/// One of some copies may be muted if they play under this share of their usual gain, -3 dB.
const COPIES_SHARE: f64 = 0.7;
/// The multiplier of Fibonacci hashing: 2^64 over the golden ratio.
const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

/// What a fit says of one source. Only `Silent` holds if the fit does not explain the mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Presence {
    /// It has no sound at all.
    #[default]
    Silent,
    /// It is proved to be in the host's mix.
    Plays,
    /// It plays with one side inverted, and so is only in the difference of the sides.
    Inverted,
    /// It has sound, and the host's mix is proved not to.
    Absent,
    /// Whatever the host plays of it is lost in the rounding of the mix.
    Faint,
    /// Other sources have the same sound, so any of them could be the one that plays.
    Alike,
    /// The fit proves nothing of it.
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

/// How the sources make up one excerpt of the host's mix.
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

/// The rows that a fit wants for so many lanes with sound.
pub(crate) fn rows_for(lanes: usize) -> usize {
    LEAST_ROWS.max(3 * lanes.min(MOST_COLUMNS))
}

/// Spreads rows over an excerpt. They are uneven, or else some pairs of tones would look the same.
pub(crate) fn choose_rows(len: usize, count: usize) -> Vec<usize> {
    let place = |row: usize| {
        let from = row * len / count;
        let to = (row + 1) * len / count;
        let jitter = ((row * row) as u64).wrapping_mul(HASH_FACTOR) >> 40;
        from + jitter as usize % (to - from)
    };
    (0..count).map(place).collect()
}

fn lanes_with_sound(signal: &Signal) -> Vec<bool> {
    signal.lanes.iter().map(|lane| !is_silent(lane)).collect()
}

/// The samples at these rows.
fn pick(samples: &[f32], rows: &[usize]) -> Vec<f64> {
    // The rows are too scattered for the processor to see them coming.
    soffit_simd::prefetch(samples);
    rows.iter().map(|&row| f64::from(samples[row])).collect()
}

impl Basis {
    /// Adds a source's columns to those of the others. `has_sound` says which of its lanes count.
    fn new(
        signal: &Signal,
        has_sound: &[bool],
        rows: &[usize],
        columns: &mut Vec<Vec<f64>>,
    ) -> Self {
        let first = columns.len();
        let mut basis = Self::default();
        for (lane, front_gain) in signal.front_gains().into_iter().enumerate() {
            if !has_sound[lane] {
                continue;
            }
            let mut column = pick(signal.lanes[lane], rows);
            let size = norm(&column);
            basis.whole = basis.whole.hypot(size);
            let mut recipe = vec![0.0; signal.lanes.len()];
            recipe[lane] = 1.0;
            // Gram-Schmidt: what the source's earlier columns already hold is taken out.
            for (index, earlier) in columns[first..].iter().enumerate() {
                let shared = dot(&column, earlier);
                add_scaled(&mut column, earlier, -shared);
                add_scaled(&mut recipe, &basis.recipes[index], -shared);
                basis.front[index] += front_gain * shared;
            }
            let new_size = if columns.len() == first {
                size
            } else {
                norm(&column)
            };
            if new_size > NEW_SHARE * size {
                scale(&mut column, new_size.recip());
                scale(&mut recipe, new_size.recip());
                columns.push(column);
                basis.recipes.push(recipe);
                basis.front.push(front_gain * new_size);
            }
        }
        basis.columns = first..columns.len();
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
        let has_sound: Vec<Vec<bool>> = excerpt.sources.iter().map(lanes_with_sound).collect();
        let sounding = has_sound.iter().flatten().filter(|&&sounds| sounds).count();
        let row_count = rows_for(sounding).min(excerpt.mid.len()) / LANES * LANES;
        if sounding > MOST_COLUMNS || row_count < 2 * (sounding + LANES) {
            return None;
        }
        let rows = choose_rows(excerpt.mid.len(), row_count);

        let mut columns = Vec::new();
        let mut bases = Vec::new();
        let mut first_guess = Vec::new();
        for (signal, has_sound) in excerpt.sources.iter().zip(&has_sound) {
            if !has_sound.contains(&true) {
                bases.push(None);
                continue;
            }
            let basis = Basis::new(signal, has_sound, &rows, &mut columns);
            first_guess.extend(basis.front.iter().map(|weight| weight * usual_gain(signal)));
            bases.push(Some(basis));
        }
        let column_count = columns.len();
        let least_squares = LeastSquares::new(columns);
        let host_mid = pick(excerpt.mid, &rows);
        let mix = norm(&host_mid);
        let mid = least_squares.solve(host_mid, first_guess);
        // The side is only needed for a source that seems absent.
        let side = LazyCell::new(|| {
            least_squares.solve(pick(excerpt.side, &rows), vec![0.0; column_count])
        });
        let inflations = least_squares.inflations();

        let mut fit = Self {
            shares: Vec::new(),
            mix,
            residue: mid.residue,
            scale: mix.max(norm(&mid.weights)),
            rows: row_count,
        };
        let error_of_residue = DEVIATIONS / ((row_count - column_count) as f64).sqrt();
        for (signal, basis) in excerpt.sources.iter().zip(bases) {
            let Some(basis) = basis else {
                fit.shares.push(Share::default());
                continue;
            };
            let inflation: f64 = inflations[basis.columns.clone()].iter().sum();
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
            let is_in_side = || {
                norm(&side.weights[basis.columns.clone()])
                    > ABSENT_GAIN * front + error_factor * side.residue
            };
            share.presence = match fit.judge(&share, basis.whole) {
                _ if inflation > MOST_INFLATION => Presence::Alike,
                Presence::Absent | Presence::Faint if is_in_side() => Presence::Inverted,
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
        let loudest_source = self
            .shares
            .iter()
            .map(|share| share.front)
            .fold(0.0, f64::max);
        // Where the host plays next to nothing, our own rounding is what is left.
        let scale = self.scale.max(LEAST_SCALE_SHARE * loudest_source);
        self.residue <= ROUNDING * scale || !self.has_sound()
    }

    /// Whether its gains also explain a later excerpt, in which no further source has sound. This looks at
    /// every sample, and costs far less than a new fit of a thinned excerpt.
    pub fn still_holds(&self, excerpt: &Excerpt) -> bool {
        let mut rest: Vec<f64> = excerpt.mid.iter().map(|&sample| sample.into()).collect();
        let mix = norm(&rest);
        for (signal, share) in excerpt.sources.iter().zip(&self.shares) {
            if share.presence == Presence::Silent && !signal.is_silent() {
                return false;
            }
            signal.add_to(&mut rest, &share.lane_gains, -1.0);
        }
        excerpt.sources.len() == self.shares.len() && norm(&rest) <= ROUNDING * mix
    }

    /// Whether any source has sound.
    pub fn has_sound(&self) -> bool {
        self.shares
            .iter()
            .any(|share| share.presence != Presence::Silent)
    }

    /// Whether it proves that sources reach the Master's input. Until one does, a silent input may only
    /// mean that the Master is on another bus.
    pub fn proves_routing(&self) -> bool {
        let plays = |share: &Share| {
            matches!(share.presence, Presence::Plays | Presence::Alike) && share.size > 0.0
        };
        self.mix > 0.0 && self.explains_mix() && self.shares.iter().any(plays)
    }
}

impl Share {
    /// Whether a source that is too faint to be proved absent has surely fallen far below the gain
    /// at which it played. Dropping it then loses nothing above the rounding of the mix.
    pub(super) fn has_fallen_from(&self, gain: f64) -> bool {
        self.presence == Presence::Faint
            && self.size + self.error < FALLEN_SHARE * gain.abs() * self.front
    }

    /// Whether other sources have its sound, and some of that is missing from the mix.
    pub fn may_be_muted_among_copies(&self, signal: &Signal) -> bool {
        self.presence == Presence::Alike && self.gain < COPIES_SHARE * usual_gain(signal)
    }
}
