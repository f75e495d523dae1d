//! One CLAP plugin as the host sees it: the framework's, with a few of its calls replaced.
//!
//! The framework would ask for a restart when the render mode changes, which some hosts grant in the
//! middle of a render. It also reports no tail before the first block, and needs every buffer.

use std::ffi::{c_char, c_void};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::audio_ports::{
    CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports,
};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::Wrapper;
use parking_lot::Mutex;

use super::ports::{PortBuffers, Ports};
use super::text_equals;
use crate::host::{HostCalls, HostSide};

#[repr(C)]
struct Instance {
    /// What the host has a pointer to, so it must come first. It keeps the framework's `plugin_data`,
    /// by which the framework's own functions find their plugin.
    outer: clap_plugin,
    /// The framework's functions.
    inner: clap_plugin,
    host_side: Arc<HostSide>,
    /// This keeps alive what `host_side` points to weakly.
    _host: Arc<Host>,
    /// Only ever tried on the audio thread. Hosts do not activate a plugin while it processes.
    ports: Mutex<Ports>,
}

struct Host {
    pointer: *const clap_host,
}

// SAFETY: the host outlives its plugins, and the one call that is made of it is made on its main thread.
unsafe impl Send for Host {}
// SAFETY: as for `Send`.
unsafe impl Sync for Host {}

impl HostCalls for Host {
    fn mark_changed(&self) {
        // SAFETY: the host is valid, and gives null or its state extension for this id. This runs
        // only once an editor has been opened, and so after `init`.
        unsafe {
            let Some(get_extension) = (*self.pointer).get_extension else {
                return;
            };
            let state =
                get_extension(self.pointer, CLAP_EXT_STATE.as_ptr()).cast::<clap_host_state>();
            if let Some(mark_dirty) = state.as_ref().and_then(|state| state.mark_dirty) {
                mark_dirty(self.pointer);
            }
        }
    }
}

/// Makes a plugin, for the host to destroy.
///
/// # Safety
///
/// `host` is valid until the plugin is destroyed.
pub(super) unsafe fn create<P: ClapPlugin>(host: *const clap_host) -> *const clap_plugin {
    let host_side = HostSide::new();
    // SAFETY: the caller says that the host lives long enough.
    let wrapper = host_side.hand_to(|| unsafe { Wrapper::<P>::new(host) });
    let inner = *wrapper.clap_plugin.borrow();
    // The framework's `destroy` takes this share back, by way of `plugin_data`.
    let _ = Arc::into_raw(wrapper);
    let host = Arc::new(Host { pointer: host });
    host_side.connect(&host);
    let outer = clap_plugin {
        destroy: Some(destroy),
        activate: Some(activate),
        process: Some(process),
        get_extension: Some(get_extension),
        ..inner
    };
    let instance = Instance {
        outer,
        inner,
        host_side,
        _host: host,
        ports: Mutex::default(),
    };
    Box::into_raw(Box::new(instance)).cast()
}

/// # Safety
///
/// `plugin` is null, or came from [`create`] and has not been destroyed. Hosts keep to that in every call.
unsafe fn instance<'a>(plugin: *const clap_plugin) -> Option<&'a Instance> {
    // SAFETY: the caller says so, and an instance begins with its `clap_plugin`.
    unsafe { plugin.cast::<Instance>().as_ref() }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    if plugin.is_null() {
        return;
    }
    // SAFETY: this is the box of `create`, and the host never uses the plugin again.
    unsafe {
        let instance = Box::from_raw(plugin.cast::<Instance>().cast_mut());
        if let Some(destroy) = instance.inner.destroy {
            destroy(&instance.inner);
        }
    }
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    sample_rate: f64,
    min_block: u32,
    max_block: u32,
) -> bool {
    // SAFETY: the host passes its plugin.
    let Some(instance) = (unsafe { instance(plugin) }) else {
        return false;
    };
    let buffers = |is_input| PortBuffers::new(&instance.port_widths(is_input), max_block as usize);
    *instance.ports.lock() = Ports {
        inputs: buffers(true),
        outputs: buffers(false),
    };
    let Some(activate) = instance.inner.activate else {
        return false;
    };
    // SAFETY: this is the host's own call, passed on.
    unsafe { activate(plugin, sample_rate, min_block, max_block) }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    call: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host passes its plugin.
    let Some(instance) = (unsafe { instance(plugin) }) else {
        return CLAP_PROCESS_ERROR;
    };
    // SAFETY: the host passes null or its call.
    let Some(call) = (unsafe { call.as_ref() }) else {
        return CLAP_PROCESS_ERROR;
    };
    let Some(process) = instance.inner.process else {
        return CLAP_PROCESS_ERROR;
    };
    let Some(mut ports) = instance.ports.try_lock() else {
        return CLAP_PROCESS_ERROR;
    };
    // SAFETY: the host's lists are as long as it says.
    let Some(whole_call) = (unsafe { ports.complete(call) }) else {
        return CLAP_PROCESS_ERROR;
    };
    // SAFETY: the call points into `ports`, which stays locked until it returns.
    unsafe { process(plugin, &whole_call) }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static RENDER: clap_plugin_render = clap_plugin_render {
        has_hard_realtime_requirement: Some(needs_real_time),
        set: Some(set_render_mode),
    };
    static TAIL: clap_plugin_tail = clap_plugin_tail {
        get: Some(endless_tail),
    };
    // SAFETY: the host passes its plugin, and an id that ends in a zero.
    unsafe {
        if text_equals(id, CLAP_EXT_RENDER) {
            return std::ptr::from_ref(&RENDER).cast();
        }
        if text_equals(id, CLAP_EXT_TAIL) {
            return std::ptr::from_ref(&TAIL).cast();
        }
        match instance(plugin).and_then(|instance| instance.inner.get_extension) {
            Some(get_extension) => get_extension(plugin, id),
            None => std::ptr::null(),
        }
    }
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

/// The mode changes no sound, so nothing has to be restarted.
unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the host passes its plugin.
    let Some(instance) = (unsafe { instance(plugin) }) else {
        return false;
    };
    let is_offline = mode == CLAP_RENDER_OFFLINE;
    instance.host_side.is_offline.store(is_offline, Relaxed);
    true
}

/// A plugin that the host suspended would be silent in the master.
extern "C" fn endless_tail(_: *const clap_plugin) -> u32 {
    u32::MAX
}

impl Instance {
    /// The channels of each input or output port, in the layout that the host has chosen.
    fn port_widths(&self, is_input: bool) -> Vec<usize> {
        // SAFETY: these are the framework's functions, called on the main thread with its own plugin.
        // A port's description is plain data, for which zeros are valid.
        unsafe {
            let plugin = std::ptr::from_ref(self).cast();
            let extension = get_extension(plugin, CLAP_EXT_AUDIO_PORTS.as_ptr());
            let Some(audio_ports) = extension.cast::<clap_plugin_audio_ports>().as_ref() else {
                return Vec::new();
            };
            let (Some(count), Some(get)) = (audio_ports.count, audio_ports.get) else {
                return Vec::new();
            };
            let width = |port| {
                let mut info: clap_audio_port_info = std::mem::zeroed();
                get(&self.inner, port, is_input, &mut info);
                info.channel_count as usize
            };
            (0..count(&self.inner, is_input)).map(width).collect()
        }
    }
}
