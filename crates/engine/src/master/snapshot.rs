//! Gathers what the Master's editor shows.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::Ruler;
use soffit_deliver::spec::Levels;
use soffit_link::{Moment, Reader};
use soffit_scene::{Diagnostic, Severity, Timing};

use super::capture::Phase;
use super::loudness::Loudness;
use super::messages::DiagnosticExt;
use super::sources::ClaimedSource;
use super::state::{ExportOutcome, ExportSession};
use super::view::{Check, ExportState, MasterView, SourceView};
use super::{Master, codes, mix_notes, range};
use crate::Meter;

/// Before the host has given its rate, any will do to show position 0.
const STAND_IN_RATE: u32 = 48_000;

impl Master {
    /// What its editor shows. This resets the meters.
    pub fn view(&self) -> MasterView {
        let live = &self.shared.live;
        let profile = self.shared.profile();
        let sample_rate = if profile.sample_rate == 0 {
            STAND_IN_RATE
        } else {
            profile.sample_rate
        };
        let ruler = profile.delivery.ruler(sample_rate);
        let playhead = live.playhead();
        let looping = live.looping();
        let playing = match live.moment() {
            Moment::Playing(position) => Some(ruler.timecode_at(position)),
            Moment::Stopped => None,
        };
        // No thread does this for a Master that has never been active.
        live.room.poll();
        let mut view = MasterView {
            room: live.room.view(),
            object_limit: profile.object_limit,
            sample_rate: profile.sample_rate,
            loudness: Loudness::of(&live.tally()),
            soloed_outputs: live.solo_mask_for(live.wanted_output()),
            identifying: live.is_identifying.load(Relaxed),
            identified: live.identified_output(),
            head: live.orientation(),
            looping: looping.map(|edges| edges.map(|edge| ruler.nearest_edge(edge))),
            peaks: live.output_meters.each_ref().map(Meter::take),
            playing,
            playhead: ruler.nearest_edge(playhead),
            ..MasterView::default()
        };
        view.diagnostics.range = range::warnings(&profile.delivery, sample_rate, playhead, looping);
        self.show_state(&mut view, &ruler);
        self.show_sources(&mut view);
        self.show_forecast(&mut view, sample_rate);
        let findings = self.shared.mix_findings.lock().clone();
        let follows_mutes = view.delivery.follows_host_mutes();
        view.diagnostics.mix = mix_notes::of(&findings, &view.sources, follows_mutes);
        show_messages(&mut view);
        view
    }

    fn show_state(&self, view: &mut MasterView, ruler: &Ruler) {
        let state = self.shared.state.lock();
        view.delivery = state.delivery().clone();
        view.open_end = state.saved.open_end;
        view.sofa.clone_from(&state.saved.sofa);
        view.sofa_fault.clone_from(&state.sofa_fault);
        view.spec.clone_from(&state.spec);
        view.spec_result.clone_from(&state.spec_result);
        view.osc = state.saved.osc;
        view.osc_fault.clone_from(&state.osc_fault);

        let diagnostics = &mut view.diagnostics;
        view.export = match (state.running_session(), &state.outcome) {
            (Some(session), _) => {
                diagnostics.short_pass.clone_from(&session.short_pass);
                self.progress(session, ruler)
            }
            (None, ExportOutcome::Nothing) => ExportState::Idle,
            (None, ExportOutcome::Refused(why)) => {
                diagnostics.export_refusal = Some(why.clone());
                ExportState::Refused(why.message.clone())
            }
            (None, ExportOutcome::Done(reports)) => ExportState::Done(reports.clone()),
        };
        if let Some(fault) = state.fault.clone() {
            diagnostics
                .notices
                .push(fault.with_severity(Severity::Warning));
        }
        if let Some(unread) = &state.unread {
            let notice = Diagnostic::warning(codes::SETTINGS_NOT_LOADED, &unread.why);
            diagnostics.notices.push(notice);
        }
    }

    fn show_forecast(&self, view: &mut MasterView, sample_rate: u32) {
        let Some(spec) = &mut view.spec else { return };
        let levels = Levels::from(&*self.shared.live.tally());
        let timing = Timing {
            sample_rate,
            frame_rate: view.delivery.frame_rate,
        };
        let list = self.shared.sources.lock();
        spec.judge(&list.claimed, &view.delivery, timing, levels);
    }

