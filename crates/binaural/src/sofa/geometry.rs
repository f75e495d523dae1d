//! Where the source stood for each measurement, as the listener faced.

use std::collections::HashSet;

use super::container::{Container, Variable};
use super::{SIDE_VALUE_LIMIT, of_measurement};
use crate::Error;
use crate::direction::Direction;

/// x to the front, y to the left and z up.
type Vector = [f32; 3];

const ORIGIN: Vector = [0.0; 3];
const FRONT: Vector = [1.0, 0.0, 0.0];
const UP: Vector = [0.0, 0.0, 1.0];

/// The source of one measurement.
pub(super) struct Source {
    /// The index of the measurement in the file.
    pub row: usize,
    pub direction: Direction,
    /// In metres from the middle of the head.
    distance: f32,
}

/// How the three numbers of a point are meant.
#[derive(Clone, Copy)]
struct Coordinates {
    /// Azimuth, elevation and radius, and not x, y and z.
    is_spherical: bool,
    is_in_radians: bool,
    metres_per_unit: f32,
}

impl Coordinates {
    const CARTESIAN: Self = Self {
        is_spherical: false,
        is_in_radians: false,
        metres_per_unit: 1.0,
    };

    /// By the attributes `Type` and `Units`. A variable with neither has the `usual` ones.
    fn of(variable: &Variable, usual: Self) -> Result<Self, Error> {
        let kind = variable.text("Type")?;
        let units = variable.text("Units")?;
        if kind.is_none() && units.is_none() {
            return Ok(usual);
        }
        let name = variable.name();
        let mut found = Self::CARTESIAN;
        let mut has_unknown_unit = false;
        for unit in units.unwrap_or_default().split([',', ';', ' ']) {
            match unit.trim_end_matches('s') {
                "degree" | "deg" | "°" => found.is_spherical = true,
                "radian" | "rad" => {
                    found.is_spherical = true;
                    found.is_in_radians = true;
                }
                "" | "metre" | "meter" | "m" => {}
                "centimetre" | "centimeter" | "cm" => found.metres_per_unit = 0.01,
                "millimetre" | "millimeter" | "mm" => found.metres_per_unit = 0.001,
                _ => has_unknown_unit = true,
            }
        }
        let knows_angles = found.is_spherical || !has_unknown_unit;
        // The type decides, since writers that change it often leave the units as they were.
        match kind.as_deref() {
            None => {}
            Some("cartesian") => found.is_spherical = false,
            Some("spherical") => found.is_spherical = true,
            Some(_) => {
                return Err(Error::new(format!(
                    "its {name} is in neither Cartesian nor spherical coordinates"
                )));
            }
        }
        // An unknown unit of length changes no direction, but one of angle would.
        if found.is_spherical && !knows_angles {
            return Err(Error::new(format!(
                "its {name} has angles in neither degrees nor radians"
            )));
        }
        Ok(found)
    }

    /// The place in metres.
    fn place(self, point: Vector) -> Vector {
        if !self.is_spherical {
            return point.map(|part| part * self.metres_per_unit);
        }
        let [azimuth, elevation, radius] = point;
        let [azimuth, elevation] = if self.is_in_radians {
            [azimuth, elevation]
        } else {
            [azimuth.to_radians(), elevation.to_radians()]
        };
        let radius = radius * self.metres_per_unit;
        let across = elevation.cos() * radius;
        let height = elevation.sin() * radius;
        [azimuth.cos() * across, azimuth.sin() * across, height]
    }

    /// The same for a point whose angles still count if its radius was left at zero.
    fn pointing(self, point: Vector) -> Vector {
        match point {
            [azimuth, elevation, 0.0] if self.is_spherical => self.place([azimuth, elevation, 1.0]),
            _ => self.place(point),
        }
    }
}

/// One point for all measurements, or one for each.
struct Points {
    points: Vec<Vector>,
    coordinates: Coordinates,
}

impl Points {
    /// A variable of the dimensions [I C] or [M C], if the file has it.
    fn read(
        variable: Option<Variable>,
        rows: usize,
        usual: Coordinates,
    ) -> Result<Option<Self>, Error> {
        let Some(variable) = variable else {
            return Ok(None);
        };
        match *variable.shape() {
            [3] | [1, 3] => {}
            [len, 3] if len == rows as u64 => {}
            _ => return Err(variable.misshapen(&format!("[1, 3] or [{rows}, 3]"))),
        }
        let Some(values) = variable.values(SIDE_VALUE_LIMIT)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            points: values.as_chunks().0.to_vec(),
            coordinates: Coordinates::of(&variable, usual)?,
        }))
    }

    fn point(&self, row: usize) -> Vector {
        *of_measurement(&self.points, row)
    }

    fn place(&self, row: usize) -> Vector {
        self.coordinates.place(self.point(row))
    }

    fn pointing(&self, row: usize) -> Vector {
        self.coordinates.pointing(self.point(row))
    }
}

/// Where the head was. What the file leaves out is as SimpleFreeFieldHRIR has it.
struct Listener {
    position: Option<Points>,
    view: Option<Points>,
    up: Option<Points>,
}

