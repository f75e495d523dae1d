//! How a run's [`Controls`] and [`Remarks`] are packed into words.
//!
//! The first seven words are seen as 32-bit halves, the lower one first: thirteen floats and then the
//! flags. The other five hold the zone gains, six to a word. Above the last of those lie the remarks,
//! and the bit for the LFE's low-pass.
//! Unpacking brings every value into its range, since the words come from shared memory.

use std::ops::Range;

use soffit_scene::Pan;

use crate::{ARRAY_LANES, Controls, MAX_LANES, Remarks, Route, Sides};

pub(crate) const CONTROL_WORDS: usize = 12;

/// The index of each value's first half word.
mod half {
    pub const POSITION: usize = 0;
    pub const SECOND_POSITION: usize = 3;
    pub const SPREAD: usize = 6;
    pub const GAIN: usize = 9;
    pub const LFE: usize = 10;
    pub const SNAP: usize = 11;
    pub const DECORRELATION: usize = 12;
    pub const FLAGS: usize = 13;
    pub const COUNT: usize = 14;
}

/// The lowest bit of each field of the flags. A field reaches up to the next.
mod flag {
    pub const ROUTE: u32 = 0;
    pub const LANES: u32 = 8;
    pub const HAS_ZONES_19: u32 = 16;
    pub const RIGHT: u32 = 17;
    pub const STEERED: u32 = 24;
    pub const END: u32 = 32;
}

/// The lowest bit of each field of the remarks, in the last word.
mod remark {
    pub const SIDES: u32 = 40;
    pub const MEAN_IS_CHOSEN: u32 = 42;
    pub const SLIP: u32 = 48;
}

const REMARKS_WORD: usize = CONTROL_WORDS - 1;
/// A bit of the last word, between two remarks. Soffit 0.2.0 ignores it, whereas it reads every bit
/// of the flags as part of some field.
const LFE_LOW_PASS_BIT: u32 = 47;
/// Stands for no snap. Any value below zero would do.
const NO_SNAP: f32 = -1.0;
/// The most that a gain can be, +24 dB.
const MAX_GAIN: f32 = 16.0;

const FIRST_ZONE_WORD: usize = half::COUNT / 2;
const ZONES_PER_WORD: usize = 6;
const ZONE_BITS: usize = 10;
/// The code for a zone gain of 1.
const ZONE_ON: u64 = (1 << ZONE_BITS) - 1;
/// The zones that every pan has. The gains of the finer set of 19 follow them, if it is in use.
const BASIC_ZONES: usize = 9;
const BASIC_ZONE_WORDS: Range<usize> = FIRST_ZONE_WORD..FIRST_ZONE_WORD + 2;
/// What those words hold if the basic zones are all on. That is so common that it has a short cut.
const ALL_ZONES_ON: [u64; 2] = [(1 << (6 * ZONE_BITS)) - 1, (1 << (3 * ZONE_BITS)) - 1];

pub(crate) fn pack(controls: &Controls, remarks: Remarks) -> [u64; CONTROL_WORDS] {
    let Pan {
        position,
        spread,
        gain,
        snap,
        decorrelation,
        zones,
        zones19,
    } = &controls.pan;
    let mut halves = [0; half::COUNT];
    for axis in 0..3 {
        halves[half::POSITION + axis] = position[axis].to_bits();
        halves[half::SECOND_POSITION + axis] = controls.second[axis].to_bits();
        halves[half::SPREAD + axis] = spread[axis].to_bits();
    }
    halves[half::GAIN] = gain.to_bits();
    halves[half::LFE] = controls.lfe_gain().to_bits();
    halves[half::SNAP] = snap.unwrap_or(NO_SNAP).to_bits();
    halves[half::DECORRELATION] = decorrelation.to_bits();
    halves[half::FLAGS] = (controls.route as u32) << flag::ROUTE
        | (controls.lanes as u32) << flag::LANES
        | u32::from(zones19.is_some()) << flag::HAS_ZONES_19
        | (controls.right as u32) << flag::RIGHT
        | u32::from(controls.steered) << flag::STEERED;

    let mut words = [0; CONTROL_WORDS];
    for (word, &[lower, upper]) in words.iter_mut().zip(halves.as_chunks().0) {
        *word = u64::from(lower) | u64::from(upper) << 32;
    }
    if *zones == [1.0; BASIC_ZONES] && zones19.is_none() {
        words[BASIC_ZONE_WORDS].copy_from_slice(&ALL_ZONES_ON);
    } else {
        for (zone, &gain) in zones.iter().chain(zones19.iter().flatten()).enumerate() {
            let code = (gain.clamp(0.0, 1.0) * ZONE_ON as f32 + 0.5) as u64;
            words[zone_word(zone)] |= code << zone_shift(zone);
        }
    }
    words[REMARKS_WORD] |= u64::from(controls.has_lfe_low_pass()) << LFE_LOW_PASS_BIT;
    words[REMARKS_WORD] |= (remarks.sides as u64) << remark::SIDES
        | u64::from(remarks.mean_is_chosen) << remark::MEAN_IS_CHOSEN
        | u64::from(remarks.slip.cast_unsigned()) << remark::SLIP;
    words
}

