//! Input past a stated limit is refused by name, under a cap of 1 GB on memory.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::folder::assert_has_all;
use crate::riff::{self, chunk};
use crate::{FAILED, INVALID};

/// Asserts that `soffit validate` does not accept a file, and says this phrase.
#[track_caller]
fn assert_refused(bytes: &[u8], phrase: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let script = "ulimit -v 1000000; exec \"$0\" validate --threads 1 \"$1\"";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_soffit")])
        .arg(file.path())
        .output()
        .unwrap();
    let status = output.status;
    assert!(matches!(status.code(), Some(INVALID | FAILED)), "{status}");
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_has_all(&said, &[phrase]);
}

/// A WAV file of next to no audio, with further chunks after that.
fn wav(channels: u16, further_chunks: &[u8]) -> Vec<u8> {
    let format = riff::Format {
        tag: riff::INTEGERS,
        channels,
        sample_rate: 48_000,
        bits: 16,
    };
    let mut chunks = chunk(b"fmt ", &format.to_bytes());
    chunks.extend(chunk(b"data", &[0; 4]));
    chunks.extend(further_chunks);
    riff::file(&chunks)
}

/// An ADM file of one track, with this XML after the opening tag.
fn adm(xml: &str) -> Vec<u8> {
    // There is one track and one UID, which is on track 1.
    let mut chna = vec![1, 0, 1, 0, 1, 0];
    chna.extend(b"ATU_00000001AT_00031001_01AP_00031001\0");
    let axml = format!("<audioFormatExtended>{xml}");
    let chunks = [chunk(b"chna", &chna), chunk(b"axml", axml.as_bytes())];
    wav(1, &chunks.concat())
}

#[test]
fn the_limit_of_an_iab_frame_is_named() {
    let empty_preamble = [1, 0, 0, 0, 0];
    let frame_of_4_gib = [2, 0xFF, 0xFF, 0xFF, 0xF0, 8, 0];
    assert_refused(&[&empty_preamble[..], &frame_of_4_gib].concat(), "limit");
}

#[test]
fn the_limit_of_an_mxf_packet_is_named() {
    const KEY_BYTES: usize = 16;
    const BER_OF_FOUR_BYTES: u8 = 0x84;
    const TOO_LONG: u32 = (1 << 24) + 1;
    let reel = include_bytes!("../../../../tests/fixtures/v1/reel.mxf");
    let mut bytes = reel[..KEY_BYTES].to_vec();
    bytes.push(BER_OF_FOUR_BYTES);
    bytes.extend(TOO_LONG.to_be_bytes());
    bytes.extend(vec![0; TOO_LONG as usize]);
    assert_refused(&bytes, "limit");
}

#[test]
fn the_limits_of_a_wav_file_are_named() {
    assert_refused(&wav(30_000, &[]), "4096");
    assert_refused(&wav(1, &chunk(b"JUNK", &[]).repeat(5000)), "4096 chunks");
}

#[test]
fn the_limits_of_adm_are_named() {
    assert_refused(&adm(&"<a>".repeat(1_000_000)), "64");
    let long_tag = format!("<a b=\"{}\"/>", "x".repeat(3 << 20));
    assert_refused(&adm(&long_tag), "limit");
    let objects: String = (0..70_000)
        .map(|id| format!("<audioObject audioObjectID=\"AO_{id:x}\"/>"))
        .collect();
    assert_refused(&adm(&objects), "65536");
}

#[test]
fn the_limits_of_a_playlist_are_named() {
    let deep = format!("<CompositionPlaylist>{}", "<a>".repeat(1_000_000));
    assert_refused(deep.as_bytes(), "64");
    let long = format!("<CompositionPlaylist>{}", " ".repeat(1 << 24));
    assert_refused(long.as_bytes(), "limit");
}
