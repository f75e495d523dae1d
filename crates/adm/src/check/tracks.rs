//! The `chna` chunk (ITU-R BS.2088), by itself and against the XML.

use std::collections::{BTreeSet, HashMap};

use super::common;
use super::ids::{Id, Kind};
use super::links::fault_of_reference;
use super::log::{Log, Subject};
use super::model::{Element, Model, TrackUse};
use super::rules::Rule;
use crate::chna::{self, RawEntry};

/// Checks the chunk, and notes in the model what each audioTrackUID is.
pub(super) fn check(chunk: Option<&[u8]>, model: &mut Model, log: &mut Log) {
    let Some(chunk) = chunk else {
        let message = "there is no such chunk to say which track is which";
        log.add(Rule::HasChna, Subject::Chna, message);
        return add_uids_of_xml(model, &Channels::of(model));
    };
    check_header(chunk, model.spec.channels, log);
    let channels = Channels::of(model);
    let xml_has_uids = model.all(Kind::Uid).next().is_some();
    for entry in chna::raw_entries(chunk).filter(|entry| !entry.is_spare()) {
        let claim = Claim::of(&entry);
        if !check_entry(&claim, model, log) {
            continue;
        }
        // The XML may leave all its audioTrackUIDs to this chunk.
        match model.index_of(Kind::Uid, &claim.uid) {
            Some(index) => compare(&claim, index, model, &channels, log),
            None if xml_has_uids => {
                let message = format!("{claim} is not among the audioTrackUIDs of the XML");
                log.add(Rule::ChnaAgreesWithAxml, Subject::Chna, message);
            }
            None => {}
        }
        let track_use = TrackUse {
            track: Some(claim.track),
            channel: channels.of_format(&claim.format),
            pack: claim.pack,
        };
        model.tracks.insert(claim.uid, track_use);
    }
    for (index, uid) in model.all(Kind::Uid) {
        if !model.tracks.contains_key(&uid.id) {
            let message = "it is not in the chna chunk, so it has no track";
            log.add(Rule::ChnaAgreesWithAxml, Subject::Element(index), message);
        }
    }
    add_uids_of_xml(model, &channels);
}

/// What an entry says.
struct Claim {
    track: u16,
    uid: Id,
    /// A track format, or for PCM a channel.
    format_kind: Kind,
    format: Id,
    pack: Option<Id>,
}

impl Claim {
    fn of(entry: &RawEntry) -> Self {
        let mut format_kind = Kind::Track;
        let mut format = entry.format_id.as_str();
        if format.starts_with("AC_") {
            format_kind = Kind::Channel;
            // This pads a channel's id to the length of a track format's.
            format = format.strip_suffix("_00").unwrap_or(format);
        }
        Self {
            track: entry.track,
            uid: Id::new(&entry.uid),
            format_kind,
            format: Id::new(format),
            pack: (!entry.pack_id.is_empty()).then(|| Id::new(&entry.pack_id)),
        }
    }
}

impl std::fmt::Display for Claim {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} on track {}", self.uid, self.track)
    }
}

fn check_header(chunk: &[u8], channels: usize, log: &mut Log) {
    let Some(header) = chna::header(chunk) else {
        return log.add(Rule::ChnaIsWhole, Subject::Chna, "it is cut short");
    };
    let stated = header.entries;
    let room = chna::raw_entries(chunk).count();
    let used = chna::raw_entries(chunk).filter(|entry| !entry.is_spare());
    let tracks: Vec<usize> = used.map(|entry| entry.track.into()).collect();
    let distinct_tracks: BTreeSet<usize> = tracks.iter().copied().collect();
    if stated > room {
        let message = format!("it is cut short: it counts {stated} entries, and holds {room}");
        log.add(Rule::ChnaIsWhole, Subject::Chna, message);
    } else if stated != tracks.len() {
        let message = format!("it counts {stated} entries, and holds {}", tracks.len());
        log.add(Rule::ChnaCounts, Subject::Chna, message);
    }
    // Writers count either the tracks of the file or those that have entries.
    if header.tracks != channels && header.tracks != distinct_tracks.len() {
        let message = format!(
            "it counts {} tracks, and the file has {channels}",
            header.tracks
        );
        log.add(Rule::ChnaCounts, Subject::Chna, message);
    }
    for track in (1..=channels).filter(|track| !distinct_tracks.contains(track)) {
        let message = format!("track {track} has no entry, so nothing says what it is");
        log.add(Rule::TrackIsInChna, Subject::Chna, message);
    }
}

