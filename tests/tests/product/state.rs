//! Saving and reopening a project.

use sha2::{Digest, Sha256};
use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, Plugin};

use crate::*;

#[test]
fn a_reopened_project_keeps_its_values_and_numbers_in_any_order() {
    let mut studio = new_studio(512);
    studio.add_master(None).unwrap();
    for percent in ["10", "20", "30"] {
        studio
            .add(Kind::Panner, "", &[("X", percent)], mono(0, 24))
            .unwrap();
    }
    let states: Vec<String> = studio
        .tracks
        .iter_mut()
        .map(|track| track.plugin.save().unwrap())
        .collect();
    let master_state = studio.master().unwrap().save().unwrap();
    studio.master = None;
    studio.tracks.clear();

    // The first track is gone; the third is restored only after it was activated, and the Master last.
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    let third = studio.add(Kind::Panner, "", &[], mono(3, 24)).unwrap();
    third.plugin.load(&states[2]).unwrap();
    let second = restored(&studio, Kind::Panner, &states[1]);
    studio.insert(second, mono(2, 24)).unwrap();
    studio.master().unwrap().load(&master_state).unwrap();
    studio.play(0..2000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let frame = &frames_of(&studio, REEL)[0];
    let found: Vec<_> = frame
        .objects
        .iter()
        .map(|object| {
            let x_percent = (object.pans[0].position[0] * 100.0).round();
            (object.id, object.track.is_some(), x_percent)
        })
        .collect();
    assert_eq!(found, [(1, false, 50.0), (2, true, 20.0), (3, true, 30.0)]);
}

/// Asserts that a plugin saves every parameter and every field of the state that it was given.
#[track_caller]
fn assert_keeps(plugin: &mut Plugin, given_state: &str) {
    let saved: Value = serde_json::from_str(&plugin.save().unwrap()).unwrap();
    let given: Value = serde_json::from_str(given_state).unwrap();
    for (key, value) in given["params"].as_object().unwrap() {
        assert_eq!(&saved["params"][key], value, "{key}");
    }
    let saved_fields = soffit_fields(&saved);
    for (key, value) in soffit_fields(&given).as_object().unwrap() {
        assert_eq!(&saved_fields[key], value, "{key}");
    }
}

#[test]
fn version_1_states_open_whole() {
    let panner_state = include_str!("../../fixtures/v1/panner.json");
    let bed_state = include_str!("../../fixtures/v1/bed.json");
    let master_state = include_str!("../../fixtures/v1/master.json");
    let mut studio = new_studio(512);
    let master = studio.add_master(Some(&preset("iab", ""))).unwrap();
    master.load(master_state).unwrap();
    let panner = studio.add(Kind::Panner, "", &[], multi(20, 20)).unwrap();
    panner.plugin.load(panner_state).unwrap();
    let bed = studio.add(Kind::Bed, "", &[], multi(0, 20)).unwrap();
    bed.plugin.load(bed_state).unwrap();
    let heard = studio.play(0..2000).unwrap();

    assert_keeps(&mut studio.tracks[0].plugin, panner_state);
    assert_keeps(&mut studio.tracks[1].plugin, bed_state);
    assert_keeps(studio.master().unwrap(), master_state);
    let report = studio.finish(REEL).unwrap();
    assert_eq!(
        report["objects"][3],
        json!({ "number": 4, "name": "Strings R", "content": "Music" })
    );
    assert_null(&studio, "5.1.4", &heard);
}

#[test]
fn a_state_from_a_newer_release_is_kept_as_it_came() {
    let studio = new_studio(512);
    for kind in [Kind::Panner, Kind::Master] {
        let state =
            r#"{"version":"9.0.0","params":{},"fields":{"soffit":"{\"version\":99,\"new\":1}"}}"#;
        let saved = restored(&studio, kind, state).save().unwrap();
        assert!(saved.contains(r#"{\"version\":99,\"new\":1}"#));
    }
}

#[test]
fn a_version_1_master_opens_whole() {
    let studio = new_studio(512);
    let reel = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/v1/reel.mxf");
    soffit(&studio, &[&"validate", &reel, &"--profile", &"rdd57"]);
    assert!(soffit(&studio, &[&"inspect", &reel]).contains("Bells"));
    let wav = studio.path("audio.wav");
    soffit(&studio, &[&"extract", &reel, &wav]);
    // These are the samples that 0.2.0 extracts. The chunks around them may change.
    let hash = Sha256::digest(wav_chunk(&wav, b"data"));
    assert_eq!(
        format!("{hash:x}"),
        "86c4b6697e2e2e53f42a250f5701bb5c032d9fa3d0c82650bc4cd243824b7a2b"
    );
}
