//! What ADM-OSC packets mean. Anything malformed or unknown means nothing.

use std::ops::Range;

use rosc::address::{Matcher, OscAddress};
use rosc::{OscMessage, OscPacket, OscType};
use soffit_binaural::Orientation;

use super::place::{Form, Place};

/// The most bundles, and the most arrays, in a packet. The decoder nests them on the stack.
const MOST_NESTED: usize = 32;
/// The longest address, in bytes.
const LONGEST_ADDRESS: usize = 128;
/// A pattern stands for object numbers up to this.
const LAST_OBJECT: u8 = 128;

/// The last part of an address: some coordinates of one form.
pub(super) struct Leaf {
    pub name: &'static str,
    form: Form,
    axes: Range<usize>,
}

const fn leaf(name: &'static str, form: Form, axes: Range<usize>) -> Leaf {
    Leaf { name, form, axes }
}

static LEAVES: [Leaf; 9] = [
    leaf("xyz", Form::Cartesian, 0..3),
    leaf("xy", Form::Cartesian, 0..2),
    leaf("x", Form::Cartesian, 0..1),
    leaf("y", Form::Cartesian, 1..2),
    leaf("z", Form::Cartesian, 2..3),
    leaf("aed", Form::Polar, 0..3),
    leaf("azim", Form::Polar, 0..1),
    leaf("elev", Form::Polar, 1..2),
    leaf("dist", Form::Polar, 2..3),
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
        if self.values.is_empty() {
            return None;
        }
        let mut coordinates = *place.coordinates(self.leaf.form);
        coordinates[self.leaf.axes.clone()].copy_from_slice(&self.values);
        Some(Place::from_coordinates(self.leaf.form, coordinates))
    }

    /// The coordinates of a place that a query asks for.
    pub fn answer<'a>(&self, place: &'a Place) -> &'a [f32] {
        &place.coordinates(self.leaf.form)[self.leaf.axes.clone()]
    }
}

/// One thing that a packet asks for.
pub(super) enum Order {
    Object(Request),
    Turn(Orientation),
}

/// All that a packet asks for. Bundles take effect at once, whatever their time.
pub(super) fn orders(packet: &[u8]) -> Vec<Order> {
    if is_nested_too_deeply(packet) {
        return Vec::new();
    }
    // Whatever the decoder makes of a packet, it must not end the thread.
    let decoded = std::panic::catch_unwind(|| rosc::decoder::decode_udp(packet).ok());
    let Ok(Some((_, outermost))) = decoded else {
        return Vec::new();
    };
    let mut waiting = vec![outermost];
    let mut orders = Vec::new();
    while let Some(packet) = waiting.pop() {
        match packet {
            OscPacket::Bundle(bundle) => waiting.extend(bundle.content.into_iter().rev()),
            OscPacket::Message(message) => orders.extend(read(&message).unwrap_or_default()),
        }
    }
    orders
}

fn is_nested_too_deeply(packet: &[u8]) -> bool {
    const BUNDLE_MARK: &[u8] = b"#bundle";
    let bundles = packet
        .windows(BUNDLE_MARK.len())
        .filter(|window| *window == BUNDLE_MARK)
        .count();
    // Type tags are printable, which a long run of numbers is not.
    let mut strings = packet.split(|&byte| byte == 0);
    let arrays_in = |string: &[u8]| string.iter().filter(|&&byte| byte == b'[').count();
    bundles > MOST_NESTED || strings.any(|string| arrays_in(string) > MOST_NESTED)
}

/// Tests the words that one part of an address pattern stands for.
fn matcher(part: &str) -> impl Fn(&str) -> bool {
    let pattern = if part.contains(['*', '?', '[', '{']) {
        Matcher::new(&format!("/{part}")).ok()
    } else {
        None
    };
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
    if addr.len() > LONGEST_ADDRESS {
        return None;
    }
    let parts: Vec<&str> = addr.strip_prefix('/')?.split('/').collect();
    match (&parts[..], &values[..]) {
        (["adm", "lis", "ypr"] | ["ypr"], &[yaw, pitch, roll]) => {
            Some(vec![Order::Turn(Orientation { yaw, pitch, roll })])
        }
        (["quaternion"], &[w, x, y, z]) => {
            Some(vec![Order::Turn(Orientation::of_quaternion([w, x, y, z])?)])
        }
        (&[adm, obj, objects, leaves], _) if matcher(adm)("adm") && matcher(obj)("obj") => {
            Some(object_orders(objects, leaves, &values))
        }
        _ => None,
    }
}

/// What a message to `/adm/obj/{objects}/{leaves}` asks for. Both parts can be patterns.
fn object_orders(objects: &str, leaves: &str, values: &[f32]) -> Vec<Order> {
    let is_object = matcher(objects);
    let numbers: Vec<u8> = match objects.parse() {
        Ok(number) => vec![number],
        Err(_) => (1..=LAST_OBJECT)
            .filter(|number| is_object(&number.to_string()))
            .collect(),
    };
    let is_leaf = matcher(leaves);
    let mut orders = Vec::new();
    for leaf in &LEAVES {
        let fits_values = values.is_empty() || values.len() == leaf.axes.len();
        if is_leaf(leaf.name) && fits_values {
            orders.push(Order::Object(Request {
                numbers: numbers.clone(),
                leaf,
                values: values.to_vec(),
            }));
        }
    }
    orders
}
