//! Where the plugins meet the plugin framework: parameters and state, the editor window, the
//! transport, and the guard that keeps a panic from the host.
//!
//! The framework is used unchanged. What it gets wrong or leaves out is mended in a thin layer
//! around it, one for [`clap`] and one for [`vst3`].

mod app;
mod channels;
pub mod clap;
mod desktop;
mod handle;
mod host;
mod params;
#[cfg(all(windows, target_env = "gnu"))]
mod pin;
mod scale;
mod source;
pub mod vst3;
mod watcher;
mod window;

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use nice_plug::prelude::{Buffer, Plugin, PluginApi, ProcessContext};
pub use params::HostParams;
pub use source::{SourcePlugin, fill_in_choice, through_layout};
pub use window::Editor;

/// What is said after a panic on the audio thread.
pub const FAULT: &str = "this plugin had an internal fault. Remove it and add it again.";

/// The sample rates that the plugins run at.
const SAMPLE_RATES: RangeInclusive<u32> = 1000..=768_000;

/// Runs `work`, and gives `None` if it panics.
pub fn guard<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// What the framework says of the transport in this call.
pub fn transport<P: Plugin>(
    context: &impl ProcessContext<P>,
    buffer: &Buffer,
) -> soffit_engine::Transport {
    let transport = context.transport();
    let address = match buffer.as_slice_immutable().first() {
        Some(channel) if context.plugin_api() == PluginApi::Clap => Some(channel.as_ptr().addr()),
        _ => None,
    };
    soffit_engine::Transport {
        playing: transport.playing,
        position: transport.pos_samples(),
        tempo: transport.tempo,
        beat: transport.pos_beats(),
        looping: transport.loop_range_samples().map(Into::into),
        address,
    }
}

/// The host's sample rate and longest block, if they are ones that Soffit can run at.
pub fn settings(config: &nice_plug::prelude::BufferConfig) -> Option<(u32, usize)> {
    let sample_rate = config.sample_rate.round() as u32;
    let max_block = config.max_buffer_size as usize;
    SAMPLE_RATES
        .contains(&sample_rate)
        .then_some((sample_rate, max_block))
}

/// The constants that all the plugins share.
#[macro_export]
macro_rules! identity {
    ($name:literal) => {
        const NAME: &'static str = $name;
        const VENDOR: &'static str = "Soffit";
        const URL: &'static str = "";
        const EMAIL: &'static str = "";
        const VERSION: &'static str = env!("CARGO_PKG_VERSION");
        type SysExMessage = ();
        type BackgroundTask = ();
    };
}

/// Declares a plugin's ids and exports it as CLAP and VST3. The ids are stored in users' projects.
#[macro_export]
macro_rules! export {
    ($plugin:ident, $clap_id:literal, $vst3_id:literal) => {
        impl nice_plug::prelude::ClapPlugin for $plugin {
            const CLAP_ID: &'static str = $clap_id;
            // `soffit doctor` looks for these words in the bundle.
            const CLAP_DESCRIPTION: Option<&'static str> = Some(concat!(
                env!("CARGO_PKG_DESCRIPTION"),
                " (Soffit version ",
                env!("CARGO_PKG_VERSION"),
                ")"
            ));
            const CLAP_MANUAL_URL: Option<&'static str> = None;
            const CLAP_SUPPORT_URL: Option<&'static str> = None;
            const CLAP_FEATURES: &'static [nice_plug::prelude::ClapFeature] = &[
                nice_plug::prelude::ClapFeature::AudioEffect,
                nice_plug::prelude::ClapFeature::Surround,
            ];
        }

        impl nice_plug::prelude::Vst3Plugin for $plugin {
            const VST3_CLASS_ID: [u8; 16] = *$vst3_id;
            const VST3_SUBCATEGORIES: &'static [nice_plug::prelude::Vst3SubCategory] = &[
                nice_plug::prelude::Vst3SubCategory::Fx,
                nice_plug::prelude::Vst3SubCategory::Spatial,
            ];
        }

        /// The entry points that hosts look for.
        #[allow(unsafe_code, non_snake_case, non_upper_case_globals)]
        mod entry {
            use super::$plugin;

            #[unsafe(no_mangle)]
            #[used]
            pub static clap_entry: $crate::clap::Entry = $crate::clap::entry::<$plugin>();

            #[unsafe(no_mangle)]
            pub extern "system" fn GetPluginFactory() -> *mut std::ffi::c_void {
                $crate::vst3::factory::<$plugin>()
            }

            // Each system has its own names for entering and leaving a VST3 bundle.
            #[cfg_attr(windows, unsafe(export_name = "InitDll"))]
            #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
            #[cfg_attr(
                all(unix, not(target_os = "macos")),
                unsafe(export_name = "ModuleEntry")
            )]
            pub extern "system" fn enter(#[cfg(unix)] _bundle: *mut std::ffi::c_void) -> bool {
                $crate::vst3::enter::<$plugin>()
            }

            #[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
            #[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
            #[cfg_attr(
                all(unix, not(target_os = "macos")),
                unsafe(export_name = "ModuleExit")
            )]
            pub extern "system" fn leave() -> bool {
                true
            }
        }
    };
}
