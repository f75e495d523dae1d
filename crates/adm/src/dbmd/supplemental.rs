//! The supplemental segment: the trims of each layout, then the settings of each track.

use soffit_scene::{HeadTracking, Headphones, SoundSettings, TrimLayout, TrimUse, Trims};

use super::{Reading, Settings, decode, encode};

pub(super) const ID: u8 = 10;

const SYNC: [u8; 4] = 0xF872_6FBD_u32.to_le_bytes();
/// The sync word, the number of tracks and a reserved byte.
const HEADER_BYTES: usize = 7;
/// A byte of flags, three levels of four bytes each, and two balances.
const TRIM_BYTES: usize = 15;
const TRACKS_OFFSET: usize = HEADER_BYTES + TrimLayout::ALL.len() * TRIM_BYTES;

const AUTOMATIC: u8 = 0x01;
const BALANCE_SIGN: u8 = 0x80;
const FULL_BALANCE: f32 = 127.0;

const TRIM_USES: [TrimUse; 3] = [TrimUse::Applied, TrimUse::Bypassed, TrimUse::NotIndicated];
/// A track's headphone byte has its binaural mode in the low bits, and head tracking in the top two.
const HEAD_TRACKING_SHIFT: u8 = 6;
const BINAURAL_MASK: u8 = (1 << HEAD_TRACKING_SHIFT) - 1;
const BINAURAL_MODES: [Headphones; 5] = [
    Headphones::Stereo,
    Headphones::Near,
    Headphones::Far,
    Headphones::Mid,
    Headphones::NotIndicated,
];
const HEAD_TRACKINGS: [HeadTracking; 3] = [
    HeadTracking::Scene,
    HeadTracking::Head,
    HeadTracking::NotIndicated,
];

pub(super) fn read(payload: &[u8], reading: &mut Reading) {
    if payload.len() < TRACKS_OFFSET || !payload.starts_with(&SYNC) {
        let fault = format!("segment {ID} does not hold trims and binaural modes");
        reading.faults.push(fault);
        return;
    }
    let (fields, _) = payload[HEADER_BYTES..TRACKS_OFFSET].as_chunks();
    for (layout, field) in TrimLayout::ALL.into_iter().zip(fields) {
        read_trims(layout, field, reading);
    }

    let stated_tracks = usize::from(u16::from_le_bytes([payload[4], payload[5]]));
    let file_tracks = reading.settings.tracks.len();
    if stated_tracks != file_tracks {
        let fault = format!("it has settings for {stated_tracks} tracks, not {file_tracks}");
        reading.faults.push(fault);
    }
    let Some((of_tracks, rest)) = payload[TRACKS_OFFSET..].split_at_checked(2 * stated_tracks)
    else {
        let fault = format!("segment {ID} is too short for its {stated_tracks} tracks");
        reading.faults.push(fault);
        return;
    };
    let (trim_bytes, headphone_bytes) = of_tracks.split_at(stated_tracks);
    for index in 0..stated_tracks.min(file_tracks) {
        read_track(index, trim_bytes[index], headphone_bytes[index], reading);
    }
    let reserved = payload[HEADER_BYTES - 1];
    if reserved != 0 || rest.iter().any(|&byte| byte != 0) {
        let what = format!("further bytes of segment {ID}");
        reading.not_understood.push(what);
    }
}

fn read_trims(layout: TrimLayout, field: &[u8; TRIM_BYTES], reading: &mut Reading) {
    let [flags, levels @ .., overhead_balance, ear_balance] = *field;
    if flags & !AUTOMATIC != 0 {
        let what = format!("flags {flags:#04x} of the trims for {layout}");
        reading.not_understood.push(what);
    }
    if flags & AUTOMATIC != 0 {
        return;
    }
    let (levels, _) = levels.as_chunks();
    let levels: Vec<f32> = levels.iter().copied().map(f32::from_le_bytes).collect();
    if !levels.iter().all(|level| level.is_finite()) {
        let fault = format!("a trim for {layout} is not a number");
        reading.faults.push(fault);
        return;
    }
    let mut trims = Trims::default();
    trims.centre = levels[0];
    trims.surround = levels[1];
    trims.height = levels[2];
    trims.overhead_balance = read_balance(overhead_balance);
    trims.ear_balance = read_balance(ear_balance);
    reading.settings.playback.trims.insert(layout, trims);
}

/// Real files have a negative zero, which a float keeps.
fn read_balance(byte: u8) -> f32 {
    let amount = f32::from(byte & !BALANCE_SIGN) / FULL_BALANCE;
    if byte & BALANCE_SIGN == 0 {
        amount
    } else {
        -amount
    }
}

fn balance_byte(balance: f32) -> u8 {
    let amount = (balance.abs().min(1.0) * FULL_BALANCE).round() as u8;
    if balance.is_sign_negative() {
        amount | BALANCE_SIGN
    } else {
        amount
    }
}

fn read_track(index: usize, trim_byte: u8, headphone_byte: u8, reading: &mut Reading) {
    let trims = decode(&TRIM_USES, trim_byte);
    let headphones = decode(&BINAURAL_MODES, headphone_byte & BINAURAL_MASK);
    let head_tracking = decode(&HEAD_TRACKINGS, headphone_byte >> HEAD_TRACKING_SHIFT);
    let track = index + 1;
    if trims.is_none() {
        let what = format!("trim bypass {trim_byte:#04x} of track {track}");
        reading.not_understood.push(what);
    }
    if headphones.is_none() || head_tracking.is_none() {
        let what = format!("headphone setting {headphone_byte:#04x} of track {track}");
        reading.not_understood.push(what);
    }
    let settings = &mut reading.settings.tracks[index];
    settings.trims = trims.unwrap_or_default();
    settings.headphones = headphones.unwrap_or_default();
    settings.head_tracking = head_tracking.unwrap_or_default();
}

pub(super) fn write(settings: &Settings) -> Vec<u8> {
    let reserved = 0;
    let mut payload = SYNC.to_vec();
    payload.extend((settings.tracks.len() as u16).to_le_bytes());
    payload.push(reserved);
    for layout in TrimLayout::ALL {
        push_trims(&mut payload, settings.playback.trims.get(&layout));
    }
    for track in &settings.tracks {
        payload.push(encode(&TRIM_USES, track.trims));
    }
    for track in &settings.tracks {
        payload.push(headphone_byte(track));
    }
    payload
}

fn push_trims(payload: &mut Vec<u8>, manual: Option<&Trims>) {
    payload.push(if manual.is_some() { 0 } else { AUTOMATIC });
    let trims = manual.copied().unwrap_or_default();
    for level in [trims.centre, trims.surround, trims.height] {
        payload.extend(level.to_le_bytes());
    }
    payload.push(balance_byte(trims.overhead_balance));
    payload.push(balance_byte(trims.ear_balance));
}

fn headphone_byte(track: &SoundSettings) -> u8 {
    let head_tracking = encode(&HEAD_TRACKINGS, track.head_tracking);
    head_tracking << HEAD_TRACKING_SHIFT | encode(&BINAURAL_MODES, track.headphones)
}
