//! The editors, driven as a user would, over real engines.

use std::cell::RefCell;
use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use soffit_editor::{Host, MasterPanel, Panel, PannerPanel};
use soffit_engine::param::{Param, Values};
use soffit_engine::{Master, Source, master_params, panner};
use soffit_link::Link;

/// A host that keeps the values and notes each call.
struct Recorder(RefCell<(Vec<f32>, Vec<String>)>);

impl Values for Recorder {
    fn raw(&self, param: &Param) -> f32 {
        self.0.borrow().0[param.index]
    }
}

impl Host for Recorder {
    fn begin(&self, param: &Param) {
        self.0.borrow_mut().1.push(format!("begin {}", param.name));
    }

    fn set(&self, param: &Param, value: f32) {
        let (values, calls) = &mut *self.0.borrow_mut();
        values[param.index] = value;
        calls.push(format!("set {}", param.name));
    }

    fn end(&self, param: &Param) {
        self.0.borrow_mut().1.push(format!("end {}", param.name));
    }
}

type Rig<P> = Harness<'static, (P, Recorder)>;

fn rig<P: Panel>(mut panel: P, table: &[Param]) -> Rig<P> {
    panel.poll();
    let host = Recorder(RefCell::new((table.iter().map(|param| param.default).collect(), Vec::new())));
    let mut harness = Harness::builder()
        .with_size(P::SIZE)
        .build_ui_state(|ui, (panel, host): &mut (P, Recorder)| panel.show(ui, host), (panel, host));
    soffit_editor::theme::install(&harness.ctx);
    harness.run();
    harness
}

fn link() -> Link {
    Link::named(&soffit_link::random_id().to_string())
}

fn drag<P>(rig: &mut Rig<P>, from: Pos2, by: egui::Vec2) {
    let button = |pos, pressed| Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    let moves = (1..=4).map(|step| Event::PointerMoved(from + by * step as f32 / 4.0));
    for event in [Event::PointerMoved(from), button(from, true)]
        .into_iter()
        .chain(moves)
        .chain([button(from + by, false)])
    {
        rig.event(event);
        rig.step();
    }
    rig.run();
}

fn type_in<P>(rig: &mut Rig<P>, field: &str, text: &str) {
    rig.get_by_label(field).focus();
    rig.run();
    rig.key_press_modifiers(Modifiers::COMMAND, Key::A);
    rig.get_by_label(field).type_text(text);
    rig.key_press(Key::Enter);
    rig.run();
}

#[test]
fn a_drag_in_either_view_is_one_gesture_for_each_parameter() {
    let mut rig = rig(PannerPanel::new(Arc::new(Source::new(link(), 2))), panner::ALL);
    for (view, by, upright) in
        [("Top view", vec2(60.0, 80.0), panner::Y), ("Rear view", vec2(-90.0, -50.0), panner::Z)]
    {
        let (rect, before) = (rig.get_by_label(view).rect(), rig.state().1.get(&panner::X));
        drag(&mut rig, rect.center(), by);
        let (host, walls) = (&rig.state().1, rect.shrink(18.0));
        assert!((host.get(&panner::X) - before - by.x / walls.width()).abs() < 1e-4);
        assert!((host.get(&upright) - by.y.abs() / walls.height()).abs() < 1e-4);
        let calls = std::mem::take(&mut host.0.borrow_mut().1);
        for name in ["X", upright.name] {
            let mut own: Vec<&str> = calls.iter().filter_map(|call| call.strip_suffix(name)).collect();
            own.dedup_by(|a, b| a == b && *a == "set ");
            assert_eq!(own, ["begin ", "set ", "end "]);
        }
    }
}

#[test]
fn an_unwritable_destination_is_reported_on_arming() {
    let mut rig = rig(MasterPanel::new(Arc::new(Master::new(link(), None))), master_params::ALL);
    type_in(
        &mut rig,
        "Destination",
        &std::env::temp_dir().join("soffit-absent/reel.iab").display().to_string(),
    );
    rig.get_by_label("Arm export").click();
    rig.run();
    rig.get_by_label_contains("there is no folder");
}
