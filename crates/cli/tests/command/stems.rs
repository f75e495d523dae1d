//! FLAC, AIFF and CAF files, and formats that are refused by name.

mod aiff;
mod caf;
mod files;
mod flac;
mod unread;

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use soffit_deliver::{Error, Input, Programme, Stage, UNWATCHED};

use crate::folder::Folder;
use crate::{FAILED, GOOD};
use files::{Caf, Samples};

/// The name under which a test writes its file. Only the content tells what it is.
const STEM: &str = "stem";

fn holding(bytes: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write(STEM, bytes);
    folder
}

fn scan(bytes: &[u8]) -> Programme {
    let folder = holding(bytes);
    let input = Input::open(&folder.path(STEM)).unwrap();
    input.scan(UNWATCHED).unwrap()
}

/// The labels of a file's bed, in the order of its channels.
fn bed(bytes: &[u8]) -> String {
    let frames = holding(bytes).frames(STEM);
    let channels = frames[0].beds[0].channels.iter();
    let labels: Vec<String> = channels.map(|feed| feed.channel.to_string()).collect();
    labels.join(" ")
}

/// The samples of each track, without the padding of the last frame.
fn decode(path: &Path) -> Result<Vec<Vec<f32>>, Error> {
    let input = Input::open(path)?;
    let programme = input.scan(UNWATCHED)?;
    let mut channels = vec![Vec::new(); programme.roster.tracks.len()];
    input.each_frame(Stage::Checking, UNWATCHED, |frame| {
        for (channel, track) in channels.iter_mut().zip(frame.tracks) {
            channel.extend(track.samples);
        }
        Ok(())
    })?;
    for channel in &mut channels {
        channel.truncate(programme.samples.unwrap() as usize);
    }
    Ok(channels)
}

#[track_caller]
fn assert_reads_as(bytes: &[u8], samples: &Samples) {
    let folder = holding(bytes);
    assert!(decode(&folder.path(STEM)).unwrap() == samples.floats());
}

/// Asserts that rendering fails with these words, and leaves no output.
#[track_caller]
fn assert_refused(bytes: &[u8], phrases: &[&str]) {
    let folder = holding(bytes);
    folder.says(FAILED, "render stem out.wav --layout 5.1", phrases);
    assert!(!folder.path("out.wav").exists());
}

#[test]
fn every_command_reads_each_kind() {
    let samples = Samples::new(2, 6000, 24);
    for (kind, bytes) in [
        ("FLAC", files::flac(&samples, &[])),
        ("AIFF", files::aiff(&samples, &[])),
        ("CAF", Caf::of(&samples).to_bytes()),
    ] {
        let folder = holding(bytes);
        folder.says(GOOD, "inspect stem", &[kind, "L R"]);
        folder.run(GOOD, "validate stem");
        folder.run(GOOD, "extract stem tracks.wav");
        assert!(folder.wav("tracks.wav") == samples.floats(), "{kind}");

        folder.run(GOOD, "convert stem master.iab --format iab");
        folder.run(GOOD, "extract master.iab back.wav");
        assert!(folder.wav("back.wav") == samples.floats(), "{kind}");

        folder.run(GOOD, "render stem stem-5.1.wav --layout 5.1");
        folder.run(GOOD, "render tracks.wav wav-5.1.wav --layout 5.1");
        assert!(folder.wav("stem-5.1.wav") == folder.wav("wav-5.1.wav"));
    }
}

#[test]
fn named_channels_count_before_the_file() {
    let samples = Samples::new(3, 100, 16);
    for bytes in [
        files::flac(&samples, &[]),
        files::aiff(&samples, &[]),
        Caf::of(&samples).with(b"chan", files::tag(113)).to_bytes(),
    ] {
        let folder = holding(bytes);
        folder.says(GOOD, "inspect stem --channels Ls,LFE,Rs", &["Ls LFE Rs"]);
        folder.says(FAILED, "inspect stem --channels L,R", &["2 are named"]);
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_damaged_flac_file_never_gives_wrong_audio(place: usize, flips in 1..=u8::MAX) {
        let samples = Samples::new(2, 600, 16);
        let mut bytes = files::flac(&samples, &[]);
        let place = place % bytes.len();
        bytes[place] ^= flips;
        if let Ok(channels) = decode(&holding(bytes).path(STEM)) {
            prop_assert!(channels == samples.floats());
        }
    }

    #[test]
    fn a_damaged_header_never_gives_more_samples_than_the_file_has_bytes(
        is_aiff: bool,
        changes in prop::collection::vec((0..96usize, any::<u8>()), 1..4),
    ) {
        let samples = Samples::new(3, 50, 24);
        let mut bytes = if is_aiff {
            files::aiff(&samples, &files::aiff_chunk(b"CHAN", &files::tag(113)))
        } else {
            Caf::of(&samples).with(b"chan", files::described(&[1, 2, 3])).to_bytes()
        };
        for (place, byte) in changes {
            bytes[place] = byte;
        }
        if let Ok(channels) = decode(&holding(&bytes).path(STEM)) {
            prop_assert!(channels.concat().len() < bytes.len());
        }
    }

    #[test]
    fn a_file_that_is_cut_short_is_refused(kind in 0..3usize, len: usize) {
        let samples = Samples::new(2, 600, 16);
        let whole = match kind {
            0 => files::flac(&samples, &[]),
            1 => files::aiff(&samples, &[]),
            _ => Caf::of(&samples).to_bytes(),
        };
        let folder = holding(&whole[..len % whole.len()]);
        prop_assert!(decode(&folder.path(STEM)).is_err());
    }
}
