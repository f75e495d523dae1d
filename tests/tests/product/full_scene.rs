//! A 7.1.2 bed and 118 objects.

use soffit_host::Kind;
use soffit_host::signal::{hash, mono, multi};
use soffit_scene::Frame;

use crate::*;

const LEN: i64 = 12_000;
const BITS: u32 = 17;
const OBJECTS: u64 = 118;
/// The samples in a sub block, which is an eighth of a frame at 24 fps.
const SUB_BLOCK: i64 = 250;

/// A parameter that is automated on every object.
struct Automated {
    name: &'static str,
    default: f64,
    /// How many steps the file has for its range.
    steps: f64,
}

const AUTOMATED: [Automated; 4] = [
    Automated {
        name: "X",
        default: 0.5,
        steps: 32_768.0,
    },
    Automated {
        name: "Y",
        default: 0.0,
        steps: 32_768.0,
    },
    Automated {
        name: "Z",
        default: 0.0,
        steps: 65_535.0,
    },
    Automated {
        name: "Spread",
        default: 0.0,
        steps: 4095.0,
    },
];

/// One point of automation.
struct Point {
    position: i64,
    value: f64,
}

/// An object's automation of one of [`AUTOMATED`]: points at and around the edges of sub blocks.
fn points(object: u64, param_index: usize) -> Vec<Point> {
    let point = |sub_block: i64| {
        let random = hash(object * 4 + param_index as u64, sub_block);
        let offset = [0, 1, -1, SUB_BLOCK / 2][random as usize % 4];
        Point {
            position: (sub_block * SUB_BLOCK + offset).max(0),
            value: (random >> 8 & 1023) as f64 / 1024.0,
        }
    };
    (0..LEN / SUB_BLOCK).step_by(3).map(point).collect()
}

/// The scene, armed. One of its Panners can be in a process of its own.
fn build(block: usize, one_sandboxed: bool) -> Studio {
    let mut studio = new_studio(block);
    let master = studio
        .add_master(Some(&preset("cinema", SIX_FRAMES)))
        .unwrap();
    master.set("Layout", "7.1.4").unwrap();
    studio.add(Kind::Bed, "Bed", &[], multi(0, BITS)).unwrap();
    for index in 0..OBJECTS {
        studio.sandboxed = one_sandboxed && index == 40;
        let track = studio
            .add(
                Kind::Panner,
                &format!("Track {index}"),
                &[],
                mono(10 + index, BITS),
            )
            .unwrap();
        for (param_index, param) in AUTOMATED.iter().enumerate() {
            for point in points(index, param_index) {
                track.automate(point.position, param.name, point.value);
            }
        }
    }
    studio
}

/// Asserts that each sub block of an object has the last automated value, to the file's nearest step.
fn assert_follows_automation(frames: &[Frame], object: u64) {
    let pans = frames
        .iter()
        .flat_map(|frame| &frame.objects[object as usize].pans);
    for (sub_block, pan) in (0..).zip(pans) {
        let [x, y, z] = pan.position;
        let found = [x, y, z, pan.spread[0]];
        for (param_index, param) in AUTOMATED.iter().enumerate() {
            let last_point = points(object, param_index)
                .into_iter()
                .rfind(|point| point.position <= sub_block * SUB_BLOCK);
            let wanted = last_point.map_or(param.default, |point| point.value);
            let error = f64::from(found[param_index]) - wanted;
            assert!(
                error.abs() <= 0.51 / param.steps,
                "object {object}, sub block {sub_block}, parameter {}",
                param.name
            );
        }
    }
}

/// Exports the scene, checks it whole, and gives its bytes.
fn export(block: usize, one_sandboxed: bool) -> Vec<u8> {
    let mut studio = build(block, one_sandboxed);
    let heard = studio.play(0..LEN).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_null(&studio, "7.1.4", &heard);
    assert!(extract(&studio, REEL) == noise_tracks(0..128, BITS, 0..LEN));

    let frames = frames_of(&studio, REEL);
    for object in 0..OBJECTS {
        let description = &frames[0].objects[object as usize].description;
        assert_eq!(description.name, Some(format!("Track {object}")));
        assert_follows_automation(&frames, object);
    }
    for profile in ["rdd57", "rdd29"] {
        let said = soffit(
            &studio,
            &[&"validate", &studio.path(REEL), &"--profile", &profile],
        );
        assert!(said.contains("0 errors, 0 warnings"), "{said}");
    }
    std::fs::read(studio.path(REEL)).unwrap()
}

#[test]
fn is_exact_and_the_same_for_any_block_size_and_across_processes() {
    let reference = export(4096, false);
    for (block, one_sandboxed) in [(441, false), (64, false), (1, false), (441, true)] {
        assert!(
            export(block, one_sandboxed) == reference,
            "blocks of {block} give other bytes"
        );
    }
}

#[test]
fn the_119th_object_is_refused_by_name() {
    let mut studio = build(512, false);
    studio
        .add(Kind::Panner, "One too many", &[], mono(999, BITS))
        .unwrap();
    studio
        .add(
            Kind::Panner,
            "In the bed",
            &[("Send as", "Bed"), ("Mute", "On")],
            mono(998, BITS),
        )
        .unwrap();
    let heard = studio.play(0..LEN).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_error(&report, &["\"One too many\" is refused", "118 objects"]);
    assert_eq!(report["errors"].as_array().unwrap().len(), 1);

    // All the rest is whole in the partial file, and is what was heard.
    assert!(!studio.path(REEL).exists());
    std::fs::rename(studio.path(PARTIAL_REEL), studio.path(REEL)).unwrap();
    assert_eq!(extract(&studio, REEL).len(), 128);
    assert_null(&studio, "7.1.4", &heard);
}
