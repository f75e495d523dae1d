//! Seeded properties of the encoder, and of the reader on damaged streams.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use soffit_iab::dlc::{BlockCode, Effort, Layers};
use soffit_iab::element::{Element, id};
use soffit_iab::{Coding, Encoder, Fault, Profile, Reader, Validator, round_pan};
use soffit_scene::{
    Annotation, Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Remap, RemapRow, Severity,
    Timing, Track, UseCase, sample,
};

/// An id that needs the longest Plex code.
const TRACK_ID: u32 = 70_000;
/// A segment's tag and length.
const SEGMENT_HEADER_BYTES: usize = 5;

/// Codes the frames one at a time.
fn encode(frames: &[Frame], timing: Timing, bits: u32, coding: Coding) -> Vec<soffit_iab::Frame> {
    let mut encoder = Encoder::new(timing, bits, coding).unwrap();
    let mut coded = Vec::new();
    for frame in frames {
        coded.extend(encoder.push(frame.clone()).unwrap());
    }
    coded.extend(encoder.finish());
    coded
}

fn to_stream(coded: &[soffit_iab::Frame]) -> Vec<u8> {
    coded
        .iter()
        .flat_map(|frame| frame.to_bytes().unwrap())
        .collect()
}

fn decode(stream: &[u8]) -> Result<Vec<Frame>, soffit_iab::Error> {
    Reader::new(stream)
        .map(|packet| packet?.parse()?.to_scene())
        .collect()
}

/// A tone with noise and clicks. Each setting runs from 0 to 1.
#[derive(Debug, Clone, Copy)]
struct Sound {
    /// From far beyond full scale, where it clips, to silence.
    attenuation: f32,
    pitch: f32,
    /// From noise as loud as the tone to next to none.
    purity: f32,
    seed: u32,
}

impl Sound {
    fn samples(self, len: usize, bits: u32) -> Vec<f32> {
        let gain = (8.0 - 34.0 * self.attenuation).exp2();
        let noise_gain = (-24.0 * self.purity).exp2();
        let mut random = self.seed;
        let mut samples = Vec::with_capacity(len);
        for index in 0..len {
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let click_gain = if random.is_multiple_of(997) { 1e4 } else { 1.0 };
            let noise = random as i32 as f32 / 2e9 * click_gain;
            let tone = (index as f32 * self.pitch.powi(4) * 3.2).sin();
            samples.push(gain * (tone + noise * noise_gain));
        }
        sample::round(&mut samples, bits);
        samples
    }
}

fn frame_with_one_of_everything(samples: Vec<f32>, pans: Vec<Pan>) -> Frame {
    let channel = BedChannel {
        gain: 0.5,
        decorrelation: 0.2,
        ..BedChannel::new(Channel::RH, Some(TRACK_ID))
    };
    let mut bed = Bed::new(0, vec![channel]);
    let rows = vec![RemapRow {
        channel: Channel::C,
        gains: vec![0.25],
    }];
    bed.remaps.push(Remap {
        id: 255,
        use_case: UseCase::SURROUND_5_1,
        sub_blocks: vec![rows; pans.len()],
    });
    bed.alternatives.push(Bed {
        use_case: UseCase::SURROUND_7_1,
        ..Bed::new(1, vec![BedChannel::new(Channel::LFE, None)])
    });
    let mut object = Object::new(1, Some(TRACK_ID), pans.clone());
    object.description.name = Some("Rain".into());
    object.alternatives.push(Object {
        use_case: UseCase::SYSTEM_J,
        ..Object::new(2, None, pans)
    });
    let id = *b"\x06\x0e\x2b\x34example.data";
    let annotations = vec![
        Annotation::AuthoringTool("https://example.com/tool".into()),
        Annotation::UserData { id, data: vec![1] },
    ];
    Frame {
        tracks: vec![Track {
            id: TRACK_ID,
            samples,
        }],
        beds: vec![bed],
        objects: vec![object],
        annotations,
    }
}

/// A value from 0 to 1, often at either end.
fn any_unit() -> impl Strategy<Value = f32> {
    prop_oneof![Just(0.0f32), Just(1.0), 0.0f32..1.0]
}

prop_compose! {
    fn any_pan()(
        position in prop::array::uniform3(any_unit()),
        spread in prop::array::uniform3(any_unit()),
        gain in any_unit(),
        tolerance in any_unit(),
        decorrelation in any_unit(),
        zones in prop::array::uniform9(any_unit()),
        zones19 in prop::array::uniform19(any_unit()),
    ) -> Pan {
        let snap = (tolerance > 0.0).then_some(tolerance);
        let zones19 = Some(zones19);
        round_pan(&Pan { position, spread, gain, snap, decorrelation, zones, zones19 })
    }
}

