//! One source's share of the bed. The monitor and the aggregator each have a strip for every
//! source, and so come to the same bed.

use soffit_link::{ARRAY_LANES, Controls, Route};
use soffit_render::{Bus, Gains, Law, Voice};
use soffit_scene::{Channel, Span, sample};

const LFE: usize = 3;
const _: () = assert!(Channel::BED[LFE].0 == Channel::LFE.0);

#[derive(Default)]
pub(crate) struct Strip {
    /// The lanes of the current sub block.
    lanes: usize,
    /// Whether the last two sub blocks sent nothing to the bed, so that every gain is 0 throughout.
    idle: [bool; 2],
    /// Each lane's way into the bed.
    voices: [Voice; ARRAY_LANES],
    /// A Panner's lanes' way into the LFE, which is never decorrelated.
    sends: [Voice; 2],
}

fn only(channel: usize, gain: f32) -> Gains {
    std::array::from_fn(|index| if index == channel { gain } else { 0.0 })
}

impl Strip {
    /// Starts a sub block. `law` is that of the 7.1.2 bed. If the source `is_folded`, its objects go into the bed.
    pub fn latch(&mut self, controls: &Controls, is_folded: bool, law: &Law) {
        let Controls {
            route,
            lanes,
            pan,
            lfe,
            ..
        } = *controls;
        let objects = if is_folded { 0 } else { controls.objects() };
        let idle = objects == lanes && lfe == 0.0;
        let same = lanes == self.lanes;
        self.lanes = lanes;
        let was_idle = self.idle == [true; 2];
        self.idle = [same && self.idle[1], idle];
        if was_idle && self.idle == [true; 2] {
            return;
        }
        for (lane, voice) in self.voices.iter_mut().enumerate().take(lanes) {
            match route {
                Route::Channels => voice.aim(only(lane, pan.gain), 0.0),
                _ if lane < objects => voice.aim(only(lane, 0.0), 0.0),
                Route::Array if lane == controls.placed() => {
                    voice.aim(only(LFE, lfe * pan.gain), 0.0)
                }
                Route::Objects | Route::IntoBed | Route::Array => {
                    voice.pan(law, &controls.pan_of(lane))
                }
            }
        }
        // An Array's LFE is a lane of its own.
        let send_gain = if route == Route::Array {
            0.0
        } else {
            lfe * pan.gain / lanes as f32
        };
        for send in self.sends.iter_mut().take(lanes) {
            send.aim(only(LFE, send_gain), 0.0);
        }
    }

    /// Adds to the bed the samples at `span`, which `lane` gives for each lane.
    pub fn mix<'a>(&self, lane: impl Fn(usize) -> &'a [f32], span: Span, bed: &mut Bus) {
        let lanes = if self.idle == [true; 2] {
            0
        } else {
            self.lanes
        };
        for index in (0..lanes).filter(|&index| !sample::is_silent(lane(index))) {
            self.voices[index].mix(lane(index), span, bed);
            self.sends
                .get(index)
                .into_iter()
                .for_each(|send| send.mix(lane(index), span, bed));
        }
    }
}
