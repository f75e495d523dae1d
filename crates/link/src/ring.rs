//! A source's shared memory: who it is, whose it is, its runs and its samples.
//!
//! A run is a stretch of samples with one set of [`Controls`](crate::Controls) and one unbroken
//! piece of the timeline. It lasts until the next run starts, so blocks in which nothing changes
//! cost no new run. Runs and samples are numbered from 0 for ever, and stored modulo the capacity.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use serde::{Deserialize, Serialize};
use soffit_scene::Position;
use soffit_simd::prefetch;

use crate::folder::Lease;
use crate::memory::{HEADER, Memory};
use crate::{ARRAY_LANES, Entry, Error, Finding, Link, MAX_LANES, Role};

/// Header words that change.
#[derive(Clone, Copy)]
pub(crate) enum Word {
    /// Runs begun.
    Runs = 8,
    /// Samples that are complete.
    Written,
    /// Samples that the writer has started on.
    Claimed,
    /// Objects that the source needs.
    Demand,
    /// The runtime id of its Master, or 0.
    Owner = 16,
    /// Set when the source leaves in good order.
    Closed,
    /// Where its Master puts its first and second object, or 0.
    SteerFirst,
    SteerSecond,
    /// Set while it is with its Master only because there was no other.
    OnTrial,
    /// What its Master has found of it in the host's mix.
    Finding,
}

const STEERING: [Word; 2] = [Word::SteerFirst, Word::SteerSecond];
/// A steered coordinate has 21 bits, and this is 1.
const STEER_ONE: u64 = 1 << 20;

const CARD: Range<usize> = 32..288;
const GRANT: Range<usize> = 288..320;

/// The most samples that are copied to a lane at a time.
pub(crate) const PART: usize = 256;

/// Words in a run: its number plus 1; first sample, position, pass and flag, and their check; the
/// controls, and their check.
pub(crate) const RUN_WORDS: usize = 6 + crate::controls::WORDS;

/// The check word of some words of a run.
#[inline]
pub(crate) fn seal(number: u64, words: &[u64]) -> u64 {
    crate::memory::checksum(words) ^ number
}

/// After the lanes comes one of check words. Each is the sum of this for its sample's number, and
/// of each lane's bits times [`weight`], so that neither damaged nor stale samples can pass.
#[inline]
pub(crate) fn stamp(sample: u64) -> u32 {
    (sample as u32).wrapping_add(1).wrapping_mul(0x9E37_79B9)
}

/// The sum of [`stamp`] over `count` samples.
#[inline]
pub(crate) fn stamps(first: u64, count: usize) -> u32 {
    let steps = count as u64 * (count as u64).saturating_sub(1) / 2;
    stamp(first)
        .wrapping_mul(count as u32)
        .wrapping_add(stamp(0).wrapping_mul(steps as u32))
}

#[inline]
pub(crate) fn weight(lane: usize) -> u32 {
    2 * lane as u32 + 1
}

/// What a source says of itself.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct SourceCard {
    /// Goes up with every change.
    pub revision: u64,
    /// Its saved id. Ids rise with the time of creation, and a copy has the id of its original.
    pub id: u64,
    /// Its name, of at most [`SourceCard::NAME_LIMIT`] characters; empty if it has none.
    pub name: String,
    /// Its colour, as red, green and blue.
    pub colour: [u8; 3],
    /// Its kind of content, as in ST 2098-2 Table 22.
    pub content: u8,
    /// What it is for.
    #[serde(default)]
    pub role: soffit_scene::Role,
    /// The saved id of the Master that it remembers.
    pub master: Option<u64>,
    /// The runtime id of a Master that it asks for.
    pub chosen: Option<u64>,
    /// The object numbers that it remembers; 0 is none.
    pub numbers: [u8; 2],
}

impl SourceCard {
    /// The most characters in a name.
    pub const NAME_LIMIT: usize = 200;
}

/// What a Master says to a source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    /// The revision of the card that this answers.
    pub revision: u64,
    /// The Master's saved id.
    pub master: u64,
    /// The source's object numbers; 0 is none.
    pub numbers: [u8; 2],
    /// Whether it is in the mix.
    pub standing: Admission,
}

