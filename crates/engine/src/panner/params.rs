//! The Panner's parameters.

use soffit_scene::ZONE_SETS;

use crate::param::Kind::{Choice, Level, Number, Samples, Switch, Unit};
use crate::param::{AUTOMATED, FIXED, Group, OFF_DB, Param, table};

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
    INPUT: "input", "Input", Choice(&["Mono", "Left", "Right", "Stereo pair"]), 0.0, FIXED, "One object of both inputs, of one of them, or both as a linked pair.";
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
    PAIR: "pair", "Pair", Choice(&["Parallel", "Mirrored"]), 0.0, AUTOMATED, "Parallel: both objects move together. Mirrored: the right one mirrors the left across the room.";
    ROTATION: "rotation", "Rotation", Number(-180.0, 180.0, "°"), 0.0, AUTOMATED, "Turns a pair clockwise: a parallel one about its middle, a mirrored one about the room's.";
    SHAPE: "shape", "Height shape", Choice(&["Manual", "Wedge", "Dome", "Ceiling"]), 0.0, AUTOMATED, "Takes the height from the floor position, in place of Z. Wedge rises to the back, dome to the middle, and ceiling just inside the walls.";
    SHAPE_HEIGHT: "shape_height", "Shape height", Unit, 1.0, AUTOMATED, "How high the shape's top is.";
    MOTION: "motion", "Motion", Choice(&["Off", "Circle", "Line", "Figure of eight", "Drawn path"]), 0.0, AUTOMATED, "Moves the source in time with the host. The same place on the timeline always gives the same position.";
    MOTION_LENGTH: "motion_length", "Motion length", Choice(&["1/2 beat", "1 beat", "2 beats", "3 beats", "4 beats", "6 beats", "8 beats", "12 beats", "16 beats", "32 beats", "64 beats"]), 6.0, AUTOMATED, "How long one cycle takes, in quarter notes.";
    MOTION_SIZE: "motion_size", "Motion size", Unit, 1.0, AUTOMATED, "The size of the figure, which is centred on X and Y as far as the walls allow.";
    MOTION_ANGLE: "motion_angle", "Motion angle", Number(-180.0, 180.0, "°"), 0.0, AUTOMATED, "Turns the figure clockwise.";
    MOTION_PHASE: "motion_phase", "Motion phase", Unit, 0.0, AUTOMATED, "How far through its cycle the motion is at the start of the timeline.";
    MOTION_REVERSE: "motion_reverse", "Motion reverse", Switch, 0.0, AUTOMATED, "Runs the motion backwards.";
    SPREAD_3D: "spread_3d", "3D spread", Switch, 0.0, AUTOMATED, "Gives depth and height sizes of their own. Spread is then the width.";
    SPREAD_DEPTH: "spread_depth", "Spread depth", Unit, 0.0, AUTOMATED, "The object's size from front to back.";
    SPREAD_HEIGHT: "spread_height", "Spread height", Unit, 0.0, AUTOMATED, "The object's size from low to high.";
    SNAP_TOLERANCE: "snap_tolerance", "Snap tolerance", Unit, 1.0, AUTOMATED, "How near a loudspeaker must be, on every axis, for the object to snap to it.";
    USE_FINE_ZONES: "fine_zones", "19 zones", Switch, 0.0, AUTOMATED, "Sends the 19 zone gains of ST 2098-2 Table 28. They multiply the nine.";
    FINE_1: "fine_1", "Fine screen left", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_2: "fine_2", "Fine screen centre", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_3: "fine_3", "Fine screen right", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_4: "fine_4", "Fine high screen left", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_5: "fine_5", "Fine high screen centre", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_6: "fine_6", "Fine high screen right", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_7: "fine_7", "Fine rear left", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_8: "fine_8", "Fine rear centre", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_9: "fine_9", "Fine rear right", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_10: "fine_10", "Fine high rear left", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_11: "fine_11", "Fine high rear centre", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_12: "fine_12", "Fine high rear right", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_13: "fine_13", "Fine left wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_14: "fine_14", "Fine high left wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_15: "fine_15", "Fine right wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_16: "fine_16", "Fine high right wall", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_17: "fine_17", "Fine ceiling left", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_18: "fine_18", "Fine ceiling centre", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    FINE_19: "fine_19", "Fine ceiling right", Unit, 1.0, AUTOMATED, "How much the loudspeakers of this zone take part.";
    OFFSET: "offset", "Time offset", Samples, 0.0, FIXED, "Moves the source later in the monitor and the master, for a host that does not allow for latency in the position that it reports. An export tells when one is needed.";
    MONO_FROM: "mono_from", "Mono from", Choice(&["Automatic", "Mean, with a warning", "Mean"]), 0.0, FIXED, "Automatic takes a mono track at its own level, whichever inputs the host puts it on. Where the sides differ it takes their mean, and warns. Mean always takes the mean.";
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
        params: &[GAIN, MUTE, LFE],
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
