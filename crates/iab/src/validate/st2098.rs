//! The rules of ST 2098-2 and its Annex C, beyond those of [`crate::syntax`].

use std::collections::HashSet;

use soffit_scene::{Channel, UseCase};

use super::Report;
use crate::code::WALL;
use crate::decode::decode_dlc_elements;
use crate::element::{Bed, Description, Element, Frame, Object, PanInfo, id};
use crate::field::NO_AUDIO;
use crate::rule::{Rule, rules};
use crate::{dlc, soundfield};

rules! {
    // The frame.
    CONSTANT_FORMAT: Error, "ST 2098-2 10.2";
    RENDERED_LIMIT: Error, "ST 2098-2 C.1.1";
    MAX_RENDERED: Error, "ST 2098-2 10.2.5";

    // Audio elements, and the numbers that link elements.
    DLC_FILLS_ELEMENT: Error, "ST 2098-2 9.6";
    // The range of 10.2.3 binds the frame's samples, which at 96 kHz are those of both layers.
    DLC_BASE_IN_RANGE: Warning, "ST 2098-2 B.10";
    AUDIO_ID_NOT_ZERO: Error, "ST 2098-2 10.7.1";
    AUDIO_ID_UNIQUE: Error, "ST 2098-2 10.7.1";
    // The clause allows such audio, and has decoders ignore it.
    AUDIO_USED: Warning, "ST 2098-2 10.7.1";
    AUDIO_EXISTS: Error, "ST 2098-2 10.3.6";
    META_ID_UNIQUE: Error, "ST 2098-2 10.3.1";

    // Beds, remaps and objects.
    USE_CASE_DEFINED: Error, "ST 2098-2 5.3";
    BED_CHANNEL_DEFINED: Error, "ST 2098-2 10.3.5";
    BED_CHANNEL_UNIQUE: Error, "ST 2098-2 10.3.5";
    BED_SOUNDFIELD: Error, "ST 2098-2 10.3.5";
    // Here the standard contradicts itself: it defines channels that no bed or remap could have.
    BED_SYSTEM_H: Warning, "ST 2098-2 10.3.5";
    REMAP_SOURCES: Error, "ST 2098-2 10.4.2";
    REMAP_CHANNEL_DEFINED: Error, "ST 2098-2 10.4.4";
    REMAP_CHANNEL_UNIQUE: Error, "ST 2098-2 10.4.4";
    REMAP_SOUNDFIELD: Error, "ST 2098-2 10.4.4";
    REMAP_SYSTEM_H: Warning, "ST 2098-2 10.4.4";
    INSIDE_ROOM: Error, "ST 2098-2 5.4";
    DESCRIPTION_RESERVED_BIT: Error, "ST 2098-2 10.3.12";
    DESCRIPTION_ASCII: Error, "ST 2098-2 10.3.13";
    DESCRIPTION_LENGTH: Error, "ST 2098-2 C.1.2";

    // Their children.
    BED_NESTING: Error, "ST 2098-2 C.1.3a";
    OBJECT_NESTING: Error, "ST 2098-2 C.1.3b";
    ONE_BED_PER_ROOM: Error, "ST 2098-2 10.3.2";
    ONE_REMAP_PER_ROOM: Error, "ST 2098-2 C.1.4";
    BED_OR_REMAP_PER_ROOM: Error, "ST 2098-2 C.1.5";
    ONE_OBJECT_PER_ROOM: Error, "ST 2098-2 10.5.1";

    // Other elements.
    TOOL_URI: Error, "ST 2098-2 10.9.1";
    USER_ID_LABEL: Error, "ST 2098-2 10.10.1";
    ALLOWED_UNDER_PARENT: Error, "ST 2098-2 Table 4";
    // The clause provides for the elements of later editions, and has decoders skip them.
    ELEMENT_ID_DEFINED: Warning, "ST 2098-2 10.1.1";
}

const MAX_RENDERED_AT_48_KHZ: u32 = 128;
const MAX_RENDERED_AT_96_KHZ: u32 = 64;
/// The most bytes in a description's text, with its terminator.
const MAX_DESCRIPTION_BYTES: usize = 64;
/// The bits of AudioDescription that say "not indicated" and that are reserved.
const KIND_NOT_INDICATED: u8 = 0x01;
const KIND_RESERVED: u8 = 0x40;
/// How every SMPTE Universal Label begins.
const LABEL_PREFIX: [u8; 4] = [0x06, 0x0E, 0x2B, 0x34];

/// Beds and remaps have the same rules for their channels, under different clauses.
struct ChannelRules {
    defined: Rule,
    unique: Rule,
    soundfield: Rule,
    system_h: Rule,
}

const BED_CHANNELS: ChannelRules = ChannelRules {
    defined: BED_CHANNEL_DEFINED,
    unique: BED_CHANNEL_UNIQUE,
    soundfield: BED_SOUNDFIELD,
    system_h: BED_SYSTEM_H,
};

const REMAP_CHANNELS: ChannelRules = ChannelRules {
    defined: REMAP_CHANNEL_DEFINED,
    unique: REMAP_CHANNEL_UNIQUE,
    soundfield: REMAP_SOUNDFIELD,
    system_h: REMAP_SYSTEM_H,
};

