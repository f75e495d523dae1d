//! Saving and reopening a project.

use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, read_frames};

use crate::*;

#[test]
fn a_reopened_project_keeps_its_values_and_numbers_in_any_order() {
    let mut studio = studio(512);
    studio.add_master(None).unwrap();
    for x in ["10", "20", "30"] {
        studio
            .add(Kind::Panner, "", &[("X", x)], mono(0, 24))
            .unwrap();
    }
    let states: Vec<String> = studio
        .tracks
        .iter_mut()
        .map(|track| track.plugin.save().unwrap())
        .collect();
    let master = studio.master().unwrap().save().unwrap();
    (studio.master, studio.tracks) = (None, Vec::new());

    // The first track is gone; the third is restored only after it was activated, and the Master last.
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    studio
        .add(Kind::Panner, "", &[], mono(3, 24))
        .unwrap()
        .plugin
        .load(&states[2])
        .unwrap();
    let mut second = studio.load(Kind::Panner, None).unwrap();
    second.load(&states[1]).unwrap();
    studio.insert(second, mono(2, 24)).unwrap();
    studio.master().unwrap().load(&master).unwrap();
    studio.play(0..2000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let frame = &read_frames(&studio.path(REEL)).unwrap()[0];
    let found: Vec<_> = frame
        .objects
        .iter()
        .map(|o| {
            (
                o.id,
                o.track.is_some(),
                (o.pans[0].position[0] * 100.0).round(),
            )
        })
        .collect();
    assert_eq!(found, [(1, false, 50.0), (2, true, 20.0), (3, true, 30.0)]);
}

#[test]
fn version_1_states_open_whole() {
    let mut studio = studio(512);
    let fixtures = [
        include_str!("../../fixtures/v1/panner.json"),
        include_str!("../../fixtures/v1/bed.json"),
    ];
    let master = include_str!("../../fixtures/v1/master.json");
    studio
        .add_master(Some(&preset("iab", "")))
        .unwrap()
        .load(master)
        .unwrap();
    studio
        .add(Kind::Panner, "", &[], multi(20, 20))
        .unwrap()
        .plugin
        .load(fixtures[0])
        .unwrap();
    studio
        .add(Kind::Bed, "", &[], multi(0, 20))
        .unwrap()
        .plugin
        .load(fixtures[1])
        .unwrap();
    let heard = studio.play(0..2000).unwrap();

    let saved = [
        studio.tracks[0].plugin.save(),
        studio.tracks[1].plugin.save(),
        studio.master().unwrap().save(),
    ];
    for (saved, fixture) in saved.into_iter().zip([fixtures[0], fixtures[1], master]) {
        let [saved, fixture] =
            [&saved.unwrap(), fixture].map(|state| serde_json::from_str::<Value>(state).unwrap());
        let field = |state: &Value| {
            serde_json::from_str::<Value>(state["fields"]["soffit"].as_str().unwrap()).unwrap()
        };
        for (kept, original) in [
            (saved["params"].clone(), fixture["params"].clone()),
            (field(&saved), field(&fixture)),
        ] {
            original
                .as_object()
                .unwrap()
                .iter()
                .for_each(|(key, value)| assert_eq!(&kept[key], value, "{key}"));
        }
    }
    let report = studio.finish(REEL).unwrap();
    assert_eq!(
        report["objects"][3],
        serde_json::json!({ "number": 4, "name": "Strings R", "content": "Music" })
    );
    assert_null(&studio, "5.1.4", &heard);
}

#[test]
fn a_state_from_a_newer_release_is_kept_as_it_came() {
    let studio = studio(512);
    for kind in [Kind::Panner, Kind::Master] {
        let mut plugin = studio.load(kind, None).unwrap();
        plugin
            .load(r#"{"version":"9.0.0","params":{},"fields":{"soffit":"{\"version\":99,\"new\":1}"}}"#)
            .unwrap();
        assert!(
            plugin
                .save()
                .unwrap()
                .contains(r#"{\"version\":99,\"new\":1}"#)
        );
    }
}

#[test]
fn a_version_1_master_opens_whole() {
    use sha2::Digest;
    let (studio, reel) = (
        studio(512),
        concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/v1/reel.mxf"),
    );
    studio
        .product
        .expect(&[&"validate", &reel, &"--profile", &"rdd57"])
        .unwrap();
    assert!(
        studio
            .product
            .expect(&[&"inspect", &reel])
            .unwrap()
            .contains("Bells")
    );
    studio
        .product
        .expect(&[&"extract", &reel, &studio.path("audio.wav")])
        .unwrap();
    let hash = sha2::Sha256::digest(std::fs::read(studio.path("audio.wav")).unwrap());
    assert_eq!(
        format!("{hash:x}"),
        "45449a042a3628c0bc596ee6046500fd9abb78a67c76804962bf1005231637f4"
    );
}