prop_compose! {
    fn any_sound()(
        attenuation in 0.0f32..1.0,
        pitch in 0.0f32..1.0,
        purity in 0.0f32..1.0,
        seed in any::<u32>(),
    ) -> Sound {
        Sound { attenuation, pitch, purity, seed }
    }
}

/// One byte of a stream that is overwritten.
#[derive(Debug)]
struct Damage {
    place: Index,
    /// Most bytes are audio, so the metadata at the end is aimed at on purpose.
    is_in_metadata: bool,
    value: u8,
}

impl Damage {
    fn apply(&self, stream: &mut [u8]) {
        const METADATA_BYTES: usize = 220;
        let byte = if self.is_in_metadata {
            stream.len() - 1 - self.place.index(METADATA_BYTES)
        } else {
            self.place.index(stream.len())
        };
        stream[byte] = self.value;
    }
}

prop_compose! {
    fn any_damage()(place: Index, value: u8, is_in_metadata: bool) -> Damage {
        Damage { place, is_in_metadata, value }
    }
}

/// Two short frames.
fn small_stream() -> Vec<u8> {
    let timing = Timing {
        sample_rate: 96_000,
        frame_rate: FrameRate::Fps120,
    };
    let sound = Sound {
        attenuation: 0.7,
        pitch: 0.3,
        purity: 0.2,
        seed: 1,
    };
    let pan = Pan {
        zones19: Some([0.5; 19]),
        ..Pan::default()
    };
    let frame = frame_with_one_of_everything(sound.samples(800, 24), vec![pan; 2]);
    to_stream(&encode(&[frame.clone(), frame], timing, 24, Coding::Dlc))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2098),
        failure_persistence: None,
        cases: 400,
        ..Default::default()
    })]

    #[test]
    fn any_scene_comes_back_exactly_and_is_valid(
        frame_rate in prop::sample::select(&FrameRate::ALL[..]),
        sample_rate in prop::sample::select(&[48_000u32, 96_000][..]),
        bits in prop::sample::select(&[16u32, 24][..]),
        wants_pcm in prop::bool::weighted(0.125),
        tries_best_effort in prop::bool::weighted(0.25),
        sound in any_sound(),
        pans in prop::collection::vec(any_pan(), 4),
    ) {
        let timing = Timing { sample_rate, frame_rate };
        let is_pcm = wants_pcm || frame_rate == FrameRate::Fps23_976;
        let coding = if is_pcm { Coding::Pcm } else { Coding::Dlc };
        // Every second sub block repeats the one before.
        let pans: Vec<Pan> = (0..frame_rate.sub_blocks()).map(|block| pans[block / 2]).collect();
        let frames: Vec<Frame> = sound
            .samples(2 * timing.frame_len(0), bits)
            .chunks(timing.frame_len(0))
            .map(|samples| frame_with_one_of_everything(samples.to_vec(), pans.clone()))
            .collect();
        let stream = to_stream(&encode(&frames, timing, bits, coding));
        prop_assert!(decode(&stream).unwrap() == frames);

        // Neither the SIMD level nor coding frames together may change a byte.
        let encode_together = |effort| {
            let mut encoder = Encoder::with_effort(timing, bits, coding, effort).unwrap();
            let mut coded = encoder.push_all(frames.clone()).unwrap();
            coded.extend(encoder.finish());
            to_stream(&coded)
        };
        for stream_at_level in soffit_simd::each_level(|| encode_together(Effort::Fast)) {
            prop_assert!(stream_at_level == stream);
        }
        if tries_best_effort {
            let best = encode_together(Effort::Best);
            prop_assert!(best.len() <= stream.len());
            prop_assert!(decode(&best).unwrap() == frames);
        }

        let mut validator = Validator::new(&[Profile::St2098_2]);
        for packet in Reader::new(stream.as_slice()) {
            let coded = packet.unwrap().parse().unwrap();
            validator.frame(&coded);
            if let Some(decoded) = coded.decode_dlc(0, Layers::All).unwrap() {
                for layer in decoded.layers {
                    prop_assert!(!layer.blocks.contains(&BlockCode::Rice(0)));
                }
            }
        }
        prop_assert_eq!(validator.finish(), []);
    }

    #[test]
    fn damage_never_panics_and_an_unreadable_stream_is_never_valid(
        damages in prop::collection::vec(any_damage(), 1..4),
    ) {
        let mut stream = small_stream();
        for damage in damages {
            damage.apply(&mut stream);
        }
        let mut validator = Validator::new(&[Profile::St2098_2]);
        for packet in Reader::new(stream.as_slice()) {
            match packet.and_then(|packet| packet.parse()) {
                Ok(frame) => validator.frame(&frame),
                Err(error) => validator.unreadable(&error),
            }
        }
        if let Err(error) = decode(&stream) {
            prop_assert!(error.frame <= 2 && error.offset <= stream.len() as u64, "{error}");
            let findings = validator.finish();
            let has_error = findings.iter().any(|finding| finding.severity == Severity::Error);
            prop_assert!(has_error, "{error}");
        }
    }
}

