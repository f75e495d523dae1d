//! Nothing of the user's is overwritten.

use crate::folder::Folder;
use crate::signals::broadcast_scene;
use crate::{FAILED, GOOD};

const PRECIOUS: &str = "precious";

/// Each job that writes `out.wav`, without the name of its input.
const JOBS: [Job; 3] = [
    Job {
        subcommand: "convert",
        flags: "--format adm --force",
    },
    Job {
        subcommand: "extract",
        flags: "--force",
    },
    Job {
        subcommand: "render",
        flags: "--layout 2.0 --force",
    },
];

struct Job {
    subcommand: &'static str,
    flags: &'static str,
}

impl Job {
    fn args(&self, input: &str) -> String {
        format!("{} {input} out.wav {}", self.subcommand, self.flags)
    }
}

fn folder_with_input(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write_iab(name, broadcast_scene(1));
    folder
}

/// Asserts that a job refuses to write over its input, and leaves the folder as it was.
#[track_caller]
fn assert_input_is_refused(input: &str, args: &str) {
    let folder = folder_with_input(input);
    let before = folder.bytes(input);
    folder.says(FAILED, args, &["it is the input too"]);
    assert!(folder.bytes(input) == before, "{args}");
    assert_eq!(folder.names(), [input], "{args}");
}

#[test]
fn an_input_with_the_name_of_the_output_or_its_partial_file_survives() {
    for job in JOBS {
        for input in ["out.wav", "out.wav.partial"] {
            assert_input_is_refused(input, &job.args(input));
        }
    }
}

#[test]
fn an_input_with_the_name_of_the_journal_survives() {
    let input = "out.wav.partial.journal";
    let [convert, extract, render] = JOBS;
    assert_input_is_refused(input, &convert.args(input));
    // These keep no journal, so they have no cause to refuse.
    for job in [extract, render] {
        let folder = folder_with_input(input);
        let before = folder.bytes(input);
        folder.run(GOOD, &job.args(input));
        assert!(folder.bytes(input) == before, "{}", job.subcommand);
    }
}

#[test]
fn an_input_with_the_name_of_a_further_file_or_a_side_file_survives() {
    let flags = "--format cinema --also 2.0=fold.wav --force";
    for input in [
        "fold.wav",
        "fold.wav.partial",
        "out.mxf.report.json",
        "out.mxf.report.html",
        "out.mxf.cpl.xml",
    ] {
        assert_input_is_refused(input, &format!("convert {input} out.mxf {flags}"));
    }
}

#[test]
fn an_input_survives_its_report_and_its_recovery() {
    for input in ["qc.html", "qc.json"] {
        assert_input_is_refused(input, &format!("inspect {input} --report qc.html --force"));
    }
    assert_input_is_refused("mix.iab", "recover mix.iab ./mix.iab --force");
}

#[test]
fn metadata_is_not_written_over_its_input() {
    let folder = folder_with_input("in.iab");
    folder.run(GOOD, "convert in.iab mix.wav --format pmd");
    folder.says(
        FAILED,
        "convert mix.wav.pmd.xml mix.wav.pmd.xml --force",
        &["it is the input too"],
    );
}

#[test]
fn a_side_file_is_replaced_only_with_force() {
    let cinema = "convert in.iab out.mxf --format cinema";
    let broadcast = "convert in.iab out.wav --format pmd";
    let report = "inspect in.iab --report qc.html";
    for (side_file, args) in [
        ("out.mxf.report.json", cinema),
        ("out.mxf.report.html", cinema),
        ("out.mxf.cpl.xml", cinema),
        ("out.wav.pmd.xml", broadcast),
        ("qc.html", report),
        ("qc.json", report),
    ] {
        let folder = folder_with_input("in.iab");
        folder.write(side_file, PRECIOUS);
        folder.says(FAILED, args, &[side_file, "--force"]);
        assert_eq!(folder.text(side_file), PRECIOUS);
        assert_eq!(folder.names(), ["in.iab", side_file]);

        folder.run(GOOD, &format!("{args} --force"));
        assert_ne!(folder.text(side_file), PRECIOUS);
    }
}

/// Every forced job that writes `out.wav`, which here is also the name of a report's page.
#[cfg(unix)]
fn forced_jobs() -> Vec<String> {
    let mut jobs = JOBS.map(|job| job.args("in.iab")).to_vec();
    jobs.push("inspect in.iab --report out.wav --force".into());
    jobs
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_stays_one_with_force() {
    let folder = folder_with_input("in.iab");
    folder.write("kept", PRECIOUS);
    std::os::unix::fs::symlink("kept", folder.path("out.wav")).unwrap();
    for args in forced_jobs() {
        folder.says(FAILED, &args, &["it is a link"]);
        assert!(folder.path("out.wav").is_symlink(), "{args}");
        assert_eq!(folder.text("kept"), PRECIOUS);
    }
}

#[cfg(unix)]
#[test]
fn a_fifo_stays_one_with_force() {
    use std::os::unix::fs::FileTypeExt;

    let folder = folder_with_input("in.iab");
    let fifo = folder.path("out.wav");
    let made = std::process::Command::new("mkfifo").arg(&fifo).status();
    assert!(made.unwrap().success());
    for args in forced_jobs() {
        folder.says(FAILED, &args, &["it is a pipe"]);
        let kind = fifo.symlink_metadata().unwrap().file_type();
        assert!(kind.is_fifo(), "{args}");
    }
}
