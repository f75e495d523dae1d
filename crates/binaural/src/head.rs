//! Reads a SOFA file (AES69) and prepares its responses.

use std::f32::consts::FRAC_1_SQRT_2;
use std::io::Read;
use std::path::Path;

use sofar::reader::{Filter, OpenOptions};

use crate::Error;
use crate::direction::{self, Direction};
use crate::equalise::{self, Transform};

static KEMAR: &[u8] = include_bytes!("../data/MIT_KEMAR_normal_pinna.sofa");

/// The sample rate that every set is brought to first. It is that of the built-in one.
const READ_AT: f32 = 44_100.0;
/// The largest file, in bytes.
const FILE_LIMIT: u64 = 1 << 27;
/// The longest response, in samples. Longer ones hold a room, which would be lost here.
const RESPONSE_LIMIT: usize = 4096;
/// A denser set is thinned to this many directions, about 4 degrees apart.
const DIRECTIONS: usize = 2500;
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

fn refuse<T>(why: impl Into<String>) -> Result<T, Error> {
    Err(Error(why.into()))
}

impl Head {
    /// The head of a SOFA file, or without one the built-in head, whose credit is [`CREDIT`](crate::CREDIT).
    pub fn load(file: Option<&Path>, sample_rate: u32) -> Result<Self, Error> {
        let Some(file) = file else {
            return Self::parse(KEMAR, sample_rate);
        };
        let mut bytes = Vec::new();
        match std::fs::File::open(file)
            .and_then(|file| file.take(FILE_LIMIT + 1).read_to_end(&mut bytes))
        {
            Err(error) => refuse(error.to_string()),
            Ok(len) if len as u64 > FILE_LIMIT => refuse("it is larger than the limit of 128 MiB"),
            Ok(_) if !bytes.starts_with(b"\x89HDF") => refuse("it is not a SOFA file"),
            Ok(_) => std::panic::catch_unwind(|| Self::parse(&bytes, sample_rate))
                .unwrap_or_else(|_| refuse("the SOFA file is damaged")),
        }
    }

    fn parse(bytes: &[u8], sample_rate: u32) -> Result<Self, Error> {
        let sofa = OpenOptions::new()
            .sample_rate(READ_AT)
            .normalized(false)
            .open_data(bytes);
        let sofa = sofa.map_err(|error| Error(format!("the SOFA file cannot be read: {error}")))?;
        let (set, rate, len) = (sofa.hrtf(), sofa.sample_rate(), sofa.filter_len());
        if set.r() != 2
            || set
                .get_attribute("DataType")
                .is_some_and(|kind| kind != "FIR")
        {
            return refuse("it does not hold impulse responses of two ears (SimpleFreeFieldHRIR)");
        } else if !(1..=RESPONSE_LIMIT).contains(&len) {
            return refuse(format!(
                "its responses have {len} samples, and the limit is {RESPONSE_LIMIT}"
            ));
        } else if !set.data_ir.values.iter().all(|v| v.is_finite()) {
            return refuse("the SOFA file is damaged");
        }
        let places: &[[f32; 3]] = set.source_position.values.as_chunks().0;
        let unit = |place: &[f32; 3]| {
            place.map(|part| part / place.iter().map(|v| v * v).sum::<f32>().sqrt())
        };
        let all: Vec<Direction> = places.iter().map(unit).collect();
        if all.len() < 12 || all.iter().flatten().any(|part| !part.is_finite()) {
            return refuse("it has too few directions to surround a listener");
        }
        let spread_out =
            |count| direction::sphere(count).map(|wanted| direction::nearest(&all, wanted));
        let kept: Vec<usize> = if all.len() > DIRECTIONS {
            spread_out(DIRECTIONS).collect()
        } else {
            (0..all.len()).collect()
        };
        let measured = |index: usize| {
            let ([x, y, z], mut filter) = (places[index], Filter::new(len));
            sofa.filter_nointerp(x, y, z, &mut filter);
            [(filter.left, filter.ldelay), (filter.right, filter.rdelay)]
        };

        let from = Transform::new(rate, len);
        // Loudspeakers stand from ear height to part way up, so the mean is of that band.
        let band = spread_out(512).filter(|&index| (-0.1..0.7).contains(&all[index][2]));
        let powers: Vec<Vec<f32>> = band
            .flat_map(measured)
            .map(|ear| from.power(&ear.0))
            .collect();
        if powers.is_empty() {
            return refuse("it has no directions at ear height");
        }
        let mean =
            |bin: usize| powers.iter().map(|power| power[bin]).sum::<f32>() / powers.len() as f32;
        let mean = equalise::smooth(&(0..powers[0].len()).map(mean).collect::<Vec<_>>());
        if mean.iter().all(|&power| power == 0.0) {
            return refuse("its responses are silent");
        }

        let block = (sample_rate as usize / 1500).max(8).next_power_of_two();
        let (taps, to) = (
            PARTS * block,
            Transform::new(sample_rate as f32, PARTS * block),
        );
        let mut responses = Vec::with_capacity(kept.len() * 2 * taps);
        for ears in kept.iter().copied().map(measured) {
            let arrivals = ears
                .each_ref()
                .map(|(response, delay)| equalise::onset(response) / rate + delay);
            for ((response, _), arrival) in ears.iter().zip(arrivals) {
                // The nearer ear hears at once.
                let late = ((arrival - arrivals[0].min(arrivals[1])) * sample_rate as f32).round()
                    as usize;
                let rebuilt = to.rebuild(&from, &from.power(response), &mean);
                let delayed = std::iter::repeat_n(0.0, late.min(taps / 3)).chain(rebuilt);
                let fade = |left: usize| (left as f32 / block as f32).min(1.0);
                responses.extend(
                    delayed
                        .zip((1..=taps).rev())
                        .map(|(tap, left)| tap * fade(left) * EAR_GAIN),
                );
            }
        }
        Ok(Self {
            directions: kept.iter().map(|&index| all[index]).collect(),
            responses,
            block,
        })
    }

    /// The response of the left (0) or right (1) ear to a direction.
    pub(crate) fn response(&self, direction: usize, ear: usize) -> &[f32] {
        &self.responses[(2 * direction + ear) * PARTS * self.block..][..PARTS * self.block]
    }
}
