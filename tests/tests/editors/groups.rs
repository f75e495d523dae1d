//! The Master's groups: their mutes and solos, their beds and their stems.

use std::sync::Arc;

use soffit_deliver::{Delivery, Rule};
use soffit_engine::panner::X;
use soffit_engine::{Source, Stateful};
use soffit_host::{Kind, Rack, read_frames, read_wav};
use soffit_scene::{Class, Role};

use crate::master::{open_master, settled};
use crate::*;

fn put_in_group(source: &Source, name: &str) {
    let mut intent = source.view().intent;
    intent.group = Some(name.into());
    source.set_intent(intent);
}

/// Adds a steady level on the left.
fn add_left(rack: &mut Rack, name: &str, group: &str, level: f32) -> Arc<Source> {
    let signal = Arc::new(move |_, _| level);
    let source = rack.add(Kind::Panner, name, &[(X, "0")], signal);
    put_in_group(&source, group);
    source
}

/// Each source has a level that shows in any sum.
fn band() -> (Rack, Arc<Source>) {
    let mut rack = Rack::new(48_000, &[]);
    add_left(&mut rack, "Cello", "Music", 0.5);
    add_left(&mut rack, "Flute", "music", 0.25);
    let door = add_left(&mut rack, "Door", "Foley", 0.125);
    (rack, door)
}

fn heard(rack: &mut Rack) -> f32 {
    settled(rack)[0]
}

#[test]
fn a_group_is_muted_and_soloed_in_the_monitor_and_never_in_an_export() {
    let (mut rack, _) = band();
    let mut rig = open_master(&rack);
    rig.wait_for("Mute group Foley");
    let reel = rig.folder.path().join("reel.iab");
    rig.type_path("Destination", &reel);
    rig.type_in("End", "00:00:00:06");
    rig.pick("Mute group Music", "Arm export");
    assert!(rig.shows("You hear only a part of the mix"));
    assert_eq!(heard(&mut rack), 0.125);
    rig.click("Solo group Music");
    assert_eq!(heard(&mut rack), 0.75);
    rig.click("Mute Flute");
    assert_eq!(heard(&mut rack), 0.5);
    rig.click("Solo Door");
    assert_eq!(heard(&mut rack), 0.625);
    rig.click("Hear all");
    assert_eq!(heard(&mut rack), 0.875);
    assert!(!rig.shows("You hear only a part of the mix"));

    rack.play(24_000);
    rig.wait_for("Exported and verified: reel.iab");
    for frame in read_frames(&reel).unwrap() {
        let tracks = frame.tracks.iter();
        let sum: f32 = tracks.flat_map(|track| &track.samples).sum();
        assert_eq!(sum, 0.875 * 2000.0);
    }
}

#[test]
fn a_mute_holds_for_whatever_is_in_the_group_and_can_be_undone_when_that_is_nothing() {
    let (mut rack, door) = band();
    let mut rig = open_master(&rack);
    rig.wait_for("Mute group Foley");
    rig.click("Mute group Foley");
    let steps = add_left(&mut rack, "Steps", "FOLEY", 0.0625);
    rig.wait_for("Steps\nGroup: FOLEY");
    assert_eq!(heard(&mut rack), 0.75);

    put_in_group(&door, "Music");
    put_in_group(&steps, "Music");
    rig.wait_for("Steps\nGroup: Music");
    assert_eq!(heard(&mut rack), 0.9375);
    rig.click("Mute group Foley");
    assert!(!rig.shows("group Foley") && !rig.shows("You hear only a part"));
}

#[test]
fn the_solo_of_a_group_plays_only_the_chosen_presentation() {
    let mut rack = Rack::new(48_000, &[]);
    for (language, level) in [("en", 0.5), ("fr", 0.25)] {
        add_left(&mut rack, language, "Dialogue", level).set_role(Role {
            class: Class::Dialogue,
            language: Some(language.into()),
            ..Role::default()
        });
    }
    add_left(&mut rack, "Door", "Effects", 0.125);
    let rules = serde_json::json!([
        { "name": "English", "language": "en" },
        { "name": "French", "language": "fr" },
    ]);
    rack.master.set_delivery(Delivery {
        presentations: serde_json::from_value::<Vec<Rule>>(rules).unwrap(),
        ..Delivery::default()
    });
    let mut rig = open_master(&rack);
    rig.click("Solo group Dialogue");
    assert_eq!(heard(&mut rack), 0.5);
}

#[test]
fn the_switch_for_beds_is_saved_and_a_stem_holds_it_on() {
    let (rack, _) = band();
    let mut rig = open_master(&rack);
    let is_saved = || rack.master.save().contains("bed_per_group");
    assert!(!is_saved());
    rig.click("A bed for each group");
    assert!(is_saved());
    rig.click("A bed for each group");
    assert!(!is_saved());

    rig.pick("Stems and more", "Music stem in 5.1");
    rig.click("Done");
    let switch = rig.ui.get_by_label("A bed for each group");
    assert!(switch.accesskit_node().is_disabled());
    assert!(rack.master.view().delivery.separates_groups() && !is_saved());
}

#[test]
fn the_dialog_delivers_fold_downs_and_stems_with_their_limiters() {
    let (mut rack, _) = band();
    let mut rig = open_master(&rack);
    rig.wait_for("Mute group Foley");
    rig.type_path("Destination", &rig.folder.path().join("reel.iab"));
    rig.type_in("End", "00:00:00:12");
    rig.pick("Also 2.0", "Stems and more");
    let place = rig.ui.get_by_label("Whole mix in 5.1").rect();
    for output in ["Lo/Ro", "Lt/Rt", "Binaural"] {
        rig.click(&format!("Whole mix in {output}"));
    }
    rig.pick("Music stem in 2.0", "Foley stem in 2.0");
    assert_eq!(rig.ui.get_by_label("Whole mix in 5.1").rect(), place);
    rig.click("Limit Whole mix in 2.0");
    for (typed, words) in [("low", "is not a number"), ("3", "use -20 to 0 dBTP")] {
        rig.type_in("Ceiling of Whole mix in 2.0", typed);
        assert!(rig.shows(words), "{typed}");
    }
    rig.type_in("Ceiling of Whole mix in 2.0", "-6 dB");
    rig.pick("Done", "Arm export");
    rack.play(48_000);
    for name in ["loro", "ltrt", "binaural"] {
        rig.wait_for(&format!("Exported and verified: reel_{name}.wav"));
    }
    let left = |name: &str| read_wav(&rig.folder.path().join(name)).unwrap().1[0][12_000];
    assert_eq!(left("reel_2.0_Music.wav"), 0.75);
    assert_eq!(left("reel_2.0_Foley.wav"), 0.125);
    assert!((0.4..0.502).contains(&left("reel_2.0.wav")));

    // The button in the form stands for the limited file too.
    rig.click("Also 2.0");
    let delivery = rack.master.view().delivery;
    assert_eq!((delivery.also.len(), delivery.fold_downs.len()), (0, 5));
}

#[test]
fn a_stem_whose_group_has_gone_blocks_arming_and_can_be_taken_off() {
    let (rack, door) = band();
    let mut rig = open_master(&rack);
    rig.wait_for("Mute group Foley");
    rig.pick("Stems and more", "Foley stem in 5.1");
    rig.click("Done");
    put_in_group(&door, "Music");
    rig.wait_for("No source is in the group \"Foley\"");
    rig.click("Arm export");
    assert!(rig.shows("Not armed: no source is in the group"));
    rig.pick("Stems and more", "Foley stem in 5.1");
    rig.click("Done");
    assert!(!rig.shows("source is in the group"));
}
