//! Headphones, fold-downs, the monitor's level and motion, through the bundles.

use std::sync::Arc;

use soffit_host::Kind;
use soffit_host::signal::mono;
use soffit_scene::Frame;

use crate::*;

/// Adds a Master whose layout is set before it is activated, so that it has no change to fade through.
fn add_master_on_layout(studio: &mut Studio, delivery: Option<&str>, layout: &str) {
    let mut master = studio.load(Kind::Master, delivery).unwrap();
    master.set("Layout", layout).unwrap();
    master.activate(studio.sample_rate, studio.block).unwrap();
    studio.master = Some(master);
}

#[test]
fn binaural_and_lo_ro_null_against_the_command_from_the_first_sample() {
    for layout in ["Binaural", "Lo/Ro"] {
        let mut studio = new_studio(441);
        add_master_on_layout(&mut studio, Some(&preset("cinema", "")), layout);
        studio
            .add(
                Kind::Panner,
                "",
                &[
                    ("Motion", "Circle"),
                    ("Motion length", "1 beat"),
                    ("Z", "30"),
                    ("LFE send", "-6"),
                ],
                mono(1, 20),
            )
            .unwrap();
        let heard = studio.play(0..24_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, layout, &heard);
    }
}

#[test]
fn lo_ro_has_the_surrounds_and_centre_at_minus_three_decibels() {
    let mut studio = new_studio(500);
    let master = studio.add_master(None).unwrap();
    master.set("Layout", "Lo/Ro").unwrap();
    let levels = [0.5, 0.25, 0.125, 1.0, 0.0625, 0.0, 0.0, 0.0, 0.0, 0.0];
    studio
        .add(
            Kind::Bed,
            "",
            &[("Layout", "5.1")],
            Arc::new(move |channel, _| levels[channel]),
        )
        .unwrap();
    let heard = studio.play(0..500).unwrap();
    assert_near(
        &[heard[0][499], heard[1][499]],
        &[0.632_583, 0.338_388],
        1e-5,
    );
    assert_eq!(energy(&heard[2..].concat()), 0.0);
}

#[test]
fn a_source_at_the_left_is_earlier_and_louder_there_and_its_mirror_is_mirrored() {
    // What the ears hear of an impulse at sample 100.
    let ears = |x_percent: &str, sample_rate| {
        let mut studio = new_studio(512);
        studio.sample_rate = sample_rate;
        add_master_on_layout(&mut studio, None, "Binaural");
        studio
            .add(
                Kind::Panner,
                "",
                &[("X", x_percent), ("Y", "37.5"), ("Z", "25")],
                Arc::new(|_, at| f32::from(at == 100) / 2.0),
            )
            .unwrap();
        studio.play(0..1024).unwrap()
    };
    for sample_rate in [44_100, 96_000] {
        let from_left = ears("0", sample_rate);
        let from_right = ears("100", sample_rate);
        let arrival = |ear: &[f32]| ear.iter().position(|sample| sample.abs() > 1e-3).unwrap();
        assert_eq!(arrival(&from_left[0]), 100);
        let at_far_ear = arrival(&from_left[1]);
        assert!(at_far_ear > 108, "{at_far_ear}");
        assert!(energy(&from_left[0]) > 4.0 * energy(&from_left[1]));
        let mirrored = [from_right[1].clone(), from_right[0].clone()];
        assert!(difference_db(&from_left[..2], &mirrored) < -100.0);
    }
}

