//! Chooses a layer's predictors and residual codes.
//!
//! History is zero at the start of a frame, so a predictor's first few residuals are huge, the more
//! so the higher its order, and they widen the Rice code of the whole first sub block. That sub
//! block therefore gets a shorter predictor of its own when it pays.
//!
//! Of two choices that cost the same, the one tried first is kept. The bytes depend on that order.

use std::ops::Range;

use soffit_simd::vectorised;

use super::analyse::{self, Analysis};
use super::lattice::{MAX_ORDER, Predictor, Signal};
use super::{BlockCode, Effort, K_CODE_BITS, ORDER_BITS, REGION_LENGTH_BITS, Shape, rice};

/// One more than the highest order of each effort.
const FAST_LAGS: usize = 16;
const BEST_LAGS: usize = MAX_ORDER + 1;
/// The orders that each effort tries for the start of a frame.
const FAST_OPENING_ORDERS: [usize; 5] = [1, 2, 3, 5, 8];
const BEST_OPENING_ORDERS: [usize; 8] = [0, 1, 2, 3, 4, 6, 8, 12];
/// The share of a window that each of its ends takes. The fast effort has only the first.
const TAPERS: [f64; 4] = [1.0 / 3.0, 0.5, 0.15, 0.05];
/// Halving any order this often leaves 0.
const MAX_HALVINGS: u32 = 5;

/// How many predictors the best effort tries on one range of sub blocks.
struct Breadth {
    /// How many of [`TAPERS`].
    tapers: usize,
    /// The orders, as steps from the one that the analysis suggests.
    order_steps: &'static [isize],
    /// A range that starts the frame also tries the opening orders, if it is no longer than this.
    max_opening_blocks: usize,
}

/// Enough to compare one range with another.
const ROUGH: Breadth = Breadth {
    tapers: 1,
    order_steps: &[0],
    max_opening_blocks: 2,
};

/// For the ranges that have been chosen.
const THOROUGH: Breadth = Breadth {
    tapers: TAPERS.len(),
    order_steps: &[-8, -3, -1, 0, 1, 3, MAX_ORDER as isize],
    max_opening_blocks: usize::MAX,
};

/// Sub blocks under one predictor, with their residuals and codes.
pub(super) struct Stretch {
    /// The KCoeff codes of the predictor.
    pub k_codes: Vec<u16>,
    pub residuals: Vec<i32>,
    /// The residual code of each sub block.
    pub block_codes: Vec<BlockCode>,
    /// What it costs as a region by itself.
    pub bits: u64,
}

impl Stretch {
    fn new(k_codes: Vec<u16>, residuals: Vec<i32>, shape: Shape) -> Self {
        let mut block_codes = Vec::with_capacity(shape.blocks);
        let mut bits = predictor_bits(&k_codes);
        vectorised!(for block in residuals.chunks(shape.block_len) {
            let cheapest = rice::cheapest(block);
            block_codes.push(cheapest.code);
            bits += cheapest.bits;
        });
        Self {
            k_codes,
            residuals,
            block_codes,
            bits,
        }
    }

    /// A stretch without a predictor, whose residuals are the samples themselves.
    pub fn unpredicted(samples: Vec<i32>, shape: Shape) -> Self {
        Self::new(Vec::new(), samples, shape)
    }
}

/// The bits that it takes to begin a region with this predictor.
fn predictor_bits(k_codes: &[u16]) -> u64 {
    u64::from(REGION_LENGTH_BITS + ORDER_BITS) + u64::from(K_CODE_BITS) * k_codes.len() as u64
}

/// What a layer costs, where neighbours with the same predictor share a region.
fn layer_bits(layer: &[Stretch]) -> u64 {
    let mut bits = layer.iter().map(|stretch| stretch.bits).sum();
    for [stretch, next] in layer.array_windows() {
        if stretch.k_codes == next.k_codes {
            bits -= predictor_bits(&next.k_codes);
        }
    }
    bits
}

pub(super) struct Search {
    shape: Shape,
    effort: Effort,
    /// For each number of sub blocks, a window with each taper.
    windows: Vec<[Vec<f32>; TAPERS.len()]>,
}

impl Search {
    pub fn new(shape: Shape, effort: Effort) -> Self {
        let windows_for =
            |blocks| TAPERS.map(|taper| analyse::window(blocks * shape.block_len, taper));
        Self {
            shape,
            effort,
            windows: (0..=shape.blocks).map(windows_for).collect(),
        }
    }

    /// The cheapest stretches found for a layer. They make at most three regions.
    pub fn cheapest_layer(&self, samples: &[i32]) -> Vec<Stretch> {
        let unpredicted = || vec![Stretch::unpredicted(samples.to_vec(), self.shape)];
        let signal = Signal::new(samples);
        if signal.peak == 0 {
            return unpredicted();
        }
        let mut candidates = Vec::new();
        candidates.extend(self.fast(&signal));
        // No predictor at all can win only where one gains little.
        let raw_bits = samples.len() as u64 * u64::from(signal.peak.ilog2());
        if candidates
            .first()
            .is_none_or(|fast| layer_bits(fast) > raw_bits)
        {
            candidates.push(unpredicted());
        }
        if self.effort == Effort::Best {
            candidates.extend(self.best(&signal));
        }
        candidates
            .into_iter()
            .min_by_key(|layer| layer_bits(layer))
            .unwrap_or_default()
    }

