//! Cuts the OBUs after the descriptors into temporal units (5.1.2).

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::{Read, Seek};
use std::ops::Range;

use soffit_fields::{Fault, Result, require};

use super::Sequence;
use super::stretches::Stretches;
use crate::block::{Block, Subblock, TimedBlock};
use crate::codec::Coding;
use crate::limits;
use crate::obu::{self, AudioFrame, Obu};

/// All that belongs to one frame.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Unit {
    /// Its number, from 0.
    pub index: u64,
    /// The bytes of the file that it takes.
    pub bytes: Range<u64>,
    /// Its parameter blocks.
    pub blocks: Vec<Block>,
    /// The data of each substream.
    pub frames: BTreeMap<u32, Vec<u8>>,
    /// The samples to trim from its start and from its end.
    pub trim: [u32; 2],
}

impl Unit {
    /// A fault that says where in the file this unit is.
    pub(crate) fn fault(&self, why: impl Display) -> Fault {
        Fault(format!(
            "frame {}, byte {}: {why}",
            self.index, self.bytes.start
        ))
    }

    /// The samples that are left of a frame of `len` after its trims.
    pub fn kept(&self, len: usize) -> Range<usize> {
        let [start_trim, end_trim] = self.trim;
        start_trim as usize..len - end_trim as usize
    }

    pub(crate) fn block(&self, id: u32) -> Option<&Block> {
        self.blocks.iter().find(|block| block.id == id)
    }

    /// The value of a demixing or recon gain parameter, which holds for the whole frame.
    pub(crate) fn first_subblock(&self, id: u32) -> Option<&Subblock> {
        self.block(id)?.subblocks.first()
    }

    /// `awaited` is a substream that has no frame in this unit yet.
    fn add_frame(&mut self, frame: AudioFrame, trim: [u32; 2], awaited: u32) -> Result {
        let id = frame.substream;
        require!(
            self.frames.is_empty() || trim == self.trim,
            "substream {id} is trimmed differently from the others"
        );
        require!(
            !self.frames.contains_key(&id),
            "substream {id} has a second frame before substream {awaited} has one"
        );
        self.frames.insert(id, frame.data.to_vec());
        self.trim = trim;
        Ok(())
    }

    fn add_block(&mut self, timed: TimedBlock, coding: Coding) -> Result {
        let id = timed.block.id;
        let frame_len = coding.frame_len;
        // A parameter may tick at another rate than the audio, so a sample's difference is allowed.
        let samples = timed.seconds * f64::from(coding.codec.sample_rate());
        require!(
            (samples - frame_len as f64).abs() <= 1.0,
            "a block of parameter {id} lasts {samples:.0} samples, in a frame of {frame_len}"
        );
        require!(
            self.block(id).is_none() && self.blocks.len() < limits::DESCRIPTORS,
            "parameter {id} has two blocks in one frame"
        );
        self.blocks.push(timed.block);
        Ok(())
    }
}

/// The units of a sequence. A unit is complete once every substream has a frame in it, so temporal
/// delimiters are not needed.
pub(super) struct Units<'a, R> {
    sequence: &'a Sequence,
    input: Stretches<'a, R>,
    substream_ids: BTreeSet<u32>,
    next_index: u64,
    /// Whether every unit so far was trimmed away from its start.
    may_trim_start: bool,
    /// Whether a unit had its end trimmed, which only the last may have.
    end_was_trimmed: bool,
    has_failed: bool,
}

impl<'a, R: Read + Seek> Units<'a, R> {
    pub fn new(sequence: &'a Sequence, input: R) -> Self {
        Self {
            sequence,
            input: Stretches::new(input, &sequence.stretches),
            substream_ids: sequence.descriptors.substream_ids().collect(),
            next_index: 0,
            may_trim_start: true,
            end_was_trimmed: false,
            has_failed: false,
        }
    }

    /// Reads the next unit's OBUs into it, and says whether there was one.
    fn fill(&mut self, unit: &mut Unit) -> Result<bool> {
        let coding = self.sequence.descriptors.coding()?;
        if self.substream_ids.is_empty() {
            return Ok(false);
        }
        while let Some(awaited) = self.first_without_frame(unit) {
            let Some((obu, _)) = Obu::read(&mut self.input)? else {
                require!(
                    unit.frames.is_empty(),
                    "the file is cut short: substream {awaited} has no frame"
                );
                return Ok(false);
            };
            // What the descriptors do not define is passed over, since a later version may add it.
            if let Some(frame) = obu.audio()? {
                if self.substream_ids.contains(&frame.substream) {
                    unit.add_frame(frame, obu.trim.unwrap_or_default(), awaited)?;
                }
            } else if obu.kind == obu::PARAMETER_BLOCK {
                if let Some(block) = Block::read(&obu, &self.sequence.descriptors)? {
                    unit.add_block(block, coding)?;
                }
            } else if obu.is_descriptor() {
                require!(
                    self.sequence.descriptor_payloads.contains(&obu.payload),
                    "the descriptors change here; only one IA sequence in a file is read"
                );
            }
        }
        self.accept_trims(unit, coding.frame_len)?;
        Ok(true)
    }

    fn first_without_frame(&self, unit: &Unit) -> Option<u32> {
        let mut ids = self.substream_ids.iter().copied();
        ids.find(|id| !unit.frames.contains_key(id))
    }

    /// Samples may be trimmed only from the very start and the very end of a sequence.
    fn accept_trims(&mut self, unit: &Unit, frame_len: usize) -> Result {
        let [start, end] = unit.trim.map(|samples| samples as usize);
        require!(
            start + end <= frame_len,
            "it trims {start} and {end} samples from a frame of {frame_len}"
        );
        require!(
            start == 0 || self.may_trim_start,
            "it trims its start, after a frame that was not trimmed away"
        );
        require!(
            !self.end_was_trimmed,
            "it follows a frame whose end was trimmed"
        );
        self.may_trim_start = start == frame_len;
        self.end_was_trimmed = end > 0;
        Ok(())
    }
}

impl<R: Read + Seek> Iterator for Units<'_, R> {
    type Item = Result<Unit>;

    fn next(&mut self) -> Option<Result<Unit>> {
        if self.has_failed {
            return None;
        }
        let start = self.input.next_position();
        let mut unit = Unit {
            index: self.next_index,
            bytes: start..start,
            ..Unit::default()
        };
        self.next_index += 1;
        match self.fill(&mut unit) {
            Ok(true) => {
                unit.bytes.end = self.input.position();
                Some(Ok(unit))
            }
            Ok(false) => None,
            Err(why) => {
                self.has_failed = true;
                Some(Err(unit.fault(why)))
            }
        }
    }
}
