//! Convolution with no latency. The first part of each response is applied sample by sample. The
//! others need only input from earlier blocks, so they are applied by FFT as each block begins.

use realfft::num_complex::Complex32;
use soffit_scene::{Channel, sample};
use soffit_simd::vectorised;

use crate::direction::{self, Direction};
use crate::fourier::Fourier;
use crate::head::{EAR_GAIN, PARTS};
use crate::{Head, Orientation};

/// The blocks over which a turn of the head fades in: about 5 ms.
const FADE_BLOCKS: usize = 8;

/// One loudspeaker's recent past.
#[derive(Clone)]
struct Feed {
    /// An LFE has none.
    direction: Option<Direction>,
    /// The last block, then the current one.
    samples: Vec<f32>,
    /// The spectra of `samples` as it was after each of the last blocks, newest first.
    spectra: Vec<Vec<Complex32>>,
    /// For how many blocks before this one it has been silent, up to [`PARTS`].
    silent_blocks: usize,
}

impl Feed {
    fn reset(&mut self) {
        self.samples.fill(0.0);
        for spectrum in &mut self.spectra {
            spectrum.fill(Complex32::ZERO);
        }
        self.silent_blocks = PARTS;
    }

    /// Makes the current block the last one.
    fn advance(&mut self, fourier: &mut Fourier) {
        let block = self.samples.len() / 2;
        self.silent_blocks = if sample::is_silent(&self.samples[block..]) {
            (self.silent_blocks + 1).min(PARTS)
        } else {
            0
        };
        self.spectra.rotate_right(1);
        // A spectrum is of two blocks, so it is zero only if both are silent.
        if self.silent_blocks < 2 {
            fourier.forward(&self.samples, &mut self.spectra[0]);
        } else {
            self.spectra[0].fill(Complex32::ZERO);
        }
        self.samples.copy_within(block.., 0);
    }
}

/// One ear's response to one loudspeaker.
#[derive(Clone)]
struct Response {
    /// The taps of its first part.
    first: Vec<f32>,
    /// The spectrum of each later part.
    later: Vec<Vec<Complex32>>,
}

/// One ear at one orientation.
#[derive(Clone)]
struct Ear {
    /// Its response to each loudspeaker.
    responses: Vec<Response>,
    /// Its output for the current block, so far.
    output: Vec<f32>,
}

impl Ear {
    /// Starts the output of a block with all that earlier blocks give to it. `sum` is working memory.
    fn begin_block(&mut self, feeds: &[Feed], fourier: &mut Fourier, sum: &mut [Complex32]) {
        sum.fill(Complex32::ZERO);
        for (feed, response) in feeds.iter().zip(&self.responses) {
            if feed.silent_blocks < PARTS {
                add_products(&feed.spectra, &response.later, sum);
            }
        }
        let samples = fourier.inverse(sum);
        // This is overlap-save: the first half has wrapped around, and is dropped.
        let second_half = &samples[self.output.len()..];
        for (output, sample) in self.output.iter_mut().zip(second_half) {
            *output = sample / samples.len() as f32;
        }
    }
}

/// Both ears, left then right, through a turn of the head.
struct Ears {
    current: [Ear; 2],
    /// The ears as they were before the last turn.
    previous: [Ear; 2],
    /// The samples for which the previous ears are still heard.
    fading: usize,
}

impl Ears {
    /// The ears whose output is needed.
    fn heard(&mut self) -> impl Iterator<Item = &mut Ear> {
        let previous = if self.fading > 0 {
            &mut self.previous[..]
        } else {
            &mut []
        };
        self.current.iter_mut().chain(previous)
    }
}

/// Turns loudspeaker feeds into the signals at two ears.
pub struct Headphones {
    head: Head,
    /// Transforms of two blocks.
    fourier: Fourier,
    /// Working memory for [`Ear::begin_block`].
    spectrum_sum: Vec<Complex32>,
    feeds: Vec<Feed>,
    ears: Ears,
    /// The orientation of the current ears.
    orientation: Orientation,
    /// The samples of the current block that are done.
    filled: usize,
}

impl Headphones {
    /// Headphones that stand in for these loudspeakers. An LFE goes straight to both ears.
    pub fn new(head: Head, speakers: &[Channel]) -> Self {
        let block = head.block;
        let fourier = Fourier::new(2 * block);
        let silent_spectra = vec![fourier.new_spectrum(); PARTS - 1];
        let silent_feed = |&speaker: &Channel| Feed {
            direction: direction::of_speaker(speaker),
            samples: vec![0.0; 2 * block],
            spectra: silent_spectra.clone(),
            silent_blocks: PARTS,
        };
        let feeds = speakers.iter().map(silent_feed).collect();
        let response = Response {
            first: vec![0.0; block],
            later: silent_spectra,
        };
        let ear = Ear {
            responses: vec![response; speakers.len()],
            output: vec![0.0; block],
        };
        let pair = [ear.clone(), ear];
        let mut headphones = Self {
            head,
            spectrum_sum: fourier.new_spectrum(),
            fourier,
            feeds,
            ears: Ears {
                current: pair.clone(),
                previous: pair,
                fading: 0,
            },
            orientation: Orientation::default(),
            filled: 0,
        };
        headphones.load_responses();
        headphones
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        for feed in &mut self.feeds {
            feed.reset();
        }
        self.filled = 0;
        self.ears.fading = 0;
    }

