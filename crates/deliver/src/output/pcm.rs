//! Interleaved PCM: ADM masters, fold-downs and main sound.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use soffit_scene::{Frame, sample};
use soffit_wav::{Encoding, Spec};

use super::Sink;
use crate::Programme;
use crate::journal::Journal;

/// For files that end with the programme's last sample, without the last frame's padding.
pub(super) struct Trim {
    programme: Programme,
    index: i64,
}

impl Trim {
    pub fn new(programme: &Programme) -> Self {
        Self {
            programme: programme.clone(),
            index: 0,
        }
    }

    pub fn next(&mut self) -> usize {
        self.index += 1;
        self.programme.samples_in(self.index - 1)
    }
}

pub(super) struct AdmSink {
    writer: soffit_adm::Writer<BufWriter<File>>,
    trim: Trim,
    journal: Journal,
    failed: bool,
}

impl AdmSink {
    pub fn new(programme: &Programme, title: String, path: &Path, file: File) -> io::Result<Self> {
        let Programme {
            timing,
            start,
            roster,
            ..
        } = programme.clone();
        let layout = soffit_adm::Layout {
            timing,
            start,
            title,
            bed: roster.bed,
            objects: roster.objects.into_values().collect(),
        };
        // Beside the master, since a system's temporary folder may be memory.
        let scratch = tempfile::tempfile_in(std::path::absolute(path)?.parent().unwrap_or(path))?;
        let journal = Journal::create(path, &layout)?;
        let writer =
            soffit_adm::Writer::new(BufWriter::with_capacity(1 << 16, file), layout, scratch)?;
        Ok(Self {
            writer,
            trim: Trim::new(programme),
            journal,
            failed: false,
        })
    }
}

impl Sink for AdmSink {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let (whole, samples) = (
            self.trim.programme.timing.frame_len(self.trim.index),
            self.trim.next(),
        );
        let written = self.writer.write(&frame, samples).and_then(|()| {
            if samples == whole {
                self.journal.add(frame)
            } else {
                Ok(())
            }
        });
        written.inspect_err(|_| self.failed = true)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        let Self {
            writer,
            mut journal,
            failed,
            ..
        } = *self;
        let finished = if failed {
            Err(io::Error::other(
                "it is left unfinished, for soffit recover",
            ))
        } else {
            writer.finish().map(drop)
        };
        journal.keep = finished.is_err();
        finished
    }
}

pub(super) struct WavSink(soffit_wav::Writer<File>, Trim);

impl WavSink {
    pub fn new(programme: &Programme, file: File) -> io::Result<Self> {
        let spec = Spec {
            channels: programme.roster.bed.len(),
            sample_rate: programme.timing.sample_rate,
            encoding: Encoding::Integer(24),
        };
        let writer =
            soffit_wav::Writer::new(file, spec, programme.samples).map_err(io::Error::other)?;
        Ok(Self(writer, Trim::new(programme)))
    }
}

impl Sink for WavSink {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        self.0.write(
            &frame
                .tracks
                .iter()
                .map(|track| &track.samples)
                .collect::<Vec<_>>(),
            self.1.next(),
        )
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.0.finish().map(drop)
    }
}

pub(super) struct SoundSink(soffit_mxf::Writer<File>);

impl SoundSink {
    pub fn new(description: soffit_mxf::Description, file: File) -> io::Result<Self> {
        soffit_mxf::Writer::new(file, description).map(Self)
    }
}

impl Sink for SoundSink {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let rows = (0..frame.tracks[0].samples.len())
            .flat_map(|at| frame.tracks.iter().map(move |track| track.samples[at]));
        self.0.write(
            &rows
                .flat_map(|value| sample::to_int(value, 24).to_le_bytes().into_iter().take(3))
                .collect::<Vec<u8>>(),
        )
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.0.finish().map(drop)
    }
}
