//! The equalised response of two ears to each measured direction.

use std::ops::Range;

use crate::direction::{self, Direction};
use crate::equalise::{self, Transform};
use crate::sofa::Measurements;
use crate::{Error, colour};

/// A denser set is thinned to this many directions, about 4 degrees apart.
const MOST_DIRECTIONS: usize = 2500;
/// The directions over the whole sphere from which those for the mean response are picked.
const MEAN_DIRECTIONS: usize = 512;
/// Loudspeakers stand from ear height to part way up, so the mean is of the directions with a z in this range.
const MEAN_HEIGHTS: Range<f32> = -0.1..0.7;
/// A response lasts 2 ms, which holds all that the outer ear does.
const RESPONSES_PER_SECOND: usize = 500;
const FEWEST_TAPS: usize = 16;

/// What two ears hear from one direction.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Response {
    /// A unit vector: x to the front, y to the left, z up.
    pub direction: Direction,
    /// The taps of the left ear and of the right. Both start at once.
    pub ears: [Vec<f32>; 2],
    /// The seconds by which the right ear hears later than the left.
    pub lag: f32,
}

/// The taps in a response.
pub(crate) fn taps(sample_rate: u32) -> usize {
    (sample_rate as usize / RESPONSES_PER_SECOND).max(FEWEST_TAPS)
}

/// Prepares measurements for listening at one sample rate.
pub(crate) fn equalised(measured: &Measurements, sample_rate: u32) -> Result<Vec<Response>, Error> {
    let mut analysis = Transform::new(measured.sample_rate(), measured.response_len());
    let mean = mean_power(measured, &mut analysis)?;
    let kept: Vec<usize> = if measured.directions.len() > MOST_DIRECTIONS {
        evenly_spread(&measured.directions, MOST_DIRECTIONS).collect()
    } else {
        (0..measured.directions.len()).collect()
    };

    let taps = taps(sample_rate);
    let mut synthesis = Transform::new(sample_rate as f32, taps);
    let spectra = synthesis.spectra();
    let mut responses = Vec::new();
    for index in kept {
        let ears = measured.ears(index);
        let [left_arrival, right_arrival] = ears
            .each_ref()
            .map(|ear| equalise::onset(&ear.response, measured.sample_rate()) + ear.delay);
        let mut gains = ears.each_ref().map(|ear| {
            let power = analysis.power(&ear.response);
            synthesis.gains(&analysis, &power, &mean)
        });
        colour::tame(&mut gains, &spectra, synthesis.bin_hertz());
        responses.push(Response {
            direction: measured.directions[index],
            ears: gains.map(|gains| fade_out(synthesis.minimum_phase(&gains), taps)),
            lag: right_arrival - left_arrival,
        });
    }
    Ok(responses)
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

/// Cuts a response to so many taps, and fades out the last quarter of them.
fn fade_out(mut response: Vec<f32>, taps: usize) -> Vec<f32> {
    response.truncate(taps);
    let fade_len = (taps / 4) as f32;
    for (index, tap) in response.iter_mut().enumerate() {
        *tap *= ((taps - index) as f32 / fade_len).min(1.0);
    }
    response
}
