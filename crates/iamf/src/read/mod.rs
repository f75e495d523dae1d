//! Finds a file's descriptors, and where its frames are.

mod stretches;
mod units;

use std::collections::BTreeSet;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use soffit_fields::{Result, require};

pub use units::Unit;

use crate::error::{io_fault, within};
use crate::obu::{self, Obu};
use crate::{Descriptors, limits, mp4};
use units::Units;

/// The most bytes in all descriptors together.
const DESCRIPTOR_BYTES: u64 = 8 * limits::OBU_BYTES as u64;
/// How far into a file the payload of its sequence header is looked for.
const HEADER_SEARCH_BYTES: usize = 16;

/// Whether the first bytes of a file are those of a standalone sequence or of an MP4 file.
pub fn recognises(head: &[u8]) -> bool {
    mp4::recognises(head) || starts_with_sequence_header(head)
}

fn starts_with_sequence_header(head: &[u8]) -> bool {
    let kind = head.first().copied().map(obu::kind_of);
    // The size before the payload can take any number of bytes.
    let payload_start = head
        .iter()
        .take(HEADER_SEARCH_BYTES)
        .position(|&byte| byte == b'i');
    kind == Some(obu::SEQUENCE_HEADER)
        && payload_start.is_some_and(|start| head[start..].starts_with(b"iamf"))
}

/// An IA sequence in a file.
#[derive(Debug, Clone)]
pub struct Sequence {
    /// Its descriptors.
    pub descriptors: Descriptors,
    /// The bytes of the file that hold its frames.
    stretches: Vec<Range<u64>>,
    /// The payloads of the descriptors, which may come again among the frames.
    descriptor_payloads: BTreeSet<Vec<u8>>,
    /// What its track says, if it is in an MP4 file.
    pub(crate) track: Option<mp4::Track>,
}

impl Sequence {
    /// Reads the descriptors of a standalone or MP4 file.
    pub fn open(input: &mut (impl Read + Seek)) -> Result<Self> {
        let file_len = input.seek(SeekFrom::End(0)).map_err(io_fault)?;
        if !is_mp4_file(input).map_err(io_fault)? {
            return Self::standalone(&mut BufReader::new(input), file_len);
        }
        let contents = mp4::read(input, file_len)?;
        let mut sequence = Self::standalone(&mut contents.descriptors.as_slice(), 0)?;
        sequence.stretches = contents.stretches;
        sequence.track = Some(contents.track);
        Ok(sequence)
    }

    /// Reads descriptors, after which frames go on to `file_len`.
    fn standalone(input: &mut impl Read, file_len: u64) -> Result<Self> {
        let mut descriptors = Descriptors::default();
        let mut descriptor_payloads = BTreeSet::new();
        let mut position = 0;
        loop {
            let located = |why| within(format_args!("byte {position} of the descriptors"), why);
            let Some((obu, size)) = Obu::read(input).map_err(located)? else {
                break;
            };
            require!(
                position > 0 || obu.kind == obu::SEQUENCE_HEADER,
                "the descriptors do not start with a sequence header"
            );
            require!(
                position < DESCRIPTOR_BYTES,
                "the descriptors take more than the limit of {DESCRIPTOR_BYTES} bytes"
            );
            if obu.belongs_to_a_unit() {
                break;
            }
            let is_repeat = descriptor_payloads.contains(&obu.payload);
            if !is_repeat && descriptors.add(&obu).map_err(located)? {
                descriptor_payloads.insert(obu.payload);
            }
            position += size as u64;
        }
        let frames = position..file_len;
        Ok(Self {
            descriptors,
            stretches: vec![frames],
            descriptor_payloads,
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
        Units::new(self, input)
    }
}

/// Looks at the start of a file, and leaves the input there.
fn is_mp4_file(input: &mut (impl Read + Seek)) -> io::Result<bool> {
    let mut head = Vec::new();
    input.rewind()?;
    input.take(mp4::HEADER_BYTES).read_to_end(&mut head)?;
    input.rewind()?;
    Ok(mp4::recognises(&head))
}
