//! Which channels may share a bed: those of one soundfield group in Table 1 (10.3.5).

use soffit_scene::Channel;

/// The groups, as ChannelIDs. 5.1, 7.1DS and system A lie within others.
const GROUPS: [&[u32]; 6] = [
    // 7.1SDS.
    &[0x0, 0x1, 0x2, 0x3, 0x4, 0x6, 0xA, 0xD],
    // 9.1OH.
    &[0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xB, 0xC, 0xD],
    // 11.1HT.
    &[
        0x0, 0x2, 0x4, 0x6, 0xA, 0xD, 0xE, 0xF, 0x10, 0x11, 0x12, 0x17,
    ],
    // 13.1HT.
    &[
        0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xD, 0xE, 0xF, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16,
        0x17,
    ],
    // BS.2051 system D.
    &[0x0, 0x2, 0x4, 0x6, 0xA, 0xD, 0x80, 0x81, 0x82, 0x83],
    // BS.2051 system J.
    &[
        0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xD, 0x80, 0x81, 0x82, 0x83,
    ],
];

/// Whether Table 19 takes a channel from BS.2051 system H, which Table 1 leaves out. No bed could
/// hold such a channel by the letter of 10.3.5, so here it may join any group.
pub(crate) fn is_of_system_h(channel: Channel) -> bool {
    (Channel::LTM..=Channel::RW).contains(&channel)
}

fn holds(group: &[u32], channel: Channel) -> bool {
    group.contains(&channel.0) || is_of_system_h(channel)
}

/// The most of these channels that may share a bed, in their order.
pub fn largest_group(channels: &[Channel]) -> Vec<Channel> {
    let mut largest = Vec::new();
    for group in GROUPS {
        let mut members = channels.to_vec();
        members.retain(|&channel| holds(group, channel));
        if members.len() > largest.len() {
            largest = members;
        }
    }
    largest
}

/// Whether all of these channels may share a bed, or be the outputs of one remap.
pub fn is_one_group(channels: &[Channel]) -> bool {
    let holds_them_all = |group| channels.iter().all(|&channel| holds(group, channel));
    GROUPS.into_iter().any(holds_them_all)
}
