//! Sources whose saved state does not say which project they are in.

use std::time::Duration;

use soffit_host::signal::mono;
use soffit_host::{Api, Block, Kind, Plugin, Track};

use crate::*;

/// A project that is open, but is not the one that the studio plays.
struct OtherTab {
    master: Plugin,
    tracks: Vec<Track>,
}

impl OtherTab {
    /// Takes all that is in the studio.
    fn take_from(studio: &mut Studio) -> Self {
        Self {
            master: studio.master.take().unwrap(),
            tracks: std::mem::take(&mut studio.tracks),
        }
    }

    /// Runs one block with the transport stopped, as a host does for a tab in the background.
    fn idle(&mut self) {
        let block = Block::stopped(0, 500);
        for track in &mut self.tracks {
            track.run(block).unwrap();
        }
        self.master.process(block, Vec::new(), Vec::new()).unwrap();
    }
}

/// The saved id of the Master that a source is with.
fn master_of(source: &mut Plugin) -> Value {
    saved(source)["master"].take()
}

fn saved(plugin: &mut Plugin) -> Value {
    let state: Value = serde_json::from_str(&plugin.save().unwrap()).unwrap();
    soffit_fields(&state)
}

/// The state of a Panner from a project that has since been closed. The studio is left empty.
fn track_preset_of_closed_project(studio: &mut Studio) -> String {
    studio.add_master(None).unwrap();
    let track = studio.add(Kind::Panner, "", &[], mono(9, 20)).unwrap();
    let state = track.plugin.save().unwrap();
    drop(OtherTab::take_from(studio));
    state
}

/// Plays, away from the range of any export, until the last track is with the studio's Master.
fn listen_until_joined(studio: &mut Studio, mut other_tab: Option<&mut OtherTab>) {
    let our_master = saved(studio.master().unwrap())["id"].take();
    for block in studio.blocks(480_000..i64::MAX).take(6000) {
        studio.run(block).unwrap();
        if let Some(tab) = &mut other_tab {
            tab.idle();
        }
        std::thread::sleep(Duration::from_millis(5));
        if master_of(&mut studio.tracks.last_mut().unwrap().plugin) == our_master {
            return;
        }
    }
    panic!("the source never joined");
}

#[test]
fn a_track_preset_from_another_project_joins_this_one_by_playing() {
    for api in Api::ALL {
        let mut studio = new_studio(500);
        studio.api = api;
        let track_preset = track_preset_of_closed_project(&mut studio);

        studio
            .add_master(Some(&preset("cinema", SIX_FRAMES)))
            .unwrap();
        studio.add(Kind::Panner, "Ours", &[], mono(0, 20)).unwrap();
        let plugin = restored(&studio, Kind::Panner, &track_preset);
        studio.insert(plugin, mono(1, 20)).unwrap();
        listen_until_joined(&mut studio, None);

        studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1], 0..12_000);
    }
}

#[test]
fn a_track_preset_is_in_a_bounce_that_had_no_listen_before_it() {
    let mut studio = new_studio(500);
    let track_preset = track_preset_of_closed_project(&mut studio);

    studio
        .add_master(Some(&preset("cinema", ONE_SECOND)))
        .unwrap();
    studio.add(Kind::Panner, "Ours", &[], mono(0, 20)).unwrap();
    let plugin = restored(&studio, Kind::Panner, &track_preset);
    studio.insert(plugin, mono(1, 20)).unwrap();
    studio.play(0..48_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..48_000);
}

#[test]
fn with_two_tabs_a_new_source_ends_up_with_the_master_that_it_plays_with() {
    for comes_before_its_master in [false, true] {
        let mut studio = new_studio(500);
        studio.add_master(None).unwrap();
        studio
            .add(Kind::Panner, "Theirs", &[], mono(9, 20))
            .unwrap();
        studio.play(0..4000).unwrap();
        let mut other_tab = OtherTab::take_from(&mut studio);

        if comes_before_its_master {
            // The other tab's Master is the only one, so the source joins that at first.
            studio.add(Kind::Panner, "Ours", &[], mono(0, 20)).unwrap();
        }
        studio
            .add_master(Some(&preset("cinema", SIX_FRAMES)))
            .unwrap();
        if !comes_before_its_master {
            studio.add(Kind::Panner, "Ours", &[], mono(0, 20)).unwrap();
        }
        listen_until_joined(&mut studio, Some(&mut other_tab));

        studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0], 0..12_000);
    }
}
