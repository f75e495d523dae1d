//! IAB frames, from a bare stream or a track file.

use std::io::{BufReader, Read, Seek, SeekFrom};

use soffit_iab::element::Element;
use soffit_iab::{Fault, Packet, Profile, Validator};
use soffit_mxf::{Essence, Kind};
use soffit_scene::{Finding, Frame, Timing};

use super::{Frames, Input, batch};
use crate::{Container, Error, Format, Programme, Roster, Stage, Watch};

type Packets<'a> = Box<dyn Iterator<Item = Result<Packet, soffit_iab::Error>> + Send + 'a>;

fn packets(input: &Input) -> Result<Packets<'_>, Error> {
    let unreadable = |error| Error::read(&input.path, error);
    let mut file = input.file()?;
    let size = file.metadata().map_err(unreadable)?.len();
    let packets: Packets = match (input.container(), input.track_file()) {
        (Container::Iab, _) => Box::new(soffit_iab::Reader::new(BufReader::new(file))),
        (Container::Mxf, Some(track)) if track.kind == Kind::Imf => {
            let clip = track.essence.first().cloned().unwrap_or_default();
            file.seek(SeekFrom::Start(clip.start)).map_err(unreadable)?;
            Box::new(soffit_iab::Reader::at(
                BufReader::new(file).take(clip.end - clip.start),
                clip.start,
            ))
        }
        (Container::Mxf, Some(track)) => {
            Box::new((0..).zip(&track.essence).map(move |(index, range)| {
                let (mut bytes, offset) = (Vec::new(), range.start);
                // Past the limit, parsing fails on the lengths within.
                let len = (range.end - offset).min(3 * soffit_iab::limits::SEGMENT_BYTES as u64);
                bytes.reserve(len as usize);
                let read = file
                    .seek(SeekFrom::Start(offset))
                    .and_then(|_| file.by_ref().take(len).read_to_end(&mut bytes));
                read.map(|_| Packet {
                    index,
                    offset,
                    bytes,
                })
                .map_err(|error| soffit_iab::Error {
                    frame: index,
                    offset,
                    fault: Fault::Io(error),
                })
            }))
        }
        (other, _) => {
            return Err(Error::read(
                &input.path,
                format!("a file of the kind {other} holds no IAB frames"),
            ));
        }
    };
    Ok(Box::new(
        packets
            .take(input.whole.unwrap_or(usize::MAX))
            .inspect(move |packet| {
                packet.iter().for_each(|packet| {
                    input.set_done((packet.offset + packet.bytes.len() as u64) as f64 / size as f64)
                });
            }),
    ))
}

/// The coded frames with their bytes. All have the rates and depth of the first.
pub(super) fn coded(
    input: &Input,
) -> Result<impl Iterator<Item = Result<(soffit_iab::Frame, Vec<u8>), Error>>, Error> {
    let (mut first, mut count): (Option<(Timing, u32)>, u64) = (None, 0);
    let mut packets = packets(input)?;
    // Frames that are missing from a track file must not pass for the end of it.
    let mut ending = input.track_file().filter(|_| input.whole.is_none());
    Ok(std::iter::from_fn(move || {
        let Some(packet) = packets.next() else {
            let file = ending.take()?;
            return match (&file.damage, file.duration()) {
                (Some((offset, why)), _) => Some(Err(
                    input.damaged(format!("frame {count}, byte {offset}: {why}"))
                )),
                (_, Some(stated)) if stated != count => Some(Err(input.damaged(format!(
                    "it has {count} frames, but its header says {stated}"
                )))),
                _ => None,
            };
        };
        count += 1;
        Some(
            packet
                .and_then(|packet| Ok((packet.parse()?, packet.bytes)))
                .map_err(|error| input.damaged(error))
                .and_then(|(frame, bytes)| {
                    if *first.get_or_insert((frame.timing, frame.bits)) != (frame.timing, frame.bits) {
                        let (index, offset) = (frame.origin.index, frame.origin.offset);
                        return Err(input.damaged(format!(
                            "frame {index}, byte {offset}: sample rate, bit depth or frame rate changes"
                        )));
                    }
                    Ok((frame, bytes))
                }),
        )
    }))
}

pub(super) fn scan(input: &Input, watch: Watch) -> Result<Programme, Error> {
    let (mut roster, mut samples, mut rates) = (Roster::default(), 0, None);
    for item in coded(input)? {
        let frame = item?.0;
        let metadata = frame.to_metadata().map_err(|error| input.damaged(error))?;
        roster
            .add(&metadata)
            .map_err(|cause| input.damaged(cause))?;
        samples += frame.sample_count() as u64;
        rates = Some((frame.timing, frame.bits));
        input.step(Stage::Scanning, watch)?;
    }
    let (timing, bits) = rates.ok_or_else(|| input.damaged("it holds no frames"))?;
    Ok(Programme {
        bits,
        samples: Some(samples),
        ..Programme::new(timing, roster)
    })
}

