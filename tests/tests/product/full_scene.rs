//! A 7.1.2 bed and 118 objects.

use soffit_host::signal::{hash, mono, multi};
use soffit_host::{Kind, Studio, read_frames};

use crate::*;

const LEN: i64 = 12_000;
const BITS: u32 = 17;

/// Object `index`'s automation of one parameter: points at and around the edges of sub blocks.
fn points(index: u64, param: u64) -> Vec<(i64, f64)> {
    let point = |block: i64| {
        let random = hash(index * 4 + param, block);
        (
            (block * 250 + [0, 1, -1, 125][random as usize % 4]).max(0),
            (random >> 8 & 1023) as f64 / 1024.0,
        )
    };
    (0..LEN / 250).step_by(3).map(point).collect()
}

fn build(block: usize, one_sandboxed: bool) -> Studio {
    let mut studio = studio(block);
    studio
        .add_master(Some(&preset(
            "cinema",
            "start = \"00:00:00:00\"\nend = \"00:00:00:06\"",
        )))
        .unwrap()
        .set("Layout", "7.1.4")
        .unwrap();
    studio.add(Kind::Bed, "Bed", &[], multi(0, BITS)).unwrap();
    for index in 0..118 {
        studio.sandboxed = one_sandboxed && index == 40;
        let track = studio
            .add(
                Kind::Panner,
                &format!("Track {index}"),
                &[],
                mono(10 + index, BITS),
            )
            .unwrap();
        for (param, name) in (0..).zip(["X", "Y", "Z", "Spread"]) {
            points(index, param)
                .into_iter()
                .for_each(|(at, value)| track.automate(at, name, value));
        }
    }
    studio
}

/// Exports the scene, checks it whole, and gives its bytes.
fn export(block: usize, one_sandboxed: bool) -> Vec<u8> {
    let mut studio = build(block, one_sandboxed);
    let heard = studio.play(0..LEN).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_null(&studio, "7.1.4", &heard);
    assert!(
        extract(&studio, REEL)
            == (0..128)
                .map(|seed| expected(seed, BITS, 0..LEN))
                .collect::<Vec<_>>()
    );

    let frames = read_frames(&studio.path(REEL)).unwrap();
    for index in 0..118 {
        assert_eq!(
            frames[0].objects[index].description.name,
            Some(format!("Track {index}"))
        );
        for (block, pan) in frames
            .iter()
            .flat_map(|frame| &frame.objects[index].pans)
            .enumerate()
        {
            let found = [
                pan.position[0],
                pan.position[1],
                pan.position[2],
                pan.spread[0],
            ];
            for (param, (default, step)) in [
                (0.5, 32_768.0),
                (0.0, 32_768.0),
                (0.0, 65_535.0),
                (0.0, 4095.0),
            ]
            .into_iter()
            .enumerate()
            {
                let last = points(index as u64, param as u64)
                    .into_iter()
                    .rfind(|point| point.0 <= block as i64 * 250);
                let error = f64::from(found[param]) - last.map_or(default, |point| point.1);
                assert!(
                    error.abs() <= 0.51 / step,
                    "object {index}, sub block {block}, parameter {param}"
                );
            }
        }
    }
    for profile in ["rdd57", "rdd29"] {
        let said = studio
            .product
            .expect(&[&"validate", &studio.path(REEL), &"--profile", &profile])
            .unwrap();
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
    assert_says(
        &report,
        "errors",
        &["\"One too many\" is refused", "118 objects"],
    );
    assert_eq!(report["errors"].as_array().unwrap().len(), 1);

    // All the rest is whole in the partial file, and is what was heard.
    assert!(!studio.path(REEL).exists());
    std::fs::rename(studio.path("reel.iab.partial"), studio.path(REEL)).unwrap();
    assert_eq!(extract(&studio, REEL).len(), 128);
    assert_null(&studio, "7.1.4", &heard);
}
