//! RDD 57, IAB Application Profile 1.
//!
//! It states some limits twice, in a numbered clause and in its tables of constraints (B, O and
//! IM). A stream that breaks such a limit is reported under both.

use soffit_scene::{Channel, FrameRate, ZONE_SETS};

use super::{Report, bed_layouts, is_for_one_room};
use crate::code::ZONE_STEPS;
use crate::element::{Bed, Element, Frame, Level, Object, Snap, Spread};
use crate::rule::rules;

rules! {
    // The frame.
    SAMPLE_RATE: Error, "RDD 57 8.1.1";
    FRAME_RATE: Error, "RDD 57 8.1.2";
    MAX_RENDERED: Error, "RDD 57 8.1.5";
    BED_CHANNEL_COUNT: Error, "RDD 57 8.1.3";
    BED_COUNT: Error, "RDD 57 8.1.6";
    SIMULTANEOUS_BEDS: Error, "RDD 57 B7";
    BED_PRESENT: Error, "RDD 57 6.2";
    OBJECT_COUNT: Error, "RDD 57 8.1.4";
    SIMULTANEOUS_OBJECTS: Error, "RDD 57 O7";

    // RDD 57 does not ask for these, but some cinema checks do. Each cites the nearest clause.
    CONSTANT_BED: Warning, "RDD 57 6.2";
    OBJECTS_NUMBERED_IN_TURN: Warning, "RDD 57 O1";

    // Any element.
    AUDIO_ID_RANGE: Error, "RDD 57 IM4";
    META_ID_RANGE: Error, "RDD 57 IM5";
    NO_REMAP: Error, "RDD 57 B5";
    NO_ZONE19: Error, "RDD 57 O3";
    NO_UNKNOWN_ELEMENT: Error, "RDD 57 IM1";
    NO_AUTHORING_TOOL: Error, "RDD 57 IM2";
    NO_USER_DATA: Error, "RDD 57 IM3";

    // Beds.
    NO_BED_CHILDREN: Error, "RDD 57 B1";
    BED_FOR_EVERY_ROOM: Error, "RDD 57 B4";
    CHANNEL_ALLOWED: Error, "RDD 57 B2";
    SOUNDFIELD: Error, "RDD 57 6.2";
    NO_CHANNEL_GAIN: Error, "RDD 57 B3";
    NO_CHANNEL_DECOR: Error, "RDD 57 B6";

    // Objects.
    OBJECT_ID_RANGE: Error, "RDD 57 O1";
    NO_OBJECT_CHILDREN: Error, "RDD 57 O1";
    OBJECT_FOR_EVERY_ROOM: Error, "RDD 57 O9";
    NO_SNAP_TOLERANCE: Error, "RDD 57 O2";
    ZONE_SET: Error, "RDD 57 O4";
    NO_OBJECT_GAIN: Error, "RDD 57 O5";
    SPREAD_MODE: Error, "RDD 57 O6";
    NO_DECOR_COEFFICIENT: Error, "RDD 57 O8";
}

const FRAME_RATES: [FrameRate; 6] = [
    FrameRate::Fps24,
    FrameRate::Fps25,
    FrameRate::Fps30,
    FrameRate::Fps48,
    FrameRate::Fps50,
    FrameRate::Fps60,
];
const MAX_BED_CHANNELS: usize = 10;
const MAX_OBJECTS: usize = 118;
const MAX_CHANNELS_AND_OBJECTS: u32 = 128;
/// The highest MetaID or AudioDataID.
const MAX_ID: u32 = 0xFFFF;

pub(super) fn check_frame(frame: &Frame, first: &Frame, report: &mut Report) {
    check_frame_fields(frame, report);
    check_set_of_beds(frame, first, report);
    check_set_of_objects(frame, report);
    for element in frame.descendants() {
        check_identifiers(element, report);
        check_element(element, report);
    }
}

fn check_frame_fields(frame: &Frame, report: &mut Report) {
    let sample_rate = frame.timing.sample_rate;
    if sample_rate != 48_000 {
        let message = format!("the sample rate is {sample_rate} Hz, not 48000");
        report.frame(SAMPLE_RATE, message);
    }
    let frame_rate = frame.timing.frame_rate;
    if !FRAME_RATES.contains(&frame_rate) {
        let message = format!("{frame_rate} fps is not 24, 25, 30, 48, 50 or 60");
        report.frame(FRAME_RATE, message);
    }
    let stated = frame.max_rendered;
    if stated > MAX_CHANNELS_AND_OBJECTS {
        let message =
            format!("MaxRendered is {stated}; at most {MAX_CHANNELS_AND_OBJECTS} is allowed");
        report.frame(MAX_RENDERED, message);
    }
}

fn check_set_of_beds(frame: &Frame, first: &Frame, report: &mut Report) {
    let beds = bed_layouts(frame);
    let channels: usize = beds.iter().map(|bed| bed.channel_ids.len()).sum();
    if channels > MAX_BED_CHANNELS {
        let message = format!("{channels} bed channels; at most {MAX_BED_CHANNELS} are allowed");
        report.frame(BED_CHANNEL_COUNT, message);
    }
    if beds.len() > 1 {
        let message = format!("{} beds; at most one is allowed", beds.len());
        report.frame(BED_COUNT, message);
        report.frame(SIMULTANEOUS_BEDS, "beds may not play together");
    }
    if beds.is_empty() {
        let message = "there is no bed, where a composition has 7.1DS or 9.1OH";
        report.frame(BED_PRESENT, message);
    }
    if beds != bed_layouts(first) {
        let message = "the bed differs from the first frame's, which some cinema checks refuse";
        report.frame(CONSTANT_BED, message);
    }
}

