//! The host's side of an editor: its size, which is saved with the project, and its track.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{Editor as HostEditor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug::prelude::TrackInfo;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings, RepaintNotifier};
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use soffit_editor::Panel;

use crate::app::App;
use crate::handle::Handle;
use crate::{HostParams, guard};

/// The widest and highest that a saved size is taken to be, in points.
const LARGEST: f32 = 4096.0;

type Inner<P> = (EguiEditor<App<P>>, Arc<EguiEditorState>);

/// The editor for a panel.
pub struct Editor<P: Panel> {
    params: Arc<HostParams>,
    panel: Arc<Mutex<P>>,
    inner: Mutex<Inner<P>>,
    /// Whether a parameter has changed since the last frame.
    changed: Arc<AtomicBool>,
    /// Each window thread that still runs has a share.
    threads: Arc<()>,
}

fn hint<P: Panel>() -> ResizeHint {
    ResizeHint::resizable().with_min_logical_size(P::MIN_SIZE.into())
}

fn saved_size<P: Panel>(params: &HostParams) -> LogicalSize<f32> {
    let size = params.window.lock().unwrap_or(P::SIZE);
    [0, 1].map(|axis| size[axis].clamp(P::MIN_SIZE[axis], LARGEST)).into()
}

fn make<P: Panel>(
    params: &Arc<HostParams>,
    panel: &Arc<Mutex<P>>,
    changed: &Arc<AtomicBool>,
    threads: &Arc<()>,
) -> Option<Inner<P>> {
    let state = EguiEditorState::from_size(saved_size::<P>(params), 1.0);
    let app =
        App::new(params.clone(), panel.clone(), state.clone(), changed.clone(), Arc::downgrade(threads));
    // The framework's own timer would ask for a frame too early; see `handle`.
    let settings = EguiNiceSettings::new()
        .with_resize_hint(hint::<P>())
        .with_repaint_poll_interval(Duration::from_secs(86_400));
    Some((nice_plug_egui::create_egui_editor(state.clone(), RepaintNotifier::new(), settings, app)?, state))
}

impl<P: Panel> Editor<P> {
    /// The editor for a panel.
    pub fn new(params: Arc<HostParams>, panel: P) -> Option<Self> {
        let (panel, changed, threads) = (Arc::new(Mutex::new(panel)), Arc::default(), Arc::default());
        Some(Self {
            inner: Mutex::new(make(&params, &panel, &changed, &threads)?),
            params,
            panel,
            changed,
            threads,
        })
    }

    /// The framework's editor takes its size only when it is made, which is before any state is
    /// loaded. So a closed one is made again if the saved size is another.
    fn current(&self) -> MappedMutexGuard<'_, EguiEditor<App<P>>> {
        let mut inner = self.inner.lock();
        if !inner.1.is_open()
            && inner.1.logical_size() != saved_size::<P>(&self.params)
            && let Some(new) = make(&self.params, &self.panel, &self.changed, &self.threads)
        {
            *inner = new;
        }
        MutexGuard::map(inner, |inner| &mut inner.0)
    }
}

impl<P: Panel> Drop for Editor<P> {
    /// The framework does not always wait for a closed window's thread, and the host may unload this library next.
    fn drop(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(2);
        while Arc::strong_count(&self.threads) > 1 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

impl<P: Panel> HostEditor for Editor<P> {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let has_parent = parent.is_some();
        let spawn = || self.current().spawn(parent, wait_for_parent, fallback_scale_factor, context, host);
        let SpawnedEditor { handle, window } =
            guard(spawn).ok_or("the editor's window could not be opened")??;
        let handle = Handle::new(handle, self.changed.clone());
        if has_parent {
            handle.map(&window)?;
        }
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        self.current().size()
    }

    fn resize_hint(&self) -> ResizeHint {
        hint::<P>()
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| colour.rgba()).map(|(red, green, blue, _)| [red, green, blue]);
        guard(|| self.panel.lock().set_track(info.name(), colour));
    }
}
