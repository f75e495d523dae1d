//! The start of a WAV file, which is a time of day, as a frame of its programme.

use soffit_scene::{FrameRate, Timing};

use crate::conform::Kind;
use crate::pipeline::retime::{drift_warning, rate_change};
use crate::{Labelling, Programme};

/// Gives a programme its first frame, which is so many seconds after midnight. The timecode is read
/// at the rate that the file was `made_for`.
pub(in crate::formats) fn set_start(programme: &mut Programme, seconds: f64, made_for: FrameRate) {
    let cut_at = programme.timing;
    programme.timing.frame_rate = made_for;
    programme.set_start_time(seconds);
    if made_for != cut_at.frame_rate {
        change_rate(programme, cut_at);
    }
    programme.note_start_off_frame();
}

/// No later stage can see this change of rate, so all that it means is told here.
fn change_rate(programme: &mut Programme, to: Timing) {
    let made_for = programme.timing.frame_rate;
    let was_drop_frame = programme.is_drop_frame();
    programme.set_timing(to, false);
    programme.labelling.made_for = Some(made_for);

    let subject = rate_change(made_for, to.frame_rate);
    programme.notes.push((subject, Kind::FrameRate.text()));
    if was_drop_frame && !programme.is_drop_frame() {
        programme.note_timecode(Labelling::NO_DROP_FRAME);
    }
    let drift = drift_warning(made_for, to.frame_rate);
    programme.warnings.extend(drift);
}
