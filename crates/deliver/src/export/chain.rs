//! The steps from the input's frames to one file: select, retime, conform, render, write.

use std::fs::File;

use soffit_mxf::sync;
use soffit_scene::{Frame, Presentation, Timecode};

use super::Plan;
use crate::conform::{Conformer, Fold, Kind, Mixdown};
use crate::digest::{Digest, Scope};
use crate::output::{self, Sink};
use crate::retime::Retimer;
use crate::{Change, Container, Error, Format, Options, Programme, Report, Summary, Target};

pub(super) struct Chain {
    /// The presentation to keep, before conforming or after it.
    chosen: [Option<Presentation>; 2],
    retimer: Option<Retimer>,
    /// Absent where frames are copied.
    conformer: Option<Conformer>,
    fold: Option<Fold>,
    mixdown: Option<Mixdown>,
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
        let mut notes: Vec<_> = input
            .notes
            .iter()
            .map(|(subject, text)| (Kind::Input, subject.clone(), *text))
            .collect();
        for (kind, changed, subject) in [
            (
                Kind::SampleRate,
                from.sample_rate != to.sample_rate,
                format!("audio, from {} to {} Hz", from.sample_rate, to.sample_rate),
            ),
            (
                Kind::FrameRate,
                from.frame_rate != to.frame_rate,
                format!(
                    "programme, from {} to {} fps",
                    from.frame_rate, to.frame_rate
                ),
            ),
        ] {
            notes.extend(changed.then_some((kind, subject, kind.text())));
        }
        let (wanted, is_master) = (options.presentation.as_deref(), target.layout.is_none());
        // A fold-down of PMD is made after the budget, which depends on all presentations.
        let keeps_all = target.format == Format::Pmd
            || (target.format == Format::Iamf && is_master && !options.iamf.only_chosen);
        let chosen = input.cast.choose(wanted)?;
        let place = input
            .cast
            .presentations
            .iter()
            .position(|own| Some(own) == chosen);
        let before = chosen.filter(|_| !keeps_all).cloned();
        let others = before.iter().filter(|_| input.cast.presentations.len() > 1);
        notes.extend(others.map(|own| {
            (
                Kind::Presentation,
                format!("{:?}", own.name),
                Kind::Presentation.text(),
            )
        }));
        let mut input = before
            .as_ref()
            .map_or_else(|| input.clone(), |own| input.select(own));
        if !matches!(target.format, Format::Pmd | Format::Iamf) {
            input.cast.presentations.clear();
        }
        let input = &input;
        let retimer = (from != to)
            .then(|| Retimer::new(input, plan.origin, to))
            .transpose()?;
        let mut programme = retimer
            .as_ref()
            .map_or(input, |retimer| &retimer.programme)
            .clone();
        programme.start = plan.timecode.map_or(Ok(programme.start), |timecode| {
            timecode.frame(to.frame_rate)
        })?;
        let conformer = (!copies)
            .then(|| Conformer::new(target.format, &programme, options))
            .transpose()?;
        let programme = conformer
            .as_ref()
            .map_or(programme, |conformer| conformer.programme.clone());

