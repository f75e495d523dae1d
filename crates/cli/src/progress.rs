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
/// The length of a bar, which counts in whole numbers.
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

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// Runs a job with a bar for each of its stages, if standard error is a terminal.
pub fn watched<T>(job: impl FnOnce(Watch) -> T) -> T {
    let started = Instant::now();
    let shown = Mutex::new(None);
    job(&|stage, fraction| {
        if started.elapsed() > QUIET
            && let Ok(mut shown) = shown.lock()
        {
            show(&mut shown, stage, fraction);
        }
        !is_interrupted()
    })
}

/// Moves the bar that is shown, or puts a new one in its place.
fn show(shown: &mut Option<StageBar>, stage: Stage, fraction: f64) {
    let position = (fraction * STEPS as f64) as u64;
    // A stage that goes back has begun on another file, which needs an estimate of its own.
    if let Some(current) = shown
        && (current.stage != stage || position < current.bar.position())
    {
        *shown = None;
    }
    let current = shown.get_or_insert_with(|| StageBar::new(stage, position));
    current.bar.set_position(position);
}

/// The bar of one stage. It clears itself when it is dropped.
struct StageBar {
    stage: Stage,
    bar: ProgressBar,
}

impl StageBar {
    fn new(stage: Stage, position: u64) -> Self {
        let style = ProgressStyle::with_template("{msg:9} {wide_bar} {percent:>3}%  {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(STEPS)
            .with_style(style)
            .with_message(format!("{stage:?}"))
            .with_position(position);
        // What was done before the bar appeared must not count as done in no time.
        bar.reset_eta();
        Self { stage, bar }
    }
}
