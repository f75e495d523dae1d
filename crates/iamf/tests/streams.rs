//! Streams that no reference file has, with values worked out from the specification.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_iamf::block::{Animation, Block, Subblock};
use soffit_iamf::descriptors::{
    Ambisonics, Definition, Descriptors, Element, Gain, Loudness, Mix, Parameter, Part, SubMix,
    level,
};
use soffit_iamf::{
    Codec, Decoder, Feed, Layout, Matrix, Mixer, Obu, Sequence, Stack, Writer, seal,
};
use soffit_scene::{Findings, sample};

const LPCM: Codec = Codec::Lpcm {
    little_endian: false,
    bits: 16,
    rate: 48_000,
};
const FLAC: Codec = Codec::Flac {
    bits: 16,
    rate: 48_000,
};
const FRAME: usize = 960;
/// With this, substreams lie on both sides of 18, from which on a frame must state its id.
const FIRST_SUBSTREAM: u32 = 16;
const ELEMENT_GAIN_ID: u32 = 1;
const SUB_MIX_GAIN_ID: u32 = 2;
const RECON_GAIN_ID: u32 = 3;

/// One mix of one element.
fn describe(codec: Codec, mut element: Element) -> Descriptors {
    element.substreams = (FIRST_SUBSTREAM..).take(element.widths().len()).collect();
    let unity = |id| Gain {
        definition: Definition::new(id, 48_000, None),
        default: 0,
    };
    let sub_mix = SubMix {
        parts: vec![Part {
            gain: unity(ELEMENT_GAIN_ID),
            ..Part::default()
        }],
        gain: unity(SUB_MIX_GAIN_ID),
        loudness: vec![Loudness {
            layout_type: 2,
            integrated: -6000,
            ..Loudness::default()
        }],
    };
    Descriptors {
        codecs: vec![codec.config(0)],
        elements: vec![element],
        mixes: vec![Mix {
            sub_mixes: vec![sub_mix],
            ..Mix::default()
        }],
        ..Descriptors::default()
    }
}

fn single_layer(name: &str) -> Element {
    Element {
        layers: Stack::layers(&[name.parse().unwrap()], 0, false).unwrap(),
        ..Element::default()
    }
}

fn mono_then_stereo(has_recon_gain: bool) -> Element {
    let layouts = ["mono".parse().unwrap(), Layout::STEREO];
    let mut element = Element {
        layers: Stack::layers(&layouts, 0, has_recon_gain).unwrap(),
        ..Element::default()
    };
    if has_recon_gain {
        element.parameters.push(Parameter {
            kind: Parameter::RECON_GAIN,
            definition: Definition::new(RECON_GAIN_ID, 48_000, Some(FRAME as u32)),
            ..Parameter::default()
        });
    }
    element
}

fn identity(feed: Feed) -> Matrix {
    let count = match feed {
        Feed::Channels(layout) => layout.channels().len(),
        Feed::Ambisonics(count) => count,
    };
    (0..count)
        .map(|row| (0..count).map(|column| f32::from(row == column)).collect())
        .collect()
}

/// The first mix of a file, in the layout of its highest layer.
fn play(file: &[u8]) -> Vec<Vec<f32>> {
    let sequence = Sequence::open(&mut Cursor::new(file)).unwrap();
    let descriptors = &sequence.descriptors;
    let mut decoder = Decoder::new(descriptors).unwrap();
    let speakers = Layout::L7_1_4.channels();
    let mut mixer = Mixer::new(descriptors, &descriptors.mixes[0], speakers, identity).unwrap();
    let mut channels = Vec::new();
    for unit in sequence.units(Cursor::new(file)) {
        let unit = unit.unwrap();
        let mixed = mixer.mix(&unit, &decoder.decode(&unit).unwrap());
        channels.resize(mixed.len(), Vec::new());
        for (channel, frame) in channels.iter_mut().zip(mixed) {
            channel.extend(&frame[unit.kept(FRAME)]);
        }
    }
    channels
}

