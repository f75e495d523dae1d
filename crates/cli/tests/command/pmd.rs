//! PMD in and out.

use soffit_scene::{Bed, BedChannel, Channel, Content, Description, Object, Pan, Track};

use crate::*;

/// A 7.1.2 bed and so many objects, of which the first is dialogue and the second moves. Track n is a sine of 100 n Hz.
pub fn scene(folder: &Folder, objects: u32) {
    let frame = |index: usize| {
        let track = |id: u32| Track {
            id,
            samples: tone(100.0 * f64::from(id), 48_000, 2000 * (index + 1), 0.02)
                .split_off(2000 * index),
        };
        let object = |id: u32| {
            let pans = (0..8)
                .map(|block| {
                    Pan::at([
                        if id == 2 {
                            (8 * index + block) as f32 / 96.0
                        } else {
                            0.5
                        },
                        0.0,
                        0.0,
                    ])
                })
                .collect();
            let content = if id == 1 {
                Content::DIALOGUE
            } else {
                Content::default()
            };
            Object {
                description: Description {
                    content,
                    name: (id == 1).then(|| "Anchor".into()),
                },
                ..Object::new(id, Some(10 + id), pans)
            }
        };
        let bed = Bed::new(
            1,
            Channel::BED
                .into_iter()
                .zip(1..)
                .map(|(channel, id)| BedChannel::new(channel, Some(id)))
                .collect(),
        );
        Frame {
            tracks: (1..=10 + objects).map(track).collect(),
            beds: vec![bed],
            objects: (1..=objects).map(object).collect(),
            annotations: Vec::new(),
        }
    };
    folder.write_iab("in.iab", TIMING, (0..12).map(frame));
}

/// `mix.wav`, changed and written as floats.
fn spoil(folder: &Folder, change: impl FnOnce(&mut Vec<Vec<f32>>)) {
    let mut channels = folder.wav("mix.wav");
    change(&mut channels);
    folder.write_wav("spoilt.wav", 48_000, 0, &channels, &[]);
}

#[test]
fn the_budget_takes_effects_first_then_dialogue_then_the_width_of_the_bed() {
    let folder = Folder::new();
    scene(&folder, 6);
    folder.run(0, "render in.iab whole.wav --layout 5.1");
    for (tracks, words) in [
        (18, &["6 objects"][..]),
        (16, &["4 objects", "object 5, object 6: there is no track"]),
        (12, &["0 objects", "Anchor"]),
        (8, &["6 bed channels"]),
    ] {
        folder.says(
            0,
            &format!("convert in.iab mix.wav --format pmd --force --tracks {tracks}"),
            words,
        );
        assert_eq!(folder.wav("mix.wav").len(), tracks);
        folder.run(0, "render mix.wav back.wav --layout 5.1 --force");
        let pairs = folder
            .wav("back.wav")
            .concat()
            .into_iter()
            .zip(folder.wav("whole.wav").concat());
        assert!(
            pairs.fold(0f32, |most, (a, b)| most.max((a - b).abs())) < 1e-4,
            "{tracks}"
        );
    }
    folder.says(
        0,
        "convert in.iab mix.wav --format pmd --force --tracks 4",
        &["bed LFE: the layout has no LFE"],
    );
    folder.says(
        2,
        "convert in.iab odd.wav --format pmd --tracks 15",
        &["even number"],
    );
    folder.says(
        2,
        "convert in.iab odd.wav --format pmd --frame-rate 48",
        &["pmd has no 48 fps", "29.97"],
    );
    folder.says(
        2,
        "convert in.iab odd.wav --format adm --tracks 16",
        &["--tracks goes with"],
    );
}

