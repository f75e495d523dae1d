//! Where a master goes.

use soffit_host::Kind;
use soffit_host::signal::mono;

use crate::*;

#[test]
fn an_existing_master_is_never_lost() {
    let mut studio = studio(512);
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
    let mut studio = studio(512);
    studio.add_master(Some(&preset("iab", ""))).unwrap();
    studio.master = None;
    assert_eq!(std::fs::read_dir(studio.path("")).unwrap().count(), 1);
}

#[test]
fn it_stays_armed_when_the_host_restarts_it_before_the_bounce() {
    let mut studio = studio(512);
    studio
        .add_master(Some(&preset("cinema", "")))
        .unwrap()
        .deactivate()
        .unwrap();
    studio
        .add(Kind::Panner, "", &[], mono(1, 24))
        .unwrap()
        .plugin
        .deactivate()
        .unwrap();
    studio.block = 8192;
    studio.tracks[0].plugin.activate(48_000, 8192).unwrap();
    studio.master().unwrap().activate(48_000, 8192).unwrap();
    studio.play(0..20_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert!(extract(&studio, REEL) == [expected(1, 24, 0..20_000)]);
}

/// A batch Master has no editor, so it says why on standard error, as it is activated.
#[test]
fn an_unwritable_destination_or_a_bad_preset_is_reported_on_arming() {
    use std::io::Write;
    use std::process::{Command, Stdio};
    let studio = studio(512);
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
        std::fs::write(studio.path("bad.toml"), text).unwrap();
        let mut host = Command::new(studio.product.programs.join("soffit-host"));
        host.arg(&studio.product.bundles)
            .args(["serve", "Master"])
            .env("SOFFIT_LINK", &studio.link);
        host.env("SOFFIT_DELIVERY", studio.path("bad.toml"))
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut host = host.spawn().unwrap();
        host.stdin
            .take()
            .unwrap()
            .write_all(b"{\"Activate\":[48000,512]}\n")
            .unwrap();
        let said = String::from_utf8(host.wait_with_output().unwrap().stderr).unwrap();
        assert!(
            said.contains("cannot export") && said.contains(words),
            "{said}"
        );
    }
}
