use std::fs;
use std::path::PathBuf;

use proptest::prelude::*;
use soffit_render::Output;
use soffit_scene::Channel;
use tempfile::TempDir;

use crate::room::settings::LOUDSPEAKERS;
use crate::room::{Room, RoomFault, RoomSettings, Shape, file};

const VERSION_1: &str = include_str!("../../../../tests/fixtures/room-v1.toml");

/// A room whose file has these bytes.
struct Saved {
    room: Room,
    path: PathBuf,
    folder: TempDir,
}

fn saved(bytes: impl AsRef<[u8]>) -> Saved {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("room.toml");
    fs::write(&path, bytes).unwrap();
    let room = Room::default();
    room.follow(path.clone());
    Saved { room, path, folder }
}

fn bypassed() -> RoomSettings {
    let mut settings = RoomSettings::default();
    settings.is_bypassed = true;
    settings
}

#[test]
fn version_1_opens_whole_and_is_what_is_written() {
    let settings = file::parse(VERSION_1).unwrap();
    assert!(settings.manages_bass && settings.filters_lfe && settings.boosts_lfe);
    assert_eq!(settings.crossover_hz, 100.0);
    let left = settings.speaker(Channel::L);
    assert_eq!([left.gain_db, left.delay_ms], [-1.5, 2.25]);
    assert!(left.is_full_range && !left.is_inverted);
    let band = left.bands[1];
    assert_eq!([band.hz, band.gain_db, band.q], [63.0, -6.5, 4.0]);
    assert_eq!(left.bands[3].shape, Shape::HighShelf);
    let subwoofer = settings.speaker(Channel::LFE);
    assert!(subwoofer.is_inverted && subwoofer.output == Some(16));
    assert_eq!(file::text_of(&settings), VERSION_1.replace('\r', ""));
}

#[test]
fn marks_utf_16_and_windows_line_ends_are_read() {
    let marked = format!(
        "\u{feff}{}",
        VERSION_1.lines().collect::<Vec<_>>().join("\r\n")
    );
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [marked.into_bytes(), little, big] {
        let view = saved(bytes).room.view();
        assert_eq!(view.fault, None);
        assert_eq!(view.settings, file::parse(VERSION_1).unwrap());
    }
}

#[test]
fn an_unusable_file_is_told_and_is_kept_even_when_it_is_replaced() {
    let five_bands = "{ hz = 50, gain_db = 1 },".repeat(5);
    let speaker = |lines: &str| format!("version = 1\n[speakers.L]\n{lines}");
    for (text, words) in [
        (String::new(), "version"),
        ("version = 0".into(), "must be 1"),
        ("version = 2\nfir = true".into(), "newer Soffit"),
        ("version = 1\ncrossover_hz = 5".into(), "40 to 200 Hz"),
        (speaker("gain = 1"), "line 3"),
        (speaker("gain_db = nan"), "gain of L"),
        (speaker("delay_ms = 51"), "0 to 50 ms"),
        (speaker("output = 0"), "1 to 16"),
        (speaker("output = 17"), "1 to 16"),
        (speaker("eq = [{ hz = 50, gain_db = 1, q = 0 }]"), "Q of"),
        (speaker(&format!("eq = [{five_bands}]")), "at most 4"),
        (speaker("[speakers.l]"), "L is there twice"),
        (speaker("[speakers.Sub]"), "line 3: there is no loudspeaker"),
        ("#".repeat(70_000), "limit"),
    ] {
        let Saved { room, path, folder } = saved(&text);
        room.set(bypassed()).unwrap();
        let Some(RoomFault::Unusable(message)) = room.view().fault else {
            panic!("{words}");
        };
        assert!(message.contains(words), "{message}");
        assert!(message.contains("room.toml"), "{message}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);

        fs::write(folder.path().join("room.toml.1.old"), "older").unwrap();
        room.replace_file().unwrap();
        assert_eq!(room.view().fault, None);
        let kept = fs::read_to_string(folder.path().join("room.toml.2.old"));
        assert_eq!(kept.unwrap(), text);
        let replaced = fs::read_to_string(&path).unwrap();
        assert_eq!(file::parse(&replaced), Ok(bypassed()));
    }
}

#[test]
fn a_file_that_is_damaged_in_use_leaves_the_sound_and_is_not_overwritten() {
    let saved = saved(VERSION_1);
    let settings = saved.room.view().settings;
    fs::write(&saved.path, "version = 2").unwrap();
    saved.room.set(settings).unwrap();
    assert_eq!(fs::read_to_string(&saved.path).unwrap(), "version = 2");
    fs::write(&saved.path, "[").unwrap();
    saved.room.processor(48_000);
    assert_eq!(saved.room.view().settings, settings);

    fs::remove_file(&saved.path).unwrap();
    saved.room.processor(48_000);
    assert_eq!(saved.room.view().settings, RoomSettings::default());
    assert_eq!(saved.room.view().fault, None);
    assert!(!saved.path.exists());
}

#[test]
fn a_change_that_cannot_be_saved_is_played_and_told() {
    let saved = saved(VERSION_1);
    let writable = fs::metadata(&saved.path).unwrap().permissions();
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    fs::set_permissions(&saved.path, read_only).unwrap();
    saved.room.set(bypassed()).unwrap();
    saved.room.processor(48_000);
    let view = saved.room.view();
    assert_eq!(view.settings, bypassed());
    assert!(view.fault.unwrap().message().contains("read-only"));
    assert_eq!(fs::read_to_string(&saved.path).unwrap(), VERSION_1);

    fs::set_permissions(&saved.path, writable).unwrap();
    saved.room.set(bypassed()).unwrap();
    assert_eq!(saved.room.view().fault, None);
    assert_eq!(fs::read_dir(saved.folder.path()).unwrap().count(), 1);
}

#[test]
fn every_loudspeaker_of_every_layout_has_settings() {
    for label in Output::ALL.into_iter().flat_map(Output::channels) {
        assert!(LOUDSPEAKERS.contains(label), "{label}");
    }
}

proptest! {
    #[test]
    fn any_loudspeaker_comes_back_exactly(
        label in prop::sample::select(&LOUDSPEAKERS[..]),
        gain_db in -20.0..10.0,
        delay_ms in 0.0..50.0,
        hz in 20.0..20_000.0,
        output in prop::option::of(1..=16usize),
    ) {
        let mut settings = RoomSettings::default();
        let speaker = settings.speaker_mut(label).unwrap();
        speaker.gain_db = gain_db;
        speaker.delay_ms = delay_ms;
        speaker.bands[2].hz = hz;
        speaker.output = output;
        prop_assert_eq!(file::parse(&file::text_of(&settings)), Ok(settings));
    }
}
