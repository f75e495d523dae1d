//! A source's audio thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use atomic_float::{AtomicF32, AtomicF64};
use soffit_link::{Controls, MAX_LANES, Moment, Ring, Writer};

use crate::Meter;
use crate::panner::Path;

/// The values that a source's audio thread shares with the others.
#[derive(Default)]
pub(super) struct Live {
    pub meters: [Meter; MAX_LANES],
    /// Half the difference of a Panner's two inputs.
    pub difference: Meter,
    pub beat: AtomicF64,
    /// The drawn path. A block that sees it half changed only moves for an instant along a mix of two.
    path: [[AtomicF32; 2]; Path::POINTS],
    has_path: AtomicBool,
}

impl Live {
    pub fn set_path(&self, path: Option<&Path>) {
        let values = path.into_iter().flat_map(|path| path.points()).flatten();
        self.path.iter().flatten().zip(values).for_each(|(slot, &value)| slot.store(value, Relaxed));
        self.has_path.store(path.is_some(), Release);
    }

    pub fn path(&self) -> Option<Path> {
        let point = |point: &[AtomicF32; 2]| point.each_ref().map(|value| value.load(Relaxed));
        self.has_path.load(Acquire).then(|| Path(self.path.each_ref().map(point)))
    }
}

/// Writes a source's blocks to the link. One that has no ring does nothing.
#[derive(Default)]
pub struct Sender {
    writer: Option<Writer>,
    live: Arc<Live>,
}

impl Sender {
    pub(super) fn new(ring: Option<Arc<Ring>>, controls: &Controls, live: Arc<Live>) -> Self {
        Self { writer: ring.map(|ring| Writer::new(ring, controls)), live }
    }

    pub(crate) fn meter(&self, inputs: &[&[f32]]) {
        self.live.meters.iter().zip(inputs).for_each(|(meter, samples)| meter.feed(samples));
    }

    /// A few samples are enough to tell stereo from mono.
    pub(crate) fn meter_difference(&self, [left, right]: [&[f32]; 2]) {
        let differences = left.iter().zip(right).step_by(13).map(|(left, right)| (left - right).abs() / 2.0);
        self.live.difference.raise(differences.fold(0.0, |most, own| if own > most { own } else { most }));
    }

    pub(crate) fn path(&self) -> Option<Path> {
        self.live.path()
    }

    pub(crate) fn show_beat(&self, beat: f64) {
        self.live.beat.store(beat, Relaxed);
    }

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
            writer.write_parts(moment, &controls.steer(writer.ring().steering()), len, fill);
        }
    }
}
