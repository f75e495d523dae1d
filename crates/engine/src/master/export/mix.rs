//! The mix check. Sources pass their audio on, so the host's own mix at the Master's input should be
//! their sum. Where it is not, the host has done something that the master lacks.
//!
//! Both are compared as the mean of left and right, a quarter of a second at a time.

use std::collections::BTreeMap;
use std::ops::Range;

use realfft::RealFftPlanner;
use soffit_deliver::Ruler;
use soffit_link::{MAX_LANES, Sides};
use soffit_scene::{Timing, sample};

/// A difference counts from this share of the mix's energy, -30 dB, and this power, -80 dBFS.
const SHARE: f64 = 1e-3;
const FLOOR: f64 = 1e-8;
/// A source is named if a change of its level explains this share of the difference.
const BLAME: f64 = 0.3;
/// The most spans that are told for one cause; later ones are joined to the last.
const SPANS: usize = 4;

/// The gains at which hosts put a mono track on each side: pan laws of 0, -3, -4.5 and -6 dB. The last
/// is also the mean of a track that stays on one side.
const PAN_LAWS: [f32; 4] = [1.0, std::f32::consts::FRAC_1_SQRT_2, 0.594_604, 0.5];

/// Why the mixes differ. A source is known by its index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Silent,
    Missing(usize),
    Level(usize),
    Shifted(usize),
    Other,
}

pub(super) struct MixCheck {
    timing: Timing,
    /// The position of the first sample that is held.
    start: i64,
    host: Vec<f32>,
    /// What each source passes on; empty while that is silence.
    sources: Vec<Vec<f32>>,
    /// The part of that which is a mono track, before the host's pan law.
    mono_parts: Vec<Vec<f32>>,
    /// The sum of each channel of all Beds.
    beds: [Vec<f32>; MAX_LANES],
    /// Where each cause was found, and its first figure: decibels or samples.
    found: BTreeMap<Cause, (Vec<Range<i64>>, f64)>,
    planner: RealFftPlanner<f32>,
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0f32; 8];
    let ((a8, a_rest), (b8, b_rest)) = (a.as_chunks::<8>(), b[..b.len().min(a.len())].as_chunks::<8>());
    a8.iter().zip(b8).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    let rest = a_rest.iter().zip(b_rest).filter(|_| a8.len() == b8.len()).map(|(a, b)| a * b);
    sums.into_iter().chain(rest).map(f64::from).sum()
}

fn add(sum: &mut [f32], samples: &[f32], gain: f32) {
    soffit_simd::vectorised!(sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += gain * sample));
}

/// Adds samples at an offset, to a vector that grows only for sound.
fn add_at(sum: &mut Vec<f32>, offset: usize, samples: &[f32], gain: f32) {
    if !sample::is_silent(samples) {
        if offset == sum.len() {
            return sum.extend(samples.iter().map(|sample| gain * sample));
        }
        sum.resize(sum.len().max(offset + samples.len()), 0.0);
        add(&mut sum[offset..], samples, gain);
    }
}

impl MixCheck {
    pub fn new(timing: Timing, start: i64) -> Self {
        let (host, sources, beds, found) = Default::default();
        Self {
            timing,
            start,
            host,
            sources,
            mono_parts: Vec::new(),
            beds,
            found,
            planner: RealFftPlanner::new(),
        }
    }

    /// Notes the left and right outputs of a source, from a position on.
    pub fn source(&mut self, index: usize, position: i64, outputs: [&[f32]; 2], sides: Sides) {
        let count = self.sources.len().max(index + 1);
        self.sources.resize(count, Vec::new());
        self.mono_parts.resize(count, Vec::new());
        let is_one_lane = std::ptr::eq(outputs[0], outputs[1]);
        let lanes = if is_one_lane { &outputs[..1] } else { &outputs[..] };
        let (sum, gain) = match sides {
            Sides::One => (&mut self.mono_parts[index], 1.0),
            Sides::OneHalved => (&mut self.mono_parts[index], 2.0),
            Sides::Kept | Sides::Folded => (&mut self.sources[index], 1.0 / lanes.len() as f32),
        };
        for lane in lanes {
            add_at(sum, (position - self.start) as usize, lane, gain);
        }
    }

