//! The nearest pan values and names that PMD has.

use soffit_pmd::limits::NAME_BYTES;
use soffit_scene::Pan;

use crate::conform::{Conformed, Kind};
use crate::pipeline::conform::audible_gain;
use crate::text;

/// PMD's sizes are coarse. One that moves by less than this has only been rounded.
const SIZE_ROUNDING: f32 = 0.02;

/// PMD has a position and one size. The gain goes into the audio.
pub(super) fn nearest_pan(wanted: &Pan) -> Conformed {
    let pan = soffit_pmd::round_pan(wanted);
    // Changes are judged against the finest values of any format, which are also in range.
    let fine = soffit_iab::round_pan(wanted);
    let mut sizes = pan.spread.iter().zip(fine.spread);
    let is_resized = sizes.any(|(size, wanted)| (size - wanted).abs() > SIZE_ROUNDING);
    let loses_more =
        fine.snap.is_some() || fine.fine_zones() != [1.0; 19] || fine.decorrelation != 0.0;

    let gain = audible_gain(wanted);
    let mut conformed = Conformed::new(pan, gain);
    conformed.note_if(gain != 1.0, Kind::Gain);
    conformed.note_if(is_resized, Kind::Size);
    conformed.note_if(loses_more, Kind::NotInPmd);
    conformed
}

pub(super) fn nearest_name(name: &str) -> Option<String> {
    let clipped = text::clip(name, NAME_BYTES);
    (clipped != name).then_some(clipped)
}
