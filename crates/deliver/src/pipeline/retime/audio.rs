//! Continuous audio for each track, resampled if need be.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use soffit_scene::{Track, sample};

use crate::Error;

/// The filter is about this many input samples long, which keeps 20 kHz at a rate of 44.1 kHz.
const FILTER: usize = 1024;

#[derive(Default)]
struct Lane {
    input: Vec<f32>,
    output: Vec<f32>,
    /// Present while the lane sounds or rings.
    resampler: Option<Fft<f64>>,
    /// Whether the last frame had this track.
    present: bool,
}

/// All lanes hold the same stretch of time; a new one is filled with silence.
pub(super) struct Lanes {
    rates: [usize; 2],
    /// Samples in and out for each step of the resampler.
    chunks: [usize; 2],
    lanes: BTreeMap<u32, Lane>,
    /// Samples waiting in each lane's input and output.
    held: [usize; 2],
    /// Output samples that are only the filter's delay.
    delay: usize,
}

fn resampler([from, to]: [usize; 2], chunk: usize) -> Result<Fft<f64>, Error> {
    Fft::new_custom(
        from,
        to,
        chunk,
        1,
        1,
        WindowFunction::BlackmanHarris2,
        FixedSync::Both,
    )
    .map_err(refused)
}

fn refused(error: impl std::fmt::Display) -> Error {
    Error::Refused(format!("cannot resample: {error}"))
}

impl Lanes {
    pub fn new(from: u32, to: u32) -> Result<Self, Error> {
        let rates = [from as usize, to as usize];
        let divisor = (1..=rates[0])
            .rev()
            .find(|divisor| rates.iter().all(|rate| rate % divisor == 0))
            .unwrap_or(1);
        // With both chunks even, the delay is a whole number of samples at both rates.
        let steps = FILTER.div_ceil(rates[0] / divisor).next_multiple_of(2);
        let chunks = rates.map(|rate| rate / divisor * steps);
        if chunks[0].max(chunks[1]) > 1 << 15 {
            return Err(refused(format!("{from} Hz is not a usual sample rate")));
        }
        let delay = if from == to {
            0
        } else {
            resampler(rates, chunks[0])?.output_delay()
        };
        Ok(Self {
            rates,
            chunks,
            lanes: BTreeMap::new(),
            held: [0; 2],
            delay,
        })
    }

    /// Appends `len` samples; a lane that has no track here gets silence.
    pub fn push(&mut self, tracks: Vec<Track>, len: usize) -> Result<(), Error> {
        let is_idle = |lane: &Lane| {
            lane.resampler.is_none()
                && sample::is_silent(&lane.input)
                && sample::is_silent(&lane.output)
        };
        self.lanes
            .retain(|_, lane| std::mem::take(&mut lane.present) || !is_idle(lane));
        for Track { id, samples } in tracks {
            let lane = self.lanes.entry(id).or_default();
            lane.input.resize(self.held[0], 0.0);
            lane.input.extend(samples.iter().map(|sample| {
                if sample.is_nan() {
                    0.0
                } else {
                    sample.clamp(-256.0, 256.0)
                }
            }));
            lane.present = true;
        }
        let (rates, chunks, waiting) =
            (self.rates, self.chunks, [self.held[0] + len, self.held[1]]);
        let steps = waiting[0] / chunks[0];
        self.held = if rates[0] == rates[1] {
            [0, waiting[1] + len]
        } else {
            [waiting[0] % chunks[0], waiting[1] + steps * chunks[1]]
        };
        self.lanes.par_iter_mut().try_for_each(|(_, lane)| {
            lane.input.resize(waiting[0], 0.0);
            lane.output.resize(waiting[1], 0.0);
            if rates[0] == rates[1] {
                lane.output.append(&mut lane.input);
                return Ok(());
            }
            (0..steps).try_for_each(|_| lane.step(rates, chunks))
        })
    }

    /// The next `len` samples of each lane, once there are that many.
    pub fn take(&mut self, len: usize) -> Option<Vec<Track>> {
        self.held[1] = self.held[1].checked_sub(self.delay + len)?;
        let skip = std::mem::take(&mut self.delay);
        Some(
            self.lanes
                .iter_mut()
                .map(|(&id, lane)| Track {
                    id,
                    samples: lane.output.drain(..skip + len).skip(skip).collect(),
                })
                .collect(),
        )
    }
}

impl Lane {
    fn step(&mut self, rates: [usize; 2], chunks: [usize; 2]) -> Result<(), Error> {
        let silent = sample::is_silent(&self.input[..chunks[0]]);
        let input: Vec<f64> = self.input.drain(..chunks[0]).map(f64::from).collect();
        let mut output = vec![0.0; chunks[1]];
        if !silent && self.resampler.is_none() {
            self.resampler = Some(resampler(rates, chunks[0])?);
        }
        if let Some(resampler) = &mut self.resampler {
            let from = InterleavedSlice::new(&input, 1, chunks[0]).map_err(refused)?;
            let mut to = InterleavedSlice::new_mut(&mut output, 1, chunks[1]).map_err(refused)?;
            resampler
                .process_into_buffer(&from, &mut to, None)
                .map_err(refused)?;
        }
        // One silent chunk takes the last of the filter's ringing.
        self.resampler.take_if(|_| silent);
        self.output
            .extend(output.into_iter().map(|sample| sample as f32));
        Ok(())
    }
}
