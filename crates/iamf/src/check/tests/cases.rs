//! One or more ways to break each rule.

use super::valid::{LPCM, ambisonic, layered, stereo};
use super::{Case, Damage, Rule};
use crate::block::{Block, Subblock};
use crate::descriptors::{Ambisonics, Descriptors, Element, Loudness, Mix, level};
use crate::{Codec, Layout, Obu, Profile, obu};

pub(super) const CASES: &[Case] = &[
    Case {
        rule: Rule::ProfileIsKnown,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.primary_profile = 3),
        finding: "error: descriptors: the profile 3 is not one of IAMF v1.1 [IAMF 3.4]",
    },
    Case {
        rule: Rule::HasElementAndMix,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.mixes.clear()),
        finding: "error: descriptors: there must be an audio element and a mix presentation [IAMF 5.1.1]",
    },
    Case {
        rule: Rule::ElementIdsDiffer,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| add_element(descriptors).id = 0),
        finding: "error: descriptors: two audio elements have one id [IAMF 3.6]",
    },
    Case {
        rule: Rule::MixIdsDiffer,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| add_mix(descriptors).id = 0),
        finding: "error: descriptors: two mix presentations have one id [IAMF 3.7]",
    },
    Case {
        rule: Rule::SubstreamIdsDiffer,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| add_element(descriptors).substreams = vec![0]),
        finding: "error: descriptors: two substreams have one id [IAMF 3.6]",
    },
    Case {
        rule: Rule::CodecIsUsable,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.codecs[0].fourcc = u32::from_be_bytes(*b"alac")
        }),
        finding: "error: descriptors: codec config 0: its codec \"alac\" is unknown [IAMF 3.5]",
    },
    Case {
        rule: Rule::CodecIsUsable,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs[0].samples_per_frame = 0),
        finding: "error: descriptors: codec config 0: its frame size is 0, and must be 1 to 65536 samples [IAMF 3.5]",
    },
    Case {
        rule: Rule::CodecIsUsable,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs[0].config[1] = 20),
        finding: "error: descriptors: codec config 0: its LPCM is not of 16, 24 or 32 bits [IAMF 3.5]",
    },
    Case {
        rule: Rule::CodecIsUsable,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs[0].config[2..].fill(0)),
        finding: "error: descriptors: codec config 0: its sample rate is 0 Hz [IAMF 3.5]",
    },
    Case {
        rule: Rule::CodecIsUsable,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs.push(Codec::OPUS.config(1))),
        finding: "error: descriptors: it has codec configs that differ, which no profile of IAMF v1.1 allows [IAMF 3.5]",
    },
    Case {
        rule: Rule::RollSuitsCodec,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs[0].roll = 0),
        finding: "warning: descriptors: audio_roll_distance is 0, and should be -4 [IAMF 3.5]",
    },
    Case {
        rule: Rule::ChannelsFitBaseEnhanced,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.additional_profile = Profile::BaseEnhanced as u16;
            for _ in 0..14 {
                add_element(descriptors);
            }
        }),
        finding: "error: descriptors: its elements have 30 channels, and Base-Enhanced allows 28 in a file [IAMF 4.3]",
    },
    Case {
        rule: Rule::SomeMixFitsPrimaryProfile,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.additional_profile = Profile::Base as u16;
            let element = add_element(descriptors).id;
            add_part(&mut descriptors.mixes[0], element);
        }),
        finding: "error: descriptors: no mix presentation keeps to the primary profile [IAMF 4]",
    },
    Case {
        rule: Rule::CodecConfigExists,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].codec_id = 7),
        finding: "error: audio element 0: codec config 7 is missing [IAMF 3.6]",
    },
    Case {
        rule: Rule::ElementKindIsKnown,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].kind = 2),
        finding: "warning: audio element 0: its type 2 is not one of IAMF v1.1 [IAMF 3.6]",
    },
    Case {
        rule: Rule::SubstreamsAreDescribed,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].substreams.push(1)),
        finding: "error: audio element 0: it lists 2 substreams and describes 1 [IAMF 3.6]",
    },
    Case {
        rule: Rule::ParameterKindsDiffer,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters.extend_from_within(..1)
        }),
        finding: "error: audio element 0: it has two parameters of one type [IAMF 3.6]",
    },
    Case {
        rule: Rule::DefaultDemixingIsKnown,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters[0].default_mode = 3
        }),
        finding: "error: audio element 0: its default demixing has a reserved value [IAMF 3.6]",
    },
    Case {
        rule: Rule::DefaultDemixingIsKnown,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters[0].default_w = 11
        }),
        finding: "error: audio element 0: its default demixing has a reserved value [IAMF 3.6]",
    },
    Case {
        rule: Rule::ParameterIsTimedAsAudio,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters[0].definition.rate = 44_100
        }),
        finding: "warning: audio element 0: parameter 3 does not have the sample rate and frame size of the audio [IAMF 3.6]",
    },
    Case {
        rule: Rule::ParameterIsTimedAsAudio,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters[1].definition.spans = None
        }),
        finding: "warning: audio element 0: parameter 4 does not have the sample rate and frame size of the audio [IAMF 3.6]",
    },
    Case {
        rule: Rule::AmbisonicsIsValid,
        valid: ambisonic,
        damage: Damage::Descriptors(|descriptors| ambisonics_of(descriptors).mapping[0] = 4),
        finding: "error: audio element 0: it maps a channel to a substream that it lacks [IAMF 3.6.3]",
    },
    Case {
        rule: Rule::AmbisonicsIsValid,
        valid: ambisonic,
        damage: Damage::Descriptors(|descriptors| {
            let ambisonics = ambisonics_of(descriptors);
            ambisonics.channels = 3;
            ambisonics.mapping.truncate(3);
        }),
        finding: "error: audio element 0: 3 channels are not a whole order of ambisonics [IAMF 3.6.3]",
    },
    Case {
        rule: Rule::LpcmAmbisonicsIsMono,
        valid: ambisonic,
        damage: Damage::Descriptors(|descriptors| {
            let ambisonics = ambisonics_of(descriptors);
            ambisonics.mode = Ambisonics::PROJECTION;
            ambisonics.matrix = vec![0; 16];
        }),
        finding: "warning: audio element 0: LPCM must be in mono mode [IAMF 3.6.3]",
    },
    Case {
        rule: Rule::LayersAreValid,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].layers[0].layout = 10),
        finding: "error: audio element 0: its first layer has a reserved layout [IAMF 3.6.2]",
    },
    Case {
        rule: Rule::LayersAreValid,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].layers[0].coupled = 0),
        finding: "error: audio element 0: its layer of 2.0 needs 1 substreams, 1 of them coupled, and has 1 and 0 [IAMF 3.6.2]",
    },
    Case {
        rule: Rule::LayersAreValid,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].layers[1].layout = Layout::STEREO.code()
        }),
        finding: "error: audio element 0: a layer of 2.0 cannot follow one of 2.0: each must add channels and keep the rest [IAMF 3.6.2]",
    },
    Case {
        rule: Rule::LayersAreValid,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].layers[0].layout = Layout::BINAURAL.code()
        }),
        finding: "error: audio element 0: the layout binaural cannot be one of several layers [IAMF 3.6.2]",
    },
    Case {
        rule: Rule::LayersHaveDemixing,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.elements[0].parameters.remove(0);
        }),
        finding: "error: audio element 0: its layers reach above 3.1.2, and it has no demixing parameter [IAMF 3.6]",
    },
    Case {
        rule: Rule::LossyLayersHaveReconGain,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| descriptors.elements[0].parameters.truncate(1)),
        finding: "warning: audio element 0: layered Opus or AAC must have recon gain [IAMF 3.6]",
    },
    Case {
        rule: Rule::LosslessHasNoReconGain,
        valid: layered,
        damage: Damage::Descriptors(|descriptors| descriptors.codecs[0] = LPCM.config(0)),
        finding: "warning: audio element 0: LPCM and FLAC must not have recon gain [IAMF 3.6]",
    },
    Case {
        rule: Rule::MixIsNotEmpty,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| descriptors.mixes[0].sub_mixes[0].parts.clear()),
        finding: "error: mix presentation 0: it has nothing to mix [IAMF 3.7]",
    },
    Case {
        rule: Rule::LabelLanguageIsTag,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            set_label_languages(&mut descriptors.mixes[0], &[""]);
        }),
        finding: "error: mix presentation 0: the language of its labels is not a language tag: it is empty [IAMF 3.7]",
    },
    Case {
        rule: Rule::LabelLanguagesDiffer,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            set_label_languages(&mut descriptors.mixes[0], &["en-us", "en-US"]);
        }),
        finding: "error: mix presentation 0: it has labels in one language twice [IAMF 3.7]",
    },
    Case {
        rule: Rule::ContentLanguageIsCode,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.mixes[0].tags = vec![["content_language".into(), "en".into()]];
        }),
        finding: "error: mix presentation 0: its content_language is not a three-letter code of ISO 639-2 [IAMF 3.7]",
    },
    Case {
        rule: Rule::LanguageIsRegistered,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            set_label_languages(&mut descriptors.mixes[0], &["jp"]);
        }),
        finding: "warning: mix presentation 0: in the language of its labels, \"jp\" is not a known language [IAMF 3.7]",
    },
    Case {
        rule: Rule::MixedElementsDiffer,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.primary_profile = Profile::Base as u16;
            add_part(&mut descriptors.mixes[0], 0);
        }),
        finding: "error: mix presentation 0: it has an audio element twice [IAMF 3.7]",
    },
    Case {
        rule: Rule::MixFitsProfile,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            let element = add_element(descriptors).id;
            add_part(add_mix(descriptors), element);
        }),
        finding: "warning: mix presentation 1: it has more sub-mixes, elements or channels than the Simple profile allows [IAMF 4]",
    },
    Case {
        rule: Rule::MixedElementExists,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            descriptors.mixes[0].sub_mixes[0].parts[0].element = 7
        }),
        finding: "error: mix presentation 0: audio element 7 is missing [IAMF 3.7]",
    },
    Case {
        rule: Rule::HasStereoLoudness,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| loudness_of(descriptors).sound_system = 1),
        finding: "error: mix presentation 0: it has no loudness for stereo [IAMF 3.7]",
    },
    Case {
        rule: Rule::LoudnessIsMeasured,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| loudness_of(descriptors).integrated = 0),
        finding: "warning: mix presentation 0: its loudness is 0, so it was never measured; players will turn it far down [IAMF 3.7.7]",
    },
    Case {
        rule: Rule::PeakIsWithinFullScale,
        valid: stereo,
        damage: Damage::Descriptors(|descriptors| {
            loudness_of(descriptors).digital_peak = level(0.1)
        }),
        finding: "warning: mix presentation 0: on 2.0 it peaks at +0.1 dBFS, so a player must limit it or turn it down [IAMF 3.7.7]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[1].payload.clear()),
        finding: "error: stream: frame 1, byte #: substream 0: its frame is empty [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[1].payload.truncate(7)),
        finding: "error: stream: frame 1, byte #: substream 0: its 7 bytes are not whole samples [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[1].payload.truncate(8)),
        finding: "error: stream: frame 1, byte #: substream 0: it has 2 samples, where the codec config says 960 [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[0].trim = Some([900, 61])),
        finding: "error: stream: frame 0, byte #: it trims 900 and 61 samples from a frame of 960 [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[1].trim = Some([1, 0])),
        finding: "error: stream: frame 1, byte #: it trims its start, after a frame that was not trimmed away [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[0].trim = Some([0, 1])),
        finding: "error: stream: frame 1, byte #: it follows a frame whose end was trimmed [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus[1].kind = obu::ELEMENT),
        finding: "error: stream: frame 1, byte #: the descriptors change here; only one IA sequence in a file is read [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: ambisonic,
        damage: Damage::Units(|obus| obus.truncate(3)),
        finding: "error: stream: frame 0, byte #: the file is cut short: substream 3 has no frame [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: ambisonic,
        damage: Damage::Units(|obus| obus[1] = obus[0].clone()),
        finding: "error: stream: frame 0, byte #: substream 0 has a second frame before substream 1 has one [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: ambisonic,
        damage: Damage::Units(|obus| obus[1].trim = Some([1, 0])),
        finding: "error: stream: frame 0, byte #: substream 1 is trimmed differently from the others [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: layered,
        damage: Damage::Units(|obus| obus[1] = obus[0].clone()),
        finding: "error: stream: frame 0, byte #: parameter 3 has two blocks in one frame [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: layered,
        damage: Damage::Units(|obus| obus[0].payload[1] = 3 << 5),
        finding: "error: stream: frame 0, byte #: parameter 3: the demixing mode 3 is reserved [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamDecodes,
        valid: stereo,
        damage: Damage::Units(|obus| obus.insert(0, mix_gain_block(480))),
        finding: "error: stream: frame 0, byte #: a block of parameter 1 lasts 480 samples, in a frame of 960 [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::StreamHasAudio,
        valid: stereo,
        damage: Damage::Units(|obus| obus.clear()),
        finding: "error: stream: it holds no audio [IAMF 5.1.2]",
    },
    Case {
        rule: Rule::PreSkipIsTrimmed,
        valid: layered,
        damage: Damage::Units(|obus| {
            for obu in obus {
                obu.trim = None;
            }
        }),
        finding: "warning: stream: Opus has a pre-skip of 312 samples, and 0 are trimmed [IAMF 3.11.1]",
    },
    // This overwrites the last brand.
    Case {
        rule: Rule::Mp4HasBrand,
        valid: stereo,
        damage: Damage::Mp4 {
            kind: b"ftyp",
            offset: 20,
            word: u32::from_be_bytes(*b"iso2"),
        },
        finding: "warning: MP4: its brands do not include iamf [IAMF 6.1]",
    },
    // This overwrites the duration of the two whole frames.
    Case {
        rule: Rule::Mp4DurationsMatchFrames,
        valid: stereo,
        damage: Damage::Mp4 {
            kind: b"stts",
            offset: 12,
            word: 961,
        },
        finding: "warning: MP4: its sample durations add up to 2002, and its frames to 2000 [IAMF 6.2.2]",
    },
    // This overwrites the start of the edit.
    Case {
        rule: Rule::Mp4EditMatchesTrim,
        valid: stereo,
        damage: Damage::Mp4 {
            kind: b"elst",
            offset: 12,
            word: 1,
        },
        finding: "warning: MP4: its edit list skips 1 samples, and its frames trim 0 [IAMF 6.2.2]",
    },
];

