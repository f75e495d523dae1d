//! Reads the measurements in a SOFA file (AES69).

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sofar::reader::{Filter, OpenOptions, Sofar};

use crate::Error;
use crate::direction::Direction;

/// The sample rate that every set is brought to first. It is that of the built-in one.
const READ_RATE: f32 = 44_100.0;
/// The largest file, in bytes.
const FILE_LIMIT: u64 = 1 << 27;
/// The longest response, in samples. Longer ones hold a room, which would be lost here.
const RESPONSE_LIMIT: usize = 4096;
const FEWEST_DIRECTIONS: usize = 12;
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
    sofa: Sofar,
    /// The direction of each pair of measurements.
    pub directions: Vec<Direction>,
}

impl Measurements {
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let sofa = OpenOptions::new()
            .sample_rate(READ_RATE)
            .normalized(false)
            .open_data(bytes)
            .map_err(|error| Error::new(format!("the SOFA file cannot be read: {error}")))?;
        check_responses(&sofa)?;
        let directions: Vec<Direction> = source_positions(&sofa).iter().map(direction_of).collect();
        let are_finite = directions.iter().flatten().all(|part| part.is_finite());
        if directions.len() < FEWEST_DIRECTIONS || !are_finite {
            return Err(Error::new(
                "it has too few directions to surround a listener",
            ));
        }
        Ok(Self { sofa, directions })
    }

    pub fn sample_rate(&self) -> f32 {
        self.sofa.sample_rate()
    }

    /// The samples in each response.
    pub fn response_len(&self) -> usize {
        self.sofa.filter_len()
    }

    /// What the left and the right ear heard from the direction at an index.
    pub fn ears(&self, index: usize) -> [Measurement; 2] {
        let [x, y, z] = source_positions(&self.sofa)[index];
        let mut filter = Filter::new(self.response_len());
        self.sofa.filter_nointerp(x, y, z, &mut filter);
        let left = Measurement {
            response: filter.left,
            delay: filter.ldelay,
        };
        let right = Measurement {
            response: filter.right,
            delay: filter.rdelay,
        };
        [left, right]
    }
}

fn check_responses(sofa: &Sofar) -> Result<(), Error> {
    let set = sofa.hrtf();
    // AES69 calls the number of receivers R.
    let has_two_ears = set.r() == 2;
    let holds_impulse_responses = set
        .get_attribute("DataType")
        .is_none_or(|kind| kind == "FIR");
    if !has_two_ears || !holds_impulse_responses {
        return Err(Error::new(
            "it does not hold impulse responses of two ears (SimpleFreeFieldHRIR)",
        ));
    }
    let len = sofa.filter_len();
    if !(1..=RESPONSE_LIMIT).contains(&len) {
        return Err(Error::new(format!(
            "its responses have {len} samples, and the limit is {RESPONSE_LIMIT}"
        )));
    }
    if !set.data_ir.values.iter().all(|sample| sample.is_finite()) {
        return Err(Error::new(DAMAGED));
    }
    Ok(())
}

/// Where the loudspeaker stood for each pair of measurements, as x, y and z.
fn source_positions(sofa: &Sofar) -> &[[f32; 3]] {
    let (positions, _) = sofa.hrtf().source_position.values.as_chunks();
    positions
}

fn direction_of(position: &[f32; 3]) -> Direction {
    let distance = position.iter().map(|part| part * part).sum::<f32>().sqrt();
    position.map(|part| part / distance)
}
