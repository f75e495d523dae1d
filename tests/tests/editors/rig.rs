//! An open editor, with the pointer and the keys of its user.

use std::path::Path;
use std::time::Duration;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use soffit_editor::Panel;
use soffit_engine::param::{Param, Values};
use soffit_engine::preset::Library;

use crate::recorder::{Recorder, Step};

/// The window is tall, so that nothing has to be scrolled to.
const WINDOW_HEIGHT: f32 = 1100.0;
/// A pause of so many steps keeps a click from being the second of a double click.
const PAUSE_STEPS: usize = 14;
/// An editor has seen everything after so many polls.
const POLLS: usize = 16;

/// Waits 30 s at least for another thread's work, and says whether it was done.
#[must_use]
pub fn eventually(mut is_done: impl FnMut() -> bool) -> bool {
    for _ in 0..3000 {
        std::thread::sleep(Duration::from_millis(10));
        if is_done() {
            return true;
        }
    }
    false
}

/// What the window shows.
pub struct Editor<P> {
    panel: P,
    host: Recorder,
}

/// An open editor, and a folder for its presets and exports.
pub struct Rig<P> {
    pub ui: Harness<'static, Editor<P>>,
    pub folder: tempfile::TempDir,
}

impl<P: Panel> Rig<P> {
    pub fn new(
        make_panel: impl FnOnce(Library) -> P,
        table: &[Param],
        settings: &[(Param, &str)],
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let editor = Editor {
            panel: make_panel(Library::at(folder.path().into())),
            host: Recorder::new(soffit_host::typed(table, settings)),
        };
        let builder = Harness::builder()
            .with_size([P::SIZE[0], WINDOW_HEIGHT])
            .with_step_dt(0.05)
            .with_max_steps(60);
        let ui = builder.build_ui_state(
            |ui, editor: &mut Editor<P>| editor.panel.show(ui, &editor.host),
            editor,
        );
        soffit_editor::theme::install(&ui.ctx);
        let mut rig = Self { ui, folder };
        rig.poll();
        rig
    }

    pub fn panel(&mut self) -> &mut P {
        &mut self.ui.state_mut().panel
    }

    pub fn host(&self) -> &Recorder {
        &self.ui.state().host
    }

    /// Polls for long enough to see everything, and says whether that asked for a repaint.
    pub fn poll(&mut self) -> bool {
        let mut has_changed = false;
        for _ in 0..POLLS {
            has_changed |= self.panel().poll();
        }
        self.ui.run();
        has_changed
    }

    pub fn get(&self, param: &Param) -> f32 {
        self.host().get(param)
    }

    pub fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    /// Waits for another thread's work to show.
    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        let was_seen = eventually(|| {
            self.poll();
            self.shows(text)
        });
        assert!(was_seen, "never saw {text}");
    }

    #[track_caller]
    pub fn click(&mut self, label: &str) {
        self.ui.run_steps(PAUSE_STEPS);
        self.ui.get_all_by_label(label).last().unwrap().click();
        self.ui.run();
    }

    #[track_caller]
    pub fn pick(&mut self, menu: &str, option: &str) {
        self.click(menu);
        self.click(option);
    }

    #[track_caller]
    pub fn focus(&mut self, label: &str) {
        self.ui.get_by_label(label).focus();
        self.ui.run();
    }

    pub fn press(&mut self, key: Key) {
        self.ui.key_press(key);
        self.ui.run();
    }

    /// Replaces the text of a field, and presses Enter.
    #[track_caller]
    pub fn type_in(&mut self, field: &str, text: &str) {
        self.focus(field);
        self.ui.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.ui.key_press(Key::Backspace);
        self.ui.get_by_label(field).type_text(text);
        self.press(Key::Enter);
    }

    #[track_caller]
    pub fn type_path(&mut self, field: &str, path: &Path) {
        self.type_in(field, &path.display().to_string());
    }

    /// Takes an open file dialog to the rig's folder.
    #[track_caller]
    pub fn browse_to_folder(&mut self) {
        let folder = self.folder.path().to_owned();
        self.type_path("Folder", &folder);
    }

    /// Presses a button at the first place, moves through the others, and lets go.
    pub fn stroke(&mut self, button: PointerButton, modifiers: Modifiers, places: &[Pos2]) {
        let button_event = |pos, pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        };
        let first = places[0];
        let last = places[places.len() - 1];
        let mut events = vec![
            Event::ModifiersChanged(modifiers),
            Event::PointerMoved(first),
            button_event(first, true),
        ];
        events.extend(places[1..].iter().copied().map(Event::PointerMoved));
        events.push(button_event(last, false));
        events.push(Event::ModifiersChanged(Modifiers::NONE));
        for event in events {
            self.ui.event(event);
            self.ui.step();
        }
        self.ui.run();
    }

    pub fn drag_with(
        &mut self,
        label: &str,
        button: PointerButton,
        modifiers: Modifiers,
        by: Vec2,
    ) {
        let from = self.ui.get_by_label(label).rect().center();
        let places = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| from + by * share);
        self.stroke(button, modifiers, &places);
    }

    pub fn drag(&mut self, label: &str, by: Vec2) {
        self.drag_with(label, PointerButton::Primary, Modifiers::NONE, by);
    }

    pub fn double_click(&mut self, label: &str) {
        self.ui.run_steps(PAUSE_STEPS);
        let pos = self.ui.get_by_label(label).rect().center();
        self.ui.event(Event::PointerMoved(pos));
        for pressed in [true, false, true, false] {
            self.ui.event(Event::PointerButton {
                pos,
                button: PointerButton::Primary,
                pressed,
                modifiers: Modifiers::NONE,
            });
        }
        self.ui.run();
    }

    /// Asserts that, since this was last called, the host has been told of one gesture for each of these
    /// parameters, and of no other.
    #[track_caller]
    pub fn assert_gestures(&mut self, params: &[Param]) {
        let calls = self.host().take_calls();
        for param in params {
            let mut steps: Vec<Step> = calls
                .iter()
                .filter(|call| call.param_name == param.name)
                .map(|call| call.step)
                .collect();
            // A gesture may set its parameter many times.
            steps.dedup_by(|step, previous| *step == Step::Set && *previous == Step::Set);
            assert_eq!(steps, [Step::Begin, Step::Set, Step::End], "{}", param.name);
        }
        for call in &calls {
            assert!(
                params.iter().any(|param| param.name == call.param_name),
                "{calls:?}"
            );
        }
    }
}
