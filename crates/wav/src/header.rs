//! Everything that is written before the samples.

use crate::chunks::{CHUNK_HEADER_BYTES, SIZE_ELSEWHERE};
use crate::{Spec, format};

/// The content of the `JUNK` chunk that keeps room for a `ds64` chunk.
const RESERVED_BYTES: usize = 64;

/// A chunk other than `data` that passed 4 GiB.
#[derive(Clone, Copy)]
pub(crate) struct LargeChunk {
    pub id: [u8; 4],
    pub len: u64,
}

/// The sizes that are known once a file is finished.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub file_bytes: u64,
    /// Samples in each channel.
    pub samples: u64,
    pub large_chunk: Option<LargeChunk>,
}

impl Sizes {
    pub fn need_rf64(self) -> bool {
        self.file_bytes > u64::from(u32::MAX)
    }

    fn riff_bytes(self) -> u64 {
        self.file_bytes - CHUNK_HEADER_BYTES
    }

    fn data_bytes(self, spec: Spec) -> u64 {
        self.samples * spec.block_bytes() as u64
    }
}

/// The header of a finished file, or without `sizes` of one that is being written. Both are of the
/// same length, so that one can be written over the other.
pub(crate) fn bytes(spec: Spec, has_room_for_rf64: bool, sizes: Option<Sizes>) -> Vec<u8> {
    let mut file_id = b"RIFF";
    let mut riff_size = SIZE_ELSEWHERE;
    let mut data_size = SIZE_ELSEWHERE;
    let mut ds64 = Vec::new();
    match sizes {
        Some(sizes) if sizes.need_rf64() => {
            file_id = b"RF64";
            ds64 = ds64_chunk(spec, sizes);
        }
        Some(sizes) => {
            riff_size = sizes.riff_bytes() as u32;
            data_size = sizes.data_bytes(spec) as u32;
        }
        None => {}
    }

    let mut header = file_id.to_vec();
    header.extend(riff_size.to_le_bytes());
    header.extend(b"WAVE");
    if has_room_for_rf64 {
        header.extend(&ds64);
        header.extend(chunk(b"JUNK", &vec![0; RESERVED_BYTES - ds64.len()]));
    }
    header.extend(chunk(b"fmt ", &format::content(spec)));
    header.extend(b"data");
    header.extend(data_size.to_le_bytes());
    header
}

fn ds64_chunk(spec: Spec, sizes: Sizes) -> Vec<u8> {
    let table_entries = u32::from(sizes.large_chunk.is_some());
    let mut content = Vec::new();
    content.extend(sizes.riff_bytes().to_le_bytes());
    content.extend(sizes.data_bytes(spec).to_le_bytes());
    content.extend(sizes.samples.to_le_bytes());
    content.extend(table_entries.to_le_bytes());
    if let Some(large_chunk) = sizes.large_chunk {
        content.extend(large_chunk.id);
        content.extend(large_chunk.len.to_le_bytes());
    }
    chunk(b"ds64", &content)
}

fn chunk(id: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let size = (content.len() as u32).to_le_bytes();
    [id, &size, content].concat()
}
