//! Settings of an export that can be followed, but may not do what the mixer expects.

use soffit_deliver::Delivery;
use soffit_scene::{Diagnostic, Timecode};

use super::codes;

/// The warnings that hold before arming and in the report alike.
pub fn of(delivery: &Delivery) -> Vec<Diagnostic> {
    let places = [
        ("the start", delivery.start),
        ("the end", delivery.end),
        ("the first frame of action", delivery.first_frame_of_action),
    ];
    let mut warnings = Vec::new();
    for (name, timecode) in places {
        if let Some(timecode) = timecode {
            warnings.extend(warning_of_other_timecode(name, timecode, delivery));
        }
    }
    if delivery.frame_for_frame {
        let message = "frame_for_frame is only for soffit convert: the Master exports at the speed \
            of the project";
        warnings.push(Diagnostic::warning(codes::FRAME_FOR_FRAME_UNUSED, message));
    }
    warnings
}

/// A colon typed for a semicolon, or the other way round, moves a place by 3.6 s an hour.
fn warning_of_other_timecode(
    name: &str,
    typed: Timecode,
    delivery: &Delivery,
) -> Option<Diagnostic> {
    let rate = delivery.frame_rate;
    let non_drop = Timecode::of_frame(typed.frame(rate).ok()?, rate);
    let drop_frame = typed.drop_frame(rate)?;
    let (on_ruler, kind) = if delivery.ruler_start().is_drop_frame() {
        (drop_frame, "drop-frame, with a semicolon")
    } else {
        (non_drop, "non-drop, with a colon")
    };
    // In the first minute, both kinds give a frame the same digits.
    let has_same_digits = drop_frame.digits_as_frame(rate) == non_drop.digits_as_frame(rate);
    if typed == on_ruler || has_same_digits {
        return None;
    }
    let message = format!(
        "{name}, {typed}, is {on_ruler} on the ruler, whose timecode is {kind} before the frames"
    );
    Some(Diagnostic::warning(codes::RANGE_MIXED_TIMECODE, message).at(on_ruler))
}
