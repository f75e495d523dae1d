//! A source's audio thread.

use std::sync::Arc;

use soffit_link::{Controls, MAX_LANES, Moment, Ring, Writer};

use crate::Meter;

/// Writes a source's blocks to the link. One that has no ring does nothing.
#[derive(Default)]
pub struct Sender {
    writer: Option<Writer>,
    meters: Arc<[Meter; MAX_LANES]>,
}

impl Sender {
    pub(super) fn new(ring: Option<Arc<Ring>>, controls: &Controls, meters: Arc<[Meter; MAX_LANES]>) -> Self {
        Self { writer: ring.map(|ring| Writer::new(ring, controls)), meters }
    }

    pub(crate) fn meter(&self, inputs: &[&[f32]]) {
        self.meters.iter().zip(inputs).for_each(|(meter, samples)| meter.feed(samples));
    }

    #[inline]
    pub(crate) fn write(
        &mut self,
        moment: Moment,
        controls: &Controls,
        len: usize,
        sample: impl Fn(usize, usize) -> f32,
    ) {
        if let Some(writer) = &mut self.writer {
            writer.write(moment, controls, len, sample);
        }
    }
}
