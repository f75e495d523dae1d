//! What a source says of its audio.

use soffit_scene::{Pan, Position};

use crate::array::{ArrayShape, PackedShape};

/// The most waveforms in a source that is no array: a 7.1.2 bed.
pub const MAX_LANES: usize = 10;

/// A bed has no use for a second position, so this axis of it holds a bit for each lane that the bed
/// leaves unused. It is 0 in a bed that does not say, which then counts as using them all.
const UNUSED_LANES_AXIS: usize = 2;
/// Those bits are divided by this, as a position lies between 0 and 1.
const UNUSED_LANES_SCALE: f32 = (1 << MAX_LANES) as f32;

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
    /// The linear gain of the send to the bed's LFE, after the pan gain. A send that is low-passed
    /// has it negated: read it with [`Controls::lfe_gain`].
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

    /// These controls of a bed whose bus has channels for only these lanes.
    pub fn using_bed_lanes(mut self, lanes: impl IntoIterator<Item = usize>) -> Self {
        let mut unused: u16 = (1 << MAX_LANES) - 1;
        for lane in lanes.into_iter().filter(|&lane| lane < MAX_LANES) {
            unused &= !(1 << lane);
        }
        self.second[UNUSED_LANES_AXIS] = f32::from(unused) / UNUSED_LANES_SCALE;
        self
    }

    /// For each lane of a bed, whether its bus has that channel.
    pub fn used_bed_lanes(&self) -> [bool; MAX_LANES] {
        let unused = match self.route {
            Route::Channels => (self.second[UNUSED_LANES_AXIS] * UNUSED_LANES_SCALE) as u16,
            _ => 0,
        };
        std::array::from_fn(|lane| unused & (1 << lane) == 0)
    }

    /// These controls, with their LFE send low-passed or not.
    pub fn with_lfe_low_pass(mut self, is_on: bool) -> Self {
        let gain = self.lfe_gain();
        self.lfe = if is_on { -gain } else { gain };
        self
    }

    /// Whether there is a send to the LFE, and it is low-passed.
    pub fn has_lfe_low_pass(&self) -> bool {
        self.lfe < 0.0
    }

    /// The linear gain of the send to the LFE.
    pub fn lfe_gain(&self) -> f32 {
        self.lfe.abs()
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
        let position = match self.array() {
            Some(shape) => shape.position(lane),
            None if lane == 0 => self.pan.position,
            None => self.second,
        };
        Pan {
            position,
            ..self.pan
        }
    }

    /// Moves each object for which a position is given. Those of an array move only together.
    pub fn steer(mut self, positions: [Option<Position>; 2]) -> Self {
        if self.route == Route::Array {
            return self;
        }
        let objects = self.objects();
        let targets = [&mut self.pan.position, &mut self.second];
        for (target, position) in targets.into_iter().zip(positions).take(objects) {
            if let Some(position) = position {
                *target = position;
                self.steered = true;
            }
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
}
