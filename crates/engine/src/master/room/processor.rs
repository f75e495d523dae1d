//! The room on the audio thread: it goes from one [`Chain`] to the next without a click.

use std::sync::Arc;

use soffit_render::{Bus, MAX_SPEAKERS, Output};

use super::Mailbox;
use super::chain::{Chain, Feeds, samples_in};
use super::settings::RoomSettings;

/// How long filters are given to get over the start or the end of their input.
const SETTLING_MS: f64 = 30.0;
const FADE_MS: f64 = 20.0;

/// Room for a second set of feeds.
struct SpareFeeds([Vec<f32>; MAX_SPEAKERS]);

impl SpareFeeds {
    fn new(sample_rate: u32) -> Self {
        Self(std::array::from_fn(|_| {
            vec![0.0; Bus::capacity(sample_rate)]
        }))
    }

    fn first(&mut self, len: usize) -> Feeds<'_> {
        self.0.each_mut().map(|feed| &mut feed[..len])
    }
}

/// A wait, and then a ramp from 0 to 1. All is counted in samples.
#[derive(Clone, Copy)]
struct Fade {
    wait: usize,
    len: usize,
    elapsed: usize,
}

impl Fade {
    /// It waits until the start or the end of a chain's input has come through.
    fn after_settling(chain: &Chain, sample_rate: u32) -> Self {
        Self {
            wait: chain.longest_delay() + samples_in(SETTLING_MS, sample_rate),
            len: samples_in(FADE_MS, sample_rate).max(1),
            elapsed: 0,
        }
    }

    /// Its value at each sample from here on.
    fn shares(self) -> impl Iterator<Item = f32> {
        (self.elapsed..).map(move |at| {
            let into_ramp = at.saturating_sub(self.wait).min(self.len);
            into_ramp as f32 / self.len as f32
        })
    }

    /// What is left of it after so many samples, if anything.
    fn after(mut self, len: usize) -> Option<Self> {
        self.elapsed += len;
        (self.elapsed < self.wait + self.len).then_some(self)
    }
}

/// The room for one monitor layout.
struct Stage {
    current: Chain,
    /// It runs unheard until its delays are full, and then takes over.
    incoming: Chain,
    /// There is one while `incoming` runs.
    cross_fade: Option<Fade>,
    spare: SpareFeeds,
}

impl Stage {
    fn new(sample_rate: u32) -> Self {
        Self {
            current: Chain::new(sample_rate),
            incoming: Chain::new(sample_rate),
            cross_fade: None,
            spare: SpareFeeds::new(sample_rate),
        }
    }

    fn process(&mut self, feeds: &mut Feeds) {
        let Some(fade) = self.cross_fade else {
            self.current.process(feeds);
            return;
        };
        let len = feeds[0].len();
        let mut incoming_feeds = self.spare.first(len);
        for (copy, feed) in incoming_feeds.iter_mut().zip(&*feeds) {
            copy.copy_from_slice(feed);
        }
        self.current.process(feeds);
        self.incoming.process(&mut incoming_feeds);
        for (feed, incoming_feed) in feeds.iter_mut().zip(incoming_feeds) {
            let pairs = feed.iter_mut().zip(&*incoming_feed);
            for ((sample, incoming), share) in pairs.zip(fade.shares()) {
                *sample += share * (incoming - *sample);
            }
        }
        self.cross_fade = fade.after(len);
        if self.cross_fade.is_none() {
            std::mem::swap(&mut self.current, &mut self.incoming);
        }
    }
}

/// Applies a [`Room`](super::Room). It never allocates, locks or does I/O.
pub struct RoomProcessor {
    sample_rate: u32,
    mailbox: Arc<Mailbox>,
    settings: RoomSettings,
    /// What the latest feeds were for.
    output: Option<Output>,
    stage: Box<Stage>,
    /// That of the output before, whose delays and filters still hold sound.
    leaving: Box<Stage>,
    /// There is one while `leaving` runs.
    fade_out: Option<Fade>,
    spare: SpareFeeds,
}

impl RoomProcessor {
    pub(super) fn new(settings: RoomSettings, mailbox: Arc<Mailbox>, sample_rate: u32) -> Self {
        Self {
            sample_rate,
            mailbox,
            settings,
            output: None,
            stage: Box::new(Stage::new(sample_rate)),
            leaving: Box::new(Stage::new(sample_rate)),
            fade_out: None,
            spare: SpareFeeds::new(sample_rate),
        }
    }

    /// Turns the channels of `output` into the Master's outputs, in place.
    ///
    /// The feeds are equally long, at most [`Bus::capacity`], and silent beyond those channels. The
    /// caller fades them out before it changes `output`, and in again after.
    pub fn process(&mut self, output: Output, feeds: &mut [&mut [f32]; MAX_SPEAKERS]) {
        if self.output != Some(output) {
            self.change_output(output);
        } else if self.stage.cross_fade.is_none() && !self.mailbox.is_empty() {
            self.change_settings(output);
        }
        self.stage.process(feeds);
        if let Some(fade) = self.fade_out {
            self.add_tail(fade, feeds);
        }
    }

    fn change_output(&mut self, output: Output) {
        if !self.stage.current.is_neutral() || self.stage.cross_fade.is_some() {
            std::mem::swap(&mut self.stage, &mut self.leaving);
            let fade = Fade::after_settling(&self.leaving.current, self.sample_rate);
            self.fade_out = Some(fade);
        }
        self.output = Some(output);
        self.take_settings();
        self.stage.cross_fade = None;
        self.stage.current.restart(&self.settings, output);
    }

    fn change_settings(&mut self, output: Output) {
        self.take_settings();
        let stage = &mut *self.stage;
        stage.incoming.restart(&self.settings, output);
        if !stage.current.is_neutral() || !stage.incoming.is_neutral() {
            stage.cross_fade = Some(Fade::after_settling(&stage.incoming, self.sample_rate));
        }
    }

    fn take_settings(&mut self) {
        if let Some(settings) = self.mailbox.pop() {
            self.settings = settings;
        }
    }

    fn add_tail(&mut self, fade: Fade, feeds: &mut Feeds) {
        let len = feeds[0].len();
        let mut tails = self.spare.first(len);
        for tail in &mut tails {
            tail.fill(0.0);
        }
        self.leaving.process(&mut tails);
        for (feed, tail) in feeds.iter_mut().zip(tails) {
            for ((sample, tail), share) in feed.iter_mut().zip(&*tail).zip(fade.shares()) {
                *sample += (1.0 - share) * tail;
            }
        }
        self.fade_out = fade.after(len);
    }
}
