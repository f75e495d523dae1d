//! The Array: its parameters, and how a bus's channels become objects.

use soffit_link::{ARRAY_LANES, ArrayLayout, ArrayShape, Controls};
use soffit_scene::{Channel, Pan};

use crate::bus::{MAIN_ORDERS, ORDER_NAMES};
use crate::param::Kind::{Choice, Level, Number, Samples, Switch, Unit};
use crate::param::{Group, Values, table};
use crate::{Sender, Time};

table! {
    LAYOUT {
        id: "layout",
        name: "Layout",
        kind: Choice(&ArrayLayout::NAMES),
        default: 9.0,
        automatable: false,
        help: "The channels that the bus carries. Each but the LFE takes one object.",
    }
    ORDER {
        id: "order",
        name: "Channel order",
        kind: Choice(&ORDER_NAMES),
        default: 0.0,
        automatable: false,
        help: "SMPTE: L R C LFE, side, rear. Film: L C R, side, rear, LFE. WAV: L R C LFE, rear, side. Wides and then tops come last.",
    }
    MOVE_X {
        id: "move_x",
        name: "Move right",
        kind: Number(-100.0, 100.0, "%"),
        default: 0.0,
        automatable: true,
        help: "Moves all objects by this share of the room. They stop at the walls.",
    }
    MOVE_Y {
        id: "move_y",
        name: "Move back",
        kind: Number(-100.0, 100.0, "%"),
        default: 0.0,
        automatable: true,
        help: "Moves all objects by this share of the room. They stop at the walls.",
    }
    MOVE_Z {
        id: "move_z",
        name: "Move up",
        kind: Number(-100.0, 100.0, "%"),
        default: 0.0,
        automatable: true,
        help: "Moves all objects by this share of the room. They stop at ear height and at the ceiling.",
    }
    ROTATION {
        id: "rotation",
        name: "Rotation",
        kind: Number(-180.0, 180.0, "°"),
        default: 0.0,
        automatable: true,
        help: "Turns all objects to the right, along the walls.",
    }
    SCALE {
        id: "scale",
        name: "Scale",
        kind: Number(0.0, 200.0, "%"),
        default: 100.0,
        automatable: true,
        help: "Draws all objects in towards the listener, or pushes them out.",
    }
    SPREAD {
        id: "spread",
        name: "Spread",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "The size of each object.",
    }
    GAIN {
        id: "gain",
        name: "Gain",
        kind: Level(12.0),
        default: 0.0,
        automatable: true,
        help: "The level in the master. The bus's own output is not changed.",
    }
    MUTE {
        id: "mute",
        name: "Mute",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Silences the bus in the monitor and in the master.",
    }
    OFFSET {
        id: "offset",
        name: "Time offset",
        kind: Samples,
        default: 0.0,
        automatable: false,
        help: "Moves the source later in the monitor and the master, for a host that does not allow for latency in the position that it reports. An export tells when one is needed.",
    }
}

pub(crate) const GROUPS: &[Group] = &[
    Group {
        name: "Source",
        params: &[LAYOUT, ORDER, OFFSET],
    },
    Group {
        name: "Position",
        params: &[MOVE_X, MOVE_Y, MOVE_Z, ROTATION],
    },
    Group {
        name: "Size",
        params: &[SCALE, SPREAD],
    },
    Group {
        name: "Level",
        params: &[GAIN, MUTE],
    },
];

/// The lanes that an Array's ring needs, and its inputs.
pub const LANES: usize = ARRAY_LANES;

/// What follows the main channels in every order.
const WIDES_AND_TOPS: [Channel; 10] = [
    Channel::LW,
    Channel::RW,
    Channel::LTF,
    Channel::RTF,
    Channel::LTS,
    Channel::RTS,
    Channel::LTM,
    Channel::RTM,
    Channel::LTR,
    Channel::RTR,
];

fn layout(values: &(impl Values + ?Sized)) -> ArrayLayout {
    ArrayLayout::new(values.choice(&LAYOUT))
}

/// The channel on each input, from the first.
pub fn inputs(values: &(impl Values + ?Sized)) -> impl Iterator<Item = Channel> {
    let layout = layout(values);
    let every_channel = MAIN_ORDERS[values.choice(&ORDER)]
        .into_iter()
        .chain(WIDES_AND_TOPS);
    every_channel.filter(move |&channel| layout.lane_of(channel).is_some())
}

/// Where these values put the objects.
pub fn shape(values: &(impl Values + ?Sized)) -> ArrayShape {
    ArrayShape {
        layout: layout(values),
        offset: [MOVE_X, MOVE_Y, MOVE_Z].map(|param| values.get(&param) / 100.0),
        turn: values.get(&ROTATION) / 360.0,
        scale: values.get(&SCALE) / 100.0,
    }
}

/// What these values tell the Master.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    let shape = shape(values);
    let gain = if values.is_on(&MUTE) {
        0.0
    } else {
        values.gain(&GAIN)
    };
    let pan = Pan {
        gain,
        spread: [values.get(&SPREAD); 3],
        ..Pan::default()
    };
    let second_input = inputs(values)
        .nth(1)
        .and_then(|channel| shape.layout.lane_of(channel));
    Controls::of_array(&shape, pan, second_input.unwrap_or(1))
}

/// Sends one block.
pub fn send(
    sender: &mut Sender,
    values: &(impl Values + ?Sized),
    time: &Time,
    bus: [&[f32]; LANES],
) {
    let layout = layout(values);
    let mut lanes: [&[f32]; LANES] = [&[]; LANES];
    for (channel, samples) in inputs(values).zip(bus) {
        if let Some(lane) = layout.lane_of(channel) {
            lanes[lane] = samples;
        }
    }
    let time = time.shifted(values.get(&OFFSET));
    sender.write_bus(&time, &controls(values), &bus, &lanes);
}
