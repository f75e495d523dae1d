//! Disks that fill up or go away, and exports that are cut off.
#![cfg(unix)]

use std::path::Path;

use soffit_deliver::Delivery;
use soffit_engine::ExportState;
use soffit_host::signal::mono;
use soffit_host::{Kind, Rack};

use crate::*;

/// A kind of file to export.
#[derive(Clone, Copy)]
struct FileKind {
    format: &'static str,
    extension: &'static str,
}

const FILE_KINDS: [FileKind; 4] = [
    FileKind {
        format: "cinema",
        extension: "iab",
    },
    FileKind {
        format: "cinema",
        extension: "mxf",
    },
    FileKind {
        format: "imf",
        extension: "mxf",
    },
    FileKind {
        format: "adm",
        extension: "wav",
    },
];

/// A sandboxed Master that exports one object to a file that already has an earlier take.
fn second_take(kind: FileKind, file_limit: Option<u64>) -> Studio {
    let FileKind { format, extension } = kind;
    let mut studio = new_studio(2000);
    std::fs::write(studio.path(&format!("reel.{extension}")), "take one").unwrap();
    studio.sandboxed = true;
    studio.product.file_limit = file_limit;
    let delivery = format!("format = \"{format}\"\noutput = \"reel.{extension}\"");
    studio.add_master(Some(&delivery)).unwrap();
    studio.sandboxed = false;
    studio
        .add(
            Kind::Panner,
            "Bee",
            &[("X", "100"), ("Z", "100")],
            mono(0, 20),
        )
        .unwrap();
    studio
}

/// Recovers the second take, which must be some whole frames of what was played.
#[track_caller]
fn assert_recovers(studio: &Studio, kind: FileKind) {
    let FileKind { format, extension } = kind;
    let first_take = std::fs::read(studio.path(&format!("reel.{extension}"))).unwrap();
    assert_eq!(first_take, b"take one");

    let partial = studio.path(&format!("reel-2.{extension}.partial"));
    let name = format!("reel-2-recovered.{extension}");
    let before = std::fs::read(&partial).unwrap();
    let said = soffit(studio, &[&"recover", &partial]);
    assert!(said.contains(&name), "{said}");
    assert!(std::fs::read(&partial).unwrap() == before, "{said}");

    if format != "adm" {
        let profile = if format == "imf" { "imf" } else { "rdd57" };
        soffit(
            studio,
            &[&"validate", &studio.path(&name), &"--profile", &profile],
        );
    }
    let track = extract(studio, &name).pop().unwrap();
    let last_frame = frames_of(studio, &name).pop().unwrap();
    let object = &last_frame.objects[0];
    assert_eq!(object.description.name.as_deref(), Some("Bee"));
    assert_eq!(object.pans[0].position, [1.0, 0.0, 1.0]);
    assert!(
        track.len() >= 8000 && track == noise_track(0, 20, 0..track.len() as i64),
        "{} samples",
        track.len()
    );
}

#[test]
fn a_full_disk_fails_the_export_and_what_was_written_can_be_recovered() {
    for kind in FILE_KINDS {
        let extension = kind.extension;
        let mut studio = second_take(kind, Some(400 << 10));
        studio.play(0..192_000).unwrap();
        assert_error(
            &studio.finish(&format!("reel-2.{extension}")).unwrap(),
            &["cannot write", "at 00:00:0", "too large"],
        );
        assert_recovers(&studio, kind);
    }
}

#[test]
fn a_master_that_is_killed_leaves_a_file_that_can_be_recovered() {
    for kind in FILE_KINDS {
        let extension = kind.extension;
        let mut studio = second_take(kind, None);
        studio.play(0..192_000).unwrap();
        let partial = studio.path(&format!("reel-2.{extension}.partial"));
        wait_until(|| partial.metadata().unwrap().len() > 420_000);
        let output = studio.product.soffit(&[&"recover", &partial]).unwrap();
        let refusal = String::from_utf8(output.stderr).unwrap();
        assert!(refusal.contains("still writing"));
        studio.master().unwrap().kill().unwrap();
        // The file is cut as if the Master had died in the middle of a write.
        let file = std::fs::File::options().write(true).open(&partial).unwrap();
        file.set_len(400_001).unwrap();
        assert!(!studio.path(&format!("reel-2.{extension}")).exists());
        assert_recovers(&studio, kind);
    }
}

#[test]
fn a_folder_that_goes_away_or_cannot_be_written_is_never_a_success() {
    let mut rack = Rack::new(48_000, &[]);
    let folder = tempfile::tempdir().unwrap();
    rack.add(Kind::Panner, "", &[], mono(0, 20));
    let arm = |rack: &Rack, folder: &Path| {
        rack.master.set_delivery(Delivery {
            output: Some(folder.join(REEL)),
            end: "00:00:00:10".parse().ok(),
            ..Default::default()
        });
        rack.master.arm();
    };
    // Not even its owner can make a file there.
    let unwritable = if cfg!(target_os = "linux") {
        "/proc"
    } else {
        "/System"
    };
    arm(&rack, Path::new(unwritable));
    assert!(
        matches!(rack.master.view().export, ExportState::Refused(why) if why.contains("cannot write"))
    );
    arm(&rack, folder.path());
    rack.play(4800);
    folder.close().unwrap();
    rack.play(24_000);
    wait_until(|| !rack.master.view().export.is_busy());
    let ExportState::Done(reports) = rack.master.view().export else {
        panic!("there is no result")
    };
    assert!(
        !reports[0].ok && reports[0].errors[0].contains(PARTIAL_REEL),
        "{:?}",
        reports[0].errors
    );
}
