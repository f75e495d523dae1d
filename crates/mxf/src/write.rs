//! Writes a track file whose length need not be known beforehand.

use std::io::{self, Seek, SeekFrom, Write};

use crate::klv::{self, HEAD_BYTES, KEY_BYTES, LENGTH_WIDTH};
use crate::labels::{FILL, IMF_ESSENCE};
use crate::partition::{self, BODY_STREAM, INDEX_STREAM, OPEN_INCOMPLETE, Pack, Role};
use crate::primer::SetEncoder;
use crate::{Description, Kind, header, index};

/// The header partition is padded to a multiple of this, and rewritten in place at the end.
const HEADER_UNIT: u64 = 16_384;
/// The bytes after the first in the length of the clip: the one KLV with all of an IMF file's frames.
const CLIP_LENGTH_WIDTH: usize = 7;
const CLIP_HEAD_BYTES: u64 = (KEY_BYTES + 1 + CLIP_LENGTH_WIDTH) as u64;

/// A track file being written. Until it is finished its header says "open and incomplete".
pub struct Writer<W> {
    output: W,
    description: Description,
    /// Where the body partition starts.
    body_offset: u64,
    /// Where the first essence key is.
    essence_offset: u64,
    /// Each frame's place, counted from the first essence key.
    frame_offsets: Vec<u64>,
    /// Where the last whole frame ends.
    essence_end: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file.
    pub fn new(output: W, description: Description) -> io::Result<Self> {
        if let Some(name) = description.text_with_nul() {
            let message = format!("{name} has a NUL character, which MXF cannot hold");
            return Err(io::Error::other(message));
        }
        let mut writer = Self {
            output,
            description,
            body_offset: 0,
            essence_offset: 0,
            frame_offsets: Vec::new(),
            essence_end: 0,
        };
        writer.essence_end = writer.write_front(None)?;
        Ok(writer)
    }

    /// The length of the file with its whole frames.
    pub fn whole_bytes(&self) -> u64 {
        self.essence_end
    }

    /// Appends a frame of under 16 MiB. After a failure, the file can still be finished without it.
    pub fn write(&mut self, frame: &[u8]) -> io::Result<()> {
        let head = match self.description.kind {
            Kind::Imf => Vec::new(),
            // A longer frame would be given a wrong length, and nothing after it could be read.
            _ if frame.len() >= 1 << (8 * LENGTH_WIDTH) => {
                return Err(io::Error::other(format!(
                    "a frame of {} bytes is past a track file's limit of 16 MiB",
                    frame.len()
                )));
            }
            kind => klv::head(kind.essence_key(), frame.len() as u64, LENGTH_WIDTH),
        };
        self.output.write_all(&head)?;
        self.output.write_all(frame)?;
        self.frame_offsets
            .push(self.essence_end - self.essence_offset);
        self.essence_end += (head.len() + frame.len()) as u64;
        Ok(())
    }

    /// Writes the index and footer, and completes the header.
    pub fn finish(mut self) -> io::Result<W> {
        let footer_offset = self.write_back()?;
        self.write_front(Some(footer_offset))?;
        self.output.flush()?;
        Ok(self.output)
    }

    /// Writes all that comes after the last frame, and gives the offset of the footer.
    fn write_back(&mut self) -> io::Result<u64> {
        let kind = self.description.kind;
        let segments = index::segments(&self.description, &self.frame_offsets);
        let index = SetEncoder::default().encode(&segments)?;

        let mut index_pack = Pack {
            previous_offset: self.body_offset,
            footer_offset: self.essence_end,
            index_bytes: index.len() as u64,
            index_stream: INDEX_STREAM,
            ..Pack::new(kind, Role::Footer, self.essence_end)
        };
        // IMF wants the index in a partition to itself, so an empty footer follows.
        let mut empty_footer = None;
        if kind == Kind::Imf {
            let footer_offset =
                index_pack.offset + Pack::encoded_len(kind) + index_pack.index_bytes;
            index_pack.role = Role::Body;
            index_pack.footer_offset = footer_offset;
            empty_footer = Some(Pack {
                previous_offset: index_pack.offset,
                footer_offset,
                ..Pack::new(kind, Role::Footer, footer_offset)
            });
        }

        let mut packs = vec![
            Pack::new(kind, Role::Header, 0),
            self.body_pack(),
            index_pack,
        ];
        let mut back = index_pack.encode(kind);
        back.extend(index);
        if let Some(footer) = empty_footer {
            back.extend(footer.encode(kind));
            packs.push(footer);
        }
        back.extend(partition::encode_random_index(&packs));
        // A write that failed may have left part of a frame.
        self.output.seek(SeekFrom::Start(self.essence_end))?;
        self.output.write_all(&back)?;
        Ok(index_pack.footer_offset)
    }

