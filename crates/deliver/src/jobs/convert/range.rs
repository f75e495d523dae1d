//! Shortens a programme to a range of its timecode.

use std::ops::Range;

use soffit_scene::Timecode;

use crate::{Error, Programme};

/// A first frame of action is stored rounded, so one within this many seconds of a cut is on it.
const ACTION_TOLERANCE: f64 = 1e-4;

/// Shortens a programme to a range, and gives the frames that are kept, counted from its first.
pub(super) fn cut(
    programme: &mut Programme,
    start: Option<Timecode>,
    end: Option<Timecode>,
) -> Result<Range<u64>, Error> {
    let frames = kept_frames(programme, start, end)?;
    if frames == (0..programme.frames().unwrap_or(0)) {
        return Ok(frames);
    }
    let timing = programme.timing;
    let first_sample = timing.frame_start(frames.start as i64) as u64;
    let end_sample = timing.frame_start(frames.end as i64) as u64;
    let start_sample = programme.start_sample() + first_sample;
    programme.start += frames.start;
    programme.set_start_sample(start_sample);
    if let Some(samples) = &mut programme.samples {
        // The input may end within its last frame.
        *samples = end_sample.min(*samples) - first_sample;
    }
    let seconds = timing.seconds(frames.start)..timing.seconds(frames.end);
    move_first_frame_of_action(programme, seconds);
    Ok(frames)
}

/// The frames of a range, counted from the programme's first.
fn kept_frames(
    programme: &Programme,
    start: Option<Timecode>,
    end: Option<Timecode>,
) -> Result<Range<u64>, Error> {
    let rate = programme.timing.frame_rate;
    let length = programme.frames().unwrap_or(0);
    // A shell takes a semicolon for the end of a command, so drop-frame is often typed with colons.
    let as_shown = |typed: Timecode| {
        if programme.is_drop_frame() {
            typed.with_semicolon()
        } else {
            typed
        }
    };
    let start = start.map_or(programme.timecode(0), as_shown);
    let end = end.map_or(programme.timecode(length), as_shown);
    let wanted = start.frame(rate)?..end.frame(rate)?;
    let whole = programme.start..programme.start + length;
    if wanted.is_empty() || wanted.start < whole.start || wanted.end > whole.end {
        // All four are shown in one kind of timecode, so that they can be compared.
        let is_drop_frame = start.is_drop_frame() || end.is_drop_frame();
        let at = |frame| Timecode::of_frame_as(frame, rate, is_drop_frame);
        return Err(Error::Refused(format!(
            "the range {} to {} is not a part of the input, which runs from {} to {} at {rate} fps",
            at(wanted.start),
            at(wanted.end),
            at(whole.start),
            at(whole.end)
        )));
    }
    Ok(wanted.start - whole.start..wanted.end - whole.start)
}

/// Counts the first frame of action from the start of the seconds that are `kept`.
fn move_first_frame_of_action(programme: &mut Programme, kept: Range<f64>) {
    let Some(seconds) = programme.intent.first_frame_of_action else {
        return;
    };
    if kept.contains(&(seconds + ACTION_TOLERANCE)) {
        programme.intent.first_frame_of_action = Some((seconds - kept.start).max(0.0));
    } else {
        programme.intent.first_frame_of_action = None;
        let subject = "first frame of action".to_owned();
        let note = "it is outside the range, so it is left out";
        programme.notes.push((subject, note));
    }
}

#[cfg(test)]
mod tests {
    use soffit_scene::{FrameRate, Timing};

    use super::*;
    use crate::Roster;

    #[test]
    fn the_first_frame_of_action_moves_with_the_cut_or_is_listed_as_left_out() {
        let timing = Timing {
            sample_rate: 48_000,
            frame_rate: FrameRate::Fps24,
        };
        for (stated, moved) in [
            (0.75, Some(0.25)),
            (0.49999, Some(0.0)),
            (0.25, None),
            (1.0, None),
        ] {
            let mut programme = Programme::new(timing, Roster::default());
            programme.samples = Some(96_000);
            programme.intent.first_frame_of_action = Some(stated);
            let start = "00:00:00:12".parse().ok();
            let end = "00:00:01:00".parse().ok();
            assert_eq!(cut(&mut programme, start, end).unwrap(), 12..24);
            assert_eq!(programme.intent.first_frame_of_action, moved);
            assert_eq!(programme.notes.is_empty(), moved.is_some());
        }
    }
}
