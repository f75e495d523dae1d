//! Follows the Master from behind, and turns what the sources sent into frames.
//!
//! It reads only positions that the Master has played, and waits for sources that the host runs
//! later. So its frames do not depend on block sizes, on the order of plugins, or on its own
//! timing.

use std::collections::HashMap;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::{Duration, Instant};

use soffit_deliver::{Delivery, Ruler};
use soffit_link::{Admission, Cursor};
use soffit_scene::{Diagnostic, Timing};

use super::assemble::Assembler;
use super::incidents::Loss;
use super::mix_check::MixCheck;
use super::mix_warnings;
use super::queue::{ToWriter, Work};
use super::recording::SourceRecording;
use super::source::ExportedSource;
use super::verdict::Verdict;
use super::watchdog::Watchdog;
use crate::master::capture::{Arming, Phase, Take};
use crate::master::shared::Shared;
use crate::master::sources::{ClaimedSource, ElementMap, NO_NUMBERS};
use crate::master::{codes, delivery_warnings};
use crate::mix::MuteFinder;

/// How long after the last block a source may still deliver, if the host just stops calling.
const GRACE: Duration = Duration::from_secs(2);
/// How long it sleeps when there is nothing new to read.
const IDLE_PAUSE: Duration = Duration::from_millis(1);
/// The most lost sources that a report names.
const LOSSES_TOLD: usize = 8;

/// How far a take has got, at one instant.
#[derive(Clone, Copy)]
struct Progress {
    is_rolling: bool,
    /// The Master has played up to here.
    reached: i64,
    /// What a source has not delivered for positions before this, it never will.
    settled: i64,
}

struct LostSource {
    name: String,
    loss: Loss,
}

/// What came of reading every source on.
struct Reading {
    /// All of them have got this far.
    ready: i64,
    /// Whether that is the end of a take that has ended.
    is_complete: bool,
    lost: Vec<LostSource>,
}

impl Reading {
    /// Whether there will be no other, for good or ill.
    fn is_last(&self) -> bool {
        self.is_complete || !self.lost.is_empty()
    }
}

pub(super) struct Aggregator<'a> {
    shared: &'a Shared,
    arming: &'a Arming,
    take: &'a Take,
    delivery: &'a Delivery,
    writer: ToWriter,
    timing: Timing,
    ruler: Ruler,
    start: i64,
    sources: Vec<ExportedSource>,
    /// By runtime id, where the monitor stood in each source's ring when capture began.
    starting_points: HashMap<u64, Cursor>,
    /// There is none until the file's beds and objects are fixed.
    assembler: Option<Assembler>,
    mix_check: MixCheck,
    watchdog: Watchdog,
    /// When the take was first seen to have ended.
    ended_at: Option<Instant>,
    /// The source list's count of changes when no source was left to admit.
    admitted_at_change: Option<u64>,
    next_frame: i64,
    /// Every source has been read up to here. Frames follow some way behind, as the host's mutes
    /// are decided.
    read_to: i64,
    /// The first position that the recordings still hold.
    kept_from: i64,
    verdict: Verdict,
}

impl<'a> Aggregator<'a> {
    /// For a take that has begun.
    pub fn new(
        shared: &'a Shared,
        arming: &'a Arming,
        take: &'a Take,
        delivery: &'a Delivery,
        writer: ToWriter,
    ) -> Self {
        let timing = Timing {
            sample_rate: take.sample_rate.load(Acquire),
            frame_rate: delivery.frame_rate,
        };
        let start = take.start.load(Acquire);
        let finder = delivery.follows_host_mutes().then(|| {
            MuteFinder::new(
                timing.sample_rate,
                start,
                shared.live.is_routing_proven.load(Relaxed),
            )
        });
        let mut starting_points = HashMap::new();
        while let Some(point) = take.starting_points.pop() {
            starting_points.insert(point.runtime, point.cursor);
        }
        Self {
            shared,
            arming,
            take,
            delivery,
            writer,
            timing,
            ruler: delivery.ruler(timing.sample_rate),
            start,
            mix_check: MixCheck::new(timing.sample_rate, start, finder),
            sources: Vec::new(),
            starting_points,
            assembler: None,
            watchdog: Watchdog::new(),
            ended_at: None,
            admitted_at_change: None,
            next_frame: 0,
            read_to: start,
            kept_from: start,
            verdict: Verdict::default(),
        }
    }

