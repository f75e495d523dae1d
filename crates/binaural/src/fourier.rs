//! Real Fourier transforms of one size, which allocate nothing once they are made.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// The transform and its inverse, with their working memory.
pub(crate) struct Fourier {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Fourier {
    /// Transforms of an even number of samples.
    pub fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            forward,
            inverse,
            samples: vec![0.0; size],
            scratch: vec![Complex32::ZERO; scratch_len],
        }
    }

    /// Allocates the spectrum of silence.
    pub fn new_spectrum(&self) -> Vec<Complex32> {
        self.forward.make_output_vec()
    }

    /// Transforms `samples`, followed by silence.
    pub fn forward(&mut self, samples: &[f32], spectrum: &mut [Complex32]) {
        self.samples[..samples.len()].copy_from_slice(samples);
        self.samples[samples.len()..].fill(0.0);
        self.forward
            .process_with_scratch(&mut self.samples, spectrum, &mut self.scratch)
            .expect("the sizes are fixed");
    }

    /// The samples of a spectrum, too large by a factor of their number. This spoils the spectrum.
    pub fn inverse(&mut self, spectrum: &mut [Complex32]) -> &[f32] {
        // The first and last bins of a real signal are real, and the library refuses any others.
        let last = spectrum.len() - 1;
        spectrum[0].im = 0.0;
        spectrum[last].im = 0.0;
        self.inverse
            .process_with_scratch(spectrum, &mut self.samples, &mut self.scratch)
            .expect("the sizes are fixed");
        &self.samples
    }
}
