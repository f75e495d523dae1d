//! The Panner, the Bed and the Array.

use std::sync::Arc;

use soffit_editor::{ArrayPanel, BedPanel, Keys, Panel, PannerPanel};
use soffit_engine::panner::*;
use soffit_engine::{Source, Stateful, array, bed};
use soffit_host::signal::{mono, multi, one_sided};
use soffit_host::{Kind, Rack};
use soffit_link::Link;

use crate::*;

/// The value of Motion that is "Drawn path".
const DRAWN_PATH: f32 = 4.0;

fn open_panner(source: &Arc<Source>, settings: &[(Param, &str)]) -> Rig<PannerPanel> {
    Rig::new(
        |library| PannerPanel::new(source.clone(), library),
        ALL,
        settings,
    )
}

/// A Panner's engine on a link that has no Master.
fn lone_source() -> Arc<Source> {
    Arc::new(Source::new(
        Link::named(&soffit_link::random_id().to_string()),
        LANES,
    ))
}

/// The width of the room in a flat view that is higher than wide.
fn room_width(rig: &Rig<PannerPanel>, view: &str) -> f32 {
    rig.ui.get_by_label(view).rect().width() - 48.0
}

#[test]
fn every_panner_parameter_has_a_control_that_makes_whole_gestures() {
    let settings = [
        (SPREAD_3D, "On"),
        (SNAP, "On"),
        (USE_FINE_ZONES, "On"),
        (INPUT, "Stereo pair"),
        (MOTION, "Circle"),
    ];
    let mut rig = open_panner(&lone_source(), &settings);
    let mut driven = rig.drive(ALL);
    rig.pick("Height shape", "Dome");
    rig.assert_gestures(&[SHAPE]);
    driven.extend(rig.drive(&[SHAPE_HEIGHT]));
    for tab in ["Move", "Zones", "Advanced"] {
        rig.click(tab);
        driven.extend(rig.drive(ALL));
    }
    // This one shows only for a mono input.
    driven.extend(open_panner(&lone_source(), &[]).drive(&[MONO_FROM]));
    assert_eq!(driven, names(ALL));
}

/// Asserts where the source is, and which parameters were moved to bring it there.
#[track_caller]
fn assert_at(rig: &mut Rig<PannerPanel>, moved: &[Param], expected: [f32; 3]) {
    let found = [X, Y, Z].map(|param| rig.get(&param));
    for (value, expected_value) in found.iter().zip(expected) {
        assert!(
            (value - expected_value).abs() < 1e-3,
            "{found:?}, not {expected:?}"
        );
    }
    rig.assert_gestures(moved);
}

#[test]
fn the_room_follows_drags_keys_and_the_wheel() {
    let mut rig = open_panner(&lone_source(), &[]);
    let top = room_width(&rig, "Top view");
    let rear = room_width(&rig, "Rear view");
    rig.drag("Top view", vec2(0.2, 0.4) * top);
    assert_at(&mut rig, &[X, Y], [0.7, 0.4, 0.0]);
    rig.drag("Rear view", vec2(-0.3, -0.25) * rear);
    assert_at(&mut rig, &[X, Z], [0.4, 0.4, 0.5]);
    rig.drag_with(
        "Top view",
        PointerButton::Primary,
        Modifiers::SHIFT,
        vec2(0.2, 0.4) * top,
    );
    assert_at(&mut rig, &[X, Y], [0.42, 0.44, 0.5]);
    rig.drag_with(
        "Top view",
        PointerButton::Middle,
        Modifiers::NONE,
        vec2(0.1, -0.2) * top,
    );
    assert_at(&mut rig, &[Z], [0.42, 0.44, 0.7]);
    for (key, param, expected) in [
        (Key::ArrowLeft, X, [0.41, 0.44, 0.7]),
        (Key::ArrowDown, Y, [0.41, 0.45, 0.7]),
        (Key::PageDown, Z, [0.41, 0.45, 0.65]),
    ] {
        rig.press(key);
        assert_at(&mut rig, &[param], expected);
    }
    rig.ui.event(Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 80.0),
        modifiers: Modifiers::NONE,
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
    });
    rig.ui.run();
    assert_at(&mut rig, &[Z], [0.41, 0.45, 0.75]);
    rig.drag("3D view", vec2(40.0, 20.0));
    assert_at(&mut rig, &[], [0.41, 0.45, 0.75]);
    rig.double_click("Top view");
    assert_at(&mut rig, &[X, Y], [0.5, 0.0, 0.75]);
    rig.drag_with(
        "Top view",
        PointerButton::Primary,
        Modifiers::COMMAND,
        vec2(0.1, 0.3) * top,
    );
    assert_at(&mut rig, &[Y], [0.5, 0.3, 0.75]);
}

