//! SMPTE ST 337 bursts in PCM: where they lie, and how their words are packed.

use serde::Serialize;
use soffit_fields::{Coder, Fault, Result, require};
use soffit_scene::FrameRate;

use crate::Set;

/// Samples in a block, and those that are left empty at either end of a frame.
pub(crate) const BLOCK: usize = 160;
pub(crate) const GUARD: usize = 32;
/// Pc's data type for KLV.
const KLV: u32 = 27;

/// Video frames among samples at 48 kHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid(pub FrameRate);

impl Grid {
    /// The frame rates that PMD has.
    pub fn rates() -> impl Iterator<Item = FrameRate> {
        FrameRate::EVERY
            .into_iter()
            .filter(|rate| !matches!(rate.nominal(), 48 | 96))
    }

    /// The first sample of a frame.
    pub fn start(self, frame: u64) -> u64 {
        let (frames, seconds) = self.0.ratio();
        frame * 48_000 * u64::from(seconds) / u64::from(frames)
    }

    /// The samples in a frame.
    pub fn len(self, frame: u64) -> usize {
        (self.start(frame + 1) - self.start(frame)) as usize
    }

    /// The IAT timestamp of a frame. It wraps after about 40 hours.
    pub fn timestamp(self, frame: u64) -> u64 {
        let (frames, seconds) = self.0.ratio();
        frame * (240_000 * u64::from(seconds) / u64::from(frames)) % (1 << 35)
    }

    pub(crate) fn blocks(self) -> usize {
        self.len(0) / BLOCK
    }
}

/// The channels that carry the bursts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Carrier {
    /// The first of them, counted from 0.
    pub channel: usize,
    /// 1, or 2 for a pair.
    pub width: usize,
}

impl Carrier {
    /// All of them.
    pub fn channels(self) -> std::ops::Range<usize> {
        self.channel..self.channel + self.width
    }

    /// Their 24-bit words in the order in which bursts use them, from all of a file's channels.
    pub fn words(self, channels: &[Vec<f32>]) -> Vec<i32> {
        let own = &channels[self.channels()];
        (0..own[0].len())
            .flat_map(|at| {
                own.iter()
                    .map(move |own| soffit_scene::sample::to_int(own[at], 24))
            })
            .collect()
    }
}

/// Pa and Pb for words of so many bits, in the top of 24.
fn sync(bits: u32) -> [i32; 2] {
    [0x96_F872u32, 0xA5_4E1F].map(|word| (word << (32 - bits)) as i32 >> 8)
}

/// The words of a burst around a set, or of a NULL burst if that is empty.
pub(crate) fn pack(set: &[u8], bits: u32) -> Vec<i32> {
    let info = if set.is_empty() {
        0
    } else {
        KLV | ((bits - 16) / 4) << 5 | 1 << 8
    };
    let (mut words, mut coder) = (sync(bits).to_vec(), Coder::reading(set));
    words.extend([
        (info << 8) as i32,
        ((set.len() as u32 * 8) << (32 - bits)) as i32 >> 8,
    ]);
    while let count @ 1.. = coder.left().min(bits as usize) as u32 {
        words.push((coder.bits(0, count).unwrap_or(0) << (32 - count)) as i32 >> 8);
    }
    words
}

/// One burst.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Burst {
    /// The sample of the file at which Pa is.
    pub sample: u64,
    /// The bits in each word.
    pub bits: u32,
    /// The length in bits.
    pub pd: usize,
    /// What it holds. A NULL burst, or one of another data type, holds no set.
    #[serde(flatten)]
    pub set: Option<Set>,
}

/// The word size of a burst that starts here, if one does.
pub(crate) fn starts(words: &[i32]) -> Option<u32> {
    [20, 24, 16]
        .into_iter()
        .find(|&bits| words.starts_with(&sync(bits)))
}

/// The burst that starts here: its length in bits, its words, and its bytes if they are KLV.
pub(crate) fn unpack(words: &[i32], bits: u32) -> Result<(usize, usize, Option<Vec<u8>>)> {
    let word = |word: i32| u64::from((word << 8).cast_unsigned() >> (32 - bits));
    let cut = || Fault("a burst runs past the end of its frame".into());
    let &[_, _, info, length] = words.first_chunk().ok_or_else(cut)?;
    let (info, length) = (info.cast_unsigned() >> 8, word(length) as usize);
    let body = words[4..]
        .get(..length.div_ceil(bits as usize))
        .ok_or_else(cut)?;
    require!(
        info & 31 != KLV || info >> 7 & 1 == 0,
        "a burst has its error flag set"
    );
    let mut bytes = Coder::write(|coder| {
        body.iter()
            .try_for_each(|&own| coder.bits(word(own), bits).map(drop))
    })?;
    bytes.truncate(length / 8);
    Ok((length, 4 + body.len(), (info & 31 == KLV).then_some(bytes)))
}

