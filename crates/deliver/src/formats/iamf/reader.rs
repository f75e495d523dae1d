//! Reads IAMF files, standalone or MP4.

use std::path::Path;

use serde_json::{Value, json};
use soffit_iamf::descriptors::Loudness;
use soffit_iamf::{Profile, Sequence, Unit};
use soffit_scene::{Channel, Finding, Findings, Frame, FrameRate, Severity, Timing};

use super::frames::{FrameDecoder, Playback};
use super::mixes;
use super::settings::ambisonic_channels;
use crate::formats::{Candidate, Frames, InputFrame, Nature, Reader};
use crate::input::open_file;
use crate::{Container, Error, Input, Programme, Roster, Stage, Watch};

/// The highest order of ambisonics that is decoded.
const HIGHEST_ORDER: u16 = 3;

/// The steps of a loudness code in one decibel.
const STEPS_PER_DECIBEL: f64 = 256.0;

/// A reader for IAMF, standalone or in MP4.
pub(in crate::formats) fn recognise(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_iamf::recognises(candidate.head) {
        return Ok(None);
    }
    let frame_rate = candidate.hints.frame_rate.unwrap_or_default();
    let reader = IamfReader::open(candidate.path, frame_rate)?;
    Ok(Some(Box::new(reader)))
}

#[derive(Clone)]
struct IamfReader {
    sequence: Sequence,
    file_bytes: u64,
    /// IAMF has no video frames, so its audio is cut into frames of this rate.
    frame_rate: FrameRate,
    /// What the mixes are rendered for; without it, each for its native layout.
    speakers: Option<&'static [Channel]>,
}

impl IamfReader {
    fn open(path: &Path, frame_rate: FrameRate) -> Result<Self, Error> {
        let mut file = open_file(path)?;
        let metadata = file.metadata().map_err(|error| Error::read(path, error))?;
        let sequence = Sequence::open(&mut file).map_err(|why| Error::damaged(path, why))?;
        Ok(Self {
            sequence,
            file_bytes: metadata.len(),
            frame_rate,
            speakers: None,
        })
    }

    /// Refuses descriptors that break a rule, since what they decode to cannot be trusted.
    fn playback(&self, input: &Input) -> Result<Playback, Error> {
        let descriptors = &self.sequence.descriptors;
        let (codec, unit_len) = descriptors.codec().map_err(|why| input.damaged(why))?;
        let mut findings = Findings::default();
        descriptors.check(&mut findings);
        // The list has its errors first.
        if let Some(first) = findings.into_list().first()
            && first.severity == Severity::Error
        {
            let why = format!("{}: {} [{}]", first.element, first.message, first.clause);
            return Err(input.damaged(why));
        }
        let mixes = mixes::playable(descriptors, self.speakers)
            .map_err(|why| Error::read(input.path(), why))?;
        let timing = Timing {
            sample_rate: codec.sample_rate(),
            frame_rate: self.frame_rate,
        };
        Ok(Playback {
            mixes,
            timing,
            unit_len,
        })
    }

    fn fraction_at(&self, byte: u64) -> f64 {
        byte as f64 / self.file_bytes as f64
    }

    /// Its temporal units. The input is told how far they have got.
    fn units<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<Unit, Error>> + 'a, Error> {
        let units = self.sequence.units(input.file()?);
        Ok(units.map(|unit| {
            let unit = unit.map_err(|why| input.damaged(why))?;
            input.set_progress(self.fraction_at(unit.bytes.end));
            Ok(unit)
        }))
    }

    /// Unlike decoding, this goes on after a fault.
    fn check(&self, input: &Input, watch: Watch) -> Result<Vec<Finding>, Error> {
        let mut findings = Findings::default();
        self.sequence.check(input.file()?, &mut findings, |byte| {
            crate::report_progress(watch, Stage::Checking, self.fraction_at(byte))
        })?;
        Ok(findings.into_list())
    }

    /// The depth of the audio in the file, if it is lossless.
    fn stored_bits(&self) -> Option<u32> {
        let (codec, _) = self.sequence.descriptors.codec().ok()?;
        codec.bits()
    }

    /// Notes in a programme what has to change to read the file.
    fn note_changes(&self, playback: &Playback, programme: &mut Programme) {
        let descriptors = &self.sequence.descriptors;
        let mut note = |what: &str, how| programme.notes.push((what.to_owned(), how));
        if self.stored_bits().is_some_and(|bits| bits > 24) {
            note("audio", "32-bit and float samples are rounded to 24 bits");
        }
        let most_ambisonic_channels = descriptors
            .elements
            .iter()
            .filter_map(|element| element.ambisonics.as_ref())
            .map(|ambisonics| ambisonics.channels)
            .max();
        if let Some(channels) = most_ambisonic_channels {
            if self.speakers.is_none() {
                note("ambisonics", "it is decoded to loudspeakers");
            }
            if channels > ambisonic_channels(HIGHEST_ORDER) {
                note("ambisonics", "orders above the third are left out");
            }
        }
        if playback.mixes.len() < descriptors.mixes.len() {
            let how = "those with elements that IAMF v1.1 does not have are left out";
            note("mix presentations", how);
        }
    }
}

