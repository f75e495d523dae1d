//! Delivery specifications in the Master.

use std::sync::Arc;

use soffit_deliver::Format;
use soffit_engine::Stateful;
use soffit_engine::master_params::TARGET;
use soffit_engine::panner::X;
use soffit_host::{Kind, Rack};
use soffit_scene::{FrameRate, Headphones, Role};

use crate::master::{open_master, two_sources};

const HOUSE_RULES: &str = "version = 1\ntitle = 'House rules'\nsource = 'A memo'\n\
    date = '2026-01'\n[[rule]]\ncheck = 'integrated'\ntarget = -20\ntolerance = 1\n";

/// A tone of 1 kHz at -10 dBFS on the left, which BS.1770 reads as -13.0 LUFS.
fn loud_tone() -> Rack {
    let mut rack = Rack::new(48_000, &[]);
    let tone = |_, at: i64| 0.316_228 * (std::f32::consts::TAU * (at % 48) as f32 / 48.0).sin();
    rack.add(Kind::Panner, "Tone", &[(X, "0")], Arc::new(tone));
    rack
}

#[test]
fn a_specification_sets_the_export_and_judges_the_mix_and_then_the_file() {
    let mut rack = loud_tone();
    let mut rig = open_master(&rack);
    rig.type_path("Destination", &rig.folder.path().join("song.mxf"));
    rig.type_in("End", "00:00:01:00");
    rig.pick("Frame rate", "25 fps");
    rig.pick("Specification", "Apple Music");
    rig.assert_gestures(&[TARGET]);
    assert_eq!(rig.get(&TARGET), -18.0);
    let delivery = rack.master.view().delivery;
    assert_eq!(delivery.format, Format::Adm);
    assert_eq!(delivery.frame_rate, FrameRate::Fps24);
    assert!(rig.shows("Integrated loudness: not measured yet"));
    assert!(rig.shows("Soffit cannot check: Sync with the stereo master"));

    rack.play(48_000);
    rig.wait_for("Apple Music would fail the master on 1 rule");
    assert!(rig.shows("-13.0 LUFS; wanted: at most -18 LUFS (reported). Lower the mix by 5."));

    rack.stop();
    rack.locate(0);
    rig.click("Arm export");
    rack.play(72_000);
    rig.wait_for("Exported and verified: song.wav");
    assert!(rig.shows("The master fails Apple Music"));
    rig.pick("Specification", "None");
    assert!(!rig.shows("would fail") && !rack.master.save().contains("spec"));
}

#[test]
fn what_the_sources_and_the_settings_break_is_told_before_anything_has_played() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Panner, "Alto", &[], Arc::new(|_, _| 0.0));
    source.set_role(Role {
        headphones: Headphones::Stereo,
        ..Role::default()
    });
    let mut intent = source.view().intent;
    intent.group = Some("Choir".into());
    source.set_intent(intent);
    let mut rig = open_master(&rack);
    rig.pick("Specification", "Netflix Atmos home mix");
    rig.wait_for("Alto in none of these");

    rig.pick("Specification", "Universal Music Group");
    assert!(rig.shows("Binaural modes: 1 off; wanted: not all off"));
    assert!(rig.shows("Downmix to 5.1: not stated"));
    rig.click("For players");
    rig.pick("Down to 5.1", "Direct render");
    rig.type_in("Action starts", "00:00:02:00");
    rig.click("Done");
    assert!(rig.shows("Downmix to 5.1: direct; wanted: direct"));
    assert!(rig.shows("First frame of action: 2.000 s after the start"));
}

#[test]
fn a_file_of_the_user_is_saved_with_the_project_and_missed_when_it_has_gone() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    let file = rig.folder.path().join("house.toml");
    std::fs::write(&file, HOUSE_RULES).unwrap();
    rig.pick("Specification", "A file of your own");
    rig.click("Browse for Its file");
    rig.browse_to_folder();
    rig.pick("house.toml", "Choose");
    assert!(rig.shows("wanted: -20 ±1 LUFS"));
    assert_eq!(rig.get(&TARGET), -20.0);

    let saved = rack.master.save();
    let reopened = Rack::new(48_000, &[]);
    reopened.master.load(&saved);
    let mut second_rig = open_master(&reopened);
    assert!(second_rig.shows("HOUSE RULES"));

    std::fs::write(&file, HOUSE_RULES.replace("integrated", "volume")).unwrap();
    rig.pick("Specification", "A file of your own");
    assert!(rig.shows("The specification is not checked") && rig.shows("volume"));
    std::fs::remove_file(&file).unwrap();
    reopened.master.load(&saved);
    second_rig.wait_for("The specification is not checked");
    assert_eq!(reopened.master.save(), saved);
}