fn write(descriptors: &Descriptors, channels: &[Vec<f32>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), descriptors, 64_000).unwrap();
    writer.write(channels, channels[0].len()).unwrap();
    writer.finish().unwrap()
}

fn to_text(findings: Findings) -> String {
    findings
        .into_list()
        .iter()
        .map(ToString::to_string)
        .collect()
}

fn faults(descriptors: &Descriptors) -> String {
    let mut findings = Findings::default();
    descriptors.check(&mut findings);
    to_text(findings)
}

#[test]
fn mix_gain_steps_and_follows_lines_and_curves() {
    let descriptors = describe(LPCM, single_layer("mono"));
    let third_of_a_frame = |kind, control_time| Subblock {
        duration: 320,
        gain: Animation {
            kind,
            start: level(-12.0),
            end: 0,
            control: level(-12.0),
            control_time,
        },
        ..Subblock::default()
    };
    let step = third_of_a_frame(0, 0);
    let line = third_of_a_frame(1, 0);
    let curve = third_of_a_frame(2, 128);
    let block = Block {
        id: ELEMENT_GAIN_ID,
        subblocks: vec![step, line, curve],
    };
    let half_scale = [0x40, 0].repeat(FRAME);
    let frame = Obu::frame(FIRST_SUBSTREAM, &half_scale, [0, 0]).unwrap();

    let mut file = descriptors.to_bytes().unwrap();
    file.extend(block.to_obu(&descriptors).unwrap().into_bytes().unwrap());
    file.extend(frame.into_bytes().unwrap());
    let heard = play(&file).remove(0);

    // Half-way through, the curve has gone a quarter of its way.
    let hundredths_of_db = |index: usize| (20.0 * (2.0 * heard[index]).log10() * 100.0).round();
    assert_eq!(
        [160, 480, 800].map(hundredths_of_db),
        [-1200.0, -600.0, -900.0]
    );
}

#[test]
fn projection_is_undone_by_its_matrix() {
    let element = Element {
        kind: 1,
        ambisonics: Some(Ambisonics {
            mode: 1,
            channels: 4,
            substreams: 2,
            coupled: 1,
            mapping: Vec::new(),
            matrix: vec![16_384, 0, 0, 8192, 0, -32_768, 0, 0, 0, 16_384, 16_384, 0],
        }),
        ..Element::default()
    };
    let codec = Codec::Flac {
        bits: 24,
        rate: 48_000,
    };
    let coded = [vec![0.5; 100], vec![0.25; 100], vec![0.125; 100]];
    let heard = play(&write(&describe(codec, element), &coded));
    let last_samples: Vec<f32> = heard.iter().map(|channel| channel[99]).collect();
    assert_eq!(last_samples, [0.25, -0.1875, 0.0625, 0.125]);
}

#[test]
fn recon_gain_quietens_the_coding_noise_in_a_silent_channel() {
    let hash = |index: u32| index.wrapping_mul(index).wrapping_mul(0x9E37_79B9) as i32;
    let noise: Vec<f32> = (0..48_000).map(|index| hash(index) as f32 / 1e10).collect();
    let left_only = [noise, vec![0.0; 48_000]];
    let energy_on_the_right = |has_recon_gain| -> f32 {
        let element = mono_then_stereo(has_recon_gain);
        let down_mix = Stack::new(&element.layers).unwrap().mix_down(0);
        let stored = soffit_iamf::apply(&down_mix, &left_only);
        let heard = play(&write(&describe(Codec::OPUS, element), &stored));
        heard[1][24_000..]
            .iter()
            .map(|sample| sample * sample)
            .sum()
    };
    let without_recon_gain = energy_on_the_right(false);
    assert!(without_recon_gain > 0.0);
    assert!(energy_on_the_right(true) < without_recon_gain / 1000.0);
}

