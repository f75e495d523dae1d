//! The loudness and timbre of beds and objects, wherever they are.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use soffit_binaural::{Head, Renderer};
use soffit_loudness::Meter;
use soffit_scene::{
    Bed, BedChannel, Channel, Frame, FrameRate, Headphones, Object, Pan, SoundSettings, Timing,
    Track, direction,
};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
const FRAME_LEN: usize = 2000;
const SUB_BLOCKS: usize = 8;
const FRONT: Pan = Pan::at([0.5, 0.0, 0.0]);

static KEMAR: LazyLock<Head> = LazyLock::new(|| Head::load(None, 48_000).unwrap());

/// Plays whole frames of samples. `scene` gives each frame's beds and objects, which play track 1.
fn play(samples: &[f32], mode: Headphones, scene: impl Fn(usize) -> Frame) -> [Vec<f32>; 2] {
    let mut settings = SoundSettings::default();
    settings.headphones = mode;
    let mut renderer = Renderer::new(KEMAR.clone(), TIMING);
    let mut ears = [Vec::new(), Vec::new()];
    for (index, samples) in samples.chunks(FRAME_LEN).enumerate() {
        let mut frame = scene(index);
        let samples = samples.to_vec();
        frame.tracks.push(Track { id: 1, samples });
        for (ear, heard) in ears.iter_mut().zip(renderer.render(&frame, |_| settings)) {
            ear.extend(heard);
        }
    }
    ears
}

fn with_object(pans: Vec<Pan>) -> Frame {
    Frame {
        objects: vec![Object::new(1, Some(1), pans)],
        ..Frame::default()
    }
}

fn play_still(samples: &[f32], pan: Pan, mode: Headphones) -> [Vec<f32>; 2] {
    play(samples, mode, |_| with_object(vec![pan; SUB_BLOCKS]))
}

fn impulse(frames: usize) -> Vec<f32> {
    let mut samples = vec![0.0; frames * FRAME_LEN];
    samples[0] = 1.0;
    samples
}

/// Half a second of seeded noise, through a first-order low-pass at each of some corners. Their
/// sum falls by 3 dB an octave between the corners, and by 6 dB above.
fn noise(corners: &[f32]) -> Vec<f32> {
    let mut state = 1u32;
    let mut filtered = vec![0.0; corners.len()];
    let mut samples = Vec::new();
    for _ in 0..12 * FRAME_LEN {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let white = state as i32 as f32 / i32::MAX as f32;
        let mut sum = 0.0;
        for (value, corner) in filtered.iter_mut().zip(corners) {
            *value += (1.0 - (-TAU * corner / 48_000.0).exp()) * (white - *value);
            sum += *value / corner.sqrt();
        }
        samples.push(sum);
    }
    samples
}

fn loudness(ears: &[Vec<f32>; 2]) -> f64 {
    let mut meter = Meter::new(48_000, &[Channel::L, Channel::R]);
    meter.add(ears, ears[0].len());
    meter.tally().integrated().unwrap()
}

/// The level of a short response in each third of an octave from 100 Hz to 12.5 kHz, in dB.
fn thirds(taps: &[f32]) -> Vec<f32> {
    const POINTS: usize = 6;
    let power_at = |hertz: f32| {
        let mut real = 0.0f32;
        let mut imaginary = 0.0;
        for (index, tap) in taps.iter().take(160).enumerate() {
            let (sin, cos) = (TAU * hertz * index as f32 / 48_000.0).sin_cos();
            real += tap * cos;
            imaginary += tap * sin;
        }
        real * real + imaginary * imaginary
    };
    let mut levels = Vec::new();
    for band in -10..=11 {
        let mut sum = 0.0;
        for point in 0..POINTS {
            let thirds = band as f32 - 0.5 + (point as f32 + 0.5) / POINTS as f32;
            sum += power_at(1000.0 * (thirds / 3.0).exp2());
        }
        levels.push(10.0 * (sum / POINTS as f32).log10());
    }
    levels
}

#[test]
fn a_source_is_as_loud_anywhere_at_any_size_and_in_any_mode() {
    let pink = noise(&[20.0, 80.0, 320.0, 1280.0, 5120.0, 20_480.0]);
    let dull = noise(&[400.0]);
    // These steps have no common measure, so the places fill the room.
    let spread_out = |index: usize, step: f32| (index as f32 * step).fract();
    for sound in [pink, dull] {
        let reference = loudness(&play_still(&sound, FRONT, Headphones::NotIndicated));
        for index in 0..40 {
            let mut pan = Pan::at([0.618, 0.755, 0.414].map(|step| spread_out(index, step)));
            pan.spread = [[0.0, 0.0, 0.3, 1.0][index % 4]; 3];
            pan.decorrelation = f32::from(index % 3 == 0);
            let mode = Headphones::ALL[index % Headphones::ALL.len()];
            let change = loudness(&play_still(&sound, pan, mode)) - reference;
            assert!(change.abs() < 1.5, "{change} LU, {mode}, at {pan:?}");
        }
    }
}

