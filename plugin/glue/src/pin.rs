//! Keeps a MinGW build loaded until its host ends.
//!
//! There Rust takes slots of thread-local storage and never gives them back. A host that loaded and
//! unloaded the library some dozens of times would run out of them, and abort.
#![allow(unsafe_code)]

use std::ffi::c_void;

/// GET_MODULE_HANDLE_EX_FLAG_PIN and GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS.
const PIN_BY_ADDRESS: u32 = 1 | 4;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
}

/// Tells Windows never to unload this library.
pub(crate) fn keep_library_loaded() {
    let mut module = std::ptr::null_mut();
    // SAFETY: the address is in this library and is not read, and `module` can be written.
    unsafe {
        GetModuleHandleExW(
            PIN_BY_ADDRESS,
            keep_library_loaded as *const c_void,
            &mut module,
        )
    };
}
