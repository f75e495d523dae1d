//! What can be wrong with the range of an export.

use soffit_deliver::Delivery;
use soffit_scene::{Diagnostic, Timing};

use super::codes;
use crate::clock::slip_allowance;

/// A range that starts so many seconds into the timeline was most likely read off a ruler that does
/// not start at zero. Those of a first reel start at an hour, or a little before.
const LATE_START_SECONDS: u64 = 50 * 60;
/// The playhead is far from a range that starts so many seconds after it.
const FAR_SECONDS: i64 = 10 * 60;

/// Whether the range starts so late that the user may have left out where the host's ruler starts.
fn may_need_timeline_start(delivery: &Delivery) -> bool {
    let Ok((Some(start), _)) = delivery.range() else {
        return false;
    };
    let late_start = LATE_START_SECONDS * u64::from(delivery.frame_rate.nominal());
    delivery.timeline_start.is_none() && start >= late_start
}

pub fn error_of_no_end() -> Diagnostic {
    let message = "the range has no end: give one, or choose Open end";
    Diagnostic::error(codes::RANGE_NO_END, message)
}

pub fn error_of_never_played(delivery: &Delivery) -> Diagnostic {
    let start = delivery.start.unwrap_or(delivery.ruler_start());
    let mut message = format!("the transport never played through the start of the range, {start}");
    if may_need_timeline_start(delivery) {
        message += ". If the host's ruler does not start at 00:00:00:00, give timeline_start";
    }
    Diagnostic::error(codes::RANGE_NEVER_PLAYED, message).at(start)
}

/// Why the transport may never cover the range. The playhead and the loop are in samples.
pub fn warnings(
    delivery: &Delivery,
    sample_rate: u32,
    playhead: i64,
    looping: Option<[i64; 2]>,
) -> Vec<Diagnostic> {
    let Ok((start, end)) = delivery.range() else {
        return Vec::new();
    };
    let timing = Timing {
        sample_rate,
        frame_rate: delivery.frame_rate,
    };
    let ruler = delivery.ruler(sample_rate);
    let sample_of = |frame: u64| timing.frame_start(frame as i64);
    let start = start.map_or(0, sample_of);

    let mut warnings = Vec::new();
    let is_far = start - playhead > FAR_SECONDS * i64::from(sample_rate);
    if is_far && may_need_timeline_start(delivery) {
        let at = ruler.timecode_at(playhead);
        let message = format!(
            "the playhead is at {at}, far from the range. If the host's ruler shows another time, \
             give Timeline start"
        );
        warnings.push(Diagnostic::warning(codes::RANGE_FAR_FROM_PLAYHEAD, message).at(at));
    }
    if let Some([_, loop_end]) = looping
        && let Some(end) = end
        && loop_end > start
        && loop_end < sample_of(end) - slip_allowance(sample_rate)
    {
        let message =
            "the host's loop turns before the range ends, so looped playback never covers it";
        let warning = Diagnostic::warning(codes::RANGE_BEYOND_LOOP, message);
        warnings.push(warning.at(ruler.timecode_at(loop_end)));
    }
    warnings
}
