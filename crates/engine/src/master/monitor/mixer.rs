//! Mixes the monitor's inputs for the listener and for the measurement of loudness: objects
//! directly, and all else through the beds.

use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::Orientation;
use soffit_deliver::Format;
use soffit_link::{ARRAY_LANES, Moment};
use soffit_render::{Bus, Fold, Law};
use soffit_scene::{Channel, Span};

use super::bed::MonitorBed;
use super::delivery::DeliveryRender;
use super::input::{Input, Way};
use super::listener::Listener;

/// So many samples of the next input are fetched while one is mixed.
const PREFETCHED_SAMPLES: usize = 64;

/// So many beds of a mix are kept apart, each with its own headphone modes. Any further ones share
/// the last.
const BEDS: usize = 12;

/// The part of a block that lies within one sub block.
pub(super) struct BlockPart {
    pub moment: Moment,
    pub span: Span,
    pub len: usize,
}

pub(super) struct Mixer {
    pub listener: Listener,
    pub delivery: DeliveryRender,
    bed_law: Law,
    /// For sources that are both heard and measured.
    beds: Vec<MonitorBed>,
    /// For those that are muted in the monitor.
    unheard_bed: MonitorBed,
    /// For those that are soloed, though they are not in the presentation.
    unmeasured_bed: MonitorBed,
    /// Room for the samples of one input.
    lanes: Vec<Vec<f32>>,
}

impl Mixer {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            listener: Listener::new(sample_rate),
            delivery: DeliveryRender::new(sample_rate),
            bed_law: Law::new(&Channel::BED),
            beds: (0..BEDS).map(|_| MonitorBed::new(sample_rate)).collect(),
            unheard_bed: MonitorBed::new(sample_rate),
            unmeasured_bed: MonitorBed::new(sample_rate),
            lanes: vec![vec![0.0; Bus::capacity(sample_rate)]; ARRAY_LANES],
        }
    }

    fn all_beds(&mut self) -> impl Iterator<Item = &mut MonitorBed> {
        let others = [&mut self.unheard_bed, &mut self.unmeasured_bed];
        self.beds.iter_mut().chain(others)
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        self.delivery.reset();
        for bed in self.all_beds() {
            bed.reset();
        }
    }

    /// Has the listener start again from silence, with another fold.
    pub fn restart(&mut self, fold: Fold) {
        self.listener.restart(fold);
        for bed in self.all_beds() {
            bed.reset_voices();
        }
    }

    /// Begins a sub block.
    pub fn latch(&mut self, fold: Fold, orientation: Orientation) {
        self.listener.latch(fold, orientation);
        for bed in self.all_beds() {
            bed.latch();
        }
    }

    /// Mixes one part of a block, as `format` would hold it.
    pub fn mix(
        &mut self,
        inputs: &mut [Box<Input>],
        part: &BlockPart,
        format: Format,
        master_gain: f32,
    ) {
        let BlockPart { moment, span, len } = *part;
        self.listener.begin(len);
        self.delivery.begin(len);
        for bed in self.all_beds() {
            bed.begin(len);
        }
        for index in 0..inputs.len() {
            if let Some(next) = inputs.get(index + 1) {
                next.prefetch(len.min(PREFETCHED_SAMPLES));
            }
            let input = &mut inputs[index];
            input.read(moment, len, master_gain, &mut self.lanes);
            let has_sound = input.meter(&self.lanes, len) || input.is_ringing();
            if has_sound && input.source.is_in_mix.load(Relaxed) {
                self.mix_input(input, part, format);
            }
        }
        for bed in &mut self.beds {
            bed.finish(span, Some(&mut self.listener), Some(&mut self.delivery));
        }
        self.unheard_bed
            .finish(span, None, Some(&mut self.delivery));
        self.unmeasured_bed
            .finish(span, Some(&mut self.listener), None);
    }

    /// Adds the samples that an input has read.
    fn mix_input(&mut self, input: &mut Input, part: &BlockPart, format: Format) {
        input.aim(format, &self.listener, &self.delivery, &self.bed_law);
        let hearing = input.hearing();
        let bed = match input.way() {
            Way::Nowhere => return,
            Way::Both => &mut self.beds[hearing.bed.min(BEDS - 1)],
            Way::Measured => &mut self.unheard_bed,
            Way::Heard => &mut self.unmeasured_bed,
        };
        let bed = bed.bus_for(hearing.bed_settings, part.len);
        input.mix(
            &mut self.lanes,
            part,
            bed,
            &mut self.listener,
            &mut self.delivery,
        );
    }
}
