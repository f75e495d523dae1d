//! The mono mix that Dolby Atmos frames carry in their preamble.
//!
//! ST 2098-2 leaves the preamble's content open. This form is the one in real cinema and IMF track
//! files, and is known for 24-bit, 48 kHz frames at 24 and 23.976 fps with all gains at unity.

use soffit_scene::{Bed, Frame, Object, Timing, sample};

const HEADER: [u8; 3] = [0x11, 0x01, 0x0E];

/// The samples in a frame of the only timing for which the form is known.
const FRAME_SAMPLES: usize = 2000;
const FULL_SCALE: i64 = 1 << 23;
/// The weights of an output sample add up to 2^5, and going from 24 bits to 16 drops 8 more.
const OUTPUT_SHIFT: u32 = 5 + 8;

/// The preamble for a frame: the sum of its tracks at 19.2 kHz and 16 bits. It is empty where the
/// form is not known.
pub fn mono_mix(frame: &Frame, timing: Timing, bits: u32) -> Vec<u8> {
    if !is_form_known(frame, timing, bits) {
        return Vec::new();
    }
    let mut mix = vec![0i64; FRAME_SAMPLES];
    soffit_simd::vectorised!(for track in &frame.tracks {
        for (sum, &value) in mix.iter_mut().zip(&track.samples) {
            *sum += i64::from(sample::to_int(value, 24));
        }
    });
    let mut bytes = HEADER.to_vec();
    // Five samples at 48 kHz give two at 19.2 kHz.
    let (groups, _) = mix.as_chunks::<5>();
    for group in groups {
        let clipped = group.map(|sum| sum.clamp(-FULL_SCALE, FULL_SCALE - 1));
        let first = 10 * clipped[0] + 19 * clipped[1] + 3 * clipped[2];
        let second = 3 * clipped[2] + 19 * clipped[3] + 10 * clipped[4];
        for weighted in [first, second] {
            let output = (weighted >> OUTPUT_SHIFT) as i16;
            bytes.extend(output.to_le_bytes());
        }
    }
    bytes
}

fn is_form_known(frame: &Frame, timing: Timing, bits: u32) -> bool {
    let is_plain_bed = |bed: &Bed| {
        bed.alternatives.is_empty() && bed.channels.iter().all(|channel| channel.gain == 1.0)
    };
    let is_plain_object = |object: &Object| {
        object.alternatives.is_empty() && object.pans.iter().all(|pan| pan.gain == 1.0)
    };
    timing.sample_rate == 48_000
        && timing.frame_rate.nominal() == 24
        && bits == 24
        && frame.beds.iter().all(is_plain_bed)
        && frame.objects.iter().all(is_plain_object)
}
