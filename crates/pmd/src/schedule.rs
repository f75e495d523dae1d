//! Shares a frame's model out among the blocks of its video frame.
//!
//! Every block has a burst, if only a NULL one: a reader takes a longer gap for a new frame, and
//! forgets its elements.

use std::collections::VecDeque;

use soffit_fields::{Result, require};

use crate::burst::{BLOCK, GUARD, Grid, pack};
use crate::klv::{Coded, OVERHEAD, wrap};
use crate::{Item, Model};

/// Makes the bursts of a stream of frames, in 20-bit words.
pub struct Scheduler {
    grid: Grid,
    width: usize,
    /// What is left of the names and settings, if the last frame had no room for them all.
    extras: VecDeque<Coded>,
}

fn coded(items: impl IntoIterator<Item = Item>) -> Result<VecDeque<Coded>> {
    let mut coded = items
        .into_iter()
        .map(|item| item.coded())
        .collect::<Result<VecDeque<_>>>()?;
    coded.retain(|own| !own.records.is_empty());
    Ok(coded)
}

/// Moves what fits from the front of a queue, up to the first XYZ at or after `until`. Says whether that was all.
fn drain(
    queue: &mut VecDeque<Coded>,
    items: &mut Vec<u8>,
    room: usize,
    until: usize,
) -> Result<bool> {
    while let Some(first) = queue
        .front_mut()
        .filter(|own| own.time.is_none_or(|time| usize::from(time) < until))
    {
        first.put(items, room)?;
        if !first.records.is_empty() {
            return Ok(false);
        }
        queue.pop_front();
    }
    Ok(true)
}

impl Scheduler {
    /// A scheduler for one channel, or for a pair if `width` is 2.
    pub fn new(grid: Grid, width: usize) -> Self {
        Self {
            grid,
            width,
            extras: VecDeque::new(),
        }
    }

    /// The 24-bit words of the next frame, whose number is `frame`. On a pair they alternate.
    ///
    /// Updates must be in order of time. One outside the times of the frame's blocks goes in the nearest.
    pub fn frame(&mut self, model: &Model, frame: u64) -> Result<Vec<i32>> {
        let (mut words, blocks) = (
            vec![0; self.grid.len(frame) * self.width],
            self.grid.blocks(),
        );
        let mut definitions = coded(model.definitions())?;
        let mut timed = coded(
            model
                .identity
                .clone()
                .map(Item::Iat)
                .into_iter()
                .chain(model.updates.iter().cloned().map(Item::Xyz)),
        )?;
        if self.extras.is_empty() {
            self.extras = coded(model.extras())?;
        }
        let mut heading = Vec::new();
        drain(&mut coded(model.heading())?, &mut heading, usize::MAX, 0)?;
        for block in 0..blocks {
            let samples = if block == 0 || block == blocks - 1 {
                BLOCK - GUARD
            } else {
                BLOCK
            };
            let room =
                (samples * self.width - 8) * 20 / 8 / 10 * 10 - 10 * (self.width - 1) - OVERHEAD;
            let (mut items, until) = (
                heading.clone(),
                if block == blocks - 1 {
                    usize::MAX
                } else {
                    5 * block + 5
                },
            );
            if drain(&mut definitions, &mut items, room, 0)?
                && block > 0
                && drain(&mut timed, &mut items, room, until)?
            {
                drain(&mut self.extras, &mut items, room, 0)?;
            }
            let set = if items == heading {
                Vec::new()
            } else {
                wrap(model.private_key, items)
            };
            let burst = pack(&set, 20);
            words[(block * BLOCK).max(GUARD) * self.width..][..burst.len()].copy_from_slice(&burst);
        }
        require!(
            definitions.is_empty() && timed.is_empty(),
            "its elements and their motion take more room than the bursts of a frame at {} fps have",
            self.grid.0
        );
        Ok(words)
    }
}
