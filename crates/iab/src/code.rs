//! Between codes and the values that they stand for (5.4, 5.5 and 10.5).
//!
//! Coding picks the form that every known decoder reads: a prefix instead of a code where one
//! fits, one-dimensional spread for a point, and no zone control when all zones are on.

use soffit_scene::Pan;

use crate::element::{Level, PanInfo, Snap, Spread};

// The steps from 0 to 1 of each kind of linear code.
pub(crate) const ZONE_STEPS: u16 = 1023;
pub(crate) const DECOR_STEPS: u16 = 255;
const DISTANCE_STEPS: u16 = 4095;
const LOW_RESOLUTION_STEPS: u16 = 255;
const XY_STEPS: u16 = 32_768;
const Z_STEPS: u16 = u16::MAX;

/// The code of the left wall and of the screen. Lower codes lie outside the room.
pub(crate) const WALL: u16 = 32_767;

/// A gain halves over this many codes.
const GAIN_CODES_PER_HALVING: f32 = 64.0;
/// The highest gain code, which means silence.
const SILENT_GAIN: u16 = 0x3FF;

/// The nearest of `steps + 1` codes for a value from 0 to 1. NaN gives 0.
fn nearest(value: f32, steps: u16) -> u16 {
    (f64::from(value).clamp(0.0, 1.0) * f64::from(steps) + 0.5) as u16
}

/// The value from 0 to 1 that a code stands for.
fn fraction(code: u16, steps: u16) -> f32 {
    f32::from(code) / f32::from(steps)
}

impl Level {
    /// As a gain (Table 20).
    pub fn gain(self) -> f32 {
        match self {
            Self::Prefix0 => 1.0,
            Self::Prefix1 | Self::Code(SILENT_GAIN) => 0.0,
            Self::Code(code) => (-f32::from(code) / GAIN_CODES_PER_HALVING).exp2(),
        }
    }

    /// The nearest gain; above 1 that is 1.
    pub fn of_gain(gain: f32) -> Self {
        // Most gains are unity, and need no logarithm.
        if gain == 1.0 {
            return Self::Prefix0;
        }
        let code = if gain > 0.0 {
            (-GAIN_CODES_PER_HALVING * gain.log2() + 0.5) as u16
        } else {
            SILENT_GAIN
        };
        match code {
            0 => Self::Prefix0,
            SILENT_GAIN.. => Self::Prefix1,
            code => Self::Code(code),
        }
    }

    /// As a zone gain (Table 25, 1023 steps) or a decorrelation (Tables 21 and 27, 255 steps).
    pub(crate) fn linear(self, steps: u16) -> f32 {
        match self {
            Self::Prefix0 => 0.0,
            Self::Prefix1 => 1.0,
            Self::Code(code) => fraction(code, steps),
        }
    }

    /// The nearest zone gain or decorrelation.
    pub(crate) fn of_linear(value: f32, steps: u16) -> Self {
        match nearest(value, steps) {
            0 => Self::Prefix0,
            code if code == steps => Self::Prefix1,
            code => Self::Code(code),
        }
    }
}

impl PanInfo {
    /// The values that these codes stand for. A position outside the room is moved to its wall.
    #[inline]
    pub fn to_pan(&self) -> Pan {
        let [x, y, z] = self.position;
        let from_wall = |code: u16| fraction(code.saturating_sub(WALL), XY_STEPS);
        let distance = |code| fraction(code, DISTANCE_STEPS);
        Pan {
            position: [from_wall(x), from_wall(y), fraction(z, Z_STEPS)],
            gain: self.gain.gain(),
            spread: match self.spread {
                Spread::None => [0.0; 3],
                Spread::LowResolution(code) => [fraction(code.into(), LOW_RESOLUTION_STEPS); 3],
                Spread::OneD(code) => [distance(code); 3],
                Spread::ThreeD(codes) => codes.map(distance),
            },
            snap: match self.snap {
                Snap::Off => None,
                Snap::Always => Some(1.0),
                Snap::Within(code) => Some(distance(code)),
            },
            decorrelation: self.decor.linear(DECOR_STEPS),
            zones: self
                .zones
                .map_or([1.0; 9], |zones| zones.map(|zone| zone.linear(ZONE_STEPS))),
            zones19: None,
        }
    }

    /// The nearest codes. The 19 zones travel in an element of their own.
    #[inline]
    pub fn of_pan(pan: &Pan) -> Self {
        let [x, y, z] = pan.position;
        let spread = pan.spread.map(|extent| nearest(extent, DISTANCE_STEPS));
        Self {
            gain: Level::of_gain(pan.gain),
            position: [
                WALL + nearest(x, XY_STEPS),
                WALL + nearest(y, XY_STEPS),
                nearest(z, Z_STEPS),
            ],
            snap: match pan.snap.map(|tolerance| nearest(tolerance, DISTANCE_STEPS)) {
                None => Snap::Off,
                Some(DISTANCE_STEPS) => Snap::Always,
                Some(code) => Snap::Within(code),
            },
            zones: zone_control(pan.zones),
            spread: if spread == [spread[0]; 3] {
                Spread::OneD(spread[0])
            } else {
                Spread::ThreeD(spread)
            },
            decor: Level::of_linear(pan.decorrelation, DECOR_STEPS),
        }
    }
}

/// The codes of nine zone gains, or `None` where they all round to unity.
#[inline]
fn zone_control(gains: [f32; 9]) -> Option<[Level; 9]> {
    // Most objects use every zone, and need no rounding.
    if gains == [1.0; 9] {
        return None;
    }
    let levels = gains.map(|gain| Level::of_linear(gain, ZONE_STEPS));
    (levels != [Level::Prefix1; 9]).then_some(levels)
}

/// The values that a decoder gets back after `pan` is written. This does not allocate.
pub fn round_pan(pan: &Pan) -> Pan {
    let round = |gain| Level::of_linear(gain, ZONE_STEPS).linear(ZONE_STEPS);
    Pan {
        zones19: pan.zones19.map(|zones| zones.map(round)),
        ..PanInfo::of_pan(pan).to_pan()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_mean_what_the_standard_says() {
        assert_eq!(
            PanInfo::of_pan(&Pan::at([0.0, 0.5, 1.0])).position,
            [32_767, 49_151, 65_535]
        );
        assert_eq!(Level::Code(64).gain(), 0.5);
        assert_eq!(Level::of_gain(1e-6), Level::Prefix1);
        assert_eq!(Level::of_gain(2.0), Level::Prefix0);
    }

    #[test]
    fn every_code_survives_as_a_float() {
        for code in 0..=u16::MAX {
            let info = PanInfo {
                gain: Level::Code(1 + code % 1022),
                position: [code.max(WALL), WALL + code / 2, code],
                snap: Snap::Within(code % 4095),
                zones: Some([Level::Code(1 + code % 1022); 9]),
                spread: Spread::OneD(code % 4096),
                decor: Level::Code(1 + code % 254),
            };
            assert_eq!(PanInfo::of_pan(&info.to_pan()), info);
        }
    }
}