fn check_set_of_objects(frame: &Frame, report: &mut Report) {
    let mut meta_ids = Vec::new();
    for element in &frame.elements {
        if let Element::Object(object) = element {
            meta_ids.push(object.meta_id);
        }
    }
    let count = meta_ids.len();
    if count > MAX_OBJECTS {
        let message = format!("{count} objects; at most {MAX_OBJECTS} are allowed");
        report.frame(OBJECT_COUNT, message);
        let message = format!("more than {MAX_OBJECTS} objects play together");
        report.frame(SIMULTANEOUS_OBJECTS, message);
    }
    meta_ids.sort_unstable();
    if !meta_ids.into_iter().eq(1..=count as u32) {
        let message =
            "objects are not numbered from 1 without gaps, which some cinema checks refuse";
        report.frame(OBJECTS_NUMBERED_IN_TURN, message);
    }
}

fn check_identifiers(element: &Element, report: &mut Report) {
    let audio_ids = element
        .references()
        .into_iter()
        .chain(element.audio_data_id());
    if let Some(largest) = audio_ids.max()
        && largest > MAX_ID
    {
        let message = format!("AudioDataID {largest} is above {MAX_ID}");
        report.element(element, AUDIO_ID_RANGE, message);
    }
    // The number of any element but audio is a MetaID.
    let is_audio = element.audio_data_id().is_some();
    if !is_audio && element.number().is_some_and(|meta_id| meta_id > MAX_ID) {
        let message = format!("its MetaID is above {MAX_ID}");
        report.element(element, META_ID_RANGE, message);
    }
}

fn check_element(element: &Element, report: &mut Report) {
    const FORBIDDEN: &str = "this kind of element is not allowed";
    match element {
        Element::Bed(bed) => check_bed(element, bed, report),
        Element::Object(object) => check_object(element, object, report),
        Element::Dlc { .. } | Element::Pcm { .. } => {}
        Element::Remap(_) => report.element(element, NO_REMAP, FORBIDDEN),
        Element::Zone19(_) => report.element(element, NO_ZONE19, FORBIDDEN),
        Element::Unknown { .. } => report.element(element, NO_UNKNOWN_ELEMENT, FORBIDDEN),
        Element::AuthoringTool(_) => report.element(element, NO_AUTHORING_TOOL, FORBIDDEN),
        Element::UserData { .. } => report.element(element, NO_USER_DATA, FORBIDDEN),
    }
}

fn check_bed(element: &Element, bed: &Bed, report: &mut Report) {
    if !bed.children.is_empty() {
        report.element(element, NO_BED_CHILDREN, "it has child elements");
    }
    if is_for_one_room(element) {
        let message = "it is meant for one kind of room only";
        report.element(element, BED_FOR_EVERY_ROOM, message);
    }
    for coded in &bed.channels {
        let channel = Channel(coded.channel_id);
        if !Channel::BED.contains(&channel) {
            let message = format!("channel {channel} is not allowed");
            report.element(element, CHANNEL_ALLOWED, message);
            report.element(element, SOUNDFIELD, "its soundfield is not 7.1DS or 9.1OH");
        }
        if coded.gain != Level::Prefix0 {
            let message = format!("channel {channel} has a gain");
            report.element(element, NO_CHANNEL_GAIN, message);
        }
        if coded.decor.is_some() {
            let message = format!("channel {channel} has decorrelation information");
            report.element(element, NO_CHANNEL_DECOR, message);
        }
    }
}

fn check_object(element: &Element, object: &Object, report: &mut Report) {
    if object.meta_id as usize > MAX_OBJECTS {
        let message = format!("its MetaID is above {MAX_OBJECTS}");
        report.element(element, OBJECT_ID_RANGE, message);
    }
    if !object.children.is_empty() {
        report.element(element, NO_OBJECT_CHILDREN, "it has child elements");
    }
    if is_for_one_room(element) {
        let message = "it is meant for one kind of room only";
        report.element(element, OBJECT_FOR_EVERY_ROOM, message);
    }
    for pan in object.sub_blocks.iter().flatten() {
        if matches!(pan.snap, Snap::Within(_)) {
            report.element(element, NO_SNAP_TOLERANCE, "it has a snap tolerance");
        }
        if pan.zones.is_some_and(|zones| !is_in_table_4(zones)) {
            let message = "its zone gains are none of the sets in Table 4";
            report.element(element, ZONE_SET, message);
        }
        if pan.gain != Level::Prefix0 {
            report.element(element, NO_OBJECT_GAIN, "it has a gain");
        }
        if !matches!(pan.spread, Spread::OneD(_)) {
            report.element(element, SPREAD_MODE, "ObjectSpreadMode is not 2 (1D)");
        }
        if matches!(pan.decor, Level::Code(_)) {
            let message = "it has a decorrelation coefficient";
            report.element(element, NO_DECOR_COEFFICIENT, message);
        }
    }
}

fn is_in_table_4(zones: [Level; 9]) -> bool {
    // The first set has all zones on, which Profile 1 writes as no zone control.
    ZONE_SETS[1..]
        .iter()
        .any(|set| set.gains.map(|gain| Level::of_linear(gain, ZONE_STEPS)) == zones)
}
