//! Reads WAV files with PMD bursts.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};
use soffit_pmd::{Burst, Carrier, Fault, Follower, Grid, Model, Search};
use soffit_scene::{ElementId, Finding, Findings, Frame, Presentation, Severity, Timing};

use super::{SAMPLE_RATE, frames, summary};
use crate::formats::wav::{WavSource, open_reader, wav_error};
use crate::formats::{Candidate, Frames, Nature, Reader, Recovery};
use crate::{Container, Error, Format, Input, Options, Profile, Programme, Roster, Stage, Watch};

/// A file with more channels than this is not searched for bursts.
const MOST_CHANNELS: usize = 256;

/// A timestamp counts at 240 kHz.
const TIMESTAMP_STEPS_PER_SAMPLE: u64 = 5;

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
    carrier: Carrier,
    pub grid: Grid,
    /// The sample at which its first whole video frame starts.
    origin: u64,
    /// All of the file's channels, those of the bursts included.
    channels: usize,
    /// The length of the file.
    pub samples: u64,
    /// What the file says as a plain WAV file.
    wav: WavSource,
}

/// What the bursts of one video frame hold.
struct VideoFrame {
    index: u64,
    /// Its first sample in the file.
    start: u64,
    bursts: Result<Vec<Burst>, Fault>,
    /// What the bursts have said up to here. A frame with a fault adds nothing.
    model: Model,
}

/// The model of a video frame. It has no errors.
pub(super) struct TimedModel {
    /// The frame's first sample in the file.
    pub start: u64,
    pub model: Model,
}

impl BurstReader {
    /// Looks for bursts at the start of a WAV file.
    fn find(path: &Path) -> Result<Option<Self>, Error> {
        let mut wav = open_reader(path)?;
        let spec = wav.spec();
        let samples = wav.samples();
        if spec.sample_rate != SAMPLE_RATE || spec.channels > MOST_CHANNELS || samples == 0 {
            return Ok(None);
        }
        let opening = wav
            .read(Search::SAMPLES)
            .map_err(|error| wav_error(path, error))?;
        match Search::of(&opening) {
            Search::Nothing => Ok(None),
            Search::Damaged(why) => Err(Error::damaged(path, why)),
            Search::Found(carrier, grid, origin) => Ok(Some(Self {
                carrier,
                grid,
                origin,
                channels: spec.channels,
                samples,
                wav: WavSource::open(path, &mut wav, None)?,
            })),
        }
    }

    pub fn timing(&self) -> Timing {
        Timing {
            sample_rate: SAMPLE_RATE,
            frame_rate: self.grid.0,
        }
    }

    /// Whether the file has this track, counted from 1, and it carries no bursts.
    pub fn is_audio(&self, track: u16) -> bool {
        let track = usize::from(track);
        (1..=self.channels).contains(&track) && !self.carrier.channels().contains(&(track - 1))
    }

    /// Its video frames. A last one that is cut short is passed over, unless it is the only one.
    fn video_frames<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<VideoFrame, Error>> + 'a, Error> {
        let mut wav = open_reader(input.path())?;
        let mut read_samples = move |count| {
            let channels = wav.read(count);
            channels.map_err(|error| wav_error(input.path(), error))
        };
        // What comes before the first whole frame is passed over.
        read_samples(self.origin as usize)?;

