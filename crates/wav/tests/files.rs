//! WAV files as other programs leave them.

use std::io::Cursor;

use soffit_wav::{Encoding, Reader, Spec, Writer};

fn chunk(id: &[u8; 4], size: u32, content: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes()[..], content].concat()
}

/// The `fmt ` chunk of 16-bit mono at 48 kHz.
fn format() -> Vec<u8> {
    chunk(
        b"fmt ",
        16,
        &[1, 0, 1, 0, 0x80, 0xBB, 0, 0, 0, 0x77, 1, 0, 2, 0, 16, 0],
    )
}

fn read(kind: &[u8; 4], chunks: &[Vec<u8>]) -> Result<Vec<Vec<f32>>, soffit_wav::Error> {
    Reader::new(Cursor::new(
        [kind, &b"\xff\xff\xff\xffWAVE"[..], &chunks.concat()].concat(),
    ))?
    .read(usize::MAX)
}

const SAMPLES: [u8; 4] = [0, 0x40, 0, 0x80];

#[test]
fn odd_files_read_like_clean_ones() {
    let data = |size| chunk(b"data", size, &SAMPLES);
    let ds64 = chunk(
        b"ds64",
        28,
        &[[0; 8], 4u64.to_le_bytes(), [0; 8], [0; 8]].concat()[..28],
    );
    for (kind, chunks) in [
        (b"RIFF", vec![data(4), format()]),
        (
            b"RIFF",
            vec![
                chunk(b"LIST", 1, b"x\0"),
                format(),
                chunk(b"iXML", 1, b"x"),
                data(4),
            ],
        ),
        (b"RIFF", vec![format(), data(u32::MAX)]),
        (
            b"RIFF",
            vec![format(), data(4), b"TAGa long title".to_vec()],
        ),
        (
            b"BW64",
            vec![ds64, format(), data(u32::MAX), chunk(b"axml", 2, b"<>")],
        ),
    ] {
        assert_eq!(read(kind, &chunks).unwrap(), [[0.5, -1.0]]);
    }
}

#[test]
fn a_short_or_unfinished_file_is_named_as_such() {
    let said = |size| {
        read(b"RIFF", &[format(), chunk(b"data", size, &SAMPLES)])
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        said(8),
        "byte 36: the file is cut short: chunk \"data\" has 4 of its 8 bytes"
    );
    assert!(said(0).contains("not finished"));
}

#[test]
fn a_small_file_has_the_classic_header() {
    let spec = Spec {
        channels: 1,
        sample_rate: 48_000,
        encoding: Encoding::Integer(16),
    };
    let mut writer = Writer::new(Cursor::new(Vec::new()), spec, Some(2)).unwrap();
    writer.write(&[[0.5, -7.0]], 2).unwrap();
    let expected = [
        chunk(b"RIFF", 40, b"WAVE"),
        format(),
        chunk(b"data", 4, &SAMPLES),
    ]
    .concat();
    assert_eq!(writer.finish().unwrap().into_inner(), expected);
}
