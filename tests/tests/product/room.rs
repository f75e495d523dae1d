//! The user's room, through the bundles, which abort if the audio thread allocates.

use std::time::Duration;

use soffit_engine::master_params::LAYOUT;
use soffit_engine::panner::LFE;
use soffit_host::signal::{constant, mono};
use soffit_host::{Block, Kind, Rack};

use crate::*;

/// Some of everything. The centre, which has the noise, is on the output that is named last.
fn room(centre_output: usize) -> String {
    format!(
        "version = 1
        bass_management = true
        crossover_hz = {crossover}
        lfe_low_pass = true
        lfe_plus_10_db = true
        [speakers.C]
        gain_db = -6
        delay_ms = {centre_output}
        invert = true
        eq = [{{ hz = 900, gain_db = 5 }}]
        output = {centre_output}",
        crossover = 10 * centre_output
    )
}

/// Runs blocks until one of the Master's outputs has sound, and gives the next position.
fn play_until_heard(studio: &mut Studio, mut position: i64, output: usize) -> i64 {
    for _ in 0..3000 {
        let heard = studio.play(position..position + 2000).unwrap();
        position += 2000;
        if energy(&heard[output - 1]) > 0.0 {
            return position;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    panic!("output {output} stayed silent");
}

#[test]
fn a_room_that_changes_during_an_export_is_heard_and_is_in_neither_file_nor_project() {
    let mut studio = armed(1, "");
    studio.master().unwrap().set("Layout", "5.1").unwrap();
    let state = studio.master().unwrap().save().unwrap();
    let mut position = 0;
    for (output, layout) in [(16, "7.1.4"), (13, "5.1"), (14, "Binaural")] {
        std::fs::write(studio.path("room.toml"), room(output)).unwrap();
        position = play_until_heard(&mut studio, position, output);
        studio.master().unwrap().set("Layout", layout).unwrap();
    }
    studio.play(position..position + 8000).unwrap();
    studio.master().unwrap().set("Layout", "5.1").unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0], 0..position + 8000);
    let parse = |state: &str| soffit_fields(&serde_json::from_str(state).unwrap());
    let state_after = studio.master().unwrap().save().unwrap();
    assert_eq!(parse(&state_after), parse(&state));
}

#[test]
fn a_new_master_has_the_room_from_its_first_sample() {
    let mut studio = new_studio(500);
    let room = "version = 1\n[speakers.L]\noutput = 9\ninvert = true";
    std::fs::write(studio.path("room.toml"), room).unwrap();
    studio.add_master(None).unwrap();
    studio
        .add(Kind::Panner, "", &[("X", "0")], constant(0.5))
        .unwrap();
    let heard = studio.run(Block::playing(0, 500)).unwrap();
    assert!(heard[8] == [-0.5; 500] && heard[0] == [0.0; 500]);
}

#[test]
fn meters_and_loudness_are_the_same_with_a_room_as_without() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("room.toml");
    let mut views = Vec::new();
    for has_room in [false, true] {
        if has_room {
            std::fs::write(&file, room(16)).unwrap();
        }
        let mut rack = Rack::new(48_000, &[(LAYOUT, "5.1")]);
        rack.master.room().follow(file.clone());
        rack.add(Kind::Panner, "", &[(LFE, "-6")], mono(0, 20));
        let heard = rack.play(24_000);
        assert_eq!(energy(&heard[15]) > 0.0, has_room);
        views.push(rack.master.view());
    }
    assert!(views[0].peaks[2] > 0.0 && views[0].loudness.momentary.is_some());
    assert_eq!(views[0].peaks, views[1].peaks);
    assert_eq!(views[0].loudness, views[1].loudness);
}
