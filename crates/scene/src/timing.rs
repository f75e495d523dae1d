//! Frame rates, and where frames and pan sub blocks fall among the samples.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::ParseError;

/// The ten frame rates of ST 2098-2, in the order of their codes in Table 17, then three more for broadcast.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[allow(missing_docs)]
pub enum FrameRate {
    #[default]
    Fps24,
    Fps25,
    Fps30,
    Fps48,
    Fps50,
    Fps60,
    Fps96,
    Fps100,
    Fps120,
    Fps23_976,
    Fps29_97,
    Fps59_94,
    Fps119_88,
}

impl FrameRate {
    /// Every rate of ST 2098-2, indexed by its code.
    pub const ALL: [Self; 10] = [
        Self::Fps24,
        Self::Fps25,
        Self::Fps30,
        Self::Fps48,
        Self::Fps50,
        Self::Fps60,
        Self::Fps96,
        Self::Fps100,
        Self::Fps120,
        Self::Fps23_976,
    ];

    /// Every rate, in the order of their declaration.
    pub const EVERY: [Self; 13] = [
        Self::Fps24,
        Self::Fps25,
        Self::Fps30,
        Self::Fps48,
        Self::Fps50,
        Self::Fps60,
        Self::Fps96,
        Self::Fps100,
        Self::Fps120,
        Self::Fps23_976,
        Self::Fps29_97,
        Self::Fps59_94,
        Self::Fps119_88,
    ];

    /// Frames counted in one second of timecode.
    pub fn nominal(self) -> u32 {
        match self {
            Self::Fps24 | Self::Fps23_976 => 24,
            Self::Fps25 => 25,
            Self::Fps30 | Self::Fps29_97 => 30,
            Self::Fps48 => 48,
            Self::Fps50 => 50,
            Self::Fps60 | Self::Fps59_94 => 60,
            Self::Fps96 => 96,
            Self::Fps100 => 100,
            Self::Fps120 | Self::Fps119_88 => 120,
        }
    }

    /// Frames per second, as numerator and denominator.
    pub fn ratio(self) -> (u32, u32) {
        match self {
            Self::Fps23_976 | Self::Fps29_97 | Self::Fps59_94 | Self::Fps119_88 => {
                (1000 * self.nominal(), 1001)
            }
            _ => (self.nominal(), 1),
        }
    }

    /// Whether its timecode can be drop-frame.
    pub fn has_drop_frame(self) -> bool {
        matches!(self, Self::Fps29_97 | Self::Fps59_94 | Self::Fps119_88)
    }

    /// Whether one of the two counts as many frames to a second of timecode as the other, or a
    /// multiple.
    pub fn is_related_to(self, other: Self) -> bool {
        self.nominal().is_multiple_of(other.nominal())
            || other.nominal().is_multiple_of(self.nominal())
    }

    /// Pan sub blocks in a frame (ST 2098-2 Table 23).
    pub fn sub_blocks(self) -> usize {
        match self.nominal() {
            ..=30 => 8,
            31..=60 => 4,
            _ => 2,
        }
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fps23_976 => f.pad("23.976"),
            Self::Fps29_97 => f.pad("29.97"),
            Self::Fps59_94 => f.pad("59.94"),
            Self::Fps119_88 => f.pad("119.88"),
            _ => self.nominal().fmt(f),
        }
    }
}

impl FromStr for FrameRate {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.trim() {
            "23.98" | "24000/1001" => Ok(Self::Fps23_976),
            "30000/1001" => Ok(Self::Fps29_97),
            "60000/1001" => Ok(Self::Fps59_94),
            text => ParseError::choose("frame rate", text, &Self::EVERY),
        }
    }
}

crate::serde_as_text!(FrameRate);

/// The grid of frames and sub blocks, counted from sample 0 in both directions.
///
/// Each boundary is its exact time rounded up to a sample. That gives ST 2098-2 Tables 18 and 23
/// at 48 and 96 kHz, and a grid without drift at any other rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    /// Samples per second; not 0.
    pub sample_rate: u32,
    /// Frames per second.
    pub frame_rate: FrameRate,
}

/// Divides, and rounds towards minus infinity.
fn divide_down(numerator: i128, denominator: i128) -> i64 {
    // A wide division is slow, and is needed only for absurd positions.
    match i64::try_from(numerator) {
        Ok(narrow) => narrow.div_euclid(denominator as i64),
        Err(_) => numerator.div_euclid(denominator) as i64,
    }
}

/// The exact length of a sub block: so many samples last as long as so many sub blocks.
struct SubBlockLength {
    samples: i128,
    blocks: i128,
}

impl Timing {
    fn sub_block_length(self) -> SubBlockLength {
        let (frames, seconds) = self.frame_rate.ratio();
        SubBlockLength {
            samples: i128::from(self.sample_rate) * i128::from(seconds),
            blocks: i128::from(frames) * self.frame_rate.sub_blocks() as i128,
        }
    }

