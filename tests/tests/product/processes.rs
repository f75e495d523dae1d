//! Plugins in processes of their own, other projects, and shared memory that cannot be trusted.

use soffit_host::signal::mono;
use soffit_host::{Block, Kind};
use soffit_link::{Entry, Link, Role};

use crate::*;

fn rings(studio: &Studio) -> Vec<Entry> {
    Link::named(&studio.link)
        .entries()
        .into_iter()
        .filter(|entry| entry.role == Role::Source)
        .collect()
}

#[test]
fn survivors_of_a_killed_master_join_the_next_and_nothing_is_left_behind() {
    let mut studio = studio(1000);
    studio.sandboxed = true;
    let state = studio.add_master(None).unwrap().save().unwrap();
    (0..3).for_each(|seed| _ = studio.add(Kind::Panner, "", &[], mono(seed, 20)).unwrap());
    studio.play(0..3000).unwrap();
    studio.master().unwrap().kill().unwrap();
    studio.tracks.pop().unwrap().plugin.kill().unwrap();
    studio
        .tracks
        .iter_mut()
        .for_each(|track| drop(track.run(Block::playing(3000, 1000)).unwrap()));

    studio
        .add_master(Some(&preset("cinema", "")))
        .unwrap()
        .load(&state)
        .unwrap();
    studio.play(0..4000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..4000);
    assert_eq!(Link::named(&studio.link).entries().len(), 3);
}

#[test]
fn two_projects_never_mix_and_a_source_in_doubt_is_named() {
    let mut studio = studio(500);
    studio.add_master(None).unwrap();
    studio
        .add(Kind::Panner, "Theirs", &[], mono(7, 20))
        .unwrap();
    let (_their_master, mut theirs) = (studio.master.take(), std::mem::take(&mut studio.tracks));

    let master = studio.add_master(Some(&preset("cinema", ""))).unwrap();
    master.amend(|state| state["id"] = 42.into()).unwrap();
    let mut ours = studio.load(Kind::Panner, None).unwrap();
    ours.amend(|state| state["master"] = 42.into()).unwrap();
    studio.insert(ours, mono(0, 20)).unwrap();
    studio.add(Kind::Panner, "Stray", &[], mono(1, 20)).unwrap();
    theirs.extend(studio.tracks.pop());
    for block in studio.blocks(0..4000) {
        theirs
            .iter_mut()
            .for_each(|track| drop(track.run(block).unwrap()));
        studio.run(block).unwrap();
    }
    assert_says(
        &studio.finish(REEL).unwrap(),
        "warnings",
        &["left out", "another project: Stray"],
    );
    assert_exact(&studio, REEL, &[0], 0..4000);
}

#[test]
fn a_copy_of_the_project_does_not_get_into_its_export() {
    let mut studio = armed(1, "");
    let states = [
        studio.tracks[0].plugin.save().unwrap(),
        studio.master().unwrap().save().unwrap(),
    ];
    let mut copy = [Kind::Panner, Kind::Master].map(|kind| studio.load(kind, None).unwrap());
    for (plugin, state) in copy.iter_mut().zip(&states) {
        plugin.load(state).unwrap();
        plugin.activate(48_000, 500).unwrap();
    }
    until(|| {
        rings(&studio)
            .iter()
            .any(|entry| soffit_link::Ring::open(entry).unwrap().owner().is_none())
    });
    for block in studio.blocks(0..4000) {
        copy[0]
            .process(block, vec![vec![0.5; 500]; 2], vec![])
            .unwrap();
        studio.run(block).unwrap();
    }
    assert_says(
        &studio.finish(REEL).unwrap(),
        "warnings",
        &["a copy of this project is open too"],
    );
    assert_exact(&studio, REEL, &[0], 0..4000);
}

/// Only on Linux is the memory in the file, where a test can reach it.
#[cfg(target_os = "linux")]
#[test]
fn a_source_of_another_link_version_is_left_out_and_named_as_such() {
    use std::os::unix::fs::FileExt;
    let mut studio = studio(500);
    studio.add(Kind::Panner, "", &[], mono(1, 20)).unwrap();
    let file = std::fs::File::options()
        .write(true)
        .open(rings(&studio)[0].path())
        .unwrap();
    file.write_all_at(&99u64.to_le_bytes(), 8).unwrap();
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    studio.add(Kind::Panner, "", &[], mono(0, 20)).unwrap();
    studio.play(0..4000).unwrap();
    assert_says(
        &studio.finish(REEL).unwrap(),
        "warnings",
        &["another version of Soffit", "99"],
    );
    assert_exact(&studio, REEL, &[0], 0..4000);
}

#[cfg(target_os = "linux")]
#[test]
fn garbage_in_a_ring_is_never_exported_or_heard() {
    use std::os::unix::fs::FileExt;
    let mut failures = 0;
    for seed in 0..24 {
        let mut studio = armed(1, "");
        (0..100).for_each(|step| studio.tracks[0].automate(step * 80, "Y", step as f64 / 100.0));
        studio.play(0..2000).unwrap();
        studio
            .blocks(2000..8000)
            .for_each(|block| drop(studio.tracks[0].run(block).unwrap()));
        let path = rings(&studio)[0].path().to_owned();
        let bytes = std::fs::read(&path).unwrap();
        // A byte of the unread samples, or of the counters and runs before them.
        let sample = noise(0, 2000, 20).to_le_bytes();
        let (start, len) = match seed % 3 {
            0 => (
                bytes
                    .windows(4)
                    .position(|window| window == sample)
                    .unwrap(),
                24_000,
            ),
            1 => (4096 + 30 * 144, 60 * 144),
            _ => (64, 24),
        };
        let place = start + soffit_host::signal::hash(seed, 0) as usize % len;
        std::fs::File::options()
            .write(true)
            .open(&path)
            .unwrap()
            .write_all_at(&[!bytes[place]], place as u64)
            .unwrap();
        let heard: Vec<_> = studio
            .blocks(2000..8000)
            .flat_map(|block| studio.run_master(block).unwrap())
            .collect();
        assert!(heard.iter().flatten().all(|sample| sample.abs() <= 0.0625));

        let report = studio.finish(REEL).unwrap();
        if report["ok"] == false {
            assert_says(
                &report,
                "errors",
                &["\"Track 0\" was lost at 00:00:00:0", "damaged"],
            );
            failures += 1;
        } else if report["warnings"] == serde_json::json!([]) {
            assert_exact(&studio, REEL, &[0], 0..8000);
            assert!(seed % 3 == 2, "damage at byte {place} went unseen");
        } else {
            assert_says(
                &report,
                "warnings",
                &["\"Track 0\" is silent from 00:00:00:0"],
            );
        }
    }
    assert!(failures >= 16);
}

#[cfg(unix)]
#[test]
fn shared_memory_is_in_a_folder_that_no_other_user_can_enter() {
    use std::os::unix::fs::MetadataExt;
    let studio = armed(1, "");
    let folder = rings(&studio)[0]
        .path()
        .parent()
        .unwrap()
        .symlink_metadata()
        .unwrap();
    assert_eq!(
        (folder.mode() & 0o777, folder.uid()),
        (0o700, studio.path("").metadata().unwrap().uid())
    );
}
