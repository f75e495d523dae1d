//! The source's end of a ring. It never waits, allocates or fails.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::fence;

use crate::ring::{Word, seal, stamp, weight};
use crate::{Controls, Ring};

/// Where a block of samples lies on the host's timeline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// The transport is stopped.
    Stopped,
    /// It plays, and the block starts at this sample.
    Playing(i64),
}

impl Moment {
    /// The moment that follows after `len` samples with no jump.
    pub fn after(self, len: usize) -> Self {
        match self {
            Self::Stopped => Self::Stopped,
            Self::Playing(position) => Self::Playing(position.saturating_add(len as i64)),
        }
    }
}

/// Writes runs. There must be only one at a time for a ring.
pub struct Writer {
    ring: Arc<Ring>,
    runs: u64,
    written: u64,
    /// Numbers each unbroken stretch of playing or of being stopped.
    pass: u64,
    /// What the next block must be to continue the last run.
    next: Option<(Moment, Controls)>,
}

impl Writer {
    /// A writer for a new ring, which starts by saying where the source rests.
    pub fn new(ring: Arc<Ring>, controls: &Controls) -> Self {
        let mut writer = Self { ring, runs: 0, written: 0, pass: 0, next: None };
        writer.write(Moment::Stopped, controls, 0, |_, _| 0.0);
        writer
    }

    /// The ring that it writes.
    pub fn ring(&self) -> &Arc<Ring> {
        &self.ring
    }

    /// Appends `len` samples of each lane in use; `sample` is asked for each by lane and index.
    #[inline]
    pub fn write(
        &mut self,
        moment: Moment,
        controls: &Controls,
        len: usize,
        sample: impl Fn(usize, usize) -> f32,
    ) {
        if self.next.as_ref().is_none_or(|(next, same)| *next != moment || same != controls) {
            self.begin_run(moment, controls);
        }
        self.next = Some((moment.after(len), *controls));
        let end = self.written + len as u64;
        self.ring.word(Word::Claimed).store(end, Relaxed);
        fence(Release);
        let checks = self.ring.lane(self.ring.lanes(), self.written, len);
        for lane in 0..controls.carried().min(self.ring.lanes()) {
            let mut done = 0;
            for (part, checks) in self.ring.lane(lane, self.written, len).into_iter().zip(checks) {
                for ((slot, check), index) in part.iter().zip(checks).zip(done..) {
                    let bits = sample(lane, index).to_bits();
                    let before =
                        if lane == 0 { stamp(self.written + index as u64) } else { check.load(Relaxed) };
                    slot.store(bits, Relaxed);
                    check.store(before.wrapping_add(bits.wrapping_mul(weight(lane))), Relaxed);
                }
                done += part.len();
            }
        }
        self.written = end;
        self.ring.word(Word::Written).store(end, Release);
    }

    fn begin_run(&mut self, moment: Moment, controls: &Controls) {
        self.pass += u64::from(self.next.as_ref().is_none_or(|(next, _)| *next != moment));
        let (position, playing) = if let Moment::Playing(position) = moment { (position, 1) } else { (0, 0) };
        let record = self.ring.run(self.runs);
        record[0].store(0, Relaxed);
        fence(Release);
        let (place, packed) = ([self.written, position as u64, self.pass << 1 | playing], controls.pack());
        let fields = place
            .into_iter()
            .chain([seal(self.runs, &place)])
            .chain(packed)
            .chain([seal(self.runs, &packed)]);
        record[1..].iter().zip(fields).for_each(|(word, value)| word.store(value, Relaxed));
        self.runs += 1;
        record[0].store(self.runs, Release);
        self.ring.word(Word::Runs).store(self.runs, Release);
        self.ring.set_demand(controls.objects());
    }
}
