//! Finds the channels that carry bursts, and the frame rate, from the start of a file.

use std::cmp::Ordering;

use soffit_scene::{FrameRate, sample};

use super::{
    BLOCK_SAMPLES, Carrier, GUARD_SAMPLES, Grid, describe_alteration, unpack, word_size_at,
};

/// Between bursts there are at least this many samples of nothing but zeros or dither.
const GAP_SAMPLES: usize = 8;
/// Dither stays below this level as a float, and below the next as a 24-bit word.
const DITHER_LEVEL: f32 = 2e-4;
const DITHER_WORD: i32 = 1700;

/// What the start of a file shows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Search {
    /// It has no PMD.
    Nothing,
    /// It has bursts here, and its first whole video frame starts at this sample.
    Found(Carrier, Grid, u64),
    /// It had PMD, which can no longer be read for this reason.
    Damaged(String),
}

impl Search {
    /// The samples that [`Search::of`] should be given, if the file has so many.
    pub const SAMPLES: usize = 48_000;

    /// Looks for bursts on each channel and each pair, from the last.
    pub fn of(channels: &[Vec<f32>]) -> Self {
        let may_carry: Vec<bool> = channels
            .iter()
            .map(|samples| may_carry_bursts(samples))
            .collect();
        for channel in (0..channels.len()).rev() {
            for width in [1, 2] {
                let carrier = Carrier { channel, width };
                let is_candidate = may_carry
                    .get(carrier.channels())
                    .is_some_and(|flags| !flags.contains(&false));
                if is_candidate && let Some(result) = search_carrier(carrier, channels) {
                    return result;
                }
            }
        }
        Self::Nothing
    }
}

/// Whether a channel has a gap, and is not all silence. This rules out most audio cheaply.
fn may_carry_bursts(samples: &[f32]) -> bool {
    let is_gap = |run: &[f32]| run.iter().all(|sample| sample.abs() < DITHER_LEVEL);
    samples.windows(GAP_SAMPLES).any(is_gap) && !sample::is_silent(samples)
}

/// What one channel or pair shows, unless it has no trace of PMD.
fn search_carrier(carrier: Carrier, channels: &[Vec<f32>]) -> Option<Search> {
    let words = carrier.words(channels);
    // On a pair, a burst starts on the first channel.
    let possible_starts = (0..words.len())
        .step_by(carrier.width)
        .filter(|&index| words[index] != 0);

    let mut burst_samples = Vec::new();
    let mut has_pmd = false;
    for index in possible_starts.clone() {
        if let Some(word_size) = word_size_at(&words[index..]) {
            burst_samples.push(index / carrier.width);
            has_pmd = has_pmd || is_pmd_burst(&words[index..], word_size);
        }
    }
    if has_pmd {
        let sample_count = words.len() / carrier.width;
        return Some(find_frames(carrier, &burst_samples, sample_count));
    }

    for index in possible_starts {
        let words_before = &words[index.saturating_sub(GAP_SAMPLES)..index];
        let follows_gap = words_before.iter().all(|word| word.abs() < DITHER_WORD);
        if follows_gap && let Some(why) = describe_alteration(&words[index..]) {
            let sample = index / carrier.width;
            let channel = carrier.channel + 1;
            return Some(Search::Damaged(format!(
                "frame 0, sample {sample}: channel {channel} has PMD bursts, but {why}"
            )));
        }
    }
    None
}

fn is_pmd_burst(words: &[i32], word_size: u32) -> bool {
    let klv = unpack(words, word_size).ok().and_then(|burst| burst.klv);
    klv.is_some_and(|bytes| crate::recognises(&bytes))
}

/// Finds the first frame and the frame rate from the samples at which bursts start.
fn find_frames(carrier: Carrier, burst_samples: &[usize], sample_count: usize) -> Search {
    let starts = frame_starts(burst_samples);
    let Some((&origin, later_starts)) = starts.split_first() else {
        return Search::Damaged("frame 0: its PMD bursts do not make a whole video frame".into());
    };
    let file_end = sample_count - origin;
    let mut frame_ends: Vec<usize> = later_starts.iter().map(|start| start - origin).collect();
    if frame_ends.is_empty() {
        frame_ends.push(file_end);
    }
    let misfit = |rate| Misfit::of(rate, &frame_ends, file_end);
    let best_rate = Grid::rates().min_by(|&left, &right| misfit(left).compare(&misfit(right)));
    Search::Found(carrier, Grid(best_rate.unwrap_or_default()), origin as u64)
}

/// The samples at which frames start, leaving out a frame that starts before the file does.
fn frame_starts(burst_samples: &[usize]) -> Vec<usize> {
    // The guard delays only the first burst of a frame, so only that is less than a block before the next.
    let starts: Vec<usize> = burst_samples
        .windows(2)
        .filter(|pair| pair[1] - pair[0] == BLOCK_SAMPLES - GUARD_SAMPLES)
        .filter_map(|pair| pair[0].checked_sub(GUARD_SAMPLES))
        .collect();
    if !starts.is_empty() {
        return starts;
    }

    // If no second block has a burst, a frame shows by a first burst more than a block after the last.
    let mut starts = Vec::new();
    for (index, &sample) in burst_samples.iter().enumerate() {
        let follows_gap = index == 0 || sample - burst_samples[index - 1] > BLOCK_SAMPLES;
        if follows_gap && sample >= GUARD_SAMPLES {
            starts.push(sample - GUARD_SAMPLES);
        }
    }
    starts
}

/// How badly a frame rate explains a file, in samples.
struct Misfit {
    of_frames: f64,
    /// This breaks ties. A frame's start is rounded to a sample, so in a file of a few frames only
    /// the file's end tells 59.94 from 60.
    of_file_end: f64,
}

impl Misfit {
    /// The most that one frame counts against a rate, whether it is misplaced, missing or extra.
    const WORST_FRAME: f64 = 40.0;
    /// The distance that rounding to a sample can explain.
    const ROUNDING: f64 = 0.9;

    /// The positions count from the start of the first frame, and `frame_ends` is not empty.
    fn of(rate: FrameRate, frame_ends: &[usize], file_end: usize) -> Self {
        let frame_samples = Grid(rate).start(1000) as f64 / 1000.0;
        let distance_from_grid = |sample: usize| {
            let nearest_frame = (sample as f64 / frame_samples).round().max(1.0);
            let distance = (sample as f64 - nearest_frame * frame_samples).abs();
            distance.min(Self::WORST_FRAME)
        };
        let beyond_rounding: f64 = frame_ends
            .iter()
            .map(|&end| (distance_from_grid(end) - Self::ROUNDING).max(0.0))
            .sum();
        let last_end = frame_ends[frame_ends.len() - 1];
        let expected_frames = (last_end as f64 / frame_samples).round();
        let miscounted_frames = (expected_frames - frame_ends.len() as f64).abs();
        Self {
            of_frames: beyond_rounding + Self::WORST_FRAME * miscounted_frames,
            of_file_end: distance_from_grid(file_end),
        }
    }

    fn compare(&self, rival: &Self) -> Ordering {
        let by_frames = self.of_frames.total_cmp(&rival.of_frames);
        by_frames.then(self.of_file_end.total_cmp(&rival.of_file_end))
    }
}
