//! Writes a master of the Dolby Atmos profile: the audio as it comes, then the metadata.

mod spool;
mod xml;

use std::fs::File;
use std::io::{self, Seek, Write};

use soffit_scene::{Channel, Description, Frame, Timing};
use soffit_wav::{Encoding, Spec};
use spool::Spool;

/// What a master holds, the same in every frame.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    /// 48 or 96 kHz, and the frame rate.
    pub timing: Timing,
    /// Its first frame, counted from 00:00:00:00.
    pub start: u64,
    /// The title of the work.
    pub title: String,
    /// The channels of its bed, if it has one: one of the profile's beds, in order.
    pub bed: Vec<Channel>,
    /// Its objects.
    pub objects: Vec<Description>,
}

/// A master being written.
pub struct Writer<W> {
    wav: soffit_wav::Writer<W>,
    layout: Layout,
    bed: Description,
    spool: Spool,
    frames: i64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. Pan values wait in `scratch`, an empty file, until the audio has ended.
    pub fn new(output: W, layout: Layout, scratch: File) -> io::Result<Self> {
        let channels = layout.bed.len() + layout.objects.len();
        let spec = Spec {
            channels,
            sample_rate: layout.timing.sample_rate,
            encoding: Encoding::Integer(24),
        };
        let wav = soffit_wav::Writer::new(output, spec, None).map_err(io::Error::other)?;
        Ok(Self {
            wav,
            spool: Spool::new(scratch, layout.objects.len()),
            layout,
            bed: Description::default(),
            frames: 0,
        })
    }

    /// Appends the first `samples` samples of a frame, which must have the layout's bed and objects,
    /// and pan values that the profile can carry.
    pub fn write(&mut self, frame: &Frame, samples: usize) -> io::Result<()> {
        let bed = frame
            .beds
            .iter()
            .flat_map(|bed| &bed.channels)
            .map(|channel| channel.track);
        let tracks = bed.chain(frame.objects.iter().map(|object| object.track));
        self.wav.write(
            &tracks
                .map(|track| frame.samples(track).unwrap_or_default())
                .collect::<Vec<_>>(),
            samples,
        )?;
        if let Some(bed) = frame.beds.first().filter(|_| self.frames == 0) {
            self.bed = bed.description.clone();
        }
        let origin = self.layout.timing.frame_start(self.frames) as u64;
        let starts: Vec<usize> = self
            .layout
            .timing
            .sub_blocks(self.frames)
            .map(|range| range.start)
            .filter(|&start| start < samples)
            .collect();
        for (index, object) in frame.objects.iter().enumerate() {
            starts
                .iter()
                .zip(&object.pans)
                .try_for_each(|(&start, pan)| self.spool.push(index, origin + start as u64, pan))?;
        }
        self.frames += 1;
        Ok(())
    }

    /// Writes the metadata and completes the file.
    pub fn finish(mut self) -> io::Result<W> {
        let document = xml::Document::new(&self.layout, &self.bed, self.wav.samples());
        self.wav
            .chunk(b"axml", |output| document.write(output, &mut self.spool))?;
        self.wav
            .chunk(b"chna", |output| output.write_all(&document.chna()))?;
        let tracks = self.layout.bed.len() + self.layout.objects.len();
        self.wav.chunk(b"dbmd", |output| {
            output.write_all(&crate::dbmd::chunk(self.layout.timing.frame_rate, tracks))
        })?;
        self.wav.finish()
    }
}
