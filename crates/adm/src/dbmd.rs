//! The `dbmd` chunk: a version, then segments of an id, a size, a payload and a checksum.

use soffit_scene::FrameRate;

const VERSION: [u8; 4] = [6, 0, 0, 1];
const MASTER: u8 = 9;
const SUPPLEMENTAL: u8 = 10;
/// In the master segment, the byte whose low four bits give the frame rate.
const FRAME_RATE: usize = 111;
/// The code for a warp or binaural mode that is not indicated, with the flag that real files set.
const NOT_INDICATED: u8 = 0x84;

/// The frame rate that a chunk gives, and whether it is 29.97, for which 30 stands in.
pub(crate) fn frame_rate(chunk: &[u8]) -> Option<(FrameRate, bool)> {
    let mut rest = chunk.get(VERSION.len()..)?;
    while let [id @ 1..=255, low, high, after @ ..] = rest {
        let (payload, next) =
            after.split_at_checked(usize::from(u16::from_le_bytes([*low, *high])) + 1)?;
        if *id == MASTER {
            use FrameRate::*;
            let code = usize::from(payload.get(FRAME_RATE)? & 0xF);
            return Some((
                *[Fps23_976, Fps24, Fps25, Fps30, Fps30, Fps30].get(code.checked_sub(1)?)?,
                matches!(code, 4 | 5),
            ));
        }
        rest = next;
    }
    None
}

/// A chunk with automatic trims and no modes indicated. A rate that it lacks is given as the half
/// or quarter of it, which has the same sub blocks.
pub(crate) fn chunk(rate: FrameRate, tracks: usize) -> Vec<u8> {
    let mut master = vec![0; 248];
    master[..19].copy_from_slice(b"Created with Soffit");
    master[32..38].copy_from_slice(b"Soffit");
    let version = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    master[96..99].copy_from_slice(&version.map(|part| part.parse().unwrap_or(0)));
    master[FRAME_RATE] = match rate.nominal() {
        _ if rate == FrameRate::Fps23_976 => 1,
        24 | 48 | 96 => 2,
        25 | 50 | 100 => 3,
        _ => 6,
    };
    // No first frame of action.
    master[112] = 0xFF;
    master[152] = NOT_INDICATED;

    let mut supplemental = vec![0xBD, 0x6F, 0x72, 0xF8, tracks as u8, (tracks >> 8) as u8, 0];
    (0..9).for_each(|_| supplemental.extend((0..15).map(|index| u8::from(index == 0))));
    supplemental.extend(
        [0, NOT_INDICATED]
            .into_iter()
            .flat_map(|byte| vec![byte; tracks]),
    );

    let mut chunk = VERSION.to_vec();
    for (id, payload) in [(MASTER, master), (SUPPLEMENTAL, supplemental)] {
        let [low, high] = (payload.len() as u16).to_le_bytes();
        let checksum = payload
            .iter()
            .fold(low, |sum, &byte| sum.wrapping_add(byte))
            .wrapping_neg();
        chunk.extend([id, low, high].into_iter().chain(payload).chain([checksum]));
    }
    chunk.resize((chunk.len() + 1).next_multiple_of(2), 0);
    chunk
}
