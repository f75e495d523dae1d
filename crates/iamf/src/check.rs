//! The rules for descriptors, profiles (clause 4) and MP4 tracks (clause 6).

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use soffit_fields::Result;
use soffit_scene::{Findings, ParseError, Severity};

use crate::descriptors::{Definition, Descriptors, Element, Mix, Parameter};
use crate::{Codec, Decoder, Layout, Sequence, Stack};

/// What a decoder must be able to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Profile {
    /// One element, of up to 16 channels.
    Simple,
    /// Two elements and 18 channels, with at most one of ambisonics and one of several layers.
    Base,
    /// 28 elements and 28 channels, and the expanded layouts.
    BaseEnhanced,
}

impl Profile {
    /// Every profile, in the order of their codes.
    pub const ALL: [Self; 3] = [Self::Simple, Self::Base, Self::BaseEnhanced];

    /// The lowest profile that can play these elements at once.
    pub fn of(elements: &[&Element]) -> Option<Self> {
        let count = |is: fn(&Element) -> bool| elements.iter().filter(|own| is(own)).count();
        let channels = |own: &&Element| {
            own.ambisonics.as_ref().map_or_else(
                || own.widths().iter().sum(),
                |own| usize::from(own.channels),
            )
        };
        let plain = count(|own| own.layers.iter().any(|own| own.expanded.is_some())) == 0;
        match (elements.len(), elements.iter().map(channels).sum()) {
            (..=1, ..=16usize) if plain => Some(Self::Simple),
            (..=2, ..=18)
                if plain
                    && count(|own| own.kind == 1) <= 1
                    && count(|own| own.layers.len() > 1) <= 1 =>
            {
                Some(Self::Base)
            }
            (..=28, ..=28) => Some(Self::BaseEnhanced),
            _ => None,
        }
    }
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(["Simple", "Base", "Base-Enhanced"][*self as usize])
    }
}

impl std::str::FromStr for Profile {
    type Err = ParseError;

    fn from_str(text: &str) -> std::result::Result<Self, ParseError> {
        ParseError::choose("IAMF profile", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Profile);

/// `rule!(findings, Severity, subject, condition, clause, message...)` reports unless the condition holds.
macro_rules! rule {
    ($findings:expr, $severity:ident, $subject:expr, $holds:expr, $clause:literal, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            $findings.add(Severity::$severity, concat!("IAMF ", $clause), None, $subject, format!($($message)+));
        }
    }};
}

fn all_differ(mut ids: impl Iterator<Item = u32>) -> bool {
    let mut seen = BTreeSet::new();
    ids.all(|id| seen.insert(id))
}

impl Descriptors {
    /// The lowest profile that can play a mix.
    pub fn profile_of(&self, mix: &Mix) -> Option<Profile> {
        let elements: Vec<&Element> = mix
            .parts()
            .take(29)
            .filter_map(|part| self.elements.iter().find(|own| own.id == part.element))
            .collect();
        Profile::of(&elements).filter(|_| mix.sub_mixes.len() == 1)
    }

    /// Adds their faults to `findings`.
    pub fn check(&self, findings: &mut Findings) {
        let (all, primary) = ("descriptors", self.primary_profile);
        let profile = |code: u16| Profile::ALL.get(usize::from(code)).copied();
        rule!(
            findings,
            Error,
            all,
            profile(primary).is_some(),
            "3.4",
            "the profile {primary} is not one of IAMF v1.1"
        );
        rule!(
            findings,
            Error,
            all,
            !self.elements.is_empty() && !self.mixes.is_empty(),
            "5.1.1",
            "there must be an audio element and a mix presentation"
        );
        rule!(
            findings,
            Error,
            all,
            all_differ(self.elements.iter().map(|own| own.id)),
            "3.6",
            "two audio elements have one id"
        );
        rule!(
            findings,
            Error,
            all,
            all_differ(self.mixes.iter().map(|own| own.id)),
            "3.7",
            "two mix presentations have one id"
        );
        let substreams = self
            .elements
            .iter()
            .flat_map(|own| own.substreams.iter().copied());
        rule!(
            findings,
            Error,
            all,
            all_differ(substreams),
            "3.6",
            "two substreams have one id"
        );
        let codec = self
            .codec()
            .map_err(|why| rule!(findings, Error, all, false, "3.5", "{why}"))
            .ok();
        if let (Some((codec, frame)), Some(own)) = (codec, self.codecs.first()) {
            let roll = codec.roll(frame as u32);
            rule!(
                findings,
                Warning,
                all,
                own.roll == roll,
                "3.5",
                "audio_roll_distance is {}, and should be {roll}",
                own.roll
            );
        }
        self.elements
            .iter()
            .for_each(|own| self.check_element(own, codec, findings));
        self.mixes.iter().for_each(|own| {
            self.check_mix(own, profile(self.additional_profile.max(primary)), findings)
        });
        let crowded =
            profile(self.additional_profile) == Some(Profile::BaseEnhanced) && self.channels() > 28;
        rule!(
            findings,
            Error,
            all,
            !crowded,
            "4.3",
            "its elements have {} channels, and Base-Enhanced allows 28 in a file",
            self.channels()
        );
        let playable = self.mixes.iter().any(|own| {
            self.profile_of(own)
                .is_some_and(|needed| Some(needed) <= profile(primary))
        });
        rule!(
            findings,
            Error,
            all,
            playable || self.mixes.is_empty() || profile(primary).is_none(),
            "4",
            "no mix presentation keeps to the primary profile"
        );
    }

