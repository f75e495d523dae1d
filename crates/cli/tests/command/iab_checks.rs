//! What `validate` finds in IAB, and titles that stay text.

use soffit_iab::element::Element;
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Channel, Frame, Object, Pan, Track};

use crate::folder::Folder;
use crate::signals::{FRAME_LEN, SUB_BLOCKS, TIMING, broadcast_scene};
use crate::{FAILED, GOOD, INVALID};

/// Every kind of line break, and all that could pass for markup. It has no space, and fits in PMD.
const AWKWARD: &str = "A\nB\r\nC\rD\tE\u{85}--]]><b>&\"'\u{1f3ac}";
const AWKWARD_IN_XML: &str =
    "A&#10;B&#13;&#10;C&#13;D&#9;E&#133;--]]&gt;&lt;b&gt;&amp;&quot;&apos;\u{1f3ac}";

/// A frame of one object, whose DLC is silent but for sample 25.
fn pulse(level: f32) -> soffit_iab::Frame {
    let mut samples = vec![0.0; FRAME_LEN];
    samples[25] = level;
    let pans = vec![Pan::at([0.5, 0.0, 0.0]); SUB_BLOCKS];
    let scene = Frame {
        tracks: vec![Track { id: 7, samples }],
        objects: vec![Object::new(1, Some(7), pans)],
        ..Frame::default()
    };
    let mut encoder = Encoder::new(TIMING, 24, Coding::Dlc).unwrap();
    encoder.push(scene).unwrap().unwrap()
}

/// Doubles a frame's audio, by raising its ShiftBits from 8 to 9.
fn doubled(mut frame: soffit_iab::Frame) -> soffit_iab::Frame {
    const LOWEST_SHIFT_BIT: u8 = 0b10;
    for element in &mut frame.elements {
        if let Element::Dlc { data, .. } = element {
            data[0] |= LOWEST_SHIFT_BIT;
        }
    }
    frame
}

fn write_coded(folder: &Folder, name: &str, frames: &[soffit_iab::Frame]) {
    let mut bytes = Vec::new();
    for frame in frames {
        bytes.extend(frame.to_bytes().unwrap());
    }
    folder.write(name, bytes);
}

/// The kinds of change that a file's report lists for one subject.
fn changes_to(folder: &Folder, file: &str, subject: &str) -> Vec<String> {
    let report = folder.json(&format!("{file}.report.json"));
    let mut kinds = Vec::new();
    for change in report["changes"].as_array().unwrap() {
        if change["subject"] == subject {
            kinds.push(change["kind"].as_str().unwrap().to_owned());
        }
    }
    kinds
}

fn title_of(folder: &Folder, file: &str) -> String {
    let title = soffit_deliver::Input::open(&folder.path(file))
        .and_then(|input| input.scan(&|_, _| true))
        .map(|programme| programme.tags.title);
    title.unwrap().unwrap()
}

#[test]
fn dlc_past_full_scale_is_an_error_and_no_command_wraps_it() {
    let folder = Folder::new();
    write_coded(&folder, "in.iab", &[pulse(0.5), doubled(pulse(0.5))]);
    let fault = "DLC audio 7: sample 25 decodes to more than full scale";
    let finding = format!("error: frame 1, {fault}");
    folder.says(INVALID, "validate in.iab", &[&finding, "ST 2098-2 10.2.3"]);
    for command in [
        "extract in.iab out.wav",
        "render in.iab out.wav --layout 5.1",
        "convert in.iab out.wav --format adm",
        "convert in.iab out.mxf --format cinema --copy",
    ] {
        folder.says(FAILED, command, &["frame 1", fault]);
        assert_eq!(folder.names(), ["in.iab"]);
    }
}

#[test]
fn dlc_at_full_scale_passes() {
    let folder = Folder::new();
    write_coded(&folder, "in.iab", &[pulse(1.0), doubled(pulse(-0.5))]);
    folder.says(GOOD, "validate in.iab", &["0 errors, 0 warnings"]);
    folder.run(GOOD, "extract in.iab out.wav");
    let samples = &folder.wav("out.wav")[0];
    assert_eq!(samples[25], 8_388_607.0 / 8_388_608.0);
    assert_eq!(samples[FRAME_LEN + 25], -1.0);
}

#[test]
fn a_wrong_max_rendered_and_a_missing_bed_are_errors() {
    let folder = Folder::new();
    let mut frame = pulse(0.5);
    frame.max_rendered = 2;
    write_coded(&folder, "in.iab", &[frame]);
    let miscounted = "error: frame 0, IAFrame: MaxRendered is 2";
    let no_bed = "error: frame 0, IAFrame: there is no bed";
    folder.says(INVALID, "validate in.iab", &[miscounted]);
    folder.says(INVALID, "validate in.iab --profile rdd57", &[no_bed]);
}

