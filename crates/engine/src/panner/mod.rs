//! The Panner: its parameters, and what they make of a stereo track.

mod params;
mod place;

pub use params::*;
pub use place::{Path, Phase, course};
use soffit_link::{Controls, Moment, Route};
use soffit_scene::{Pan, ZONE_SETS};

use crate::param::Values;
use crate::{Sender, Time};

/// The lanes that a Panner's ring needs.
pub const LANES: usize = 2;
/// Motion is worked out at each multiple of this many samples on the timeline, whatever the host's blocks.
const GRID: i64 = 32;

/// Whether the input is a linked pair.
pub fn is_pair(values: &(impl Values + ?Sized)) -> bool {
    values.choice(&INPUT) == 3
}

/// What these values tell the Master at the start of the timeline.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    controls_at(values, &Phase::default())
}

/// What these values tell the Master at some point of their motion.
pub fn controls_at(values: &(impl Values + ?Sized), phase: &Phase) -> Controls {
    let set = ZONE_SETS[values.choice(&ZONE_SET)].gains;
    let [position, second] = place::lanes(values, phase);
    let sizes = if values.is_on(&SPREAD_3D) { [SPREAD, SPREAD_DEPTH, SPREAD_HEIGHT] } else { [SPREAD; 3] };
    let mut pan = Pan {
        position,
        gain: if values.is_on(&MUTE) { 0.0 } else { values.gain(&GAIN) },
        spread: sizes.map(|param| values.get(&param)),
        snap: values.is_on(&SNAP).then(|| values.get(&SNAP_TOLERANCE)),
        decorrelation: values.get(&DECORRELATION),
        zones: std::array::from_fn(|zone| set[zone] * values.get(&ZONES[zone])),
        zones19: None,
    };
    if values.is_on(&USE_FINE_ZONES) {
        let coarse = pan.fine_zones();
        pan.zones19 = Some(std::array::from_fn(|zone| coarse[zone] * values.get(&FINE_ZONES[zone])));
    }
    Controls {
        route: if values.choice(&ROUTE) == 0 { Route::Objects } else { Route::IntoBed },
        lanes: 1 + usize::from(is_pair(values)),
        pan,
        second,
        lfe: values.gain(&LFE),
        right: usize::from(values.choice(&INPUT) != 0),
        steered: false,
    }
}

/// Sends one block of the left and right inputs.
pub fn send(sender: &mut Sender, values: &(impl Values + ?Sized), time: &Time, inputs: [&[f32]; 2]) {
    let (len, time) = (inputs[0].len().min(inputs[1].len()), time.shifted(values.get(&OFFSET)));
    sender.meter(&inputs);
    sender.meter_difference(inputs);
    if values.choice(&MOTION) == 0 {
        return write(sender, values, time.moment, &controls(values), inputs.map(|input| &input[..len]));
    }
    let (mut phase, mut done) = (Phase { beat: 0.0, path: sender.path() }, 0);
    while done < len {
        let (moment, mut count) = (time.moment.after(done), len - done);
        phase.beat = time.beat(match moment {
            Moment::Stopped => time.resting,
            Moment::Playing(at) => {
                count = count.min((GRID - at.rem_euclid(GRID)) as usize);
                at - at.rem_euclid(GRID)
            }
        });
        write(
            sender,
            values,
            moment,
            &controls_at(values, &phase),
            inputs.map(|input| &input[done..][..count]),
        );
        done += count;
    }
    sender.show_beat(phase.beat);
}

fn write(
    sender: &mut Sender,
    values: &(impl Values + ?Sized),
    moment: Moment,
    controls: &Controls,
    inputs: [&[f32]; 2],
) {
    let input = values.choice(&INPUT);
    sender.write(moment, controls, inputs[0].len(), |lane, at, part| match input {
        0 => {
            let pairs = inputs[0][at..].iter().zip(&inputs[1][at..]);
            part.iter_mut().zip(pairs).for_each(|(slot, (left, right))| *slot = (left + right) * 0.5);
        }
        _ => part.copy_from_slice(&inputs[if input == 2 { 1 - lane } else { lane }][at..][..part.len()]),
    });
}
