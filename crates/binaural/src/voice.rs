//! One waveform on its way to the ears.

use soffit_scene::{Channel, Pan, SoundSettings, Span};

use crate::aim::Aim;
use crate::{Ears, Orientation};

/// All that an object's aim depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Steering {
    pan: Pan,
    settings: SoundSettings,
    orientation: Orientation,
}

/// An object or a bed channel on headphones. Its gains ramp over each sub block from where the last
/// one ended; a new voice starts at its first gains with no ramp. It never allocates.
#[derive(Debug, Clone, Default)]
pub struct EarVoice {
    from: Aim,
    to: Aim,
    has_started: bool,
    /// What gave `to`, so that a still object costs no work.
    steering: Option<Steering>,
}

impl EarVoice {
    /// Starts a sub block that ends at these pan values. The head must be the same as last time.
    pub fn pan(&mut self, ears: &Ears, pan: &Pan, settings: SoundSettings) {
        let steering = Some(Steering {
            pan: *pan,
            settings,
            orientation: ears.aimer.orientation,
        });
        if steering == self.steering {
            self.from = self.to;
        } else {
            self.move_to(ears.aimer.object(pan, settings));
            self.steering = steering;
        }
    }

    /// Starts a sub block that ends at the loudspeaker of a bed channel.
    pub fn place(&mut self, ears: &Ears, channel: Channel, gain: f32, settings: SoundSettings) {
        self.move_to(ears.aimer.channel(channel, gain, settings));
        self.steering = None;
    }

    fn move_to(&mut self, aim: Aim) {
        self.from = if self.has_started { self.to } else { aim };
        self.to = aim;
        self.has_started = true;
    }

    /// Adds samples that lie at `span` in the current sub block: as many as the ears were begun with.
    pub fn mix(&self, samples: &[f32], span: Span, ears: &mut Ears) {
        ears.add(samples, span, &self.from, &self.to);
    }
}
