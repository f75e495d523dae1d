//! All that the Panner and the Bed have in common.

use std::sync::Arc;

use nice_plug::prelude::{Buffer, BufferConfig, ProcessStatus};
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
    pub fn new(table: &'static [Param], lanes: usize, controls: fn(&HostParams) -> Controls) -> Self {
        let source = Arc::new(Source::new(Link::from_environment(), lanes));
        let own = source.clone();
        let params = HostParams::new(table, source.clone(), move |params| own.announce(&controls(params)));
        Self { source, params, controls, sender: Sender::default(), clock: Clock::default() }
    }

    /// Gets ready to process.
    pub fn activate(&mut self, config: &BufferConfig) -> bool {
        let Some((sample_rate, max_block)) = crate::settings(config) else { return false };
        self.clock = Clock::new(sample_rate, max_block);
        guard(|| {
            self.source.activate(&mut self.sender, sample_rate, max_block, &(self.controls)(&self.params))
        })
        .is_some()
    }

    /// Has `send` send one block. Inputs that the host leaves out are empty.
    pub fn process<const N: usize>(
        &mut self,
        transport: &Transport,
        buffer: &Buffer,
        send: fn(&mut Sender, &HostParams, &Time, [&[f32]; N]),
    ) -> ProcessStatus {
        let channels = buffer.as_slice_immutable();
        let inputs = std::array::from_fn(|index| channels.get(index).map_or(&[][..], |channel| &channel[..]));
        let work =
            || send(&mut self.sender, &self.params, &self.clock.advance(transport, buffer.samples()), inputs);
        if guard(work).is_none() {
            nice_plug::util::permit_alloc(|| self.source.fail(&mut self.sender, FAULT));
        }
        ProcessStatus::KeepAlive
    }
}

impl Drop for SourcePlugin {
    /// The editor may hold the source for longer, but the Master must see it go now.
    fn drop(&mut self) {
        self.source.fail(&mut self.sender, "this plugin was removed.");
    }
}

/// The body of `impl Plugin` for a newtype around [`SourcePlugin`], given its panel, how to make that, and its engine module.
#[macro_export]
macro_rules! source_plugin {
    ($name:literal, $panel:ty, $make:expr, $engine:ident) => {
        $crate::identity!($name);
        const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
            main_input_channels: NonZeroU32::new($engine::LANES as u32),
            main_output_channels: NonZeroU32::new($engine::LANES as u32),
            ..AudioIOLayout::const_default()
        }];
        const SAMPLE_ACCURATE_AUTOMATION: bool = true;
        type Editor = $crate::Editor<$panel>;

        fn params(&self) -> std::sync::Arc<dyn Params> {
            self.0.params.clone()
        }

        fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
            $crate::Editor::new(self.0.params.clone(), $make(self.0.source.clone()))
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
            self.0.process(&$crate::transport(context, buffer), buffer, $engine::send)
        }
    };
}
