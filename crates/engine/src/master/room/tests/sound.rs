use std::f64::consts::TAU;
use std::ops::Range;

use soffit_render::{Layout, MAX_SPEAKERS, Output};
use soffit_scene::Channel;
use soffit_scene::sample::peak;

use crate::room::{Room, RoomProcessor, RoomSettings, Shape, Speaker};

const RATE: u32 = 48_000;
const STEREO: Output = Output::Speakers(Layout::Stereo);
const SURROUND: Output = Output::Speakers(Layout::L5_1);
const LFE: usize = 3;

type Channels = [Vec<f32>; MAX_SPEAKERS];

fn left(settings: &mut RoomSettings) -> &mut Speaker {
    settings.speaker_mut(Channel::L).unwrap()
}

fn room_with(settings: RoomSettings) -> Room {
    let room = Room::default();
    room.set(settings).unwrap();
    room
}

fn tone(hertz: f64, positions: Range<usize>) -> Vec<f32> {
    let step = TAU * hertz / f64::from(RATE);
    positions
        .map(|at| (step * at as f64).sin() as f32)
        .collect()
}

/// Silence on every feed but one.
fn only(feed: usize, samples: Vec<f32>) -> Channels {
    let mut channels: Channels = std::array::from_fn(|_| vec![0.0; samples.len()]);
    channels[feed] = samples;
    channels
}

fn run(
    processor: &mut RoomProcessor,
    output: Output,
    block: usize,
    mut sound: Channels,
) -> Channels {
    let len = sound[0].len();
    for start in (0..len).step_by(block) {
        let end = len.min(start + block);
        let mut feeds = sound.each_mut().map(|feed| &mut feed[start..end]);
        processor.process(output, &mut feeds);
    }
    sound
}

fn play(settings: RoomSettings, output: Output, sound: Channels) -> Channels {
    run(&mut room_with(settings).processor(RATE), output, 250, sound)
}

/// The level of the second half of a tone, over that of a full-scale one.
fn level_db(samples: &[f32]) -> f64 {
    let settled = &samples[samples.len() / 2..];
    let energy: f64 = settled.iter().map(|&each| f64::from(each).powi(2)).sum();
    10.0 * (2.0 * energy / settled.len() as f64).log10()
}

#[track_caller]
fn assert_level(samples: &[f32], wanted_db: f64) {
    let found = level_db(samples);
    assert!((found - wanted_db).abs() < 0.05, "{found}, not {wanted_db}");
}

fn largest_step(samples: &[f32]) -> f32 {
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    steps.fold(0.0, f32::max)
}

/// Settings with some of everything.
fn busy() -> RoomSettings {
    let mut settings = RoomSettings::default();
    settings.manages_bass = true;
    settings.filters_lfe = true;
    settings.boosts_lfe = true;
    let speaker = left(&mut settings);
    speaker.gain_db = -3.0;
    speaker.delay_ms = 50.0;
    speaker.is_inverted = true;
    speaker.bands[1].gain_db = 4.0;
    settings
}

#[test]
fn defaults_bypass_and_headphones_leave_every_bit() {
    let mut bypassed = busy();
    bypassed.is_bypassed = true;
    left(&mut bypassed).output = Some(9);
    let samples = vec![-0.0, 1e-40, f32::NAN, 2.0];
    let bits =
        |sound: Channels| -> Vec<u32> { sound.concat().into_iter().map(f32::to_bits).collect() };
    let mut cases = vec![(busy(), Output::Binaural)];
    for output in Output::ALL {
        cases.extend([(RoomSettings::default(), output), (bypassed, output)]);
    }
    for (settings, output) in cases {
        let sound = only(0, samples.clone());
        assert_eq!(bits(play(settings, output, sound.clone())), bits(sound));
    }
}

#[test]
fn gain_delay_polarity_and_output_follow_the_label_through_layouts_and_rates() {
    let mut settings = RoomSettings::default();
    let speaker = settings.speaker_mut(Channel::LTF).unwrap();
    speaker.gain_db = -20.0;
    speaker.delay_ms = 50.0;
    speaker.is_inverted = true;
    speaker.output = Some(16);
    for (layout, feed, sample_rate) in [
        (Layout::L5_1_4, 6, 44_100),
        (Layout::L7_1_4, 8, 48_000),
        (Layout::L9_1_6, 10, 96_000),
    ] {
        let mut impulse = vec![0.0; 5000];
        impulse[7] = 1.0;
        let mut wanted = vec![0.0; 5000];
        wanted[7 + sample_rate as usize / 20] = -0.1;
        let processor = &mut room_with(settings).processor(sample_rate);
        let heard = run(
            processor,
            Output::Speakers(layout),
            199,
            only(feed, impulse),
        );
        assert!(heard == only(15, wanted), "{layout}");
    }
}

#[test]
fn loudspeakers_on_one_output_are_summed() {
    let mut settings = RoomSettings::default();
    left(&mut settings).output = Some(2);
    let mut sound = only(0, vec![0.25]);
    sound[1] = vec![0.5];
    assert_eq!(play(settings, Output::LoRo, sound), only(1, vec![0.75]));
}

