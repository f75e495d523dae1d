//! Reads IAB frames from a bare stream or a track file.

use soffit_iab::element::Element;
use soffit_iab::{Packet, Profile};
use soffit_mxf::{Kind, TrackFile};
use soffit_scene::{Finding, Frame, Timing};

use super::packets::{Packets, packets};
use super::{track_file, validate};
use crate::formats::{Candidate, Frames, InputFrame, Nature, Reader, Recovery};
use crate::input::batch;
use crate::{Container, Error, Format, Input, Options, Programme, Roster, Stage, Watch};

#[derive(Clone)]
pub(super) struct IabReader {
    /// A bare stream has none.
    pub track_file: Option<TrackFile>,
    /// If the file was cut off, how many of its frames are whole. The rest is then ignored.
    pub frame_limit: Option<usize>,
}

/// A reader for a bare IAB stream.
pub(in crate::formats) fn recognise_stream(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_iab::recognises(candidate.head) {
        return Ok(None);
    }
    Ok(Some(Box::new(IabReader {
        track_file: None,
        frame_limit: None,
    })))
}

/// The error for a job that needs IAB frames from a file of another kind.
pub(super) fn holds_no_frames(input: &Input) -> Error {
    let container = input.container();
    input.unreadable(format!(
        "a file of the kind {container} holds no IAB frames"
    ))
}

impl Input {
    /// Gives each of its IAB frames as it is coded.
    pub fn each_coded(
        &self,
        mut take: impl FnMut(soffit_iab::Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(reader) = self.reader_as::<IabReader>() else {
            return Err(holds_no_frames(self));
        };
        for parsed in reader.parsed(self)? {
            take(parsed?.frame)?;
        }
        Ok(())
    }
}

/// A frame whose audio is still coded.
pub(super) struct Parsed {
    pub frame: soffit_iab::Frame,
    /// The bytes that it was parsed from, if those are wanted.
    pub bytes: Vec<u8>,
}

/// A frame in both its forms.
pub(super) struct Decoded {
    pub scene: Frame,
    pub parsed: Parsed,
}

/// What every frame of a stream must share.
#[derive(Clone, Copy, PartialEq)]
struct Rates {
    timing: Timing,
    bits: u32,
}

impl Rates {
    fn of(frame: &soffit_iab::Frame) -> Self {
        Self {
            timing: frame.timing,
            bits: frame.bits,
        }
    }
}

/// The frames of a file, with an error for any that is damaged or missing.
pub(super) struct ParsedFrames<'a> {
    input: &'a Input,
    packets: Packets<'a>,
    first_rates: Option<Rates>,
    count: u64,
    /// The track file whose header must agree with the count at the end.
    unconfirmed: Option<&'a TrackFile>,
}

impl ParsedFrames<'_> {
    fn parse(&mut self, packet: Result<Packet, soffit_iab::Error>) -> Result<Parsed, Error> {
        let packet = packet.map_err(|error| self.input.damaged(error))?;
        let frame = packet.parse().map_err(|error| self.input.damaged(error))?;
        let rates = Rates::of(&frame);
        if *self.first_rates.get_or_insert(rates) != rates {
            return Err(self.input.damaged(format!(
                "frame {}, byte {}: sample rate, bit depth or frame rate changes",
                frame.origin.index, frame.origin.offset
            )));
        }
        let bytes = packet.bytes;
        Ok(Parsed { frame, bytes })
    }

    /// Frames that are missing from a track file must not pass for the end of it.
    fn missing_frames(&mut self) -> Option<Error> {
        let track_file = self.unconfirmed.take()?;
        let count = self.count;
        let cause = match (&track_file.damage, track_file.duration()) {
            (Some((offset, why)), _) => format!("frame {count}, byte {offset}: {why}"),
            (None, Some(stated)) if stated != count => {
                format!("it has {count} frames, but its header says {stated}")
            }
            (None, _) => return None,
        };
        Some(self.input.damaged(cause))
    }
}

impl Iterator for ParsedFrames<'_> {
    type Item = Result<Parsed, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Some(packet) = self.packets.next() else {
            return self.missing_frames().map(Err);
        };
        self.count += 1;
        Some(self.parse(packet))
    }
}

