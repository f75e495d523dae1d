//! Decides how much of a file is audio, when the size of its `data` chunk cannot be believed.

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use super::probe::Probe;
use super::search::is_text;
use super::{CHUNK_HEADER_BYTES, Chunk};
use crate::Error;

/// What programs leave for a size that they cannot go back to, besides SoX's.
const STAND_IN_SIZES: [u64; 5] = [0, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF, u64::MAX];
/// SoX rounds this down to whole blocks.
const SOX_STAND_IN_SIZE: u64 = 0x7FFF_F000;

/// A 32-bit size starts again from zero after so many bytes.
const WRAP_BYTES: u64 = 1 << 32;
/// The most times that a size is taken to have wrapped.
const MAX_WRAPS: u64 = 1024;

/// So few bytes between the audio and the next chunk are stray, whatever they hold.
const STRAY_BYTES: u64 = 64;
/// Up to so many zeros after the audio fill a disk's sector, and are not silence.
const PADDING_BYTES: u64 = 4096;
/// So many bytes after the audio are more of it, even if they are not whole blocks.
const SURELY_AUDIO_BYTES: u64 = 1 << 20;
/// How much is looked at to tell text from audio.
const TEXT_SAMPLE_BYTES: usize = 48;
/// A steady level can be printable, but it has fewer different bytes than this.
const TEXT_VARIETY: usize = 8;

pub(super) fn is_stand_in(size: u64, block_bytes: u64) -> bool {
    let sox_sizes = SOX_STAND_IN_SIZE - SOX_STAND_IN_SIZE % block_bytes..=SOX_STAND_IN_SIZE;
    STAND_IN_SIZES.contains(&size) || sox_sizes.contains(&size)
}

/// The chunk with its true size, if that is a multiple of 4 GiB more than the stated one.
pub(super) fn unwrapped<R: Read + Seek>(
    file: &mut Probe<R>,
    stated: Chunk,
) -> Result<Option<Chunk>, Error> {
    let most_wraps = file.file_len.saturating_sub(stated.end()) / WRAP_BYTES;
    for wraps in 1..=most_wraps.min(MAX_WRAPS) {
        let len = stated.len + wraps * WRAP_BYTES;
        let chunk = Chunk { len, ..stated };
        if file.after(chunk)?.is_some() {
            return Ok(Some(chunk));
        }
    }
    Ok(None)
}

/// Whether the bytes from a `data` chunk's stated end up to `limit` are more of its audio.
pub(super) fn goes_on<R: Read + Seek>(
    file: &mut Probe<R>,
    stated: Chunk,
    limit: u64,
    block_bytes: u64,
) -> Result<bool, Error> {
    let gap = limit - stated.end();
    let opening = file.bytes(stated.end(), gap.min(PADDING_BYTES))?;
    let is_padding = gap <= PADDING_BYTES && opening.iter().all(|&byte| byte == 0);
    if is_padding || opens_as_text(&opening) {
        return Ok(false);
    }
    let len = limit - stated.start;
    let has_pad = len.is_multiple_of(2) && len % block_bytes == 1;
    let is_whole_blocks = len.is_multiple_of(block_bytes) || has_pad;
    // A recorder that is cut off has last written both sizes at once, and stops anywhere.
    let was_cut_off = limit == file.file_len && !file.is_whole();
    if was_cut_off {
        return Ok(gap >= block_bytes && (is_whole_blocks || gap > STRAY_BYTES));
    }
    Ok(gap >= SURELY_AUDIO_BYTES || (is_whole_blocks && gap > STRAY_BYTES))
}

/// Whether some bytes are text, after what may be a damaged header.
fn opens_as_text(bytes: &[u8]) -> bool {
    let after_header = bytes.get(CHUNK_HEADER_BYTES as usize..).unwrap_or_default();
    let sample = &after_header[..after_header.len().min(TEXT_SAMPLE_BYTES)];
    is_text(sample) && BTreeSet::from_iter(sample).len() >= TEXT_VARIETY
}
