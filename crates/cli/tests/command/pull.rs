//! Pull-up and pull-down.

use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Object, Pan, Timing, Track};

use crate::folder::{Folder, assert_has_all};
use crate::signals::{SUB_BLOCKS, largest_difference};
use crate::{FAILED, GOOD};

/// Over so many frames, a change of a thousandth adds up to most of a sub block.
const FRAMES: usize = 96;
/// The tone has this many cycles in each frame, whatever the rate.
const CYCLES_PER_FRAME: f64 = 41.0;

fn timing(sample_rate: u32, frame_rate: FrameRate) -> Timing {
    Timing {
        sample_rate,
        frame_rate,
    }
}

fn frame_of_tone(len: usize) -> Vec<f32> {
    let step = std::f64::consts::TAU * CYCLES_PER_FRAME / len as f64;
    let mut samples = Vec::new();
    for index in 0..len {
        samples.push((0.5 * (step * index as f64).sin()) as f32);
    }
    soffit_scene::sample::round(&mut samples, 24);
    samples
}

/// A stream of that tone, on an object that is somewhere else in each sub block.
fn write_master(folder: &Folder, timing: Timing) {
    let mut encoder = Encoder::new(timing, 24, Coding::Pcm).unwrap();
    let mut bytes = Vec::new();
    for index in 0..FRAMES {
        let mut pans = Vec::new();
        for sub_block in 0..SUB_BLOCKS {
            let across = sub_block as f32 / SUB_BLOCKS as f32;
            pans.push(Pan::at([across, index as f32 / FRAMES as f32, 0.0]));
        }
        let samples = frame_of_tone(timing.frame_len(0));
        let frame = Frame {
            tracks: vec![Track { id: 1, samples }],
            objects: vec![Object::new(1, Some(1), pans)],
            ..Frame::default()
        };
        let coded = encoder.push(frame).unwrap().unwrap();
        bytes.extend(coded.to_bytes().unwrap());
    }
    folder.write("in.iab", bytes);
}

#[test]
fn each_frame_keeps_its_sound_and_its_pan_values() {
    use FrameRate::{Fps23_976, Fps24, Fps25};
    for (from, to) in [
        (timing(48_000, Fps23_976), timing(48_000, Fps24)),
        (timing(48_000, Fps24), timing(48_000, Fps23_976)),
        (timing(96_000, Fps23_976), timing(48_000, Fps24)),
        (timing(48_000, Fps23_976), timing(48_000, Fps25)),
    ] {
        let folder = Folder::new();
        write_master(&folder, from);
        let rates = format!("--frame-rate {} --sample-rate 48000", to.frame_rate);
        let said = folder.run(
            GOOD,
            &format!("convert in.iab out.iab {rates} --frame-for-frame"),
        );
        assert_has_all(&said, &["96 frames", "each frame keeps its sound"]);
        assert!(!said.contains("warning"), "{said}");

        let before = folder.frames("in.iab");
        let after = folder.frames("out.iab");
        assert_eq!(after.len(), FRAMES);
        let wanted = frame_of_tone(to.frame_len(0));
        for (index, frame) in after.iter().enumerate() {
            assert_eq!(frame.objects[0].pans, before[index].objects[0].pans);
            // The filter softens the tone's sudden start and end.
            if index > 0 && index < FRAMES - 1 {
                let error = largest_difference(&frame.tracks[0].samples, &wanted);
                assert!(error < 1e-5, "{from:?} to {to:?}, frame {index}: {error}");
            }
        }
    }
}

#[test]
fn without_the_flag_the_drift_is_a_warning() {
    let folder = Folder::new();
    write_master(&folder, timing(48_000, FrameRate::Fps23_976));
    folder.says(
        GOOD,
        "convert in.iab out.mxf --format cinema",
        &["97 frames", "3.6 s an hour", "--frame-for-frame"],
    );
    let report = folder.json("out.mxf.report.json");
    assert_eq!(report["diagnostics"][0]["code"], "drift");
}

#[test]
fn a_preset_can_ask_for_it_and_an_adm_master_is_pulled_too() {
    let folder = Folder::new();
    write_master(&folder, timing(48_000, FrameRate::Fps23_976));
    folder.run(
        GOOD,
        "convert in.iab in.wav --format adm --timecode 01:00:00:00",
    );
    folder.says(
        GOOD,
        "convert in.wav long.mxf --format cinema --frame-rate 24",
        &["97 frames", "3.6 s an hour"],
    );
    let preset = "format = \"cinema\"\nframe_rate = \"24\"\nframe_for_frame = true\n";
    folder.write("dcp.toml", preset);
    folder.says(
        GOOD,
        "convert in.wav out.mxf --preset dcp.toml",
        &["96 frames", "0.1 % faster"],
    );
    let report = folder.json("out.mxf.report.json");
    assert_eq!(report["start"], "01:00:00:00");
    assert_eq!(report["end"], "01:00:04:00");
}

#[test]
fn rates_that_are_no_neighbours_are_refused() {
    let folder = Folder::new();
    write_master(&folder, timing(48_000, FrameRate::Fps24));
    folder.says(
        FAILED,
        "convert in.iab out.iab --frame-rate 30 --frame-for-frame",
        &["24 and 30 fps are too far apart"],
    );
    assert_eq!(folder.names(), ["in.iab"]);
}