    fn progress(&self, session: &ExportSession, ruler: &Ruler) -> ExportState {
        let arming = &session.arming;
        let take = arming.take();
        let start = take.start.load(Relaxed);
        let reached = take.reached.load(Relaxed);
        let fraction = |end: i64| (reached - start) as f32 / (end - start).max(1) as f32;
        if take.phase() == Phase::Waiting || arming.is_abandoned(take) {
            ExportState::Armed {
                paths: session.paths.clone(),
                missed: arming.has_missed_start.load(Relaxed),
            }
        } else if take.phase() == Phase::Rolling {
            ExportState::Capturing(ruler.timecode_at(reached), take.end().map(fraction))
        } else {
            ExportState::Checking(self.shared.live.share_checked.load(Relaxed))
        }
    }

    fn show_sources(&self, view: &mut MasterView) {
        let list = self.shared.sources.lock();
        view.diagnostics.notices.extend(list.notices());
        view.diagnostics.presentations = list.presentations.diagnostics();
        view.groups = list.groups.list(&list.claimed);
        view.has_strays = list.has_strays();
        view.tag.clone_from(&list.tag);

        let mut rows = Vec::new();
        // They have no ring, and so no runtime id. A random one is never as low as these.
        for (runtime, missing) in (1..).zip(&list.missing) {
            let source = SourceView {
                runtime,
                name: missing.name.clone(),
                ..SourceView::default()
            };
            let refusal = Some(missing.refusal.clone());
            rows.push(Row { source, refusal });
        }
        for claimed in &list.claimed {
            rows.push(Row {
                source: view_of(claimed),
                refusal: claimed.refusal(),
            });
        }
        // Refused sources come first, then Beds, and then the rest by number.
        rows.sort_by_key(|row| {
            (
                row.refusal.is_none(),
                !row.source.is_bed,
                row.source.numbers,
            )
        });
        for Row {
            mut source,
            refusal,
        } in rows
        {
            if let Some(refusal) = refusal {
                source.refusal = Some(refusal.message.clone());
                view.diagnostics.refusals.push(refusal);
            }
            view.sources.push(source);
        }
    }
}

/// A row of the editor's list of sources.
struct Row {
    source: SourceView,
    refusal: Option<Diagnostic>,
}

/// All of a source but its refusal.
fn view_of(source: &ClaimedSource) -> SourceView {
    let shared = &source.shared;
    let reader = Reader::new(shared.ring.clone());
    let controls = reader.controls();
    let remarks = reader.remarks();
    let array = controls.array();
    SourceView {
        runtime: shared.runtime(),
        name: source.name(),
        numbers: source.numbers,
        is_bed: source.is_bed(),
        refusal: None,
        lag: shared.lag.load(Relaxed),
        peak: shared.meter.take(),
        positions: shared.positions(),
        lanes: if array.is_some() {
            0
        } else {
            controls.placed()
        },
        array,
        finding: shared.ring.finding(),
        pan: controls.pan,
        colour: source.card.colour,
        steered: shared.ring.steering() != [None; 2],
        muted: source.is_muted,
        soloed: source.is_soloed,
        role: source.role(),
        group: source.group().to_owned(),
        settings: source.settings(),
        left_out: !source.is_presented,
        folded: shared.is_folded.load(Relaxed),
        unasked_mean: remarks.loses_unasked().then_some(remarks.sides),
    }
}

/// Fills the fields that have the bare words of the view's diagnostics.
fn show_messages(view: &mut MasterView) {
    let messages = |list: &[Diagnostic]| list.iter().map(Diagnostic::to_string).collect();
    let diagnostics = &view.diagnostics;
    view.notices = messages(&diagnostics.notices);
    view.mix_notes = messages(&diagnostics.mix);
    view.range_cautions = messages(&diagnostics.range);
    view.short_pass = diagnostics.short_pass.as_ref().map(Diagnostic::to_string);
    view.casting = diagnostics
        .presentations
        .iter()
        .map(Check::line_of)
        .collect();
}
