//! The audio and the start of a WAV file, whatever metadata it has besides.

use std::fs::File;
use std::path::Path;

use soffit_scene::{Frame, FrameRate, Timing, Track};
use soffit_wav::{Encoding, Spec};

use super::start;
use crate::formats::Frames;
use crate::input::open_file;
use crate::{Error, Input, Programme, Roster};

/// Where TimeReference lies in a `bext` chunk (EBU Tech 3285 2.3).
const TIME_REFERENCE_OFFSET: usize = 338;
/// A TimeReference of this many samples would be months after midnight, so it is not a time.
const TIME_REFERENCE_LIMIT: u64 = 1 << 40;
pub(in crate::formats) fn wav_error(path: &Path, error: soffit_wav::Error) -> Error {
    match error {
        soffit_wav::Error::Malformed { .. } => Error::damaged(path, error),
        _ => Error::read(path, error),
    }
}

pub(in crate::formats) fn open_reader(path: &Path) -> Result<soffit_wav::Reader<File>, Error> {
    soffit_wav::Reader::new(open_file(path)?).map_err(|error| wav_error(path, error))
}

/// A WAV file, to be cut into frames.
pub(in crate::formats) struct WavSource {
    pub spec: Spec,
    pub timing: Timing,
    samples: u64,
    /// The start in a `bext` chunk, in samples from midnight.
    time_reference: Option<u64>,
}

impl WavSource {
    pub fn new(
        path: &Path,
        wav: &mut soffit_wav::Reader<File>,
        frame_rate: FrameRate,
    ) -> Result<Self, Error> {
        let bext = wav.chunk(b"bext", TIME_REFERENCE_OFFSET as u64 + 8);
        let bext = bext.map_err(|error| wav_error(path, error))?;
        let field =
            bext.and_then(|chunk| chunk.get(TIME_REFERENCE_OFFSET..)?.first_chunk().copied());
        let time_reference = field.map(u64::from_le_bytes);
        let spec = wav.spec();
        Ok(Self {
            spec,
            timing: Timing {
                sample_rate: spec.sample_rate,
                frame_rate,
            },
            samples: wav.samples(),
            time_reference: time_reference.filter(|&start| start < TIME_REFERENCE_LIMIT),
        })
    }

    /// Refuses a file of no length.
    pub fn require_samples(&self, input: &Input) -> Result<(), Error> {
        if self.samples == 0 {
            return Err(input.unreadable("it holds no audio"));
        }
        Ok(())
    }

    /// Its programme, given the beds and objects that every frame has, and the notes on those.
    pub fn programme(
        &self,
        input: &Input,
        scene: &Frame,
        notes: Vec<(String, &'static str)>,
    ) -> Result<Programme, Error> {
        let mut roster = Roster::default();
        roster.add(scene).map_err(|cause| input.unreadable(cause))?;
        roster.tracks = (1..=self.spec.channels as u32).collect();
        let mut programme = Programme::new(self.timing, roster);
        programme.samples = Some(self.samples);
        programme.notes = notes;
        match self.spec.encoding {
            Encoding::Integer(..=16) => programme.bits = 16,
            Encoding::Integer(24) => {}
            _ => {
                let note = "32-bit and float samples are rounded to 24 bits";
                programme.notes.push(("audio".into(), note));
            }
        }
        Ok(programme)
    }

    /// Gives a programme its first frame. That is at the second which other metadata has `stated`,
    /// or else where `bext` says. The timecode is read at the rate that the file was `made_for`.
    pub fn set_start(&self, programme: &mut Programme, stated: Option<f64>, made_for: FrameRate) {
        let sample_rate = f64::from(self.timing.sample_rate);
        let referenced = self.time_reference.map(|start| start as f64 / sample_rate);
        let seconds = stated.or(referenced).unwrap_or(0.0);
        start::set_start(programme, seconds, made_for);
    }

    /// Its frames, each with the beds and objects that `next_scene` gives, and a track for each channel.
    pub fn frames<'a>(
        &'a self,
        input: &'a Input,
        mut next_scene: impl FnMut() -> Result<Frame, Error> + Send + 'a,
    ) -> Result<Frames<'a>, Error> {
        let mut wav = open_reader(input.path())?;
        let count = self.timing.frames_for(self.samples as i64);
        Ok(Box::new((0..count).map(move |index| {
            let mut frame = next_scene()?;
            let len = self.timing.frame_len(index);
            let channels = wav.read(len);
            let channels = channels.map_err(|error| wav_error(input.path(), error))?;
            for (id, mut samples) in (1..).zip(channels) {
                // The last frame is padded with silence.
                samples.resize(len, 0.0);
                frame.tracks.push(Track { id, samples });
            }
            input.set_progress((index + 1) as f64 / count as f64);
            Ok(frame.into())
        })))
    }
}
