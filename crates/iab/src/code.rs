//! Between codes and the values that they stand for (5.4, 5.5 and 10.5).
//!
//! Coding picks the form that every known decoder reads: a prefix instead of a code where one
//! fits, one-dimensional spread for a point, and no zone control when all zones are on.

use soffit_scene::Pan;

use crate::element::{Level, PanInfo, Snap, Spread};

/// The nearest of `steps + 1` codes for a value from 0 to 1. NaN gives 0.
fn nearest(value: f32, steps: u16) -> u16 {
    (f64::from(value).clamp(0.0, 1.0) * f64::from(steps) + 0.5) as u16
}

fn fraction(code: u16, steps: u16) -> f32 {
    f32::from(code) / f32::from(steps)
}

impl Level {
    /// As a gain (Table 20).
    pub fn gain(self) -> f32 {
        match self {
            Self::Prefix0 => 1.0,
            Self::Prefix1 | Self::Code(0x3FF) => 0.0,
            Self::Code(code) => (-f32::from(code) / 64.0).exp2(),
        }
    }

    /// The nearest gain; above 1 that is 1.
    pub fn of_gain(gain: f32) -> Self {
        if gain == 1.0 {
            return Self::Prefix0;
        }
        let code = if gain > 0.0 {
            (-64.0 * gain.log2() + 0.5) as u16
        } else {
            0x3FF
        };
        match code {
            0 => Self::Prefix0,
            0x3FF.. => Self::Prefix1,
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

    pub(crate) fn of_linear(value: f32, steps: u16) -> Self {
        match nearest(value, steps) {
            0 => Self::Prefix0,
            code if code == steps => Self::Prefix1,
            code => Self::Code(code),
        }
    }
}

pub(crate) const ZONE_STEPS: u16 = 1023;
pub(crate) const DECOR_STEPS: u16 = 255;
const DISTANCE_STEPS: u16 = 4095;
/// The code of the left wall and of the screen. Lower codes lie outside the room.
pub(crate) const WALL: u16 = 32_767;

impl PanInfo {
    /// The values that these codes stand for. A position outside the room is moved to its wall.
    #[inline]
    pub fn to_pan(&self) -> Pan {
        let [x, y, z] = self.position;
        let floor = |code: u16| fraction(code.saturating_sub(WALL), 32_768);
        let distance = |code| fraction(code, DISTANCE_STEPS);
        Pan {
            position: [floor(x), floor(y), fraction(z, u16::MAX)],
            gain: self.gain.gain(),
            spread: match self.spread {
                Spread::None => [0.0; 3],
                Spread::LowResolution(code) => [fraction(code.into(), 255); 3],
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
        let zones = (pan.zones != [1.0; 9])
            .then(|| pan.zones.map(|gain| Level::of_linear(gain, ZONE_STEPS)));
        Self {
            gain: Level::of_gain(pan.gain),
            position: [
                WALL + nearest(x, 32_768),
                WALL + nearest(y, 32_768),
                nearest(z, u16::MAX),
            ],
            snap: match pan.snap.map(|tolerance| nearest(tolerance, DISTANCE_STEPS)) {
                None => Snap::Off,
                Some(DISTANCE_STEPS) => Snap::Always,
                Some(code) => Snap::Within(code),
            },
            zones: zones.filter(|zones| *zones != [Level::Prefix1; 9]),
            spread: if spread == [spread[0]; 3] {
                Spread::OneD(spread[0])
            } else {
                Spread::ThreeD(spread)
            },
            decor: Level::of_linear(pan.decorrelation, DECOR_STEPS),
        }
    }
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
