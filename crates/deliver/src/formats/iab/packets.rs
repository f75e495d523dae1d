//! Finds the bytes of each IAB frame, in a bare stream or a track file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use soffit_iab::{Fault, Packet, limits};
use soffit_mxf::Kind;

use super::reader::IabReader;
use crate::{Error, Input};

pub(super) type Packets<'a> =
    Box<dyn Iterator<Item = Result<Packet, soffit_iab::Error>> + Send + 'a>;

/// The packets of a file, in order. The input is told how far they have got.
pub(super) fn packets<'a>(reader: &'a IabReader, input: &'a Input) -> Result<Packets<'a>, Error> {
    let unreadable = |error| input.unreadable(error);
    let mut file = input.file()?;
    let size = file.metadata().map_err(unreadable)?.len();
    let packets: Packets = match &reader.track_file {
        None => Box::new(soffit_iab::Reader::new(BufReader::new(file))),
        // ST 2067-201 wraps all the frames as one clip.
        Some(track_file) if track_file.kind == Kind::Imf => {
            let clip = track_file.essence.first().cloned().unwrap_or_default();
            file.seek(SeekFrom::Start(clip.start)).map_err(unreadable)?;
            let stream = BufReader::new(file).take(clip.end - clip.start);
            Box::new(soffit_iab::Reader::at(stream, clip.start))
        }
        // ST 429-18 wraps each frame by itself.
        Some(track_file) => {
            let places = (0..).zip(&track_file.essence);
            Box::new(places.map(move |(index, place)| wrapped_frame(&mut file, index, place)))
        }
    };
    let note_progress = move |packet: &Result<Packet, soffit_iab::Error>| {
        if let Ok(packet) = packet {
            let end = packet.offset + packet.bytes.len() as u64;
            input.set_progress(end as f64 / size as f64);
        }
    };
    let limit = reader.frame_limit.unwrap_or(usize::MAX);
    Ok(Box::new(packets.take(limit).inspect(note_progress)))
}

fn wrapped_frame(
    file: &mut File,
    index: u64,
    place: &Range<u64>,
) -> Result<Packet, soffit_iab::Error> {
    let offset = place.start;
    // Past the limit, parsing fails on the lengths within, so the rest need not be read.
    let len = (place.end - offset).min(3 * limits::SEGMENT_BYTES as u64);
    let mut read = || -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(len as usize);
        file.seek(SeekFrom::Start(offset))?;
        file.by_ref().take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    match read() {
        Ok(bytes) => Ok(Packet {
            index,
            offset,
            bytes,
        }),
        Err(error) => Err(soffit_iab::Error {
            frame: index,
            offset,
            fault: Fault::Io(error),
        }),
    }
}
