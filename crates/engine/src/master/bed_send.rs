//! One source's share of the bed. The monitor and the export each have a [`BedSend`] for every
//! source, and so come to the same bed.

use soffit_link::{ARRAY_LANES, Controls, Route};
use soffit_render::{Bus, Gains, Law, Voice};
use soffit_scene::{Channel, Span, sample};

/// The place of the LFE among the bed's channels.
const LFE: usize = 3;
const _: () = assert!(Channel::BED[LFE].0 == Channel::LFE.0);

#[derive(Default)]
pub struct BedSend {
    /// The lanes of the current sub block.
    lane_count: usize,
    /// Whether the current sub block sends nothing to the bed.
    sends_nothing: bool,
    /// Whether the sub block before sent nothing either, so that every gain is 0 throughout.
    is_idle: bool,
    /// Each lane's way into the bed.
    voices: [Voice; ARRAY_LANES],
    /// A Panner's lanes' way into the LFE, which is never decorrelated.
    lfe_voices: [Voice; 2],
}

/// Gains that feed one channel of the bed.
fn only(channel: usize, gain: f32) -> Gains {
    std::array::from_fn(|index| if index == channel { gain } else { 0.0 })
}

impl BedSend {
    /// Starts a sub block in which the first `object_count` lanes are objects, and so stay out of
    /// the bed. `law` is that of the 7.1.2 bed.
    pub fn latch(&mut self, controls: &Controls, object_count: usize, law: &Law) {
        let was_idle = self.is_idle;
        let sent_nothing = self.sends_nothing && controls.lanes == self.lane_count;
        self.lane_count = controls.lanes;
        self.sends_nothing = object_count == controls.lanes && controls.lfe == 0.0;
        self.is_idle = sent_nothing && self.sends_nothing;
        if was_idle && self.is_idle {
            return;
        }

        let lfe_gain = controls.lfe * controls.pan.gain;
        for (lane, voice) in self.voices.iter_mut().enumerate().take(controls.lanes) {
            match controls.route {
                Route::Channels => voice.aim(only(lane, controls.pan.gain), 0.0),
                _ if lane < object_count => voice.aim(only(lane, 0.0), 0.0),
                Route::Array if lane == controls.placed() => voice.aim(only(LFE, lfe_gain), 0.0),
                Route::Objects | Route::IntoBed | Route::Array => {
                    voice.pan(law, &controls.pan_of(lane));
                }
            }
        }

        // An Array's LFE is a lane of its own, and so it sends none of the others there.
        let lfe_gain_of_lane = if controls.route == Route::Array {
            0.0
        } else {
            lfe_gain / controls.lanes as f32
        };
        for voice in self.lfe_voices.iter_mut().take(controls.lanes) {
            voice.aim(only(LFE, lfe_gain_of_lane), 0.0);
        }
    }

    /// Adds to the bed the samples at `span`, which `samples_of` gives for each lane.
    pub fn mix<'a>(&self, samples_of: impl Fn(usize) -> &'a [f32], span: Span, bed: &mut Bus) {
        if self.is_idle {
            return;
        }
        for lane in 0..self.lane_count {
            let samples = samples_of(lane);
            if sample::is_silent(samples) {
                continue;
            }
            self.voices[lane].mix(samples, span, bed);
            if let Some(voice) = self.lfe_voices.get(lane) {
                voice.mix(samples, span, bed);
            }
        }
    }
}
