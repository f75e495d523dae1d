//! An export's threads: one waits for the transport and aggregates, one conforms and writes, and a
//! pool codes the audio.

mod aggregator;
mod assemble;
mod incidents;
mod mix_check;
mod mix_warnings;
mod queue;
mod recording;
mod source;
mod threads;
mod verdict;
mod watchdog;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use aggregator::Aggregator;
use queue::Work;
use rayon::ThreadPool;
use soffit_deliver::{Delivery, Error, Existing, Export, Report};
use soffit_scene::Diagnostic;
use verdict::Verdict;

use super::capture::{Arming, FrameRange, Phase, Take};
use super::shared::Shared;
use super::specification::SpecResult;
use super::state::{ExportOutcome, ExportSession};
use super::{codes, range};

/// How often the export's thread looks whether the transport has come to the range.
const WAITING_POLL: Duration = Duration::from_millis(2);

/// Who arms an export.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArmedBy {
    /// A preset in the environment. Nobody is watching an editor: failures are printed, and there
    /// is a report in any case.
    Batch,
    /// A user or a program that knows where the export is to end, or has chosen an open end.
    User,
    /// A user who has yet to do either.
    UserWithoutEnd,
}

/// Why an export cannot be armed, or has ended without a report.
pub struct Refusal(pub Diagnostic);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error.diagnostic())
    }
}

impl Refusal {
    fn of_threads(error: impl std::fmt::Display) -> Self {
        let message = format!("cannot start the export: {error}");
        Self(Diagnostic::error(codes::EXPORT_CANNOT_START, message))
    }
}

fn internal_fault() -> Diagnostic {
    Diagnostic::error(codes::EXPORT_FAULT, "the export had an internal fault")
}

/// Claims the destination and starts waiting for the transport.
pub fn start(
    shared: &Arc<Shared>,
    delivery: Delivery,
    armed_by: ArmedBy,
) -> Result<ExportSession, Refusal> {
    let (start, end) = delivery.range()?;
    delivery.plan()?;
    let export = claim_files(&delivery)?;
    // Any fault of the settings themselves is told before this one.
    if armed_by == ArmedBy::UserWithoutEnd {
        return Err(Refusal(range::error_of_no_end()));
    }
    let paths = export.paths();
    let is_batch = armed_by == ArmedBy::Batch;
    let arming = Arc::new(Arming::new(FrameRange { start, end }, !is_batch));
    let job = Job {
        shared: shared.clone(),
        arming: arming.clone(),
        delivery: delivery.clone(),
        is_batch,
    };
    let thread = std::thread::Builder::new()
        .name("soffit-export".into())
        .spawn(move || job.run(export))
        .map_err(Refusal::of_threads)?;
    Ok(ExportSession {
        arming,
        delivery,
        is_batch,
        paths,
        short_pass: None,
        thread: Some(thread),
    })
}

/// Has the files of one pass named and reserved. The Master never replaces a file.
fn claim_files(delivery: &Delivery) -> Result<Export, Error> {
    let export = Export::claim(&delivery.targets()?, Existing::NextName)?;
    Ok(export.with(delivery.options()).keeping_cancelled())
}

/// What the export's own thread has to hand.
struct Job {
    shared: Arc<Shared>,
    arming: Arc<Arming>,
    delivery: Delivery,
    is_batch: bool,
}

impl Job {
    fn run(self, export: Export) {
        threads::yield_to_host();
        let result = catch_unwind(AssertUnwindSafe(|| self.follow_passes(export)));
        // Whatever has happened, the audio thread must not go on capturing, or wait for this
        // thread.
        self.arming.end(Phase::Broken);
        self.arming.take().release();
        if let Ok(Ok(reports)) = &result {
            self.measure_against_spec(reports);
        }
        let outcome = match result {
            Ok(Ok(reports)) if reports.is_empty() => ExportOutcome::Nothing,
            Ok(Ok(reports)) => ExportOutcome::Done(reports.into()),
            Ok(Err(Refusal(why))) => ExportOutcome::Refused(why),
            Err(_) => ExportOutcome::Refused(internal_fault()),
        };
        self.shared.conclude_export(outcome, self.is_batch);
    }

