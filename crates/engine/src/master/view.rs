//! What the Master's editor shows.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::{Delivery, Report};
use soffit_link::Moment;
use soffit_render::{Layout, MAX_SPEAKERS};
use soffit_scene::{Position, Timecode, Timing};

use super::Master;
use super::export::{Phase, Session};

/// Where the export stands.
#[derive(Debug, Clone, PartialEq, Default)]
pub enum ExportState {
    /// Nothing is armed.
    #[default]
    Idle,
    /// Arming failed, for this reason.
    Refused(String),
    /// Waiting for the transport.
    Armed {
        /// The names that the masters will have.
        paths: Vec<PathBuf>,
        /// The transport plays, but from after the start of the range.
        missed: bool,
    },
    /// Capture has reached this timecode, which is this far through the range if that has an end.
    Capturing(Timecode, Option<f32>),
    /// Reading the files back, this far.
    Checking(f32),
    /// Finished or failed, with a report for each file.
    Done(Arc<[Report]>),
}

impl ExportState {
    /// Whether an export is armed or under way.
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Armed { .. } | Self::Capturing(..) | Self::Checking(_))
    }
}

/// One source, for the Master's list.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct SourceView {
    /// Tells it from every other.
    pub runtime: u64,
    /// Its name.
    pub name: String,
    /// Its object numbers; 0 is none.
    pub numbers: [u8; 2],
    /// Whether it is a Bed, which has no position.
    pub is_bed: bool,
    /// Why it is not in the mix.
    pub refusal: Option<String>,
    /// By how many samples the monitor plays it late.
    pub lag: u32,
    /// Its peak since the last view.
    pub peak: f32,
    /// Where its lanes are.
    pub positions: [Position; 2],
    /// Its largest spread.
    pub spread: f32,
}

/// The Master at one instant.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct MasterView {
    /// Its sources.
    pub sources: Vec<SourceView>,
    /// How many objects the format allows.
    pub object_limit: usize,
    /// Whether there are sources without a Master, which [`Master::adopt`] would take.
    pub has_strays: bool,
    /// What the user should know.
    pub notices: Vec<String>,
    /// The layout being monitored.
    pub layout: Layout,
    /// Each loudspeaker's peak since the last view.
    pub peaks: [f32; MAX_SPEAKERS],
    /// Where the transport is, if it plays.
    pub playing: Option<Timecode>,
    /// The export settings.
    pub delivery: Delivery,
    /// The export.
    pub export: ExportState,
}

impl Master {
    /// What its editor shows. This resets the meters.
    pub fn view(&self) -> MasterView {
        let shared = &self.shared;
        let terms = shared.terms();
        let timing = Timing { sample_rate: terms.sample_rate.max(1), frame_rate: shared.live.frame_rate() };
        let mut view = MasterView {
            object_limit: terms.object_limit,
            layout: shared.live.layout(),
            peaks: shared.live.speakers.each_ref().map(crate::Meter::take),
            playing: if let Moment::Playing(at) = shared.live.moment() {
                Some(Timecode::of_sample(at, timing))
            } else {
                None
            },
            ..MasterView::default()
        };
        {
            let desk = shared.desk.lock();
            view.delivery = desk.delivery().clone();
            view.export =
                desk.running().map_or_else(|| desk.outcome.clone(), |session| self.progress(session, timing));
            view.notices
                .extend(desk.fault.iter().chain(desk.unread.as_ref().map(|unread| &unread.why)).cloned());
        }
        let hub = shared.hub.lock();
        view.notices.extend(hub.notices());
        view.has_strays = !hub.strays.is_empty();
        for seat in &hub.seats {
            let (member, (positions, spread)) = (&seat.member, seat.member.place());
            view.sources.push(SourceView {
                runtime: member.runtime(),
                name: seat.name(),
                numbers: seat.numbers,
                is_bed: seat.is_bed(),
                refusal: seat.refusal(),
                lag: member.lag.load(Relaxed),
                peak: member.meter.take(),
                positions,
                spread,
            });
        }
        view.sources.sort_by_key(|source| (source.refusal.is_none(), !source.is_bed, source.numbers));
        view
    }

    fn progress(&self, Session { take, paths, .. }: &Session, timing: Timing) -> ExportState {
        let (start, reached) = (take.start.load(Relaxed), take.reached.load(Relaxed));
        let fraction =
            |end: u64| (reached - start) as f32 / (timing.frame_start(end as i64) - start).max(1) as f32;
        match take.phase() {
            Phase::Waiting => ExportState::Armed { paths: paths.clone(), missed: take.missed.load(Relaxed) },
            Phase::Rolling => {
                ExportState::Capturing(Timecode::of_sample(reached, timing), take.range.1.map(fraction))
            }
            _ => ExportState::Checking(self.shared.live.checked.load(Relaxed)),
        }
    }
}