    fn check_element(
        &self,
        own: &Element,
        coding: Option<(Codec, usize)>,
        findings: &mut Findings,
    ) {
        let (name, count) = (&format!("audio element {}", own.id), own.widths().len());
        rule!(
            findings,
            Error,
            name,
            self.codecs.iter().any(|codec| codec.id == own.codec_id),
            "3.6",
            "codec config {} is missing",
            own.codec_id
        );
        if own.kind > 1 {
            return rule!(
                findings,
                Warning,
                name,
                false,
                "3.6",
                "its type {} is not one of IAMF v1.1",
                own.kind
            );
        }
        rule!(
            findings,
            Error,
            name,
            count > 0 && count == own.substreams.len(),
            "3.6",
            "it lists {} substreams and describes {count}",
            own.substreams.len()
        );
        rule!(
            findings,
            Error,
            name,
            all_differ(own.parameters.iter().map(|own| own.kind)),
            "3.6",
            "it has two parameters of one type"
        );
        let (demixing, recon) = (
            own.parameter(Parameter::DEMIXING),
            own.parameter(Parameter::RECON_GAIN),
        );
        let reserved = demixing.is_some_and(|own| own.default_mode % 4 == 3 || own.default_w > 10);
        rule!(
            findings,
            Error,
            name,
            !reserved,
            "3.6",
            "its default demixing has a reserved value"
        );
        let framed = coding
            .map(|(codec, frame)| Definition::new(0, codec.sample_rate(), Some(frame as u32)));
        for Parameter { definition, .. } in demixing.into_iter().chain(recon) {
            rule!(
                findings,
                Warning,
                name,
                framed.as_ref().is_none_or(
                    |own| (own.rate, &own.spans) == (definition.rate, &definition.spans)
                ),
                "3.6",
                "parameter {} does not have the sample rate and frame size of the audio",
                definition.id
            );
        }
        let codec = coding.map(|own| own.0);
        if let Some(ambisonics) = &own.ambisonics {
            crate::mix::unproject(ambisonics)
                .err()
                .into_iter()
                .for_each(|why| rule!(findings, Error, name, false, "3.6.3", "{why}"));
            return rule!(
                findings,
                Warning,
                name,
                ambisonics.mode == 0 || !matches!(codec, Some(Codec::Lpcm { .. })),
                "3.6.3",
                "LPCM must be in mono mode"
            );
        }
        let Ok(stack) = Stack::new(&own.layers)
            .map_err(|why| rule!(findings, Error, name, false, "3.6.2", "{why}"))
        else {
            return;
        };
        let (layered, lossless) = (
            stack.layouts().len() > 1,
            codec.is_none_or(Codec::is_lossless),
        );
        rule!(
            findings,
            Error,
            name,
            demixing.is_some() || !stack.needs_demixing(),
            "3.6",
            "its layers reach above 3.1.2, and it has no demixing parameter"
        );
        rule!(
            findings,
            Warning,
            name,
            recon.is_some() || !layered || lossless,
            "3.6",
            "layered Opus or AAC must have recon gain"
        );
        rule!(
            findings,
            Warning,
            name,
            recon.is_none() || !lossless,
            "3.6",
            "LPCM and FLAC must not have recon gain"
        );
    }