    /// Reads the first file once more. A batch does not, as it has no editor to show the result.
    fn measure_against_spec(&self, reports: &[Report]) {
        let chosen = self.shared.state.lock().spec.clone();
        let Some(Ok(spec)) = chosen.map(|chosen| chosen.spec) else {
            return;
        };
        let Some(report) = reports.first().filter(|report| report.ok && !self.is_batch) else {
            return;
        };
        let watch = |_, done: f64| {
            self.shared.live.share_checked.store(done as f32, Relaxed);
            !self.arming.is_cancelled()
        };
        let measure = || SpecResult::of_file(spec, &report.file, &watch);
        // Even after a fault here, the export has to be concluded.
        let result = catch_unwind(AssertUnwindSafe(measure)).ok();
        self.shared.state.lock().spec_result = result;
    }

    /// Captures pass after pass, until one counts.
    fn follow_passes(&self, mut export: Export) -> Result<Vec<Report>, Refusal> {
        let mut pass = 0;
        loop {
            let take = self.arming.take_of(pass);
            while take.phase() == Phase::Waiting {
                self.arming.enforce_ending(take);
                std::thread::sleep(WAITING_POLL);
            }
            if !take.has_begun() {
                return Ok(self.finish_unplayed(export)?);
            }
            let exported = threads::with_coders(|coders| self.export_take(take, export, coders))
                .map_err(Refusal::of_threads)?;
            if let Some(reports) = exported? {
                return Ok(reports);
            }
            let ruler = self.delivery.ruler(take.sample_rate.load(Relaxed));
            let ending = verdict::how_the_host_ended(take, &ruler);
            self.arming.clear(pass);
            pass += 1;
            export = claim_files(&self.delivery)?;
            if let Some(session) = &mut self.shared.state.lock().session {
                session.short_pass = ending;
                session.paths = export.paths();
            }
        }
    }

    /// Ends an export whose capture never began. Only a batch reports that.
    fn finish_unplayed(&self, export: Export) -> Result<Vec<Report>, Error> {
        // Hosts also start plugins just to look at them; that should leave no file.
        if !self.is_batch || self.arming.signs_of_life.load(Relaxed) == 0 {
            return Ok(Vec::new());
        }
        let error = range::error_of_never_played(&self.delivery);
        export.finish_with(&[error], soffit_deliver::UNWATCHED)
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
            self.shared.live.share_checked.store(done as f32, Relaxed);
            !self.arming.is_cancelled()
        };
        coders
            .install(|| export.finish_with(&verdict.diagnostics, &watch))
            .map(Some)
    }

    /// Aggregates a take on this thread, and writes it on another.
    fn capture(&self, take: &Take, export: &mut Export, coders: &ThreadPool) -> Verdict {
        let (to_writer, from_aggregator) = queue::queue();
        let write = |work| match work {
            _ if self.arming.is_abandoned(take) => Err(Error::Cancelled),
            Work::Begin {
                programme,
                full_intent,
            } => {
                export.offer_full_intent(full_intent);
                export.begin(&programme, &self.delivery.plan()?)
            }
            Work::Frame(frame) => coders.install(|| export.push(frame)),
        };
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                threads::yield_to_host();
                from_aggregator.write_all(write)
            });
            let aggregate = || {
                Aggregator::new(&self.shared, &self.arming, take, &self.delivery, to_writer).run()
            };
            let mut verdict =
                catch_unwind(AssertUnwindSafe(aggregate)).unwrap_or_else(|_| Verdict {
                    diagnostics: vec![internal_fault()],
                });
            // If the aggregator has stopped early, the audio thread has yet to learn of it.
            take.close(Phase::Broken);
            take.release();
            match writer.join() {
                Ok(Ok(())) => {}
                Ok(Err(error)) => verdict.add(error.diagnostic()),
                Err(_) => verdict.add(internal_fault()),
            }
            verdict
        })
    }
}
