//! The Master's parameters. Of them only Master gain reaches an export.

use soffit_render::{Layout, Output};

use crate::param::Kind::{Choice, Level, Number, Switch};
use crate::param::{Group, Values, table};

/// The factor of Dim, which is -20 dB.
const DIM_GAIN: f32 = 0.1;

table! {
    LAYOUT {
        id: "layout",
        name: "Layout",
        kind: Choice(&[
            "2.0",
            "5.1",
            "7.1",
            "5.1.2",
            "5.1.4",
            "7.1.2",
            "7.1.4",
            "9.1.6",
            "Lo/Ro",
            "Binaural",
        ]),
        default: 0.0,
        automatable: false,
        help: "What to monitor on. Channels beyond the first two go to the extra outputs.",
    }
    LEVEL {
        id: "level",
        name: "Monitor level",
        kind: Level(12.0),
        default: 0.0,
        automatable: true,
        help: "How loud the monitor plays. Meters and exports are not changed.",
    }
    DIM {
        id: "dim",
        name: "Dim",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Turns the monitor down by 20 dB.",
    }
    TARGET {
        id: "target",
        name: "Loudness target",
        kind: Number(-36.0, -10.0, "LUFS"),
        default: -24.0,
        automatable: false,
        help: "What integrated loudness is compared with. It changes no sound.",
    }
    GAIN {
        id: "master_gain",
        name: "Master gain",
        kind: Number(-24.0, 24.0, "dB"),
        default: 0.0,
        automatable: false,
        help: "The level of every source, in the monitor and in exports. An export keeps the value that it began with.",
    }
    LT_RT {
        id: "lt_rt",
        name: "Lt/Rt",
        kind: Switch,
        default: 0.0,
        automatable: false,
        help: "With the layout Lo/Ro, plays the matrixed Lt/Rt downmix instead.",
    }
}

pub(crate) const GROUPS: &[Group] = &[
    Group {
        name: "Monitor",
        params: &[LAYOUT, LEVEL, DIM, LT_RT],
    },
    Group {
        name: "Loudness",
        params: &[TARGET, GAIN],
    },
];

/// All that can be listened on. Hosts store a layout by its place among the choices, so no choice
/// can be added to those, and Lt/Rt has a switch of its own.
pub const OUTPUTS: [Output; 11] = [
    Output::Speakers(Layout::Stereo),
    Output::Speakers(Layout::L5_1),
    Output::Speakers(Layout::L7_1),
    Output::Speakers(Layout::L5_1_2),
    Output::Speakers(Layout::L5_1_4),
    Output::Speakers(Layout::L7_1_2),
    Output::Speakers(Layout::L7_1_4),
    Output::Speakers(Layout::L9_1_6),
    Output::LoRo,
    Output::LtRt,
    Output::Binaural,
];

/// What these values choose to listen on.
pub fn output(values: &(impl Values + ?Sized)) -> Output {
    match Output::ALL[values.choice(&LAYOUT)] {
        Output::LoRo if values.is_on(&LT_RT) => Output::LtRt,
        output => output,
    }
}

/// The gain of level and dim together.
pub(super) fn monitor_gain(values: &(impl Values + ?Sized)) -> f32 {
    let dim_gain = if values.is_on(&DIM) { DIM_GAIN } else { 1.0 };
    values.gain(&LEVEL) * dim_gain
}

/// The factor of Master gain. At 0 dB it is exactly 1.
pub(super) fn master_gain(values: &(impl Values + ?Sized)) -> f32 {
    10f32.powf(values.get(&GAIN) / 20.0)
}
