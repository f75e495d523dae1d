//! WAV files as they are really saved.

use crate::folder::Folder;
use crate::riff::{self, bext, chunk, ixml, ixml_speed, ixml_tracks};
use crate::signals::{FRAME_LEN, tone};
use crate::{FAILED, GOOD, INVALID};

/// Where the size of the audio is in a file without a mask.
const DATA_SIZE: std::ops::Range<usize> = 40..44;
const RENDER: &str = "render in.wav out.wav --layout 5.1 --force";

/// Writes `in.wav`, with further chunks after the audio.
fn write(folder: &Folder, channels: usize, mask: u32, further_chunks: &[u8]) {
    let audio = riff::float_chunks(48_000, mask, &vec![vec![0.125; FRAME_LEN]; channels]);
    folder.write("in.wav", riff::file(&[&audio, further_chunks].concat()));
}

fn set_data_size(folder: &Folder, size: u32) {
    let mut bytes = folder.bytes("in.wav");
    bytes[DATA_SIZE].copy_from_slice(&size.to_le_bytes());
    folder.write("in.wav", bytes);
}

#[test]
fn all_audio_is_read_past_a_wrong_size_and_every_job_says_so() {
    let folder = Folder::new();
    let tones = [300.0, 500.0].map(|hertz| tone(hertz, 48_000, 12_000, 0.5));
    folder.write_wav("in.wav", &tones);
    for (size, phrase) in [
        (32_768, "but has 96000"),
        (0, "not finished"),
        (0x7FFF_F000, "not finished"),
    ] {
        set_data_size(&folder, size);
        folder.says(GOOD, "extract in.wav out.wav --force", &["warning", phrase]);
        assert!(folder.wav("out.wav") == tones);
        folder.says(GOOD, RENDER, &[phrase]);
        folder.says(GOOD, "convert in.wav out.iab --force", &[phrase]);
        folder.says(INVALID, "validate in.wav", &[phrase]);
    }
}

#[test]
fn adm_is_found_behind_stray_bytes_or_else_is_refused_by_name() {
    let folder = Folder::new();
    let (chna, xml) = riff::one_object("Owl");
    let axml = chunk(b"axml", xml.as_bytes());
    write(&folder, 1, 0, &[&[0; 4][..], &axml, &chna].concat());
    folder.says(GOOD, "inspect in.wav", &["Owl"]);
    folder.says(GOOD, RENDER, &["belong to no chunk"]);

    write(&folder, 1, 0, &[&[0; 4][..], &axml[4..], &chna].concat());
    folder.says(FAILED, RENDER, &["ADM", "axml"]);
    folder.says(INVALID, "validate in.wav", &["ADM"]);
    folder.says(GOOD, "extract in.wav tracks.wav", &["ADM"]);
    assert_eq!(folder.wav("tracks.wav"), [[0.125; FRAME_LEN]]);
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    const NAME: &str = "Forêt d'été";
    let folder = Folder::new();
    let (chna, xml) = riff::one_object(NAME);
    let declared = |name| format!("<?xml version='1.0' encoding='{name}'?>{xml}");
    let latin_1 = |text: String| text.chars().map(|letter| letter as u8).collect::<Vec<_>>();
    let marked = |name| format!("\u{FEFF}{}", declared(name));
    for axml in [
        latin_1(declared("ISO-8859-1")),
        latin_1(declared("windows-1252")),
        marked("UTF-8").into_bytes(),
        declared("utf-16").into_bytes(),
        marked("UTF-16")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        declared("UTF-16")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect(),
    ] {
        write(
            &folder,
            1,
            0,
            &[chunk(b"axml", &axml), chna.clone()].concat(),
        );
        folder.says(GOOD, "inspect in.wav", &[NAME]);
    }
    for id in [b"axml", b"iXML"] {
        write(&folder, 1, 0, &chunk(id, declared("EBCDIC-US").as_bytes()));
        folder.says(FAILED, RENDER, &["EBCDIC-US", str::from_utf8(id).unwrap()]);
    }
}

