//! Arming as a mixer does it, and what a take is called.

use std::path::PathBuf;
use std::sync::Arc;

use soffit_deliver::{Delivery, Report};
use soffit_engine::ExportState;
use soffit_host::signal::{constant, mono};
use soffit_host::{Kind, Rack, read_frames};

use crate::*;

/// A Master's engine with noise on so many Panners, and a folder to export to.
struct Project {
    rack: Rack,
    folder: tempfile::TempDir,
}

impl Project {
    /// An empty `start` or `end` leaves that end of the range unset.
    fn new(tracks: u64, start: &str, end: &str) -> Self {
        let mut project = Self {
            rack: Rack::new(48_000, &[]),
            folder: tempfile::tempdir().unwrap(),
        };
        for seed in 0..tracks {
            project.rack.add(Kind::Panner, "", &[], mono(seed, 20));
        }
        project.rack.master.set_delivery(Delivery {
            output: Some(project.reel()),
            start: start.parse().ok(),
            end: end.parse().ok(),
            ..Delivery::default()
        });
        project
    }

    fn reel(&self) -> PathBuf {
        self.folder.path().join(REEL)
    }

    /// Waits for the export to end, and gives its reports.
    fn reports(&self) -> Arc<[Report]> {
        wait_until(|| !self.rack.master.view().export.is_busy());
        match self.rack.master.view().export {
            ExportState::Done(reports) => reports,
            state => panic!("the export ended as {state:?}"),
        }
    }
}

#[test]
fn listens_leave_the_master_armed_and_no_file_behind() {
    let mut project = Project::new(1, "00:00:00:00", "00:00:01:00");
    project.rack.master.arm_for_range();
    // From the start and stopped, from the middle to past the end, and from the start with a jump back.
    let listens = [(0, 24_000, true), (24_000, 48_000, true), (0, 9600, false)];
    for (from, samples, stops) in listens.repeat(4) {
        project.rack.locate(from);
        project.rack.play(samples);
        if stops {
            project.rack.stop();
            assert!(matches!(
                project.rack.master.view().export,
                ExportState::Armed { .. }
            ));
        }
        assert!(!project.reel().exists());
    }
    project.rack.locate(0);
    project.rack.play(48_000);
    let reports = project.reports();
    assert!(
        reports[0].ok && reports[0].warnings.is_empty(),
        "{:?}",
        reports[0]
    );
    let frames = read_frames(&project.reel()).unwrap();
    let samples: Vec<f32> = frames
        .iter()
        .flat_map(|frame| frame.tracks[0].samples.clone())
        .collect();
    assert!(samples == noise_track(0, 20, 0..48_000));
    let files = std::fs::read_dir(project.folder.path()).unwrap().flatten();
    let mut names: Vec<_> = files.map(|file| file.file_name()).collect();
    names.sort();
    assert_eq!(
        names,
        [REEL, "reel.iab.report.html", "reel.iab.report.json"]
    );
}

#[test]
fn an_open_end_has_to_be_chosen() {
    let mut project = Project::new(1, "", "");
    project.rack.master.arm_for_range();
    assert!(
        matches!(project.rack.master.view().export, ExportState::Refused(why) if why.contains("Open end"))
    );
    project.rack.master.set_open_end(true);
    project.rack.master.arm_for_range();
    project.rack.play(24_000);
    project.rack.stop();
    assert!(project.reports()[0].ok);
    assert_eq!(read_frames(&project.reel()).unwrap().len(), 12);
}

#[test]
fn a_range_is_in_the_timecode_of_the_hosts_ruler() {
    let range = "start = \"01:00:00:01\"\nend = \"01:00:00:04\"";
    let mut studio = armed(1, &format!("timeline_start = \"01:00:00:00\"\n{range}"));
    studio.play(0..12_000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_clean(&report);
    assert_eq!(
        [&report["start"], &report["end"]],
        ["01:00:00:01", "01:00:00:04"]
    );
    assert_exact(&studio, REEL, &[0], 2000..8000);
    drop(studio);

    let mut studio = armed(1, range);
    studio.play(0..12_000).unwrap();
    studio.master = None;
    assert_error(
        &studio.report(REEL).unwrap(),
        &["never played through", "timeline_start"],
    );
}

#[test]
fn a_loop_of_whole_frames_gives_just_those_though_the_host_rounds() {
    let mut project = Project::new(1, "", "");
    for (early, late) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
        project.rack.looping = Some([48_000 - early, 48_000 + 288 * 2000 + late]);
        project.rack.play(480);
        let edges = project.rack.master.view().looping.unwrap();
        assert_eq!(
            edges.map(|edge| edge.to_string()),
            ["00:00:01:00", "00:00:13:00"]
        );
    }
}

#[test]
fn the_number_of_a_take_stays_out_of_its_title() {
    let mut studio = new_studio(500);
    std::fs::write(studio.path("Harbour.mxf"), "take one").unwrap();
    studio
        .add_master(Some("format = \"imf\"\noutput = \"Harbour.mxf\""))
        .unwrap();
    studio.add(Kind::Panner, "", &[], mono(0, 20)).unwrap();
    studio.play(0..48_000).unwrap();
    assert_clean(&studio.finish("Harbour-2.mxf").unwrap());
    let entries = std::fs::read_to_string(studio.path("Harbour-2.mxf.cpl.xml")).unwrap();
    assert!(
        entries.contains(">Harbour<") && !entries.contains(">Harbour-2<"),
        "{entries}"
    );
}

#[test]
fn a_wholly_silent_master_has_a_warning() {
    let mut studio = armed(0, SIX_FRAMES);
    studio.add(Kind::Panner, "", &[], constant(0.0)).unwrap();
    studio.play(0..12_000).unwrap();
    assert_warning(&studio.finish(REEL).unwrap(), &["silent from start to end"]);
}

#[test]
fn cancel_works_after_the_capture_while_the_file_is_read_back() {
    let mut project = Project::new(16, "00:00:00:00", "00:00:20:00");
    project.rack.master.arm_for_range();
    project.rack.play(20 * 48_000);
    assert!(matches!(
        project.rack.master.view().export,
        ExportState::Checking(_)
    ));
    project.rack.master.disarm();
    let reports = project.reports();
    assert!(
        !reports[0].ok && reports[0].errors[0].contains("cancelled"),
        "{:?}",
        reports[0].errors
    );
    assert!(!project.reel().exists() && project.folder.path().join(PARTIAL_REEL).exists());
}
