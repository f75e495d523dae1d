//! One source's share of the bed. The monitor and the export each have a [`BedSend`] for every
//! source, and so come to the same bed.

use soffit_deliver::conform::Fader;
use soffit_link::{ARRAY_LANES, Controls, Route};
use soffit_render::filter::LfeFilter;
use soffit_render::{Bus, Gains, Law, Voice};
use soffit_scene::{Channel, Span, sample};

/// The place of the LFE among the bed's channels.
const LFE: usize = 3;
const _: () = assert!(Channel::BED[LFE].0 == Channel::LFE.0);

pub struct BedSend {
    /// The lanes of the current sub block.
    lane_count: usize,
    /// Whether the current sub block sends nothing to the bed.
    sends_nothing: bool,
    /// Whether the sub block before sent nothing either, so that every gain is 0 throughout.
    is_idle: bool,
    /// Each lane's way into the bed.
    voices: [Voice; ARRAY_LANES],
    /// A Panner's lanes' way into the LFE, which is never decorrelated.
    lfe_voices: [Voice; 2],
    /// Their way there instead, if the send is low-passed.
    low_passed: LowPassedSend,
    /// It feeds that to the LFE at unity.
    low_passed_voice: Voice,
}

/// Gains that feed one channel of the bed.
fn only(channel: usize, gain: f32) -> Gains {
    std::array::from_fn(|index| if index == channel { gain } else { 0.0 })
}

/// An LFE send through its low-pass. Its gain comes before the filter, so that switching the filter
/// is a cross-fade with the unfiltered send.
struct LowPassedSend {
    fader: Fader,
    /// Whether the gain is up at the start of the current sub block.
    starts_up: bool,
    ends_up: bool,
    filter: LfeFilter,
    /// The filter as it is with no sound left in it.
    filter_at_rest: LfeFilter,
    is_ringing: bool,
    /// Room for the sum of the lanes.
    samples: Vec<f32>,
}

impl LowPassedSend {
    fn new(sample_rate: u32) -> Self {
        let filter = LfeFilter::new(sample_rate);
        Self {
            fader: Fader::default(),
            starts_up: false,
            ends_up: false,
            filter,
            filter_at_rest: filter,
            is_ringing: false,
            samples: vec![0.0; Bus::capacity(sample_rate)],
        }
    }

    fn reset(&mut self) {
        self.fader = Fader::default();
        self.ends_up = false;
        self.filter.reset();
        self.is_ringing = false;
    }

    fn aim(&mut self, gain: f32) {
        self.fader.aim(gain);
        self.starts_up = self.ends_up;
        self.ends_up = gain != 0.0;
    }

    fn is_in_use(&self) -> bool {
        self.starts_up || self.ends_up || self.is_ringing
    }

    /// The filtered sum of the first `len` samples of some lanes.
    fn filter<'a>(
        &mut self,
        lanes: impl Iterator<Item = &'a [f32]>,
        len: usize,
        span: Span,
    ) -> &mut [f32] {
        // Only a source at another sample rate can lack the room, and that is on its way out.
        let sums = self.samples.get_mut(..len).unwrap_or_default();
        sums.fill(0.0);
        for lane in lanes {
            for (sum, sample) in sums.iter_mut().zip(lane) {
                *sum += sample;
            }
        }
        self.fader.apply(sums, span);
        self.filter.filter(sums);
        self.is_ringing = self.filter != self.filter_at_rest;
        sums
    }
}

impl BedSend {
    pub fn new(sample_rate: u32) -> Self {
        let mut low_passed_voice = Voice::default();
        low_passed_voice.aim(only(LFE, 1.0), 0.0);
        Self {
            lane_count: 0,
            sends_nothing: false,
            is_idle: false,
            voices: Default::default(),
            lfe_voices: Default::default(),
            low_passed: LowPassedSend::new(sample_rate),
            low_passed_voice,
        }
    }

    /// Starts again from silence, at the next values with no ramp. This does not allocate.
    pub fn reset(&mut self) {
        self.lane_count = 0;
        self.sends_nothing = false;
        self.is_idle = false;
        self.voices = Default::default();
        self.lfe_voices = Default::default();
        self.low_passed.reset();
    }

    /// Starts a sub block in which the first `object_count` lanes are objects, and so stay out of
    /// the bed. `law` is that of the 7.1.2 bed.
    pub fn latch(&mut self, controls: &Controls, object_count: usize, law: &Law) {
        let was_idle = self.is_idle;
        let sent_nothing = self.sends_nothing && controls.lanes == self.lane_count;
        self.lane_count = controls.lanes;
        self.sends_nothing = object_count == controls.lanes && controls.lfe == 0.0;
        self.is_idle = sent_nothing && self.sends_nothing;
        if was_idle && self.is_idle {
            return;
        }

        let lfe_gain = controls.lfe_gain() * controls.pan.gain;
        for (lane, voice) in self.voices.iter_mut().enumerate().take(controls.lanes) {
            match controls.route {
                Route::Channels => voice.aim(only(lane, controls.pan.gain), 0.0),
                _ if lane < object_count => voice.aim(only(lane, 0.0), 0.0),
                Route::Array if lane == controls.placed() => voice.aim(only(LFE, lfe_gain), 0.0),
                Route::Objects | Route::IntoBed | Route::Array => {
                    voice.pan(law, &controls.pan_of(lane));
                }
            }
        }

        // An Array's LFE is a lane of its own, and so it sends none of the others there.
        let lfe_gain_of_lane = if controls.route == Route::Array {
            0.0
        } else {
            lfe_gain / controls.lanes as f32
        };
        let low_passed_gain = if controls.has_lfe_low_pass() {
            lfe_gain_of_lane
        } else {
            0.0
        };
        self.low_passed.aim(low_passed_gain);
        for voice in self.lfe_voices.iter_mut().take(controls.lanes) {
            voice.aim(only(LFE, lfe_gain_of_lane - low_passed_gain), 0.0);
        }
    }

    /// Whether [`BedSend::mix_low_passed`] has sound to add even if the source is silent.
    pub fn is_ringing(&self) -> bool {
        self.low_passed.is_ringing
    }

    /// Adds to the bed an LFE send that is low-passed, which [`BedSend::mix`] leaves out. The samples
    /// have no padding. Any `gate` applies to what comes out of the filter.
    pub fn mix_low_passed<'a>(
        &mut self,
        samples_of: impl Fn(usize) -> &'a [f32],
        span: Span,
        gate: Option<&Fader>,
        bed: &mut Bus,
    ) {
        if !self.low_passed.is_in_use() {
            return;
        }
        let len = samples_of(0).len();
        let lanes = (0..self.lane_count).map(samples_of);
        let filtered = self.low_passed.filter(lanes, len, span);
        if let Some(gate) = gate {
            gate.apply(filtered, span);
        }
        self.low_passed_voice.mix(filtered, span, bed);
    }

    /// Adds to the bed the samples at `span`, which `samples_of` gives for each lane.
    pub fn mix<'a>(&self, samples_of: impl Fn(usize) -> &'a [f32], span: Span, bed: &mut Bus) {
        if self.is_idle {
            return;
        }
        for lane in 0..self.lane_count {
            let samples = samples_of(lane);
            if sample::is_silent(samples) {
                continue;
            }
            self.voices[lane].mix(samples, span, bed);
            if let Some(voice) = self.lfe_voices.get(lane) {
                voice.mix(samples, span, bed);
            }
        }
    }
}
