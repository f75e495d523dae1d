//! Makes the frames of a scene from a WAV file's audio and the models of its bursts.
//!
//! The scene's frames are counted from the file's first sample, but the bursts' video frames may
//! start anywhere. So one frame of the scene can lie across two models.

use std::collections::VecDeque;

use soffit_pmd::payload::{Object, Place};
use soffit_scene::{Frame, Track};

use super::reader::{BurstReader, TimedModel};
use crate::formats::Frames;
use crate::formats::wav::{open_reader, wav_error};
use crate::{Error, Input};

/// A video frame that starts within this many samples of a scene frame's end is left for the next.
const SLACK_SAMPLES: u64 = 4;

/// Every frame of a file. The last is padded with silence.
pub(super) fn read<'a>(reader: &'a BurstReader, input: &'a Input) -> Result<Frames<'a>, Error> {
    let mut wav = open_reader(input.path())?;
    let mut models = ModelWindow {
        upcoming: reader.models(input)?,
        current: VecDeque::new(),
        video_frame_len: reader.grid.len(0) as u64,
    };
    let timing = reader.timing();
    let read_frame = move |index| {
        let start = timing.frame_start(index) as u64;
        let len = timing.frame_len(index);
        models.advance_to(start + len as u64)?;

        let channels = wav
            .read(len)
            .map_err(|error| wav_error(input.path(), error))?;
        let mut frame = Frame::default();
        for (track, mut samples) in (1..).zip(channels) {
            if reader.is_audio(track) {
                samples.resize(len, 0.0);
                let id = track.into();
                frame.tracks.push(Track { id, samples });
            }
        }

        // The frame, and each sub block, takes what holds at its middle.
        let places = |object: &Object| {
            timing
                .sub_blocks(index)
                .map(|sub_block| sub_block.start.midpoint(sub_block.end))
                .map(|middle| models.place_at(object, start + middle as u64))
                .collect()
        };
        let model = &models.at(start + len as u64 / 2).model;
        model.fill(&mut frame, places);
        Ok(frame.into())
    };
    let count = timing.frames_for(reader.samples as i64);
    Ok(Box::new((0..count).map(read_frame)))
}

/// The models around the frame that is being read. Samples are counted from the start of the file.
struct ModelWindow<I> {
    upcoming: I,
    /// The latest two at most, oldest first.
    current: VecDeque<TimedModel>,
    video_frame_len: u64,
}

impl<I: Iterator<Item = Result<TimedModel, Error>>> ModelWindow<I> {
    /// Reads the models that are needed for the samples before `end`.
    fn advance_to(&mut self, end: u64) -> Result<(), Error> {
        while !self.reaches(end)
            && let Some(next) = self.upcoming.next()
        {
            self.current.push_back(next?);
            if self.current.len() > 2 {
                self.current.pop_front();
            }
        }
        Ok(())
    }

    fn reaches(&self, end: u64) -> bool {
        self.current
            .back()
            .is_some_and(|latest| latest.start + self.video_frame_len + SLACK_SAMPLES >= end)
    }

    /// The model that holds at a sample. The first also holds before its start.
    fn at(&self, sample: u64) -> &TimedModel {
        let begun = self.current.iter().rfind(|timed| timed.start <= sample);
        begun.unwrap_or(&self.current[0])
    }

    /// Where an object is at a sample. If the model there lacks it, it stays where it is described.
    fn place_at(&self, object: &Object, sample: u64) -> Place {
        let TimedModel { start, model } = self.at(sample);
        let offset = sample.saturating_sub(*start) as usize;
        match model.objects.iter().find(|listed| listed.id == object.id) {
            Some(listed) => model.place_at(listed, offset),
            None => object.place,
        }
    }
}
