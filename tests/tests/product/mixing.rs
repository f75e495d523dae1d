//! What each control does to the master and to the monitor.

use std::sync::Arc;

use soffit_host::signal::{constant, hash, mono, multi};
use soffit_host::{Block, Kind, Product};
use soffit_scene::{Channel, ZONE_SETS};

use crate::*;

#[test]
fn sources_pass_their_audio_on_and_a_new_master_plays_the_mean_in_stereo() {
    let mut studio = new_studio(300);
    studio.add(Kind::Panner, "", &[], multi(1, 24)).unwrap();
    studio
        .add(Kind::Bed, "", &[("Mute", "On")], multi(5, 24))
        .unwrap();
    studio.add_master(None).unwrap();
    let block = Block::playing(0, 300);
    assert_eq!(
        studio.tracks[0].run(block).unwrap(),
        noise_tracks([1, 2], 24, 0..300)
    );
    assert_eq!(
        studio.tracks[1].run(block).unwrap(),
        noise_tracks(5..15, 24, 0..300)
    );

    // What reaches the Master's input must not be heard.
    let heard = run_master_on(&mut studio, block, vec![vec![0.7; 300]; 2]);
    let centred: Vec<f32> = (0..300)
        .map(|at| (noise(1, at, 24) + noise(2, at, 24)) / 2.0 * 0.5f32.sqrt())
        .collect();
    let mut wanted = vec![vec![0.0; 300]; 16];
    wanted[..2].fill(centred);
    assert!(difference_db(&heard, &wanted) < -130.0);
}

