//! The render stage turns a conformed scene into loudspeaker feeds.
//!
//! A format whose files hold other channels than those brings a render stage of its own.

use soffit_render::{Layout, Renderer};
use soffit_scene::{Cast, Channel, Frame, Track, sample};

use super::{Log, PipelineStage};
use crate::{Error, Programme, Roster};

/// Gives frames of nothing but tracks, one for each loudspeaker of a layout.
pub(crate) struct FoldDown {
    renderer: Renderer,
    speakers: &'static [Channel],
    programme: Programme,
    next_frame: i64,
}

impl FoldDown {
    pub fn new(layout: Layout, scene: &Programme) -> Self {
        let speakers = layout.speakers();
        let roster = Roster {
            bed: speakers.to_vec(),
            ..Roster::default()
        };
        Self {
            renderer: Renderer::new(layout, scene.timing),
            speakers,
            programme: Programme {
                bits: 24,
                roster,
                cast: Cast::default(),
                ..scene.clone()
            },
            next_frame: 0,
        }
    }

    /// The next frame of each loudspeaker, rounded to 24 bits.
    pub fn feeds(&mut self, scene: &Frame, log: &mut Log) -> Vec<Vec<f32>> {
        let mut feeds = self.renderer.render(scene);
        let padding_start = self.programme.samples_in(self.next_frame);
        for (feed, speaker) in feeds.iter_mut().zip(self.speakers) {
            // The file ends before the padding, which therefore reads back as silence.
            feed[padding_start..].fill(0.0);
            let damage = sample::round(feed, 24);
            log.damage(damage, || format!("fold-down {speaker}"));
        }
        self.next_frame += 1;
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
}

impl PipelineStage for FoldDown {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        Ok(vec![Self::frame_of(self.feeds(&frame, log))])
    }
}
