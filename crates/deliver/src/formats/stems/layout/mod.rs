//! Core Audio's AudioChannelLayout, which is the `chan` chunk of CAF and the `CHAN` chunk of AIFF.
//!
//! It gives each channel a label: by a tag for the whole, by a bitmap, or one by one.

mod label;
mod tags;

use std::collections::BTreeSet;

use soffit_wav::MAX_CHANNELS;

use super::big_u32_at;
use super::order::Order;
use label::Label;

/// Where each field is.
mod offset {
    pub const TAG: usize = 0;
    pub const BITMAP: usize = 4;
    pub const DESCRIPTION_COUNT: usize = 8;
    pub const DESCRIPTIONS: usize = 12;
}
/// A description is a label, flags and three coordinates.
const DESCRIPTION_BYTES: usize = 20;
/// No layout that can be used is longer.
pub(super) const MAX_BYTES: u64 = (offset::DESCRIPTIONS + MAX_CHANNELS * DESCRIPTION_BYTES) as u64;

/// The high halves of some tags. The low half of a tag is a number of channels.
mod tag {
    pub const USE_DESCRIPTIONS: u16 = 0;
    pub const USE_BITMAP: u16 = 1;
    pub const MID_SIDE: u16 = 104;
    pub const B_FORMAT: u16 = 107;
    pub const DISCRETE: u16 = 147;
    pub const ACN_SN3D: u16 = 190;
    pub const ACN_N3D: u16 = 191;
    pub const UNKNOWN: u16 = 0xFFFF;
}

/// What a layout says of a file with so many channels.
pub(super) fn order(layout: &[u8], count: usize) -> Order {
    let whole_tag = big_u32_at(layout, offset::TAG);
    match (whole_tag >> 16) as u16 {
        tag::USE_DESCRIPTIONS => order_of_numbers(&described(layout), count),
        tag::USE_BITMAP => order_of_numbers(&in_bitmap(big_u32_at(layout, offset::BITMAP)), count),
        tag::B_FORMAT | tag::ACN_SN3D | tag::ACN_N3D => Order::Ambisonic,
        tag::DISCRETE | tag::UNKNOWN => Order::Unstated,
        tag::MID_SIDE => Order::Unusable("they are mid and side, not left and right".to_owned()),
        tag => match tags::labels(tag) {
            Some(labels) => order_of_labels(labels, count),
            None => Order::Unusable(format!(
                "its channel layout, {whole_tag:#010X}, is not one that a bed can hold"
            )),
        },
    }
}

/// The number of the label in each description.
fn described(layout: &[u8]) -> Vec<u32> {
    let count = big_u32_at(layout, offset::DESCRIPTION_COUNT) as usize;
    let descriptions = layout.get(offset::DESCRIPTIONS..).unwrap_or_default();
    let descriptions = descriptions.chunks(DESCRIPTION_BYTES).take(count);
    descriptions.map(|bytes| big_u32_at(bytes, 0)).collect()
}

/// The number of the label for each bit that is set.
fn in_bitmap(bitmap: u32) -> Vec<u32> {
    /// So many bits are those of a WAV file's mask, and stand for the labels from 1.
    const MASK_BITS: u32 = 18;
    /// Each later bit is this far below its label.
    const LATER_OFFSET: u32 = 28;

    (0..u32::BITS)
        .filter(|bit| bitmap >> bit & 1 == 1)
        .map(|bit| bit + if bit < MASK_BITS { 1 } else { LATER_OFFSET })
        .collect()
}

fn order_of_numbers(numbers: &[u32], count: usize) -> Order {
    if numbers.iter().copied().any(label::is_ambisonic) {
        return Order::Ambisonic;
    }
    if numbers.iter().copied().all(label::says_nothing) {
        return Order::Unstated;
    }
    let mut labels = Vec::new();
    for (channel, &number) in (1..).zip(numbers) {
        let Some(label) = Label::of_number(number) else {
            return Order::Unusable(format!(
                "channel {channel} has the label {number}, which is no loudspeaker of a bed"
            ));
        };
        labels.push(label);
    }
    order_of_labels(&labels, count)
}

fn order_of_labels(labels: &[Label], count: usize) -> Order {
    if labels.len() != count {
        return Order::Unusable(format!("its channel layout is for {}", labels.len()));
    }
    let distinct: BTreeSet<Label> = labels.iter().copied().collect();
    if distinct.len() < count {
        return Order::Unusable("its channel layout names a loudspeaker twice".to_owned());
    }
    Order::Stated(labels.iter().map(|label| label.place(labels)).collect())
}
