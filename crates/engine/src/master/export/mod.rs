//! An export's threads: one waits for the transport and aggregates, one conforms and writes, and a
//! pool codes the audio.

mod aggregator;
mod arming;
mod assemble;
mod mix;
mod pace;
mod queue;
mod take;
mod tape;
mod verdict;
mod watchdog;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;

use aggregator::Aggregator;
pub(crate) use arming::Arming;
use arming::FrameRange;
pub(crate) use pace::Pace;
use queue::Work;
use rayon::ThreadPool;
use soffit_deliver::{Delivery, Error, Existing, Export, Report};
pub(crate) use take::{Block, Bookmark, Phase, Take};
use verdict::Verdict;

use super::{ExportState, Shared};

const INTERNAL_FAULT: &str = "the export had an internal fault";

/// Who arms an export.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArmedBy {
    /// A preset in the environment. Nobody is watching an editor: failures are printed, and there
    /// is a report in any case.
    Batch,
    /// A user or a program that knows where the export is to end, or has chosen an open end.
    User,
    /// A user who has yet to do either.
    UserWithoutEnd,
}

/// An export from arming until its thread ends.
pub(crate) struct Session {
    pub arming: Arc<Arming>,
    pub delivery: Delivery,
    pub batch: bool,
    pub paths: Vec<PathBuf>,
    /// How the last pass ended that did not cover the range.
    pub short_pass: Option<String>,
    pub thread: Option<JoinHandle<()>>,
}

impl Session {
    /// Claims the destination and starts waiting for the transport.
    pub fn start(
        shared: &Arc<Shared>,
        delivery: Delivery,
        armed_by: ArmedBy,
    ) -> Result<Self, Error> {
        let (start, end) = delivery.range()?;
        delivery.plan()?;
        let export = claim(&delivery)?;
        if armed_by == ArmedBy::UserWithoutEnd {
            return Err(Error::Refused(super::preflight::NO_END.into()));
        }
        let paths = export.paths();
        let batch = armed_by == ArmedBy::Batch;
        let arming = Arc::new(Arming::new(FrameRange { start, end }, !batch));
        let job = Job {
            shared: shared.clone(),
            arming: arming.clone(),
            delivery: delivery.clone(),
            batch,
        };
        let thread = std::thread::Builder::new()
            .name("soffit-export".into())
            .spawn(move || job.run(export));
        let thread =
            thread.map_err(|error| Error::Refused(format!("cannot start the export: {error}")))?;
        Ok(Self {
            arming,
            delivery,
            batch,
            paths,
            short_pass: None,
            thread: Some(thread),
        })
    }
}

fn claim(delivery: &Delivery) -> Result<Export, Error> {
    let export = Export::claim(&delivery.targets()?, Existing::NextName)?;
    Ok(export.with(delivery.options()).keeping_cancelled())
}

/// Puts this thread a little below ordinary ones. Where the system refuses, it runs as it is.
fn yield_to_host() {
    // This is a niceness of 7 on Linux, "below normal" on Windows, and 3 under the usual 31 on macOS.
    let below = thread_priority::ThreadPriorityValue::try_from(28u8);
    let _ =
        below.map(|value| thread_priority::ThreadPriority::Crossplatform(value).set_for_current());
}

/// What the export's own thread has to hand.
struct Job {
    shared: Arc<Shared>,
    arming: Arc<Arming>,
    delivery: Delivery,
    batch: bool,
}

impl Job {
    fn run(self, export: Export) {
        yield_to_host();
        let result = catch_unwind(AssertUnwindSafe(|| self.follow_passes(export)));
        self.arming.end(Phase::Broken);
        self.arming.take().release();
        let outcome = match result {
            Ok(Ok(reports)) if reports.is_empty() => ExportState::Idle,
            Ok(Ok(reports)) => ExportState::Done(reports.into()),
            Ok(Err(error)) => ExportState::Refused(error.to_string()),
            Err(_) => ExportState::Refused(INTERNAL_FAULT.into()),
        };
        self.shared.conclude(outcome, self.batch);
    }

