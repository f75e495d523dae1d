//! Soffit Master: replaces its input with the fold-down of all sources, and owns the export.

use std::sync::Arc;

use nice_plug::prelude::*;
use soffit_editor::MasterPanel;
use soffit_engine::preset::Library;
use soffit_engine::room::Room;
use soffit_engine::{Clock, Master, Monitor, master_params};
use soffit_glue::{FAULT, HostParams, guard};
use soffit_link::Link;

/// Stereo outputs: the main one and seven more.
const OUTPUT_PAIRS: usize = 8;

struct MasterPlugin {
    master: Arc<Master>,
    params: Arc<HostParams>,
    monitor: Option<Monitor>,
    clock: Clock,
}

impl Default for MasterPlugin {
    fn default() -> Self {
        let preset_path = std::env::var_os("SOFFIT_DELIVERY").filter(|path| !path.is_empty());
        let master = Arc::new(Master::new(
            Link::from_environment(),
            preset_path.map(Into::into),
        ));
        master.room().follow(Room::file_of_user());
        let loaded_master = master.clone();
        let params = HostParams::new(master_params::ALL, master.clone(), move |params| {
            loaded_master.prepare(master_params::output(params))
        });
        Self {
            master,
            params,
            monitor: None,
            clock: Clock::default(),
        }
    }
}

impl Plugin for MasterPlugin {
    soffit_glue::identity!("Soffit Master");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[AudioIOLayout {
        main_input_channels: NonZeroU32::new(2),
        main_output_channels: NonZeroU32::new(2),
        aux_output_ports: &[new_nonzero_u32(2); OUTPUT_PAIRS - 1],
        names: PortNames {
            main_output: Some("Out 1-2"),
            aux_outputs: &[
                "Out 3-4",
                "Out 5-6",
                "Out 7-8",
                "Out 9-10",
                "Out 11-12",
                "Out 13-14",
                "Out 15-16",
            ],
            ..PortNames::const_default()
        },
        ..AudioIOLayout::const_default()
    }];
    // It must see a loop that turns inside a block at the same sample as its sources do.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;
    type Editor = soffit_glue::Editor<MasterPanel>;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        self.params.task_executor()
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        let panel = MasterPanel::new(self.master.clone(), Library::of_user());
        Some(soffit_glue::Editor::with_executor(
            self.params.clone(),
            panel,
            executor,
        ))
    }

    fn activate(
        &mut self,
        _: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let Some((sample_rate, max_block)) = soffit_glue::settings(config) else {
            return false;
        };
        self.clock.restart(sample_rate, max_block);
        self.monitor = guard(|| self.master.activate(sample_rate, max_block));
        guard(|| self.master.prepare(master_params::output(&*self.params)));
        self.monitor.is_some()
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let transport = soffit_glue::transport(context, buffer);
        let time = self.clock.advance(&transport, buffer.samples());
        let mut outputs: [&mut [f32]; 2 * OUTPUT_PAIRS] = Default::default();
        let main_channels = buffer.as_slice().iter_mut().map(|channel| &mut **channel);
        let aux_channels = aux
            .outputs
            .iter_mut()
            .flat_map(|bus| bus.as_slice())
            .map(|channel| &mut **channel);
        for (output, channel) in outputs.iter_mut().zip(main_channels.chain(aux_channels)) {
            *output = channel;
        }

        if let Some(monitor) = &mut self.monitor {
            monitor.set_offline(self.params.host_is_offline());
            let rendered = guard(|| monitor.process(&time, &*self.params, &mut outputs));
            if rendered.is_none() {
                // A monitor that has panicked may be in any state, so it is not used again.
                util::permit_alloc(|| {
                    let broken_monitor = self.monitor.take();
                    self.master.fail(FAULT);
                    drop(broken_monitor);
                });
            }
        }
        if self.monitor.is_none() {
            for output in outputs {
                output.fill(0.0);
            }
        }
        ProcessStatus::KeepAlive
    }

    fn deactivate(&mut self) {
        self.monitor = None;
        guard(|| self.master.deactivate());
    }
}

impl Drop for MasterPlugin {
    /// The editor may hold the Master for longer, but its threads must end before the library is unloaded.
    fn drop(&mut self) {
        guard(|| self.master.shut_down());
    }
}

soffit_glue::export!(MasterPlugin, "org.soffit.master", b"SoffitMasterv001");
