//! FLAC.

use std::io::Cursor;
use std::ops::Range;

use flac_codec::stream::FrameIterator;

use super::files::{Block, Samples, comments, flac, id3_tag};
use super::{assert_reads_as, assert_refused, bed, holding, scan};
use crate::{FAILED, GOOD, riff};

/// Where the stream info has the low 32 bits of the length, and the MD5 checksum.
const LENGTH: Range<usize> = 22..26;
const CHECKSUM: Range<usize> = 26..42;

/// A chunk of the WAV file that was encoded.
fn foreign(id: &[u8; 4], content: &[u8]) -> Block {
    Block {
        kind: 2,
        content: [b"riff", &riff::chunk(id, content)[..]].concat(),
    }
}

fn frame_starts(bytes: &[u8]) -> Vec<usize> {
    let frames = FrameIterator::new(Cursor::new(bytes)).unwrap();
    frames.map(|frame| frame.unwrap().1 as usize).collect()
}

#[test]
fn every_depth_is_read() {
    for bits in [8, 12, 16, 17, 20, 24, 32] {
        for channels in [1, 2, 6] {
            let samples = Samples::new(channels, 2101, bits);
            assert_reads_as(&flac(&samples, &[]), &samples);
        }
    }
}

#[test]
fn silence_and_unused_low_bits_are_read() {
    let mut samples = Samples::new(2, 2000, 24);
    for value in &mut samples.values {
        *value &= !0xFF;
    }
    samples.values[1000..3000].fill(0);
    assert_reads_as(&flac(&samples, &[]), &samples);
}

#[test]
fn the_order_is_that_of_the_format_or_of_the_mask() {
    for expected in [
        "C",
        "L R Ls Rs",
        "L R C LFE Ls Rs",
        "L R C LFE Lrs Rrs Lss Rss",
    ] {
        let bytes = flac(&Samples::new(expected.split(' ').count(), 20, 16), &[]);
        assert_eq!(bed(&bytes), expected);
        assert_eq!(scan(&bytes).notes, []);
    }
    let seven = scan(&flac(&Samples::new(7, 20, 16), &[]));
    assert!(seven.notes[0].1.contains("back centre"));

    let masked = |mask| {
        let comment = format!("WaveFormatExtensible_Channel_Mask={mask}");
        flac(&Samples::new(8, 20, 16), &[comments(&[&comment])])
    };
    assert_eq!(bed(&masked("0x560F")), "L R C LFE Ls Rs Ltf Rtf");
    assert!(scan(&masked("0X0")).notes[0].1.contains("assumed"));
    assert_refused(&masked("0x3F"), &["0x3F", "--channels"]);
    assert_refused(&masked("many"), &["hexadecimal"]);
}

#[test]
fn the_start_comes_from_a_comment_or_from_bext() {
    let samples = Samples::new(2, 20, 16);
    let mut bext = vec![0; 602];
    bext[338..346].copy_from_slice(&172_800_007u64.to_le_bytes());
    for block in [
        comments(&["time_reference=172800007"]),
        foreign(b"bext", &bext),
    ] {
        let bytes = flac(&samples, &[block]);
        assert_eq!(scan(&bytes).start_sample(), 172_800_007);
        holding(bytes).says(GOOD, "inspect stem", &["01:00:00:00"]);
    }
    let unreadable = scan(&flac(&samples, &[comments(&["TIME_REFERENCE=soon"])]));
    assert_eq!(unreadable.notes[0].0, "tag TIME_REFERENCE");
}

#[test]
fn the_timecode_has_the_rate_of_ixml() {
    let speed = b"<BWFXML><SPEED><TIMECODE_RATE>25/1</TIMECODE_RATE></SPEED></BWFXML>";
    let blocks = [
        comments(&["TIME_REFERENCE=1728038400"]),
        foreign(b"iXML", speed),
    ];
    let folder = holding(flac(&Samples::new(2, 20, 16), &blocks));
    folder.says(GOOD, "inspect stem", &["25 fps", "10:00:00:20"]);
}

#[test]
fn packed_adm_and_ambisonics_are_no_bed() {
    let samples = Samples::new(4, 20, 16);
    assert_refused(&flac(&samples, &[foreign(b"chna", &[0; 4])]), &["ADM BWF"]);
    let track = |(index, name)| {
        format!("<TRACK><INTERLEAVE_INDEX>{index}</INTERLEAVE_INDEX><NAME>{name}</NAME></TRACK>")
    };
    let tracks: String = (1..).zip("WYZX".chars()).map(track).collect();
    let components = format!("<BWFXML><TRACK_LIST>{tracks}</TRACK_LIST></BWFXML>");
    for block in [
        comments(&["COMMENT=Rain, AmbiX"]),
        foreign(b"bext", &[&b"B-Format"[..], &[0; 594]].concat()),
        foreign(b"iXML", components.as_bytes()),
    ] {
        assert_refused(&flac(&samples, &[block]), &["ambisonic"]);
    }
    let perfume = flac(&samples, &[comments(&["TITLE=Perfumado"])]);
    assert_eq!(bed(&perfume), "L R Ls Rs");
}

#[test]
fn tags_around_the_file_and_an_unknown_length_are_no_obstacle() {
    let samples = Samples::new(2, 3000, 16);
    let mut bytes = flac(&samples, &[]);
    for _ in 0..2 {
        assert_reads_as(&bytes, &samples);
        let tagged = [&id3_tag(100_000), &bytes[..], b"TAG", &[0; 125]].concat();
        assert_reads_as(&tagged, &samples);
        bytes[LENGTH].fill(0);
        bytes[CHECKSUM].fill(0);
    }
    assert_refused(&bytes[..bytes.len() - 1], &["cut short"]);
}

#[test]
fn damage_is_an_error_that_says_where() {
    let whole = flac(&Samples::new(2, 3000, 16), &[]);
    let starts = frame_starts(&whole);
    assert_refused(&whole[..starts[4]], &["sample 1024", "cut short"]);
    assert_refused(&whole[..30], &["cut short"]);
    assert_refused(&whole.repeat(2), &["second FLAC file"]);

    let mut bytes = whole.clone();
    bytes[starts[3] - 1] ^= 1;
    assert_refused(&bytes, &["sample 512", "CRC"]);

    let mut bytes = whole.clone();
    bytes[LENGTH].copy_from_slice(&1024u32.to_be_bytes());
    assert_refused(&bytes, &["more than the 1024 samples"]);

    let mut bytes = whole.clone();
    bytes[LENGTH].fill(0);
    bytes[CHECKSUM].fill(0);
    bytes.drain(starts[2]..starts[3]);
    assert_refused(&bytes, &["sample 512", "missing"]);
}

#[test]
fn a_wrong_checksum_fails_even_a_job_that_takes_only_the_beginning() {
    let mut bytes = flac(&Samples::new(1, 6000, 16), &[]);
    bytes[CHECKSUM.start] ^= 1;
    let folder = holding(bytes);
    folder.says(FAILED, "convert stem out.iab --end 00:00:00:01", &["MD5"]);
    folder.says(FAILED, "extract stem out.wav", &["MD5"]);
    folder.says(crate::INVALID, "validate stem", &["MD5"]);
    assert!(!folder.path("out.iab").exists() && !folder.path("out.wav").exists());
}
