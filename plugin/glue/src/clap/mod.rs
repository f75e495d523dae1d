//! Our CLAP layer: the bundle's entry, whose factory makes each plugin inside an [`instance`].
#![allow(unsafe_code)]

mod instance;
mod ports;

use std::ffi::{CStr, c_char, c_void};
use std::sync::OnceLock;

pub use clap_sys::entry::clap_plugin_entry as Entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ClapPlugin;
use nice_plug::wrapper::clap::PluginDescriptor;

use crate::guard;

/// The entry of a bundle that holds this one plugin.
pub const fn entry<P: ClapPlugin>() -> Entry {
    Entry {
        clap_version: CLAP_VERSION,
        init: Some(init::<P>),
        deinit: Some(deinit),
        get_factory: Some(get_factory::<P>),
    }
}

/// Each bundle is a library of its own, so one static does for its one plugin.
fn descriptor<P: ClapPlugin>() -> &'static PluginDescriptor {
    static DESCRIPTOR: OnceLock<PluginDescriptor> = OnceLock::new();
    DESCRIPTOR.get_or_init(PluginDescriptor::for_plugin::<P>)
}

/// Whether a host's string is the wanted one.
///
/// # Safety
///
/// `text` is null, or ends in a zero.
unsafe fn text_equals(text: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: the caller says so.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == wanted
}

extern "C" fn init<P: ClapPlugin>(_path: *const c_char) -> bool {
    guard(nice_plug::wrapper::setup_logger::<P>).is_some()
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory<P: ClapPlugin>(id: *const c_char) -> *const c_void {
    let factory: &'static clap_plugin_factory = &const {
        clap_plugin_factory {
            get_plugin_count: Some(get_plugin_count),
            get_plugin_descriptor: Some(get_plugin_descriptor::<P>),
            create_plugin: Some(create_plugin::<P>),
        }
    };
    // SAFETY: CLAP's ids end in a zero.
    if unsafe { text_equals(id, CLAP_PLUGIN_FACTORY_ID) } {
        std::ptr::from_ref(factory).cast()
    } else {
        std::ptr::null()
    }
}

extern "C" fn get_plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn get_plugin_descriptor<P: ClapPlugin>(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 {
        descriptor::<P>().clap_plugin_descriptor()
    } else {
        std::ptr::null()
    }
}

unsafe extern "C" fn create_plugin<P: ClapPlugin>(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP's ids end in a zero.
    if host.is_null() || !unsafe { text_equals(id, descriptor::<P>().clap_id()) } {
        return std::ptr::null();
    }
    // SAFETY: in CLAP the host outlives its plugins.
    guard(|| unsafe { instance::create::<P>(host) }).unwrap_or(std::ptr::null())
}
