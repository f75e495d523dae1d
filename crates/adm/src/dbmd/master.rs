//! The master segment: the tool, the frame rate, the first frame of action and the downmixes.

use soffit_scene::{FrameRate, StereoDownmix, SurroundDownmix};

use super::{Reading, Settings, decode, encode};

pub(super) const ID: u8 = 9;
const BYTES: usize = 248;
const OUR_NAME: &str = "Soffit";

// The fields of whole bytes, by their offsets.
const CREATOR: usize = 0;
const TOOL_NAME: usize = 32;
const TOOL_VERSION: usize = 96;
const END_OF_TOOL: usize = 99;
/// Signed hours, then minutes, then four bytes of ticks.
const FIRST_FRAME_OF_ACTION: usize = 112;

/// Some bits of one byte.
struct Field {
    offset: usize,
    mask: u8,
}

impl Field {
    const fn new(offset: usize, mask: u8) -> Self {
        Self { offset, mask }
    }

    fn get(&self, payload: &[u8; BYTES]) -> u8 {
        (payload[self.offset] & self.mask) >> self.mask.trailing_zeros()
    }

    fn set(&self, payload: &mut [u8; BYTES], code: u8) {
        payload[self.offset] &= !self.mask;
        payload[self.offset] |= code << self.mask.trailing_zeros();
    }
}

const FRAME_RATE: Field = Field::new(111, 0x0F);
const STEREO_DOWNMIX: Field = Field::new(139, 0x70);
const PHASE_SHIFT: Field = Field::new(139, 0x03);
const WARP_MODE: Field = Field::new(152, 0x07);
const BED_DISTRIBUTION: Field = Field::new(152, 0xC0);

/// The bed distribution of every known file. Its meaning is not public.
const USUAL_BED_DISTRIBUTION: u8 = 2;

const DROP_FRAME_CODE: u8 = 4;
const NON_DROP_29_97_CODE: u8 = 5;
const FRAME_RATES: [Option<FrameRate>; 7] = [
    None,
    Some(FrameRate::Fps23_976),
    Some(FrameRate::Fps24),
    Some(FrameRate::Fps25),
    Some(FrameRate::Fps29_97),
    Some(FrameRate::Fps29_97),
    Some(FrameRate::Fps30),
];
const STEREO_DOWNMIXES: [Option<StereoDownmix>; 5] = [
    None,
    Some(StereoDownmix::LoRo),
    Some(StereoDownmix::ProLogic),
    Some(StereoDownmix::ProLogicII),
    Some(StereoDownmix::Direct),
];
const WARP_MODES: [Option<SurroundDownmix>; 5] = [
    Some(SurroundDownmix::Direct),
    Some(SurroundDownmix::RoomBalance),
    Some(SurroundDownmix::ProLogicIIx),
    Some(SurroundDownmix::LoRo),
    None,
];
const PHASE_SHIFTS: [bool; 2] = [false, true];

/// The hours of a file that has no first frame of action.
const NO_HOURS: i8 = -1;
const TICKS_PER_SECOND: f64 = 100_000.0;
const TICKS_PER_MINUTE: i64 = 6_000_000;

pub(super) fn read(payload: &[u8], reading: &mut Reading) {
    if payload.len() != BYTES {
        let len = payload.len();
        let fault = format!("segment {ID} has {len} bytes, not {BYTES}");
        reading.faults.push(fault);
    }
    let payload = &with_usual_length(payload);
    let rate_code = FRAME_RATE.get(payload);
    let unknown = &mut reading.not_understood;
    let settings = &mut reading.settings;
    settings.frame_rate = look_up("frame rate", &FRAME_RATES, rate_code, unknown);
    settings.is_drop_frame = rate_code == DROP_FRAME_CODE;
    settings.first_frame_of_action = read_first_frame_of_action(payload);

    let playback = &mut settings.playback;
    let stereo_code = STEREO_DOWNMIX.get(payload);
    playback.stereo_downmix = look_up("downmix", &STEREO_DOWNMIXES, stereo_code, unknown);
    let warp_code = WARP_MODE.get(payload);
    playback.surround_downmix = look_up("warp mode", &WARP_MODES, warp_code, unknown);
    // Any other code stays in the pattern, so it is not lost.
    playback.phase_shift = decode(&PHASE_SHIFTS, PHASE_SHIFT.get(payload));
}

/// The value of a code. One that the table lacks is added to `unknown`.
fn look_up<T: Copy>(
    what: &str,
    table: &[Option<T>],
    code: u8,
    unknown: &mut Vec<String>,
) -> Option<T> {
    let value = decode(table, code);
    if value.is_none() {
        unknown.push(format!("{what} {code}"));
    }
    value.flatten()
}

/// A payload that says nothing.
fn blank() -> [u8; BYTES] {
    let mut payload = [0; BYTES];
    payload[FIRST_FRAME_OF_ACTION] = NO_HOURS as u8;
    WARP_MODE.set(&mut payload, encode(&WARP_MODES, None));
    BED_DISTRIBUTION.set(&mut payload, USUAL_BED_DISTRIBUTION);
    payload
}

