//! Invariants of the panning law on every layout, and what the renderer does with frames.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_render::{Bus, Law, Layout, Renderer, Voice};
use soffit_scene::{
    Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Remap, RemapRow, Span, Timing, Track,
    UseCase,
};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};

fn gain(layout: Layout, pan: Pan, speaker: Channel) -> f32 {
    Law::new(layout.speakers()).object(&pan)[layout
        .speakers()
        .iter()
        .position(|&s| s == speaker)
        .unwrap()]
}

fn any_pan() -> impl Strategy<Value = Pan> {
    let unit = || prop_oneof![Just(0.0f32), Just(1.0), 0.0f32..1.0];
    (
        [unit(), unit(), unit()],
        [unit(), unit(), unit()],
        prop::array::uniform9(unit()),
    )
        .prop_map(|(position, spread, zones)| Pan {
            spread,
            zones,
            ..Pan::at(position)
        })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2127), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_voice_mixes_as_plain_ramps_do_at_every_simd_level(pans in [any_pan(), any_pan()], offset in 0..250usize, len in 1..250usize) {
        let (law, span, len) = (Law::new(Layout::L9_1_6.speakers()), Span { offset, of: 250 }, len.min(250 - offset));
        let samples: Vec<f32> = (0..len).map(|at| (at as f32).sin()).collect();
        let [from, to] = pans.map(|pan| law.object(&pan));
        let ramped = |(from, to)| samples.iter().zip(span.ramp(from, to)).map(|(sample, gain)| sample * gain).collect();
        let expected: Vec<Vec<f32>> = from.into_iter().zip(to).map(ramped).collect();
        for found in soffit_simd::each_level(|| {
            let (mut voice, mut bus) = (Voice::default(), Bus::new(16, 48_000));
            pans.iter().for_each(|pan| voice.pan(&law, pan));
            bus.begin(len);
            voice.mix(&samples, span, &mut bus);
            bus.finish().map(|feed| feed.to_vec()).collect::<Vec<_>>()
        }) {
            prop_assert!(found == expected);
        }
    }

    #[test]
    fn gains_have_unit_power_and_mirror(pan in any_pan(), layout in prop::sample::select(&Layout::ALL[..])) {
        let law = Law::new(layout.speakers());
        let gains = law.object(&pan);
        prop_assert!((gains.iter().map(|g| g * g).sum::<f32>() - 1.0).abs() < 1e-4, "{gains:?}");

        let flip = |[x, y, z]: [f32; 3]| [1.0 - x, y, z];
        let zones = [2, 1, 0, 4, 3, 6, 5, 8, 7].map(|zone| pan.zones[zone]);
        let mirrored = law.object(&Pan { position: flip(pan.position), zones, ..pan });
        for (speaker, gain) in layout.speakers().iter().zip(gains) {
            let twin = layout.speakers().iter().position(|s| s.position() == speaker.position().map(flip)).unwrap();
            prop_assert!((gain - mirrored[twin]).abs() < 2e-3, "{speaker}: {gain} and {}", mirrored[twin]);
            prop_assert!(!speaker.is_lfe() || gain == 0.0);
        }
    }
}

#[test]
fn an_object_on_a_loudspeaker_plays_from_it_alone() {
    for layout in Layout::ALL {
        for &speaker in layout.speakers().iter().filter(|speaker| !speaker.is_lfe()) {
            assert_eq!(
                gain(layout, Pan::at(speaker.position().unwrap()), speaker),
                1.0,
                "{layout} {speaker}"
            );
        }
    }
}

#[test]
fn snap_tolerance_is_the_largest_difference_on_any_axis() {
    // 0.19 off on all three axes is 0.33 away in a straight line, and still within 0.2.
    let near = |tolerance| Pan {
        snap: Some(tolerance),
        ..Pan::at([0.19, 0.19, 0.19])
    };
    assert_eq!(gain(Layout::L7_1_4, near(0.2), Channel::L), 1.0);
    assert!(gain(Layout::L7_1_4, near(0.19), Channel::L) < 0.7);
    // A tolerance of 1 always snaps, even across the whole room.
    assert_eq!(
        gain(
            Layout::Stereo,
            Pan {
                snap: Some(1.0),
                ..Pan::at([0.4, 1.0, 1.0])
            },
            Channel::L
        ),
        1.0
    );
}

