//! PMD in and out.

use soffit_pmd::payload::{self, Place, Route};
use soffit_pmd::{Grid, Model, Scheduler};
use soffit_scene::{FrameRate, Timing, sample};

use crate::folder::{Folder, assert_has_all};
use crate::signals::{FRAME_LEN, broadcast_scene, largest_difference, tone};
use crate::{FAILED, GOOD, INVALID};

/// The first of the two channels that carry the bursts, in a file of 16.
const BURSTS: usize = 14;

/// A folder with `in.iab`, which has a bed and so many objects.
fn scene(object_count: u32) -> Folder {
    let folder = Folder::new();
    folder.write_iab("in.iab", broadcast_scene(object_count));
    folder
}

/// Writes `spoilt.wav`, which is `mix.wav` after a change, as floats.
fn spoil(folder: &Folder, change: impl FnOnce(&mut Vec<Vec<f32>>)) {
    let mut channels = folder.wav("mix.wav");
    change(&mut channels);
    folder.write_wav("spoilt.wav", &channels);
}

/// Applies a gain to every channel, from one sample on.
fn turn_down(channels: &mut [Vec<f32>], first_sample: usize, gain: f32) {
    for channel in channels {
        for sample in &mut channel[first_sample..] {
            *sample *= gain;
        }
    }
}

#[test]
fn the_budget_takes_effects_first_then_dialogue_then_the_width_of_the_bed() {
    let folder = scene(6);
    folder.run(GOOD, "render in.iab whole.wav --layout 5.1");
    for (tracks, phrases) in [
        (18, &["6 objects"][..]),
        (16, &["4 objects", "object 5, object 6: there is no track"]),
        (12, &["0 objects", "Anchor"]),
        (8, &["6 bed channels"]),
    ] {
        folder.says(
            GOOD,
            &format!("convert in.iab mix.wav --format pmd --force --tracks {tracks}"),
            phrases,
        );
        assert_eq!(folder.wav("mix.wav").len(), tracks);
        folder.run(GOOD, "render mix.wav back.wav --layout 5.1 --force");
        let back = folder.wav("back.wav").concat();
        let whole = folder.wav("whole.wav").concat();
        assert!(largest_difference(&back, &whole) < 1e-4, "{tracks}");
    }
    folder.says(
        GOOD,
        "convert in.iab mix.wav --format pmd --force --tracks 4",
        &["bed LFE: the layout has no LFE"],
    );
    folder.says(
        FAILED,
        "convert in.iab odd.wav --format pmd --tracks 15",
        &["even number"],
    );
    folder.says(
        FAILED,
        "convert in.iab odd.wav --format pmd --frame-rate 48",
        &["pmd has no 48 fps", "29.97"],
    );
    folder.says(
        FAILED,
        "convert in.iab odd.wav --format adm --tracks 16",
        &["--tracks goes with"],
    );
}

#[test]
fn a_preset_gives_presentations_and_encoder_settings_and_all_comes_back() {
    let folder = scene(3);
    let preset = include_str!("../../../deliver/tests/fixtures/delivery-v1-presentations.toml");
    folder.write("night.toml", preset);
    folder.says(
        GOOD,
        "convert in.iab mix.wav --preset night.toml --timecode 10:00:00:00",
        &["29.97 fps", "loudness of Described", "mix.wav.pmd.xml"],
    );
    folder.says(
        GOOD,
        "inspect mix.wav",
        &[
            "10:00:00:00",
            "English (en): Bed, Anchor, Object 3",
            "on 12 of 12 channels",
            "turnarounds: 1",
        ],
    );
    let xml = folder.text("mix.wav.pmd.xml");
    let phrases = [
        ">5.1 ME + D + O<",
        "<Dialnorm>24<",
        "<PrefDMixMod>LtRt<",
        "<LoRoCMixLev>-4.5dB<",
        ">5.1+2<",
        "5240/1a2b-3c4d",
        ">ATSC<",
    ];
    assert_has_all(&xml, &phrases);
    folder.run(GOOD, "convert mix.wav.pmd.xml model.klv");
    folder.run(GOOD, "convert model.klv model.xml");
    assert_eq!(folder.text("model.xml"), xml);
    folder.says(
        FAILED,
        "render model.klv none.wav --layout 2.0",
        &["metadata without audio"],
    );
    folder.says(
        GOOD,
        "convert mix.wav english.mxf --format cinema --presentation english",
        &["2 objects", "only this presentation", "30 fps"],
    );
    folder.says(
        FAILED,
        "render mix.wav none.wav --layout 2.0 --presentation French",
        &["no presentation \"French\"", "2 \"Described\""],
    );
    folder.says(
        FAILED,
        "convert mix.wav twice.wav --preset night.toml",
        &["presentations of its own"],
    );
    folder.says(
        GOOD,
        "recover mix.wav again.wav",
        &["loudness of Described"],
    );
    assert_eq!(folder.wav("again.wav")[..11], folder.wav("mix.wav")[..11]);
}

