//! The Master: its settings, its life in the host, and arming.

mod attendance;
mod casting;
mod company;
mod export;
mod host_mix;
mod hub;
mod lineup;
mod listening;
mod live;
mod loudness;
mod member;
mod mix_notes;
mod monitor;
mod numbering;
mod osc;
mod outages;
pub mod params;
mod preflight;
mod seat;
mod strip;
mod view;
mod watch;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use export::{ArmedBy, Phase, Session};
use hub::{Hub, Terms};
use live::Live;
pub use loudness::Loudness;
pub use monitor::Monitor;
pub use osc::OscSettings;
use parking_lot::Mutex;
pub use preflight::Check;
use serde::{Deserialize, Serialize};
use soffit_deliver::{Delivery, Error, HostMutes};
use soffit_link::{Link, MasterCard};
pub use view::{ExportState, MasterView, SourceView};

use crate::Stateful;
use crate::state::{self, Unread};

/// What is saved with the project. Being armed is not.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Saved {
    id: u64,
    delivery: Delivery,
    sofa: Option<PathBuf>,
    #[serde(default)]
    osc: OscSettings,
    /// Whether the user has chosen to export without an end.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    open_end: bool,
}

/// The Master's settings and its export.
struct Desk {
    saved: Saved,
    unread: Option<Unread>,
    /// Counts the user's changes to `saved`.
    edits: u64,
    /// The batch preset, until the first activation loads it.
    preset: Option<PathBuf>,
    /// The batch preset's settings. They stand in for the saved ones, and are not saved.
    batch: Option<Delivery>,
    /// The host's sample rate and longest block; 0 until it has said.
    host: (u32, usize),
    session: Option<Session>,
    /// Whether the session's thread has given its outcome.
    concluded: bool,
    outcome: ExportState,
    fault: Option<String>,
    sofa_fault: Option<String>,
    osc_fault: Option<String>,
}

impl Desk {
    /// The settings, for a change of the user's that the host has to save.
    fn edit(&mut self) -> &mut Saved {
        self.unread = None;
        self.edits += 1;
        &mut self.saved
    }

    fn running(&self) -> Option<&Session> {
        self.session.as_ref().filter(|_| !self.concluded)
    }

    /// The settings in force.
    fn delivery(&self) -> &Delivery {
        self.running()
            .map(|session| &session.delivery)
            .or(self.batch.as_ref())
            .unwrap_or(&self.saved.delivery)
    }
}

/// Locks are taken in the order of these fields.
struct Shared {
    fitting: Mutex<listening::Fitting>,
    hub: Mutex<Hub>,
    desk: Mutex<Desk>,
    mix_news: Mutex<watch::MixNews>,
    live: Arc<Live>,
    quit: AtomicBool,
}

