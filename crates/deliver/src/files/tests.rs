use std::fs;
use std::path::{Path, PathBuf};

use super::*;

const EVERY_POLICY: [Existing; 3] = [Existing::Refuse, Existing::Replace, Existing::NextName];
/// What follows `reel.wav` in each name that [`request`] stands for.
const SUFFIXES: [&str; 4] = ["", ".partial", ".partial.journal", ".report.json"];

fn request(path: PathBuf) -> Request {
    Request {
        path,
        side_suffixes: vec![names::REPORT_JSON],
        working_suffixes: vec![".journal"],
    }
}

/// Does all that an export does to the disk, and gives the name that the output got.
fn export(path: &Path, guard: &Guard) -> Result<PathBuf, crate::Error> {
    let mut destination = claim_pass(&[request(path.to_owned())], guard)?.remove(0);
    drop(destination.working_file(".journal").unwrap());
    destination.commit()?;
    let report = names::with_suffix(destination.path(), names::REPORT_JSON);
    write_whole(&report, b"{}", guard)?;
    Ok(destination.path().to_owned())
}

#[test]
fn an_input_survives_under_any_name_of_the_output() {
    for existing in EVERY_POLICY {
        for suffix in SUFFIXES {
            let folder = tempfile::tempdir().unwrap();
            let output = folder.path().join("reel.wav");
            let input = names::with_suffix(&output, suffix);
            fs::write(&input, "the only copy").unwrap();
            let outcome = export(&output, &Guard::new(existing, &[&input]));
            if existing == Existing::NextName {
                assert_eq!(outcome.unwrap(), folder.path().join("reel-2.wav"));
            } else {
                let said = outcome.unwrap_err().to_string();
                assert!(said.contains("is the input too"), "{said}");
            }
            assert_eq!(fs::read_to_string(&input).unwrap(), "the only copy");
        }
    }
}

#[test]
fn a_file_is_replaced_only_when_that_is_asked_for() {
    for existing in EVERY_POLICY {
        for suffix in SUFFIXES {
            let folder = tempfile::tempdir().unwrap();
            let output = folder.path().join("reel.wav");
            let old = names::with_suffix(&output, suffix);
            fs::write(&old, "old").unwrap();
            let outcome = export(&output, &Guard::new(existing, &[]));
            assert_eq!(outcome.is_ok(), existing != Existing::Refuse);
            let is_as_it_was = fs::read(&old).is_ok_and(|bytes| bytes == b"old");
            assert_eq!(is_as_it_was, existing != Existing::Replace, "{suffix}");
        }
    }
}

#[cfg(unix)]
#[test]
fn links_and_pipes_stay_what_they_are() {
    use std::os::unix::fs::FileTypeExt;

    let guard = Guard::new(Existing::Replace, &[]);
    for suffix in SUFFIXES {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("reel.wav");
        let name = names::with_suffix(&output, suffix);
        let elsewhere = folder.path().join("elsewhere");
        fs::write(&elsewhere, "old").unwrap();

        std::os::unix::fs::symlink(&elsewhere, &name).unwrap();
        let said = export(&output, &guard).unwrap_err().to_string();
        assert!(said.contains("it is a link"), "{said}");
        assert!(name.is_symlink());
        assert_eq!(fs::read_to_string(&elsewhere).unwrap(), "old");

        fs::remove_file(&name).unwrap();
        let made = std::process::Command::new("mkfifo").arg(&name).status();
        assert!(made.unwrap().success());
        let said = export(&output, &guard).unwrap_err().to_string();
        assert!(said.contains("it is a pipe"), "{said}");
        assert!(name.metadata().unwrap().file_type().is_fifo());
    }
}

#[cfg(unix)]
#[test]
fn an_input_is_known_by_a_second_name() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("mix.wav");
    fs::write(&input, "the only copy").unwrap();
    fs::hard_link(&input, folder.path().join("reel.wav.partial")).unwrap();
    let guard = Guard::new(Existing::Replace, &[&input]);
    assert!(export(&folder.path().join("reel.wav"), &guard).is_err());
    assert_eq!(fs::read_to_string(&input).unwrap(), "the only copy");
}

#[test]
fn the_files_of_a_pass_share_a_take_number() {
    let folder = tempfile::tempdir().unwrap();
    let name = |name: &str| folder.path().join(name);
    let requests = [request(name("reel.mxf")), request(name("stereo.wav"))];
    fs::write(name("reel.mxf"), "").unwrap();
    fs::write(name("stereo-2.wav.report.json"), "").unwrap();

    let mut pass = claim_pass(&requests, &Guard::new(Existing::NextName, &[])).unwrap();
    assert_eq!(pass[0].path(), name("reel-3.mxf"));
    assert_eq!(pass[1].path(), name("stereo-3.wav"));

    // Another program takes one of the names while the pass is written.
    fs::write(name("stereo-3.wav"), "theirs").unwrap();
    settle_take(&mut pass.iter_mut().collect::<Vec<_>>());
    for destination in &mut pass {
        destination.commit().unwrap();
    }
    assert!(name("reel-4.mxf").exists() && name("stereo-4.wav").exists());
    assert_eq!(fs::read_to_string(name("stereo-3.wav")).unwrap(), "theirs");
}

#[test]
fn two_spellings_of_one_name_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("sub")).unwrap();
    let requests = ["reel.wav", "sub/../reel.wav"].map(|name| request(folder.path().join(name)));
    for existing in EVERY_POLICY {
        let refusal = claim_pass(&requests, &Guard::new(existing, &[])).err();
        assert!(refusal.unwrap().to_string().contains("two deliverables"));
    }
}

#[test]
fn a_recovered_file_is_named_after_its_export() {
    for partial in ["take/reel.mxf.partial", "take/reel.mxf"] {
        let name = names::recovered_name(Path::new(partial));
        assert_eq!(name, Path::new("take/reel-recovered.mxf"));
    }
}
