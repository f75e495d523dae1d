//! The editors, driven as a user would, over real engines.

mod host_mix;
mod master;
mod sources;

use std::cell::RefCell;
use std::collections::BTreeSet;

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use soffit_editor::{Host, Panel};
use soffit_engine::param::{Kind, Param, Values};
use soffit_engine::preset::Library;

/// A host that keeps the values and notes each call.
struct Recorder(RefCell<(Vec<f32>, Vec<Call>)>);

/// `begin`, `set` or `end`, and a parameter's name.
type Call = (&'static str, &'static str);

impl Values for Recorder {
    fn raw(&self, param: &Param) -> f32 {
        self.0.borrow().0[param.index]
    }
}

impl Host for Recorder {
    fn begin(&self, param: &Param) {
        self.0.borrow_mut().1.push(("begin", param.name));
    }

    fn set(&self, param: &Param, value: f32) {
        let (values, calls) = &mut *self.0.borrow_mut();
        values[param.index] = value;
        calls.push(("set", param.name));
    }

    fn end(&self, param: &Param) {
        self.0.borrow_mut().1.push(("end", param.name));
    }
}

/// An open editor, and a folder for its presets and exports.
struct Rig<P> {
    ui: Harness<'static, (P, Recorder)>,
    folder: tempfile::TempDir,
}

impl<P: Panel> Rig<P> {
    /// The window is tall, so that nothing has to be scrolled to.
    fn new(panel: impl FnOnce(Library) -> P, table: &[Param], settings: &[(Param, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let state = (
            panel(Library::at(folder.path().into())),
            Recorder(RefCell::new((
                soffit_host::typed(table, settings),
                Vec::new(),
            ))),
        );
        let builder = Harness::builder()
            .with_size([P::SIZE[0], 1100.0])
            .with_step_dt(0.05)
            .with_max_steps(60);
        let ui = builder.build_ui_state(
            |ui, (panel, host): &mut (P, Recorder)| panel.show(ui, host),
            state,
        );
        soffit_editor::theme::install(&ui.ctx);
        let mut rig = Self { ui, folder };
        rig.poll();
        rig
    }

    /// Polls for long enough to see everything, and says whether that asked for a repaint.
    fn poll(&mut self) -> bool {
        let changed = (0..16).filter(|_| self.ui.state_mut().0.poll()).count() > 0;
        self.ui.run();
        changed
    }

    fn get(&self, param: &Param) -> f32 {
        self.ui.state().1.get(param)
    }

    fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    /// Waits for another thread's work to show.
    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        let mut seen = || {
            std::thread::sleep(std::time::Duration::from_millis(10));
            self.poll();
            self.shows(text)
        };
        assert!((0..3000).any(|_| seen()), "never saw {text}");
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        // A pause keeps this from being the second of a double click.
        self.ui.run_steps(14);
        self.ui.get_all_by_label(label).last().unwrap().click();
        self.ui.run();
    }

    #[track_caller]
    fn pick(&mut self, menu: &str, option: &str) {
        self.click(menu);
        self.click(option);
    }

    #[track_caller]
    fn type_in(&mut self, field: &str, text: &str) {
        self.ui.get_by_label(field).focus();
        self.ui.run();
        self.ui.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.ui.key_press(Key::Backspace);
        self.ui.get_by_label(field).type_text(text);
        self.ui.key_press(Key::Enter);
        self.ui.run();
    }

    /// Presses a button at the first place, moves through the others, and lets go.
    fn stroke(&mut self, button: PointerButton, modifiers: Modifiers, way: &[Pos2]) {
        let press = |pos, pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        };
        let moves = way[1..].iter().copied().map(Event::PointerMoved);
        let start = [
            Event::ModifiersChanged(modifiers),
            Event::PointerMoved(way[0]),
            press(way[0], true),
        ];
        for event in start.into_iter().chain(moves).chain([
            press(way[way.len() - 1], false),
            Event::ModifiersChanged(Modifiers::NONE),
        ]) {
            self.ui.event(event);
            self.ui.step();
        }
        self.ui.run();
    }

