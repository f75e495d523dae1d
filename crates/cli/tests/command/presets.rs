//! Delivery presets: where their further files go, and their settings for players.

use std::fs;

use soffit_deliver::{Input, UNWATCHED};
use soffit_scene::{Intent, StereoDownmix, SurroundDownmix, TrimLayout};

use crate::folder::Folder;
use crate::signals::broadcast_scene;
use crate::{FAILED, GOOD};

const PRESET: &str = r#"
format = "iab"

[[also]]
format = "5.1"

[[also]]
format = "adm"
output = "label.wav"

[[also]]
format = "7.1"
output = "listening/wide.wav"
"#;

#[test]
fn further_files_of_a_preset_go_with_the_output_and_those_of_a_flag_do_not() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(1));
    fs::create_dir_all(folder.path("out/listening")).unwrap();
    fs::create_dir(folder.path("presets")).unwrap();
    folder.write("presets/all.toml", PRESET);

    folder.run(
        GOOD,
        "convert in.iab out/reel.iab --preset presets/all.toml --also 2.0=stereo.wav",
    );

    assert_eq!(folder.wav("out/reel_5.1.wav").len(), 6);
    assert_eq!(folder.wav("out/label.wav").len(), 11);
    assert_eq!(folder.wav("out/listening/wide.wav").len(), 8);
    assert_eq!(
        folder.names(),
        [
            "in.iab",
            "out",
            "presets",
            "stereo.wav",
            "stereo.wav.report.html",
            "stereo.wav.report.json"
        ]
    );
}

#[test]
fn a_whole_path_in_a_preset_is_kept() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(1));
    fs::create_dir(folder.path("out")).unwrap();
    let whole_path = folder.path("stereo.wav");
    let preset = format!(
        "format = 'iab'\n[[also]]\nformat = '2.0'\noutput = '{}'\n",
        whole_path.display()
    );
    folder.write("preset.toml", preset);

    folder.run(GOOD, "convert in.iab out/reel.iab --preset preset.toml");

    assert_eq!(folder.wav("stereo.wav").len(), 2);
}

fn intent_of(folder: &Folder, name: &str) -> Intent {
    let input = Input::open(&folder.path(name)).unwrap();
    input.scan(UNWATCHED).unwrap().intent
}

#[test]
fn a_presets_settings_for_players_go_over_those_of_the_input() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(12));
    folder.write(
        "first.toml",
        "format = 'adm'\nfirst_frame_of_action = '00:00:00:03'\n\
         [playback]\nsurround_downmix = 'loro'\nstereo_downmix = 'loro'\n\
         trims = { '5.1' = { surround = -3 }, '7.1' = { height = -6 } }",
    );
    folder.write(
        "second.toml",
        "format = 'adm'\nfirst_frame_of_action = '00:00:00:09'\n\
         [playback]\nstereo_downmix = 'plii'\ntrims = { '7.1' = { centre = 1.5 } }",
    );
    folder.run(GOOD, "convert in.iab first.wav --preset first.toml");
    assert_eq!(
        intent_of(&folder, "first.wav").first_frame_of_action,
        Some(0.125)
    );

    folder.run(
        GOOD,
        "convert first.wav second.wav --preset second.toml --start 00:00:00:03",
    );
    let intent = intent_of(&folder, "second.wav");
    assert_eq!(intent.first_frame_of_action, Some(0.25));
    let playback = intent.playback;
    assert_eq!(playback.surround_downmix, Some(SurroundDownmix::LoRo));
    assert_eq!(playback.stereo_downmix, Some(StereoDownmix::ProLogicII));
    assert_eq!(playback.trims[&TrimLayout::Surround5_1].surround, -3.0);
    let replaced = playback.trims[&TrimLayout::Surround7_1];
    assert_eq!([replaced.centre, replaced.height], [1.5, 0.0]);
}

#[test]
fn a_first_frame_of_action_that_is_cut_off_is_refused() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(6));
    folder.write(
        "a.toml",
        "format = 'adm'\nfirst_frame_of_action = '00:00:00:03'",
    );
    for (flag, edge) in [
        ("--start 00:00:00:04", "starts at 00:00:00:04"),
        ("--end 00:00:00:03", "ends at 00:00:00:03"),
    ] {
        let command = format!("convert in.iab out.wav --preset a.toml {flag}");
        folder.says(
            FAILED,
            &command,
            &["first frame of action, 00:00:00:03", edge],
        );
    }
    assert_eq!(folder.names(), ["a.toml", "in.iab"]);
}

#[test]
fn settings_for_players_that_a_format_lacks_are_listed_even_if_its_frames_are_copied() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(1));
    folder.write(
        "a.toml",
        "format = 'cinema'\n[playback]\nstereo_downmix = 'loro'",
    );
    let coded = "convert in.iab reel.iab --preset a.toml";
    folder.says(GOOD, coded, &["downmix to stereo (loro)"]);
    let copied = "convert reel.iab reel.mxf --preset a.toml";
    folder.says(GOOD, copied, &["settings for players", "left out"]);
}
