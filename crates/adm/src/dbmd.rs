//! The `dbmd` chunk: a version, then segments of an id, a size, a payload and a checksum.

use soffit_scene::FrameRate;

const VERSION: [u8; 4] = [6, 0, 0, 1];

// The ids of segments.
const END: u8 = 0;
const MASTER: u8 = 9;
const SUPPLEMENTAL: u8 = 10;

const MASTER_BYTES: usize = 248;
/// Where each field is in the master segment.
mod offset {
    pub const CREATOR: usize = 0;
    pub const TOOL_NAME: usize = 32;
    pub const TOOL_VERSION: usize = 96;
    /// The low four bits of this byte give the frame rate.
    pub const FRAME_RATE: usize = 111;
    pub const FIRST_FRAME_OF_ACTION: usize = 112;
    pub const WARP_MODE: usize = 152;
}

// The codes of frame rates.
const FPS_23_976: u8 = 1;
const FPS_24: u8 = 2;
const FPS_25: u8 = 3;
/// With and without dropped frames.
const FPS_29_97: [u8; 2] = [4, 5];
const FPS_30: u8 = 6;

const NO_FIRST_FRAME_OF_ACTION: u8 = 0xFF;
/// The code for a warp or binaural mode that is not indicated, with the flag that real files set.
const NOT_INDICATED: u8 = 0x84;

const SUPPLEMENTAL_SYNC: u32 = 0xF872_6FBD;
/// The supplemental segment has trims for this many loudspeaker layouts.
const TRIM_LAYOUTS: usize = 9;
/// The trims for one layout, with only the flag for "automatic" set.
const AUTOMATIC_TRIMS: [u8; 15] = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// The frame rate that a chunk gives.
pub(crate) fn frame_rate(chunk: &[u8]) -> Option<FrameRate> {
    match master_segment(chunk)?.get(offset::FRAME_RATE)? & 0xF {
        FPS_23_976 => Some(FrameRate::Fps23_976),
        FPS_24 => Some(FrameRate::Fps24),
        FPS_25 => Some(FrameRate::Fps25),
        FPS_30 => Some(FrameRate::Fps30),
        code if FPS_29_97.contains(&code) => Some(FrameRate::Fps29_97),
        _ => None,
    }
}

/// The payload and the checksum of the master segment.
fn master_segment(chunk: &[u8]) -> Option<&[u8]> {
    let mut unread = chunk.get(VERSION.len()..)?;
    loop {
        let (&id, after_id) = unread.split_first()?;
        let (size, after_size) = after_id.split_first_chunk()?;
        let len_with_checksum = usize::from(u16::from_le_bytes(*size)) + 1;
        let (segment, after_segment) = after_size.split_at_checked(len_with_checksum)?;
        match id {
            END => return None,
            MASTER => return Some(segment),
            _ => unread = after_segment,
        }
    }
}

/// A chunk with automatic trims and no modes indicated.
pub(crate) fn chunk(rate: FrameRate, tracks: usize) -> Vec<u8> {
    let mut chunk = VERSION.to_vec();
    push_segment(&mut chunk, MASTER, &master_payload(rate));
    push_segment(&mut chunk, SUPPLEMENTAL, &supplemental_payload(tracks));
    chunk.push(END);
    chunk.resize(chunk.len().next_multiple_of(2), 0);
    chunk
}

fn push_segment(chunk: &mut Vec<u8>, id: u8, payload: &[u8]) {
    let size = (payload.len() as u16).to_le_bytes();
    // The checksum brings the payload and the low byte of the size to a sum of zero.
    let sum = payload.iter().copied().fold(size[0], u8::wrapping_add);
    chunk.push(id);
    chunk.extend(size);
    chunk.extend(payload);
    chunk.push(sum.wrapping_neg());
}

fn master_payload(rate: FrameRate) -> Vec<u8> {
    let version = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    let version = version.map(|part| part.parse().unwrap_or(0));
    let mut payload = vec![0; MASTER_BYTES];
    let mut put =
        |offset: usize, field: &[u8]| payload[offset..][..field.len()].copy_from_slice(field);
    put(offset::CREATOR, b"Created with Soffit");
    put(offset::TOOL_NAME, b"Soffit");
    put(offset::TOOL_VERSION, &version);
    put(offset::FRAME_RATE, &[frame_rate_code(rate)]);
    put(offset::FIRST_FRAME_OF_ACTION, &[NO_FIRST_FRAME_OF_ACTION]);
    put(offset::WARP_MODE, &[NOT_INDICATED]);
    payload
}

/// A rate that has no code is given as the half or quarter of it, which has the same sub blocks.
fn frame_rate_code(rate: FrameRate) -> u8 {
    if rate == FrameRate::Fps23_976 {
        return FPS_23_976;
    }
    match rate.nominal() {
        24 | 48 | 96 => FPS_24,
        25 | 50 | 100 => FPS_25,
        _ => FPS_30,
    }
}

fn supplemental_payload(tracks: usize) -> Vec<u8> {
    let reserved = 0;
    let trim_bypasses = vec![0; tracks];
    let binaural_modes = vec![NOT_INDICATED; tracks];

    let mut payload = SUPPLEMENTAL_SYNC.to_le_bytes().to_vec();
    payload.extend((tracks as u16).to_le_bytes());
    payload.push(reserved);
    payload.extend(AUTOMATIC_TRIMS.repeat(TRIM_LAYOUTS));
    payload.extend(trim_bypasses);
    payload.extend(binaural_modes);
    payload
}
