//! A source's shared memory: who it is, whose it is, its runs and its samples.
//!
//! After the header come the records of the [runs](crate::run), then each lane of audio, and last a
//! lane of [check words](crate::check). Runs and samples are numbered from 0 for ever, and stored
//! modulo the capacity.
//!
//! The samples are guarded as by a sequence lock. The writer raises [`Word::SamplesBegun`], makes a
//! release fence, stores the samples and then raises [`Word::SamplesWritten`]. A reader loads
//! `SamplesWritten`, copies the samples, makes an acquire fence and then loads `SamplesBegun`. If it
//! has copied even one sample of a later write, the fences make it see that write's count too, and it
//! reports the loss.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use soffit_scene::Position;
use soffit_simd::prefetch;

use crate::folder::Lease;
use crate::memory::{self, HEADER_WORDS, Memory, ShapeWords};
use crate::run::{RUN_WORDS, RunRecord};
use crate::{
    ARRAY_LANES, Entry, Error, Finding, Grant, Link, MAX_LANES, Role, SourceCard, WriterRefused,
    steering,
};

/// Header words that change. Those of the source's audio thread have a cache line to themselves.
#[derive(Clone, Copy)]
pub(crate) enum Word {
    /// How many runs have begun.
    Runs = 8,
    /// How many samples are complete.
    SamplesWritten,
    /// How many samples the writer has started on.
    SamplesBegun,
    /// How many objects the source needs.
    Demand,
    /// The runtime id of its Master, or 0.
    Owner = 16,
    /// Set when the source leaves in good order.
    Closed,
    /// Where its Master puts its first object.
    SteerFirst,
    /// Where its Master puts its second object.
    SteerSecond,
    /// Set while it is with its Master only because there was no other.
    OnTrial,
    /// What its Master has found of it in the host's mix.
    Finding,
}

const STEERING: [Word; 2] = [Word::SteerFirst, Word::SteerSecond];
/// The header words that hold the [`SourceCard`].
const CARD: Range<usize> = 32..288;
/// The header words that hold the [`Grant`].
const GRANT: Range<usize> = 288..320;

/// The fewest and the most objects of an array: those of 3.0 and of 9.1.6.
const ARRAY_OBJECTS: RangeInclusive<u64> = 3..=ARRAY_LANES as u64 - 1;
/// The most objects of any other source: a stereo pair.
const PAIR_OBJECTS: u64 = 2;

/// The sizes of a ring, as its header gives them.
struct Shape {
    lanes: u64,
    sample_rate: u64,
    sample_capacity: u64,
    run_capacity: u64,
}

impl Shape {
    fn for_host(lanes: usize, sample_rate: u32, max_block: usize) -> Self {
        /// There is room for a change of controls this often throughout the ring.
        const SAMPLES_PER_RUN: u64 = 16;
        /// There is room for two blocks, up to this long, with a change on every sample.
        const MAX_DENSE_BLOCK: usize = 8192;
        let sample_capacity = Ring::capacity_for(sample_rate, max_block);
        let dense_runs = 2 * max_block.min(MAX_DENSE_BLOCK) as u64;
        Self {
            lanes: lanes as u64,
            sample_rate: sample_rate.into(),
            sample_capacity,
            run_capacity: dense_runs.max(sample_capacity / SAMPLES_PER_RUN),
        }
    }

    fn pack(&self) -> ShapeWords {
        [
            self.lanes,
            self.sample_rate,
            self.sample_capacity,
            self.run_capacity,
            0,
        ]
    }

    /// The limits are far beyond what a host asks for, and keep every size from overflowing.
    fn unpack(words: ShapeWords) -> Result<Self, Error> {
        let [lanes, sample_rate, sample_capacity, run_capacity, _unused] = words;
        let is_sane = (1..=ARRAY_LANES as u64).contains(&lanes)
            && (1..=1 << 20).contains(&sample_rate)
            && (1..=1 << 24).contains(&sample_capacity)
            && (2..=1 << 20).contains(&run_capacity);
        if !is_sane {
            return Err(Error::Damaged);
        }
        Ok(Self {
            lanes,
            sample_rate,
            sample_capacity,
            run_capacity,
        })
    }

    /// The words of the header and of the runs.
    fn word_count(&self) -> usize {
        HEADER_WORDS + self.run_capacity as usize * RUN_WORDS
    }

    /// The samples of all lanes, and their check words.
    fn sample_count(&self) -> usize {
        self.sample_capacity as usize * (self.lanes as usize + 1)
    }
}

/// Where a sample lies in each lane of a ring.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    index: usize,
    /// How many samples lie between there and the end of the lane.
    pub until_wrap: usize,
}

