//! One file of an export, from its first frame to its name.

use std::path::PathBuf;

use soffit_render::Output;
use soffit_scene::{Code, Diagnostic};

use super::chain::{Chain, Order};
use super::verify::Unverified;
use super::{Plan, Recipe};
use crate::files::Destination;
use crate::formats::InputFrame;
use crate::{Container, Error, FoldDownFile, Options, Profile, Programme, Report, Target, Watch};

const NOTHING_TO_WRITE: Code = Code::new("nothing-to-write");
const NOT_IN_COPY: &str = "the format has no place for them, so they are left out";

pub(super) struct Job {
    pub target: Target,
    pub destination: Destination,
    /// The target's path as it was given, before any take number.
    asked_path: PathBuf,
    /// What the file holds, unless it is a master.
    fold_down: Option<FoldDownFile>,
    /// There is one from the time that the export begins until the file is complete.
    chain: Option<Chain>,
    /// The rules that its frames must meet, besides those of its container.
    profiles: &'static [Profile],
}

impl Job {
    pub fn new(target: &Target, destination: Destination) -> Self {
        Self {
            target: Target {
                path: destination.path().to_owned(),
                ..*target
            },
            destination,
            asked_path: target.path.clone(),
            fold_down: target.layout.map(Output::Speakers).map(FoldDownFile::new),
            chain: None,
            profiles: &[],
        }
    }

    /// Takes a description of a fold-down, and says so, if it is of this file.
    pub fn adopt(&mut self, file: &FoldDownFile) -> bool {
        let channels = self.target.layout.map(|layout| layout.speakers());
        let is_this = file.output == self.asked_path
            && self.target.container == Container::Wav
            && channels == Some(file.format.channels());
        if is_this {
            self.fold_down = Some(file.clone());
        }
        is_this
    }

    /// How it is rendered from a programme, unless it is a master.
    pub fn recipe(&self, input: &Programme, options: &Options) -> Result<Option<Recipe>, Error> {
        let file = self.fold_down.as_ref();
        file.map(|file| Recipe::new(file, input, options))
            .transpose()
    }

    pub fn begin(
        &mut self,
        programme: &Programme,
        plan: &Plan,
        options: &Options,
        recipe: Option<&Recipe>,
        copies: bool,
    ) -> Result<(), Error> {
        let order = Order {
            target: &self.target,
            destination: &self.destination,
            plan,
            options,
            recipe,
            copies,
        };
        let mut programme = programme.clone();
        // Copied frames go past the stage that would list these.
        if copies && options.instructs_players() {
            let subject = "the settings for players".to_owned();
            programme.notes.push((subject, NOT_IN_COPY));
        }
        self.chain = Some(Chain::new(&programme, &order)?);
        let is_exempt = copies && plan.unconformed;
        if !is_exempt {
            self.profiles = self.target.format.deliverable().profiles_for(&self.target);
        }
        Ok(())
    }

    pub fn push(&mut self, frames: Vec<InputFrame>) -> Result<(), Error> {
        match &mut self.chain {
            Some(chain) => chain.push(frames),
            None => Err(Error::Refused("the export has not begun".into())),
        }
    }

    /// An empty report of its file.
    pub fn new_report(&self) -> Report {
        let mut report = Report::new(self.destination.path(), self.target.container);
        report.format = Some(match &self.fold_down {
            Some(file) => file.to_string(),
            None => self.target.format.to_string(),
        });
        report
    }

    /// Completes the file and, unless the export has failed already, verifies it.
    pub fn complete(&mut self, report: &mut Report, watch: Watch) -> Result<(), Error> {
        let has_failed = !report.errors.is_empty();
        let flushed = self.chain.as_mut().map_or(Ok(()), Chain::flush);
        let Some(chain) = self.chain.take().filter(|chain| chain.frames() > 0) else {
            if !has_failed {
                report.add(Diagnostic::error(
                    NOTHING_TO_WRITE,
                    "there was nothing to write",
                ));
            }
            return flushed;
        };
        let counted = chain.check_counts();
        // The file is completed whatever went wrong, so that its whole frames can be read.
        let finished = chain.finish(report);
        flushed?;
        let written = finished?;
        if has_failed {
            return self.destination.sync();
        }
        counted?;
        let file = Unverified {
            target: &self.target,
            destination: &self.destination,
            profiles: self.profiles,
            written: &written,
        };
        file.verify(report, watch)
    }

    /// Gives a good file its name, and keeps a failed one as it is.
    pub fn conclude(&mut self, report: &mut Report) {
        if report.errors.is_empty()
            && let Err(error) = self.destination.commit()
        {
            report.add(error.diagnostic());
        }
        report.ok = report.errors.is_empty();
        report.file = self.destination.path().to_owned();
        let has_frames = report.summary.is_some();
        if !report.ok && has_frames {
            self.destination.keep();
            report.file = self.destination.partial().to_owned();
        }
    }

    /// Writes the report beside the file.
    pub fn save(&self, report: &mut Report) {
        let page = self.destination.report_page(!report.ok);
        if let Err(error) = report.write(&page, self.destination.guard()) {
            report.warn_of(&error);
        }
    }
}
