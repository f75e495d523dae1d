//! Finds what an MP4 or QuickTime file holds, by the sample entry of each track (ISO/IEC 14496-12).

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::formats::Candidate;
use crate::input::open_file;

/// Past so many boxes, no more are looked at.
const MAX_BOXES: usize = 100_000;
/// The boxes that lead to a track's sample entries, from the outermost.
const PATH: [&[u8; 4]; 6] = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"];
/// The last of those has a version, flags and a count before its entries.
const ENTRIES_OFFSET: u64 = 8;

/// What the file is, if it is a movie with tracks of which none can be IAMF.
pub(super) fn name_without_iamf(candidate: &Candidate) -> Option<String> {
    // An old QuickTime file has no `ftyp` box.
    let first_box = candidate.head.get(4..8)?;
    if !matches!(first_box, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free") {
        return None;
    }
    let file = open_file(candidate.path).ok()?;
    let whole = 0..file.metadata().ok()?.len();
    let mut search = Search {
        file,
        boxes_left: MAX_BOXES,
        entries: BTreeSet::new(),
    };
    search.visit(whole, &PATH)?;
    // An encrypted track does not show its codec.
    let may_be_iamf = search.entries.contains(b"iamf") || search.entries.contains(b"enca");
    if may_be_iamf || search.entries.is_empty() {
        return None;
    }
    let codecs: BTreeSet<&str> = search.entries.iter().filter_map(codec_name).collect();
    let mut name = "an MP4 or QuickTime file with no IAMF track".to_owned();
    if !codecs.is_empty() {
        name += &format!(" (its sound is {})", Vec::from_iter(codecs).join(" and "));
    }
    Some(name)
}

fn codec_name(entry: &[u8; 4]) -> Option<&'static str> {
    Some(match entry {
        b"mp4a" => "AAC or other MPEG audio",
        b"ac-3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"ac-4" => "AC-4",
        b"mlpa" => "TrueHD",
        b"alac" => "ALAC",
        b"apac" => "APAC",
        b"fLaC" => "FLAC",
        b"Opus" => "Opus",
        [b'd', b't', b's', _] => "DTS",
        b"mha1" | b"mha2" | b"mhm1" | b"mhm2" => "MPEG-H",
        b"lpcm" | b"ipcm" | b"fpcm" | b"sowt" | b"twos" | b"in24" | b"in32" | b"fl32" => "PCM",
        _ => return None,
    })
}

struct Search {
    file: File,
    boxes_left: usize,
    /// The type of each sample entry that has been found.
    entries: BTreeSet<[u8; 4]>,
}

struct MovieBox {
    kind: [u8; 4],
    content: Range<u64>,
}

impl Search {
    /// Follows a path through the boxes in some bytes. Gives `None` if the search was given up.
    fn visit(&mut self, mut bytes: Range<u64>, path: &[&[u8; 4]]) -> Option<()> {
        while let Some(MovieBox { kind, mut content }) = self.first_box(bytes.clone()) {
            self.boxes_left = self.boxes_left.checked_sub(1)?;
            bytes.start = content.end;
            let Some((&wanted, deeper)) = path.split_first() else {
                self.entries.insert(kind);
                continue;
            };
            if kind == *wanted {
                if deeper.is_empty() {
                    content.start += ENTRIES_OFFSET;
                }
                self.visit(content, deeper)?;
            }
        }
        Some(())
    }

    /// The box at the start of some bytes, if it lies within them.
    fn first_box(&mut self, bytes: Range<u64>) -> Option<MovieBox> {
        const TO_THE_END: u32 = 0;
        const SIZE_FOLLOWS: u32 = 1;

        self.file.seek(SeekFrom::Start(bytes.start)).ok()?;
        let size = u32::from_be_bytes(self.read()?);
        let kind = self.read()?;
        let end = match size {
            TO_THE_END => bytes.end,
            SIZE_FOLLOWS => bytes.start.checked_add(u64::from_be_bytes(self.read()?))?,
            _ => bytes.start + u64::from(size),
        };
        let start = self.file.stream_position().ok()?;
        (start <= end && end <= bytes.end).then_some(MovieBox {
            kind,
            content: start..end,
        })
    }

    fn read<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).ok()?;
        Some(bytes)
    }
}
