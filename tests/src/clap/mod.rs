//! One CLAP instance in this process, through clack.
#![allow(unsafe_code)]

mod handlers;

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, anyhow};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_extensions::track_info::PluginTrackInfo;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};
use clap_sys::audio_buffer::clap_audio_buffer;
use handlers::{Handlers, Main, Shared};

use crate::buses::{Bus, Buses};
use crate::protocol::{Instance, Reply, Request, listed_places};
use crate::{Asked, Block, Kind, ListedParam, Point};

pub(crate) struct ClapInstance {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    instance: PluginInstance<Handlers>,
    clap_id: String,
    params: Vec<(String, ClapId)>,
    sample_rate: f64,
    max_block: usize,
    scale: f64,
    buses: Buses,
    restarts_granted: usize,
    /// What the plugin has told the host of its parameters.
    told: Vec<String>,
}

fn audio_buffer(bus: &mut Bus) -> clap_audio_buffer {
    clap_audio_buffer {
        data32: bus.channels(),
        data64: std::ptr::null_mut(),
        channel_count: bus.width as u32,
        latency: 0,
        constant_mask: 0,
    }
}

impl ClapInstance {
    pub fn new(bundles: &Path, kind: Kind) -> Result<Self> {
        let path = bundles.join(format!("{}.clap", kind.name()));
        // SAFETY: the library is one of this project's own bundles.
        let entry = unsafe { PluginEntry::load(&path) }
            .with_context(|| format!("cannot load {}", path.display()))?;
        let factory = entry
            .get_plugin_factory()
            .context("the bundle has no plugins")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|first| first.id())
            .context("the plugin has no id")?;
        let host = HostInfo::new("Soffit host", "Soffit", "", env!("CARGO_PKG_VERSION"))?;
        let main = |_: &Shared| Main::default();
        let mut instance =
            PluginInstance::<Handlers>::new(|_| Shared::default(), main, &entry, id, &host)?;

