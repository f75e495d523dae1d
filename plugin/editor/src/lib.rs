//! The editors, as egui widgets with no host types.
//!
//! Each is a [`Panel`] over its engine handle. Parameters are read and changed through [`Host`], so
//! that the plugin can pass changes on as automation and a test can record them.

mod array;
mod bed;
mod connection;
mod gestures;
mod master;
mod panner;
mod presets;
mod role;
mod source;
pub mod theme;
mod widgets;

pub use array::ArrayPanel;
pub use bed::BedPanel;
pub use master::MasterPanel;
pub use panner::PannerPanel;
use soffit_engine::param::{Param, Values};

/// How often [`Panel::poll`] should be called.
pub const POLL: std::time::Duration = std::time::Duration::from_millis(33);

/// Replaces what an editor shows, and says whether that is a change.
fn update<T: PartialEq>(shown: &mut T, now: T) -> bool {
    let has_changed = *shown != now;
    *shown = now;
    has_changed
}

/// A plugin's parameters, as its host lets an editor change them.
pub trait Host: Values {
    /// The user takes hold of a parameter.
    fn begin(&self, param: &Param);
    /// The user moves it.
    fn set(&self, param: &Param, value: f32);
    /// The user lets go.
    fn end(&self, param: &Param);
}

/// The content of one plugin's window.
pub trait Panel: Send + 'static {
    /// Its size when first opened, in points.
    const SIZE: [f32; 2];
    /// The smallest size at which all of it can be used.
    const MIN_SIZE: [f32; 2];

    /// Looks at the engine, and says whether anything that is shown has changed.
    fn poll(&mut self) -> bool;

    /// Draws one frame and acts on its input.
    fn show(&mut self, ui: &mut egui::Ui, host: &dyn Host);

    /// Takes the name and colour of the host's track.
    fn set_track(&mut self, _name: &str, _colour: Option<[u8; 3]>) {}

    /// Lets go of what it needs only while its window is open.
    fn closed(&mut self) {}
}

/// The keys that an editor keeps from the host.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keys {
    /// None: nothing has the focus.
    None,
    /// Arrows, Page Up and Down, Tab, Enter and Escape: a control has the focus.
    Navigation,
    /// All, Space too: a text field has the focus.
    All,
}

impl Keys {
    /// Those that a window needs now.
    pub fn of(context: &egui::Context) -> Self {
        match context.memory(egui::Memory::focused) {
            None => Self::None,
            Some(_) if context.text_edit_focused() => Self::All,
            Some(_) => Self::Navigation,
        }
    }
}
