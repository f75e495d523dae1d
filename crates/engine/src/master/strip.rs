//! One source's share of the bed. The monitor and the aggregator each have a strip for every
//! source, and so come to the same bed.

use soffit_link::{Controls, MAX_LANES, Route};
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
    voices: [Voice; MAX_LANES],
    /// A Panner's lanes' way into the LFE, which is never decorrelated.
    sends: [Voice; 2],
}

fn only(channel: usize, gain: f32) -> Gains {
    std::array::from_fn(|index| if index == channel { gain } else { 0.0 })
}

impl Strip {
    /// Starts a sub block. `law` is that of the 7.1.2 bed.
    pub fn latch(&mut self, controls: &Controls, law: &Law) {
        let Controls { route, lanes, pan, lfe, .. } = *controls;
        let (idle, same) = (route == Route::Objects && lfe == 0.0, lanes == self.lanes);
        self.lanes = lanes;
        let was_idle = self.idle == [true; 2];
        self.idle = [same && self.idle[1], idle];
        if was_idle && self.idle == [true; 2] {
            return;
        }
        for (lane, voice) in self.voices.iter_mut().enumerate().take(lanes) {
            match route {
                Route::Channels => voice.aim(only(lane, pan.gain), 0.0),
                Route::IntoBed => voice.pan(law, &controls.pan_of(lane)),
                Route::Objects => voice.aim(only(lane, 0.0), 0.0),
            }
        }
        for send in self.sends.iter_mut().take(lanes) {
            send.aim(only(LFE, lfe * pan.gain / lanes as f32), 0.0);
        }
    }

    /// Adds to the bed the samples at `span`, which `lane` gives for each lane.
    pub fn mix<'a>(&self, lane: impl Fn(usize) -> &'a [f32], span: Span, bed: &mut Bus) {
        let lanes = if self.idle == [true; 2] { 0 } else { self.lanes };
        for index in (0..lanes).filter(|&index| !sample::is_silent(lane(index))) {
            self.voices[index].mix(lane(index), span, bed);
            self.sends.get(index).into_iter().for_each(|send| send.mix(lane(index), span, bed));
        }
    }
}
