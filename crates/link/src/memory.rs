//! Shared memory seen as atomics, with the header that all of it has.
//!
//! Another thread or process may write any part of it at any time, so this module gives out nothing
//! but atomics. The first two words, magic and version, keep their place in every version.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, fence};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::check::checksum;
use crate::folder::Lease;
use crate::system::{Region, SLACK};
use crate::{Entry, Error, VERSION};

pub(crate) const MAGIC: u64 = u64::from_le_bytes(*b"SoffitLk");
/// The words in the header. Runs and samples follow, in memory that has them.
pub(crate) const HEADER_WORDS: usize = 512;
const SHAPE_WORDS: usize = 5;
/// The words at the start of the header that never change: magic, version, shape and its checksum.
const FIXED_WORDS: usize = SHAPE_WORDS + 3;
const WORD_BYTES: usize = size_of::<u64>();
const SAMPLE_BYTES: usize = size_of::<u32>();
/// The smallest page of any system that Soffit runs on.
const PAGE_BYTES: usize = 4096;
/// Memory that is larger than this is taken to be damaged.
const MAX_BYTES: usize = 1 << 30;
/// How often a value that is being written is read again, before it is taken to be damaged.
const READ_ATTEMPTS: usize = 100;

/// What the creator of some memory says of its layout.
pub(crate) type ShapeWords = [u64; SHAPE_WORDS];

/// The size of memory that holds so many words, the header included, and so many samples.
pub(crate) fn bytes_for(word_count: usize, sample_count: usize) -> usize {
    word_count * WORD_BYTES + sample_count * SAMPLE_BYTES
}

/// A mapping that holds 64-bit words, followed by 32-bit samples.
pub(crate) struct Memory {
    region: Region,
    word_count: usize,
    sample_count: usize,
    shape: ShapeWords,
}

impl Memory {
    /// Sees only the header of a region, until [`Memory::divide`] is called.
    fn header_of(region: Region) -> Result<Self, Error> {
        if !(bytes_for(HEADER_WORDS, 0)..=MAX_BYTES).contains(&region.bytes()) {
            return Err(Error::Damaged);
        }
        Ok(Self {
            region,
            word_count: HEADER_WORDS,
            sample_count: 0,
            shape: ShapeWords::default(),
        })
    }

    /// Makes so many bytes of zeros, and writes their header.
    pub fn create(lease: &Lease, bytes: usize, shape: ShapeWords) -> Result<Self, Error> {
        let region = Region::create(lease.file(), lease.entry.runtime, bytes)?;
        let memory = Self::header_of(region)?;
        let fixed = [MAGIC, VERSION]
            .into_iter()
            .chain(shape)
            .chain([checksum(&shape)]);
        for (word, value) in memory.words().iter().zip(fixed) {
            word.store(value, Release);
        }
        Ok(Self { shape, ..memory })
    }

    /// Maps another plugin's memory and checks its header.
    pub fn open(entry: &Entry) -> Result<Self, Error> {
        let region = Region::open(entry.path(), entry.runtime)?;
        let memory = Self::header_of(region)?;
        let [magic, version, shape @ .., check]: [u64; FIXED_WORDS] =
            std::array::from_fn(|index| memory.words()[index].load(Acquire));
        if magic != MAGIC {
            return Err(Error::Damaged);
        }
        if version != VERSION {
            return Err(Error::Version(version));
        }
        if check != checksum(&shape) {
            return Err(Error::Damaged);
        }
        Ok(Self { shape, ..memory })
    }

    /// The shape that the header had when the memory was made or opened.
    pub fn shape(&self) -> ShapeWords {
        self.shape
    }

    /// Divides the memory into words, the header included, and samples. They must fill it.
    pub fn divide(&mut self, word_count: usize, sample_count: usize) -> Result<(), Error> {
        let needed = bytes_for(word_count, sample_count);
        let fills_region = (needed..=needed + SLACK).contains(&self.region.bytes());
        if word_count < HEADER_WORDS || !fills_region {
            return Err(Error::Damaged);
        }
        self.word_count = word_count;
        self.sample_count = sample_count;
        Ok(())
    }

    /// Reads from every page, so that an audio thread that reads meets no page fault.
    pub fn touch_for_reading(&self) {
        for word in self.words().iter().step_by(PAGE_BYTES / WORD_BYTES) {
            std::hint::black_box(word.load(Relaxed));
        }
        for sample in self.samples().iter().step_by(PAGE_BYTES / SAMPLE_BYTES) {
            std::hint::black_box(sample.load(Relaxed));
        }
    }

    /// Adds zero in every page, so that an audio thread that writes meets no page fault.
    pub fn touch_for_writing(&self) {
        for word in self.words().iter().step_by(PAGE_BYTES / WORD_BYTES) {
            std::hint::black_box(word.fetch_add(0, Relaxed));
        }
        for sample in self.samples().iter().step_by(PAGE_BYTES / SAMPLE_BYTES) {
            std::hint::black_box(sample.fetch_add(0, Relaxed));
        }
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        // SAFETY: the mapping is page-aligned, lives as long as `self` and holds `word_count` words.
        // Any bits are a valid atomic, and atomics allow other threads and processes to write.
        unsafe { std::slice::from_raw_parts(self.region.start().cast(), self.word_count) }
    }

    #[inline]
    pub fn samples(&self) -> &[AtomicU32] {
        let offset = self.word_count * WORD_BYTES;
        // SAFETY: as in `words`. `divide` has found room for the samples after the words, so the two
        // do not overlap.
        unsafe {
            let start = self.region.start().add(offset);
            std::slice::from_raw_parts(start.cast(), self.sample_count)
        }
    }

    /// Puts a value, as JSON, in some header words. It is not for audio threads, and only one
    /// thread may write at a time. A value that does not fit is not written.
    ///
    /// The slot's first word is a sequence lock: it is odd while the rest is being written.
    pub fn write_json(&self, slot: Range<usize>, value: &impl Serialize) {
        let Some((sequence, body)) = self.words()[slot].split_first() else {
            return;
        };
        let Ok(mut json) = serde_json::to_vec(value) else {
            return;
        };
        let room = body.len() * WORD_BYTES;
        if json.len() > room {
            return;
        }
        json.resize(room, b' ');

        let while_writing = sequence.load(Relaxed) | 1;
        sequence.store(while_writing, Relaxed);
        fence(Release);
        for (word, &bytes) in body.iter().zip(json.as_chunks().0) {
            word.store(u64::from_le_bytes(bytes), Relaxed);
        }
        sequence.store(while_writing.wrapping_add(1), Release);
    }

    /// A number that changes whenever a slot is written.
    pub fn json_sequence(&self, slot: Range<usize>) -> u64 {
        self.words()[slot.start].load(Acquire)
    }

    /// What [`Memory::write_json`] put there, unless that is nothing or is damaged.
    pub fn read_json<T: DeserializeOwned>(&self, slot: Range<usize>) -> Option<T> {
        let (sequence, body) = self.words()[slot].split_first()?;
        for _ in 0..READ_ATTEMPTS {
            let sequence_before = sequence.load(Acquire);
            let json: Vec<u8> = body
                .iter()
                .flat_map(|word| word.load(Relaxed).to_le_bytes())
                .collect();
            fence(Acquire);
            if sequence_before % 2 == 0 && sequence_before == sequence.load(Relaxed) {
                return serde_json::from_slice(&json).ok();
            }
            std::thread::yield_now();
        }
        None
    }
}
