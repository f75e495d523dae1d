//! What a CLAP plugin can call in this host.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::track_info::{HostTrackInfo, HostTrackInfoImpl, TrackInfo, TrackInfoWriter};
use clack_host::prelude::*;

pub(super) struct Handlers;

/// What the plugin can ask from any thread.
#[derive(Default)]
pub(super) struct Shared {
    pub wants_callback: AtomicBool,
    pub restarts_asked: AtomicUsize,
}

/// What it can ask only on the main thread.
#[derive(Default)]
pub(super) struct Main {
    /// Leaked, because clack wants a name that lives as long as the host.
    pub track: Cell<&'static str>,
    pub saves_asked: Cell<usize>,
}

impl HostHandlers for Handlers {
    type Shared<'a> = Shared;
    type MainThread<'a> = Main;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder
            .register::<HostTrackInfo>()
            .register::<HostGui>()
            .register::<HostParams>()
            .register::<HostState>();
    }
}

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {
        self.restarts_asked.fetch_add(1, Relaxed);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.wants_callback.store(true, Relaxed);
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl HostParamsImplShared for Shared {
    fn request_flush(&self) {}
}

impl HostParamsImplMainThread for Main {
    fn rescan(&self, _: ParamRescanFlags) {}
    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostStateImpl for Main {
    fn mark_dirty(&self) {
        self.saves_asked.set(self.saves_asked.get() + 1);
    }
}

impl MainThreadHandler<'_> for Main {}

impl HostTrackInfoImpl for Main {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        let name = self.track.get();
        let name = (!name.is_empty()).then_some(name.as_bytes());
        writer.set(&TrackInfo::new().with_name(name));
    }
}
