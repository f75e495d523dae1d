//! What a Panner's three views of the room have in common.

use std::collections::VecDeque;

use egui::{Color32, Stroke, Ui};
use soffit_deliver::conform;
use soffit_engine::panner::{self, INPUT, MOTION, Phase, figure, input};
use soffit_engine::param::Values;
use soffit_link::Controls;
use soffit_render::{Law, Layout};
use soffit_scene::Position;

use crate::gestures::Params;
use crate::source::SourceModel;
use crate::theme;
use crate::widgets::meter::{self, SpeakerLevel};
use crate::widgets::room::{Puck, Room, Viewpoint};

/// How long a trail is.
const TRAIL_SECONDS: f64 = 0.5;
/// The strokes in which a motion's course is drawn.
const STROKES: usize = 96;

/// What the room shows that is not in the parameters.
#[derive(Default, PartialEq)]
pub(super) struct Surroundings {
    pub phase: Phase,
    /// Where OSC has put each lane.
    pub steering: [Option<Position>; 2],
    /// The place and colour of each object of the other sources, as the engine gives them.
    pub neighbours: Vec<(Position, [u8; 3])>,
}

/// Where both lanes were until they moved.
struct TrailPoint {
    left_at: f64,
    positions: [Position; 2],
}

/// A panning law is kept from frame to frame, for as long as the monitor's layout stays.
struct KeptLaw {
    layout: Layout,
    law: Law,
}

#[derive(Default)]
pub(super) struct Scene {
    pub surroundings: Surroundings,
    /// The gain of each loudspeaker that is monitored.
    pub gains: Vec<SpeakerLevel>,
    /// What is sent.
    controls: Controls,
    /// Where the host's automation would have the first lane.
    automated: Position,
    /// The newest point comes first.
    trail: VecDeque<TrailPoint>,
    /// The time of this frame, in seconds.
    now: f64,
    /// One cycle of the motion, on the floor.
    course: Vec<Position>,
    /// How far up its meter each lane is.
    levels: [f32; 2],
    colour: Color32,
    /// There is none before the first frame.
    law: Option<KeptLaw>,
}

fn positions(controls: &Controls) -> [Position; 2] {
    [controls.pan.position, controls.second]
}

impl Scene {
    /// Works out, once in a frame, what all three views draw.
    pub fn update(&mut self, ui: &Ui, params: &Params, model: &SourceModel) {
        let positions_before = positions(&self.controls);
        let automated = panner::controls_at(params, &self.surroundings.phase);
        self.controls = automated.steer(self.surroundings.steering);
        self.automated = automated.pan.position;
        self.colour = model.colour();
        self.now = ui.input(|input| input.time);
        self.update_trail(positions_before);
        if !self.trail.is_empty() {
            ui.ctx().request_repaint_after(crate::POLL);
        }
        self.update_course(params);
        self.update_levels(params, model);
        self.update_gains(model);
    }

    fn update_trail(&mut self, positions_before: [Position; 2]) {
        let is_first_frame = self.law.is_none();
        if !is_first_frame && positions_before != positions(&self.controls) {
            self.trail.push_front(TrailPoint {
                left_at: self.now,
                positions: positions_before,
            });
        }
        self.trail
            .retain(|point| (0.0..TRAIL_SECONDS).contains(&(self.now - point.left_at)));
    }

    fn update_course(&mut self, params: &Params) {
        self.course.clear();
        if params.choice(&MOTION) == figure::OFF {
            return;
        }
        let path = self.surroundings.phase.path.as_ref();
        for step in 0..=STROKES {
            let [x, y] = panner::course(params, path, step as f32 / STROKES as f32);
            self.course.push([x, y, 0.0]);
        }
    }

    fn update_levels(&mut self, params: &Params, model: &SourceModel) {
        let left = model.levels[0];
        let right = model.levels[1];
        let lane_levels = match params.choice(&INPUT) {
            input::MONO => [left.max(right); 2],
            input::LEFT => [left; 2],
            input::RIGHT => [right; 2],
            _ => [left, right],
        };
        self.levels = lane_levels.map(|level| meter::height(level * self.controls.pan.gain));
    }

    /// The gains are those of the pan as the Master's format carries it.
    fn update_gains(&mut self, model: &SourceModel) {
        let layout = model.output().layout();
        let kept = match self.law.take() {
            Some(kept) if kept.layout == layout => kept,
            _ => KeptLaw {
                layout,
                law: Law::new(layout.speakers()),
            },
        };
        let law = &self.law.insert(kept).law;

        let format = model.format_of_objects(&self.controls);
        let mut lane_gains = Vec::new();
        for lane in 0..self.controls.lanes {
            let mut pan = self.controls.pan_of(lane);
            if let Some(format) = format {
                pan = conform::pan(format, &pan).pan;
            }
            lane_gains.push(law.object(&pan));
        }
        self.gains.clear();
        for (index, &speaker) in layout.speakers().iter().enumerate() {
            let level = if speaker.is_lfe() {
                self.controls.lfe_gain()
            } else {
                lane_gains
                    .iter()
                    .map(|gains| gains[index])
                    .fold(0.0, f32::max)
            };
            self.gains.push(SpeakerLevel { speaker, level });
        }
    }

    pub fn draw(&self, room: &Room) {
        room.speakers(&self.gains, self.colour);
        for &(position, colour) in &self.surroundings.neighbours {
            room.dot(position, theme::rgb(colour));
        }
        if room.viewpoint != Viewpoint::Rear {
            let stroke = Stroke::new(1.0, self.colour.gamma_multiply(0.45));
            room.line(self.course.iter().copied(), stroke);
        }
        if self.controls.steered {
            room.painter
                .circle_stroke(room.at(self.automated), 8.0, (1.0, theme::WARNING));
        }

        let labels: &[&str] = if self.controls.lanes == 2 {
            &["L", "R"]
        } else {
            &[""]
        };
        let places = [0, 1].map(|lane| self.controls.pan_of(lane).position);
        // A line joins the two objects of a pair.
        let stroke = Stroke::new(1.0, self.colour.gamma_multiply(0.4));
        room.line(places.into_iter().take(labels.len()), stroke);
        let is_muted = self.controls.pan.gain == 0.0;
        let is_top = room.viewpoint == Viewpoint::Top;
        for (lane, &label) in labels.iter().enumerate() {
            self.draw_trail(room, lane, places[lane]);
            room.puck(&Puck {
                position: places[lane],
                spread: self.controls.pan.spread,
                level: self.levels[lane],
                radius: if is_top { 9.0 } else { 7.5 },
                colour: if is_muted {
                    theme::SPEAKER
                } else {
                    self.colour
                },
                label: label.to_owned(),
            });
        }
    }

    /// A trail leads back from where its lane is now, and thins and fades with age.
    fn draw_trail(&self, room: &Room, lane: usize, place: Position) {
        let mut newer = place;
        for point in &self.trail {
            let older = point.positions[lane];
            let freshness = (1.0 - (self.now - point.left_at) / TRAIL_SECONDS) as f32;
            let colour = self.colour.gamma_multiply(0.6 * freshness);
            room.line([newer, older], Stroke::new(1.0 + 3.0 * freshness, colour));
            newer = older;
        }
    }
}
