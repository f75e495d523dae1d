//! The direct 5.1 render of the whole mix, whose loudness a report gives. It is made and measured
//! whatever the mixer listens to, and whatever is muted or soloed in the monitor.

use soffit_link::MAX_LANES;
use soffit_loudness::DeliveryProbe;
use soffit_render::{Bus, Law, Layout, Voice};
use soffit_scene::{Channel, Pan, Span};

use crate::master::live::LiveValues;

const SPEAKERS: usize = DeliveryProbe::CHANNELS.len();

pub(super) struct DeliveryRender {
    law: Law,
    bus: Bus,
    /// Each bed channel's way to the loudspeakers.
    bed_voices: [Voice; MAX_LANES],
    /// The sum of the sources whose role is dialogue. It is empty while none of them sounds.
    dialogue: Vec<f32>,
    probe: DeliveryProbe,
}

impl DeliveryRender {
    pub fn new(sample_rate: u32) -> Self {
        let law = Law::new(Layout::L5_1.speakers());
        let bed_voices = Channel::BED.map(|channel| {
            let mut voice = Voice::default();
            voice.aim(law.channel(channel), 0.0);
            voice
        });
        Self {
            law,
            bus: Bus::new(SPEAKERS, sample_rate),
            bed_voices,
            dialogue: Vec::with_capacity(Bus::capacity(sample_rate)),
            probe: DeliveryProbe::new(sample_rate),
        }
    }

    /// Forgets the tail of decorrelated sound.
    pub fn reset(&mut self) {
        self.bus.reset();
    }

    /// Starts the figures again, so that they are those of the file which begins here.
    pub fn restart_figures(&mut self) {
        self.probe.restart();
    }

    /// Starts a sub block of an object.
    pub fn pan(&self, voice: &mut Voice, pan: &Pan) {
        voice.pan(&self.law, pan);
    }

    /// Starts `len` samples of silence.
    pub fn begin(&mut self, len: usize) {
        self.bus.begin(len);
        self.dialogue.clear();
    }

    pub fn add_object(&mut self, voice: &Voice, samples: &[f32], span: Span) {
        voice.mix(samples, span, &mut self.bus);
    }

    /// Adds the channel at an index of the 7.1.2 bed.
    pub fn add_bed_channel(&mut self, index: usize, samples: &[f32], span: Span) {
        self.bed_voices[index].mix(samples, span, &mut self.bus);
    }

    /// Notes samples as dialogue. They are added to the mix apart from this.
    pub fn add_dialogue(&mut self, samples: &[f32], gain: f32) {
        // This stays within the capacity, and so does not allocate.
        self.dialogue.resize(samples.len(), 0.0);
        for (sum, sample) in self.dialogue.iter_mut().zip(samples) {
            *sum += gain * sample;
        }
    }

    /// Measures the `len` samples that have been added.
    pub fn measure(&mut self, len: usize, is_playing: bool, live: &LiveValues) {
        let mut feeds: [&[f32]; SPEAKERS] = Default::default();
        for (slot, feed) in feeds.iter_mut().zip(self.bus.finish()) {
            *slot = feed;
        }
        self.probe
            .measure(&feeds, &self.dialogue, len, is_playing, |step| {
                live.loudness_steps.force_push(step);
            });
    }
}