/// What has happened to the audio, if a burst starts here that is no longer bit-exact.
pub(crate) fn altered(words: &[i32]) -> Option<String> {
    // The sync words, and the start of the key, keep their proportions under any gain.
    let (&[pa, pb, ..], Some(&key)) = (words, words.get(4)) else {
        return None;
    };
    let scaled = |bits: u32| {
        let expected = pack(b"\x06\x0e\x2b\x34\x02\x05\x01\x01", bits);
        let gain = f64::from(key) / f64::from(expected[4]);
        let near = |at: usize| {
            let wanted = (gain * f64::from(expected[at])).clamp(-8_388_608.0, 8_388_607.0);
            words.get(at).is_some_and(|&word| {
                (f64::from(word) - wanted).abs() < 0.02 * wanted.abs() + 2e3 * gain.abs().min(0.2)
            })
        };
        [0, 1, 2, 5].into_iter().all(near).then_some(gain)
    };
    let plausible =
        pa.abs() > 4000 && pb.abs() > 4000 && key != 0 && key.abs() < pa.abs().min(pb.abs());
    let gain = plausible
        .then(|| scaled(20).or_else(|| scaled(24)))
        .flatten()?;
    let decibels = 20.0 * gain.abs().log10();
    Some(
        match gain {
            _ if gain < 0.0 => "their polarity has been inverted".to_owned(),
            _ if decibels.abs() < 0.05 => {
                "they have been dithered, cut to fewer bits or slightly changed in gain".to_owned()
            }
            _ => format!("their gain has been changed by {decibels:+.1} dB"),
        } + ". PMD needs a bit-exact path",
    )
}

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
        let carriers = (0..channels.len())
            .rev()
            .flat_map(|channel| [1, 2].map(|width| Carrier { channel, width }));
        // Bursts are far apart, with nothing between them but zeros or dither.
        let sparse: Vec<bool> = channels
            .iter()
            .map(|own| {
                own.windows(8)
                    .any(|run| run.iter().all(|own| own.abs() < 2e-4))
                    && !soffit_scene::sample::is_silent(own)
            })
            .collect();
        for carrier in carriers.filter(|own| {
            sparse
                .get(own.channels())
                .is_some_and(|own| !own.contains(&false))
        }) {
            let words = carrier.words(channels);
            let edges = (0..words.len())
                .step_by(carrier.width)
                .filter(|&at| words[at] != 0);
            let found: Vec<(usize, u32)> = edges
                .clone()
                .filter_map(|at| Some((at, starts(&words[at..])?)))
                .collect();
            let is_pmd = |&(at, bits): &(usize, u32)| {
                unpack(&words[at..], bits)
                    .is_ok_and(|own| own.2.is_some_and(|bytes| crate::recognises(&bytes)))
            };
            if found.iter().any(is_pmd) {
                let samples: Vec<usize> = found.iter().map(|(at, _)| at / carrier.width).collect();
                return Self::place(carrier, &samples, words.len() / carrier.width);
            }
            let after_rest = edges.filter(|&at| {
                words[at.saturating_sub(8)..at]
                    .iter()
                    .all(|word| word.abs() < 1700)
            });
            if let Some((at, why)) = after_rest
                .into_iter()
                .find_map(|at| Some((at / carrier.width, altered(&words[at..])?)))
            {
                let channel = carrier.channel + 1;
                return Self::Damaged(format!(
                    "frame 0, sample {at}: channel {channel} has PMD bursts, but {why}"
                ));
            }
        }
        Self::Nothing
    }

    /// Finds the frames from the samples at which bursts start. Only the first burst of a frame is
    /// more than a block after the one before it, and less than a block before the next.
    fn place(carrier: Carrier, bursts: &[usize], len: usize) -> Self {
        let firsts = |short: bool| -> Vec<usize> {
            let is_first = |index: &usize| match short {
                true => bursts
                    .get(index + 1)
                    .is_some_and(|next| next - bursts[*index] == BLOCK - GUARD),
                false => *index == 0 || bursts[*index] - bursts[index - 1] > BLOCK,
            };
            (0..bursts.len())
                .filter(is_first)
                .map(|index| bursts[index])
                .filter(|&at| at >= GUARD)
                .collect()
        };
        let firsts = Some(firsts(true))
            .filter(|own| !own.is_empty())
            .unwrap_or_else(|| firsts(false));
        let Some(origin) = firsts.first().map(|first| first - GUARD) else {
            return Self::Damaged("frame 0: its PMD bursts do not make a whole video frame".into());
        };
        // Each frame's start counts against a rate by how far it is from that rate's nearest.
        let starts: Vec<usize> = firsts[1..]
            .iter()
            .map(|first| first - GUARD - origin)
            .chain((firsts.len() == 1).then_some(len - origin))
            .collect();
        let misfit = |&rate: &FrameRate| {
            let length = Grid(rate).start(1000) as f64 / 1000.0;
            let off = |at: usize| {
                (at as f64 - (at as f64 / length).round().max(1.0) * length)
                    .abs()
                    .min(40.0)
            };
            let count = (starts[starts.len() - 1] as f64 / length).round();
            // A start is rounded to a sample, so in a file of a few frames only its end tells 59.94 from 60.
            let beyond_rounding: f64 = starts
                .iter()
                .map(|&start| (off(start) - 0.9).max(0.0))
                .sum();
            (
                beyond_rounding + 40.0 * (count - starts.len() as f64).abs(),
                off(len - origin),
            )
        };
        let order = |a: (f64, f64), b: (f64, f64)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        let rate = Grid::rates()
            .min_by(|a, b| order(misfit(a), misfit(b)))
            .unwrap_or_default();
        Self::Found(carrier, Grid(rate), origin as u64)
    }
}