#[test]
fn names_in_ixml_place_what_the_mask_does_not() {
    const BED: &str = "L R C LFE Lrs Rrs Lss Rss Lts Rts";
    let folder = Folder::new();
    for (mask, element, texts, order) in [
        (0x63F, "NAME", BED, BED),
        (0, "NAME", BED, BED),
        (0x63F, "NAME", "1 2 3 4 5 6 7 8 lts rts", BED),
        (
            0,
            "NAME",
            "L C R Ls Rs Lsr Rsr LFE",
            "L C R Lss Rss Lrs Rrs LFE",
        ),
        (0, "FUNCTION", "LEFT C-LCR RIGHT", "L C R"),
        (0, "NAME", "Boom Lav1 Lav2 Lav3", "L R Ls Rs"),
        (0, "NAME", "X Y", "L R"),
        (0x3F, "NAME", "1 2 3", "L R C"),
    ] {
        write(
            &folder,
            texts.split(' ').count(),
            mask,
            &ixml_tracks(element, texts),
        );
        assert_eq!(folder.bed_order("in.wav"), order, "{texts}");
    }
}

#[test]
fn a_doubt_about_the_order_is_told() {
    let folder = Folder::new();
    write(&folder, 10, 0x63F, &[]);
    folder.says(FAILED, RENDER, &["places only 8", "--channels"]);
    write(&folder, 4, 0, &ixml_tracks("NAME", "Boom Lav L R"));
    folder.says(FAILED, RENDER, &["--channels"]);
    write(&folder, 6, 0x3F, &ixml_tracks("NAME", "L C R Ls Rs LFE"));
    folder.says(GOOD, RENDER, &["warning: the names in iXML differ"]);
    write(&folder, 4, 0, &[]);
    folder.says(GOOD, RENDER, &["L R Ls Rs", "assumed", "ambisonics"]);
    write(&folder, 2, 0, &ixml("<NOTE>a < b</NOTE>"));
    folder.says(GOOD, RENDER, &["its iXML is broken"]);
}

#[test]
fn ambisonics_is_never_a_bed_unless_the_user_says_so() {
    let folder = Folder::new();
    let assert_is_refused = |convention| {
        folder.says(FAILED, RENDER, &["ambisonic", convention]);
        folder.run(GOOD, &format!("{RENDER} --channels L,R,Ls,Rs"));
        folder.run(GOOD, "extract in.wav tracks.wav --force");
        assert_eq!(folder.wav("tracks.wav"), [[0.125; FRAME_LEN]; 4]);
        folder.says(
            FAILED,
            "convert tracks.wav out.iab",
            &["ambisonic", convention],
        );
    };
    for (mask, marker, convention) in [
        (0, ixml_tracks("NAME", "W Y Z X"), "ambiX"),
        (0x33, ixml_tracks("NAME", "Mic_W Mic_X Mic_Y Mic_Z"), "FuMa"),
        (0, ixml_tracks("NAME", "ACN0 ACN1 ACN2 ACN3"), "ambiX"),
        (0x33, bext("zNOTE=AmbiX", 0), "ambiX"),
        (0, bext("Rain, B-Format", 0), "B-format"),
        (0, ixml("<NOTE>Wind & rain (FuMa)</NOTE>"), "FuMa"),
    ] {
        write(&folder, 4, mask, &marker);
        assert_is_refused(convention);
    }

    // The second field of the sub format's GUID marks an `.amb` file.
    write(&folder, 4, 0x33, &[]);
    let mut bytes = folder.bytes("in.wav");
    bytes[48..50].copy_from_slice(&[0x21, 0x07]);
    folder.write("in.wav", bytes);
    assert_is_refused("B-format");

    let decode = [bext("From AmbiX", 0), ixml_tracks("NAME", "L R Ls Rs")].concat();
    for marker in [decode, bext("Perfumar, web format", 0)] {
        write(&folder, 4, 0, &marker);
        assert_eq!(folder.bed_order("in.wav"), "L R Ls Rs");
    }
}

#[test]
fn ixml_gives_the_rate_and_the_kind_of_timecode() {
    let folder = Folder::new();
    for (rate, flag, start, phrases) in [
        ("25/1", "NDF", 1_728_038_400, ["25 fps", "10:00:00:20"]),
        (
            "24000/1001",
            "NDF",
            172_972_800,
            ["23.976 fps", "01:00:00:00"],
        ),
        (
            "30000/1001",
            "DF",
            172_799_828,
            ["29.97 fps", "01:00:00;00"],
        ),
    ] {
        write(
            &folder,
            2,
            0,
            &[bext("", start), ixml_speed(rate, flag)].concat(),
        );
        folder.says(GOOD, "inspect in.wav", &phrases);
    }
    write(&folder, 2, 0, &ixml_speed("18/1", "NDF"));
    folder.says(GOOD, RENDER, &["18/1", "24 fps"]);
}
