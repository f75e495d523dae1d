//! All that the Master's ordinary threads have in common.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use soffit_link::{Link, MasterCard};

use super::live::LiveValues;
use super::mix_notes::MixFindings;
use super::sources::{MasterProfile, SourceList};
use super::state::{ExportOutcome, MasterState};

/// The most characters of the output's name by which sources show this Master.
const LONGEST_LABEL: usize = 80;

/// A head for binaural.
#[derive(Clone, PartialEq, Eq)]
pub struct HeadChoice {
    /// There is none for the built-in head.
    pub sofa: Option<PathBuf>,
    pub sample_rate: u32,
}

/// Locks are taken in the order of these fields.
pub struct Shared {
    /// The head that the monitor has been given, if any.
    pub head_in_use: Mutex<Option<HeadChoice>>,
    pub sources: Mutex<SourceList>,
    pub state: Mutex<MasterState>,
    pub mix_findings: Mutex<MixFindings>,
    pub live: Arc<LiveValues>,
    /// Whether the Master is shutting down.
    pub quit: AtomicBool,
}

impl Shared {
    pub fn new(link: Link, batch_preset: Option<PathBuf>) -> Self {
        Self {
            head_in_use: Mutex::default(),
            sources: Mutex::new(SourceList::new(link)),
            state: Mutex::new(MasterState::new(batch_preset)),
            mix_findings: Mutex::default(),
            live: Arc::new(LiveValues::new()),
            quit: false.into(),
        }
    }

    /// What the list of sources must know of the Master, as it is now.
    pub fn profile(&self) -> MasterProfile {
        let state = self.state.lock();
        let delivery = state.delivery();
        let output_name = delivery.output.as_ref().and_then(|path| path.file_name());
        let output_name = output_name.unwrap_or_default().to_string_lossy();
        let card = MasterCard {
            runtime: 0,
            id: state.saved.id,
            label: output_name.chars().take(LONGEST_LABEL).collect(),
            format: delivery.strictest().to_string(),
            layout: self.live.wanted_output().to_string(),
        };
        MasterProfile {
            card,
            sample_rate: state.sample_rate,
            object_limit: delivery.object_limit(state.sample_rate),
            delivery: delivery.clone(),
        }
    }

    /// Brings the sources and the monitor up to date, and says whether any source came or changed.
    pub fn scan(&self) -> bool {
        let mut sources = self.sources.lock();
        let arming = self
            .state
            .lock()
            .running_session()
            .map(|session| session.arming.clone());
        let has_changed = sources.scan(self.profile(), arming.as_ref(), &self.live.host_mix);

        let state = self.state.lock();
        self.live.set_delivery(state.delivery());
        if let Some(arming) = &arming {
            // A source can be two blocks behind the Master, and later still by its Time offset.
            let latest_source = 2 * state.max_block as i64 + crate::param::MOST_SAMPLES as i64;
            let patience = latest_source.max(i64::from(state.sample_rate / 4));
            arming.patience.store(patience, Relaxed);
        }
        if let Some(monitor) = &mut sources.monitor {
            monitor.set_arming(arming.as_ref());
        }
        has_changed
    }

    /// Records how an export, or an attempt to arm one, ended.
    pub fn conclude_export(&self, outcome: ExportOutcome, is_batch: bool) {
        if is_batch {
            print_failures(&outcome);
        }
        let mut state = self.state.lock();
        state.outcome = outcome;
        state.is_concluded = true;
    }
}

/// In a batch nobody is watching an editor, so failures go to standard error.
fn print_failures(outcome: &ExportOutcome) {
    match outcome {
        ExportOutcome::Nothing => {}
        ExportOutcome::Refused(why) => {
            crate::print_failure(&format!("Soffit Master: cannot export: {why}"));
        }
        ExportOutcome::Done(reports) => {
            for report in reports.iter() {
                let file = report.file.display();
                for error in &report.errors {
                    crate::print_failure(&format!("Soffit Master: {file} failed: {error}"));
                }
            }
        }
    }
}
