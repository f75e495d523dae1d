//! The Master.

use std::net::UdpSocket;
use std::sync::Arc;

use soffit_editor::MasterPanel;
use soffit_engine::Stateful;
use soffit_engine::master_params::{ALL, LAYOUT, TARGET};
use soffit_engine::panner::{X, ZONE_1};
use soffit_host::{Kind, Rack, read_frames};
use soffit_scene::sample::peak;

use crate::*;

/// Values of the Master's Layout.
const LAYOUT_5_1: f32 = 1.0;
const LAYOUT_BINAURAL: f32 = 9.0;

pub fn open_master(rack: &Rack) -> Rig<MasterPanel> {
    Rig::new(
        |library| MasterPanel::new(rack.master.clone(), library),
        ALL,
        &[],
    )
}

/// A steady 0.5 on the left, and 0.25 on the right.
pub fn two_sources() -> Rack {
    let mut rack = Rack::new(48_000, &[]);
    rack.add(Kind::Panner, "Cello", &[(X, "0")], Arc::new(|_, _| 0.5));
    rack.add(Kind::Panner, "Flute", &[(X, "100")], Arc::new(|_, _| 0.25));
    rack
}

/// Plays 50 ms, so that a change has faded in, and gives the last sample on the left and on the right.
pub fn settled(rack: &mut Rack) -> [f32; 2] {
    let heard = rack.play(2400);
    [0, 1].map(|side| heard[side][2399])
}

#[test]
fn an_empty_master_says_what_to_do_has_every_control_and_rests() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_master(&rack);
    assert!(rig.shows("Put a Soffit Panner"));
    assert!(rig.shows("There is no destination"));
    assert!(rig.shows("There are no sources"));
    assert!(!rig.poll(), "an idle editor repaints");
    assert_eq!(rig.ui.run(), 1, "an idle editor repaints");
    let mut driven = rig.drive(ALL);
    // This one is an entry of the layouts' menu, and has a test of its own.
    driven.insert(soffit_engine::master_params::LT_RT.name);
    assert_eq!(driven, names(ALL));
    for view in ["Top", "Rear", "3D"] {
        rig.click(view);
    }
    rig.drag("Room", vec2(50.0, 20.0));
    rig.pick("Monitor presets", "Headphones");
    rig.assert_gestures(&[LAYOUT, TARGET]);
    assert_eq!(
        [LAYOUT, TARGET].map(|param| rig.get(&param)),
        [LAYOUT_BINAURAL, -18.0]
    );
}

#[test]
fn mute_and_solo_are_heard_and_shown_but_never_exported() {
    let mut rack = two_sources();
    let mut rig = open_master(&rack);
    let reel = rig.folder.path().join("reel.iab");
    rig.type_path("Destination", &reel);
    rig.type_in("End", "00:00:00:06");
    rig.click("Mute Cello");
    assert!(rig.shows("2 of 118 objects") && rig.shows("the export gets all of it"));
    rig.click("Arm export");
    assert_eq!(settled(&mut rack), [0.0, 0.25]);
    rig.click("Solo Cello");
    assert_eq!(settled(&mut rack), [0.5, 0.0]);
    rig.wait_for("Capturing 00:00:00:02");
    rig.click("Hear all");
    assert_eq!(settled(&mut rack), [0.5, 0.25]);
    rig.click("Solo output R");
    assert_eq!(settled(&mut rack), [0.0, 0.25]);
    rig.click("Identify");
    rack.play(24_000);
    rig.wait_for("Exported and verified: reel.iab");
    for frame in read_frames(&reel).unwrap() {
        let tracks: Vec<_> = frame
            .tracks
            .iter()
            .map(|track| &track.samples[..])
            .collect();
        assert_eq!(tracks, [&[0.5; 2000], &[0.25; 2000]]);
    }
    rig.ui.get_by_label("Open the report of reel.iab").click();
    rig.ui.step();
    let opened = format!("{:?}", rig.ui.output().platform_output.commands);
    assert!(opened.contains("reel.iab.report.html"), "{opened}");
}

