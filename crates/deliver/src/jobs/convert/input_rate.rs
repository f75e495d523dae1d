//! Chooses the frame rate at which an input is read.
//!
//! Some files are made of frames. Others, such as a WAV file, are cut into frames as they are read,
//! and may or may not state the rate of their timecode.

use std::path::Path;

use soffit_scene::FrameRate;

use super::Conversion;
use crate::pipeline::retime::drift_warning;
use crate::{Error, Hints, Input, Options, Programme, UNWATCHED};

impl Input {
    /// As [`Input::open_with`], but the frame rate in `hints` is that of the file's own timecode.
    /// It is refused if the file states another.
    pub fn open_as_made(path: &Path, hints: &Hints) -> Result<Self, Error> {
        let input = Self::open_with(path, hints)?;
        let Some(given) = hints.frame_rate else {
            return Ok(input);
        };
        let programme = input.scan(UNWATCHED)?;
        let own_rate = timecode_rate(&programme);
        // Timecode goes up to 30 fps, so a file that was made at 50 may well state 25.
        let is_multiple = given.nominal().is_multiple_of(own_rate.nominal())
            && drift_warning(own_rate, given).is_none();
        if programme.timing.frame_rate != given || !is_multiple {
            return Err(Error::Refused(format!(
                "{} states that it is at {own_rate} fps, not {given}: --input-frame-rate is for a file that states no rate",
                path.display()
            )));
        }
        Ok(input)
    }

    /// As [`Input::open_as_made`], for a conversion. A file that states no frame rate, and has none
    /// in `hints`, is taken to be at the rate that is wanted.
    pub fn open_to_convert(
        path: &Path,
        hints: &Hints,
        conversion: &Conversion,
        options: &Options,
    ) -> Result<Self, Error> {
        if hints.frame_rate.is_some() {
            return Self::open_as_made(path, hints);
        }
        let open_at = |frame_rate| {
            let channels = hints.channels.clone();
            let hints = Hints {
                frame_rate,
                channels,
            };
            Self::open_with(path, &hints)
        };
        let wanted = conversion.plan.frame_rate;
        let input = open_at(wanted)?;
        if input.container().is_made_of_frames() || (wanted.is_none() && !options.frame_for_frame) {
            return Ok(input);
        }

        let programme = input.scan(UNWATCHED)?;
        let cut_at = programme.timing.frame_rate;
        if let Some(made_for) = programme.labelling.made_for {
            // Cutting straight at the wanted rate samples each move once, and not twice. But a range
            // counts in the file's own frames, and so does a pull, or the drift for want of one.
            let has_range = conversion.range != (None, None);
            let needs_own_frames =
                has_range || options.frame_for_frame || drift_warning(made_for, cut_at).is_some();
            return if needs_own_frames {
                open_at(Some(made_for))
            } else {
                Ok(input)
            };
        }
        if options.frame_for_frame {
            // A file that states its rate keeps its timecode at that, however it is cut.
            let reopened = open_at(Some(another_rate(cut_at)))?;
            if timecode_rate(&reopened.scan(UNWATCHED)?) != cut_at {
                return Err(Error::Refused(format!(
                    "{} states no frame rate, so it cannot be converted frame for frame: give the rate that it was made at with --input-frame-rate",
                    path.display()
                )));
            }
        }
        Ok(input)
    }
}

/// The rate at which the timecode of a programme's file was read.
fn timecode_rate(programme: &Programme) -> FrameRate {
    let made_for = programme.labelling.made_for;
    made_for.unwrap_or(programme.timing.frame_rate)
}

fn another_rate(rate: FrameRate) -> FrameRate {
    match rate {
        FrameRate::Fps24 => FrameRate::Fps25,
        _ => FrameRate::Fps24,
    }
}
