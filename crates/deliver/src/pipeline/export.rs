//! One pass over a stream of frames that makes checked masters.

use std::path::PathBuf;

use soffit_scene::{Code, Diagnostic, Frame, Group, Intent};

use super::job::Job;
use super::{Plan, Recipe};
use crate::files::{self, Guard, Request, names};
use crate::formats::{InputFrame, SideFile};
use crate::options::action_in;
use crate::{Error, Existing, Options, Programme, Report, Target, Watch};

/// The code of an error or a warning that the caller gave only in words.
const FROM_CALLER: Code = Code::new("from-caller");
const CHECK_CANCELLED: Code = Code::new("check-cancelled");

/// Masters being made: [`claim`](Export::claim), [`begin`](Export::begin), [`push`](Export::push)
/// each frame, then [`finish_with`](Export::finish_with). Dropping it instead leaves nothing on disk.
pub struct Export {
    jobs: Vec<Job>,
    options: Options,
    keeps_cancelled: bool,
    /// What stands in for the programme's intent in the masters that carry one.
    full_intent: Option<Intent>,
    /// The stream that it takes, once it has begun, and how many frames of that have come.
    input: Option<Programme>,
    frames_pushed: u64,
}

/// A file of a pass that has ended, well or not.
pub(crate) struct Finished<'a> {
    pub target: &'a Target,
    pub report: &'a Report,
}

fn side_files(target: &Target) -> &'static [SideFile] {
    target.format.deliverable().side_files(target.container)
}

/// Every file that making a target writes.
fn request(target: &Target) -> Request {
    let mut side_suffixes = vec![names::REPORT_PAGE, names::REPORT_JSON];
    for side_file in side_files(target) {
        side_suffixes.push(side_file.suffix);
    }
    let mut working_suffixes = Vec::new();
    if target.is_master() {
        working_suffixes.extend(target.format.definition().working_suffixes);
    }
    Request {
        path: target.path.clone(),
        side_suffixes,
        working_suffixes,
    }
}

impl Export {
    /// Makes the partial files, so that a place that cannot be written shows before any work.
    pub fn claim(targets: &[Target], existing: Existing) -> Result<Self, Error> {
        Self::claim_guarded(targets, &Guard::new(existing, &[]))
    }

    /// As [`Export::claim`], for a job that has inputs to keep safe.
    pub(crate) fn claim_guarded(targets: &[Target], guard: &Guard) -> Result<Self, Error> {
        let requests: Vec<Request> = targets.iter().map(request).collect();
        let destinations = files::claim_pass(&requests, guard)?;
        let mut jobs = Vec::new();
        for (target, destination) in targets.iter().zip(destinations) {
            jobs.push(Job::new(target, destination));
        }
        Ok(Self {
            jobs,
            options: Options::default(),
            keeps_cancelled: false,
            full_intent: None,
            input: None,
            frames_pushed: 0,
        })
    }

