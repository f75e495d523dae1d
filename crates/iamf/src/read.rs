//! Finds a file's descriptors, and cuts the rest into temporal units.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use soffit_fields::{Fault, Result, require};

use crate::block::Block;
use crate::mp4::Track;
use crate::obu::{self, Obu};
use crate::{Descriptors, io_fault, limits};

/// Whether the first bytes of a file are those of a standalone sequence or of an MP4 file.
pub fn recognises(head: &[u8]) -> bool {
    let code = head
        .iter()
        .take(16)
        .position(|&byte| byte == b'i')
        .and_then(|at| head.get(at..at + 4));
    head.get(4..8) == Some(b"ftyp")
        || (head
            .first()
            .is_some_and(|first| u16::from(first >> 3) == obu::SEQUENCE_HEADER)
            && code == Some(b"iamf"))
}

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
    pub(crate) fn fault(&self, why: impl std::fmt::Display) -> Fault {
        Fault(format!(
            "frame {}, byte {}: {why}",
            self.index, self.bytes.start
        ))
    }

    /// The samples that are left of a frame of `len` after its trims.
    pub fn kept(&self, len: usize) -> Range<usize> {
        self.trim[0] as usize..len - self.trim[1] as usize
    }

    pub(crate) fn block(&self, id: u32) -> Option<&Block> {
        self.blocks.iter().find(|block| block.id == id)
    }
}

/// Reads some stretches of a file as if they were one.
struct Stretches<'a, R> {
    input: BufReader<R>,
    current: Range<u64>,
    later: std::slice::Iter<'a, Range<u64>>,
}

impl<R: Read + Seek> Read for Stretches<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.is_empty() {
            let Some(next) = self.later.next() else {
                return Ok(0);
            };
            self.current = self.input.seek(SeekFrom::Start(next.start))?..next.end;
        }
        let most = (self.current.end - self.current.start).min(buffer.len() as u64);
        self.input
            .read(&mut buffer[..most as usize])
            .inspect(|&count| self.current.start += count as u64)
    }
}

/// An IA sequence in a file.
#[derive(Debug, Clone)]
pub struct Sequence {
    /// Its descriptors.
    pub descriptors: Descriptors,
    /// Where its frames are.
    stretches: Vec<Range<u64>>,
    /// The OBUs of the descriptors, which may come again among the frames.
    repeats: BTreeSet<Vec<u8>>,
    pub(crate) track: Option<Track>,
}

impl Sequence {
    /// Reads the descriptors of a standalone or MP4 file.
    pub fn open(input: &mut (impl Read + Seek)) -> Result<Self> {
        let (end, mut head) = (input.seek(SeekFrom::End(0)).map_err(io_fault)?, Vec::new());
        input
            .rewind()
            .and_then(|()| input.by_ref().take(8).read_to_end(&mut head))
            .and_then(|_| input.rewind())
            .map_err(io_fault)?;
        if head.get(4..) == Some(b"ftyp") {
            let (track, descriptors, stretches) = crate::mp4::read(input, end)?;
            return Ok(Self {
                stretches,
                track: Some(track),
                ..Self::describe(&mut &descriptors[..], 0)?
            });
        }
        Self::describe(&mut BufReader::new(input), end)
    }

    /// Reads descriptors, after which frames go on to `end`.
    fn describe(input: &mut impl Read, end: u64) -> Result<Self> {
        let (mut descriptors, mut repeats, mut at) = (Descriptors::default(), BTreeSet::new(), 0);
        loop {
            let located = |why| Fault(format!("byte {at} of the descriptors: {why}"));
            let Some((obu, size)) = Obu::read(input).map_err(located)? else {
                break;
            };
            require!(
                at > 0 || obu.kind == obu::SEQUENCE_HEADER,
                "the descriptors do not start with a sequence header"
            );
            require!(
                at < 8 * limits::OBU_BYTES as u64,
                "the descriptors take more than the limit of {} bytes",
                8 * limits::OBU_BYTES
            );
            if (obu::PARAMETER_BLOCK..24).contains(&obu.kind) {
                break;
            } else if !repeats.contains(&obu.payload) && descriptors.add(&obu).map_err(located)? {
                repeats.insert(obu.payload);
            }
            at += size as u64;
        }
        Ok(Self {
            descriptors,
            stretches: std::iter::once(at..end).collect(),
            repeats,
            track: None,
        })
    }

