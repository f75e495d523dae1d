//! X11. Each call has a connection of its own, since the framework keeps its own to itself.

use egui::Modifiers;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
    Keycode, Window,
};
use x11rb::rust_connection::RustConnection;

use super::HostWindow;

const SPACE_KEYSYM: u32 = 0x20;
/// The resolution that X11 takes as a scale of 1.
const PLAIN_DPI: f64 = 96.0;

/// The scale that desktops announce as `Xft.dpi`.
pub(crate) fn scale() -> Option<f64> {
    let (connection, _) = RustConnection::connect(None).ok()?;
    let resources = x11rb::resource_manager::new_from_default(&connection).ok()?;
    let dpi: u32 = resources.get_value("Xft.dpi", "").ok()??;
    Some(f64::from(dpi) / PLAIN_DPI)
}

/// Presses and releases Space in the host's window. If the server refuses, the key is lost.
pub(crate) fn press_space(parent: HostWindow, modifiers: Modifiers) {
    try_press_space(parent.0 as Window, modifiers);
}

fn try_press_space(parent: Window, modifiers: Modifiers) -> Option<()> {
    let (connection, screen) = RustConnection::connect(None).ok()?;
    let root = connection.setup().roots.get(screen)?.root;
    let mut state = KeyButMask::default();
    for (is_down, mask) in [
        (modifiers.shift, KeyButMask::SHIFT),
        (modifiers.ctrl, KeyButMask::CONTROL),
        (modifiers.alt, KeyButMask::MOD1),
    ] {
        if is_down {
            state |= mask;
        }
    }
    // With no mask, an event goes to whoever made the window. That reaches toolkits which take keys another way.
    let (window, mask) = match nearest_listener(&connection, parent, root) {
        Some(listener) => (listener, EventMask::KEY_PRESS),
        None => (parent, EventMask::NO_EVENT),
    };
    let keycode = space_keycode(&connection)?;
    for response_type in [KEY_PRESS_EVENT, KEY_RELEASE_EVENT] {
        let event = KeyPressEvent {
            response_type,
            detail: keycode,
            root,
            event: window,
            state,
            same_screen: true,
            ..Default::default()
        };
        let request = connection.send_event(false, window, mask, event).ok()?;
        request.check().ok()?;
    }
    Some(())
}

/// The first window from `window` upwards that takes key presses.
fn nearest_listener(
    connection: &RustConnection,
    mut window: Window,
    root: Window,
) -> Option<Window> {
    while window != root {
        let request = connection.get_window_attributes(window).ok()?;
        let attributes = request.reply().ok()?;
        if attributes.all_event_masks.contains(EventMask::KEY_PRESS) {
            return Some(window);
        }
        window = connection.query_tree(window).ok()?.reply().ok()?.parent;
    }
    None
}

fn space_keycode(connection: &RustConnection) -> Option<Keycode> {
    let first = connection.setup().min_keycode;
    let last = connection.setup().max_keycode;
    let request = connection
        .get_keyboard_mapping(first, last - first + 1)
        .ok()?;
    let mapping = request.reply().ok()?;
    // Each key has a row of symbols, of which the first is that without modifiers.
    let row_len = usize::from(mapping.keysyms_per_keycode.max(1));
    let mut keys = mapping.keysyms.chunks(row_len);
    let index = keys.position(|keysyms| keysyms[0] == SPACE_KEYSYM)?;
    Some(first + index as u8)
}