#[test]
fn a_mix_beyond_its_profile_is_named() {
    assert_eq!(faults(&describe(LPCM, single_layer("2.0"))), "");
    assert!(faults(&describe(LPCM, single_layer("9.1.6"))).contains("Simple profile"));
}

#[test]
fn recon_gain_that_is_not_timed_as_the_frames_are_is_named() {
    let layered = |codec| faults(&describe(codec, mono_then_stereo(true)));
    assert_eq!(layered(Codec::OPUS), "");
    assert!(
        layered(Codec::Aac { rate: 48_000 })
            .contains("parameter 3 does not have the sample rate and frame size")
    );
}

#[test]
fn aac_is_read_with_or_without_descriptor_sizes_and_only_as_lc() {
    const AAC: Codec = Codec::Aac { rate: 44_100 };
    // These are positions in the codec's configuration.
    const OUTER_SIZE: usize = 1;
    const INNER_TAG: usize = 15;
    const INNER_SIZE: usize = 16;
    const SPECIFIC_CONFIG: usize = 17;

    let edited = |edit: fn(&mut Vec<u8>)| {
        let mut descriptors = describe(AAC, single_layer("2.0"));
        edit(&mut descriptors.codecs[0].config);
        descriptors
    };
    let plain = edited(|_| {});
    assert_eq!(plain.codecs[0].config[INNER_TAG..], [5, 2, 0x12, 0x10]);
    let with_long_size = edited(|config| config.insert(OUTER_SIZE, 0x80));
    let without_sizes = edited(|config| {
        config.remove(INNER_SIZE);
        config.remove(OUTER_SIZE);
    });
    for descriptors in [&plain, &with_long_size, &without_sizes] {
        assert_eq!(descriptors.codec().unwrap(), (AAC, 1024));
        assert_eq!(faults(descriptors), "");
    }

    let high_efficiency = edited(|config| config[SPECIFIC_CONFIG] = 0x2A);
    assert!(faults(&high_efficiency).contains("object type 5"));
    let short_frames = edited(|config| config[SPECIFIC_CONFIG + 1] |= 4);
    assert!(faults(&short_frames).contains("frames of 1024"));
    assert!(Writer::new(Vec::new(), &plain, 96_000).is_err_and(|why| why.0.contains("only read")));
}

/// A unit for each frame of an ADTS stream.
#[cfg(feature = "aac")]
fn units_of_adts(adts: &[u8]) -> Vec<soffit_iamf::Unit> {
    const HEADER_BYTES: usize = 7;

    // A tag comes before the first sync word.
    let mut rest = &adts[adts.iter().position(|&byte| byte == 0xFF).unwrap()..];
    let mut units = Vec::new();
    while let &[_, _, _, high, middle, low, ..] = rest {
        let frame_bytes = u32::from_be_bytes([0, high & 3, middle, low]) >> 5;
        let frame = rest.split_off(..frame_bytes as usize).unwrap();
        units.push(soffit_iamf::Unit {
            frames: [(FIRST_SUBSTREAM, frame[HEADER_BYTES..].to_vec())].into(),
            ..Default::default()
        });
    }
    units
}

