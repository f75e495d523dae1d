//! The audio that a host gives a plugin, in the same memory for every block, as in a real host.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Kind;

/// How a host passes the outputs after the first, when the user has not connected them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum OffOutputs {
    /// Each has two channels, but no list of them.
    NullLists,
    /// Each has a list of two null channels.
    NullChannels,
    /// Each has no channels.
    NoChannels,
    /// The call has only the first output.
    LeftOut,
}

impl OffOutputs {
    /// Every way.
    pub const ALL: [Self; 4] = [
        Self::NullLists,
        Self::NullChannels,
        Self::NoChannels,
        Self::LeftOut,
    ];
}

/// One bus of a call.
pub(crate) struct Bus {
    /// How many channels the host says it has.
    pub width: usize,
    channels: Option<Vec<*mut f32>>,
}

impl Bus {
    fn of(channels: &mut [Vec<f32>], offset: usize) -> Self {
        let pointers = channels
            .iter_mut()
            .map(|channel| channel[offset..].as_mut_ptr());
        Self {
            width: pointers.len(),
            channels: Some(pointers.collect()),
        }
    }

    /// Its list of channels, which lives as long as it does.
    pub fn channels(&mut self) -> *mut *mut f32 {
        self.channels
            .as_mut()
            .map_or(std::ptr::null_mut(), Vec::as_mut_ptr)
    }
}

pub(crate) struct Buses {
    /// The channels of the one input, and of each output.
    pub width: usize,
    pub output_count: usize,
    pub off_outputs: Option<OffOutputs>,
    inputs: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
}

impl Buses {
    pub fn new(kind: Kind) -> Self {
        Self {
            width: kind.inputs(),
            output_count: kind.outputs().len(),
            off_outputs: None,
            inputs: Vec::new(),
            outputs: Vec::new(),
        }
    }

    pub fn allocate(&mut self, max_block: usize) {
        // With a sample to spare, no channel follows on from another in memory.
        self.outputs = vec![vec![0.0; max_block + 1]; self.width * self.output_count];
    }

    /// Gets ready for a block. Inputs that are left out are silent, and those that it has no room for are dropped.
    pub fn fill(&mut self, inputs: Vec<Vec<f32>>, len: usize) {
        self.inputs = inputs;
        self.inputs.resize_with(self.width, || vec![0.0; len]);
        let connected = if self.off_outputs.is_some() {
            self.width
        } else {
            self.outputs.len()
        };
        for (index, channel) in self.outputs.iter_mut().enumerate() {
            // An output that the plugin fails to write shows up as NaN.
            let filler = if index < connected { f32::NAN } else { 0.0 };
            channel[..len].fill(filler);
        }
    }

    /// The input, from a sample of the block on.
    pub fn input(&mut self, offset: usize) -> Bus {
        Bus::of(&mut self.inputs, offset)
    }

    /// The outputs, from a sample of the block on.
    pub fn outputs(&mut self, offset: usize) -> Vec<Bus> {
        let width = self.width;
        let mut buses = Vec::new();
        for (index, channels) in self.outputs.chunks_mut(width).enumerate() {
            // The first output is always connected.
            let turned_off = if index == 0 { None } else { self.off_outputs };
            let bus = match turned_off {
                None => Bus::of(channels, offset),
                Some(OffOutputs::NullLists) => Bus {
                    width,
                    channels: None,
                },
                Some(OffOutputs::NullChannels) => Bus {
                    width,
                    channels: Some(vec![std::ptr::null_mut(); width]),
                },
                Some(OffOutputs::NoChannels) => Bus {
                    width: 0,
                    channels: None,
                },
                Some(OffOutputs::LeftOut) => break,
            };
            buses.push(bus);
        }
        buses
    }

    /// What the plugin has written.
    pub fn heard(&self, samples: Range<usize>) -> Vec<Vec<f32>> {
        self.outputs
            .iter()
            .map(|channel| channel[samples.clone()].to_vec())
            .collect()
    }
}
