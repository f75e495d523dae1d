//! Activates a CLAP plugin, and runs its blocks.

use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader};
use clack_host::prelude::*;
use clack_host::process::StoppedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};
use clap_sys::audio_buffer::clap_audio_buffer;

use super::ClapInstance;
use super::handlers::Handlers;
use crate::buses::Bus;
use crate::{Block, Point};

const NOT_ACTIVE: &str = "the plugin is not active";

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
    pub(super) fn use_mono_bus(&mut self) -> Result<()> {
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

    pub(super) fn activate(&mut self) -> Result<()> {
        self.buses.allocate(self.max_block);
        let configuration = PluginAudioConfiguration {
            sample_rate: self.sample_rate,
            min_frames_count: 1,
            max_frames_count: self.max_block as u32,
        };
        let stopped = self.instance.activate(|_, _| (), configuration)?;
        self.start(stopped)
    }

    fn start(&mut self, stopped: StoppedPluginAudioProcessor<Handlers>) -> Result<()> {
        // The error holds the processor, so only its text is kept.
        let started = stopped
            .start_processing()
            .map_err(|error| anyhow!("{error}"))?;
        self.processor = Some(started);
        Ok(())
    }

    pub(super) fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }

    /// Stops processing, resets the plugin and starts again.
    pub(super) fn reset(&mut self) -> Result<()> {
        let processor = self.processor.take().context(NOT_ACTIVE)?;
        let mut stopped = processor.stop_processing();
        stopped.reset();
        self.start(stopped)
    }

    /// Deactivates the plugin and activates it again, if it has asked for that.
    pub(super) fn grant_restart(&mut self) -> Result<()> {
        let asked = self.asked().restarts;
        if asked > self.restarts_granted {
            self.restarts_granted = asked;
            self.deactivate();
            self.activate()?;
        }
        Ok(())
    }

    pub(super) fn set_offline(&mut self, is_offline: bool) -> Result<()> {
        let mode = if is_offline {
            RenderMode::Offline
        } else {
            RenderMode::Realtime
        };
        let extension = self.extension::<PluginRender>()?;
        extension.set(&self.instance.plugin_handle(), mode)?;
        Ok(())
    }

    /// The samples of the tail, in the form that VST3 has too.
    pub(super) fn tail(&mut self) -> Result<u32> {
        let extension = self.extension::<PluginTail>()?;
        let processor = self.processor.as_mut().context(NOT_ACTIVE)?;
        Ok(match extension.get(&processor.plugin_handle()) {
            TailLength::Finite(samples) => samples,
            TailLength::Infinite => u32::MAX,
        })
    }

    /// Says that the sample at an offset in a block has a position on the timeline.
    fn transport(&self, offset: usize, position: i64, block: &Block) -> TransportEvent {
        let mut flags = TransportFlags::HAS_SECONDS_TIMELINE;
        flags.set(TransportFlags::IS_PLAYING, block.playing);
        flags.set(
            TransportFlags::HAS_TEMPO | TransportFlags::HAS_BEATS_TIMELINE,
            block.tempo.is_some(),
        );
        flags.set(TransportFlags::IS_LOOP_ACTIVE, block.looping.is_some());
        let tempo = block.tempo.unwrap_or(0.0);
        let seconds = |samples: i64| samples as f64 / self.sample_rate;
        let beats = |samples: i64| seconds(samples) * tempo / 60.0;
        let [loop_start, loop_end] = block.looping.unwrap_or_default();
        TransportEvent {
            header: EventHeader::new_core(offset as u32, EventFlags::empty()),
            flags,
            song_pos_beats: BeatTime::from_float(beats(position)),
            song_pos_seconds: SecondsTime::from_float(seconds(position)),
            tempo,
            tempo_inc: 0.0,
            loop_start_beats: BeatTime::from_float(beats(loop_start)),
            loop_end_beats: BeatTime::from_float(beats(loop_end)),
            loop_start_seconds: SecondsTime::from_float(seconds(loop_start)),
            loop_end_seconds: SecondsTime::from_float(seconds(loop_end)),
            bar_start: BeatTime::from_int(0),
            bar_number: 0,
            time_signature_numerator: 4,
            time_signature_denominator: 4,
        }
    }

    /// A block's automation and its transport event, in order of time.
    fn input_events(&self, block: &Block, points: &[Point]) -> Result<EventBuffer> {
        let mut events = EventBuffer::new();
        for Point { at, param, value } in points {
            events.push(&self.value_event(param, *at as u32, *value)?);
        }
        if let Some((offset, position)) = block.event {
            events.push(&self.transport(offset, position, block));
        }
        events.sort();
        Ok(events)
    }

    /// Leaves the outputs in the buses, and gives the seconds that the plugin took.
    pub(super) fn process(
        &mut self,
        block: Block,
        inputs: Vec<Vec<f32>>,
        points: &[Point],
    ) -> Result<f64> {
        let input_events = self.input_events(&block, points)?;
        let transport = block
            .position
            .map(|position| self.transport(0, position, &block));

        self.buses.fill(inputs, block.len);
        let mut input_bus = self.buses.input(0);
        let mut output_buses = self.buses.outputs(0);
        let input_buffers = [audio_buffer(&mut input_bus)];
        let mut output_buffers: Vec<_> = output_buses.iter_mut().map(audio_buffer).collect();
        let len = block.len as u32;
        // SAFETY: the input bus outlives the call, and clack only passes its pointers on.
        let input = unsafe { InputAudioBuffers::from_raw_buffers(&input_buffers, len) };
        // SAFETY: the output buses outlive the call, and clack only passes their pointers on.
        let mut output = unsafe { OutputAudioBuffers::from_raw_buffers(&mut output_buffers, len) };

        let mut output_events = EventBuffer::new();
        let processor = self.processor.as_mut().context(NOT_ACTIVE)?;
        let started = Instant::now();
        let status = processor.process(
            &input,
            &mut output,
            &input_events.as_input(),
            &mut output_events.as_output(),
            None,
            transport.as_ref(),
        )?;
        let seconds = started.elapsed().as_secs_f64();
        ensure!(
            status == ProcessStatus::Continue,
            "the plugin would let the host suspend it"
        );
        self.record_gestures(&output_events);
        Ok(seconds)
    }
}
