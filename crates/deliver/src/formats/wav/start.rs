//! The start of a WAV file, which is a time of day, as a frame of its programme.

use soffit_scene::FrameRate;

use crate::Programme;
use crate::conform::Kind;
use crate::pipeline::retime::{drift_warning, rate_change};

/// Gives a programme its first frame, which is so many seconds after midnight. The timecode is read
/// at the rate that the file was `made_for`.
pub(super) fn set_start(programme: &mut Programme, seconds: f64, made_for: FrameRate) {
    let cut_at = programme.timing;
    programme.timing.frame_rate = made_for;
    programme.set_start_time(seconds);
    programme.note_start_off_frame();
    if made_for == cut_at.frame_rate {
        return;
    }

    // No later stage can see this change of rate, so all that it means is told here.
    let as_made = programme.clone();
    programme.set_timing(cut_at, false);
    programme.labelling.made_for = Some(made_for);
    let subject = rate_change(made_for, cut_at.frame_rate);
    programme.notes.push((subject, Kind::FrameRate.text()));
    for change in programme.timecode_changes(&as_made) {
        programme.notes.push(("timecode".to_owned(), change));
    }
    let drift = drift_warning(made_for, cut_at.frame_rate);
    programme.warnings.extend(drift);
}