#[test]
fn each_loudspeaker_is_identified_in_turn() {
    let mut rack = two_sources();
    rack.values[LAYOUT.index] = LAYOUT_5_1;
    let mut rig = open_master(&rack);
    rig.click("Identify");
    let heard = rack.play(6 * 48_000);
    for second in 0..6 {
        for (speaker, output) in heard.iter().enumerate() {
            // This leaves out the start and the end of each loudspeaker's turn.
            let part = &output[second * 48_000 + 1000..][..34_000];
            let energy: f32 = part.iter().map(|sample| sample * sample).sum();
            let level = 10.0 * (energy / part.len() as f32).log10();
            if speaker == second {
                assert!(
                    (-34.0..-22.0).contains(&level),
                    "{second} {speaker}: {level}"
                );
            } else {
                assert_eq!(peak(part), 0.0, "{second} {speaker}: {level}");
            }
        }
    }
    rig.click("Identify");
    assert_eq!(settled(&mut rack), [0.5, 0.25]);
}

#[test]
fn loudness_is_that_of_the_reference_tone_and_can_be_reset() {
    let mut rack = Rack::new(48_000, &[]);
    // EBU Tech 3341 case 1: 1 kHz at -23 dBFS in both channels.
    let tone = |_, at: i64| 0.070_795 * (std::f32::consts::TAU * (at % 48) as f32 / 48.0).sin();
    rack.add(
        Kind::Bed,
        "",
        &[(soffit_engine::bed::LAYOUT, "2.0")],
        Arc::new(tone),
    );
    let mut rig = open_master(&rack);
    rack.play(4 * 48_000);
    let loudness = rack.master.view().loudness;
    for figure in [
        loudness.momentary,
        loudness.short_term,
        loudness.integrated,
        loudness.true_peak,
    ] {
        assert!((figure.unwrap() + 23.0).abs() < 0.1, "{loudness:?}");
    }
    rig.type_in("Loudness target value", "-26");
    rig.wait_for("-23.0 LUFS: Integrated, 3.0 LU over");
    rig.click("Reset loudness");
    assert!(rig.shows("– LUFS: Integrated"));
}

#[test]
fn the_form_sets_up_every_deliverable() {
    let mut rack = two_sources();
    rack.add(
        Kind::Panner,
        "Harp",
        &[(ZONE_1, "50")],
        Arc::new(|_, _| 0.0),
    );
    let mut rig = open_master(&rack);
    assert!(rig.shows("Harp: in cinema, zone gains become"));
    std::fs::create_dir(rig.folder.path().join("Reels")).unwrap();
    rig.click("Browse for Destination");
    rig.browse_to_folder();
    for label in ["Reels/", "Up", "Reels/"] {
        rig.click(label);
    }
    rig.type_in("File name", "r1");
    rig.pick("Delivery presets", "ADM music");
    assert!(rig.shows("Writes r1.wav, r1_2.0.wav"));
    rig.pick("Format", "cinema");
    rig.pick("Frame rate", "25 fps");
    for label in ["Also 2.0", "Also imf", "Also 5.1", "Title and details"] {
        rig.click(label);
    }
    rig.pick("Main sound", "7.1 with sync");
    rig.pick("Content", "ME");
    for (field, text) in [
        ("Title", "Harbour"),
        ("Version", "Cut 3"),
        ("Language", "de"),
        ("Timecode", "01:00:00:00"),
        ("Start", "noon"),
    ] {
        rig.type_in(field, text);
    }
    assert!(rig.shows("Start: "));
    rack.looping = Some([4000, 9000]);
    rack.play(480);
    rig.poll();
    rig.click("Use the host's loop");
    assert!(
        rig.shows("From 00:00:00:02 until 00:00:00:05")
            && rig.shows("Writes r1.mxf, r1_sound.mxf, r1_imf.mxf, r1_5.1.wav")
    );
    rig.pick("Delivery presets", "Save as…");
    rig.type_in("Preset name", "House");
    rig.click("Save");
    let before = rack.master.view().delivery;
    rig.pick("Delivery presets", "Cinema 24");
    rig.pick("Delivery presets", "House");
    assert_eq!(rack.master.view().delivery, before);

    rig.click("Arm export");
    rack.play(12_000);
    rig.wait_for("Exported and verified: r1_5.1.wav");
    let entries =
        std::fs::read_to_string(rig.folder.path().join("Reels/r1_imf.mxf.cpl.xml")).unwrap();
    for word in ["Harbour", "Cut 3", ">de<", ">ME<", "01:00:00:00"] {
        assert!(entries.contains(word), "{entries}");
    }
}

