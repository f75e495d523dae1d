//! One loudspeaker's response along one axis.
//!
//! The Cartesian point source panner of BS.2127 pans between the layers around z, in each layer
//! between the rows around y, and in each row between the loudspeakers around x. So a loudspeaker's
//! gain is the product of three lobes, each set by its neighbours on that axis.

use std::f32::consts::FRAC_PI_2;

use soffit_scene::Position;
use soffit_simd::{Select, SimdBase, f32x16, vectorised};

use crate::math::quarter_sine;
use crate::{Gains, MAX_SPEAKERS};

/// The lobes along x, y and z of each loudspeaker that plays.
pub(crate) type Lobes = [Option<[Lobe; 3]>; MAX_SPEAKERS];

/// The lobes of loudspeakers at these places. One without a place does not play.
pub(crate) fn lobes_at(places: &[Option<Position>; MAX_SPEAKERS]) -> Lobes {
    places.map(|place| Some(Lobe::of(place?, places.iter().flatten().copied())))
}

/// Where the loudspeaker with these lobes stands.
pub(crate) fn position_of(lobes: [Lobe; 3]) -> Position {
    lobes.map(|lobe| lobe.peak)
}

/// The point source panner for some loudspeakers. It works out all their gains at once.
#[derive(Debug, Clone)]
pub(crate) struct PointPanner {
    pub lobes: Lobes,
    axes: [AxisLobes; 3],
    /// 1 for each loudspeaker that plays.
    playing: Gains,
}

/// Every loudspeaker's [`Lobe`] along one axis, laid out for vectors. NaN stands for no neighbour.
#[derive(Debug, Clone)]
struct AxisLobes {
    below: [f32; MAX_SPEAKERS],
    peak: [f32; MAX_SPEAKERS],
    above: [f32; MAX_SPEAKERS],
}

impl PointPanner {
    pub fn new(lobes: Lobes) -> Self {
        let axes = std::array::from_fn(|axis| {
            let along_axis = lobes.map(|speaker_lobes| speaker_lobes.unwrap_or_default()[axis]);
            AxisLobes {
                below: along_axis.map(|lobe| lobe.below.unwrap_or(f32::NAN)),
                peak: along_axis.map(|lobe| lobe.peak),
                above: along_axis.map(|lobe| lobe.above.unwrap_or(f32::NAN)),
            }
        });
        Self {
            lobes,
            axes,
            playing: lobes.map(|speaker_lobes| f32::from(speaker_lobes.is_some())),
        }
    }

    /// The gains of a point source: for each loudspeaker, the product of its [`Lobe::gain`]s.
    pub fn gains(&self, position: Position) -> Gains {
        vectorised!(simd => {
            let mut gains = f32x16::load_array_ref(simd, &self.playing);
            for (lobes, place) in self.axes.iter().zip(position) {
                let place = f32x16::splat(simd, place);
                let below = f32x16::load_array_ref(simd, &lobes.below);
                let peak = f32x16::load_array_ref(simd, &lobes.peak);
                let above = f32x16::load_array_ref(simd, &lobes.above);
                let neighbour = place.simd_lt(peak).select(below, above);
                // Without a neighbour the ratio is NaN, for which `quarter_sine` gives 1.
                gains *= quarter_sine(simd, (place - neighbour) / (peak - neighbour));
            }
            gains.to_array()
        })
    }
}

/// 1 at `peak`, falling as a quarter sine to 0 at each neighbour, and staying 1 where there is none.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Lobe {
    /// Where the neighbour with the lower coordinate stands.
    pub below: Option<f32>,
    /// Where the loudspeaker stands.
    pub peak: f32,
    /// Where the neighbour with the higher coordinate stands.
    pub above: Option<f32>,
}

impl Lobe {
    /// The lobes of one loudspeaker among those of a layout.
    fn of(speaker: Position, layout: impl Iterator<Item = Position>) -> [Self; 3] {
        let mut lobes = speaker.map(|peak| Self {
            below: None,
            peak,
            above: None,
        });
        for neighbour in layout {
            // The outermost axis on which the two differ is the one on which they are neighbours.
            if let Some(axis) = (0..3).rev().find(|&axis| neighbour[axis] != speaker[axis]) {
                lobes[axis].narrow_to(neighbour[axis]);
            }
        }
        lobes
    }

    /// Takes a neighbour at this place, unless there is a nearer one on that side.
    fn narrow_to(&mut self, place: f32) {
        if place < self.peak {
            self.below = Some(self.below.map_or(place, |below| below.max(place)));
        } else {
            self.above = Some(self.above.map_or(place, |above| above.min(place)));
        }
    }

    /// The gain of a source at a place along the axis.
    pub fn gain(self, place: f32) -> f32 {
        let neighbour = if place < self.peak {
            self.below
        } else {
            self.above
        };
        let Some(neighbour) = neighbour else {
            return 1.0;
        };
        match (place - neighbour) / (self.peak - neighbour) {
            ..=0.0 => 0.0,
            1.0.. => 1.0,
            nearness => (nearness * FRAC_PI_2).sin(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    #[test]
    fn a_panner_gives_the_product_of_its_lobes() {
        for speakers in Layout::ALL.map(Layout::speakers) {
            let places = std::array::from_fn(|index| speakers.get(index)?.position());
            let panner = PointPanner::new(lobes_at(&places));
            // The room is swept with nine points along each axis.
            for step in 0..9 * 9 * 9 {
                let position = [1, 9, 81].map(|stride| (step / stride % 9) as f32 / 8.0);
                let product = |lobes: [Lobe; 3]| {
                    (0..3)
                        .map(|axis| lobes[axis].gain(position[axis]))
                        .product()
                };
                let products = panner.lobes.map(|lobes| lobes.map_or(0.0, product));
                for gains in soffit_simd::each_level(|| panner.gains(position)) {
                    for (gain, expected) in gains.into_iter().zip(products) {
                        assert!((gain - expected).abs() < 4e-7, "{position:?}");
                        assert_eq!(gain == 0.0, expected == 0.0, "{position:?}");
                    }
                }
            }
        }
    }
}
