//! A source that cannot get its shared memory. A limit on the size of files stands in for a full `/dev/shm`.
#![cfg(target_os = "linux")]

use soffit_host::signal::mono;
use soffit_host::{Api, Kind};

use crate::*;

/// Adds a sandboxed Panner whose limit of 64 KiB is too small for its ring.
fn add_starved(studio: &mut Studio) {
    studio.sandboxed = true;
    studio.product.file_limit = Some(64 << 10);
    studio
        .add(Kind::Panner, "Starved", &[], mono(1, 20))
        .unwrap();
}

#[test]
fn it_fails_the_export_by_name() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 1, SIX_FRAMES);
        add_starved(&mut studio);
        studio.play(0..12_000).unwrap();
        assert_error(
            &studio.finish(REEL).unwrap(),
            &["\"Starved\" is missing", "shared memory"],
        );
        assert!(!studio.path(REEL).exists());
    }
}

#[test]
fn once_it_is_removed_the_export_is_clean() {
    let mut studio = new_studio(500);
    add_starved(&mut studio);
    studio.tracks.clear();
    studio.sandboxed = false;
    studio
        .add_master(Some(&preset("cinema", SIX_FRAMES)))
        .unwrap();
    studio.add(Kind::Panner, "", &[], mono(0, 20)).unwrap();
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
}
