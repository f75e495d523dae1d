//! WAV files as other programs leave them.

use std::io::Cursor;

use soffit_wav::{Encoding, Error, Reader, Spec, Writer};

/// 0.5 and -1.0 at 16 bits.
const SAMPLES: [u8; 4] = [0, 0x40, 0, 0x80];
/// The content of the `fmt ` chunk of 16-bit mono at 48 kHz.
const MONO: [u8; 16] = [1, 0, 1, 0, 0x80, 0xBB, 0, 0, 0, 0x77, 1, 0, 2, 0, 16, 0];

fn chunk(id: &[u8; 4], size: u32, content: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes()[..], content].concat()
}

fn format() -> Vec<u8> {
    chunk(b"fmt ", 16, &MONO)
}

fn data(size: u32) -> Vec<u8> {
    chunk(b"data", size, &SAMPLES)
}

fn file(id: &[u8; 4], chunks: &[Vec<u8>]) -> Vec<u8> {
    let header = chunk(id, u32::MAX, b"WAVE");
    [header, chunks.concat()].concat()
}

fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    file(b"RIFF", chunks)
}

/// A valid file but for one byte of its `fmt ` chunk.
fn with_format_byte(offset: usize, byte: u8) -> Vec<u8> {
    let mut content = MONO;
    content[offset] = byte;
    riff(&[chunk(b"fmt ", 16, &content), data(4)])
}

fn b_format() -> Vec<u8> {
    let mut content = MONO.to_vec();
    content.resize(40, 0);
    // The tag says "extensible", and the sub-format's GUID starts with 00000001-0721.
    content[..2].copy_from_slice(&[0xFE, 0xFF]);
    content[24..30].copy_from_slice(&[1, 0, 0, 0, 0x21, 0x07]);
    riff(&[chunk(b"fmt ", 40, &content), data(4)])
}

fn read(bytes: &[u8]) -> Result<Vec<Vec<f32>>, Error> {
    Reader::new(Cursor::new(bytes))?.read(usize::MAX)
}

#[test]
fn odd_files_read_like_clean_ones() {
    let mut sizes = [0; 28];
    sizes[8] = SAMPLES.len() as u8;
    let ds64 = chunk(b"ds64", 28, &sizes);
    let padded = chunk(b"LIST", 1, b"x\0");
    let unpadded = chunk(b"iXML", 1, b"x");
    let id3_tag = b"TAGa long title".to_vec();
    let axml = chunk(b"axml", 2, b"<>");
    for bytes in [
        riff(&[data(4), format()]),
        riff(&[padded, format(), unpadded, data(4)]),
        riff(&[format(), data(u32::MAX)]),
        riff(&[format(), data(0)]),
        riff(&[format(), data(4), id3_tag]),
        file(b"BW64", &[ds64, format(), data(u32::MAX), axml]),
    ] {
        assert_eq!(read(&bytes).unwrap(), [[0.5, -1.0]]);
    }
}

#[test]
fn a_malformed_file_is_refused_with_the_place_and_the_reason() {
    let many_chunks = chunk(b"JUNK", 0, &[]).repeat(4095);
    let cases = [
        (
            file(b"RIFX", &[format(), data(4)]),
            "byte 0: this is not a WAV file",
        ),
        (
            riff(&[format(), data(8)]),
            "byte 36: the file is cut short: chunk \"data\" has 4 of its 8 bytes",
        ),
        (
            riff(&[format(), data(4), many_chunks]),
            "byte 32800: more than 4096 chunks",
        ),
        (riff(&[data(4)]), "byte 12: there is no \"fmt \" chunk"),
        (riff(&[format()]), "byte 12: there is no \"data\" chunk"),
        (
            with_format_byte(2, 0),
            "byte 20: 0 channels at 48000 Hz; the limits are 1 to 4096 channels and 8 to 768 kHz",
        ),
        (
            with_format_byte(5, 0),
            "byte 20: 1 channels at 128 Hz; the limits are 1 to 4096 channels and 8 to 768 kHz",
        ),
        (
            with_format_byte(12, 3),
            "byte 32: the block size does not match the channels and sample size",
        ),
    ];
    for (bytes, message) in cases {
        let error = read(&bytes).unwrap_err();
        assert_eq!(error.to_string(), message);
        assert_eq!(error.code().as_str(), "wav-malformed");
    }
}

#[test]
fn another_kind_of_audio_is_refused_as_unsupported() {
    let cases = [
        (
            with_format_byte(0, 2),
            "WAV format 0x0002 with 16 bits is neither integer PCM nor float",
        ),
        (
            b_format(),
            "the file is ambisonic B-format, not loudspeaker channels",
        ),
    ];
    for (bytes, message) in cases {
        let error = read(&bytes).unwrap_err();
        assert_eq!(error.to_string(), message);
        assert_eq!(error.code().as_str(), "wav-unsupported");
    }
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
    let expected = [chunk(b"RIFF", 40, b"WAVE"), format(), data(4)].concat();
    assert_eq!(writer.finish().unwrap().into_inner(), expected);
}