/// A payload cut to the right length, or completed with fields that say nothing.
fn with_usual_length(payload: &[u8]) -> [u8; BYTES] {
    let len = payload.len().min(BYTES);
    let mut whole = blank();
    whole[..len].copy_from_slice(&payload[..len]);
    whole
}

fn read_first_frame_of_action(payload: &[u8; BYTES]) -> Option<f64> {
    let [hours, minutes, ticks @ ..] = *payload[FIRST_FRAME_OF_ACTION..].first_chunk::<6>()?;
    if (hours as i8) < 0 {
        return None;
    }
    let whole_minutes = 60 * i64::from(hours) + i64::from(minutes);
    let all_ticks = whole_minutes * TICKS_PER_MINUTE + i64::from(u32::from_le_bytes(ticks));
    Some(all_ticks as f64 / TICKS_PER_SECOND)
}

fn write_first_frame_of_action(payload: &mut [u8; BYTES], seconds: Option<f64>) {
    let mut field = [NO_HOURS as u8, 0, 0, 0, 0, 0];
    if let Some(seconds) = seconds.filter(|&seconds| seconds >= 0.0) {
        let all_ticks = (seconds * TICKS_PER_SECOND).round() as i64;
        let whole_minutes = all_ticks / TICKS_PER_MINUTE;
        let ticks = (all_ticks % TICKS_PER_MINUTE) as u32;
        field[0] = (whole_minutes / 60).min(i8::MAX.into()) as u8;
        field[1] = (whole_minutes % 60) as u8;
        field[2..].copy_from_slice(&ticks.to_le_bytes());
    }
    put(payload, FIRST_FRAME_OF_ACTION, &field);
}

pub(super) fn write(settings: &Settings, pattern: Option<&[u8]>) -> Vec<u8> {
    let mut payload = with_usual_length(pattern.unwrap_or_default());
    write_tool(&mut payload);
    FRAME_RATE.set(&mut payload, frame_rate_code(settings));
    write_first_frame_of_action(&mut payload, settings.first_frame_of_action);

    let playback = &settings.playback;
    let stereo_code = encode(&STEREO_DOWNMIXES, playback.stereo_downmix);
    STEREO_DOWNMIX.set(&mut payload, stereo_code);
    WARP_MODE.set(&mut payload, encode(&WARP_MODES, playback.surround_downmix));
    if let Some(is_shifted) = playback.phase_shift {
        PHASE_SHIFT.set(&mut payload, encode(&PHASE_SHIFTS, is_shifted));
    }
    payload.to_vec()
}

/// A file must not claim to be the work of the tool that made its input.
fn write_tool(payload: &mut [u8; BYTES]) {
    let version = [
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ];
    let version = version.map(|part| part.parse().unwrap_or(0));
    payload[..END_OF_TOOL].fill(0);
    put(payload, CREATOR, b"Created with Soffit");
    put(payload, TOOL_NAME, OUR_NAME.as_bytes());
    put(payload, TOOL_VERSION, &version);
}

fn put(payload: &mut [u8; BYTES], offset: usize, field: &[u8]) {
    payload[offset..][..field.len()].copy_from_slice(field);
}

/// The tool that a payload names, unless that is Soffit or there is none.
pub(super) fn other_tool(payload: &[u8]) -> Option<String> {
    let payload = with_usual_length(payload);
    let text_of = |field: &[u8]| {
        let before_end = field.split(|&byte| byte == 0).next().unwrap_or_default();
        String::from_utf8_lossy(before_end).trim().to_owned()
    };
    let mut name = text_of(&payload[TOOL_NAME..TOOL_VERSION]);
    if name.is_empty() {
        name = text_of(&payload[CREATOR..TOOL_NAME]);
    }
    (!name.is_empty() && name != OUR_NAME).then_some(name)
}

/// A rate that has no code is given as the half or quarter of it, which has the same sub blocks.
pub(crate) fn coded_rate(rate: FrameRate) -> FrameRate {
    use FrameRate as R;
    match rate {
        R::Fps23_976 => R::Fps23_976,
        R::Fps24 | R::Fps48 | R::Fps96 => R::Fps24,
        R::Fps25 | R::Fps50 | R::Fps100 => R::Fps25,
        R::Fps30 | R::Fps60 | R::Fps120 => R::Fps30,
        R::Fps29_97 | R::Fps59_94 | R::Fps119_88 => R::Fps29_97,
    }
}

fn frame_rate_code(settings: &Settings) -> u8 {
    match coded_rate(settings.frame_rate.unwrap_or_default()) {
        FrameRate::Fps29_97 if settings.is_drop_frame => DROP_FRAME_CODE,
        FrameRate::Fps29_97 => NON_DROP_29_97_CODE,
        rate => encode(&FRAME_RATES, Some(rate)),
    }
}
