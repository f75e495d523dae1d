//! Groups, the settings for players, and drop-frame timecode.

use std::sync::Arc;

use soffit_deliver::Delivery;
use soffit_editor::{ArrayPanel, BedPanel, Panel, PannerPanel};
use soffit_engine::{Source, Stateful, array, bed, panner};
use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, Rack};
use soffit_scene::{Content, StereoDownmix, SurroundDownmix, TrimLayout};

use crate::master::{open_master, two_sources};
use crate::*;

/// What the button of the Role dialog says.
fn role_button<P: Panel>(rig: &Rig<P>) -> String {
    let button = rig.ui.get_by_role_and_label(egui::Role::Button, "Role");
    button.accesskit_node().description().unwrap()
}

/// Uses each control for the group and for players, in a source that is new.
fn set_every_choice<P: Panel>(mut rig: Rig<P>, source: &Source) {
    assert_eq!(role_button(&rig), "Role: Effects");
    rig.click("Role");
    assert!(rig.shows("go into the master, for players"));
    for group in ["Dialogue", "Effects", "Music"] {
        rig.click(&format!("Group {group}"));
        assert_eq!(source.view().intent.group.as_deref(), Some(group));
    }
    rig.click("Group Music");
    assert_eq!(source.view().intent.group, None);
    rig.type_in("Group", &"x".repeat(65));
    assert!(rig.shows("at most 64 characters"));
    rig.type_in("Group", " Choir ");
    rig.pick("Headphones", "Binaural, mid");
    rig.pick("Head tracking", "Fixed to the room");
    assert_eq!(source.view().intent.follows_head, Some(false));
    rig.pick("Head tracking", "Fixed to the head");
    rig.pick("Trims", "Bypassed");
    rig.click("Done");
    assert_eq!(
        role_button(&rig),
        "Role: Choir, mid, fixed to head, no trims"
    );
    assert_eq!(source.edits(), 9);
}

#[test]
fn each_kind_of_source_takes_a_group_and_settings_that_the_master_lists() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Panner, "Alto", &[], mono(0, 20));
    let open = |library| PannerPanel::new(source.clone(), library);
    set_every_choice(Rig::new(open, panner::ALL, &[]), &source);
    let source = rack.add(Kind::Bed, "Nave", &[], multi(1, 20));
    let open = |_| BedPanel::new(source.clone());
    set_every_choice(Rig::new(open, bed::ALL, &[]), &source);
    let source = rack.add(Kind::Array, "Hall", &[], multi(20, 20));
    let open = |_| ArrayPanel::new(source.clone());
    set_every_choice(Rig::new(open, array::ALL, &[]), &source);

    let mut rig = open_master(&rack);
    for name in ["Alto", "Nave", "Hall"] {
        rig.wait_for(&format!("{name}\nGroup: Choir. Headphones: binaural, mid."));
    }
}

#[test]
fn the_default_group_follows_the_kind_and_the_class() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Panner, "", &[], mono(0, 20));
    let open = |library| PannerPanel::new(source.clone(), library);
    let mut rig = Rig::new(open, panner::ALL, &[]);
    for (kind, group) in [
        ("Dialogue", "Dialogue"),
        ("Foley", "Effects"),
        ("Music", "Music"),
    ] {
        rig.pick("Content", kind);
        assert_eq!(role_button(&rig), format!("Role: {group}"));
    }
    rig.click("Role");
    rig.pick("Class", "Voice-over");
    rig.click("Done");
    assert_eq!(role_button(&rig), "Role: Dialogue, voice-over");
    assert!(!source.save().contains("intent"));
}

#[test]
fn a_source_that_is_mixed_into_another_group_is_named_before_an_adm_is_armed() {
    let mut rack = Rack::new(48_000, &[]);
    let into_bed = [(panner::ROUTE, "Bed")];
    let voice = rack.add(Kind::Panner, "Voice", &into_bed, mono(0, 20));
    rack.add(Kind::Panner, "Rain", &into_bed, mono(1, 20));
    rack.add(Kind::Bed, "Street", &[], multi(2, 20));
    voice.set_content(Content::DIALOGUE);
    let mut rig = open_master(&rack);
    rig.wait_for("Voice\nGroup: Dialogue.");
    assert!(!rig.shows("mixed into a bed"));
    rig.click("Also adm");
    rig.wait_for("Voice: mixed into a bed that is in the group Effects, like Street");
}

