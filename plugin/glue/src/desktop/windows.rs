//! Windows.
#![allow(unsafe_code)]

use egui::Modifiers;
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::VK_SPACE;
use windows_sys::Win32::UI::WindowsAndMessaging::{PostMessageW, WM_KEYDOWN, WM_KEYUP};

use super::HostWindow;

/// What a key message says of Space: one stroke, of the key with scan code 0x39.
const STROKE: isize = 1 | 0x39 << 16;
/// What it adds for a release: the key was down, and is going up.
const RELEASE: isize = 0xC000_0000_u32 as isize;

/// Hosts on Windows name their scale before they ask for a size, so the desktop need not be asked.
pub(crate) fn scale() -> Option<f64> {
    None
}

/// Presses and releases Space in the host's window. The host reads the modifiers from the keyboard itself.
pub(crate) fn press_space(parent: HostWindow, _: Modifiers) {
    for (message, details) in [(WM_KEYDOWN, STROKE), (WM_KEYUP, STROKE | RELEASE)] {
        // SAFETY: the message holds no pointer, and a window that has gone only makes the call fail.
        unsafe { PostMessageW(parent.0 as HWND, message, VK_SPACE.into(), details) };
    }
}
