//! From rendered loudspeaker feeds to the host's outputs: Lo/Ro or binaural, loudness, the
//! identification signal, meters, loudspeaker solo, and the monitor level.

use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::Headphones;
use soffit_deliver::conform::Fader;
use soffit_loudness::Probe;
use soffit_render::{Bus, MAX_SPEAKERS, Output};
use soffit_scene::Span;

use super::identification::{Identification, passes_solo};
use crate::master::live::LiveValues;

/// One span of samples for each loudspeaker.
type Feeds<'a> = [&'a mut [f32]; MAX_SPEAKERS];

pub(super) struct OutputStage {
    /// What is being played.
    pub output: Output,
    pub headphones: Option<Box<Headphones>>,
    /// Room for the two sides of Lo/Ro or binaural.
    stereo: [Vec<f32>; 2],
    loudness: Probe,
    identification: Identification,
    faders: [Fader; MAX_SPEAKERS],
}

impl OutputStage {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            output: Output::default(),
            headphones: None,
            stereo: std::array::from_fn(|_| vec![0.0; Bus::capacity(sample_rate)]),
            loudness: Probe::new(sample_rate),
            identification: Identification::new(sample_rate),
            faders: Default::default(),
        }
    }

    /// Starts again on an output: from silence if the last one `has_faded_out`, else with no ramp.
    pub fn restart(&mut self, output: Output, has_faded_out: bool, live: &LiveValues) {
        self.output = output;
        // Hosts activate the Master anew around a bounce, and its loudness must outlast that.
        if live.change_measured_output(output) {
            self.loudness.restart();
        }
        if let Some(headphones) = &mut self.headphones {
            headphones.reset();
        }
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

    /// Takes one span of every loudspeaker, and gives that of every output of the plugin.
    pub fn process<'a>(
        &mut self,
        speakers: &'a mut Bus,
        span: Span,
        is_playing: bool,
        live: &LiveValues,
    ) -> Feeds<'a> {
        let mut feeds: Feeds = Default::default();
        for (slot, feed) in feeds.iter_mut().zip(speakers.finish()) {
            *slot = feed;
        }
        if !matches!(self.output, Output::Speakers(_)) {
            self.fold_to_stereo(&mut feeds, live);
        }

        let len = feeds[0].len();
        let channels = self.output.channels();
        self.loudness
            .measure(&feeds, len, channels, is_playing, |step| {
                live.loudness_steps.force_push(step);
            });
        self.identification.play(&mut feeds, channels, span);
        for (index, feed) in feeds.iter_mut().enumerate() {
            live.output_meters[index].feed(feed);
            self.faders[index].apply(feed, span);
        }
        feeds
    }

    /// Puts binaural or Lo/Ro in the first two feeds, and silence in the others.
    fn fold_to_stereo(&mut self, feeds: &mut Feeds, live: &LiveValues) {
        let len = feeds[0].len();
        let stereo = self.stereo.each_mut().map(|side| &mut side[..len]);
        match (self.output, &mut self.headphones) {
            (Output::Binaural, Some(headphones)) => {
                headphones.process(live.orientation(), &*feeds, stereo);
            }
            _ => soffit_render::lo_ro(&*feeds, stereo),
        }
        for (feed, side) in feeds.iter_mut().zip(&self.stereo) {
            feed.copy_from_slice(&side[..len]);
        }
        for feed in &mut feeds[self.stereo.len()..] {
            feed.fill(0.0);
        }
    }
}
