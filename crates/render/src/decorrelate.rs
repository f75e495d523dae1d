//! Decorrelation: a different all-pass filter for each loudspeaker.
//!
//! BS.2127 uses FIR filters and delays the direct path to match. A monitor with no latency cannot,
//! so these are recursive: flat in magnitude, with no delay, and dying away in about 100 ms.

/// Delays at 48 kHz. They are primes, so that no two loudspeakers share an echo pattern.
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

struct Section {
    line: Vec<f32>,
    at: usize,
    feedback: f32,
}

pub(crate) struct Decorrelator {
    sections: [Section; 4],
    /// Samples after which silence in is sure to give silence out.
    tail: usize,
    ringing: usize,
}

impl Decorrelator {
    pub fn new(speaker: usize, sample_rate: u32) -> Self {
        let sections = std::array::from_fn(|stage| Section {
            line: vec![0.0; (DELAYS[speaker][stage] * sample_rate as usize / 48_000).max(1)],
            at: 0,
            // Alternate signs keep the group delay of the bass short.
            feedback: if stage % 2 == 0 { FEEDBACK } else { -FEEDBACK },
        });
        Self {
            sections,
            tail: sample_rate as usize / 2,
            ringing: 0,
        }
    }

    pub fn reset(&mut self) {
        self.sections
            .iter_mut()
            .for_each(|section| section.line.fill(0.0));
        self.ringing = 0;
    }

    /// Filters `input` in place and adds it to `output`. Unless `fed`, the input is all zeros.
    pub fn add(&mut self, input: &mut [f32], fed: bool, output: &mut [f32]) {
        self.ringing = if fed {
            self.tail
        } else {
            self.ringing.saturating_sub(input.len())
        };
        if self.ringing == 0 {
            return;
        }
        for Section { line, at, feedback } in &mut self.sections {
            for sample in input.iter_mut() {
                let fresh = *sample + *feedback * line[*at];
                *sample = line[*at] - *feedback * fresh;
                line[*at] = if fresh.abs() > QUIET && fresh.is_finite() {
                    fresh
                } else {
                    0.0
                };
                *at = if *at + 1 == line.len() { 0 } else { *at + 1 };
            }
        }
        for (output, input) in output.iter_mut().zip(input) {
            *output += std::mem::take(input);
        }
    }
}