    /// One predictor for the frame, or its first few stages for the first sub block.
    fn fast(&self, signal: &Signal) -> Option<Vec<Stretch>> {
        let analysis = self.analyse::<FAST_LAGS>(signal, &(0..self.shape.blocks), 0);
        let rest = self.longest_usable(signal, &(1..self.shape.blocks), analysis.suggested())?;
        let with_same_predictor = self.predict(signal, &(0..1), &rest.k_codes);
        let with_short_predictor = self.short_opening(signal, &rest.k_codes);
        let opening = match (with_same_predictor, with_short_predictor) {
            // The same predictor need not be written twice.
            (Some(same), Some(short)) if short.bits < same.bits - predictor_bits(&rest.k_codes) => {
                short
            }
            (same, short) => same.or(short)?,
        };
        Some(vec![opening, rest])
    }

    /// The first sub block under ever more of these stages, for as long as that gets cheaper.
    fn short_opening(&self, signal: &Signal, k_codes: &[u16]) -> Option<Stretch> {
        let mut cheapest: Option<Stretch> = None;
        for order in FAST_OPENING_ORDERS {
            let Some(stages) = k_codes.get(..order) else {
                break;
            };
            let Some(opening) = self.predict(signal, &(0..1), stages) else {
                break;
            };
            if cheapest
                .as_ref()
                .is_some_and(|so_far| opening.bits >= so_far.bits)
            {
                break;
            }
            cheapest = Some(opening);
        }
        cheapest
    }

    /// Tries a predictor on every range of sub blocks, takes the cheapest way to cover the frame
    /// with three at most, and then tries more windows and orders on those.
    fn best(&self, signal: &Signal) -> Option<Vec<Stretch>> {
        let blocks = self.shape.blocks;
        // Indexed by the start of a range, then by its end.
        let mut range_bits = vec![vec![None; blocks + 1]; blocks];
        for (start, bits_by_end) in range_bits.iter_mut().enumerate() {
            for (end, bits) in bits_by_end.iter_mut().enumerate().skip(start + 1) {
                let stretch = self.cheapest_stretch(signal, &(start..end), &ROUGH);
                *bits = stretch.map(|stretch| stretch.bits);
            }
        }

        let mut cheapest_ranges = None;
        let mut cheapest_bits = u64::MAX;
        for first_end in 1..=blocks {
            for second_end in first_end..=blocks {
                let mut ranges = vec![0..first_end, first_end..second_end, second_end..blocks];
                ranges.retain(|range| !range.is_empty());
                let total: Option<u64> = ranges
                    .iter()
                    .map(|range| range_bits[range.start][range.end])
                    .sum();
                if let Some(total) = total
                    && total < cheapest_bits
                {
                    cheapest_bits = total;
                    cheapest_ranges = Some(ranges);
                }
            }
        }
        cheapest_ranges?
            .iter()
            .map(|range| self.cheapest_stretch(signal, range, &THOROUGH))
            .collect()
    }

    /// The cheapest predictor found for a range of sub blocks, under any window.
    fn cheapest_stretch(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        breadth: &Breadth,
    ) -> Option<Stretch> {
        (0..breadth.tapers)
            .filter_map(|taper| self.cheapest_order(signal, blocks, taper, breadth))
            .min_by_key(|stretch| stretch.bits)
    }

    /// The cheapest predictor found for a range of sub blocks, under one window.
    fn cheapest_order(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        taper: usize,
        breadth: &Breadth,
    ) -> Option<Stretch> {
        let analysis = self.analyse::<BEST_LAGS>(signal, blocks, taper);
        let mut orders = Vec::new();
        for &step in breadth.order_steps {
            let order = analysis.suggested_order.saturating_add_signed(step);
            orders.push(order.min(analysis.k_codes.len()));
        }
        if blocks.start == 0 && blocks.end <= breadth.max_opening_blocks {
            orders.extend(BEST_OPENING_ORDERS);
        }
        orders.sort_unstable();
        orders.dedup();
        orders
            .into_iter()
            .filter_map(|order| self.predict(signal, blocks, analysis.k_codes.get(..order)?))
            .min_by_key(|stretch| stretch.bits)
            .or_else(|| self.longest_usable(signal, blocks, analysis.suggested()))
    }

    /// A long predictor can be too large for 32 bits; its first stages are a predictor too.
    fn longest_usable(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        k_codes: &[u16],
    ) -> Option<Stretch> {
        (0..=MAX_HALVINGS).find_map(|halvings| {
            let order = k_codes.len() >> halvings;
            self.predict(signal, blocks, &k_codes[..order])
        })
    }

    /// Some sub blocks under a predictor, unless it is unsafe for them.
    fn predict(&self, signal: &Signal, blocks: &Range<usize>, k_codes: &[u16]) -> Option<Stretch> {
        let residuals = Predictor::new(k_codes).residuals(signal, self.samples_of(blocks))?;
        Some(Stretch::new(k_codes.to_vec(), residuals, self.shape))
    }

    /// Finds coefficients for some sub blocks, under the window with taper number `taper`.
    fn analyse<const LAGS: usize>(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        taper: usize,
    ) -> Analysis {
        let window = &self.windows[blocks.len()][taper];
        let correlation = analyse::correlate::<LAGS>(signal, self.samples_of(blocks), window);
        analyse::coefficients(&correlation, window.len(), signal)
    }

    fn samples_of(&self, blocks: &Range<usize>) -> Range<usize> {
        blocks.start * self.shape.block_len..blocks.end * self.shape.block_len
    }
}
