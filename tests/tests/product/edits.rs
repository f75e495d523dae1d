//! Changes to the project, before and during an export.

use std::sync::Arc;

use soffit_host::Kind;
use soffit_host::signal::mono;

use crate::*;

#[test]
fn a_duplicate_gets_a_new_number_and_an_undone_deletion_its_old_one() {
    let mut studio = armed(3, "");
    let states = [0, 1].map(|track| studio.tracks[track].plugin.save().unwrap());
    let copy = restored(&studio, Kind::Panner, &states[1]);
    studio.insert(copy, mono(3, 20)).unwrap();
    studio.tracks.remove(0);
    let mut undone = restored(&studio, Kind::Panner, &states[0]);
    undone.rename("Renamed").unwrap();
    studio.insert(undone, mono(0, 20)).unwrap();
    studio.play(0..4000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1, 2, 3], 0..4000);
    let first_object = &frames_of(&studio, REEL)[0].objects[0];
    assert_eq!(first_object.description.name.as_deref(), Some("Renamed"));
}

#[test]
fn renaming_saving_restoring_and_reactivating_during_an_export_change_nothing() {
    let mut studio = armed(2, "");
    studio.play(0..3000).unwrap();
    for plugin in studio.tracks.iter_mut().map(|track| &mut track.plugin) {
        plugin.rename("Other").unwrap();
        let state = plugin.save().unwrap();
        plugin.load(&state).unwrap();
        plugin.deactivate().unwrap();
        plugin.activate(48_000, 500).unwrap();
    }
    studio.play(3000..8000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..8000);
}

#[test]
fn a_source_that_is_added_or_removed_during_an_export_fails_it_by_name() {
    let mut studio = armed(1, "");
    studio.play(0..20_000).unwrap();
    wait_for_first_bytes(&studio);
    studio
        .add(Kind::Panner, "Newcomer", &[], mono(1, 20))
        .unwrap();
    studio.play(20_000..40_000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["\"Newcomer\" is missing from 00:00:00:10"],
    );
    drop(studio);

    let mut studio = armed(2, "");
    studio.play(0..4000).unwrap();
    studio.tracks.pop();
    studio.play(4000..8000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["\"Track 1\" was lost at 00:00:00:02", "removed"],
    );
}

#[test]
fn a_source_that_is_bypassed_deactivated_or_never_run_is_silence_by_name() {
    let mut studio = armed(3, "");
    let _never_run = studio.tracks.pop();
    studio.play(0..4000).unwrap();
    let mut deactivated = studio.tracks.pop().unwrap();
    deactivated.plugin.deactivate().unwrap();
    studio.play(4000..8000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_warning(
        &report,
        &["\"Track 1\" is silent from 00:00:00:02 to 00:00:00:04"],
    );
    assert_warning(
        &report,
        &["\"Track 2\" is silent from 00:00:00:00 to 00:00:00:04"],
    );
}

#[test]
fn a_change_of_sample_rate_is_followed_and_a_mismatch_is_refused() {
    for last_keeps_its_rate in [false, true] {
        let mut studio = armed(2, "");
        let plugins = studio
            .master
            .iter_mut()
            .chain(studio.tracks.iter_mut().map(|track| &mut track.plugin));
        let changing = if last_keeps_its_rate { 2 } else { 3 };
        for plugin in plugins.take(changing) {
            plugin.deactivate().unwrap();
            plugin.activate(96_000, 500).unwrap();
        }
        studio.play(0..8000).unwrap();
        let report = studio.finish(REEL).unwrap();
        if last_keeps_its_rate {
            assert_error(&report, &["\"Track 1\" is refused", "48000 Hz", "96000 Hz"]);
        } else {
            assert_clean(&report);
            assert_eq!(report["end"], "00:00:00:02");
        }
    }
}

#[test]
fn reopening_a_project_that_was_saved_while_exporting_arms_nothing() {
    let mut studio = armed(1, "");
    let output = studio.path("saved.iab").display().to_string();
    studio
        .master()
        .unwrap()
        .amend(|state| state["delivery"]["output"] = output.into())
        .unwrap();
    studio.play(0..2000).unwrap();
    let state = studio.master().unwrap().save().unwrap();
    studio.master = None;
    let files = std::fs::read_dir(studio.path("")).unwrap().count();
    studio.add_master(None).unwrap().load(&state).unwrap();
    studio.play(0..4000).unwrap();
    studio.master = None;
    assert_eq!(std::fs::read_dir(studio.path("")).unwrap().count(), files);
}

#[test]
fn infinities_denormals_and_damaged_states_do_no_harm() {
    let mut studio = armed(0, "");
    let odd = [f32::INFINITY, f32::NEG_INFINITY, 1e-40, -1e-39, 0.5];
    let signal = Arc::new(move |_, at: i64| odd[at as usize % odd.len()]);
    let track = studio.add(Kind::Panner, "Odd", &[], signal).unwrap();
    for state in [
        "",
        "{",
        r#"{"version":"0.1.0","params":{"x":{"f32":1e30},"input":{"i32":-7}},"fields":{"soffit":"{\"version\":1,\"id\":","window":"9x"}}"#,
    ] {
        // Whether the framework takes it or not, the source must go on working.
        let _ = track.plugin.load(state);
    }
    let heard = studio.play(0..2000).unwrap();
    assert!(heard.iter().flatten().all(|sample| sample.abs() <= 1.0));
    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["Odd", "800 samples were clipped"],
    );
    assert_eq!(
        extract(&studio, REEL)[0][..5],
        [(FULL_SCALE - 1.0) / FULL_SCALE, -1.0, 0.0, 0.0, 0.5]
    );
}
