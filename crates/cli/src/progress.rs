//! The progress bar, and stopping on Ctrl-C.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use soffit_deliver::{Stage, Watch};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// A job that ends sooner than this shows no bar.
const QUIET: Duration = Duration::from_millis(400);
const STEPS: u64 = 10_000;

/// The first interrupt has the job clear up and stop. A second ends the program at once, which can
/// leave only a `.partial` file.
pub fn catch_interrupts() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(crate::FAILED.into());
        }
    })
}

/// Runs a job with a bar for each of its stages, if standard error is a terminal.
pub fn watched<T>(job: impl FnOnce(Watch) -> T) -> T {
    let (started, shown) = (Instant::now(), Mutex::new(None::<(Stage, ProgressBar)>));
    job(&|stage, done| {
        if let (Ok(mut shown), true) = (shown.lock(), started.elapsed() > QUIET) {
            let position = (done * STEPS as f64) as u64;
            shown.take_if(|(own, bar)| *own != stage || position < bar.position());
            shown
                .get_or_insert_with(|| (stage, bar(stage, position)))
                .1
                .set_position(position);
        }
        !is_interrupted()
    })
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// It clears itself when it is dropped.
fn bar(stage: Stage, position: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(STEPS)
        .with_style(style)
        .with_message(format!("{stage:?}"))
        .with_position(position);
    bar.reset_eta();
    bar
}
