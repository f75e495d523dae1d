//! Follows the Master from behind, and turns what the sources sent into frames.
//!
//! It reads only positions that the Master has played, and waits for sources that the host runs
//! later. So its frames do not depend on block sizes, on the order of plugins, or on its own timing.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::{Duration, Instant};

use crossbeam::channel::Sender;
use soffit_deliver::{Delivery, Programme};
use soffit_link::{Cursor, Standing};
use soffit_scene::{Frame, Timecode, Timing};

use super::assemble::{Assembler, Lane};
use super::mix::MixCheck;
use super::take::{Phase, Take};
use super::tape::{Fault, Tape};
use crate::master::Shared;
use crate::master::lineup::Lineup;
use crate::master::seat::Seat;

/// How long after the last block a source may still deliver, if the host just stops calling.
const GRACE: Duration = Duration::from_secs(2);

/// What the writer is sent.
pub(super) enum Work {
    Begin(Box<Programme>),
    Frame(Frame),
}

/// What the report must say of a capture.
#[derive(Default)]
pub(super) struct Verdict {
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
}

pub(super) struct Aggregator<'a> {
    shared: &'a Shared,
    take: &'a Take,
    delivery: &'a Delivery,
    timing: Timing,
    start: i64,
    lanes: Vec<Lane>,
    bookmarks: HashMap<u64, Cursor>,
    assembler: Option<Assembler>,
    check: MixCheck,
    /// The count of the hub's changes when it was last looked at.
    admitted: u64,
    /// The next frame to be made.
    frame: i64,
    verdict: Verdict,
}

impl<'a> Aggregator<'a> {
    /// For a take that has begun to roll.
    pub fn new(shared: &'a Shared, take: &'a Take, delivery: &'a Delivery) -> Self {
        let (timing, start) = (
            Timing { sample_rate: take.sample_rate.load(Acquire), frame_rate: delivery.frame_rate },
            take.start.load(Acquire),
        );
        Self {
            shared,
            take,
            delivery,
            timing,
            start,
            check: MixCheck::new(timing, start),
            lanes: Vec::new(),
            bookmarks: std::iter::from_fn(|| take.bookmarks.pop()).collect(),
            assembler: None,
            admitted: 0,
            frame: 0,
            verdict: Verdict::default(),
        }
    }