/// A source's shared memory, as its owner or anyone else sees it.
pub struct Ring {
    memory: Memory,
    entry: Entry,
    lanes: usize,
    sample_rate: u32,
    pub(crate) sample_capacity: u64,
    pub(crate) run_capacity: u64,
    /// Only the value that [`Ring::create`] gave has this.
    lease: Option<Lease>,
    /// Whether a [`Writer`](crate::Writer) exists. It need not be in shared memory, since only the one
    /// value that has the lease can have a writer.
    has_writer: AtomicBool,
}

impl Ring {
    /// The samples that a ring holds for a host with these settings: 2.25 s, and four blocks.
    pub fn capacity_for(sample_rate: u32, max_block: usize) -> u64 {
        const LONGEST_BLOCK: usize = 1 << 20;
        u64::from(sample_rate) * 9 / 4 + 4 * max_block.min(LONGEST_BLOCK) as u64
    }

    /// Makes a source's ring, with its card, and lets Masters see it.
    pub fn create(
        link: &Link,
        lanes: usize,
        sample_rate: u32,
        max_block: usize,
        card: &SourceCard,
    ) -> Result<Self, Error> {
        let shape = Shape::for_host(lanes, sample_rate, max_block);
        let bytes = memory::bytes_for(shape.word_count(), shape.sample_count());
        let mut lease = link.lease(Role::Source)?;
        let memory = Memory::create(&lease, bytes, shape.pack())?;
        let mut ring = Self::in_memory(memory, &lease.entry)?;
        ring.memory.touch_for_writing();
        ring.set_card(card);
        lease.publish()?;
        ring.lease = Some(lease);
        Ok(ring)
    }

    /// Opens another plugin's ring. The result can have readers, but no writer.
    pub fn open(entry: &Entry) -> Result<Self, Error> {
        Self::in_memory(Memory::open(entry)?, entry)
    }

    fn in_memory(mut memory: Memory, entry: &Entry) -> Result<Self, Error> {
        let shape = Shape::unpack(memory.shape())?;
        memory.divide(shape.word_count(), shape.sample_count())?;
        Ok(Self {
            memory,
            entry: entry.clone(),
            lanes: shape.lanes as usize,
            sample_rate: shape.sample_rate as u32,
            sample_capacity: shape.sample_capacity,
            run_capacity: shape.run_capacity,
            lease: None,
            has_writer: AtomicBool::new(false),
        })
    }

    /// Takes the sole right to write runs and samples. The taker sees all that the last writer wrote.
    pub(crate) fn claim_writing(&self) -> Result<(), WriterRefused> {
        if self.lease.is_none() {
            return Err(WriterRefused::NotTheCreator);
        }
        if self.has_writer.swap(true, Acquire) {
            return Err(WriterRefused::AlreadyHasWriter);
        }
        Ok(())
    }

    /// Gives back the right that [`Ring::claim_writing`] gave.
    pub(crate) fn end_writing(&self) {
        self.has_writer.store(false, Release);
    }

    /// Maps every page now, so that reading on an audio thread meets no page fault.
    pub fn prepare(&self) {
        self.memory.touch_for_reading();
    }

    /// Its file.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    /// The most lanes that it carries.
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Whether it is an array's. Its two object numbers are then the first and the last of a row.
    pub fn is_array(&self) -> bool {
        self.lanes > MAX_LANES
    }

    /// The rate of its samples.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// How many samples it holds, and how many runs.
    pub fn capacity(&self) -> (u64, u64) {
        (self.sample_capacity, self.run_capacity)
    }

    #[inline]
    pub(crate) fn word(&self, word: Word) -> &AtomicU64 {
        &self.memory.words()[word as usize]
    }