#[test]
fn the_front_is_nearly_flat_and_starts_at_once() {
    for ear in play_still(&impulse(1), FRONT, Headphones::NotIndicated) {
        assert!(ear[0] > 0.3, "the first tap is {}", ear[0]);
        // Each ear gets half of the power.
        let levels = thirds(&ear);
        let is_flat = levels.iter().all(|level| (level + 3.0).abs() < 6.0);
        assert!(is_flat, "{levels:?}");
    }
}

#[test]
fn every_direction_sounds_as_the_head_does_and_does_not_comb() {
    let above_ears = KEMAR.responses().iter().filter(|at| at.direction[2] >= 0.0);
    for response in above_ears.step_by(3) {
        let pan = Pan::at(direction::position(response.direction));
        let heard = play_still(&impulse(1), pan, Headphones::NotIndicated);
        for (ear, measured) in heard.iter().zip(&response.ears) {
            let levels = thirds(ear);
            let pairs = levels.iter().zip(thirds(measured));
            let squares = pairs.map(|(found, wanted)| (found + 3.0 - wanted).powi(2));
            let error = (squares.sum::<f32>() / levels.len() as f32).sqrt();
            assert!(error < 1.5, "{error} dB rms at {:?}", response.direction);
        }
        let [left, right] = heard.map(|ear| ear.iter().position(|&tap| tap != 0.0).unwrap());
        let lag = right as f32 - left as f32;
        // The lag is rounded, and blended with those of neighbours, which can differ by 9 samples.
        assert!((lag - response.lag * 48_000.0).abs() < 3.0, "{lag} samples");
    }
}

#[test]
fn the_room_grows_from_near_to_far_and_is_absent_unless_asked_for() {
    let room_share = |mode| {
        let [left, right] = play_still(&impulse(12), FRONT, mode);
        let late = left[200..].iter().chain(&right[200..]);
        late.map(|tap| tap * tap).sum::<f32>()
    };
    assert_eq!(room_share(Headphones::NotIndicated), 0.0);
    assert_eq!(room_share(Headphones::Stereo), 0.0);
    let near = room_share(Headphones::Near);
    let mid = room_share(Headphones::Mid);
    let far = room_share(Headphones::Far);
    assert!(0.02 < near && 2.0 * near < mid && 1.5 * mid < far);
}

#[test]
fn with_the_mode_off_a_source_is_plain_stereo() {
    let sound = noise(&[1000.0]);
    let [left, right] = play_still(&sound, Pan::at([0.0, 1.0, 1.0]), Headphones::Stereo);
    assert_eq!(left, sound);
    assert!(right.iter().all(|&sample| sample == 0.0));
}

#[test]
fn the_lfe_is_10_db_up_in_its_band_and_has_no_treble() {
    let level_db = |channel, hertz: f32| {
        let step = TAU * hertz / 48_000.0;
        let tone: Vec<f32> = (0..6 * FRAME_LEN)
            .map(|at| (step * at as f32).sin())
            .collect();
        let [left, _] = play(&tone, Headphones::Stereo, |_| Frame {
            beds: vec![Bed::new(1, vec![BedChannel::new(channel, Some(1))])],
            ..Frame::default()
        });
        20.0 * soffit_scene::sample::peak(&left[4 * FRAME_LEN..]).log10()
    };
    let lift = level_db(Channel::LFE, 50.0) - level_db(Channel::C, 50.0);
    assert!((lift - 10.0).abs() < 0.1, "{lift} dB");
    assert!(level_db(Channel::LFE, 1000.0) < -60.0);
}

#[test]
fn a_fast_move_does_not_click_and_is_the_same_on_every_processor() {
    let step = TAU * 200.0 / 48_000.0;
    let tone: Vec<f32> = (0..6 * FRAME_LEN)
        .map(|at| (step * at as f32).sin())
        .collect();
    let through_the_head = |frame: usize| {
        let pan_at = |block| Pan::at([(frame * SUB_BLOCKS + block) as f32 / 47.0, 0.5, 0.0]);
        with_object((0..SUB_BLOCKS).map(pan_at).collect())
    };
    let [plain, avx2, best] =
        soffit_simd::each_level(|| play(&tone, Headphones::NotIndicated, through_the_head));
    assert!(plain == avx2 && plain == best);
    for ear in best {
        // The start of the tone is a click itself, so it is passed over.
        let bends = ear[200..].windows(3).map(|at| at[0] - 2.0 * at[1] + at[2]);
        let sharpest = bends.map(f32::abs).fold(0.0, f32::max);
        assert!(sharpest < 0.002, "{sharpest}");
    }
}
