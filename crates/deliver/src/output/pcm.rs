//! Interleaved PCM: ADM masters, fold-downs and main sound.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use soffit_scene::{Frame, sample};
use soffit_wav::{Encoding, Spec};

use super::Sink;
use crate::Programme;

/// WAV files end with the programme's last sample, without the last frame's padding.
struct Trim {
    programme: Programme,
    index: i64,
}

impl Trim {
    fn next(&mut self) -> usize {
        self.index += 1;
        self.programme.samples_in(self.index - 1)
    }
}

pub(super) struct AdmSink(soffit_adm::Writer<BufWriter<File>>, Trim);

impl AdmSink {
    pub fn new(programme: &Programme, title: String, path: &Path, file: File) -> io::Result<Self> {
        let Programme { timing, start, roster, .. } = programme.clone();
        let layout = soffit_adm::Layout {
            timing,
            start,
            title,
            bed: roster.bed,
            objects: roster.objects.into_values().collect(),
        };
        // Beside the master, since a system's temporary folder may be memory.
        let scratch = tempfile::tempfile_in(std::path::absolute(path)?.parent().unwrap_or(path))?;
        Ok(Self(
            soffit_adm::Writer::new(BufWriter::with_capacity(1 << 16, file), layout, scratch)?,
            Trim { programme: programme.clone(), index: 0 },
        ))
    }
}

impl Sink for AdmSink {
    fn write(&mut self, frame: Frame, _: &[u8]) -> io::Result<()> {
        self.0.write(&frame, self.1.next())
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.0.finish().map(drop)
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
        let writer = soffit_wav::Writer::new(file, spec, programme.samples).map_err(io::Error::other)?;
        Ok(Self(writer, Trim { programme: programme.clone(), index: 0 }))
    }
}

impl Sink for WavSink {
    fn write(&mut self, frame: Frame, _: &[u8]) -> io::Result<()> {
        self.0.write(&frame.tracks.iter().map(|track| &track.samples).collect::<Vec<_>>(), self.1.next())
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
    fn write(&mut self, frame: Frame, _: &[u8]) -> io::Result<()> {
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
