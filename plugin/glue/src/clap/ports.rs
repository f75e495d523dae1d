//! A CLAP call's audio ports, made whole for the framework.

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::process::clap_process;

use crate::channels::{self, Channels};

#[derive(Default)]
pub(super) struct Ports {
    pub inputs: PortBuffers,
    pub outputs: PortBuffers,
}

/// The input ports, or the output ports.
#[derive(Default)]
pub(super) struct PortBuffers {
    channels: Channels,
    buffers: Vec<clap_audio_buffer>,
}

/// The channels that a host has given for one of `count` ports.
///
/// # Safety
///
/// `ports` is null, or points to `count` buffers, each with as many channels as it says or with null.
unsafe fn given<'a>(ports: *const clap_audio_buffer, count: u32, port: usize) -> &'a [*mut f32] {
    if ports.is_null() || port >= count as usize {
        return &[];
    }
    // SAFETY: the caller says so.
    unsafe {
        let buffer = &*ports.add(port);
        channels::given(buffer.data32, buffer.channel_count as usize)
    }
}

impl PortBuffers {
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
        host_ports: *const clap_audio_buffer,
        count: u32,
        len: usize,
    ) -> Option<()> {
        self.buffers.clear();
        for port in 0..self.channels.bus_count() {
            // SAFETY: the caller says so.
            let host_channels = unsafe { given(host_ports, count, port) };
            let whole = self.channels.complete(port, host_channels, len)?;
            self.buffers.push(clap_audio_buffer {
                data32: whole.pointers,
                data64: std::ptr::null_mut(),
                channel_count: whole.count as u32,
                latency: 0,
                constant_mask: 0,
            });
        }
        Some(())
    }
}

impl Ports {
    /// The call that the framework is to get in place of the host's. It points into `self`.
    ///
    /// # Safety
    ///
    /// The ports of `call` are as [`given`] needs them.
    pub unsafe fn complete(&mut self, call: &clap_process) -> Option<clap_process> {
        let len = call.frames_count as usize;
        // SAFETY: the caller says so.
        unsafe {
            self.inputs
                .complete(call.audio_inputs, call.audio_inputs_count, len)?;
            self.outputs
                .complete(call.audio_outputs, call.audio_outputs_count, len)?;
        }
        // Before the first activation there are no ports, and the framework would panic.
        if self.outputs.buffers.is_empty() {
            return None;
        }
        Some(clap_process {
            audio_inputs: self.inputs.buffers.as_ptr(),
            audio_inputs_count: self.inputs.buffers.len() as u32,
            audio_outputs: self.outputs.buffers.as_mut_ptr(),
            audio_outputs_count: self.outputs.buffers.len() as u32,
            ..*call
        })
    }
}
