//! Between channels of floats and the file's blocks, each of which is one sample of every channel.

use soffit_scene::sample;

use crate::{Encoding, Spec};

/// About how many bytes are put together or taken apart at a time. So few are still in the cache
/// when the turn of the last channel comes.
const BATCH_BYTES: usize = 40 << 10;
/// The fewest blocks in a batch, however many channels there are.
const MIN_BATCH_BLOCKS: usize = 64;
/// [`extract`] reads whole words, and so needs this many spare bytes after the last block.
pub(crate) const SPARE_BYTES: usize = 8;

const WORD_BYTES: usize = 4;
const WORD_FULL_SCALE: f32 = 2_147_483_648.0;
const WORD_SIGN_BIT: u32 = 1 << 31;

/// How many blocks to put together or take apart at a time.
pub(crate) fn blocks_per_batch(spec: Spec) -> usize {
    (BATCH_BYTES / spec.block_bytes()).max(MIN_BATCH_BLOCKS)
}

/// Fills `blocks` with each channel's samples from `first_sample` on. Where a channel has ended,
/// its bytes are left as they are.
pub(crate) fn join(
    spec: Spec,
    channels: &[impl AsRef<[f32]>],
    first_sample: usize,
    blocks: &mut [u8],
) {
    let block_bytes = spec.block_bytes();
    match spec.encoding {
        Encoding::Integer(16) => {
            let encode = |value| sample::to_int(value, 16);
            join_words::<2>(channels, first_sample, block_bytes, blocks, encode);
        }
        Encoding::Integer(_) => {
            let encode = |value| sample::to_int(value, 24);
            join_words::<3>(channels, first_sample, block_bytes, blocks, encode);
        }
        Encoding::Float(_) => {
            let encode = |value: f32| value.to_bits() as i32;
            join_words::<4>(channels, first_sample, block_bytes, blocks, encode);
        }
    }
}

/// Stores the low `WIDTH` bytes of the word that `encode` makes of each sample.
fn join_words<const WIDTH: usize>(
    channels: &[impl AsRef<[f32]>],
    first_sample: usize,
    block_bytes: usize,
    blocks: &mut [u8],
    encode: impl Fn(f32) -> i32,
) {
    let mut words = vec![0; blocks.len() / block_bytes];
    soffit_simd::vectorised!(for (index, channel) in
        channels.iter().take(block_bytes / WIDTH).enumerate()
    {
        let samples = channel.as_ref().get(first_sample..).unwrap_or_default();
        let count = samples.len().min(words.len());
        // The encoding has a loop to itself, so that it can use vector instructions.
        for (word, &value) in words.iter_mut().zip(samples) {
            *word = encode(value);
        }
        for (block, word) in blocks.chunks_exact_mut(block_bytes).zip(&words[..count]) {
            block[index * WIDTH..][..WIDTH].copy_from_slice(&word.to_le_bytes()[..WIDTH]);
        }
    });
}

/// Fills `samples` with one channel of `blocks`, which end in [`SPARE_BYTES`].
pub(crate) fn extract(spec: Spec, blocks: &[u8], channel: usize, samples: &mut [f32]) {
    let stride = spec.block_bytes();
    let sample_bytes = stride / spec.channels;
    let bytes = &blocks[channel * sample_bytes..];
    match spec.encoding {
        Encoding::Float(64) => gather_doubles(bytes, stride, samples),
        Encoding::Float(_) => gather_words(bytes, stride, samples),
        Encoding::Integer(bits) => {
            gather_words(bytes, stride, samples);
            integers_to_floats(bits, samples);
        }
    }
}

fn gather_doubles(bytes: &[u8], stride: usize, samples: &mut [f32]) {
    for (index, value) in samples.iter_mut().enumerate() {
        let double = bytes[index * stride..].first_chunk().copied();
        *value = double.map_or(0.0, f64::from_le_bytes) as f32;
    }
}

/// Copies the bits of a word from every `stride` bytes into `samples`.
fn gather_words(bytes: &[u8], stride: usize, samples: &mut [f32]) {
    let word_at = |bytes: &[u8], offset: usize| {
        let word = bytes[offset..][..WORD_BYTES].try_into();
        f32::from_le_bytes(word.unwrap_or_default())
    };
    // Four words from one window of known length need fewer bounds checks than each by itself.
    let (quads, remainder) = samples.as_chunks_mut::<4>();
    let windows = bytes.windows(3 * stride + WORD_BYTES).step_by(4 * stride);
    for (quad, window) in quads.iter_mut().zip(windows) {
        *quad = [
            word_at(window, 0),
            word_at(window, stride),
            word_at(window, 2 * stride),
            word_at(window, 3 * stride),
        ];
    }
    let gathered = 4 * quads.len();
    for (index, value) in remainder.iter_mut().enumerate() {
        *value = word_at(bytes, (gathered + index) * stride);
    }
}

/// Turns words that have an integer in their low `bits` into floats.
fn integers_to_floats(bits: u32, samples: &mut [f32]) {
    // Only 8-bit samples are unsigned.
    let sign_flip = if bits == 8 { WORD_SIGN_BIT } else { 0 };
    soffit_simd::vectorised!(for value in samples {
        // The shift drops the bytes that belong to the next sample.
        let word = value.to_bits() << (u32::BITS - bits);
        *value = (word ^ sign_flip) as i32 as f32 / WORD_FULL_SCALE;
    });
}
