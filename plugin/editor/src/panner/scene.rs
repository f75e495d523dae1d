//! What a Panner's three views of the room have in common.

use std::collections::VecDeque;

use egui::{Color32, Stroke, Ui};
use soffit_deliver::conform;
use soffit_engine::panner::{self, INPUT, MOTION, Phase};
use soffit_engine::param::Values;
use soffit_link::Controls;
use soffit_render::{Law, Layout};
use soffit_scene::{Channel, Position};

use crate::gestures::Params;
use crate::source::SourceModel;
use crate::theme;
use crate::widgets::meter;
use crate::widgets::room::{Eye, Puck, Room};

/// How long a trail is, in seconds.
const TRAIL: f64 = 0.5;
/// The strokes in which a motion's course is drawn.
const STROKES: usize = 96;

/// What the room shows that is not in the parameters.
#[derive(Default, PartialEq)]
pub(super) struct Surroundings {
    pub phase: Phase,
    pub steering: [Option<Position>; 2],
    pub others: Vec<(Position, [u8; 3])>,
}

#[derive(Default)]
pub(super) struct Scene {
    pub surroundings: Surroundings,
    /// The gain of each loudspeaker that is monitored.
    pub gains: Vec<(Channel, f32)>,
    /// What is sent.
    controls: Controls,
    /// Where the host's automation would have the first lane.
    automated: Position,
    /// When each lane was where, newest first, and how old each of these is.
    trail: VecDeque<(f64, [Position; 2])>,
    now: f64,
    course: Vec<Position>,
    levels: [f32; 2],
    colour: Color32,
    law: Option<(Layout, Law)>,
}

impl Scene {
    pub fn update(&mut self, ui: &Ui, params: &Params, model: &SourceModel) {
        let own = panner::controls_at(params, &self.surroundings.phase);
        let before = std::mem::replace(&mut self.controls, own.steer(self.surroundings.steering));
        let controls = &self.controls;
        (self.automated, self.colour, self.now) = (
            own.pan.position,
            model.colour(),
            ui.input(|input| input.time),
        );
        if (before.pan.position, before.second) != (controls.pan.position, controls.second)
            && self.law.is_some()
        {
            self.trail
                .push_front((self.now, [before.pan.position, before.second]));
        }
        self.trail
            .retain(|(time, _)| (0.0..TRAIL).contains(&(self.now - time)));
        if !self.trail.is_empty() {
            ui.ctx().request_repaint_after(crate::POLL);
        }
        let path = self.surroundings.phase.path.as_ref();
        let steps = (0..=STROKES).filter(|_| params.choice(&MOTION) != 0);
        self.course = steps
            .map(|step| panner::course(params, path, step as f32 / STROKES as f32))
            .map(|[x, y]| [x, y, 0.0])
            .collect();
        let [left, right] = [0, 1].map(|input| model.levels[input]);
        let levels =
            [[left.max(right); 2], [left; 2], [right; 2], [left, right]][params.choice(&INPUT)];
        self.levels = levels.map(|level| meter::height(level * controls.pan.gain));

        let layout = model.output().layout();
        self.law = self.law.take().filter(|known| known.0 == layout);
        let (_, law) = self
            .law
            .get_or_insert_with(|| (layout, Law::new(layout.speakers())));
        let carried = |lane| match model.format().filter(|_| controls.objects() > 0) {
            Some(format) => conform::pan(format, &controls.pan_of(lane)).pan,
            None => controls.pan_of(lane),
        };
        let lanes: Vec<_> = (0..controls.lanes)
            .map(|lane| law.object(&carried(lane)))
            .collect();
        let gain = |(index, &speaker): (usize, &Channel)| {
            let panned = lanes.iter().map(|gains| gains[index]).fold(0.0, f32::max);
            (
                speaker,
                if speaker.is_lfe() {
                    controls.lfe
                } else {
                    panned
                },
            )
        };
        self.gains = layout.speakers().iter().enumerate().map(gain).collect();
    }

    pub fn draw(&self, room: &Room) {
        room.speakers(self.gains.iter().copied(), self.colour);
        self.surroundings
            .others
            .iter()
            .for_each(|&(position, colour)| room.dot(position, theme::rgb(colour)));
        if room.eye != Eye::Rear {
            room.line(
                self.course.iter().copied(),
                Stroke::new(1.0, self.colour.gamma_multiply(0.45)),
            );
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
        room.line(
            places.into_iter().take(labels.len()),
            Stroke::new(1.0, self.colour.gamma_multiply(0.4)),
        );
        for (lane, label) in labels.iter().enumerate() {
            let mut newer = places[lane];
            for (time, older) in &self.trail {
                let left = (1.0 - (self.now - time) / TRAIL) as f32;
                room.line(
                    [newer, older[lane]],
                    Stroke::new(1.0 + 3.0 * left, self.colour.gamma_multiply(0.6 * left)),
                );
                newer = older[lane];
            }
            let colour = if self.controls.pan.gain == 0.0 {
                theme::SPEAKER
            } else {
                self.colour
            };
            let radius = if room.eye == Eye::Top { 9.0 } else { 7.5 };
            room.puck(&Puck {
                position: places[lane],
                spread: self.controls.pan.spread,
                level: self.levels[lane],
                radius,
                colour,
                label,
            });
        }
    }
}
