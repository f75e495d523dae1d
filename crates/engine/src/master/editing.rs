//! Changes to what the Master saves with the project.

use std::path::PathBuf;

use soffit_deliver::Delivery;

use super::Master;
use super::settings::OscSettings;
use super::specification::SpecView;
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

    /// Chooses a delivery specification by its name or its path, and gives it, unless an export is
    /// armed. The delivery gets a format and a frame rate that it allows.
    pub fn set_spec(&self, choice: Option<PathBuf>) -> Option<SpecView> {
        let chosen = choice.as_deref().map(SpecView::load);
        let mut state = self.shared.state.lock();
        if state.running_session().is_some() {
            return None;
        }
        state.edit().spec = choice;
        state.spec.clone_from(&chosen);
        let mut delivery = state.delivery().clone();
        drop(state);
        if let Ok(spec) = &chosen.as_ref()?.spec {
            spec.apply_to(&mut delivery);
            self.set_delivery(delivery);
        }
        chosen
    }

    /// Reads the saved specification again. That may wait for a disk, so no lock is held.
    pub(super) fn read_spec(&self) {
        let choice = self.shared.state.lock().saved.spec.clone();
        let spec = choice.as_deref().map(SpecView::load);
        self.shared.state.lock().spec = spec;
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
        self.read_spec();
        self.shared.scan();
    }

    fn edits(&self) -> u64 {
        self.shared.state.lock().edits
    }
}