pub(crate) fn unpack_controls(words: &[u64; CONTROL_WORDS]) -> Controls {
    let half_word = |index: usize| (words[index / 2] >> (index % 2 * 32)) as u32;
    // NaN and values below zero give `None`.
    let up_to = |index: usize, max: f32| {
        let value = f32::from_bits(half_word(index));
        (value >= 0.0).then(|| value.min(max))
    };
    let unit = |index: usize| up_to(index, 1.0).unwrap_or(0.0);
    let three_units = |first: usize| [first, first + 1, first + 2].map(unit);
    let zone_gain = |zone: usize| {
        let code = words[zone_word(zone)] >> zone_shift(zone) & ZONE_ON;
        code as f32 / ZONE_ON as f32
    };
    let flags = half_word(half::FLAGS);
    let field = |bits: Range<u32>| (flags >> bits.start & ((1 << bits.len()) - 1)) as usize;

    let route = match field(flag::ROUTE..flag::LANES) {
        0 => Route::Objects,
        1 => Route::IntoBed,
        2 => Route::Channels,
        _ => Route::Array,
    };
    let max_lanes = if route == Route::Array {
        ARRAY_LANES
    } else {
        MAX_LANES
    };
    let zones = if words[BASIC_ZONE_WORDS] == ALL_ZONES_ON {
        [1.0; BASIC_ZONES]
    } else {
        std::array::from_fn(zone_gain)
    };
    let has_zones19 = field(flag::HAS_ZONES_19..flag::RIGHT) != 0;
    let zones19 = has_zones19.then(|| std::array::from_fn(|zone| zone_gain(BASIC_ZONES + zone)));
    let has_lfe_low_pass = words[REMARKS_WORD] >> LFE_LOW_PASS_BIT & 1 != 0;
    let controls = Controls {
        route,
        lanes: field(flag::LANES..flag::HAS_ZONES_19).min(max_lanes),
        pan: Pan {
            position: three_units(half::POSITION),
            spread: three_units(half::SPREAD),
            gain: up_to(half::GAIN, MAX_GAIN).unwrap_or(0.0),
            snap: up_to(half::SNAP, 1.0),
            decorrelation: unit(half::DECORRELATION),
            zones,
            zones19,
        },
        second: three_units(half::SECOND_POSITION),
        lfe: up_to(half::LFE, MAX_GAIN).unwrap_or(0.0),
        right: field(flag::RIGHT..flag::STEERED).min(max_lanes - 1),
        steered: field(flag::STEERED..flag::END) != 0,
    };
    controls.with_lfe_low_pass(has_lfe_low_pass)
}

pub(crate) fn unpack_remarks(words: &[u64; CONTROL_WORDS]) -> Remarks {
    let word = words[REMARKS_WORD];
    let sides = match word >> remark::SIDES & 0b11 {
        0 => Sides::Kept,
        1 => Sides::One,
        2 => Sides::OneHalved,
        _ => Sides::Folded,
    };
    Remarks {
        sides,
        mean_is_chosen: word >> remark::MEAN_IS_CHOSEN & 1 != 0,
        slip: ((word >> remark::SLIP) as u16).cast_signed(),
    }
}

fn zone_word(zone: usize) -> usize {
    FIRST_ZONE_WORD + zone / ZONES_PER_WORD
}

fn zone_shift(zone: usize) -> usize {
    zone % ZONES_PER_WORD * ZONE_BITS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lfe_low_pass_takes_one_bit_that_nothing_else_uses() {
        let mut unfiltered = Controls {
            lfe: 0.5,
            ..Controls::default()
        };
        unfiltered.pan.zones19 = Some([1.0; 19]);
        let filtered = unfiltered.with_lfe_low_pass(true);
        let remarks = Remarks {
            sides: Sides::Folded,
            mean_is_chosen: true,
            slip: -1,
        };
        let mut words = pack(&filtered, remarks);
        assert!(unpack_controls(&words).has_lfe_low_pass());
        assert_eq!(unpack_controls(&words), filtered);
        assert_eq!(unpack_remarks(&words), remarks);
        words[REMARKS_WORD] ^= 1 << LFE_LOW_PASS_BIT;
        assert_eq!(words, pack(&unfiltered, remarks));
        assert_eq!(unpack_controls(&words), unfiltered);
    }
}