/// A Master, for every thread but the audio thread.
pub struct Master {
    shared: Arc<Shared>,
    /// The threads that watch the link and the host's mix, once they have started.
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Shared {
    fn terms(&self) -> Terms {
        let desk = self.desk.lock();
        let (delivery, sample_rate) = (desk.delivery(), desk.host.0);
        let name = delivery
            .output
            .as_ref()
            .and_then(|output| output.file_name());
        let card = MasterCard {
            runtime: 0,
            id: desk.saved.id,
            label: name
                .unwrap_or_default()
                .to_string_lossy()
                .chars()
                .take(80)
                .collect(),
            format: delivery.strictest().to_string(),
            layout: self.live.wanted().to_string(),
        };
        Terms {
            card,
            sample_rate,
            object_limit: delivery.object_limit(sample_rate),
            delivery: delivery.clone(),
        }
    }

    /// Brings the sources and the monitor up to date, and says whether any source came or changed.
    fn scan(&self) -> bool {
        let mut hub = self.hub.lock();
        let arming = self
            .desk
            .lock()
            .running()
            .map(|session| session.arming.clone());
        let changed = hub.scan(self.terms(), arming.as_ref(), &self.live.host_mix);
        let desk = self.desk.lock();
        self.live.follow(desk.delivery());
        if let Some(arming) = &arming {
            let (sample_rate, max_block) = desk.host;
            let latest_source = 2 * max_block as i64 + crate::param::MOST_SAMPLES as i64;
            arming
                .patience
                .store(i64::from(sample_rate / 4).max(latest_source), Relaxed);
        }
        if let Some(feed) = &mut hub.feed {
            feed.set_arming(arming.as_ref());
        }
        changed
    }

    /// Looks often while a project loads, since each new source waits for its answer.
    fn keep(self: &Arc<Self>) {
        let (mut changed, mut port) = (Instant::now(), osc::Port::default());
        let mut master_gain = self.live.master_gain.load(Relaxed);
        let mut round = || {
            let mut tally = self.live.tally();
            // What was measured at another Master gain would spoil the figure.
            if std::mem::replace(&mut master_gain, self.live.master_gain.load(Relaxed))
                != master_gain
            {
                tally.reset();
            }
            drop(tally);
            self.fit_headphones();
            let settings = self.desk.lock().saved.osc;
            port.set(self, settings);
            self.scan()
        };
        while !self.quit.load(Relaxed) {
            match catch_unwind(AssertUnwindSafe(&mut round)) {
                Ok(true) => changed = Instant::now(),
                Ok(false) => {}
                Err(_) => {
                    self.desk.lock().fault =
                        Some("The Master had an internal fault. Reload it.".into())
                }
            }
            std::thread::park_timeout(Duration::from_millis(
                if changed.elapsed().as_millis() < 300 {
                    2
                } else {
                    30
                },
            ));
        }
        port.set(self, OscSettings::default());
    }

    /// Records how an export, or an attempt to arm one, ended.
    fn conclude(&self, outcome: ExportState, batch: bool) {
        match &outcome {
            ExportState::Refused(why) if batch => {
                crate::print_failure(&format!("Soffit Master: cannot export: {why}"))
            }
            ExportState::Done(reports) if batch => {
                for report in reports.iter() {
                    let file = report.file.display();
                    for error in &report.errors {
                        crate::print_failure(&format!("Soffit Master: {file} failed: {error}"));
                    }
                }
            }
            _ => {}
        }
        let mut desk = self.desk.lock();
        (desk.outcome, desk.concluded) = (outcome, true);
    }
}

impl Master {
    /// A Master that joins the link when it is first activated. With a `preset`, it then also
    /// loads that and arms itself.
    pub fn new(link: Link, preset: Option<PathBuf>) -> Self {
        let desk = Desk {
            saved: Saved {
                id: soffit_link::random_id(),
                delivery: Delivery {
                    host_mutes: Some(HostMutes::Follow),
                    ..Delivery::default()
                },
                sofa: None,
                osc: OscSettings::default(),
                open_end: false,
            },
            unread: None,
            edits: 0,
            preset,
            batch: None,
            host: (0, 0),
            session: None,
            concluded: true,
            outcome: ExportState::Idle,
            fault: None,
            sofa_fault: None,
            osc_fault: None,
        };
        let (hub, desk, live) = (
            Mutex::new(Hub::new(link)),
            Mutex::new(desk),
            Arc::new(Live::new()),
        );
        Self {
            shared: Arc::new(Shared {
                fitting: Mutex::default(),
                hub,
                desk,
                mix_news: Mutex::default(),
                live,
                quit: false.into(),
            }),
            threads: Mutex::default(),
        }
    }