    fn check_mix(&self, own: &Mix, highest: Option<Profile>, findings: &mut Findings) {
        let name = &format!("mix presentation {}", own.id);
        rule!(
            findings,
            Error,
            name,
            !own.sub_mixes.is_empty() && own.sub_mixes.iter().all(|own| !own.parts.is_empty()),
            "3.7",
            "it has nothing to mix"
        );
        rule!(
            findings,
            Error,
            name,
            all_differ(own.parts().map(|part| part.element)),
            "3.7",
            "it has an audio element twice"
        );
        let fits = highest
            .is_none_or(|highest| self.profile_of(own).is_some_and(|needed| needed <= highest));
        rule!(
            findings,
            Warning,
            name,
            fits,
            "4",
            "it has more sub-mixes, elements or channels than the {} profile allows",
            highest.unwrap_or(Profile::Simple)
        );
        for part in own.parts() {
            rule!(
                findings,
                Error,
                name,
                self.elements.iter().any(|own| own.id == part.element),
                "3.7",
                "audio element {} is missing",
                part.element
            );
        }
        for sub in &own.sub_mixes {
            rule!(
                findings,
                Error,
                name,
                sub.loudness
                    .iter()
                    .any(|own| own.layout() == Some(Layout::STEREO)),
                "3.7",
                "it has no loudness for stereo"
            );
            let unmeasured = sub
                .loudness
                .iter()
                .any(|own| (own.integrated, own.digital_peak) == (0, 0));
            rule!(
                findings,
                Warning,
                name,
                !unmeasured,
                "3.7.7",
                "its loudness is 0, so it was never measured; players will turn it far down"
            );
            for (own, layout) in sub
                .loudness
                .iter()
                .filter_map(|own| Some((own, own.layout()?)))
            {
                let peak = f64::from(own.digital_peak) / 256.0;
                rule!(
                    findings,
                    Warning,
                    name,
                    peak < 0.05,
                    "3.7.7",
                    "on {layout} it peaks at {peak:+.1} dBFS, so a player must limit it or turn it down"
                );
            }
        }
    }
}

impl Sequence {
    /// Adds the faults of the whole file to `findings`. It decodes every frame, and tells `step` how
    /// far into the file it is; an error from that ends it.
    pub fn check<E>(
        &self,
        input: impl Read + Seek,
        findings: &mut Findings,
        mut step: impl FnMut(u64) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.descriptors.check(findings);
        let Ok((codec, frame)) = self.descriptors.codec() else {
            return Ok(());
        };
        let mut decoder = match Decoder::new(&self.descriptors) {
            Ok(decoder) => decoder,
            Err(why) => {
                // A file whose audio could not be checked must not pass.
                rule!(findings, Error, "stream", false, "5.1.2", "{why}");
                return Ok(());
            }
        };
        let (mut samples, mut trimmed) = (0, 0);
        for unit in self.units(input) {
            let decoded: Result<_> = unit.and_then(|unit| decoder.decode(&unit).map(|_| unit));
            let Ok(unit) =
                decoded.map_err(|why| rule!(findings, Error, "stream", false, "5.1.2", "{why}"))
            else {
                return Ok(());
            };
            (samples, trimmed) = (
                samples + frame as u64 - u64::from(unit.trim[1]),
                trimmed + u64::from(unit.trim[0]),
            );
            step(unit.bytes.end)?;
        }
        rule!(
            findings,
            Error,
            "stream",
            samples > trimmed,
            "5.1.2",
            "it holds no audio"
        );
        let delay = codec.delay() as u64;
        rule!(
            findings,
            Warning,
            "stream",
            !matches!(codec, Codec::Opus { .. }) || trimmed == delay,
            "3.11.1",
            "Opus has a pre-skip of {delay} samples, and {trimmed} are trimmed"
        );
        if let Some(track) = &self.track {
            let [duration, skipped] = [track.duration, track.edit.unwrap_or(0)].map(|own| {
                own as f64 * f64::from(codec.sample_rate()) / f64::from(track.timescale)
            });
            rule!(
                findings,
                Warning,
                "MP4",
                track.has_brand,
                "6.1",
                "its brands do not include iamf"
            );
            rule!(
                findings,
                Warning,
                "MP4",
                (duration - samples as f64).abs() < 1.0,
                "6.2.2",
                "its sample durations add up to {duration:.0}, and its frames to {samples}"
            );
            rule!(
                findings,
                Warning,
                "MP4",
                (skipped - trimmed as f64).abs() < 1.0,
                "6.2.2",
                "its edit list skips {skipped:.0} samples, and its frames trim {trimmed}"
            );
        }
        Ok(())
    }
}
