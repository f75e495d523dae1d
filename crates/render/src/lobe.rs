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

/// Lobes, laid out so that every loudspeaker's gain is worked out at once.
#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub lobes: Lobes,
    /// For each axis: below, own and above, with NaN for no neighbour.
    places: [[Gains; 3]; 3],
    /// 1 for each loudspeaker that plays.
    playing: Gains,
}

impl Field {
    pub fn new(lobes: Lobes) -> Self {
        let places = [0, 1, 2].map(|axis| {
            let own = lobes.map(|lobes| lobes.unwrap_or_default()[axis]);
            let neighbour = |place: Option<f32>| place.unwrap_or(f32::NAN);
            [
                own.map(|lobe| neighbour(lobe.below)),
                own.map(|lobe| lobe.own),
                own.map(|lobe| neighbour(lobe.above)),
            ]
        });
        Self {
            lobes,
            places,
            playing: lobes.map(|own| f32::from(own.is_some())),
        }
    }

    /// The gains of a point source: for each loudspeaker, the product of its [`Lobe::gain`]s.
    pub fn point(&self, position: Position) -> Gains {
        vectorised!(simd => {
            let mut gains = f32x16::load_array_ref(simd, &self.playing);
            for ([below, own, above], at) in self.places.iter().zip(position) {
                let (at, own) = (f32x16::splat(simd, at), f32x16::load_array_ref(simd, own));
                let neighbour = at.simd_lt(own).select(f32x16::load_array_ref(simd, below), f32x16::load_array_ref(simd, above));
                gains *= quarter_sine(simd, (at - neighbour) / (own - neighbour));
            }
            gains.to_array()
        })
    }
}

/// 1 at `own`, falling as a quarter sine to 0 at each neighbour, and staying 1 where there is none.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Lobe {
    pub below: Option<f32>,
    pub own: f32,
    pub above: Option<f32>,
}

impl Lobe {
    /// The lobes of the loudspeaker at `own` among `all`.
    pub fn of(own: Position, all: impl Iterator<Item = Position>) -> [Self; 3] {
        let mut lobes = own.map(|own| Self {
            below: None,
            own,
            above: None,
        });
        for other in all {
            // The outermost axis on which the two differ is the one on which they are neighbours.
            if let Some(axis) = (0..3).rev().find(|&axis| other[axis] != own[axis]) {
                let (lobe, at) = (&mut lobes[axis], other[axis]);
                if at < lobe.own {
                    lobe.below = Some(lobe.below.map_or(at, |below| below.max(at)));
                } else {
                    lobe.above = Some(lobe.above.map_or(at, |above| above.min(at)));
                }
            }
        }
        lobes
    }

    pub fn gain(self, at: f32) -> f32 {
        let Some(neighbour) = (if at < self.own {
            self.below
        } else {
            self.above
        }) else {
            return 1.0;
        };
        match (at - neighbour) / (self.own - neighbour) {
            ..=0.0 => 0.0,
            1.0.. => 1.0,
            way => (way * FRAC_PI_2).sin(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    #[test]
    fn a_field_gives_the_product_of_its_lobes() {
        for speakers in Layout::ALL.map(Layout::speakers) {
            let places = || speakers.iter().filter_map(|speaker| speaker.position());
            let field = Field::new(std::array::from_fn(|index| {
                Some(Lobe::of(speakers.get(index)?.position()?, places()))
            }));
            for step in 0..729 {
                let position = [1, 9, 81].map(|stride| (step / stride % 9) as f32 / 8.0);
                let product = |lobes: [Lobe; 3]| {
                    (0..3)
                        .map(|axis| lobes[axis].gain(position[axis]))
                        .product()
                };
                let expected = field.lobes.map(|lobes| lobes.map_or(0.0, product));
                for found in soffit_simd::each_level(|| field.point(position)) {
                    assert!(
                        found
                            .iter()
                            .zip(expected)
                            .all(|(&a, b)| (a - b).abs() < 4e-7 && (a == 0.0) == (b == 0.0))
                    );
                }
            }
        }
    }
}
