//! The live mix check, the host's mutes and Master gain, in the monitor and the editors.

use std::sync::Arc;
use std::time::Duration;

use soffit_editor::{MasterPanel, PannerPanel};
use soffit_engine::Source;
use soffit_engine::master_params::{self, GAIN};
use soffit_engine::panner::{self, X};
use soffit_host::signal::{mono, noise};
use soffit_host::{Kind, Rack};
use soffit_scene::sample::peak;

use crate::*;

/// Cello on the left, Flute on the right, and two more in the middle that are muted in their Panners.
struct Project {
    rack: Rack,
    cello: Arc<Source>,
    master: Rig<MasterPanel>,
}

impl Project {
    fn new() -> Self {
        let mut rack = Rack::new(48_000, &[]);
        let cello = rack.add(Kind::Panner, "Cello", &[(X, "0")], mono(0, 20));
        rack.add(Kind::Panner, "Flute", &[(X, "100")], mono(1, 20));
        for (seed, name) in [(2, "Harp"), (3, "Horn")] {
            rack.add(Kind::Panner, name, &[(panner::MUTE, "On")], mono(seed, 20));
        }
        let master = Rig::new(
            |library| MasterPanel::new(rack.master.clone(), library),
            master_params::ALL,
            &[],
        );
        Self {
            rack,
            cello,
            master,
        }
    }

    /// Plays, no faster than real time, until something holds of the last 20 ms of the left output.
    #[track_caller]
    fn play_until(&mut self, holds: impl Fn(&Rack, &[f32]) -> bool) {
        for _ in 0..1500 {
            let left = self.rack.play(960).remove(0);
            std::thread::sleep(Duration::from_millis(20));
            if holds(&self.rack, &left) {
                self.master.poll();
                return;
            }
        }
        panic!("it never happened: {:?}", self.rack.master.view().mix_notes);
    }

    #[track_caller]
    fn play_until_noted(&mut self, words: &str) {
        self.play_until(|rack, _| {
            let notes = rack.master.view().mix_notes;
            notes.iter().any(|note| note.contains(words))
        });
    }

    fn cello_editor(&self) -> Rig<PannerPanel> {
        Rig::new(
            |library| PannerPanel::new(self.cello.clone(), library),
            panner::ALL,
            &[],
        )
    }
}

#[test]
fn the_monitor_drops_what_the_host_mutes_and_brings_it_back_unless_the_switch_is_off() {
    let mut project = Project::new();
    project.rack.set_fader(0, 0.0);
    project.play_until(|_, left| peak(left) == 0.0);
    project.master.wait_for("1: Cello muted in the host");
    project.cello_editor().wait_for("muted in the host");
    project.rack.set_fader(0, 1.0);
    project.play_until(|_, left| peak(left) > 0.0);

    project.rack.set_fader(0, 0.0);
    project.play_until(|_, left| peak(left) == 0.0);
    project.master.click("Follow host mutes");
    project.play_until(|_, left| peak(left) > 0.0);
    project.play_until_noted("not in the host's mix: Cello. Turn on Follow host mutes");
}

#[test]
fn every_fader_that_does_not_reach_the_master_is_named_in_both_editors_and_before_arming() {
    let mut project = Project::new();
    project.rack.set_fader(0, 0.5);
    project.rack.set_fader(2, 0.1);
    let words = "does not reach the master: Cello (-6.0 dB), Harp (-20.0 dB)";
    project.play_until_noted(words);
    project.rack.stop();
    project.master.wait_for(words);
    let checks = project.rack.master.view().preflight();
    assert!(checks.iter().any(|(_, check)| check.contains(words)));
    project
        .cello_editor()
        .wait_for("This track's fader does not reach the master");

    project.rack.set_fader(0, 1.0);
    project.rack.set_fader(2, 1.0);
    project.play_until(|rack, _| rack.master.view().mix_notes.is_empty());
    assert!(!project.cello_editor().shows("fader"));
}

#[test]
fn a_track_without_a_panner_is_told_and_brings_back_what_was_dropped() {
    let mut project = Project::new();
    project.rack.set_fader(0, 0.0);
    project.play_until(|_, left| peak(left) == 0.0);
    project.rack.unpanned = Some(mono(9, 19));
    project.play_until(|_, left| peak(left) > 0.0);
    project.play_until_noted("Something on the master bus has no Panner");
    project.play_until_noted("cannot tell what the host mutes");
}

#[test]
fn one_click_brings_the_mix_to_its_loudness_target() {
    let mut project = Project::new();
    project.rack.play(48_000);
    project.master.wait_for("Integrated, ");
    project.master.click("Match target");
    project.master.assert_gestures(&[GAIN]);
    project.rack.values[GAIN.index] = project.master.get(&GAIN);
    assert!(project.rack.values[GAIN.index].abs() > 0.5);
    // The meter's first block still holds some of the earlier level.
    project.rack.play(24_000);
    project.rack.master.reset_loudness();
    project.play_until(|rack, _| rack.master.view().loudness.integrated.is_some());
    let integrated = project.rack.master.view().loudness.integrated.unwrap();
    assert!((integrated + 24.0).abs() < 0.2, "{integrated}");
}

#[test]
fn a_source_that_is_out_of_time_is_told_by_how_much() {
    let mut project = Project::new();
    project.rack.set_fader(0, 0.0);
    project.rack.unpanned = Some(Arc::new(|_, at| noise(0, at - 1234, 20)));
    project.play_until_noted("Out of time with the host's mix: Cello (+1234 samples)");
}
