//! Activates a VST3 plugin, and runs its blocks.

use std::ops::Range;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use vst3::ComPtr;
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_ as Flags;
use vst3::Steinberg::Vst::*;

use super::changes::{Change, Changes};
use super::{check, pointer_to};
use crate::buses::{Bus, Buses};
use crate::{Block, Kind};

pub(super) struct Processor {
    pub buses: Buses,
    /// Ardour says so in each call, and not in the settings.
    pub is_offline: bool,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    /// The sample rate, while the plugin is active.
    sample_rate: Option<f64>,
}

fn bus_buffers(bus: &mut Bus) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: bus.width as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 {
            channelBuffers32: bus.channels(),
        },
    }
}

/// A host passes no list where it has no buses.
fn pointer_or_null(buses: &mut [AudioBusBuffers]) -> *mut AudioBusBuffers {
    if buses.is_empty() {
        std::ptr::null_mut()
    } else {
        buses.as_mut_ptr()
    }
}

fn transport(block: &Block, position: i64, sample_rate: f64) -> ProcessContext {
    // SAFETY: it is plain data, for which zeros are valid.
    let mut context: ProcessContext = unsafe { std::mem::zeroed() };
    context.sampleRate = sample_rate;
    context.projectTimeSamples = position;
    if block.playing {
        context.state |= Flags::kPlaying as u32;
    }
    let Some(tempo) = block.tempo else {
        return context;
    };
    let beats = |samples: i64| samples as f64 / sample_rate * tempo / 60.0;
    context.state |= (Flags::kTempoValid | Flags::kProjectTimeMusicValid) as u32;
    context.tempo = tempo;
    context.projectTimeMusic = beats(position);
    if let Some([start, end]) = block.looping {
        context.state |= (Flags::kCycleActive | Flags::kCycleValid) as u32;
        context.cycleStartMusic = beats(start);
        context.cycleEndMusic = beats(end);
    }
    context
}

impl Processor {
    pub fn new(component: &ComPtr<IComponent>, kind: Kind) -> Result<Self> {
        Ok(Self {
            buses: Buses::new(kind),
            is_offline: false,
            component: component.clone(),
            processor: component.cast().context("the plugin has no processor")?,
            sample_rate: None,
        })
    }

    pub fn use_mono_bus(&mut self) -> Result<()> {
        let mut input = SpeakerArr::kMono;
        let mut output = SpeakerArr::kMono;
        // SAFETY: each list has the one arrangement that is said.
        let result = unsafe {
            self.processor
                .setBusArrangements(&mut input, 1, &mut output, 1)
        };
        check(result, "setBusArrangements")?;
        self.buses.width = 1;
        Ok(())
    }

    pub fn activate(&mut self, sample_rate: u32, max_block: usize) -> Result<()> {
        let mut setup = ProcessSetup {
            processMode: ProcessModes_::kRealtime as i32,
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as i32,
            maxSamplesPerBlock: max_block as i32,
            sampleRate: sample_rate.into(),
        };
        self.buses.allocate(max_block);
        // SAFETY: the settings outlive their call, and the order is VST3's.
        unsafe {
            check(
                self.processor.setupProcessing(&mut setup),
                "setupProcessing",
            )?;
            check(self.component.setActive(1), "setActive")?;
            check(self.processor.setProcessing(1), "setProcessing")?;
        }
        self.sample_rate = Some(setup.sampleRate);
        Ok(())
    }

    pub fn deactivate(&mut self) {
        if self.sample_rate.take().is_some() {
            // SAFETY: the plugin is active.
            unsafe {
                self.processor.setProcessing(0);
                self.component.setActive(0);
            }
        }
    }

    pub fn restart(&mut self) -> Result<()> {
        ensure!(self.sample_rate.is_some(), "the plugin is not active");
        // SAFETY: the plugin is active.
        unsafe {
            check(self.processor.setProcessing(0), "setProcessing")?;
            check(self.processor.setProcessing(1), "setProcessing")
        }
    }

    pub fn tail(&self) -> u32 {
        // SAFETY: the call takes no pointers.
        unsafe { self.processor.getTailSamples() }
    }

    /// Delivers a change in a call with no audio, if the plugin is active.
    pub fn flush(&mut self, change: Change) -> Result<()> {
        if self.sample_rate.is_some() {
            self.call(0, &mut [], &mut [], vec![change], None)?;
        }
        Ok(())
    }

    /// Gives the seconds that the plugin took. VST3 has no transport events, so the host splits a block at one.
    pub fn process(
        &mut self,
        block: Block,
        inputs: Vec<Vec<f32>>,
        changes: &[Change],
    ) -> Result<f64> {
        self.buses.fill(inputs, block.len);
        let Some((split, position_after)) = block.event else {
            return self.process_part(&block, 0..block.len, block.position, changes);
        };
        let before = self.process_part(&block, 0..split, block.position, changes)?;
        let after = self.process_part(&block, split..block.len, Some(position_after), changes)?;
        Ok(before + after)
    }

    fn process_part(
        &mut self,
        block: &Block,
        samples: Range<usize>,
        position: Option<i64>,
        changes: &[Change],
    ) -> Result<f64> {
        let sample_rate = self.sample_rate.context("the plugin is not active")?;
        let in_part = changes
            .iter()
            .filter(|change| samples.contains(&change.offset));
        let changes = in_part
            .map(|&change| Change {
                offset: change.offset - samples.start,
                ..change
            })
            .collect();
        let context = position.map(|position| transport(block, position, sample_rate));
        let mut inputs = [self.buses.input(samples.start)];
        let mut outputs = self.buses.outputs(samples.start);
        self.call(samples.len(), &mut inputs, &mut outputs, changes, context)
    }

    /// Makes one call of `process`, and gives the seconds that it took.
    fn call(
        &self,
        len: usize,
        inputs: &mut [Bus],
        outputs: &mut [Bus],
        changes: Vec<Change>,
        mut context: Option<ProcessContext>,
    ) -> Result<f64> {
        let mut inputs: Vec<AudioBusBuffers> = inputs.iter_mut().map(bus_buffers).collect();
        let mut outputs: Vec<AudioBusBuffers> = outputs.iter_mut().map(bus_buffers).collect();
        let changes = Changes::new(changes);
        let mode = if self.is_offline {
            ProcessModes_::kOffline
        } else {
            ProcessModes_::kRealtime
        };
        let mut data = ProcessData {
            processMode: mode as i32,
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as i32,
            numSamples: len as i32,
            numInputs: inputs.len() as i32,
            numOutputs: outputs.len() as i32,
            inputs: pointer_or_null(&mut inputs),
            outputs: pointer_or_null(&mut outputs),
            inputParameterChanges: pointer_to(&changes),
            outputParameterChanges: std::ptr::null_mut(),
            inputEvents: std::ptr::null_mut(),
            outputEvents: std::ptr::null_mut(),
            processContext: context
                .as_mut()
                .map_or(std::ptr::null_mut(), std::ptr::from_mut),
        };
        let started = Instant::now();
        // SAFETY: all that the call points to outlives it, and each channel holds `len` samples.
        let result = unsafe { self.processor.process(&mut data) };
        check(result, "process")?;
        Ok(started.elapsed().as_secs_f64())
    }
}
