//! Streams that no reference file has, with values worked out from the specification.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_iamf::block::{Animation, Block, Subblock};
use soffit_iamf::descriptors::*;
use soffit_iamf::{Codec, Decoder, Feed, Layout, Mixer, Obu, Sequence, Stack, Unit, Writer, seal};
use soffit_scene::{Findings, sample};

const LPCM: Codec = Codec::Lpcm {
    little_endian: false,
    bits: 16,
    rate: 48_000,
};

fn describe(codec: Codec, mut element: Element) -> Descriptors {
    element.substreams = (0..element.widths().len() as u32)
        .map(|id| 16 + id)
        .collect();
    let gain = |id| Gain {
        definition: Definition::new(id, 48_000, None),
        default: 0,
    };
    let loudness = vec![Loudness {
        layout_type: 2,
        integrated: -6000,
        ..Loudness::default()
    }];
    let mix = Mix {
        sub_mixes: vec![SubMix {
            parts: vec![Part {
                gain: gain(1),
                ..Part::default()
            }],
            gain: gain(2),
            loudness,
        }],
        ..Mix::default()
    };
    Descriptors {
        codecs: vec![codec.config(0)],
        elements: vec![element],
        mixes: vec![mix],
        ..Descriptors::default()
    }
}

fn channels(names: &[&str], recon_gain: bool) -> Element {
    let layouts: Vec<Layout> = names.iter().map(|name| name.parse().unwrap()).collect();
    let parameters = recon_gain.then(|| Parameter {
        kind: Parameter::RECON_GAIN,
        definition: Definition::new(3, 48_000, Some(960)),
        ..Parameter::default()
    });
    Element {
        layers: Stack::layers(&layouts, 0, recon_gain).unwrap(),
        parameters: parameters.into_iter().collect(),
        ..Element::default()
    }
}

/// The first mix of a file, in the layout of its highest layer.
fn play(bytes: &[u8]) -> Vec<Vec<f32>> {
    let sequence = Sequence::open(&mut Cursor::new(bytes)).unwrap();
    let own = &sequence.descriptors;
    let identity = |feed| {
        let count = match feed {
            Feed::Channels(layout) => layout.channels().len(),
            Feed::Ambisonics(count) => count,
        };
        (0..count)
            .map(|row| (0..count).map(|column| f32::from(row == column)).collect())
            .collect()
    };
    let (mut decoder, mut mixer, mut all) = (
        Decoder::new(own).unwrap(),
        Mixer::new(own, &own.mixes[0], Layout::L7_1_4.channels(), identity).unwrap(),
        Vec::new(),
    );
    for unit in sequence.units(Cursor::new(bytes)).map(Result::unwrap) {
        let mixed = mixer.mix(&unit, &decoder.decode(&unit).unwrap());
        all.resize(mixed.len(), Vec::new());
        all.iter_mut()
            .zip(mixed)
            .for_each(|(all, more)| all.extend(&more[unit.kept(960)]));
    }
    all
}

fn write(descriptors: &Descriptors, channels: &[Vec<f32>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), descriptors, 64_000).unwrap();
    writer.write(channels, channels[0].len()).unwrap();
    writer.finish().unwrap()
}

