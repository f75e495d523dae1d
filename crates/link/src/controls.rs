//! What a source says of its audio, and how that is packed into words.

use soffit_scene::{Pan, Position};

use crate::array::{ARRAY_LANES, ArrayShape, PackedShape};

/// The most waveforms in a source that is no array: a 7.1.2 bed.
pub const MAX_LANES: usize = 10;

/// Where a source's audio goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Route {
    /// Each lane is an object.
    #[default]
    Objects,
    /// Each lane is panned into the bed.
    IntoBed,
    /// The lanes are the channels of the 7.1.2 bed, in order. Of the pan values only gain counts.
    Channels,
    /// The lanes are objects, and perhaps a last one for the bed's LFE. The two positions of the
    /// controls hold an [`ArrayShape`] instead.
    Array,
}

/// The values that hold for a run of samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Controls {
    /// Where the audio goes.
    pub route: Route,
    /// How many lanes carry audio.
    pub lanes: usize,
    /// The pan values of the first lane. Zone gains travel with the 10 bits that IAB gives them.
    pub pan: Pan,
    /// The position of the second lane, which shares all other values.
    pub second: Position,
    /// The linear gain of the send to the bed's LFE, after the pan gain.
    pub lfe: f32,
    /// The lane that, with lane 0, makes up the source's first two outputs. It is carried even if it is
    /// not in the mix. 0 says that lane 0 is the mean of the two.
    pub right: usize,
    /// Whether the Master has put a lane somewhere else than the host's automation would.
    pub steered: bool,
}

impl Default for Controls {
    fn default() -> Self {
        let pan = Pan::default();
        Self {
            route: Route::Objects,
            lanes: 1,
            pan,
            second: pan.position,
            lfe: 0.0,
            right: 0,
            steered: false,
        }
    }
}

pub(crate) const WORDS: usize = 12;
const FLOATS: usize = 13;
/// The words of nine zones that are all on.
const ALL_ZONES: [u64; 2] = [(1 << 60) - 1, (1 << 30) - 1];
/// The most that a gain can be, +24 dB.
const LOUDEST: f32 = 16.0;

impl Controls {
    /// Those of an array. All of `pan` but its position holds for every object.
    pub fn of_array(shape: &ArrayShape, pan: Pan, right: usize) -> Self {
        let PackedShape { first, second } = shape.pack();
        Self {
            route: Route::Array,
            lanes: shape.layout.lanes(),
            pan: Pan {
                position: first,
                ..pan
            },
            second,
            lfe: f32::from(shape.layout.has_lfe()),
            right,
            steered: false,
        }
    }

    /// The shape of an array.
    pub fn array(&self) -> Option<ArrayShape> {
        let packed = PackedShape {
            first: self.pan.position,
            second: self.second,
        };
        (self.route == Route::Array).then(|| ArrayShape::unpack(packed))
    }

    /// The pan values of a lane.
    pub fn pan_of(&self, lane: usize) -> Pan {
        if let Some(shape) = self.array() {
            return Pan {
                position: shape.position(lane),
                ..self.pan
            };
        }
        if lane == 0 {
            self.pan
        } else {
            Pan {
                position: self.second,
                ..self.pan
            }
        }
    }

    /// Moves each object for which a position is given. Those of an array move only together.
    pub fn steer(mut self, positions: [Option<Position>; 2]) -> Self {
        let objects = if self.route == Route::Array {
            0
        } else {
            self.objects()
        };
        for (own, position) in [&mut self.pan.position, &mut self.second]
            .into_iter()
            .zip(positions)
            .take(objects)
        {
            (*own, self.steered) = (position.unwrap_or(*own), self.steered || position.is_some());
        }
        self
    }

    /// How many lanes have samples.
    pub fn carried(&self) -> usize {
        self.lanes.max(self.right + 1)
    }

    /// How many lanes have a place in the room.
    pub fn placed(&self) -> usize {
        match (self.route, self.array()) {
            (_, Some(shape)) => self.lanes.min(shape.layout.objects().len()),
            (Route::Channels, None) => 0,
            (_, None) => self.lanes.min(2),
        }
    }

    /// How many objects it takes.
    pub fn objects(&self) -> usize {
        if matches!(self.route, Route::Objects | Route::Array) {
            self.placed()
        } else {
            0
        }
    }

    pub(crate) fn pack(&self) -> [u64; WORDS] {
        let Pan {
            position: [x, y, z],
            spread: [w, d, h],
            gain,
            snap,
            decorrelation,
            zones,
            zones19,
        } = self.pan;
        let [x2, y2, z2] = self.second;
        let floats = [
            x,
            y,
            z,
            x2,
            y2,
            z2,
            w,
            d,
            h,
            gain,
            self.lfe,
            snap.unwrap_or(-1.0),
            decorrelation,
        ];
        let flags = self.route as u32
            | (self.lanes as u32) << 8
            | u32::from(zones19.is_some()) << 16
            | (self.right as u32) << 17
            | u32::from(self.steered) << 24;
        let mut words = [0; WORDS];
        for (index, half) in floats
            .map(f32::to_bits)
            .into_iter()
            .chain([flags])
            .enumerate()
        {
            words[index / 2] |= u64::from(half) << (index % 2 * 32);
        }
        if zones == [1.0; 9] && zones19.is_none() {
            words[7..9].copy_from_slice(&ALL_ZONES);
            return words;
        }
        for (index, &gain) in zones.iter().chain(zones19.iter().flatten()).enumerate() {
            words[7 + index / 6] |=
                ((gain.clamp(0.0, 1.0) * 1023.0 + 0.5) as u64) << (index % 6 * 10);
        }
        words
    }

    pub(crate) fn unpack(words: &[u64; WORDS]) -> Self {
        let half = |index: usize| (words[index / 2] >> (index % 2 * 32)) as u32;
        let up_to = |index, most: f32| {
            Some(f32::from_bits(half(index)))
                .filter(|&v| v >= 0.0)
                .map(|v| v.min(most))
        };
        let unit = |index| up_to(index, 1.0).unwrap_or(0.0);
        let triple = |first: usize| [first, first + 1, first + 2].map(unit);
        let zone = |index: usize| (words[7 + index / 6] >> (index % 6 * 10) & 1023) as f32 / 1023.0;
        let [route, lanes, more, steered] = half(FLOATS).to_le_bytes();
        let route = [
            Route::Objects,
            Route::IntoBed,
            Route::Channels,
            Route::Array,
        ][usize::from(route.min(3))];
        let most_lanes = if route == Route::Array {
            ARRAY_LANES
        } else {
            MAX_LANES
        };
        Self {
            route,
            lanes: usize::from(lanes).min(most_lanes),
            pan: Pan {
                position: triple(0),
                spread: triple(6),
                gain: up_to(9, LOUDEST).unwrap_or(0.0),
                snap: up_to(11, 1.0),
                decorrelation: unit(12),
                zones: if words[7..9] == ALL_ZONES {
                    [1.0; 9]
                } else {
                    std::array::from_fn(zone)
                },
                zones19: (more & 1 != 0).then(|| std::array::from_fn(|index| zone(9 + index))),
            },
            second: triple(3),
            lfe: up_to(10, LOUDEST).unwrap_or(0.0),
            right: usize::from(more >> 1).min(most_lanes - 1),
            steered: steered != 0,
        }
    }
}
