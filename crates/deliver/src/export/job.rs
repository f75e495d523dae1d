//! One file of an export, from claiming its name to its report.

use soffit_scene::{Frame, Severity};

use super::Plan;
use super::chain::Chain;
use crate::destination::{Destination, beside};
use crate::{
    Container, Error, Existing, Hints, Input, Options, Profile, Programme, Quality, Report, Target,
    Watch,
};

pub(super) struct Job {
    pub target: Target,
    pub destination: Destination,
    chain: Option<Chain>,
    /// Its first frame, counted from 00:00:00:00.
    pub start: u64,
    /// The rules that its frames must meet, besides those of its container.
    profiles: &'static [Profile],
}

impl Job {
    pub fn claim(target: &Target, existing: Existing) -> Result<Self, Error> {
        let destination = Destination::claim(&target.path, existing)?;
        Ok(Self {
            target: Target {
                path: destination.path.clone(),
                ..*target
            },
            destination,
            chain: None,
            start: 0,
            profiles: &[],
        })
    }

    pub fn begin(
        &mut self,
        programme: &Programme,
        plan: &Plan,
        options: &Options,
        copies: bool,
    ) -> Result<(), Error> {
        let chain = Chain::new(
            &self.target,
            programme,
            plan,
            options,
            copies,
            self.destination.file()?,
        )?;
        if matches!(self.target.container, Container::Iab | Container::Mxf)
            && !(copies && plan.unconformed)
        {
            self.profiles = self.target.format.profiles();
        }
        (self.start, self.chain) = (chain.programme.start, Some(chain));
        Ok(())
    }

    pub fn push(&mut self, frames: Vec<(Frame, Vec<u8>)>) -> Result<(), Error> {
        self.chain
            .as_mut()
            .ok_or_else(|| Error::Refused("the export has not begun".into()))?
            .push(frames)
    }

    /// Completes the file and, unless the export has failed already, reads it back.
    pub fn complete(&mut self, report: &mut Report, watch: Watch) -> Result<(), Error> {
        let flushed = self.chain.as_mut().map_or(Ok(()), Chain::flush);
        let Some(chain) = self.chain.take().filter(|chain| chain.digest.frames() > 0) else {
            report.errors.extend(
                report
                    .errors
                    .is_empty()
                    .then(|| "there was nothing to write".to_owned()),
            );
            return flushed;
        };
        let programme = chain.programme.clone();
        let written = flushed.and(chain.finish(report))?;
        if !report.errors.is_empty() {
            return self.destination.sync();
        }

        let (layout, profiles) = (self.target.layout, self.profiles);
        let hints = Hints {
            frame_rate: Some(programme.timing.frame_rate),
            channels: layout.map(|layout| layout.speakers().to_vec()),
        };
        let mut read = written.twin();
        let input = Input::open_with(&self.destination.partial, &hints)?;
        // Syncing only waits for the disk, so the check goes on meanwhile.
        std::thread::scope(|scope| {
            let syncing = scope.spawn(|| self.destination.sync());
            let examined = report.examine(&input, &programme, profiles, watch, &mut |frame| {
                read.add(frame)
            });
            syncing
                .join()
                .unwrap_or_else(|_| self.destination.sync())
                .and(examined)
        })?;
        report.verified = read.value() == written.value();
        report.warnings.extend(report.found(Severity::Warning));
        report.warnings.extend(written.level_changes(&read));
        if report.quality.as_ref().is_some_and(Quality::is_silent) {
            report
                .warnings
                .push("it is silent from start to end".into());
        }
        if !report.verified {
            return Err(self
                .destination
                .error("what was read back from disk differs from what was written"));
        }
        Ok(())
    }

    /// Gives a good file its name, and keeps a failed one as it is.
    pub fn conclude(&mut self, report: &mut Report) {
        if report.errors.is_empty() {
            report.errors.extend(
                self.destination
                    .commit()
                    .err()
                    .map(|error| error.to_string()),
            );
        }
        report.ok = report.errors.is_empty();
        report.file.clone_from(&self.destination.path);
        if !report.ok && report.summary.is_some() {
            self.destination.keep();
            report.file.clone_from(&self.destination.partial);
        }
    }

    pub fn save(&self, report: &mut Report) {
        // A failed take must not overwrite the report of the master that it was to replace.
        let replaces = !report.ok && self.destination.path.exists();
        let page = beside(
            if replaces {
                &self.destination.partial
            } else {
                &self.destination.path
            },
            ".report.html",
        );
        if let Err(error) = report.save(&page, Existing::Replace) {
            report.warnings.push(error.to_string());
        }
    }
}
