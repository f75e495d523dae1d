//! Prepares measured responses for listening at one sample rate.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::path::Path;

use crate::Error;
use crate::direction::{self, Direction};
use crate::equalise::{self, Transform};
use crate::sofa::{self, Measurements};

static KEMAR: &[u8] = include_bytes!("../data/MIT_KEMAR_normal_pinna.sofa");

/// A denser set is thinned to this many directions, about 4 degrees apart.
const MOST_DIRECTIONS: usize = 2500;
/// The directions over the whole sphere from which those for the mean response are picked.
const MEAN_DIRECTIONS: usize = 512;
/// Loudspeakers stand from ear height to part way up, so the mean is of the directions with a z in this range.
const MEAN_HEIGHTS: Range<f32> = -0.1..0.7;
/// A block is the power of two of samples that gives about this many in a second, or fewer.
const BLOCKS_PER_SECOND: usize = 1500;
const SHORTEST_BLOCK: usize = 8;
/// Each response is this many blocks long: about 4 ms.
pub(crate) const PARTS: usize = 6;
/// The gain of a flat response, so that both ears together get a loudspeaker's power.
pub(crate) const EAR_GAIN: f32 = FRAC_1_SQRT_2;

/// Equalised responses of two ears to many directions, at one sample rate.
#[derive(Debug, Clone)]
pub struct Head {
    pub(crate) directions: Vec<Direction>,
    /// For each direction the left ear's response, then the right's.
    responses: Vec<f32>,
    /// The samples in a part of a response.
    pub(crate) block: usize,
}

impl Head {
    /// The head of a SOFA file, or without one the built-in head, whose credit is [`CREDIT`](crate::CREDIT).
    pub fn load(file: Option<&Path>, sample_rate: u32) -> Result<Self, Error> {
        let Some(file) = file else {
            return Self::parse(KEMAR, sample_rate);
        };
        let bytes = sofa::read(file)?;
        // A panic in the SOFA library over a damaged file must not take the host down.
        std::panic::catch_unwind(|| Self::parse(&bytes, sample_rate))
            .unwrap_or_else(|_| Err(Error::new(sofa::DAMAGED)))
    }

    fn parse(bytes: &[u8], sample_rate: u32) -> Result<Self, Error> {
        let measured = Measurements::parse(bytes)?;
        let mut analysis = Transform::new(measured.sample_rate(), measured.response_len());
        let mean = mean_power(&measured, &mut analysis)?;
        let kept: Vec<usize> = if measured.directions.len() > MOST_DIRECTIONS {
            evenly_spread(&measured.directions, MOST_DIRECTIONS).collect()
        } else {
            (0..measured.directions.len()).collect()
        };

        let block = (sample_rate as usize / BLOCKS_PER_SECOND)
            .max(SHORTEST_BLOCK)
            .next_power_of_two();
        let mut synthesis = Transform::new(sample_rate as f32, PARTS * block);
        let mut responses = Vec::with_capacity(kept.len() * 2 * PARTS * block);
        for &index in &kept {
            let ears = measured.ears(index);
            let arrivals = ears
                .each_ref()
                .map(|ear| equalise::onset(&ear.response) / measured.sample_rate() + ear.delay);
            // The nearer ear hears at once.
            let first_arrival = arrivals[0].min(arrivals[1]);
            for (ear, arrival) in ears.iter().zip(arrivals) {
                let delay = ((arrival - first_arrival) * sample_rate as f32).round() as usize;
                let power = analysis.power(&ear.response);
                let rebuilt = synthesis.rebuild(&analysis, &power, &mean);
                responses.extend(fit_response(rebuilt, delay, block));
            }
        }
        Ok(Self {
            directions: kept
                .iter()
                .map(|&index| measured.directions[index])
                .collect(),
            responses,
            block,
        })
    }

    /// The response of the left (0) or right (1) ear to a direction.
    pub(crate) fn response(&self, direction: usize, ear: usize) -> &[f32] {
        let len = PARTS * self.block;
        &self.responses[(2 * direction + ear) * len..][..len]
    }
}

/// The indices of the directions nearest to so many that cover the sphere evenly.
fn evenly_spread(directions: &[Direction], count: usize) -> impl Iterator<Item = usize> {
    direction::sphere(count).map(|wanted| direction::nearest(directions, wanted))
}

/// The smoothed mean of both ears' power spectra, over the directions in which loudspeakers stand.
fn mean_power(measured: &Measurements, analysis: &mut Transform) -> Result<Vec<f32>, Error> {
    let mut powers = Vec::new();
    for index in evenly_spread(&measured.directions, MEAN_DIRECTIONS) {
        let [_, _, height] = measured.directions[index];
        if MEAN_HEIGHTS.contains(&height) {
            for ear in measured.ears(index) {
                powers.push(analysis.power(&ear.response));
            }
        }
    }
    if powers.is_empty() {
        return Err(Error::new("it has no directions at ear height"));
    }
    let mean_of =
        |bin: usize| powers.iter().map(|power| power[bin]).sum::<f32>() / powers.len() as f32;
    let mean: Vec<f32> = (0..powers[0].len()).map(mean_of).collect();
    let smoothed = equalise::smooth(&mean);
    if smoothed.iter().all(|&power| power == 0.0) {
        return Err(Error::new("its responses are silent"));
    }
    Ok(smoothed)
}

/// Delays a response, cuts it to [`PARTS`] blocks, fades out the last of them, and applies [`EAR_GAIN`].
fn fit_response(response: Vec<f32>, delay: usize, block: usize) -> impl Iterator<Item = f32> {
    let len = PARTS * block;
    // No head is wide enough for a longer delay, which would leave too little of the response.
    let silence = std::iter::repeat_n(0.0, delay.min(len / 3));
    let taps = silence.chain(response).take(len);
    taps.enumerate().map(move |(index, tap)| {
        let fade = ((len - index) as f32 / block as f32).min(1.0);
        tap * fade * EAR_GAIN
    })
}
