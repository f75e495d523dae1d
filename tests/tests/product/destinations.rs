//! Where a master goes.

use std::io::Write;
use std::process::{Command, Stdio};

use soffit_host::Kind;
use soffit_host::signal::mono;

use crate::*;

#[test]
fn an_existing_master_is_never_lost() {
    let mut studio = new_studio(512);
    std::fs::write(studio.path(REEL), "take one").unwrap();
    std::fs::write(studio.path("reel-2.iab.partial"), "take two").unwrap();
    studio.add(Kind::Panner, "", &[], mono(1, 24)).unwrap();
    studio.add_master(Some(&preset("iab", ""))).unwrap();
    assert!(studio.path("reel-3.iab.partial").exists());
    studio.play(0..2000).unwrap();
    assert_clean(&studio.finish("reel-3.iab").unwrap());
    assert_eq!(std::fs::read(studio.path(REEL)).unwrap(), b"take one");
    assert_eq!(
        std::fs::read(studio.path("reel-2.iab.partial")).unwrap(),
        b"take two"
    );
    assert!(!studio.path("reel-3.iab.partial").exists());
}

#[test]
fn a_master_that_never_plays_leaves_no_file() {
    let mut studio = new_studio(512);
    studio.add_master(Some(&preset("iab", ""))).unwrap();
    studio.master = None;
    // The one file is the preset.
    assert_eq!(std::fs::read_dir(studio.path("")).unwrap().count(), 1);
}

#[test]
fn it_stays_armed_when_the_host_restarts_it_before_the_bounce() {
    let mut studio = new_studio(512);
    let master = studio.add_master(Some(&preset("cinema", ""))).unwrap();
    master.deactivate().unwrap();
    let track = studio.add(Kind::Panner, "", &[], mono(1, 24)).unwrap();
    track.plugin.deactivate().unwrap();
    studio.block = 8192;
    studio.tracks[0].plugin.activate(48_000, 8192).unwrap();
    studio.master().unwrap().activate(48_000, 8192).unwrap();
    studio.play(0..20_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert!(extract(&studio, REEL) == [noise_track(1, 24, 0..20_000)]);
}

/// Activates a Master with this preset in a process of its own, and gives its standard error.
fn stderr_on_arming(studio: &Studio, delivery: &str) -> String {
    let preset_path = studio.path("bad.toml");
    std::fs::write(&preset_path, delivery).unwrap();
    let mut host = Command::new(studio.product.programs.join("soffit-host"))
        .arg(&studio.product.bundles)
        .args(["serve", "Master"])
        .env("SOFFIT_LINK", &studio.link)
        .env("SOFFIT_DELIVERY", preset_path)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut requests = host.stdin.take().unwrap();
    requests.write_all(b"{\"Activate\":[48000,512]}\n").unwrap();
    // The host ends when its input does.
    drop(requests);
    let output = host.wait_with_output().unwrap();
    String::from_utf8(output.stderr).unwrap()
}

/// A batch Master has no editor, so it says why on standard error, as it is activated.
#[test]
fn an_unwritable_destination_or_a_bad_preset_is_reported_on_arming() {
    let studio = new_studio(512);
    std::fs::write(studio.path("file"), "").unwrap();
    for (text, words) in [
        (
            "format = \"cinema\"\noutput = \"file/reel.iab\"",
            "there is no folder",
        ),
        (
            &format!("format = \"cinema\"\noutput = \"{}.iab\"", "x".repeat(300)),
            "cannot write",
        ),
        (
            "format = \"cinema\"\nframe_rat = \"24\"",
            "line 2: unknown field `frame_rat`",
        ),
        (
            "format = \"cinema\"\nstart = \"00:00:02:00\"\nend = \"00:00:01:00\"",
            "the range is empty",
        ),
    ] {
        let said = stderr_on_arming(&studio, text);
        assert!(
            said.contains("cannot export") && said.contains(words),
            "{said}"
        );
    }
}
