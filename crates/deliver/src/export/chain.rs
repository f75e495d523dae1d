//! The steps from the input's frames to one file: retime, conform, fold down, write.

use std::fs::File;

use soffit_mxf::sync;
use soffit_scene::{Frame, Timecode};

use super::Plan;
use crate::conform::{Conformer, Fold, Kind};
use crate::digest::Digest;
use crate::output::{self, Sink};
use crate::retime::Retimer;
use crate::{Change, Container, Error, Options, Programme, Report, Summary, Target};

pub(super) struct Chain {
    retimer: Option<Retimer>,
    /// Absent where frames are copied.
    conformer: Option<Conformer>,
    fold: Option<Fold>,
    sink: Box<dyn Sink>,
    /// What the file holds.
    pub programme: Programme,
    pub digest: Digest,
    /// Changes that apply from start to end.
    notes: Vec<(Kind, String, &'static str)>,
    path: std::path::PathBuf,
}

impl Chain {
    pub fn new(
        target: &Target,
        input: &Programme,
        plan: &Plan,
        options: &Options,
        copies: bool,
        file: File,
    ) -> Result<Self, Error> {
        let (from, to) = (input.timing, plan.timing(target.format, input.timing)?);
        let mut notes: Vec<_> =
            input.notes.iter().map(|(subject, text)| (Kind::Input, subject.clone(), *text)).collect();
        for (kind, changed, subject) in [
            (
                Kind::SampleRate,
                from.sample_rate != to.sample_rate,
                format!("audio, from {} to {} Hz", from.sample_rate, to.sample_rate),
            ),
            (
                Kind::FrameRate,
                from.frame_rate != to.frame_rate,
                format!("programme, from {} to {} fps", from.frame_rate, to.frame_rate),
            ),
        ] {
            notes.extend(changed.then_some((kind, subject, kind.text())));
        }
        let retimer = (from != to).then(|| Retimer::new(input, plan.origin, to)).transpose()?;
        let mut programme = retimer.as_ref().map_or(input, |retimer| &retimer.programme).clone();
        programme.start =
            plan.timecode.map_or(Ok(programme.start), |timecode| timecode.frame(to.frame_rate))?;
        let conformer = (!copies).then(|| Conformer::new(target.format, &programme)).transpose()?;
        let programme = conformer.as_ref().map_or(programme, |conformer| conformer.programme.clone());

        let asset = uuid::Uuid::new_v4();
        let signal = sync::Signal::new(asset, to.frame_rate).filter(|_| target.container == Container::Sound);
        let fold = target.layout.map(|layout| Fold::new(layout, &programme, signal));
        let programme = fold.as_ref().map_or(programme, |fold| fold.programme.clone());
        let sink = output::open(target, &programme, options, asset, file)
            .map_err(|error| Error::write(&target.path, error))?;
        let digest = Digest::new(&programme, fold.is_some());
        Ok(Self { retimer, conformer, fold, sink, programme, digest, notes, path: target.path.clone() })
    }

    /// Takes the next frames, each with its IAB bytes if those are to be copied.
    pub fn push(&mut self, frames: Vec<(Frame, Vec<u8>)>) -> Result<(), Error> {
        if self.conformer.is_none() {
            return frames.into_iter().try_for_each(|(frame, coded)| {
                self.digest.add(&frame);
                self.sink.copy(&coded).map_err(|error| self.failed(1, error))
            });
        }
        let mut ready = Vec::new();
        for (frame, _) in frames {
            match &mut self.retimer {
                Some(retimer) => ready.extend(retimer.push(frame)?),
                None => ready.push(frame),
            }
        }
        self.write(ready)
    }

    /// Writes what the retimer still holds.
    pub fn flush(&mut self) -> Result<(), Error> {
        let rest = self.retimer.take().map(|mut retimer| retimer.finish()).transpose()?;
        self.write(rest.unwrap_or_default())
    }

    fn write(&mut self, frames: Vec<Frame>) -> Result<(), Error> {
        let Some(conformer) = &mut self.conformer else { return Ok(()) };
        let mut conformed = Vec::new();
        for frame in frames {
            let mut frame = conformer.conform(frame)?;
            if let Some(fold) = &mut self.fold {
                frame = fold.render(&frame, &mut conformer.log);
            }
            self.digest.add(&frame);
            conformed.push(frame);
        }
        self.sink.write_all(conformed).map_err(|(left, error)| self.failed(left, error))
    }

    /// The error for a write after which so many frames are not in the file.
    fn failed(&self, left: usize, error: std::io::Error) -> Error {
        let frame = self.programme.start + self.digest.frames().saturating_sub(left as u64);
        Error::write(
            &self.path,
            format!("at {}: {error}", Timecode::of_frame(frame, self.programme.timing.frame_rate)),
        )
    }

    /// Completes the file, and tells the report what it holds and what was changed.
    pub fn finish(self, report: &mut Report) -> Result<(), Error> {
        let (rate, frames) = (self.programme.timing.frame_rate, self.digest.frames());
        let [first, last] =
            [0, frames.saturating_sub(1)].map(|frame| Timecode::of_frame(self.programme.start + frame, rate));
        report.summary = Some(Summary::new(&self.programme, frames));
        report.changes = self
            .notes
            .into_iter()
            .map(|(kind, subject, text)| Change { kind, subject, message: text.into(), first, last })
            .collect();
        report.changes.sort_by(|a, b| a.message.cmp(&b.message));
        if let Some(Conformer { log, .. }) = &self.conformer {
            report.changes.extend(log.changes(rate));
            report.clipping = log.clipping(rate);
            report.warnings.extend(report.clipping.iter().map(ToString::to_string));
        }
        self.sink.finish().map_err(|error| Error::write(&self.path, error))
    }
}
