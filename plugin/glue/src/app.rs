//! Runs a [`Panel`] in its window, and repaints it only when it has changed.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, Frame, Key, KeyCapture, NiceEguiApp};
use parking_lot::Mutex;
use soffit_editor::{Host, Keys, POLL, Panel, theme};
use soffit_engine::param::{Param, Values};

use crate::window::EditorLink;
use crate::{HostParams, desktop, guard};

/// What [`Keys::Navigation`] stands for.
const NAVIGATION: [&str; 9] = [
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
    static SHARE: Cell<Option<Arc<()>>> = const { Cell::new(None) };
}

pub(crate) struct App<P> {
    link: Arc<EditorLink>,
    threads: Weak<()>,
    panel: Arc<Mutex<P>>,
    context: Option<GuiContext>,
    egui: Option<egui::Context>,
    state: Arc<EguiEditorState>,
    watcher: Option<Watcher>,
    /// That of the last frame.
    zoom: f32,
}

impl<P> App<P> {
    pub fn new(
        link: Arc<EditorLink>,
        panel: Arc<Mutex<P>>,
        state: Arc<EguiEditorState>,
        threads: Weak<()>,
    ) -> Self {
        Self {
            link,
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
        egui.set_zoom_factor(self.link.params.host.scale.zoom());
        if egui.zoom_factor() != self.zoom {
            self.zoom = egui.zoom_factor();
            // Otherwise the framework would enlarge a window that has its new size already.
            let points = self.link.points();
            egui.send_viewport_cmd(egui::ViewportCommand::InnerSize(egui::vec2(
                points.width,
                points.height,
            )));
        }
    }

    /// Do this before the panel, which takes Space out of the input.
    fn pass_space_on(&self, egui: &egui::Context) {
        if Keys::of(egui) == Keys::All {
            return;
        }
        let Some(host_window) = *self.link.host_window.lock() else {
            return;
        };
        for modifiers in egui.input(|input| desktop::space_presses(&input.events)) {
            desktop::press_space(host_window, modifiers);
        }
    }
}

/// Polls the panel while its window is open.
struct Watcher {
    quit: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.quit.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

struct Automation<'a>(&'a HostParams, &'a GuiContext);

impl Values for Automation<'_> {
    fn raw(&self, param: &Param) -> f32 {
        self.0.raw(param)
    }
}

impl Host for Automation<'_> {
    fn begin(&self, param: &Param) {
        self.0.begin(&self.1.param_setter(), param);
    }

    fn set(&self, param: &Param, value: f32) {
        self.0.set(&self.1.param_setter(), param, value);
    }

    fn end(&self, param: &Param) {
        self.0.end(&self.1.param_setter(), param);
    }
}

impl<P: Panel> App<P> {
    fn watch(&self, egui: egui::Context) -> Option<Watcher> {
        let quit = Arc::new(AtomicBool::new(false));
        let (stop, panel, state, link) = (
            quit.clone(),
            self.panel.clone(),
            self.state.clone(),
            self.link.clone(),
        );
        let watch = move || {
            // The window may count as open only some time after this starts.
            let mut opened = false;
            while !stop.load(Relaxed) && (state.is_open() || !opened) {
                opened |= state.is_open();
                let changed = link.needs_repaint.swap(false, Relaxed);
                if guard(|| panel.lock().poll()).unwrap_or(false) || changed {
                    egui.request_repaint();
                }
                std::thread::park_timeout(POLL);
            }
            guard(|| panel.lock().closed());
        };
        let thread = std::thread::Builder::new()
            .name("soffit-editor".into())
            .spawn(watch)
            .ok()?;
        Some(Watcher {
            quit,
            thread: Some(thread),
        })
    }
}

impl<P: Panel> NiceEguiApp for App<P> {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        SHARE.set(self.threads.upgrade().filter(|_| cfg!(target_os = "linux")));
        frame.set_clear_color(theme::BACKGROUND.into());
        self.context = Some(context);
        self.egui = Some(egui);
        guard(|| self.panel.lock().poll());
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.follow_scale(ui.ctx());
        if ui.ctx().cumulative_pass_nr() == 0 {
            theme::install(ui.ctx());
            // The zoom is the host's to set. Its own keys for that would be undone at once.
            ui.ctx()
                .options_mut(|options| options.zoom_with_keyboard = false);
            self.watcher = self.watch(ui.ctx().clone());
            // The theme counts from the next frame.
            return ui.ctx().request_repaint();
        }
        let Some(context) = &self.context else { return };
        self.pass_space_on(ui.ctx());
        let params = &self.link.params;
        let edits_before = params.edits();
        if guard(|| self.panel.lock().show(ui, &Automation(params, context))).is_none() {
            ui.label(
                "The editor had an internal fault. The sound and any export are not affected.",
            );
        }
        if params.edits() != edits_before {
            params.host.note_change();
            (self.link.wake_main_thread)();
        }
        frame.set_key_capture(match Keys::of(ui.ctx()) {
            Keys::None => KeyCapture::IgnoreAll,
            Keys::Navigation => KeyCapture::CaptureKeys(
                NAVIGATION
                    .iter()
                    .filter_map(|name| name.parse::<Key>().ok())
                    .collect(),
            ),
            Keys::All => KeyCapture::CaptureAll,
        });
    }

    fn resized(&mut self, size: WindowSize) {
        let scale = &self.link.params.host.scale;
        // The framework's factor includes the zoom, which may not have caught up with the scale yet.
        let zoom = self.egui.as_ref().map_or(1.0, egui::Context::zoom_factor);
        scale.set_desktops(size.scale_factor / f64::from(zoom));
        let points = size.physical.to_logical::<f32>(scale.total());
        *self.link.params.window.lock() = Some([points.width, points.height]);
    }
}
