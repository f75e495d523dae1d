//! The gains and delays by which one source reaches the ears.

use std::f32::consts::FRAC_PI_2;

use soffit_render::{Law, Layout};
use soffit_scene::direction::{self, Bearing};
use soffit_scene::{Channel, HeadTracking, Headphones, Pan, Position, SoundSettings};

use crate::basis::{FILTERS, Weights};
use crate::grid::Cues;
use crate::{Head, Orientation};

/// No head is so wide that one ear hears this many seconds after the other.
pub(crate) const LONGEST_LAG: f32 = 0.0013;

/// A source loses its direction over this share of the way from the listener to the walls, so that
/// it can pass through the head without a jump.
const INSIDE: f32 = 1.0 / 3.0;

/// An LFE plays 10 dB above a main channel (ITU-R BS.775 Annex 7), and each ear gets half the power.
const LFE_GAIN: f32 = 2.236_068;

/// The share of a source's power that comes by way of the room. These are our own values.
fn room_share(mode: Headphones) -> f32 {
    match mode {
        Headphones::NotIndicated | Headphones::Stereo => 0.0,
        Headphones::Near => 0.08,
        Headphones::Mid => 0.2,
        Headphones::Far => 0.4,
    }
}

/// The way to one ear.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct EarAim {
    /// In samples. The nearer ear has none.
    pub delay: usize,
    pub weights: Weights,
}

/// The gains into the paths that both ears share.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sends {
    pub room: f32,
    /// This path differs in phase between the ears.
    pub diffuse: f32,
    pub lfe: f32,
}

/// Where a source is at the end of a sub block.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Aim {
    pub ears: [EarAim; 2],
    pub sends: Sends,
}

/// Works out aims for one head.
pub(crate) struct Aimer {
    pub head: Head,
    pub orientation: Orientation,
    /// Snap and zones are defined by loudspeakers, so those of 7.1.4 stand in.
    law: Law,
}

impl Aimer {
    pub fn new(head: Head) -> Self {
        Self {
            head,
            orientation: Orientation::default(),
            law: Law::new(Layout::L7_1_4.speakers()),
        }
    }

    /// The aim of a bed channel, which is a point at its loudspeaker.
    pub fn channel(&self, channel: Channel, gain: f32, settings: SoundSettings) -> Aim {
        if let Some(position) = channel.position() {
            let pan = Pan {
                gain,
                ..Pan::at(position)
            };
            return self.object(&pan, settings);
        }
        let mut aim = Aim::default();
        if channel.is_lfe() {
            aim.sends.lfe = gain * LFE_GAIN;
        }
        aim
    }

    /// The aim of an object. Its loudness depends on its gain alone.
    pub fn object(&self, pan: &Pan, settings: SoundSettings) -> Aim {
        let position = self.position(pan);
        let spread = pan.spread.map(unit).iter().sum::<f32>() / 3.0;
        if settings.headphones == Headphones::Stereo {
            return stereo(position, spread, pan.gain);
        }
        let Bearing {
            mut direction,
            distance,
        } = direction::of_position(position);
        if settings.head_tracking != HeadTracking::Head {
            direction = self.orientation.hears(direction);
        }
        let focus = (distance / INSIDE).min(1.0) * (1.0 - spread);
        let mut cues = Cues::default();
        cues.add(focus, &self.head.grid().cues(direction));
        cues.add(1.0 - focus, &Cues::flat());

        // The three paths are uncorrelated, so they share the power and not the amplitude.
        let room_share = room_share(settings.headphones);
        let diffuse_share = (1.0 - room_share) * (1.0 - focus) * unit(pan.decorrelation);
        let direct_share = (1.0 - room_share - diffuse_share).max(0.0);
        Aim {
            ears: self.ears(&cues, pan.gain * direct_share.sqrt()),
            sends: Sends {
                room: pan.gain * room_share.sqrt(),
                diffuse: pan.gain * diffuse_share.sqrt(),
                lfe: 0.0,
            },
        }
    }

    /// The ways to both ears that have these cues, and together the loudness of a loudspeaker at `gain`.
    fn ears(&self, cues: &Cues, gain: f32) -> [EarAim; 2] {
        let basis = self.head.basis();
        let power: f32 = cues.ears.iter().map(|weights| basis.power(weights)).sum();
        let scale = gain / power.max(f32::EPSILON).sqrt();
        let lags = [-cues.lag, cues.lag];
        std::array::from_fn(|ear| {
            let seconds = lags[ear].clamp(0.0, LONGEST_LAG);
            EarAim {
                delay: (seconds * self.head.sample_rate() as f32).round() as usize,
                weights: cues.ears[ear].map(|weight| weight * scale),
            }
        })
    }

    /// Where an object is heard. With snap or zones, that is amid the loudspeakers that play it.
    fn position(&self, pan: &Pan) -> Position {
        let has_every_zone = pan.zones19.is_none() && pan.zones == [1.0; 9];
        if has_every_zone && pan.snap.is_none() {
            return pan.position.map(unit);
        }
        let point = Pan {
            spread: [0.0; 3],
            ..*pan
        };
        let mut centre = [0.0; 3];
        for (speaker, gain) in self.law.speakers().iter().zip(self.law.object(&point)) {
            let place = speaker.position().unwrap_or_default();
            for (sum, coordinate) in centre.iter_mut().zip(place) {
                *sum += gain * gain * coordinate;
            }
        }
        centre.map(unit)
    }
}

/// Pans between the ears with constant power, as between two loudspeakers.
fn stereo([x, _, _]: Position, spread: f32, gain: f32) -> Aim {
    let towards_right = x + (0.5 - x) * spread;
    let (right, left) = (towards_right * FRAC_PI_2).sin_cos();
    let plain = |pan_gain: f32| {
        let mut weights = [0.0; FILTERS];
        weights[0] = gain * pan_gain.max(0.0);
        EarAim { delay: 0, weights }
    };
    Aim {
        ears: [plain(left), plain(right)],
        sends: Sends::default(),
    }
}

/// Brings a value into 0 to 1. NaN becomes 0.
fn unit(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}