#[test]
fn mix_gain_steps_and_follows_lines_and_curves() {
    let descriptors = describe(LPCM, channels(&["mono"], false));
    let subblock = |kind, control_time| Subblock {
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
    let block = Block {
        id: 1,
        subblocks: vec![subblock(0, 0), subblock(1, 0), subblock(2, 128)],
    }
    .to_obu(&descriptors)
    .unwrap();
    let frame = Obu::frame(16, &[0x40, 0].repeat(960), [0; 2]).unwrap();
    let heard = play(
        &[
            descriptors.to_bytes().unwrap(),
            block.into_bytes().unwrap(),
            frame.into_bytes().unwrap(),
        ]
        .concat(),
    )
    .remove(0);
    // Half-way through, the curve has gone a quarter of its way.
    assert_eq!(
        [160, 480, 800].map(|at| (20.0 * (2.0 * heard[at]).log10() * 100.0).round()),
        [-1200.0, -600.0, -900.0]
    );
}

#[test]
fn projection_is_undone_by_its_matrix() {
    let matrix = vec![16_384, 0, 0, 8192, 0, -32_768, 0, 0, 0, 16_384, 16_384, 0];
    let ambisonics = Ambisonics {
        mode: 1,
        channels: 4,
        substreams: 2,
        coupled: 1,
        mapping: Vec::new(),
        matrix,
    };
    let descriptors = describe(
        Codec::Flac {
            bits: 24,
            rate: 48_000,
        },
        Element {
            kind: 1,
            ambisonics: Some(ambisonics),
            ..Element::default()
        },
    );
    let heard = play(&write(
        &descriptors,
        &[vec![0.5; 100], vec![0.25; 100], vec![0.125; 100]],
    ));
    assert_eq!(
        heard.iter().map(|own| own[99]).collect::<Vec<_>>(),
        [0.25, -0.1875, 0.0625, 0.125]
    );
}

#[test]
fn recon_gain_quietens_the_coding_noise_in_a_silent_channel() {
    let noise: Vec<f32> = (0..48_000u32)
        .map(|at| (at.wrapping_mul(at).wrapping_mul(0x9E37_79B9) as i32) as f32 / 1e10)
        .collect();
    let right = |recon_gain| {
        let element = channels(&["mono", "2.0"], recon_gain);
        let stored = soffit_iamf::apply(
            &Stack::new(&element.layers).unwrap().mix_down(0),
            &[noise.clone(), vec![0.0; noise.len()]],
        );
        play(&write(&describe(Codec::OPUS, element), &stored))[1][24_000..]
            .iter()
            .map(|own| own * own)
            .sum::<f32>()
    };
    assert!(right(true) < right(false) / 1000.0 && right(false) > 0.0);
}

fn faults(descriptors: &Descriptors) -> String {
    let mut findings = Findings::default();
    descriptors.check(&mut findings);
    findings
        .into_list()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn a_mix_beyond_its_profile_is_named() {
    assert_eq!(faults(&describe(LPCM, channels(&["2.0"], false))), "");
    assert!(faults(&describe(LPCM, channels(&["9.1.6"], false))).contains("Simple profile"));
}

#[test]
fn recon_gain_that_is_not_timed_as_the_frames_are_is_named() {
    let layered = |codec| faults(&describe(codec, channels(&["mono", "2.0"], true)));
    assert_eq!(layered(Codec::OPUS), "");
    assert!(
        layered(Codec::Aac { rate: 48_000 })
            .contains("parameter 3 does not have the sample rate and frame size")
    );
}

#[test]
fn aac_is_read_with_or_without_descriptor_sizes_and_only_as_lc() {
    let with = |edit: fn(&mut Vec<u8>)| {
        let mut descriptors = describe(Codec::Aac { rate: 44_100 }, channels(&["2.0"], false));
        edit(&mut descriptors.codecs[0].config);
        descriptors
    };
    let plain = with(|_| {});
    assert_eq!(plain.codecs[0].config[15..], [5, 2, 0x12, 0x10]);
    let padded = with(|config| config.insert(1, 0x80));
    let bare = with(|config| *config = [&config[..1], &config[2..16], &config[17..]].concat());
    for descriptors in [&plain, &padded, &bare] {
        assert_eq!(
            descriptors.codec().unwrap(),
            (Codec::Aac { rate: 44_100 }, 1024)
        );
        assert_eq!(faults(descriptors), "");
    }
    assert!(faults(&with(|config| config[17] = 0x2A)).contains("object type 5"));
    assert!(faults(&with(|config| config[18] |= 4)).contains("frames of 1024"));
    assert!(Writer::new(Vec::new(), &plain, 96_000).is_err_and(|why| why.0.contains("only read")));
}

#[cfg(feature = "aac")]
#[test]
fn aac_gives_each_channel_back_in_time_and_names_a_wrong_frame() {
    let tone = |step: f32| {
        (0..8192)
            .map(|at| 0.3 * (step * at as f32).sin())
            .collect::<Vec<_>>()
    };
    let sent = [tone(0.05), tone(0.13)];
    let (adts, mut blocks) = (
        syom::encode(&[&sent[0], &sent[1]], 48_000).unwrap(),
        Vec::new(),
    );
    // A tag comes before the first sync word.
    let mut rest = &adts[adts.iter().position(|&byte| byte == 0xFF).unwrap()..];
    while let &[_, _, _, a, b, c, ..] = rest {
        let (block, after) = rest.split_at((u32::from_be_bytes([0, a & 3, b, c]) >> 5) as usize);
        blocks.push(Unit {
            frames: [(16, block[7..].to_vec())].into(),
            ..Unit::default()
        });
        rest = after;
    }
    let decoder = |layout| {
        Decoder::new(&describe(
            Codec::Aac { rate: 48_000 },
            channels(&[layout], false),
        ))
        .unwrap()
    };
    let mut stereo = decoder("2.0");
    let heard: Vec<_> = blocks
        .iter()
        .map(|unit| stereo.decode(unit).unwrap())
        .collect();
    for (channel, sent) in sent.iter().enumerate() {
        // The encoder delays by one frame.
        assert!(
            heard[4][channel]
                .iter()
                .zip(&sent[3 * 1024..])
                .all(|(a, b)| (a - b).abs() < 0.03)
        );
    }
    assert!(
        decoder("mono")
            .decode(&blocks[4])
            .unwrap_err()
            .0
            .contains("substream 16")
    );
    blocks[4]
        .frames
        .values_mut()
        .for_each(|block| block.truncate(9));
    assert!(
        stereo
            .decode(&blocks[4])
            .unwrap_err()
            .0
            .contains("its AAC is damaged")
    );
}

#[test]
fn a_file_that_ends_in_silence_does_not_end_in_a_short_obu() {
    for codec in [
        Codec::Flac {
            bits: 16,
            rate: 48_000,
        },
        Codec::OPUS,
    ] {
        for len in [960 - 312, 960, 1000, 1920] {
            let bytes = write(
                &describe(codec, channels(&["3.1.2"], false)),
                &vec![vec![0.0; len]; 6],
            );
            let mut rest = &bytes[..];
            let (_, size) = std::iter::from_fn(|| Obu::read(&mut rest).unwrap())
                .last()
                .unwrap();
            assert!(size >= 25 && play(&bytes)[0].len() == len, "{codec}, {len}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_length_is_trimmed_exactly_and_damage_never_panics(len in 1..4000usize, codec in 0..3usize, mp4: bool, damage in any::<[(prop::sample::Index, u8); 3]>()) {
        let codec = [LPCM, Codec::Flac { bits: 16, rate: 48_000 }, Codec::OPUS][codec];
        let (descriptors, file) = (describe(codec, channels(&["3.1.2"], false)), tempfile::NamedTempFile::new()?);
        let sent: Vec<Vec<f32>> = (1..7).map(|step| (0..len as i32).map(|at| sample::to_float(at * step % 9000, 16)).collect()).collect();
        std::fs::write(&file, write(&descriptors, &sent))?;
        seal(file.as_file(), &descriptors, mp4)?;
        let mut bytes = std::fs::read(&file)?;
        let heard = play(&bytes);
        prop_assert!(heard[0].len() == len && (heard == sent || !codec.is_lossless()));
        let head = bytes.len().min(900);
        damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes[..head]) = *byte);
        if let Ok(sequence) = Sequence::open(&mut Cursor::new(&bytes)) {
            sequence.check(Cursor::new(&bytes), &mut Findings::default(), |_| Ok::<_, TestCaseError>(()))?;
        }
    }
}