        let handle = instance.plugin_handle();
        let extension: PluginParams = handle
            .get_extension()
            .context("the plugin has no parameters")?;
        let param = |index| {
            let mut buffer = ParamInfoBuffer::new();
            extension
                .get_info(&handle, index, &mut buffer)
                .map(|info| (String::from_utf8_lossy(info.name).into_owned(), info.id))
        };
        let params = (0..extension.count(&handle)).filter_map(param).collect();
        Ok(Self {
            processor: None,
            instance,
            clap_id: id.to_string_lossy().into_owned(),
            params,
            sample_rate: 0.0,
            max_block: 0,
            scale: 1.0,
            buses: Buses::new(kind),
            restarts_granted: 0,
            told: Vec::new(),
        })
    }

    fn extension<
        E: clack_host::extensions::Extension<
                ExtensionSide = clack_host::extensions::PluginExtensionSide,
            >,
    >(
        &mut self,
    ) -> Result<E> {
        self.instance
            .plugin_handle()
            .get_extension()
            .context("the plugin lacks an extension")
    }

    fn id(&self, name: &str) -> Result<ClapId> {
        self.params
            .iter()
            .find(|param| param.0 == name)
            .map(|param| param.1)
            .with_context(|| format!("no parameter {name}"))
    }

    fn activate(&mut self) -> Result<()> {
        self.buses.allocate(self.max_block);
        let configuration = PluginAudioConfiguration {
            sample_rate: self.sample_rate,
            min_frames_count: 1,
            max_frames_count: self.max_block as u32,
        };
        let stopped = self.instance.activate(|_, _| (), configuration)?;
        self.processor = Some(
            stopped
                .start_processing()
                .map_err(|error| anyhow!("{error}"))?,
        );
        Ok(())
    }

    fn asked(&self) -> Asked {
        Asked {
            restarts: self
                .instance
                .access_shared_handler(|shared| shared.restarts_asked.load(Relaxed)),
            saves: self.instance.access_handler(|main| main.saves_asked.get()),
        }
    }

    fn grant_restart(&mut self) -> Result<()> {
        let asked = self.asked().restarts;
        if asked > self.restarts_granted {
            self.restarts_granted = asked;
            self.deactivate();
            self.activate()?;
        }
        Ok(())
    }

    fn use_mono_bus(&mut self) -> Result<()> {
        let layouts = self.extension::<PluginAudioPortsConfig>()?;
        let handle = self.instance.plugin_handle();
        let id_if_mono = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let layout = layouts.get(&handle, index, &mut buffer)?;
            (layout.main_input?.channel_count == 1).then_some(layout.id)
        };
        let mono = (0..layouts.count(&handle))
            .find_map(id_if_mono)
            .context("the plugin has no mono layout")?;
        layouts.select(&handle, mono)?;
        self.buses.width = 1;
        Ok(())
    }

    fn list_params(&mut self) -> Result<Vec<ListedParam>> {
        let params = self.extension::<PluginParams>()?;
        let handle = self.instance.plugin_handle();
        let mut list = Vec::new();
        for index in 0..params.count(&handle) {
            let mut buffer = ParamInfoBuffer::new();
            let info = params
                .get_info(&handle, index, &mut buffer)
                .context("a parameter is not described")?;
            let steps = if info.flags.contains(ParamInfoFlags::IS_STEPPED) {
                info.max_value as usize
            } else {
                0
            };
            let mut texts = Vec::new();
            for place in listed_places(steps) {
                let value = info.min_value + place * (info.max_value - info.min_value);
                let mut room = [0; 128];
                let text = params.value_to_text(&handle, info.id, value, &mut room)?;
                texts.push(String::from_utf8_lossy(text).into_owned());
            }
            list.push(ListedParam {
                id: info.id.get(),
                name: String::from_utf8_lossy(info.name).into_owned(),
                group: String::from_utf8_lossy(info.module).into_owned(),
                automatable: info.flags.contains(ParamInfoFlags::IS_AUTOMATABLE),
                default: if steps == 0 {
                    info.default_value
                } else {
                    info.default_value.round()
                },
                texts,
            });
        }
        Ok(list)
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    fn transport(&self, offset: usize, position: i64, block: &Block) -> TransportEvent {
        let seconds = position as f64 / self.sample_rate;
        let mut flags = TransportFlags::HAS_SECONDS_TIMELINE;
        flags.set(TransportFlags::IS_PLAYING, block.playing);
        flags.set(
            TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE,
            block.tempo.is_some(),
        );
        flags.set(TransportFlags::IS_LOOP_ACTIVE, block.looping.is_some());
        let tempo = block.tempo.unwrap_or(0.0);
        let [loop_start, loop_end] = block
            .looping
            .unwrap_or_default()
            .map(|at| at as f64 / self.sample_rate);
        TransportEvent {
            header: EventHeader::new_core(offset as u32, EventFlags::empty()),
            flags,
            song_pos_beats: BeatTime::from_float(seconds * tempo / 60.0),
            song_pos_seconds: SecondsTime::from_float(seconds),
            tempo,
            tempo_inc: 0.0,
            loop_start_beats: BeatTime::from_float(loop_start * tempo / 60.0),
            loop_end_beats: BeatTime::from_float(loop_end * tempo / 60.0),
            loop_start_seconds: SecondsTime::from_float(loop_start),
            loop_end_seconds: SecondsTime::from_float(loop_end),
            bar_start: BeatTime::from_int(0),
            bar_number: 0,
            time_signature_numerator: 4,
            time_signature_denominator: 4,
        }
    }

    /// Gives the outputs, and the seconds that the plugin took.
    fn process(
        &mut self,
        block: Block,
        inputs: Vec<Vec<f32>>,
        points: &[Point],
    ) -> Result<(Vec<Vec<f32>>, f64)> {
        let mut events = EventBuffer::new();
        for Point { at, param, value } in points {
            events.push(&ParamValueEvent::new(
                *at as u32,
                self.id(param)?,
                Pckn::match_all(),
                *value,
            ));
        }
        block
            .event
            .inspect(|&(offset, position)| events.push(&self.transport(offset, position, &block)));
        events.sort();
        let transport = block
            .position
            .map(|position| self.transport(0, position, &block));

        self.buses.fill(inputs, block.len);
        let mut input_bus = self.buses.input(0);
        let mut output_buses = self.buses.outputs(0);
        let input_buffers = [audio_buffer(&mut input_bus)];
        let mut output_buffers: Vec<_> = output_buses.iter_mut().map(audio_buffer).collect();
        // SAFETY: the buses outlive the call, and clack only passes their pointers on.
        let (input, mut output) = unsafe {
            (
                InputAudioBuffers::from_raw_buffers(&input_buffers, block.len as u32),
                OutputAudioBuffers::from_raw_buffers(&mut output_buffers, block.len as u32),
            )
        };

        let mut told = EventBuffer::new();
        let processor = self
            .processor
            .as_mut()
            .context("the plugin is not active")?;
        let started = std::time::Instant::now();
        let status = processor.process(
            &input,
            &mut output,
            &events.as_input(),
            &mut told.as_output(),
            None,
            transport.as_ref(),
        )?;
        let seconds = started.elapsed().as_secs_f64();
        anyhow::ensure!(
            status == ProcessStatus::Continue,
            "the plugin would let the host suspend it"
        );
        for event in &told {
            let (what, id) = match event.as_core_event() {
                Some(CoreEventSpace::ParamGestureBegin(event)) => ("begin", event.param_id()),
                Some(CoreEventSpace::ParamValue(event)) => ("set", event.param_id()),
                Some(CoreEventSpace::ParamGestureEnd(event)) => ("end", event.param_id()),
                _ => continue,
            };
            self.told.extend(
                self.params
                    .iter()
                    .find(|param| Some(param.1) == id)
                    .map(|param| format!("{what} {}", param.0)),
            );
        }
        Ok((self.buses.heard(0..block.len), seconds))
    }
}