#[test]
fn a_bad_destination_and_a_cancelled_export_are_reported() {
    let mut rack = two_sources();
    let mut rig = open_master(&rack);
    rig.type_path("Destination", &rig.folder.path().join("absent/reel.iab"));
    rig.click("Arm export");
    assert!(rig.shows("Not armed") && rig.shows("there is no folder"));
    rig.type_path("Destination", &rig.folder.path().join("reel.iab"));
    rig.click("Open end");
    rig.click("Arm export");
    rack.play(4800);
    rig.click("Cancel export");
    rig.wait_for("The export was cancelled at");
}

#[test]
fn a_bad_sofa_file_a_busy_port_and_an_override_are_shown() {
    let mut rack = two_sources();
    rack.values[LAYOUT.index] = LAYOUT_BINAURAL;
    rack.play(480);
    let mut rig = open_master(&rack);
    rig.click("Headphones and OSC");
    std::fs::write(rig.folder.path().join("ears.sofa"), "not one").unwrap();
    rig.click("Browse for SOFA file");
    rig.browse_to_folder();
    for label in ["ears.sofa", "Choose", "Browse for SOFA file", "Cancel"] {
        rig.click(label);
    }
    rig.wait_for("it is not a SOFA file");
    rig.type_in("SOFA file", "");
    assert!(rack.master.view().sofa.is_none() && !rack.master.view().osc.on);

    let busy = UdpSocket::bind("127.0.0.1:0").unwrap();
    let controller = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = busy.local_addr().unwrap();
    rig.type_in("Listen on", &address.port().to_string());
    rig.type_in("Send to", &controller.local_addr().unwrap().to_string());
    rig.click("OSC on");
    rig.wait_for("OSC cannot listen on");
    drop(busy);
    rig.click("OSC on");
    assert!(eventually(|| rack.master.view().osc_fault.is_none()));
    rig.click("OSC on");
    // The Master sends only once it listens.
    controller.recv(&mut [0; 256]).unwrap();
    controller
        .send_to(b"/adm/obj/1/x\0\0\0\0,f\0\0\0\0\0\0", address)
        .unwrap();
    rig.wait_for("1: Cello OSC");
    rig.click("Release");
    assert!(!rig.shows("OSC overrides"));
}

#[test]
fn presentations_are_made_heard_and_exported_with_a_few_clicks() {
    let mut rack = two_sources();
    let voice = rack.add(Kind::Panner, "Voice", &[(X, "0")], Arc::new(|_, _| 0.125));
    let mut voice_editor = Rig::new(
        |library| soffit_editor::PannerPanel::new(voice.clone(), library),
        soffit_engine::panner::ALL,
        &[],
    );
    voice_editor.click("Role");
    voice_editor.pick("Class", "Dialogue");
    voice_editor.type_in("Language", "not one");
    assert!(voice_editor.shows("is not a language tag"));
    voice_editor.type_in("Language", "es");
    voice_editor.pick("Headphones", "Binaural, far");
    voice_editor.click("Done");
    assert_eq!(voice.view().role.language.as_deref(), Some("es"));

    let mut rig = open_master(&rack);
    rig.click("Presentations");
    rig.click("Add a presentation");
    rig.type_in("Name of presentation 1", "English");
    assert_eq!(settled(&mut rack), [0.625, 0.25]);
    rig.type_in("Language of presentation 1", "en");
    rig.click("With Flute");
    assert_eq!(settled(&mut rack), [0.5, 0.0]);
    rig.click("Add a presentation");
    rig.click("With dialogue");
    assert_eq!(settled(&mut rack), [0.5, 0.25]);
    rig.click("With Voice");
    rig.pick("Presentation", "English");
    assert_eq!(settled(&mut rack), [0.5, 0.0]);

    rig.click("Export");
    rig.pick("Delivery presets", "PMD 25 EBU");
    rig.pick("Tracks", "8");
    assert!(rig.shows("needs at least") && rig.shows("Presentations: 2"));
    rig.pick("Format", "iamf");
    rig.pick("Codec", "FLAC");
    rig.pick("Render to", "2.0, then 5.1");
    rig.type_path("Destination", &rig.folder.path().join("mix.mp4"));
    rig.type_in("End", "00:00:00:20");
    rig.click("Arm export");
    rack.locate(0);
    rack.play(48_000);
    rig.wait_for("Exported and verified: mix.mp4");
}