#[test]
fn a_zone_gain_scales_its_loudspeakers_and_19_zones_replace_nine() {
    let mut pan = Pan::at([0.5, 0.0, 0.0]);
    pan.zones[1] = 0.5;
    assert!((gain(Layout::L5_1, pan, Channel::C) - 0.5).abs() < 1e-6);
    pan.zones19 = Some([1.0; 19]);
    assert_eq!(gain(Layout::L5_1, pan, Channel::C), 1.0);
}

fn object_frame(samples: Vec<f32>, pans: Vec<Pan>) -> Frame {
    Frame {
        tracks: vec![Track { id: 1, samples }],
        objects: vec![Object::new(1, Some(1), pans)],
        ..Frame::default()
    }
}

#[test]
fn a_jump_is_ramped_over_its_sub_block() {
    let mut renderer = Renderer::new(Layout::Stereo, TIMING);
    renderer.render(&object_frame(vec![0.0; 2000], vec![Pan::at([0.0; 3]); 8]));
    let right = &renderer.render(&object_frame(
        vec![1.0; 2000],
        vec![Pan::at([1.0, 0.0, 0.0]); 8],
    ))[1];
    assert!((right[0] - 1.0 / 250.0).abs() < 1e-6);
    assert!(
        right
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() < 1.01 / 250.0)
    );
    assert_eq!(right[249..], [1.0; 1751]);
}

#[test]
fn decorrelation_keeps_the_power_and_parts_the_loudspeakers() {
    let mut renderer = Renderer::new(Layout::L9_1_6, TIMING);
    let pan = Pan {
        decorrelation: 1.0,
        spread: [1.0; 3],
        ..Pan::at([0.5; 3])
    };
    let mut feeds = vec![Vec::new(); 16];
    for frame in 0..8 {
        let mut samples = vec![0.0; 2000];
        samples[0] = f32::from(frame == 0);
        let rendered = renderer.render(&object_frame(samples, vec![pan; 8]));
        feeds
            .iter_mut()
            .zip(rendered)
            .for_each(|(feed, samples)| feed.extend(samples));
    }
    feeds.remove(3);
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    assert!((feeds.iter().map(|feed| dot(feed, feed)).sum::<f32>() - 1.0).abs() < 1e-3);
    for (index, a) in feeds.iter().enumerate() {
        for b in &feeds[..index] {
            assert!(dot(a, b).abs() < 0.2 * (dot(a, a) * dot(b, b)).sqrt());
        }
    }
}

#[test]
fn the_room_selects_alternatives_and_remaps() {
    let mut bed = Bed::new(
        1,
        vec![BedChannel {
            gain: 0.5,
            ..BedChannel::new(Channel::L, Some(1))
        }],
    );
    let rows = vec![RemapRow {
        channel: Channel::C,
        gains: vec![0.25],
    }];
    bed.remaps.push(Remap {
        id: 1,
        use_case: UseCase::SURROUND_5_1,
        sub_blocks: vec![rows; 8],
    });
    let alternative = Bed::new(2, vec![BedChannel::new(Channel::LFE1, Some(1))]);
    bed.alternatives.push(Bed {
        use_case: UseCase::SURROUND_7_1,
        ..alternative
    });
    let mut frame = object_frame(vec![1.0; 2000], vec![Pan::at([1.0, 0.0, 0.0]); 8]);
    frame.objects[0].alternatives.push(Object {
        use_case: UseCase::SURROUND_5_1,
        ..Object::new(2, None, vec![])
    });
    frame.beds.push(bed);

    let front = |layout| {
        Renderer::new(layout, TIMING).render(&frame)[..4]
            .iter()
            .map(|f| f[9])
            .collect::<Vec<_>>()
    };
    assert_eq!(front(Layout::L7_1_4), [0.5, 1.0, 0.0, 0.0]);
    assert_eq!(front(Layout::L5_1), [0.0, 0.0, 0.125, 0.0]);
    assert_eq!(front(Layout::L7_1), [0.0, 1.0, 0.0, 1.0]);
}
