//! From rendered loudspeaker feeds to the host's outputs: Lo/Ro or binaural, loudness, the
//! identification signal, meters, loudspeaker solo, and the monitor level.

use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::Headphones;
use soffit_deliver::conform::Fader;
use soffit_loudness::Probe;
use soffit_render::{Bus, MAX_SPEAKERS, Output};
use soffit_scene::Span;

use super::ident::Ident;
use crate::master::Live;

pub(super) struct Booth {
    /// What is being played.
    pub output: Output,
    pub headphones: Option<Box<Headphones>>,
    pair: [Vec<f32>; 2],
    probe: Probe,
    ident: Ident,
    faders: [Fader; MAX_SPEAKERS],
}

impl Booth {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            output: Output::default(),
            headphones: None,
            pair: [(); 2].map(|()| vec![0.0; Bus::capacity(sample_rate)]),
            probe: Probe::new(sample_rate),
            ident: Ident::new(sample_rate),
            faders: Default::default(),
        }
    }

    /// Starts again on an output: from silence if the last one was `faded` out, else with no ramp.
    pub fn restart(&mut self, output: Output, faded: bool, live: &Live) {
        self.output = output;
        // Hosts activate the Master anew around a bounce, and its loudness must outlast that.
        if live.note_measured(output) {
            self.probe.restart();
        }
        self.headphones
            .iter_mut()
            .for_each(|headphones| headphones.reset());
        if !faded {
            self.faders = Default::default();
        }
    }

    /// Starts a sub block that ends at this gain.
    pub fn latch(&mut self, gain: f32, live: &Live) {
        let soloed = live.soloed.load(Relaxed) & ((1 << self.output.channels().len()) - 1);
        for (index, fader) in self.faders.iter_mut().enumerate() {
            fader.aim(if soloed == 0 || soloed >> index & 1 == 1 {
                gain
            } else {
                0.0
            });
        }
        self.ident.latch(
            live.identifying.load(Relaxed),
            self.output.channels().len(),
            soloed,
        );
        live.show_identified(self.ident.channel());
    }

    /// Takes one span of every loudspeaker, and has `put` take each output's samples.
    pub fn play(
        &mut self,
        bus: &mut Bus,
        span: Span,
        playing: bool,
        live: &Live,
        mut put: impl FnMut(usize, &[f32]),
    ) {
        let mut feeds: [&mut [f32]; MAX_SPEAKERS] = Default::default();
        feeds
            .iter_mut()
            .zip(bus.finish())
            .for_each(|(slot, feed)| *slot = feed);
        let (len, channels) = (feeds[0].len(), self.output.channels());
        if !matches!(self.output, Output::Speakers(_)) {
            let pair = self.pair.each_mut().map(|side| &mut side[..len]);
            match (self.output, &mut self.headphones) {
                (Output::Binaural, Some(headphones)) => {
                    headphones.process(live.orientation(), &feeds, pair)
                }
                _ => soffit_render::lo_ro(&feeds, pair),
            }
            feeds
                .iter_mut()
                .zip(&self.pair)
                .for_each(|(feed, side)| feed.copy_from_slice(&side[..len]));
            feeds[2..].iter_mut().for_each(|feed| feed.fill(0.0));
        }
        self.probe.measure(&feeds, len, channels, playing, |step| {
            _ = live.steps.force_push(step)
        });
        self.ident.play(&mut feeds, channels, span);
        for (index, feed) in feeds.into_iter().enumerate() {
            live.speakers[index].feed(feed);
            self.faders[index].apply(feed, span);
            put(index, feed);
        }
    }
}
