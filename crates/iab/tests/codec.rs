//! Seeded properties of the encoder, and of the reader on damaged streams.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_iab::dlc::{BlockCode, Effort, Layers};
use soffit_iab::element::Element;
use soffit_iab::{Coding, Encoder, Fault, Profile, Reader, Validator, round_pan};
use soffit_scene::{
    Annotation, Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Remap, RemapRow, Severity,
    Timing, Track, UseCase, sample,
};

fn encode(frames: &[Frame], timing: Timing, bits: u32, coding: Coding) -> Vec<soffit_iab::Frame> {
    let mut encoder = Encoder::new(timing, bits, coding).unwrap();
    let mut coded: Vec<_> = frames
        .iter()
        .filter_map(|frame| encoder.push(frame.clone()).unwrap())
        .collect();
    coded.extend(encoder.finish());
    coded
}

fn bytes(coded: &[soffit_iab::Frame]) -> Vec<u8> {
    coded
        .iter()
        .flat_map(|frame| frame.to_bytes().unwrap())
        .collect()
}

fn decode(bytes: &[u8]) -> Result<Vec<Frame>, soffit_iab::Error> {
    Reader::new(bytes)
        .map(|packet| packet?.parse()?.to_scene())
        .collect()
}

/// A tone with noise and clicks, from silence to far beyond full scale, where it clips.
fn signal(len: usize, bits: u32, [level, pitch, hiss]: [f32; 3], mut seed: u32) -> Vec<f32> {
    let mut samples: Vec<f32> = (0..len)
        .map(|index| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let noise = seed as i32 as f32 / 2e9 * if seed.is_multiple_of(997) { 1e4 } else { 1.0 };
            (8.0 - 34.0 * level).exp2()
                * ((index as f32 * pitch.powi(4) * 3.2).sin() + noise * (-24.0 * hiss).exp2())
        })
        .collect();
    sample::round(&mut samples, bits);
    samples
}

/// A frame with one of everything.
fn frame(samples: Vec<f32>, pans: Vec<Pan>) -> Frame {
    let mut bed = Bed::new(
        0,
        vec![BedChannel {
            gain: 0.5,
            decorrelation: 0.2,
            ..BedChannel::new(Channel::RH, Some(70_000))
        }],
    );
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
    let mut object = Object::new(1, Some(70_000), pans.clone());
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
            id: 70_000,
            samples,
        }],
        beds: vec![bed],
        objects: vec![object],
        annotations,
    }
}

fn any_pan() -> impl Strategy<Value = Pan> {
    let unit = || prop_oneof![Just(0.0f32), Just(1.0), 0.0f32..1.0];
    (
        prop::array::uniform9(unit()),
        prop::array::uniform9(unit()),
        prop::array::uniform19(unit()),
    )
        .prop_map(|(v, zones, fine)| {
            let (position, spread, snap) = (
                [v[0], v[1], v[2]],
                [v[3], v[4], v[5]],
                (v[7] > 0.0).then_some(v[7]),
            );
            round_pan(&Pan {
                position,
                spread,
                gain: v[6],
                snap,
                decorrelation: v[8],
                zones,
                zones19: Some(fine),
            })
        })
}

fn small_stream() -> Vec<u8> {
    let timing = Timing {
        sample_rate: 96_000,
        frame_rate: FrameRate::Fps120,
    };
    let frame = frame(
        signal(800, 24, [0.7, 0.3, 0.2], 1),
        vec![
            Pan {
                zones19: Some([0.5; 19]),
                ..Pan::default()
            };
            2
        ],
    );
    bytes(&encode(&[frame.clone(), frame], timing, 24, Coding::Dlc))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2098), failure_persistence: None, cases: 400, ..Default::default() })]

    #[test]
    fn any_scene_comes_back_exactly_and_is_valid(
        frame_rate in prop::sample::select(&FrameRate::ALL[..]),
        (high, deep, pcm) in any::<(bool, bool, bool)>(),
        shape in prop::array::uniform3(0.0f32..1.0),
        pans in prop::collection::vec(any_pan(), 4),
        seed: u32,
    ) {
        let (timing, bits) = (Timing { sample_rate: if high { 96_000 } else { 48_000 }, frame_rate }, if deep { 24 } else { 16 });
        let coding = if (pcm && seed < 1 << 30) || frame_rate == FrameRate::Fps23_976 { Coding::Pcm } else { Coding::Dlc };
        let pans: Vec<Pan> = (0..frame_rate.sub_blocks()).map(|block| pans[block / 2]).collect();
        let samples = signal(2 * timing.frame_len(0), bits, shape, seed);
        let frames: Vec<Frame> = samples.chunks(timing.frame_len(0)).map(|part| frame(part.to_vec(), pans.clone())).collect();
        let stream = bytes(&encode(&frames, timing, bits, coding));
        prop_assert!(decode(&stream).unwrap() == frames);

        // Neither the SIMD level nor coding frames together may change a byte.
        let together = |effort| {
            let mut encoder = Encoder::with_effort(timing, bits, coding, effort).unwrap();
            let mut coded = encoder.push_all(frames.clone()).unwrap();
            coded.extend(encoder.finish());
            bytes(&coded)
        };
        prop_assert!(soffit_simd::each_level(|| together(Effort::Fast)).iter().all(|own| *own == stream));
        if seed.is_multiple_of(4) {
            let best = together(Effort::Best);
            prop_assert!(best.len() <= stream.len() && decode(&best).unwrap() == frames);
        }
        let mut validator = Validator::new(&[Profile::St2098_2]);
        for coded in Reader::new(&stream[..]).map(|packet| packet.unwrap().parse().unwrap()) {
            validator.frame(&coded);
            let layers = coded.decode_dlc(0, Layers::All).unwrap().map(|decoded| decoded.layers).unwrap_or_default();
            prop_assert!(!layers.iter().any(|layer| layer.blocks.contains(&BlockCode::Rice(0))));
        }
        prop_assert_eq!(validator.finish(), []);
    }

    #[test]
    fn damage_never_panics_and_an_unreadable_stream_is_never_valid(hits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>(), any::<bool>()), 1..4)) {
        let mut stream = small_stream();
        for (index, value, near_end) in hits {
            // Most bytes are audio; the metadata is at the end.
            let at = if near_end { stream.len() - 1 - index.index(220) } else { index.index(stream.len()) };
            stream[at] = value;
        }
        let mut validator = Validator::new(&Profile::ALL[..1]);
        for frame in Reader::new(&stream[..]).map(|packet| packet?.parse()) {
            frame.map(|frame| validator.frame(&frame)).unwrap_or_else(|error| validator.unreadable(&error));
        }
        if let Err(error) = decode(&stream) {
            prop_assert!(error.frame <= 2 && error.offset <= stream.len() as u64, "{error}");
            prop_assert!(validator.finish().iter().any(|finding| finding.severity == Severity::Error), "{error}");
        }
    }
}

