//! The Bed: its parameters, and how a bus's channels reach the 7.1.2 bed.

use soffit_link::{Controls, MAX_LANES, Route};
use soffit_scene::{Channel, Pan};

use crate::bus::{MAIN_ORDERS, ORDER_NAMES};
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
        kind: Choice(&ORDER_NAMES),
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

/// What follows the main channels in every order.
const TOPS: [Channel; 2] = [Channel::LTS, Channel::RTS];

/// A layout as its name gives it: 7.1.2 has seven channels at ear height, an LFE and tops.
#[derive(Clone, Copy)]
struct BusLayout {
    at_ear_height: usize,
    has_lfe: bool,
    has_tops: bool,
}

/// The choices of [`LAYOUT`].
const LAYOUTS: [BusLayout; 8] = [
    BusLayout::flat(2),
    BusLayout::flat(3),
    BusLayout::flat(5),
    BusLayout::flat(5).with_lfe(),
    BusLayout::flat(7),
    BusLayout::flat(7).with_lfe(),
    BusLayout::flat(7).with_tops(),
    BusLayout::flat(7).with_lfe().with_tops(),
];

impl BusLayout {
    const fn flat(at_ear_height: usize) -> Self {
        Self {
            at_ear_height,
            has_lfe: false,
            has_tops: false,
        }
    }

    const fn with_lfe(self) -> Self {
        Self {
            has_lfe: true,
            ..self
        }
    }

    const fn with_tops(self) -> Self {
        Self {
            has_tops: true,
            ..self
        }
    }

    fn has(self, channel: Channel) -> bool {
        match channel {
            Channel::L | Channel::R => true,
            Channel::C => self.at_ear_height >= 3,
            Channel::LS | Channel::RS => self.at_ear_height == 5,
            Channel::LSS | Channel::RSS | Channel::LRS | Channel::RRS => self.at_ear_height == 7,
            Channel::LFE => self.has_lfe,
            Channel::LTS | Channel::RTS => self.has_tops,
            _ => false,
        }
    }
}

/// The channel on each input, from the first.
pub fn inputs(values: &(impl Values + ?Sized)) -> impl Iterator<Item = Channel> {
    let layout = LAYOUTS[values.choice(&LAYOUT)];
    let every_channel = MAIN_ORDERS[values.choice(&ORDER)].into_iter().chain(TOPS);
    every_channel.filter(move |&channel| layout.has(channel))
}

/// The lane of the bed channel that is in the same place.
fn lane_of(channel: Channel) -> Option<usize> {
    Channel::BED
        .iter()
        .position(|bed_channel| bed_channel.position() == channel.position())
}

/// What these values tell the Master.
pub fn controls(values: &(impl Values + ?Sized)) -> Controls {
    let gain = if values.is_on(&MUTE) {
        0.0
    } else {
        values.gain(&GAIN)
    };
    let controls = Controls {
        route: Route::Channels,
        lanes: LANES,
        right: inputs(values).nth(1).and_then(lane_of).unwrap_or(1),
        pan: Pan {
            gain,
            ..Pan::default()
        },
        ..Controls::default()
    };
    controls.using_bed_lanes(inputs(values).filter_map(lane_of))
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
    let time = time.shifted(values.get(&OFFSET));
    sender.write_bus(&time, &controls(values), &bus, &lanes);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layout_has_the_inputs_that_its_name_counts() {
        let (_, last_choice) = LAYOUT.range();
        assert_eq!(LAYOUTS.len(), last_choice as usize + 1);
        for choice in 0..LAYOUTS.len() {
            let mut values = crate::param::defaults(ALL);
            values[LAYOUT.index] = choice as f32;
            let name = LAYOUT.text(choice as f32);
            let counted: usize = name
                .split('.')
                .map(|count| count.parse::<usize>().unwrap())
                .sum();
            assert_eq!(inputs(&values[..]).count(), counted, "{name}");
            let lanes = controls(&values[..]).used_bed_lanes();
            assert_eq!(lanes.iter().filter(|&&is_used| is_used).count(), counted);
        }
    }
}
