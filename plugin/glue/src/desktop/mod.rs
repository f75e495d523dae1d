//! What an editor needs of the window system itself: the screen's scale, and a way to pass Space on.
//!
//! Once it has been clicked, the framework's window gets every key, and on X11 and Windows it keeps
//! even those that the editor does not want. But Space must start and stop the host's transport.

#[cfg(windows)]
mod windows;
#[cfg(target_os = "linux")]
mod x11;

use egui::{Event, Key, Modifiers};
use nice_plug::editor::ParentWindowHandle;
#[cfg(windows)]
pub(crate) use windows::{press_space, scale};
#[cfg(target_os = "linux")]
pub(crate) use x11::{press_space, scale};

/// The host's window that an editor lies in: an X11 id, or a handle of Windows.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(
    target_os = "macos",
    allow(dead_code, reason = "macOS needs none of this")
)]
pub(crate) struct HostWindow(usize);

impl HostWindow {
    pub fn of(parent: &ParentWindowHandle) -> Option<Self> {
        match *parent {
            ParentWindowHandle::XlibWindow(id) => Some(Self(id as usize)),
            ParentWindowHandle::XcbWindow(id) => Some(Self(id.get() as usize)),
            ParentWindowHandle::Win32Hwnd(handle) => Some(Self(handle.get().cast_unsigned())),
            ParentWindowHandle::AppKitNsView(_) => None,
        }
    }
}

/// On macOS sizes are in points, so the scale is not needed before the window is open.
#[cfg(not(any(windows, target_os = "linux")))]
pub(crate) fn scale() -> Option<f64> {
    None
}

/// On macOS the framework passes unwanted keys on by itself.
#[cfg(not(any(windows, target_os = "linux")))]
pub(crate) fn press_space(_: HostWindow, _: Modifiers) {}

/// The modifiers of each new press of Space among a frame's events. X11 repeats a key that is held
/// as a release with a press straight after it, which must not toggle the transport.
pub(crate) fn space_presses(events: &[Event]) -> Vec<Modifiers> {
    let mut presses = Vec::new();
    let mut was_just_released = false;
    for event in events {
        if let Event::Key {
            key: Key::Space,
            pressed,
            repeat,
            modifiers,
            ..
        } = *event
        {
            if pressed && !repeat && !was_just_released {
                presses.push(modifiers);
            }
            was_just_released = !pressed;
        }
    }
    presses
}

#[cfg(test)]
mod tests {
    use super::*;

    fn space(pressed: bool, repeat: bool) -> Event {
        Event::Key {
            key: Key::Space,
            physical_key: None,
            pressed,
            repeat,
            modifiers: Modifiers::NONE,
        }
    }

    #[test]
    fn a_space_that_is_held_counts_once() {
        assert_eq!(
            space_presses(&[space(true, false), space(false, false)]).len(),
            1
        );
        assert!(space_presses(&[space(false, false), space(true, false)]).is_empty());
        assert!(space_presses(&[space(true, true)]).is_empty());
    }
}
