//! Input past a stated limit is refused by name, under a cap of 1 GB on memory.
#![cfg(target_os = "linux")]

use std::process::Command;

/// What `soffit validate` says of a file that it does not accept.
fn refusal(bytes: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut capped = Command::new("sh");
    capped.args([
        "-c",
        "ulimit -v 1000000; exec \"$0\" validate --threads 1 \"$1\"",
        env!("CARGO_BIN_EXE_soffit"),
    ]);
    let output = capped.arg(file.path()).output().unwrap();
    assert!(
        matches!(output.status.code(), Some(1 | 2)),
        "{}",
        output.status
    );
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [
        id,
        &(body.len() as u32).to_le_bytes(),
        body,
        &[0][..body.len() % 2],
    ]
    .concat()
}

fn wav(channels: u16, more: &[u8]) -> Vec<u8> {
    let format = [1, channels, 48_000, 0, 0, 0, channels.wrapping_mul(2), 16].map(u16::to_le_bytes);
    chunk(
        b"RIFF",
        &[
            b"WAVE",
            &chunk(b"fmt ", format.as_flattened())[..],
            &chunk(b"data", &[0; 4]),
            more,
        ]
        .concat(),
    )
}

fn adm(xml: &str) -> Vec<u8> {
    let track = [
        &[1, 0, 1, 0, 1, 0][..],
        b"ATU_00000001AT_00031001_01AP_00031001\0",
    ]
    .concat();
    wav(
        1,
        &[
            chunk(b"chna", &track),
            chunk(b"axml", format!("<audioFormatExtended>{xml}").as_bytes()),
        ]
        .concat(),
    )
}

#[test]
fn each_limit_is_named() {
    let objects: String = (0..70_000)
        .map(|id| format!("<audioObject audioObjectID=\"AO_{id:x}\"/>"))
        .collect();
    let reel = include_bytes!("../../../../tests/fixtures/v1/reel.mxf");
    let huge_set = [
        &reel[..16],
        &[0x84, 0x01, 0x00, 0x00, 0x01],
        &vec![0; (1 << 24) + 1],
    ]
    .concat();
    for (bytes, words) in [
        (
            [1, 0, 0, 0, 0, 2, 0xFF, 0xFF, 0xFF, 0xF0, 8, 0].to_vec(),
            "limit",
        ),
        (huge_set, "limit"),
        (wav(30_000, &[]), "4096"),
        (wav(1, &chunk(b"JUNK", &[]).repeat(5000)), "4096 chunks"),
        (adm(&"<a>".repeat(1_000_000)), "64"),
        (adm(&format!("<a b=\"{}\"/>", "x".repeat(3 << 20))), "limit"),
        (adm(&objects), "65536"),
        (
            format!("<CompositionPlaylist>{}", "<a>".repeat(1_000_000)).into_bytes(),
            "64",
        ),
        (
            format!("<CompositionPlaylist>{}", " ".repeat(1 << 24)).into_bytes(),
            "limit",
        ),
    ] {
        let said = refusal(&bytes);
        assert!(said.contains(words), "no {words} in {said}");
    }
}
