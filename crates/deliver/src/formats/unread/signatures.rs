//! Kinds of file that are known by their first bytes.

use super::Kind;
use super::advice::{CONVERT, DECODE, ENCODED_MASTER, SESSION, TAKE_OUT, UNPACK};

const HEAD: &str =
    "It describes a head or a room, and is not a mix. For a binaural render, give it to --sofa";

/// Some bytes that a kind of file has at a fixed offset.
struct Signature {
    offset: usize,
    bytes: &'static [u8],
    kind: Kind,
}

const fn at(
    offset: usize,
    bytes: &'static [u8],
    name: &'static str,
    advice: &'static str,
) -> Signature {
    Signature {
        offset,
        bytes,
        kind: Kind::new(name, advice),
    }
}

/// The first that matches counts.
#[rustfmt::skip]
const SIGNATURES: &[Signature] = &[
    at(4, b"\xF8\x72\x6F\xBA", "a Dolby TrueHD stream", ENCODED_MASTER),
    at(4, b"\xF8\x72\x6F\xBB", "an MLP stream", DECODE),
    at(0, b"\xAC\x40", "a Dolby AC-4 stream", ENCODED_MASTER),
    at(0, b"\xAC\x41", "a Dolby AC-4 stream", ENCODED_MASTER),
    // DTS has either byte order, in words of 16 or of 14 bits.
    at(0, b"\x7F\xFE\x80\x01", "a DTS stream", ENCODED_MASTER),
    at(0, b"\xFE\x7F\x01\x80", "a DTS stream", ENCODED_MASTER),
    at(0, b"\x1F\xFF\xE8\x00", "a DTS stream", ENCODED_MASTER),
    at(0, b"\xFF\x1F\x00\xE8", "a DTS stream", ENCODED_MASTER),
    at(0, b"\x64\x58\x20\x25", "a DTS-HD stream", ENCODED_MASTER),
    at(0, b"DTSHDHDR", "a DTS-HD stream", ENCODED_MASTER),
    at(0, b"\xC0\x01\xA5", "an MPEG-H stream", ENCODED_MASTER),
    at(0, b"ADIF", "an AAC stream", DECODE),
    // The first packet of an Ogg file follows a page header with one segment.
    at(28, b"OpusHead", "an Ogg Opus file", DECODE),
    at(28, b"\x01vorbis", "an Ogg Vorbis file", DECODE),
    at(28, b"\x7FFLAC", "FLAC in an Ogg file", CONVERT),
    at(0, b"OggS", "an Ogg file", DECODE),
    at(0, b"\x30\x26\xB2\x75\x8E\x66\xCF\x11", "a Windows Media file", DECODE),
    at(0, b"\x1A\x45\xDF\xA3", "a Matroska or WebM file", TAKE_OUT),
    at(8, b"AVI ", "an AVI file", TAKE_OUT),
    at(0, b"riff\x2E\x91\xCF\x11", "a Wave64 file", CONVERT),
    at(0, b"RIFX", "a big-endian WAV file (RIFX)", CONVERT),
    at(0, b"wvpk", "a WavPack file", CONVERT),
    at(0, b"MAC ", "a Monkey's Audio file", CONVERT),
    at(0, b".snd", "a Sun AU file", CONVERT),
    at(0, b"DSD ", "a DSD file", CONVERT),
    at(0, b"FRM8", "a DSD file", CONVERT),
    at(0, b"PK\x03\x04", "a ZIP archive", UNPACK),
    at(0, b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive", UNPACK),
    at(0, b"Rar!\x1A\x07", "a RAR archive", UNPACK),
    at(257, b"ustar", "a tar archive", UNPACK),
    at(0, b"\x1F\x8B\x08", "a gzip archive or an Ableton Live set", UNPACK),
    // AAF is a compound file, whose class names it with sectors of 512 or of 4096 bytes.
    at(0, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1AAFB", "an AAF file", SESSION),
    at(0, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\x01\x02\x01\x0D", "an AAF file", SESSION),
    at(0, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", "a compound file, such as AAF", SESSION),
    at(0, b"\x030010111100101011", "a Pro Tools session", SESSION),
    at(8, b"NUND", "a Cubase or Nuendo project", SESSION),
    at(0, b"\x23\x47\xC0\xAB", "a Logic Pro project", SESSION),
    at(0, b"BtWg", "a Bitwig Studio project", SESSION),
    at(0, b"FLhd", "an FL Studio project", SESSION),
    at(68, b"AUDY", "an Audacity project", SESSION),
    at(0, b"MThd", "a MIDI file", SESSION),
    at(0, b"\x89HDF\r\n\x1A\n", "a SOFA or other HDF5 file", HEAD),
];

pub(super) fn identify(head: &[u8]) -> Option<Kind> {
    for signature in SIGNATURES {
        let rest = head.get(signature.offset..).unwrap_or_default();
        if rest.starts_with(signature.bytes) {
            return Some(signature.kind);
        }
    }
    transport_stream(head).or_else(|| by_sync_word(head))
}

fn transport_stream(head: &[u8]) -> Option<Kind> {
    const SYNC_BYTE: u8 = 0x47;
    const PACKET_BYTES: usize = 188;
    const PACKETS_CHECKED: usize = 4;

    // On Blu-ray, four bytes of time come before each packet.
    let has_packets = |lead_bytes: usize| {
        let start = |index| lead_bytes + index * (lead_bytes + PACKET_BYTES);
        (0..PACKETS_CHECKED).all(|index| head.get(start(index)) == Some(&SYNC_BYTE))
    };
    (has_packets(0) || has_packets(4)).then_some(Kind::new("an MPEG transport stream", TAKE_OUT))
}

/// The streams whose first frame says what they are in a few bits.
fn by_sync_word(head: &[u8]) -> Option<Kind> {
    /// A higher bit stream id is that of E-AC-3 (ATSC A/52 Annex E).
    const LAST_AC3_ID: u8 = 10;

    Some(match *head {
        [0x0B, 0x77, _, _, _, id, ..] | [0x77, 0x0B, _, _, id, ..] => {
            if id >> 3 > LAST_AC3_ID {
                Kind::new("a Dolby Digital Plus (E-AC-3) stream", ENCODED_MASTER)
            } else {
                Kind::new("a Dolby Digital (AC-3) stream", DECODE)
            }
        }
        // The second byte ends in the version, the layer and a bit for the CRC. Layer I is left
        // out, since it starts as UTF-16 text does.
        [0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, ..] | [0x56, 0xE0..=0xFF, ..] => {
            Kind::new("an AAC stream", DECODE)
        }
        [0xFF, 0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB, ..] => Kind::new("an MP3 file", DECODE),
        [0xFF, 0xF4 | 0xF5 | 0xFC | 0xFD, ..] => Kind::new("an MP2 file", DECODE),
        _ => return None,
    })
}