impl Instance for ClapInstance {
    fn handle(&mut self, request: Request) -> Result<Reply> {
        if self
            .instance
            .access_shared_handler(|shared| shared.wants_callback.swap(false, Relaxed))
        {
            self.instance.call_on_main_thread_callback();
        }
        let mut reply = Reply::default();
        match request {
            Request::Activate(sample_rate, max_block) => {
                self.sample_rate = sample_rate.into();
                self.max_block = max_block;
                self.activate()?;
            }
            Request::Deactivate => self.deactivate(),
            Request::Restart => {
                let mut stopped = self
                    .processor
                    .take()
                    .context("the plugin is not active")?
                    .stop_processing();
                stopped.reset();
                self.processor = Some(
                    stopped
                        .start_processing()
                        .map_err(|error| anyhow!("{error}"))?,
                );
            }
            Request::Process(block, inputs, points) => {
                (reply.audio, reply.value) = self.process(block, inputs, &points)?;
                self.grant_restart()?;
            }
            Request::Type(name, text) => {
                let (params, id) = (self.extension::<PluginParams>()?, self.id(&name)?);
                let value = params.text_to_value(
                    &self.instance.plugin_handle(),
                    id,
                    &std::ffi::CString::new(text)?,
                );
                reply.value = value.with_context(|| format!("{name} does not take that text"))?;
            }
            Request::Set(name, value) => {
                let (params, events) = (
                    self.extension::<PluginParams>()?,
                    [ParamValueEvent::new(
                        0,
                        self.id(&name)?,
                        Pckn::match_all(),
                        value,
                    )],
                );
                let (events, mut sink) = (InputEvents::from_buffer(&events), OutputEvents::void());
                match (&mut self.processor, self.instance.inactive_plugin_handle()) {
                    (Some(processor), _) => {
                        params.flush_active(&mut processor.plugin_handle(), &events, &mut sink)
                    }
                    (None, handle) => params.flush(
                        &mut handle.context("the plugin is active")?,
                        &events,
                        &mut sink,
                    ),
                }
            }
            Request::Get(name) => {
                let (params, id) = (self.extension::<PluginParams>()?, self.id(&name)?);
                reply.value = params
                    .get_value(&self.instance.plugin_handle(), id)
                    .context("the parameter has no value")?;
            }
            Request::Save => self
                .extension::<PluginState>()?
                .save(&self.instance.plugin_handle(), &mut reply.bytes)?,
            Request::Load(bytes) => self
                .extension::<PluginState>()?
                .load(&self.instance.plugin_handle(), &mut bytes.as_slice())?,
            Request::Rename(name) => {
                self.instance
                    .access_handler(|main| main.track.set(name.leak()));
                self.extension::<PluginTrackInfo>()?
                    .changed(&self.instance.plugin_handle());
            }
            Request::Told => reply.lines = std::mem::take(&mut self.told),
            Request::Id => reply.lines = vec![self.clap_id.clone()],
            Request::Scale(scale) => self.scale = scale,
            Request::Open(parent) => {
                let (gui, handle) = (
                    self.extension::<PluginGui>()?,
                    self.instance.plugin_handle(),
                );
                gui.create(
                    &handle,
                    GuiConfiguration {
                        api_type: GuiApiType::X11,
                        is_floating: false,
                    },
                )?;
                // Real hosts take their time, and set the size before there is a parent.
                let pause = || std::thread::sleep(std::time::Duration::from_millis(50));
                pause();
                gui.set_scale(&handle, self.scale)?;
                gui.set_size(
                    &handle,
                    gui.get_size(&handle).context("the editor has no size")?,
                )?;
                pause();
                // SAFETY: the caller keeps its window until it has asked for `Close`.
                unsafe { gui.set_parent(&handle, Window::from_x11_handle(parent.into())) }?;
                pause();
                gui.show(&handle)?;
                let size = gui.get_size(&handle).context("the editor has no size")?;
                reply.size = [size.width, size.height];
            }
            Request::Resize([width, height]) => {
                let (gui, handle) = (
                    self.extension::<PluginGui>()?,
                    self.instance.plugin_handle(),
                );
                let size = gui
                    .adjust_size(&handle, GuiSize { width, height })
                    .context("the editor cannot be resized")?;
                gui.set_size(&handle, size)?;
                reply.size = [size.width, size.height];
            }
            Request::Close => self
                .extension::<PluginGui>()?
                .destroy(&self.instance.plugin_handle()),
            Request::MonoBus => self.use_mono_bus()?,
            Request::TurnOff(how) => self.buses.off_outputs = Some(how),
            Request::Offline(is_offline) => {
                let mode = if is_offline {
                    RenderMode::Offline
                } else {
                    RenderMode::Realtime
                };
                self.extension::<PluginRender>()?
                    .set(&self.instance.plugin_handle(), mode)?;
            }
            Request::Tail => {
                let tail = self.extension::<PluginTail>()?;
                let processor = self
                    .processor
                    .as_mut()
                    .context("the plugin is not active")?;
                reply.value = match tail.get(&processor.plugin_handle()) {
                    TailLength::Finite(samples) => samples.into(),
                    TailLength::Infinite => f64::from(u32::MAX),
                };
            }
            Request::Params => reply.params = self.list_params()?,
            Request::Asked => reply.asked = self.asked(),
        }
        Ok(reply)
    }
}

impl Drop for ClapInstance {
    fn drop(&mut self) {
        self.deactivate();
    }
}