#[test]
fn each_shape_has_its_gain_where_it_should_and_is_drawn_so() {
    for (shape, hertz, wanted_db) in [
        (Shape::Peak, 500.0, -8.0),
        (Shape::Peak, 20.0, 0.0),
        // At a Q of 1.5 the points of half the gain lie at 0.721 and 1.387 times the frequency.
        (Shape::Peak, 360.0, -4.0),
        (Shape::LowShelf, 20.0, -8.0),
        (Shape::LowShelf, 500.0, -4.0),
        (Shape::LowShelf, 10_000.0, 0.0),
        (Shape::HighShelf, 20.0, 0.0),
        (Shape::HighShelf, 500.0, -4.0),
        (Shape::HighShelf, 10_000.0, -8.0),
    ] {
        let mut settings = RoomSettings::default();
        let band = &mut left(&mut settings).bands[3];
        band.shape = shape;
        band.hz = 500.0;
        band.gain_db = -8.0;
        band.q = 1.5;
        assert!((band.response_db(hertz) - wanted_db).abs() < 0.05);
        let heard = play(settings, STEREO, only(0, tone(hertz, 0..9600)));
        assert_level(&heard[0], wanted_db);
    }
}

#[test]
fn the_crossover_is_linkwitz_riley_with_or_without_an_lfe_in_the_layout() {
    let mut settings = RoomSettings::default();
    settings.manages_bass = true;
    // Neither of these may touch the bass that is moved.
    settings.boosts_lfe = true;
    settings.filters_lfe = true;
    for output in [STEREO, Output::LoRo, SURROUND] {
        for (hertz, main_db, subwoofer_db) in [
            (40.0, -24.61, -0.53),
            (80.0, -6.02, -6.02),
            (160.0, -0.53, -24.61),
        ] {
            let heard = play(settings, output, only(0, tone(hertz, 0..14_400)));
            assert_level(&heard[0], main_db);
            assert_level(&heard[LFE], subwoofer_db);
            let pairs = heard[0].iter().zip(&heard[LFE]);
            let sum: Vec<f32> = pairs.map(|(main, bass)| main + bass).collect();
            assert_level(&sum, 0.0);
            assert_eq!(peak(&heard[2]), 0.0);
        }
    }
}

#[test]
fn moved_bass_has_the_subwoofers_calibration_and_full_range_keeps_its_own() {
    let mut settings = RoomSettings::default();
    settings.manages_bass = true;
    left(&mut settings).gain_db = -12.0;
    settings.speaker_mut(Channel::R).unwrap().is_full_range = true;
    let subwoofer = settings.speaker_mut(Channel::LFE).unwrap();
    subwoofer.gain_db = 2.0;
    subwoofer.output = Some(3);
    let bass = tone(80.0, 0..14_400);
    assert_level(&play(settings, STEREO, only(0, bass.clone()))[2], -4.02);
    assert!(play(settings, STEREO, only(1, bass.clone())) == only(1, bass));
}

#[test]
fn the_lfe_is_boosted_and_filtered_each_by_its_switch() {
    for (boosts, filters, wanted_db) in [
        (true, false, 10.0),
        (false, true, -24.1),
        (true, true, -14.1),
    ] {
        let mut settings = RoomSettings::default();
        settings.boosts_lfe = boosts;
        settings.filters_lfe = filters;
        let heard = play(settings, SURROUND, only(LFE, tone(240.0, 0..9600)));
        assert_level(&heard[LFE], wanted_db);
    }
}

#[test]
fn the_length_of_blocks_changes_nothing() {
    let sound = only(0, tone(90.0, 0..6000));
    let in_blocks = |block| {
        let processor = &mut room_with(busy()).processor(RATE);
        run(processor, SURROUND, block, sound.clone())
    };
    assert!(in_blocks(1) == in_blocks(250));
}

#[test]
fn no_change_clicks_and_the_last_one_holds() {
    let mut moved = busy();
    left(&mut moved).output = Some(5);
    left(&mut moved).delay_ms = 13.0;
    let mut inverted = RoomSettings::default();
    left(&mut inverted).is_inverted = true;
    let neutral = RoomSettings::default();
    // With the shorter pause, changes come while a cross-fade is running.
    for pause in [1111, 6007] {
        let room = Room::default();
        let mut processor = room.processor(RATE);
        let mut heard = Channels::default();
        let changes = [neutral, busy(), moved, neutral, busy(), inverted];
        for (index, settings) in changes.into_iter().enumerate() {
            room.set(settings).unwrap();
            let start = index * pause;
            let len = if settings == inverted { 9600 } else { pause };
            let sound = only(0, tone(110.0, start..start + len));
            let played = run(&mut processor, SURROUND, 100, sound);
            for (channel, samples) in heard.iter_mut().zip(played) {
                channel.extend(samples);
            }
        }
        // The tone itself has steps of 0.0144.
        for channel in &heard {
            assert!(largest_step(channel) < 0.018, "{}", largest_step(channel));
        }
        let end = heard[0].len();
        let wanted = tone(110.0, end - 100..end).into_iter().map(|each| -each);
        assert!(wanted.eq(heard[0][end - 100..].iter().copied()));
    }
}

#[test]
fn what_is_still_delayed_plays_out_when_the_layout_changes() {
    let mut settings = RoomSettings::default();
    left(&mut settings).delay_ms = 10.0;
    let mut processor = room_with(settings).processor(RATE);
    let before = run(&mut processor, STEREO, 100, only(0, vec![1.0; 480]));
    assert_eq!(peak(&before[0]), 0.0);
    let silence = only(0, vec![0.0; 4800]);
    let after = run(&mut processor, Output::Binaural, 100, silence);
    assert_eq!(after[0][..480], [1.0; 480]);
    assert_eq!(peak(&after[0][480..]), 0.0);
}
