//! The Panner and the Bed.

use std::sync::Arc;

use soffit_editor::{BedPanel, Keys, PannerPanel};
use soffit_engine::panner::*;
use soffit_engine::{Source, bed};
use soffit_host::signal::{mono, multi, one_sided};
use soffit_host::{Kind, Rack};
use soffit_link::Link;

use crate::*;

fn rig(source: &Arc<Source>, settings: &[(Param, &str)]) -> Rig<PannerPanel> {
    Rig::new(
        |library| PannerPanel::new(source.clone(), library),
        ALL,
        settings,
    )
}

fn alone() -> Arc<Source> {
    Arc::new(Source::new(
        Link::named(&soffit_link::random_id().to_string()),
        LANES,
    ))
}

/// The width of the room in a flat view that is higher than wide.
fn walls(rig: &Rig<PannerPanel>, view: &str) -> f32 {
    rig.ui.get_by_label(view).rect().width() - 48.0
}

#[test]
fn every_panner_parameter_has_a_control_that_makes_whole_gestures() {
    let on = [SPREAD_3D, SNAP, USE_FINE_ZONES].map(|param| (param, "On"));
    let mut rig = rig(
        &alone(),
        &[&on[..], &[(INPUT, "Stereo pair"), (MOTION, "Circle")]].concat(),
    );
    let mut driven = rig.drive(ALL);
    rig.pick("Height shape", "Dome");
    rig.assert_gestures(&[SHAPE]);
    driven.extend(rig.drive(&[SHAPE_HEIGHT]));
    for tab in ["Move", "Zones", "Advanced"] {
        rig.click(tab);
        driven.extend(rig.drive(ALL));
    }
    // This one shows only for a mono input.
    driven.extend(self::rig(&alone(), &[]).drive(&[MONO_FROM]));
    assert_eq!(driven, names(ALL));
}

#[test]
fn the_room_follows_drags_keys_and_the_wheel() {
    let mut rig = rig(&alone(), &[]);
    let (top, rear) = (walls(&rig, "Top view"), walls(&rig, "Rear view"));
    let assert_at = |rig: &mut Rig<PannerPanel>, moved: &[Param], expected: [f32; 3]| {
        let found = [X, Y, Z].map(|param| rig.get(&param));
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-3),
            "{found:?}, not {expected:?}"
        );
        rig.assert_gestures(moved);
    };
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
        rig.ui.key_press(key);
        rig.ui.run();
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
    let mut rig = rig(&alone(), &[]);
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
        controls(&rig.ui.state().1).pan.zones,
        [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0]
    );
}

#[test]
fn a_path_is_drawn_in_the_top_view() {
    let source = alone();
    let mut rig = rig(&source, &[]);
    rig.click("Move");
    rig.click("Draw a path");
    let (centre, size) = (
        rig.ui.get_by_label("Top view").rect().center(),
        walls(&rig, "Top view"),
    );
    rig.stroke(
        PointerButton::Primary,
        Modifiers::NONE,
        &[[-0.25, -0.25], [0.25, -0.25], [0.25, 0.25], [-0.25, 0.25]]
            .map(|by| centre + Vec2::from(by) * size),
    );
    rig.assert_gestures(&[MOTION]);
    let [x, y] = source.phase().path.unwrap().points()[16];
    assert!(
        rig.get(&MOTION) == 4.0 && (x - 0.75).abs() < 1e-3 && (y - 0.75).abs() < 1e-3,
        "{x} {y}"
    );
}

#[test]
fn space_stays_with_the_host_unless_a_text_field_has_the_focus() {
    let mut rig = rig(&alone(), &[]);
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::None);
    rig.ui.get_by_label("Mute").focus();
    rig.ui.run();
    rig.ui.key_press(Key::Space);
    rig.ui.run();
    assert_eq!(
        (Keys::of(&rig.ui.ctx), rig.get(&MUTE)),
        (Keys::Navigation, 0.0)
    );
    rig.ui.get_by_label("X value").focus();
    rig.ui.run();
    assert_eq!(Keys::of(&rig.ui.ctx), Keys::All);
    rig.ui.get_by_label("X value").type_text("9");
    rig.ui.key_press(Key::Escape);
    rig.ui.run();
    assert_eq!((Keys::of(&rig.ui.ctx), rig.get(&X)), (Keys::None, 0.5));
}

