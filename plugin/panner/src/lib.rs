//! Soffit Panner: sends a track to the Master as an object, a pair, or into the bed.

use nice_plug::prelude::*;
use soffit_editor::PannerPanel;
use soffit_engine::panner;
use soffit_engine::preset::Library;
use soffit_glue::SourcePlugin;

/// The channels of the layout that is offered after stereo.
const MONO_BUS: usize = 1;

struct Panner(SourcePlugin);

impl Default for Panner {
    fn default() -> Self {
        Self(SourcePlugin::new(
            panner::ALL,
            panner::LANES,
            panner::controls,
        ))
    }
}

impl Plugin for Panner {
    soffit_glue::source_plugin!(
        "Soffit Panner",
        PannerPanel,
        |source| PannerPanel::new(source, Library::of_user()),
        panner,
        MONO_BUS
    );

    /// Before there was a choice, mono was always the mean of both inputs.
    fn filter_state(state: &mut PluginState) {
        soffit_glue::fill_in_choice(
            state,
            &panner::MONO_FROM,
            panner::mono_from::MEAN_WITH_WARNING,
        );
    }
}

soffit_glue::export!(Panner, "org.soffit.panner", b"SoffitPannerv001");