    fn drag_with(&mut self, label: &str, button: PointerButton, modifiers: Modifiers, by: Vec2) {
        let from = self.ui.get_by_label(label).rect().center();
        self.stroke(
            button,
            modifiers,
            &[0.0, 0.25, 0.5, 0.75, 1.0].map(|share| from + by * share),
        );
    }

    fn drag(&mut self, label: &str, by: Vec2) {
        self.drag_with(label, PointerButton::Primary, Modifiers::NONE, by);
    }

    fn double_click(&mut self, label: &str) {
        self.ui.run_steps(14);
        let pos = self.ui.get_by_label(label).rect().center();
        let press = |pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        [
            Event::PointerMoved(pos),
            press(true),
            press(false),
            press(true),
            press(false),
        ]
        .into_iter()
        .for_each(|event| self.ui.event(event));
        self.ui.run();
    }

    /// Asserts that the host has been told of one gesture for each of these parameters, and of no other.
    #[track_caller]
    fn assert_gestures(&mut self, params: &[Param]) {
        let calls = std::mem::take(&mut self.ui.state().1.0.borrow_mut().1);
        for param in params {
            let mut own: Vec<&str> = calls
                .iter()
                .filter(|call| call.1 == param.name)
                .map(|call| call.0)
                .collect();
            own.dedup_by(|a, b| a == b && *a == "set");
            assert_eq!(own, ["begin", "set", "end"], "{}", param.name);
        }
        assert!(
            calls
                .iter()
                .all(|call| params.iter().any(|param| param.name == call.1)),
            "{calls:?}"
        );
    }

    /// Uses the control of each parameter that has one on show, in every way, and gives their names.
    fn drive(&mut self, table: &[Param]) -> BTreeSet<&'static str> {
        let mut driven = BTreeSet::new();
        for param in table {
            let (before, field) = (self.get(param), format!("{} value", param.name));
            let usable = |label: &str| {
                self.ui.query_all_by_label(label).any(|node| {
                    !node.accesskit_node().is_disabled()
                        && node.accesskit_node().role() != Role::Label
                        && node.accesskit_node().role() != Role::TextRun
                })
            };
            let (has_control, has_field) = (usable(param.name), usable(&field));
            let mut step = |act: &dyn Fn(&mut Self), expected: Option<f32>| {
                let last = self.get(param);
                act(self);
                self.assert_gestures(&[*param]);
                assert!(
                    expected.map_or(self.get(param) != last, |value| (self.get(param) - value)
                        .abs()
                        < 1e-4),
                    "{}",
                    param.name
                );
                driven.insert(param.name);
            };
            let (low, high) = param.range();
            match param.kind {
                Kind::Switch if has_control => [1.0 - before, before]
                    .into_iter()
                    .for_each(|value| step(&|rig| rig.click(param.name), Some(value))),
                Kind::Choice(names) if has_control => {
                    for index in
                        (1..=names.len()).map(|more| (before as usize + more) % names.len())
                    {
                        step(
                            &|rig| rig.pick(param.name, names[index]),
                            Some(index as f32),
                        );
                    }
                }
                _ if has_field => {
                    let typed = low + 0.375 * (high - low);
                    step(
                        &|rig| rig.type_in(&field, &param.text(typed)),
                        param.parse(&param.text(typed)),
                    );
                    if has_control {
                        step(&|rig| rig.drag(param.name, vec2(-24.0, 0.0)), None);
                        step(
                            &|rig| {
                                rig.ui.key_press(Key::ArrowRight);
                                rig.ui.run();
                            },
                            None,
                        );
                        step(&|rig| rig.double_click(param.name), Some(param.default));
                    }
                }
                _ => {}
            }
        }
        driven
    }
}

fn names(table: &[Param]) -> BTreeSet<&'static str> {
    table.iter().map(|param| param.name).collect()
}