    /// The first sample of a sub block, where sub blocks are numbered on across frames.
    pub fn sub_block_start(self, index: i64) -> i64 {
        let SubBlockLength { samples, blocks } = self.sub_block_length();
        // Adding one less than the denominator rounds up.
        divide_down(i128::from(index) * samples + blocks - 1, blocks)
    }

    /// The number of the sub block that holds a sample.
    pub fn sub_block_at(self, sample: i64) -> i64 {
        let SubBlockLength { samples, blocks } = self.sub_block_length();
        divide_down(i128::from(sample) * blocks, samples)
    }

    /// The first sample of a frame.
    pub fn frame_start(self, frame: i64) -> i64 {
        self.sub_block_start(frame * self.frame_rate.sub_blocks() as i64)
    }

    /// The number of the frame that holds a sample.
    pub fn frame_at(self, sample: i64) -> i64 {
        self.sub_block_at(sample)
            .div_euclid(self.frame_rate.sub_blocks() as i64)
    }

    /// Samples in a frame. At the rates of ST 2098-2 all frames are alike.
    pub fn frame_len(self, frame: i64) -> usize {
        (self.frame_start(frame + 1) - self.frame_start(frame)) as usize
    }

    /// How many frames it takes to hold this many samples.
    pub fn frames_for(self, samples: i64) -> i64 {
        self.frame_at(samples - 1) + 1
    }

    /// The sub blocks of a frame, as ranges of that frame's samples.
    pub fn sub_blocks(self, frame: i64) -> impl Iterator<Item = Range<usize>> {
        let count = self.frame_rate.sub_blocks() as i64;
        let origin = self.frame_start(frame);
        let edge = move |index| (self.sub_block_start(frame * count + index) - origin) as usize;
        (0..count).map(move |index| edge(index)..edge(index + 1))
    }

    /// The length in seconds of this many frames.
    pub fn seconds(self, frames: u64) -> f64 {
        let (count, seconds) = self.frame_rate.ratio();
        frames as f64 * f64::from(seconds) / f64::from(count)
    }
}

/// Where some samples lie within their sub block. Values ramp over the whole sub block, so the
/// result is the same however a host cuts it up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// Samples of the sub block that come before these.
    pub offset: usize,
    /// Samples in the whole sub block.
    pub of: usize,
}

impl Span {
    /// The start of a sub block of `len` samples.
    pub fn whole(len: usize) -> Self {
        Self { offset: 0, of: len }
    }

    /// The value of a ramp at each sample from here on. It reaches `to` on the sub block's last.
    #[inline]
    pub fn ramp(self, from: f32, to: f32) -> impl Iterator<Item = f32> {
        let step = (from - to) / self.of as f32;
        let remaining = self.of.saturating_sub(self.offset) as i32;
        // Counting back from the end makes the last value exactly `to`.
        (0..remaining).map(move |index| to + step * (remaining - 1 - index) as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(sample_rate: u32, frame_rate: FrameRate) -> Vec<usize> {
        let timing = Timing {
            sample_rate,
            frame_rate,
        };
        timing.sub_blocks(7).map(|range| range.len()).collect()
    }

    #[test]
    fn sub_blocks_follow_table_23() {
        assert_eq!(
            sizes(48_000, FrameRate::Fps23_976),
            [251, 250, 250, 250, 251, 250, 250, 250]
        );
        assert_eq!(
            sizes(96_000, FrameRate::Fps23_976),
            [501, 500, 501, 500, 501, 500, 501, 500]
        );
        assert_eq!(sizes(48_000, FrameRate::Fps25), [240; 8]);
        assert_eq!(sizes(48_000, FrameRate::Fps60), [200; 4]);
        assert_eq!(sizes(96_000, FrameRate::Fps96), [500; 2]);
    }

    #[test]
    fn every_sample_lies_in_the_sub_block_named_for_it() {
        for frame_rate in FrameRate::EVERY {
            for sample_rate in [44_100, 48_000, 88_200, 96_000] {
                let timing = Timing {
                    sample_rate,
                    frame_rate,
                };
                for sample in (-3000..3000).chain(4_000_000_000..4_000_001_000) {
                    let index = timing.sub_block_at(sample);
                    assert!(timing.sub_block_start(index) <= sample);
                    assert!(sample < timing.sub_block_start(index + 1));
                }
            }
        }
    }

    #[test]
    fn a_ramp_is_the_same_in_pieces_and_ends_on_its_target() {
        let whole: Vec<f32> = Span::whole(250).ramp(0.3, 1.0).collect();
        let later = Span {
            offset: 100,
            of: 250,
        };
        let tail: Vec<f32> = later.ramp(0.3, 1.0).collect();
        assert_eq!(whole[100..], tail);
        assert_eq!(whole[249], 1.0);
    }
}