#[cfg(feature = "aac")]
#[test]
fn aac_gives_each_channel_back_in_time_and_names_a_wrong_frame() {
    let tone = |step: f32| -> Vec<f32> {
        (0..8192)
            .map(|index| 0.3 * (step * index as f32).sin())
            .collect()
    };
    let sent = [tone(0.05), tone(0.13)];
    let mut units = units_of_adts(&syom::encode(&[&sent[0], &sent[1]], 48_000).unwrap());
    let decoder = |layout| {
        let descriptors = describe(Codec::Aac { rate: 48_000 }, single_layer(layout));
        Decoder::new(&descriptors).unwrap()
    };

    let mut stereo = decoder("2.0");
    let frames: Vec<_> = units
        .iter()
        .map(|unit| stereo.decode(unit).unwrap())
        .collect();
    for (channel, sent) in sent.iter().enumerate() {
        // The encoder delays by one frame.
        for (heard, expected) in frames[4][channel].iter().zip(&sent[3 * 1024..]) {
            assert!((heard - expected).abs() < 0.03);
        }
    }

    let why = decoder("mono").decode(&units[4]).unwrap_err();
    assert!(why.0.contains("substream 16"));
    units[4]
        .frames
        .get_mut(&FIRST_SUBSTREAM)
        .unwrap()
        .truncate(9);
    let why = stereo.decode(&units[4]).unwrap_err();
    assert!(why.0.contains("its AAC is damaged"));
}

#[cfg(not(feature = "aac"))]
#[test]
fn without_the_aac_decoder_an_aac_file_is_neither_decoded_nor_passed() {
    const CAUSE: &str = "built without the AAC decoder";

    let descriptors = describe(Codec::Aac { rate: 48_000 }, single_layer("2.0"));
    assert!(Decoder::new(&descriptors).is_err_and(|why| why.0.contains(CAUSE)));

    let file = descriptors.to_bytes().unwrap();
    let sequence = Sequence::open(&mut Cursor::new(&file)).unwrap();
    let mut findings = Findings::default();
    sequence
        .check(Cursor::new(&file), &mut findings, |_| Ok::<(), ()>(()))
        .unwrap();
    let text = to_text(findings);
    assert!(text.starts_with("error") && text.contains(CAUSE), "{text}");
}

#[test]
fn a_file_that_ends_in_silence_does_not_end_in_a_short_obu() {
    const OPUS_DELAY: usize = 312;
    const LONGEST_HEADER: usize = 25;

    for codec in [FLAC, Codec::OPUS] {
        for len in [FRAME - OPUS_DELAY, FRAME, 1000, 2 * FRAME] {
            let silence = vec![vec![0.0; len]; 6];
            let file = write(&describe(codec, single_layer("3.1.2")), &silence);
            let mut rest = file.as_slice();
            let obus = std::iter::from_fn(|| Obu::read(&mut rest).unwrap());
            let (_, last_size) = obus.last().unwrap();
            assert!(last_size >= LONGEST_HEADER, "{codec}, {len}");
            assert_eq!(play(&file)[0].len(), len, "{codec}");
        }
    }
}

/// A sawtooth of 16-bit samples.
fn ramp(step: i32, len: usize) -> Vec<f32> {
    (0..len as i32)
        .map(|index| sample::to_float(index * step % 9000, 16))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_length_is_trimmed_exactly_and_damage_never_panics(
        len in 1..4000usize,
        codec_index in 0..3usize,
        is_mp4: bool,
        damage in any::<[(prop::sample::Index, u8); 3]>(),
    ) {
        let codec = [LPCM, FLAC, Codec::OPUS][codec_index];
        let descriptors = describe(codec, single_layer("3.1.2"));
        let sent: Vec<Vec<f32>> = (1..=6).map(|step| ramp(step, len)).collect();
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, write(&descriptors, &sent))?;
        seal(file.as_file(), &descriptors, is_mp4)?;

        let mut bytes = std::fs::read(&file)?;
        let heard = play(&bytes);
        prop_assert_eq!(heard[0].len(), len);
        prop_assert!(heard == sent || !codec.is_lossless());

        // The descriptors and the index are in these first bytes.
        let head_len = bytes.len().min(900);
        for (position, byte) in damage {
            bytes[position.index(head_len)] = byte;
        }
        if let Ok(sequence) = Sequence::open(&mut Cursor::new(&bytes)) {
            let never_cancel = |_| Ok::<_, TestCaseError>(());
            sequence.check(Cursor::new(&bytes), &mut Findings::default(), never_cancel)?;
        }
    }
}
