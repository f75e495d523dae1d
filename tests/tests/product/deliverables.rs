//! Several deliverables from one pass of the Master.

use std::sync::Arc;

use soffit_host::Kind;
use soffit_host::signal::{mono, multi};

use crate::*;

const EVERYTHING: &str = r#"
format = "cinema"
output = "reel.mxf"
end = "00:00:01:00"
timecode = "01:00:00:00"
title = "Night"
main_sound = "5.1"
also = [
    { format = "adm", output = "adm.wav" },
    { format = "imf", output = "imf.mxf" },
    { format = "5.1", output = "51.wav" },
    { format = "2.0", output = "20.wav" },
]
"#;

#[test]
fn every_deliverable_holds_the_same_mix_and_a_fold_down_is_what_was_heard() {
    const NAME: &str = "<b>Größe & \"x\"</b>";
    let mut studio = new_studio(441);
    let master = studio.add_master(Some(EVERYTHING)).unwrap();
    master.set("Layout", "5.1").unwrap();
    studio.add(Kind::Bed, "", &[], multi(0, 19)).unwrap();
    let track = studio.add(Kind::Panner, NAME, &[], mono(10, 19)).unwrap();
    for step in 0..48 {
        track.automate(step * 1000, "Y", step as f64 / 48.0);
    }
    let heard = studio.play(0..48_000).unwrap();
    studio.master().unwrap().deactivate().unwrap();

    for name in [
        "reel.mxf",
        "reel_sound.mxf",
        "adm.wav",
        "imf.mxf",
        "51.wav",
        "20.wav",
    ] {
        assert_clean(&studio.report(name).unwrap());
    }
    let pans = |name| {
        frames_of(&studio, name)
            .iter()
            .flat_map(|frame| frame.objects[0].pans.iter().map(soffit_iab::round_pan))
            .collect::<Vec<_>>()
    };
    for name in ["reel.mxf", "adm.wav", "imf.mxf"] {
        assert!(
            extract(&studio, name) == noise_tracks(0..11, 19, 0..48_000),
            "{name}"
        );
        assert!(pans(name) == pans("reel.mxf"), "{name}");
    }
    let (_spec, fold_down) = read_wav(&studio.path("51.wav")).unwrap();
    assert!(difference_db(&fold_down, &heard[..6]) < -130.0);
    assert!(difference_db(&extract(&studio, "reel_sound.mxf")[..6], &heard[..6]) < -130.0);
    let said = soffit(&studio, &[&"inspect", &studio.path("adm.wav")]);
    for words in [NAME, "01:00:00:00 to 01:00:01:00", "Night"] {
        assert!(said.contains(words), "{said}");
    }
    let page = std::fs::read_to_string(studio.path("reel.mxf.report.html")).unwrap();
    assert!(
        page.contains("&lt;b&gt;Größe &amp; &quot;x&quot;&lt;/b&gt;") && !page.contains("<b>Gr")
    );
}

#[test]
fn a_44_1_khz_project_is_resampled_in_place_and_the_report_says_so() {
    let tone = |rate: f64, at: i64| {
        (0.5 * (std::f64::consts::TAU * 5000.0 * at as f64 / rate).sin()) as f32
    };
    let mut studio = new_studio(512);
    studio.sample_rate = 44_100;
    studio
        .add_master(Some(&preset(
            "cinema",
            "start = \"00:00:01:00\"\nend = \"00:00:02:01\"",
        )))
        .unwrap();
    let signal = Arc::new(move |_, at| tone(44_100.0, at));
    let track = studio.add(Kind::Panner, "", &[], signal).unwrap();
    // The move comes 1.5 s into the timeline, where frame 12 of the export begins.
    track.automate(66_150, "X", 1.0);
    studio.play(40_000..100_000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_clean(&report);
    assert_change(&report, &["sample_rate", "from 44100 to 48000 Hz"]);
    let audio = extract(&studio, REEL).remove(0);
    assert_eq!(audio.len(), 50_000);
    assert!((1000..49_000).all(|at| (audio[at] - tone(48_000.0, at as i64)).abs() < 1e-5));
    let frames = frames_of(&studio, REEL);
    assert_eq!(frames[11].objects[0].pans[7].position[0], 0.5);
    assert_eq!(frames[12].objects[0].pans[0].position[0], 1.0);
}
