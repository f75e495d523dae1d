//! Checks the frames of an IAB file, and the track file around them.

use soffit_iab::element::Element;
use soffit_iab::{Fault, Packet, Profile, Validator};
use soffit_mxf::Essence;
use soffit_scene::{Finding, Frame};

use super::packets::packets;
use super::reader::{Decoded, IabReader, Parsed, decoded};
use crate::input::batch;
use crate::{Error, Input, Stage, Watch};

/// With `take`, each frame is also decoded, and one that cannot be is an error and not a finding.
pub(super) fn validate(
    reader: &IabReader,
    input: &Input,
    profiles: &[Profile],
    watch: Watch,
    take: Option<&mut dyn FnMut(&Frame)>,
) -> Result<Vec<Finding>, Error> {
    let mut validator = Validator::new(&with_own_profile(input, profiles));
    let mut essence = Essence::default();
    // A track file's index must lead to these.
    let mut offsets = Vec::new();
    let packets = packets(reader, input)?.inspect(|packet| {
        if let (Ok(packet), Some(_)) = (packet, &reader.track_file) {
            offsets.push(packet.offset);
        }
    });

    if let Some(take) = take {
        let parsed = packets.map(|packet| {
            let frame = parse(input, packet)?.map_err(|damage| input.damaged(damage))?;
            let bytes = Vec::new();
            Ok(Parsed { frame, bytes })
        });
        let weight = |decoded: &Decoded| batch::weight(&decoded.scene);
        batch::read_ahead(decoded(input, parsed), weight, |batch| {
            for Decoded { scene, parsed } in batch {
                // Its audio has just been decoded, which leaves only the metadata to check.
                validator.metadata(&parsed.frame);
                take(&scene);
                count(&parsed.frame, &mut essence);
                input.report_progress(Stage::Checking, watch)?;
            }
            Ok(true)
        })?;
    } else {
        for packet in packets {
            match parse(input, packet)? {
                Ok(frame) => {
                    count(&frame, &mut essence);
                    input.report_progress(Stage::Checking, watch)?;
                    validator.frame(&frame);
                }
                Err(damage) => validator.unreadable(&damage),
            }
        }
    }

    essence.offsets = offsets;
    let mut findings = Vec::new();
    if let Some(track_file) = &reader.track_file {
        findings = track_file.check(&essence);
    }
    findings.extend(validator.finish());
    findings.sort_by_key(|finding| finding.severity);
    Ok(findings)
}

fn with_own_profile(input: &Input, profiles: &[Profile]) -> Vec<Profile> {
    let mut all = profiles.to_vec();
    if let Some(profile) = input.own_profile() {
        // The rules of RDD 57 take in those of ST 429-18.
        let is_implied = profile == Profile::St429_18 && all.contains(&Profile::Rdd57);
        if !is_implied && !all.contains(&profile) {
            all.push(profile);
        }
    }
    all
}

/// The outer error is a failure to read, which ends the job. The inner one is damage to the frame.
fn parse(
    input: &Input,
    packet: Result<Packet, soffit_iab::Error>,
) -> Result<Result<soffit_iab::Frame, soffit_iab::Error>, Error> {
    match packet.and_then(|packet| packet.parse()) {
        Err(error) if matches!(error.fault, Fault::Io(_)) => Err(input.unreadable(error)),
        parsed => Ok(parsed),
    }
}

/// Notes the rates and the largest counts, which a track file's header must state.
fn count(frame: &soffit_iab::Frame, essence: &mut Essence) {
    let is_object = |element: &&Element| matches!(element, Element::Object(_));
    let objects = frame.elements.iter().filter(is_object).count() as u64;
    let channels = u64::from(frame.count_rendered()).saturating_sub(objects);
    essence.timing.get_or_insert(frame.timing);
    essence.objects = essence.objects.max(objects);
    essence.channels = essence.channels.max(channels);
}
