//! Walks a track file's KLVs, keeping its metadata and where its essence is.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::{Partition, TrackFile};
use crate::Error;
use crate::klv::{self, BER_LONG_FORM, KEY_BYTES, UL_PREFIX, Ul};
use crate::labels::*;
use crate::partition::{self, Pack, Role};
use crate::primer::SetDecoder;

/// The most bytes in one KLV that is kept in memory.
const MAX_KLV_BYTES: u64 = 1 << 24;
/// The most bytes in all of them together.
const MAX_METADATA_BYTES: u64 = 1 << 27;
/// The most sets, and likewise partitions and index segments.
const MAX_COUNT: usize = 1 << 14;
/// The most bytes after the first in a BER length.
const MAX_LENGTH_WIDTH: usize = 8;
const MAX_HEAD_BYTES: usize = KEY_BYTES + 1 + MAX_LENGTH_WIDTH;

/// Where a KLV is.
struct Klv {
    key: Ul,
    offset: u64,
    /// This may reach past the end of the file.
    value: Range<u64>,
}

struct Walker<'a, R> {
    input: &'a mut R,
    file_len: u64,
    file: &'a mut TrackFile,
    decoder: SetDecoder,
    metadata_bytes: u64,
}

/// Fills in `file`. After a failure it has all that came before the fault.
pub(super) fn walk(input: &mut (impl Read + Seek), file: &mut TrackFile) -> Result<(), Error> {
    let file_len = input.seek(SeekFrom::End(0))?;
    let mut walker = Walker {
        input,
        file_len,
        file,
        decoder: SetDecoder::default(),
        metadata_bytes: 0,
    };
    let mut offset = 0;
    while offset < file_len {
        offset = walker.visit(offset)?;
    }
    let last_role = file.partitions.last().map(|partition| partition.pack.role);
    if last_role != Some(Role::Footer) {
        let message = "the file is cut short or was not finished: it has no footer";
        return Err(Error::malformed(file_len, message));
    }
    Ok(())
}

impl<R: Read + Seek> Walker<'_, R> {
    /// Takes in the KLV at an offset, and gives the offset of the next.
    fn visit(&mut self, offset: u64) -> Result<u64, Error> {
        let mut klv = read_head(self.input, offset)?;
        let is_clip = klv.key == IMF_ESSENCE;
        // A clip's length is filled in last. Until then, the clip is the rest of the file.
        if is_clip && klv.value.is_empty() && !self.file.is_closed() {
            klv.value.end = self.file_len;
        }
        let is_whole = klv.value.end <= self.file_len;
        let is_frame = klv.key == CINEMA_ESSENCE || klv.key == SOUND_ESSENCE;
        // A clip that is cut short still holds whole frames.
        if is_clip || (is_frame && is_whole) {
            self.add_essence(&klv);
        }
        if !is_whole {
            let message = format!(
                "the file is cut short: {} bytes are missing from frame {}",
                klv.value.end - self.file_len,
                self.file.essence.len()
            );
            return Err(Error::malformed(self.file_len, message));
        }
        if klv.key == ENCRYPTED {
            return Err(Error::Unsupported("this track file is encrypted".into()));
        }
        if klv.key.is_group() {
            let value = self.read_value(&klv)?;
            self.add_group(&klv, &value)?;
        }
        Ok(klv.value.end)
    }

    fn add_essence(&mut self, klv: &Klv) {
        let end = klv.value.end.min(self.file_len);
        self.file.essence.push(klv.value.start..end);
        self.file.essence_key_offsets.push(klv.offset);
        if let Some(partition) = self.file.partitions.last_mut() {
            partition.has_essence = true;
        }
    }

    /// Reads a value into memory, within the limits.
    fn read_value(&mut self, klv: &Klv) -> Result<Vec<u8>, Error> {
        let len = klv.value.end - klv.value.start;
        self.metadata_bytes += len;
        let is_over_limit = len > MAX_KLV_BYTES
            || self.metadata_bytes > MAX_METADATA_BYTES
            || self.file.sets.len() > MAX_COUNT
            || self.file.partitions.len() > MAX_COUNT
            || self.file.index_segments.len() > MAX_COUNT;
        if is_over_limit {
            let message = "it has more metadata than the limit of 128 MiB in 16384 sets";
            return Err(Error::malformed(klv.offset, message));
        }
        let mut value = vec![0; len as usize];
        self.input.seek(SeekFrom::Start(klv.value.start))?;
        self.input.read_exact(&mut value)?;
        Ok(value)
    }

    /// Keeps a pack or a set. Those of unknown kinds are passed over.
    fn add_group(&mut self, klv: &Klv, value: &[u8]) -> Result<(), Error> {
        let file = &mut *self.file;
        if let Some(role) = Role::of_key(klv.key) {
            let Some(pack) = Pack::decode(role, klv.key, value) else {
                return Err(Error::malformed(
                    klv.offset,
                    "a partition pack is too short",
                ));
            };
            file.partitions.push(Partition {
                pack,
                offset: klv.offset,
                has_metadata: false,
                has_essence: false,
                has_index: false,
            });
        } else if klv.key == PRIMER {
            // Metadata that is repeated later in the file is the more complete.
            file.sets.clear();
            self.decoder = SetDecoder::new(value);
            if let Some(partition) = file.partitions.last_mut() {
                partition.has_metadata = true;
            }
        } else if klv.key == RANDOM_INDEX {
            file.random_index = Some(partition::decode_random_index(value));
        } else if klv.key.is_local_set() {
            let Some(set) = self.decoder.decode(klv.key, value) else {
                return Err(Error::malformed(klv.offset, "a metadata set is damaged"));
            };
            if klv.key == INDEX_SEGMENT {
                file.index_segments.push(set);
                if let Some(partition) = file.partitions.last_mut() {
                    partition.has_index = true;
                }
            } else {
                file.sets.push(set);
            }
        }
        Ok(())
    }
}

/// Reads the key and the length at an offset.
fn read_head(input: &mut (impl Read + Seek), offset: u64) -> Result<Klv, Error> {
    let cut_short = || Error::malformed(offset, "the file is cut short inside a key or length");
    let mut head = Vec::with_capacity(MAX_HEAD_BYTES);
    input.seek(SeekFrom::Start(offset))?;
    input.take(MAX_HEAD_BYTES as u64).read_to_end(&mut head)?;
    let (key, length) = head.split_first_chunk().ok_or_else(cut_short)?;
    let (&first_byte, later_bytes) = length.split_first().ok_or_else(cut_short)?;

    // In the short form, the first byte is the length and no more follow.
    let is_short_form = first_byte < BER_LONG_FORM;
    let width = usize::from(first_byte.saturating_sub(BER_LONG_FORM));
    let key = Ul(*key);
    let is_key = key.0.starts_with(&UL_PREFIX.to_be_bytes());
    let is_length = is_short_form || (1..=MAX_LENGTH_WIDTH).contains(&width);
    if !is_key || !is_length {
        return Err(Error::malformed(
            offset,
            "there is no valid key and length here",
        ));
    }
    let len = if is_short_form {
        first_byte.into()
    } else {
        klv::number(later_bytes.get(..width).ok_or_else(cut_short)?)
    };
    let start = offset + (KEY_BYTES + 1 + width) as u64;
    Ok(Klv {
        key,
        offset,
        value: start..start.saturating_add(len),
    })
}
