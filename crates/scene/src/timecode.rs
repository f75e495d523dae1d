//! Timecode of ST 12-1.

use std::fmt;
use std::str::FromStr;

use crate::{FrameRate, ParseError, Timing};

/// `HH:MM:SS:FF`, or `HH:MM:SS;FF` for drop-frame. It names a frame once a frame rate is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Timecode {
    seconds: u64,
    frames: u32,
    /// Whether it is drop-frame timecode.
    drops: bool,
}

/// How many frame numbers drop-frame leaves out at the start of nine minutes in ten.
/// `None` means that the rate has no drop-frame timecode.
fn dropped_per_minute(rate: FrameRate) -> Option<u64> {
    // It is two for every thirty frames in a second.
    rate.has_drop_frame()
        .then(|| u64::from(rate.nominal()) / 15)
}

impl Timecode {
    /// The non-drop timecode of a frame counted from 00:00:00:00.
    pub fn of_frame(frame: u64, rate: FrameRate) -> Self {
        let nominal = u64::from(rate.nominal());
        Self {
            seconds: frame / nominal,
            frames: (frame % nominal) as u32,
            drops: false,
        }
    }

    /// The timecode of a frame counted from 00:00:00:00. It is drop-frame if that is asked for and
    /// the rate has it.
    pub fn of_frame_as(frame: u64, rate: FrameRate, is_drop_frame: bool) -> Self {
        let non_drop = Self::of_frame(frame, rate);
        match non_drop.drop_frame(rate) {
            Some(drop_frame) if is_drop_frame => drop_frame,
            _ => non_drop,
        }
    }

    /// Whether it is drop-frame timecode.
    pub fn is_drop_frame(self) -> bool {
        self.drops
    }

    /// The drop-frame timecode with the same digits, which is mostly another frame.
    pub fn with_semicolon(self) -> Self {
        Self {
            drops: true,
            ..self
        }
    }

    /// The frame that its digits name in non-drop timecode.
    pub fn digits_as_frame(self, rate: FrameRate) -> u64 {
        self.seconds * u64::from(rate.nominal()) + u64::from(self.frames)
    }

    /// The same frame in drop-frame timecode, at a rate that has it.
    pub fn drop_frame(self, rate: FrameRate) -> Option<Self> {
        let frame = self.frame(rate).ok()?;
        let dropped = dropped_per_minute(rate)?;
        // Of each ten minutes, the first is whole and the other nine are short.
        let short_minute = 60 * u64::from(rate.nominal()) - dropped;
        let ten_minutes = 10 * short_minute + dropped;
        let whole_tens = frame / ten_minutes;
        let frame_in_ten = frame % ten_minutes;
        let short_minutes = 9 * whole_tens + frame_in_ten.saturating_sub(dropped) / short_minute;
        Some(Self {
            drops: true,
            ..Self::of_frame(frame + dropped * short_minutes, rate)
        })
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
        let dropped = match dropped_per_minute(rate) {
            _ if !self.drops => 0,
            Some(dropped) => dropped,
            None => {
                return Err(ParseError(format!(
                    "{self} is drop-frame timecode, which {rate} fps does not have: write a colon before the frames"
                )));
            }
        };
        let frames = u64::from(self.frames);
        let minutes = self.seconds / 60;
        let starts_short_minute = self.seconds.is_multiple_of(60) && !minutes.is_multiple_of(10);
        if starts_short_minute && frames < dropped {
            return Err(ParseError(format!(
                "{self} does not exist in drop-frame timecode, where that minute starts at frame {dropped}"
            )));
        }
        let short_minutes = minutes - minutes / 10;
        Ok(self.digits_as_frame(rate) - dropped * short_minutes)
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hours = self.seconds / 3600;
        let minutes = self.seconds / 60 % 60;
        let seconds = self.seconds % 60;
        let mark = if self.drops { ';' } else { ':' };
        let frames = self.frames;
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}{mark}{frames:02}")
    }
}

impl FromStr for Timecode {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let fields: Option<Vec<u32>> = text
            .trim()
            .split([':', ';'])
            .map(|field| field.parse().ok())
            .collect();
        match fields.as_deref() {
            Some(
                &[
                    hours @ ..100,
                    minutes @ ..60,
                    seconds @ ..60,
                    frames @ ..120,
                ],
            ) => Ok(Self {
                seconds: u64::from(hours * 3600 + minutes * 60 + seconds),
                frames,
                drops: text.contains(';'),
            }),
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
        assert_eq!(
            Timecode::of_frame(86_423, FrameRate::Fps23_976).to_string(),
            "01:00:00:23"
        );
    }

    #[test]
    fn drop_frame_skips_numbers_and_keeps_to_the_clock() {
        let frame = |text: &str, rate| text.parse::<Timecode>().unwrap().frame(rate);
        for (text, number) in [
            ("00:00:59;29", 1799),
            ("00:01:00;02", 1800),
            ("00:10:00;00", 17_982),
            ("01;00;00;00", 107_892),
        ] {
            assert_eq!(frame(text, FrameRate::Fps29_97), Ok(number), "{text}");
        }
        assert_eq!(frame("01:00:00;00", FrameRate::Fps59_94), Ok(215_784));
        let dropped_number = frame("00:01:00;01", FrameRate::Fps29_97).unwrap_err();
        assert!(dropped_number.0.contains("starts at frame 2"));
        let wrong_rate = frame("01:00:00;00", FrameRate::Fps23_976).unwrap_err();
        assert!(wrong_rate.0.contains("drop-frame"));
        for rate in [
            FrameRate::Fps29_97,
            FrameRate::Fps59_94,
            FrameRate::Fps119_88,
        ] {
            for number in 0..150_000 {
                let label = Timecode::of_frame(number, rate).drop_frame(rate).unwrap();
                assert_eq!(frame(&label.to_string(), rate), Ok(number));
            }
        }
        assert_eq!(Timecode::default().drop_frame(FrameRate::Fps30), None);
    }

    #[test]
    fn impossible_timecodes_are_refused() {
        for text in [
            "",
            "1:00:00",
            "00:60:00:00",
            "00:00:00;",
            "-1:00:00:00",
            "00:00:01.5",
        ] {
            assert!(text.parse::<Timecode>().is_err(), "{text}");
        }
        let frame_24: Timecode = "00:00:00:24".parse().unwrap();
        assert!(frame_24.frame(FrameRate::Fps24).is_err());
    }
}
