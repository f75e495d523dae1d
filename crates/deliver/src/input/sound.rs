//! A cinema package's main sound track file, as a 7.1 bed. Its other channels are tracks only.

use std::io::{Read, Seek, SeekFrom};

use soffit_mxf::{Essence, Kind, TrackFile};
use soffit_scene::{Bed, BedChannel, Channel, Finding, Frame, Timing, Track, sample};

use super::{Frames, Input};
use crate::{Error, Programme, Roster, Stage, Watch};

/// The channel of the file, from 1, for each of L R C LFE Lss Rss Lrs Rrs. 5.1 uses the first six.
pub(crate) const SOUND_CHANNELS: [usize; 8] = [1, 2, 3, 4, 5, 6, 11, 12];

fn timing(input: &Input, file: &TrackFile) -> Result<Timing, Error> {
    match (file.sample_rate(), file.frame_rate()) {
        (Some(sample_rate @ (48_000 | 96_000)), Some(frame_rate)) => Ok(Timing {
            sample_rate,
            frame_rate,
        }),
        _ => Err(Error::read(
            &input.path,
            "its sample rate or edit rate is not one that goes with IAB",
        )),
    }
}

/// Each frame's tracks.
fn tracks<'a>(
    input: &'a Input,
    file: &'a TrackFile,
) -> Result<impl Iterator<Item = Result<Vec<Track>, Error>>, Error> {
    let channels = if let Kind::Sound(channels) = file.kind {
        channels as usize
    } else {
        0
    };
    if let Some((offset, why)) = &file.damage {
        return Err(input.damaged(format!("byte {offset}: {why}")));
    }
    let (mut bytes, mut reader) = (
        vec![0; timing(input, file)?.frame_len(0) * channels * 3],
        input.file()?,
    );
    Ok(file.essence.iter().enumerate().map(move |(index, range)| {
        if range.end - range.start != bytes.len() as u64 {
            return Err(input.damaged(format!(
                "frame {index}, byte {}: it is not {} bytes long",
                range.start,
                bytes.len()
            )));
        }
        reader
            .seek(SeekFrom::Start(range.start))
            .and_then(|_| reader.read_exact(&mut bytes))
            .map_err(|error| Error::read(&input.path, error))?;
        input.set_done((index + 1) as f64 / file.essence.len() as f64);
        let float =
            |&[a, b, c]: &[u8; 3]| sample::to_float(i32::from_le_bytes([0, a, b, c]) >> 8, 24);
        let channel = |index| {
            bytes
                .as_chunks()
                .0
                .iter()
                .skip(index)
                .step_by(channels)
                .map(float)
                .collect()
        };
        Ok((0..channels)
            .map(|index| Track {
                id: index as u32 + 1,
                samples: channel(index),
            })
            .collect())
    }))
}

/// The file does not say whether it is 5.1 or 7.1, but only 7.1 has sound in the rear channels.
fn bed(input: &Input, file: &TrackFile, watch: Watch) -> Result<Bed, Error> {
    let mut speakers = soffit_render::Layout::L5_1.speakers();
    for frame in tracks(input, file)? {
        if frame?.iter().any(|track| {
            SOUND_CHANNELS[6..].contains(&(track.id as usize)) && !sample::is_silent(&track.samples)
        }) {
            speakers = &Channel::BED[..8];
            break;
        }
        input.step(Stage::Scanning, watch)?;
    }
    Ok(Bed::new(
        1,
        speakers
            .iter()
            .zip(SOUND_CHANNELS)
            .map(|(&speaker, track)| BedChannel::new(speaker, Some(track as u32)))
            .collect(),
    ))
}

pub(super) fn scan(input: &Input, file: &TrackFile, watch: Watch) -> Result<Programme, Error> {
    let timing = timing(input, file)?;
    let first = tracks(input, file)?
        .next()
        .ok_or_else(|| input.damaged("it holds no frames"))??;
    let mut roster = Roster::default();
    roster
        .add(&Frame {
            tracks: first,
            beds: vec![bed(input, file, watch)?],
            ..Frame::default()
        })
        .map_err(|cause| input.damaged(cause))?;
    let notes = vec![(
        "main sound".to_owned(),
        "only its 5.1 or 7.1 channels are played",
    )];
    Ok(Programme {
        samples: Some(timing.frame_start(file.essence.len() as i64) as u64),
        notes,
        ..Programme::new(timing, roster)
    })
}

pub(super) fn frames<'a>(input: &'a Input, file: &'a TrackFile) -> Result<Frames<'a>, Error> {
    let bed = bed(input, file, crate::UNWATCHED)?;
    Ok(Box::new(tracks(input, file)?.map(move |tracks| {
        Ok((
            Frame {
                tracks: tracks?,
                beds: vec![bed.clone()],
                ..Frame::default()
            },
            Vec::new(),
        ))
    })))
}

pub(super) fn check(input: &Input, file: &TrackFile) -> Result<Vec<Finding>, Error> {
    let offsets = file.essence.iter().map(|range| range.start).collect();
    Ok(file.check(&Essence {
        offsets,
        timing: Some(timing(input, file)?),
        ..Essence::default()
    }))
}
