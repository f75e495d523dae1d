//! When things sound.

use std::fs::File;
use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_adm::Document;
use soffit_render::{Layout, Renderer};
use soffit_scene::FrameRate;

use super::master::{LEVEL, Master, SAMPLES, block, speaker_block, still, time, times};
use crate::folder::{Folder, assert_has_all};
use crate::signals::{TIMING, largest_difference};
use crate::{GOOD, INVALID};

const JUMP: &str = "<jumpPosition>1</jumpPosition>";
const JUMP_TO_SILENCE: &str = "<gain>0</gain><jumpPosition>1</jumpPosition>";
/// Channels of 5.1.
const LEFT: usize = 0;
const RIGHT: usize = 1;
const CENTRE: usize = 2;

fn render(folder: &Folder, name: &str) -> Vec<Vec<f32>> {
    folder.run(GOOD, &format!("render {name} out.wav --layout 5.1 --force"));
    folder.wav("out.wav")
}

fn sounding(spans: &[Range<usize>]) -> Vec<f32> {
    let mut samples = vec![0.0; SAMPLES];
    for span in spans {
        samples[span.clone()].fill(LEVEL);
    }
    samples
}

#[track_caller]
fn assert_near(found: &[f32], wanted: &[f32], what: &str) {
    let difference = largest_difference(&found[..SAMPLES], wanted);
    assert!(difference < 1e-3, "{what} is off by {difference}");
}

#[test]
fn an_attack_and_an_end_are_whole_in_every_format() {
    let blocks = block(&times(1010, 3333), -1, JUMP) + &block(&times(6000, 6048), 1, JUMP);
    let folder = Master::default()
        .object("Snare", &blocks)
        .bed("Sting", &speaker_block(&times(4801, 7200), ""))
        .folder();
    let mut names = vec!["in.wav"];
    for (name, options) in [
        ("same.iab", "--format iab"),
        ("faster.iab", "--frame-rate 25"),
        ("cinema.mxf", "--format cinema"),
        ("adm.wav", "--format adm"),
        ("pmd.wav", "--format pmd --frame-rate 25"),
    ] {
        let output = folder.run(GOOD, &format!("convert in.wav {name} {options}"));
        assert!(!output.contains("no bed or object uses it"), "{output}");
        names.push(name);
    }
    for name in names {
        let feeds = render(&folder, name);
        for (channel, span) in [
            (LEFT, 1010..3333),
            (RIGHT, 6000..6048),
            (CENTRE, 4801..7200),
        ] {
            assert_near(&feeds[channel], &sounding(&[span]), name);
        }
    }
}

#[test]
fn the_times_of_an_audio_object_are_exact_and_extract_ignores_them() {
    let object_times = |start, len| format!("start='{}' duration='{}'", time(start), time(len));
    let folder = Master::default()
        .object("Owl", &block("", -1, ""))
        .extend("Owl", &object_times(777, 1000), "")
        .bed("Sting", &speaker_block("", ""))
        .extend("Sting", &object_times(2100, 5000), "")
        .folder();
    let feeds = render(&folder, "in.wav");
    for (channel, span) in [(LEFT, 777..1777), (CENTRE, 2100..7100)] {
        assert_near(&feeds[channel], &sounding(&[span]), "the render");
    }
    folder.run(GOOD, "extract in.wav stored.wav");
    assert_eq!(folder.wav("stored.wav"), [[LEVEL; SAMPLES]; 2]);
}

#[test]
fn two_objects_can_take_turns_on_one_track() {
    let mut master = Master::default();
    master.object("Early", &block(&times(0, 3000), -1, ""));
    master.adm += "<audioObject audioObjectID='AO_2000' start='00:00:00.10000'>\
        <audioTrackUIDRef>ATU_00000001</audioTrackUIDRef></audioObject>";
    let feeds = render(&master.folder(), "in.wav");
    assert_near(&feeds[LEFT], &sounding(&[0..3000, 4800..7800]), "L");
}

#[test]
fn a_fade_from_and_to_silence_follows_its_ramp_and_stays_in_place() {
    let ramp = "<jumpPosition interpolationLength='0.01'>1</jumpPosition>";
    let blocks = [
        block(&times(0, 1100), -1, JUMP_TO_SILENCE),
        block(&times(1100, 5000), 0, ramp),
        block(&times(5000, SAMPLES), 1, &format!("<gain>0</gain>{ramp}")),
    ];
    let folder = Master::default().object("Swell", &blocks.concat()).folder();
    let level = |index: usize| {
        let up = (index as f32 - 1100.0) / 480.0;
        let down = (5480.0 - index as f32) / 480.0;
        LEVEL * up.min(down).clamp(0.0, 1.0)
    };
    let wanted: Vec<f32> = (0..SAMPLES).map(level).collect();
    assert_near(&render(&folder, "in.wav")[CENTRE], &wanted, "C");
}