/// Whether a Master takes a source's audio.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Admission {
    /// It does.
    Joined,
    /// All of this many objects are in use.
    NoRoom(usize),
    /// The Master runs at this other sample rate.
    OtherRate(u32),
}

/// A source's shared memory, as its owner or anyone else sees it.
pub struct Ring {
    pub(crate) memory: Memory,
    entry: Entry,
    lanes: usize,
    sample_rate: u32,
    pub(crate) sample_capacity: u64,
    pub(crate) run_capacity: u64,
    lease: Option<Lease>,
}

impl Ring {
    /// The samples that a ring holds for a host with these settings: over 2 s, and some blocks.
    pub fn capacity_for(sample_rate: u32, max_block: usize) -> u64 {
        u64::from(sample_rate) * 9 / 4 + 4 * max_block.min(1 << 20) as u64
    }

    /// Makes a source's ring, with its card, and lets Masters see it.
    pub fn create(
        link: &Link,
        lanes: usize,
        sample_rate: u32,
        max_block: usize,
        card: &SourceCard,
    ) -> Result<Self, Error> {
        let samples = Self::capacity_for(sample_rate, max_block);
        // Enough for a change every 16 samples throughout, and for one block of a change on every sample.
        let runs = (samples / 16).max(2 * max_block.min(8192) as u64);
        let bytes = (HEADER + runs as usize * RUN_WORDS) * 8 + samples as usize * (lanes + 1) * 4;
        let mut lease = link.lease(Role::Source)?;
        let shape = [lanes as u64, sample_rate.into(), samples, runs, 0];
        let mut ring = Self::shaped(Memory::create(&lease, bytes, shape)?, shape, &lease.entry)?;
        ring.memory.touch(true);
        ring.set_card(card);
        lease.publish()?;
        ring.lease = Some(lease);
        Ok(ring)
    }

    /// Opens another plugin's ring.
    pub fn open(entry: &Entry) -> Result<Self, Error> {
        let (memory, shape) = Memory::open(entry)?;
        Self::shaped(memory, shape, entry)
    }

    fn shaped(
        mut memory: Memory,
        [lanes, rate, samples, runs, _]: [u64; 5],
        entry: &Entry,
    ) -> Result<Self, Error> {
        let sane = (1..=ARRAY_LANES as u64).contains(&lanes)
            && (1..=1 << 20).contains(&rate)
            && (1..=1 << 24).contains(&samples)
            && (2..=1 << 20).contains(&runs);
        if !sane {
            return Err(Error::Damaged);
        }
        memory.divide(
            HEADER + runs as usize * RUN_WORDS,
            (samples * (lanes + 1)) as usize,
        )?;
        let (lanes, sample_rate, entry) = (lanes as usize, rate as u32, entry.clone());
        Ok(Self {
            memory,
            entry,
            lanes,
            sample_rate,
            sample_capacity: samples,
            run_capacity: runs,
            lease: None,
        })
    }

