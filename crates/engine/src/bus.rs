//! What the Bed and the Array share: the orders in which hosts lay out a surround bus.

use soffit_scene::Channel;

/// The choices of a bus's channel order. Projects store the index.
pub(crate) const ORDER_NAMES: [&str; 3] = ["SMPTE", "Film", "WAV"];

/// For each of [`ORDER_NAMES`], the channels up to 7.1. A layout skips those that it lacks.
pub(crate) const MAIN_ORDERS: [[Channel; 10]; ORDER_NAMES.len()] = [SMPTE, FILM, WAV];

const SMPTE: [Channel; 10] = [
    Channel::L,
    Channel::R,
    Channel::C,
    Channel::LFE,
    Channel::LS,
    Channel::RS,
    Channel::LSS,
    Channel::RSS,
    Channel::LRS,
    Channel::RRS,
];

const FILM: [Channel; 10] = [
    Channel::L,
    Channel::C,
    Channel::R,
    Channel::LS,
    Channel::RS,
    Channel::LSS,
    Channel::RSS,
    Channel::LRS,
    Channel::RRS,
    Channel::LFE,
];

const WAV: [Channel; 10] = [
    Channel::L,
    Channel::R,
    Channel::C,
    Channel::LFE,
    Channel::LS,
    Channel::RS,
    Channel::LRS,
    Channel::RRS,
    Channel::LSS,
    Channel::RSS,
];