#[test]
fn changing_layout_level_or_dim_does_not_click_or_reach_the_export() {
    /// The samples that are played before each change.
    const PART: usize = 1100;
    /// Half a cycle of the tone, whose energy does not depend on where it starts.
    const HALF_CYCLE: usize = 314;
    let mut studio = new_studio(100);
    add_master_on_layout(&mut studio, Some(&preset("iab", "")), "Binaural");
    let tone = |at: i64| ((at as f32 * 0.01).sin() * 4e6).round() / FULL_SCALE;
    studio
        .add(
            Kind::Panner,
            "",
            &[("X", "20"), ("Y", "60"), ("Z", "40")],
            Arc::new(move |_, at| tone(at)),
        )
        .unwrap();
    let mut heard = vec![Vec::new(); 16];
    let changes = [
        ("Layout", "9.1.6"),
        ("Layout", "2.0"),
        ("Layout", "Binaural"),
        ("Layout", "Lo/Ro"),
        ("Layout", "5.1"),
        ("Dim", "On"),
        ("Monitor level", "-inf"),
        ("Dim", "Off"),
    ];
    for (start, (param, text)) in (0..).step_by(PART).zip(changes) {
        play_on(&mut studio, start..start + PART as i64, &mut heard);
        studio.master().unwrap().set(param, text).unwrap();
    }
    let steepest = heard
        .iter()
        .flat_map(|output| output.windows(2))
        .map(|pair| (pair[1] - pair[0]).abs())
        .fold(0.0, f32::max);
    assert!(steepest < 0.01, "{steepest}");
    let energy_at_end = |part: usize| {
        let end = (part + 1) * PART;
        heard
            .iter()
            .map(|output| energy(&output[end - HALF_CYCLE..end]))
            .sum::<f32>()
    };
    // Part 6 is dimmed by 20 dB, and part 7 has the level right down.
    assert!((energy_at_end(6) / energy_at_end(5) - 0.01).abs() < 1e-4);
    assert_eq!(energy_at_end(7), 0.0);
    assert!((0..7).all(|part| energy_at_end(part) > 0.0));
    assert_clean(&studio.finish(REEL).unwrap());
    assert_eq!(
        extract(&studio, REEL)[0][..8800],
        (0..8800).map(tone).collect::<Vec<_>>()
    );
}

/// An exported reel, as it is stored and as it is decoded.
struct Bounce {
    bytes: Vec<u8>,
    frames: Vec<Frame>,
}

/// Exports half a second of a circle and of a drawn path, playing from `start` in blocks of this length.
fn bounce_motion(block_len: usize, start: i64) -> Bounce {
    let mut studio = new_studio(block_len);
    let range = "start = \"00:00:01:00\"\nend = \"00:00:01:12\"";
    studio.add_master(Some(&preset("iab", range))).unwrap();
    let circle = [
        ("Motion", "Circle"),
        ("Motion length", "1 beat"),
        ("Height shape", "Wedge"),
    ];
    studio.add(Kind::Panner, "", &circle, mono(1, 20)).unwrap();
    let drawn = studio
        .add(Kind::Panner, "", &[("Motion", "Drawn path")], mono(2, 20))
        .unwrap();
    let path: Value = (0..32)
        .map(|step| json!([step as f32 / 32.0, 0.25]))
        .collect();
    drawn.plugin.amend(|state| state["path"] = path).unwrap();
    studio.play(start..72_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    Bounce {
        bytes: std::fs::read(studio.path(REEL)).unwrap(),
        frames: frames_of(&studio, REEL),
    }
}

#[test]
fn motion_depends_only_on_the_place_on_the_timeline() {
    let Bounce { bytes, frames } = bounce_motion(4096, 0);
    assert!(bytes == bounce_motion(37, 47_001).bytes);
    assert!(bytes == bounce_motion(512, 48_000).bytes);
    for (frame, object, wanted) in [
        (0, 0, [0.5, 0.0, 0.0]),
        (3, 0, [1.0, 0.5, 0.5]),
        (6, 0, [0.5, 1.0, 1.0]),
        (0, 1, [0.25, 0.25, 0.0]),
    ] {
        let found = frames[frame].objects[object].pans[0].position;
        assert_near(&found, &wanted, 3e-3);
    }
}

#[test]
fn the_advanced_fields_reach_a_full_iab_file() {
    let mut studio = new_studio(500);
    let master = studio.add_master(Some(&preset("iab", ""))).unwrap();
    master.set("Layout", "7.1.4").unwrap();
    let settings = [
        ("3D spread", "On"),
        ("Spread", "20"),
        ("Spread depth", "40"),
        ("Spread height", "60"),
        ("Snap", "On"),
        ("Snap tolerance", "30"),
        ("19 zones", "On"),
        ("Fine high rear right", "50"),
        ("Fine screen left", "0"),
    ];
    studio
        .add(Kind::Panner, "", &settings, mono(1, 20))
        .unwrap();
    let heard = studio.play(0..4000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let pan = frames_of(&studio, REEL)[0].objects[0].pans[0];
    let zones = pan.zones19.unwrap();
    assert_near(&pan.spread, &[0.2, 0.4, 0.6], 1e-3);
    assert_near(&[pan.snap.unwrap()], &[0.3], 1e-3);
    assert_near(&[zones[11], zones[0], zones[1]], &[0.5, 0.0, 1.0], 1e-3);
    assert_null(&studio, "7.1.4", &heard);
}
