//! Cases for the rules that are checked as a stream is read.

use std::ops::Range;

use soffit_scene::{Channel, FrameRate};

use super::frames::*;
use super::{Case, byte_case, case};
use crate::dlc::range_tests::{PlainLayer, pack};
use crate::element::{Element, Frame, Level, id};
use crate::syntax::*;

// Bytes of the valid frame.
const FRAME_TAG_BYTE: usize = 5;
const ELEMENT_ID_BYTE: usize = 10;
const VERSION_BYTE: usize = 12;
/// SampleRate, BitDepth and FrameRate.
const FORMAT_BYTE: usize = 13;
const ELEMENT_COUNT_BYTE: usize = 15;

// Bits of its bed's payload. The decorrelation prefix is there once the channel has been given one.
const FIRST_CHANNEL_GAIN_PREFIX: Range<usize> = 25..27;
const FIRST_CHANNEL_DECOR_PREFIX: Range<usize> = 32..34;
const RESERVED_AFTER_CHANNELS: Range<usize> = 163..173;
const BED_ALIGN_BITS: Range<usize> = 173..176;

// Bits of its object's payload. The zone prefix is there once the object has been given zones.
const RESERVED_AFTER_GAIN: Range<usize> = 29..32;
const FIRST_ZONE_PREFIX: Range<usize> = 82..84;
const FIRST_PAN_DECOR_PREFIX: Range<usize> = 100..102;

// Bits of its audio's payload.
const DLC_SIZE_FIELD: Range<usize> = 8..24;
const DLC_REGION_COUNT: Range<usize> = 31..33;