/// Decodes the DLC elements, to see that they can be decoded and hold nothing more.
pub(super) fn check_audio(frame: &Frame, report: &mut Report) {
    let frames = std::slice::from_ref(frame);
    let without_samples = |_: &Frame, mut outcome: dlc::Outcome| {
        outcome.decoded.samples = Vec::new();
        outcome
    };
    let outcomes = decode_dlc_elements(frames, without_samples).swap_remove(0);
    for (element, outcome) in frame.elements.iter().zip(outcomes) {
        match outcome {
            None => {}
            Some(Ok(outcome)) => check_dlc(element, &outcome, report),
            Some(Err(error)) => report.unreadable(&element.name(), &error),
        }
    }
}

fn check_dlc(element: &Element, outcome: &dlc::Outcome, report: &mut Report) {
    let unread = outcome.decoded.unread;
    if unread > 0 {
        let message = format!("{unread} bytes follow its audio");
        report.element(element, DLC_FILLS_ELEMENT, message);
    }
    if outcome.base_wraps {
        let message = "its 48 kHz base layer passes full scale, and wraps where it is played alone";
        report.element(element, DLC_BASE_IN_RANGE, message);
    }
}

pub(super) fn check_frame(frame: &Frame, first: &Frame, report: &mut Report) {
    for flaw in &frame.origin.flaws {
        report.flaw(flaw);
    }
    if frame.timing != first.timing || frame.bits != first.bits {
        let message = "sample rate, bit depth or frame rate differs from the first frame";
        report.frame(CONSTANT_FORMAT, message);
    }
    check_rendered_count(frame, report);
    check_identifiers(frame, report);
    for element in frame.descendants() {
        check_element(element, report);
    }
}

fn check_rendered_count(frame: &Frame, report: &mut Report) {
    let stated = frame.max_rendered;
    let counted = frame.count_rendered();
    let most = stated.max(counted);
    let limit = match frame.timing.sample_rate {
        96_000 => MAX_RENDERED_AT_96_KHZ,
        _ => MAX_RENDERED_AT_48_KHZ,
    };
    if most > limit {
        let message = format!("{most} channels and objects; at most {limit} are allowed");
        report.frame(RENDERED_LIMIT, message);
    }
    if stated != counted {
        let message = format!("MaxRendered is {stated}, but {counted} can be rendered");
        report.frame(MAX_RENDERED, message);
    }
}

/// Checks that MetaIDs and AudioDataIDs are unique, and that audio and references to it pair up.
fn check_identifiers(frame: &Frame, report: &mut Report) {
    let mut audio_ids = HashSet::new();
    let mut meta_ids = HashSet::new();
    for element in frame.descendants() {
        if let Some(id) = element.audio_data_id() {
            if id == NO_AUDIO {
                let message = "an audio element may not have AudioDataID 0";
                report.element(element, AUDIO_ID_NOT_ZERO, message);
            }
            if !audio_ids.insert(id) {
                report.element(element, AUDIO_ID_UNIQUE, "its AudioDataID is used twice");
            }
        } else if let Some(meta_id) = element.number() {
            // Each kind of element has MetaIDs to itself.
            if !meta_ids.insert((element.id(), meta_id)) {
                report.element(element, META_ID_UNIQUE, "its MetaID is used twice");
            }
        }
    }

    let mut referenced_ids = HashSet::new();
    for element in frame.descendants() {
        for id in element.references() {
            referenced_ids.insert(id);
            if !audio_ids.contains(&id) {
                let message = format!("AudioDataID {id} has no audio element");
                report.element(element, AUDIO_EXISTS, message);
            }
        }
    }

    for element in &frame.elements {
        if let Some(id) = element.audio_data_id()
            && !referenced_ids.contains(&id)
        {
            report.element(element, AUDIO_USED, "no bed or object uses it");
        }
    }
}

fn check_element(element: &Element, report: &mut Report) {
    if let Some(use_case) = element.use_case()
        && !UseCase::defined().any(|defined| defined == use_case)
    {
        let message = format!("UseCase {:#04X} is reserved", use_case.0);
        report.element(element, USE_CASE_DEFINED, message);
    }
    match element {
        Element::Bed(bed) => check_bed(element, bed, report),
        Element::Remap(remap) => {
            for rows in remap.sub_blocks.iter().flatten() {
                let ids: Vec<u32> = rows.iter().map(|row| row.channel_id).collect();
                check_channels(element, &ids, &REMAP_CHANNELS, report);
            }
        }
        Element::Object(object) => check_object(element, object, report),
        Element::AuthoringTool(uri) if !is_vendor_uri(uri) => {
            let message = "its text is not an ASCII URI with a domain name";
            report.element(element, TOOL_URI, message);
        }
        Element::UserData { user_id, .. } if !user_id.starts_with(&LABEL_PREFIX) => {
            let message = "its UserID is not a SMPTE Universal Label";
            report.element(element, USER_ID_LABEL, message);
        }
        Element::Unknown { element_id, .. } if id::is_defined(*element_id) => {
            let message = "it is not allowed under its parent, so decoders skip it";
            report.element(element, ALLOWED_UNDER_PARENT, message);
        }
        Element::Unknown { .. } => {
            let message = "its ElementID is reserved, so decoders skip it";
            report.element(element, ELEMENT_ID_DEFINED, message);
        }
        _ => {}
    }
}