    /// Captures the take to its end, or until data is lost or the writer gives up.
    pub fn run(mut self, writer: &Sender<Work>) -> Verdict {
        let mut closed: Option<Instant> = None;
        loop {
            let (phase, reached) = (self.take.phase(), self.take.reached.load(Acquire));
            let mut settled = self.start + self.take.elapsed.load(Acquire) - self.take.patience.load(Relaxed);
            if phase != Phase::Rolling
                && (self.take.settled.load(Acquire)
                    || closed.get_or_insert_with(Instant::now).elapsed() > GRACE)
            {
                settled = reached;
            }
            self.admit();
            // Reading far ahead would only cost memory, unless a late source holds up the others.
            let next = reached.min(self.start + self.timing.frame_start(self.frame + 1));
            let (mut faults, mut ready) = self.pump(next, reached, settled);
            if faults.is_empty() && (ready < next || (self.assembler.is_none() && settled <= self.start)) {
                (faults, ready) = self.pump(reached, reached, settled);
            }
            let ended = phase != Phase::Rolling && ready == reached;

            let before = self.frame;
            // Sources that the host runs after the Master have had their say by `settled`.
            let sent = (self.assembler.is_none() && settled <= self.start && !ended && faults.is_empty())
                || self.emit(ready, ended, writer);
            if ended || !sent || !faults.is_empty() {
                let errors: Vec<String> =
                    faults.into_iter().map(|(name, fault)| self.describe(&name, fault)).collect();
                self.verdict.errors.extend(errors.into_iter().take(8));
                return self.conclude(ended.then_some(phase), reached);
            }
            if self.frame == before {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
    }

    /// Reads every source on to `until`. Gives what was lost, and how far all of them have got.
    fn pump(&mut self, until: i64, reached: i64, settled: i64) -> (Vec<(String, Fault)>, i64) {
        let pump = |lane: &mut Lane| {
            lane.tape.pump(until, reached, settled).err().map(|fault| (lane.seat.name(), fault))
        };
        let faults = self.lanes.iter_mut().filter_map(pump).collect();
        (faults, self.lanes.iter().map(|lane| lane.tape.position).fold(reached, i64::min))
    }

    /// Gives a tape to each source that has none. One that comes late has no object number.
    fn admit(&mut self) {
        let hub = self.shared.hub.lock();
        if self.admitted == hub.changes {
            return;
        }
        self.admitted = hub.changes;
        let is_new =
            |seat: &&Seat| !self.lanes.iter().any(|lane| Arc::ptr_eq(&lane.seat.member, &seat.member));
        let seats: Vec<Seat> = hub
            .seats
            .iter()
            .chain(&hub.departed)
            .filter(is_new)
            .filter(|seat| !seat.member.absent.load(Relaxed))
            .cloned()
            .collect();
        drop(hub);
        for mut seat in seats {
            if matches!(seat.standing, Standing::OtherRate(_)) {
                let refusal = seat.refusal().filter(|refusal| !self.verdict.errors.contains(refusal));
                self.verdict.errors.extend(refusal);
                continue;
            }
            if self.assembler.is_some() {
                seat.card.name = seat.name();
                seat.numbers = [0; 2];
            }
            let cursor = self.bookmarks.remove(&seat.member.runtime()).unwrap_or(seat.member.joined_at);
            self.lanes.push(Lane::new(
                Tape::new(seat.member.clone(), cursor, self.timing, self.start, self.frame),
                seat,
            ));
        }
    }

    /// Fixes names, numbers and the order of summing, as they are now.
    fn begin(&mut self) -> (Assembler, Programme) {
        self.shared.scan();
        let hub = self.shared.hub.lock();
        for lane in &mut self.lanes {
            match hub.seats.iter().find(|seat| Arc::ptr_eq(&seat.member, &lane.seat.member)) {
                Some(seat) => lane.seat = seat.clone(),
                // It has left, and another may have its numbers by now.
                None if hub
                    .seats
                    .iter()
                    .any(|s| s.numbers.iter().any(|n| *n != 0 && lane.seat.numbers.contains(n))) =>
                {
                    lane.seat.numbers = [0; 2];
                }
                None => {}
            }
        }
        self.lanes.iter_mut().for_each(|lane| lane.seat.sends_lfe = lane.tape.first_controls().lfe > 0.0);
        self.verdict.warnings.extend(hub.notices());
        self.lanes.sort_by_key(|lane| (lane.seat.card.id, lane.seat.numbers));
        let lineup = Lineup::new(self.lanes.iter().map(|lane| &lane.seat), self.delivery, self.timing);
        self.verdict.errors.extend(lineup.check().err().map(|error| error.to_string()));
        self.verdict.warnings.extend(lineup.unheard());
        let programme =
            Programme { start: self.timing.frame_at(self.start) as u64, ..lineup.programme.clone() };
        (Assembler::new(lineup), programme)
    }

    /// Sends the frames that end by `ready`; at the end, the last one too, padded with silence.
    /// Says whether the writer took them.
    fn emit(&mut self, mut ready: i64, ended: bool, writer: &Sender<Work>) -> bool {
        if self.assembler.is_none() {
            let (assembler, programme) = self.begin();
            self.assembler = Some(assembler);
            if writer.send(Work::Begin(Box::new(programme))).is_err() {
                return false;
            }
        }
        if ended {
            ready = self.start + self.timing.frame_start(self.timing.frames_for(ready - self.start));
            self.lanes.iter_mut().for_each(|lane| lane.tape.extend(ready));
        }
        while let Some(assembler) = &mut self.assembler
            && let end = self.start + self.timing.frame_start(self.frame + 1)
            && end <= ready
        {
            let frame = assembler.frame(&mut self.lanes, self.start, self.frame, &mut self.check);
            self.check.host(self.take.input(
                self.start + self.timing.frame_start(self.frame)..end.min(self.take.reached.load(Acquire)),
            ));
            if writer.send(Work::Frame(frame)).is_err() {
                return false;
            }
            self.frame += 1;
            self.take.consumed.store(end, Relaxed);
        }
        true
    }

    fn at(&self, position: i64) -> Timecode {
        Timecode::of_sample(position, self.timing)
    }

    fn describe(&self, name: &str, fault: Fault) -> String {
        let (Fault::Overrun(at) | Fault::WentBack(at) | Fault::Died(at) | Fault::Removed(at)) = fault;
        let cause = match fault {
            Fault::Overrun(_) => "its audio was overwritten or damaged before it could be read",
            Fault::WentBack(_) => "it jumped back, or arrived too late",
            Fault::Died(_) => "its process ended",
            Fault::Removed(_) => "it was removed",
        };
        format!("\"{name}\" was lost at {}: {cause}", self.at(at))
    }

    fn conclude(mut self, ending: Option<Phase>, reached: i64) -> Verdict {
        let mut verdict = std::mem::take(&mut self.verdict);
        let (at, open) = (self.at(reached), self.take.range.1.is_none());
        verdict.errors.extend(match ending {
            Some(Phase::Stopped) if !open => {
                Some(format!("the transport stopped at {at}, before the end of the range"))
            }
            Some(Phase::Deactivated) if !open => {
                Some(format!("the host stopped the Master at {at}, before the end of the range"))
            }
            Some(Phase::Jumped) => Some(format!(
                "the transport jumped from {at} to {} during the export",
                self.at(self.take.landed.load(Relaxed))
            )),
            Some(Phase::Cancelled) => Some(format!("the export was cancelled at {at}")),
            Some(Phase::Broken) => Some(format!("the Master had an internal fault at {at}")),
            _ => None,
        });
        let late = self.start - self.timing.frame_start(self.timing.frame_at(self.start));
        if late > 0 {
            verdict.warnings.push(format!(
                "the master starts between frames, {late} samples after {}",
                self.at(self.start)
            ));
        }
        if self.lanes.is_empty() {
            verdict
                .errors
                .push("no Panner or Bed is connected to this Master, so there is nothing to export".into());
        }
        for Lane { tape, seat, left_out, .. } in &self.lanes {
            let name = seat.name();
            match (left_out.map(|(position, why)| (self.at(position), why)), seat.refusal()) {
                (Some((at, _)), Some(refusal)) => verdict.errors.push(format!("{refusal}. Its sound is missing from {at}")),
                (Some((at, why)), None) => verdict.errors.push(format!(
                    "\"{name}\" is missing from {at}: {why} after the export began, and the file has no place for it"
                )),
                (None, refusal) => verdict.warnings.extend(refusal),
            }
            for gap in &tape.gaps {
                let (from, to, samples) = (self.at(gap.start), self.at(gap.end), gap.end - gap.start);
                verdict.warnings.push(format!(
                    "\"{name}\" is silent from {from} to {to} ({samples} samples): the host did not run it"
                ));
            }
            if let Some(range) = &tape.steered {
                let (from, to) = (self.at(range.start), self.at(range.end));
                verdict.warnings.push(format!(
                    "\"{name}\" was placed by OSC, not by its automation, between {from} and {to}"
                ));
            }
            if let Some((count, first)) = tape.not_numbers {
                verdict.warnings.push(format!(
                    "\"{name}\" sent {count} samples that were NaN, from {}: they became silence",
                    self.at(first)
                ));
            }
        }
        verdict.warnings.extend(self.check.finish(|source| self.lanes[source].seat.name()));
        verdict
    }
}
