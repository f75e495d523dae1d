//! Arming and disarming an export.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Delivery;
use soffit_scene::Diagnostic;

use super::Master;
use super::capture::Phase;
use super::export::{self, ArmedBy, Refusal};
use super::state::ExportOutcome;

impl Master {
    /// Arms an export. If that cannot be, [`MasterView::export`](crate::MasterView::export) says
    /// why. If the range has an end, a pass that does not cover it leaves the export armed.
    pub fn arm(&self) {
        self.start_export(ArmedBy::User);
    }

    /// As [`Master::arm`], but refuses a range that has no end, unless the user has chosen that.
    /// Otherwise a mere listen would become the master.
    pub fn arm_for_range(&self) {
        let state = self.shared.state.lock();
        let knows_end = state.delivery().end.is_some() || state.saved.open_end;
        drop(state);
        let armed_by = if knows_end {
            ArmedBy::User
        } else {
            ArmedBy::UserWithoutEnd
        };
        self.start_export(armed_by);
    }

    /// Disarms. An export that has begun fails, and keeps its partial file.
    pub fn disarm(&self) {
        self.end_export(Phase::Cancelled);
    }

    /// Loads the batch preset and arms for it, if there is one that has not been used.
    pub(super) fn arm_batch(&self) {
        let preset = self.shared.state.lock().batch_preset.take();
        let Some(preset) = preset else { return };
        match Delivery::load(&preset) {
            Ok(delivery) => {
                self.shared.state.lock().batch_delivery = Some(delivery);
                self.start_export(ArmedBy::Batch);
            }
            Err(error) => {
                let outcome = ExportOutcome::Refused(error.diagnostic());
                self.shared.conclude_export(outcome, true);
            }
        }
    }

    fn start_export(&self, armed_by: ArmedBy) {
        let shared = &self.shared;
        if shared.state.lock().running_session().is_some() {
            return;
        }
        self.join_export();
        self.read_spec();
        shared.scan();
        let is_batch = armed_by == ArmedBy::Batch;
        let refusal = self.prepare_sources(is_batch);

        let mut state = shared.state.lock();
        state.spec_result = None;
        let started = match refusal.or_else(|| state.fault.clone()) {
            Some(why) => Err(Refusal(why)),
            None => export::start(shared, state.delivery().clone(), armed_by),
        };
        match started {
            Ok(session) => {
                shared.live.share_checked.store(0.0, Relaxed);
                state.session = Some(session);
                state.is_concluded = false;
                drop(state);
                shared.scan();
            }
            Err(Refusal(why)) => {
                drop(state);
                shared.conclude_export(ExportOutcome::Refused(why), is_batch);
            }
        }
    }

    /// Notes how far each source has got, and gives the reason if they cannot be exported.
    fn prepare_sources(&self, is_batch: bool) -> Option<Diagnostic> {
        let sources = self.shared.sources.lock();
        for source in &sources.claimed {
            source.shared.note_arming();
        }
        // A batch goes ahead, so that its report can say what is missing.
        if is_batch {
            None
        } else {
            sources.export_refusal()
        }
    }

    pub(super) fn end_export(&self, how: Phase) {
        if let Some(session) = self.shared.state.lock().running_session() {
            session.arming.end(how);
        }
    }

    /// Waits for the export's thread to end. That needs the state, so the lock is let go first.
    pub(super) fn join_export(&self) {
        let mut state = self.shared.state.lock();
        let thread = state
            .session
            .as_mut()
            .and_then(|session| session.thread.take());
        drop(state);
        if let Some(thread) = thread {
            let _ = thread.join();
        }
    }
}
