//! The thread that polls a [`Panel`] while its window is open, and has it repainted when it changes.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use nice_plug_egui::EguiEditorState;
use parking_lot::Mutex;
use soffit_editor::{POLL, Panel};

use crate::guard;
use crate::window::EditorShared;

/// The running thread. Dropping this ends it, and waits for that.
pub(crate) struct Watcher {
    should_quit: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

/// All that the thread needs of a window.
pub(crate) struct WatchedWindow<P> {
    pub shared: Arc<EditorShared>,
    pub panel: Arc<Mutex<P>>,
    pub state: Arc<EguiEditorState>,
    pub egui: egui::Context,
}

impl Watcher {
    /// Gives `None` if the system has no thread to spare.
    pub fn start<P: Panel>(window: WatchedWindow<P>) -> Option<Self> {
        let should_quit = Arc::new(AtomicBool::new(false));
        let thread_should_quit = should_quit.clone();
        let thread = std::thread::Builder::new()
            .name("soffit-editor".into())
            .spawn(move || window.watch(&thread_should_quit))
            .ok()?;
        Some(Self {
            should_quit,
            thread: Some(thread),
        })
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.should_quit.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

impl<P: Panel> WatchedWindow<P> {
    fn watch(&self, should_quit: &AtomicBool) {
        // The window may count as open only some time after this starts.
        let mut has_opened = false;
        while !should_quit.load(Relaxed) {
            if self.state.is_open() {
                has_opened = true;
            } else if has_opened {
                break;
            }
            let host_changed = self.shared.needs_repaint.swap(false, Relaxed);
            let panel_changed = guard(|| self.panel.lock().poll()).unwrap_or(false);
            if host_changed || panel_changed {
                self.egui.request_repaint();
            }
            std::thread::park_timeout(POLL);
        }
        guard(|| self.panel.lock().closed());
    }
}
