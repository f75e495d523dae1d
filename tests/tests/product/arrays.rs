//! The Array: a wide bus as objects that move together.

use soffit_host::signal::{difference_db, mono, multi};
use soffit_host::{Api, Kind, read_frames, read_wav};

use crate::*;

fn rendered(studio: &Studio, layout: &str) -> Vec<Vec<f32>> {
    let wav = studio.path("rendered.wav");
    studio
        .product
        .expect(&[
            &"render",
            &studio.path(REEL),
            &wav,
            &"--layout",
            &layout,
            &"--float",
            &"--force",
        ])
        .unwrap();
    read_wav(&wav).unwrap().1
}

fn noises(seeds: impl IntoIterator<Item = u64>) -> Vec<Vec<f32>> {
    seeds
        .into_iter()
        .map(|seed| expected(seed, 20, 0..12_000))
        .collect()
}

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
        let bus = noises(0..channels);
        let differences = [
            difference_db(&heard[..bus.len()], &bus),
            difference_db(&rendered(&studio, layout), &bus),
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
    assert!(extract(&studio, REEL) == noises([15, 0, 10, 12, 11, 13, 14, 1]));
    let frame = read_frames(&studio.path(REEL)).unwrap().remove(0);
    let names: Vec<_> = frame
        .objects
        .iter()
        .map(|object| object.description.name.as_deref().unwrap())
        .collect();
    assert_eq!(
        names,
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
    let mut studio = studio(500);
    studio
        .add_master(Some(&preset("iab", SIX_FRAMES)))
        .unwrap()
        .set("Layout", "7.1.4")
        .unwrap();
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
    let frames = read_frames(&studio.path(REEL)).unwrap();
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
        assert!(
            pan.position
                .iter()
                .zip(place)
                .all(|(found, wanted)| (found - wanted).abs() < 1e-3),
            "{pan:?}"
        );
    }
    assert!((centre[5].spread[0] - 0.4).abs() < 1e-2);
}

#[test]
fn it_keeps_its_row_when_reopened_and_is_refused_by_name_where_there_is_none() {
    let mut studio = armed(2, SIX_FRAMES);
    let state = studio
        .add(Kind::Array, "", &[("Layout", "3.0")], multi(10, 20))
        .unwrap()
        .plugin
        .save()
        .unwrap();
    studio.tracks.clear();
    let mut reopened = studio.load(Kind::Array, None).unwrap();
    reopened.load(&state).unwrap();
    studio.insert(reopened, multi(10, 20)).unwrap();
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let objects = read_frames(&studio.path(REEL)).unwrap().remove(0).objects;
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
    assert_says(
        &studio.finish(REEL).unwrap(),
        "errors",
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
    until(|| studio.path("reel.iab.partial").metadata().unwrap().len() > 0);
    studio.tracks[0].plugin.set("Layout", "7.1.4").unwrap();
    studio.play(20_000..24_000).unwrap();
    assert_says(&studio.finish(REEL).unwrap(), "errors", &["\"Hall\""]);
}

#[test]
fn version_1_of_its_state_opens_whole() {
    let studio = studio(500);
    let mut array = studio.load(Kind::Array, None).unwrap();
    array
        .load(include_str!("../../fixtures/v1/array.json"))
        .unwrap();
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