/// Decodes frames a batch at a time, which spreads their audio over the pool.
pub(super) fn decoded(
    input: &Input,
    mut stream: impl Iterator<Item = Result<Parsed, Error>>,
) -> impl Iterator<Item = Result<Decoded, Error>> {
    let weight = |parsed: &Parsed| {
        let elements = parsed.frame.elements.iter();
        parsed.frame.sample_count() * elements.filter_map(Element::audio_data_id).count()
    };
    let next_batch = move || {
        let batch = batch::next(&mut stream, weight);
        let mut frames = Vec::new();
        let mut sources = Vec::new();
        for parsed in batch.items {
            frames.push(parsed.frame);
            sources.push(parsed.bytes);
        }
        let scenes = soffit_iab::to_scenes(&frames);
        let mut results = Vec::new();
        for ((scene, frame), bytes) in scenes.into_iter().zip(frames).zip(sources) {
            let parsed = Parsed { frame, bytes };
            results.push(match scene {
                Ok(scene) => Ok(Decoded { scene, parsed }),
                Err(error) => Err(input.damaged(error)),
            });
        }
        if let Some(error) = batch.error {
            results.push(Err(error));
        }
        (!results.is_empty()).then_some(results)
    };
    std::iter::from_fn(next_batch).flatten()
}

impl IabReader {
    pub(super) fn parsed<'a>(&'a self, input: &'a Input) -> Result<ParsedFrames<'a>, Error> {
        let is_known_to_be_cut = self.frame_limit.is_some();
        Ok(ParsedFrames {
            input,
            packets: packets(self, input)?,
            first_rates: None,
            count: 0,
            unconfirmed: self.track_file.as_ref().filter(|_| !is_known_to_be_cut),
        })
    }

    fn kind(&self) -> Option<Kind> {
        self.track_file.as_ref().map(|track_file| track_file.kind)
    }
}

impl Reader for IabReader {
    fn nature(&self) -> Nature {
        let container = match self.kind() {
            None => Container::Iab,
            Some(_) => Container::Mxf,
        };
        let profile = match self.kind() {
            None => Profile::St2098_2,
            Some(Kind::Imf) => Profile::Imf,
            Some(_) => Profile::St429_18,
        };
        Nature {
            profile: Some(profile),
            asset_id: self.track_file.as_ref().and_then(track_file::asset_id),
            ..Nature::of(container)
        }
    }

    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error> {
        let mut roster = Roster::default();
        let mut samples = 0;
        let mut rates = None;
        for parsed in self.parsed(input)? {
            let frame = parsed?.frame;
            let metadata = frame.to_metadata().map_err(|error| input.damaged(error))?;
            let added = roster.add(&metadata);
            added.map_err(|cause| input.damaged(cause))?;
            samples += frame.sample_count() as u64;
            rates = Some(Rates::of(&frame));
            input.report_progress(Stage::Scanning, watch)?;
        }
        let rates = rates.ok_or_else(|| input.damaged("it holds no frames"))?;
        let mut programme = Programme::new(rates.timing, roster);
        programme.bits = rates.bits;
        programme.samples = Some(samples);
        if let Some(track_file) = &self.track_file {
            track_file::read_header(track_file, &mut programme);
        }
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, with_coded: bool) -> Result<Frames<'a>, Error> {
        let frames = decoded(input, self.parsed(input)?);
        Ok(Box::new(frames.map(move |decoded| {
            let Decoded { scene, parsed } = decoded?;
            let coded = if with_coded { parsed.bytes } else { Vec::new() };
            Ok(InputFrame { scene, coded })
        })))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        validate::validate(self, input, profiles, watch, take)
    }

    fn recovery(&self) -> Option<Recovery> {
        let format = match self.kind() {
            None => Format::Iab,
            Some(Kind::Imf) => Format::Imf,
            Some(_) => Format::Cinema,
        };
        Some(Recovery {
            format,
            options: Options::default(),
            copies: true,
        })
    }
}
