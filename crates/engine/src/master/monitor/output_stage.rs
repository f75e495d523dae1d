//! From the rendered feeds to the host's outputs: the identification signal, meters, loudspeaker
//! solo, the monitor level, and the user's room.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::conform::Fader;
use soffit_render::{MAX_SPEAKERS, Output};
use soffit_scene::Span;

use super::identification::{Identification, passes_solo};
use super::listener::Feeds;
use crate::master::live::LiveValues;
use crate::master::room::RoomProcessor;

pub(super) struct OutputStage {
    /// What is being played.
    pub output: Output,
    identification: Identification,
    faders: [Fader; MAX_SPEAKERS],
    room: RoomProcessor,
}

impl OutputStage {
    pub fn new(sample_rate: u32, room: RoomProcessor) -> Self {
        Self {
            output: Output::default(),
            identification: Identification::new(sample_rate),
            faders: Default::default(),
            room,
        }
    }

    /// Starts again on an output: from silence if the last one `has_faded_out`, else with no ramp.
    pub fn restart(&mut self, output: Output, has_faded_out: bool) {
        self.output = output;
        if !has_faded_out {
            self.faders = Default::default();
        }
    }

    /// Starts a sub block that ends at this gain.
    pub fn latch(&mut self, gain: f32, live: &LiveValues) {
        let solo_mask = live.solo_mask_for(self.output);
        for (index, fader) in self.faders.iter_mut().enumerate() {
            let is_heard = passes_solo(solo_mask, index);
            fader.aim(if is_heard { gain } else { 0.0 });
        }
        let is_identifying = live.is_identifying.load(Relaxed);
        let output_count = self.output.channels().len();
        self.identification
            .latch(is_identifying, output_count, solo_mask);
        live.set_identified_output(self.identification.output);
    }

    /// Turns one span of the rendered feeds into that of every output of the plugin.
    pub fn process(&mut self, feeds: &mut Feeds, span: Span, live: &LiveValues) {
        self.identification
            .play(feeds, self.output.channels(), span);
        for (index, feed) in feeds.iter_mut().enumerate() {
            live.output_meters[index].feed(feed);
            self.faders[index].apply(feed, span);
        }
        self.room.process(self.output, feeds);
    }
}
