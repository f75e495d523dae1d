//! Continuous audio for each track, resampled if need be.
//!
//! A lane is the queue of one track: samples go in by the input's frames, and come out by the
//! output's.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use soffit_scene::{Track, sample};

use super::SampleRatio;
use crate::Error;

/// The filter is about this many input samples long, which keeps 20 kHz at a rate of 44.1 kHz.
const FILTER_LEN: usize = 1024;

/// Two rates that have no simple ratio would need a chunk longer than this.
const LONGEST_CHUNK: usize = 1 << 15;

/// Samples are held to 48 dB above full scale, since the filter would spread an infinite one.
const LARGEST_SAMPLE: f32 = 256.0;

/// A change of sample rate. It goes chunk by chunk, and both chunks hold the same sound.
#[derive(Clone, Copy)]
struct RateChange {
    /// A period is the shortest stretch that is a whole number of samples on both sides.
    input_period: usize,
    output_period: usize,
    input_chunk: usize,
    output_chunk: usize,
}

impl RateChange {
    fn new(ratio: SampleRatio) -> Result<Self, Error> {
        let divisor = greatest_common_divisor(ratio.input, ratio.output);
        let input_period = (ratio.input / divisor) as usize;
        let output_period = (ratio.output / divisor) as usize;
        // With both chunks even, the delay is a whole number of samples at both rates.
        let periods = FILTER_LEN.div_ceil(input_period).next_multiple_of(2);
        let input_chunk = input_period * periods;
        let output_chunk = output_period * periods;
        if input_chunk.max(output_chunk) > LONGEST_CHUNK {
            let why = format!("{} Hz is not a usual sample rate", ratio.input);
            return Err(cannot_resample(why));
        }
        Ok(Self {
            input_period,
            output_period,
            input_chunk,
            output_chunk,
        })
    }

    /// A resampler for one track.
    fn resampler(self) -> Result<Fft<f64>, Error> {
        let sub_chunks = 1;
        let channels = 1;
        Fft::new_custom(
            self.input_period,
            self.output_period,
            self.input_chunk,
            sub_chunks,
            channels,
            WindowFunction::BlackmanHarris2,
            FixedSync::Both,
        )
        .map_err(cannot_resample)
    }
}

fn greatest_common_divisor(first: u64, second: u64) -> u64 {
    if second == 0 {
        return first;
    }
    greatest_common_divisor(second, first % second)
}

fn cannot_resample(why: impl std::fmt::Display) -> Error {
    Error::Refused(format!("cannot resample: {why}"))
}

/// All lanes hold the same stretch of time; a new one is filled with silence.
pub(super) struct Lanes {
    /// It is `None` if the samples stay as they are.
    change: Option<RateChange>,
    /// The lane of each track id.
    lanes: BTreeMap<u32, Lane>,
    /// The samples in each lane's input.
    input_len: usize,
    /// The samples in each lane's output.
    output_len: usize,
    /// Output samples that are only the filter's delay, and are still to be dropped.
    delay: usize,
}

impl Lanes {
    pub fn new(ratio: SampleRatio) -> Result<Self, Error> {
        let mut lanes = Self {
            change: None,
            lanes: BTreeMap::new(),
            input_len: 0,
            output_len: 0,
            delay: 0,
        };
        if ratio.input != ratio.output {
            let change = RateChange::new(ratio)?;
            lanes.delay = change.resampler()?.output_delay();
            lanes.change = Some(change);
        }
        Ok(lanes)
    }

    /// Appends `len` samples; a lane that has no track here gets silence.
    pub fn push(&mut self, tracks: Vec<Track>, len: usize) -> Result<(), Error> {
        self.lanes.retain(|_, lane| !lane.is_finished());
        for lane in self.lanes.values_mut() {
            lane.is_in_latest_frame = false;
        }
        for Track { id, samples } in tracks {
            let lane = self.lanes.entry(id).or_default();
            lane.input.resize(self.input_len, 0.0);
            lane.input.extend(samples.into_iter().map(finite));
            lane.is_in_latest_frame = true;
        }
        self.input_len += len;
        for lane in self.lanes.values_mut() {
            lane.input.resize(self.input_len, 0.0);
            lane.output.resize(self.output_len, 0.0);
        }

        match self.change {
            Some(change) => self.resample(change),
            None => {
                self.pass_through();
                Ok(())
            }
        }
    }

    fn pass_through(&mut self) {
        for lane in self.lanes.values_mut() {
            lane.output.append(&mut lane.input);
        }
        self.output_len += self.input_len;
        self.input_len = 0;
    }

    /// Resamples every whole chunk that is waiting.
    fn resample(&mut self, change: RateChange) -> Result<(), Error> {
        let chunks = self.input_len / change.input_chunk;
        self.input_len -= chunks * change.input_chunk;
        self.output_len += chunks * change.output_chunk;
        self.lanes.par_iter_mut().try_for_each(|(_, lane)| {
            for _ in 0..chunks {
                lane.resample_chunk(change)?;
            }
            Ok(())
        })
    }

    /// The next `len` samples of each lane, once there are that many.
    pub fn take(&mut self, len: usize) -> Option<Vec<Track>> {
        let end = self.delay + len;
        self.output_len = self.output_len.checked_sub(end)?;
        let mut tracks = Vec::new();
        for (&id, lane) in &mut self.lanes {
            let samples = lane.output.drain(..end).skip(self.delay).collect();
            tracks.push(Track { id, samples });
        }
        self.delay = 0;
        Some(tracks)
    }
}

fn finite(sample: f32) -> f32 {
    if sample.is_nan() {
        0.0
    } else {
        sample.clamp(-LARGEST_SAMPLE, LARGEST_SAMPLE)
    }
}

#[derive(Default)]
struct Lane {
    input: Vec<f32>,
    output: Vec<f32>,
    /// It is there only while the lane sounds or rings, so that silence costs nothing.
    resampler: Option<Fft<f64>>,
    is_in_latest_frame: bool,
}

impl Lane {
    /// Whether its track has left the stream, and all of its sound has been taken.
    fn is_finished(&self) -> bool {
        !self.is_in_latest_frame
            && self.resampler.is_none()
            && sample::is_silent(&self.input)
            && sample::is_silent(&self.output)
    }

    fn resample_chunk(&mut self, change: RateChange) -> Result<(), Error> {
        let is_silent = sample::is_silent(&self.input[..change.input_chunk]);
        if !is_silent && self.resampler.is_none() {
            self.resampler = Some(change.resampler()?);
        }
        let chunk = self.input.drain(..change.input_chunk);
        let input: Vec<f64> = chunk.map(f64::from).collect();
        let mut output = vec![0.0; change.output_chunk];
        if let Some(resampler) = &mut self.resampler {
            let from =
                InterleavedSlice::new(&input, 1, change.input_chunk).map_err(cannot_resample)?;
            let mut to = InterleavedSlice::new_mut(&mut output, 1, change.output_chunk)
                .map_err(cannot_resample)?;
            resampler
                .process_into_buffer(&from, &mut to, None)
                .map_err(cannot_resample)?;
        }
        // One silent chunk takes the last of the filter's ringing.
        if is_silent {
            self.resampler = None;
        }
        self.output
            .extend(output.into_iter().map(|sample| sample as f32));
        Ok(())
    }
}
