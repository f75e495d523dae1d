//! All that the Panner, the Bed and the Array have in common.

use std::num::NonZeroU32;
use std::sync::Arc;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{AudioIOLayout, Buffer, BufferConfig, PluginState, ProcessStatus};
use soffit_engine::param::Param;
use soffit_engine::{Clock, Sender, Source, Time, Transport};
use soffit_link::{Controls, Link};

use crate::{FAULT, HostParams, guard};

/// A plugin that passes its audio on unchanged, and sends it to a Master.
pub struct SourcePlugin {
    /// Its place on the link.
    pub source: Arc<Source>,
    /// Its parameters and state.
    pub params: Arc<HostParams>,
    controls: fn(&HostParams) -> Controls,
    sender: Sender,
    clock: Clock,
}

impl SourcePlugin {
    /// A source with these parameters, of which `controls` makes what the Master is told.
    pub fn new(
        table: &'static [Param],
        lanes: usize,
        controls: fn(&HostParams) -> Controls,
    ) -> Self {
        let source = Arc::new(Source::new(Link::from_environment(), lanes));
        let loaded_source = source.clone();
        let params = HostParams::new(table, source.clone(), move |params| {
            loaded_source.announce(&controls(params))
        });
        Self {
            source,
            params,
            controls,
            sender: Sender::default(),
            clock: Clock::default(),
        }
    }

    /// Gets ready to process.
    pub fn activate(&mut self, config: &BufferConfig) -> bool {
        let Some((sample_rate, max_block)) = crate::settings(config) else {
            return false;
        };
        self.clock.restart(sample_rate, max_block);
        let activated = guard(|| {
            let controls = (self.controls)(&self.params);
            self.source
                .activate(&mut self.sender, sample_rate, max_block, &controls);
        });
        activated.is_some()
    }

    /// Has `send` send one block. Inputs that the host leaves out are empty.
    pub fn process<const N: usize>(
        &mut self,
        transport: &Transport,
        buffer: &Buffer,
        send: fn(&mut Sender, &HostParams, &Time, [&[f32]; N]),
    ) -> ProcessStatus {
        let channels = buffer.as_slice_immutable();
        let inputs = std::array::from_fn(|index| {
            channels.get(index).map_or(&[][..], |channel| &channel[..])
        });
        let sent = guard(|| {
            let time = self.clock.advance(transport, buffer.samples());
            send(&mut self.sender, &self.params, &time, inputs);
        });
        if sent.is_none() {
            nice_plug::util::permit_alloc(|| self.source.fail(&mut self.sender, FAULT));
        }
        // A plugin that the host suspended would be silent in the master.
        ProcessStatus::KeepAlive
    }
}

impl Drop for SourcePlugin {
    /// The editor may hold the source for longer, but the Master must see it go now.
    fn drop(&mut self) {
        self.source.leave(&mut self.sender);
    }
}

/// The layout of a source with so many channels in, and as many out.
pub const fn through_layout(channels: usize) -> AudioIOLayout {
    let channels = NonZeroU32::new(channels as u32);
    AudioIOLayout {
        main_input_channels: channels,
        main_output_channels: channels,
        ..AudioIOLayout::const_default()
    }
}

/// Gives a parameter that an earlier release did not have the value that keeps that release's sound.
pub fn fill_in_choice(state: &mut PluginState, param: &Param, choice: usize) {
    // A state without the plugin's own field only changes a few parameters.
    if state.fields.contains_key(crate::params::STATE_FIELD) {
        state
            .params
            .entry(param.id.to_owned())
            .or_insert(ParamValue::I32(choice as i32));
    }
}

/// The body of `impl Plugin` for a newtype around [`SourcePlugin`], given its panel, how to make that, its engine
/// module, and the channels of any further layouts that it offers.
#[macro_export]
macro_rules! source_plugin {
    ($name:literal, $panel:ty, $make:expr, $engine:ident $(, $channels:expr)*) => {
        $crate::identity!($name);
        const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
            &[$crate::through_layout($engine::LANES) $(, $crate::through_layout($channels))*];
        const SAMPLE_ACCURATE_AUTOMATION: bool = true;
        type Editor = $crate::Editor<$panel>;

        fn params(&self) -> std::sync::Arc<dyn Params> {
            self.0.params.clone()
        }

        fn task_executor(&mut self) -> TaskExecutor<Self> {
            self.0.params.task_executor()
        }

        fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
            let panel = $make(self.0.source.clone());
            Some($crate::Editor::with_executor(self.0.params.clone(), panel, executor))
        }

        fn activate(
            &mut self,
            _: &AudioIOLayout,
            config: &BufferConfig,
            _: &mut impl ActivateContext<Self>,
        ) -> bool {
            self.0.activate(config)
        }

        fn process(
            &mut self,
            buffer: &mut Buffer,
            _: &mut AuxiliaryBuffers,
            context: &mut impl ProcessContext<Self>,
        ) -> ProcessStatus {
            let transport = $crate::transport(context, buffer);
            self.0.process(&transport, buffer, $engine::send)
        }
    };
}
