//! Shared memory seen as atomics, with the header that all of it has.
//!
//! The first two words, magic and version, keep their place in every version.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, fence};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::folder::Lease;
use crate::system::{Region, SLACK};
use crate::{Entry, Error, VERSION};

const MAGIC: u64 = u64::from_le_bytes(*b"SoffitLk");
/// Words of the header that are fixed when the file is made: magic, version, shape, check.
const FIXED: usize = 8;
/// Words in the header. Samples follow, in any file that has them.
pub(crate) const HEADER: usize = 512;
/// The most bytes that are used.
const LIMIT: usize = 1 << 30;

/// What a file's owner says of its layout.
pub(crate) type Shape = [u64; FIXED - 3];

pub(crate) struct Memory {
    map: Region,
    /// The first word that is seen as samples instead.
    split: usize,
    samples: usize,
}

#[inline]
pub(crate) fn checksum(words: &[u64]) -> u64 {
    words.iter().fold(MAGIC, |sum, &word| {
        (sum ^ word)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29)
    })
}

impl Memory {
    fn map(map: Region) -> Result<Self, Error> {
        if (HEADER * 8..=LIMIT).contains(&map.bytes()) {
            Ok(Self {
                map,
                split: HEADER,
                samples: 0,
            })
        } else {
            Err(Error::Damaged)
        }
    }

    /// Makes so many bytes of zeros, and writes their header.
    pub fn create(lease: &Lease, bytes: usize, shape: Shape) -> Result<Self, Error> {
        let memory = Self::map(Region::create(lease.file(), lease.entry.runtime, bytes)?)?;
        let header = [MAGIC, VERSION]
            .into_iter()
            .chain(shape)
            .chain([checksum(&shape)]);
        memory
            .words()
            .iter()
            .zip(header)
            .for_each(|(word, value)| word.store(value, Release));
        Ok(memory)
    }

    /// Maps another plugin's memory and checks its header.
    pub fn open(entry: &Entry) -> Result<(Self, Shape), Error> {
        let memory = Self::map(Region::open(entry.path(), entry.runtime)?)?;
        let [magic, version, shape @ .., check]: [u64; FIXED] =
            std::array::from_fn(|i| memory.words()[i].load(Acquire));
        match (magic, version) {
            (MAGIC, VERSION) if check == checksum(&shape) => Ok((memory, shape)),
            (MAGIC, other) if other != VERSION => Err(Error::Version(other)),
            _ => Err(Error::Damaged),
        }
    }

    /// Divides it into `words` words, the header included, and exactly `samples` samples.
    pub fn divide(&mut self, words: usize, samples: usize) -> Result<(), Error> {
        if words < HEADER
            || self
                .map
                .bytes()
                .checked_sub(words * 8 + samples * 4)
                .is_none_or(|spare| spare > SLACK)
        {
            return Err(Error::Damaged);
        }
        (self.split, self.samples) = (words, samples);
        Ok(())
    }

    /// Touches every page, so that an audio thread meets no page fault.
    pub fn touch(&self, write: bool) {
        for word in self.words().iter().step_by(512) {
            std::hint::black_box(if write {
                word.fetch_add(0, Relaxed)
            } else {
                word.load(Relaxed)
            });
        }
        for sample in self.samples().iter().step_by(1024) {
            std::hint::black_box(if write {
                sample.fetch_add(0, Relaxed)
            } else {
                sample.load(Relaxed)
            });
        }
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64] {
        // SAFETY: the mapping is page-aligned, lives as long as `self` and holds `split` words. Any
        // bits are a valid atomic, and atomics allow other threads and processes to write.
        unsafe { std::slice::from_raw_parts(self.map.start().cast(), self.split) }
    }

    #[inline]
    pub fn samples(&self) -> &[AtomicU32] {
        let start = self.split * 8;
        // SAFETY: as in `words`; `divide` has found room for these after the words, so the two do not overlap.
        unsafe { std::slice::from_raw_parts(self.map.start().add(start).cast(), self.samples) }
    }

    /// Puts a value, as JSON, in some header words. It is not for audio threads, and only one
    /// thread may write at a time. A value that does not fit is not written.
    pub fn write(&self, slot: Range<usize>, value: &impl Serialize) {
        let ([sequence, body @ ..], Ok(mut json)) =
            (&self.words()[slot], serde_json::to_vec(value))
        else {
            return;
        };
        if json.len() <= body.len() * 8 {
            json.resize(body.len() * 8, b' ');
            let writing = sequence.load(Relaxed) | 1;
            sequence.store(writing, Relaxed);
            fence(Release);
            body.iter()
                .zip(json.as_chunks().0)
                .for_each(|(word, &bytes)| word.store(u64::from_le_bytes(bytes), Relaxed));
            sequence.store(writing.wrapping_add(1), Release);
        }
    }

    /// A number that changes whenever a slot is written.
    pub fn stamp(&self, slot: Range<usize>) -> u64 {
        self.words()[slot.start].load(Acquire)
    }

    /// What [`Memory::write`] put there, unless that is nothing or is damaged.
    pub fn read<T: DeserializeOwned>(&self, slot: Range<usize>) -> Option<T> {
        let (sequence, body) = self.words()[slot].split_first()?;
        for _ in 0..100 {
            let before = sequence.load(Acquire);
            let json: Vec<u8> = body
                .iter()
                .flat_map(|word| word.load(Relaxed).to_le_bytes())
                .collect();
            fence(Acquire);
            if before % 2 == 0 && before == sequence.load(Relaxed) {
                return serde_json::from_slice(&json).ok();
            }
            std::thread::yield_now();
        }
        None
    }
}

/// Copies samples into shared memory.
#[inline(always)]
pub(crate) fn store(slots: &[AtomicU32], samples: &[f32]) {
    // SAFETY: both hold this many 32-bit values and are apart, and atomics may be written through a
    // shared reference. Single atomic stores would not vectorise. This is the write of a sequence
    // lock: a reader that overlaps it finds that out afterwards, and discards what it copied.
    unsafe {
        std::ptr::copy_nonoverlapping(
            samples.as_ptr(),
            slots.as_ptr().cast_mut().cast(),
            samples.len().min(slots.len()),
        )
    }
}

/// Copies up to 16 samples out of shared memory, with zeros for any that are not there. They count
/// only once their check words have been found right.
#[inline(always)]
pub(crate) fn load(slots: &[AtomicU32]) -> [u32; 16] {
    match slots.first_chunk::<16>() {
        // SAFETY: these are 16 aligned words, and any bits are valid. This is the other side of
        // `store`, and all checks are made on the copy.
        Some(slots) => unsafe { slots.as_ptr().cast::<[u32; 16]>().read() },
        None => std::array::from_fn(|at| slots.get(at).map_or(0, |slot| slot.load(Relaxed))),
    }
}
