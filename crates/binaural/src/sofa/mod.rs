//! Reads the measurements in a SOFA file (AES69), at the file's own sample rate.
//!
//! AES69 names the dimensions of variables: M measurements, R receivers, N samples,
//! C coordinates, and I for a single value that holds for all measurements.

mod container;
mod geometry;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use self::container::Container;
use self::geometry::Source;
use crate::Error;
use crate::direction::Direction;

/// The largest file, in bytes.
const FILE_LIMIT: u64 = 1 << 27;
/// The most samples in all responses together.
const SAMPLE_LIMIT: u64 = 1 << 26;
/// The most values in any other variable.
const SIDE_VALUE_LIMIT: u64 = 1 << 22;
const MEASUREMENT_LIMIT: u64 = 100_000;
const FEWEST_DIRECTIONS: usize = 12;
/// In hertz.
const SAMPLE_RATES: RangeInclusive<f32> = 4000.0..=768_000.0;
/// A SOFA file is an HDF5 file, and starts as they all do.
const SIGNATURE: &[u8] = b"\x89HDF";

/// The reason given for a file that is of the right kind, but makes no sense.
pub(crate) const DAMAGED: &str = "the SOFA file is damaged";

/// The bytes of a file that looks like a SOFA file, and is not too large.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |error: std::io::Error| Error::new(error.to_string());
    let file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.take(FILE_LIMIT + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > FILE_LIMIT {
        return Err(Error::new("it is larger than the limit of 128 MiB"));
    }
    if !bytes.starts_with(SIGNATURE) {
        return Err(Error::new("it is not a SOFA file"));
    }
    Ok(bytes)
}

/// What one ear heard from one direction.
pub(crate) struct Measurement {
    pub response: Box<[f32]>,
    /// The seconds of silence that the file leaves out before the response.
    pub delay: f32,
}

/// The responses of two ears to many directions, as they were measured.
pub(crate) struct Measurements {
    responses: Responses,
    /// The samples left out before the responses of both receivers, as [I R] or [M R].
    delays: Vec<[f32; 2]>,
    /// The receiver that is the left ear, and the one that is the right.
    receivers: [usize; 2],
    /// The measurement in the file that each direction has.
    rows: Vec<usize>,
    /// The direction of each pair of measurements. No two are the same.
    pub directions: Vec<Direction>,
}

impl Measurements {
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let file = Container::open(bytes)?;
        let responses = Responses::read(&file)?;
        let delays = read_delays(&file, &responses)?;
        let sources = geometry::farthest(geometry::sources(&file, responses.rows)?);
        if sources.len() < FEWEST_DIRECTIONS {
            return Err(too_few_directions());
        }
        // Many published sets have the left ear first and the signs in ReceiverPosition the wrong
        // way round. So the ears change places only if the responses bear the positions out.
        let is_right_first =
            geometry::lists_right_ear_first(&file)? && responses.first_favours_right(&sources);
        Ok(Self {
            responses,
            delays,
            receivers: if is_right_first { [1, 0] } else { [0, 1] },
            rows: sources.iter().map(|source| source.row).collect(),
            directions: sources.iter().map(|source| source.direction).collect(),
        })
    }

    pub fn sample_rate(&self) -> f32 {
        self.responses.sample_rate
    }

    /// The samples in each response.
    pub fn response_len(&self) -> usize {
        self.responses.len
    }

    /// What the left and the right ear heard from the direction at an index.
    pub fn ears(&self, index: usize) -> [Measurement; 2] {
        let row = self.rows[index];
        self.receivers.map(|receiver| Measurement {
            response: self.responses.of(row, receiver).into(),
            delay: of_measurement(&self.delays, row)[receiver] / self.sample_rate(),
        })
    }
}

/// The impulse responses in the order of the file.
struct Responses {
    /// With the dimensions [M R N].
    samples: Vec<f32>,
    /// M, the number of measurements.
    rows: usize,
    /// N, the samples in a response.
    len: usize,
    sample_rate: f32,
}

