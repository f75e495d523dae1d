//! The files of `presets/` that are built in, in the order of their menus.

/// Pairs each name with the text of the file of that name.
macro_rules! built_in {
    ($folder:literal, [$($name:literal),* $(,)?]) => {
        &[$(($name, include_str!(concat!("../../../../presets/", $folder, "/", $name, ".toml")))),*]
    };
}

pub(super) const PANNER: &[(&str, &str)] = built_in!(
    "panner",
    [
        "Screen centre",
        "Dialogue",
        "Overhead",
        "Rear wash",
        "Wide ambience",
        "Mirrored pair",
        "Orbit",
        "Fly-over",
        "Ceiling eight",
        "Around the walls"
    ]
);

pub(super) const MONITOR: &[(&str, &str)] = built_in!(
    "monitor",
    [
        "Stereo",
        "Headphones",
        "Broadcast stereo",
        "Broadcast 5.1",
        "Cinema 7.1.2",
        "Music 7.1.4"
    ]
);

pub(super) const DELIVERY: &[(&str, &str)] = built_in!(
    "delivery",
    [
        "Cinema 24",
        "Cinema 25",
        "Cinema with main sound",
        "IMF 23.976",
        "IMF 25",
        "ADM music",
        "Full IAB",
        "PMD 25 EBU",
        "PMD 29.97 ATSC",
        "YouTube",
        "IAMF scalable",
        "IAMF ambisonics"
    ]
);
