//! The thread that answers sources, and does the Master's other chores in between.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use soffit_scene::Diagnostic;

use super::osc::Port;
use super::settings::OscSettings;
use super::shared::Shared;
use super::{codes, headphones};

/// It looks often while a project loads, since each new source waits for its answer.
const LOADING_POLL: Duration = Duration::from_millis(2);
const IDLE_POLL: Duration = Duration::from_millis(30);
/// A project is taken to have loaded once no source has changed for this long.
const LOADED_AFTER: Duration = Duration::from_millis(300);

/// Runs until the Master shuts down.
pub fn run(shared: &Arc<Shared>) {
    let mut changed_at = Instant::now();
    let mut port = Port::default();
    let mut master_gain = shared.live.master_gain.load(Relaxed);
    while !shared.quit.load(Relaxed) {
        let round = || {
            tally_loudness(shared, &mut master_gain);
            headphones::update(shared);
            shared.live.room.poll();
            let osc_settings = shared.state.lock().saved.osc;
            port.set(shared, osc_settings);
            shared.scan()
        };
        match catch_unwind(AssertUnwindSafe(round)) {
            Ok(true) => changed_at = Instant::now(),
            Ok(false) => {}
            Err(_) => {
                let message = "The Master had an internal fault. Reload it.";
                shared.state.lock().fault = Some(Diagnostic::error(codes::MASTER_FAULT, message));
            }
        }
        let is_loading = changed_at.elapsed() < LOADED_AFTER;
        std::thread::park_timeout(if is_loading { LOADING_POLL } else { IDLE_POLL });
    }
    port.set(shared, OscSettings::default());
}

/// Sums up what the audio thread has measured. `tallied_gain` is the Master gain of the sum so far.
fn tally_loudness(shared: &Shared, tallied_gain: &mut f32) {
    let mut tally = shared.live.tally();
    let master_gain = shared.live.master_gain.load(Relaxed);
    // What was measured at another Master gain would spoil the figure.
    if master_gain != *tallied_gain {
        *tallied_gain = master_gain;
        tally.reset();
    }
}
