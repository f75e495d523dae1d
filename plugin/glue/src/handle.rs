//! An open window, as the host controls it.
//!
//! On X11 the framework paces frames by an event that it listens for only once the window is mapped.
//! If a frame is asked for before that, the event is lost and the window stays blank for good. So
//! the window is mapped as soon as it has a parent, and nothing asks for a frame until the first has come.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, ParentWindowHandle};
use nice_plug_egui::EguiEditorHandle;
use nice_plug_egui::baseview::{Error, Window};

use crate::desktop::HostWindow;
use crate::window::EditorShared;

/// The framework's handle to a window, with our own sizing.
pub struct Handle {
    inner: EguiEditorHandle,
    shared: Arc<EditorShared>,
    /// Whether the window is mapped, or need not be, so that it is safe to resize.
    is_ready: Cell<bool>,
    /// The size that waits for that.
    pending_size: Cell<Option<NativeSize<u32>>>,
}

impl Handle {
    pub(crate) fn new(inner: EguiEditorHandle, shared: Arc<EditorShared>) -> Self {
        Self {
            inner,
            shared,
            is_ready: Cell::new(!cfg!(target_os = "linux")),
            pending_size: Cell::new(None),
        }
    }

    /// Gives the window the size that its points have at the present scale.
    pub(crate) fn fit_scale(&self, window: &Window) -> Result<(), Error> {
        self.state_changed();
        self.set_size(self.shared.native_size(), window)
    }

    /// Maps a window that has its parent, and gives it any pending size. It shows only when its parent does.
    pub(crate) fn map(&self, window: &Window) -> Result<(), Error> {
        if !self.is_ready.replace(true) {
            window.show()?;
        }
        if let Some(size) = self.pending_size.take() {
            self.inner.set_size(size, window)?;
        }
        Ok(())
    }
}

impl EditorHandle for Handle {
    type Window = Window;
    type Error = Error;

    fn run_until_closed(window: Window) -> Result<(), Error> {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Error> {
        *self.shared.host_window.lock() = HostWindow::of(&parent);
        self.inner.set_parent(parent, window)?;
        self.map(window)
    }

    fn show(&self, window: &Window) -> Result<(), Error> {
        self.map(window)?;
        window.show()?;
        self.state_changed();
        Ok(())
    }

    fn hide(&self, window: &Window) -> Result<(), Error> {
        self.inner.hide(window)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Error> {
        self.pending_size.set(Some(size));
        if self.is_ready.get() {
            self.map(window)
        } else {
            Ok(())
        }
    }

    fn host_main_thread_callback(&self, window: &Window) {
        self.inner.host_main_thread_callback(window);
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &Window) -> Option<NativeSize<u32>> {
        let scale = self.shared.params.host.scale.total();
        let hint = self.shared.resize_hint();
        Some(hint.adjust_size(size, self.shared.native_size(), scale))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Error> {
        if self.shared.params.host.scale.set_host_scale(scale) {
            self.fit_scale(window)
        } else {
            Ok(())
        }
    }

    fn state_changed(&self) {
        self.shared.needs_repaint.store(true, Relaxed);
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.state_changed();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.state_changed();
    }
}