#[test]
fn a_preset_gives_presentations_and_encoder_settings_and_all_comes_back() {
    let folder = Folder::new();
    scene(&folder, 3);
    std::fs::write(
        folder.path("night.toml"),
        include_str!("../../../deliver/tests/fixtures/delivery-v1-presentations.toml"),
    )
    .unwrap();
    folder.says(
        0,
        "convert in.iab mix.wav --preset night.toml --timecode 10:00:00:00",
        &["29.97 fps", "loudness of Described", "mix.wav.pmd.xml"],
    );
    folder.says(
        0,
        "inspect mix.wav",
        &[
            "10:00:00:00",
            "English (en): Bed, Anchor, Object 3",
            "on 12 of 12 channels",
            "turnarounds: 1",
        ],
    );
    let xml = std::fs::read_to_string(folder.path("mix.wav.pmd.xml")).unwrap();
    for words in [
        ">5.1 ME + D + O<",
        "<Dialnorm>24<",
        "<PrefDMixMod>LtRt<",
        "<LoRoCMixLev>-4.5dB<",
        ">5.1+2<",
        "5240/1a2b-3c4d",
        ">ATSC<",
    ] {
        assert!(xml.contains(words), "no {words} in {xml}");
    }
    folder.run(0, "convert mix.wav.pmd.xml model.klv");
    folder.run(0, "convert model.klv model.xml");
    assert_eq!(
        std::fs::read_to_string(folder.path("model.xml")).unwrap(),
        xml
    );
    folder.says(
        2,
        "render model.klv none.wav --layout 2.0",
        &["metadata without audio"],
    );
    folder.says(
        0,
        "convert mix.wav english.mxf --format cinema --presentation english",
        &["2 objects", "only this presentation", "30 fps"],
    );
    folder.says(
        2,
        "render mix.wav none.wav --layout 2.0 --presentation French",
        &["no presentation \"French\"", "2 \"Described\""],
    );
    folder.says(
        2,
        "convert mix.wav twice.wav --preset night.toml",
        &["presentations of its own"],
    );
    folder.says(0, "recover mix.wav again.wav", &["loudness of Described"]);
    assert_eq!(folder.wav("again.wav")[..11], folder.wav("mix.wav")[..11]);
}

#[test]
fn damage_is_named_with_its_frame() {
    let folder = Folder::new();
    scene(&folder, 2);
    folder.run(0, "convert in.iab mix.wav --format pmd");
    let fails = |words: &[&str]| {
        folder.says(1, "validate spoilt.wav", words);
        folder.says(2, "render spoilt.wav none.wav --layout 2.0", words);
    };
    spoil(&folder, |channels| channels[14][6000 + 50] += 1.0 / 4096.0);
    fails(&["frame 3", "CRC"]);
    spoil(&folder, |channels| {
        channels
            .iter_mut()
            .flatten()
            .for_each(|sample| *sample *= 0.5)
    });
    fails(&["frame 0", "gain has been changed by -6.0 dB"]);
    spoil(&folder, |channels| {
        channels
            .iter_mut()
            .for_each(|own| own[10_000..].iter_mut().for_each(|sample| *sample *= 0.9))
    });
    fails(&["frame 5", "gain has been changed by -0.9 dB"]);
    spoil(&folder, |channels| drop(channels.drain(..4)));
    fails(&[
        "frame 0",
        "object 1",
        "track 11, which is not an audio track",
    ]);
    // Without its first burst, a frame has motion for an object that it never defines.
    spoil(&folder, |channels| {
        channels[14..]
            .iter_mut()
            .for_each(|own| own[4000..4160].fill(0.0))
    });
    folder.says(
        1,
        "validate spoilt.wav",
        &["frame 2", "object 2, which is missing"],
    );
    let xml = std::fs::read_to_string(folder.path("mix.wav.pmd.xml")).unwrap();
    std::fs::write(
        folder.path("bad.xml"),
        xml.replace("<Element>2<", "<Element>77<"),
    )
    .unwrap();
    folder.says(
        1,
        "validate bad.xml",
        &["line ", "element 77, which is missing"],
    );
}

#[test]
fn a_recording_that_starts_and_ends_within_frames_keeps_its_motion() {
    let folder = Folder::new();
    scene(&folder, 2);
    folder.run(0, "convert in.iab mix.wav --format pmd");
    spoil(&folder, |channels| {
        channels
            .iter_mut()
            .for_each(|own| *own = own[750..23_100].to_vec())
    });
    let xs = |name| {
        folder
            .frames(name)
            .iter()
            .flat_map(|frame| frame.objects[1].pans.clone())
            .map(|pan| pan.position[0])
            .collect::<Vec<_>>()
    };
    assert_eq!(xs("spoilt.wav")[5..85], xs("mix.wav")[8..88]);
    assert!(
        xs("mix.wav")
            .iter()
            .zip(0..)
            .all(|(x, block)| (x - block as f32 / 96.0).abs() <= 0.51 / 1022.0)
    );
    folder.says(0, "validate spoilt.wav", &["0 errors"]);
}