    /// Starts it for these settings, and gives the part for the audio thread.
    pub fn activate(&self, sample_rate: u32, max_block: usize) -> Monitor {
        let shared = &self.shared;
        let (rate_before, _) =
            std::mem::replace(&mut shared.desk.lock().host, (sample_rate, max_block));
        self.with_session(|Session { arming, .. }| {
            arming.is_paused.store(false, Relaxed);
            arming
                .signs_of_life
                .fetch_add(u64::from(arming.take().has_begun()), Relaxed);
            if sample_rate != rate_before && arming.take().has_begun() {
                arming.take().close_and_settle(Phase::Deactivated);
            }
        });
        let (monitor, feed) = Monitor::new(shared.live.clone(), sample_rate);
        let opened = {
            let mut fitting = shared.fitting.lock();
            fitting.given = None;
            let mut hub = shared.hub.lock();
            hub.feed = Some(feed);
            hub.open(&shared.terms()).map_err(|error| error.to_string())
        };
        let opened = opened.and(self.start_threads().map_err(|error| error.to_string()));
        shared.desk.lock().fault = opened
            .err()
            .map(|why| format!("The Master cannot reach its sources: {why}"));

        let preset = shared.desk.lock().preset.take();
        match preset.map(|path| Delivery::load(&path)) {
            Some(Ok(delivery)) => {
                shared.desk.lock().batch = Some(delivery);
                self.start(ArmedBy::Batch);
            }
            Some(Err(error)) => shared.conclude(ExportState::Refused(error.to_string()), true),
            None => {}
        }
        shared.scan();
        monitor
    }

    /// Starts those that are not running yet.
    fn start_threads(&self) -> std::io::Result<()> {
        type Job = fn(&Arc<Shared>);
        let jobs: [(&str, Job); 2] = [
            ("soffit-link", Shared::keep),
            ("soffit-mix", |shared| watch::run(shared)),
        ];
        let mut threads = self.threads.lock();
        for (name, job) in jobs.into_iter().skip(threads.len()) {
            let shared = self.shared.clone();
            threads.push(
                std::thread::Builder::new()
                    .name(name.into())
                    .spawn(move || job(&shared))?,
            );
        }
        Ok(())
    }

    /// Stops it. Hosts restart plugins before a bounce and even during one, so an export stays armed if
    /// it has not begun, and goes on if the next activation continues its range. Any other capture
    /// ends, and a batch export is then complete on disk when this returns.
    pub fn deactivate(&self) {
        self.shared.hub.lock().feed = None;
        // The next activation may be at another rate, so the take gets its sources as they are now.
        self.shared.scan();
        let mut has_ended_batch = false;
        self.with_session(|Session { arming, batch, .. }| {
            arming.is_paused.store(true, Relaxed);
            let take = arming.take();
            let may_go_on = match take.phase() {
                Phase::Waiting => !(*batch && arming.missed.load(Relaxed)),
                Phase::Rolling => take.falls_short(),
                _ => false,
            };
            if !may_go_on {
                take.close_and_settle(Phase::Deactivated);
                has_ended_batch = *batch;
            }
        });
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
        self.shared.hub.lock().close();
    }

    /// Records that the audio thread has failed, which fails any export.
    pub fn fail(&self, why: &str) {
        self.end_export(Phase::Broken);
        self.shared.desk.lock().fault = Some(why.to_owned());
    }

    fn with_session(&self, act: impl FnOnce(&Session)) {
        if let Some(session) = self.shared.desk.lock().running() {
            act(session);
        }
    }

    fn end_export(&self, how: Phase) {
        self.with_session(|session| session.arming.end(how));
    }

    fn join_export(&self) {
        let thread = self
            .shared
            .desk
            .lock()
            .session
            .as_mut()
            .and_then(|session| session.thread.take());
        thread.into_iter().for_each(|thread| _ = thread.join());
    }

    /// Changes the export settings, unless an export is armed.
    pub fn set_delivery(&self, delivery: Delivery) {
        let mut desk = self.shared.desk.lock();
        if desk.running().is_some() {
            return;
        }
        let before = desk.delivery();
        let same_mix = (&before.presentation, &before.presentations)
            == (&delivery.presentation, &delivery.presentations);
        desk.edit().delivery = delivery;
        desk.batch = None;
        if matches!(desk.outcome, ExportState::Refused(_)) {
            desk.outcome = ExportState::Idle;
        }
        drop(desk);
        self.shared.scan();
        if !same_mix {
            self.reset_loudness();
        }
    }

