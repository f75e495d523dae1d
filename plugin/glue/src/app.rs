//! Runs a [`Panel`] in its window, and repaints it only when it has changed.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, Frame, Key, KeyCapture, NiceEguiApp, RepaintNotifier};
use parking_lot::Mutex;
use soffit_editor::{Host, Keys, POLL, Panel, theme};
use soffit_engine::param::{Param, Values};

use crate::{HostParams, guard};

/// What [`Keys::Navigation`] stands for.
const NAVIGATION: [&str; 9] =
    ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "PageUp", "PageDown", "Tab", "Enter", "Escape"];

thread_local! {
    /// On Linux each window has a thread, which holds its editor's token until it has ended.
    static TOKEN: Cell<Option<Arc<()>>> = const { Cell::new(None) };
}

pub(crate) struct App<P> {
    token: Weak<()>,
    params: Arc<HostParams>,
    panel: Arc<Mutex<P>>,
    context: Option<GuiContext>,
    state: Arc<EguiEditorState>,
    notifier: RepaintNotifier,
    watcher: Option<Watcher>,
}

impl<P> App<P> {
    pub fn new(
        params: Arc<HostParams>,
        panel: Arc<Mutex<P>>,
        state: Arc<EguiEditorState>,
        notifier: RepaintNotifier,
        token: Weak<()>,
    ) -> Self {
        Self { token, params, panel, context: None, state, notifier, watcher: None }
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

impl<P: Panel> NiceEguiApp for App<P> {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        TOKEN.set(self.token.upgrade().filter(|_| cfg!(target_os = "linux")));
        theme::install(&egui);
        frame.set_clear_color(theme::BACKGROUND.into());
        (self.context, self.watcher) = (Some(context), None);
        guard(|| self.panel.lock().poll());

        let quit = Arc::new(AtomicBool::new(false));
        let (stop, panel, state, notifier) =
            (quit.clone(), self.panel.clone(), self.state.clone(), self.notifier.clone());
        let watch = move || {
            // The window counts as open only some time after this starts.
            let mut opened = false;
            while !stop.load(Relaxed) && (state.is_open() || !opened) {
                opened |= state.is_open();
                notifier.request_repaint_with(guard(|| panel.lock().poll()).unwrap_or(false));
                std::thread::park_timeout(POLL);
            }
            guard(|| panel.lock().closed());
        };
        self.watcher = Some(Watcher {
            quit,
            thread: Some(std::thread::Builder::new().name("soffit-editor".into()).spawn(watch)?),
        });
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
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
