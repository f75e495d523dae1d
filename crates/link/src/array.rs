//! A bus whose channels are objects that move together.

use soffit_scene::{Channel, Channel as C, Position};

/// The most lanes of an array: those of 9.1.6.
pub const ARRAY_LANES: usize = 16;

struct LayoutEntry {
    name: &'static str,
    /// The channels that become objects, in the order of their lanes.
    objects: &'static [Channel],
    /// Whether an LFE lane follows them.
    has_lfe: bool,
}

/// Projects store an index into this table, so its order is fixed.
const LAYOUTS: [LayoutEntry; 12] = [
    LayoutEntry {
        name: "3.0",
        objects: &[C::L, C::R, C::C],
        has_lfe: false,
    },
    LayoutEntry {
        name: "4.0",
        objects: &[C::L, C::R, C::LS, C::RS],
        has_lfe: false,
    },
    LayoutEntry {
        name: "5.0",
        objects: &[C::L, C::R, C::C, C::LS, C::RS],
        has_lfe: false,
    },
    LayoutEntry {
        name: "5.1",
        objects: &[C::L, C::R, C::C, C::LS, C::RS],
        has_lfe: true,
    },
    LayoutEntry {
        name: "7.0",
        objects: &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS],
        has_lfe: false,
    },
    LayoutEntry {
        name: "7.1",
        objects: &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS],
        has_lfe: true,
    },
    LayoutEntry {
        name: "5.1.2",
        objects: &[C::L, C::R, C::C, C::LS, C::RS, C::LTS, C::RTS],
        has_lfe: true,
    },
    LayoutEntry {
        name: "5.1.4",
        objects: &[
            C::L,
            C::R,
            C::C,
            C::LS,
            C::RS,
            C::LTF,
            C::RTF,
            C::LTR,
            C::RTR,
        ],
        has_lfe: true,
    },
    LayoutEntry {
        name: "7.1.2",
        objects: &[
            C::L,
            C::R,
            C::C,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LTS,
            C::RTS,
        ],
        has_lfe: true,
    },
    LayoutEntry {
        name: "7.1.4",
        objects: &[
            C::L,
            C::R,
            C::C,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LTF,
            C::RTF,
            C::LTR,
            C::RTR,
        ],
        has_lfe: true,
    },
    LayoutEntry {
        name: "9.1.4",
        objects: &[
            C::L,
            C::R,
            C::C,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LW,
            C::RW,
            C::LTF,
            C::RTF,
            C::LTR,
            C::RTR,
        ],
        has_lfe: true,
    },
    LayoutEntry {
        name: "9.1.6",
        objects: &[
            C::L,
            C::R,
            C::C,
            C::LSS,
            C::RSS,
            C::LRS,
            C::RRS,
            C::LW,
            C::RW,
            C::LTF,
            C::RTF,
            C::LTM,
            C::RTM,
            C::LTR,
            C::RTR,
        ],
        has_lfe: true,
    },
];

/// The loudspeakers that a bus is meant for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ArrayLayout(usize);

impl ArrayLayout {
    /// The name of each, by its index. Projects store that index.
    pub const NAMES: [&str; LAYOUTS.len()] = {
        let mut names = [""; LAYOUTS.len()];
        let mut index = 0;
        while index < names.len() {
            names[index] = LAYOUTS[index].name;
            index += 1;
        }
        names
    };

    /// The layout of an index, or the last if there are not so many.
    pub fn new(index: usize) -> Self {
        Self(index.min(LAYOUTS.len() - 1))
    }

    /// The channels that become objects, in the order of their lanes.
    pub fn objects(self) -> &'static [Channel] {
        LAYOUTS[self.0].objects
    }

    /// Whether it has an LFE.
    pub fn has_lfe(self) -> bool {
        LAYOUTS[self.0].has_lfe
    }

    /// Its objects and its LFE.
    pub fn lanes(self) -> usize {
        self.objects().len() + usize::from(self.has_lfe())
    }

    /// The lane of a channel, if it has that.
    pub fn lane_of(self, channel: Channel) -> Option<usize> {
        if channel == Channel::LFE {
            return self.has_lfe().then_some(self.objects().len());
        }
        self.objects().iter().position(|&object| object == channel)
    }
}