    /// Whether it is in an MP4 file.
    pub fn is_mp4(&self) -> bool {
        self.track.is_some()
    }

    /// Its units, from the same file. They end after the first fault.
    pub fn units<'a>(
        &'a self,
        input: impl Read + Seek + 'a,
    ) -> impl Iterator<Item = Result<Unit>> + 'a {
        let mut input = Stretches {
            input: BufReader::new(input),
            current: 0..0,
            later: self.stretches.iter(),
        };
        let ids: BTreeSet<u32> = self
            .descriptors
            .elements
            .iter()
            .flat_map(|own| own.substreams.iter().copied())
            .collect();
        let (mut index, mut trims, mut failed) = (0, (true, false), false);
        std::iter::from_fn(move || {
            let start = if input.current.is_empty() {
                input
                    .later
                    .as_slice()
                    .first()
                    .map_or(input.current.end, |next| next.start)
            } else {
                input.current.start
            };
            let mut unit = Unit {
                index,
                bytes: start..start,
                ..Unit::default()
            };
            let filled = (!failed).then(|| self.fill(&mut unit, &mut input, &ids, &mut trims))?;
            (index, failed, unit.bytes.end) = (index + 1, filled.is_err(), input.current.start);
            filled
                .map_err(|why| unit.fault(why))
                .map(|any| any.then_some(unit))
                .transpose()
        })
    }

    /// Reads the next unit, and says whether there was one. `trims` says whether all so far has been
    /// trimmed from the start, and whether the end has been trimmed.
    fn fill(
        &self,
        unit: &mut Unit,
        input: &mut impl Read,
        ids: &BTreeSet<u32>,
        trims: &mut (bool, bool),
    ) -> Result<bool> {
        let (codec, frame) = self.descriptors.codec()?;
        while let Some(missing) = ids.iter().find(|id| !unit.frames.contains_key(id)) {
            let Some((obu, _)) = Obu::read(input)? else {
                require!(
                    unit.frames.is_empty(),
                    "the file is cut short: substream {missing} has no frame"
                );
                return Ok(false);
            };
            if let Some((id, data)) = obu.audio()?.filter(|own| ids.contains(&own.0)) {
                let trim = obu.trim.unwrap_or_default();
                require!(
                    unit.frames.is_empty() || trim == unit.trim,
                    "substream {id} is trimmed differently from the others"
                );
                require!(
                    unit.frames.insert(id, data.to_vec()).is_none(),
                    "substream {id} has a second frame before substream {missing} has one"
                );
                unit.trim = trim;
            } else if obu.kind == obu::PARAMETER_BLOCK
                && let Some((block, seconds)) = Block::read(&obu, &self.descriptors)?
            {
                let samples = seconds * f64::from(codec.sample_rate());
                require!(
                    (samples - frame as f64).abs() <= 1.0,
                    "a block of parameter {} lasts {samples:.0} samples, in a frame of {frame}",
                    block.id
                );
                require!(
                    unit.block(block.id).is_none() && unit.blocks.len() < limits::DESCRIPTORS,
                    "parameter {} has two blocks in one frame",
                    block.id
                );
                unit.blocks.push(block);
            } else if !(obu::PARAMETER_BLOCK..obu::SEQUENCE_HEADER).contains(&obu.kind) {
                require!(
                    self.repeats.contains(&obu.payload),
                    "the descriptors change here; only one IA sequence in a file is read"
                );
            }
        }
        let [start, end] = unit.trim.map(|own| own as usize);
        require!(
            start + end <= frame,
            "it trims {start} and {end} samples from a frame of {frame}"
        );
        require!(
            start == 0 || trims.0,
            "it trims its start, after a frame that was not trimmed away"
        );
        require!(!trims.1, "it follows a frame whose end was trimmed");
        *trims = (start == frame, end > 0);
        Ok(!ids.is_empty())
    }
}
