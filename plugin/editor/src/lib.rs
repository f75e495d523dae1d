//! The editors, as egui widgets with no host types.
//!
//! Each is a [`Panel`] over its engine handle. Parameters are read and changed through [`Host`], so
//! that the plugin can pass changes on as automation and a test can record them.

mod bed;
mod gestures;
mod master;
mod panner;
mod source;
pub mod theme;
mod widgets;

pub use bed::BedPanel;
pub use master::MasterPanel;
pub use panner::PannerPanel;
use soffit_engine::param::{Param, Values};

/// How often [`Panel::poll`] should be called.
pub const POLL: std::time::Duration = std::time::Duration::from_millis(33);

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

    /// Takes the name of the host's track.
    fn set_track(&mut self, _name: &str) {}
}
