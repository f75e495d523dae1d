//! An export's threads: one waits for the transport and aggregates, one conforms and writes, and a
//! pool codes the audio.

mod aggregator;
mod assemble;
mod mix;
mod take;
mod tape;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use aggregator::{Aggregator, Verdict, Work};
use soffit_deliver::{Delivery, Error, Existing, Export, Report};
pub(crate) use take::{Phase, Take};

use super::{ExportState, Shared};

/// Frames between the aggregator and the writer.
const QUEUE: usize = 4;

/// An export from arming until its thread ends.
pub(crate) struct Session {
    pub take: Arc<Take>,
    pub delivery: Delivery,
    /// Nobody is watching an editor: failures are printed, and there is a report in any case.
    pub batch: bool,
    pub paths: Vec<std::path::PathBuf>,
    pub thread: Option<JoinHandle<()>>,
}

impl Session {
    /// Claims the destination and starts waiting for the transport.
    pub fn start(shared: &Arc<Shared>, delivery: Delivery, batch: bool) -> Result<Self, Error> {
        let take = Arc::new(Take::new(delivery.range()?));
        delivery.plan()?;
        let export = Export::claim(&delivery.targets()?, Existing::NextName)?.with(delivery.options());
        let paths = export.paths();
        let (shared, own_take, own_delivery) = (shared.clone(), take.clone(), delivery.clone());
        let work = move || {
            yield_to_host();
            let result =
                catch_unwind(AssertUnwindSafe(|| run(&shared, &own_take, &own_delivery, export, batch)));
            own_take.close(Phase::Broken);
            own_take.release();
            let state = match result
                .unwrap_or_else(|_| Err(Error::Refused("the export had an internal fault".into())))
            {
                Ok(reports) if reports.is_empty() => ExportState::Idle,
                Ok(reports) => ExportState::Done(reports.into()),
                Err(error) => ExportState::Refused(error.to_string()),
            };
            shared.conclude(state, batch);
        };
        let thread = std::thread::Builder::new().name("soffit-export".into()).spawn(work);
        let thread = thread.map_err(|error| Error::Refused(format!("cannot start the export: {error}")))?;
        Ok(Self { take, delivery, batch, paths, thread: Some(thread) })
    }
}

/// Puts this thread a little below ordinary ones. Where the system refuses, it runs as it is.
fn yield_to_host() {
    // This is a niceness of 7 on Linux, "below normal" on Windows, and 3 under the usual 31 on macOS.
    let below = thread_priority::ThreadPriorityValue::try_from(28u8);
    let _ = below.map(|value| thread_priority::ThreadPriority::Crossplatform(value).set_for_current());
}

fn run(
    shared: &Shared,
    take: &Take,
    delivery: &Delivery,
    mut export: Export,
    batch: bool,
) -> Result<Vec<Report>, Error> {
    while take.phase() == Phase::Waiting {
        std::thread::sleep(Duration::from_millis(2));
    }
    if take.sample_rate.load(Acquire) == 0 {
        // Hosts also start plugins just to look at them; that should leave no file.
        if !batch || !take.ran.load(Relaxed) {
            return Ok(Vec::new());
        }
        let why = format!(
            "the transport never played through the start of the range, {}",
            delivery.start.unwrap_or_default()
        );
        return export.finish(&[why], &[], soffit_deliver::UNWATCHED);
    }

    let job = |pool: &rayon::ThreadPool| {
        let (sender, receiver) = crossbeam::channel::bounded(QUEUE);
        let write = |export: &mut Export| {
            receiver.into_iter().try_for_each(|work| match work {
                Work::Begin(programme) => export.begin(&programme, &delivery.plan()?),
                Work::Frame(frame) => pool.install(|| export.push(frame)),
            })
        };
        let Verdict { errors, warnings } = std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                yield_to_host();
                write(&mut export)
            });
            let capture = || Aggregator::new(shared, take, delivery).run(&sender);
            let fault = || "the export had an internal fault".to_owned();
            let mut verdict = catch_unwind(AssertUnwindSafe(capture))
                .unwrap_or_else(|_| Verdict { errors: vec![fault()], warnings: Vec::new() });
            take.close(Phase::Broken);
            take.release();
            drop(sender);
            verdict.errors.extend(
                writer.join().map_or_else(|_| Some(fault()), |result| result.err().map(|e| e.to_string())),
            );
            verdict
        });
        let watch = |_, done: f64| {
            shared.live.checked.store(done as f32, Relaxed);
            true
        };
        pool.install(|| export.finish(&errors, &warnings, &watch))
    };
    // A scoped pool joins its threads, which must be gone before the host unloads this library.
    let pool = rayon::ThreadPoolBuilder::new()
        .thread_name(|_| "soffit-coder".into())
        .start_handler(|_| yield_to_host());
    let pool = pool.num_threads(std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)));
    pool.build_scoped(rayon::ThreadBuilder::run, job)
        .map_err(|error| Error::Refused(format!("cannot start the export: {error}")))?
}
