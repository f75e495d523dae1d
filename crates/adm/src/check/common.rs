//! The common definitions of ITU-R BS.2094, to which a file may refer without holding them.

use std::ops::RangeInclusive;

use super::ids::{Id, Kind};

/// The numbers of the channels. Each has a stream format and a track format of the same number.
const CHANNELS: [RangeInclusive<u32>; 5] = [
    // Loudspeakers.
    0x0001_0001..=0x0001_0028,
    // Ambisonics, in SN3D, N3D and FuMa.
    0x0004_0001..=0x0004_0079,
    0x0004_0101..=0x0004_0179,
    0x0004_0201..=0x0004_0210,
    // The two ears.
    0x0005_0001..=0x0005_0002,
];

const PACKS: [RangeInclusive<u32>; 9] = [
    0x0001_0001..=0x0001_0005,
    0x0001_0007..=0x0001_0017,
    0x0004_0001..=0x0004_0006,
    0x0004_0011..=0x0004_0016,
    0x0004_0021..=0x0004_0023,
    0x0004_0111..=0x0004_0112,
    0x0004_0210..=0x0004_0211,
    0x0004_0310..=0x0004_0310,
    0x0005_0001..=0x0005_0001,
];

/// Whether they have an element of this kind and id.
pub(super) fn defines(kind: Kind, id: &Id) -> bool {
    let ranges: &[RangeInclusive<u32>] = match kind {
        Kind::Pack => &PACKS,
        Kind::Channel | Kind::Stream => &CHANNELS,
        Kind::Track if id.as_str().ends_with("_01") => &CHANNELS,
        _ => &[],
    };
    let is_listed = |number| ranges.iter().any(|range| range.contains(&number));
    id.is_of(kind) && id.number().is_some_and(is_listed)
}

/// The channels of the packs that are in common use: mono to 7.1.4. Others are not looked into.
pub(super) fn channels_of_pack(id: &Id) -> Option<Vec<Id>> {
    let numbers: &[u8] = match id.as_str() {
        "AP_00010001" => &[3],
        "AP_00010002" => &[1, 2],
        "AP_0001000a" => &[1, 2, 3],
        "AP_0001000c" => &[1, 2, 3, 5, 6],
        "AP_00010003" => &[1, 2, 3, 4, 5, 6],
        "AP_00010004" => &[1, 2, 3, 4, 5, 6, 0x0d, 0x0f],
        "AP_00010005" => &[1, 2, 3, 4, 5, 6, 0x0d, 0x0f, 0x10, 0x12],
        "AP_0001000f" => &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d],
        "AP_00010017" => &[1, 2, 3, 4, 0x0a, 0x0b, 0x1c, 0x1d, 0x22, 0x23, 0x1e, 0x1f],
        _ => return None,
    };
    let channel_id = |number| Id::new(&format!("AC_0001{number:04x}"));
    Some(numbers.iter().map(channel_id).collect())
}