impl Responses {
    fn read(file: &Container) -> Result<Self, Error> {
        let other_data =
            || Error::new("it does not hold impulse responses of two ears (SimpleFreeFieldHRIR)");
        if file.text("DataType")?.is_some_and(|kind| kind != "fir") {
            return Err(other_data());
        }
        let variable = file.required("Data.IR")?;
        let [rows, 2, len] = *variable.shape() else {
            return Err(other_data());
        };
        if rows < FEWEST_DIRECTIONS as u64 {
            return Err(too_few_directions());
        }
        if rows > MEASUREMENT_LIMIT {
            return Err(Error::new(format!(
                "it has {rows} measurements, and the limit is {MEASUREMENT_LIMIT}"
            )));
        }
        let sample_rate = read_sample_rate(file)?;
        let limit = response_limit(sample_rate);
        if len > limit {
            return Err(Error::new(format!(
                "its responses have {len} samples, and the limit is {limit}"
            )));
        }
        Ok(Self {
            samples: variable.required_values(SAMPLE_LIMIT)?,
            rows: rows as usize,
            len: len as usize,
            sample_rate,
        })
    }

    fn of(&self, row: usize, receiver: usize) -> &[f32] {
        &self.samples[(2 * row + receiver) * self.len..][..self.len]
    }

    /// Whether the first receiver is on the whole the louder one for sources on the right.
    fn first_favours_right(&self, sources: &[Source]) -> bool {
        let mut leftward_lean = 0.0;
        for source in sources {
            let [first, second] = [0, 1].map(|receiver| energy(self.of(source.row, receiver)));
            let balance = (first - second) / (first + second).max(f32::MIN_POSITIVE);
            let [_, leftward, _] = source.direction;
            leftward_lean += leftward * balance;
        }
        leftward_lean < 0.0
    }
}

fn energy(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum()
}

/// The longest response, in samples. Longer ones hold a room, which would be lost here.
fn response_limit(sample_rate: f32) -> u64 {
    const LIMIT_AT_BASE_RATE: f32 = 4096.0;
    const BASE_RATE: f32 = 44_100.0;
    /// Up to this rate, the limit grows so that it lasts as long.
    const TOP_RATE: f32 = 192_000.0;
    let scale = sample_rate.clamp(BASE_RATE, TOP_RATE) / BASE_RATE;
    (LIMIT_AT_BASE_RATE * scale) as u64
}

fn read_sample_rate(file: &Container) -> Result<f32, Error> {
    let variable = file.required("Data.SamplingRate")?;
    let rates = variable.required_values(SIDE_VALUE_LIMIT)?;
    let rate = rates[0];
    if rates.iter().any(|&other| other != rate) {
        return Err(Error::new(
            "its measurements do not all have the same sample rate",
        ));
    }
    if !SAMPLE_RATES.contains(&rate) {
        return Err(Error::new(format!(
            "its sample rate is {rate} Hz, and must be from {} to {} Hz",
            SAMPLE_RATES.start(),
            SAMPLE_RATES.end()
        )));
    }
    Ok(rate)
}

fn read_delays(file: &Container, responses: &Responses) -> Result<Vec<[f32; 2]>, Error> {
    let no_delays = vec![[0.0; 2]];
    let Some(variable) = file.variable("Data.Delay")? else {
        return Ok(no_delays);
    };
    let Some(values) = variable.values(SIDE_VALUE_LIMIT)? else {
        return Ok(no_delays);
    };
    // Delays of zero mean the same in any shape.
    if values.iter().all(|&delay| delay == 0.0) {
        return Ok(no_delays);
    }
    let samples_in_a_second = responses.sample_rate;
    if values.iter().any(|delay| delay.abs() > samples_in_a_second) {
        return Err(Error::new("its Data.Delay has delays of over a second"));
    }
    let rows = responses.rows as u64;
    let is_one_or_each = |len: u64| len == 1 || len == rows;
    let for_both_ears = || values.iter().map(|&delay| [delay; 2]).collect();
    match *variable.shape() {
        [2] => Ok(values.as_chunks().0.to_vec()),
        [len, 2] | [len, 2, 1] if is_one_or_each(len) => Ok(values.as_chunks().0.to_vec()),
        [] => Ok(for_both_ears()),
        [len] | [len, 1] if is_one_or_each(len) => Ok(for_both_ears()),
        _ => Err(variable.misshapen(&format!("[1, 2] or [{rows}, 2]"))),
    }
}

/// The entry for a measurement in a variable that has one for all, or one for each.
fn of_measurement<T>(entries: &[T], row: usize) -> &T {
    match entries {
        [for_all] => for_all,
        _ => &entries[row],
    }
}

fn too_few_directions() -> Error {
    Error::new("it has too few directions to surround a listener")
}
