//! Loudspeaker channels by their ADM names.

use soffit_scene::Channel;

/// The channels of the Dolby Atmos master profile. Each has the label `RC_` plus its own, and the
/// name `RoomCentric` plus this.
pub(crate) const ROOM_CENTRIC: [(Channel, &str); 12] = [
    (Channel::L, "Left"),
    (Channel::R, "Right"),
    (Channel::C, "Center"),
    (Channel::LFE, "LFE"),
    (Channel::LS, "LeftSurround"),
    (Channel::RS, "RightSurround"),
    (Channel::LSS, "LeftSideSurround"),
    (Channel::RSS, "RightSideSurround"),
    (Channel::LRS, "LeftRearSurround"),
    (Channel::RRS, "RightRearSurround"),
    (Channel::LTS, "LeftTopSurround"),
    (Channel::RTS, "RightTopSurround"),
];

/// The loudspeakers of BS.2094, `AC_00010001` onwards, by their BS.2051 labels.
const COMMON: &str = "M+030 M-030 M+000 LFE M+110 M-110 M+022 M-022 M+180 M+090 M-090 T+000 U+030 U+000 U-030 U+110 \
    U+180 U-110 U+090 U-090 B+000 B+045 B-045 M+060 M-060 M+135 M-135 M+135 M-135 U+135 U-135 LFEL LFER U+045 U-045 \
    M+SC M-SC M+045 M-045 UH+180";

/// The label of a common definition, given its audioChannelFormatID in upper case.
pub(crate) fn common_label(id: &str) -> Option<&'static str> {
    COMMON.split_whitespace().nth(
        usize::from_str_radix(id.strip_prefix("AC_0001")?, 16)
            .ok()?
            .checked_sub(1)?,
    )
}

/// The azimuth and elevation that a BS.2051 label stands for.
pub(crate) fn direction(label: &str) -> Option<(f64, f64)> {
    let (layer, angle) = label.split_at(label.find(['+', '-'])?);
    let elevation = [
        ("M", 0.0),
        ("U", 30.0),
        ("UH", 45.0),
        ("T", 90.0),
        ("B", -30.0),
    ]
    .into_iter()
    .find(|own| own.0 == layer)?
    .1;
    Some((
        angle.replace("SC", "022").get(..4)?.parse().ok()?,
        elevation,
    ))
}

/// The bed channel in a direction, to within a degree, if IAB has one.
pub(crate) fn in_direction((azimuth, elevation): (f64, f64)) -> Option<Channel> {
    use Channel as C;
    let pairs = [
        (0.0, 0.0, [C::C, C::C]),
        (22.0, 0.0, [C::LC, C::RC]),
        (30.0, 0.0, [C::L, C::R]),
        (60.0, 0.0, [C::LW, C::RW]),
        (90.0, 0.0, [C::LSS, C::RSS]),
        (110.0, 0.0, [C::LS, C::RS]),
        (135.0, 0.0, [C::LRS, C::RRS]),
        (0.0, 30.0, [C::CH, C::CH]),
        (30.0, 30.0, [C::LTF, C::RTF]),
        (45.0, 30.0, [C::LTF, C::RTF]),
        (90.0, 30.0, [C::LTS, C::RTS]),
        (110.0, 30.0, [C::LTR, C::RTR]),
        (135.0, 30.0, [C::LTR, C::RTR]),
        (0.0, 90.0, [C::TS, C::TS]),
    ];
    let near = |pair: &(f64, f64, _)| {
        (pair.0 - azimuth.abs()).abs() <= 1.0 && (pair.1 - elevation).abs() <= 1.0
    };
    pairs
        .into_iter()
        .find(near)
        .map(|pair| pair.2[usize::from(azimuth < 0.0)])
}

/// The bed channel for a label without any URN before it, if IAB has one.
pub(crate) fn labelled(label: &str) -> Option<Channel> {
    let own = |name: &str| {
        ROOM_CENTRIC
            .iter()
            .map(|entry| entry.0)
            .find(|channel| channel.to_string().eq_ignore_ascii_case(name))
    };
    match label {
        "LFE" | "LFE1" => Some(Channel::LFE),
        "LFEL" => Some(Channel::LFE1),
        "LFE2" | "LFER" => Some(Channel::LFE2),
        _ => label
            .strip_prefix("RC_")
            .and_then(own)
            .or_else(|| in_direction(direction(label)?)),
    }
}