    /// Captures the take to its end, or until it is abandoned, data is lost or the writer gives up.
    pub fn run(mut self) -> Verdict {
        // The list may still have the sources of the pass before.
        self.shared.scan();
        while !self.arming.is_abandoned(self.take) {
            let progress = self.progress();
            self.admit_newcomers(progress.reached);
            let mut reading = self.read_for_next_frame(progress);

            // Sources that the host runs after the Master have had their say by `settled`.
            let may_begin = progress.settled > self.start || reading.is_last();
            if self.assembler.is_none() && may_begin {
                // A source can still join, by having been heard to play along.
                self.shared.scan();
                self.admit_newcomers(progress.reached);
                if reading.lost.is_empty() {
                    reading = self.read_for_next_frame(progress);
                }
                if !self.begin_file() {
                    break;
                }
            }

            let read_before = self.read_to;
            let writer_is_there = self.send_frames(&reading);
            for LostSource { name, loss } in reading.lost.iter().take(LOSSES_TOLD) {
                self.verdict
                    .tell_loss(name, *loss, self.writer.has_overflowed, &self.ruler);
            }
            if reading.is_last() || !writer_is_there {
                break;
            }
            if self.read_to == read_before {
                self.watchdog.look(self.arming, self.take);
                std::thread::sleep(IDLE_PAUSE);
            }
        }
        self.conclude()
    }

    /// Where a frame of the file begins on the host's timeline.
    fn position_of(&self, frame: i64) -> i64 {
        self.start + self.timing.frame_start(frame)
    }

    fn progress(&mut self) -> Progress {
        self.arming.enforce_ending(self.take);
        // The phase is read first, so that `reached` is final if the take has ended.
        let is_rolling = self.take.phase() == Phase::Rolling;
        let reached = self.take.reached.load(Acquire);
        let now = self.start + self.take.elapsed.load(Acquire);
        let mut settled = now - self.arming.patience.load(Relaxed);
        if !is_rolling {
            let ended_at = *self.ended_at.get_or_insert_with(Instant::now);
            if self.take.is_settled.load(Acquire) || ended_at.elapsed() > GRACE {
                settled = reached;
            }
        }
        Progress {
            is_rolling,
            reached,
            settled,
        }
    }

    /// Reading far ahead would only cost memory, unless a late source holds up the others.
    fn read_for_next_frame(&mut self, progress: Progress) -> Reading {
        let frame = self.timing.frame_at(self.read_to - self.start);
        let frame_end = progress.reached.min(self.position_of(frame + 1));
        let reading = self.read_sources(frame_end, progress);
        let awaits_late_sources = self.assembler.is_none() && progress.settled <= self.start;
        let is_held_up = reading.ready < frame_end || awaits_late_sources;
        if reading.lost.is_empty() && is_held_up {
            self.read_sources(progress.reached, progress)
        } else {
            reading
        }
    }

    /// Reads every source on to `until`.
    fn read_sources(&mut self, until: i64, progress: Progress) -> Reading {
        let mut ready = progress.reached;
        let mut lost = Vec::new();
        for source in &mut self.sources {
            let recording = &mut source.recording;
            if let Err(loss) = recording.read_on(until, progress.reached, progress.settled) {
                let name = source.claimed.name();
                lost.push(LostSource { name, loss });
            }
            ready = ready.min(recording.position);
        }
        Reading {
            ready,
            is_complete: !progress.is_rolling && ready == progress.reached,
            lost,
        }
    }

    /// Starts to record each source of the take that is not being recorded yet.
    fn admit_newcomers(&mut self, reached: i64) {
        let list = self.shared.sources.lock();
        if self.admitted_at_change == Some(list.change_count) {
            return;
        }
        self.admitted_at_change = Some(list.change_count);
        for missing in &list.missing {
            self.verdict.add_once(missing.refusal.clone());
        }
        let mut newcomers = Vec::new();
        for claimed in list.of_take() {
            let is_known = self
                .sources
                .iter()
                .any(|source| source.claimed.is_same_as(claimed));
            if is_known || claimed.shared.left_before_capture.load(Relaxed) {
                continue;
            }
            // A host that has bounced at another rate starts its sources anew straight afterwards.
            // So one that has just come counts only once the Master has played on with it.
            let has_just_come = claimed
                .arrived_at
                .is_some_and(|position| position >= reached);
            if has_just_come {
                self.admitted_at_change = None;
            } else {
                newcomers.push(claimed.clone());
            }
        }
        drop(list);
        for claimed in newcomers {
            self.add_source(claimed);
        }
    }

    fn add_source(&mut self, mut claimed: ClaimedSource) {
        if matches!(claimed.admission, Admission::OtherRate(_))
            && let Some(refusal) = claimed.refusal()
        {
            self.verdict.add_once(refusal);
            return;
        }
        let cursor = self
            .starting_points
            .remove(&claimed.shared.runtime())
            .unwrap_or(claimed.shared.joined_at);
        let recording = SourceRecording::new(
            claimed.shared.clone(),
            cursor,
            self.timing,
            self.start,
            self.next_frame,
            self.kept_from,
        );
        let mut bed = None;
        if let Some(assembler) = &self.assembler {
            // The file has no object for one that comes late. It keeps a name made from its number.
            claimed.card.name = claimed.name();
            claimed.numbers = NO_NUMBERS;
            bed = assembler.element_map.bed_of(&claimed);
        }
        self.sources
            .push(ExportedSource::new(claimed, recording, bed));
    }

