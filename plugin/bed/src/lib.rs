//! Soffit Bed: sends a 2.0 to 7.1.2 bus to the Master's bed.

use nice_plug::prelude::*;
use soffit_editor::BedPanel;
use soffit_engine::bed;
use soffit_glue::SourcePlugin;

struct Bed(SourcePlugin);

impl Default for Bed {
    fn default() -> Self {
        Self(SourcePlugin::new(bed::ALL, bed::LANES, bed::controls))
    }
}

impl Plugin for Bed {
    soffit_glue::source_plugin!("Soffit Bed", BedPanel, BedPanel::new, bed);
}

soffit_glue::export!(Bed, "org.soffit.bed", b"SoffitBedBusv001");
