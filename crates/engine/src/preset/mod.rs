//! Presets: the factory's, which are built in, and the user's, which are TOML files in a folder.

mod delivery;
mod factory;
mod library;
mod parameters;

pub use delivery::{delivery_from, delivery_text};
pub use library::Library;
pub use parameters::Preset;

/// What a preset is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shelf {
    /// A Panner's place and motion.
    Panner,
    /// What the Master monitors on.
    Monitor,
    /// What the Master exports.
    Delivery,
}

impl Shelf {
    /// The names and texts of the factory's presets.
    pub fn factory(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Panner => factory::PANNER,
            Self::Monitor => factory::MONITOR,
            Self::Delivery => factory::DELIVERY,
        }
    }
}