#[test]
fn a_cut_anywhere_names_its_frame_and_byte() {
    let stream = small_stream();
    let first_packet = Reader::new(stream.as_slice()).next().unwrap().unwrap();
    let first_end = first_packet.bytes.len();
    // A cut between the frames leaves a whole stream.
    for cut in (1..stream.len()).filter(|&cut| cut != first_end) {
        let error = decode(&stream[..cut]).unwrap_err();
        assert!(matches!(error.fault, Fault::Truncated(_)), "{error}");
        assert_eq!(error.frame, u64::from(cut > first_end));
        let near_the_cut = cut.saturating_sub(SEGMENT_HEADER_BYTES)..=cut;
        assert!(
            near_the_cut.contains(&(error.offset as usize)),
            "{cut}: {error}"
        );
    }
}

/// An empty preamble, and the tag and length of an IAFrame segment.
fn segment_headers(frame_length: u32) -> Vec<u8> {
    let mut bytes = vec![0x01, 0, 0, 0, 0, 0x02];
    bytes.extend(frame_length.to_be_bytes());
    bytes
}

/// A stream of one short IAFrame, given as its count of children and all that follows that.
fn stream_with_children(children: &[u8]) -> Vec<u8> {
    // Version 1; 48 kHz, 24 bits and 24 fps; MaxRendered 0.
    let fields = [1, 0x10, 0];
    let payload = [&fields, children].concat();
    let mut element = vec![id::FRAME as u8, payload.len() as u8];
    element.extend(payload);
    [segment_headers(element.len() as u32), element].concat()
}

#[track_caller]
fn assert_over_limit(stream: &[u8]) {
    let error = decode(stream).unwrap_err();
    assert!(matches!(error.fault, Fault::OverLimit(_)), "{error}");
}

#[test]
fn huge_claims_are_refused_before_memory_is_taken() {
    assert_over_limit(&segment_headers(u32::MAX));

    let huge_child_count = [0xFF, 0xFF, 0xFF, 0x7F, 0xFF, 0xFF, 0xFF];
    assert_over_limit(&stream_with_children(&huge_child_count));

    // One child, which is a bed of ten bytes with MetaID 1.
    let mut bed = vec![1, id::BED as u8, 10, 1];
    let huge_channel_count = [0x7F, 0xFF, 0xFF, 0xFB, 0xFF, 0xFF, 0xFF, 0xF0, 0];
    bed.extend(huge_channel_count);
    assert_over_limit(&stream_with_children(&bed));
}

#[test]
fn deep_nesting_is_refused() {
    let mut beds = Vec::new();
    for id in 0..40 {
        let parent = Bed {
            alternatives: beds,
            ..Bed::new(id, Vec::new())
        };
        beds = vec![parent];
    }
    let frame = Frame {
        beds,
        ..Frame::default()
    };
    let timing = Timing {
        sample_rate: 48_000,
        frame_rate: FrameRate::Fps120,
    };
    assert_over_limit(&to_stream(&encode(&[frame], timing, 24, Coding::Pcm)));
}

#[test]
fn the_96_khz_base_layer_is_clean_across_frames_and_leads_by_8_samples() {
    const KEPT_HERTZ: f64 = 15_013.0;
    const REMOVED_HERTZ: f64 = 30_000.0;
    let timing = Timing {
        sample_rate: 96_000,
        frame_rate: FrameRate::Fps48,
    };
    let tone =
        |hertz: f64, index: usize| (0.4 * (TAU * hertz * index as f64 / 96_000.0).sin()) as f32;
    let samples: Vec<f32> = (0..8000)
        .map(|index| tone(KEPT_HERTZ, index) + tone(REMOVED_HERTZ, index))
        .collect();
    let frames: Vec<Frame> = samples
        .chunks(timing.frame_len(0))
        .map(|part| frame_with_one_of_everything(part.to_vec(), vec![Pan::default(); 4]))
        .collect();
    let coded = encode(&frames, timing, 24, Coding::Dlc);
    assert!(matches!(coded[0].elements[0], Element::Dlc { .. }));
    let base: Vec<i32> = coded
        .iter()
        .flat_map(|frame| frame.decode_dlc(0, Layers::Base).unwrap().unwrap().samples)
        .collect();
    // The filter rings where the tones start and stop, so both ends are left out.
    for (index, &left_justified) in base.iter().enumerate().take(3900).skip(100) {
        let found = sample::to_float(left_justified >> 8, 24);
        let expected = tone(KEPT_HERTZ, 2 * (index + 8));
        assert!((found - expected).abs() < 1e-4, "sample {index}");
    }
}
