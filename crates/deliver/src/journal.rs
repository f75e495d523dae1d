//! ADM metadata follows the audio, so a master that is cut off has none. While one is written, a
//! journal beside it keeps the same facts: a line of JSON, then an IAB frame without audio for each
//! whole frame.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Channel, Description, Frame, FrameRate, Timing, Track};

use crate::destination::beside;
use crate::{Programme, Roster};

const VERSION: u32 = 1;
/// The longest first line, in bytes.
const HEAD_LIMIT: u64 = 1 << 20;

/// What IAB frames do not hold.
#[derive(Serialize, Deserialize)]
struct Head {
    version: u32,
    sample_rate: u32,
    frame_rate: FrameRate,
    start: u64,
    title: String,
    bed: Vec<u32>,
    names: Vec<Option<String>>,
}

/// A journal being written. It is removed when this is dropped, unless it is to be kept.
pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    encoder: Encoder,
    pub keep: bool,
}

impl Journal {
    pub fn create(master: &Path, layout: &soffit_adm::Layout) -> io::Result<Self> {
        let soffit_adm::Layout {
            timing,
            start,
            title,
            bed,
            objects,
        } = layout.clone();
        let (bed, names) = (
            bed.iter().map(|channel| channel.0).collect(),
            objects.into_iter().map(|object| object.name).collect(),
        );
        let head = Head {
            version: VERSION,
            sample_rate: timing.sample_rate,
            frame_rate: timing.frame_rate,
            start,
            title,
            bed,
            names,
        };
        let (path, encoder) = (
            beside(master, ".partial.journal"),
            Encoder::new(timing, 24, Coding::Pcm).map_err(io::Error::other)?,
        );
        let mut journal = Self {
            file: File::create(&path)?,
            path,
            encoder,
            keep: false,
        };
        journal
            .file
            .write_all((serde_json::to_string(&head)? + "\n").as_bytes())?;
        Ok(journal)
    }

    pub fn add(&mut self, mut frame: Frame) -> io::Result<()> {
        frame.tracks.clear();
        for bed in &mut frame.beds {
            bed.description = Description::default();
            bed.channels
                .iter_mut()
                .for_each(|channel| channel.track = None);
        }
        frame
            .objects
            .iter_mut()
            .for_each(|object| (object.track, object.description) = Default::default());
        let Some(coded) = self.encoder.push(frame).map_err(io::Error::other)? else {
            return Ok(());
        };
        self.file
            .write_all(&coded.to_bytes().map_err(io::Error::other)?)
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        if !self.keep {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

/// The programme of a partial file, and each frame that is whole in both it and its journal.
pub(crate) fn replay(
    journal: File,
    mut audio: soffit_wav::Reader<File>,
) -> io::Result<(Programme, impl Iterator<Item = Frame>)> {
    let (mut journal, mut line) = (BufReader::new(journal), String::new());
    journal.by_ref().take(HEAD_LIMIT).read_line(&mut line)?;
    let Head {
        version,
        sample_rate,
        frame_rate,
        start,
        title,
        bed,
        names,
    } = serde_json::from_str(&line)?;
    let (spec, timing) = (
        audio.spec(),
        Timing {
            sample_rate,
            frame_rate,
        },
    );
    if version != VERSION
        || spec.sample_rate != sample_rate
        || spec.channels != bed.len() + names.len()
    {
        return Err(io::Error::other(
            "it is from another version of Soffit, or of another file",
        ));
    }
    let descriptions: Vec<Description> = names
        .into_iter()
        .map(|name| Description {
            name,
            ..Description::default()
        })
        .collect();
    let roster = Roster {
        bed: bed.into_iter().map(Channel).collect(),
        beds: Vec::new(),
        objects: (1..).zip(descriptions.clone()).collect(),
        most_objects: descriptions.len(),
        tracks: (1..=spec.channels as u32).collect(),
    };
    let mut programme = Programme {
        start,
        ..Programme::new(timing, roster)
    };
    programme.tags.title = Some(title);
    let frames = (0..)
        .zip(soffit_iab::Reader::new(journal))
        .map_while(move |(index, packet)| {
            let (mut frame, len) = (
                packet.ok()?.parse().ok()?.to_scene().ok()?,
                timing.frame_len(index),
            );
            let channels = audio
                .read(len)
                .ok()
                .filter(|channels| channels[0].len() == len)?;
            frame.tracks = (1..)
                .zip(channels)
                .map(|(id, samples)| Track { id, samples })
                .collect();
            frame
                .objects
                .iter_mut()
                .zip(&descriptions)
                .for_each(|(object, own)| object.description = own.clone());
            let beds = frame
                .beds
                .iter_mut()
                .flat_map(|bed| &mut bed.channels)
                .map(|channel| &mut channel.track);
            beds.chain(frame.objects.iter_mut().map(|object| &mut object.track))
                .zip(1..)
                .for_each(|(track, id)| *track = Some(id));
            Some(frame)
        });
    Ok((programme, frames))
}
