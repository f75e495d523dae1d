//! Loudspeaker channels by their ADM names.

use soffit_scene::Channel;

/// How far a loudspeaker may be from a channel's direction, in degrees.
const TOLERANCE: f64 = 1.0;
/// The azimuth that is taken for the edge of the screen, `SC` in a label.
const SCREEN_EDGE: &str = "022";

/// A direction in degrees, positive to the left and up.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Direction {
    pub azimuth: f64,
    pub elevation: f64,
}

/// A channel of the Dolby Atmos master profile. Its label is `RC_` and the channel's short name.
struct RoomCentric {
    channel: Channel,
    /// What follows `RoomCentric` in its audioChannelFormatName.
    name: &'static str,
}

const fn room_centric(channel: Channel, name: &'static str) -> RoomCentric {
    RoomCentric { channel, name }
}

const ROOM_CENTRIC: [RoomCentric; 12] = [
    room_centric(Channel::L, "Left"),
    room_centric(Channel::R, "Right"),
    room_centric(Channel::C, "Center"),
    room_centric(Channel::LFE, "LFE"),
    room_centric(Channel::LS, "LeftSurround"),
    room_centric(Channel::RS, "RightSurround"),
    room_centric(Channel::LSS, "LeftSideSurround"),
    room_centric(Channel::RSS, "RightSideSurround"),
    room_centric(Channel::LRS, "LeftRearSurround"),
    room_centric(Channel::RRS, "RightRearSurround"),
    room_centric(Channel::LTS, "LeftTopSurround"),
    room_centric(Channel::RTS, "RightTopSurround"),
];

/// The channel in a direction on the left, and its mirror image.
struct Pair {
    direction: Direction,
    left: Channel,
    right: Channel,
}

const fn pair(azimuth: f64, elevation: f64, left: Channel, right: Channel) -> Pair {
    let direction = Direction { azimuth, elevation };
    Pair {
        direction,
        left,
        right,
    }
}

const PAIRS: [Pair; 14] = [
    pair(0.0, 0.0, Channel::C, Channel::C),
    pair(22.0, 0.0, Channel::LC, Channel::RC),
    pair(30.0, 0.0, Channel::L, Channel::R),
    pair(60.0, 0.0, Channel::LW, Channel::RW),
    pair(90.0, 0.0, Channel::LSS, Channel::RSS),
    pair(110.0, 0.0, Channel::LS, Channel::RS),
    pair(135.0, 0.0, Channel::LRS, Channel::RRS),
    pair(0.0, 30.0, Channel::CH, Channel::CH),
    pair(30.0, 30.0, Channel::LTF, Channel::RTF),
    pair(45.0, 30.0, Channel::LTF, Channel::RTF),
    pair(90.0, 30.0, Channel::LTS, Channel::RTS),
    pair(110.0, 30.0, Channel::LTR, Channel::RTR),
    pair(135.0, 30.0, Channel::LTR, Channel::RTR),
    pair(0.0, 90.0, Channel::TS, Channel::TS),
];

/// The loudspeakers of BS.2094, `AC_00010001` onwards, by their BS.2051 labels.
const COMMON_LABELS: [&str; 40] = [
    "M+030", "M-030", "M+000", "LFE", "M+110", "M-110", "M+022", "M-022", "M+180", "M+090",
    "M-090", "T+000", "U+030", "U+000", "U-030", "U+110", "U+180", "U-110", "U+090", "U-090",
    "B+000", "B+045", "B-045", "M+060", "M-060", "M+135", "M-135", "M+135", "M-135", "U+135",
    "U-135", "LFEL", "LFER", "U+045", "U-045", "M+SC", "M-SC", "M+045", "M-045", "UH+180",
];

/// A bed channel's audioChannelFormatName in the Dolby Atmos master profile.
pub(crate) fn room_centric_name(channel: Channel) -> String {
    let entry = ROOM_CENTRIC.iter().find(|entry| entry.channel == channel);
    format!("RoomCentric{}", entry.map_or("", |entry| entry.name))
}

/// The label of a common definition, given its audioChannelFormatID in upper case.
pub(crate) fn common_label(id: &str) -> Option<&'static str> {
    let digits = id.strip_prefix("AC_0001")?;
    let number = usize::from_str_radix(digits, 16).ok()?;
    COMMON_LABELS.get(number.checked_sub(1)?).copied()
}

/// The direction that a BS.2051 label stands for. The label is a layer and an azimuth.
pub(crate) fn direction_of_label(label: &str) -> Option<Direction> {
    let (layer, angle) = label.split_at(label.find(['+', '-'])?);
    let elevation = match layer {
        "B" => -30.0,
        "M" => 0.0,
        "U" => 30.0,
        "UH" => 45.0,
        "T" => 90.0,
        _ => return None,
    };
    let angle = angle.replace("SC", SCREEN_EDGE);
    // Whatever follows the sign and three digits is passed over.
    let azimuth = angle.get(..4)?.parse().ok()?;
    Some(Direction { azimuth, elevation })
}

/// The bed channel in a direction, if IAB has one.
pub(crate) fn channel_in_direction(direction: Direction) -> Option<Channel> {
    let pair = PAIRS.iter().find(|pair| {
        (pair.direction.azimuth - direction.azimuth.abs()).abs() <= TOLERANCE
            && (pair.direction.elevation - direction.elevation).abs() <= TOLERANCE
    })?;
    Some(if direction.azimuth < 0.0 {
        pair.right
    } else {
        pair.left
    })
}

/// The bed channel for a label without any URN before it, if IAB has one.
pub(crate) fn channel_of_label(label: &str) -> Option<Channel> {
    if let Some(short_name) = label.strip_prefix("RC_") {
        let mut channels = ROOM_CENTRIC.iter().map(|entry| entry.channel);
        return channels.find(|channel| channel.to_string().eq_ignore_ascii_case(short_name));
    }
    match label {
        "LFE" | "LFE1" => Some(Channel::LFE),
        "LFEL" => Some(Channel::LFE1),
        "LFE2" | "LFER" => Some(Channel::LFE2),
        _ => channel_in_direction(direction_of_label(label)?),
    }
}
