//! The sound of one set of settings on one layout. Only `new` allocates.
//!
//! Bass is moved first, so that a loudspeaker's calibration holds for just what it plays.

use soffit_render::filter::{BUTTERWORTH_Q, Biquad, LfeFilter};
use soffit_render::{Bus, MAX_SPEAKERS, Output};
use soffit_scene::Channel;

use super::settings::{BANDS, Limits, RoomSettings, Speaker};

/// How much louder than a main channel the LFE is meant to be played, in its band.
const LFE_BOOST_DB: f64 = 10.0;

/// Equally many samples of each of the Master's outputs.
pub(super) type Feeds<'a> = [&'a mut [f32]; MAX_SPEAKERS];

/// One side of a Linkwitz-Riley crossover of the fourth order. The two sides are in phase, each is
/// 6 dB down at the corner, and their sum is flat.
type CrossoverSide = [Biquad; 2];

pub(super) fn samples_in(milliseconds: f64, sample_rate: u32) -> usize {
    (milliseconds * f64::from(sample_rate) / 1000.0).round() as usize
}

fn factor(decibels: f64) -> f32 {
    10f64.powf(decibels / 20.0) as f32
}

fn add(sums: &mut [f32], samples: &[f32], gain: f32) {
    for (sum, sample) in sums.iter_mut().zip(samples) {
        *sum += gain * sample;
    }
}

struct Delay {
    /// Only the first `len` samples are in use.
    ring: Vec<f32>,
    len: usize,
    oldest: usize,
}

impl Delay {
    fn restart(&mut self, len: usize) {
        self.len = len.min(self.ring.len());
        self.ring[..self.len].fill(0.0);
        self.oldest = 0;
    }

    fn apply(&mut self, mut samples: &mut [f32]) {
        while self.len > 0 && !samples.is_empty() {
            let count = samples.len().min(self.len - self.oldest);
            let (part, rest) = samples.split_at_mut(count);
            part.swap_with_slice(&mut self.ring[self.oldest..][..count]);
            self.oldest = (self.oldest + count) % self.len;
            samples = rest;
        }
    }
}

/// One loudspeaker's way to its output.
struct Strip {
    /// There is one if the subwoofer plays its bass.
    high_pass: Option<CrossoverSide>,
    bands: [Option<Biquad>; BANDS],
    delay: Delay,
    /// It is negative for reversed polarity.
    gain: f32,
    output: usize,
    samples: Vec<f32>,
}

impl Strip {
    fn new(sample_rate: u32) -> Self {
        Self {
            high_pass: None,
            bands: [None; BANDS],
            delay: Delay {
                ring: vec![0.0; samples_in(Limits::DELAY.most, sample_rate)],
                len: 0,
                oldest: 0,
            },
            gain: 1.0,
            output: 0,
            samples: vec![0.0; Bus::capacity(sample_rate)],
        }
    }

    fn calibrate(&mut self, speaker: &Speaker, sample_rate: u32) {
        self.bands = speaker
            .bands
            .map(|band| band.is_on().then(|| band.filter(sample_rate)));
        self.delay
            .restart(samples_in(speaker.delay_ms, sample_rate));
        let polarity = if speaker.is_inverted { -1.0 } else { 1.0 };
        self.gain = polarity * factor(speaker.gain_db);
    }

    fn play(&mut self, output: &mut [f32]) {
        let samples = &mut self.samples[..output.len()];
        let high_pass = self.high_pass.iter_mut().flatten();
        for section in high_pass.chain(self.bands.iter_mut().flatten()) {
            section.filter(samples);
        }
        self.delay.apply(samples);
        add(output, samples, self.gain);
    }
}

