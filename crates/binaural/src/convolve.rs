//! Convolution with no latency. The first part of each response is applied sample by sample. The
//! others need only input from earlier blocks, so they are applied by FFT as each block begins.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use soffit_scene::{Channel, sample};
use soffit_simd::vectorised;

use crate::direction::{self, Direction};
use crate::head::{EAR_GAIN, PARTS};
use crate::{Head, Orientation};

/// The blocks over which a turn of the head fades in: about 5 ms.
const FADE: usize = 8;

/// Transforms of two blocks, with their working memory.
struct Fourier {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    time: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Fourier {
    /// Transforms `samples`, followed by silence.
    fn spectrum(&mut self, samples: &[f32], into: &mut [Complex32]) {
        self.time[..samples.len()].copy_from_slice(samples);
        self.time[samples.len()..].fill(0.0);
        self.forward
            .process_with_scratch(&mut self.time, into, &mut self.scratch)
            .expect("the sizes are fixed");
    }
}

/// One loudspeaker's recent past.
#[derive(Clone)]
struct Feed {
    direction: Option<Direction>,
    /// The last block, then the current one.
    samples: Vec<f32>,
    /// The spectra of `samples` as it was after each of the last blocks, newest first.
    spectra: Vec<Vec<Complex32>>,
    /// For how many blocks before this one it has been silent.
    quiet: usize,
}

/// One ear's response to one loudspeaker.
#[derive(Clone)]
struct Response {
    first: Vec<f32>,
    later: Vec<Vec<Complex32>>,
}

/// One ear at one orientation.
#[derive(Clone)]
struct Ear {
    responses: Vec<Response>,
    /// Its output for the current block, so far.
    output: Vec<f32>,
}

/// Turns loudspeaker feeds into the signals at two ears.
pub struct Headphones {
    head: Head,
    fourier: Fourier,
    feeds: Vec<Feed>,
    /// The left and right ear as they are, then as they were before the last turn.
    ears: [Ear; 4],
    orientation: Orientation,
    /// The samples of the current block that are done.
    filled: usize,
    /// The samples for which the earlier ears are still heard.
    fading: usize,
}

impl Headphones {
    /// Headphones that stand in for these loudspeakers. An LFE goes straight to both ears.
    pub fn new(head: Head, speakers: &[Channel]) -> Self {
        let (block, mut planner) = (head.block, RealFftPlanner::new());
        let (forward, inverse) = (
            planner.plan_fft_forward(2 * block),
            planner.plan_fft_inverse(2 * block),
        );
        let (time, bins) = (forward.make_input_vec(), forward.make_output_vec());
        let scratch =
            vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        let spectra = vec![bins.clone(); PARTS - 1];
        let feed = |&speaker: &Channel| Feed {
            direction: direction::of_speaker(speaker),
            samples: time.clone(),
            spectra: spectra.clone(),
            quiet: PARTS,
        };
        let feeds = speakers.iter().map(feed).collect();
        let response = Response {
            first: vec![0.0; block],
            later: spectra,
        };
        let ear = Ear {
            responses: vec![response; speakers.len()],
            output: vec![0.0; block],
        };
        let mut headphones = Self {
            head,
            fourier: Fourier {
                forward,
                inverse,
                time,
                bins,
                scratch,
            },
            feeds,
            ears: std::array::from_fn(|_| ear.clone()),
            orientation: Orientation::default(),
            filled: 0,
            fading: 0,
        };
        headphones.aim();
        headphones
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        for feed in &mut self.feeds {
            feed.samples.fill(0.0);
            feed.spectra
                .iter_mut()
                .for_each(|spectrum| spectrum.fill(Complex32::ZERO));
            feed.quiet = PARTS;
        }
        (self.filled, self.fading) = (0, 0);
    }

