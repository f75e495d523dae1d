//! IAMF files, standalone or MP4. A frame's first tracks are the substreams' channels.

use std::path::Path;

use serde_json::{Value, json};
use soffit_iamf::descriptors::Loudness;
use soffit_iamf::{Decoder, Profile, Sequence, Unit};
use soffit_scene::{Channel, Finding, Findings, Frame, FrameRate, Severity, Timing, Track};

use super::mixes::{self, Playable};
use crate::formats::{Candidate, Frames, Nature, Reader};
use crate::input::open_file;
use crate::{Container, Error, Input, Programme, Roster, Stage, Watch};

/// A reader for IAMF, standalone or in MP4.
pub(in crate::formats) fn recognise(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_iamf::recognises(candidate.head) {
        return Ok(None);
    }
    let frame_rate = candidate.hints.frame_rate.unwrap_or_default();
    let reader = IamfReader::open(candidate.path, &mut open_file(candidate.path)?, frame_rate)?;
    Ok(Some(Box::new(reader)))
}

#[derive(Clone)]
pub(super) struct IamfReader {
    pub sequence: Sequence,
    bytes: u64,
    frame_rate: FrameRate,
    /// What the mixes are rendered for; without it, each for its own layout.
    pub speakers: Option<&'static [Channel]>,
}

impl IamfReader {
    pub fn open(
        path: &Path,
        file: &mut std::fs::File,
        frame_rate: FrameRate,
    ) -> Result<Self, Error> {
        let bytes = file
            .metadata()
            .map_err(|error| Error::read(path, error))?
            .len();
        Ok(Self {
            sequence: Sequence::open(file).map_err(|why| Error::damaged(path, why))?,
            bytes,
            frame_rate,
            speakers: None,
        })
    }

    /// Refuses descriptors that break a rule, since what they decode to cannot be trusted.
    fn playable(&self, input: &Input) -> Result<(Vec<Playable>, Timing, usize), Error> {
        let (descriptors, mut findings) = (&self.sequence.descriptors, Findings::default());
        let (codec, frame) = descriptors.codec().map_err(|why| input.damaged(why))?;
        descriptors.check(&mut findings);
        if let Some(first) = findings
            .into_list()
            .first()
            .filter(|own| own.severity == Severity::Error)
        {
            return Err(input.damaged(format!(
                "{}: {} [{}]",
                first.element, first.message, first.clause
            )));
        }
        let playable = mixes::playable(descriptors, self.speakers)
            .map_err(|why| Error::read(input.path(), why))?;
        Ok((
            playable,
            Timing {
                sample_rate: codec.sample_rate(),
                frame_rate: self.frame_rate,
            },
            frame,
        ))
    }