/// Where an array's objects are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ArrayShape {
    /// Its loudspeakers.
    pub layout: ArrayLayout,
    /// How far it is moved along each axis, from -1 to 1 times the room.
    pub offset: [f32; 3],
    /// How far it is turned to the right, from -0.5 to 0.5 turns.
    pub turn: f32,
    /// Its size about the listener, from 0 to 2 times the room.
    pub scale: f32,
}

/// A shape as values from 0 to 1, in the two positions that a run has room for.
pub(crate) struct PackedShape {
    pub first: Position,
    pub second: Position,
}

/// A layout travels as its index over this.
const LAYOUT_STEPS: f32 = 16.0;

impl ArrayShape {
    /// The place of the object on a lane. It is scaled, turned and then moved, and stays in the room.
    pub fn position(&self, lane: usize) -> Position {
        let channel = self.layout.objects().get(lane);
        let [x, y, z] = channel
            .and_then(|channel| channel.position())
            .unwrap_or([0.5, 0.5, 0.0]);
        // These are measured from the listener, in the middle of the room.
        let mut across = x - 0.5;
        let mut back = y - 0.5;
        if self.turn != 0.0 {
            let (sine, cosine) = (self.turn * std::f32::consts::TAU).sin_cos();
            let turned = [across * cosine - back * sine, across * sine + back * cosine];
            // The room is square, so an object keeps its distance from the nearest wall, and slides along it.
            let reach = |across: f32, back: f32| across.abs().max(back.abs());
            let stretch = reach(across, back) / reach(turned[0], turned[1]).max(f32::MIN_POSITIVE);
            [across, back] = turned.map(|distance| distance * stretch);
        }
        let scaled = [
            0.5 + across * self.scale,
            0.5 + back * self.scale,
            z * self.scale,
        ];
        std::array::from_fn(|axis| (scaled[axis] + self.offset[axis]).clamp(0.0, 1.0))
    }

    pub(crate) fn pack(&self) -> PackedShape {
        PackedShape {
            first: self.offset.map(|offset| (offset + 1.0) / 2.0),
            second: [
                self.turn + 0.5,
                self.scale / 2.0,
                self.layout.0 as f32 / LAYOUT_STEPS,
            ],
        }
    }

    pub(crate) fn unpack(packed: PackedShape) -> Self {
        let [turn, scale, layout] = packed.second;
        Self {
            layout: ArrayLayout::new((layout * LAYOUT_STEPS) as usize),
            offset: packed.first.map(|offset| offset * 2.0 - 1.0),
            turn: turn - 0.5,
            scale: scale * 2.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unmoved(layout: usize) -> ArrayShape {
        ArrayShape {
            layout: ArrayLayout::new(layout),
            offset: [0.0; 3],
            turn: 0.0,
            scale: 1.0,
        }
    }

    #[test]
    fn every_layout_travels_whole_and_has_the_lanes_of_its_name() {
        for (index, name) in ArrayLayout::NAMES.into_iter().enumerate() {
            let shape = unmoved(index);
            assert_eq!(ArrayShape::unpack(shape.pack()), shape);
            let channels: usize = name
                .split('.')
                .map(|count| count.parse::<usize>().unwrap())
                .sum();
            assert_eq!(shape.layout.lanes(), channels, "{name}");
        }
    }

    #[test]
    fn a_quarter_turn_takes_the_screen_to_the_right_wall_and_any_turn_keeps_objects_on_the_walls() {
        let is_near = |actual: Position, expected: Position| {
            (0..3).all(|axis| (actual[axis] - expected[axis]).abs() < 1e-6)
        };
        let turned = ArrayShape {
            turn: 0.25,
            ..unmoved(0)
        };
        assert!(is_near(turned.position(0), [1.0, 0.0, 0.0]));
        assert!(is_near(turned.position(2), [1.0, 0.5, 0.0]));
        for degrees in -180..180 {
            let shape = ArrayShape {
                turn: degrees as f32 / 360.0,
                ..unmoved(11)
            };
            for lane in 0..15 {
                let [x, y, _] = shape.position(lane);
                assert!(((x - 0.5).abs().max((y - 0.5).abs()) - 0.5).abs() < 1e-6);
            }
        }
    }
}
