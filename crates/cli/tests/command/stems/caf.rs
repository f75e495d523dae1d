//! CAF.

use super::files::{Caf, Samples, bitmap, described, swapped, tag};
use super::{assert_reads_as, assert_refused, bed, holding, scan};
use crate::{FAILED, GOOD};

const FLOAT: u32 = 1;
const LITTLE_ENDIAN: u32 = 2;

fn of_channels(count: usize) -> Caf {
    Caf::of(&Samples::new(count, 20, 16))
}

#[test]
fn every_depth_and_byte_order_is_read() {
    let assert_both_orders = |mut caf: Caf, samples: &Samples| {
        assert_reads_as(&caf.to_bytes(), samples);
        caf.flags |= LITTLE_ENDIAN;
        caf.audio = swapped(caf.audio, caf.width);
        assert_reads_as(&caf.to_bytes(), samples);
    };
    for bits in [8, 16, 20, 24, 32] {
        let samples = Samples::new(3, 2101, bits);
        assert_both_orders(Caf::of(&samples), &samples);
    }
    let samples = Samples::new(2, 2101, 24);
    for width in [4, 8] {
        let floats = Caf {
            flags: FLOAT,
            bits: width as u32 * 8,
            width,
            audio: samples.float_bytes(width),
            ..Caf::of(&samples)
        };
        assert_both_orders(floats, &samples);
    }
    let unpacked = Caf {
        width: 4,
        audio: samples.integer_bytes(4),
        ..Caf::of(&samples)
    };
    assert_both_orders(unpacked, &samples);
}

#[test]
fn audio_of_unstated_size_runs_to_the_end() {
    let samples = Samples::new(2, 3000, 24);
    let mut caf = Caf::of(&samples);
    caf.data_size = Some(-1);
    assert_reads_as(&caf.to_bytes(), &samples);
    assert_eq!(scan(&caf.to_bytes()).warnings, []);

    caf.audio.extend([1; 4]);
    assert_reads_as(&caf.to_bytes(), &samples);
    assert!(
        scan(&caf.to_bytes()).warnings[0]
            .message
            .contains("cut short")
    );
}

#[test]
fn tags_bitmaps_and_descriptions_place_the_channels() {
    for (layout, expected) in [
        (tag(124), "C L R Ls Rs LFE"),
        (tag(128), "L R C LFE Lss Rss Lrs Rrs"),
        (tag(189), "L R C LFE Lrs Rrs Lss Rss"),
        (tag(194), "L R C LFE Ls Rs Lts Rts"),
        (tag(192), "L R C LFE Lss Rss Lrs Rrs Ltf Rtf Ltr Rtr"),
        (
            tag(193),
            "L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr",
        ),
        (tag(108), "L R Ls Rs"),
        (bitmap(0x60F), "L R C LFE Ls Rs"),
        (bitmap(0xA0_063F), "L R C LFE Lrs Rrs Lss Rss Lts Rts"),
        (described(&[4, 2, 1, 34, 33]), "LFE R L Rs Ls"),
    ] {
        let caf = of_channels(expected.split(' ').count());
        let bytes = caf.with(b"chan", layout).to_bytes();
        assert_eq!(bed(&bytes), expected);
        assert_eq!(scan(&bytes).notes, []);
    }
    for layout in [tag(147), bitmap(0), described(&[0x1_0000, 0x1_0001, 400])] {
        let bytes = of_channels(3).with(b"chan", layout).to_bytes();
        assert!(scan(&bytes).notes[0].1.contains("assumed"));
    }
}

#[test]
fn a_layout_that_no_bed_holds_needs_the_channels_named() {
    for (layout, reason) in [
        (tag(104), "mid and side"),
        (tag(121), "layout is for 6"),
        (tag(999), "0x03E70000"),
        (described(&[1, 41]), "channel 2 has the label 41"),
        (described(&[1, 1]), "twice"),
    ] {
        let folder = holding(of_channels(2).with(b"chan", layout).to_bytes());
        folder.says(FAILED, "inspect stem", &[reason, "--channels"]);
        folder.run(GOOD, "inspect stem --channels L,R");
        folder.run(GOOD, "validate stem");
    }
}

#[test]
fn a_wide_layout_from_ffmpeg_is_followed_with_a_warning() {
    let from_ffmpeg = |count, layout| {
        let caf = of_channels(count).with(b"chan", tag(layout));
        caf.with(b"info", b"\0\0\0\x01encoder\0Lavf59.27.100\0")
            .to_bytes()
    };
    assert_eq!(scan(&from_ffmpeg(6, 121)).warnings, []);
    assert_eq!(bed(&from_ffmpeg(8, 128)), "L R C LFE Lss Rss Lrs Rrs");
    assert!(
        scan(&from_ffmpeg(8, 128)).warnings[0]
            .message
            .contains("swapped")
    );
}

#[test]
fn ambisonics_is_never_a_bed() {
    let ambix = b"\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89matrix";
    for caf in [
        of_channels(4).with(b"chan", tag(107)),
        of_channels(16).with(b"chan", tag(190)),
        of_channels(4).with(b"chan", described(&[200, 201, 202, 203])),
        of_channels(2).with(b"chan", described(&[0x2_0000, 0x2_0001])),
        of_channels(6).with(b"uuid", [7; 16]).with(b"uuid", ambix),
    ] {
        assert_refused(&caf.to_bytes(), &["ambisonic", "Decode it"]);
    }
    // Basic ambiX has no marker at all.
    for count in [4, 9, 16] {
        assert_refused(&of_channels(count).to_bytes(), &["ambiX", "--channels"]);
    }
    holding(of_channels(4).to_bytes()).run(GOOD, "inspect stem --channels L,R,Ls,Rs");
}

#[test]
fn channels_without_places_can_be_extracted_and_are_still_no_bed() {
    let samples = Samples::new(4, 20, 16);
    let folder = holding(Caf::of(&samples).with(b"chan", tag(107)).to_bytes());
    folder.run(GOOD, "extract stem tracks.wav");
    assert_eq!(folder.wav("tracks.wav"), samples.floats());
    folder.says(
        FAILED,
        "render tracks.wav out.wav --layout 5.1",
        &["--channels"],
    );
}

#[test]
fn the_start_is_taken_from_the_information() {
    let information = b"\0\0\0\x02time_reference\x00172800000\0title\0Reel 1\0";
    let programme = scan(&of_channels(2).with(b"info", information).to_bytes());
    assert_eq!(programme.start_sample(), 172_800_000);
    assert_eq!(programme.notes[0].0, "tag TITLE");
}

#[test]
fn what_cannot_be_read_names_its_cause() {
    let changed = |change: fn(&mut Caf)| {
        let mut caf = of_channels(2);
        change(&mut caf);
        caf.to_bytes()
    };
    assert_refused(&changed(|caf| caf.format = *b"alac"), &["Apple Lossless"]);
    assert_refused(&changed(|caf| caf.format = *b"aac "), &["AAC"]);
    assert_refused(&changed(|caf| caf.sample_rate = 47_952.048), &["47952.048"]);
    assert_refused(&changed(|caf| caf.sample_rate = f64::NAN), &["limits"]);
    assert_refused(&changed(|caf| caf.channels = 5000), &["4096 channels"]);
    assert_refused(&changed(|caf| caf.bits = 24), &["packet size"]);
    assert_refused(&changed(|caf| caf.data_size = Some(-2)), &["cut short"]);
    assert_refused(&changed(|caf| caf.audio.clear()), &["no audio"]);
}
