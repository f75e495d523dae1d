//! The Panner: its parameters, and what they make of a stereo track.

use soffit_link::{Controls, Moment, Route};
use soffit_scene::{Pan, ZONE_SETS};

use crate::Sender;
use crate::param::Kind::{Choice, Level, Switch, Unit};
use crate::param::{AUTOMATED, FIXED, OFF_DB, Param, Values, table};

const SET_NAMES: [&str; ZONE_SETS.len()] = {
    let mut names = [""; ZONE_SETS.len()];
    let mut index = 0;
    while index < names.len() {
        names[index] = ZONE_SETS[index].name;
        index += 1;
    }
    names
};

table! {
    X: "x", "X", Unit, 0.5, AUTOMATED, "From the left wall to the right wall.";
    Y: "y", "Y", Unit, 0.0, AUTOMATED, "From the screen to the back wall.";
    Z: "z", "Z", Unit, 0.0, AUTOMATED, "From ear height to the ceiling.";
    SPREAD: "spread", "Spread", Unit, 0.0, AUTOMATED, "The size of the object, from a point to the whole room.";
    GAIN: "gain", "Gain", Level(12.0), 0.0, AUTOMATED, "The level in the master. The track's own output is not changed.";
    MUTE: "mute", "Mute", Switch, 0.0, AUTOMATED, "Silences the source in the monitor and in the master.";
    SNAP: "snap", "Snap", Switch, 0.0, AUTOMATED, "Plays from the nearest loudspeaker alone, for the purest timbre.";
    DECORRELATION: "decorrelation", "Decorrelation", Unit, 0.0, AUTOMATED, "Makes the loudspeakers differ, for a diffuse sound.";
    LFE: "lfe", "LFE send", Level(0.0), OFF_DB, AUTOMATED, "Sends the source, after its gain and unfiltered, to the bed's LFE.";
    WIDTH: "width", "Width", Unit, 1.0, AUTOMATED, "The distance between the two objects of a stereo pair.";
    INPUT: "input", "Input", Choice(&["Mono", "Left", "Right", "Stereo pair"]), 0.0, FIXED, "The mean of both inputs, one of them, or both as a linked pair.";
    ROUTE: "route", "Send as", Choice(&["Object", "Bed"]), 0.0, FIXED, "As an object, or panned into the 7.1.2 bed, which uses up no object.";
    ZONE_SET: "zone_set", "Zone set", Choice(&SET_NAMES), 0.0, AUTOMATED, "Keeps the sound out of parts of the room. Profile 1 carries these sets exactly.";
    ZONE_1: "zone_1", "Zone screen left", Unit, 1.0, AUTOMATED, "How much the screen loudspeakers left of centre take part.";
    ZONE_2: "zone_2", "Zone screen centre", Unit, 1.0, AUTOMATED, "How much the centre loudspeaker takes part.";
    ZONE_3: "zone_3", "Zone screen right", Unit, 1.0, AUTOMATED, "How much the screen loudspeakers right of centre take part.";
    ZONE_4: "zone_4", "Zone left wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers on the left wall take part.";
    ZONE_5: "zone_5", "Zone right wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers on the right wall take part.";
    ZONE_6: "zone_6", "Zone rear left", Unit, 1.0, AUTOMATED, "How much the left half of the rear wall takes part.";
    ZONE_7: "zone_7", "Zone rear right", Unit, 1.0, AUTOMATED, "How much the right half of the rear wall takes part.";
    ZONE_8: "zone_8", "Zone overhead left", Unit, 1.0, AUTOMATED, "How much the left overhead loudspeakers take part.";
    ZONE_9: "zone_9", "Zone overhead right", Unit, 1.0, AUTOMATED, "How much the right overhead loudspeakers take part.";
}

/// The nine zone gains, in the order of ST 2098-2 Table 24. They multiply the zone set.
pub const ZONES: [Param; 9] = [ZONE_1, ZONE_2, ZONE_3, ZONE_4, ZONE_5, ZONE_6, ZONE_7, ZONE_8, ZONE_9];

/// The lanes that a Panner's ring needs.
pub const LANES: usize = 2;

/// Whether the input is a linked pair.
pub fn is_pair(values: &(impl Values + ?Sized)) -> bool {
    values.choice(&INPUT) == 3
}

/// What these values tell the Master.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    let [x, y, z] = [X, Y, Z].map(|param| values.get(&param));
    let half = if is_pair(values) { values.get(&WIDTH) / 2.0 } else { 0.0 };
    let set = ZONE_SETS[values.choice(&ZONE_SET)].gains;
    Controls {
        route: if values.choice(&ROUTE) == 0 { Route::Objects } else { Route::IntoBed },
        lanes: 1 + usize::from(is_pair(values)),
        pan: Pan {
            position: [(x - half).max(0.0), y, z],
            gain: if values.is_on(&MUTE) { 0.0 } else { values.gain(&GAIN) },
            spread: [values.get(&SPREAD); 3],
            snap: values.is_on(&SNAP).then_some(1.0),
            decorrelation: values.get(&DECORRELATION),
            zones: std::array::from_fn(|zone| set[zone] * values.get(&ZONES[zone])),
            zones19: None,
        },
        second: [(x + half).min(1.0), y, z],
        lfe: values.gain(&LFE),
    }
}

/// Sends one block of the left and right inputs.
pub fn send(sender: &mut Sender, values: &(impl Values + ?Sized), moment: Moment, inputs: [&[f32]; 2]) {
    let ([left, right], controls) = (inputs, controls(values));
    let len = left.len().min(right.len());
    sender.meter(&inputs);
    match values.choice(&INPUT) {
        0 => sender.write(moment, &controls, len, |_, at| (left[at] + right[at]) * 0.5),
        2 => sender.write(moment, &controls, len, |_, at| right[at]),
        _ => sender.write(moment, &controls, len, |lane, at| inputs[lane][at]),
    }
}
