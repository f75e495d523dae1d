//! The mono mix that Dolby Atmos frames carry in their preamble.
//!
//! ST 2098-2 leaves the preamble's content open. This form is the one in real cinema and IMF track
//! files, and is known for 24-bit, 48 kHz frames at 24 and 23.976 fps with all gains at unity.

use soffit_scene::{Bed, Frame, Timing, sample};

const HEADER: [u8; 3] = [0x11, 0x01, 0x0E];

/// The preamble for a frame: the sum of its tracks at 19.2 kHz and 16 bits. It is empty where the
/// form is not known.
pub fn mono_mix(frame: &Frame, timing: Timing, bits: u32) -> Vec<u8> {
    let plain_bed =
        |bed: &Bed| bed.alternatives.is_empty() && bed.channels.iter().all(|c| c.gain == 1.0);
    let known = (timing.sample_rate, timing.frame_rate.nominal(), bits) == (48_000, 24, 24)
        && frame.beds.iter().all(plain_bed)
        && frame
            .objects
            .iter()
            .all(|o| o.alternatives.is_empty() && o.pans.iter().all(|pan| pan.gain == 1.0));
    if !known {
        return Vec::new();
    }
    let mut sum = vec![0i64; 2000];
    soffit_simd::vectorised!(for track in &frame.tracks {
        for (sum, &value) in sum.iter_mut().zip(&track.samples) {
            *sum += i64::from(sample::to_int(value, 24));
        }
    });
    let mut bytes = HEADER.to_vec();
    for group in sum.as_chunks::<5>().0 {
        let [a, b, c, d, e] = group.map(|sum| sum.clamp(-1 << 23, (1 << 23) - 1));
        for weighted in [10 * a + 19 * b + 3 * c, 3 * c + 19 * d + 10 * e] {
            bytes.extend(((weighted >> 13) as i16).to_le_bytes());
        }
    }
    bytes
}