#[test]
fn divergence_size_and_derived_beds_are_rendered() {
    use soffit_pmd::payload::{self, Place, Route};
    let route = |target, source, gain| Route {
        target,
        source,
        gain,
    };
    let object = |id, diverge, size, x| payload::Object {
        id,
        class: 3,
        place: Place { x, y: 1023, z: 512 },
        diverge,
        size,
        source: 1,
        gain: 51,
        ..Default::default()
    };
    let model = soffit_pmd::Model {
        beds: vec![
            payload::Bed {
                id: 1,
                speaker_config: 1,
                source_abd_id: None,
                routes: vec![route(1, 2, 51), route(2, 2, 0), route(3, 1, 39)],
            },
            payload::Bed {
                id: 2,
                speaker_config: 0,
                source_abd_id: Some(1),
                routes: vec![route(1, 1, 51), route(1, 3, 51), route(2, 3, 39)],
            },
        ],
        objects: vec![object(3, 1, 0, 1), object(4, 0, 31, 512)],
        presentations: (2..=4)
            .map(|id| payload::Presentation {
                id,
                speaker_config: 2,
                lang: "en".into(),
                elements: vec![id],
            })
            .collect(),
        ..Default::default()
    };
    let words = soffit_pmd::Scheduler::new(soffit_pmd::Grid(FrameRate::Fps25), 1)
        .frame(&model, 0)
        .unwrap();
    let folder = Folder::new();
    folder.write_wav(
        "in.wav",
        48_000,
        0,
        &[
            vec![0.5; 1920],
            vec![0.125; 1920],
            words
                .iter()
                .map(|&word| soffit_scene::sample::to_float(word, 24))
                .collect(),
        ],
        &[],
    );
    let levels = |presentation: u32| {
        folder.run(
            0,
            &format!("render in.wav out.wav --layout 5.1 --force --presentation {presentation}"),
        );
        folder
            .wav("out.wav")
            .iter()
            .map(|own| (own[1000] * 1000.0).round() as i32)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [levels(2), levels(3)],
        [[376, 126, 0, 0, 0, 0], [354, 354, 0, 0, 0, 0]]
    );
    assert!(
        levels(4)
            .iter()
            .enumerate()
            .all(|(speaker, &level)| (level > 50) == (speaker != 3))
    );
}

#[test]
fn a_drop_frame_start_becomes_the_time_of_day_that_it_stands_for() {
    let folder = Folder::new();
    scene(&folder, 2);
    folder.run(
        0,
        "convert in.iab mix.wav --format pmd --frame-rate 29.97 --timecode 01:00:00;00",
    );
    folder.says(
        0,
        "inspect mix.wav",
        &["(00:59:56:12 to ", "or drop-frame 01:00:00;00 to "],
    );
    // 107,892 frames of 8008 ticks, at 240,000 a second.
    folder.says(0, "inspect mix.wav --fields", &["\"timestamp\":863999136"]);
    folder.says(
        2,
        "convert in.iab no.wav --format pmd --frame-rate 25 --timecode 01:00:00;00",
        &["drop-frame", "25 fps"],
    );
}

#[test]
fn a_file_of_very_few_frames_reads_back_at_its_own_rate() {
    let folder = Folder::new();
    for (rate, frame) in [
        ("23.976", 2002),
        ("29.97", 1601),
        ("30", 1600),
        ("59.94", 800),
        ("60", 800),
        ("119.88", 400),
        ("120", 400),
    ] {
        for frames in 1..=5 {
            folder.write_wav(
                "in.wav",
                48_000,
                0,
                &[tone(500.0, 48_000, frames * frame, 0.1)],
                &[],
            );
            folder.says(
                0,
                &format!("convert in.wav mix.wav --format pmd --force --frame-rate {rate}"),
                &["verified"],
            );
            folder.says(0, "inspect mix.wav", &[&format!(" at {rate} fps")]);
        }
    }
}

#[test]
fn a_bed_that_is_set_too_wide_for_the_budget_is_named_as_the_cause() {
    let folder = Folder::new();
    scene(&folder, 2);
    std::fs::write(
        folder.path("wide.toml"),
        "format = \"pmd\"\n[pmd]\ntracks = 8\nbed = \"5.1.4\"\n",
    )
    .unwrap();
    folder.says(
        2,
        "convert in.iab mix.wav --preset wide.toml",
        &["at least 12 tracks", "the bed is set to 5.1.4"],
    );
}
