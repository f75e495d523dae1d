//! Shares a frame's model out among the blocks of its video frame.
//!
//! Every block has a burst, if only a NULL one: a reader takes a longer gap for a new frame, and
//! forgets its elements.

use std::collections::VecDeque;

use soffit_fields::{Result, require};

use crate::burst::{BLOCK_SAMPLES, GUARD_SAMPLES, Grid, PREAMBLE_WORDS, pack};
use crate::klv::{OVERHEAD, PADDING_UNIT, PendingItem, wrap_items};
use crate::payload::Updates;
use crate::{Item, Model};

/// The bits in each word that is written.
const WORD_SIZE: u32 = 20;
/// The words of zeros that keep a burst apart from the next.
const SPACING_WORDS: usize = 4;
/// The times of position updates that fall within one block.
const TIMES_PER_BLOCK: usize = BLOCK_SAMPLES / Updates::TIME_STEP as usize;

/// Makes the bursts of a stream of frames, in 20-bit words.
pub struct Scheduler {
    grid: Grid,
    width: usize,
    /// What is left of the names and settings, if the last frame had no room for them all.
    lasting: Queue,
}

impl Scheduler {
    /// A scheduler for one channel, or for a pair if `width` is 2.
    pub fn new(grid: Grid, width: usize) -> Self {
        Self {
            grid,
            width,
            lasting: Queue::default(),
        }
    }

    /// The 24-bit words of the next frame, whose number is `frame`. On a pair they alternate.
    ///
    /// Updates must be in order of time. One outside the times of the frame's blocks goes in the nearest.
    pub fn frame(&mut self, model: &Model, frame: u64) -> Result<Vec<i32>> {
        let mut definitions = Queue::of(&model.definition_items())?;
        let mut timed = Queue::of(&model.timed_items())?;
        if self.lasting.is_empty() {
            self.lasting = Queue::of(&model.lasting_items_for_bursts())?;
        }
        let mut heading = Vec::new();
        Queue::of(&model.heading_items())?.write_all(&mut heading, usize::MAX)?;

        let mut words = vec![0; self.grid.len(frame) * self.width];
        for block in 0..self.grid.blocks() {
            let room = self.room_for_items(block);
            let mut item_bytes = heading.clone();
            // An id must be defined before anything refers to it. The first block holds only
            // definitions, as it does in the streams of Dolby's tools.
            let is_all_defined = definitions.write_all(&mut item_bytes, room)?;
            if is_all_defined && block > 0 {
                let end_time = self.end_time(block);
                let is_up_to_date = timed.write_before(end_time, &mut item_bytes, room)?;
                if is_up_to_date {
                    self.lasting.write_all(&mut item_bytes, room)?;
                }
            }

            // A block with nothing to say gets a NULL burst.
            let set = if item_bytes == heading {
                Vec::new()
            } else {
                wrap_items(model.private_key, item_bytes)
            };
            let burst = pack(&set, WORD_SIZE);
            let first_sample = (block * BLOCK_SAMPLES).max(GUARD_SAMPLES);
            words[first_sample * self.width..][..burst.len()].copy_from_slice(&burst);
        }
        require!(
            definitions.is_empty() && timed.is_empty(),
            "its elements and their motion take more room than the bursts of a frame at {} fps have",
            self.grid.0
        );
        Ok(words)
    }

    fn is_last(&self, block: usize) -> bool {
        block == self.grid.blocks() - 1
    }

    /// The bytes of items that a block's burst can hold.
    fn room_for_items(&self, block: usize) -> usize {
        let samples = if block == 0 || self.is_last(block) {
            BLOCK_SAMPLES - GUARD_SAMPLES
        } else {
            BLOCK_SAMPLES
        };
        let data_words = samples * self.width - PREAMBLE_WORDS - SPACING_WORDS;
        let data_bytes = data_words * WORD_SIZE as usize / 8;
        // On a pair, Dolby's tools use one unit fewer than would fit, and a burst is kept to their size.
        let units = data_bytes / PADDING_UNIT - (self.width - 1);
        units * PADDING_UNIT - OVERHEAD
    }

    /// The first time whose position updates belong to a later block.
    fn end_time(&self, block: usize) -> usize {
        if self.is_last(block) {
            usize::MAX
        } else {
            (block + 1) * TIMES_PER_BLOCK
        }
    }
}

/// Items that wait for room in a burst. Each has at least one record.
#[derive(Default)]
struct Queue {
    items: VecDeque<PendingItem>,
}

impl Queue {
    fn of(items: &[Item]) -> Result<Self> {
        let mut queue = Self::default();
        for item in items {
            let pending = PendingItem::of(item)?;
            if !pending.is_empty() {
                queue.items.push_back(pending);
            }
        }
        Ok(queue)
    }

    fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Moves items to `item_bytes`, which may grow to `room` bytes. Says whether they all fitted.
    fn write_all(&mut self, item_bytes: &mut Vec<u8>, room: usize) -> Result<bool> {
        self.write_before(usize::MAX, item_bytes, room)
    }

    /// As [`Queue::write_all`], but stops at the first position updates at or after `end_time`.
    fn write_before(
        &mut self,
        end_time: usize,
        item_bytes: &mut Vec<u8>,
        room: usize,
    ) -> Result<bool> {
        while let Some(item) = self.items.front_mut() {
            if item
                .sample_time
                .is_some_and(|time| usize::from(time) >= end_time)
            {
                break;
            }
            item.write_what_fits(item_bytes, room)?;
            if !item.is_empty() {
                return Ok(false);
            }
            self.items.pop_front();
        }
        Ok(true)
    }
}
