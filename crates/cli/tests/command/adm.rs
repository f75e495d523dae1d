//! ADM files of other profiles, and with the oddities of real ones.

use soffit_scene::{Channel, Frame, Object, Pan, Track, ZONE_SETS};

use crate::folder::Folder;
use crate::riff::{self, chunk};
use crate::signals::{FRAME_LEN, SUB_BLOCKS};
use crate::{FAILED, GOOD, INVALID};

/// Writes `in.wav`, of a quarter of a second. Its tracks have these audioTrackFormat ids, and are
/// `ATU_00000001` onwards.
fn write_input(folder: &Folder, formats: &[&str], axml: &[u8]) {
    const CHNA_ENTRY_BYTES: usize = 40;
    // The two counts are left at 0, and the list ends in an unused entry.
    let mut chna = vec![0; 4];
    for (track, id) in (1u16..).zip(formats) {
        chna.extend(track.to_le_bytes());
        chna.extend(format!("ATU_{track:08x}AT_{id}_01AP_{id}\0").bytes());
    }
    chna.extend([0; CHNA_ENTRY_BYTES]);
    let channels = vec![vec![0.25; 12_000]; formats.len()];
    let mut chunks = riff::float_chunks(48_000, 0, &channels);
    chunks.extend(chunk(b"chna", &chna));
    chunks.extend(chunk(b"axml", axml));
    folder.write("in.wav", riff::file(&chunks));
}

/// The XML of one object with these blocks. Its ids are spelt in both cases.
fn object(attributes: &str, blocks: &str) -> String {
    format!(
        "<ebu:format xmlns:ebu='urn:x'><ebu:audioFormatExtended><audioProgramme audioProgrammeID='APR_1001' startTime='01:00:00.00000'>\
        <audioContentIDRef>ACO_1001</audioContentIDRef></audioProgramme><audioContent audioContentID='ACO_1001'>\
        <audioObjectIDRef>AO_100B</audioObjectIDRef><dialogue>1</dialogue></audioContent>\
        <audioObject audioObjectID='AO_100b' audioObjectName='Gr&#246;ße &amp; Co' {attributes}><audioTrackUIDRef>ATU_00000001</audioTrackUIDRef></audioObject>\
        <audioChannelFormat audioChannelFormatID='AC_0003100a'>{blocks}</audioChannelFormat></ebu:audioFormatExtended></ebu:format>"
    )
}

/// The XML of a block on the front wall.
fn block(times: &str, x: f32, further_elements: &str) -> String {
    format!(
        "<audioBlockFormat {times}><position coordinate='X'>{x}</position><position coordinate='Y'>1</position>{further_elements}</audioBlockFormat>\r\n"
    )
}

/// Every pan value of the first object of `in.wav`.
fn pans(folder: &Folder) -> Vec<Pan> {
    folder
        .frames("in.wav")
        .iter()
        .flat_map(|frame| frame.objects[0].pans.clone())
        .collect()
}

#[test]
fn any_encoding_and_case_reads_the_same() {
    let folder = Folder::new();
    let half_gain_and_diffuse = "<gain gainUnit='dB'>-6.0206</gain><diffuse>1.000000</diffuse>";
    let xml = object("", &block("", 0.5, half_gain_and_diffuse));
    let utf16: Vec<u8> = format!("\u{feff}{xml}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        xml.as_bytes(),
        format!("\u{feff}{xml}\0\0\0").as_bytes(),
        &utf16,
    ] {
        write_input(&folder, &["0003100A"], bytes);
        folder.says(
            GOOD,
            "inspect in.wav",
            &["Größe & Co (Dialogue)", "01:00:00:00 to 01:00:00:06"],
        );
        let last_pan = pans(&folder)[47];
        assert_eq!(last_pan.position, [0.75, 0.0, 0.0]);
        assert_eq!(last_pan.decorrelation, 1.0);
        assert!((last_pan.gain - 0.5).abs() < 1e-4);
    }
}