    /// Says whether the user wants an export that has no end to finish where the transport stops.
    pub fn set_open_end(&self, open_end: bool) {
        let mut desk = self.shared.desk.lock();
        desk.edit().open_end = open_end;
        if matches!(desk.outcome, ExportState::Refused(_)) {
            desk.outcome = ExportState::Idle;
        }
    }

    /// Arms an export. If that cannot be, [`MasterView::export`] says why. If the range has an end, a
    /// pass that does not cover it leaves the export armed.
    pub fn arm(&self) {
        self.start(ArmedBy::User);
    }

    /// As [`Master::arm`], but refuses a range that has no end, unless the user has chosen that.
    /// Otherwise a mere listen would become the master.
    pub fn arm_for_range(&self) {
        let desk = self.shared.desk.lock();
        let knows_end = desk.delivery().end.is_some() || desk.saved.open_end;
        drop(desk);
        self.start(if knows_end {
            ArmedBy::User
        } else {
            ArmedBy::UserWithoutEnd
        });
    }

    fn start(&self, armed_by: ArmedBy) {
        let batch = armed_by == ArmedBy::Batch;
        let shared = &self.shared;
        if shared.desk.lock().running().is_some() {
            return;
        }
        self.join_export();
        shared.scan();
        let refusal = {
            let hub = shared.hub.lock();
            hub.seats.iter().for_each(|seat| seat.member.note_arming());
            let outage = hub.outages.first().map(|outage| outage.refusal.clone());
            // A batch goes ahead, so that its report can say what is missing.
            hub.seats
                .iter()
                .find_map(seat::Seat::refusal)
                .or(outage)
                .or(hub.casting.fault.clone())
                .filter(|_| !batch)
        };
        let mut desk = shared.desk.lock();
        let delivery = desk.delivery().clone();
        let session = match refusal.or(desk.fault.clone()) {
            Some(why) => Err(Error::Refused(why)),
            None => Session::start(shared, delivery, armed_by),
        };
        match session {
            Ok(session) => {
                shared.live.checked.store(0.0, Relaxed);
                (desk.session, desk.concluded) = (Some(session), false);
                drop(desk);
                shared.scan();
            }
            Err(error) => {
                drop(desk);
                shared.conclude(ExportState::Refused(error.to_string()), batch);
            }
        }
    }

    /// Disarms. An export that has begun fails, and keeps its partial file.
    pub fn disarm(&self) {
        self.end_export(Phase::Cancelled);
    }

    /// Takes the sources that have no Master. A Master that is a copy of another open one also
    /// takes a new id, so that the two projects stay apart from then on.
    pub fn adopt(&self) {
        let mut hub = self.shared.hub.lock();
        let mut desk = self.shared.desk.lock();
        // The sources will remember this Master, so the project has changed in any case.
        desk.edits += 1;
        if hub.twin {
            desk.saved.id = soffit_link::random_id();
        }
        drop(desk);
        hub.adopt();
        drop(hub);
        self.shared.scan();
    }
}

impl Drop for Master {
    fn drop(&mut self) {
        self.shut_down();
    }
}

impl Stateful for Master {
    fn save(&self) -> String {
        let desk = self.shared.desk.lock();
        desk.unread
            .as_ref()
            .map_or_else(|| state::to_json(&desk.saved), |unread| unread.json.clone())
    }

    fn load(&self, json: &str) {
        match (state::from_json(json), &mut *self.shared.desk.lock()) {
            (Ok(saved), desk) => (desk.saved, desk.unread) = (saved, None),
            (Err(unread), desk) => desk.unread = Some(unread),
        }
        self.shared.scan();
    }

    fn edits(&self) -> u64 {
        self.shared.desk.lock().edits
    }
}
