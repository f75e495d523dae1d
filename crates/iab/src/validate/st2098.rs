//! The rules of ST 2098-2 and its Annex C.

use std::collections::HashSet;

use soffit_scene::{Channel, Severity, UseCase};

use super::{Check, FRAME, Subject, shall, should};
use crate::code::WALL;
use crate::element::{Description, Element, Frame, id};

pub(super) fn audio(frame: &Frame, check: &mut Check) {
    let results =
        crate::decode::decode_all(std::slice::from_ref(frame), |_, decoded| decoded.unread)
            .swap_remove(0);
    for (element, result) in frame.elements.iter().zip(results) {
        match result.unwrap_or(Ok(0)) {
            Ok(bytes) => {
                shall!(
                    check,
                    bytes == 0,
                    Some(element),
                    "ST 2098-2 9.6",
                    "{bytes} bytes follow its audio"
                )
            }
            Err(error) => check.unreadable(&element.name(), &error),
        }
    }
}

pub(super) fn frame(frame: &Frame, first: &Frame, check: &mut Check) {
    for flaw in &frame.origin.flaws {
        check.findings.add(
            Severity::Error,
            flaw.clause,
            Some(check.frame),
            &flaw.element,
            flaw.message.clone(),
        );
    }
    let constant = (frame.timing, frame.bits) == (first.timing, first.bits);
    shall!(
        check,
        constant,
        FRAME,
        "ST 2098-2 10.2",
        "sample rate, bit depth or frame rate differs from the first frame"
    );

    let (stated, counted) = (frame.max_rendered, frame.count_rendered());
    let (most, limit) = (
        stated.max(counted),
        if frame.timing.sample_rate == 96_000 {
            64
        } else {
            128
        },
    );
    shall!(
        check,
        most <= limit,
        FRAME,
        "ST 2098-2 C.1.1",
        "{most} channels and objects; at most {limit} are allowed"
    );
    should!(
        check,
        stated == counted,
        FRAME,
        "ST 2098-2 10.2.5",
        "MaxRendered is {stated}, but {counted} can be rendered"
    );

    identities(frame, check);
    frame
        .descendants()
        .for_each(|subject| element(subject, check));
}

/// MetaIDs and AudioDataIDs.
fn identities(frame: &Frame, check: &mut Check) {
    let (mut audio, mut meta, mut used) = (HashSet::new(), HashSet::new(), HashSet::new());
    for element in frame.descendants() {
        let subject = Some(element);
        if let Some(id) = element.audio_data_id() {
            shall!(
                check,
                id != 0,
                subject,
                "ST 2098-2 10.7.1",
                "an audio element may not have AudioDataID 0"
            );
            shall!(
                check,
                audio.insert(id),
                subject,
                "ST 2098-2 10.7.1",
                "its AudioDataID is used twice"
            );
        } else if let Some(number) = element.number() {
            shall!(
                check,
                meta.insert((element.id(), number)),
                subject,
                "ST 2098-2 10.3.1",
                "its MetaID is used twice"
            );
        }
    }
    for element in frame.descendants() {
        for id in element.references() {
            used.insert(id);
            shall!(
                check,
                audio.contains(&id),
                Some(element),
                "ST 2098-2 10.3.6",
                "AudioDataID {id} has no audio element"
            );
        }
    }
    for element in &frame.elements {
        let is_used = element.audio_data_id().is_none_or(|id| used.contains(&id));
        should!(
            check,
            is_used,
            Some(element),
            "ST 2098-2 10.7.1",
            "no bed or object uses it"
        );
    }
}

fn element(element: &Element, check: &mut Check) {
    let subject = Some(element);
    if let Some(use_case @ UseCase(code)) = element.use_case() {
        let defined = UseCase::defined().any(|known| known == use_case);
        shall!(
            check,
            defined,
            subject,
            "ST 2098-2 5.3",
            "UseCase {code:#04X} is reserved"
        );
    }
    match element {
        Element::Bed(bed) => {
            let ids: Vec<u32> = bed
                .channels
                .iter()
                .map(|channel| channel.channel_id)
                .collect();
            channels(&ids, subject, "ST 2098-2 10.3.5", check);
            description(&bed.description, subject, check);
            for child in &bed.children {
                if let Element::Remap(remap) = child {
                    let (sources, count) = (remap.source_channels, ids.len());
                    shall!(
                        check,
                        sources == count,
                        Some(child),
                        "ST 2098-2 10.4.2",
                        "it has {sources} sources for {count} channels"
                    );
                }
            }
            family(element, "ST 2098-2 C.1.3a", check);
        }
        Element::Remap(remap) => {
            for rows in remap.sub_blocks.iter().flatten() {
                let ids: Vec<u32> = rows.iter().map(|row| row.channel_id).collect();
                channels(&ids, subject, "ST 2098-2 10.4.4", check);
            }
        }
        Element::Object(object) => {
            let inside = object
                .sub_blocks
                .iter()
                .flatten()
                .all(|pan| pan.position[0].min(pan.position[1]) >= WALL);
            shall!(
                check,
                inside,
                subject,
                "ST 2098-2 5.4",
                "an X or Y code is below {WALL}, outside the room"
            );
            description(&object.description, subject, check);
            family(element, "ST 2098-2 C.1.3b", check);
        }
        Element::AuthoringTool(uri) => {
            shall!(
                check,
                is_vendor_uri(uri),
                subject,
                "ST 2098-2 10.9.1",
                "its text is not an ASCII URI with a domain name"
            );
        }
        Element::UserData { user_id, .. } => {
            let is_label = user_id.starts_with(&[0x06, 0x0E, 0x2B, 0x34]);
            shall!(
                check,
                is_label,
                subject,
                "ST 2098-2 10.10.1",
                "its UserID is not a SMPTE Universal Label"
            );
        }
        Element::Unknown { element_id, .. } if id::is_defined(*element_id) => {
            shall!(
                check,
                false,
                subject,
                "ST 2098-2 Table 4",
                "it is not allowed under its parent, so decoders skip it"
            );
        }
        Element::Unknown { .. } => {
            should!(
                check,
                false,
                subject,
                "ST 2098-2 10.1.1",
                "its ElementID is reserved, so decoders skip it"
            );
        }
        _ => {}
    }
}