    #[inline]
    pub(crate) fn record(&self, number: u64) -> RunRecord<'_> {
        let start = HEADER_WORDS + (number % self.run_capacity) as usize * RUN_WORDS;
        RunRecord {
            number,
            words: &self.memory.words()[start..][..RUN_WORDS],
        }
    }

    #[inline]
    pub(crate) fn locate(&self, sample_number: u64) -> Location {
        let index = sample_number % self.sample_capacity;
        Location {
            index: index as usize,
            until_wrap: (self.sample_capacity - index) as usize,
        }
    }

    /// A lane's samples, from a location to the end of the lane.
    #[inline]
    pub(crate) fn lane(&self, lane: usize, from: Location) -> &[AtomicU32] {
        let capacity = self.sample_capacity as usize;
        &self.memory.samples()[lane * capacity..][from.index..capacity]
    }

    /// The check words, from a location to the end of their lane.
    #[inline]
    pub(crate) fn checks(&self, from: Location) -> &[AtomicU32] {
        self.lane(self.lanes, from)
    }

    /// Brings a run, and `len` samples of some lanes and their checks, towards the cache. With a
    /// hundred sources none of it is still there from the last block.
    #[inline]
    pub(crate) fn prefetch(&self, run_number: u64, lanes: usize, first_sample: u64, len: usize) {
        let location = self.locate(first_sample);
        let len = len.min(location.until_wrap);
        prefetch(self.record(run_number).words);
        prefetch(&self.checks(location)[..len]);
        for lane in 0..lanes.min(self.lanes) {
            prefetch(&self.lane(lane, location)[..len]);
        }
    }

    /// The source's card, unless it is damaged.
    pub fn card(&self) -> Option<SourceCard> {
        self.memory.read_json(CARD)
    }

    /// A number that changes whenever the card does.
    pub fn card_stamp(&self) -> u64 {
        self.memory.json_sequence(CARD)
    }

    /// For the source: replaces its card.
    pub fn set_card(&self, card: &SourceCard) {
        self.memory.write_json(CARD, &card.shortened());
    }

    /// The latest answer from any Master.
    pub fn grant(&self) -> Option<Grant> {
        self.memory.read_json(GRANT)
    }

    /// For the owning Master: answers the source.
    pub fn set_grant(&self, grant: &Grant) {
        self.memory.write_json(GRANT, grant);
    }

    /// The card, with the Master and numbers of the grant if that answers it.
    pub fn current_card(&self) -> Option<SourceCard> {
        let mut card = self.card()?;
        if let Some(grant) = self.grant()
            && grant.revision == card.revision
        {
            card.master = Some(grant.master);
            card.numbers = grant.numbers;
        }
        Some(card)
    }

    /// The runtime id of the Master that has claimed it, which may since have gone.
    pub fn owner(&self) -> Option<u64> {
        let owner = self.word(Word::Owner).load(Acquire);
        (owner != 0).then_some(owner)
    }

    /// Changes the owner, unless someone else just has.
    pub fn hand_over(&self, from: Option<u64>, to: Option<u64>) -> bool {
        self.word(Word::Owner)
            .compare_exchange(from.unwrap_or(0), to.unwrap_or(0), AcqRel, Acquire)
            .is_ok()
    }

    /// Whether it joined its Master only because there was no other, and has not played with it yet.
    pub fn is_on_trial(&self) -> bool {
        self.word(Word::OnTrial).load(Acquire) != 0
    }

    /// For the owning Master, or for the source when the user has chosen: begins or ends the trial.
    pub fn set_on_trial(&self, on_trial: bool) {
        self.word(Word::OnTrial).store(on_trial.into(), Release);
    }

    /// How the host's mix differed from the source, when its Master last looked.
    pub fn finding(&self) -> Option<Finding> {
        Finding::unpack(self.word(Word::Finding).load(Relaxed))
    }

    /// For the owning Master: says how the host's mix differs from the source.
    pub fn set_finding(&self, finding: Option<Finding>) {
        self.word(Word::Finding)
            .store(Finding::pack(finding), Relaxed);
    }

    /// How many objects the source needs: 0, 1 or 2, or from 3 to 15 for an array.
    pub fn demand(&self) -> usize {
        let demand = self.word(Word::Demand).load(Relaxed);
        if self.is_array() {
            demand.clamp(*ARRAY_OBJECTS.start(), *ARRAY_OBJECTS.end()) as usize
        } else {
            demand.min(PAIR_OBJECTS) as usize
        }
    }

    /// For the source: says how many objects it needs. Writing a run does so too.
    pub fn set_demand(&self, objects: usize) {
        self.word(Word::Demand).store(objects as u64, Relaxed);
    }

    /// Where its Master wants each of its objects, in place of the host's automation.
    #[inline]
    pub fn steering(&self) -> [Option<Position>; 2] {
        STEERING.map(|word| steering::unpack(self.word(word).load(Relaxed)))
    }

    /// For the owning Master: puts the first (0) or second (1) object somewhere.
    pub fn steer(&self, lane: usize, position: Position) {
        self.word(STEERING[lane])
            .store(steering::pack(position), Relaxed);
    }

    /// Gives its objects back to the host's automation.
    pub fn release(&self) {
        for word in STEERING {
            self.word(word).store(steering::NOT_STEERED, Relaxed);
        }
    }

    /// Whether the source was removed, as opposed to killed or still there.
    pub fn is_closed(&self) -> bool {
        self.word(Word::Closed).load(Acquire) != 0
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        if self.lease.is_some() {
            self.word(Word::Closed).store(1, Release);
        }
    }
}
