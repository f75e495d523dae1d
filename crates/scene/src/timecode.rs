//! Non-drop timecode.

use std::fmt;
use std::str::FromStr;

use crate::{FrameRate, ParseError, Timing};

/// `HH:MM:SS:FF`, non-drop. It names a frame once a frame rate is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Timecode {
    seconds: u64,
    frames: u32,
}

impl Timecode {
    /// The timecode of a frame counted from 00:00:00:00.
    pub fn of_frame(frame: u64, rate: FrameRate) -> Self {
        let nominal = u64::from(rate.nominal());
        Self { seconds: frame / nominal, frames: (frame % nominal) as u32 }
    }

    /// The timecode of the frame that holds a sample. Samples before 0 give 00:00:00:00.
    pub fn of_sample(sample: i64, timing: Timing) -> Self {
        Self::of_frame(timing.frame_at(sample).max(0) as u64, timing.frame_rate)
    }

    /// The frame counted from 00:00:00:00, unless this rate has no such frame.
    pub fn frame(self, rate: FrameRate) -> Result<u64, ParseError> {
        if self.frames >= rate.nominal() {
            let last = rate.nominal() - 1;
            return Err(ParseError(format!(
                "{self} does not exist at {rate} fps, where frames run to {last}"
            )));
        }
        Ok(self.seconds * u64::from(rate.nominal()) + u64::from(self.frames))
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seconds, frames } = self;
        write!(f, "{:02}:{:02}:{:02}:{frames:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }
}

impl FromStr for Timecode {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.contains(';') {
            return Err(ParseError(format!(
                "\"{text}\" is drop-frame timecode, and Soffit drops no frames: give the frame in non-drop timecode"
            )));
        }
        let fields: Option<Vec<u32>> = text.trim().split(':').map(|field| field.parse().ok()).collect();
        match fields.as_deref() {
            Some(&[hours @ ..100, minutes @ ..60, seconds @ ..60, frames @ ..120]) => {
                Ok(Self { seconds: u64::from(hours * 3600 + minutes * 60 + seconds), frames })
            }
            _ => Err(ParseError(format!(
                "\"{text}\" is not a timecode: write HH:MM:SS:FF, such as 01:00:00:00"
            ))),
        }
    }
}

crate::serde_as_text!(Timecode);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_hour_at_23_976_is_86400_frames() {
        let timecode: Timecode = " 01:00:00:00 ".parse().unwrap();
        assert_eq!(timecode.frame(FrameRate::Fps23_976), Ok(86_400));
        assert_eq!(Timecode::of_frame(86_423, FrameRate::Fps23_976).to_string(), "01:00:00:23");
    }

    #[test]
    fn impossible_timecodes_are_refused() {
        for text in ["", "1:00:00", "00:60:00:00", "00:00:00;00", "-1:00:00:00", "00:00:01.5"] {
            assert!(text.parse::<Timecode>().is_err(), "{text}");
        }
        assert!("00:00:00:24".parse::<Timecode>().unwrap().frame(FrameRate::Fps24).is_err());
    }
}
