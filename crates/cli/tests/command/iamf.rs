//! IAMF in and out.

use std::f64::consts::TAU;

use soffit_scene::sample;

use crate::folder::Folder;
use crate::signals::{broadcast_scene, tone};
use crate::{FAILED, GOOD, INVALID};

/// The length of each input, which is no whole number of any codec's frames.
const LEN: usize = 24_000 + 77;
const TONE_LEVEL: f64 = 0.1;

/// The amplitude of a sine of a multiple of 100 Hz, away from the ends.
fn level(samples: &[f32], hertz: f64) -> f64 {
    let middle = &samples[9600..19_200];
    let mut in_phase = 0.0;
    let mut quadrature = 0.0;
    for (index, &sample) in middle.iter().enumerate() {
        let phase = TAU * hertz * index as f64 / 48_000.0;
        in_phase += f64::from(sample) * phase.sin();
        quadrature += f64::from(sample) * phase.cos();
    }
    2.0 * in_phase.hypot(quadrature) / middle.len() as f64
}

/// The pitch of a channel of the input, counted from 0.
fn pitch(channel: usize) -> f64 {
    300.0 * (channel + 1) as f64
}

/// A folder with `in.wav`, a 7.1.4 file that has a sine of another pitch on each channel.
fn tones() -> Folder {
    let folder = Folder::new();
    let channels: Vec<Vec<f32>> = (0..12)
        .map(|channel| tone(pitch(channel), 48_000, LEN, TONE_LEVEL))
        .collect();
    folder.write_wav("in.wav", &channels);
    folder
}

/// Where the channels of 7.1.4 are in a layer, by the equations of demixing mode 1.
struct Layer {
    layout: &'static str,
    /// The loudspeaker of each channel.
    speakers: [usize; 12],
    /// The gain of each channel there.
    gains: [f64; 12],
}

impl Layer {
    fn gain(&self, channel: usize, speaker: usize) -> f64 {
        const CENTRE: usize = 2;
        let is_on_both_sides = self.layout == "2.0" && channel == CENTRE;
        if is_on_both_sides || self.speakers[channel] == speaker {
            self.gains[channel]
        } else {
            0.0
        }
    }
}

const LAYERS: [Layer; 5] = [
    Layer {
        layout: "7.1.4",
        speakers: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
        gains: [1.0; 12],
    },
    Layer {
        layout: "5.1.4",
        speakers: [0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 8, 9],
        gains: [
            1.0, 1.0, 1.0, 1.0, 0.707, 0.707, 0.707, 0.707, 1.0, 1.0, 1.0, 1.0,
        ],
    },
    Layer {
        layout: "5.1.2",
        speakers: [0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7],
        gains: [
            1.0, 1.0, 1.0, 1.0, 0.707, 0.707, 0.707, 0.707, 1.0, 1.0, 0.707, 0.707,
        ],
    },
    Layer {
        layout: "5.1",
        speakers: [0, 1, 2, 3, 4, 5, 4, 5, 0, 0, 0, 0],
        gains: [
            1.0, 1.0, 1.0, 1.0, 0.707, 0.707, 0.707, 0.707, 0.0, 0.0, 0.0, 0.0,
        ],
    },
    Layer {
        layout: "2.0",
        speakers: [0, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0],
        gains: [1.0, 1.0, 0.707, 0.0, 0.5, 0.5, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0],
    },
];