    /// Fills both `outputs` from as many samples of each feed.
    pub fn process(
        &mut self,
        orientation: Orientation,
        feeds: &[impl AsRef<[f32]>],
        outputs: [&mut [f32]; 2],
    ) {
        let block = self.head.block;
        let [left, right] = outputs;
        let mut done = 0;
        while done < left.len() {
            if self.filled == 0 {
                self.begin_block(orientation);
            }
            let len = (block - self.filled).min(left.len() - done);
            for (speaker, input) in feeds.iter().enumerate().take(self.feeds.len()) {
                self.add_input(speaker, &input.as_ref()[done..][..len]);
            }
            self.write_output(0, &mut left[done..][..len]);
            self.write_output(1, &mut right[done..][..len]);
            done += len;
            self.filled = (self.filled + len) % block;
            self.ears.fading = self.ears.fading.saturating_sub(len);
        }
    }

    /// Takes a loudspeaker's next samples of this block, and applies the first part of its responses.
    fn add_input(&mut self, speaker: usize, input: &[f32]) {
        let start = self.filled;
        let end = start + input.len();
        let feed = &mut self.feeds[speaker];
        let current_block = &mut feed.samples[self.head.block..];
        current_block[start..end].copy_from_slice(input);
        // The first part reaches back no further than the last block.
        if feed.silent_blocks > 0 && sample::is_silent(&current_block[..end]) {
            return;
        }
        for ear in self.ears.heard() {
            let taps = &ear.responses[speaker].first;
            add_convolution(
                taps,
                &feed.samples[start + 1..],
                &mut ear.output[start..end],
            );
        }
    }

    /// Gives the next samples of the left (0) or right (1) ear, faded from its previous orientation.
    fn write_output(&self, side: usize, output: &mut [f32]) {
        let current = &self.ears.current[side].output[self.filled..];
        let previous = &self.ears.previous[side].output[self.filled..];
        let fade_len = (FADE_BLOCKS * self.head.block) as f32;
        for (index, sample) in output.iter_mut().enumerate() {
            let previous_share = self.ears.fading.saturating_sub(index) as f32 / fade_len;
            *sample = current[index] + previous_share * (previous[index] - current[index]);
        }
    }

    fn begin_block(&mut self, orientation: Orientation) {
        for feed in &mut self.feeds {
            feed.advance(&mut self.fourier);
        }
        // A new turn waits until the last one has faded in.
        if orientation != self.orientation && self.ears.fading == 0 {
            std::mem::swap(&mut self.ears.current, &mut self.ears.previous);
            self.ears.fading = FADE_BLOCKS * self.head.block;
            self.orientation = orientation;
            self.load_responses();
        }
        for ear in self.ears.heard() {
            ear.begin_block(&self.feeds, &mut self.fourier, &mut self.spectrum_sum);
        }
    }

    /// Gives the current ears their responses for the current orientation.
    fn load_responses(&mut self) {
        for (speaker, feed) in self.feeds.iter().enumerate() {
            let Some(in_room) = feed.direction else {
                for ear in &mut self.ears.current {
                    ear.responses[speaker].first[0] = EAR_GAIN;
                }
                continue;
            };
            let nearest =
                direction::nearest(&self.head.directions, self.orientation.hears(in_room));
            for (side, ear) in self.ears.current.iter_mut().enumerate() {
                let response = &mut ear.responses[speaker];
                let (first, later) = self.head.response(nearest, side).split_at(self.head.block);
                response.first.copy_from_slice(first);
                for (part, spectrum) in later.chunks(self.head.block).zip(&mut response.later) {
                    self.fourier.forward(part, spectrum);
                }
            }
        }
    }
}

/// Adds the product of each input spectrum and the part of a response that it meets.
fn add_products(inputs: &[Vec<Complex32>], parts: &[Vec<Complex32>], sum: &mut [Complex32]) {
    vectorised!({
        for (input, part) in inputs.iter().zip(parts) {
            for (bin, (signal, gain)) in sum.iter_mut().zip(input.iter().zip(part)) {
                *bin += signal * gain;
            }
        }
    });
}

/// Adds a convolution to `output`. `input` starts `taps.len() - 1` samples before it.
fn add_convolution(taps: &[f32], input: &[f32], output: &mut [f32]) {
    // Four taps at a time make a quarter as many passes over the output.
    let (tap_groups, _) = taps.as_chunks::<4>();
    vectorised!({
        // The last taps meet the oldest input.
        for (group, taps) in tap_groups.iter().rev().enumerate() {
            let shifted = |shift: usize| &input[4 * group + shift..][..output.len()];
            let [x0, x1, x2, x3] = [shifted(0), shifted(1), shifted(2), shifted(3)];
            for (index, sum) in output.iter_mut().enumerate() {
                let older = x0[index] * taps[3] + x1[index] * taps[2];
                let newer = x2[index] * taps[1] + x3[index] * taps[0];
                *sum += older + newer;
            }
        }
    });
}
