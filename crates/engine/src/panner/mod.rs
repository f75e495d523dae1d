//! The Panner: its parameters, and what they make of a stereo track.

mod params;
mod place;
mod sides;

pub use params::*;
pub use place::{Path, Phase, course};
pub(crate) use sides::SideListener;
use soffit_link::{Controls, Moment, Remarks, Route, Sides};
use soffit_scene::{Pan, ZONE_SETS};

use crate::param::Values;
use crate::{Sender, Time};

/// The lanes that a Panner's ring needs.
pub const LANES: usize = 2;
/// Motion is worked out at each multiple of this many samples on the timeline, whatever the host's blocks.
const GRID: i64 = 32;

/// Whether the input is a linked pair.
pub fn is_pair(values: &(impl Values + ?Sized)) -> bool {
    values.choice(&INPUT) == input::PAIR
}

/// What these values tell the Master at the start of the timeline.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    controls_at(values, &Phase::default())
}

/// What these values tell the Master at some point of their motion.
pub fn controls_at(values: &(impl Values + ?Sized), phase: &Phase) -> Controls {
    let zone_set = ZONE_SETS[values.choice(&ZONE_SET)].gains;
    let [position, second] = place::lanes(values, phase);
    let sizes = if values.is_on(&SPREAD_3D) {
        [SPREAD, SPREAD_DEPTH, SPREAD_HEIGHT]
    } else {
        [SPREAD; 3]
    };
    let mut pan = Pan {
        position,
        gain: if values.is_on(&MUTE) {
            0.0
        } else {
            values.gain(&GAIN)
        },
        spread: sizes.map(|param| values.get(&param)),
        snap: values.is_on(&SNAP).then(|| values.get(&SNAP_TOLERANCE)),
        decorrelation: values.get(&DECORRELATION),
        zones: std::array::from_fn(|zone| zone_set[zone] * values.get(&ZONES[zone])),
        zones19: None,
    };
    if values.is_on(&USE_FINE_ZONES) {
        let coarse = pan.fine_zones();
        pan.zones19 = Some(std::array::from_fn(|zone| {
            coarse[zone] * values.get(&FINE_ZONES[zone])
        }));
    }
    let controls = Controls {
        route: if values.choice(&ROUTE) == route::OBJECT {
            Route::Objects
        } else {
            Route::IntoBed
        },
        lanes: if is_pair(values) { 2 } else { 1 },
        pan,
        second,
        lfe: values.gain(&LFE),
        // Mono has both inputs in its one lane. Any other choice carries a second lane.
        right: usize::from(values.choice(&INPUT) != input::MONO),
        steered: false,
    };
    controls.with_lfe_low_pass(values.is_on(&LFE_LOW_PASS))
}

/// One block of a Panner's inputs, and how they become its lanes.
struct Inputs<'a> {
    left: &'a [f32],
    right: &'a [f32],
    /// A choice of [`INPUT`].
    choice: usize,
    /// The first sample of which mono is the mean. Before it one side is silent, and mono is the other.
    mean_from: usize,
}

impl Inputs<'_> {
    /// Fills `part` with a lane's samples from `first` on.
    fn fill(&self, lane: usize, first: usize, part: &mut [f32]) {
        let left = &self.left[first..][..part.len()];
        let right = &self.right[first..][..part.len()];
        match (self.choice, lane) {
            (input::MONO, _) => {
                for ((slot, left), right) in part.iter_mut().zip(left).zip(right) {
                    *slot = left + right;
                }
                for slot in part.iter_mut().skip(self.mean_from.saturating_sub(first)) {
                    *slot *= 0.5;
                }
            }
            // The side that is not in the mix is carried in the second lane, for the mix check.
            (input::RIGHT, 0) | (input::LEFT | input::PAIR, 1) => part.copy_from_slice(right),
            _ => part.copy_from_slice(left),
        }
    }
}

/// Listens to a block, and tells the Master what it is like. On a mono bus `right` is empty.
fn examine<'a>(
    sender: &mut Sender,
    values: &(impl Values + ?Sized),
    time: &Time,
    [left, right]: [&'a [f32]; 2],
) -> Inputs<'a> {
    let is_mono_bus = right.is_empty();
    let right = if is_mono_bus { left } else { right };
    let len = left.len().min(right.len());
    let left = &left[..len];
    let right = &right[..len];
    let half_difference = sides::half_difference(left, right);
    sender.meter(&[left, right]);
    sender.meter_difference(half_difference);

    if time.starts_pass {
        sender.side_listener.start_pass();
    }
    let both_sound_from = sender.side_listener.hear(left, right, half_difference);
    let choice = values.choice(&INPUT);
    let is_folded = choice == input::MONO;
    let always_takes_mean = values.choice(&MONO_FROM) != mono_from::AUTOMATIC;
    let sides = if is_mono_bus && is_folded {
        Sides::One
    } else {
        sender.side_listener.sides(is_folded, always_takes_mean)
    };
    let mean_is_chosen = values.choice(&MONO_FROM) == mono_from::MEAN;
    sender.set_remarks(Remarks {
        sides,
        mean_is_chosen,
        slip: time.slip,
    });
    Inputs {
        left,
        right,
        choice,
        mean_from: if always_takes_mean {
            0
        } else {
            both_sound_from
        },
    }
}

/// Sends one block of the left and right inputs. On a mono bus the right one is empty.
pub fn send(
    sender: &mut Sender,
    values: &(impl Values + ?Sized),
    time: &Time,
    inputs: [&[f32]; 2],
) {
    let inputs = examine(sender, values, time, inputs);
    let time = time.shifted(values.get(&OFFSET));
    if values.choice(&MOTION) == figure::OFF {
        let fill = |lane, first, part: &mut [f32]| inputs.fill(lane, first, part);
        sender.write(time.moment, &controls(values), inputs.left.len(), fill);
    } else {
        send_moving(sender, values, &time, &inputs);
    }
}

/// Sends a block in pieces that end on the [`GRID`], each at its own place in the motion.
fn send_moving(sender: &mut Sender, values: &(impl Values + ?Sized), time: &Time, inputs: &Inputs) {
    let len = inputs.left.len();
    let mut phase = Phase {
        beat: 0.0,
        path: sender.path(),
    };
    let mut sent = 0;
    while sent < len {
        let moment = time.moment.after(sent);
        let mut count = len - sent;
        match moment {
            Moment::Stopped => phase.beat = time.beat(time.resting),
            Moment::Playing(position) => {
                let past_grid = position.rem_euclid(GRID);
                count = count.min((GRID - past_grid) as usize);
                phase.beat = time.beat(position - past_grid);
            }
        }
        let fill = |lane, first: usize, part: &mut [f32]| inputs.fill(lane, sent + first, part);
        sender.write(moment, &controls_at(values, &phase), count, fill);
        sent += count;
    }
    sender.show_beat(phase.beat);
}
