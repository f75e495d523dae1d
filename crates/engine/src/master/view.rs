//! What the Master's editor shows.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::Orientation;
use soffit_deliver::{Delivery, Report, Ruler};
use soffit_link::{ArrayShape, Finding, Moment, Reader, Sides};
use soffit_render::MAX_SPEAKERS;
use soffit_scene::{Pan, Position, Timecode};

use super::export::{Phase, Session};
use super::{Loudness, Master, OscSettings};

/// The playhead is shown up to so many samples from the start, which is months.
const FARTHEST: i64 = 1 << 40;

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
        matches!(
            self,
            Self::Armed { .. } | Self::Capturing(..) | Self::Checking(_)
        )
    }
}

/// One source, for the Master's list.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct SourceView {
    /// Tells it from every other.
    pub runtime: u64,
    /// Its name.
    pub name: String,
    /// Its object numbers; 0 is none. An Array's are the first and the last of a row.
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
    /// How many of those it pans. An Array has its shape instead.
    pub lanes: usize,
    /// The latest pan values of its first lane.
    pub pan: Pan,
    /// Its colour, as red, green and blue.
    pub colour: [u8; 3],
    /// Whether OSC overrides its position.
    pub steered: bool,
    /// Whether it is muted in the monitor.
    pub muted: bool,
    /// Whether it is soloed in the monitor.
    pub soloed: bool,
    /// What it is for.
    pub role: soffit_scene::Role,
    /// Whether the chosen presentation leaves it out.
    pub left_out: bool,
    /// Whether the track budget puts its objects into the bed.
    pub folded: bool,
    /// What the mean of its inputs costs, if the user has not asked for the mean.
    pub unasked_mean: Option<Sides>,
    /// How the host's mix differed from it, when that was last played.
    pub finding: Option<Finding>,
    /// Where an Array's objects are.
    pub array: Option<ArrayShape>,
}

impl SourceView {
    /// The number of each of its objects.
    pub fn object_numbers(&self) -> impl Iterator<Item = u8> + use<> {
        super::numbering::each(self.numbers, self.array.is_some())
    }

    /// Where each lane that it pans is.
    pub fn places(&self) -> Vec<Position> {
        match &self.array {
            Some(shape) => (0..shape.layout.objects().len())
                .map(|lane| shape.position(lane))
                .collect(),
            None => self.positions[..self.lanes].to_vec(),
        }
    }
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
    /// What the host's mix had that the master lacks, when it was last played, with the remedies.
    pub mix_notes: Vec<String>,
    /// What the presentations and the track budget mean for an export.
    pub casting: Vec<(super::Check, String)>,
    /// The host's sample rate; 0 until it has said.
    pub sample_rate: u32,
    /// The loudness of what is monitored.
    pub loudness: Loudness,
    /// A bit for each output that is soloed.
    pub soloed_outputs: u32,
    /// Whether the identification signal is on.
    pub identifying: bool,
    /// The output that has it now.
    pub identified: Option<usize>,
    /// The user's SOFA file.
    pub sofa: Option<PathBuf>,
    /// Why that is not used.
    pub sofa_fault: Option<String>,
    /// How the listener's head is turned.
    pub head: Orientation,
    /// Whether and where it speaks OSC.
    pub osc: OscSettings,
    /// Why it cannot.
    pub osc_fault: Option<String>,
    /// The frame edges nearest to those of the host's loop, if it has one.
    pub looping: Option<[Timecode; 2]>,
    /// Each loudspeaker's peak since the last view.
    pub peaks: [f32; MAX_SPEAKERS],
    /// Where the transport is, if it plays.
    pub playing: Option<Timecode>,
    /// The frame edge nearest to the host's playhead, whether or not it plays.
    pub playhead: Timecode,
    /// The four characters by which sources name this Master, if another is open too.
    pub tag: Option<String>,
    /// The export settings.
    pub delivery: Delivery,
    /// Whether the user has chosen to export without an end.
    pub open_end: bool,
    /// Why the transport may never cover the range.
    pub range_cautions: Vec<String>,
    /// How the last pass ended that did not cover the range, while the export stays armed.
    pub short_pass: Option<String>,
    /// The export.
    pub export: ExportState,
}

impl MasterView {
    /// How many objects are in use.
    pub fn objects(&self) -> usize {
        self.sources
            .iter()
            .flat_map(SourceView::object_numbers)
            .count()
    }

    /// Whether mute, solo or the identification signal keep some of the mix from being heard.
    pub fn is_partial(&self) -> bool {
        self.identifying
            || self.soloed_outputs != 0
            || self
                .sources
                .iter()
                .any(|source| source.muted || source.soloed)
    }
}