#[test]
fn ramps_jumps_gaps_and_object_times() {
    let blocks = [
        block("rtime='00:00:00.00000' duration='00:00:00.03126'", -1.0, ""),
        block(
            "rtime='00:00:00.01500S48000' duration='00:00:00.01000S48000'",
            1.0,
            "<jumpPosition>0</jumpPosition>",
        ),
        block(
            "rtime='00:00:00.05300' duration='00:00:00.00950'",
            0.0,
            "<jumpPosition interpolationLength='0.00521'>1</jumpPosition>",
        ),
        block(
            "rtime='00:00:00.12500' duration='00:00:01.00000'",
            0.5,
            "<jumpPosition>1</jumpPosition>",
        ),
    ];
    let folder = Folder::new();
    let object_times = "start='00:00:00.06250' duration='00:00:00.15625'";
    let xml = object(object_times, &blocks.concat());
    write_input(&folder, &["0003100a"], xml.as_bytes());
    let pans = pans(&folder);
    let x_percent: Vec<f32> = pans[17..24]
        .iter()
        .map(|pan| (pan.position[0] * 100.0).round())
        .collect();
    assert_eq!(x_percent, [0.0, 25.0, 50.0, 75.0, 100.0, 50.0, 50.0]);
    folder.run(GOOD, "render in.wav out.wav --layout 5.1");
    let feeds = folder.wav("out.wav");
    let sounds = |index: &usize| feeds.iter().any(|feed| feed[*index] != 0.0);
    let sounding: Vec<usize> = (0..12_000).filter(sounds).collect();
    assert_eq!(sounding, Vec::from_iter((3000..6000).chain(9000..10_500)));
}

#[test]
fn common_definitions_need_no_xml() {
    let folder = Folder::new();
    write_input(
        &folder,
        &["00010003", "00010004", "00010006", "0001001f", "00010009"],
        b"",
    );
    let frame = &folder.frames("in.wav")[0];
    let bed = &frame.beds[0];
    let labels: Vec<Channel> = bed.channels.iter().map(|feed| feed.channel).collect();
    assert_eq!(
        labels,
        [Channel::C, Channel::LFE, Channel::RS, Channel::RTR]
    );
    // The last loudspeaker is behind the listener, where a bed has none.
    assert_eq!(frame.objects[0].track, Some(5));
    assert_eq!(frame.objects[0].pans[0].position, [0.5, 1.0, 0.0]);
    folder.says(
        GOOD,
        "convert in.wav out.mxf --format cinema",
        &["track 5: IAB has no channel for this loudspeaker"],
    );
}

#[test]
fn what_cannot_be_placed_or_read_is_refused_by_name() {
    let folder = Folder::new();
    for (format, kind) in [
        ("00040001", "HOA"),
        ("00050001", "Binaural"),
        ("00020001", "Matrix"),
    ] {
        write_input(&folder, &["00010001", format], b"");
        folder.says(FAILED, "convert in.wav out.iab", &["track 2", kind]);
    }
    let whole = object("", &block("", 0.0, ""));
    for (xml, phrase) in [
        (whole[..whole.len() - 60].to_owned(), "byte"),
        (
            object("", &block("rtime='soon'", 0.0, "")),
            "rtime \"soon\" is not a time",
        ),
        (object("", &block("", f32::NAN, "")), "is not a number"),
        (
            whole.replace("AO_100B", "AO_1234"),
            "AO_1234 is referred to, but not defined",
        ),
        (
            object("", &block("", 0.0, &"<a>".repeat(100_000))),
            "nest deeper than the limit",
        ),
        (
            format!("<!-- {} -->", "x".repeat(1 << 21)),
            "longer than the limit",
        ),
    ] {
        write_input(&folder, &["0003100a"], xml.as_bytes());
        folder.says(FAILED, "convert in.wav out.iab", &[phrase]);
        folder.says(INVALID, "validate in.wav", &[phrase]);
    }
}

#[test]
fn everything_that_the_profile_carries_comes_back() {
    let folder = Folder::new();
    // Each value has a period of its own, so that many combinations occur.
    let pan = |step: usize| Pan {
        zones: ZONE_SETS[step % 12].gains,
        snap: step.is_multiple_of(5).then_some(1.0),
        decorrelation: (step % 2) as f32,
        spread: [(step % 7) as f32 / 7.0; 3],
        ..Pan::at([step % 11, step % 13, step % 3].map(|value| value as f32 / 13.0))
    };
    let object = |id: u32, frame_index: usize| {
        let first_step = frame_index * SUB_BLOCKS + id as usize;
        let pans = (first_step..first_step + SUB_BLOCKS).map(pan).collect();
        Object::new(id, Some(1), pans)
    };
    let frame = |index: usize| Frame {
        tracks: vec![Track {
            id: 1,
            samples: vec![index as f32 / 256.0; FRAME_LEN],
        }],
        objects: vec![object(1, index), object(2, index)],
        ..Frame::default()
    };
    // These are more changes than one page of the writer's scratch file holds.
    folder.write_iab("mix", (0..150).map(frame));
    folder.run(GOOD, "convert mix adm.wav --format adm");
    folder.run(GOOD, "convert adm.wav back.iab");
    for (before, after) in folder.frames("mix").iter().zip(folder.frames("back.iab")) {
        for (written, read) in before.objects.iter().zip(&after.objects) {
            assert_eq!(written.pans, read.pans);
            assert!(before.samples(written.track) == after.samples(read.track));
        }
    }
}
