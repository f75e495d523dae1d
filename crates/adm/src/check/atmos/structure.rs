//! How the profile numbers its elements and fits them together.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use crate::check::ids::{AudioType, Kind};
use crate::check::log::{Log, Subject};
use crate::check::model::{Element, Model};
use crate::check::rules::Rule;

/// The number in the id of the programme, and of the first content.
const FIRST_NUMBER: u32 = 0x1001;
/// The numbers in the ids of objects. The ten before them are kept for the bed.
const OBJECT_NUMBERS: RangeInclusive<u32> = 0x100b..=0x1080;
const MAX_BED_CHANNELS: usize = 10;
/// From 2.0 to 7.1.2, each in the one order that is allowed.
const BED_LAYOUTS: [&str; 8] = [
    "L R",
    "L R C",
    "L R C Ls Rs",
    "L R C LFE Ls Rs",
    "L R C Lss Rss Lrs Rrs",
    "L R C LFE Lss Rss Lrs Rrs",
    "L R C Lss Rss Lrs Rrs Lts Rts",
    "L R C LFE Lss Rss Lrs Rrs Lts Rts",
];

pub(in crate::check) fn check_model(model: &Model, log: &mut Log) {
    for kind in [Kind::Programme, Kind::Content] {
        for (number, (index, element)) in (FIRST_NUMBER..).zip(model.all(kind)) {
            if element.id.is_of(kind) && element.id.number() != Some(number) {
                let message = format!("the number in its id must be {number:04x}");
                log.add(Rule::ProfileIds, Subject::Element(index), message);
            }
        }
    }
    for (index, object) in model.all(Kind::Object) {
        check_object(object, Subject::Element(index), log);
    }
    for (index, pack) in model.all(Kind::Pack) {
        check_pack(pack, Subject::Element(index), model, log);
    }
    let mut uid_of_track = HashMap::new();
    for (uid, track_use) in &model.tracks {
        if let Some(track) = track_use.track
            && let Some(other) = uid_of_track.insert(track, uid)
        {
            let message = format!("track {track} has both {other} and {uid}, and may have one UID");
            log.add(Rule::ProfileCounts, Subject::Chna, message);
        }
    }
    if model.all(Kind::Uid).next().is_none() {
        let message = "it has no audioTrackUID, which the profile requires";
        log.add(Rule::ProfileRequires, Subject::Axml, message);
    }
}

fn check_object(object: &Element, subject: Subject, log: &mut Log) {
    if object.links_to(Kind::Pack).count() > 1 {
        log.add(Rule::ProfileCounts, subject, "it may have only one pack");
    }
    let pack = object.first_link(Kind::Pack);
    let is_bed = pack.is_none_or(|pack| pack.audio_type() != Some(AudioType::OBJECTS));
    if !is_bed
        && object.id.is_of(Kind::Object)
        && let Some(number) = object.id.number()
        && !OBJECT_NUMBERS.contains(&number)
    {
        let (first, last) = OBJECT_NUMBERS.into_inner();
        let message = format!("the ids of objects run from AO_{first:04x} to AO_{last:04x}");
        log.add(Rule::ProfileIds, subject, message);
    }
}

fn check_pack(pack: &Element, subject: Subject, model: &Model, log: &mut Log) {
    let count = pack.links_to(Kind::Channel).count();
    match pack.audio_type() {
        Some(AudioType::OBJECTS) if count > 1 => {
            let message = format!("it has {count} channels, and an object may have one");
            log.add(Rule::ProfileCounts, subject, message);
        }
        Some(AudioType::DIRECT_SPEAKERS) if count > MAX_BED_CHANNELS => {
            let message = format!("it has {count} channels, and a bed may have {MAX_BED_CHANNELS}");
            log.add(Rule::ProfileCounts, subject, message);
        }
        Some(AudioType::DIRECT_SPEAKERS) => check_bed_layout(pack, subject, model, log),
        Some(AudioType::OBJECTS) | None => {}
        Some(other) => {
            let message = format!("its type is {other}, and must be DirectSpeakers or Objects");
            log.add(Rule::ProfileType, subject, message);
        }
    }
}

fn check_bed_layout(pack: &Element, subject: Subject, model: &Model, log: &mut Log) {
    let mut names = Vec::new();
    for id in pack.links_to(Kind::Channel) {
        let channel = model.get(Kind::Channel, id);
        let label = channel.and_then(|channel| channel.speaker_label.as_deref());
        // A channel with another label, or none, has its own finding.
        let Some(name) = label.and_then(|label| label.strip_prefix("RC_")) else {
            return;
        };
        names.push(name);
    }
    let layout = names.join(" ");
    if !names.is_empty() && !BED_LAYOUTS.contains(&layout.as_str()) {
        let message = format!("{layout} is not one of the profile's beds, in the profile's order");
        log.add(Rule::ProfileBedLayout, subject, message);
    }
}