    /// Notes a channel of a Bed.
    pub fn bed(&mut self, channel: usize, position: i64, samples: &[f32]) {
        add_at(&mut self.beds[channel], (position - self.start) as usize, samples, 1.0);
    }

    /// Takes the host's mix of a frame whose sources have all been noted.
    pub fn host(&mut self, samples: impl Iterator<Item = f32>) {
        self.host.extend(samples);
        if self.host.len() >= self.timing.sample_rate as usize / 4 {
            self.compare();
        }
    }

    fn compare(&mut self) {
        let span = self.start..self.start + self.host.len() as i64;
        self.pan_mono_parts();
        self.sources
            .iter_mut()
            .chain(&mut self.beds)
            .filter(|own| !own.is_empty())
            .for_each(|own| own.resize(self.host.len(), 0.0));
        if let Some((cause, figure)) = self.diagnose() {
            let spans = &mut self.found.entry(cause).or_insert((Vec::new(), figure)).0;
            let full = spans.len() >= SPANS;
            match spans.last_mut() {
                Some(last) if full || span.start - last.end < i64::from(self.timing.sample_rate) => {
                    last.end = span.end
                }
                _ => spans.push(span.clone()),
            }
        }
        self.start = span.end;
        self.sources.iter_mut().chain(&mut self.beds).chain([&mut self.host]).for_each(Vec::clear);
    }

