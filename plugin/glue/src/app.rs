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

use crate::{HostParams, guard};

/// What [`Keys::Navigation`] stands for.
const NAVIGATION: [&str; 9] =
    ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "PageUp", "PageDown", "Tab", "Enter", "Escape"];

thread_local! {
    /// On Linux each window has a thread, which holds a share of its editor's `threads` until it has ended.
    static SHARE: Cell<Option<Arc<()>>> = const { Cell::new(None) };
}

pub(crate) struct App<P> {
    /// Whether a parameter has changed since the last frame.
    changed: Arc<AtomicBool>,
    threads: Weak<()>,
    params: Arc<HostParams>,
    panel: Arc<Mutex<P>>,
    context: Option<GuiContext>,
    state: Arc<EguiEditorState>,
    watcher: Option<Watcher>,
}

impl<P> App<P> {
    pub fn new(
        params: Arc<HostParams>,
        panel: Arc<Mutex<P>>,
        state: Arc<EguiEditorState>,
        changed: Arc<AtomicBool>,
        threads: Weak<()>,
    ) -> Self {
        Self { changed, threads, params, panel, context: None, state, watcher: None }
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
        let (stop, panel, state, changed) =
            (quit.clone(), self.panel.clone(), self.state.clone(), self.changed.clone());
        let watch = move || {
            // The window may count as open only some time after this starts.
            let mut opened = false;
            while !stop.load(Relaxed) && (state.is_open() || !opened) {
                opened |= state.is_open();
                let changed = changed.swap(false, Relaxed);
                if guard(|| panel.lock().poll()).unwrap_or(false) || changed {
                    egui.request_repaint();
                }
                std::thread::park_timeout(POLL);
            }
            guard(|| panel.lock().closed());
        };
        let thread = std::thread::Builder::new().name("soffit-editor".into()).spawn(watch).ok()?;
        Some(Watcher { quit, thread: Some(thread) })
    }
}

impl<P: Panel> NiceEguiApp for App<P> {
    fn build(
        &mut self,
        _: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        SHARE.set(self.threads.upgrade().filter(|_| cfg!(target_os = "linux")));
        frame.set_clear_color(theme::BACKGROUND.into());
        (self.context, self.watcher) = (Some(context), None);
        guard(|| self.panel.lock().poll());
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        if ui.ctx().cumulative_pass_nr() == 0 {
            theme::install(ui.ctx());
            self.watcher = self.watch(ui.ctx().clone());
            // The theme counts from the next frame.
            return ui.ctx().request_repaint();
        }
        let Some(context) = &self.context else { return };
        if guard(|| self.panel.lock().show(ui, &Automation(&self.params, context))).is_none() {
            ui.label("The editor had an internal fault. The sound and any export are not affected.");
        }
        frame.set_key_capture(match Keys::of(ui.ctx()) {
            Keys::None => KeyCapture::IgnoreAll,
            Keys::Navigation => KeyCapture::CaptureKeys(
                NAVIGATION.iter().filter_map(|name| name.parse::<Key>().ok()).collect(),
            ),
            Keys::All => KeyCapture::CaptureAll,
        });
    }

    fn resized(&mut self, size: WindowSize) {
        *self.params.window.lock() = Some([size.logical.width as f32, size.logical.height as f32]);
    }
}
