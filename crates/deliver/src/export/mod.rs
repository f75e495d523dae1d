//! One pass over a stream of frames that makes checked masters.

mod chain;
mod job;

use std::path::PathBuf;

use job::Job;
use soffit_scene::{Frame, FrameRate, Timecode, Timing};

use crate::destination::{Destination, beside};
use crate::{
    Container, Error, Existing, Format, Input, Options, Programme, Report, Tags, Target, Watch,
};

/// How a programme is to be written. What is left out stays as near to the input as each format allows.
#[derive(Debug, Clone, Default)]
pub struct Plan {
    /// The frame rate.
    pub frame_rate: Option<FrameRate>,
    /// The sample rate.
    pub sample_rate: Option<u32>,
    /// The timecode of the first frame.
    pub timecode: Option<Timecode>,
    /// Words that replace the programme's own.
    pub tags: Tags,
    /// The number of the first frame pushed, on the input's own grid.
    pub origin: i64,
    /// The targets, by index, whose IAB frames are copied as they are.
    pub copied: Vec<usize>,
    /// Holds copied frames only to the rules of their container.
    pub unconformed: bool,
}

impl Plan {
    /// The rates of a file of this format.
    pub(crate) fn timing(&self, format: Format, input: Timing) -> Result<Timing, Error> {
        let timing = Timing {
            sample_rate: self
                .sample_rate
                .unwrap_or(format.sample_rate_for(input.sample_rate)),
            frame_rate: self
                .frame_rate
                .unwrap_or(format.frame_rate_for(input.frame_rate)),
        };
        format.check(timing).map(|()| timing)
    }
}

/// Masters being made: [`claim`](Export::claim), [`begin`](Export::begin), [`push`](Export::push)
/// each frame, then [`finish`](Export::finish). Dropping it instead leaves nothing on disk.
pub struct Export {
    jobs: Vec<Job>,
    options: Options,
    keeps_cancelled: bool,
}

