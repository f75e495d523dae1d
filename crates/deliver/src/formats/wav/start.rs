//! The start of a WAV file, which is a time of day, as a frame of its programme.

use soffit_scene::{FrameRate, Timing};

use crate::Programme;
use crate::pipeline::retime::same_timecode;

/// A start within this many seconds of a frame edge is on that edge. ADM rounds its times.
const EDGE_TOLERANCE: f64 = 1e-4;

/// Gives a programme its first frame, which is so many seconds after midnight. The timecode is read
/// at the rate that the file was `made_for`.
pub(super) fn set_start(programme: &mut Programme, seconds: f64, made_for: FrameRate) {
    let timing = Timing {
        frame_rate: made_for,
        ..programme.timing
    };
    let frame = (seconds / timing.seconds(1)).round() as u64;
    programme.start = same_timecode(frame, made_for, programme.timing.frame_rate);
    if (timing.seconds(frame) - seconds).abs() > EDGE_TOLERANCE {
        let note = "the start is not on a frame, and is labelled with the nearest";
        programme.notes.push(("timecode".to_owned(), note));
    }
}
