//! The metadata blocks of a FLAC file (RFC 9639 8).
//!
//! Only the stream info is left to the library. That would hold every picture in memory, and refuse
//! sound audio for a tag that is not UTF-8.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use flac_codec::metadata::{Streaminfo, read_info};
use soffit_wav::{Bext, Ixml};

use super::SIGNATURE;
use crate::Error;
use crate::formats::stems::comments::Comments;
use crate::formats::stems::{bytes_at, code_text};

const MAX_BLOCKS: usize = 4096;
const FLAG_LAST: u8 = 0x80;

/// The types of block.
mod kind {
    pub const STREAM_INFO: u8 = 0;
    pub const PADDING: u8 = 1;
    pub const APPLICATION: u8 = 2;
    pub const SEEK_TABLE: u8 = 3;
    pub const COMMENTS: u8 = 4;
    pub const CUE_SHEET: u8 = 5;
    pub const PICTURE: u8 = 6;
}

/// An application block that starts with this holds one chunk of the WAV file that was encoded.
const RIFF_APPLICATION: &[u8; 4] = b"riff";
const RIFF_CHUNK_HEADER_BYTES: usize = 8;

pub(super) struct Metadata {
    pub info: Streaminfo,
    pub comments: Comments,
    /// The start that the encoded WAV file had, in samples from midnight.
    pub bext_time_reference: Option<u64>,
    /// That of the encoded WAV file.
    pub ixml: Ixml,
    /// Whether the encoded WAV file had ADM metadata.
    pub has_adm: bool,
    /// The byte at which the first frame starts.
    pub end: u64,
}

impl Metadata {
    /// The signature is at the byte `start`.
    pub fn read(path: &Path, file: &mut BufReader<File>, start: u64) -> Result<Self, Error> {
        let describe = |error: io::Error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::damaged(path, "the file is cut short in its header"),
            _ => Error::read(path, error),
        };
        file.seek(SeekFrom::Start(start)).map_err(describe)?;
        let info = read_info(&mut *file).map_err(|error| match error {
            flac_codec::Error::Io(error) => describe(error),
            _ => Error::damaged(path, "its first block is not the stream info of FLAC"),
        })?;
        let mut metadata = Self {
            comments: Comments::new(info.channels.get().into()),
            info,
            ixml: Ixml::default(),
            bext_time_reference: None,
            has_adm: false,
            end: start + SIGNATURE.len() as u64,
        };
        file.seek(SeekFrom::Start(metadata.end)).map_err(describe)?;
        for _ in 0..MAX_BLOCKS {
            let mut header = [0; 4];
            file.read_exact(&mut header).map_err(describe)?;
            let len = u32::from_be_bytes([0, header[1], header[2], header[3]]);
            let kind = header[0] & !FLAG_LAST;
            metadata.read_block(file, kind, len).map_err(describe)?;
            metadata.end += header.len() as u64 + u64::from(len);
            if header[0] & FLAG_LAST != 0 {
                return Ok(metadata);
            }
        }
        let cause = format!("it has over {MAX_BLOCKS} blocks of metadata, which is the limit");
        Err(Error::read(path, cause))
    }

    fn read_block(&mut self, file: &mut BufReader<File>, kind: u8, len: u32) -> io::Result<()> {
        if matches!(kind, kind::COMMENTS | kind::APPLICATION) {
            // A block has at most 16 MiB.
            let mut content = vec![0; len as usize];
            file.read_exact(&mut content)?;
            if kind == kind::APPLICATION {
                self.read_application(&content);
            } else if self.read_comments(&content).is_none() {
                self.comments.add_unread("damaged tags".to_owned());
            }
            return Ok(());
        }
        match kind {
            kind::STREAM_INFO | kind::PADDING | kind::SEEK_TABLE => {}
            kind::CUE_SHEET => self.comments.add_unread("cue sheet".to_owned()),
            kind::PICTURE => self.comments.add_unread("picture".to_owned()),
            _ => self.comments.add_unread(format!("block of type {kind}")),
        }
        file.seek_relative(len.into())
    }

    /// Reads a Vorbis comment block (RFC 9639 8.6). Gives `None` if it ends too soon.
    fn read_comments(&mut self, mut rest: &[u8]) -> Option<()> {
        let _vendor = take_string(&mut rest)?;
        for _ in 0..take_u32(&mut rest)? {
            let comment = String::from_utf8_lossy(take_string(&mut rest)?);
            let (name, text) = comment.split_once('=').unwrap_or((&comment, ""));
            self.comments.add(name, text);
        }
        Some(())
    }

    fn read_application(&mut self, content: &[u8]) {
        let Some(chunk) = content.strip_prefix(RIFF_APPLICATION) else {
            let id = code_text(bytes_at(content, 0));
            self.comments.add_unread(format!("application block {id}"));
            return;
        };
        let id = bytes_at(chunk, 0);
        let body = chunk.get(RIFF_CHUNK_HEADER_BYTES..).unwrap_or_default();
        match &id {
            b"RIFF" | b"RF64" | b"BW64" | b"ds64" | b"fmt " | b"fact" | b"data" | b"JUNK" => {}
            b"chna" => self.has_adm = true,
            b"bext" => self.read_bext(body),
            b"iXML" => self.read_ixml(body),
            _ => self.comments.add_unread(format!("chunk {}", code_text(id))),
        }
    }

    fn read_bext(&mut self, content: &[u8]) {
        let Some(bext) = Bext::parse(content) else {
            self.comments.add_unread("chunk bext".to_owned());
            return;
        };
        self.bext_time_reference = Some(bext.time_reference);
        self.comments.look_for_ambisonics(&bext.description);
    }

    fn read_ixml(&mut self, content: &[u8]) {
        if let Ok(ixml) = Ixml::parse(content, self.info.channels.get().into()) {
            self.comments.look_for_ambisonics(&ixml.note);
            self.comments.look_at_tracks(&ixml.tracks);
            self.ixml = ixml;
        }
        let unread = match self.ixml.frame_rate {
            Some(_) => "chunk iXML but for its timecode rate",
            None => "chunk iXML",
        };
        self.comments.add_unread(unread.to_owned());
    }
}

fn take_u32(rest: &mut &[u8]) -> Option<u32> {
    let bytes = rest.split_off(..size_of::<u32>())?;
    Some(u32::from_le_bytes(bytes_at(bytes, 0)))
}

/// Takes a length, and that many bytes.
fn take_string<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take_u32(rest)? as usize;
    rest.split_off(..len)
}
