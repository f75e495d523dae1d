//! Invariants of the panning law on every layout, and what the renderer does with frames.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_render::{Bus, Law, Layout, Renderer, Voice};
use soffit_scene::{
    Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Position, Remap, RemapRow, Span,
    Timing, Track, UseCase,
};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};

fn gain(layout: Layout, pan: Pan, speaker: Channel) -> f32 {
    let speakers = layout.speakers();
    let index = speakers.iter().position(|&candidate| candidate == speaker);
    Law::new(speakers).object(&pan)[index.unwrap()]
}

fn dot(first: &[f32], second: &[f32]) -> f32 {
    first.iter().zip(second).map(|(x, y)| x * y).sum()
}

fn any_pan() -> impl Strategy<Value = Pan> {
    // The ends of the range are where the law has its special cases.
    let unit = || prop_oneof![Just(0.0f32), Just(1.0), 0.0f32..1.0];
    let position = prop::array::uniform3(unit());
    let spread = prop::array::uniform3(unit());
    let zones = prop::array::uniform9(unit());
    (position, spread, zones).prop_map(|(position, spread, zones)| Pan {
        spread,
        zones,
        ..Pan::at(position)
    })
}

/// The feeds of a voice that moves from the first pan to the second.
fn mix_with_voice(law: &Law, pans: &[Pan; 2], samples: &[f32], span: Span) -> Vec<Vec<f32>> {
    let mut voice = Voice::default();
    for pan in pans {
        voice.pan(law, pan);
    }
    let mut bus = Bus::new(law.speakers().len(), TIMING.sample_rate);
    bus.begin(samples.len());
    voice.mix(samples, span, &mut bus);
    bus.finish().map(|feed| feed.to_vec()).collect()
}

/// The same feeds, worked out a sample at a time.
fn mix_plainly(law: &Law, pans: &[Pan; 2], samples: &[f32], span: Span) -> Vec<Vec<f32>> {
    let [start_gains, end_gains] = pans.map(|pan| law.object(&pan));
    let mut feeds = Vec::new();
    for (from, to) in start_gains.into_iter().zip(end_gains) {
        let ramped = samples.iter().zip(span.ramp(from, to));
        feeds.push(ramped.map(|(sample, gain)| sample * gain).collect());
    }
    feeds
}

fn mirror([x, y, z]: Position) -> Position {
    [1.0 - x, y, z]
}

fn mirror_pan(pan: Pan) -> Pan {
    const OPPOSITE_ZONES: [usize; 9] = [2, 1, 0, 4, 3, 6, 5, 8, 7];
    Pan {
        position: mirror(pan.position),
        zones: OPPOSITE_ZONES.map(|zone| pan.zones[zone]),
        ..pan
    }
}

/// The index of the loudspeaker across the room from this one.
fn opposite_index(layout: Layout, speaker: Channel) -> usize {
    let place = speaker.position().map(mirror);
    let index = layout
        .speakers()
        .iter()
        .position(|candidate| candidate.position() == place);
    index.unwrap()
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(2127),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_voice_mixes_as_plain_ramps_do_at_every_simd_level(
        pans in [any_pan(), any_pan()],
        offset in 0..250usize,
        len in 1..250usize,
    ) {
        let law = Law::new(Layout::L9_1_6.speakers());
        let span = Span { offset, of: 250 };
        let len = len.min(span.of - offset);
        let samples: Vec<f32> = (0..len).map(|index| (index as f32).sin()).collect();
        let expected = mix_plainly(&law, &pans, &samples, span);
        for feeds in soffit_simd::each_level(|| mix_with_voice(&law, &pans, &samples, span)) {
            prop_assert!(feeds == expected);
        }
    }

    #[test]
    fn gains_have_unit_power_and_mirror(
        pan in any_pan(),
        layout in prop::sample::select(&Layout::ALL[..]),
    ) {
        let law = Law::new(layout.speakers());
        let gains = law.object(&pan);
        prop_assert!((dot(&gains, &gains) - 1.0).abs() < 1e-4, "{gains:?}");

        let mirrored = law.object(&mirror_pan(pan));
        for (&speaker, gain) in layout.speakers().iter().zip(gains) {
            let opposite = mirrored[opposite_index(layout, speaker)];
            prop_assert!((gain - opposite).abs() < 2e-3, "{speaker}: {gain} and {opposite}");
            prop_assert!(!speaker.is_lfe() || gain == 0.0);
        }
    }
}

#[test]
fn an_object_on_a_loudspeaker_plays_from_it_alone() {
    for layout in Layout::ALL {
        for &speaker in layout.speakers().iter().filter(|speaker| !speaker.is_lfe()) {
            let pan = Pan::at(speaker.position().unwrap());
            assert_eq!(gain(layout, pan, speaker), 1.0, "{layout} {speaker}");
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
    let far = Pan {
        snap: Some(1.0),
        ..Pan::at([0.4, 1.0, 1.0])
    };
    assert_eq!(gain(Layout::Stereo, far, Channel::L), 1.0);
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
    let silent_at_left = object_frame(vec![0.0; 2000], vec![Pan::at([0.0; 3]); 8]);
    let loud_at_right = object_frame(vec![1.0; 2000], vec![Pan::at([1.0, 0.0, 0.0]); 8]);
    renderer.render(&silent_at_left);
    let feeds = renderer.render(&loud_at_right);
    let right = &feeds[1];
    assert!((right[0] - 1.0 / 250.0).abs() < 1e-6);
    for pair in right.windows(2) {
        assert!((pair[1] - pair[0]).abs() < 1.01 / 250.0);
    }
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
        for (feed, samples) in feeds.iter_mut().zip(rendered) {
            feed.extend(samples);
        }
    }
    // The LFE is silent, so it has no correlation to measure.
    feeds.remove(3);
    let power: f32 = feeds.iter().map(|feed| dot(feed, feed)).sum();
    assert!((power - 1.0).abs() < 1e-3);
    for (index, feed) in feeds.iter().enumerate() {
        for earlier in &feeds[..index] {
            let if_identical = (dot(feed, feed) * dot(earlier, earlier)).sqrt();
            assert!(dot(feed, earlier).abs() < 0.2 * if_identical);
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

    // This gives one sample of each of L, R, C and LFE.
    let front = |layout| -> Vec<f32> {
        let feeds = Renderer::new(layout, TIMING).render(&frame);
        feeds[..4].iter().map(|feed| feed[9]).collect()
    };
    assert_eq!(front(Layout::L7_1_4), [0.5, 1.0, 0.0, 0.0]);
    assert_eq!(front(Layout::L5_1), [0.0, 0.0, 0.125, 0.0]);
    assert_eq!(front(Layout::L7_1), [0.0, 1.0, 0.0, 1.0]);
}
