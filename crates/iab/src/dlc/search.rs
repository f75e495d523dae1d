//! Chooses a layer's predictors and residual codes.
//!
//! History is zero at the start of a frame, so a predictor's first few residuals are huge, the more
//! so the higher its order, and they widen the Rice code of the whole first sub block. That sub
//! block therefore gets a shorter predictor of its own when it pays.

use std::ops::Range;

use soffit_simd::vectorised;

use super::lattice::{MAX_ORDER, Predictor, Signal};
use super::{BlockCode, Effort, Shape, analyse, rice};

/// The orders that are tried for the start of a frame.
const OPENINGS: [usize; 8] = [0, 1, 2, 3, 4, 6, 8, 12];
/// One more than the highest order of each effort.
const FAST_LAGS: usize = 16;
const BEST_LAGS: usize = MAX_ORDER + 1;
/// The share of a window that each of its ends takes. The fast effort has only the first.
const TAPERS: [f64; 4] = [1.0 / 3.0, 0.5, 0.15, 0.05];
/// Bits in RegionLength and Order.
const REGION_BITS: u64 = 9;

/// Sub blocks under one predictor, with their residuals and codes.
pub(super) struct Stretch {
    pub k: Vec<u16>,
    pub residuals: Vec<i32>,
    pub codes: Vec<BlockCode>,
    /// What it costs as a region of its own.
    pub bits: u64,
}

impl Stretch {
    pub fn new(k: Vec<u16>, residuals: Vec<i32>, shape: Shape) -> Self {
        let (mut codes, mut bits) = (
            Vec::with_capacity(shape.blocks),
            REGION_BITS + 10 * k.len() as u64,
        );
        vectorised!(for block in residuals.chunks(shape.size) {
            let (code, cost) = rice::cheapest(block);
            codes.push(code);
            bits += cost;
        });
        Self {
            k,
            residuals,
            codes,
            bits,
        }
    }
}

fn cost(layer: &[Stretch]) -> u64 {
    let shared = layer.windows(2).filter(|pair| pair[0].k == pair[1].k);
    let saved: u64 = shared
        .map(|pair| REGION_BITS + 10 * pair[1].k.len() as u64)
        .sum();
    layer.iter().map(|stretch| stretch.bits).sum::<u64>() - saved
}

pub(super) struct Search {
    pub shape: Shape,
    effort: Effort,
    /// For each number of sub blocks, a window with each taper.
    windows: Vec<[Vec<f32>; TAPERS.len()]>,
}

impl Search {
    pub fn new(shape: Shape, effort: Effort) -> Self {
        let windows = |blocks| TAPERS.map(|taper| analyse::window(blocks * shape.size, taper));
        Self {
            shape,
            effort,
            windows: (0..=shape.blocks).map(windows).collect(),
        }
    }

    /// The cheapest stretches found for a layer. They make at most three regions.
    pub fn regions(&self, samples: &[i32]) -> Vec<Stretch> {
        let signal = Signal::new(samples);
        let mut options = Vec::from_iter((signal.peak != 0).then(|| self.fast(&signal)).flatten());
        // No predictor at all can win only where one gains little.
        let depth = u64::from(signal.peak.max(1).ilog2());
        if options
            .first()
            .is_none_or(|fast| cost(fast) > samples.len() as u64 * depth)
        {
            options.push(vec![Stretch::new(Vec::new(), samples.to_vec(), self.shape)]);
        }
        options.extend(
            (self.effort == Effort::Best && signal.peak != 0)
                .then(|| self.best(&signal))
                .flatten(),
        );
        options
            .into_iter()
            .min_by_key(|layer| cost(layer))
            .unwrap_or_default()
    }

    fn samples(&self, blocks: &Range<usize>) -> Range<usize> {
        blocks.start * self.shape.size..blocks.end * self.shape.size
    }

    fn analyse<const LAGS: usize>(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        taper: usize,
    ) -> (Vec<u16>, usize) {
        let window = &self.windows[blocks.len()][taper];
        analyse::coefficients(
            &analyse::correlate::<LAGS>(signal, self.samples(blocks), window),
            window.len(),
            signal,
        )
    }

