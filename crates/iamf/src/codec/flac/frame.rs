//! Writes a FLAC frame (clause 9), with each channel by itself as IAMF asks.

use super::bits::{BitWriter, Crc};
use super::subframe;

/// The sync code, and the flag for a stream whose blocks are all of one size.
const SYNC: i64 = 0xFFF8;
/// The code which says that the block size follows the frame number, in 16 bits (9.1.1).
const BLOCK_SIZE_FOLLOWS: i64 = 0b0111;
/// The sample rates that a frame header has a code for, from the code 1 on (9.1.2).
const RATES: [u32; 11] = [
    88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000,
];
/// Likewise the bit depths, with 0 for a reserved code (9.1.4).
const DEPTHS: [u32; 6] = [8, 12, 0, 16, 20, 24];

/// The frame of this number. Its channels have 1 to 65,536 samples each, of at most 24 bits.
pub(super) fn write(channels: &[Vec<i32>], number: u32, rate: u32, depth: u32) -> Vec<u8> {
    let mut writer = BitWriter::default();
    writer.put(SYNC, 16);
    writer.put(BLOCK_SIZE_FOLLOWS, 4);
    writer.put(header_code(&RATES, rate), 4);
    writer.put(channels.len() as i64 - 1, 4);
    writer.put(header_code(&DEPTHS, depth), 3);
    // This bit is reserved.
    writer.put(0, 1);
    put_frame_number(&mut writer, number);
    writer.put(channels[0].len() as i64 - 1, 16);
    writer.put_crc(Crc::HEADER);

    for samples in channels {
        subframe::write(&mut writer, samples, depth);
    }
    writer.put_crc(Crc::FRAME);
    writer.into_bytes()
}

/// The code of a value. The code 0 sends a decoder to STREAMINFO for it.
fn header_code(table: &[u32], value: u32) -> i64 {
    match table.iter().position(|&listed| listed == value) {
        Some(index) => index as i64 + 1,
        None => 0,
    }
}

/// The number is coded as UTF-8 codes a character (9.1.5).
fn put_frame_number(writer: &mut BitWriter, number: u32) {
    if number < 0x80 {
        writer.put(number.into(), 8);
        return;
    }
    // Each further byte holds six bits, and costs the first byte one.
    let further_bytes = (number.ilog2() - 1) / 5;
    // The first byte starts with a one for each byte, and then a zero.
    writer.put(-1, further_bytes + 1);
    writer.put((number >> (6 * further_bytes)).into(), 7 - further_bytes);
    for index in (0..further_bytes).rev() {
        writer.put(0b10, 2);
        writer.put((number >> (6 * index)).into(), 6);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Noise of any level on a sine of any level, clipped to 24 bits, with some low bits unused.
    fn any_channel(len: usize) -> impl Strategy<Value = Vec<i32>> {
        let noise = (0..26u32).prop_flat_map(move |bits| {
            prop::collection::vec(1 - (1i32 << bits)..1i32 << bits, len)
        });
        let unused_bits = prop_oneof![Just(0), 0..24];
        (noise, 0..26, 0.0..3.2f64, unused_bits).prop_map(|(noise, sine_bits, step, unused)| {
            let amplitude = f64::from((1i32 << sine_bits) - 1);
            let sample = |(index, noise): (usize, &i32)| {
                let sine = (amplitude * (step * index as f64).sin()) as i32;
                let clipped = (noise + sine).clamp(-1 << 23, (1 << 23) - 1);
                clipped >> unused << unused
            };
            noise.iter().enumerate().map(sample).collect()
        })
    }

    fn any_channels() -> impl Strategy<Value = Vec<Vec<i32>>> {
        prop_oneof![Just(960), 1..70usize]
            .prop_flat_map(|len| prop::collection::vec(any_channel(len), 1..=2))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000,
            rng_seed: RngSeed::Fixed(9639),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn another_decoder_gets_every_sample_back_from_no_more_bytes_than_they_have(
            mut channels in any_channels(),
            number in (0..32u32).prop_flat_map(|bits| 0u32..1u32 << bits),
            depth in prop_oneof![Just(24u32), Just(16)],
        ) {
            for sample in channels.iter_mut().flatten() {
                *sample >>= 24 - depth;
            }
            let len = channels[0].len();
            let bytes = super::write(&channels, number, 48_000, depth);
            prop_assert!(bytes.len() <= 16 + channels.len() * (1 + len * depth as usize / 8));

            let mut reader = claxon::frame::FrameReader::new(Cursor::new(bytes));
            let block = reader.read_next_or_eof(Vec::new())?.unwrap();
            prop_assert_eq!(block.time(), u64::from(number) * len as u64);
            prop_assert_eq!(block.into_buffer(), channels.concat());
        }
    }
}
