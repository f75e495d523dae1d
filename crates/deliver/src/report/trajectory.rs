//! Draws where an object goes, in a bounded number of strokes however long the file is.

use std::collections::HashSet;

use soffit_scene::Position;

/// The most strokes of one trajectory.
const STROKE_LIMIT: usize = 400;
/// A move of less than this along every axis draws nothing yet.
const SHORTEST_STROKE: f32 = 0.025;
/// Strokes whose ends lie in the same cells of the room count as one. This is the first size of a cell.
const FINEST_CELL: f32 = 0.01;
/// How much the cells grow each time that there are too many strokes.
const CELL_GROWTH: f32 = 1.3;

/// From where to where.
type Stroke = [Position; 2];

#[derive(Default)]
pub(super) struct Trajectory {
    strokes: Vec<Stroke>,
    /// The cells between which there is a stroke.
    drawn: HashSet<[[i32; 3]; 2]>,
    /// How often the cells have grown.
    coarseness: i32,
    /// Where its last stroke ended, while the object sounds.
    pen: Option<Position>,
}

impl Trajectory {
    /// Draws on to a position. After a silence, that is a stroke of no length.
    pub fn visit(&mut self, position: Position) {
        // Three decimals keep the JSON short.
        let position = position.map(|value| (value * 1000.0).round() / 1000.0);
        if let Some(pen) = self.pen {
            let mut axes = pen.iter().zip(position);
            if axes.all(|(from, to)| (from - to).abs() < SHORTEST_STROKE) {
                return;
            }
        }
        let from = self.pen.unwrap_or(position);
        self.pen = Some(position);
        self.draw([from, position]);
        while self.strokes.len() > STROKE_LIMIT {
            self.coarseness += 1;
            self.drawn.clear();
            for stroke in std::mem::take(&mut self.strokes) {
                self.draw(stroke);
            }
        }
    }

    /// Draws nothing of the way to the next position, since the object is silent.
    pub fn lift_pen(&mut self) {
        self.pen = None;
    }

    pub fn into_strokes(self) -> Vec<Stroke> {
        self.strokes
    }

    fn draw(&mut self, stroke: Stroke) {
        let cell_size = FINEST_CELL * CELL_GROWTH.powi(self.coarseness);
        let cells = stroke.map(|position| position.map(|value| (value / cell_size) as i32));
        let is_new = self.drawn.insert(cells);
        if is_new {
            self.strokes.push(stroke);
        }
    }
}
