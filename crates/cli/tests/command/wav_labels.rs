//! Renders and extracts say where they start and which channel is which.

use soffit_render::Output;
use soffit_scene::{Bed, BedChannel, Channel, Frame, Object, Pan, Track};

use crate::folder::{Folder, assert_has_all};
use crate::riff;
use crate::signals::{FRAME_LEN, SUB_BLOCKS, tone};
use crate::{FAILED, GOOD};

/// 01:00:00:00 at 24 fps, in samples.
const ONE_HOUR: u64 = 172_800_000;

/// A folder with `in.wav`, which has so many channels and these further chunks.
fn folder_with(channels: usize, further_chunks: &[Vec<u8>]) -> Folder {
    let folder = Folder::new();
    let tones = vec![tone(440.0, 48_000, FRAME_LEN, 0.05); channels];
    let audio = riff::float_chunks(48_000, 0, &tones);
    folder.write(
        "in.wav",
        riff::file(&[audio, further_chunks.concat()].concat()),
    );
    folder
}

fn time_reference(folder: &Folder, name: &str) -> u64 {
    let bytes = folder.bytes(name);
    let field = &riff::body(&bytes, b"bext")[riff::TIME_REFERENCE];
    u64::from_le_bytes(field.try_into().unwrap())
}

fn ixml(folder: &Folder, name: &str) -> String {
    String::from_utf8(riff::body(&folder.bytes(name), b"iXML").to_vec()).unwrap()
}

#[test]
fn every_render_and_its_extract_read_back_as_what_they_are() {
    let folder = folder_with(2, &[riff::bext("", ONE_HOUR)]);
    for output in Output::ALL {
        folder.run(
            GOOD,
            &format!("render in.wav out.wav --layout {output} --force"),
        );
        let said = folder.run(GOOD, "extract out.wav again.wav --force");
        assert!(
            !said.contains("warning") && !said.contains("assumed"),
            "{said}"
        );
        let labels: Vec<String> = output.channels().iter().map(Channel::to_string).collect();
        for name in ["out.wav", "again.wav"] {
            assert_eq!(folder.bed_order(name), labels.join(" "));
            assert_eq!(time_reference(&folder, name), ONE_HOUR);
            // The input has no rate, so none is claimed.
            assert!(!ixml(&folder, name).contains("TIMECODE_RATE"));
        }
    }
}

#[test]
fn a_fold_down_has_the_start_and_the_rate_of_its_master_and_is_always_the_same() {
    let folder = folder_with(6, &[]);
    let convert = "convert in.wav a.mxf --format cinema --frame-rate 25 --timecode 01:00:00:01 --also 5.1.2=fold.wav --force";
    folder.run(GOOD, convert);
    assert_eq!(time_reference(&folder, "fold.wav"), ONE_HOUR + 1920);
    assert_eq!(folder.bed_order("fold.wav"), "L R C LFE Ls Rs Lts Rts");
    folder.says(GOOD, "inspect fold.wav", &["25 fps", "01:00:00:01"]);
    let first = folder.bytes("fold.wav");
    folder.run(GOOD, convert);
    assert!(folder.bytes("fold.wav") == first);
}

#[test]
fn drop_frame_timecode_and_a_start_between_frames_are_kept() {
    let start = ONE_HOUR + 7;
    let folder = folder_with(
        2,
        &[riff::bext("", start), riff::ixml_speed("30000/1001", "DF")],
    );
    for job in [
        "render in.wav out.wav --layout 5.1",
        "extract in.wav out.wav --force",
    ] {
        folder.run(GOOD, job);
        assert_eq!(time_reference(&folder, "out.wav"), start);
        assert_has_all(&ixml(&folder, "out.wav"), &[">30000/1001<", ">DF<"]);
    }
}

#[test]
fn a_binaural_render_does_not_go_through_a_head_again() {
    let folder = folder_with(6, &[]);
    folder.run(GOOD, "render in.wav once.wav --layout binaural");
    folder.says(
        GOOD,
        "render once.wav twice.wav --layout binaural",
        &["binaural already"],
    );
    assert!(folder.bytes("twice.wav") == folder.bytes("once.wav"));
}

#[test]
fn an_assumed_order_is_still_assumed_in_an_extract() {
    let folder = folder_with(4, &[]);
    folder.run(GOOD, "extract in.wav out.wav");
    folder.says(GOOD, "inspect out.wav", &["order is assumed"]);
}

/// A frame with a bed of these channels on its first tracks, and objects on the rest.
fn frame(bed: &[Channel], tracks: u32) -> Frame {
    let mut frame = Frame::default();
    for id in 1..=tracks {
        let samples = vec![0.125; FRAME_LEN];
        frame.tracks.push(Track { id, samples });
        if id as usize > bed.len() {
            let pans = vec![Pan::at([0.5, 0.0, 0.0]); SUB_BLOCKS];
            let mut object = Object::new(id, Some(id), pans);
            object.description.name = Some("Cat & <Dog>".to_owned());
            frame.objects.push(object);
        }
    }
    let feeds = (1..)
        .zip(bed)
        .map(|(track, &channel)| BedChannel::new(channel, Some(track)));
    frame.beds.push(Bed::new(1, feeds.collect()));
    frame
}

#[test]
fn an_extract_is_a_bed_only_if_its_tracks_are_one_throughout() {
    const FILM: [Channel; 3] = [Channel::L, Channel::C, Channel::R];
    const SWAPPED: [Channel; 3] = [Channel::C, Channel::L, Channel::R];
    let folder = Folder::new();
    let extract = |frames: Vec<Frame>| {
        folder.write_iab("in.iab", frames);
        folder.run(GOOD, "extract in.iab out.wav --force");
    };
    let render = "render out.wav heard.wav --layout 5.1 --force";

    extract(vec![frame(&FILM, 3)]);
    assert_eq!(folder.bed_order("out.wav"), "L C R");
    extract(vec![frame(&FILM, 3), frame(&SWAPPED, 3)]);
    folder.says(FAILED, render, &["extracted tracks"]);
    extract(vec![frame(&FILM, 6)]);
    folder.says(FAILED, render, &["extracted tracks"]);
    assert_has_all(
        &ixml(&folder, "out.wav"),
        &["<NAME>C</NAME>", "Cat &amp; &lt;Dog&gt;"],
    );
    extract(vec![frame(&[Channel::C], 2)]);
    folder.says(GOOD, render, &["warning", "extracted tracks"]);
}

#[test]
fn an_extract_of_ambisonic_iamf_says_what_it_is() {
    let folder = folder_with(6, &[]);
    folder.run(GOOD, "convert in.wav foa.iamf --codec lpcm --ambisonics 1");
    let said = folder.run(GOOD, "extract foa.iamf out.wav");
    assert!(!said.contains("decoded"), "{said}");
    folder.says(FAILED, "convert out.wav out.iab", &["marked as ambisonic"]);
}