        let after = place
            .filter(|_| keeps_all && !is_master)
            .map(|place| programme.cast.presentations[place].clone());
        let mixdown = (target.format == Format::Iamf && is_master)
            .then(|| Mixdown::new(&programme, &options.iamf))
            .transpose()?;
        notes.extend(
            mixdown
                .iter()
                .flat_map(|own| &own.notes)
                .map(|(kind, subject)| (*kind, subject.clone(), kind.text())),
        );
        let programme = mixdown
            .as_ref()
            .map_or(programme, |own| own.programme.clone());
        let asset = uuid::Uuid::new_v4();
        let signal = sync::Signal::new(asset, to.frame_rate)
            .filter(|_| target.container == Container::Sound);
        let fold = target
            .layout
            .map(|layout| Fold::new(layout, &programme, signal));
        let programme = fold
            .as_ref()
            .map_or(programme, |fold| fold.programme.clone());
        let sink = output::open(
            target,
            &programme,
            options,
            mixdown.as_ref().map(|own| &own.descriptors),
            asset,
            file,
        )
        .map_err(|error| Error::write(&target.path, error))?;
        let scope = match (&mixdown, &fold) {
            (Some(_), _) if !options.iamf.codec.coded().is_lossless() => Scope::Levels,
            (None, None) => Scope::Scene,
            _ => Scope::Tracks,
        };
        let (digest, chosen) = (Digest::new(&programme, scope), [before, after]);
        Ok(Self {
            chosen,
            retimer,
            conformer,
            fold,
            mixdown,
            sink,
            programme,
            digest,
            notes,
            path: target.path.clone(),
        })
    }

    /// Takes the next frames, each with its IAB bytes if those are to be copied.
    pub fn push(&mut self, frames: Vec<(Frame, Vec<u8>)>) -> Result<(), Error> {
        if self.conformer.is_none() {
            return frames.into_iter().try_for_each(|(frame, coded)| {
                self.digest.add(&frame);
                self.sink
                    .copy(&coded)
                    .map_err(|error| self.failed(1, error))
            });
        }
        let mut ready = Vec::new();
        for (mut frame, _) in frames {
            self.chosen[0].iter().for_each(|own| own.select(&mut frame));
            match &mut self.retimer {
                Some(retimer) => ready.extend(retimer.push(frame)?),
                None => ready.push(frame),
            }
        }
        self.write(ready)
    }

    /// Writes what the retimer still holds.
    pub fn flush(&mut self) -> Result<(), Error> {
        let rest = self
            .retimer
            .take()
            .map(|mut retimer| retimer.finish())
            .transpose()?;
        self.write(rest.unwrap_or_default())
    }

    fn write(&mut self, frames: Vec<Frame>) -> Result<(), Error> {
        let Some(conformer) = &mut self.conformer else {
            return Ok(());
        };
        let mut conformed = Vec::new();
        for frame in frames {
            let mut frame = conformer.conform(frame)?;
            self.chosen[1].iter().for_each(|own| own.select(&mut frame));
            if let Some(mixdown) = &mut self.mixdown {
                frame = mixdown.render(&frame, &mut conformer.log);
            }
            if let Some(fold) = &mut self.fold {
                frame = fold.render(&frame, &mut conformer.log);
            }
            self.digest.add(&frame);
            conformed.push(frame);
        }
        self.sink
            .write_all(conformed)
            .map_err(|(left, error)| self.failed(left, error))
    }

    /// The error for a write after which so many frames are not in the file.
    fn failed(&self, left: usize, error: std::io::Error) -> Error {
        let frame = self.programme.start + self.digest.frames().saturating_sub(left as u64);
        Error::write(
            &self.path,
            format!(
                "at {}: {error}",
                Timecode::of_frame(frame, self.programme.timing.frame_rate)
            ),
        )
    }

    /// Completes the file, and tells the report what it holds and what was changed. Gives its digest.
    pub fn finish(self, report: &mut Report) -> Result<Digest, Error> {
        let (rate, frames) = (self.programme.timing.frame_rate, self.digest.frames());
        let [first, last] = [0, frames.saturating_sub(1)]
            .map(|frame| Timecode::of_frame(self.programme.start + frame, rate));
        report.summary = Some(Summary::new(&self.programme, frames));
        report.changes = self
            .notes
            .into_iter()
            .map(|(kind, subject, text)| Change {
                kind,
                subject,
                message: text.into(),
                first,
                last,
            })
            .collect();
        report.changes.sort_by(|a, b| a.message.cmp(&b.message));
        if let Some(Conformer { log, .. }) = &self.conformer {
            report.changes.extend(log.changes(rate));
            report.clipping = log.clipping(rate);
            report
                .warnings
                .extend(report.clipping.iter().map(ToString::to_string));
        }
        self.sink
            .finish()
            .map(|()| self.digest)
            .map_err(|error| Error::write(&self.path, error))
    }
}
