//! Finds the IAMF track of a plain or fragmented file, with its boxes in any order.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use soffit_fields::{Coder, Fault, Result, require};

use super::Track;
use crate::{io_fault, limits, obu};

/// Takes a big-endian number of so many bytes off the front.
fn take(bytes: &mut &[u8], count: usize) -> Result<u64> {
    let own = bytes
        .split_off(..count)
        .ok_or_else(|| Fault("an MP4 box is cut short".into()))?;
    Ok(own
        .iter()
        .fold(0, |value, &byte| value << 8 | u64::from(byte)))
}

/// A box's type, the bytes in its header, and its size, given the bytes that are left.
fn header(mut bytes: &[u8], left: u64) -> Result<([u8; 4], u64, u64)> {
    let (size, kind) = (
        take(&mut bytes, 4)?,
        (take(&mut bytes, 4)? as u32).to_be_bytes(),
    );
    let (header, size) = match size {
        0 => (8, left),
        1 => (16, take(&mut bytes, 8)?),
        size => (8, size),
    };
    require!(
        (header..=left).contains(&size),
        "the file is cut short or damaged: its box \"{}\" claims {size} bytes, and {left} are left",
        kind.escape_ascii()
    );
    Ok((kind, header, size))
}

/// The content of each box of a type among some boxes.
fn boxes<'a>(mut bytes: &'a [u8], wanted: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || {
        let (kind, header, size) = header(bytes, bytes.len() as u64).ok()?;
        Some((kind, &bytes.split_off(..size as usize)?[header as usize..]))
    });
    all.filter(move |own| own.0 == *wanted).map(|own| own.1)
}

fn find<'a>(bytes: &'a [u8], path: &[&'a [u8; 4]]) -> Result<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, kind| {
        boxes(bytes, kind).next().ok_or_else(|| {
            Fault(format!(
                "the MP4 box \"{}\" is missing",
                kind.escape_ascii()
            ))
        })
    })
}

/// The field after the times in a `tkhd` or `mdhd` box.
fn after_times(mut bytes: &[u8]) -> Result<u64> {
    let times = if take(&mut bytes, 4)? >> 24 == 1 {
        16
    } else {
        8
    };
    take(&mut bytes, times).and_then(|_| take(&mut bytes, 4))
}

/// The rows of a table box, each of so many numbers of so many bytes.
fn table<const N: usize>(mut bytes: &[u8], width: usize) -> Result<Vec<[u64; N]>> {
    let count = take(&mut bytes, 8)? & 0xFFFF_FFFF;
    require!(
        count <= (bytes.len() / (N * width)) as u64,
        "an MP4 table is cut short"
    );
    Ok((0..count)
        .map(|_| std::array::from_fn(|_| take(&mut bytes, width).unwrap_or(0)))
        .collect())
}

/// Where the samples are. Those that follow each other are joined.
struct Samples {
    stretches: Vec<Range<u64>>,
    /// The bytes of the file that no sample has taken yet, and its end.
    room: (u64, u64),
}

impl Samples {
    fn add(&mut self, start: u64, len: u64) -> Result<u64> {
        let end = start.saturating_add(len);
        require!(
            end <= self.room.1,
            "the file is cut short: a sample ends at byte {end}, and the file at {}",
            self.room.1
        );
        self.room.0 = self
            .room
            .0
            .checked_sub(len)
            .ok_or_else(|| Fault("its samples overlap".into()))?;
        match self.stretches.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ => self.stretches.extend((len > 0).then_some(start..end)),
        }
        Ok(end)
    }

    fn add_table(&mut self, tables: &[u8]) -> Result {
        let chunks = find(tables, &[b"co64"]).map_or_else(
            |_| table::<1>(find(tables, &[b"stco"])?, 4),
            |own| table(own, 8),
        )?;
        let (runs, mut sizes) = (
            table::<3>(find(tables, &[b"stsc"])?, 4)?,
            find(tables, &[b"stsz"])?,
        );
        let (usual, mut left) = (take(&mut sizes, 8)? & 0xFFFF_FFFF, take(&mut sizes, 4)?);
        for (chunk, [start]) in (1..).zip(chunks) {
            let count = runs[..runs.partition_point(|run| run[0] <= chunk)]
                .last()
                .map_or(0, |run| run[1])
                .min(left);
            let len = if usual != 0 {
                usual * count
            } else {
                (0..count)
                    .map(|_| take(&mut sizes, 4))
                    .sum::<Result<u64>>()?
            };
            left -= count;
            self.add(start, len)?;
        }
        require!(
            left == 0,
            "its sample table leaves {left} samples without a place"
        );
        Ok(())
    }

    /// Adds a track fragment of the `moof` box at `origin`, and gives its duration.
    fn add_fragment(
        &mut self,
        fragment: &[u8],
        origin: u64,
        id: u64,
        [duration, size]: [u64; 2],
    ) -> Result<u64> {
        let optional = |bytes: &mut &[u8], present: u64, count, otherwise| {
            if present != 0 {
                take(bytes, count)
            } else {
                Ok(otherwise)
            }
        };
        let head = &mut find(fragment, &[b"tfhd"])?;
        let flags = take(head, 4)?;
        if take(head, 4)? != id {
            return Ok(0);
        }
        let (base, _) = (
            optional(head, flags & 1, 8, origin)?,
            optional(head, flags & 2, 4, 0)?,
        );
        let (duration, size, mut at, mut total) = (
            optional(head, flags & 8, 4, duration)?,
            optional(head, flags & 16, 4, size)?,
            base,
            0u64,
        );
        for mut run in boxes(fragment, b"trun") {
            let (flags, count) = (take(&mut run, 4)?, take(&mut run, 4)?);
            if flags & 1 != 0 {
                at = base.saturating_add_signed((take(&mut run, 4)? as i32).into());
            }
            optional(&mut run, flags & 4, 4, 0)?;
            // Without fields of their own, the samples are all alike.
            let (rows, each) = if flags & 0xF00 == 0 {
                (1, count)
            } else {
                (count, 1)
            };
            for _ in 0..rows {
                total =
                    total.saturating_add(each * optional(&mut run, flags & 0x100, 4, duration)?);
                at = self.add(at, each * optional(&mut run, flags & 0x200, 4, size)?)?;
                optional(&mut run, flags & 0x400, 4, 0)
                    .and_then(|_| optional(&mut run, flags & 0x800, 4, 0))?;
            }
        }
        Ok(total)
    }
}

