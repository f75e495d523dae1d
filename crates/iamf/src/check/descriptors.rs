//! The rules for descriptors (3.4 to 3.7) and profiles (clause 4).

use std::collections::BTreeSet;

use soffit_scene::language::{self, Fault};

use super::{Report, Rule};
use crate::codec::Coding;
use crate::descriptors::{
    Ambisonics, Descriptors, Element, Loudness, Mix, Parameter, STEPS_PER_DECIBEL, Spans,
};
use crate::layers::{HIGHEST_W_INDEX, is_reserved_mode};
use crate::profile::BASE_ENHANCED_CHANNELS;
use crate::{Codec, Layout, Profile, Stack};

/// The subject of a finding that is about no single element or mix.
const WHOLE: &str = "descriptors";
/// The least peak, in dBFS, that counts as over full scale. A lower one would be shown as +0.0.
const OVER_FULL_SCALE: f32 = 0.05;

pub(super) fn check(descriptors: &Descriptors, report: &mut impl Report) {
    let primary = descriptors.primary_profile;
    if Profile::of_code(primary).is_none() {
        let message = format!("the profile {primary} is not one of IAMF v1.1");
        report.broken(Rule::ProfileIsKnown, WHOLE, message);
    }
    if descriptors.elements.is_empty() || descriptors.mixes.is_empty() {
        let message = "there must be an audio element and a mix presentation";
        report.broken(Rule::HasElementAndMix, WHOLE, message);
    }
    check_ids(descriptors, report);
    let coding = check_codec(descriptors, report);
    for element in &descriptors.elements {
        check_element(descriptors, element, coding, report);
    }
    for mix in &descriptors.mixes {
        check_mix(descriptors, mix, report);
    }
    check_profiles(descriptors, report);
}

fn has_duplicate(mut ids: impl Iterator<Item = impl Ord>) -> bool {
    let mut seen = BTreeSet::new();
    ids.any(|id| !seen.insert(id))
}

fn check_ids(descriptors: &Descriptors, report: &mut impl Report) {
    if has_duplicate(descriptors.elements.iter().map(|element| element.id)) {
        let message = "two audio elements have one id";
        report.broken(Rule::ElementIdsDiffer, WHOLE, message);
    }
    if has_duplicate(descriptors.mixes.iter().map(|mix| mix.id)) {
        let message = "two mix presentations have one id";
        report.broken(Rule::MixIdsDiffer, WHOLE, message);
    }
    if has_duplicate(descriptors.substream_ids()) {
        let message = "two substreams have one id";
        report.broken(Rule::SubstreamIdsDiffer, WHOLE, message);
    }
}

/// Gives the coding if it can be used. Without it, the rules that depend on it are passed over.
fn check_codec(descriptors: &Descriptors, report: &mut impl Report) -> Option<Coding> {
    let coding = match descriptors.coding() {
        Ok(coding) => coding,
        Err(why) => {
            report.broken(Rule::CodecIsUsable, WHOLE, why);
            return None;
        }
    };
    let stated = descriptors.codecs.first()?.roll;
    let needed = coding.codec.roll(coding.frame_len as u32);
    if stated != needed {
        let message = format!("audio_roll_distance is {stated}, and should be {needed}");
        report.broken(Rule::RollSuitsCodec, WHOLE, message);
    }
    Some(coding)
}

fn fits_profile(descriptors: &Descriptors, mix: &Mix, profile: Profile) -> bool {
    descriptors
        .profile_of(mix)
        .is_some_and(|needed| needed <= profile)
}

fn check_profiles(descriptors: &Descriptors, report: &mut impl Report) {
    let channels = descriptors.channels();
    let additional = Profile::of_code(descriptors.additional_profile);
    if additional == Some(Profile::BaseEnhanced) && channels > BASE_ENHANCED_CHANNELS {
        let message = format!(
            "its elements have {channels} channels, and Base-Enhanced allows {BASE_ENHANCED_CHANNELS} in a file"
        );
        report.broken(Rule::ChannelsFitBaseEnhanced, WHOLE, message);
    }

    // An unknown profile and a lack of mixes each have a rule of their own.
    let mixes = &descriptors.mixes;
    if let Some(primary) = Profile::of_code(descriptors.primary_profile)
        && !mixes.is_empty()
        && !mixes
            .iter()
            .any(|mix| fits_profile(descriptors, mix, primary))
    {
        let message = "no mix presentation keeps to the primary profile";
        report.broken(Rule::SomeMixFitsPrimaryProfile, WHOLE, message);
    }
}