        // At 1001 rates, a file of whole frames may end one sample before the grid does.
        let is_whole = |index| self.origin + self.grid.start(index + 1) <= self.samples + 1;
        let indices = (0..).take_while(move |&index| index == 0 || is_whole(index));
        let mut follower = Follower::default();
        Ok(indices.map(move |index| {
            let channels = read_samples(self.grid.len(index))?;
            let start = self.origin + self.grid.start(index);
            input.set_progress(start as f64 / self.samples as f64);
            let words = self.carrier.words(&channels);
            let bursts = follower.frame(&words, start, self.carrier.width);
            Ok(VideoFrame {
                index,
                start,
                bursts,
                model: follower.model.clone(),
            })
        }))
    }

    /// The model of each video frame. Any fault is an error.
    pub fn models<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl Iterator<Item = Result<TimedModel, Error>> + 'a, Error> {
        let frames = self.video_frames(input)?;
        Ok(frames.map(|frame| self.valid_model(frame?, input)))
    }

    fn valid_model(&self, frame: VideoFrame, input: &Input) -> Result<TimedModel, Error> {
        if let Err(why) = frame.bursts {
            return Err(damaged_bursts(input, frame.index, why));
        }
        let is_audio = |track| self.is_audio(track);
        if let Some(why) = frame.model.first_error(Some(frame.index), &is_audio) {
            return Err(input.damaged(why));
        }
        Ok(TimedModel {
            start: frame.start,
            model: frame.model,
        })
    }

    /// The first frame's model, with the names and settings that are spread over the first second.
    pub fn model(&self, input: &Input) -> Result<Model, Error> {
        let first = match self.models(input)?.next() {
            Some(timed) => timed?.model,
            None => Model::default(),
        };
        let frames_in_a_second = self.grid.0.nominal() as usize;
        let after_a_second = self
            .models(input)?
            .take(frames_in_a_second)
            .map_while(Result::ok)
            .last()
            .map(|timed| timed.model)
            .unwrap_or_default();
        Ok(Model {
            beds: first.beds,
            objects: first.objects,
            presentations: first.presentations,
            headphones: first.headphones,
            identity: first.identity,
            updates: first.updates,
            ..after_a_second
        })
    }

    /// The time of the file's first sample, in seconds from midnight.
    fn start_time(&self, first_model: &Model) -> f64 {
        let Some(identity) = &first_model.identity else {
            return 0.0;
        };
        let lead_in = TIMESTAMP_STEPS_PER_SAMPLE * self.origin;
        let timestamp = identity.timestamp.saturating_sub(lead_in);
        timestamp as f64 / TIMESTAMP_STEPS_PER_SAMPLE as f64 / f64::from(SAMPLE_RATE)
    }

    /// Unlike decoding, this goes on after a fault.
    fn check(&self, input: &Input, watch: Watch) -> Result<Vec<Finding>, Error> {
        let is_audio = |track| self.is_audio(track);
        let mut findings = Findings::default();
        for frame in self.video_frames(input)? {
            let frame = frame?;
            let index = Some(frame.index);
            match frame.bursts {
                Ok(_) => frame.model.check(index, &is_audio, &mut findings),
                Err(why) => {
                    findings.add(Severity::Error, "ST 337, ST 2109", index, "bursts", why.0);
                }
            }
            input.report_progress(Stage::Checking, watch)?;
        }
        Ok(findings.into_list())
    }
}

fn damaged_bursts(input: &Input, frame: u64, why: Fault) -> Error {
    input.damaged(format!("frame {frame}, {why}"))
}

/// The presentations of all frames. Each has every element that is ever in it, and its latest name.
#[derive(Default)]
struct MergedPresentations {
    /// In the order in which they first occur.
    list: Vec<Presentation>,
    index_of_number: BTreeMap<u32, usize>,
    members_change: bool,
}

impl MergedPresentations {
    fn add(&mut self, mut latest: Presentation) {
        if let Some(&index) = self.index_of_number.get(&latest.number) {
            let known = &mut self.list[index];
            self.members_change |= known.members != latest.members;
            latest.members.extend(&known.members);
            *known = latest;
        } else {
            self.index_of_number.insert(latest.number, self.list.len());
            self.list.push(latest);
        }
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
        let mut findings = self.wav.findings();
        findings.extend(self.check(input, watch)?);
        findings.sort_by_key(|finding| finding.severity);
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
        let mut programme = Programme::new(self.timing(), Roster::default());
        programme.samples = Some(self.samples);
        programme.labelling.is_drop_frame = self.wav.is_drop_frame();
        programme.warnings = self.wav.warnings();
        let mut presentations = MergedPresentations::default();
        for (index, timed) in self.models(input)?.enumerate() {
            let model = timed?.model;
            if index == 0 {
                programme.set_start_time(self.start_time(&model));
                programme.note_start_off_frame();
            }
            summary::add_to_programme(&model, &mut programme).map_err(|why| input.damaged(why))?;
            for presentation in std::mem::take(&mut programme.cast.presentations) {
                presentations.add(presentation);
            }
            input.report_progress(Stage::Scanning, watch)?;
        }

        programme.cast.presentations = presentations.list;
        if presentations.members_change {
            let how = "they change over time; each is given every element that is ever in it";
            programme.notes.push(("presentations".to_owned(), how));
        }
        programme.cast.roles.retain(|member, _| match member {
            ElementId::Bed(_) => true,
            ElementId::Object(id) => programme.roster.objects.contains_key(id),
        });
        programme.roster.tracks = (1..=self.channels as u16)
            .filter(|&track| self.is_audio(track))
            .map(u32::from)
            .collect();
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        frames::read(self, input)
    }

    fn facts(&self, input: &Input) -> Vec<(&'static str, String)> {
        let tracks: Vec<String> = self
            .carrier
            .channels()
            .map(|index| (index + 1).to_string())
            .collect();
        let place = format!("on {} of {} channels", tracks.join(" and "), self.channels);
        let mut facts = vec![("Bursts", place)];
        if let Ok(model) = self.model(input) {
            facts.extend(summary::facts(&model));
        }
        facts
    }

    fn each_fields(
        &self,
        input: &Input,
        take: &mut dyn FnMut(Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        for frame in self.video_frames(input)? {
            let VideoFrame { index, bursts, .. } = frame?;
            let bursts = bursts.map_err(|why| damaged_bursts(input, index, why))?;
            take(json!({ "frame": index, "bursts": bursts }))?;
        }
        Ok(true)
    }
}
