//! One plugin instance in this process, through clack.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, anyhow};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, HostGui, HostGuiImpl, PluginGui, Window};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamInfoBuffer,
    ParamRescanFlags, PluginParams,
};
use clack_extensions::state::PluginState;
use clack_extensions::track_info::{
    HostTrackInfo, HostTrackInfoImpl, PluginTrackInfo, TrackInfo, TrackInfoWriter,
};
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};

use crate::plugin::{Block, Kind, Point, Reply, Request};

struct Handlers;

#[derive(Default)]
struct Shared {
    callback: AtomicBool,
}

struct Main {
    /// Leaked, because clack wants a name that lives as long as the host.
    track: Cell<&'static str>,
}

impl HostHandlers for Handlers {
    type Shared<'a> = Shared;
    type MainThread<'a> = Main;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder.register::<HostTrackInfo>().register::<HostGui>().register::<HostParams>();
    }
}

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.callback.store(true, Relaxed);
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl HostParamsImplShared for Shared {
    fn request_flush(&self) {}
}

impl HostParamsImplMainThread for Main {
    fn rescan(&self, _: ParamRescanFlags) {}
    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl MainThreadHandler<'_> for Main {}

impl HostTrackInfoImpl for Main {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        let name = self.track.get();
        writer.set(&TrackInfo::new().with_name((!name.is_empty()).then_some(name.as_bytes())));
    }
}

pub(crate) struct Instance {
    processor: Option<StartedPluginAudioProcessor<Handlers>>,
    instance: PluginInstance<Handlers>,
    kind: Kind,
    clap_id: String,
    params: Vec<(String, ClapId)>,
    sample_rate: f64,
    scale: f64,
    ports: [AudioPorts; 2],
    /// The same memory for every block, as in a real host.
    outputs: Vec<Vec<f32>>,
    /// What the plugin has told the host of its parameters.
    told: Vec<String>,
}

impl Instance {
    /// Makes an instance while the environment has these variables.
    pub fn new(bundles: &Path, kind: Kind, environment: &[(String, String)]) -> Result<Self> {
        let path = bundles.join(format!("{}.clap", kind.name()));
        // SAFETY: the library is one of this project's own bundles.
        let entry =
            unsafe { PluginEntry::load(&path) }.with_context(|| format!("cannot load {}", path.display()))?;
        let factory = entry.get_plugin_factory().context("the bundle has no plugins")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|first| first.id())
            .context("the plugin has no id")?;
        let host = HostInfo::new("Soffit host", "Soffit", "", env!("CARGO_PKG_VERSION"))?;
        // SAFETY: a `Studio` holds a process-wide lock, so no other plugin is being made, and the
        // plugins' own threads do not read the environment.
        environment.iter().for_each(|(name, value)| unsafe { std::env::set_var(name, value) });
        let main = |_: &Shared| Main { track: Cell::default() };
        let mut instance = PluginInstance::<Handlers>::new(|_| Shared::default(), main, &entry, id, &host)?;