impl Listener {
    fn read(file: &Container, rows: usize) -> Result<Self, Error> {
        let read = |name, usual| Points::read(file.variable(name)?, rows, usual);
        let position = read("ListenerPosition", Coordinates::CARTESIAN)?;
        let view = read("ListenerView", Coordinates::CARTESIAN)?;
        // AES69 gives ListenerUp the type and the units of ListenerView.
        let of_view = view.as_ref().map(|view| view.coordinates);
        let up = read("ListenerUp", of_view.unwrap_or(Coordinates::CARTESIAN))?;
        Ok(Self { position, view, up })
    }

    fn position(&self, row: usize) -> Vector {
        let position = self.position.as_ref();
        position.map_or(ORIGIN, |position| position.place(row))
    }

    /// The head's front, left and top in the room, unless the view and the top are in line.
    fn axes(&self, row: usize) -> Option<[Direction; 3]> {
        let view = self.view.as_ref().and_then(|view| unit(view.pointing(row)));
        let front = view.unwrap_or(FRONT);
        let up = match &self.up {
            // Writers leave the Cartesian default in place beside a spherical view.
            Some(up) if up.point(row) != UP => unit(up.pointing(row)).unwrap_or(UP),
            _ => UP,
        };
        let left = unit(cross(up, front))?;
        Some([front, left, cross(front, left)])
    }
}

/// The source of each of the file's `rows` measurements.
pub(super) fn sources(file: &Container, rows: usize) -> Result<Vec<Source>, Error> {
    let spherical = Coordinates {
        is_spherical: true,
        ..Coordinates::CARTESIAN
    };
    let Some(places) = Points::read(file.variable("SourcePosition")?, rows, spherical)? else {
        return Err(Error::new(
            "it has no SourcePosition, which a measured head needs",
        ));
    };
    let listener = Listener::read(file, rows)?;
    let mut sources = Vec::new();
    for row in 0..rows {
        let number = row + 1;
        let Some(axes) = listener.axes(row) else {
            return Err(Error::new(format!(
                "its ListenerView and ListenerUp are in line at measurement {number}"
            )));
        };
        let place = places.pointing(row);
        let head = listener.position(row);
        let offset: Vector = std::array::from_fn(|axis| place[axis] - head[axis]);
        let Some(direction) = unit(axes.map(|axis| dot(axis, offset))) else {
            return Err(Error::new(format!(
                "its SourcePosition gives no direction from the listener at measurement {number}"
            )));
        };
        sources.push(Source {
            row,
            direction,
            distance: length(offset),
        });
    }
    Ok(sources)
}

/// Keeps the farthest source in each direction, which is the most like a loudspeaker in a room.
/// The order stays that of the file.
pub(super) fn farthest(mut sources: Vec<Source>) -> Vec<Source> {
    /// Directions in the same or in touching cells count as one. That is within 0.1 degrees or so.
    const CELLS_PER_UNIT: f32 = 1000.0;
    sources.sort_by(|first, second| second.distance.total_cmp(&first.distance));
    let mut taken = HashSet::new();
    sources.retain(|source| {
        let cell = source.direction.map(|part| (part * CELLS_PER_UNIT) as i32);
        let is_new = !touching(cell).any(|near| taken.contains(&near));
        if is_new {
            taken.insert(cell);
        }
        is_new
    });
    sources.sort_by_key(|source| source.row);
    sources
}

/// A cell and the 26 around it.
fn touching([x, y, z]: [i32; 3]) -> impl Iterator<Item = [i32; 3]> {
    (0..27).map(move |index| [x + index % 3 - 1, y + index / 3 % 3 - 1, z + index / 9 - 1])
}

/// Whether `ReceiverPosition` puts the first of the two receivers to the right of the second.
pub(super) fn lists_right_ear_first(file: &Container) -> Result<bool, Error> {
    let Some(variable) = file.variable("ReceiverPosition")? else {
        return Ok(false);
    };
    // With the dimensions [R C M], the places at the first measurement are taken.
    let stride = match *variable.shape() {
        [2, 3] | [1, 2, 3] => 1,
        [2, 3, stride] => stride as usize,
        _ => return Err(variable.misshapen("[2, 3, 1]")),
    };
    let Some(values) = variable.values(SIDE_VALUE_LIMIT)? else {
        return Ok(false);
    };
    let coordinates = Coordinates::of(&variable, Coordinates::CARTESIAN)?;
    let [first, second] = [0, 1].map(|receiver| {
        let point = std::array::from_fn(|axis| values[(3 * receiver + axis) * stride]);
        let [_, leftward, _] = coordinates.place(point);
        leftward
    });
    Ok(first < second)
}

fn dot(first: Vector, second: Vector) -> f32 {
    (0..3).map(|axis| first[axis] * second[axis]).sum()
}

fn cross(first: Vector, second: Vector) -> Vector {
    std::array::from_fn(|axis| {
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        first[next] * second[last] - first[last] * second[next]
    })
}

fn length(vector: Vector) -> f32 {
    dot(vector, vector).sqrt()
}

/// The direction of a vector, unless it is so short that rounding would decide.
fn unit(vector: Vector) -> Option<Direction> {
    const SHORTEST: f32 = 1e-5;
    let length = length(vector);
    (length.is_finite() && length > SHORTEST).then(|| vector.map(|part| part / length))
}
