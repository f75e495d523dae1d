//! Renders a conformed scene to the tracks of a fold-down or of a cinema's main sound.

use soffit_mxf::sync;
use soffit_render::{Layout, Renderer};
use soffit_scene::{Channel, Frame, Track, sample};

use super::Log;
use crate::input::SOUND_CHANNELS;
use crate::{Programme, Roster};

pub(crate) struct Fold {
    renderer: Renderer,
    speakers: &'static [Channel],
    /// The stream that comes out.
    pub programme: Programme,
    /// For main sound.
    sync: Option<sync::Signal>,
    index: i64,
}

impl Fold {
    pub fn new(layout: Layout, scene: &Programme, sync: Option<sync::Signal>) -> Self {
        let speakers = layout.speakers();
        let roster = Roster {
            bed: speakers.to_vec(),
            ..Roster::default()
        };
        let programme = Programme {
            bits: 24,
            roster,
            cast: Default::default(),
            ..scene.clone()
        };
        Self {
            renderer: Renderer::new(layout, scene.timing),
            speakers,
            programme,
            sync,
            index: 0,
        }
    }

    /// A frame of nothing but tracks, one for each channel of the file.
    pub fn render(&mut self, scene: &Frame, log: &mut Log) -> Frame {
        let mut feeds = self.renderer.render(scene);
        for (feed, speaker) in feeds.iter_mut().zip(self.speakers) {
            feed[self.programme.samples_in(self.index)..].fill(0.0);
            log.damage(sample::round(feed, 24), || format!("fold-down {speaker}"));
        }
        if let Some(signal) = &mut self.sync {
            let mut channels = vec![vec![0.0; feeds[0].len()]; sync::CHANNEL];
            SOUND_CHANNELS
                .iter()
                .zip(feeds)
                .for_each(|(&number, feed)| channels[number - 1] = feed);
            channels[sync::CHANNEL - 1] = signal.next_frame();
            feeds = channels;
        }
        self.index += 1;
        Frame {
            tracks: (1..)
                .zip(feeds)
                .map(|(id, samples)| Track { id, samples })
                .collect(),
            ..Frame::default()
        }
    }
}
