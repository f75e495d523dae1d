//! The steps from the input's frames to one file: retime, conform, fold down, write.

use std::fs::File;

use soffit_mxf::sync;
use soffit_scene::{Frame, Timecode};

use super::Plan;
use crate::conform::{Conformer, Fold, Kind};
use crate::digest::Digest;
use crate::output::{self, Sink};
use crate::retime::Retimer;
use crate::{Change, Container, Error, Programme, Report, Summary, Target};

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
        let sink = output::open(target, &programme, asset, file)
            .map_err(|error| Error::write(&target.path, error))?;
        let digest = Digest::new(&programme, fold.is_some());
        Ok(Self { retimer, conformer, fold, sink, programme, digest, notes, path: target.path.clone() })
    }

    pub fn push(&mut self, frame: Frame, coded: &[u8]) -> Result<(), Error> {
        match &mut self.retimer {
            Some(retimer) => retimer.push(frame)?.into_iter().try_for_each(|frame| self.write(frame, &[])),
            None => self.write(frame, coded),
        }
    }

    /// Writes what the retimer still holds.
    pub fn flush(&mut self) -> Result<(), Error> {
        let rest = self.retimer.take().map(|mut retimer| retimer.finish()).transpose()?;
        rest.into_iter().flatten().try_for_each(|frame| self.write(frame, &[]))
    }

    fn write(&mut self, mut frame: Frame, mut coded: &[u8]) -> Result<(), Error> {
        if let Some(conformer) = &mut self.conformer {
            (frame, coded) = (conformer.conform(frame)?, &[]);
            if let Some(fold) = &mut self.fold {
                frame = fold.render(&frame, &mut conformer.log);
            }
        }
        let at =
            Timecode::of_frame(self.programme.start + self.digest.frames(), self.programme.timing.frame_rate);
        self.digest.add(&frame);
        self.sink.write(frame, coded).map_err(|error| Error::write(&self.path, format!("at {at}: {error}")))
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
