//! The parts that the editors are built from.

pub(crate) mod browser;
pub(crate) mod controls;
pub(crate) mod field;
pub(crate) mod layout;
pub(crate) mod meter;
pub(crate) mod room;
