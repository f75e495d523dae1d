//! The host's side of an editor: its size, which is saved with the project, and its track.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor as HostEditor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug::prelude::{AsyncExecutor, Plugin, TrackInfo};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, RepaintNotifier};
use parking_lot::Mutex;
use soffit_editor::Panel;

use crate::app::App;
use crate::desktop::HostWindow;
use crate::handle::Handle;
use crate::{HostParams, guard};

/// The widest and highest that a saved size is taken to be, in points.
const MAX_POINTS: f32 = 4096.0;
/// How long an editor that is dropped waits for its windows' threads.
const THREAD_END_TIMEOUT: Duration = Duration::from_secs(2);
/// An interval of a day, which in effect turns the framework's repaint timer off.
const NO_REPAINT_TIMER: Duration = Duration::from_secs(86_400);

/// What an editor shares between the host's main thread and its window's thread.
pub(crate) struct EditorShared {
    pub params: Arc<HostParams>,
    /// Whether something has changed since the window was last painted. Audio threads set it too.
    pub needs_repaint: AtomicBool,
    pub host_window: Mutex<Option<HostWindow>>,
    /// Has the host's main thread run the plugin's task.
    pub wake_main_thread: Box<dyn Fn() + Send + Sync>,
    default_points: LogicalSize<f32>,
    min_points: LogicalSize<f32>,
}

impl EditorShared {
    /// Its size, as the user has left it.
    pub fn points(&self) -> LogicalSize<f32> {
        let size = self
            .params
            .window_size
            .lock()
            .unwrap_or(self.default_points);
        LogicalSize {
            width: size.width.clamp(self.min_points.width, MAX_POINTS),
            height: size.height.clamp(self.min_points.height, MAX_POINTS),
        }
    }

    /// Its size, as hosts count it.
    pub fn native_size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.points().into(), self.params.host.scale.total())
    }

    pub fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(self.min_points)
    }
}

/// The editor for a panel.
pub struct Editor<P: Panel> {
    shared: Arc<EditorShared>,
    panel: Arc<Mutex<P>>,
    /// Each window thread that still runs has a share.
    threads: Arc<()>,
}

impl<P: Panel> Editor<P> {
    /// The editor for a panel. It cannot reach the host's main thread; see [`Editor::with_executor`].
    pub fn new(params: Arc<HostParams>, panel: P) -> Option<Self> {
        Some(Self::with_waker(params, panel, Box::new(|| ())))
    }

    /// The editor for a panel, which tells the host of unsaved changes by way of [`HostParams::task_executor`].
    pub fn with_executor(
        params: Arc<HostParams>,
        panel: P,
        executor: AsyncExecutor<impl Plugin<BackgroundTask = ()>>,
    ) -> Self {
        Self::with_waker(params, panel, Box::new(move || executor.execute_gui(())))
    }

    fn with_waker(
        params: Arc<HostParams>,
        panel: P,
        wake_main_thread: Box<dyn Fn() + Send + Sync>,
    ) -> Self {
        let shared = EditorShared {
            params,
            needs_repaint: false.into(),
            host_window: Mutex::new(None),
            wake_main_thread,
            default_points: P::SIZE.into(),
            min_points: P::MIN_SIZE.into(),
        };
        Self {
            shared: Arc::new(shared),
            panel: Arc::new(Mutex::new(panel)),
            threads: Arc::default(),
        }
    }
}

impl<P: Panel> Drop for Editor<P> {
    /// The framework does not always wait for a closed window's thread, and the host may unload this library next.
    fn drop(&mut self) {
        let deadline = Instant::now() + THREAD_END_TIMEOUT;
        while Arc::strong_count(&self.threads) > 1 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl<P: Panel> HostEditor for Editor<P> {
    type Handle = Handle;

    /// The framework's editor takes its size only when it is made, so there is a new one for each
    /// window. It is never told the host's scale, which the zoom takes care of.
    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        _host_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        const FAILED: &str = "the editor's window could not be opened";
        let has_parent = parent.is_some();
        *self.shared.host_window.lock() = parent.as_ref().and_then(HostWindow::of);
        let expected_size = self.shared.native_size();
        let state = EguiEditorState::from_size(expected_size, 1.0);
        let app = App::new(
            self.shared.clone(),
            self.panel.clone(),
            state.clone(),
            Arc::downgrade(&self.threads),
        );
        // The framework's own timer would ask for a frame too early; see `handle`.
        let settings = EguiNiceSettings::new()
            .with_resize_hint(self.shared.resize_hint())
            .with_repaint_poll_interval(NO_REPAINT_TIMER);
        let editor =
            nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, app)
                .ok_or(FAILED)?;
        let spawned =
            guard(|| editor.spawn(parent, wait_for_parent, None, context, host)).ok_or(FAILED)?;
        let SpawnedEditor { handle, window } = spawned?;

        let handle = Handle::new(handle, self.shared.clone());
        // Only an open window knows the desktop's scale for certain.
        let scale = &self.shared.params.host.scale;
        scale.set_desktop_scale(window.size().scale_factor);
        if self.shared.native_size() != expected_size {
            handle.fit_scale(&window)?;
        }
        if has_parent {
            handle.map(&window)?;
        }
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        self.shared.native_size()
    }

    fn resize_hint(&self) -> ResizeHint {
        self.shared.resize_hint()
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| {
            let (red, green, blue, _alpha) = colour.rgba();
            [red, green, blue]
        });
        guard(|| self.panel.lock().set_track(info.name(), colour));
    }
}
