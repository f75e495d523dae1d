//! What a plugin needs of its host that the framework does not pass on.
//!
//! Our CLAP and VST3 layers stand outside the framework, and the plugin inside it. They share a
//! [`HostSide`]. The framework makes the plugin with no arguments, so it is handed over in a
//! thread-local while that happens.

use std::cell::RefCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, Weak};
use std::thread::ThreadId;

use soffit_engine::param::Param;

use crate::scale::Scale;

/// The calls that differ between CLAP and VST3.
pub(crate) trait HostCalls: Send + Sync {
    /// On the host's main thread: says that the project has unsaved changes.
    fn mark_changed(&self);

    /// Gives a parameter that is not automatable its value, if the host cannot be trusted to send it back.
    fn apply(&self, _param: &Param, _value: f32) {}
}

/// What one plugin shares with the layer around it.
pub(crate) struct HostSide {
    /// Whether the host has said that it is bouncing.
    pub is_offline: AtomicBool,
    pub scale: Scale,
    /// The plugin's parameters, in the order in which hosts list them.
    pub table: OnceLock<&'static [Param]>,
    /// Our layer owns the plugin, and so outlives it.
    calls: OnceLock<Weak<dyn HostCalls>>,
    /// Hosts make plugins on their main thread.
    main_thread: ThreadId,
    has_untold_change: AtomicBool,
}

thread_local! {
    static BEING_MADE: RefCell<Option<Arc<HostSide>>> = const { RefCell::new(None) };
}

impl HostSide {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            is_offline: false.into(),
            scale: Scale::new(),
            table: OnceLock::new(),
            calls: OnceLock::new(),
            main_thread: std::thread::current().id(),
            has_untold_change: false.into(),
        })
    }

    /// Runs `make`, in which the framework makes the plugin that is to have this.
    pub fn hand_to<T>(self: &Arc<Self>, make: impl FnOnce() -> T) -> T {
        BEING_MADE.set(Some(self.clone()));
        make()
    }

    /// The value for the plugin that is being made. Outside our layers, it is one that reaches no host.
    pub fn of_new_plugin() -> Arc<Self> {
        BEING_MADE.take().unwrap_or_else(Self::new)
    }

    /// Gives the plugin its way to the host. Only the first call counts.
    pub fn connect(&self, calls: &Arc<impl HostCalls + 'static>) {
        let _ = self.calls.set(Arc::downgrade(calls) as Weak<dyn HostCalls>);
    }

    fn calls(&self) -> Option<Arc<dyn HostCalls>> {
        self.calls.get()?.upgrade()
    }

    /// See [`HostCalls::apply`].
    pub fn apply(&self, param: &Param, value: f32) {
        if let Some(calls) = self.calls() {
            calls.apply(param, value);
        }
    }

    /// Notes a change that the host has to save, for [`HostSide::tell_of_change`].
    pub fn note_change(&self) {
        self.has_untold_change.store(true, Relaxed);
    }

    /// Tells the host of a change that has been noted. Off the main thread it leaves that for later:
    /// the framework falls back on a thread of its own if a host on Linux has no run loop.
    pub fn tell_of_change(&self) {
        if std::thread::current().id() == self.main_thread
            && self.has_untold_change.swap(false, Relaxed)
            && let Some(calls) = self.calls()
        {
            calls.mark_changed();
        }
    }
}