#[test]
fn damage_is_named_with_its_frame() {
    let folder = scene(2);
    folder.run(GOOD, "convert in.iab mix.wav --format pmd");
    let fails = |phrases: &[&str]| {
        folder.says(INVALID, "validate spoilt.wav", phrases);
        folder.says(FAILED, "render spoilt.wav none.wav --layout 2.0", phrases);
    };
    spoil(&folder, |channels| {
        channels[BURSTS][3 * FRAME_LEN + 50] += 1.0 / 4096.0
    });
    fails(&["frame 3", "CRC"]);
    spoil(&folder, |channels| turn_down(channels, 0, 0.5));
    fails(&["frame 0", "gain has been changed by -6.0 dB"]);
    spoil(&folder, |channels| turn_down(channels, 5 * FRAME_LEN, 0.9));
    fails(&["frame 5", "gain has been changed by -0.9 dB"]);
    spoil(&folder, |channels| *channels = channels.split_off(4));
    fails(&[
        "frame 0",
        "object 1",
        "track 11, which is not an audio track",
    ]);
    // Without its first burst, a frame has motion for an object that it never defines.
    spoil(&folder, |channels| {
        for channel in &mut channels[BURSTS..] {
            channel[2 * FRAME_LEN..][..160].fill(0.0);
        }
    });
    folder.says(
        INVALID,
        "validate spoilt.wav",
        &["frame 2", "object 2, which is missing"],
    );
    let xml = folder.text("mix.wav.pmd.xml");
    folder.write("bad.xml", xml.replace("<Element>2<", "<Element>77<"));
    folder.says(
        INVALID,
        "validate bad.xml",
        &["line ", "element 77, which is missing"],
    );
}

#[test]
fn a_recording_that_starts_and_ends_within_frames_keeps_its_motion() {
    let folder = scene(2);
    folder.run(GOOD, "convert in.iab mix.wav --format pmd");
    spoil(&folder, |channels| {
        for channel in channels {
            *channel = channel[750..23_100].to_vec();
        }
    });
    let x_of_second_object = |name| -> Vec<f32> {
        let frames = folder.frames(name);
        let pans = frames.iter().flat_map(|frame| &frame.objects[1].pans);
        pans.map(|pan| pan.position[0]).collect()
    };
    let whole = x_of_second_object("mix.wav");
    let recorded = x_of_second_object("spoilt.wav");
    // The 750 samples that are missing at the start are three sub blocks.
    assert_eq!(recorded[5..85], whole[8..88]);
    // PMD has 1022 steps from wall to wall, so rounding is off by half of one at most.
    for (block, x) in whole.into_iter().enumerate() {
        assert!((x - block as f32 / 96.0).abs() <= 0.51 / 1022.0, "{block}");
    }
    folder.says(GOOD, "validate spoilt.wav", &["0 errors"]);
}

/// A model with a presentation each for a derived bed (2), a diverged object (3) and an object as
/// large as the room (4). All values are the codes of the payloads.
fn model_of_rare_features() -> Model {
    const UNITY: u16 = 51;
    const MINUS_6_DB: u16 = 39;
    const MUTED: u16 = 0;
    let route = |target, source, gain| Route {
        target,
        source,
        gain,
    };
    let source_bed = payload::Bed {
        id: 1,
        speaker_config: 1,
        source_abd_id: None,
        routes: vec![
            route(1, 2, UNITY),
            route(2, 2, MUTED),
            route(3, 1, MINUS_6_DB),
        ],
    };
    let derived_bed = payload::Bed {
        id: 2,
        speaker_config: 0,
        source_abd_id: Some(1),
        routes: vec![
            route(1, 1, UNITY),
            route(1, 3, UNITY),
            route(2, 3, MINUS_6_DB),
        ],
    };
    let on_front_wall = |id, x| payload::Object {
        id,
        class: 3,
        place: Place { x, y: 1023, z: 512 },
        source: 1,
        gain: UNITY,
        ..Default::default()
    };
    let diverged = payload::Object {
        diverge: 1,
        ..on_front_wall(3, 1)
    };
    let large = payload::Object {
        size: 31,
        ..on_front_wall(4, 512)
    };
    let presentation = |id| payload::Presentation {
        id,
        speaker_config: 2,
        lang: "en".into(),
        elements: vec![id],
    };
    Model {
        beds: vec![source_bed, derived_bed],
        objects: vec![diverged, large],
        presentations: (2..=4).map(presentation).collect(),
        ..Default::default()
    }
}