#[test]
fn a_cut_anywhere_names_its_frame_and_byte() {
    let stream = small_stream();
    let first = Reader::new(&stream[..])
        .next()
        .unwrap()
        .unwrap()
        .bytes
        .len();
    for cut in (1..stream.len()).filter(|&cut| cut != first) {
        let error = decode(&stream[..cut]).unwrap_err();
        assert!(matches!(error.fault, Fault::Truncated(_)), "{error}");
        assert_eq!(error.frame, u64::from(cut > first));
        assert!(
            (cut.saturating_sub(5)..=cut).contains(&(error.offset as usize)),
            "{cut}: {error}"
        );
    }
}

#[test]
fn huge_claims_are_refused_before_memory_is_taken() {
    let wrap = |payload: &[u8]| {
        [
            &[
                1,
                0,
                0,
                0,
                0,
                2,
                0,
                0,
                0,
                payload.len() as u8 + 2,
                8,
                payload.len() as u8,
            ],
            payload,
        ]
        .concat()
    };
    let huge = [0xFF, 0xFF, 0xFF, 0x7F, 0xFF, 0xFF, 0xFF];
    let bed = [
        &[1, 0x10, 0, 1, 0x10, 10, 1][..],
        &[0x7F, 0xFF, 0xFF, 0xFB, 0xFF, 0xFF, 0xFF, 0xF0, 0],
    ]
    .concat();
    for stream in [
        vec![1, 0, 0, 0, 0, 2, 0xFF, 0xFF, 0xFF, 0xFF],
        wrap(&[&[1, 0x10, 0][..], &huge].concat()),
        wrap(&bed),
    ] {
        let error = decode(&stream).unwrap_err();
        assert!(matches!(error.fault, Fault::OverLimit(_)), "{error}");
    }

    let timing = Timing {
        sample_rate: 48_000,
        frame_rate: FrameRate::Fps120,
    };
    let nest = |child: Option<Bed>, id| {
        Some(Bed {
            alternatives: child.into_iter().collect(),
            ..Bed::new(id, Vec::new())
        })
    };
    let deep = Frame {
        beds: (0..40).fold(None, nest).into_iter().collect(),
        ..Frame::default()
    };
    assert!(matches!(
        decode(&bytes(&encode(&[deep], timing, 24, Coding::Pcm)))
            .unwrap_err()
            .fault,
        Fault::OverLimit(_)
    ));
}

#[test]
fn the_96_khz_base_layer_is_clean_across_frames_and_leads_by_8_samples() {
    let timing = Timing {
        sample_rate: 96_000,
        frame_rate: FrameRate::Fps48,
    };
    let tone = |hertz: f64, index: usize| {
        (0.4 * (std::f64::consts::TAU * hertz * index as f64 / 96_000.0).sin()) as f32
    };
    let samples: Vec<f32> = (0..8000)
        .map(|index| tone(15_013.0, index) + tone(30_000.0, index))
        .collect();
    let frames: Vec<Frame> = samples
        .chunks(2000)
        .map(|part| frame(part.to_vec(), vec![Pan::default(); 4]))
        .collect();
    let coded = encode(&frames, timing, 24, Coding::Dlc);
    assert!(matches!(coded[0].elements[0], Element::Dlc { .. }));
    let base: Vec<i32> = coded
        .iter()
        .flat_map(|frame| frame.decode_dlc(0, Layers::Base).unwrap().unwrap().samples)
        .collect();
    for (index, &value) in base.iter().enumerate().take(3900).skip(100) {
        assert!(
            (sample::to_float(value >> 8, 24) - tone(15_013.0, 2 * (index + 8))).abs() < 1e-4,
            "sample {index}"
        );
    }
}