#[test]
fn each_tone_comes_back_at_its_own_loudspeaker_from_every_layer() {
    let folder = tones();
    for (codec, file, tolerance) in [
        ("lpcm", "a.iamf", 1e-4),
        ("flac", "b.mp4", 1e-4),
        ("opus", "c.mp4", 6e-3),
    ] {
        folder.says(
            GOOD,
            &format!("convert in.wav {file} --codec {codec} --layers 2.0,5.1,5.1.2,5.1.4,7.1.4"),
            &["profile: Simple", "layer 2.0, layer 5.1: IAMF leaves"],
        );
        folder.says(GOOD, &format!("validate {file}"), &["0 errors, 0 warnings"]);
        for layer in LAYERS {
            let layout = layer.layout;
            folder.run(
                GOOD,
                &format!("render {file} out.wav --force --layout {layout}"),
            );
            for (speaker, feed) in folder.wav("out.wav").iter().enumerate() {
                assert_eq!(feed.len(), LEN);
                for channel in 0..12 {
                    let expected = TONE_LEVEL * layer.gain(channel, speaker);
                    let found = level(feed, pitch(channel));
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
            GOOD,
            &format!("convert in.wav {file} --codec {codec} --language pt-BR"),
        );
        folder.run(
            GOOD,
            &format!("render {file} out.wav --force --layout 7.1.4"),
        );
        assert!(folder.wav("out.wav") == folder.wav("in.wav"));
        folder.says(
            GOOD,
            &format!("inspect {file}"),
            &["24077 samples", "Main (por)", "LUFS", "on 7.1.4"],
        );
    }
    let bytes = folder.bytes("a.mp4");
    let place = |kind: &[u8]| bytes.windows(4).position(|name| name == kind).unwrap();
    // A player can start before it has the whole file only if the index comes first.
    assert!(place(b"moov") < place(b"mdat"));
    folder.says(
        GOOD,
        "convert a.mp4 reel.mxf --format cinema",
        &["10 bed channels"],
    );
    folder.says(
        GOOD,
        "convert a.mp4 mix.wav --format pmd",
        &["12 bed channels"],
    );
    folder.says(GOOD, "inspect a.mp4 --report qc.html", &["passed"]);
    folder.write("cut.mp4", &bytes[..bytes.len() / 2]);
    folder.says(INVALID, "validate cut.mp4", &["cut short"]);
    folder.says(
        FAILED,
        "convert in.wav bad.mp4 --layers 5.1,2.0",
        &["2.0 cannot follow one of 5.1"],
    );
    folder.says(
        FAILED,
        "convert in.wav bad.mp4 --ambisonics 4",
        &["must be 1 to 3"],
    );
}

#[test]
fn ambisonics_keeps_directions_and_dialogue_stays_apart() {
    let folder = tones();
    folder.run(GOOD, "convert in.wav hoa.iamf --codec flac --ambisonics 3");
    folder.run(GOOD, "extract hoa.iamf acn.wav");
    let components = folder.wav("acn.wav");
    // The first four are W, Y, Z and X.
    let percent = |hertz| [0, 1, 2, 3].map(|acn| (level(&components[acn], hertz) * 100.0).round());
    // The left side surround is straight along Y, and the centre along X.
    assert_eq!(percent(pitch(4)), [10.0, 10.0, 0.0, 0.0]);
    assert_eq!(percent(pitch(2)), [10.0, 0.0, 0.0, 10.0]);

    folder.write_iab("in.iab", broadcast_scene(2));
    folder.says(
        GOOD,
        "convert in.iab two.mp4 --codec lpcm --dialogue 2.0",
        &["profile: Base", "element: 1002: 2.0"],
    );
    folder.run(GOOD, "extract two.mp4 stored.wav");
    // The dialogue is on track 11, and must be in the stereo element alone.
    let has_dialogue: Vec<bool> = folder
        .wav("stored.wav")
        .iter()
        .map(|substream| level(substream, 1100.0) > 1e-3)
        .collect();
    assert_eq!(has_dialogue, [[false; 12].as_slice(), &[true; 2]].concat());
}

#[test]
fn normalising_reaches_the_loudness_and_the_limiter_holds_the_ceiling() {
    let folder = tones();
    folder.run(GOOD, "convert in.wav in.mp4");
    let measured = |flags: &str| {
        folder.run(
            GOOD,
            &format!("render in.mp4 out.wav --layout 5.1 --force {flags}"),
        );
        folder.run(GOOD, "inspect out.wav --report out.html --force");
        assert_eq!(folder.wav("out.wav")[0].len(), LEN);
        folder.json("out.json")["loudness"].clone()
    };
    let loudness = measured("--normalise -24");
    let integrated = loudness["integrated"].as_f64().unwrap();
    assert!((integrated + 24.0).abs() < 0.05, "{integrated}");
    let loudness = measured("--normalise -1 --ceiling -9");
    let peak = loudness["true_peak"].as_f64().unwrap();
    assert!((-9.2..=-9.0).contains(&peak), "{peak}");
}

/// Noise that reaches half of full scale.
fn noise(seed: u32) -> Vec<f32> {
    let mut samples = Vec::new();
    for index in 0..LEN as u32 {
        // Any large odd factor would do to scramble the bits.
        let hash = (index + seed)
            .wrapping_mul(index | 1)
            .wrapping_mul(0x9E37_79B9);
        let top_23_bits = hash as i32 >> 9;
        samples.push(sample::to_float(top_23_bits, 24));
    }
    samples
}

#[test]
fn loud_noise_is_coded_as_flac_and_its_fold_down_gets_a_warning() {
    let folder = Folder::new();
    let channels: Vec<Vec<f32>> = (1..=6).map(noise).collect();
    folder.write_wav("in.wav", &channels);
    folder.says(
        GOOD,
        "convert in.wav out.iamf --codec flac --layers 5.1",
        &["0.502 s", "on 2.0 it peaks at +"],
    );
    folder.run(GOOD, "render out.iamf back.wav --layout 5.1");
    assert_eq!(folder.wav("back.wav"), channels);
    folder.says(
        FAILED,
        "convert in.wav no.iamf --layers mono,5.1",
        &["put 2.0 after mono"],
    );
}
