//! WAV files with PMD bursts.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use serde_json::{Value, json};
use soffit_pmd::payload::Object;
use soffit_pmd::{Burst, Carrier, Fault, Follower, Grid, Model, Search};
use soffit_scene::{ElementId, Finding, Findings, Frame, Presentation, Severity, Timing, Track};

use super::metadata;
use crate::formats::wav::{open_reader, wav_error};
use crate::formats::{Candidate, Frames, Nature, Reader, Recovery};
use crate::{Container, Error, Format, Input, Options, Profile, Programme, Roster, Stage, Watch};

/// A reader for a WAV file with bursts, unless the user has said that its channels are all audio.
pub(in crate::formats) fn recognise_bursts(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_wav::recognises(candidate.head) || candidate.hints.channels.is_some() {
        return Ok(None);
    }
    match BurstReader::find(candidate.path)? {
        Some(reader) => Ok(Some(Box::new(reader))),
        None => Ok(None),
    }
}

pub(super) struct BurstReader {
    pub carrier: Carrier,
    grid: Grid,
    /// The sample at which its first whole video frame starts.
    origin: u64,
    pub channels: usize,
    samples: u64,
}

/// One video frame.
struct Step {
    index: u64,
    start: u64,
    bursts: Result<Vec<Burst>, Fault>,
    model: Model,
}

impl BurstReader {
    /// Looks for bursts at the start of a WAV file.
    pub fn find(path: &Path) -> Result<Option<Self>, Error> {
        let mut wav = open_reader(path)?;
        let (spec, samples) = (wav.spec(), wav.samples());
        if spec.sample_rate != 48_000 || spec.channels > 256 || samples == 0 {
            return Ok(None);
        }
        match Search::of(
            &wav.read(Search::SAMPLES)
                .map_err(|error| wav_error(path, error))?,
        ) {
            Search::Nothing => Ok(None),
            Search::Damaged(why) => Err(Error::damaged(path, why)),
            Search::Found(carrier, grid, origin) => Ok(Some(Self {
                carrier,
                grid,
                origin,
                channels: spec.channels,
                samples,
            })),
        }
    }

    fn timing(&self) -> Timing {
        Timing {
            sample_rate: 48_000,
            frame_rate: self.grid.0,
        }
    }

    fn is_audio(&self, track: u16) -> bool {
        (1..=self.channels).contains(&track.into())
            && !self.carrier.channels().contains(&(usize::from(track) - 1))
    }

    /// Its video frames. A last one that is cut short is passed over, unless it is the only one.
    fn steps<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<Step, Error>> + 'a, Error> {
        let (mut wav, mut follower) = (open_reader(input.path())?, Follower::default());
        wav.read(self.origin as usize)
            .map_err(|error| wav_error(input.path(), error))?;
        let whole = |&index: &u64| {
            index == 0 || self.origin + self.grid.start(index + 1) <= self.samples + 1
        };
        Ok((0..).take_while(whole).map(move |index| {
            let (channels, start) = (
                wav.read(self.grid.len(index))
                    .map_err(|error| wav_error(input.path(), error))?,
                self.origin + self.grid.start(index),
            );
            input.set_progress(start as f64 / self.samples as f64);
            let bursts = follower.frame(&self.carrier.words(&channels), start, self.carrier.width);
            Ok(Step {
                index,
                start,
                bursts,
                model: follower.model.clone(),
            })
        }))
    }

    /// Each frame's start and model. The first fault is an error.
    fn models<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<(u64, Model), Error>> + 'a, Error> {
        Ok(self.steps(input)?.map(|step| {
            let Step {
                index,
                start,
                bursts,
                model,
            } = step?;
            bursts.map_err(|why| input.damaged(format!("frame {index}, {why}")))?;
            model
                .first_error(Some(index), &|track| self.is_audio(track))
                .map_or(Ok((start, model)), |why| Err(input.damaged(why)))
        }))
    }

    /// The first frame's model, with the names and settings that are spread over the first second.
    pub fn model(&self, input: &Input) -> Result<Model, Error> {
        let mut models = self.models(input)?;
        let Model {
            beds,
            objects,
            presentations,
            headphones,
            identity,
            updates,
            ..
        } = models.next().transpose()?.unwrap_or_default().1;
        let last = self
            .models(input)?
            .take(self.grid.0.nominal() as usize)
            .map_while(Result::ok)
            .last()
            .unwrap_or_default()
            .1;
        Ok(Model {
            beds,
            objects,
            presentations,
            headphones,
            identity,
            updates,
            ..last
        })
    }

    fn check(&self, input: &Input, watch: Watch) -> Result<Vec<Finding>, Error> {
        let mut findings = Findings::default();
        for step in self.steps(input)? {
            match step? {
                Step {
                    index,
                    bursts: Err(why),
                    ..
                } => findings.add(
                    Severity::Error,
                    "ST 337, ST 2109",
                    Some(index),
                    "bursts",
                    why.0,
                ),
                Step { index, model, .. } => {
                    model.check(Some(index), &|track| self.is_audio(track), &mut findings)
                }
            }
            input.report_progress(Stage::Checking, watch)?;
        }
        Ok(findings.into_list())
    }
}