#[test]
fn divergence_size_and_derived_beds_are_rendered() {
    const LFE: usize = 3;
    let mut scheduler = Scheduler::new(Grid(FrameRate::Fps25), 1);
    let words = scheduler.frame(&model_of_rare_features(), 0).unwrap();
    let bursts = words
        .iter()
        .map(|&word| sample::to_float(word, 24))
        .collect();
    let folder = Folder::new();
    folder.write_wav("in.wav", &[vec![0.5; 1920], vec![0.125; 1920], bursts]);
    // This gives each loudspeaker's level in thousandths of full scale.
    let levels = |presentation: u32| -> Vec<i32> {
        folder.run(
            GOOD,
            &format!("render in.wav out.wav --layout 5.1 --force --presentation {presentation}"),
        );
        let feeds = folder.wav("out.wav");
        feeds
            .iter()
            .map(|feed| (feed[1000] * 1000.0).round() as i32)
            .collect()
    };
    assert_eq!(levels(2), [376, 126, 0, 0, 0, 0]);
    assert_eq!(levels(3), [354, 354, 0, 0, 0, 0]);
    for (speaker, level) in levels(4).into_iter().enumerate() {
        assert_eq!(level > 50, speaker != LFE, "loudspeaker {speaker}");
    }
}

#[test]
fn a_drop_frame_start_becomes_the_time_of_day_that_it_stands_for() {
    let folder = scene(2);
    folder.run(
        GOOD,
        "convert in.iab mix.wav --format pmd --frame-rate 29.97 --timecode 01:00:00;00",
    );
    folder.says(GOOD, "inspect mix.wav", &["(01:00:00;00 to 01:00:00;15)"]);
    // That is 107,892 frames of 8008 ticks, at 240,000 ticks a second.
    folder.says(
        GOOD,
        "inspect mix.wav --fields",
        &["\"timestamp\":863999136"],
    );
    folder.says(
        FAILED,
        "convert in.iab no.wav --format pmd --frame-rate 25 --timecode 01:00:00;00",
        &["drop-frame", "25 fps"],
    );
}

#[test]
fn a_file_of_very_few_frames_reads_back_at_its_own_rate() {
    let folder = Folder::new();
    for (rate, frame_len) in [
        ("23.976", 2002),
        ("29.97", 1601),
        ("30", 1600),
        ("59.94", 800),
        ("60", 800),
        ("119.88", 400),
        ("120", 400),
    ] {
        for frames in 1..=5 {
            folder.write_wav("in.wav", &[tone(500.0, 48_000, frames * frame_len, 0.1)]);
            folder.says(
                GOOD,
                &format!("convert in.wav mix.wav --format pmd --force --frame-rate {rate}"),
                &["verified"],
            );
            folder.says(GOOD, "inspect mix.wav", &[&format!(" at {rate} fps")]);
        }
    }
}

#[test]
fn a_bed_that_is_set_too_wide_for_the_budget_is_named_as_the_cause() {
    let folder = scene(2);
    let preset = "format = \"pmd\"\n[pmd]\ntracks = 8\nbed = \"5.1.4\"\n";
    folder.write("wide.toml", preset);
    folder.says(
        FAILED,
        "convert in.iab mix.wav --preset wide.toml",
        &["at least 12 tracks", "the bed is set to 5.1.4"],
    );
}

/// At these rates a frame has no whole number of samples, so the lengths of frames repeat every
/// five. A range starts that cycle anew, wherever the input's had got to.
#[test]
fn a_range_keeps_every_sample_from_each_frame_of_the_five_frame_cycle() {
    const FRAMES: i64 = 12;
    for rate in ["29.97", "59.94", "119.88"] {
        let timing = Timing {
            sample_rate: 48_000,
            frame_rate: rate.parse().unwrap(),
        };
        let start_of = |frame| timing.frame_start(frame) as usize;
        // No sample is silent and no two are alike, so a gap or a shift of any length shows.
        let ramp = |first: i32| -> Vec<f32> {
            let values = (first..).take(start_of(FRAMES));
            values.map(|value| sample::to_float(value, 24)).collect()
        };
        let stereo = [ramp(1_000_000), ramp(-1_000_000)];
        let folder = Folder::new();
        folder.write_wav("stereo.wav", &stereo);
        let format = "--format pmd --tracks 4";
        folder.run(
            GOOD,
            &format!("convert stereo.wav in.wav {format} --frame-rate {rate}"),
        );

        for start in 0..5 {
            for end in [9, FRAMES] {
                let range = format!("--start 00:00:00:{start:02} --end 00:00:00:{end:02}");
                let also = "--also 2.0=fold.wav";
                folder.run(
                    GOOD,
                    &format!("convert in.wav out.wav {format} {range} {also} --force"),
                );
                for name in ["out.wav", "fold.wav"] {
                    let case = format!("{name} at {rate} fps, {range}");
                    let channels = folder.wav(name);
                    for (index, whole) in stereo.iter().enumerate() {
                        let wanted = &whole[start_of(start)..start_of(end)];
                        assert!(channels[index].starts_with(wanted), "{case}");
                        // Only silence may follow, to fill the last frame.
                        let padding = &channels[index][wanted.len()..];
                        assert!(padding.len() <= timing.frame_len(0), "{case}");
                        assert_eq!(sample::peak(padding), 0.0, "{case}");
                    }
                }
            }
        }
    }
}