/// The depth of a bed's or object's children, and that no two of them apply to the same room.
fn family(parent: &Element, depth_clause: &'static str, check: &mut Check) {
    let children = parent.children();
    let deep = children
        .iter()
        .flat_map(Element::children)
        .any(|grandchild| grandchild.id() == parent.id());
    shall!(
        check,
        !deep,
        Some(parent),
        depth_clause,
        "it is nested three deep"
    );
    for room in UseCase::defined() {
        let applies = |child: &&Element| {
            child
                .use_case()
                .is_some_and(|use_case| use_case.applies_to(room))
        };
        let mut active = children.iter().filter(applies);
        if let (Some(a), Some(b)) = (active.next(), active.next()) {
            let clause = match (a.id(), b.id()) {
                (id::REMAP, id::REMAP) => "ST 2098-2 C.1.4",
                (id::BED, id::BED) => "ST 2098-2 10.3.2",
                (id::OBJECT, _) => "ST 2098-2 10.5.1",
                _ => "ST 2098-2 C.1.5",
            };
            shall!(
                check,
                false,
                Some(parent),
                clause,
                "{} and {} apply to the same room",
                a.name(),
                b.name()
            );
        }
    }
}

/// The soundfield groups of Table 1, as ChannelIDs. 5.1, 7.1DS and system A lie within others.
const SOUNDFIELDS: [&[u32]; 6] = [
    &[0x0, 0x1, 0x2, 0x3, 0x4, 0x6, 0xA, 0xD],
    &[0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xB, 0xC, 0xD],
    &[
        0x0, 0x2, 0x4, 0x6, 0xA, 0xD, 0xE, 0xF, 0x10, 0x11, 0x12, 0x17,
    ],
    &[
        0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xD, 0xE, 0xF, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16,
        0x17,
    ],
    &[0x0, 0x2, 0x4, 0x6, 0xA, 0xD, 0x80, 0x81, 0x82, 0x83],
    &[
        0x0, 0x2, 0x4, 0x5, 0x7, 0x8, 0x9, 0xD, 0x80, 0x81, 0x82, 0x83,
    ],
];

fn channels(ids: &[u32], subject: Subject, clause: &'static str, check: &mut Check) {
    for (index, &id) in ids.iter().enumerate() {
        shall!(
            check,
            Channel(id).is_defined(),
            subject,
            clause,
            "ChannelID {id:#X} is reserved"
        );
        shall!(
            check,
            !ids[..index].contains(&id),
            subject,
            clause,
            "channel {} is there twice",
            Channel(id)
        );
    }
    // Only a warning: Table 19 defines channels of BS.2051 system H, which Table 1 does not list.
    let in_one_group = SOUNDFIELDS
        .iter()
        .any(|group| ids.iter().all(|id| group.contains(id)));
    should!(
        check,
        in_one_group,
        subject,
        clause,
        "its channels are not all of one soundfield group in Table 1"
    );
}

fn description(description: &Description, subject: Subject, check: &mut Check) {
    let reserved = description.kinds & 0x41 == 0x40;
    shall!(
        check,
        !reserved,
        subject,
        "ST 2098-2 10.3.12",
        "the reserved bit of AudioDescription is set"
    );
    if let Some(text) = &description.text {
        shall!(
            check,
            text.is_ascii(),
            subject,
            "ST 2098-2 10.3.13",
            "its description is not ASCII"
        );
        let bytes = text.len() + 1;
        shall!(
            check,
            bytes <= 64,
            subject,
            "ST 2098-2 C.1.2",
            "its description takes {bytes} bytes; at most 64 are allowed"
        );
    }
}

fn is_vendor_uri(uri: &[u8]) -> bool {
    let host = str::from_utf8(uri)
        .ok()
        .and_then(|uri| uri.split_once("://")?.1.split(['/', '?', '#']).next());
    uri.iter().all(u8::is_ascii_graphic)
        && host.is_some_and(|host| host.trim_matches('.').contains('.'))
}