    /// Fills both `outputs` from as many samples of each feed.
    pub fn process(
        &mut self,
        orientation: Orientation,
        feeds: &[impl AsRef<[f32]>],
        outputs: [&mut [f32]; 2],
    ) {
        let (block, [left, right], mut done) = (self.head.block, outputs, 0);
        while done < left.len() {
            if self.filled == 0 {
                self.begin_block(orientation);
            }
            let (at, len) = (self.filled, (block - self.filled).min(left.len() - done));
            let ears = &mut self.ears[..if self.fading > 0 { 4 } else { 2 }];
            for (index, (feed, input)) in self.feeds.iter_mut().zip(feeds).enumerate() {
                feed.samples[block + at..][..len]
                    .copy_from_slice(&input.as_ref()[done..done + len]);
                if feed.quiet == 0 || !sample::is_silent(&feed.samples[block..block + at + len]) {
                    for Ear { responses, output } in ears.iter_mut() {
                        add_direct(
                            &responses[index].first,
                            &feed.samples[at + 1..],
                            &mut output[at..at + len],
                        );
                    }
                }
            }
            for (side, output) in [&mut *left, &mut *right].into_iter().enumerate() {
                let (new, old) = (
                    &self.ears[side].output[at..],
                    &self.ears[side + 2].output[at..],
                );
                for (step, sample) in output[done..done + len].iter_mut().enumerate() {
                    let share = self.fading.saturating_sub(step) as f32 / (FADE * block) as f32;
                    *sample = new[step] + share * (old[step] - new[step]);
                }
            }
            (done, self.filled, self.fading) = (
                done + len,
                (at + len) % block,
                self.fading.saturating_sub(len),
            );
        }
    }

    fn begin_block(&mut self, orientation: Orientation) {
        let block = self.head.block;
        for feed in &mut self.feeds {
            feed.quiet = if sample::is_silent(&feed.samples[block..]) {
                (feed.quiet + 1).min(PARTS)
            } else {
                0
            };
            feed.spectra.rotate_right(1);
            if feed.quiet < 2 {
                self.fourier.spectrum(&feed.samples, &mut feed.spectra[0]);
            } else {
                feed.spectra[0].fill(Complex32::ZERO);
            }
            feed.samples.copy_within(block.., 0);
        }
        if orientation != self.orientation && self.fading == 0 {
            self.ears.rotate_left(2);
            (self.orientation, self.fading) = (orientation, FADE * block);
            self.aim();
        }
        let Fourier {
            inverse,
            time,
            bins,
            scratch,
            ..
        } = &mut self.fourier;
        for ear in &mut self.ears[..if self.fading > 0 { 4 } else { 2 }] {
            bins.fill(Complex32::ZERO);
            for (feed, response) in self
                .feeds
                .iter()
                .zip(&ear.responses)
                .filter(|pair| pair.0.quiet < PARTS)
            {
                vectorised!(
                    for (past, part) in feed.spectra.iter().zip(&response.later) {
                        bins.iter_mut()
                            .zip(past.iter().zip(part))
                            .for_each(|(sum, (a, b))| *sum += a * b);
                    }
                );
            }
            (bins[0].im, bins[block].im) = (0.0, 0.0);
            inverse
                .process_with_scratch(bins, time, scratch)
                .expect("the sizes are fixed");
            ear.output
                .iter_mut()
                .zip(&time[block..])
                .for_each(|(sum, own)| *sum = own / (2 * block) as f32);
        }
    }

    /// Loads the responses for the current orientation.
    fn aim(&mut self) {
        for (index, feed) in self.feeds.iter().enumerate() {
            let heard = feed
                .direction
                .map(|own| direction::nearest(&self.head.directions, self.orientation.hears(own)));
            for (side, ear) in self.ears[..2].iter_mut().enumerate() {
                let Response { first, later } = &mut ear.responses[index];
                let Some(direction) = heard else {
                    first[0] = EAR_GAIN;
                    continue;
                };
                let mut parts = self.head.response(direction, side).chunks(self.head.block);
                first.copy_from_slice(parts.next().unwrap_or_default());
                parts
                    .zip(later)
                    .for_each(|(part, spectrum)| self.fourier.spectrum(part, spectrum));
            }
        }
    }
}

/// Adds a convolution to `output`. `input` starts `taps.len() - 1` samples before it.
fn add_direct(taps: &[f32], input: &[f32], output: &mut [f32]) {
    vectorised!(
        for (offset, taps) in (0..).step_by(4).zip(taps.as_chunks::<4>().0.iter().rev()) {
            let part = |more: usize| &input[offset + more..][..output.len()];
            let (a, b, c, d) = (part(0), part(1), part(2), part(3));
            for (at, sum) in output.iter_mut().enumerate() {
                *sum += (a[at] * taps[3] + b[at] * taps[2]) + (c[at] * taps[1] + d[at] * taps[0]);
            }
        }
    );
}
