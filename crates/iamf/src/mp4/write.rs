//! Turns a standalone sequence into an MP4 file where it lies.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use soffit_fields::{Coder, Result};

use crate::{Sequence, io_fault, obu};

/// The samples in a chunk: about a second.
const CHUNK: usize = 50;
const UNITY: [u32; 9] = [1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30];

fn boxed(kind: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let size = 8 + parts.iter().map(|part| part.len()).sum::<usize>() as u32;
    [&[&size.to_be_bytes()[..], kind], parts].concat().concat()
}

fn words(values: &[u32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_be_bytes())
        .collect()
}

/// The start of a `mvhd`, `mdhd` or `tkhd` box, with no dates. Its version 1 has room for any duration.
fn timed(flags: u32, fields: &[u32], duration: u64) -> Vec<u8> {
    let [high, low] = [(duration >> 32) as u32, duration as u32];
    if high == 0 {
        words(&[&[flags, 0, 0], fields, &[low]].concat())
    } else {
        words(&[&[1 << 24 | flags, 0, 0, 0, 0], fields, &[high, low]].concat())
    }
}

struct Index<'a> {
    descriptors: &'a [u8],
    rate: u32,
    frame: u32,
    roll: i16,
    /// Each sample's bytes.
    sizes: Vec<u32>,
    /// All that is trimmed from the start and from the end.
    trim: [u32; 2],
}

impl Index<'_> {
    /// Everything before the first sample, if that is at this byte. Its length does not depend on that.
    fn head(&self, first: u64) -> Result<Vec<u8>> {
        let (count, bytes) = (
            self.sizes.len() as u32,
            self.sizes.iter().map(|&size| u64::from(size)).sum::<u64>(),
        );
        let stored = u64::from(count) * u64::from(self.frame) - u64::from(self.trim[1]);
        let played = stored - u64::from(self.trim[0]);
        let edit = match u32::try_from(played) {
            Ok(played) => words(&[0, 1, played, self.trim[0], 1 << 16]),
            Err(_) => words(&[
                1 << 24,
                1,
                (played >> 32) as u32,
                played as u32,
                0,
                self.trim[0],
                1 << 16,
            ]),
        };
        let place = boxed(
            b"dinf",
            &[&boxed(
                b"dref",
                &[&words(&[0, 1]), &boxed(b"url ", &[&words(&[1])])],
            )],
        );
        let media = [
            boxed(
                b"mdhd",
                &[&timed(0, &[self.rate], stored), &words(&[0x55C4 << 16])],
            ),
            boxed(b"hdlr", &[&words(&[0, 0]), b"soun", &[0; 12], b"Soffit\0"]),
            boxed(
                b"minf",
                &[
                    &boxed(b"smhd", &[&[0; 8]]),
                    &place,
                    &self.tables(first, bytes > 3 << 30)?,
                ],
            ),
        ];
        let track = [
            boxed(
                b"tkhd",
                &[
                    &timed(3, &[1, 0], played),
                    &words(&[0, 0, 0, 1 << 24]),
                    &words(&UNITY),
                    &[0; 8],
                ],
            ),
            boxed(b"edts", &[&boxed(b"elst", &[&edit])]),
            boxed(b"mdia", &[&media.concat()]),
        ];
        let movie = boxed(
            b"mvhd",
            &[
                &timed(0, &[self.rate], played),
                &words(&[1 << 16, 1 << 24, 0, 0]),
                &words(&UNITY),
                &[0; 24],
                &words(&[2]),
            ],
        );
        let data = match u32::try_from(bytes + 8) {
            Ok(size) => [&size.to_be_bytes()[..], b"mdat"].concat(),
            Err(_) => [&words(&[1])[..], b"mdat", &(bytes + 16).to_be_bytes()].concat(),
        };
        Ok([
            boxed(b"ftyp", &[b"mp42", &[0; 4], b"isommp42iso6iamf"]),
            boxed(b"moov", &[&movie, &boxed(b"trak", &[&track.concat()])]),
            data,
        ]
        .concat())
    }

    fn tables(&self, first: u64, large: bool) -> Result<Vec<u8>> {
        let table = |kind, width: usize, rows: &[u32]| {
            boxed(
                kind,
                &[&words(&[0, (rows.len() / width) as u32]), &words(rows)],
            )
        };
        let config = Coder::write(|coder| {
            coder
                .bits(1, 8)
                .and_then(|_| obu::sized(coder, &mut self.descriptors.to_vec()))
        })?;
        // The channel count and the sample rate are 0, as 6.2.3 asks.
        let entry = boxed(
            b"iamf",
            &[&words(&[0, 1, 0, 0, 16, 0, 0]), &boxed(b"iacb", &[&config])],
        );
        let (count, short) = (self.sizes.len() as u32, u32::from(self.trim[1] > 0));
        let durations: Vec<[u32; 2]> = [
            [count - short, self.frame],
            [short, self.frame - self.trim[1]],
        ]
        .into_iter()
        .filter(|run| run[0] > 0)
        .collect();
        let (full, rest) = (count / CHUNK as u32, count % CHUNK as u32);
        let runs: Vec<[u32; 3]> = [
            (full > 0).then_some([1, CHUNK as u32, 1]),
            (rest > 0).then_some([full + 1, rest, 1]),
        ]
        .into_iter()
        .flatten()
        .collect();
        let starts = self.sizes.chunks(CHUNK).scan(first, |at, chunk| {
            Some(std::mem::replace(
                at,
                *at + u64::from(chunk.iter().sum::<u32>()),
            ))
        });
        let starts: Vec<u32> = starts
            .flat_map(|at| {
                [(at >> 32) as u32, at as u32]
                    .into_iter()
                    .skip(usize::from(!large))
            })
            .collect();
        let mut tables = vec![
            boxed(b"stsd", &[&words(&[0, 1]), &entry]),
            table(b"stts", 2, durations.as_flattened()),
            table(b"stsc", 3, runs.as_flattened()),
            boxed(b"stsz", &[&words(&[0, 0, count]), &words(&self.sizes)]),
            if large {
                table(b"co64", 2, &starts)
            } else {
                table(b"stco", 1, &starts)
            },
        ];
        if self.roll != 0 {
            tables.push(boxed(
                b"sgpd",
                &[
                    &words(&[1 << 24]),
                    b"roll",
                    &words(&[2, 1]),
                    &self.roll.to_be_bytes(),
                ],
            ));
            tables.push(boxed(b"sbgp", &[&[0; 4], b"roll", &words(&[1, count, 1])]));
        }
        Ok(boxed(b"stbl", &[&tables.concat()]))
    }
}