    /// Maps every page now, so that reading on an audio thread meets no page fault.
    pub fn prepare(&self) {
        self.memory.touch(false);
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
    pub(crate) fn run(&self, number: u64) -> &[AtomicU64] {
        &self.memory.words()[HEADER + (number % self.run_capacity) as usize * RUN_WORDS..]
            [..RUN_WORDS]
    }

    /// Where the sample of this number lies in each lane, and how many from there on lie before the wrap.
    #[inline]
    pub(crate) fn locate(&self, sample: u64) -> (usize, usize) {
        let at = sample % self.sample_capacity;
        (at as usize, (self.sample_capacity - at) as usize)
    }

    /// A lane's samples from a place that [`Ring::locate`] gave.
    #[inline]
    pub(crate) fn lane(&self, lane: usize, at: usize) -> &[AtomicU32] {
        let capacity = self.sample_capacity as usize;
        &self.memory.samples()[lane * capacity..][at..capacity]
    }

    /// Brings a run, and `len` samples of some lanes and their checks, towards the cache. With a
    /// hundred sources none of it is still there from the last block.
    #[inline]
    pub(crate) fn prefetch(&self, run: u64, lanes: usize, first: u64, len: usize) {
        let (at, room) = self.locate(first);
        prefetch(self.run(run));
        prefetch(&self.lane(self.lanes, at)[..len.min(room)]);
        for lane in 0..lanes.min(self.lanes) {
            prefetch(&self.lane(lane, at)[..len.min(room)]);
        }
    }

    /// The source's card, unless it is damaged.
    pub fn card(&self) -> Option<SourceCard> {
        self.memory.read(CARD)
    }

    /// A number that changes whenever the card does.
    pub fn card_stamp(&self) -> u64 {
        self.memory.stamp(CARD)
    }

    /// For the source: replaces its card.
    pub fn set_card(&self, card: &SourceCard) {
        let name = card.name.chars().take(SourceCard::NAME_LIMIT).collect();
        let language = card
            .role
            .language
            .as_ref()
            .map(|tag| tag.chars().take(40).collect());
        self.memory.write(
            CARD,
            &SourceCard {
                name,
                role: soffit_scene::Role {
                    language,
                    ..card.role
                },
                ..card.clone()
            },
        );
    }

    /// The latest answer from any Master.
    pub fn grant(&self) -> Option<Grant> {
        self.memory.read(GRANT)
    }

    /// For the owning Master: answers the source.
    pub fn set_grant(&self, grant: &Grant) {
        self.memory.write(GRANT, grant);
    }

    /// The card, with the Master and numbers of the grant if that answers it.
    pub fn current_card(&self) -> Option<SourceCard> {
        let card = self.card()?;
        Some(
            match self.grant().filter(|grant| grant.revision == card.revision) {
                Some(grant) => SourceCard {
                    master: Some(grant.master),
                    numbers: grant.numbers,
                    ..card
                },
                None => card,
            },
        )
    }

    /// The runtime id of the Master that has claimed it, which may since have gone.
    pub fn owner(&self) -> Option<u64> {
        Some(self.word(Word::Owner).load(Acquire)).filter(|&owner| owner != 0)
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

    /// For the owning Master: says that.
    pub fn set_finding(&self, finding: Option<Finding>) {
        self.word(Word::Finding)
            .store(Finding::pack(finding), Relaxed);
    }

    /// How many objects the source needs: 0, 1 or 2, or from 3 to 15 for an array.
    pub fn demand(&self) -> usize {
        let demand = self.word(Word::Demand).load(Relaxed);
        if self.is_array() {
            demand.clamp(3, ARRAY_LANES as u64 - 1) as usize
        } else {
            demand.min(2) as usize
        }
    }

    /// For the source: says how many objects it needs. Writing a run does so too.
    pub fn set_demand(&self, objects: usize) {
        self.word(Word::Demand).store(objects as u64, Relaxed);
    }

    /// Where its Master wants each of its objects, in place of the host's automation.
    #[inline]
    pub fn steering(&self) -> [Option<Position>; 2] {
        STEERING
            .map(|word| self.word(word).load(Relaxed))
            .map(|word| {
                let coordinate =
                    |axis: u64| ((word >> (21 * axis)) % (2 * STEER_ONE)).min(STEER_ONE);
                (word != 0)
                    .then(|| [0, 1, 2].map(|axis| coordinate(axis) as f32 / STEER_ONE as f32))
            })
    }

    /// For the owning Master: puts the first (0) or second (1) object somewhere.
    pub fn steer(&self, lane: usize, position: Position) {
        let [x, y, z] =
            position.map(|value| (value.clamp(0.0, 1.0) * STEER_ONE as f32).round() as u64);
        self.word(STEERING[lane])
            .store(1 << 63 | z << 42 | y << 21 | x, Relaxed);
    }

    /// Gives its objects back to the host's automation.
    pub fn release(&self) {
        STEERING
            .into_iter()
            .for_each(|word| self.word(word).store(0, Relaxed));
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