#[test]
fn zones_are_clicked_in_the_room() {
    let mut rig = open_panner(&lone_source(), &[]);
    for (param, name) in ZONES.iter().zip(soffit_scene::ZONE_NAMES) {
        for expected in [0.0, 1.0] {
            rig.click(&format!("{name} zone"));
            rig.assert_gestures(&[*param]);
            assert_eq!(rig.get(param), expected);
        }
    }
    rig.click("Zones");
    rig.pick("Zone set", "No back");
    rig.click("Rear left zone");
    assert_eq!(
        controls(rig.host()).pan.zones,
        [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0]
    );
}

#[test]
fn a_path_is_drawn_in_the_top_view() {
    let source = lone_source();
    let mut rig = open_panner(&source, &[]);
    rig.click("Move");
    rig.click("Draw a path");
    let centre = rig.ui.get_by_label("Top view").rect().center();
    let size = room_width(&rig, "Top view");
    let corners = [[-0.25, -0.25], [0.25, -0.25], [0.25, 0.25], [-0.25, 0.25]]
        .map(|by| centre + Vec2::from(by) * size);
    rig.stroke(PointerButton::Primary, Modifiers::NONE, &corners);
    rig.assert_gestures(&[MOTION]);
    let [x, y] = source.phase().path.unwrap().points()[16];
    assert_eq!(rig.get(&MOTION), DRAWN_PATH);
    assert!(
        (x - 0.75).abs() < 1e-3 && (y - 0.75).abs() < 1e-3,
        "{x} {y}"
    );
}

#[test]
fn space_stays_with_the_host_unless_a_text_field_has_the_focus() {
    let mut rig = open_panner(&lone_source(), &[]);
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::None);
    rig.focus("Mute");
    rig.press(Key::Space);
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::Navigation);
    assert_eq!(rig.get(&MUTE), 0.0);
    rig.focus("X value");
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::All);
    rig.ui.get_by_label("X value").type_text("9");
    rig.press(Key::Escape);
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::None);
    assert_eq!(rig.get(&X), 0.5);
}

#[test]
fn name_and_colour_are_the_tracks_until_overridden() {
    let source = lone_source();
    let mut rig = open_panner(&source, &[]);
    rig.panel().set_track("Violins", Some([1, 2, 3]));
    rig.type_in("Name", "Solo violin");
    rig.pick("Content", "Music");
    assert_eq!(source.view().colour, [1, 2, 3]);
    rig.pick("Colour", "Teal");
    let view = source.view();
    assert_eq!(view.name, "Solo violin");
    assert_eq!(view.content.to_string(), "Music");
    let (_name, teal) = Source::COLOURS[1];
    assert_eq!(view.colour, teal);
    rig.pick("Colour", "From the track");
    assert_eq!(source.view().colour, [1, 2, 3]);
}

#[test]
fn it_tells_of_true_stereo_of_what_the_format_changes_and_of_a_missing_master() {
    let mut rack = Rack::new(48_000, &[]);
    let sources = [mono(1, 22), multi(1, 22)].map(|signal| rack.add(Kind::Panner, "", &[], signal));
    let [mut mono_editor, mut stereo_editor] = sources
        .each_ref()
        .map(|source| open_panner(source, &[(DECORRELATION, "30")]));
    rack.play(480);
    assert!(mono_editor.poll());
    assert!(stereo_editor.poll());
    assert!(!mono_editor.shows("true stereo"));
    assert!(stereo_editor.shows("true stereo"));
    stereo_editor.click("Send as a pair");
    assert!(is_pair(stereo_editor.host()) && !stereo_editor.shows("true stereo"));

    assert!(mono_editor.shows("Object 1 of"));
    assert!(mono_editor.shows("Decorrelation is changed"));
    assert!(!mono_editor.shows("Gain is changed"));
    rack.master.set_delivery(soffit_deliver::Delivery {
        format: soffit_deliver::Format::Iab,
        ..Default::default()
    });
    assert!(eventually(|| {
        mono_editor.poll();
        !mono_editor.shows("is changed")
    }));
    rack.master.shut_down();
    mono_editor.wait_for("There is no Master");
    let comes_to_rest = (0..10).any(|_| !mono_editor.poll());
    assert!(comes_to_rest, "an idle editor repaints");
    assert_eq!(mono_editor.ui.run(), 1, "an idle editor repaints");
}

