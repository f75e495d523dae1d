//! Soffit Array: sends a 3.0 to 9.1.6 bus to the Master as objects that move together.

use nice_plug::prelude::*;
use soffit_editor::ArrayPanel;
use soffit_engine::array;
use soffit_glue::SourcePlugin;

struct Array(SourcePlugin);

impl Default for Array {
    fn default() -> Self {
        Self(SourcePlugin::new(array::ALL, array::LANES, array::controls))
    }
}

impl Plugin for Array {
    soffit_glue::source_plugin!("Soffit Array", ArrayPanel, ArrayPanel::new, array);
}

soffit_glue::export!(Array, "org.soffit.array", b"SoffitArray_v001");
