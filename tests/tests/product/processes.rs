//! Plugins in processes of their own, other projects, and shared memory that cannot be trusted.

use soffit_host::signal::mono;
use soffit_host::{Block, Kind};
use soffit_link::{Entry, Link, Role};

use crate::*;

/// The shared memory of every source on the project's link.
fn rings(studio: &Studio) -> Vec<Entry> {
    Link::named(&studio.link)
        .entries()
        .into_iter()
        .filter(|entry| entry.role == Role::Source)
        .collect()
}

#[test]
fn survivors_of_a_killed_master_join_the_next_and_nothing_is_left_behind() {
    let mut studio = new_studio(1000);
    studio.sandboxed = true;
    let state = studio.add_master(None).unwrap().save().unwrap();
    for seed in 0..3 {
        studio.add(Kind::Panner, "", &[], mono(seed, 20)).unwrap();
    }
    studio.play(0..3000).unwrap();
    studio.master().unwrap().kill().unwrap();
    studio.tracks.pop().unwrap().plugin.kill().unwrap();
    run_tracks(&mut studio, Block::playing(3000, 1000));

    let next_master = studio.add_master(Some(&preset("cinema", ""))).unwrap();
    next_master.load(&state).unwrap();
    studio.play(0..4000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..4000);
    assert_eq!(Link::named(&studio.link).entries().len(), 3);
}

#[test]
fn two_projects_never_mix_and_a_source_in_doubt_is_named() {
    let mut studio = new_studio(500);
    studio.add_master(None).unwrap();
    studio
        .add(Kind::Panner, "Theirs", &[], mono(7, 20))
        .unwrap();
    let _their_master = studio.master.take();
    let mut their_tracks = std::mem::take(&mut studio.tracks);

    let master = studio.add_master(Some(&preset("cinema", ""))).unwrap();
    master.amend(|state| state["id"] = 42.into()).unwrap();
    let mut ours = studio.load(Kind::Panner, None).unwrap();
    ours.amend(|state| state["master"] = 42.into()).unwrap();
    studio.insert(ours, mono(0, 20)).unwrap();
    studio.add(Kind::Panner, "Stray", &[], mono(1, 20)).unwrap();
    their_tracks.extend(studio.tracks.pop());
    for block in studio.blocks(0..4000) {
        for track in &mut their_tracks {
            track.run(block).unwrap();
        }
        studio.run(block).unwrap();
    }
    assert_warning(
        &studio.finish(REEL).unwrap(),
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
    wait_until(|| {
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
    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["a copy of this project is open too"],
    );
    assert_exact(&studio, REEL, &[0], 0..4000);
}

/// Overwrites some bytes of a ring. Only on Linux is the memory in the file, where a test can reach it.
#[cfg(target_os = "linux")]
fn overwrite(ring: &Entry, offset: usize, bytes: &[u8]) {
    use std::os::unix::fs::FileExt;
    let file = std::fs::File::options()
        .write(true)
        .open(ring.path())
        .unwrap();
    file.write_all_at(bytes, offset as u64).unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_source_of_another_link_version_is_left_out_and_named_as_such() {
    /// The version is the second word of the header.
    const VERSION_OFFSET: usize = 8;
    let mut studio = new_studio(500);
    studio.add(Kind::Panner, "", &[], mono(1, 20)).unwrap();
    overwrite(&rings(&studio)[0], VERSION_OFFSET, &99u64.to_le_bytes());
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    studio.add(Kind::Panner, "", &[], mono(0, 20)).unwrap();
    studio.play(0..4000).unwrap();
    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["another version of Soffit", "99"],
    );
    assert_exact(&studio, REEL, &[0], 0..4000);
}

/// Inverts one byte of a ring that holds the unread noise of samples 2,000 to 8,000, and gives its offset.
/// The seeds take turns among the samples, the records of the runs and the counters.
#[cfg(target_os = "linux")]
fn damage(ring: &Entry, seed: u64) -> usize {
    const HEADER_BYTES: usize = 4096;
    const RUN_BYTES: usize = 144;
    const COUNTERS: std::ops::Range<usize> = 64..88;
    let bytes = std::fs::read(ring.path()).unwrap();
    let region = match seed % 3 {
        0 => {
            let first_sample = noise(0, 2000, 20).to_le_bytes();
            let start = bytes
                .windows(4)
                .position(|window| window == first_sample)
                .unwrap();
            start..start + 6000 * size_of::<f32>()
        }
        1 => HEADER_BYTES + 30 * RUN_BYTES..HEADER_BYTES + 90 * RUN_BYTES,
        _ => COUNTERS,
    };
    let offset = region.start + soffit_host::signal::hash(seed, 0) as usize % region.len();
    overwrite(ring, offset, &[!bytes[offset]]);
    offset
}

#[cfg(target_os = "linux")]
#[test]
fn garbage_in_a_ring_is_never_exported_or_heard() {
    /// The peak of noise of 20 bits.
    const NOISE_PEAK: f32 = 0.0625;
    let mut failures = 0;
    for seed in 0..24 {
        let mut studio = armed(1, "");
        // Each point of automation starts a run.
        for step in 0..100 {
            studio.tracks[0].automate(step * 80, "Y", step as f64 / 100.0);
        }
        studio.play(0..2000).unwrap();
        for block in studio.blocks(2000..8000) {
            studio.tracks[0].run(block).unwrap();
        }
        let offset = damage(&rings(&studio)[0], seed);
        for block in studio.blocks(2000..8000) {
            let heard = studio.run_master(block).unwrap();
            assert!(
                heard
                    .iter()
                    .flatten()
                    .all(|sample| sample.abs() <= NOISE_PEAK)
            );
        }

        let report = studio.finish(REEL).unwrap();
        if report["ok"] == false {
            assert_error(&report, &["\"Track 0\" was lost at 00:00:00:0", "damaged"]);
            failures += 1;
        } else if report["warnings"] == json!([]) {
            assert_exact(&studio, REEL, &[0], 0..8000);
            // Only damage to a counter can be harmless.
            assert!(seed % 3 == 2, "damage at byte {offset} went unseen");
        } else {
            assert_warning(&report, &["\"Track 0\" is silent from 00:00:00:0"]);
        }
    }
    assert!(failures >= 16);
}

#[cfg(unix)]
#[test]
fn shared_memory_is_in_a_folder_that_no_other_user_can_enter() {
    use std::os::unix::fs::MetadataExt;
    let studio = armed(1, "");
    let ring = rings(&studio).remove(0);
    let folder = ring.path().parent().unwrap().symlink_metadata().unwrap();
    let this_user = studio.path("").metadata().unwrap().uid();
    assert_eq!(folder.mode() & 0o777, 0o700);
    assert_eq!(folder.uid(), this_user);
}