    /// Adds the mono tracks to their sources, at the pan law that fits the host's mix best.
    fn pan_mono_parts(&mut self) {
        if self.mono_parts.iter().all(Vec::is_empty) {
            return;
        }
        let mut rest = self.host.clone();
        for source in &self.sources {
            add(&mut rest, source, -1.0);
        }
        let mut all_mono = vec![0.0; rest.len()];
        for part in &self.mono_parts {
            add(&mut all_mono, part, 1.0);
        }
        let best_gain = (dot(&rest, &all_mono) / dot(&all_mono, &all_mono).max(f64::MIN_POSITIVE)) as f32;
        let distance = |law: &f32| (law - best_gain).abs();
        let law = PAN_LAWS.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1.0);
        for (source, part) in self.sources.iter_mut().zip(&mut self.mono_parts) {
            add_at(source, 0, part, law);
            part.clear();
        }
    }

    fn diagnose(&mut self) -> Option<(Cause, f64)> {
        let mut difference = self.host.clone();
        self.sources.iter().for_each(|source| add(&mut difference, source, -1.0));
        let (heard, allowed) = (dot(&self.host, &self.host), FLOOR * self.host.len() as f64);
        let allowed = allowed.max(SHARE * heard);
        if dot(&difference, &difference) <= allowed {
            return None;
        } else if heard == 0.0 {
            return Some((Cause::Silent, 0.0));
        }
        self.allow_for_fold_down(&mut difference);
        let left = dot(&difference, &difference);
        if left <= allowed {
            return None;
        }
        // For each source, the change of gain that fits best, and the energy which that explains.
        let fits = self.sources.iter().enumerate().filter(|(_, source)| !source.is_empty()).map(
            |(index, source)| {
                let (shared, own) = (dot(&difference, source), dot(source, source).max(f64::MIN_POSITIVE));
                (index, shared / own, shared * shared / own)
            },
        );
        let Some((index, change, explained)) = fits.max_by(|a, b| a.2.total_cmp(&b.2)) else {
            return Some((Cause::Other, 0.0));
        };
        let unexplained = left - explained;
        Some(
            match self
                .shift(index, &difference)
                .filter(|shift| shift.1 < 0.5 * unexplained && unexplained > allowed)
            {
                Some((lag, _)) => (Cause::Shifted(index), lag as f64),
                None if explained < BLAME * left => (Cause::Other, 0.0),
                None if (1.0 + change).abs() < 0.05 => (Cause::Missing(index), 0.0),
                None => (Cause::Level(index), 20.0 * (1.0 + change).abs().log10()),
            },
        )
    }

    /// Some hosts pass on only a surround bus's first two channels, and others fold all of it down in
    /// a way of their own. If the Beds' other channels are in the host's mix, this takes out whatever
    /// fixed mix of the Beds fits best.
    fn allow_for_fold_down(&self, difference: &mut Vec<f32>) {
        let (mut basis, mut rest, mut folded): (Vec<Vec<f32>>, _, _) =
            (Vec::new(), difference.clone(), false);
        for (channel, samples) in self.beds.iter().enumerate().filter(|(_, samples)| !samples.is_empty()) {
            let mut own = samples.clone();
            basis.iter().for_each(|earlier| {
                let shared = dot(&own, earlier) as f32;
                add(&mut own, earlier, -shared);
            });
            let (energy, whole) = (dot(&own, &own), dot(samples, samples));
            folded |= channel >= 2 && dot(&self.host, samples) > 0.1 * whole;
            if energy > 1e-6 * whole && energy > 1e-20 {
                own.iter_mut().for_each(|sample| *sample /= energy.sqrt() as f32);
                let shared = dot(&rest, &own) as f32;
                add(&mut rest, &own, -shared);
                basis.push(own);
            }
        }
        if folded {
            *difference = rest;
        }
    }

    /// By how many samples later a source fits the host's mix best, and the energy that would then
    /// differ. There is none if it fits best where it is.
    fn shift(&mut self, index: usize, difference: &[f32]) -> Option<(i64, f64)> {
        let (source, mut alone) = (&self.sources[index], difference.to_vec());
        add(&mut alone, source, 1.0);
        let (len, size) = (source.len(), (2 * source.len()).next_power_of_two());
        let (forward, inverse) = (self.planner.plan_fft_forward(size), self.planner.plan_fft_inverse(size));
        let spectrum = |samples: &[f32]| {
            let (mut input, mut output) = (samples.to_vec(), forward.make_output_vec());
            input.resize(size, 0.0);
            forward.process(&mut input, &mut output).ok().map(|()| output)
        };
        let mut product: Vec<_> =
            spectrum(&alone)?.iter().zip(spectrum(source)?).map(|(a, b)| a * b.conj()).collect();
        let mut correlation = inverse.make_output_vec();
        inverse.process(&mut product, &mut correlation).ok()?;
        let reach = len as i64 * 3 / 4;
        let at = |lag: &i64| correlation[lag.rem_euclid(size as i64) as usize];
        let lag = (-reach..=reach).max_by(|a, b| at(a).total_cmp(&at(b))).filter(|&lag| lag != 0)?;
        let overlap = len - lag.unsigned_abs() as usize;
        let rest = &mut alone[lag.max(0) as usize..][..overlap];
        add(rest, &source[(-lag).max(0) as usize..], -1.0);
        Some((lag, dot(rest, rest) * len as f64 / overlap as f64))
    }

    /// What the report must say. `name` gives that of a source.
    pub fn finish(mut self, ruler: &Ruler, name: impl Fn(usize) -> String) -> Vec<String> {
        self.compare();
        let at = |position| ruler.timecode_at(position);
        let line = |(&cause, (spans, figure)): (&Cause, &(Vec<Range<i64>>, f64))| {
            let spans: Vec<String> =
                spans.iter().map(|span| format!("from {} to {}", at(span.start), at(span.end))).collect();
            let why = match cause {
                Cause::Silent => "nothing reaches the Master's input. The tracks are muted in the host, or the Master is not on their bus".into(),
                Cause::Missing(index) => format!("\"{}\" is in the master but not in the host's mix. Its track is muted or routed elsewhere", name(index)),
                Cause::Level(index) => format!("\"{}\" is at {figure:+.1} dB in the host's mix. A fader, pan or effect after the source does not reach the master", name(index)),
                Cause::Shifted(index) => format!("\"{}\" is out of time with the host's mix. Add {figure} samples to its Time offset", name(index)),
                Cause::Other => "a track has no Panner or Bed, or there are faders or effects after them. None of that reaches the master".to_owned(),
            };
            format!("the host's mix differs from the master {}: {why}", spans.join(", "))
        };
        self.found.iter().map(line).collect()
    }
}