/// Moves the frames of a standalone file along, and puts an index before them. Each temporal unit is a sample.
pub(crate) fn wrap(file: &File, sequence: &Sequence, descriptors: &[u8]) -> Result {
    let (codec, frame) = sequence.descriptors.codec()?;
    let (rate, frame) = (codec.sample_rate(), frame as u32);
    let (mut index, mut end) = (
        Index {
            descriptors,
            rate,
            frame,
            roll: codec.roll(frame),
            sizes: Vec::new(),
            trim: [0; 2],
        },
        0,
    );
    for unit in sequence.units(file) {
        let unit = unit?;
        index.sizes.push((unit.bytes.end - unit.bytes.start) as u32);
        (index.trim, end) = ([index.trim[0] + unit.trim[0], unit.trim[1]], unit.bytes.end);
    }
    let head = index.head(index.head(0)?.len() as u64)?;
    shift(file, descriptors.len() as u64..end, &head).map_err(io_fault)
}

/// Moves some bytes, from the last, to just after `head`, which is longer than what was before them.
fn shift(mut file: &File, mut bytes: std::ops::Range<u64>, head: &[u8]) -> io::Result<()> {
    let (distance, mut buffer) = (head.len() as u64 - bytes.start, vec![0; 1 << 20]);
    // The room is taken first, so that a full disk leaves the sequence as it was.
    file.seek(SeekFrom::Start(bytes.end))?;
    if let Err(error) = io::copy(&mut io::repeat(0).take(distance), &mut file) {
        return file.set_len(bytes.end).and(Err(error));
    }
    while !bytes.is_empty() {
        let part = &mut buffer[..(bytes.end - bytes.start).min(1 << 20) as usize];
        bytes.end -= part.len() as u64;
        file.seek(SeekFrom::Start(bytes.end))
            .and_then(|_| file.read_exact(part))?;
        file.seek(SeekFrom::Start(bytes.end + distance))
            .and_then(|_| file.write_all(part))?;
    }
    file.rewind().and_then(|()| file.write_all(head))
}