    fn units<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<Unit, Error>> + 'a, Error> {
        let units = self
            .sequence
            .units(input.file()?)
            .map(|unit| unit.map_err(|why| input.damaged(why)));
        Ok(units.inspect(|unit| {
            unit.iter()
                .for_each(|unit| input.set_progress(unit.bytes.end as f64 / self.bytes as f64))
        }))
    }

    fn check(&self, input: &Input, watch: Watch) -> Result<Vec<Finding>, Error> {
        let mut findings = Findings::default();
        self.sequence.check(input.file()?, &mut findings, |at| {
            crate::report_progress(watch, Stage::Checking, at as f64 / self.bytes as f64)
        })?;
        Ok(findings.into_list())
    }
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
        // This check goes on after a fault, where decoding would stop.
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
        let ((playable, timing, frame), descriptors, mut samples) =
            (self.playable(input)?, &self.sequence.descriptors, 0);
        for unit in self.units(input)? {
            samples += unit?.kept(frame).len() as u64;
            input.report_progress(Stage::Scanning, watch)?;
        }
        if samples == 0 {
            return Err(input.damaged("it holds no audio"));
        }
        let mut programme = Programme {
            samples: Some(samples),
            ..Programme::new(timing, Roster::default())
        };
        mixes::describe(descriptors, &playable, &mut programme);
        let bits = descriptors.codec().ok().and_then(|own| own.0.bits());
        programme.bits = if bits.is_some_and(|bits| bits <= 16) {
            16
        } else {
            24
        };
        let order = descriptors
            .elements
            .iter()
            .filter_map(|own| own.ambisonics.as_ref())
            .map(|own| own.channels)
            .max();
        let notes = [
            (
                bits > Some(24),
                "audio",
                "32-bit and float samples are rounded to 24 bits",
            ),
            (
                order.is_some() && self.speakers.is_none(),
                "ambisonics",
                "it is decoded to loudspeakers",
            ),
            (
                order > Some(16),
                "ambisonics",
                "orders above the third are left out",
            ),
            (
                playable.len() < descriptors.mixes.len(),
                "mix presentations",
                "those with elements that IAMF v1.1 does not have are left out",
            ),
        ];
        programme.notes = notes
            .into_iter()
            .filter(|own| own.0)
            .map(|(_, what, how)| (what.to_owned(), how))
            .collect();
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let ((mut playable, timing, frame), descriptors) =
            (self.playable(input)?, &self.sequence.descriptors);
        let (mut decoder, mut units) = (
            Decoder::new(descriptors).map_err(|why| input.damaged(why))?,
            self.units(input)?,
        );
        let beds: Vec<_> = playable.iter().map(|own| own.bed.clone()).collect();
        let ids = (1..=descriptors.channels() as u32).chain(
            beds.iter()
                .flat_map(|bed| &bed.channels)
                .filter_map(|own| own.track),
        );
        let (mut waiting, mut index): (Vec<Track>, _) = (
            ids.map(|id| Track {
                id,
                samples: Vec::new(),
            })
            .collect(),
            0,
        );
        let mut next = move || {
            let len = timing.frame_len(index);
            while waiting[0].samples.len() < len
                && let Some(unit) = units.next().transpose()?
            {
                let stored = decoder.decode(&unit).map_err(|why| input.damaged(why))?;
                let mixed: Vec<_> = playable
                    .iter_mut()
                    .flat_map(|own| own.mixer.mix(&unit, &stored))
                    .collect();
                waiting
                    .iter_mut()
                    .zip(stored.iter().chain(&mixed))
                    .for_each(|(own, more)| own.samples.extend(&more[unit.kept(frame)]));
            }
            let (count, mut tracks) = (waiting[0].samples.len().min(len), Vec::new());
            for Track { id, samples } in &mut waiting {
                tracks.push(Track {
                    id: *id,
                    samples: samples
                        .drain(..count)
                        .chain(std::iter::repeat(0.0))
                        .take(len)
                        .collect(),
                });
            }
            index += 1;
            Ok((count > 0).then(|| {
                Frame {
                    tracks,
                    beds: beds.clone(),
                    ..Frame::default()
                }
                .into()
            }))
        };
        Ok(Box::new(std::iter::from_fn(move || next().transpose())))
    }

    fn facts(&self, _: &Input) -> Vec<(&'static str, String)> {
        let descriptors = &self.sequence.descriptors;
        let mut facts = Vec::from_iter(
            Profile::ALL
                .get(usize::from(descriptors.primary_profile))
                .map(|own| ("Profile", own.to_string())),
        );
        facts.extend(
            descriptors
                .codec()
                .map(|(codec, frame)| ("Codec", format!("{codec}, frames of {frame} samples"))),
        );
        facts.extend(
            descriptors
                .elements
                .iter()
                .map(|own| ("Element", format!("{}: {}", own.id, own.describe()))),
        );
        let stated = |own: &Loudness| {
            let peak = own
                .true_peak
                .map(|peak| format!(", {:.1} dBTP", f64::from(peak) / 256.0))
                .unwrap_or_default();
            Some(format!(
                "{:.1} LUFS{peak} on {}",
                f64::from(own.integrated) / 256.0,
                own.layout()?
            ))
        };
        for mix in &descriptors.mixes {
            let all: Vec<String> = mix
                .sub_mixes
                .iter()
                .flat_map(|own| &own.loudness)
                .filter_map(stated)
                .collect();
            facts.push((
                "Stated",
                format!("presentation {}: {}", mix.id, all.join("; ")),
            ));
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
