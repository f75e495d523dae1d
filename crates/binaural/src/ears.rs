//! The sum of all sources at a listener's ears.

use std::f32::consts::FRAC_1_SQRT_2;

use soffit_render::filter::LfeFilter;
use soffit_render::{Bus, MAX_SPEAKERS, Voice};
use soffit_scene::{Span, sample};
use soffit_simd::vectorised;

use crate::aim::{Aim, Aimer, LONGEST_LAG};
use crate::ear::Ear;
use crate::ramp::{RampedSamples, Ramps};
use crate::room::Room;
use crate::{Head, Orientation};

/// What the [`EarVoice`](crate::EarVoice)s of a scene mix into, a sub block or part of one at a
/// time. It has no latency, and once made it never allocates.
pub struct Ears {
    pub(crate) aimer: Aimer,
    /// The left ear, then the right.
    ears: [Ear; 2],
    /// The source that is being added.
    source: RampedSamples,
    room_feed: Vec<f32>,
    room: Room,
    diffuse_feed: Vec<f32>,
    diffuser: Diffuser,
    lfe_feed: Vec<f32>,
    lfe_filter: LfeFilter,
    /// The samples that [`Ears::begin`] started.
    len: usize,
}

impl Ears {
    /// The ears of a head that looks at the screen.
    pub fn new(head: Head) -> Self {
        let sample_rate = head.sample_rate();
        let capacity = Bus::capacity(sample_rate);
        let taps = head.basis().filters[0].len();
        let longest_delay = (LONGEST_LAG * sample_rate as f32).ceil() as usize;
        Self {
            aimer: Aimer::new(head),
            ears: std::array::from_fn(|_| Ear::new(taps, longest_delay, capacity)),
            source: RampedSamples::new(capacity, longest_delay),
            room_feed: vec![0.0; capacity],
            room: Room::new(sample_rate),
            diffuse_feed: vec![0.0; capacity],
            diffuser: Diffuser::new(sample_rate),
            lfe_feed: vec![0.0; capacity],
            lfe_filter: LfeFilter::new(sample_rate),
            len: 0,
        }
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        for ear in &mut self.ears {
            ear.reset();
        }
        self.room.reset();
        self.diffuser.bus.reset();
        self.lfe_filter.reset();
    }

    /// Turns the head. Each voice follows over its next sub block.
    pub fn turn(&mut self, orientation: Orientation) {
        self.aimer.orientation = orientation;
    }

    /// Starts `len` samples of silence, all within one sub block.
    pub fn begin(&mut self, len: usize) {
        self.len = len;
        for feed in [
            &mut self.room_feed,
            &mut self.diffuse_feed,
            &mut self.lfe_feed,
        ] {
            feed[..Bus::padded(len)].fill(0.0);
        }
    }

    pub(crate) fn add(&mut self, samples: &[f32], span: Span, from: &Aim, to: &Aim) {
        vectorised!(simd => {
            let source = &mut self.source;
            source.set(&samples[..self.len], span);
            for (index, ear) in self.ears.iter_mut().enumerate() {
                ear.add(simd, source, &from.ears[index], &to.ears[index]);
            }
            for (feed, first, last) in [
                (&mut self.room_feed, from.sends.room, to.sends.room),
                (&mut self.diffuse_feed, from.sends.diffuse, to.sends.diffuse),
                (&mut self.lfe_feed, from.sends.lfe, to.sends.lfe),
            ] {
                let ramps = Ramps { first: [first], last: [last] };
                let stride = feed.len();
                source.add_to(simd, feed, stride, 0, &ramps);
            }
        });
    }

    /// Ends what [`Ears::begin`] started, and fills as many samples of the left and right outputs.
    pub fn finish(&mut self, outputs: [&mut [f32]; 2]) {
        let len = self.len;
        let mut outputs = outputs.map(|output| &mut output[..len]);
        let filters = &self.aimer.head.basis().filters;
        let lfe = &mut self.lfe_feed[..len];
        self.lfe_filter.filter(lfe);
        for (ear, output) in self.ears.iter_mut().zip(&mut outputs) {
            ear.finish(filters, output);
            add(output, lfe);
        }
        self.diffuser.add(&self.diffuse_feed[..len], &mut outputs);
        self.room.add(&self.room_feed[..len], &mut outputs);
    }
}

/// Gives both ears the same sound through different all-pass filters, which makes it wide.
struct Diffuser {
    voice: Voice,
    bus: Bus,
}

impl Diffuser {
    fn new(sample_rate: u32) -> Self {
        let mut gains = [0.0; MAX_SPEAKERS];
        gains[..2].fill(FRAC_1_SQRT_2);
        let mut voice = Voice::default();
        let decorrelation = 1.0;
        voice.aim(gains, decorrelation);
        Self {
            voice,
            bus: Bus::new(2, sample_rate),
        }
    }

    fn add(&mut self, samples: &[f32], outputs: &mut [&mut [f32]; 2]) {
        self.bus.begin(samples.len());
        if !sample::is_silent(samples) {
            let span = Span::whole(samples.len());
            self.voice.mix(samples, span, &mut self.bus);
        }
        for (output, side) in outputs.iter_mut().zip(self.bus.finish()) {
            add(output, side);
        }
    }
}

fn add(sums: &mut [f32], samples: &[f32]) {
    for (sum, sample) in sums.iter_mut().zip(samples) {
        *sum += sample;
    }
}