fn check_element(
    descriptors: &Descriptors,
    element: &Element,
    coding: Option<Coding>,
    report: &mut impl Report,
) {
    let subject = &format!("audio element {}", element.id);
    let codec_id = element.codec_id;
    if !descriptors
        .codecs
        .iter()
        .any(|config| config.id == codec_id)
    {
        let message = format!("codec config {codec_id} is missing");
        report.broken(Rule::CodecConfigExists, subject, message);
    }
    if !element.is_of_known_kind() {
        let message = format!("its type {} is not one of IAMF v1.1", element.kind);
        report.broken(Rule::ElementKindIsKnown, subject, message);
        return;
    }

    let listed = element.substreams.len();
    let described = element.widths().len();
    if described == 0 || described != listed {
        let message = format!("it lists {listed} substreams and describes {described}");
        report.broken(Rule::SubstreamsAreDescribed, subject, message);
    }
    check_parameters(element, coding, subject, report);
    let codec = coding.map(|coding| coding.codec);
    match &element.ambisonics {
        Some(ambisonics) => check_ambisonics(ambisonics, codec, subject, report),
        None => check_layers(element, codec, subject, report),
    }
}

fn check_parameters(
    element: &Element,
    coding: Option<Coding>,
    subject: &str,
    report: &mut impl Report,
) {
    if has_duplicate(element.parameters.iter().map(|parameter| parameter.kind)) {
        let message = "it has two parameters of one type";
        report.broken(Rule::ParameterKindsDiffer, subject, message);
    }
    if let Some(demixing) = element.parameter(Parameter::DEMIXING)
        && (is_reserved_mode(demixing.default_mode)
            || usize::from(demixing.default_w) > HIGHEST_W_INDEX)
    {
        let message = "its default demixing has a reserved value";
        report.broken(Rule::DefaultDemixingIsKnown, subject, message);
    }

    let Some(Coding { codec, frame_len }) = coding else {
        return;
    };
    let one_frame = Some(Spans::undivided(frame_len as u32));
    for kind in [Parameter::DEMIXING, Parameter::RECON_GAIN] {
        if let Some(Parameter { definition, .. }) = element.parameter(kind)
            && (definition.rate != codec.sample_rate() || definition.spans != one_frame)
        {
            let message = format!(
                "parameter {} does not have the sample rate and frame size of the audio",
                definition.id
            );
            report.broken(Rule::ParameterIsTimedAsAudio, subject, message);
        }
    }
}

fn check_ambisonics(
    ambisonics: &Ambisonics,
    codec: Option<Codec>,
    subject: &str,
    report: &mut impl Report,
) {
    if let Err(why) = ambisonics.decoding_matrix() {
        report.broken(Rule::AmbisonicsIsValid, subject, why);
    }
    if matches!(codec, Some(Codec::Lpcm { .. })) && ambisonics.mode != Ambisonics::MONO {
        let message = "LPCM must be in mono mode";
        report.broken(Rule::LpcmAmbisonicsIsMono, subject, message);
    }
}

fn check_layers(element: &Element, codec: Option<Codec>, subject: &str, report: &mut impl Report) {
    let stack = match Stack::new(&element.layers) {
        Ok(stack) => stack,
        Err(why) => {
            report.broken(Rule::LayersAreValid, subject, why);
            return;
        }
    };
    if stack.needs_demixing() && element.parameter(Parameter::DEMIXING).is_none() {
        let message = "its layers reach above 3.1.2, and it has no demixing parameter";
        report.broken(Rule::LayersHaveDemixing, subject, message);
    }

    let has_recon_gain = element.parameter(Parameter::RECON_GAIN).is_some();
    let is_lossless = codec.is_none_or(Codec::is_lossless);
    if !is_lossless && stack.layouts().len() > 1 && !has_recon_gain {
        let message = "layered Opus or AAC must have recon gain";
        report.broken(Rule::LossyLayersHaveReconGain, subject, message);
    }
    if is_lossless && has_recon_gain {
        let message = "LPCM and FLAC must not have recon gain";
        report.broken(Rule::LosslessHasNoReconGain, subject, message);
    }
}