impl Export {
    /// Makes the partial files, so that a place that cannot be written shows before any work.
    pub fn claim(targets: &[Target], existing: Existing) -> Result<Self, Error> {
        Ok(Self {
            jobs: targets
                .iter()
                .map(|target| Job::claim(target, existing))
                .collect::<Result<_, _>>()?,
            options: Options::default(),
            keeps_cancelled: false,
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

    /// The names that the masters will have.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.jobs
            .iter()
            .map(|job| job.destination.path.clone())
            .collect()
    }

    /// Starts the files. Fails if a format cannot carry the programme.
    pub fn begin(&mut self, programme: &Programme, plan: &Plan) -> Result<(), Error> {
        let mut programme = Programme {
            tags: plan.tags.or(&programme.tags),
            ..programme.clone()
        };
        // The name that was asked for has no take number.
        let name = self
            .jobs
            .first()
            .and_then(|job| job.destination.wanted.file_stem());
        programme.tags.title = programme
            .tags
            .title
            .or(name.map(|name| name.to_string_lossy().into_owned()));
        self.jobs
            .iter_mut()
            .enumerate()
            .try_for_each(|(index, job)| {
                job.begin(
                    &programme,
                    plan,
                    &self.options,
                    plan.copied.contains(&index),
                )
            })
    }

    /// Writes the next frame to every file.
    pub fn push(&mut self, frame: Frame) -> Result<(), Error> {
        self.push_all(vec![(frame, Vec::new())])
    }

    /// Writes the next frames, each with its IAB bytes for the files that copy them.
    pub(crate) fn push_all(&mut self, frames: Vec<(Frame, Vec<u8>)>) -> Result<(), Error> {
        let Some((last, others)) = self.jobs.split_last_mut() else {
            return Ok(());
        };
        others
            .iter_mut()
            .try_for_each(|job| job.push(frames.clone()))?;
        last.push(frames)
    }

    /// Like [`finish`](Self::finish), with the caller's errors and warnings as values.
    pub fn finish_with(
        self,
        diagnostics: &[soffit_scene::Diagnostic],
        watch: Watch,
    ) -> Result<Vec<Report>, Error> {
        let mut errors = Vec::new();
        let mut warnings = Vec::new();
        for diagnostic in diagnostics {
            let list = if diagnostic.is_error() {
                &mut errors
            } else {
                &mut warnings
            };
            list.push(diagnostic.message.clone());
        }
        self.finish(&errors, &warnings, watch)
    }

    /// Completes, checks and names each master, and writes what goes beside it.
    ///
    /// `errors` are the caller's reasons why the export failed. With any, or if a check fails, the
    /// frames written so far stay in the partial file. A cancelled check leaves nothing.
    pub fn finish(
        mut self,
        errors: &[String],
        warnings: &[String],
        watch: Watch,
    ) -> Result<Vec<Report>, Error> {
        let mut reports = Vec::new();
        let mut errors = errors.to_vec();
        for job in &mut self.jobs {
            let mut report = Report::new(&job.destination.path, job.target.container);
            report.format = Some(
                job.target
                    .layout
                    .map_or(job.target.format.to_string(), |layout| layout.to_string()),
            );
            (report.errors, report.warnings) = (errors.clone(), warnings.to_vec());
            match job.complete(&mut report, watch) {
                Err(Error::Cancelled) if self.keeps_cancelled => {
                    errors.push("the export was cancelled while it was being read back".into());
                    report.errors.clone_from(&errors);
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) if !errors.contains(&error.to_string()) => {
                    report.errors.push(error.to_string())
                }
                _ => {}
            }
            reports.push(report);
        }
        self.jobs
            .iter_mut()
            .zip(&mut reports)
            .for_each(|(job, report)| job.conclude(report));
        for index in
            (0..reports.len()).filter(|&index| self.jobs[index].target.container == Container::Mxf)
        {
            match self.cpl_entries(index, &reports) {
                Ok(path) => {
                    reports[index].cpl_entries = path.map(|path| path.display().to_string())
                }
                Err(error) => reports[index].warnings.push(error.to_string()),
            }
        }
        for (_, report) in self
            .jobs
            .iter()
            .zip(&mut reports)
            .filter(|(job, report)| report.ok && job.target.container == Container::Pmd)
        {
            let path = beside(&report.file, ".pmd.xml");
            match Input::open(&report.file)
                .and_then(|input| crate::convert_metadata(&input, &path, Existing::Replace))
            {
                Ok(_) => report.metadata = Some(path.display().to_string()),
                Err(error) => report.warnings.push(error.to_string()),
            }
        }
        self.jobs
            .iter()
            .zip(&mut reports)
            .for_each(|(job, report)| job.save(report));
        Ok(reports)
    }

    /// Writes `NAME.cpl.xml` beside a good track file. Its main sound, if any, is the next target.
    fn cpl_entries(&self, index: usize, reports: &[Report]) -> Result<Option<PathBuf>, Error> {
        let parts = |report: &Report| {
            let (Some(quality), true) = (&report.quality, report.ok) else {
                return Ok(None);
            };
            let name = report
                .file
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            Ok::<_, Error>(
                Input::open(&report.file)?
                    .track_file()
                    .map(|file| (file.clone(), name, quality.sha1.clone())),
            )
        };
        fn asset(
            (file, name, hash): &(soffit_mxf::TrackFile, String, String),
        ) -> soffit_mxf::cpl::Asset<'_> {
            soffit_mxf::cpl::Asset { file, name, hash }
        }
        let Some(iab) = parts(&reports[index])? else {
            return Ok(None);
        };
        let next = self
            .jobs
            .get(index + 1)
            .filter(|job| job.target.container == Container::Sound);
        let sound = next
            .map(|_| parts(&reports[index + 1]))
            .transpose()?
            .flatten();
        let (sound, layout) = (
            sound.as_ref().map(asset),
            next.and_then(|job| job.target.layout)
                .unwrap_or_default()
                .to_string(),
        );
        let xml = soffit_mxf::cpl::entries(
            &asset(&iab),
            sound.as_ref().map(|sound| (sound, layout.as_str())),
            self.jobs[index].start,
        );
        let path = beside(&reports[index].file, ".cpl.xml");
        Destination::write_whole(&path, Existing::Replace, &xml).map(|()| Some(path))
    }
}