#[test]
fn a_loudspeaker_follows_the_gain_of_each_block() {
    let blocks = speaker_block(&times(0, 900), "<gain>0.5</gain>")
        + &speaker_block(&times(900, 5000), "<gain>2</gain>")
        + &speaker_block(&times(5000, SAMPLES), "<gain>0</gain>");
    let folder = Master::default().bed("Sting", &blocks).folder();
    let mut wanted = vec![0.0; SAMPLES];
    wanted[..900].fill(LEVEL * 0.5);
    wanted[900..5000].fill(LEVEL * 2.0);
    assert_near(&render(&folder, "in.wav")[CENTRE], &wanted, "C");
}

#[test]
fn rounded_times_cut_nothing() {
    let blocks = block(&times(0, 4999), 0, JUMP) + &block(&times(5000, SAMPLES - 1), 0, JUMP);
    let mut master = Master::default();
    master.object("Drone", &blocks);
    assert_eq!(master.noted(), [""; 0]);
    assert_eq!(render(&master.folder(), "in.wav")[CENTRE], [LEVEL; SAMPLES]);
}

#[test]
fn frames_without_audio_have_the_gain_up_before_an_attack() {
    let blocks = block(&times(750, 1010), 0, JUMP);
    let folder = Master::default().object("Snare", &blocks).folder();
    let open = || File::open(folder.path("in.wav")).unwrap();
    let mut wav = soffit_wav::Reader::new(open()).unwrap();
    let document = Document::read(&mut wav, open()).unwrap().unwrap();
    let mut frames = document.frames(FrameRate::Fps24).unwrap();
    let object = &frames.next_frame().unwrap().objects[0];
    let gains: Vec<f32> = object.pans.iter().map(|pan| pan.gain).collect();
    assert_eq!(gains, [0.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(object.track, Some(1));
}

#[test]
fn what_never_plays_is_named_by_each_command() {
    let folder = Master::default()
        .object("Heard", &still(""))
        .object("Late", &block("rtime='01:00:00.00000'", 0, ""))
        .object("Blockless", "")
        .object("Muted", &still(""))
        .extend("Muted", "", "<mute>1</mute>")
        .bed("Tardy", &speaker_block("", ""))
        .extend("Tardy", "start='00:00:00.25000'", "")
        .folder();
    for (status, command) in [
        (GOOD, "convert in.wav out.iab"),
        // A channel without blocks is an error as well.
        (INVALID, "validate in.wav"),
        (GOOD, "render in.wav out.wav --layout 5.1"),
    ] {
        let output = folder.run(status, command);
        let lines = output.lines().filter(|line| line.contains("never plays"));
        let warnings: String = lines.collect();
        assert_has_all(&warnings, &["Late", "Blockless", "Muted", "Tardy"]);
        assert!(!warnings.contains("Heard"), "{output}");
    }
    assert_eq!(folder.wav("out.wav")[CENTRE], [LEVEL; SAMPLES]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(2076),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// A sound on the left, a silence of two sub blocks or more, and a sound on the right.
    #[test]
    fn a_sound_starts_and_ends_on_its_sample_and_in_its_place(
        lengths in (0..2000usize, 1..2000usize, 500..3000usize, 1..2000usize),
        is_silenced_by_gain: bool,
    ) {
        let (lead, first_len, gap, second_len) = lengths;
        let first = lead..lead + first_len;
        let second = first.end + gap..first.end + gap + second_len;
        let mut blocks = block(&times(first.start, first.end), -1, JUMP);
        if is_silenced_by_gain {
            blocks += &block(&times(first.end, second.start), 0, JUMP_TO_SILENCE);
        }
        blocks += &block(&times(second.start, second.end), 1, JUMP);
        let folder = Master::default().object("Snare", &blocks).folder();

        let mut renderer = Renderer::new(Layout::Stereo, TIMING);
        let mut left = Vec::new();
        let mut right = Vec::new();
        for frame in folder.frames("in.wav") {
            let feeds = renderer.render(&frame);
            left.extend(&feeds[LEFT]);
            right.extend(&feeds[RIGHT]);
        }
        assert_near(&left, &sounding(&[first]), "L");
        assert_near(&right, &sounding(&[second]), "R");
    }
}