pub(super) struct Chain {
    sample_rate: u32,
    /// In the order of the feeds. Only the first `strip_count` are in use.
    strips: [Strip; MAX_SPEAKERS],
    /// With none, the chain leaves the feeds alone.
    strip_count: usize,
    /// The index of the subwoofer's strip.
    subwoofer: Option<usize>,
    lfe_filter: Option<LfeFilter>,
    lfe_gain: f32,
    /// There is one if any strip has a high-pass.
    low_pass: Option<CrossoverSide>,
    /// Room for the sum of the feeds whose bass is moved.
    bass: Vec<f32>,
}

impl Chain {
    /// A chain that changes nothing.
    pub fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate,
            strips: std::array::from_fn(|_| Strip::new(sample_rate)),
            strip_count: 0,
            subwoofer: None,
            lfe_filter: None,
            lfe_gain: 1.0,
            low_pass: None,
            bass: vec![0.0; Bus::capacity(sample_rate)],
        }
    }

    /// Starts again from silence.
    pub fn restart(&mut self, settings: &RoomSettings, output: Output) {
        self.strip_count = 0;
        self.subwoofer = None;
        self.low_pass = None;
        if !settings.changes(output) {
            return;
        }
        let sample_rate = self.sample_rate;
        self.lfe_filter = settings.filters_lfe.then(|| LfeFilter::new(sample_rate));
        self.lfe_gain = if settings.boosts_lfe {
            factor(LFE_BOOST_DB)
        } else {
            1.0
        };
        let low_pass = Biquad::low_pass(settings.crossover_hz, BUTTERWORTH_Q, sample_rate);
        let high_pass = Biquad::high_pass(settings.crossover_hz, BUTTERWORTH_Q, sample_rate);
        for (strip, label) in self.strips.iter_mut().zip(settings.loudspeakers(output)) {
            let speaker = settings.speaker(label);
            strip.calibrate(&speaker, sample_rate);
            strip.output = settings.output_of(output, label);
            strip.high_pass = None;
            if label == Channel::LFE {
                self.subwoofer = Some(self.strip_count);
            } else if settings.manages_bass && !speaker.is_full_range {
                strip.high_pass = Some([high_pass; 2]);
                self.low_pass = Some([low_pass; 2]);
            }
            self.strip_count += 1;
        }
    }

    /// In samples.
    pub fn longest_delay(&self) -> usize {
        let strips = &self.strips[..self.strip_count];
        let delays = strips.iter().map(|strip| strip.delay.len);
        delays.max().unwrap_or(0)
    }

    pub fn is_neutral(&self) -> bool {
        self.strip_count == 0
    }

    pub fn process(&mut self, feeds: &mut Feeds) {
        if self.is_neutral() {
            return;
        }
        let len = feeds[0].len();
        // A subwoofer that the layout lacks takes the feed after its last, which is silent.
        for (strip, feed) in self.strips[..self.strip_count].iter_mut().zip(&*feeds) {
            strip.samples[..len].copy_from_slice(feed);
        }
        if let Some(subwoofer) = self.subwoofer {
            self.feed_subwoofer(subwoofer, feeds);
        }
        for feed in feeds.iter_mut() {
            feed.fill(0.0);
        }
        for strip in &mut self.strips[..self.strip_count] {
            strip.play(feeds[strip.output]);
        }
    }

    /// The LFE's filter and gain do not touch the bass of the other loudspeakers.
    fn feed_subwoofer(&mut self, subwoofer: usize, feeds: &Feeds) {
        let len = feeds[0].len();
        let lfe = &mut self.strips[subwoofer].samples[..len];
        if let Some(filter) = &mut self.lfe_filter {
            filter.filter(lfe);
        }
        for sample in lfe {
            *sample *= self.lfe_gain;
        }

        let Some(low_pass) = &mut self.low_pass else {
            return;
        };
        let bass = &mut self.bass[..len];
        bass.fill(0.0);
        for (strip, feed) in self.strips[..self.strip_count].iter().zip(feeds) {
            if strip.high_pass.is_some() {
                add(bass, feed, 1.0);
            }
        }
        for section in low_pass {
            section.filter(bass);
        }
        add(&mut self.strips[subwoofer].samples, bass, 1.0);
    }
}
