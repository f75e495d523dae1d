//! A bed in the monitor: the sum of what the sources send to it, on its way to the listener.

use soffit_binaural::EarVoice;
use soffit_link::MAX_LANES;
use soffit_render::{Bus, Voice};
use soffit_scene::{Channel, Span, sample};

use super::delivery::DeliveryRender;
use super::input::FILE_BITS;
use super::listener::Listener;
use crate::master::shared_source::BedSettings;

pub(super) struct MonitorBed {
    bus: Bus,
    /// Whether a source has been mixed into it since the last fresh start. Until then it costs nothing.
    is_in_use: bool,
    /// Whether its voices have been aimed for the current sub block.
    is_aimed: bool,
    settings: BedSettings,
    /// Each channel's way to the loudspeakers, and to the ears.
    voices: [Voice; MAX_LANES],
    ear_voices: [EarVoice; MAX_LANES],
}

impl MonitorBed {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            bus: Bus::new(MAX_LANES, sample_rate),
            is_in_use: false,
            is_aimed: false,
            settings: BedSettings::default(),
            voices: Default::default(),
            ear_voices: Default::default(),
        }
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        if self.is_in_use {
            self.bus.reset();
        }
        self.is_in_use = false;
    }

    /// Forgets its gains, which were for another output.
    pub fn reset_voices(&mut self) {
        self.voices = Default::default();
        self.ear_voices = Default::default();
    }

    /// Begins a sub block.
    pub fn latch(&mut self) {
        self.is_aimed = false;
    }

    /// Starts `len` samples of silence.
    pub fn begin(&mut self, len: usize) {
        if self.is_in_use {
            self.bus.begin(len);
        }
    }

    /// The bus for a source to add `len` samples to. All sources of a bed bring the same settings.
    pub fn bus_for(&mut self, settings: BedSettings, len: usize) -> &mut Bus {
        if !self.is_in_use {
            self.is_in_use = true;
            self.bus.begin(len);
        }
        self.settings = settings;
        &mut self.bus
    }

    /// Passes on what has been added: to the listener, to the measurement, or to both.
    pub fn finish(
        &mut self,
        span: Span,
        mut listener: Option<&mut Listener>,
        mut delivery: Option<&mut DeliveryRender>,
    ) {
        if !self.is_in_use {
            return;
        }
        if let Some(listener) = &listener
            && !self.is_aimed
        {
            self.aim(listener);
        }
        for (index, samples) in self.bus.finish().enumerate() {
            if sample::is_silent(samples) {
                continue;
            }
            sample::round(samples, FILE_BITS);
            if let Some(listener) = &mut listener {
                listener.mix(&self.voices[index], &self.ear_voices[index], samples, span);
            }
            if let Some(delivery) = &mut delivery {
                delivery.add_bed_channel(index, samples, span);
            }
        }
    }

    fn aim(&mut self, listener: &Listener) {
        self.is_aimed = true;
        for (index, channel) in Channel::BED.into_iter().enumerate() {
            let settings = self.settings.of_channel(index);
            let voice = &mut self.voices[index];
            listener.place(voice, &mut self.ear_voices[index], channel, settings);
        }
    }
}
