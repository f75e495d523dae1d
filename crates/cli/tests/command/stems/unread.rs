//! Kinds of file that are refused by name.

use super::files::{Caf, Samples, id3_tag};
use super::{assert_refused, holding};
use crate::FAILED;
use crate::folder::Folder;

fn movie_box(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&(content.len() as u32 + 8).to_be_bytes(), kind, content].concat()
}

/// A movie with one track, which is described after its samples.
fn movie(sample_entry: &[u8; 4]) -> Vec<u8> {
    let entries = [
        vec![0, 0, 0, 0, 0, 0, 0, 1],
        movie_box(sample_entry, &[0; 28]),
    ];
    let mut description = entries.concat();
    for kind in [b"stsd", b"stbl", b"minf", b"mdia", b"trak", b"moov"] {
        description = movie_box(kind, &description);
    }
    let samples = movie_box(b"mdat", &[0; 70_000]);
    [movie_box(b"ftyp", b"mp42\0\0\0\0"), samples, description].concat()
}

#[test]
fn each_file_of_a_master_file_set_is_named() {
    let folder = Folder::new();
    folder.write(
        "mix.atmos",
        "\u{FEFF}version: 0.5.1\r\npresentations:\r\n  - type: home\r\n",
    );
    folder.write(
        "mix.atmos.metadata",
        "sampleRate: 48000\nevents:\n  - ID: 10\n",
    );
    folder.write(
        "mix.atmos.audio",
        Caf::of(&Samples::new(10, 20, 24)).to_bytes(),
    );
    for name in folder.names() {
        let phrases = ["Dolby Atmos master file set (DAMF)", "ADM BWF"];
        folder.says(FAILED, &format!("inspect {name}"), &phrases);
        folder.says(FAILED, &format!("convert {name} out.iab"), &phrases);
    }
}

#[test]
fn other_kinds_are_named_by_their_content() {
    let ogg_opus = [&b"OggS"[..], &[0; 24], b"OpusHead"].concat();
    let tagged_mp3 = [&id3_tag(80_000)[..], b"\xFF\xFB\x90\x00"].concat();
    let kinds: [(&[u8], &str); 19] = [
        (b"\x0B\x77\0\0\x14\x40", "(AC-3)"),
        (b"\x0B\x77\x01\x7F\x3F\x87", "(E-AC-3)"),
        (b"\x50\x30\0\0\xF8\x72\x6F\xBA", "TrueHD"),
        (b"\xAC\x41\x01\x00", "AC-4"),
        (b"\x7F\xFE\x80\x01", "DTS"),
        (&tagged_mp3, "MP3"),
        (b"\xFF\xF1\x4C\x80", "AAC"),
        (&ogg_opus, "Opus"),
        (b"\x1A\x45\xDF\xA3", "Matroska"),
        (b"riff\x2E\x91\xCF\x11", "Wave64"),
        (b"wvpk", "WavPack"),
        (b"PK\x03\x04", "ZIP"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1AAFB", "an AAF file"),
        (b"\x030010111100101011", "Pro Tools"),
        (b"<REAPER_PROJECT 0.1\n>", "Reaper"),
        (b"<?xml version=\"1.0\"?>\n<Session/>", "Ardour"),
        (b"\x89HDF\r\n\x1A\n", "--sofa"),
        (
            b"<!-- <a> --><ebu:ebuCoreMain/>",
            "ADM metadata without its audio",
        ),
        (&movie(b"ec-3"), "no IAMF track (its sound is E-AC-3)"),
    ];
    for (bytes, name) in kinds {
        assert_refused(bytes, &[name, "which Soffit does not read. "]);
    }
}

#[test]
fn a_folder_is_named() {
    Folder::new().says(FAILED, "inspect .", &["this is a folder", "MXF track file"]);
}

#[test]
fn an_unknown_file_is_told_what_can_be_read() {
    assert_refused(b"hello", &["ADM BWF", "WAV, FLAC, AIFF or CAF"]);
    assert_refused(b"\xFF\xFEh\0i\0", &["nor any other kind"]);
}

#[test]
fn a_damaged_file_of_a_kind_that_is_read_is_not_called_something_else() {
    let playlist = b"<CompositionPlaylist><Session/><audioFormatExtended/></CompositionPlaylist>";
    for bytes in [&movie(b"iamf")[..], playlist] {
        let said = holding(bytes).run(FAILED, "extract stem out.wav");
        assert!(!said.contains("does not read"), "{said}");
    }
}
