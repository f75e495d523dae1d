//! Between a bed's speaker_config and targets, and the scene's channels.

use soffit_scene::Channel;

use crate::payload::Bed;

// The short name keeps each bed of the table on one line.
use Channel as Ch;

// The codes of Table 3.
const CONFIG_2_0: u16 = 0;
const CONFIG_3_0: u16 = 1;
const CONFIG_5_1: u16 = 2;
const CONFIG_5_1_2: u16 = 3;
const CONFIG_5_1_4: u16 = 4;
const CONFIG_7_1_4: u16 = 5;
const CONFIG_9_1_6: u16 = 6;

/// The beds that are written, smallest first, each after its speaker_config. PMD has no 7.1 or
/// 7.1.2, so those are larger layouts with some targets left out.
#[rustfmt::skip]
pub const BEDS: [(u16, &[Channel]); 9] = [
    (CONFIG_2_0, &[Ch::L, Ch::R]),
    (CONFIG_3_0, &[Ch::L, Ch::R, Ch::C]),
    (CONFIG_5_1, &[Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LS, Ch::RS]),
    (CONFIG_5_1_2, &[Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LS, Ch::RS, Ch::LTS, Ch::RTS]),
    (CONFIG_7_1_4, &[Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LSS, Ch::RSS, Ch::LRS, Ch::RRS]),
    (CONFIG_9_1_6, &Channel::BED),
    (CONFIG_5_1_4, &[Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LS, Ch::RS, Ch::LTF, Ch::RTF, Ch::LTR, Ch::RTR]),
    (CONFIG_7_1_4, &[Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LSS, Ch::RSS, Ch::LRS, Ch::RRS, Ch::LTF, Ch::RTF, Ch::LTR, Ch::RTR]),
    (CONFIG_9_1_6, &TARGET_CHANNELS),
];

/// The channel of each target of Table 5, from 1, in a layout that has rear surrounds.
#[rustfmt::skip]
const TARGET_CHANNELS: [Channel; 16] = [
    Ch::L, Ch::R, Ch::C, Ch::LFE, Ch::LSS, Ch::RSS, Ch::LRS, Ch::RRS,
    Ch::LTF, Ch::RTF, Ch::LTS, Ch::RTS, Ch::LTR, Ch::RTR, Ch::LW, Ch::RW,
];

/// The target for a channel of one of [`BEDS`].
pub fn target_of(channel: Channel) -> Option<u16> {
    // The surrounds of 5.1 and the side surrounds of 7.1 are the same two targets.
    let listed_as = match channel {
        Channel::LS => Channel::LSS,
        Channel::RS => Channel::RSS,
        _ => channel,
    };
    let index = TARGET_CHANNELS
        .iter()
        .position(|&listed| listed == listed_as)?;
    Some(index as u16 + 1)
}

/// The speaker_config for one of [`BEDS`], or for a part of one.
pub fn speaker_config(channels: &[Channel]) -> Option<u16> {
    for (config, bed_channels) in BEDS {
        if channels
            .iter()
            .all(|channel| bed_channels.contains(channel))
        {
            return Some(config);
        }
    }
    None
}

/// All the channels of a speaker_config, if it is a layout of loudspeakers.
pub(crate) fn channels_of_config(speaker_config: u16) -> Option<&'static [Channel]> {
    // Of the beds that share a code, the last is the whole layout.
    let (_, channels) = BEDS
        .into_iter()
        .rfind(|&(config, _)| config == speaker_config)?;
    Some(channels)
}

/// The channel that a target is in this bed.
pub(super) fn channel_of_target(bed: &Bed, target: u16) -> Option<Channel> {
    let channel = listed_channel(target)?;
    Some(match channel {
        Channel::LSS if !has_rear_surrounds(bed) => Channel::LS,
        Channel::RSS if !has_rear_surrounds(bed) => Channel::RS,
        _ => channel,
    })
}

fn listed_channel(target: u16) -> Option<Channel> {
    let index = usize::from(target).checked_sub(1)?;
    TARGET_CHANNELS.get(index).copied()
}

fn has_rear_surrounds(bed: &Bed) -> bool {
    let is_rear = |target| matches!(listed_channel(target), Some(Channel::LRS | Channel::RRS));
    matches!(bed.speaker_config, CONFIG_7_1_4 | CONFIG_9_1_6)
        || bed.routes.iter().any(|route| is_rear(route.target))
}
