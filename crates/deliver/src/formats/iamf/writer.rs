//! An IAMF file. Its loudness is measured at the end, on what it decodes to.

use std::fs::File;
use std::io;

use rayon::prelude::*;
use soffit_iamf::descriptors::{Descriptors, level};
use soffit_iamf::{Decoder, Fault, Layout, Sequence};
use soffit_loudness::Meter;
use soffit_scene::{Frame, sample};

use super::mixes;
use crate::Programme;
use crate::formats::Writer;
use crate::formats::wav::FrameLengths;

/// What silence is said to measure, in decibels: the absolute gate of ITU-R BS.1770.
const SILENCE: f64 = -70.0;

pub(super) struct IamfWriter {
    writer: soffit_iamf::Writer<File>,
    descriptors: Descriptors,
    lengths: FrameLengths,
    mp4: bool,
}

impl IamfWriter {
    /// `bitrate` is in kbit/s for each channel.
    pub fn new(
        programme: &Programme,
        descriptors: &Descriptors,
        bitrate: u32,
        mp4: bool,
        file: File,
    ) -> io::Result<Self> {
        let writer = soffit_iamf::Writer::new(file, descriptors, 1000 * bitrate)
            .map_err(io::Error::other)?;
        Ok(Self {
            writer,
            descriptors: descriptors.clone(),
            lengths: FrameLengths::new(programme),
            mp4,
        })
    }
}

/// Fills in the loudness of every mix on each of its layouts.
fn measure(mut file: &File, descriptors: &mut Descriptors) -> Result<(), Fault> {
    let (sequence, (codec, frame), mut meters) =
        (Sequence::open(&mut file)?, descriptors.codec()?, Vec::new());
    for mix in &descriptors.mixes {
        for speakers in mix
            .sub_mixes
            .iter()
            .flat_map(|own| &own.loudness)
            .map(|own| own.layout().unwrap_or(Layout::STEREO).channels())
        {
            meters.push((
                mixes::mixer(descriptors, mix, speakers)?,
                Meter::new(codec.sample_rate(), speakers),
                0f32,
            ));
        }
    }
    let mut decoder = Decoder::new(descriptors)?;
    for unit in sequence.units(file) {
        let unit = unit?;
        let (stored, kept) = (decoder.decode(&unit)?, unit.kept(frame));
        meters.par_iter_mut().for_each(|(mixer, meter, peak)| {
            let feeds = mixer.mix(&unit, &stored);
            let feeds: Vec<&[f32]> = feeds.iter().map(|own| &own[kept.clone()]).collect();
            meter.add(&feeds, kept.len());
            *peak = feeds.into_iter().map(sample::peak).fold(*peak, f32::max);
        });
    }
    let stated = descriptors
        .mixes
        .iter_mut()
        .flat_map(|own| &mut own.sub_mixes)
        .flat_map(|own| &mut own.loudness);
    for (own, (_, meter, peak)) in stated.zip(meters) {
        let coded = |decibels: Option<f64>| level(decibels.unwrap_or(SILENCE).max(SILENCE));
        (own.integrated, own.digital_peak) = (
            coded(meter.tally().integrated()),
            coded(Some(20.0 * f64::from(peak).log10())),
        );
        own.true_peak = Some(coded(meter.tally().true_peak()));
    }
    Ok(())
}

impl Writer for IamfWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        self.writer
            .write(
                &frame
                    .tracks
                    .iter()
                    .map(|track| &track.samples)
                    .collect::<Vec<_>>(),
                self.lengths.next(),
            )
            .map_err(io::Error::other)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Self {
            writer,
            mut descriptors,
            mp4,
            ..
        } = *self;
        let sealed = writer.finish().and_then(|file| {
            measure(&file, &mut descriptors)
                .and_then(|()| soffit_iamf::seal(&file, &descriptors, mp4))
        });
        sealed.map_err(io::Error::other)
    }
}
