//! The values that the Master's audio thread shares with the others.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU8};

use atomic_float::AtomicF32;
use soffit_deliver::{Delivery, Format};
use soffit_link::Moment;
use soffit_render::{Layout, MAX_SPEAKERS};
use soffit_scene::FrameRate;

use crate::Meter;

const STOPPED: i64 = i64::MIN;

pub(crate) struct Live {
    format: AtomicU8,
    frame_rate: AtomicU8,
    layout: AtomicU8,
    position: AtomicI64,
    pub speakers: [Meter; MAX_SPEAKERS],
    /// How much of the export has been read back.
    pub checked: AtomicF32,
}

impl Live {
    pub fn new() -> Self {
        let (format, frame_rate, layout, speakers, checked) = Default::default();
        Self { format, frame_rate, layout, position: STOPPED.into(), speakers, checked }
    }

    /// Has the monitor play what this delivery would hold.
    pub fn follow(&self, delivery: &Delivery) {
        self.format.store(delivery.format as u8, Relaxed);
        self.frame_rate.store(delivery.frame_rate as u8, Relaxed);
    }

    pub fn format(&self) -> Format {
        Format::ALL[usize::from(self.format.load(Relaxed))]
    }

    pub fn frame_rate(&self) -> FrameRate {
        FrameRate::ALL[usize::from(self.frame_rate.load(Relaxed))]
    }

    pub fn note_block(&self, moment: Moment, layout: Layout) {
        self.position.store(if let Moment::Playing(position) = moment { position } else { STOPPED }, Relaxed);
        self.layout.store(layout as u8, Relaxed);
    }

    pub fn layout(&self) -> Layout {
        Layout::ALL[usize::from(self.layout.load(Relaxed))]
    }

    pub fn moment(&self) -> Moment {
        match self.position.load(Relaxed) {
            STOPPED => Moment::Stopped,
            position => Moment::Playing(position),
        }
    }
}
