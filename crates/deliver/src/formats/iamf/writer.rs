//! Writes an IAMF file. Its loudness is measured at the end, on what it decodes to.

use std::fs::File;
use std::io;

use rayon::prelude::*;
use soffit_iamf::descriptors::{Descriptors, Loudness, level};
use soffit_iamf::{Decoder, Fault, Layout, Mixer, Sequence, Unit};
use soffit_loudness::Meter;
use soffit_scene::{Frame, sample};

use super::mixes;
use crate::Programme;
use crate::formats::Writer;
use crate::formats::wav::FrameLengths;

/// What silence is said to measure, in decibels: the absolute gate of ITU-R BS.1770.
const SILENCE: f64 = -70.0;

pub(super) struct IamfWriter {
    sequence: soffit_iamf::Writer<File>,
    descriptors: Descriptors,
    lengths: FrameLengths,
    is_mp4: bool,
}

impl IamfWriter {
    /// `bitrate` is in kbit/s for each channel.
    pub fn new(
        programme: &Programme,
        descriptors: &Descriptors,
        bitrate: u32,
        is_mp4: bool,
        file: File,
    ) -> io::Result<Self> {
        let bits_per_second = 1000 * bitrate;
        let sequence = soffit_iamf::Writer::new(file, descriptors, bits_per_second)
            .map_err(io::Error::other)?;
        Ok(Self {
            sequence,
            descriptors: descriptors.clone(),
            lengths: FrameLengths::new(programme),
            is_mp4,
        })
    }
}

impl Writer for IamfWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let channels: Vec<_> = frame.tracks.iter().map(|track| &track.samples).collect();
        let len = self.lengths.next();
        let written = self.sequence.write(&channels, len);
        written.map_err(io::Error::other)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let file = self.sequence.finish().map_err(io::Error::other)?;
        measure(&file, &mut self.descriptors).map_err(io::Error::other)?;
        soffit_iamf::seal(&file, &self.descriptors, self.is_mp4).map_err(io::Error::other)
    }
}

/// Fills in the loudness of every mix on each of its layouts.
fn measure(mut file: &File, descriptors: &mut Descriptors) -> Result<(), Fault> {
    let sequence = Sequence::open(&mut file)?;
    let (codec, unit_len) = descriptors.codec()?;
    let mut meters = Vec::new();
    for mix in &descriptors.mixes {
        for loudness in mix.sub_mixes.iter().flat_map(|sub_mix| &sub_mix.loudness) {
            let speakers = loudness.layout().unwrap_or(Layout::STEREO).channels();
            meters.push(MixMeter {
                mixer: mixes::mixer(descriptors, mix, speakers)?,
                meter: Meter::new(codec.sample_rate(), speakers),
                sample_peak: 0.0,
            });
        }
    }

    let mut decoder = Decoder::new(descriptors)?;
    for unit in sequence.units(file) {
        let unit = unit?;
        let stored = decoder.decode(&unit)?;
        meters
            .par_iter_mut()
            .for_each(|meter| meter.add(&unit, unit_len, &stored));
    }

    // These are in the order in which the meters were made.
    let to_fill = descriptors
        .mixes
        .iter_mut()
        .flat_map(|mix| &mut mix.sub_mixes)
        .flat_map(|sub_mix| &mut sub_mix.loudness);
    for (loudness, meter) in to_fill.zip(&meters) {
        meter.fill_in(loudness);
    }
    Ok(())
}

/// Measures one mix on one layout.
struct MixMeter {
    mixer: Mixer,
    meter: Meter,
    sample_peak: f32,
}

impl MixMeter {
    /// Takes a unit of `unit_len` samples, with the channels that it decodes to.
    fn add(&mut self, unit: &Unit, unit_len: usize, stored: &[Vec<f32>]) {
        let kept = unit.kept(unit_len);
        let feeds = self.mixer.mix(unit, stored);
        let trimmed: Vec<&[f32]> = feeds.iter().map(|feed| &feed[kept.clone()]).collect();
        self.meter.add(&trimmed, kept.len());
        for feed in trimmed {
            self.sample_peak = self.sample_peak.max(sample::peak(feed));
        }
    }

    fn fill_in(&self, loudness: &mut Loudness) {
        let coded = |decibels: Option<f64>| level(decibels.unwrap_or(SILENCE).max(SILENCE));
        let tally = self.meter.tally();
        let peak_decibels = 20.0 * f64::from(self.sample_peak).log10();
        loudness.integrated = coded(tally.integrated());
        loudness.digital_peak = coded(Some(peak_decibels));
        loudness.true_peak = Some(coded(tally.true_peak()));
    }
}
