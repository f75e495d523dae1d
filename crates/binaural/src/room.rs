//! A small synthetic room, which takes sound out of the head.
//!
//! It is a network of delay lines that feed one another. Each line stands for a wall. The first
//! sound out of it is that wall's reflection, which reaches the nearer ear first, and later passes
//! build a tail that dies in a quarter of a second.

use soffit_scene::sample;

use crate::equalise::Transform;

/// The seconds in which the tail falls by 60 dB.
const DECAY_SECONDS: f32 = 0.25;
/// Each pass loses treble above about this frequency, as at a soft wall.
const DAMPING_HERTZ: f32 = 7000.0;
/// After this many seconds of silence, the tail is over 140 dB down.
const TAIL_SECONDS: f32 = 0.6;
/// Values below this are flushed, long before they would turn denormal.
const QUIET: f32 = 1e-12;

struct Wall {
    /// When its reflection reaches the left ear and the right, in milliseconds.
    arrivals: [f32; 2],
    /// The gain at each ear. The signs differ so that the two tails are unalike.
    gains: [f32; 2],
}

const fn wall(arrivals: [f32; 2], gains: [f32; 2]) -> Wall {
    Wall { arrivals, gains }
}

/// No two times have a simple ratio, so that echoes do not pile up.
const WALLS: [Wall; 8] = [
    wall([4.7, 5.3], [1.0, 0.6]),
    wall([6.7, 6.1], [0.6, 1.0]),
    wall([8.3, 8.9], [-1.0, 0.6]),
    wall([10.7, 10.3], [-0.6, 1.0]),
    wall([12.7, 13.1], [1.0, -0.6]),
    wall([15.7, 15.1], [0.6, -1.0]),
    wall([17.9, 18.4], [-1.0, -0.6]),
    wall([21.7, 21.1], [-0.6, -1.0]),
];

struct Line {
    /// It is circular, and its oldest value is at `position`.
    samples: Vec<f32>,
    position: usize,
    /// For each ear, how many samples after the oldest it listens.
    taps: [usize; 2],
    gains: [f32; 2],
    feedback: f32,
    /// The state of the filter that takes off treble.
    damped: f32,
}

impl Line {
    fn new(wall: &Wall, sample_rate: u32) -> Self {
        let in_samples = |milliseconds: f32| (milliseconds * sample_rate as f32 / 1000.0) as usize;
        let delays = wall.arrivals.map(|arrival| in_samples(arrival).max(1));
        let len = delays[0].max(delays[1]);
        let seconds = len as f32 / sample_rate as f32;
        Self {
            samples: vec![0.0; len],
            position: 0,
            taps: delays.map(|delay| len - delay),
            gains: wall.gains,
            feedback: 0.001f32.powf(seconds / DECAY_SECONDS),
            damped: 0.0,
        }
    }

    fn read(&self, after_oldest: usize) -> f32 {
        let index = self.position + after_oldest;
        // This is a remainder, without the slow division.
        self.samples[index.checked_sub(self.samples.len()).unwrap_or(index)]
    }

    fn push(&mut self, sample: f32) {
        self.samples[self.position] = sample;
        self.position += 1;
        if self.position == self.samples.len() {
            self.position = 0;
        }
    }
}

/// The room. Both ears together get from it the loudness that goes in.
pub(crate) struct Room {
    lines: [Line; WALLS.len()],
    /// How far the damping filters follow their input in one sample.
    damping: f32,
    input_gain: f32,
    /// Samples after which silence in is sure to give silence out.
    tail: usize,
    /// The samples that are left of the tail. At 0 the room is not run.
    ringing: usize,
}

impl Room {
    pub fn new(sample_rate: u32) -> Self {
        let radians = std::f32::consts::TAU * DAMPING_HERTZ / sample_rate as f32;
        let mut room = Self {
            lines: WALLS.each_ref().map(|wall| Line::new(wall, sample_rate)),
            damping: 1.0 - (-radians).exp(),
            input_gain: 1.0,
            tail: (TAIL_SECONDS * sample_rate as f32) as usize,
            ringing: 0,
        };
        room.input_gain = 1.0 / room.measure_power(sample_rate).sqrt();
        room.reset();
        room
    }

    /// The gain in loudness of both ears together, as a power.
    fn measure_power(&mut self, sample_rate: u32) -> f32 {
        let mut impulse = vec![0.0; self.tail];
        impulse[0] = 1.0;
        let mut ears = [vec![0.0; self.tail], vec![0.0; self.tail]];
        self.add(&impulse, &mut ears.each_mut().map(Vec::as_mut_slice));
        let mut transform = Transform::new(sample_rate as f32, self.tail);
        let spectra = transform.spectra();
        let powers = ears.map(|ear| spectra.through(transform.power(&ear)).mean());
        powers.iter().sum()
    }

    pub fn reset(&mut self) {
        for line in &mut self.lines {
            line.samples.fill(0.0);
            line.damped = 0.0;
        }
        self.ringing = 0;
    }

    /// Adds what the room makes of `input` to the left and right outputs.
    pub fn add(&mut self, input: &[f32], outputs: &mut [&mut [f32]; 2]) {
        if !sample::is_silent(input) {
            self.ringing = self.tail;
        } else if self.ringing == 0 {
            return;
        } else if self.ringing <= input.len() {
            return self.reset();
        } else {
            self.ringing -= input.len();
        }
        for (index, &sample) in input.iter().enumerate() {
            for (output, heard) in outputs.iter_mut().zip(self.step(sample)) {
                output[index] += heard;
            }
        }
    }

    /// Takes one sample, and gives one for each ear.
    fn step(&mut self, input: f32) -> [f32; 2] {
        let mut heard = [0.0; 2];
        let mut returns = [0.0; WALLS.len()];
        for (line, returned) in self.lines.iter_mut().zip(&mut returns) {
            for (ear, sum) in heard.iter_mut().enumerate() {
                *sum += line.gains[ear] * line.read(line.taps[ear]);
            }
            line.damped += self.damping * (line.read(0) - line.damped);
            // One NaN or infinity would otherwise go round for ever.
            if line.damped.abs() < QUIET || !line.damped.is_finite() {
                line.damped = 0.0;
            }
            *returned = line.feedback * line.damped;
        }
        // This Householder reflection sends each line to all, and keeps their power. Each return then
        // goes on to the next line, since one that came back to its own would ring.
        let reflected = 2.0 / WALLS.len() as f32 * returns.iter().sum::<f32>();
        returns.rotate_right(1);
        for (line, returned) in self.lines.iter_mut().zip(returns) {
            line.push(self.input_gain * input + returned - reflected);
        }
        heard
    }
}