    /// Gives it options other than the usual ones, before it begins.
    pub fn with(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Makes a cancelled check a failure like any other, which keeps the partial files. That is for
    /// frames that cannot simply be read again.
    pub fn keeping_cancelled(self) -> Self {
        Self {
            keeps_cancelled: true,
            ..self
        }
    }

    /// Before it begins, gives it the programme's intent with the defaults that nobody chose, such as
    /// a group for everything. Masters that carry an intent get this one. The others get the
    /// programme's, so that their reports list as lost only what somebody asked for.
    pub fn offer_full_intent(&mut self, intent: Intent) {
        self.full_intent = Some(intent);
    }

    /// The names that the masters will have.
    pub fn paths(&self) -> Vec<PathBuf> {
        let path = |job: &Job| job.destination.path().to_owned();
        self.jobs.iter().map(path).collect()
    }

    /// Starts the files. Fails if a format cannot carry the programme.
    pub fn begin(&mut self, programme: &Programme, plan: &Plan) -> Result<(), Error> {
        let mut programme = programme.clone();
        programme.tags = plan.tags.or(&programme.tags);
        if programme.tags.title.is_none()
            && let Some(first) = self.jobs.first()
        {
            // The name that was asked for has no take number, so every take has the same title.
            let name = first.destination.wanted().file_stem();
            programme.tags.title = name.map(|name| name.to_string_lossy().into_owned());
        }
        let mut with_defaults = programme.clone();
        let mut to_render = programme.clone();
        if let Some(intent) = self.full_intent.take() {
            with_defaults.intent = intent.clone();
            to_render.intent = intent;
            // A take must not fail because its mix happens to have no music.
            to_render
                .intent
                .groups
                .extend(Group::USUAL_NAMES.map(Group::new));
        }
        let recipes = self.recipes(&to_render)?;
        self.options.instruct_players(&mut programme)?;
        self.options.instruct_players(&mut with_defaults)?;
        for (index, job) in self.jobs.iter_mut().enumerate() {
            let carries_intent = job.target.is_master() && job.target.format.carries_intent();
            let input = if carries_intent {
                &with_defaults
            } else {
                &programme
            };
            let copies = plan.copied.contains(&index);
            job.begin(input, plan, &self.options, recipes[index].as_ref(), copies)?;
        }
        self.input = Some(programme);
        Ok(())
    }

    /// How each file that is not a master is rendered from a programme.
    fn recipes(&mut self, input: &Programme) -> Result<Vec<Option<Recipe>>, Error> {
        for file in &self.options.fold_downs {
            if !self.jobs.iter_mut().any(|job| job.adopt(file)) {
                let cause = format!("the export has no target for this {file} fold-down");
                return Err(Error::write(&file.output, cause));
            }
        }
        let jobs = self.jobs.iter();
        jobs.map(|job| job.recipe(input, &self.options)).collect()
    }

    /// Writes the next frame to every file.
    pub fn push(&mut self, frame: Frame) -> Result<(), Error> {
        self.push_all(vec![frame.into()])
    }

    /// Writes the next frames to every file.
    pub(crate) fn push_all(&mut self, frames: Vec<InputFrame>) -> Result<(), Error> {
        self.frames_pushed += frames.len() as u64;
        // The last file gets the frames themselves, so the usual single file needs no copy.
        let Some((last, others)) = self.jobs.split_last_mut() else {
            return Ok(());
        };
        for job in others {
            job.push(frames.clone())?;
        }
        last.push(frames)
    }

    /// As [`finish_with`](Self::finish_with), for errors and warnings that are only words.
    pub fn finish(
        self,
        errors: &[String],
        warnings: &[String],
        watch: Watch,
    ) -> Result<Vec<Report>, Error> {
        let mut diagnostics = Vec::new();
        for error in errors {
            diagnostics.push(Diagnostic::error(FROM_CALLER, error));
        }
        for warning in warnings {
            diagnostics.push(Diagnostic::warning(FROM_CALLER, warning));
        }
        self.finish_with(&diagnostics, watch)
    }

    /// Completes, checks and names each master, and writes what goes beside it.
    ///
    /// The caller's `diagnostics` go into every report. If one is an error, or if a check fails, the
    /// frames written so far stay in the partial file. A cancelled check leaves nothing.
    pub fn finish_with(
        mut self,
        diagnostics: &[Diagnostic],
        watch: Watch,
    ) -> Result<Vec<Report>, Error> {
        let mut shared = diagnostics.to_vec();
        // An export that has failed is short for that reason.
        if !shared.iter().any(Diagnostic::is_error)
            && let Err(error) = self.check_action()
        {
            shared.push(error.diagnostic());
        }
        let mut reports = self.complete_all(shared, watch)?;

        let mut destinations = Vec::new();
        for job in &mut self.jobs {
            destinations.push(&mut job.destination);
        }
        files::settle_take(&mut destinations);
        for (job, report) in self.jobs.iter_mut().zip(&mut reports) {
            job.conclude(report);
        }
        for index in 0..reports.len() {
            if reports[index].ok {
                self.write_side_files(index, &mut reports);
            }
        }
        // Programs wait for the reports, so those come last.
        for (job, report) in self.jobs.iter().zip(&mut reports) {
            job.save(report);
        }
        Ok(reports)
    }

    /// Refuses a first frame of action past the end, which only shows now if the length was not known.
    fn check_action(&self) -> Result<(), Error> {
        if let Some(programme) = &self.input
            && let Some(action) = self.options.first_frame_of_action
        {
            action_in(programme, action, Some(self.frames_pushed))?;
        }
        Ok(())
    }

    /// Completes and verifies each file. `shared` are the diagnostics that concern them all.
    fn complete_all(
        &mut self,
        mut shared: Vec<Diagnostic>,
        watch: Watch,
    ) -> Result<Vec<Report>, Error> {
        let mut reports = Vec::new();
        for job in &mut self.jobs {
            let mut report = job.new_report();
            for diagnostic in &shared {
                report.add(diagnostic.clone());
            }
            match job.complete(&mut report, watch) {
                Ok(()) => {}
                Err(Error::Cancelled) if self.keeps_cancelled => {
                    let message = "the export was cancelled while it was being read back";
                    let cancelled = Diagnostic::error(CHECK_CANCELLED, message);
                    report.add(cancelled.clone());
                    shared.push(cancelled);
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                // A full disk fails the last write in the same words as the one before.
                Err(error) if report.errors.contains(&error.to_string()) => {}
                Err(error) => report.add(error.diagnostic()),
            }
            reports.push(report);
        }
        Ok(reports)
    }

    /// Writes what a format puts beside a good master. The master stays good without those.
    fn write_side_files(&self, index: usize, reports: &mut [Report]) {
        let job = &self.jobs[index];
        for side_file in side_files(&job.target) {
            let mut pass = Vec::new();
            for (job, report) in self.jobs.iter().zip(reports.iter()) {
                let target = &job.target;
                pass.push(Finished { target, report });
            }
            let path = names::with_suffix(job.destination.path(), side_file.suffix);
            let written = (side_file.contents)(&pass[index], &pass[index + 1..])
                .and_then(|bytes| files::write_whole(&path, &bytes, job.destination.guard()));
            match written {
                Ok(()) => (side_file.mention)(&mut reports[index], path.display().to_string()),
                Err(error) => reports[index].warn_of(&error),
            }
        }
    }
}
