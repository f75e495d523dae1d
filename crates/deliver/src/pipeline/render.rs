//! The render stage turns a conformed scene into the channels of a fold-down.
//!
//! A format whose files hold other channels than those brings a render stage of its own.

use std::path::Path;

use soffit_binaural::Head;
use soffit_loudness::Limiter;
use soffit_scene::{Cast, Channel, Frame, Track, sample};

use super::recipe::{Mixer, Recipe};
use super::{Log, PipelineStage};
use crate::{Error, Programme, Roster};

/// The head in a SOFA file, or else the built-in one.
pub(crate) fn load_head(sofa: Option<&Path>, sample_rate: u32) -> Result<Head, Error> {
    let name = sofa.unwrap_or(Path::new("the built-in head"));
    Head::load(sofa, sample_rate).map_err(|error| Error::read(name, error))
}

/// Gives frames of nothing but tracks, one for each channel of an output.
pub(crate) struct FoldDown {
    mixer: Mixer,
    limiter: Option<Limiter>,
    /// The samples of each channel that have left the limiter, and do not yet fill a frame.
    limited: Vec<Vec<f32>>,
    speakers: &'static [Channel],
    programme: Programme,
    next_frame_in: i64,
    next_frame_limited: i64,
}

impl FoldDown {
    pub fn new(recipe: &Recipe, scene: &Programme) -> Result<Self, Error> {
        let speakers = recipe.output().channels();
        let sample_rate = scene.timing.sample_rate;
        let roster = Roster {
            bed: speakers.to_vec(),
            ..Roster::default()
        };
        let limiter_to = |ceiling| Limiter::new(sample_rate, speakers.len(), ceiling);
        Ok(Self {
            mixer: recipe.mixer(scene, || load_head(None, sample_rate))?,
            limiter: recipe.ceiling.map(limiter_to),
            limited: vec![Vec::new(); speakers.len()],
            speakers,
            programme: Programme {
                bits: 24,
                roster,
                cast: Cast::default(),
                ..scene.clone()
            },
            next_frame_in: 0,
            next_frame_limited: 0,
        })
    }

    /// The next frame of each channel, with no limiter, rounded to 24 bits.
    pub fn feeds(&mut self, scene: &Frame, log: &mut Log) -> Vec<Vec<f32>> {
        let mut feeds = self.render(scene);
        self.round(&mut feeds, log);
        feeds
    }

    /// A frame with these channels as its tracks, numbered from 1.
    pub fn frame_of(channels: Vec<Vec<f32>>) -> Frame {
        let mut frame = Frame::default();
        for (id, samples) in (1..).zip(channels) {
            frame.tracks.push(Track { id, samples });
        }
        frame
    }

    fn render(&mut self, scene: &Frame) -> Vec<Vec<f32>> {
        let mut feeds = self.mixer.render(scene);
        let padding_start = self.programme.samples_in(self.next_frame_in);
        for feed in &mut feeds {
            // The file ends before the padding, which therefore reads back as silence.
            feed[padding_start..].fill(0.0);
        }
        self.next_frame_in += 1;
        feeds
    }

    fn round(&self, feeds: &mut [Vec<f32>], log: &mut Log) {
        for (feed, speaker) in feeds.iter_mut().zip(self.speakers) {
            let damage = sample::round(feed, 24);
            log.damage(damage, || format!("fold-down {speaker}"));
        }
    }

    /// Takes what has left the limiter, which lags as it looks ahead, and gives any whole frames.
    fn reframe(&mut self, feeds: Vec<Vec<f32>>, log: &mut Log) -> Vec<Frame> {
        for (waiting, feed) in self.limited.iter_mut().zip(feeds) {
            waiting.extend(feed);
        }
        let mut frames = Vec::new();
        loop {
            let len = self.programme.timing.frame_len(self.next_frame_limited);
            if self.limited[0].len() < len {
                return frames;
            }
            let take = |waiting: &mut Vec<f32>| waiting.drain(..len).collect();
            let mut channels: Vec<Vec<f32>> = self.limited.iter_mut().map(take).collect();
            self.round(&mut channels, log);
            frames.push(Self::frame_of(channels));
            self.next_frame_limited += 1;
        }
    }
}

impl PipelineStage for FoldDown {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let mut feeds = self.render(&frame);
        let Some(limiter) = &mut self.limiter else {
            self.round(&mut feeds, log);
            return Ok(vec![Self::frame_of(feeds)]);
        };
        let limited = limiter.push(&feeds);
        Ok(self.reframe(limited, log))
    }

    fn flush(&mut self) -> Result<Vec<Frame>, Error> {
        let Some(limiter) = self.limiter.take() else {
            return Ok(Vec::new());
        };
        // What is under the ceiling cannot clip, so there is nothing to log.
        Ok(self.reframe(limiter.finish(), &mut Log::default()))
    }
}
