//! The Master, and its life in the host.
//!
//! Its modules depend one way. Each uses only those of its own line and of the lines above:
//!
//! | Modules | Job |
//! |---|---|
//! | `shared_source`, `live`, `view` and the other small ones | Data, and rules with no state |
//! | `capture` | What the audio thread and an export share |
//! | `monitor` | The audio thread |
//! | `sources` | The list of sources |
//! | `specification` | What a delivery specification says of them |
//! | `state`, `shared` | All that the threads below have in common |
//! | `export`, `live_check`, `osc`, `headphones`, `link_thread` | The work of those threads |
//! | This one, `arm`, `editing`, `listening`, `snapshot` | [`Master`], for the plugin and its editor |

mod arm;
mod bed_send;
mod capture;
mod codes;
mod delivery_warnings;
mod editing;
mod export;
mod headphones;
mod host_mix;
mod host_speed;
mod link_thread;
mod listening;
mod live;
mod live_check;
mod loudness;
mod messages;
mod mix_notes;
mod monitor;
mod numbering;
mod osc;
pub mod params;
mod preflight;
mod range;
mod ring_reading;
pub mod room;
mod settings;
mod shared;
mod shared_source;
mod snapshot;
mod sources;
mod specification;
mod state;
mod view;

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use capture::Phase;
pub use loudness::{DeliveryLoudness, Loudness};
pub use monitor::Monitor;
use monitor::MonitorHandle;
use parking_lot::Mutex;
pub use settings::OscSettings;
use shared::Shared;
use soffit_link::Link;
use soffit_scene::Diagnostic;
pub use specification::{SpecResult, SpecView};
use state::ExportSession;
pub use view::{Check, ExportState, GroupView, MasterDiagnostics, MasterView, SourceView};

/// A thread that runs from the Master's first activation until it shuts down.
struct Worker {
    name: &'static str,
    run: fn(&Arc<Shared>),
}

const WORKERS: [Worker; 2] = [
    Worker {
        name: "soffit-link",
        run: link_thread::run,
    },
    Worker {
        name: "soffit-mix",
        run: live_check::run,
    },
];

/// A Master, for every thread but the audio thread.
pub struct Master {
    shared: Arc<Shared>,
    /// The threads that watch the link and the host's mix, once they have started.
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Master {
    /// A Master that joins the link when it is first activated. With a `preset`, it then also
    /// loads that and arms itself.
    pub fn new(link: Link, preset: Option<PathBuf>) -> Self {
        Self {
            shared: Arc::new(Shared::new(link, preset)),
            threads: Mutex::default(),
        }
    }

    /// The user's loudspeakers.
    pub fn room(&self) -> &room::Room {
        &self.shared.live.room
    }

    /// Starts it for these settings, and gives the part for the audio thread.
    pub fn activate(&self, sample_rate: u32, max_block: usize) -> Monitor {
        let mut state = self.shared.state.lock();
        let has_rate_changed = sample_rate != state.sample_rate;
        state.sample_rate = sample_rate;
        state.max_block = max_block;
        if let Some(session) = state.running_session() {
            resume_export(session, has_rate_changed);
        }
        drop(state);

        let (monitor, handle) = Monitor::new(self.shared.live.clone(), sample_rate);
        let fault = self.connect(handle).err().map(|error| {
            let message = format!("The Master cannot reach its sources: {error}");
            Diagnostic::error(codes::LINK_UNAVAILABLE, message)
        });
        self.shared.state.lock().fault = fault;
        self.arm_batch();
        self.shared.scan();
        monitor
    }

    /// Gives the list of sources a new monitor, appears on the link, and starts the threads.
    fn connect(&self, monitor: MonitorHandle) -> Result<(), Box<dyn Error>> {
        let opened = {
            // The new monitor has no headphones yet.
            let mut head_in_use = self.shared.head_in_use.lock();
            *head_in_use = None;
            let mut sources = self.shared.sources.lock();
            sources.monitor = Some(monitor);
            sources.open(&self.shared.profile())
        };
        // The threads are needed even without a link, for headphones and loudness.
        let started = self.start_threads();
        opened?;
        Ok(started?)
    }

    /// Starts those that are not running yet.
    fn start_threads(&self) -> std::io::Result<()> {
        let mut threads = self.threads.lock();
        for worker in WORKERS.into_iter().skip(threads.len()) {
            let shared = self.shared.clone();
            let thread = std::thread::Builder::new()
                .name(worker.name.into())
                .spawn(move || (worker.run)(&shared))?;
            threads.push(thread);
        }
        Ok(())
    }

    /// Stops it. Hosts restart plugins before a bounce and even during one, so an export stays
    /// armed if it has not begun, and goes on if the next activation continues its range. Any other
    /// capture ends, and a batch export is then complete on disk when this returns.
    pub fn deactivate(&self) {
        self.shared.sources.lock().monitor = None;
        // The next activation may be at another rate, so the take gets its sources as they are now.
        self.shared.scan();
        let mut has_ended_batch = false;
        if let Some(session) = self.shared.state.lock().running_session() {
            let has_ended = pause_export(session);
            has_ended_batch = has_ended && session.is_batch;
        }
        if has_ended_batch {
            self.join_export();
        }
    }

    /// Ends any export and leaves the link. All its threads have ended when this returns.
    pub fn shut_down(&self) {
        self.end_export(Phase::Deactivated);
        self.join_export();
        self.shared.quit.store(true, Relaxed);
        for thread in self.threads.lock().drain(..) {
            thread.thread().unpark();
            let _ = thread.join();
        }
        self.shared.sources.lock().close();
    }

    /// Records that the audio thread has failed, which fails any export.
    pub fn fail(&self, why: &str) {
        self.end_export(Phase::Broken);
        self.shared.state.lock().fault = Some(Diagnostic::error(codes::MASTER_FAULT, why));
    }
}

impl Drop for Master {
    fn drop(&mut self) {
        self.shut_down();
    }
}

/// Lets an export go on after an activation, unless its take began at another sample rate.
fn resume_export(session: &ExportSession, has_rate_changed: bool) {
    let arming = &session.arming;
    arming.is_paused.store(false, Relaxed);
    if arming.take().has_begun() {
        arming.signs_of_life.fetch_add(1, Relaxed);
        if has_rate_changed {
            arming.take().close_and_settle(Phase::Deactivated);
        }
    }
}

/// Has an export wait for the next activation, or ends its take if that could add nothing. Says
/// whether it has done the latter.
fn pause_export(session: &ExportSession) -> bool {
    let arming = &session.arming;
    arming.is_paused.store(true, Relaxed);
    let take = arming.take();
    let may_go_on = match take.phase() {
        Phase::Waiting => !(session.is_batch && arming.has_missed_start.load(Relaxed)),
        Phase::Rolling => take.falls_short(),
        _ => false,
    };
    if !may_go_on {
        take.close_and_settle(Phase::Deactivated);
    }
    !may_go_on
}