    /// Fixes names, numbers and the order of summing, as they are now. Says whether the writer is
    /// there.
    fn begin_file(&mut self) -> bool {
        self.refresh_sources();
        self.release_reused_numbers();
        self.sources
            .sort_by_key(|source| (source.claimed.card.id, source.claimed.numbers));
        let claimed = self.sources.iter().map(|source| &source.claimed);
        let element_map = ElementMap::new(claimed, self.delivery, self.timing);
        if let Err(error) = element_map.check() {
            self.verdict.add(error.diagnostic());
        }
        self.verdict.diagnostics.extend(element_map.warnings());
        for source in &mut self.sources {
            source.bed = element_map.bed_of(&source.claimed);
        }

        let mut programme = Box::new(element_map.programme.clone());
        programme.start = self.ruler.frame_at(self.start);
        programme.labelling.is_drop_frame = self.delivery.is_drop_frame();
        let begin = Work::Begin {
            programme,
            full_intent: element_map.intent.full.clone(),
        };
        let master_gain = self.take.master_gain.load(Relaxed);
        self.assembler = Some(Assembler::new(element_map, master_gain));
        self.writer.send(begin, self.take)
    }

    /// Takes each source's name and numbers from the list, and its controls from its first sample.
    fn refresh_sources(&mut self) {
        let list = self.shared.sources.lock();
        self.verdict.diagnostics.extend(list.notices());
        for source in &mut self.sources {
            let mut listed = list.of_take();
            if let Some(latest) = listed.find(|listed| listed.is_same_as(&source.claimed)) {
                source.claimed = latest.clone();
            }
            source
                .claimed
                .note_controls(source.recording.next_controls());
        }
    }

    /// A source that has left may have passed its numbers on to another, and then has none.
    fn release_reused_numbers(&mut self) {
        let numbers_in_use: Vec<u8> = self
            .sources
            .iter()
            .filter(|source| !source.claimed.has_left)
            .flat_map(|source| source.claimed.object_numbers())
            .collect();
        for ExportedSource { claimed, .. } in &mut self.sources {
            let mut numbers = claimed.object_numbers();
            if claimed.has_left && numbers.any(|number| numbers_in_use.contains(&number)) {
                claimed.numbers = NO_NUMBERS;
            }
        }
    }

    /// Sends the frames that are read and decided; at the end, the last one too, padded with
    /// silence. Says whether the writer took them.
    fn send_frames(&mut self, reading: &Reading) -> bool {
        // A source that has just come is read from the next frame on, and has to catch up first.
        if self.assembler.is_none() || reading.ready < self.read_to {
            return true;
        }
        self.read_to = reading.ready;
        self.take.consumed.store(self.read_to, Relaxed);
        let mut decided = self.mix_check.advance(
            &self.sources,
            &self.shared.live.host_mix,
            &self.take.played(),
            self.read_to,
            reading.is_last(),
        );
        if reading.is_complete {
            let frame_count = self.timing.frames_for(self.read_to - self.start);
            decided = self.position_of(frame_count);
            for source in &mut self.sources {
                source.recording.extend_to(decided);
            }
        }
        while self.position_of(self.next_frame + 1) <= decided
            && let Some(assembler) = &mut self.assembler
        {
            let frame = assembler.make_frame(
                &mut self.sources,
                self.start,
                self.next_frame,
                &self.mix_check,
            );
            if !self.writer.send(Work::Frame(frame), self.take) {
                return false;
            }
            self.next_frame += 1;
        }
        self.discard_used_samples();
        true
    }

    /// Freeing samples moves all the others, so it waits until a quarter of a second can go.
    fn discard_used_samples(&mut self) {
        let next_frame_start = self.position_of(self.next_frame);
        let needed_from = self.mix_check.needs_from().min(next_frame_start);
        if needed_from - self.kept_from >= i64::from(self.timing.sample_rate / 4) {
            for source in &mut self.sources {
                source.recording.discard(needed_from);
            }
            self.mix_check.discard(needed_from);
            self.kept_from = needed_from;
        }
    }

    /// Gives all that the report must say.
    fn conclude(self) -> Verdict {
        let mut verdict = self.verdict;
        let ruler = &self.ruler;
        verdict.tell_ending(self.take, ruler);
        verdict.tell_start(self.take, self.timing, ruler);
        verdict.tell_slips(self.take, &self.sources, ruler);
        let of_settings = delivery_warnings::of(self.delivery);
        verdict.diagnostics.extend(of_settings);
        // A source may have failed since the list was last looked at.
        self.shared.scan();
        for missing in &self.shared.sources.lock().missing {
            verdict.add_once(missing.refusal.clone());
        }
        if self.sources.is_empty() {
            verdict.add(Diagnostic::error(
                codes::NO_SOURCES,
                "no Panner or Bed is connected to this Master, so there is nothing to export",
            ));
        }

        let first_played = self.take.played().positions.start;
        let mut names = Vec::new();
        for source in &self.sources {
            verdict.tell_source(source, first_played, ruler);
            names.push(source.claimed.name());
        }
        let mix_warnings = mix_warnings::of(&self.mix_check, self.read_to, &names, ruler);
        verdict.diagnostics.extend(mix_warnings);
        verdict
    }
}
