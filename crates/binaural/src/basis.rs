//! A few filters, of which every response of a head is a weighted sum.
//!
//! Responses that start at once are much alike, so a few principal components hold them all.
//! Each source then needs only gains, and the filters run once, on the sum of all sources.

use realfft::num_complex::Complex32;

use crate::equalise::Transform;
use crate::fourier::Fourier;
use crate::responses::Response;

/// The filters for each ear. The first is a plain impulse, which leaves sound as it is.
pub(crate) const FILTERS: usize = 11;

/// The gain of each filter.
pub(crate) type Weights = [f32; FILTERS];

/// The rounds of orthogonal iteration by which the components are found.
const ROUNDS: usize = 10;
/// The fit takes in the frequencies up to this.
const HIGHEST_HERTZ: f32 = 16_000.0;
/// Errors count alike below this, and less above, since a third of an octave grows wider.
const EVEN_BELOW_HERTZ: f32 = 300.0;
/// Sources are below the ears only while the head is tilted, so those directions count less.
const SHARE_BELOW_EARS: f32 = 0.3;
/// A component that shrinks to this share of its length is only the rounding of the others.
const VANISHED: f32 = 1e-4;

/// A response in two forms, on which every operation is done alike.
#[derive(Clone)]
struct Vector {
    taps: Vec<f32>,
    /// Its real and imaginary parts, scaled by how much each frequency counts. Lengths and angles
    /// are measured on this.
    spectrum: Vec<f32>,
}

impl Vector {
    fn dot(&self, other: &Self) -> f32 {
        let pairs = self.spectrum.iter().zip(&other.spectrum);
        pairs.map(|(first, second)| first * second).sum()
    }

    fn add(&mut self, gain: f32, other: &Self) {
        for (sum, tap) in self.taps.iter_mut().zip(&other.taps) {
            *sum += gain * tap;
        }
        for (sum, part) in self.spectrum.iter_mut().zip(&other.spectrum) {
            *sum += gain * part;
        }
    }

    fn scaled(&self, gain: f32) -> Self {
        Self {
            taps: self.taps.iter().map(|tap| gain * tap).collect(),
            spectrum: self.spectrum.iter().map(|part| gain * part).collect(),
        }
    }

    /// The part of it that is at right angles to some unit vectors, as a unit vector or else zeros.
    fn orthonormal_to(mut self, others: &[Self]) -> Self {
        let whole_length = self.dot(&self).sqrt();
        for other in others {
            self.add(-self.dot(other), other);
        }
        let length = self.dot(&self).sqrt();
        if length <= VANISHED * whole_length {
            return self.scaled(0.0);
        }
        self.scaled(1.0 / length)
    }
}

/// Makes vectors of responses.
struct Analyser {
    fourier: Fourier,
    bin_hertz: f32,
}

impl Analyser {
    fn new(taps: usize, sample_rate: u32) -> Self {
        let size = (2 * taps).next_power_of_two();
        Self {
            fourier: Fourier::new(size),
            bin_hertz: sample_rate as f32 / size as f32,
        }
    }

    fn vector(&mut self, taps: &[f32]) -> Vector {
        let mut bins = self.fourier.new_spectrum();
        self.fourier.forward(taps, &mut bins);
        bins.truncate((HIGHEST_HERTZ / self.bin_hertz) as usize);
        let mut spectrum = Vec::new();
        for (index, bin) in bins.iter().enumerate() {
            let hertz = index as f32 * self.bin_hertz;
            let scale = (EVEN_BELOW_HERTZ / hertz.max(EVEN_BELOW_HERTZ)).powf(0.25);
            spectrum.extend([scale * bin.re, scale * bin.im]);
        }
        Vector {
            taps: taps.to_vec(),
            spectrum,
        }
    }
}

/// The filters of one head.
#[derive(Debug, Clone)]
pub(crate) struct Basis {
    /// The taps of each.
    pub filters: Vec<Vec<f32>>,
    /// For each pair of filters, the loudness that their outputs have in common.
    shared_power: [Weights; FILTERS],
}

