//! The five commands on bare IAB streams.

use soffit_scene::{Bed, BedChannel, Channel, Frame, Object, Pan, Track};

use crate::folder::Folder;
use crate::signals::{FRAME_LEN, SUB_BLOCKS};
use crate::{FAILED, GOOD, INVALID};

fn track(id: u32, level: f32) -> Track {
    Track {
        id,
        samples: vec![level; FRAME_LEN],
    }
}

/// A 5.1 bed with sound in Ls, and object 7 at half gain on the right.
fn scene() -> Folder {
    let folder = Folder::new();
    let pan = Pan {
        gain: 0.5,
        ..Pan::at([1.0, 0.0, 0.0])
    };
    let mut object = Object::new(7, Some(3), vec![pan; SUB_BLOCKS]);
    object.description.name = Some("Rain".into());
    let bed = Bed::new(1, vec![BedChannel::new(Channel::LS, Some(9))]);
    let frame = Frame {
        tracks: vec![track(9, 0.125), track(3, 0.5)],
        beds: vec![bed],
        objects: vec![object],
        annotations: vec![],
    };
    folder.write_iab("mix", vec![frame; 3]);
    folder
}

#[test]
fn inspect_validate_extract_and_render() {
    let folder = scene();
    folder.says(
        GOOD,
        "inspect mix",
        &["48000 Hz, 24 bit", "3 frames at 24 fps", "Ls", "7  Rain"],
    );
    folder.says(GOOD, "validate mix", &["passes ST 2098-2"]);
    folder.says(
        INVALID,
        "validate mix --profile RDD57",
        &["frame 0 and 2 more up to 2, object 7: it has a gain [RDD 57 O5]"],
    );
    let json: serde_json::Value =
        serde_json::from_str(&folder.run(GOOD, "inspect mix --json")).unwrap();
    assert_eq!(json["frames"], 3);
    assert_eq!(json["objects"][0]["name"], "Rain");

    folder.run(GOOD, "extract mix tracks.wav");
    assert_eq!(
        folder.wav("tracks.wav"),
        [vec![0.5; 6000], vec![0.125; 6000]]
    );
    folder.run(GOOD, "render mix 51.wav --layout 5.1");
    assert_eq!(
        folder.wav("51.wav"),
        [0.0, 0.25, 0.0, 0.0, 0.125, 0.0].map(|level| vec![level; 6000])
    );
}

#[test]
fn converting_to_cinema_lists_its_changes_and_sounds_the_same() {
    let folder = scene();
    folder.says(
        GOOD,
        "convert mix reel.iab --format cinema",
        &["gain is applied", "bed Ls: the format lacks", "renumbered"],
    );
    folder.says(
        GOOD,
        "validate reel.iab --profile rdd57",
        &["0 errors, 0 warnings"],
    );
    folder.run(GOOD, "validate reel.iab --profile rdd29");
    folder.run(GOOD, "render mix before.wav --layout 5.1");
    folder.run(GOOD, "render reel.iab after.wav --layout 5.1");
    assert_eq!(folder.wav("before.wav"), folder.wav("after.wav"));
}

#[test]
fn objects_share_numbers_over_time_but_119_at_once_are_refused() {
    let folder = Folder::new();
    let frame = |ids: std::ops::Range<u32>| Frame {
        tracks: vec![track(1, 0.001)],
        objects: ids
            .map(|id| Object::new(id, Some(1), vec![Pan::default(); SUB_BLOCKS]))
            .collect(),
        ..Frame::default()
    };
    folder.write_iab("many", [frame(0..100), frame(50..160)]);
    folder.says(GOOD, "convert many a.iab --format cinema", &["110 objects"]);
    folder.write_iab("crowd", [frame(0..119)]);
    folder.says(
        FAILED,
        "convert crowd b.iab --format cinema",
        &["119 objects play at once"],
    );
}

#[test]
fn an_output_is_replaced_only_with_force_and_only_by_a_whole_file() {
    let folder = scene();
    folder.write("out.iab", "precious");
    folder.says(
        FAILED,
        "convert mix out.iab",
        &["exists already", "--force"],
    );
    let bytes = folder.bytes("mix");
    let cut_len = bytes.len() - 10;
    folder.write("cut", &bytes[..cut_len]);
    let place = format!("frame 2, byte {cut_len}");
    for command in [
        "convert cut out.iab --force",
        "extract cut out.iab --force",
        "render cut out.iab --layout 2.0 --force",
        "inspect cut",
    ] {
        folder.says(FAILED, command, &[&place, "cut short"]);
    }
    folder.says(
        INVALID,
        "validate cut",
        &["frame 2", &format!("byte {cut_len}")],
    );
    assert_eq!(folder.bytes("out.iab"), b"precious");
    assert_eq!(folder.names(), ["cut", "mix", "out.iab"]);
    folder.run(GOOD, "convert mix out.iab --force --threads 1");
    folder.says(
        FAILED,
        "convert out.iab ./out.iab --force",
        &["is the input too"],
    );
}

#[test]
fn bad_input_names_its_cause() {
    let folder = scene();
    folder.write("empty.iab", "");
    folder.write("text.iab", "hello");
    folder.says(FAILED, "validate empty.iab", &["empty"]);
    folder.says(FAILED, "validate text.iab", &["not an IAB stream"]);
    folder.says(FAILED, "inspect absent.iab", &["cannot read absent.iab"]);
    folder.says(
        FAILED,
        "render mix out.wav --layout 8.1",
        &["unknown layout", "7.1.4"],
    );
    folder.says(
        FAILED,
        "convert mix absent/out.iab",
        &["there is no folder absent"],
    );
}
