//! What the mixer listens on: loudspeakers, a fold-down of them, or headphones.
//!
//! Each sound has a voice for loudspeakers and one for the ears, of which only one is in use.

use soffit_binaural::{EarVoice, Ears, Orientation};
use soffit_render::{Bus, Fold, Law, Layout, MAX_SPEAKERS, Output, Voice};
use soffit_scene::{Channel, Pan, SoundSettings, Span};

/// One span of samples for each output of the plugin.
pub(super) type Feeds<'a> = [&'a mut [f32]; MAX_SPEAKERS];

pub(super) struct Listener {
    /// The panning law of every layout, since none can be made on the audio thread.
    laws: [Law; Layout::ALL.len()],
    fold: Fold,
    speakers: Bus,
    /// Another thread makes these once they are wanted.
    pub ears: Option<Box<Ears>>,
}

impl Listener {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            laws: Layout::ALL.map(|layout| Law::new(layout.speakers())),
            fold: Fold::default(),
            speakers: Bus::new(MAX_SPEAKERS, sample_rate),
            ears: None,
        }
    }

    pub fn fold(&self) -> Fold {
        self.fold
    }

    /// Whether it can go over to a fold without a fade. That is so if only the trims differ, since
    /// those ramp like any gain.
    pub fn can_glide_to(&self, fold: Fold) -> bool {
        fold.output() == self.fold.output() && fold.downmix() == self.fold.downmix()
    }

    /// Starts again from silence, with another fold. Every voice must start again too.
    pub fn restart(&mut self, fold: Fold) {
        self.fold = fold;
        self.speakers.reset();
        if let Some(ears) = &mut self.ears {
            ears.reset();
        }
    }

    /// Begins a sub block.
    pub fn latch(&mut self, fold: Fold, orientation: Orientation) {
        if self.can_glide_to(fold) {
            self.fold = fold;
        }
        if let Some(ears) = &mut self.ears {
            ears.turn(orientation);
        }
    }

    fn is_binaural(&self) -> bool {
        self.fold.output() == Output::Binaural
    }

    fn law(&self) -> &Law {
        &self.laws[self.fold.layout() as usize]
    }

    /// Starts a sub block of an object.
    pub fn pan(
        &self,
        voice: &mut Voice,
        ear_voice: &mut EarVoice,
        pan: &Pan,
        settings: SoundSettings,
    ) {
        match &self.ears {
            Some(ears) if self.is_binaural() => ear_voice.pan(ears, pan, settings),
            _ => voice.pan(self.law(), &self.fold.pan(pan, settings.trims)),
        }
    }

    /// Starts a sub block of a bed channel.
    pub fn place(
        &self,
        voice: &mut Voice,
        ear_voice: &mut EarVoice,
        channel: Channel,
        settings: SoundSettings,
    ) {
        match &self.ears {
            Some(ears) if self.is_binaural() => ear_voice.place(ears, channel, 1.0, settings),
            _ => voice.aim(self.fold.channel(self.law(), channel, settings.trims), 0.0),
        }
    }

    /// Starts `len` samples of silence.
    pub fn begin(&mut self, len: usize) {
        self.speakers.begin(len);
        if let Some(ears) = &mut self.ears {
            ears.begin(len);
        }
    }

    /// Adds the samples of one sound.
    pub fn mix(&mut self, voice: &Voice, ear_voice: &EarVoice, samples: &[f32], span: Span) {
        let is_binaural = self.is_binaural();
        match &mut self.ears {
            Some(ears) if is_binaural => ear_voice.mix(samples, span, ears),
            _ => voice.mix(samples, span, &mut self.speakers),
        }
    }

    /// The output's channels, and silence in the other feeds.
    pub fn finish(&mut self) -> Feeds<'_> {
        let is_binaural = self.is_binaural();
        let mut feeds: Feeds = Default::default();
        for (slot, feed) in feeds.iter_mut().zip(self.speakers.finish()) {
            *slot = feed;
        }
        match (&mut self.ears, &mut feeds) {
            (Some(ears), [left, right, ..]) if is_binaural => ears.finish([left, right]),
            (_, feeds) => self.fold.mix_down(feeds),
        }
        feeds
    }
}
