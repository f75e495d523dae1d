//! ADM metadata follows the audio, so a master that is cut off has none. While one is written, a
//! journal beside it keeps the same facts: a line of JSON, then an IAB frame without audio for each
//! whole frame.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use soffit_iab::{Coding, Encoder};
use soffit_scene::{Description, Frame, FrameRate, Timing, Track};

use super::head::Head;
use crate::files::{Destination, WorkingFile, names};
use crate::input::open_file;
use crate::{Error, Programme};

/// What follows the name of the partial file in that of its journal.
pub(super) const SUFFIX: &str = ".journal";
/// The longest first line, in bytes.
const HEAD_LIMIT: u64 = 1 << 26;

/// Where the journal of a partial file is, if it has one.
pub(crate) fn journal_path(partial: &Path) -> PathBuf {
    names::with_suffix(partial, SUFFIX)
}

/// A journal being written. It is removed when this is dropped, unless it is kept.
pub(super) struct Journal {
    file: WorkingFile,
    encoder: Encoder,
}

impl Journal {
    pub fn create(master: &Destination, head: &Head, timing: Timing) -> io::Result<Self> {
        let timing = Timing {
            frame_rate: coded_rate(timing.frame_rate),
            ..timing
        };
        let encoder = Encoder::new(timing, 24, Coding::Pcm).map_err(io::Error::other)?;
        let mut file = master.working_file(SUFFIX)?;
        let line = serde_json::to_string(head)? + "\n";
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
        let is_of_this_file = |programme: &Programme| {
            programme.timing.sample_rate == spec.sample_rate
                && programme.roster.tracks.len() == spec.channels
        };
        let Some(programme) = head.into_programme().filter(is_of_this_file) else {
            let cause = "it is from another version of Soffit, or of another file";
            return Err(Error::read(&path, cause));
        };
        Ok(Self {
            programme,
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
        // The master has the beds' channels first, and then one for each object.
        let mut track_ids = 1..;
        for channel in frame.beds.iter_mut().flat_map(|bed| &mut bed.channels) {
            channel.track = track_ids.next();
        }
        for (bed, listed) in frame.beds.iter_mut().zip(&self.programme.roster.beds) {
            bed.description = listed.description.clone();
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

/// IAB lacks 29.97 and its multiples. Frames without audio need only the right number of sub blocks.
fn coded_rate(rate: FrameRate) -> FrameRate {
    match rate {
        FrameRate::Fps29_97 => FrameRate::Fps30,
        FrameRate::Fps59_94 => FrameRate::Fps60,
        FrameRate::Fps119_88 => FrameRate::Fps120,
        _ => rate,
    }
}