#[test]
fn name_and_colour_are_the_tracks_until_overridden() {
    let source = alone();
    let mut rig = rig(&source, &[]);
    rig.ui.state_mut().0.set_track("Violins", Some([1, 2, 3]));
    rig.type_in("Name", "Solo violin");
    rig.pick("Content", "Music");
    assert_eq!(source.view().colour, [1, 2, 3]);
    rig.pick("Colour", "Teal");
    let view = source.view();
    assert_eq!(
        (&view.name[..], view.content.to_string(), view.colour),
        ("Solo violin", "Music".into(), Source::COLOURS[1].1)
    );
    rig.pick("Colour", "From the track");
    assert_eq!(source.view().colour, [1, 2, 3]);
}

#[test]
fn it_tells_of_true_stereo_of_what_the_format_changes_and_of_a_missing_master() {
    let mut rack = Rack::new(48_000, &[]);
    let sources = [mono(1, 22), multi(1, 22)].map(|signal| rack.add(Kind::Panner, "", &[], signal));
    let [mut same, mut wide] = sources
        .each_ref()
        .map(|source| rig(source, &[(DECORRELATION, "30")]));
    rack.play(480);
    assert!(same.poll() && wide.poll() && !same.shows("true stereo") && wide.shows("true stereo"));
    wide.click("Send as a pair");
    assert!(is_pair(&wide.ui.state().1) && !wide.shows("true stereo"));

    assert!(
        same.shows("Object 1 of")
            && same.shows("Decorrelation is changed")
            && !same.shows("Gain is changed")
    );
    rack.master.set_delivery(soffit_deliver::Delivery {
        format: soffit_deliver::Format::Iab,
        ..Default::default()
    });
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        same.poll();
        !same.shows("is changed")
    }));
    rack.master.shut_down();
    same.wait_for("There is no Master");
    assert!(
        (0..10).any(|_| !same.poll()) && same.ui.run() == 1,
        "an idle editor repaints"
    );
}

#[test]
fn presets_are_loaded_and_saved_and_a_bad_one_changes_nothing() {
    let source = alone();
    let mut rig = rig(&source, &[(GAIN, "-6"), (X, "10")]);
    rig.pick("Panner presets", "Around the walls");
    rig.assert_gestures(&[X, MOTION, MOTION_LENGTH]);
    assert_eq!(
        (rig.get(&GAIN), source.phase().path.unwrap().points()[8]),
        (-6.0, [1.0, 0.0])
    );
    rig.type_in("Spread value", "33");
    rig.pick("Panner presets", "Save as…");
    rig.type_in("Preset name", "Mine");
    rig.click("Save");
    rig.pick("Panner presets", "Overhead");
    rig.pick("Panner presets", "Mine");
    assert_eq!(
        [SPREAD, MOTION, Z].map(|param| rig.get(&param)),
        [0.33, 4.0, 0.0]
    );

    rig.ui.state().1.0.borrow_mut().1.clear();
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
    let mut stereo = rig(&rack.add(Kind::Panner, "", &[], multi(1, 22)), &[]);
    let mut halved = rig(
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
    let other = soffit_engine::Master::new(Link::named(&rack.link_name), None);
    let _monitor = other.activate(48_000, 480);
    let mut rig = rig(&source, &[]);
    rig.wait_for("Move to another Master");
    rig.pick(
        "Move to another Master",
        &format!("Join Master {}", other.view().tag.unwrap()),
    );
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        other.view().sources.len() == 1 && rack.master.view().sources.is_empty()
    }));
    other.shut_down();
}

#[test]
fn a_name_and_a_role_are_changes_that_the_host_is_told_to_save() {
    use soffit_engine::Stateful;
    let source = alone();
    let mut rig = rig(&source, &[]);
    rig.ui.state_mut().0.set_track("Violins", None);
    assert_eq!(source.edits(), 0);
    rig.type_in("Name", "Solo violin");
    assert_eq!(source.edits(), 1);
    rig.click("Role");
    rig.pick("Class", "Dialogue");
    assert_eq!(source.edits(), 2);
}

#[test]
fn the_array_has_every_control_and_says_which_objects_it_has() {
    use soffit_engine::array;
    let mut rack = Rack::new(48_000, &[]);
    let source = rack.add(Kind::Array, "Hall", &[], multi(0, 22));
    let mut rig = Rig::new(|_| soffit_editor::ArrayPanel::new(source), array::ALL, &[]);
    assert!(rig.shows("Objects 1 to 11 of"));
    assert_eq!(rig.drive(array::ALL), names(array::ALL));
    rack.play(480);
    rig.wait_for("Input 13 has sound");
    assert_eq!(rack.master.view().objects(), 11);
}