#[test]
fn the_dialog_for_players_sets_everything() {
    let mut rack = two_sources();
    let mut rig = open_master(&rack);
    let end_field = rig.ui.get_by_label("End").rect();
    rig.click("Also adm");
    assert_eq!(rig.ui.get_by_label("End").rect(), end_field);
    rack.locate(24_000);
    rack.stop();
    rig.wait_for("00:00:00:12");

    rig.click("For players");
    assert!(rig.shows("the same downmix to 5.1"));
    rig.pick("Down to 5.1", "Direct render with room balance");
    rig.pick("Down to stereo", "Lt/Rt, Pro Logic II");
    rig.pick("Phase shift", "90 degrees");
    rig.click("Action starts at the playhead");
    for layout in TrimLayout::ALL {
        rig.click(&format!("Manual trims for {layout}"));
    }
    rig.click("Manual trims for 2.0");
    rig.type_in("Centre trim for 5.1", "+1,5");
    rig.type_in("Surround trim for 5.1", "-3 dB");
    rig.type_in("Height trim for 5.1", "-6");
    rig.type_in("Overhead balance for 5.1", "0.5");
    rig.type_in("Ear balance for 5.1", "-1");
    rig.click("Done");

    let delivery = rack.master.view().delivery;
    assert_eq!(delivery.first_frame_of_action, "00:00:00:12".parse().ok());
    let playback = delivery.playback;
    assert_eq!(
        playback.surround_downmix,
        Some(SurroundDownmix::RoomBalance)
    );
    assert_eq!(playback.stereo_downmix, Some(StereoDownmix::ProLogicII));
    assert_eq!(playback.phase_shift, Some(true));
    assert_eq!(
        Vec::from_iter(playback.trims.keys().copied()),
        TrimLayout::ALL[1..]
    );
    let trims = playback.trims[&TrimLayout::Surround5_1];
    assert_eq!(
        [trims.centre, trims.surround, trims.height],
        [1.5, -3.0, -6.0]
    );
    assert_eq!([trims.overhead_balance, trims.ear_balance], [0.5, -1.0]);

    rig.pick("Also adm", "For players");
    assert!(rig.shows("no format of this export carries them"));
}

#[test]
fn bad_trims_and_an_action_outside_the_range_are_refused() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    rig.pick("Format", "adm");
    rig.type_path("Destination", &rig.folder.path().join("mix.wav"));
    rig.type_in("End", "00:00:01:00");
    rig.pick("For players", "Manual trims for 7.1");
    for (typed, words) in [
        ("loud", "is not a number"),
        ("nan", "cannot be NaN"),
        ("-40", "use -36 to 6 dB"),
    ] {
        rig.type_in("Height trim for 7.1", typed);
        assert!(rig.shows(words), "{typed}");
    }
    let playback = rack.master.view().delivery.playback;
    assert_eq!(playback.trims[&TrimLayout::Surround7_1].height, 0.0);
    rig.type_in("Action starts", "00:00:01:00");
    rig.pick("Done", "Arm export");
    assert!(rig.shows("Not armed: the first frame of action, 00:00:01:00, is outside the range"));
}

#[test]
fn an_adm_at_29_97_is_shown_in_drop_frame_timecode() {
    let mut rack = two_sources();
    let mut rig = open_master(&rack);
    rig.pick("Format", "adm");
    rig.pick("Frame rate", "29.97 fps");
    rig.type_in("End", "00:01:00;02");
    assert!(rig.shows("From 00:00:00;00 until 00:01:00;02") && rig.shows("29.97 fps DF"));

    rig.type_in("Timeline start", "01:00:00;00");
    rack.locate(2_882_880);
    rack.stop();
    rig.wait_for("01:01:00;02");
    rig.type_in("End", "01:00:10:00");
    assert!(rig.shows("The end, 01:00:10:00, is 01:00:13;18 on the ruler"));
}

#[test]
fn a_preset_that_converts_frame_for_frame_is_told_to_have_no_effect() {
    let mut rack = Rack::new(48_000, &[]);
    rack.add(Kind::Panner, "", &[], Arc::new(|_, _| 0.5));
    rack.master.set_delivery(Delivery {
        frame_for_frame: true,
        ..Delivery::default()
    });
    let mut rig = open_master(&rack);
    assert!(rig.shows("is only for soffit convert"));
    rig.pick("Title and details", "Frame for frame");
    assert!(!rig.shows("is only for soffit convert"));
}