/// Gives `visit` the place and content of each box of a type at the top of the file.
fn each_top(
    input: &mut (impl Read + Seek),
    end: u64,
    wanted: &[u8; 4],
    mut visit: impl FnMut(u64, Vec<u8>) -> Result,
) -> Result {
    let mut read = |start: u64, len: u64| {
        let mut bytes = Vec::new();
        input
            .seek(SeekFrom::Start(start))
            .and_then(|_| input.by_ref().take(len).read_to_end(&mut bytes))
            .map(|_| bytes)
            .map_err(io_fault)
    };
    let mut at = 0;
    while end - at >= 8 {
        let (kind, header, size) = header(&read(at, 16)?, end - at)?;
        if kind == *wanted {
            require!(
                size <= limits::INDEX_BYTES,
                "its index takes {size} bytes; the limit is {}",
                limits::INDEX_BYTES
            );
            visit(at, read(at + header, size - header)?)?;
        }
        at += size;
    }
    Ok(())
}

/// The first IAMF track of a file that ends at `end`: its timing, its descriptors and its samples.
pub(crate) fn read(
    input: &mut (impl Read + Seek),
    end: u64,
) -> Result<(Track, Vec<u8>, Vec<Range<u64>>)> {
    let (mut movie, mut track) = (Vec::new(), Track::default());
    each_top(input, end, b"ftyp", |_, brands| {
        track.has_brand |= brands.chunks(4).any(|brand| brand == b"iamf");
        Ok(())
    })?;
    each_top(input, end, b"moov", |_, own| {
        movie = own;
        Ok(())
    })?;
    require!(
        !movie.is_empty(),
        "the MP4 file has no \"moov\" box, so it was not finished"
    );
    let found = boxes(&movie, b"trak").find_map(|own| {
        let tables = find(own, &[b"mdia", b"minf", b"stbl"]).ok()?;
        Some((
            own,
            tables,
            find(find(tables, &[b"stsd"]).ok()?.get(8..)?, &[b"iamf"]).ok()?,
        ))
    });
    let (own, tables, entry) = found
        .ok_or_else(|| Fault("the MP4 file has no IAMF track, or only an encrypted one".into()))?;
    let (config, mut descriptors) = (
        &mut Coder::reading(find(entry.get(28..).unwrap_or_default(), &[b"iacb"])?),
        Vec::new(),
    );
    require!(
        config.bits(0, 8)? == 1,
        "its \"iacb\" box is of an unknown version"
    );
    obu::sized(config, &mut descriptors)?;

    let (id, mut samples) = (
        after_times(find(own, &[b"tkhd"])?)?,
        Samples {
            stretches: Vec::new(),
            room: (end, end),
        },
    );
    track.timescale = (after_times(find(own, &[b"mdia", b"mdhd"])?)? as u32).max(1);
    track.duration = table(find(tables, &[b"stts"])?, 4)?
        .iter()
        .fold(0, |sum: u64, [count, each]| {
            sum.saturating_add(count * each)
        });
    if let Ok(mut edits) = find(own, &[b"edts", b"elst"]) {
        let width = if take(&mut edits, 8)? >> 56 == 1 {
            8
        } else {
            4
        };
        // An edit that starts at all ones is only a pause.
        let starts = edits
            .chunks_exact(2 * width + 4)
            .filter(|own| own[width] < 0x80);
        track.edit = starts
            .map(|own| take(&mut &own[width..], width))
            .next()
            .transpose()?;
    }
    samples.add_table(tables)?;
    let numbers = |own: &[u8]| {
        [4, 12, 16].map(|at| {
            own.get(at..)
                .and_then(|mut own| take(&mut own, 4).ok())
                .unwrap_or(0)
        })
    };
    let [_, usual @ ..] = boxes(&movie, b"mvex")
        .flat_map(|own| boxes(own, b"trex"))
        .map(numbers)
        .find(|own| own[0] == id)
        .unwrap_or_default();
    each_top(input, end, b"moof", |origin, own| {
        boxes(&own, b"traf").try_for_each(|own| {
            samples
                .add_fragment(own, origin, id, usual)
                .map(|more| track.duration = track.duration.saturating_add(more))
        })
    })?;
    Ok((track, descriptors, samples.stretches))
}