#[test]
fn a_title_with_line_breaks_and_markup_stays_text_in_every_file() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(0).into_iter().take(1));
    for (format, file, xml) in [
        ("cinema", "cinema.mxf", "cinema.mxf.cpl.xml"),
        ("imf", "imf.mxf", "imf.mxf.cpl.xml"),
        ("pmd", "pmd.wav", "pmd.wav.pmd.xml"),
    ] {
        let convert = format!("convert in.iab {file} --format {format} --title {AWKWARD}");
        folder.run(GOOD, &convert);
        assert_eq!(title_of(&folder, file), AWKWARD, "{format}");
        assert!(folder.text(xml).contains(AWKWARD_IN_XML), "{format}");
        assert!(changes_to(&folder, file, "the title").is_empty());
    }
    folder.says(
        GOOD,
        "validate cinema.mxf.cpl.xml",
        &["0 errors, 0 warnings"],
    );

    folder.run(GOOD, "convert pmd.wav.pmd.xml again.klv");
    folder.run(GOOD, "convert again.klv again.xml");
    assert!(folder.text("again.xml").contains(AWKWARD_IN_XML));
}

#[test]
fn iamf_keeps_line_breaks_in_a_name_and_lists_what_it_cannot_hold() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(0).into_iter().take(1));
    let long_name = "é".repeat(64);
    let preset = format!(
        r#"
        format = "iamf"
        [[presentations]]
        name = "Two\r\nlines"
        [[presentations]]
        name = "Cut\u0000off"
        language = "x-klingon"
        [[presentations]]
        name = "{long_name}"
        "#
    );
    folder.write("preset.toml", preset);
    let convert = "convert in.iab out.mp4 --format iamf --codec lpcm --layers 2.0";
    folder.run(GOOD, &format!("{convert} --preset preset.toml"));

    let bytes = folder.bytes("out.mp4");
    let text = String::from_utf8_lossy(&bytes);
    assert!(text.contains("\0Two\r\nlines\0") && text.contains("\0Cut off\0"));
    let changes = |subject| changes_to(&folder, "out.mp4", subject);
    assert!(changes("the name of presentation 1").is_empty());
    assert_eq!(changes("the name of presentation 2"), ["description"]);
    assert_eq!(changes("the name of presentation 3"), ["name_shortened"]);
    assert_eq!(changes("the language \"x-klingon\""), ["not_carried"]);
}

#[test]
fn what_a_file_cannot_hold_of_a_title_is_listed() {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(0).into_iter().take(1));
    folder.write(
        "preset.toml",
        "format = 'imf'\ntitle = \"A\\u0000B\\u001bC\\uffffD\"",
    );
    for (format, file) in [
        ("cinema", "cinema.mxf"),
        ("imf", "imf.mxf"),
        ("pmd", "pmd.wav"),
    ] {
        folder.run(
            GOOD,
            &format!("convert in.iab {file} --format {format} --preset preset.toml"),
        );
        assert_eq!(title_of(&folder, file), "A B C D");
        assert_eq!(changes_to(&folder, file, "the title"), ["description"]);
        assert!(
            folder
                .text(&format!("{file}.report.html"))
                .contains("A B C D")
        );
    }

    let title = "é".repeat(31);
    folder.run(
        GOOD,
        &format!("convert in.iab long.wav --format pmd --title {title} --language pt-BR"),
    );
    assert_eq!(title_of(&folder, "long.wav"), "é".repeat(30));
    assert_eq!(
        changes_to(&folder, "long.wav", "the title"),
        ["name_shortened"]
    );
    assert_eq!(
        changes_to(&folder, "long.wav", "the language \"pt-BR\""),
        ["not_carried"]
    );
}

#[test]
fn a_bed_of_no_soundfield_group_is_an_error_and_is_written_as_beds_that_sound_the_same() {
    let folder = Folder::new();
    let mut frame = broadcast_scene(0).swap_remove(0);
    for entry in &mut frame.beds[0].channels {
        entry.channel = match entry.channel {
            Channel::LRS => Channel::LS,
            Channel::RRS => Channel::RS,
            other => other,
        };
    }
    folder.write_iab("in.iab", [frame]);
    let finding = "error: frame 0, bed 1: its channels are not all of one soundfield group";
    folder.says(INVALID, "validate in.iab", &[finding]);

    folder.run(GOOD, "convert in.iab out.iab");
    assert_eq!(changes_to(&folder, "out.iab", "bed 1"), ["bed_divided"]);
    folder.says(GOOD, "validate out.iab", &["0 errors, 0 warnings"]);
    folder.run(GOOD, "render in.iab before.wav --layout 7.1.2");
    folder.run(GOOD, "render out.iab after.wav --layout 7.1.2");
    assert_eq!(folder.wav("before.wav"), folder.wav("after.wav"));
}

#[test]
fn a_title_that_a_file_has_no_place_for_is_listed() {
    let folder = Folder::new();
    folder.write_wav("in.wav", &[vec![0.25; 2000]]);
    for output in ["out.iab", "out.iamf"] {
        let said = folder.run(GOOD, &format!("convert in.wav {output}"));
        assert!(!said.contains("title"), "{said}");
        let command = format!("convert in.wav {output} --force --title Harbour");
        folder.says(GOOD, &command, &["the title \"Harbour\"", "no place"]);
    }
}

#[test]
fn audio_that_nothing_plays_stays_in_a_stream() {
    let folder = Folder::new();
    let mut frames = broadcast_scene(1);
    for frame in &mut frames {
        frame.objects.clear();
    }
    folder.write_iab("in.iab", frames);
    folder.says(
        GOOD,
        "convert in.iab out.iab",
        &["no bed or object uses it"],
    );
    assert_eq!(folder.frames("out.iab")[0].tracks.len(), 11);
}
