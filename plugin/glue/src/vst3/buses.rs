//! A VST3 call's audio buses, made whole for the framework.

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, ProcessData,
};

use crate::channels::{self, Channels};

/// The input buses, or the output buses.
#[derive(Default)]
pub(super) struct BusBuffers {
    channels: Channels,
    buffers: Vec<AudioBusBuffers>,
}

#[derive(Default)]
pub(super) struct Buses {
    pub inputs: BusBuffers,
    pub outputs: BusBuffers,
}

/// The channels that a host has given for one of `count` buses.
///
/// # Safety
///
/// `buses` is null, or points to `count` buses of 32-bit samples, each with as many channels as it says or with null.
unsafe fn given<'a>(buses: *const AudioBusBuffers, count: i32, bus: usize) -> &'a [*mut f32] {
    if buses.is_null() || bus as i32 >= count {
        return &[];
    }
    // SAFETY: the caller says so.
    unsafe {
        let bus = &*buses.add(bus);
        channels::given(
            bus.__field0.channelBuffers32,
            bus.numChannels.max(0) as usize,
        )
    }
}

impl BusBuffers {
    pub fn new(widths: &[usize], max_block: usize) -> Self {
        Self {
            channels: Channels::new(widths, max_block),
            buffers: Vec::with_capacity(widths.len()),
        }
    }

    /// Fills `buffers` from the host's. Gives `None` if that cannot be done.
    ///
    /// # Safety
    ///
    /// As for [`given`].
    unsafe fn complete(
        &mut self,
        host_buses: *const AudioBusBuffers,
        count: i32,
        len: usize,
    ) -> Option<()> {
        self.buffers.clear();
        for bus in 0..self.channels.bus_count() {
            // SAFETY: the caller says so.
            let host_channels = unsafe { given(host_buses, count, bus) };
            let whole = self.channels.complete(bus, host_channels, len)?;
            self.buffers.push(AudioBusBuffers {
                numChannels: whole.count as i32,
                silenceFlags: 0,
                __field0: AudioBusBuffers__type0 {
                    channelBuffers32: whole.pointers,
                },
            });
        }
        Some(())
    }
}

impl Buses {
    /// The call that the framework is to get in place of the host's. It points into `self`.
    ///
    /// # Safety
    ///
    /// The buses of `call` are as [`given`] needs them.
    pub unsafe fn complete(&mut self, call: &ProcessData) -> Option<ProcessData> {
        // SAFETY: the caller says so.
        let main_inputs = unsafe { given(call.inputs, call.numInputs, 0) };
        // SAFETY: the caller says so.
        let main_outputs = unsafe { given(call.outputs, call.numOutputs, 0) };
        let has_channel = main_inputs
            .iter()
            .chain(main_outputs)
            .any(|channel| !channel.is_null());
        let has_audio = call.numSamples > 0 && has_channel;
        if !has_audio {
            // The host only delivers parameter values, which is what no outputs mean to the framework.
            return Some(ProcessData {
                numInputs: 0,
                numOutputs: 0,
                ..*call
            });
        }
        // SAFETY: the caller says so.
        unsafe {
            self.inputs
                .complete(call.inputs, call.numInputs, call.numSamples as usize)?;
            self.outputs
                .complete(call.outputs, call.numOutputs, call.numSamples as usize)?;
        }
        Some(ProcessData {
            numInputs: self.inputs.buffers.len() as i32,
            inputs: self.inputs.buffers.as_mut_ptr(),
            numOutputs: self.outputs.buffers.len() as i32,
            outputs: self.outputs.buffers.as_mut_ptr(),
            ..*call
        })
    }
}
