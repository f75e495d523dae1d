//! The Panner's parameters.

use soffit_scene::ZONE_SETS;

use crate::param::Kind::{Choice, Level, Number, Samples, Switch, Unit};
use crate::param::{Group, OFF_DB, Param, table};

/// The choices of [`ZONE_SET`]. Iterators cannot run in a constant, hence the loop.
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
    X {
        id: "x",
        name: "X",
        kind: Unit,
        default: 0.5,
        automatable: true,
        help: "From the left wall to the right wall.",
    }
    Y {
        id: "y",
        name: "Y",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "From the screen to the back wall.",
    }
    Z {
        id: "z",
        name: "Z",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "From ear height to the ceiling.",
    }
    SPREAD {
        id: "spread",
        name: "Spread",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "The size of the object, from a point to the whole room.",
    }
    GAIN {
        id: "gain",
        name: "Gain",
        kind: Level(12.0),
        default: 0.0,
        automatable: true,
        help: "The level in the master. The track's own output is not changed.",
    }
    MUTE {
        id: "mute",
        name: "Mute",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Silences the source in the monitor and in the master.",
    }
    SNAP {
        id: "snap",
        name: "Snap",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Plays from the nearest loudspeaker alone, for the purest timbre.",
    }
    DECORRELATION {
        id: "decorrelation",
        name: "Decorrelation",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "Makes the loudspeakers differ, for a diffuse sound.",
    }
    LFE {
        id: "lfe",
        name: "LFE send",
        kind: Level(0.0),
        default: OFF_DB,
        automatable: true,
        help: "Sends the source, after its gain, to the bed's LFE.",
    }
    WIDTH {
        id: "width",
        name: "Width",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "The distance between the two objects of a stereo pair.",
    }
    INPUT {
        id: "input",
        name: "Input",
        kind: Choice(&["Mono", "Left", "Right", "Stereo pair"]),
        default: 0.0,
        automatable: false,
        help: "One object of both inputs, of one of them, or both as a linked pair.",
    }
    ROUTE {
        id: "route",
        name: "Send as",
        kind: Choice(&["Object", "Bed"]),
        default: 0.0,
        automatable: false,
        help: "As an object, or panned into the 7.1.2 bed, which uses up no object.",
    }
    ZONE_SET {
        id: "zone_set",
        name: "Zone set",
        kind: Choice(&SET_NAMES),
        default: 0.0,
        automatable: true,
        help: "Keeps the sound out of parts of the room. Profile 1 carries these sets exactly.",
    }
    ZONE_1 {
        id: "zone_1",
        name: "Zone screen left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the screen loudspeakers left of centre take part.",
    }
    ZONE_2 {
        id: "zone_2",
        name: "Zone screen centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the centre loudspeaker takes part.",
    }
    ZONE_3 {
        id: "zone_3",
        name: "Zone screen right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the screen loudspeakers right of centre take part.",
    }
    ZONE_4 {
        id: "zone_4",
        name: "Zone left wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers on the left wall take part.",
    }
    ZONE_5 {
        id: "zone_5",
        name: "Zone right wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers on the right wall take part.",
    }
    ZONE_6 {
        id: "zone_6",
        name: "Zone rear left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the left half of the rear wall takes part.",
    }
    ZONE_7 {
        id: "zone_7",
        name: "Zone rear right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the right half of the rear wall takes part.",
    }
    ZONE_8 {
        id: "zone_8",
        name: "Zone overhead left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the left overhead loudspeakers take part.",
    }
    ZONE_9 {
        id: "zone_9",
        name: "Zone overhead right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the right overhead loudspeakers take part.",
    }
    PAIR {
        id: "pair",
        name: "Pair",
        kind: Choice(&["Parallel", "Mirrored"]),
        default: 0.0,
        automatable: true,
        help: "Parallel: both objects move together. Mirrored: the right one mirrors the left across the room.",
    }
    ROTATION {
        id: "rotation",
        name: "Rotation",
        kind: Number(-180.0, 180.0, "°"),
        default: 0.0,
        automatable: true,
        help: "Turns a pair clockwise: a parallel one about its middle, a mirrored one about the room's.",
    }
    SHAPE {
        id: "shape",
        name: "Height shape",
        kind: Choice(&["Manual", "Wedge", "Dome", "Ceiling"]),
        default: 0.0,
        automatable: true,
        help: "Takes the height from the floor position, in place of Z. Wedge rises to the back, dome to the middle, and ceiling just inside the walls.",
    }
    SHAPE_HEIGHT {
        id: "shape_height",
        name: "Shape height",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How high the shape's top is.",
    }
    MOTION {
        id: "motion",
        name: "Motion",
        kind: Choice(&["Off", "Circle", "Line", "Figure of eight", "Drawn path"]),
        default: 0.0,
        automatable: true,
        help: "Moves the source in time with the host. The same place on the timeline always gives the same position.",
    }
    MOTION_LENGTH {
        id: "motion_length",
        name: "Motion length",
        kind: Choice(&[
            "1/2 beat",
            "1 beat",
            "2 beats",
            "3 beats",
            "4 beats",
            "6 beats",
            "8 beats",
            "12 beats",
            "16 beats",
            "32 beats",
            "64 beats",
        ]),
        default: 6.0,
        automatable: true,
        help: "How long one cycle takes, in quarter notes.",
    }
    MOTION_SIZE {
        id: "motion_size",
        name: "Motion size",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "The size of the figure, which is centred on X and Y as far as the walls allow.",
    }
    MOTION_ANGLE {
        id: "motion_angle",
        name: "Motion angle",
        kind: Number(-180.0, 180.0, "°"),
        default: 0.0,
        automatable: true,
        help: "Turns the figure clockwise.",
    }
    MOTION_PHASE {
        id: "motion_phase",
        name: "Motion phase",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "How far through its cycle the motion is at the start of the timeline.",
    }
    MOTION_REVERSE {
        id: "motion_reverse",
        name: "Motion reverse",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Runs the motion backwards.",
    }
    SPREAD_3D {
        id: "spread_3d",
        name: "3D spread",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Gives depth and height sizes of their own. Spread is then the width.",
    }
    SPREAD_DEPTH {
        id: "spread_depth",
        name: "Spread depth",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "The object's size from front to back.",
    }
    SPREAD_HEIGHT {
        id: "spread_height",
        name: "Spread height",
        kind: Unit,
        default: 0.0,
        automatable: true,
        help: "The object's size from low to high.",
    }
    SNAP_TOLERANCE {
        id: "snap_tolerance",
        name: "Snap tolerance",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How near a loudspeaker must be, on every axis, for the object to snap to it.",
    }
    USE_FINE_ZONES {
        id: "fine_zones",
        name: "19 zones",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Sends the 19 zone gains of ST 2098-2 Table 28. They multiply the nine.",
    }
    FINE_1 {
        id: "fine_1",
        name: "Fine screen left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_2 {
        id: "fine_2",
        name: "Fine screen centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_3 {
        id: "fine_3",
        name: "Fine screen right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_4 {
        id: "fine_4",
        name: "Fine high screen left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_5 {
        id: "fine_5",
        name: "Fine high screen centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_6 {
        id: "fine_6",
        name: "Fine high screen right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_7 {
        id: "fine_7",
        name: "Fine rear left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_8 {
        id: "fine_8",
        name: "Fine rear centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_9 {
        id: "fine_9",
        name: "Fine rear right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_10 {
        id: "fine_10",
        name: "Fine high rear left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_11 {
        id: "fine_11",
        name: "Fine high rear centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_12 {
        id: "fine_12",
        name: "Fine high rear right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_13 {
        id: "fine_13",
        name: "Fine left wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_14 {
        id: "fine_14",
        name: "Fine high left wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_15 {
        id: "fine_15",
        name: "Fine right wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_16 {
        id: "fine_16",
        name: "Fine high right wall",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_17 {
        id: "fine_17",
        name: "Fine ceiling left",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_18 {
        id: "fine_18",
        name: "Fine ceiling centre",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    FINE_19 {
        id: "fine_19",
        name: "Fine ceiling right",
        kind: Unit,
        default: 1.0,
        automatable: true,
        help: "How much the loudspeakers of this zone take part.",
    }
    OFFSET {
        id: "offset",
        name: "Time offset",
        kind: Samples,
        default: 0.0,
        automatable: false,
        help: "Moves the source later in the monitor and the master, for a host that does not allow for latency in the position that it reports. An export tells when one is needed.",
    }
    MONO_FROM {
        id: "mono_from",
        name: "Mono from",
        kind: Choice(&["Automatic", "Mean, with a warning", "Mean"]),
        default: 0.0,
        automatable: false,
        help: "Automatic takes a mono track at its own level, whichever inputs the host puts it on. Where the sides differ it takes their mean, and warns. Mean always takes the mean.",
    }
    LFE_LOW_PASS {
        id: "lfe_low_pass",
        name: "LFE low-pass",
        kind: Switch,
        default: 0.0,
        automatable: true,
        help: "Keeps the LFE send below 120 Hz, in the monitor and in the master.",
    }
}

/// The choices of [`INPUT`].
pub mod input {
    /// One object of both inputs.
    pub const MONO: usize = 0;
    /// The left input alone.
    pub const LEFT: usize = 1;
    /// The right input alone.
    pub const RIGHT: usize = 2;
    /// Two objects.
    pub const PAIR: usize = 3;
}

/// The choices of [`MONO_FROM`].
pub mod mono_from {
    /// The only input that has sound, or else the mean.
    pub const AUTOMATIC: usize = 0;
    /// The mean, which the user has not chosen. It is what a Panner saved by 0.2.0 takes.
    pub const MEAN_WITH_WARNING: usize = 1;
    /// The mean, which the user has chosen.
    pub const MEAN: usize = 2;
}

/// The choices of [`ROUTE`].
pub(super) mod route {
    pub const OBJECT: usize = 0;
}

/// The choices of [`PAIR`].
pub(super) mod pair {
    pub const PARALLEL: usize = 0;
}

/// The choices of [`SHAPE`].
pub mod height_shape {
    /// The height is Z.
    pub const MANUAL: usize = 0;
    /// It rises to the back.
    pub const WEDGE: usize = 1;
    /// It rises to the middle.
    pub const DOME: usize = 2;
    /// It rises just inside the walls.
    pub const CEILING: usize = 3;
}

/// The choices of [`MOTION`].
pub mod figure {
    /// The source stands still.
    pub const OFF: usize = 0;
    /// It goes round a circle.
    pub const CIRCLE: usize = 1;
    /// It goes to and fro.
    pub const LINE: usize = 2;
    /// It follows a figure of eight.
    pub const EIGHT: usize = 3;
    /// It follows the drawn path.
    pub const DRAWN_PATH: usize = 4;
}

pub(crate) const GROUPS: &[Group] = &[
    Group {
        name: "Position",
        params: &[X, Y, Z, SHAPE, SHAPE_HEIGHT, SNAP, SNAP_TOLERANCE],
    },
    Group {
        name: "Size",
        params: &[
            SPREAD,
            DECORRELATION,
            SPREAD_3D,
            SPREAD_DEPTH,
            SPREAD_HEIGHT,
        ],
    },
    Group {
        name: "Level",
        params: &[GAIN, MUTE, LFE, LFE_LOW_PASS],
    },
    Group {
        name: "Source",
        params: &[INPUT, MONO_FROM, ROUTE, OFFSET],
    },
    Group {
        name: "Stereo pair",
        params: &[WIDTH, PAIR, ROTATION],
    },
    Group {
        name: "Motion",
        params: &[
            MOTION,
            MOTION_LENGTH,
            MOTION_SIZE,
            MOTION_ANGLE,
            MOTION_PHASE,
            MOTION_REVERSE,
        ],
    },
    Group {
        name: "Zones",
        params: &[ZONE_SET],
    },
    Group {
        name: "Zones",
        params: &ZONES,
    },
    Group {
        name: "Fine zones",
        params: &[USE_FINE_ZONES],
    },
    Group {
        name: "Fine zones",
        params: &FINE_ZONES,
    },
];

/// The nine zone gains, in the order of ST 2098-2 Table 24. They multiply the zone set.
pub const ZONES: [Param; 9] = [
    ZONE_1, ZONE_2, ZONE_3, ZONE_4, ZONE_5, ZONE_6, ZONE_7, ZONE_8, ZONE_9,
];

/// The 19 zone gains, in the order of ST 2098-2 Table 28.
pub const FINE_ZONES: [Param; 19] = [
    FINE_1, FINE_2, FINE_3, FINE_4, FINE_5, FINE_6, FINE_7, FINE_8, FINE_9, FINE_10, FINE_11,
    FINE_12, FINE_13, FINE_14, FINE_15, FINE_16, FINE_17, FINE_18, FINE_19,
];

/// The choices of [`MOTION_LENGTH`].
pub(super) const BEATS: [f64; 11] = [0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 32.0, 64.0];