    /// Writes all that comes before the first frame, and gives its length. That is the same before
    /// and after the footer is known.
    fn write_front(&mut self, footer_offset: Option<u64>) -> io::Result<u64> {
        let kind = self.description.kind;
        let metadata = self.header_metadata()?;
        let pack_len = Pack::encoded_len(kind);
        let len_without_padding = pack_len + (metadata.len() + HEAD_BYTES) as u64;
        self.body_offset = len_without_padding.next_multiple_of(HEADER_UNIT);
        self.essence_offset = self.body_offset + pack_len;
        let padding = vec![0; (self.body_offset - len_without_padding) as usize];

        let mut header_pack = Pack::new(kind, Role::Header, 0);
        header_pack.header_bytes = self.body_offset - pack_len;
        match footer_offset {
            Some(offset) => header_pack.footer_offset = offset,
            None => header_pack.status = OPEN_INCOMPLETE,
        }
        let mut body_pack = self.body_pack();
        if kind == Kind::Imf {
            body_pack.footer_offset = header_pack.footer_offset;
        }

        let mut front = header_pack.encode(kind);
        front.extend(metadata);
        front.extend(klv::encode(FILL, &padding));
        front.extend(body_pack.encode(kind));
        if kind == Kind::Imf {
            let clip_start = self.essence_offset + CLIP_HEAD_BYTES;
            let clip_len = self.essence_end.saturating_sub(clip_start);
            front.extend(klv::head(IMF_ESSENCE, clip_len, CLIP_LENGTH_WIDTH));
        }
        self.output.rewind()?;
        self.output.write_all(&front)?;
        Ok(front.len() as u64)
    }

    /// The primer pack and the sets, for the frames so far.
    fn header_metadata(&self) -> io::Result<Vec<u8>> {
        let frames = self.frame_offsets.len() as u64;
        let mut encoder = SetEncoder::default();
        let sets = encoder.encode(&header::sets(&self.description, frames))?;
        // The primer lists the tags of the index too.
        for property in index::segment(&self.description, 0, &[]).properties {
            encoder.register(property.item);
        }
        Ok([encoder.primer_pack(), sets].concat())
    }

    fn body_pack(&self) -> Pack {
        Pack {
            body_stream: BODY_STREAM,
            ..Pack::new(self.description.kind, Role::Body, self.body_offset)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use soffit_scene::{FrameRate, Timing};

    use super::*;
    use crate::TrackFile;

    fn titled(title: &str) -> Description {
        Description {
            kind: Kind::Cinema,
            asset: uuid::Uuid::new_v4(),
            timing: Timing {
                sample_rate: 48_000,
                frame_rate: FrameRate::Fps24,
            },
            start: 0,
            title: title.into(),
            title_version: String::new(),
            language: String::new(),
            content: String::new(),
            beds: Vec::new(),
            objects: 0,
        }
    }

    #[test]
    fn a_title_that_readers_would_cut_short_is_refused() {
        let started = Writer::new(Cursor::new(Vec::new()), titled("Reel\0one"));
        let refusal = started.err().unwrap().to_string();
        assert_eq!(
            refusal,
            "the title has a NUL character, which MXF cannot hold"
        );
    }

    #[test]
    fn a_frame_past_the_limit_is_refused_and_the_file_stays_whole() {
        let mut writer = Writer::new(Cursor::new(Vec::new()), titled("Reel 1")).unwrap();
        let too_long = vec![0; 1 << 24];
        writer.write(&too_long[1..]).unwrap();
        let refusal = writer.write(&too_long).unwrap_err().to_string();
        assert!(refusal.contains("limit of 16 MiB"), "{refusal}");
        let file = TrackFile::read(&mut writer.finish().unwrap()).unwrap();
        assert_eq!(file.duration(), Some(1));
        assert_eq!(file.damage, None);
    }
}
