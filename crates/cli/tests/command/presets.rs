//! Where the further files of a delivery preset go.

use std::fs;

use crate::GOOD;
use crate::folder::Folder;
use crate::signals::broadcast_scene;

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
