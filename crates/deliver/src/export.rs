//! One pass over a stream of frames that makes checked masters.

use soffit_scene::{Frame, Severity};

use crate::conform::Conformer;
use crate::destination::Destination;
use crate::digest::Digest;
use crate::output::{self, Sink};
use crate::{Error, Existing, Input, Programme, Report, Summary, Target, Watch};

/// Masters being made: [`claim`](Export::claim), [`begin`](Export::begin), [`push`](Export::push)
/// each frame, then [`finish`](Export::finish). Dropping it instead leaves nothing on disk.
pub struct Export {
    jobs: Vec<Job>,
}

struct Job {
    target: Target,
    destination: Destination,
    running: Option<Running>,
}

struct Running {
    conformer: Conformer,
    sink: Box<dyn Sink>,
    digest: Digest,
}

impl Export {
    /// Makes the partial files, so that a place that cannot be written shows before any work.
    pub fn claim(targets: &[Target], existing: Existing) -> Result<Self, Error> {
        let job = |target: &Target| {
            Ok(Job {
                target: target.clone(),
                destination: Destination::claim(&target.path, existing)?,
                running: None,
            })
        };
        Ok(Self { jobs: targets.iter().map(job).collect::<Result<_, Error>>()? })
    }

    /// The names that the masters will have.
    pub fn paths(&self) -> Vec<std::path::PathBuf> {
        self.jobs.iter().map(|job| job.destination.path.clone()).collect()
    }

    /// Starts the files. Fails if a format cannot carry the programme.
    pub fn begin(&mut self, programme: &Programme) -> Result<(), Error> {
        for Job { target, destination, running } in &mut self.jobs {
            target.format.check(programme.timing)?;
            let conformer = Conformer::new(target.format, programme)?;
            let sink = output::open(target, &conformer.programme, destination.file()?)
                .map_err(|e| destination.error(e))?;
            *running = Some(Running { conformer, sink, digest: Digest::default() });
        }
        Ok(())
    }

    /// Writes the next frame to every file.
    pub fn push(&mut self, frame: Frame) -> Result<(), Error> {
        let Some((last, others)) = self.jobs.split_last_mut() else { return Ok(()) };
        others.iter_mut().try_for_each(|job| job.push(frame.clone()))?;
        last.push(frame)
    }

    /// Completes, checks and names each master, and writes its report.
    ///
    /// `errors` are the caller's reasons why the export failed. With any, or if a check fails, the
    /// frames written so far stay in the partial file. A cancelled check leaves nothing.
    pub fn finish(self, errors: &[String], warnings: &[String], watch: Watch) -> Result<Vec<Report>, Error> {
        let mut checked = Vec::new();
        for mut job in self.jobs {
            let mut report = Report::new(&job.destination.path, job.target.format);
            (report.errors, report.warnings) = (errors.to_vec(), warnings.to_vec());
            match job.complete(&mut report, watch) {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => report.errors.push(error.to_string()),
                Ok(()) => {}
            }
            checked.push((job, report));
        }
        Ok(checked.into_iter().map(|(job, report)| job.conclude(report)).collect())
    }
}

impl Job {
    fn push(&mut self, frame: Frame) -> Result<(), Error> {
        let running =
            self.running.as_mut().ok_or_else(|| Error::Refused("the export has not begun".into()))?;
        let frame = running.conformer.conform(frame)?;
        running.digest.add(&frame);
        running.sink.write(frame).map_err(|error| self.destination.error(error))
    }

    fn complete(&mut self, report: &mut Report, watch: Watch) -> Result<(), Error> {
        let Some(Running { conformer, sink, digest }) =
            self.running.take().filter(|r| r.digest.value().0 > 0)
        else {
            report.errors.extend(report.errors.is_empty().then(|| "there was nothing to write".to_owned()));
            return Ok(());
        };
        let rate = conformer.programme.timing.frame_rate;
        report.summary = Some(Summary::new(&conformer.programme, digest.value().0));
        (report.changes, report.clipping) = (conformer.log.changes(rate), conformer.log.clipping(rate));
        report.warnings.extend(report.clipping.iter().map(ToString::to_string));
        sink.finish().map_err(|error| self.destination.error(error))?;
        self.destination.sync()?;
        if !report.errors.is_empty() {
            return Ok(());
        }

        let mut read = Digest::default();
        let input = Input::open(&self.destination.partial)?;
        report.findings =
            input.examine(self.target.format.profiles(), watch, &mut |frame| read.add(frame))?;
        let broken = report.findings.iter().filter(|finding| finding.severity == Severity::Error);
        report
            .errors
            .extend(broken.map(|finding| finding.to_string().trim_start_matches("error: ").to_owned()));
        report.verified = read.value() == digest.value();
        if !report.verified {
            return Err(self.destination.error("what was read back from disk differs from what was written"));
        }
        Ok(())
    }

    fn conclude(mut self, mut report: Report) -> Report {
        if report.errors.is_empty() {
            report.errors.extend(self.destination.commit().err().map(|error| error.to_string()));
        }
        report.ok = report.errors.is_empty();
        report.file.clone_from(&self.destination.path);
        if !report.ok && report.summary.is_some() {
            self.destination.keep();
            report.file.clone_from(&self.destination.partial);
        }
        // A failed take must not overwrite the report of the master that it was to replace.
        let replaced = !report.ok && self.destination.path.exists();
        let name = if replaced { &self.destination.partial } else { &self.destination.path };
        report.warnings.extend(report.save(name).err().map(|error| error.to_string()));
        report
    }
}
