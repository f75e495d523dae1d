//! Reads a cinema package's main sound as a 5.1 or 7.1 bed. Its other channels are tracks only.

use std::io::{Read, Seek, SeekFrom};

use soffit_iab::Profile;
use soffit_mxf::{Essence, TrackFile};
use soffit_render::Layout;
use soffit_scene::{Bed, BedChannel, Channel, Finding, Frame, Timing, Track, sample};

use super::main_sound::CHANNEL_NUMBERS;
use super::track_file;
use crate::formats::{Frames, Nature, Reader};
use crate::{Container, Error, Input, Programme, Roster, Stage, Watch};

pub(super) struct MainSoundReader {
    pub track_file: TrackFile,
    pub channels: usize,
}

/// One track for each channel of interleaved 24-bit samples.
fn deinterleave(bytes: &[u8], channels: usize) -> Vec<Track> {
    let (words, _) = bytes.as_chunks::<3>();
    let to_float = |&[low, middle, high]: &[u8; 3]| {
        // Shifting down from the top of 32 bits extends the sign.
        sample::to_float(i32::from_le_bytes([0, low, middle, high]) >> 8, 24)
    };
    let track = |index: usize| Track {
        id: index as u32 + 1,
        samples: words
            .iter()
            .skip(index)
            .step_by(channels)
            .map(to_float)
            .collect(),
    };
    (0..channels).map(track).collect()
}

impl MainSoundReader {
    fn timing(&self, input: &Input) -> Result<Timing, Error> {
        match (self.track_file.sample_rate(), self.track_file.frame_rate()) {
            (Some(sample_rate @ (48_000 | 96_000)), Some(frame_rate)) => Ok(Timing {
                sample_rate,
                frame_rate,
            }),
            _ => {
                Err(input.unreadable("its sample rate or edit rate is not one that goes with IAB"))
            }
        }
    }

    /// Each frame's tracks.
    fn tracks<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<Vec<Track>, Error>>, Error> {
        if let Some((offset, why)) = &self.track_file.damage {
            return Err(input.damaged(format!("byte {offset}: {why}")));
        }
        let frame_bytes = 3 * self.timing(input)?.frame_len(0) * self.channels;
        let mut bytes = vec![0; frame_bytes];
        let mut file = input.file()?;
        let places = &self.track_file.essence;
        Ok(places.iter().enumerate().map(move |(index, place)| {
            if place.end - place.start != frame_bytes as u64 {
                return Err(input.damaged(format!(
                    "frame {index}, byte {}: it is not {frame_bytes} bytes long",
                    place.start
                )));
            }
            file.seek(SeekFrom::Start(place.start))
                .and_then(|_| file.read_exact(&mut bytes))
                .map_err(|error| input.unreadable(error))?;
            input.set_progress((index + 1) as f64 / places.len() as f64);
            Ok(deinterleave(&bytes, self.channels))
        }))
    }

    /// The file does not say whether it is 5.1 or 7.1, but only 7.1 has sound in the rear channels.
    fn bed(&self, input: &Input, watch: Watch) -> Result<Bed, Error> {
        let is_sounding_rear = |track: &Track| {
            let is_rear = CHANNEL_NUMBERS[6..].contains(&(track.id as usize));
            is_rear && !sample::is_silent(&track.samples)
        };
        let mut speakers = Layout::L5_1.speakers();
        for tracks in self.tracks(input)? {
            if tracks?.iter().any(is_sounding_rear) {
                speakers = &Channel::BED[..8];
                break;
            }
            input.report_progress(Stage::Scanning, watch)?;
        }
        let mut channels = Vec::new();
        for (&speaker, number) in speakers.iter().zip(CHANNEL_NUMBERS) {
            channels.push(BedChannel::new(speaker, Some(number as u32)));
        }
        Ok(Bed::new(1, channels))
    }
}

impl Reader for MainSoundReader {
    fn nature(&self) -> Nature {
        Nature {
            asset_id: track_file::asset_id(&self.track_file),
            ..Nature::of(Container::Sound)
        }
    }

    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error> {
        let timing = self.timing(input)?;
        let Some(tracks) = self.tracks(input)?.next() else {
            return Err(input.damaged("it holds no frames"));
        };
        let first = Frame {
            tracks: tracks?,
            beds: vec![self.bed(input, watch)?],
            ..Frame::default()
        };
        let mut roster = Roster::default();
        roster.add(&first).map_err(|cause| input.damaged(cause))?;

        let frames = self.track_file.essence.len();
        let mut programme = Programme::new(timing, roster);
        programme.samples = Some(timing.frame_start(frames as i64) as u64);
        let note = "only its 5.1 or 7.1 channels are played";
        programme.notes.push(("main sound".to_owned(), note));
        track_file::read_header(&self.track_file, &mut programme);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let bed = self.bed(input, crate::UNWATCHED)?;
        Ok(Box::new(self.tracks(input)?.map(move |tracks| {
            let frame = Frame {
                tracks: tracks?,
                beds: vec![bed.clone()],
                ..Frame::default()
            };
            Ok(frame.into())
        })))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        input.decode_all(watch, take)?;
        let places = &self.track_file.essence;
        let essence = Essence {
            offsets: places.iter().map(|place| place.start).collect(),
            timing: Some(self.timing(input)?),
            ..Essence::default()
        };
        Ok(self.track_file.check(&essence))
    }
}
