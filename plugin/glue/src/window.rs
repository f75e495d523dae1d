//! Puts a [`Panel`] in the host's window, and repaints it only when it has changed.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{ResizeHint, TrackInfo};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
};
use parking_lot::Mutex;
use soffit_editor::{Host, POLL, Panel, theme};
use soffit_engine::param::{Param, Values};

use crate::{HostParams, guard};

/// The framework's editor type for a panel.
pub type Editor<P> = EguiEditor<App<P>>;

/// The editor for a panel.
pub fn editor<P: Panel>(params: Arc<HostParams>, panel: P) -> Option<Editor<P>> {
    let size = |[width, height]: [f32; 2]| LogicalSize::new(width, height);
    let (state, notifier) = (EguiEditorState::from_size(size(P::SIZE), 1.0), RepaintNotifier::new());
    let settings = EguiNiceSettings::new()
        .with_resize_hint(ResizeHint::resizable().with_min_logical_size(size(P::MIN_SIZE)));
    let app = App {
        params,
        panel: Arc::new(Mutex::new(panel)),
        context: None,
        state: state.clone(),
        notifier: notifier.clone(),
        watcher: None,
    };
    nice_plug_egui::create_egui_editor(state, notifier, settings, app)
}

pub struct App<P> {
    params: Arc<HostParams>,
    panel: Arc<Mutex<P>>,
    context: Option<GuiContext>,
    state: Arc<EguiEditorState>,
    notifier: RepaintNotifier,
    watcher: Option<Watcher>,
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
        frame.set_key_capture(if ui.ctx().text_edit_focused() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
    }

    fn track_info_changed(&mut self, info: TrackInfo) {
        guard(|| self.panel.lock().set_track(info.name()));
    }
}