impl Reader for BurstReader {
    fn nature(&self) -> Nature {
        Nature {
            standard: Some("Professional Metadata, version 11"),
            ..Nature::of(Container::Pmd)
        }
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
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

    fn recovery(&self) -> Option<Recovery> {
        let mut options = Options::default();
        options.pmd.tracks = self.channels;
        options.pmd.pair = self.carrier.width == 2;
        Some(Recovery {
            format: Format::Pmd,
            options,
            copies: false,
        })
    }

    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error> {
        let mut programme = Programme {
            samples: Some(self.samples),
            ..Programme::new(self.timing(), Roster::default())
        };
        let (mut presentations, mut changes, mut start) =
            (BTreeMap::<u32, (usize, Presentation)>::new(), false, None);
        for item in self.models(input)? {
            let model = item?.1;
            metadata::add(&model, &mut programme).map_err(|why| input.damaged(why))?;
            for own in std::mem::take(&mut programme.cast.presentations) {
                let place = presentations.len();
                let (_, known) = presentations
                    .entry(own.number)
                    .or_insert((place, own.clone()));
                changes |= known.members != own.members;
                *known = Presentation {
                    members: &known.members | &own.members,
                    ..own
                };
            }
            start = start.or(Some(
                model
                    .identity
                    .map_or(0, |own| own.timestamp.saturating_sub(5 * self.origin)),
            ));
            input.report_progress(Stage::Scanning, watch)?;
        }
        let ordered: BTreeMap<usize, Presentation> = presentations.into_values().collect();
        programme.cast.presentations = ordered.into_values().collect();
        programme.cast.roles.retain(
            |member, _| !matches!(member, ElementId::Object(id) if !programme.roster.objects.contains_key(id)),
        );
        programme.start =
            (start.unwrap_or(0) as f64 / self.grid.timestamp(1) as f64).round() as u64;
        programme.roster.tracks = (1..=self.channels as u16)
            .filter(|&track| self.is_audio(track))
            .map(u32::from)
            .collect();
        programme.notes.extend(changes.then(|| {
            (
                "presentations".to_owned(),
                "they change over time; each is given every element that is ever in it",
            )
        }));
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let (mut wav, mut models, timing) = (
            open_reader(input.path())?,
            self.models(input)?,
            self.timing(),
        );
        let mut window: VecDeque<(u64, Model)> = VecDeque::new();
        Ok(Box::new((0..timing.frames_for(self.samples as i64)).map(
            move |index| {
                let (first, len) = (timing.frame_start(index) as u64, timing.frame_len(index));
                // The model of the next video frame is needed only if that starts well within this frame.
                while window
                    .back()
                    .is_none_or(|last| last.0 + self.grid.len(0) as u64 + 4 < first + len as u64)
                    && let Some(next) = models.next().transpose()?
                {
                    window.drain(..window.len().saturating_sub(1));
                    window.push_back(next);
                }
                let at = |offset: usize| {
                    let (start, model) = window
                        .iter()
                        .rfind(|own| own.0 <= first + offset as u64)
                        .unwrap_or(&window[0]);
                    (
                        model,
                        (first + offset as u64).saturating_sub(*start) as usize,
                    )
                };
                let place = |object: &Object, middle: usize| {
                    let (model, offset) = at(middle);
                    model
                        .objects
                        .iter()
                        .find(|own| own.id == object.id)
                        .map_or(object.place, |own| model.place_at(own, offset))
                };
                let mut frame = Frame::default();
                for (id, mut samples) in (1..)
                    .zip(
                        wav.read(len)
                            .map_err(|error| wav_error(input.path(), error))?,
                    )
                    .filter(|own| self.is_audio(own.0))
                {
                    samples.resize(len, 0.0);
                    frame.tracks.push(Track {
                        id: id.into(),
                        samples,
                    });
                }
                at(len / 2).0.fill(&mut frame, |object| {
                    timing
                        .sub_blocks(index)
                        .map(|range| place(object, range.start.midpoint(range.end)))
                        .collect()
                });
                Ok(frame.into())
            },
        )))
    }

    fn facts(&self, input: &Input) -> Vec<(&'static str, String)> {
        let channels: Vec<String> = self
            .carrier
            .channels()
            .map(|own| (own + 1).to_string())
            .collect();
        let place = (
            "Bursts",
            format!(
                "on {} of {} channels",
                channels.join(" and "),
                self.channels
            ),
        );
        [place]
            .into_iter()
            .chain(self.model(input).iter().flat_map(metadata::facts))
            .collect()
    }

    fn each_fields(
        &self,
        input: &Input,
        take: &mut dyn FnMut(Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        for step in self.steps(input)? {
            let Step { index, bursts, .. } = step?;
            let bursts = bursts.map_err(|why| input.damaged(format!("frame {index}, {why}")))?;
            take(json!({ "frame": index, "bursts": bursts }))?;
        }
        Ok(true)
    }
}
