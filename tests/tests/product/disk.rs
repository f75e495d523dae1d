//! Disks that fill up or go away, and exports that are cut off.
#![cfg(unix)]

use soffit_host::Kind;
use soffit_host::signal::mono;

use crate::*;

/// A sandboxed Master that exports one object to a file that already has an earlier take.
fn second_take(format: &str, ending: &str, file_limit: Option<u64>) -> Studio {
    let mut studio = studio(2000);
    std::fs::write(studio.path(&format!("reel.{ending}")), "take one").unwrap();
    (studio.sandboxed, studio.product.file_limit) = (true, file_limit);
    studio
        .add_master(Some(&format!(
            "format = \"{format}\"\noutput = \"reel.{ending}\""
        )))
        .unwrap();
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
fn assert_recovers(studio: &Studio, format: &str, ending: &str) {
    assert_eq!(
        std::fs::read(studio.path(&format!("reel.{ending}"))).unwrap(),
        b"take one"
    );
    let (partial, name) = (
        studio.path(&format!("reel-2.{ending}.partial")),
        format!("reel-2-recovered.{ending}"),
    );
    let before = std::fs::read(&partial).unwrap();
    let said = studio.product.expect(&[&"recover", &partial]).unwrap();
    assert!(
        said.contains(&name) && std::fs::read(&partial).unwrap() == before,
        "{said}"
    );
    if format != "adm" {
        let profile = if format == "imf" { "imf" } else { "rdd57" };
        studio
            .product
            .expect(&[&"validate", &studio.path(&name), &"--profile", &profile])
            .unwrap();
    }
    let track = extract(studio, &name).pop().unwrap();
    let object = soffit_host::read_frames(&studio.path(&name))
        .unwrap()
        .pop()
        .unwrap()
        .objects
        .remove(0);
    assert_eq!(
        (object.description.name.as_deref(), object.pans[0].position),
        (Some("Bee"), [1.0, 0.0, 1.0])
    );
    assert!(
        track.len() >= 8000 && track == expected(0, 20, 0..track.len() as i64),
        "{} samples",
        track.len()
    );
}

const KINDS: [(&str, &str); 4] = [
    ("cinema", "iab"),
    ("cinema", "mxf"),
    ("imf", "mxf"),
    ("adm", "wav"),
];

#[test]
fn a_full_disk_fails_the_export_and_what_was_written_can_be_recovered() {
    for (format, ending) in KINDS {
        let mut studio = second_take(format, ending, Some(400 << 10));
        studio.play(0..192_000).unwrap();
        assert_says(
            &studio.finish(&format!("reel-2.{ending}")).unwrap(),
            "errors",
            &["cannot write", "at 00:00:0", "too large"],
        );
        assert_recovers(&studio, format, ending);
    }
}

#[test]
fn a_master_that_is_killed_leaves_a_file_that_can_be_recovered() {
    for (format, ending) in KINDS {
        let mut studio = second_take(format, ending, None);
        studio.play(0..192_000).unwrap();
        let partial = studio.path(&format!("reel-2.{ending}.partial"));
        until(|| partial.metadata().unwrap().len() > 420_000);
        let refusal = studio
            .product
            .soffit(&[&"recover", &partial])
            .unwrap()
            .stderr;
        assert!(
            String::from_utf8(refusal)
                .unwrap()
                .contains("still writing")
        );
        studio.master().unwrap().kill().unwrap();
        // As if it had died in the middle of a write.
        std::fs::File::options()
            .write(true)
            .open(&partial)
            .unwrap()
            .set_len(400_001)
            .unwrap();
        assert!(!studio.path(&format!("reel-2.{ending}")).exists());
        assert_recovers(&studio, format, ending);
    }
}

#[test]
fn a_folder_that_goes_away_or_cannot_be_written_is_never_a_success() {
    use soffit_engine::ExportState;
    let (mut rack, folder) = (
        soffit_host::Rack::new(48_000, &[]),
        tempfile::tempdir().unwrap(),
    );
    rack.add(Kind::Panner, "", &[], mono(0, 20));
    let arm = |rack: &soffit_host::Rack, folder: &std::path::Path| {
        rack.master.set_delivery(soffit_deliver::Delivery {
            output: Some(folder.join(REEL)),
            end: "00:00:00:10".parse().ok(),
            ..Default::default()
        });
        rack.master.arm();
    };
    // Not even its owner can make a file there.
    arm(
        &rack,
        (if cfg!(target_os = "linux") {
            "/proc"
        } else {
            "/System"
        })
        .as_ref(),
    );
    assert!(
        matches!(rack.master.view().export, ExportState::Refused(why) if why.contains("cannot write"))
    );
    arm(&rack, folder.path());
    rack.play(4800);
    folder.close().unwrap();
    rack.play(24_000);
    until(|| !rack.master.view().export.is_busy());
    let ExportState::Done(reports) = rack.master.view().export else {
        panic!("there is no result")
    };
    assert!(
        !reports[0].ok && reports[0].errors[0].contains("reel.iab.partial"),
        "{:?}",
        reports[0].errors
    );
}
