use soffit_scene::{
    HeadTracking, Headphones, StereoDownmix, SurroundDownmix, TrimLayout, TrimUse, Trims,
};

use super::*;

/// Where the payloads lie in a chunk that has only the two segments.
const MASTER_AT: usize = 7;
const SUPPLEMENTAL_AT: usize = MASTER_AT + 248 + 4;

fn every_setting() -> Settings {
    let mut trims = Trims::default();
    trims.surround = -3.0;
    trims.height = -6.0;
    trims.overhead_balance = 1.0;
    trims.ear_balance = -1.0;
    let mut playback = Playback::default();
    playback.surround_downmix = Some(SurroundDownmix::RoomBalance);
    playback.stereo_downmix = Some(StereoDownmix::Direct);
    playback.phase_shift = Some(true);
    playback.trims.insert(TrimLayout::Surround5_1, trims);
    let mut narrator = SoundSettings::default();
    narrator.headphones = Headphones::Mid;
    narrator.head_tracking = HeadTracking::Head;
    narrator.trims = TrimUse::Bypassed;
    Settings {
        frame_rate: Some(FrameRate::Fps29_97),
        is_drop_frame: true,
        first_frame_of_action: Some(3723.125),
        playback,
        tracks: vec![SoundSettings::default(), narrator],
    }
}

#[test]
fn each_setting_has_its_place_and_code() {
    let chunk = write(&every_setting(), None);
    let master = &chunk[MASTER_AT..];
    assert_eq!(master[111], 4);
    // One hour, two minutes, and 312,500 ticks.
    assert_eq!(master[112..118], [1, 2, 0xB4, 0xC4, 0x04, 0]);
    assert_eq!(master[139], 0x41);
    assert_eq!(master[152], 0x81);
    let supplemental = &chunk[SUPPLEMENTAL_AT..];
    assert_eq!(supplemental[7], 1, "the trims for 2.0 are automatic");
    assert_eq!(
        supplemental[22..37],
        [
            0, 0, 0, 0, 0, 0, 0, 0x40, 0xC0, 0, 0, 0xC0, 0xC0, 0x7F, 0xFF
        ]
    );
    assert_eq!(supplemental[142..146], [0, 1, 0x84, 0x43]);

    let reading = read(&chunk, 2);
    assert_eq!(reading.settings, every_setting());
    assert_eq!(reading.faults, [""; 0]);
    assert_eq!(reading.not_understood, [""; 0]);
}

#[test]
fn what_is_unexplained_stays_but_the_tool_is_named_anew() {
    let mut master = write(&every_setting(), None)[MASTER_AT..][..248].to_vec();
    master[..32].fill(b'x');
    master[111] |= 0x20;
    master[134] = 0xF0;
    master[139] = 0x03;
    let pattern = segments::join(&[
        Segment {
            id: 7,
            payload: &[1, 2, 3],
        },
        Segment {
            id: 9,
            payload: &master,
        },
    ]);

    let chunk = write(&read(&pattern, 2).settings, Some(&pattern));
    let written = segments::split(&chunk, &mut Vec::new());
    assert_eq!(segments::find(&written, 7), Some([1, 2, 3].as_slice()));
    let new_master = segments::find(&written, 9).unwrap();
    assert!(new_master.starts_with(b"Created with Soffit\0"));
    assert_eq!(new_master[99..], master[99..]);
}

#[test]
fn an_unknown_code_is_told() {
    let mut chunk = write(&every_setting(), None);
    chunk[MASTER_AT + 152] = 0x87;
    chunk[SUPPLEMENTAL_AT + 145] = 0x87;
    let reading = read(&chunk, 3);
    assert_eq!(
        reading.not_understood,
        ["warp mode 7", "headphone setting 0x87 of track 2"]
    );
    assert_eq!(
        reading.faults,
        [
            "segment 9 has a wrong checksum",
            "segment 10 has a wrong checksum",
            "it has settings for 2 tracks, not 3"
        ]
    );
}

#[test]
fn any_damaged_chunk_can_be_read_and_gives_a_sound_one() {
    let whole = write(&every_setting(), None);
    for place in 0..whole.len() {
        let mut changed = whole.clone();
        changed[place] ^= 0xFF;
        for damaged in [&whole[..place], &changed] {
            let rewritten = write(&read(damaged, 2).settings, Some(damaged));
            assert_eq!(read(&rewritten, 2).faults, [""; 0], "byte {place}");
        }
    }
}
