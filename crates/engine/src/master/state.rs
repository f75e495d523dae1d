//! The Master's settings, its export and its faults.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use soffit_deliver::{Delivery, Report};
use soffit_scene::Diagnostic;

use super::capture::Arming;
use super::settings::SavedSettings;
use super::specification::{SpecResult, SpecView};
use crate::state::Unread;

/// An export from arming until its thread ends.
pub struct ExportSession {
    pub arming: Arc<Arming>,
    pub delivery: Delivery,
    pub is_batch: bool,
    /// The names that the masters will have.
    pub paths: Vec<PathBuf>,
    /// How the last pass ended that did not cover the range.
    pub short_pass: Option<Diagnostic>,
    /// This is gone once the thread has been joined.
    pub thread: Option<JoinHandle<()>>,
}

/// How the last export, or the last attempt to arm one, ended.
pub enum ExportOutcome {
    Nothing,
    Refused(Diagnostic),
    Done(Arc<[Report]>),
}

pub struct MasterState {
    pub saved: SavedSettings,
    /// Saved settings that could not be read, and are saved again as they came.
    pub(super) unread: Option<Unread>,
    /// This counts the user's changes to `saved`.
    pub edits: u64,
    /// The batch preset, until the first activation loads it.
    pub batch_preset: Option<PathBuf>,
    /// The batch preset's settings. They stand in for the saved ones, and are not saved.
    pub batch_delivery: Option<Delivery>,
    /// The host's sample rate and longest block are 0 until it has said.
    pub sample_rate: u32,
    pub max_block: usize,
    pub session: Option<ExportSession>,
    /// Whether the session's thread has given its outcome.
    pub is_concluded: bool,
    pub outcome: ExportOutcome,
    /// The saved specification, as it was last read.
    pub spec: Option<SpecView>,
    /// What it said of the export that `outcome` tells of.
    pub spec_result: Option<SpecResult>,
    /// What keeps the Master from working at all.
    pub fault: Option<Diagnostic>,
    pub sofa_fault: Option<String>,
    pub osc_fault: Option<String>,
}

impl MasterState {
    pub fn new(batch_preset: Option<PathBuf>) -> Self {
        Self {
            saved: SavedSettings::new(),
            unread: None,
            edits: 0,
            batch_preset,
            batch_delivery: None,
            sample_rate: 0,
            max_block: 0,
            session: None,
            is_concluded: true,
            outcome: ExportOutcome::Nothing,
            spec: None,
            spec_result: None,
            fault: None,
            sofa_fault: None,
            osc_fault: None,
        }
    }

    /// The settings, for a change of the user's that the host has to save.
    pub fn edit(&mut self) -> &mut SavedSettings {
        self.unread = None;
        self.edits += 1;
        &mut self.saved
    }

    /// The export that is armed or under way.
    pub fn running_session(&self) -> Option<&ExportSession> {
        if self.is_concluded {
            None
        } else {
            self.session.as_ref()
        }
    }

    /// The export settings in force.
    pub fn delivery(&self) -> &Delivery {
        match self.running_session() {
            Some(session) => &session.delivery,
            None => self.batch_delivery.as_ref().unwrap_or(&self.saved.delivery),
        }
    }

    /// Forgets why arming was refused, since that may no longer hold.
    pub fn forget_refusal(&mut self) {
        if matches!(self.outcome, ExportOutcome::Refused(_)) {
            self.outcome = ExportOutcome::Nothing;
        }
    }
}
