//! The Array: a wide bus as objects that move together.

use soffit_host::signal::{difference_db, mono, multi};
use soffit_host::{Api, Kind};

use crate::*;

#[test]
fn a_bus_renders_to_its_own_layout_unchanged_in_the_monitor_and_from_the_master() {
    let layouts = [
        ("5.1", 6),
        ("7.1", 8),
        ("5.1.2", 8),
        ("5.1.4", 10),
        ("7.1.2", 10),
        ("7.1.4", 12),
        ("9.1.6", 16),
    ];
    for (api, (layout, channels)) in Api::ALL.into_iter().cycle().zip(layouts) {
        let mut studio = armed_as(api, 0, SIX_FRAMES);
        studio.master().unwrap().set("Layout", layout).unwrap();
        studio
            .add(Kind::Array, "Hall", &[("Layout", layout)], multi(0, 20))
            .unwrap();
        let heard = studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        let bus = noise_tracks(0..channels, 20, 0..12_000);
        let rendered = render(&studio, REEL, &["--layout", layout]);
        let differences = [
            difference_db(&heard[..bus.len()], &bus),
            difference_db(&rendered, &bus),
        ];
        // The wides' place lies between two of the file's steps.
        let allowed = if layout == "9.1.6" {
            -100.0
        } else {
            f32::NEG_INFINITY
        };
        assert!(
            differences.iter().all(|&difference| difference <= allowed),
            "{layout}: {differences:?}"
        );
    }
}

#[test]
fn its_objects_are_named_and_numbered_in_a_row_and_its_lfe_is_in_the_bed() {
    let mut studio = armed(1, SIX_FRAMES);
    studio
        .add(
            Kind::Array,
            "Hall",
            &[("Layout", "5.1"), ("Channel order", "Film")],
            multi(10, 20),
        )
        .unwrap();
    studio.add(Kind::Panner, "Last", &[], mono(1, 20)).unwrap();
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    // Film order is L C R Ls Rs LFE.
    assert!(extract(&studio, REEL) == noise_tracks([15, 0, 10, 12, 11, 13, 14, 1], 20, 0..12_000));
    let frame = frames_of(&studio, REEL).remove(0);
    assert_eq!(
        object_names(&frame),
        [
            "Track 0", "Hall L", "Hall R", "Hall C", "Hall Ls", "Hall Rs", "Last"
        ]
    );
    let sounding: Vec<_> = frame.beds[0]
        .channels
        .iter()
        .filter(|channel| channel.track.is_some())
        .collect();
    assert!(sounding.len() == 1 && sounding[0].channel.is_lfe());
}

#[test]
fn it_is_moved_turned_scaled_and_spread_by_automation_and_the_monitor_nulls() {
    let mut studio = new_studio(500);
    let master = studio.add_master(Some(&preset("iab", SIX_FRAMES))).unwrap();
    master.set("Layout", "7.1.4").unwrap();
    let track = studio.add(Kind::Array, "Hall", &[], multi(0, 20)).unwrap();
    let moves = [
        ("Rotation", "90"),
        ("Scale", "50"),
        ("Move back", "10"),
        ("Move up", "25"),
        ("Spread", "40"),
    ];
    for (frame, (param, text)) in (1..).zip(moves) {
        let value = track.plugin.parse(param, text).unwrap();
        track.automate(frame * 2000, param, value);
    }
    let heard = studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_null(&studio, "7.1.4", &heard);
    let frames = frames_of(&studio, REEL);
    let centre: Vec<_> = frames
        .iter()
        .map(|frame| frame.objects[2].pans[0])
        .collect();
    let places = [
        [0.5, 0.0, 0.0],
        [1.0, 0.5, 0.0],
        [0.75, 0.5, 0.0],
        [0.75, 0.6, 0.0],
        [0.75, 0.6, 0.25],
    ];
    for (pan, place) in centre.iter().zip(places) {
        assert_near(&pan.position, &place, 1e-3);
    }
    assert!((centre[5].spread[0] - 0.4).abs() < 1e-2);
}

#[test]
fn it_keeps_its_row_when_reopened_and_is_refused_by_name_where_there_is_none() {
    let mut studio = armed(2, SIX_FRAMES);
    let track = studio
        .add(Kind::Array, "", &[("Layout", "3.0")], multi(10, 20))
        .unwrap();
    let state = track.plugin.save().unwrap();
    studio.tracks.clear();
    let reopened = restored(&studio, Kind::Array, &state);
    studio.insert(reopened, multi(10, 20)).unwrap();
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let objects = frames_of(&studio, REEL).remove(0).objects;
    let sounding: Vec<_> = objects
        .iter()
        .filter(|object| object.track.is_some())
        .map(|object| object.id)
        .collect();
    assert_eq!(sounding, [3, 4, 5]);
    drop(studio);

    let mut studio = armed(0, SIX_FRAMES);
    for index in 0..8 {
        studio
            .add(
                Kind::Array,
                &format!("Hall {index}"),
                &[("Layout", "9.1.6")],
                multi(16 * index, 16),
            )
            .unwrap();
    }
    studio.play(0..12_000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["\"Hall 7\" is refused", "15 free objects in a row"],
    );
}

#[test]
fn a_layout_that_grows_during_an_export_fails_it_by_name() {
    let mut studio = armed(0, "");
    studio
        .add(Kind::Array, "Hall", &[("Layout", "5.1")], multi(0, 20))
        .unwrap();
    studio.play(0..20_000).unwrap();
    wait_for_first_bytes(&studio);
    studio.tracks[0].plugin.set("Layout", "7.1.4").unwrap();
    studio.play(20_000..24_000).unwrap();
    assert_error(&studio.finish(REEL).unwrap(), &["\"Hall\""]);
}

#[test]
fn version_1_of_its_state_opens_whole() {
    let studio = new_studio(500);
    let state = include_str!("../../fixtures/v1/array.json");
    let mut array = restored(&studio, Kind::Array, state);
    for (param, text) in [
        ("Layout", "5.1.4"),
        ("Channel order", "Film"),
        ("Rotation", "-45"),
        ("Scale", "50"),
    ] {
        assert_eq!(
            array.get(param).unwrap(),
            array.parse(param, text).unwrap(),
            "{param}"
        );
    }
    assert!(array.save().unwrap().contains("Hall"));
}