        let handle = instance.plugin_handle();
        let extension: PluginParams = handle.get_extension().context("the plugin has no parameters")?;
        let param = |index| {
            let mut buffer = ParamInfoBuffer::new();
            extension
                .get_info(&handle, index, &mut buffer)
                .map(|info| (String::from_utf8_lossy(info.name).into_owned(), info.id))
        };
        let params = (0..extension.count(&handle)).filter_map(param).collect();
        let ports = [(); 2].map(|()| AudioPorts::with_capacity(16, 8));
        Ok(Self {
            processor: None,
            instance,
            kind,
            clap_id: id.to_string_lossy().into_owned(),
            params,
            sample_rate: 0.0,
            scale: 1.0,
            ports,
            outputs: Vec::new(),
            told: Vec::new(),
        })
    }

    fn extension<
        E: clack_host::extensions::Extension<ExtensionSide = clack_host::extensions::PluginExtensionSide>,
    >(
        &mut self,
    ) -> Result<E> {
        self.instance.plugin_handle().get_extension().context("the plugin lacks an extension")
    }

    fn id(&self, name: &str) -> Result<ClapId> {
        self.params
            .iter()
            .find(|param| param.0 == name)
            .map(|param| param.1)
            .with_context(|| format!("no parameter {name}"))
    }

    pub fn handle(&mut self, request: Request) -> Result<Reply> {
        if self.instance.access_shared_handler(|shared| shared.callback.swap(false, Relaxed)) {
            self.instance.call_on_main_thread_callback();
        }
        let mut reply = Reply::default();
        match request {
            Request::Activate(sample_rate, max_block) => {
                self.sample_rate = sample_rate.into();
                self.outputs = vec![vec![0.0; max_block + 1]; self.kind.outputs().iter().sum()];
                let configuration = PluginAudioConfiguration {
                    sample_rate: self.sample_rate,
                    min_frames_count: 1,
                    max_frames_count: max_block as u32,
                };
                let stopped = self.instance.activate(|_, _| (), configuration)?;
                self.processor = Some(stopped.start_processing().map_err(|error| anyhow!("{error}"))?);
            }
            Request::Deactivate => self.deactivate(),
            Request::Restart => {
                let mut stopped =
                    self.processor.take().context("the plugin is not active")?.stop_processing();
                stopped.reset();
                self.processor = Some(stopped.start_processing().map_err(|error| anyhow!("{error}"))?);
            }
            Request::Process(block, inputs, points) => {
                (reply.audio, reply.value) = self.process(block, inputs, &points)?
            }
            Request::Type(name, text) => {
                let (params, id) = (self.extension::<PluginParams>()?, self.id(&name)?);
                let value =
                    params.text_to_value(&self.instance.plugin_handle(), id, &std::ffi::CString::new(text)?);
                reply.value = value.with_context(|| format!("{name} does not take that text"))?;
            }
            Request::Set(name, value) => {
                let (params, events) = (
                    self.extension::<PluginParams>()?,
                    [ParamValueEvent::new(0, self.id(&name)?, Pckn::match_all(), value)],
                );
                let (events, mut sink) = (InputEvents::from_buffer(&events), OutputEvents::void());
                match (&mut self.processor, self.instance.inactive_plugin_handle()) {
                    (Some(processor), _) => {
                        params.flush_active(&mut processor.plugin_handle(), &events, &mut sink)
                    }
                    (None, handle) => {
                        params.flush(&mut handle.context("the plugin is active")?, &events, &mut sink)
                    }
                }
            }
            Request::Get(name) => {
                let (params, id) = (self.extension::<PluginParams>()?, self.id(&name)?);
                reply.value = params
                    .get_value(&self.instance.plugin_handle(), id)
                    .context("the parameter has no value")?;
            }
            Request::Save => {
                self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), &mut reply.bytes)?
            }
            Request::Load(bytes) => self
                .extension::<PluginState>()?
                .load(&self.instance.plugin_handle(), &mut bytes.as_slice())?,
            Request::Rename(name) => {
                self.instance.access_handler(|main| main.track.set(name.leak()));
                self.extension::<PluginTrackInfo>()?.changed(&self.instance.plugin_handle());
            }
            Request::Told => reply.lines = std::mem::take(&mut self.told),
            Request::Id => reply.lines = vec![self.clap_id.clone()],
            Request::Scale(scale) => self.scale = scale,
            Request::Open(parent) => {
                let (gui, handle) = (self.extension::<PluginGui>()?, self.instance.plugin_handle());
                gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
                // Real hosts take their time, and set the size before there is a parent.
                let pause = || std::thread::sleep(std::time::Duration::from_millis(50));
                pause();
                gui.set_scale(&handle, self.scale)?;
                gui.set_size(&handle, gui.get_size(&handle).context("the editor has no size")?)?;
                pause();
                // SAFETY: the caller keeps its window until it has asked for `Close`.
                unsafe { gui.set_parent(&handle, Window::from_x11_handle(parent.into())) }?;
                pause();
                gui.show(&handle)?;
                let size = gui.get_size(&handle).context("the editor has no size")?;
                reply.size = [size.width, size.height];
            }
            Request::Resize([width, height]) => {
                let (gui, handle) = (self.extension::<PluginGui>()?, self.instance.plugin_handle());
                let size = gui
                    .adjust_size(&handle, GuiSize { width, height })
                    .context("the editor cannot be resized")?;
                gui.set_size(&handle, size)?;
                reply.size = [size.width, size.height];
            }
            Request::Close => self.extension::<PluginGui>()?.destroy(&self.instance.plugin_handle()),
        }
        Ok(reply)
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
        flags.set(TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE, block.tempo.is_some());
        flags.set(TransportFlags::IS_LOOP_ACTIVE, block.looping.is_some());
        let tempo = block.tempo.unwrap_or(0.0);
        let [loop_start, loop_end] = block.looping.unwrap_or_default().map(|at| at as f64 / self.sample_rate);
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
        mut inputs: Vec<Vec<f32>>,
        points: &[Point],
    ) -> Result<(Vec<Vec<f32>>, f64)> {
        let mut events = EventBuffer::new();
        for Point { at, param, value } in points {
            events.push(&ParamValueEvent::new(*at as u32, self.id(param)?, Pckn::match_all(), *value));
        }
        block.event.inspect(|&(offset, position)| events.push(&self.transport(offset, position, &block)));
        events.sort();
        let transport = block.position.map(|position| self.transport(0, position, &block));

        inputs.resize_with(self.kind.inputs(), || vec![0.0; block.len]);
        let [input_ports, output_ports] = &mut self.ports;
        let channels = AudioPortBufferType::f32_input_only(inputs.iter_mut().map(InputChannel::variable));
        let input = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        // An output that the plugin fails to write shows up as NaN.
        self.outputs.iter_mut().for_each(|channel| channel[..block.len].fill(f32::NAN));
        let mut output =
            output_ports.with_output_buffers(self.outputs.chunks_mut(self.kind.outputs()[0]).map(|bus| {
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_output_only(
                        bus.iter_mut().map(|channel| &mut channel[..block.len]),
                    ),
                }
            }));

        let mut told = EventBuffer::new();
        let processor = self.processor.as_mut().context("the plugin is not active")?;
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
        anyhow::ensure!(status == ProcessStatus::Continue, "the plugin would let the host suspend it");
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
        Ok((self.outputs.iter().map(|channel| channel[..block.len].to_vec()).collect(), seconds))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.deactivate();
    }
}
