//! Changes to what the Master saves with the project.

use std::path::PathBuf;

use soffit_deliver::Delivery;

use super::Master;
use super::settings::OscSettings;
use crate::Stateful;
use crate::state::{from_json, to_json};

impl Master {
    /// Changes the export settings, unless an export is armed.
    pub fn set_delivery(&self, delivery: Delivery) {
        let mut state = self.shared.state.lock();
        if state.running_session().is_some() {
            return;
        }
        let before = state.delivery();
        let is_same_mix = before.presentation == delivery.presentation
            && before.presentations == delivery.presentations;
        state.edit().delivery = delivery;
        state.batch_delivery = None;
        state.forget_refusal();
        drop(state);
        self.shared.scan();
        if !is_same_mix {
            self.reset_loudness();
        }
    }

    /// Says whether the user wants an export that has no end to finish where the transport stops.
    pub fn set_open_end(&self, open_end: bool) {
        let mut state = self.shared.state.lock();
        state.edit().open_end = open_end;
        state.forget_refusal();
    }

    /// Uses the head of a SOFA file for binaural, or the built-in one.
    pub fn set_sofa(&self, file: Option<PathBuf>) {
        *self.shared.head_in_use.lock() = None;
        let mut state = self.shared.state.lock();
        state.edit().sofa = file;
        state.sofa_fault = None;
    }

    /// Changes whether and where it speaks OSC. [`MasterView::osc_fault`](crate::MasterView) tells
    /// of a port that is busy.
    pub fn set_osc(&self, settings: OscSettings) {
        self.shared.state.lock().edit().osc = settings;
    }

    /// Takes the sources that have no Master. A Master that is a copy of another open one also
    /// takes a new id, so that the two projects stay apart from then on.
    pub fn adopt(&self) {
        let mut sources = self.shared.sources.lock();
        let mut state = self.shared.state.lock();
        // The sources will remember this Master, so the project has changed in any case.
        state.edits += 1;
        if sources.has_twin {
            state.saved.id = soffit_link::random_id();
        }
        drop(state);
        sources.adopt_strays();
        drop(sources);
        self.shared.scan();
    }
}

impl Stateful for Master {
    fn save(&self) -> String {
        let state = self.shared.state.lock();
        match &state.unread {
            Some(unread) => unread.json.clone(),
            None => to_json(&state.saved),
        }
    }

    fn load(&self, json: &str) {
        let loaded = from_json(json);
        let mut state = self.shared.state.lock();
        match loaded {
            Ok(saved) => {
                state.saved = saved;
                state.unread = None;
            }
            Err(unread) => state.unread = Some(unread),
        }
        drop(state);
        self.shared.scan();
    }

    fn edits(&self) -> u64 {
        self.shared.state.lock().edits
    }
}