#[test]
fn presets_are_loaded_and_saved_and_a_bad_one_changes_nothing() {
    let source = lone_source();
    let mut rig = open_panner(&source, &[(GAIN, "-6"), (X, "10")]);
    rig.pick("Panner presets", "Around the walls");
    rig.assert_gestures(&[X, MOTION, MOTION_LENGTH]);
    assert_eq!(rig.get(&GAIN), -6.0);
    assert_eq!(source.phase().path.unwrap().points()[8], [1.0, 0.0]);
    rig.type_in("Spread value", "33");
    rig.pick("Panner presets", "Save as…");
    rig.type_in("Preset name", "Mine");
    rig.click("Save");
    rig.pick("Panner presets", "Overhead");
    rig.pick("Panner presets", "Mine");
    assert_eq!(
        [SPREAD, MOTION, Z].map(|param| rig.get(&param)),
        [0.33, DRAWN_PATH, 0.0]
    );

    // The gestures so far are not those under test.
    rig.host().take_calls();
    std::fs::write(
        rig.folder.path().join("panner/Broken.toml"),
        "z = \"80 %\"\nmotion = \"Spiral\"\n",
    )
    .unwrap();
    rig.pick("Panner presets", "Broken");
    assert!(rig.shows("line 2: motion cannot be"));
    rig.click("Close");
    rig.assert_gestures(&[]);
    assert!(!rig.shows("line 2"));
}

#[test]
fn the_bed_has_every_control_and_tells_of_inputs_that_it_leaves_out() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Bed, "", &[], multi(0, 22));
    let mut rig = Rig::new(|_| BedPanel::new(source), bed::ALL, &[(bed::LAYOUT, "5.1")]);
    assert_eq!(rig.drive(bed::ALL), names(bed::ALL));
    assert!(!rig.poll() && !rig.shows("left out"));
    rack.play(480);
    rig.wait_for("Input 7 has sound");
}

#[test]
fn one_click_keeps_a_stereo_track_mono_or_gives_an_old_panner_its_full_level() {
    let mut rack = Rack::new(48_000, &[]);
    let released = [(MONO_FROM, "Mean, with a warning")];
    let mut stereo = open_panner(&rack.add(Kind::Panner, "", &[], multi(1, 22)), &[]);
    let mut halved = open_panner(
        &rack.add(Kind::Panner, "", &released, one_sided(0, 1, 22)),
        &released,
    );
    rack.play(480);
    stereo.wait_for("true stereo");
    stereo.click("Keep it mono");
    assert!(stereo.get(&MONO_FROM) == mono_from::MEAN as f32 && !stereo.shows("true stereo"));
    halved.wait_for("6 dB low");
    halved.click("Send at full level");
    assert!(halved.get(&MONO_FROM) == mono_from::AUTOMATIC as f32 && !halved.shows("6 dB low"));
}

#[test]
fn with_two_masters_one_click_moves_a_source_to_the_other() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Panner, "Cello", &[], mono(1, 22));
    let second_master = soffit_engine::Master::new(Link::named(&rack.link_name), None);
    let _monitor = second_master.activate(48_000, 480);
    let mut rig = open_panner(&source, &[]);
    rig.wait_for("Move to another Master");
    rig.pick(
        "Move to another Master",
        &format!("Join Master {}", second_master.view().tag.unwrap()),
    );
    assert!(eventually(|| {
        second_master.view().sources.len() == 1 && rack.master.view().sources.is_empty()
    }));
    second_master.shut_down();
}

#[test]
fn a_name_and_a_role_are_changes_that_the_host_is_told_to_save() {
    let source = lone_source();
    let mut rig = open_panner(&source, &[]);
    rig.panel().set_track("Violins", None);
    assert_eq!(source.edits(), 0);
    rig.type_in("Name", "Solo violin");
    assert_eq!(source.edits(), 1);
    rig.click("Role");
    rig.pick("Class", "Dialogue");
    assert_eq!(source.edits(), 2);
}

#[test]
fn the_array_has_every_control_and_says_which_objects_it_has() {
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Array, "Hall", &[], multi(0, 22));
    let mut rig = Rig::new(|_| ArrayPanel::new(source), array::ALL, &[]);
    assert!(rig.shows("Objects 1 to 11 of"));
    assert_eq!(rig.drive(array::ALL), names(array::ALL));
    rack.play(480);
    rig.wait_for("Input 13 has sound");
    assert_eq!(rack.master.view().objects(), 11);
}
