//! The audio and the start of a WAV file, whatever metadata it has besides.

use std::fs::File;
use std::path::Path;

use soffit_scene::{
    Code, Diagnostic, Finding, Findings, Frame, FrameRate, Severity, Timing, Track,
};
use soffit_wav::{Bext, Encoding, Flaw, Ixml, Spec};

use super::start;
use crate::formats::Frames;
use crate::input::open_file;
use crate::{Error, Input, Programme, Roster};

/// A TimeReference of this many samples would be months after midnight, so it is not a time.
const TIME_REFERENCE_LIMIT: u64 = 1 << 40;

/// The clause of a finding about a flaw. A warning about one has its code.
const STRUCTURE: &str = "WAV structure";
const IXML_UNREAD: Code = Code::new("ixml-unread");

pub(in crate::formats) fn wav_error(path: &Path, error: soffit_wav::Error) -> Error {
    match error {
        soffit_wav::Error::Malformed { .. } => Error::damaged(path, error),
        _ => Error::read(path, error),
    }
}

pub(in crate::formats) fn open_reader(path: &Path) -> Result<soffit_wav::Reader<File>, Error> {
    let wav = soffit_wav::Reader::allowing_b_format(open_file(path)?);
    wav.map_err(|error| wav_error(path, error))
}

/// A WAV file, to be cut into frames.
#[derive(Clone)]
pub(in crate::formats) struct WavSource {
    pub spec: Spec,
    pub timing: Timing,
    samples: u64,
    /// Each of these says nothing if the file lacks the chunk.
    pub(super) bext: Bext,
    pub(super) ixml: Ixml,
    flaws: Vec<Flaw>,
}

impl WavSource {
    /// Without a rate from the user or from other metadata, it is cut at the rate that iXML gives,
    /// or else at 24 fps.
    pub fn open(
        path: &Path,
        wav: &mut soffit_wav::Reader<File>,
        frame_rate: Option<FrameRate>,
    ) -> Result<Self, Error> {
        let bext = wav.bext().map_err(|error| wav_error(path, error))?;
        let ixml = wav.ixml().map_err(|error| wav_error(path, error))?;
        let ixml = ixml.unwrap_or_default();
        let spec = wav.spec();
        Ok(Self {
            spec,
            timing: Timing {
                sample_rate: spec.sample_rate,
                frame_rate: frame_rate.or(ixml.frame_rate).unwrap_or_default(),
            },
            samples: wav.samples(),
            bext: bext.unwrap_or_default(),
            ixml,
            flaws: wav.flaws().to_vec(),
        })
    }

    /// The rate of its timecode: that which other metadata has `stated`, or iXML's, or else the
    /// rate at which it is cut.
    pub fn made_for(&self, stated: Option<FrameRate>) -> FrameRate {
        stated
            .or(self.ixml.frame_rate)
            .unwrap_or(self.timing.frame_rate)
    }

    /// Whether its iXML says that its timecode is drop-frame.
    pub fn is_drop_frame(&self) -> bool {
        self.ixml.is_drop_frame
    }

    pub(super) fn has_lost_adm(&self) -> bool {
        self.flaws.contains(&Flaw::LostAdm)
    }

    /// The flaws in its structure, for a validator.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Findings::default();
        for flaw in &self.flaws {
            let severity = if flaw.is_serious() {
                Severity::Error
            } else {
                Severity::Warning
            };
            findings.add(severity, STRUCTURE, None, "file", flaw.to_string());
        }
        findings.into_list()
    }

    /// What was repaired or passed over to read it.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        // A file may lack the pad of thousands of chunks, and findings join such repeats.
        for finding in self.findings() {
            warnings.push(Diagnostic::warning(finding.code(), finding.message));
        }
        if self.ixml.is_incomplete {
            let message = "its iXML is broken or past a limit, so names of channels and the timecode's rate may have been missed";
            warnings.push(Diagnostic::warning(IXML_UNREAD, message));
        }
        if let Some(rate) = &self.ixml.unknown_rate {
            let message = format!(
                "its iXML gives the timecode rate {rate:.32}, which Soffit does not have, so it is read at {} fps",
                self.timing.frame_rate
            );
            warnings.push(Diagnostic::warning(IXML_UNREAD, message));
        }
        warnings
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
        programme.warnings = self.warnings();
        programme.labelling.is_drop_frame = self.ixml.is_drop_frame;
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
        let reference = Some(self.bext.time_reference);
        let reference = reference.filter(|&start| start < TIME_REFERENCE_LIMIT);
        let seconds = stated.unwrap_or(reference.unwrap_or(0) as f64 / sample_rate);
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