fn check_bed(element: &Element, bed: &Bed, report: &mut Report) {
    check_channels(element, &bed.channel_ids(), &BED_CHANNELS, report);
    check_description(element, &bed.description, report);
    let channels = bed.channels.len();
    for child in &bed.children {
        if let Element::Remap(remap) = child
            && remap.source_channels != channels
        {
            let sources = remap.source_channels;
            let message = format!("it has {sources} sources for {channels} channels");
            report.element(child, REMAP_SOURCES, message);
        }
    }
    check_nesting(element, BED_NESTING, report);
    check_one_child_per_room(element, report);
}

fn check_object(element: &Element, object: &Object, report: &mut Report) {
    let is_outside = |pan: &PanInfo| {
        let [x, y, _] = pan.position;
        x < WALL || y < WALL
    };
    if object.sub_blocks.iter().flatten().any(is_outside) {
        let message = format!("an X or Y code is below {WALL}, outside the room");
        report.element(element, INSIDE_ROOM, message);
    }
    check_description(element, &object.description, report);
    check_nesting(element, OBJECT_NESTING, report);
    check_one_child_per_room(element, report);
}

/// Checks that a bed or an object has no grandchild of its kind.
fn check_nesting(parent: &Element, rule: Rule, report: &mut Report) {
    let mut grandchildren = parent.children().iter().flat_map(Element::children);
    if grandchildren.any(|grandchild| grandchild.id() == parent.id()) {
        report.element(parent, rule, "it is nested three deep");
    }
}

/// A child replaces its parent, so two that are active in one room would leave the sound open.
fn check_one_child_per_room(parent: &Element, report: &mut Report) {
    for room in UseCase::defined() {
        let is_active = |child: &&Element| {
            child
                .use_case()
                .is_some_and(|use_case| use_case.applies_to(room))
        };
        let mut active = parent.children().iter().filter(is_active);
        if let Some(first) = active.next()
            && let Some(second) = active.next()
        {
            let rule = match (first.id(), second.id()) {
                (id::REMAP, id::REMAP) => ONE_REMAP_PER_ROOM,
                (id::BED, id::BED) => ONE_BED_PER_ROOM,
                (id::OBJECT, _) => ONE_OBJECT_PER_ROOM,
                _ => BED_OR_REMAP_PER_ROOM,
            };
            let message = format!(
                "{} and {} apply to the same room",
                first.name(),
                second.name()
            );
            report.element(parent, rule, message);
        }
    }
}

fn check_channels(element: &Element, ids: &[u32], rules: &ChannelRules, report: &mut Report) {
    for (index, &id) in ids.iter().enumerate() {
        let channel = Channel(id);
        if !channel.is_defined() {
            let message = format!("ChannelID {id:#X} is reserved");
            report.element(element, rules.defined, message);
        }
        if ids[..index].contains(&id) {
            let message = format!("channel {channel} is there twice");
            report.element(element, rules.unique, message);
        }
    }
    let channels: Vec<Channel> = ids.iter().copied().map(Channel).collect();
    if !soundfield::is_one_group(&channels) {
        let message = "its channels are not all of one soundfield group in Table 1";
        report.element(element, rules.soundfield, message);
    } else if channels.into_iter().any(soundfield::is_of_system_h) {
        let message =
            "it has channels of system H, which are in Table 19 but in no group of Table 1";
        report.element(element, rules.system_h, message);
    }
}

fn check_description(element: &Element, description: &Description, report: &mut Report) {
    // Where the content is not indicated, the other bits mean nothing.
    let is_indicated = description.kinds & KIND_NOT_INDICATED == 0;
    if is_indicated && description.kinds & KIND_RESERVED != 0 {
        let message = "the reserved bit of AudioDescription is set";
        report.element(element, DESCRIPTION_RESERVED_BIT, message);
    }
    let Some(text) = &description.text else {
        return;
    };
    if !text.is_ascii() {
        report.element(element, DESCRIPTION_ASCII, "its description is not ASCII");
    }
    let bytes = text.len() + 1;
    if bytes > MAX_DESCRIPTION_BYTES {
        let message = format!(
            "its description takes {bytes} bytes; at most {MAX_DESCRIPTION_BYTES} are allowed"
        );
        report.element(element, DESCRIPTION_LENGTH, message);
    }
}

/// Whether this is printable ASCII of the form `scheme://host`, with a dot inside the host.
fn is_vendor_uri(uri: &[u8]) -> bool {
    if !uri.iter().all(u8::is_ascii_graphic) {
        return false;
    }
    let uri = String::from_utf8_lossy(uri);
    let Some((_scheme, after_scheme)) = uri.split_once("://") else {
        return false;
    };
    let host = after_scheme
        .split(['/', '?', '#'])
        .next()
        .unwrap_or_default();
    host.trim_matches('.').contains('.')
}
