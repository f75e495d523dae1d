//! The Room dialog.

use std::path::PathBuf;

use soffit_editor::{MasterPanel, Panel};
use soffit_engine::master_params::{ALL, LAYOUT};
use soffit_engine::preset::Library;
use soffit_engine::room::{Room, RoomSettings, Shape};
use soffit_host::Rack;
use soffit_scene::Channel;

use crate::master::two_sources;
use crate::*;

/// The Master's editor on a layout, with the dialog open. Its room is kept in the rig's folder.
fn open_room(rack: &Rack, layout: &str) -> Rig<MasterPanel> {
    let open = |library| {
        rack.master.room().follow(Room::file_in(&library));
        MasterPanel::new(rack.master.clone(), library)
    };
    let mut rig = Rig::new(open, ALL, &[(LAYOUT, layout)]);
    rig.click("Room setup");
    rig
}

fn file_of(rig: &Rig<MasterPanel>) -> PathBuf {
    Room::file_in(&Library::at(rig.folder.path().into()))
}

fn settings(rack: &Rack) -> RoomSettings {
    rack.master.room().view().settings
}

#[test]
fn every_control_sets_its_value_and_another_master_follows() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_room(&rack, "5.1");
    assert!(rig.shows("own bounce"));
    assert!(!file_of(&rig).exists(), "looking saves nothing");
    let other = Rack::new(48_000, &[]);
    other.master.room().follow(file_of(&rig));

    let mut wanted = RoomSettings::default();
    rig.click("Bass management");
    wanted.manages_bass = true;
    rig.type_in("Crossover frequency", "120");
    wanted.crossover_hz = 120.0;
    rig.click("LFE low-pass");
    wanted.filters_lfe = true;
    assert_eq!(settings(&rack), wanted);
    rig.click("LFE +10 dB");
    wanted.boosts_lfe = true;
    rig.click("Bypass");
    wanted.is_bypassed = true;

    let speaker = wanted.speaker_mut(Channel::RS).unwrap();
    rig.pick("Rs output", "Out 8");
    speaker.output = Some(8);
    rig.type_in("Rs gain", "-2,5 dB");
    speaker.gain_db = -2.5;
    rig.type_in("Rs delay", "3.25ms");
    speaker.delay_ms = 3.25;
    rig.click("Rs invert");
    speaker.is_inverted = true;
    rig.click("Rs EQ");
    rig.pick("Rs band 1 shape", "Peak");
    speaker.bands[0].shape = Shape::Peak;
    rig.type_in("Rs band 1 frequency", "1.1 kHz");
    speaker.bands[0].hz = 1100.0;
    rig.type_in("Rs band 1 gain", "+3");
    speaker.bands[0].gain_db = 3.0;
    rig.type_in("Rs band 1 Q", "4");
    speaker.bands[0].q = 4.0;
    rig.click("C full range");
    wanted.speaker_mut(Channel::C).unwrap().is_full_range = true;
    assert_eq!(settings(&rack), wanted);
    assert!(eventually(|| settings(&other) == wanted));

    rig.click("Done");
    assert!(!rig.shows("own bounce"));
    rig.assert_gestures(&[]);
}

#[test]
fn changes_are_heard_until_the_bypass_and_a_shared_output_is_told() {
    let mut rack = two_sources();
    assert_eq!(rack.play(4800)[1][4799], 0.25);
    let mut rig = open_room(&rack, "2.0");
    rig.pick("L output", "Out 2");
    assert!(rig.shows("Output 2 plays L and R"));
    assert_eq!(rack.play(4800)[1][4799], 0.75);
    rig.click("Bypass");
    assert_eq!(rack.play(4800)[1][4799], 0.25);

    assert!(!rig.shows("Subwoofer gain"));
    rig.click("Bass management");
    assert!(rig.shows("Subwoofer gain"));
}

#[test]
fn a_value_that_cannot_be_is_refused_with_its_range() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_room(&rack, "2.0");
    rig.type_in("L delay", "51");
    assert!(rig.shows("The delay of L cannot be 51 ms: it goes from 0 to 50 ms"));
    rig.type_in("R gain", "loud");
    assert!(rig.shows("R gain takes a number from -20 to 10 dB"));
    rig.type_in("R gain", "nan");
    assert!(rig.shows("The gain of R cannot be"));
    assert_eq!(settings(&rack), RoomSettings::default());
    rig.type_in("R gain", "1");
    assert!(!rig.shows("cannot be"));
}

#[test]
fn a_newer_file_is_told_and_is_replaced_only_on_request() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_room(&rack, "2.0");
    let file = file_of(&rig);
    std::fs::write(&file, "version = 2").unwrap();
    rig.wait_for("from a newer Soffit");
    assert!(rig.shows("Click Room to see why"));
    rig.click("L invert");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "version = 2");
    rig.click("Replace the file");
    assert!(!rig.shows("from a newer Soffit"));
    assert!(
        std::fs::read_to_string(&file)
            .unwrap()
            .contains("invert = true")
    );
    assert!(file.with_extension("toml.1.old").exists());
}

#[test]
fn headphones_have_no_room() {
    let rack = Rack::new(48_000, &[]);
    let rig = open_room(&rack, "Binaural");
    assert!(rig.shows("does not apply to headphones") && !rig.shows("L gain"));
}

#[test]
fn all_of_9_1_6_is_in_the_window_at_its_first_size() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_room(&rack, "9.1.6");
    let size = Vec2::from(MasterPanel::SIZE);
    rig.ui.set_size(size);
    rig.ui.run();
    let window = egui::Rect::from_min_size(egui::Pos2::ZERO, size);
    for label in ["Bypass", "L output", "Rtr EQ", "L band 2 Q", "Done"] {
        let rect = rig.ui.get_by_label(label).rect();
        assert!(window.contains_rect(rect), "{label}");
    }
    let last_row = rig.ui.get_by_label("Rtr EQ").rect();
    assert!(last_row.bottom() < rig.ui.get_by_label("Done").rect().top());
    rig.click("Rtr invert");
    assert!(settings(&rack).speaker(Channel::RTR).is_inverted);
}