/// A basis, and the weights that give each of the responses that it was made for.
pub(crate) struct Fit {
    pub basis: Basis,
    /// For each response, those of the left ear and of the right.
    pub weights: Vec<[Weights; 2]>,
}

/// Finds the filters that come nearest to all these responses.
pub(crate) fn fit(responses: &[Response], sample_rate: u32) -> Fit {
    let taps = responses[0].ears[0].len();
    let mut analyser = Analyser::new(taps, sample_rate);
    let mut pairs = Vec::new();
    let mut examples = Vec::new();
    for response in responses {
        let pair = response.ears.each_ref().map(|ear| analyser.vector(ear));
        let is_below = response.direction[2] < -0.01;
        let share = if is_below { SHARE_BELOW_EARS } else { 1.0 };
        for ear in &pair {
            // Errors are heard in decibels, so a quiet ear must be fitted more closely.
            examples.push(ear.scaled(share.sqrt() * ear.dot(ear).powf(-1.25)));
        }
        pairs.push(pair);
    }

    let mut impulse_taps = vec![0.0; taps];
    impulse_taps[0] = 1.0;
    let impulse = analyser.vector(&impulse_taps);
    let mut components = principal_components(&examples, &impulse);
    // The first filter is used as it is, with a tap of 1, and so its weight takes its scale.
    let impulse_scale = components[0].taps[0];
    let weights_of = |ear: &Vector| {
        let mut weights: Weights = std::array::from_fn(|index| ear.dot(&components[index]));
        weights[0] *= impulse_scale;
        weights
    };
    let weights = pairs.iter().map(|pair| pair.each_ref().map(weights_of));
    let weights = weights.collect();
    components[0] = impulse;
    let filters = components.into_iter().map(|vector| vector.taps).collect();
    Fit {
        basis: Basis::new(filters, sample_rate),
        weights,
    }
}

/// Unit vectors at right angles: `first`, and then those that hold most of what it leaves.
fn principal_components(examples: &[Vector], first: &Vector) -> Vec<Vector> {
    let mut components = vec![first.clone().orthonormal_to(&[])];
    for index in 1..FILTERS {
        let guess = examples[index * examples.len() / FILTERS].clone();
        components.push(guess);
    }
    for _ in 0..ROUNDS {
        for index in 1..FILTERS {
            let mut sum = first.scaled(0.0);
            for example in examples {
                sum.add(example.dot(&components[index]), example);
            }
            // A second pass takes out what rounding has left of the earlier ones.
            let earlier = &components[..index];
            components[index] = sum.orthonormal_to(earlier).orthonormal_to(earlier);
        }
    }
    components
}

impl Basis {
    fn new(filters: Vec<Vec<f32>>, sample_rate: u32) -> Self {
        let mut transform = Transform::new(sample_rate as f32, filters[0].len());
        let sounds = transform.spectra();
        let spectra: Vec<Vec<Complex32>> = filters
            .iter()
            .map(|taps| transform.spectrum(taps))
            .collect();
        let mut shared_power = [[0.0; FILTERS]; FILTERS];
        for (row, first) in shared_power.iter_mut().zip(&spectra) {
            for (power, second) in row.iter_mut().zip(&spectra) {
                let bins = first.iter().zip(second);
                let products = bins.map(|(first, second)| (first * second.conj()).re);
                *power = sounds.through(products).mean();
            }
        }
        Self {
            filters,
            shared_power,
        }
    }

    /// The gain in loudness, as a power, of the response with these weights.
    pub fn power(&self, weights: &Weights) -> f32 {
        let mut products = [0.0; FILTERS];
        for (row, weight) in self.shared_power.iter().zip(weights) {
            for (product, shared) in products.iter_mut().zip(row) {
                *product += weight * shared;
            }
        }
        let pairs = products.iter().zip(weights);
        pairs.map(|(product, weight)| product * weight).sum()
    }
}