impl Master {
    /// What its editor shows. This resets the meters.
    pub fn view(&self) -> MasterView {
        let shared = &self.shared;
        let terms = shared.terms();
        // Before the host has given its rate, any will do to show position 0.
        let sample_rate = if terms.sample_rate == 0 {
            48_000
        } else {
            terms.sample_rate
        };
        let ruler = terms.delivery.ruler(sample_rate);
        let playhead = shared
            .live
            .playhead
            .load(Relaxed)
            .clamp(-FARTHEST, FARTHEST);
        let mut view = MasterView {
            object_limit: terms.object_limit,
            sample_rate: terms.sample_rate,
            loudness: Loudness::of(&shared.live.tally()),
            soloed_outputs: shared.live.soloed.load(Relaxed)
                & ((1 << shared.live.wanted().channels().len()) - 1),
            identifying: shared.live.identifying.load(Relaxed),
            identified: shared.live.identified(),
            head: shared.live.orientation(),
            looping: shared
                .live
                .looping()
                .map(|edges| edges.map(|edge| ruler.nearest_edge(edge))),
            peaks: shared.live.speakers.each_ref().map(crate::Meter::take),
            playing: if let Moment::Playing(at) = shared.live.moment() {
                Some(ruler.timecode_at(at))
            } else {
                None
            },
            playhead: ruler.nearest_edge(playhead),
            range_cautions: super::preflight::range_cautions(
                &terms.delivery,
                sample_rate,
                playhead,
                shared.live.looping(),
            ),
            ..MasterView::default()
        };
        {
            let desk = shared.desk.lock();
            view.delivery = desk.delivery().clone();
            (view.sofa, view.sofa_fault) = (desk.saved.sofa.clone(), desk.sofa_fault.clone());
            (view.osc, view.osc_fault) = (desk.saved.osc, desk.osc_fault.clone());
            view.export = desk.running().map_or_else(
                || desk.outcome.clone(),
                |session| self.progress(session, &ruler),
            );
            view.short_pass = desk
                .running()
                .and_then(|session| session.short_pass.clone());
            view.open_end = desk.saved.open_end;
            view.notices.extend(
                desk.fault
                    .iter()
                    .chain(desk.unread.as_ref().map(|unread| &unread.why))
                    .cloned(),
            );
        }
        let hub = shared.hub.lock();
        view.notices.extend(hub.notices());
        view.casting.extend(
            hub.casting
                .fault
                .clone()
                .map(|why| (super::Check::Blocked, why)),
        );
        view.casting.extend(
            hub.casting
                .cautions
                .iter()
                .map(|caution| (super::Check::Caution, caution.clone())),
        );
        view.has_strays = !hub.strays.is_empty();
        view.tag.clone_from(&hub.tag);
        // They have no ring, and so no runtime id. A random one is never as low as these.
        for (runtime, outage) in (1..).zip(&hub.outages) {
            let refusal = Some(outage.refusal.clone());
            view.sources.push(SourceView {
                runtime,
                name: outage.name.clone(),
                refusal,
                ..SourceView::default()
            });
        }
        for seat in &hub.seats {
            let member = &seat.member;
            let reader = Reader::new(member.ring.clone());
            let (controls, remarks) = (reader.controls(), reader.remarks());
            view.sources.push(SourceView {
                runtime: member.runtime(),
                name: seat.name(),
                numbers: seat.numbers,
                is_bed: seat.is_bed(),
                refusal: seat.refusal(),
                lag: member.lag.load(Relaxed),
                peak: member.meter.take(),
                positions: member.place(),
                lanes: if controls.array().is_some() {
                    0
                } else {
                    controls.placed()
                },
                array: controls.array(),
                finding: member.ring.finding(),
                pan: controls.pan,
                colour: seat.card.colour,
                steered: member.ring.steering() != [None; 2],
                muted: seat.muted,
                soloed: seat.soloed,
                role: seat.role(),
                left_out: !seat.presented,
                folded: member.folded.load(Relaxed),
                unasked_mean: remarks.loses_unasked().then_some(remarks.sides),
            });
        }
        view.sources
            .sort_by_key(|source| (source.refusal.is_none(), !source.is_bed, source.numbers));
        let follows_mutes = view.delivery.follows_host_mutes();
        view.mix_notes =
            super::mix_notes::of(&shared.mix_news.lock(), &view.sources, follows_mutes);
        view
    }

    fn progress(&self, Session { arming, paths, .. }: &Session, ruler: &Ruler) -> ExportState {
        let take = arming.take();
        let (start, reached) = (take.start.load(Relaxed), take.reached.load(Relaxed));
        let fraction = |end: i64| (reached - start) as f32 / (end - start).max(1) as f32;
        if take.phase() == Phase::Waiting || arming.is_abandoned(take) {
            ExportState::Armed {
                paths: paths.clone(),
                missed: arming.missed.load(Relaxed),
            }
        } else if take.phase() == Phase::Rolling {
            ExportState::Capturing(ruler.timecode_at(reached), take.end().map(fraction))
        } else {
            ExportState::Checking(self.shared.live.checked.load(Relaxed))
        }
    }
}
