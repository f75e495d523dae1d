//! A source's audio thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use atomic_float::{AtomicF32, AtomicF64};
use soffit_link::{ARRAY_LANES, Controls, Moment, Remarks, Ring, Writer};

use crate::panner::{Path, SideListener};
use crate::{Meter, Time};

/// The values that a source's audio thread shares with the others.
#[derive(Default)]
pub(super) struct Live {
    pub meters: [Meter; ARRAY_LANES],
    /// Half the difference of a Panner's two inputs.
    pub difference: Meter,
    pub beat: AtomicF64,
    /// The drawn path. A block that sees it half changed only moves for an instant along a mix of two.
    path: [[AtomicF32; 2]; Path::POINTS],
    has_path: AtomicBool,
}

impl Live {
    pub fn set_path(&self, path: Option<&Path>) {
        if let Some(path) = path {
            let coordinates = path.points().iter().flatten();
            for (slot, &coordinate) in self.path.iter().flatten().zip(coordinates) {
                slot.store(coordinate, Relaxed);
            }
        }
        self.has_path.store(path.is_some(), Release);
    }

    pub fn path(&self) -> Option<Path> {
        if !self.has_path.load(Acquire) {
            return None;
        }
        let load = |point: &[AtomicF32; 2]| point.each_ref().map(|slot| slot.load(Relaxed));
        Some(Path(self.path.each_ref().map(load)))
    }
}

/// Writes a source's blocks to the link. One that has no ring does nothing.
#[derive(Default)]
pub struct Sender {
    writer: Option<Writer>,
    live: Arc<Live>,
    pub(crate) side_listener: SideListener,
}

impl Sender {
    pub(super) fn new(ring: Option<Arc<Ring>>, controls: &Controls, live: Arc<Live>) -> Self {
        Self {
            writer: ring.map(|ring| Writer::new(ring, controls)),
            live,
            side_listener: SideListener::default(),
        }
    }

    /// Whether its last block was played, so that an export may be in the middle of reading its ring.
    pub(super) fn was_playing(&self) -> bool {
        self.writer.as_ref().is_some_and(Writer::is_playing)
    }

    pub(crate) fn meter(&self, inputs: &[&[f32]]) {
        for (meter, samples) in self.live.meters.iter().zip(inputs) {
            meter.feed(samples);
        }
    }

    pub(crate) fn meter_difference(&self, half_difference: f32) {
        self.live.difference.raise(half_difference);
    }

    pub(crate) fn set_remarks(&mut self, remarks: Remarks) {
        if let Some(writer) = &mut self.writer {
            writer.set_remarks(remarks);
        }
    }

    pub(crate) fn path(&self) -> Option<Path> {
        self.live.path()
    }

    pub(crate) fn show_beat(&self, beat: f64) {
        self.live.beat.store(beat, Relaxed);
    }

    /// Meters a bus's inputs, and writes them as these lanes. A lane that no input has is empty.
    pub(crate) fn write_bus(
        &mut self,
        time: &Time,
        controls: &Controls,
        inputs: &[&[f32]],
        lanes: &[&[f32]],
    ) {
        self.meter(inputs);
        self.set_remarks(Remarks {
            slip: time.slip,
            ..Remarks::default()
        });
        let fill = |lane: usize, first: usize, part: &mut [f32]| match lanes[lane]
            .get(first..first + part.len())
        {
            Some(samples) => part.copy_from_slice(samples),
            None => part.fill(0.0),
        };
        self.write(time.moment, controls, inputs[0].len(), fill);
    }

    /// Writes `len` samples. `fill` is given a lane, the index of a first sample, and the part to fill.
    ///
    /// A position from the Master is applied here, so that monitor and export both get it at the same sample.
    #[inline]
    pub(crate) fn write(
        &mut self,
        moment: Moment,
        controls: &Controls,
        len: usize,
        fill: impl Fn(usize, usize, &mut [f32]),
    ) {
        if let Some(writer) = &mut self.writer {
            let steered = controls.steer(writer.ring().steering());
            writer.write_parts(moment, &steered, len, fill);
        }
    }
}
