//! Pull-up and pull-down: the change of speed that a picture has when its frames are shown at a
//! neighbouring rate.

use soffit_scene::{Code, Diagnostic, FrameRate};

use crate::Error;

const DRIFT: Code = Code::new("drift");

/// Pictures are shown frame for frame at rates up to this far apart, as 23.976 and 25 are.
const LARGEST_CHANGE: f64 = 0.05;

/// How fast the output runs: so many seconds of input take so many seconds of output.
#[derive(Debug, Clone, Copy)]
pub(super) struct Speed {
    pub input_seconds: u64,
    pub output_seconds: u64,
}

impl Speed {
    pub const SAME: Self = Self {
        input_seconds: 1,
        output_seconds: 1,
    };

    /// The speed at which each frame of one rate becomes a frame of the other.
    ///
    /// Where one rate is about twice the other, as 48 and 23.976 are, it becomes two frames.
    pub fn frame_for_frame(from: FrameRate, to: FrameRate) -> Result<Self, Error> {
        let (from_frames, from_seconds) = from.ratio();
        let (to_frames, to_seconds) = to.ratio();
        let mut speed = Self {
            input_seconds: u64::from(to_frames) * u64::from(from_seconds),
            output_seconds: u64::from(from_frames) * u64::from(to_seconds),
        };
        if from.is_related_to(to) {
            speed.input_seconds *= u64::from(from.nominal());
            speed.output_seconds *= u64::from(to.nominal());
        }
        if (speed.factor() - 1.0).abs() > LARGEST_CHANGE {
            return Err(Error::Refused(format!(
                "{from} and {to} fps are too far apart to convert frame for frame: that is for neighbours such as 23.976, 24 and 25"
            )));
        }
        Ok(speed)
    }

    /// It is above 1 if the output is faster, and so shorter.
    pub fn factor(self) -> f64 {
        self.input_seconds as f64 / self.output_seconds as f64
    }

    pub fn is_same(self) -> bool {
        self.input_seconds == self.output_seconds
    }

    /// Such as `0.1 % faster`.
    pub fn describe(self) -> String {
        let percent = 100.0 * (self.factor() - 1.0);
        let direction = if percent > 0.0 { "faster" } else { "slower" };
        format!("{:.1} % {direction}", percent.abs())
    }
}

/// A warning if sound that keeps its length would drift from a picture that is pulled between these
/// rates. Such a picture looks the same and has the same timecodes, so the drift is easy to miss.
pub(crate) fn drift_warning(from: FrameRate, to: FrameRate) -> Option<Diagnostic> {
    let speed = Speed::frame_for_frame(from, to).ok()?;
    if speed.is_same() || !from.is_related_to(to) {
        return None;
    }
    let direction = if speed.factor() > 1.0 {
        "fall behind"
    } else {
        "run ahead of"
    };
    let message = format!(
        "the sound keeps its length from {from} to {to} fps, so it will {direction} a picture that is shown frame for frame, by 3.6 s an hour: use --frame-for-frame to keep it in sync"
    );
    Some(Diagnostic::warning(DRIFT, message))
}

#[cfg(test)]
mod tests {
    use FrameRate::*;

    use super::*;

    #[test]
    fn neighbours_have_a_speed_and_others_are_refused() {
        let factor = |from, to| Speed::frame_for_frame(from, to).ok().map(Speed::factor);
        assert_eq!(factor(Fps23_976, Fps24), Some(1.001));
        assert_eq!(factor(Fps23_976, Fps48), Some(1.001));
        assert_eq!(factor(Fps60, Fps29_97), Some(1000.0 / 1001.0));
        assert_eq!(factor(Fps24, Fps25), Some(25.0 / 24.0));
        assert_eq!(factor(Fps24, Fps48), Some(1.0));
        assert_eq!(factor(Fps24, Fps30), None);
        assert_eq!(factor(Fps23_976, Fps29_97), None);
    }

    #[test]
    fn only_a_change_of_a_thousandth_warns_of_drift() {
        let warning = |from, to| drift_warning(from, to).map(|warning| warning.message);
        assert!(warning(Fps23_976, Fps24).unwrap().contains("fall behind"));
        assert!(warning(Fps30, Fps59_94).unwrap().contains("run ahead"));
        assert_eq!(warning(Fps24, Fps25), None);
        assert_eq!(warning(Fps29_97, Fps59_94), None);
    }
}