#[test]
fn the_form_leads_to_a_range_in_the_rulers_timecode_and_a_listen_keeps_it_armed() {
    let mut rack = two_sources();
    let mut rig = open_master(&rack);
    let reel = rig.folder.path().join("reel.iab");
    rig.type_path("Destination", &reel);
    rig.click("Arm export");
    assert!(rig.shows("Not armed") && !rack.master.view().export.is_busy());

    rig.type_in("Timeline start", "01:00:00:00");
    rack.locate(24_000);
    rack.stop();
    rig.wait_for("01:00:00:12");
    rig.click("End at the playhead");
    assert!(rig.shows("From 01:00:00:00 until 01:00:00:12"));
    rig.click("Arm export");
    rack.locate(0);
    rack.play(9600);
    rack.stop();
    rig.wait_for("was not kept: the transport stopped at 01:00:00:04");
    rack.locate(0);
    rack.play(24_000);
    rig.wait_for("Exported and verified: reel.iab");
    assert_eq!(read_frames(&reel).unwrap().len(), 12);
}

#[test]
fn the_list_stays_still_when_a_solo_brings_up_its_banner() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    let before = rig.ui.get_by_label("Solo Flute").rect();
    rig.click("Solo Flute");
    assert!(rig.shows("Hear all"));
    assert_eq!(rig.ui.get_by_label("Solo Flute").rect(), before);
}

#[test]
fn the_file_dialog_makes_a_folder_and_takes_enter() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    rig.click("Browse for Destination");
    rig.browse_to_folder();
    rig.click("New folder");
    rig.type_in("Name of the new folder", "../Outside");
    assert!(rig.shows("with no slash in it"));
    rig.type_in("Name of the new folder", "Reel 1");
    rig.type_in("File name", "mix");
    let folder = rig.folder.path().join("Reel 1");
    assert!(folder.is_dir() && !rig.shows("Choose the destination"));
    assert_eq!(
        rack.master.view().delivery.output,
        Some(folder.join("mix.mxf"))
    );
}

#[test]
fn the_menu_says_what_each_format_is_for() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    rig.click("Format");
    for format in soffit_deliver::Format::ALL {
        let name = format.to_string();
        let entry = rig.ui.get_all_by_label(&name).last().unwrap();
        assert!(!format.purpose().is_empty());
        assert_eq!(
            entry.accesskit_node().description().as_deref(),
            Some(format.purpose())
        );
    }
}

#[test]
fn every_change_of_the_users_is_one_that_the_host_is_told_to_save() {
    let rack = two_sources();
    let mut rig = open_master(&rack);
    let changes: [fn(&mut Rig<MasterPanel>); 4] = [
        |rig| rig.pick("Format", "adm"),
        |rig| rig.click("Open end"),
        |rig| rig.type_in("End", "00:01:00:00"),
        |rig| rig.pick("Presentations", "Add a presentation"),
    ];
    for change in changes {
        let before = rack.master.edits();
        change(&mut rig);
        assert!(rack.master.edits() > before);
    }
    let before = rack.master.edits();
    rig.pick("Export", "Solo Flute");
    assert_eq!(rack.master.edits(), before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_source_without_shared_memory_is_in_the_list_and_blocks_arming() {
    let rack = two_sources();
    let product = soffit_host::Product {
        file_limit: Some(64 << 10),
        ..soffit_host::Product::checked().clone()
    };
    let mut starved =
        soffit_host::Plugin::sandboxed(&product, Kind::Panner, &rack.link_name).unwrap();
    starved.rename("Starved").unwrap();
    starved.activate(48_000, 480).unwrap();
    let mut rig = open_master(&rack);
    rig.wait_for("\"Starved\" is missing: it could not get its shared memory");
    rig.type_path("Destination", &rig.folder.path().join("reel.iab"));
    rig.type_in("End", "00:00:01:00");
    rig.click("Arm export");
    assert!(rig.shows("Not armed: \"Starved\" is missing"));
}