    fn stretch(&self, signal: &Signal, blocks: &Range<usize>, k: &[u16]) -> Option<Stretch> {
        Some(Stretch::new(
            k.to_vec(),
            Predictor::new(k).residuals(signal, self.samples(blocks))?,
            self.shape,
        ))
    }

    /// A long predictor can be too large for 32 bits; its first stages are a predictor too.
    fn longest(&self, signal: &Signal, blocks: &Range<usize>, k: &[u16]) -> Option<Stretch> {
        (0..6).find_map(|shift| self.stretch(signal, blocks, &k[..k.len() >> shift]))
    }

    /// The best of some numbers of stages.
    fn among(
        &self,
        signal: &Signal,
        blocks: &Range<usize>,
        k: &[u16],
        orders: &[usize],
    ) -> Option<Stretch> {
        orders
            .iter()
            .filter_map(|&order| self.stretch(signal, blocks, k.get(..order)?))
            .min_by_key(|own| own.bits)
    }

    fn fast(&self, signal: &Signal) -> Option<Vec<Stretch>> {
        let (k, order) = self.analyse::<FAST_LAGS>(signal, &(0..self.shape.blocks), 0);
        let rest = self.longest(signal, &(1..self.shape.blocks), &k[..order])?;
        let mut own: Option<(u64, Stretch)> = None;
        for k in [1, 2, 3, 5, 8]
            .into_iter()
            .filter_map(|order| rest.k.get(..order))
        {
            match self.stretch(signal, &(0..1), k) {
                Some(first) if own.as_ref().is_none_or(|own| first.bits < own.0) => {
                    own = Some((first.bits, first))
                }
                _ => break,
            }
        }
        let shared = self.stretch(signal, &(0..1), &rest.k);
        let shared =
            shared.map(|first| (first.bits - REGION_BITS - 10 * rest.k.len() as u64, first));
        Some(vec![
            shared
                .into_iter()
                .chain(own)
                .min_by_key(|option| option.0)?
                .1,
            rest,
        ])
    }

    /// Tries a predictor on every range of sub blocks, takes the cheapest way to cover the frame
    /// with three at most, and then tries more windows and orders on those.
    fn best(&self, signal: &Signal) -> Option<Vec<Stretch>> {
        let blocks = self.shape.blocks;
        let trial = |range: Range<usize>, tapers: usize, steps: &[isize]| {
            let each = (0..tapers).filter_map(|taper| {
                let (k, order) = self.analyse::<BEST_LAGS>(signal, &range, taper);
                let mut orders: Vec<usize> = steps
                    .iter()
                    .map(|&step| order.saturating_add_signed(step).min(k.len()))
                    .collect();
                orders.extend(
                    OPENINGS
                        .iter()
                        .filter(|_| range.start == 0 && (range.end < 3 || tapers > 1)),
                );
                orders.sort_unstable();
                orders.dedup();
                self.among(signal, &range, &k, &orders)
                    .or_else(|| self.longest(signal, &range, &k[..order]))
            });
            each.min_by_key(|stretch| stretch.bits)
        };
        let bits = |start, end| {
            (start < end)
                .then(|| trial(start..end, 1, &[0]))
                .flatten()
                .map(|own| own.bits)
        };
        let table: Vec<Vec<_>> = (0..=blocks)
            .map(|start| (0..=blocks).map(|end| bits(start, end)).collect())
            .collect();
        let ranges = |first, second| {
            [0..first, first..second, second..blocks]
                .into_iter()
                .filter(|own| !own.is_empty())
        };
        let edges =
            (1..=blocks).flat_map(|first| (first..=blocks).map(move |second| (first, second)));
        let total = |(first, second)| {
            ranges(first, second)
                .map(|own| table[own.start][own.end])
                .sum::<Option<u64>>()
        };
        let (_, (first, second)) = edges
            .filter_map(|edges| Some((total(edges)?, edges)))
            .min()?;
        ranges(first, second)
            .map(|range| trial(range, TAPERS.len(), &[-8, -3, -1, 0, 1, 3, 31]))
            .collect()
    }
}