pub(super) fn frames(input: &Input, with_bytes: bool) -> Result<Frames<'_>, Error> {
    let frames = decoded(input, coded(input)?);
    Ok(Box::new(frames.map(move |item| {
        item.map(|(frame, _, bytes)| (frame, if with_bytes { bytes } else { Vec::new() }))
    })))
}

/// Each coded frame after its scene. They are decoded a batch at a time.
fn decoded<T>(
    input: &Input,
    mut coded: impl Iterator<Item = Result<(soffit_iab::Frame, T), Error>>,
) -> impl Iterator<Item = Result<(Frame, soffit_iab::Frame, T), Error>> {
    let weight = |(frame, _): &(soffit_iab::Frame, T)| {
        frame.sample_count()
            * frame
                .elements
                .iter()
                .filter_map(Element::audio_data_id)
                .count()
    };
    let batches = std::iter::from_fn(move || {
        let (batch, error) = batch::next(&mut coded, weight);
        let (frames, more): (Vec<_>, Vec<T>) = batch.into_iter().unzip();
        let scenes = soffit_iab::to_scenes(&frames);
        let join = |((scene, frame), more): ((Result<_, _>, _), _)| {
            Ok((scene.map_err(|error| input.damaged(error))?, frame, more))
        };
        (!frames.is_empty() || error.is_some()).then(|| {
            scenes
                .into_iter()
                .zip(frames)
                .zip(more)
                .map(join)
                .chain(error.map(Err))
        })
    });
    batches.flatten()
}

/// Unwrapping keeps any stream. For a delivery format there may be no finding at all, and a frame
/// with audio must have the mono preamble where its form is known.
pub(super) fn is_ready_for(input: &Input, format: Format, watch: Watch) -> Result<bool, Error> {
    if format == Format::Iab {
        return Ok(true);
    }
    let mut validator = Validator::new(format.profiles());
    for item in coded(input)? {
        let frame = item?.0;
        validator.metadata(&frame);
        let metadata = frame.to_metadata().map_err(|error| input.damaged(error))?;
        let lacks_preamble =
            frame.preamble.is_empty() && format == Format::Cinema && !metadata.tracks.is_empty();
        if !validator.is_clean()
            || (lacks_preamble
                && !soffit_iab::preamble::mono_mix(&metadata, frame.timing, frame.bits).is_empty())
        {
            return Ok(false);
        }
        input.step(Stage::Scanning, watch)?;
    }
    Ok(true)
}

pub(super) fn validate(
    input: &Input,
    profiles: &[Profile],
    watch: Watch,
    take: Option<&mut dyn FnMut(&Frame)>,
) -> Result<Vec<Finding>, Error> {
    let (mut validator, mut essence, mut offsets) =
        (Validator::new(profiles), Essence::default(), Vec::new());
    let mut count = |frame: &soffit_iab::Frame| {
        let objects = frame
            .elements
            .iter()
            .filter(|element| matches!(element, Element::Object(_)))
            .count() as u64;
        essence.timing.get_or_insert(frame.timing);
        essence.objects = essence.objects.max(objects);
        essence.channels = essence
            .channels
            .max(u64::from(frame.count_rendered()).saturating_sub(objects));
        input.step(Stage::Checking, watch)
    };
    // Only a failure to read is an error here; damage is the inner result.
    let parsed = packets(input)?.map(|packet| {
        offsets.extend(
            packet
                .iter()
                .filter(|_| input.track_file().is_some())
                .map(|packet| packet.offset),
        );
        match packet.and_then(|packet| packet.parse()) {
            Err(error) if matches!(error.fault, Fault::Io(_)) => {
                Err(Error::read(&input.path, error))
            }
            parsed => Ok(parsed),
        }
    });
    if let Some(take) = take {
        let whole = parsed.map(|parsed| Ok((parsed?.map_err(|error| input.damaged(error))?, ())));
        batch::read_ahead(
            decoded(input, whole),
            |item| batch::weight(&item.0),
            |batch| {
                for (scene, frame, ()) in batch {
                    validator.metadata(&frame);
                    take(&scene);
                    count(&frame)?;
                }
                Ok(true)
            },
        )?;
    } else {
        for frame in parsed {
            match frame? {
                Ok(frame) => count(&frame).map(|()| validator.frame(&frame))?,
                Err(error) => validator.unreadable(&error),
            }
        }
    }
    essence.offsets = offsets;
    let mut findings = input
        .track_file()
        .map(|file| file.check(&essence))
        .unwrap_or_default();
    findings.extend(validator.finish());
    findings.sort_by_key(|finding| finding.severity);
    Ok(findings)
}