    /// Captures pass after pass, until one counts.
    fn follow_passes(&self, mut export: Export) -> Result<Vec<Report>, Error> {
        let mut pass = 0;
        loop {
            let take = self.arming.take_of(pass);
            while take.phase() == Phase::Waiting {
                self.arming.enforce_ending(take);
                std::thread::sleep(Duration::from_millis(2));
            }
            if !take.has_begun() {
                return self.finish_unplayed(export);
            }
            if let Some(reports) =
                self.with_coders(|coders| self.export_take(take, export, coders))?
            {
                return Ok(reports);
            }
            let ruler = self.delivery.ruler(take.sample_rate.load(Relaxed));
            let ending = verdict::how_the_host_ended(take, &ruler);
            self.arming.clear(pass);
            pass += 1;
            export = claim(&self.delivery)?;
            if let Some(session) = &mut self.shared.desk.lock().session {
                session.short_pass = ending;
                session.paths = export.paths();
            }
        }
    }

    fn finish_unplayed(&self, export: Export) -> Result<Vec<Report>, Error> {
        // Hosts also start plugins just to look at them; that should leave no file.
        if !self.batch || self.arming.signs_of_life.load(Relaxed) == 0 {
            return Ok(Vec::new());
        }
        let start = self
            .delivery
            .start
            .or(self.delivery.timeline_start)
            .unwrap_or_default();
        let mut why = format!("the transport never played through the start of the range, {start}");
        if super::preflight::may_need_timeline_start(&self.delivery) {
            why += ". If the host's ruler does not start at 00:00:00:00, give timeline_start";
        }
        export.finish(&[why], &[], soffit_deliver::UNWATCHED)
    }

    /// A scoped pool joins its threads, which must be gone before the host unloads this library.
    fn with_coders<T>(
        &self,
        work: impl FnOnce(&ThreadPool) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let pool = rayon::ThreadPoolBuilder::new()
            .thread_name(|_| "soffit-coder".into())
            .start_handler(|_| yield_to_host())
            .num_threads(
                std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)),
            );
        pool.build_scoped(rayon::ThreadBuilder::run, work)
            .map_err(|error| Error::Refused(format!("cannot start the export: {error}")))?
    }

    /// Gives no reports, and leaves nothing on disk, if the take is abandoned.
    fn export_take(
        &self,
        take: &Take,
        mut export: Export,
        coders: &ThreadPool,
    ) -> Result<Option<Vec<Report>>, Error> {
        let verdict = self.capture(take, &mut export, coders);
        if self.arming.is_abandoned(take) {
            return Ok(None);
        }
        let watch = |_, done: f64| {
            self.shared.live.checked.store(done as f32, Relaxed);
            !self.arming.is_cancelled()
        };
        coders
            .install(|| export.finish(&verdict.errors, &verdict.warnings, &watch))
            .map(Some)
    }

    fn capture(&self, take: &Take, export: &mut Export, coders: &ThreadPool) -> Verdict {
        let (to_writer, from_aggregator) = queue::queue();
        let write = |work| match work {
            _ if self.arming.is_abandoned(take) => Err(Error::Cancelled),
            Work::Begin(programme) => export.begin(&programme, &self.delivery.plan()?),
            Work::Frame(frame) => coders.install(|| export.push(frame)),
        };
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                yield_to_host();
                from_aggregator.each(write)
            });
            let aggregate = || {
                Aggregator::new(&self.shared, &self.arming, take, &self.delivery, to_writer).run()
            };
            let mut verdict =
                catch_unwind(AssertUnwindSafe(aggregate)).unwrap_or_else(|_| Verdict {
                    errors: vec![INTERNAL_FAULT.into()],
                    warnings: Vec::new(),
                });
            take.close(Phase::Broken);
            take.release();
            match writer.join() {
                Ok(Ok(())) => {}
                Ok(Err(error)) => verdict.errors.push(error.to_string()),
                Err(_) => verdict.errors.push(INTERNAL_FAULT.into()),
            }
            verdict
        })
    }
}
