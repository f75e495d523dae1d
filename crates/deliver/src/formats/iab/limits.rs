//! The nearest rates, pan values and names that IAB and its profiles have.

use soffit_scene::{FrameRate, Pan, ZONE_SETS};

use crate::conform::{Conformed, Kind};
use crate::pipeline::conform::audible_gain;

/// Characters in an AudioDescriptionText (ST 2098-2 C.1).
const NAME_LIMIT: usize = 63;

/// Whether RDD 57 Profile 1 has a frame rate. Its six come first among those of IAB.
pub(super) fn is_cinema_rate(rate: FrameRate) -> bool {
    FrameRate::ALL[..6].contains(&rate)
}

/// A name in printable ASCII and within the limit, or `None` if it is that already.
pub(super) fn ascii_name(name: &str) -> Option<String> {
    let is_printable = name.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    if is_printable && name.len() <= NAME_LIMIT {
        return None;
    }
    let ascii = deunicode::deunicode_with_tofu(name, "?");
    let printable = ascii.replace(|letter: char| letter.is_ascii_control(), " ");
    Some(printable.chars().take(NAME_LIMIT).collect())
}

/// ST 2098-2 has every pan value, but no gain above unity.
pub(super) fn full_pan(wanted: &Pan) -> Conformed {
    let gain = audible_gain(wanted);
    let mut conformed = Conformed::new(soffit_iab::round_pan(wanted), gain.max(1.0));
    conformed.note_if(gain > 1.0, Kind::Gain);
    conformed
}

/// RDD 57 Profile 1 has no gain, one size, a few sets of zones, and switches for snap and
/// decorrelation.
pub(in crate::formats) fn profile_1_pan(wanted: &Pan) -> Conformed {
    // Changes are judged against the rounded values, so that rounding alone is not listed.
    let rounded = soffit_iab::round_pan(wanted);
    let mut pan = Pan {
        gain: 1.0,
        zones19: None,
        decorrelation: f32::from(rounded.decorrelation >= 0.5),
        ..rounded
    };
    if rounded.spread != [rounded.spread[0]; 3] {
        let mean = rounded.spread.iter().sum::<f32>() / 3.0;
        pan.spread = [mean; 3];
        pan = soffit_iab::round_pan(&pan);
    }
    // Without its tolerance, an object either always snaps or never does.
    let snaps = rounded.snap.is_some_and(|tolerance| tolerance >= 0.5);
    pan.snap = snaps.then_some(1.0);
    pan.zones = nearest_zone_set(rounded.coarse_zones());
    let zones_differ = if rounded.zones19.is_some() {
        pan.fine_zones() != rounded.fine_zones()
    } else {
        pan.zones != rounded.zones
    };

    let gain = audible_gain(wanted);
    let mut conformed = Conformed::new(pan, gain);
    conformed.note_if(gain != 1.0, Kind::Gain);
    conformed.note_if(pan.spread != rounded.spread, Kind::Spread);
    conformed.note_if(pan.snap != rounded.snap, Kind::Snap);
    conformed.note_if(zones_differ, Kind::Zones);
    conformed.note_if(
        pan.decorrelation != rounded.decorrelation,
        Kind::Decorrelation,
    );
    conformed
}

/// The Profile 1 set with the least squared difference. A tie goes to the earlier set.
fn nearest_zone_set(zones: [f32; 9]) -> [f32; 9] {
    const EVERY_ZONE: [f32; 9] = [1.0; 9];
    // With every zone off, renderers use them all.
    if zones == EVERY_ZONE || zones == [0.0; 9] {
        return EVERY_ZONE;
    }
    let distance = |set: &[f32; 9]| {
        let differences = set.iter().zip(zones).map(|(gain, wanted)| gain - wanted);
        differences.map(|step| step * step).sum::<f32>()
    };
    let sets = ZONE_SETS.iter().map(|set| set.gains);
    let nearest = sets.min_by(|first, second| distance(first).total_cmp(&distance(second)));
    nearest.unwrap_or(EVERY_ZONE)
}