fn check_mix(descriptors: &Descriptors, mix: &Mix, report: &mut impl Report) {
    let subject = &format!("mix presentation {}", mix.id);
    if mix.sub_mixes.is_empty() || mix.sub_mixes.iter().any(|sub_mix| sub_mix.parts.is_empty()) {
        report.broken(Rule::MixIsNotEmpty, subject, "it has nothing to mix");
    }
    if has_duplicate(mix.parts().map(|part| part.element)) {
        let message = "it has an audio element twice";
        report.broken(Rule::MixedElementsDiffer, subject, message);
    }
    let highest_code = descriptors
        .primary_profile
        .max(descriptors.additional_profile);
    if let Some(highest) = Profile::of_code(highest_code)
        && !fits_profile(descriptors, mix, highest)
    {
        let message = format!(
            "it has more sub-mixes, elements or channels than the {highest} profile allows"
        );
        report.broken(Rule::MixFitsProfile, subject, message);
    }
    for part in mix.parts() {
        if descriptors.find_element(part.element).is_none() {
            let message = format!("audio element {} is missing", part.element);
            report.broken(Rule::MixedElementExists, subject, message);
        }
    }
    for sub_mix in &mix.sub_mixes {
        check_loudness(&sub_mix.loudness, subject, report);
    }
    check_languages(mix, subject, report);
}

/// The labels' languages are tags of BCP 47, and the spoken one is a code of ISO 639-2.
fn check_languages(mix: &Mix, subject: &str, report: &mut impl Report) {
    for tag in &mix.languages {
        match language::check(tag) {
            Ok(()) => {}
            Err(fault @ Fault::Unregistered { .. }) => {
                let message = format!("in the language of its labels, {fault}");
                report.broken(Rule::LanguageIsRegistered, subject, message);
            }
            Err(fault) => {
                let message = format!("the language of its labels is not a language tag: {fault}");
                report.broken(Rule::LabelLanguageIsTag, subject, message);
            }
        }
    }
    if has_duplicate(mix.languages.iter().map(|tag| tag.to_ascii_lowercase())) {
        let message = "it has labels in one language twice";
        report.broken(Rule::LabelLanguagesDiffer, subject, message);
    }
    let Some(code) = mix.language() else {
        return;
    };
    if code.len() != 3 || !code.bytes().all(|letter| letter.is_ascii_alphabetic()) {
        let message = "its content_language is not a three-letter code of ISO 639-2";
        report.broken(Rule::ContentLanguageIsCode, subject, message);
    } else if let Err(fault) = language::check(code) {
        let message = format!("in its content_language, {fault}");
        report.broken(Rule::LanguageIsRegistered, subject, message);
    }
}

fn check_loudness(measurements: &[Loudness], subject: &str, report: &mut impl Report) {
    let is_stereo = |loudness: &Loudness| loudness.layout() == Some(Layout::STEREO);
    if !measurements.iter().any(is_stereo) {
        let message = "it has no loudness for stereo";
        report.broken(Rule::HasStereoLoudness, subject, message);
    }
    let is_blank = |loudness: &Loudness| loudness.integrated == 0 && loudness.digital_peak == 0;
    if measurements.iter().any(is_blank) {
        let message = "its loudness is 0, so it was never measured; players will turn it far down";
        report.broken(Rule::LoudnessIsMeasured, subject, message);
    }
    for loudness in measurements {
        let peak = f32::from(loudness.digital_peak) / STEPS_PER_DECIBEL;
        if let Some(layout) = loudness.layout()
            && peak >= OVER_FULL_SCALE
        {
            let message = format!(
                "on {layout} it peaks at {peak:+.1} dBFS, so a player must limit it or turn it down"
            );
            report.broken(Rule::PeakIsWithinFullScale, subject, message);
        }
    }
}
