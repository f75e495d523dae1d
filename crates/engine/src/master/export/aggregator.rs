//! Follows the Master from behind, and turns what the sources sent into frames.
//!
//! It reads only positions that the Master has played, and waits for sources that the host runs
//! later. So its frames do not depend on block sizes, on the order of plugins, or on its own timing.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::{Duration, Instant};

use soffit_deliver::{Delivery, Programme, Ruler};
use soffit_link::{Admission, Cursor};
use soffit_scene::Timing;

use super::arming::Arming;
use super::assemble::{Assembler, Lane};
use super::mix::MixCheck;
use super::queue::{ToWriter, Work};
use super::take::{Phase, Take};
use super::tape::{Fault, Tape};
use super::verdict::Verdict;
use super::watchdog::Watchdog;
use crate::master::Shared;
use crate::master::lineup::Lineup;
use crate::master::seat::Seat;
use crate::mix::MuteFinder;

/// How long after the last block a source may still deliver, if the host just stops calling.
const GRACE: Duration = Duration::from_secs(2);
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

/// What came of reading every source on.
struct Reading {
    /// All of them have got this far.
    ready: i64,
    /// The names of those that are lost, and why.
    losses: Vec<(String, Fault)>,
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
    lanes: Vec<Lane>,
    bookmarks: HashMap<u64, Cursor>,
    assembler: Option<Assembler>,
    check: MixCheck,
    watchdog: Watchdog,
    /// When the take was first seen to have ended.
    ended_at: Option<Instant>,
    /// The count of the hub's changes when no source was left to admit.
    admitted: Option<u64>,
    /// The next frame to be made.
    frame: i64,
    /// Every source has been read up to here. Frames follow some way behind, as the host's mutes are decided.
    read: i64,
    /// The first position that the tapes still hold.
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
        Self {
            shared,
            arming,
            take,
            delivery,
            writer,
            timing,
            ruler: delivery.ruler(timing.sample_rate),
            start,
            check: MixCheck::new(timing.sample_rate, start, finder),
            lanes: Vec::new(),
            bookmarks: std::iter::from_fn(|| take.bookmarks.pop()).collect(),
            assembler: None,
            watchdog: Watchdog::new(),
            ended_at: None,
            admitted: None,
            frame: 0,
            read: start,
            kept_from: start,
            verdict: Verdict::default(),
        }
    }

    /// Captures the take to its end, or until it is abandoned, data is lost or the writer gives up.
    pub fn run(mut self) -> Verdict {
        // The hub may still have the sources of the pass before.
        self.shared.scan();
        while !self.arming.is_abandoned(self.take) {
            let progress = self.progress();
            self.admit(progress.reached);
            let mut reading = self.read_for_next_frame(progress);
            let has_ended =
                |reading: &Reading| !progress.is_rolling && reading.ready == progress.reached;

            // Sources that the host runs after the Master have had their say by `settled`.
            let may_begin =
                progress.settled > self.start || has_ended(&reading) || !reading.losses.is_empty();
            if self.assembler.is_none() && may_begin {
                // A source can still join, by having been heard to play along.
                self.shared.scan();
                self.admit(progress.reached);
                if reading.losses.is_empty() {
                    reading = self.read_for_next_frame(progress);
                }
                if !self.begin() {
                    break;
                }
            }

            let read_before = self.read;
            let writer_is_there = self.emit(&reading, has_ended(&reading));
            for (name, fault) in reading.losses.iter().take(LOSSES_TOLD) {
                self.verdict
                    .tell_fault(name, *fault, self.writer.has_overflowed, &self.ruler);
            }
            if has_ended(&reading) || !writer_is_there || !reading.losses.is_empty() {
                break;
            }
            if self.read == read_before {
                self.watchdog.look(self.arming, self.take);
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self.conclude()
    }

    fn progress(&mut self) -> Progress {
        self.arming.enforce_ending(self.take);
        let is_rolling = self.take.phase() == Phase::Rolling;
        let reached = self.take.reached.load(Acquire);
        let mut settled =
            self.start + self.take.elapsed.load(Acquire) - self.arming.patience.load(Relaxed);
        if !is_rolling {
            let ended_at = *self.ended_at.get_or_insert_with(Instant::now);
            if self.take.settled.load(Acquire) || ended_at.elapsed() > GRACE {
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
        let next_frame = self.timing.frame_at(self.read - self.start) + 1;
        let frame_end = progress
            .reached
            .min(self.start + self.timing.frame_start(next_frame));
        let reading = self.read(frame_end, progress);
        let is_held_up = reading.ready < frame_end
            || (self.assembler.is_none() && progress.settled <= self.start);
        if reading.losses.is_empty() && is_held_up {
            self.read(progress.reached, progress)
        } else {
            reading
        }
    }

    /// Reads every source on to `until`.
    fn read(&mut self, until: i64, progress: Progress) -> Reading {
        let mut reading = Reading {
            ready: progress.reached,
            losses: Vec::new(),
        };
        for lane in &mut self.lanes {
            if let Err(fault) = lane.tape.pump(until, progress.reached, progress.settled) {
                reading.losses.push((lane.seat.name(), fault));
            }
            reading.ready = reading.ready.min(lane.tape.position);
        }
        reading
    }

    /// Gives a tape to each source that has none. One that comes late has no object number.
    fn admit(&mut self, reached: i64) {
        let hub = self.shared.hub.lock();
        if self.admitted == Some(hub.changes) {
            return;
        }
        self.admitted = Some(hub.changes);
        for outage in &hub.outages {
            self.verdict.add_error(outage.refusal.clone());
        }
        let mut newcomers = Vec::new();
        for seat in hub.attending() {
            let has_lane = self
                .lanes
                .iter()
                .any(|lane| Arc::ptr_eq(&lane.seat.member, &seat.member));
            if has_lane || seat.member.absent.load(Relaxed) {
                continue;
            }
            // A host that has bounced at another rate starts its sources anew straight afterwards.
            // So one that has just come counts only once the Master has played on with it.
            if seat
                .arrived_at
                .is_some_and(|arrived_at| arrived_at >= reached)
            {
                self.admitted = None;
                continue;
            }
            newcomers.push(seat.clone());
        }
        drop(hub);
        for seat in newcomers {
            self.add_lane(seat);
        }
    }

    fn add_lane(&mut self, mut seat: Seat) {
        if let (Admission::OtherRate(_), Some(refusal)) = (seat.standing, seat.refusal()) {
            self.verdict.add_error(refusal);
            return;
        }
        if self.assembler.is_some() {
            seat.card.name = seat.name();
            seat.numbers = [0; 2];
        }
        let cursor = self
            .bookmarks
            .remove(&seat.member.runtime())
            .unwrap_or(seat.member.joined_at);
        let tape = Tape::new(
            seat.member.clone(),
            cursor,
            self.timing,
            self.start,
            self.frame,
            self.kept_from,
        );
        self.lanes.push(Lane::new(tape, seat));
    }

    /// Fixes names, numbers and the order of summing, as they are now. Says whether the writer is there.
    fn begin(&mut self) -> bool {
        self.refresh_seats();
        self.lanes
            .sort_by_key(|lane| (lane.seat.card.id, lane.seat.numbers));
        let lineup = Lineup::new(
            self.lanes.iter().map(|lane| &lane.seat),
            self.delivery,
            self.timing,
        );
        self.verdict
            .errors
            .extend(lineup.check().err().map(|error| error.to_string()));
        self.verdict.warnings.extend(lineup.unheard());
        let programme = Programme {
            start: self.ruler.frame_at(self.start),
            ..lineup.programme.clone()
        };
        self.assembler = Some(Assembler::new(lineup, self.take.master_gain.load(Relaxed)));
        self.writer
            .send(Work::Begin(Box::new(programme)), self.take)
    }

    fn refresh_seats(&mut self) {
        let hub = self.shared.hub.lock();
        self.verdict.warnings.extend(hub.notices());
        for lane in &mut self.lanes {
            if let Some(seat) = hub
                .attending()
                .find(|seat| Arc::ptr_eq(&seat.member, &lane.seat.member))
            {
                lane.seat = seat.clone();
            }
            lane.seat.note_controls(lane.tape.first_controls());
        }
        // One that has left may have passed its numbers on to another.
        let present = self.lanes.iter().filter(|lane| !lane.seat.has_left);
        let numbers_in_use: Vec<u8> = present
            .flat_map(|lane| lane.seat.object_numbers())
            .collect();
        for lane in self.lanes.iter_mut().filter(|lane| lane.seat.has_left) {
            if lane
                .seat
                .object_numbers()
                .any(|number| numbers_in_use.contains(&number))
            {
                lane.seat.numbers = [0; 2];
            }
        }
    }

    /// Sends the frames that are read and decided; at the end, the last one too, padded with silence.
    /// Says whether the writer took them.
    fn emit(&mut self, reading: &Reading, has_ended: bool) -> bool {
        let Some(assembler) = &mut self.assembler else {
            return true;
        };
        // A source that has just come is read from the next frame on, and has to catch up first.
        if reading.ready < self.read {
            return true;
        }
        self.read = reading.ready;
        self.take.consumed.store(self.read, Relaxed);
        let is_the_end = has_ended || !reading.losses.is_empty();
        let host_mix = &self.shared.live.host_mix;
        let mut decided = self.check.advance(
            &self.lanes,
            host_mix,
            &self.take.played(),
            self.read,
            is_the_end,
        );
        if has_ended {
            decided = self.start
                + self
                    .timing
                    .frame_start(self.timing.frames_for(self.read - self.start));
            for lane in &mut self.lanes {
                lane.tape.extend(decided);
            }
        }
        while self.start + self.timing.frame_start(self.frame + 1) <= decided {
            let frame = assembler.frame(&mut self.lanes, self.start, self.frame, &self.check);
            if !self.writer.send(Work::Frame(frame), self.take) {
                return false;
            }
            self.frame += 1;
        }
        self.discard();
        true
    }

    /// Frees the samples that are done with. That moves all the others, so it waits until it is worth it.
    fn discard(&mut self) {
        let needed_from = self
            .check
            .needs_from()
            .min(self.start + self.timing.frame_start(self.frame));
        if needed_from - self.kept_from >= i64::from(self.timing.sample_rate / 4) {
            for lane in &mut self.lanes {
                lane.tape.discard(needed_from);
            }
            self.check.discard(needed_from);
            self.kept_from = needed_from;
        }
    }

    fn conclude(self) -> Verdict {
        let Self {
            mut verdict,
            take,
            ruler,
            lanes,
            ..
        } = self;
        // The cause comes before whatever followed from it.
        let later_errors = std::mem::take(&mut verdict.errors);
        verdict.tell_ending(take, &ruler);
        verdict.errors.extend(later_errors);
        verdict.tell_start(take, self.timing, &ruler);
        verdict.tell_slips(take, &lanes, &ruler);
        self.shared.scan();
        for outage in &self.shared.hub.lock().outages {
            verdict.add_error(outage.refusal.clone());
        }
        if lanes.is_empty() {
            verdict.errors.push(
                "no Panner or Bed is connected to this Master, so there is nothing to export"
                    .into(),
            );
        }
        for lane in &lanes {
            verdict.tell_source(lane, take.played().positions.start, &ruler);
        }
        let names: Vec<String> = lanes.iter().map(|lane| lane.seat.name()).collect();
        verdict
            .warnings
            .extend(self.check.warnings(&ruler, self.read, &names));
        verdict
    }
}
