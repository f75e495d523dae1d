//! The source's end of a ring. It never waits, allocates or fails.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::fence;

use crate::ring::Word;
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
        for lane in 0..controls.lanes.min(self.ring.lanes()) {
            let mut done = 0;
            for part in self.ring.lane(lane, self.written, len) {
                part.iter()
                    .zip(done..)
                    .for_each(|(slot, index)| slot.store(sample(lane, index).to_bits(), Relaxed));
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
        let fields =
            [self.written, position as u64, self.pass << 1 | playing].into_iter().chain(controls.pack());
        record[1..].iter().zip(fields).for_each(|(word, value)| word.store(value, Relaxed));
        self.runs += 1;
        record[0].store(self.runs, Release);
        self.ring.word(Word::Runs).store(self.runs, Release);
        self.ring.set_demand(controls.objects());
    }
}