#[test]
fn inputs_and_pairs() {
    let mut studio = new_studio(512);
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    studio
        .add(Kind::Panner, "Left", &[("Input", "Left")], multi(10, 24))
        .unwrap();
    studio
        .add(
            Kind::Panner,
            "Pad",
            &[("Input", "Stereo pair"), ("Width", "50"), ("X", "40")],
            multi(20, 24),
        )
        .unwrap();
    studio
        .add(Kind::Panner, "Größe", &[("Input", "Right")], multi(30, 24))
        .unwrap();
    studio.play(0..4000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_clean(&report);
    assert_change(&report, &["Größe", "description"]);
    assert!(extract(&studio, REEL) == noise_tracks([10, 20, 21, 31], 24, 0..4000));
    let frame = &frames_of(&studio, REEL)[0];
    assert_eq!(object_names(frame), ["Left", "Pad L", "Pad R", "Grosse"]);
    let pair_x = [1, 2].map(|object| frame.objects[object].pans[0].position[0]);
    assert_near(&pair_x, &[0.15, 0.65], 1e-4);
}

#[test]
fn every_bed_layout_and_order_reaches_its_labels() {
    use Channel as C;
    let cases: [(&str, &str, &[Channel]); 5] = [
        ("2.0", "Film", &[C::L, C::R]),
        ("5.1", "Film", &[C::L, C::C, C::R, C::LRS, C::RRS, C::LFE]),
        (
            "7.1",
            "WAV",
            &[C::L, C::R, C::C, C::LFE, C::LRS, C::RRS, C::LSS, C::RSS],
        ),
        (
            "7.0.2",
            "SMPTE",
            &[
                C::L,
                C::R,
                C::C,
                C::LSS,
                C::RSS,
                C::LRS,
                C::RRS,
                C::LTS,
                C::RTS,
            ],
        ),
        (
            "7.1.2",
            "Film",
            &[
                C::L,
                C::C,
                C::R,
                C::LSS,
                C::RSS,
                C::LRS,
                C::RRS,
                C::LFE,
                C::LTS,
                C::RTS,
            ],
        ),
    ];
    for (layout, order, labels) in cases {
        let mut studio = new_studio(512);
        studio.add_master(Some(&preset("cinema", ""))).unwrap();
        studio
            .add(
                Kind::Bed,
                "",
                &[("Layout", layout), ("Channel order", order)],
                multi(0, 24),
            )
            .unwrap();
        studio.play(0..2000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        let frame = &frames_of(&studio, REEL)[0];
        for channel in &frame.beds[0].channels {
            let input = labels.iter().position(|&label| label == channel.channel);
            let wanted = input.map(|input| noise_track(input as u64, 24, 0..2000));
            assert!(
                frame.samples(channel.track) == wanted.as_deref(),
                "{layout} {order} {}",
                channel.channel
            );
        }
    }
}

#[test]
fn panning_into_the_bed_and_the_lfe_send_use_no_object() {
    let mut studio = new_studio(512);
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    let settings = [
        ("Send as", "Bed"),
        ("X", "0"),
        ("Y", "50"),
        ("LFE send", "-20 dB"),
    ];
    studio
        .add(Kind::Panner, "", &settings, constant(0.5))
        .unwrap();
    studio.play(0..2000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let frame = &frames_of(&studio, REEL)[0];
    let level = |index: usize| frame.samples(frame.beds[0].channels[index].track).unwrap()[1000];
    assert_eq!(frame.objects.len(), 0);
    assert_eq!(frame.tracks.len(), 2);
    // The fifth channel of the bed is the left side surround, and the fourth is the LFE.
    assert_eq!(level(4), 0.5);
    assert!((level(3) - 0.05).abs() < 1e-6);
}

/// Adds tracks on which every parameter is in use and moving.
fn add_busy_tracks(studio: &mut Studio) {
    const CONTINUOUS: [&str; 10] = [
        "X",
        "Y",
        "Z",
        "Spread",
        "Gain",
        "Decorrelation",
        "LFE send",
        "Width",
        "Zone left wall",
        "Zone screen centre",
    ];
    let bed = studio
        .add(Kind::Bed, "Bed", &[("Gain", "-3")], multi(0, 20))
        .unwrap();
    bed.automate(3100, "Gain", 0.5);
    for (seed, route, input) in [
        (20, "Object", "Mono"),
        (21, "Object", "Stereo pair"),
        (22, "Bed", "Stereo pair"),
    ] {
        let settings = [("Send as", route), ("Input", input), ("Mono from", "Mean")];
        let track = studio
            .add(Kind::Panner, "Busy", &settings, multi(seed * 2, 20))
            .unwrap();
        for (index, position) in (0..16_000).step_by(173).enumerate() {
            let random = hash(seed, position);
            let continuous = CONTINUOUS[index % CONTINUOUS.len()];
            track.automate(position, continuous, (random % 1000) as f64 / 999.0);

            // The stepped parameters are mostly off, so that the track is mostly heard.
            let (stepped, steps) = [("Mute", 2), ("Snap", 2), ("Zone set", 12)][index % 3];
            let step = if index % 5 == 0 {
                random / 1000 % steps
            } else {
                0
            };
            track.automate(position, stepped, step as f64);
        }
    }
}

#[test]
fn the_monitor_nulls_against_the_file_in_every_format_layout_and_rate() {
    for (format, frame_rate, sample_rate, layout) in [
        ("cinema", "24", 48_000, "2.0"),
        ("cinema", "25", 48_000, "5.1"),
        ("cinema", "60", 48_000, "7.1"),
        ("imf", "23.976", 48_000, "5.1.2"),
        ("imf", "23.976", 96_000, "5.1.4"),
        ("iab", "23.976", 48_000, "7.1.2"),
        ("iab", "120", 48_000, "7.1.4"),
        ("iab", "30", 96_000, "9.1.6"),
    ] {
        let mut studio = new_studio(333);
        studio.sample_rate = sample_rate;
        add_busy_tracks(&mut studio);
        let delivery = preset(format, &format!("frame_rate = \"{frame_rate}\""));
        let master = studio.add_master(Some(&delivery)).unwrap();
        master.set("Layout", layout).unwrap();
        let timing = soffit_scene::Timing {
            sample_rate,
            frame_rate: frame_rate.parse().unwrap(),
        };
        let end_of_last_frame = timing.frame_start(timing.frames_for(16_000));
        let heard = studio.play(0..end_of_last_frame).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, layout, &heard);
    }
}

#[test]
fn cinema_takes_the_nearest_thing_and_says_so_while_iab_carries_it() {
    for format in ["cinema", "iab"] {
        let mut studio = new_studio(512);
        studio.add_master(Some(&preset(format, ""))).unwrap();
        let settings = [
            ("Gain", "-6.0206"),
            ("Decorrelation", "60"),
            ("Snap", "On"),
            ("Zone set", "No sides"),
            ("Zone overhead left", "20"),
            ("Zone overhead right", "20"),
        ];
        studio
            .add(Kind::Panner, "Rain", &settings, constant(0.5))
            .unwrap();
        studio.play(0..2000).unwrap();
        let report = studio.finish(REEL).unwrap();
        let pan = frames_of(&studio, REEL)[0].objects[0].pans[7];
        let level = extract(&studio, REEL)[0][0];
        assert_eq!(pan.snap, Some(1.0));
        if format == "cinema" {
            // The gain has gone into the samples.
            assert_eq!(pan.gain, 1.0);
            assert!((level - 0.25).abs() < 1e-4);
            assert_eq!(pan.decorrelation, 1.0);
            assert_eq!(pan.zones, ZONE_SETS[4].gains);
            for kind in ["gain", "zones", "decorrelation"] {
                assert_change(&report, &[kind, "Rain"]);
            }
        } else {
            assert_eq!(pan.gain, 0.5);
            assert_eq!(level, 0.5);
            assert_eq!(pan.decorrelation, 0.6);
            assert_eq!(pan.zones[7], 205.0 / 1023.0);
            assert_eq!(report["changes"], json!([]));
        }
    }
}

#[test]
fn silence_costs_no_element_in_cinema_and_is_kept_in_imf() {
    for (format, tracks) in [("cinema", [1, 0]), ("imf", [12, 12])] {
        let mut studio = new_studio(500);
        studio.add_master(Some(&preset(format, ""))).unwrap();
        studio.add(Kind::Panner, "", &[], constant(0.0)).unwrap();
        let track = studio.add(Kind::Panner, "", &[], mono(1, 24)).unwrap();
        track.automate(1000, "Mute", 1.0);
        studio.play(0..4000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        let frames = frames_of(&studio, REEL);
        assert_eq!([0, 1].map(|index| frames[index].tracks.len()), tracks);
        let ids: Vec<_> = frames[1].objects.iter().map(|object| object.id).collect();
        assert_eq!(ids, [1, 2]);
    }
}

#[test]
fn overs_are_clipped_and_nan_is_silence_and_both_are_reported() {
    let mut studio = new_studio(500);
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    let signal = |_, position: i64| match position {
        2100 => 1.5,
        2101 => f32::NAN,
        2102 => f32::NEG_INFINITY,
        2103 => 1e-40,
        _ => 0.25f32,
    };
    studio
        .add(Kind::Panner, "Wild", &[], Arc::new(signal))
        .unwrap();
    let heard = studio.play(0..4000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_warning(&report, &["Wild", "2 samples were clipped", "00:00:00:01"]);
    assert_warning(&report, &["Wild", "NaN", "00:00:00:01"]);
    assert_eq!(
        extract(&studio, REEL)[0][2099..2105],
        [0.25, 1.0 - 0.5f32.powi(23), 0.0, -1.0, 0.0, 0.25]
    );
    assert_null(&studio, "2.0", &heard);
}

/// Every test here runs each plugin's `process` under the trap, and an allocation would abort it.
/// This one shows that the trap is really in the bundles, and takes the audio threads through the
/// steps that hand over memory: sources coming and going, arming, a change of layout and a jump.
#[test]
fn no_audio_thread_allocates() {
    const TRAP_SYMBOL: &[u8] = b"AllocDisabler";
    for kind in [Kind::Panner, Kind::Bed, Kind::Master] {
        let library =
            std::fs::read(Product::checked().bundles.join(kind.name() + ".clap")).unwrap();
        assert!(
            library
                .windows(TRAP_SYMBOL.len())
                .any(|bytes| bytes == TRAP_SYMBOL),
            "{kind:?} has no allocation trap"
        );
    }
    let mut studio = new_studio(256);
    studio
        .add_master(Some(&preset("iab", "start = \"00:00:01:00\"")))
        .unwrap();
    for layout in ["9.1.6", "2.0", "7.1.4"] {
        add_busy_tracks(&mut studio);
        studio.master().unwrap().set("Layout", layout).unwrap();
        studio.run(Block::stopped(0, 256)).unwrap();
        let heard = studio.play(0..8000).unwrap();
        assert!(heard.iter().flatten().all(|sample| sample.is_finite()));
        studio.tracks.truncate(1);
    }
    studio.play(47_000..52_000).unwrap();
    studio.run(Block::stopped(52_000, 256)).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
}
