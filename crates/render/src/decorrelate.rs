//! Decorrelation: a different all-pass filter for each loudspeaker.
//!
//! BS.2127 uses FIR filters and delays the direct path to match. A monitor with no latency cannot,
//! so these are recursive: flat in magnitude, with no delay, and dying away in about 100 ms.

/// The sample rate at which [`DELAYS`] are given.
const DELAYS_RATE: usize = 48_000;

/// Each loudspeaker's four delays, in samples. They are primes, so that no two loudspeakers share an echo pattern.
#[rustfmt::skip]
const DELAYS: [[usize; 4]; crate::MAX_SPEAKERS] = [
    [11, 79, 163, 401], [13, 149, 229, 257], [17, 97, 251, 347], [19, 131, 173, 283],
    [23, 83, 211, 379], [29, 157, 191, 313], [31, 107, 239, 269], [37, 137, 167, 359],
    [41, 89, 223, 293], [43, 151, 181, 389], [47, 101, 241, 331], [53, 127, 197, 263],
    [59, 109, 227, 367], [61, 139, 179, 307], [67, 103, 233, 277], [71, 113, 199, 349],
];

/// Each section's feedback. Four in a row pass 6% of the input straight through.
const FEEDBACK: f32 = 0.5;

/// Values below this are flushed, long before they would turn denormal.
const QUIET: f32 = 1e-12;

/// A Schroeder all-pass filter.
struct Section {
    /// A circular delay line, whose oldest value is at `position`.
    line: Vec<f32>,
    position: usize,
    feedback: f32,
}

impl Section {
    fn filter(&mut self, samples: &mut [f32]) {
        for sample in samples {
            let delayed = self.line[self.position];
            let fed_back = *sample + self.feedback * delayed;
            *sample = delayed - self.feedback * fed_back;
            // One NaN or infinity would otherwise go round for ever.
            let is_kept = fed_back.abs() > QUIET && fed_back.is_finite();
            self.line[self.position] = if is_kept { fed_back } else { 0.0 };
            self.position += 1;
            if self.position == self.line.len() {
                self.position = 0;
            }
        }
    }
}

/// The filter of one loudspeaker.
pub(crate) struct Decorrelator {
    sections: [Section; 4],
    /// Samples after which silence in is sure to give silence out.
    tail: usize,
    /// The samples that are left of the tail. At 0 the filter is not run.
    ringing: usize,
}

impl Decorrelator {
    pub fn new(speaker: usize, sample_rate: u32) -> Self {
        let sections = std::array::from_fn(|stage| {
            let delay = DELAYS[speaker][stage] * sample_rate as usize / DELAYS_RATE;
            Section {
                line: vec![0.0; delay.max(1)],
                position: 0,
                // Alternate signs keep the group delay of the bass short.
                feedback: if stage % 2 == 0 { FEEDBACK } else { -FEEDBACK },
            }
        });
        Self {
            sections,
            tail: sample_rate as usize / 2,
            ringing: 0,
        }
    }

    pub fn reset(&mut self) {
        for section in &mut self.sections {
            section.line.fill(0.0);
        }
        self.ringing = 0;
    }

    /// Filters `input`, adds it to `output`, and leaves it all zeros. Unless `is_fed`, it is so already.
    pub fn add(&mut self, input: &mut [f32], is_fed: bool, output: &mut [f32]) {
        self.ringing = if is_fed {
            self.tail
        } else {
            self.ringing.saturating_sub(input.len())
        };
        if self.ringing == 0 {
            return;
        }
        for section in &mut self.sections {
            section.filter(input);
        }
        for (sum, filtered) in output.iter_mut().zip(input) {
            *sum += std::mem::take(filtered);
        }
    }
}