/// Adds a copy of a stereo element, with the next id for it and for its substream.
fn add_element(descriptors: &mut Descriptors) -> &mut Element {
    let id = descriptors.elements.len() as u32;
    descriptors.elements.push(Element {
        id,
        substreams: vec![id],
        ..descriptors.elements[0].clone()
    });
    descriptors.elements.last_mut().unwrap()
}

/// Adds a copy of the mix, with the id 1.
fn add_mix(descriptors: &mut Descriptors) -> &mut Mix {
    let mut mix = descriptors.mixes[0].clone();
    mix.id = 1;
    // A descriptor with the same bytes as an earlier one would be read as a repeat of that.
    mix.sub_mixes[0].gain.default = level(-6.0);
    descriptors.mixes.push(mix);
    descriptors.mixes.last_mut().unwrap()
}

fn add_part(mix: &mut Mix, element: u32) {
    let parts = &mut mix.sub_mixes[0].parts;
    let mut part = parts[0].clone();
    part.element = element;
    parts.push(part);
}

fn ambisonics_of(descriptors: &mut Descriptors) -> &mut Ambisonics {
    descriptors.elements[0].ambisonics.as_mut().unwrap()
}

fn loudness_of(descriptors: &mut Descriptors) -> &mut Loudness {
    &mut descriptors.mixes[0].sub_mixes[0].loudness[0]
}

/// A block of so many samples, for the gain of the element in [`stereo`].
fn mix_gain_block(duration: u32) -> Obu {
    let block = Block {
        id: 1,
        subblocks: vec![Subblock {
            duration,
            ..Subblock::default()
        }],
    };
    block.to_obu(&stereo()).unwrap()
}

/// Gives a mix and its parts a label in each of these languages.
fn set_label_languages(mix: &mut Mix, tags: &[&str]) {
    let labels = vec![String::from("Label"); tags.len()];
    mix.languages = tags.iter().map(|&tag| tag.to_owned()).collect();
    for part in &mut mix.sub_mixes[0].parts {
        part.labels.clone_from(&labels);
    }
    mix.labels = labels;
}
