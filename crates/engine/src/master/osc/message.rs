//! What ADM-OSC packets mean. Anything malformed or unknown means nothing.

use std::ops::Range;

use rosc::address::{Matcher, OscAddress};
use rosc::{OscMessage, OscPacket, OscType};
use soffit_binaural::Orientation;
use soffit_scene::Position;

/// The most bundles, and the most arrays, in a packet. The decoder nests them on the stack.
const NESTING: usize = 32;
/// The longest address, in bytes.
const ADDRESS: usize = 128;

/// A position as ADM-OSC has it. Both forms are kept, so that a distance of 0 loses no direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Place {
    /// From -1 to 1; positive is right, front and up.
    pub xyz: [f32; 3],
    /// Azimuth, positive to the left, and elevation, in degrees; distance.
    aed: [f32; 3],
}

impl Place {
    pub fn of([x, y, z]: Position) -> Self {
        Self::cartesian([2.0 * x - 1.0, 1.0 - 2.0 * y, z])
    }

    fn cartesian(xyz: [f32; 3]) -> Self {
        let [x, y, z] = xyz.map(|value| value.clamp(-1.0, 1.0));
        let aed = [
            -x.atan2(y).to_degrees(),
            z.atan2(x.hypot(y)).to_degrees(),
            x.hypot(y).hypot(z).min(1.0),
        ];
        Self {
            xyz: [x, y, z],
            aed,
        }
    }

    fn polar([azimuth, elevation, distance]: [f32; 3]) -> Self {
        let aed = [
            azimuth.clamp(-180.0, 180.0),
            elevation.clamp(-90.0, 90.0),
            distance.clamp(0.0, 1.0),
        ];
        let [(left, front), (up, level)] =
            [aed[0], aed[1]].map(|degrees| degrees.to_radians().sin_cos());
        Self {
            xyz: [-left * level, front * level, up].map(|part| part * aed[2]),
            aed,
        }
    }

    /// In the room, which has nothing below ear height.
    pub fn position(&self) -> Position {
        [
            (self.xyz[0] + 1.0) / 2.0,
            (1.0 - self.xyz[1]) / 2.0,
            self.xyz[2].max(0.0),
        ]
    }
}

/// The last part of an address: some coordinates of one form.
pub(super) struct Leaf {
    pub name: &'static str,
    polar: bool,
    axes: Range<usize>,
}

const fn leaf(name: &'static str, polar: bool, axes: Range<usize>) -> Leaf {
    Leaf { name, polar, axes }
}

static LEAVES: [Leaf; 9] = [
    leaf("xyz", false, 0..3),
    leaf("xy", false, 0..2),
    leaf("x", false, 0..1),
    leaf("y", false, 1..2),
    leaf("z", false, 2..3),
    leaf("aed", true, 0..3),
    leaf("azim", true, 0..1),
    leaf("elev", true, 1..2),
    leaf("dist", true, 2..3),
];

/// A message for objects: with values it moves them, and without it asks where they are.
pub(super) struct Request {
    /// The numbers of the objects that it is for.
    numbers: Vec<u8>,
    pub leaf: &'static Leaf,
    values: Vec<f32>,
}

impl Request {
    pub fn is_for(&self, number: u8) -> bool {
        self.numbers.contains(&number)
    }

    /// Where it moves an object to; `None` for a query.
    pub fn apply(&self, place: Place) -> Option<Place> {
        self.values.first()?;
        let mut values = if self.leaf.polar {
            place.aed
        } else {
            place.xyz
        };
        values[self.leaf.axes.clone()].copy_from_slice(&self.values);
        Some(if self.leaf.polar {
            Place::polar(values)
        } else {
            Place::cartesian(values)
        })
    }

    pub fn answer<'a>(&self, place: &'a Place) -> &'a [f32] {
        &(if self.leaf.polar {
            &place.aed
        } else {
            &place.xyz
        })[self.leaf.axes.clone()]
    }
}

pub(super) enum Order {
    Object(Request),
    Turn(Orientation),
}

/// All that a packet asks for. Bundles take effect at once, whatever their time.
pub(super) fn orders(packet: &[u8]) -> Vec<Order> {
    let count = |mark: &[u8]| {
        packet
            .windows(mark.len())
            .filter(|window| *window == mark)
            .count()
    };
    // Type tags are printable, which a long run of numbers is not.
    let arrays = packet
        .split(|&byte| byte == 0)
        .map(|text| text.iter().filter(|&&byte| byte == b'[').count());
    if count(b"#bundle") > NESTING || arrays.max() > Some(NESTING) {
        return Vec::new();
    }
    let decoded = std::panic::catch_unwind(|| rosc::decoder::decode_udp(packet).ok());
    let (mut waiting, mut orders): (Vec<OscPacket>, _) = (
        decoded
            .ok()
            .flatten()
            .into_iter()
            .map(|pair| pair.1)
            .collect(),
        Vec::new(),
    );
    while let Some(packet) = waiting.pop() {
        match packet {
            OscPacket::Bundle(bundle) => waiting.extend(bundle.content.into_iter().rev()),
            OscPacket::Message(message) => orders.extend(read(&message).into_iter().flatten()),
        }
    }
    orders
}

/// Tests the words that one part of an address pattern stands for.
fn matcher(part: &str) -> impl Fn(&str) -> bool {
    let pattern = part
        .contains(['*', '?', '[', '{'])
        .then(|| Matcher::new(&format!("/{part}")).ok())
        .flatten();
    move |word| match &pattern {
        None => word == part,
        Some(pattern) => {
            OscAddress::new(format!("/{word}")).is_ok_and(|address| pattern.match_address(&address))
        }
    }
}

fn read(OscMessage { addr, args }: &OscMessage) -> Option<Vec<Order>> {
    let number = |arg: &OscType| match *arg {
        OscType::Float(value) => Some(value),
        OscType::Double(value) => Some(value as f32),
        OscType::Int(value) => Some(value as f32),
        _ => None,
    };
    let values: Vec<f32> = args
        .iter()
        .map(|arg| number(arg).filter(|value| value.is_finite()))
        .collect::<Option<_>>()?;
    let parts: Vec<&str> = addr
        .strip_prefix('/')
        .filter(|_| addr.len() <= ADDRESS)?
        .split('/')
        .collect();
    match (&parts[..], &values[..]) {
        (["adm", "lis", "ypr"] | ["ypr"], &[yaw, pitch, roll]) => {
            Some(vec![Order::Turn(Orientation { yaw, pitch, roll })])
        }
        (["quaternion"], &[w, x, y, z]) => {
            Some(vec![Order::Turn(Orientation::of_quaternion([w, x, y, z])?)])
        }
        (&[adm, obj, objects, leaves], _) if matcher(adm)("adm") && matcher(obj)("obj") => {
            let (is_object, is_leaf) = (matcher(objects), matcher(leaves));
            let numbers: Vec<u8> = match objects.parse() {
                Ok(number) => vec![number],
                Err(_) => (1..=128)
                    .filter(|number: &u8| is_object(&number.to_string()))
                    .collect(),
            };
            let leaves = LEAVES
                .iter()
                .filter(|leaf| is_leaf(leaf.name) && [0, leaf.axes.len()].contains(&values.len()));
            Some(
                leaves
                    .map(|leaf| {
                        Order::Object(Request {
                            numbers: numbers.clone(),
                            leaf,
                            values: values.clone(),
                        })
                    })
                    .collect(),
            )
        }
        _ => None,
    }
}
