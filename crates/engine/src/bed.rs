//! The Bed: its parameters, and how a bus's channels reach the 7.1.2 bed.

use soffit_link::{Controls, MAX_LANES, Route};
use soffit_scene::{Channel, Pan};

use crate::param::Kind::{Choice, Level, Samples, Switch};
use crate::param::{Group, Values, table};
use crate::{Sender, Time};

table! {
    LAYOUT {
        id: "layout",
        name: "Layout",
        kind: Choice(&["2.0", "3.0", "5.0", "5.1", "7.0", "7.1", "7.0.2", "7.1.2"]),
        default: 7.0,
        automatable: false,
        help: "The channels that the bus carries.",
    }
    ORDER {
        id: "order",
        name: "Channel order",
        kind: Choice(&["SMPTE", "Film", "WAV"]),
        default: 0.0,
        automatable: false,
        help: "SMPTE: L R C LFE, side, rear. Film: L C R, side, rear, LFE. WAV: L R C LFE, rear, side. Tops come last.",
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
        name: "Level",
        params: &[GAIN, MUTE],
    },
];

/// The lanes that a Bed's ring needs, and its inputs.
pub const LANES: usize = MAX_LANES;

/// The channel on each input, from the first.
pub fn inputs(values: &(impl Values + ?Sized)) -> impl Iterator<Item = Channel> {
    use Channel as C;
    let layout = values.choice(&LAYOUT);
    let order = [
        [
            C::L,
            C::R,
            C::C,
            C::LFE,
            C::LS,
            C::RS,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LTS,
            C::RTS,
        ],
        [
            C::L,
            C::C,
            C::R,
            C::LS,
            C::RS,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LFE,
            C::LTS,
            C::RTS,
        ],
        [
            C::L,
            C::R,
            C::C,
            C::LFE,
            C::LS,
            C::RS,
            C::LRS,
            C::RRS,
            C::LSS,
            C::RSS,
            C::LTS,
            C::RTS,
        ],
    ];
    order[values.choice(&ORDER)]
        .into_iter()
        .filter(move |&channel| match channel {
            C::L | C::R => true,
            C::C => layout >= 1,
            C::LFE => matches!(layout, 3 | 5 | 7),
            C::LS | C::RS => matches!(layout, 2 | 3),
            C::LTS | C::RTS => layout >= 6,
            _ => layout >= 4,
        })
}

fn lane_of(channel: Channel) -> Option<usize> {
    Channel::BED
        .iter()
        .position(|own| own.position() == channel.position())
}

/// What these values tell the Master.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    let gain = if values.is_on(&MUTE) {
        0.0
    } else {
        values.gain(&GAIN)
    };
    Controls {
        route: Route::Channels,
        lanes: LANES,
        right: inputs(values).nth(1).and_then(lane_of).unwrap_or(1),
        pan: Pan {
            gain,
            ..Pan::default()
        },
        ..Controls::default()
    }
}

/// Sends one block. Each channel goes to the bed channel in the same place, so the surrounds of
/// 5.1 go to the rear, and a 5.1 render gives them back unchanged.
pub fn send(
    sender: &mut Sender,
    values: &(impl Values + ?Sized),
    time: &Time,
    bus: [&[f32]; LANES],
) {
    let mut lanes: [&[f32]; LANES] = [&[]; LANES];
    for (channel, samples) in inputs(values).zip(bus) {
        if let Some(lane) = lane_of(channel) {
            lanes[lane] = samples;
        }
    }
    sender.write_bus(
        &time.shifted(values.get(&OFFSET)),
        &controls(values),
        &bus,
        &lanes,
    );
}
