//! IAMF in and out.

use crate::*;

const LEN: usize = 24_000 + 77;

/// The amplitude of a sine of a multiple of 100 Hz, away from the ends.
fn level(samples: &[f32], hertz: f64) -> f64 {
    let part = |phase: f64| {
        samples[9600..19_200]
            .iter()
            .zip(0..)
            .map(|(&own, at)| {
                f64::from(own)
                    * (std::f64::consts::TAU * hertz * f64::from(at) / 48e3 + phase).sin()
            })
            .sum::<f64>()
    };
    part(0.0).hypot(part(std::f64::consts::FRAC_PI_2)) / 4800.0
}

/// A 7.1.4 file whose channel n, from 1, is a sine of 300 n Hz at 0.1.
fn tones() -> Folder {
    let folder = Folder::new();
    folder.write_wav(
        "in.wav",
        48_000,
        0,
        &(1..=12)
            .map(|channel| tone(300.0 * f64::from(channel), 48_000, LEN, 0.1))
            .collect::<Vec<_>>(),
        &[],
    );
    folder
}

#[test]
fn each_tone_comes_back_at_its_own_loudspeaker_from_every_layer() {
    let folder = tones();
    // For each channel of 7.1.4, its loudspeaker in the layer and its gain there, by the equations of demixing mode 1.
    let (own, half, none) = (1.0, 0.707, 0.0);
    let layers = [
        ("7.1.4", [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [own; 12]),
        (
            "5.1.4",
            [0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 8, 9],
            [
                own, own, own, own, half, half, half, half, own, own, own, own,
            ],
        ),
        (
            "5.1.2",
            [0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7],
            [
                own, own, own, own, half, half, half, half, own, own, half, half,
            ],
        ),
        (
            "5.1",
            [0, 1, 2, 3, 4, 5, 4, 5, 0, 0, 0, 0],
            [
                own, own, own, own, half, half, half, half, none, none, none, none,
            ],
        ),
        (
            "2.0",
            [0, 1, 9, 0, 0, 1, 0, 1, 0, 0, 0, 0],
            [
                own, own, half, none, 0.5, 0.5, 0.5, 0.5, none, none, none, none,
            ],
        ),
    ];
    for (codec, file, tolerance) in [
        ("lpcm", "a.iamf", 1e-4),
        ("flac", "b.mp4", 1e-4),
        ("opus", "c.mp4", 6e-3),
    ] {
        folder.says(
            0,
            &format!("convert in.wav {file} --codec {codec} --layers 2.0,5.1,5.1.2,5.1.4,7.1.4"),
            &["profile: Simple", "layer 2.0, layer 5.1: IAMF leaves"],
        );
        folder.says(0, &format!("validate {file}"), &["0 errors, 0 warnings"]);
        for (layout, speakers, gains) in layers {
            folder.run(
                0,
                &format!("render {file} out.wav --force --layout {layout}"),
            );
            for (speaker, feed) in folder.wav("out.wav").iter().enumerate() {
                assert_eq!(feed.len(), LEN);
                for channel in 0..12 {
                    // In stereo the centre is on both sides.
                    let expected =
                        if speakers[channel] == speaker || (layout, channel) == ("2.0", 2) {
                            0.1 * gains[channel]
                        } else {
                            0.0
                        };
                    let found = level(feed, 300.0 * (channel + 1) as f64);
                    assert!(
                        (found - expected).abs() < tolerance,
                        "{codec} {layout}: channel {channel} at loudspeaker {speaker} is {found}, not {expected}"
                    );
                }
            }
        }
    }
}

#[test]
fn lossless_files_keep_every_sample_and_convert_onwards() {
    let folder = tones();
    for (codec, file) in [("lpcm", "a.mp4"), ("flac", "b.iamf")] {
        folder.run(
            0,
            &format!("convert in.wav {file} --codec {codec} --language pt-BR"),
        );
        folder.run(0, &format!("render {file} out.wav --force --layout 7.1.4"));
        assert!(folder.wav("out.wav") == folder.wav("in.wav"));
        folder.says(
            0,
            &format!("inspect {file}"),
            &["24077 samples", "Main (por)", "LUFS", "on 7.1.4"],
        );
    }
    let bytes = std::fs::read(folder.path("a.mp4")).unwrap();
    let place = |kind: &[u8]| bytes.windows(4).position(|own| own == kind).unwrap();
    assert!(place(b"moov") < place(b"mdat"));
    folder.says(
        0,
        "convert a.mp4 reel.mxf --format cinema",
        &["10 bed channels"],
    );
    folder.says(
        0,
        "convert a.mp4 mix.wav --format pmd",
        &["12 bed channels"],
    );
    folder.says(0, "inspect a.mp4 --report qc.html", &["passed"]);
    std::fs::write(folder.path("cut.mp4"), &bytes[..bytes.len() / 2]).unwrap();
    folder.says(1, "validate cut.mp4", &["cut short"]);
    folder.says(
        2,
        "convert in.wav bad.mp4 --layers 5.1,2.0",
        &["2.0 cannot follow one of 5.1"],
    );
    folder.says(
        2,
        "convert in.wav bad.mp4 --ambisonics 4",
        &["must be 1 to 3"],
    );
}

#[test]
fn ambisonics_keeps_directions_and_dialogue_stays_apart() {
    let folder = tones();
    folder.run(0, "convert in.wav hoa.iamf --codec flac --ambisonics 3");
    folder.run(0, "extract hoa.iamf acn.wav");
    // The left side surround is straight along Y, and the centre along X.
    let gains = |hertz| {
        folder.wav("acn.wav")[..4]
            .iter()
            .map(|own| (level(own, hertz) * 100.0).round() as i32)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [gains(1500.0), gains(900.0)],
        [[10, 10, 0, 0], [10, 0, 0, 10]]
    );
    crate::pmd::scene(&folder, 2);
    folder.says(
        0,
        "convert in.iab two.mp4 --codec lpcm --dialogue 2.0",
        &["profile: Base", "element: 1002: 2.0"],
    );
    folder.run(0, "extract two.mp4 stored.wav");
    let anchor: Vec<bool> = folder
        .wav("stored.wav")
        .iter()
        .map(|own| level(own, 1100.0) > 1e-3)
        .collect();
    assert_eq!(anchor, [[false; 12].as_slice(), &[true; 2]].concat());
}

#[test]
fn normalising_reaches_the_loudness_and_the_limiter_holds_the_ceiling() {
    let folder = tones();
    folder.run(0, "convert in.wav in.mp4");
    let measured = |flags: &str| {
        folder.run(
            0,
            &format!("render in.mp4 out.wav --layout 5.1 --force {flags}"),
        );
        folder.run(0, "inspect out.wav --report out.html --force");
        assert_eq!(folder.wav("out.wav")[0].len(), LEN);
        ["integrated", "true_peak"]
            .map(|key| folder.json("out.json")["loudness"][key].as_f64().unwrap())
    };
    assert!((measured("--normalise -24")[0] + 24.0).abs() < 0.05);
    let peak = measured("--normalise -1 --ceiling -9")[1];
    assert!((-9.2..=-9.0).contains(&peak), "{peak}");
}

#[test]
fn loud_noise_is_coded_as_flac_and_its_fold_down_gets_a_warning() {
    let folder = Folder::new();
    let noise = |seed: u32| {
        (0..LEN as u32)
            .map(|at| (at + seed).wrapping_mul(at | 1).wrapping_mul(0x9E37_79B9) as i32 >> 9)
            .map(|own| own as f32 / 8_388_608.0)
            .collect()
    };
    let channels: Vec<Vec<f32>> = (1..=6).map(noise).collect();
    folder.write_wav("in.wav", 48_000, 0, &channels, &[]);
    folder.says(
        0,
        "convert in.wav out.iamf --codec flac --layers 5.1",
        &["0.502 s", "on 2.0 it peaks at +"],
    );
    folder.run(0, "render out.iamf back.wav --layout 5.1");
    assert_eq!(folder.wav("back.wav"), channels);
    folder.says(
        2,
        "convert in.wav no.iamf --layers mono,5.1",
        &["put 2.0 after mono"],
    );
}
