//! ADM metadata follows the audio, so a master that is cut off has none. While one is written, a
//! journal beside it keeps the same facts: a line of JSON, then an IAB frame without audio for each
//! whole frame.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Channel, Description, Frame, FrameRate, Timing, Track};

use crate::files::{Destination, WorkingFile, names};
use crate::input::open_file;
use crate::{Error, Programme, Roster};

/// What follows the name of the partial file in that of its journal.
pub(super) const SUFFIX: &str = ".journal";
const VERSION: u32 = 1;
/// The longest first line, in bytes.
const HEAD_LIMIT: u64 = 1 << 20;

/// Where the journal of a partial file is, if it has one.
pub(crate) fn journal_path(partial: &Path) -> PathBuf {
    names::with_suffix(partial, SUFFIX)
}

/// The first line: what IAB frames do not hold.
#[derive(Serialize, Deserialize)]
struct Head {
    version: u32,
    sample_rate: u32,
    frame_rate: FrameRate,
    start: u64,
    title: String,
    /// The ChannelID of each bed channel.
    bed: Vec<u32>,
    /// The name of each object.
    names: Vec<Option<String>>,
}

/// A journal being written. It is removed when this is dropped, unless it is kept.
pub(super) struct Journal {
    file: WorkingFile,
    encoder: Encoder,
}

impl Journal {
    pub fn create(master: &Destination, layout: &soffit_adm::Layout) -> io::Result<Self> {
        let timing = layout.timing;
        let names = layout.objects.iter().map(|object| object.name.clone());
        let head = Head {
            version: VERSION,
            sample_rate: timing.sample_rate,
            frame_rate: timing.frame_rate,
            start: layout.start,
            title: layout.title.clone(),
            bed: layout.bed.iter().map(|channel| channel.0).collect(),
            names: names.collect(),
        };
        let encoder = Encoder::new(timing, 24, Coding::Pcm).map_err(io::Error::other)?;
        let mut file = master.working_file(SUFFIX)?;
        let line = serde_json::to_string(&head)? + "\n";
        file.append(line.as_bytes())?;
        Ok(Self { file, encoder })
    }

    pub fn add(&mut self, mut frame: Frame) -> io::Result<()> {
        // The audio is in the master, and the names are in the head.
        frame.tracks.clear();
        for bed in &mut frame.beds {
            bed.description = Description::default();
            for channel in &mut bed.channels {
                channel.track = None;
            }
        }
        for object in &mut frame.objects {
            object.description = Description::default();
            object.track = None;
        }
        if let Some(coded) = self.encoder.push(frame).map_err(io::Error::other)? {
            let bytes = coded.to_bytes().map_err(io::Error::other)?;
            self.file.append(&bytes)?;
        }
        Ok(())
    }

    /// Leaves it on disk.
    pub fn keep(&mut self) {
        self.file.keep();
    }
}

/// Gives each frame that is whole in both a partial file and its journal.
pub(crate) struct Replay {
    pub programme: Programme,
    audio: soffit_wav::Reader<File>,
    packets: soffit_iab::Reader<BufReader<File>>,
    next_frame: i64,
}

impl Replay {
    pub fn open(partial: &Path) -> Result<Self, Error> {
        let audio = soffit_wav::Reader::new(open_file(partial)?);
        let audio = audio.map_err(|error| Error::read(partial, error))?;
        let path = journal_path(partial);
        let mut journal = BufReader::new(open_file(&path)?);
        let head = read_head(&mut journal).map_err(|error| Error::read(&path, error))?;
        let spec = audio.spec();
        if head.version != VERSION
            || head.sample_rate != spec.sample_rate
            || head.bed.len() + head.names.len() != spec.channels
        {
            let cause = "it is from another version of Soffit, or of another file";
            return Err(Error::read(&path, cause));
        }
        Ok(Self {
            programme: programme_of(head),
            audio,
            packets: soffit_iab::Reader::new(journal),
            next_frame: 0,
        })
    }

    /// How much of the partial file has been given, from 0 to 1.
    pub fn progress(&self) -> f64 {
        let given = self.programme.timing.frame_start(self.next_frame);
        given as f64 / self.audio.samples() as f64
    }

    /// The next frame. Any damage is where the export was cut off, so it is the end and no error.
    pub fn next_frame(&mut self) -> Option<Frame> {
        let packet = self.packets.next()?.ok()?;
        let mut frame = packet.parse().ok()?.to_scene().ok()?;
        let len = self.programme.timing.frame_len(self.next_frame);
        let channels = self.audio.read(len).ok()?;
        if channels[0].len() < len {
            return None;
        }
        frame.tracks.clear();
        for (id, samples) in (1..).zip(channels) {
            frame.tracks.push(Track { id, samples });
        }
        // The master has the bed's channels first, and then one for each object.
        let mut track_ids = 1..;
        for channel in frame.beds.iter_mut().flat_map(|bed| &mut bed.channels) {
            channel.track = track_ids.next();
        }
        let descriptions = self.programme.roster.objects.values();
        for (object, description) in frame.objects.iter_mut().zip(descriptions) {
            object.track = track_ids.next();
            object.description = description.clone();
        }
        self.next_frame += 1;
        Some(frame)
    }
}

fn read_head(journal: &mut BufReader<File>) -> io::Result<Head> {
    let mut line = String::new();
    journal.take(HEAD_LIMIT).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}

fn programme_of(head: Head) -> Programme {
    let track_count = head.bed.len() + head.names.len();
    let mut roster = Roster {
        bed: head.bed.into_iter().map(Channel).collect(),
        most_objects: head.names.len(),
        tracks: (1..=track_count as u32).collect(),
        ..Roster::default()
    };
    for (id, name) in (1..).zip(head.names) {
        let description = Description {
            name,
            ..Description::default()
        };
        roster.objects.insert(id, description);
    }
    let timing = Timing {
        sample_rate: head.sample_rate,
        frame_rate: head.frame_rate,
    };
    let mut programme = Programme::new(timing, roster);
    programme.start = head.start;
    programme.tags.title = Some(head.title);
    programme
}
