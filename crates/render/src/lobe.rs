//! One loudspeaker's response along one axis.
//!
//! The Cartesian point source panner of BS.2127 pans between the layers around z, in each layer
//! between the rows around y, and in each row between the loudspeakers around x. So a loudspeaker's
//! gain is the product of three lobes, each set by its neighbours on that axis.

use std::f32::consts::FRAC_PI_2;

use soffit_scene::Position;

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
        let mut lobes = own.map(|own| Self { below: None, own, above: None });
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
        let Some(neighbour) = (if at < self.own { self.below } else { self.above }) else { return 1.0 };
        match (at - neighbour) / (self.own - neighbour) {
            ..=0.0 => 0.0,
            1.0.. => 1.0,
            way => (way * FRAC_PI_2).sin(),
        }
    }
}