pub const CASES: &[Case] = &[
    byte_case(
        READABLE,
        "stream: the file is cut short: a segment is longer than its frame",
        |bytes| bytes.truncate(VERSION_BYTE),
    ),
    byte_case(
        NOTHING_AFTER_FRAME,
        "stream: bytes follow the IAFrame segment",
        |bytes| bytes.push(0),
    ),
    byte_case(
        PREAMBLE_TAG,
        "stream: expected the preamble tag 0x01, found 0x07",
        |bytes| bytes[0] = 7,
    ),
    byte_case(
        FRAME_TAG,
        "stream: expected the IAFrame tag 0x02, found 0x07",
        |bytes| bytes[FRAME_TAG_BYTE] = 7,
    ),
    byte_case(
        FRAME_ELEMENT,
        "stream: the segment does not hold an IAFrame element",
        |bytes| bytes[ELEMENT_ID_BYTE] = id::BED as u8,
    ),
    byte_case(
        VERSION,
        "stream: IAFrame: Version is 2; only 1 is defined",
        |bytes| bytes[VERSION_BYTE] = 2,
    ),
    byte_case(
        SAMPLE_RATE,
        "stream: IAFrame: SampleRate code 3 is reserved",
        |bytes| bytes[FORMAT_BYTE] |= 0b1100_0000,
    ),
    byte_case(
        BIT_DEPTH,
        "stream: IAFrame: BitDepth code 3 is reserved",
        |bytes| bytes[FORMAT_BYTE] |= 0b0011_0000,
    ),
    byte_case(
        FRAME_RATE,
        "stream: IAFrame: FrameRate code 15 is reserved",
        |bytes| bytes[FORMAT_BYTE] |= 0b0000_1111,
    ),
    byte_case(
        ELEMENT_COUNT,
        "stream: IAFrame: 18 bytes follow its last element",
        |bytes| bytes[ELEMENT_COUNT_BYTE] -= 1,
    ),
    case(
        PLEX_LENGTH,
        "stream: bed: a Plex value runs past 32 bits",
        |frame| edit_payload(frame, BED, |payload| payload.fill(0xFF)),
    ),
    case(
        PLEX_SHORTEST,
        "bed: Plex value 0 is not in its shortest form",
        write_bed_id_in_16_bits,
    ),
    case(
        BYTES_WITHIN_SIZE,
        "stream: UserData: UserID needs 16 bytes, but 3 are left",
        |frame| add(frame, raw_element(id::USER_DATA, vec![1, 2, 3])),
    ),
    case(
        FIELDS_WITHIN_SIZE,
        "stream: AuthoringToolInfo: its fields run past its ElementSize",
        |frame| add(frame, raw_element(id::AUTHORING_TOOL, b"no NUL".to_vec())),
    ),
    case(
        FIELDS_FILL_SIZE,
        "bed 0: 2 bytes follow its last field",
        |frame| edit_payload(frame, BED, |payload| payload.extend([0, 0])),
    ),
    case(
        BED_FIXED_BITS,
        "bed 0: a reserved field is 1023 instead of 384",
        |frame| fill_with_ones(frame, BED, RESERVED_AFTER_CHANNELS),
    ),
    case(
        BED_FIXED_BITS,
        "bed 0: AlignBits is 7 instead of 0",
        |frame| fill_with_ones(frame, BED, BED_ALIGN_BITS),
    ),
    case(
        REMAP_FIXED_BITS,
        "remap 1: a reserved field is 1 instead of 0",
        |frame| {
            add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::C]));
            edit_payload(frame, BED, |payload| set_last_bit(payload));
        },
    ),
    case(
        OBJECT_FIXED_BITS,
        "object 1: a reserved field is 7 instead of 1",
        |frame| fill_with_ones(frame, OBJECT, RESERVED_AFTER_GAIN),
    ),
    case(
        ZONE19_FIXED_BITS,
        "19-zone definition: AlignBits is 1 instead of 0",
        |frame| {
            add_to_object(frame, new_zone19());
            edit_payload(frame, OBJECT, |payload| set_last_bit(payload));
        },
    ),
    case(
        GAIN_PREFIX,
        "stream: bed 0: prefix code 3 is reserved",
        |frame| fill_with_ones(frame, BED, FIRST_CHANNEL_GAIN_PREFIX),
    ),
    case(
        CHANNEL_DECOR_PREFIX,
        "stream: bed 0: prefix code 3 is reserved",
        |frame| {
            bed(frame).channels[0].decor = Some(Level::Prefix0);
            fill_with_ones(frame, BED, FIRST_CHANNEL_DECOR_PREFIX);
        },
    ),
    case(
        ZONE_GAIN_PREFIX,
        "stream: object 1: prefix code 3 is reserved",
        |frame| {
            pan(frame).zones = Some([Level::Prefix0; 9]);
            fill_with_ones(frame, OBJECT, FIRST_ZONE_PREFIX);
        },
    ),
    case(
        OBJECT_DECOR_PREFIX,
        "stream: object 1: prefix code 3 is reserved",
        |frame| fill_with_ones(frame, OBJECT, FIRST_PAN_DECOR_PREFIX),
    ),
    case(
        DLC_SIZE,
        "DLC audio 1: DLCSize is 65535, but 9 bytes follow it",
        |frame| fill_with_ones(frame, AUDIO, DLC_SIZE_FIELD),
    ),
    case(
        DLC_FRAME_RATE,
        "DLC audio 1: DLC is not allowed at 23.976 fps",
        |frame| frame.timing.frame_rate = FrameRate::Fps23_976,
    ),
    case(
        DLC_SAMPLE_RATE,
        "DLC audio 1: DLCSampleRate differs from the frame's",
        |frame| frame.timing.sample_rate = 96_000,
    ),
    case(
        DLC_REGIONS,
        "DLC audio 1: its predictor regions do not cover its 10 sub blocks",
        |frame| fill_with_ones(frame, AUDIO, DLC_REGION_COUNT),
    ),
    case(
        DLC_RESIDUALS,
        "DLC audio 1: its residuals run past its end",
        |frame| dlc_data(frame).truncate(4),
    ),
    case(
        DLC_SAMPLE_RANGE,
        "DLC audio 1: sample 25 decodes to more than full scale, which the bit depth cannot hold",
        |frame| *dlc_data(frame) = pack(8, &[PlainLayer::pulse(25, 1 << 23)]),
    ),
];

/// An element that is written with this payload, whatever its ElementID calls for.
fn raw_element(element_id: u32, data: Vec<u8>) -> Element {
    Element::Unknown { element_id, data }
}

/// Changes the written payload of one of the frame's elements. The sizes follow.
fn edit_payload(frame: &mut Frame, index: usize, edit: impl FnOnce(&mut Vec<u8>)) {
    let element = &frame.elements[index];
    let alone = Frame {
        elements: vec![element.clone()],
        ..frame.clone()
    };
    let mut bytes = alone.to_bytes().unwrap();
    let mut payload = bytes.split_off(bytes.len() - frame.size_of(element).unwrap());
    edit(&mut payload);
    frame.elements[index] = raw_element(element.id(), payload);
}

fn fill_with_ones(frame: &mut Frame, index: usize, bits: Range<usize>) {
    edit_payload(frame, index, |payload| {
        for bit in bits {
            payload[bit / 8] |= 0x80 >> (bit % 8);
        }
    });
}

/// The last bit of a payload belongs to the last child, if there is one.
fn set_last_bit(payload: &mut [u8]) {
    *payload.last_mut().unwrap() |= 1;
}

fn write_bed_id_in_16_bits(frame: &mut Frame) {
    let escape_and_high_byte = [0xFF, 0x00];
    edit_payload(frame, BED, |payload| {
        *payload = [&escape_and_high_byte, payload.as_slice()].concat();
    });
}
