//! Streams that no reference file has, with values worked out from the specification.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_iamf::block::{Animation, Block, Subblock};
use soffit_iamf::descriptors::*;
use soffit_iamf::{Codec, Decoder, Feed, Layout, Mixer, Obu, Sequence, Stack, Writer, seal};
use soffit_scene::{Findings, sample};

const LPCM: Codec = Codec::Lpcm { little_endian: false, bits: 16, rate: 48_000 };

fn describe(codec: Codec, mut element: Element) -> Descriptors {
    element.substreams = (0..element.widths().len() as u32).map(|id| 16 + id).collect();
    let gain = |id| Gain { definition: Definition::new(id, 48_000, None), default: 0 };
    let loudness = vec![Loudness { layout_type: 2, integrated: -6000, ..Loudness::default() }];
    let mix = Mix {
        sub_mixes: vec![SubMix {
            parts: vec![Part { gain: gain(1), ..Part::default() }],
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
        (0..count).map(|row| (0..count).map(|column| f32::from(row == column)).collect()).collect()
    };
    let (mut decoder, mut mixer, mut all) = (
        Decoder::new(own).unwrap(),
        Mixer::new(own, &own.mixes[0], Layout::L7_1_4.channels(), identity).unwrap(),
        Vec::new(),
    );
    for unit in sequence.units(Cursor::new(bytes)).map(Result::unwrap) {
        let mixed = mixer.mix(&unit, &decoder.decode(&unit).unwrap());
        all.resize(mixed.len(), Vec::new());
        all.iter_mut().zip(mixed).for_each(|(all, more)| all.extend(&more[unit.kept(960)]));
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
        gain: Animation { kind, start: level(-12.0), end: 0, control: level(-12.0), control_time },
        ..Subblock::default()
    };
    let block = Block { id: 1, subblocks: vec![subblock(0, 0), subblock(1, 0), subblock(2, 128)] }
        .to_obu(&descriptors)
        .unwrap();
    let frame = Obu::frame(16, &[0x40, 0].repeat(960), [0; 2]).unwrap();
    let heard = play(
        &[descriptors.to_bytes().unwrap(), block.into_bytes().unwrap(), frame.into_bytes().unwrap()].concat(),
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
    let ambisonics =
        Ambisonics { mode: 1, channels: 4, substreams: 2, coupled: 1, mapping: Vec::new(), matrix };
    let descriptors = describe(
        Codec::Flac { bits: 24, rate: 48_000 },
        Element { kind: 1, ambisonics: Some(ambisonics), ..Element::default() },
    );
    let heard = play(&write(&descriptors, &[vec![0.5; 100], vec![0.25; 100], vec![0.125; 100]]));
    assert_eq!(heard.iter().map(|own| own[99]).collect::<Vec<_>>(), [0.25, -0.1875, 0.0625, 0.125]);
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

#[test]
fn aac_and_mixes_beyond_their_profile_are_named() {
    let said = |descriptors: Descriptors| {
        let mut findings = Findings::default();
        descriptors.check(&mut findings);
        findings.into_list().iter().map(ToString::to_string).collect::<String>()
    };
    let mut aac = describe(LPCM, channels(&["2.0"], false));
    assert_eq!(said(aac.clone()), "");
    aac.codecs[0].fourcc = u32::from_be_bytes(*b"mp4a");
    assert!(said(aac).contains("AAC-LC"));
    assert!(said(describe(LPCM, channels(&["9.1.6"], false))).contains("Simple profile"));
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
