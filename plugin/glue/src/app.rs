//! Runs a [`Panel`] in its window, and repaints it only when it has changed.

use std::cell::Cell;
use std::sync::{Arc, Weak};

use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, Frame, Key, KeyCapture, NiceEguiApp};
use parking_lot::Mutex;
use soffit_editor::{Host, Keys, Panel, theme};
use soffit_engine::param::{Param, Values};

use crate::watcher::{WatchedWindow, Watcher};
use crate::window::EditorShared;
use crate::{HostParams, desktop, guard};

/// What [`Keys::Navigation`] stands for.
const NAVIGATION_KEYS: [&str; 9] = [
    "ArrowLeft",
    "ArrowRight",
    "ArrowUp",
    "ArrowDown",
    "PageUp",
    "PageDown",
    "Tab",
    "Enter",
    "Escape",
];

thread_local! {
    /// On Linux each window has a thread, which holds a share of its editor's `threads` until it has ended.
    static THREAD_SHARE: Cell<Option<Arc<()>>> = const { Cell::new(None) };
}

/// What the framework calls to draw a window.
pub(crate) struct App<P> {
    shared: Arc<EditorShared>,
    threads: Weak<()>,
    panel: Arc<Mutex<P>>,
    context: Option<GuiContext>,
    egui: Option<egui::Context>,
    state: Arc<EguiEditorState>,
    watcher: Option<Watcher>,
    /// The zoom of the last frame.
    zoom: f32,
}

impl<P> App<P> {
    pub fn new(
        shared: Arc<EditorShared>,
        panel: Arc<Mutex<P>>,
        state: Arc<EguiEditorState>,
        threads: Weak<()>,
    ) -> Self {
        Self {
            shared,
            threads,
            panel,
            context: None,
            egui: None,
            state,
            watcher: None,
            zoom: 1.0,
        }
    }

    /// Zooms by what the host's scale has over the desktop's. A new zoom counts from the next frame.
    fn follow_scale(&mut self, egui: &egui::Context) {
        egui.set_zoom_factor(self.shared.params.host.scale.zoom());
        if egui.zoom_factor() != self.zoom {
            self.zoom = egui.zoom_factor();
            // Otherwise the framework would enlarge a window that has its new size already.
            let points = self.shared.points();
            let size = egui::vec2(points.width, points.height);
            egui.send_viewport_cmd(egui::ViewportCommand::InnerSize(size));
        }
    }

    /// Do this before the panel, which takes Space out of the input.
    fn pass_space_on(&self, egui: &egui::Context) {
        if Keys::of(egui) == Keys::All {
            return;
        }
        let Some(host_window) = *self.shared.host_window.lock() else {
            return;
        };
        for modifiers in egui.input(|input| desktop::space_presses(&input.events)) {
            desktop::press_space(host_window, modifiers);
        }
    }
}

/// A panel's way to the plugin's parameters, by which the host can record its edits.
struct Automation<'a> {
    params: &'a HostParams,
    context: &'a GuiContext,
}

impl Values for Automation<'_> {
    fn raw(&self, param: &Param) -> f32 {
        self.params.raw(param)
    }
}

impl Host for Automation<'_> {
    fn begin(&self, param: &Param) {
        self.params.begin(&self.context.param_setter(), param);
    }

    fn set(&self, param: &Param, value: f32) {
        self.params.set(&self.context.param_setter(), param, value);
    }

    fn end(&self, param: &Param) {
        self.params.end(&self.context.param_setter(), param);
    }
}

/// The keys that the framework is to keep from the host.
fn key_capture(wanted: Keys) -> KeyCapture {
    match wanted {
        Keys::None => KeyCapture::IgnoreAll,
        Keys::Navigation => {
            let keys = NAVIGATION_KEYS
                .iter()
                .filter_map(|name| name.parse::<Key>().ok());
            KeyCapture::CaptureKeys(keys.collect())
        }
        Keys::All => KeyCapture::CaptureAll,
    }
}

impl<P: Panel> App<P> {
    /// Takes the place of the first frame, since the theme counts only from the next.
    fn set_up(&mut self, egui: &egui::Context) {
        theme::install(egui);
        // The zoom is the host's to set, so what egui's zoom keys do would be undone at once.
        egui.options_mut(|options| options.zoom_with_keyboard = false);
        self.watcher = Watcher::start(WatchedWindow {
            shared: self.shared.clone(),
            panel: self.panel.clone(),
            state: self.state.clone(),
            egui: egui.clone(),
        });
        egui.request_repaint();
    }
}

impl<P: Panel> NiceEguiApp for App<P> {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        if cfg!(target_os = "linux") {
            THREAD_SHARE.set(self.threads.upgrade());
        }
        frame.set_clear_color(theme::BACKGROUND.into());
        self.context = Some(context);
        self.egui = Some(egui);
        guard(|| self.panel.lock().poll());
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.follow_scale(ui.ctx());
        if ui.ctx().cumulative_pass_nr() == 0 {
            self.set_up(ui.ctx());
            return;
        }
        let Some(context) = &self.context else { return };
        self.pass_space_on(ui.ctx());
        let params = &self.shared.params;
        let edits_before = params.edits();
        let automation = Automation { params, context };
        let shown = guard(|| self.panel.lock().show(ui, &automation));
        if shown.is_none() {
            ui.label(
                "The editor had an internal fault. The sound and any export are not affected.",
            );
        }
        if params.edits() != edits_before {
            params.host.note_change();
            (self.shared.wake_main_thread)();
        }
        frame.set_key_capture(key_capture(Keys::of(ui.ctx())));
    }

    fn resized(&mut self, size: WindowSize) {
        let scale = &self.shared.params.host.scale;
        // The framework's factor includes the zoom, which may not have caught up with the scale yet.
        let zoom = self.egui.as_ref().map_or(1.0, egui::Context::zoom_factor);
        scale.set_desktop_scale(size.scale_factor / f64::from(zoom));
        let points = size.physical.to_logical::<f32>(scale.total());
        *self.shared.params.window_size.lock() = Some(points);
    }
}