/// Says whether the entry is the first for its audioTrackUID.
fn check_entry(claim: &Claim, model: &Model, log: &mut Log) -> bool {
    let Claim { track, uid, .. } = claim;
    // The XML's element leads to the name of the source.
    let index = model.index_of(Kind::Uid, uid);
    let subject = index.map_or(Subject::Chna, Subject::Element);
    let channels = model.spec.channels;
    if !(1..=channels).contains(&usize::from(*track)) {
        let message = format!("the chna chunk puts {uid} on track {track} of {channels}");
        log.add(Rule::ChnaTrackExists, subject, message);
    }
    if !uid.is_of(Kind::Uid) || uid.is_silent_track() {
        let message =
            format!("track {track} has the UID \"{uid}\", and needs one from ATU_00000001 up");
        log.add(Rule::ChnaUidForm, subject, message);
    }
    let pack = claim.pack.as_ref().map(|pack| (Kind::Pack, pack));
    for (kind, id) in [(claim.format_kind, &claim.format)].into_iter().chain(pack) {
        if let Some(fault) = fault_of_reference(kind, id, model) {
            let message = format!("the chna entry of track {track} {}", fault.predicate);
            log.add(fault.rule, subject, message);
        }
    }
    let Some(earlier) = model.tracks.get(uid).and_then(|earlier| earlier.track) else {
        return true;
    };
    let message = if earlier == *track {
        format!("the chna chunk has {claim} twice")
    } else {
        format!("the chna chunk puts {uid} on two tracks, {earlier} and {track}")
    };
    log.add(Rule::ChnaUidIsUnique, subject, message);
    false
}

/// Compares an entry with the audioTrackUID that has this index.
fn compare(claim: &Claim, index: usize, model: &Model, channels: &Channels, log: &mut Log) {
    let uid = &model.elements[index];
    let mut compare_ids = |kind: Kind, in_xml: Option<&Id>, in_chna: Option<&Id>| {
        if let (Some(in_xml), Some(in_chna)) = (in_xml, in_chna)
            && in_xml != in_chna
        {
            let message =
                format!("its {kind} is {in_xml} in the XML, but {in_chna} in the chna chunk");
            log.add(Rule::ChnaAgreesWithAxml, Subject::Element(index), message);
        }
    };
    match uid.first_link(claim.format_kind) {
        Some(format) => compare_ids(claim.format_kind, Some(format), Some(&claim.format)),
        // One may name the channel, and the other a track format that leads to it.
        None => compare_ids(
            Kind::Channel,
            channels.of_uid(uid).as_ref(),
            channels.of_format(&claim.format).as_ref(),
        ),
    }
    compare_ids(Kind::Pack, uid.first_link(Kind::Pack), claim.pack.as_ref());
}

/// Fills in from the XML what the chunk does not say.
fn add_uids_of_xml(model: &mut Model, channels: &Channels) {
    for uid in &model.elements {
        if uid.kind != Kind::Uid {
            continue;
        }
        let track_use = model.tracks.entry(uid.id.clone()).or_default();
        if track_use.channel.is_none() {
            track_use.channel = channels.of_uid(uid);
        }
        if track_use.pack.is_none() {
            track_use.pack = uid.first_link(Kind::Pack).cloned();
        }
    }
}

/// The channel of each track format of the file. Coded audio has none.
struct Channels(HashMap<Id, Option<Id>>);

impl Channels {
    fn of(model: &Model) -> Self {
        // Either of a stream format and a track format may refer to the other.
        let mut of_streams = HashMap::new();
        let mut of_tracks = HashMap::new();
        for (_, stream) in model.all(Kind::Stream) {
            let channel = stream.first_link(Kind::Channel);
            of_streams.insert(&stream.id, channel);
            for track in stream.links_to(Kind::Track) {
                of_tracks.insert(track.clone(), channel.cloned());
            }
        }
        for (_, track) in model.all(Kind::Track) {
            if let Some(stream) = track.first_link(Kind::Stream) {
                let channel = match of_streams.get(stream) {
                    Some(channel) => channel.cloned(),
                    None => common_channel(Kind::Stream, stream),
                };
                of_tracks.insert(track.id.clone(), channel);
            }
        }
        Self(of_tracks)
    }

    /// `format` is a track format, or already a channel.
    fn of_format(&self, format: &Id) -> Option<Id> {
        if format.is_of(Kind::Channel) {
            return Some(format.clone());
        }
        match self.0.get(format) {
            Some(channel) => channel.clone(),
            None => common_channel(Kind::Track, format),
        }
    }

    fn of_uid(&self, uid: &Element) -> Option<Id> {
        let format = uid.first_link(Kind::Channel);
        self.of_format(format.or(uid.first_link(Kind::Track))?)
    }
}

/// In the common definitions, a channel has the digits of its stream and track formats.
fn common_channel(kind: Kind, id: &Id) -> Option<Id> {
    common::defines(kind, id).then(|| Id::new(&format!("AC_{}", id.digits())))
}
