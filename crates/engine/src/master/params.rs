//! The Master's parameters. Of them only Master gain reaches an export.

use soffit_render::Output;

use crate::param::Kind::{Choice, Level, Number, Switch};
use crate::param::{AUTOMATED, FIXED, Group, Values, table};

table! {
    LAYOUT: "layout", "Layout", Choice(&["2.0", "5.1", "7.1", "5.1.2", "5.1.4", "7.1.2", "7.1.4", "9.1.6", "Lo/Ro", "Binaural"]), 0.0, FIXED, "What to monitor on. Channels beyond the first two go to the extra outputs.";
    LEVEL: "level", "Monitor level", Level(12.0), 0.0, AUTOMATED, "How loud the monitor plays. Meters and exports are not changed.";
    DIM: "dim", "Dim", Switch, 0.0, AUTOMATED, "Turns the monitor down by 20 dB.";
    TARGET: "target", "Loudness target", Number(-36.0, -10.0, "LUFS"), -24.0, FIXED, "What integrated loudness is compared with. It changes no sound.";
    GAIN: "master_gain", "Master gain", Number(-24.0, 24.0, "dB"), 0.0, FIXED, "The level of every source, in the monitor and in exports. An export keeps the value that it began with.";
}

pub(crate) const GROUPS: &[Group] = &[
    Group {
        name: "Monitor",
        params: &[LAYOUT, LEVEL, DIM],
    },
    Group {
        name: "Loudness",
        params: &[TARGET, GAIN],
    },
];

/// What these values choose to listen on.
pub fn output(values: &(impl Values + ?Sized)) -> Output {
    Output::ALL[values.choice(&LAYOUT)]
}

/// The gain of level and dim together.
pub(super) fn gain(values: &(impl Values + ?Sized)) -> f32 {
    values.gain(&LEVEL) * if values.is_on(&DIM) { 0.1 } else { 1.0 }
}

/// The factor of Master gain. At 0 dB it is exactly 1.
pub(super) fn master_gain(values: &(impl Values + ?Sized)) -> f32 {
    10f32.powf(values.get(&GAIN) / 20.0)
}
