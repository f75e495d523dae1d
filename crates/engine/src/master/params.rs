//! The Master's parameters. They shape the monitor only; nothing here reaches an export.

use soffit_render::Layout;

use crate::param::Kind::Choice;
use crate::param::{FIXED, Values, table};

table! {
    LAYOUT: "layout", "Layout", Choice(&["2.0", "5.1", "7.1", "5.1.2", "5.1.4", "7.1.2", "7.1.4", "9.1.6"]), 0.0, FIXED, "The loudspeakers to monitor on. Channels beyond the first two go to the extra outputs.";
}

/// The layout that these values choose.
pub fn layout(values: &(impl Values + ?Sized)) -> Layout {
    Layout::ALL[values.choice(&LAYOUT)]
}
