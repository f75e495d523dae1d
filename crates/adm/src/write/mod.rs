//! Writes a master of the Dolby Atmos profile: the audio as it comes, then the metadata.

mod blocks;
mod check;
mod contents;
mod details;
mod metadata;
mod spool;
mod text;

use std::fs::File;
use std::io::{self, Seek, Write};

pub use details::{Details, is_placeholder_group, stated_frame_rate, unread_dbmd_segments};
use metadata::Metadata;
use soffit_scene::{Bed, BedChannel, Channel, Description, Frame, Timing};
use soffit_wav::Spec;
use spool::Spool;
pub use text::{MAX_NAME_CHARACTERS, nearest_name, nearest_text};

use crate::profile;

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
    /// Its beds are always listed here, with the descriptions that the first frame gives them.
    details: Details,
    spool: Spool,
    frames_written: i64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. Pan values wait in `scratch`, an empty file, until the audio has ended.
    pub fn new(output: W, layout: Layout, scratch: File) -> io::Result<Self> {
        Self::with_details(output, layout, Details::default(), scratch)
    }

    /// As [`Writer::new`], for a master with several beds, groups or settings.
    pub fn with_details(
        output: W,
        layout: Layout,
        mut details: Details,
        scratch: File,
    ) -> io::Result<Self> {
        if details.beds.is_empty() && !layout.bed.is_empty() {
            let silent = |&channel| BedChannel::new(channel, None);
            let channels = layout.bed.iter().map(silent).collect();
            details.beds.push(Bed::new(1, channels));
        }
        let spec = Spec {
            channels: details.sounds(&layout).len(),
            sample_rate: layout.timing.sample_rate,
            encoding: profile::ENCODING,
        };
        let wav = soffit_wav::Writer::new(output, spec, None).map_err(io::Error::other)?;
        Ok(Self {
            wav,
            spool: Spool::new(scratch, layout.objects.len()),
            layout,
            details,
            frames_written: 0,
        })
    }

    /// Appends the first `samples` samples of a frame, which must have the master's beds and objects,
    /// and pan values that the profile can carry.
    pub fn write(&mut self, frame: &Frame, samples: usize) -> io::Result<()> {
        self.wav.write(&audio_in_file_order(frame), samples)?;
        if self.frames_written == 0 {
            for (listed, bed) in self.details.beds.iter_mut().zip(&frame.beds) {
                listed.description = bed.description.clone();
            }
        }
        let timing = self.layout.timing;
        let frame_start = timing.frame_start(self.frames_written) as u64;
        let sub_block_starts: Vec<u64> = timing
            .sub_blocks(self.frames_written)
            .filter(|sub_block| sub_block.start < samples)
            .map(|sub_block| frame_start + sub_block.start as u64)
            .collect();
        for (index, object) in frame.objects.iter().enumerate() {
            for (&start, pan) in sub_block_starts.iter().zip(&object.pans) {
                self.spool.push(index, start, pan)?;
            }
        }
        self.frames_written += 1;
        Ok(())
    }

    /// Writes the metadata and completes the file.
    pub fn finish(mut self) -> io::Result<W> {
        let metadata = Metadata::new(&self.layout, &self.details, self.wav.samples());
        let chna = metadata.chna();
        let dbmd = self.details.dbmd(&self.layout);
        self.wav.chunk(b"axml", |output| {
            metadata.write_xml(output, &mut self.spool)
        })?;
        self.wav.chunk(b"chna", |output| output.write_all(&chna))?;
        self.wav.chunk(b"dbmd", |output| output.write_all(&dbmd))?;
        self.wav.finish()
    }
}

/// The samples of each bed channel, then of each object. One without audio has none.
fn audio_in_file_order(frame: &Frame) -> Vec<&[f32]> {
    let bed_channels = frame.beds.iter().flat_map(|bed| &bed.channels);
    let bed_tracks = bed_channels.map(|channel| channel.track);
    let object_tracks = frame.objects.iter().map(|object| object.track);
    bed_tracks
        .chain(object_tracks)
        .map(|track| frame.samples(track).unwrap_or_default())
        .collect()
}