/// A stated loudness in words, unless its layout is not known.
fn describe_loudness(loudness: &Loudness) -> Option<String> {
    let layout = loudness.layout()?;
    let decibels = |code: i16| f64::from(code) / STEPS_PER_DECIBEL;
    let lufs = decibels(loudness.integrated);
    Some(match loudness.true_peak.map(decibels) {
        Some(peak) => format!("{lufs:.1} LUFS, {peak:.1} dBTP on {layout}"),
        None => format!("{lufs:.1} LUFS on {layout}"),
    })
}

impl Reader for IamfReader {
    fn nature(&self) -> Nature {
        let container = if self.sequence.is_mp4() {
            Container::Mp4
        } else {
            Container::Iamf
        };
        let codec = self.sequence.descriptors.codec();
        Nature {
            standard: Some("IAMF v1.1"),
            is_lossy: codec.is_ok_and(|(codec, _)| !codec.is_lossless()),
            is_premixed: true,
            ..Nature::of(container)
        }
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[crate::Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        let findings = self.check(input, watch)?;
        if take.is_some() {
            input.decode_all(watch, take)?;
        }
        Ok(findings)
    }

    fn for_speakers(&self, speakers: &'static [Channel]) -> Option<Box<dyn Reader>> {
        Some(Box::new(Self {
            speakers: Some(speakers),
            ..self.clone()
        }))
    }

    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error> {
        let playback = self.playback(input)?;
        let mut samples = 0;
        for unit in self.units(input)? {
            samples += unit?.kept(playback.unit_len).len() as u64;
            input.report_progress(Stage::Scanning, watch)?;
        }
        if samples == 0 {
            return Err(input.damaged("it holds no audio"));
        }
        let mut programme = Programme::new(playback.timing, Roster::default());
        programme.samples = Some(samples);
        programme.bits = match self.stored_bits() {
            Some(..=16) => 16,
            _ => 24,
        };
        mixes::describe(&self.sequence.descriptors, &playback.mixes, &mut programme);
        self.note_changes(&playback, &mut programme);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let playback = self.playback(input)?;
        let mut decoder = FrameDecoder::new(&self.sequence.descriptors, playback)
            .map_err(|why| input.damaged(why))?;
        let mut units = self.units(input)?;
        let frames = std::iter::from_fn(move || decoder.next_frame(&mut units, input).transpose());
        Ok(Box::new(frames.map(|frame| frame.map(InputFrame::from))))
    }

    fn facts(&self, _: &Input) -> Vec<(&'static str, String)> {
        let descriptors = &self.sequence.descriptors;
        let mut facts = Vec::new();
        if let Some(profile) = Profile::ALL.get(usize::from(descriptors.primary_profile)) {
            facts.push(("Profile", profile.to_string()));
        }
        if let Ok((codec, unit_len)) = descriptors.codec() {
            facts.push(("Codec", format!("{codec}, frames of {unit_len} samples")));
        }
        for element in &descriptors.elements {
            facts.push(("Element", format!("{}: {}", element.id, element.describe())));
        }
        for mix in &descriptors.mixes {
            let stated: Vec<String> = mix
                .sub_mixes
                .iter()
                .flat_map(|sub_mix| &sub_mix.loudness)
                .filter_map(describe_loudness)
                .collect();
            let line = format!("presentation {}: {}", mix.id, stated.join("; "));
            facts.push(("Stated", line));
        }
        facts
    }

    /// The descriptors, then each temporal unit.
    fn each_fields(
        &self,
        input: &Input,
        take: &mut dyn FnMut(Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        take(json!(self.sequence.descriptors))?;
        for unit in self.units(input)? {
            let unit = unit?;
            let mut sizes = Vec::new();
            for (&substream, data) in &unit.frames {
                sizes.push([substream as usize, data.len()]);
            }
            take(json!({
                "frame": unit.index,
                "byte": unit.bytes.start,
                "trim": unit.trim,
                "blocks": unit.blocks,
                "substream_bytes": sizes,
            }))?;
        }
        Ok(true)
    }
}
