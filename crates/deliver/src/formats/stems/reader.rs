//! Reads a stem as a bed.

use std::sync::{Arc, OnceLock};

use soffit_scene::{
    Bed, BedChannel, Channel, Code, Diagnostic, Finding, Findings, Frame, Object, Pan, Severity,
    Timing, Track,
};

use super::Stem;
use super::order::Placement;
use crate::formats::wav::places::Place;
use crate::formats::wav::start;
use crate::formats::{Frames, Nature, Reader};
use crate::{Error, Hints, Input, Profile, Programme, Roster, Stage, Watch};

const SIZE_WARNING: Code = Code::new("stem-size");
const CHANNELS_IN_DOUBT: Code = Code::new("channels-in-doubt");
/// A start of this many samples would be months after midnight, so it is not a time.
const TIME_REFERENCE_LIMIT: u64 = 1 << 40;
/// How many samples of each channel are decoded at a time, when they are only checked.
const CHECKED_AT_ONCE: usize = 4096;

#[derive(Clone)]
pub(super) struct StemReader {
    stem: Arc<Stem>,
    timing: Timing,
    /// The channels as the user gave them.
    named_channels: Option<Vec<Channel>>,
    /// Whether it is refused if its channels have no places.
    needs_places: bool,
    /// The samples in each channel, once they have all been decoded.
    counted_samples: OnceLock<u64>,
}

impl StemReader {
    pub fn new(stem: Stem, hints: &Hints) -> Self {
        Self {
            timing: Timing {
                sample_rate: stem.shape.sample_rate,
                frame_rate: hints
                    .frame_rate
                    .or(stem.ixml.frame_rate)
                    .unwrap_or_default(),
            },
            stem: Arc::new(stem),
            named_channels: hints.channels.clone(),
            needs_places: true,
            counted_samples: OnceLock::new(),
        }
    }

    fn placement(&self, input: &Input) -> Result<Placement, Error> {
        let named = self.named_channels.as_deref();
        match self.stem.order.place(self.stem.shape.channels, named) {
            Ok(placement) => Ok(placement),
            Err(cause) if self.needs_places => Err(input.unreadable(cause)),
            Err(_) => Ok(Placement::default()),
        }
    }

    /// What each frame has besides its audio.
    fn scene(&self, places: &[Place]) -> Frame {
        let mut scene = Frame::default();
        let mut channels = Vec::new();
        for (track, &place) in (1..).zip(places) {
            match place {
                Place::Bed(channel) => channels.push(BedChannel::new(channel, Some(track))),
                Place::Object(position) => {
                    let id = scene.objects.len() as u32 + 1;
                    let pans = vec![Pan::at(position); self.timing.frame_rate.sub_blocks()];
                    scene.objects.push(Object::new(id, Some(track), pans));
                }
            }
        }
        if !channels.is_empty() {
            scene.beds.push(Bed::new(1, channels));
        }
        scene
    }

    /// The samples in each channel. Compressed audio is decoded to find them: its header may not
    /// say, and its checksum covers the whole, which a job that takes a range would never reach.
    fn samples(&self, input: &Input, watch: Watch) -> Result<u64, Error> {
        if let Some(samples) = self
            .stem
            .audio
            .samples()
            .or(self.counted_samples.get().copied())
        {
            return Ok(samples);
        }
        let mut decoder = self.stem.audio.decoder(input.path())?;
        let mut samples = 0;
        loop {
            let count = decoder.read(CHECKED_AT_ONCE)?[0].len();
            samples += count as u64;
            crate::report_progress(watch, Stage::Scanning, decoder.progress())?;
            if count < CHECKED_AT_ONCE {
                return Ok(*self.counted_samples.get_or_init(|| samples));
            }
        }
    }

    /// What has to change to read it.
    fn notes(&self, scene: &Frame, placement: &Placement) -> Vec<(String, &'static str)> {
        let mut notes = Vec::new();
        if placement.is_assumed {
            let channels = scene.beds.iter().flat_map(|bed| &bed.channels);
            let labels: Vec<String> = channels.map(|at| at.channel.to_string()).collect();
            let note = "the file has no channel layout, so this order is assumed";
            notes.push((labels.join(" "), note));
        }
        if !scene.objects.is_empty() {
            let note =
                "IAB has no channel for the back centre, so it becomes an object in its place";
            notes.push(("bed".to_owned(), note));
        }
        if self.stem.shape.bits > 24 {
            let note = "32-bit and float samples are rounded to 24 bits";
            notes.push(("audio".to_owned(), note));
        }
        if !self.stem.unread.is_empty() {
            let note = "this metadata is not read, and is left out";
            notes.push((self.stem.unread.join(", "), note));
        }
        notes
    }

    fn set_start(&self, programme: &mut Programme) {
        let stated = self.stem.time_reference;
        let samples = stated.filter(|&start| start < TIME_REFERENCE_LIMIT);
        let seconds = samples.unwrap_or(0) as f64 / f64::from(self.timing.sample_rate);
        let made_for = self.stem.ixml.frame_rate.unwrap_or(self.timing.frame_rate);
        programme.labelling.is_drop_frame = self.stem.ixml.is_drop_frame;
        start::set_start(programme, seconds, made_for);
    }
}

impl Reader for StemReader {
    fn nature(&self) -> Nature {
        Nature::of(self.stem.container)
    }

    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error> {
        let placement = self.placement(input)?;
        let samples = self.samples(input, watch)?;
        if samples == 0 {
            return Err(input.unreadable("it holds no audio"));
        }
        let scene = self.scene(&placement.places);
        let mut roster = Roster::default();
        roster.add(&scene).map_err(|why| input.unreadable(why))?;
        roster.tracks = (1..=self.stem.shape.channels as u32).collect();

        let mut programme = Programme::new(self.timing, roster);
        programme.samples = Some(samples);
        if self.stem.shape.bits <= 16 {
            programme.bits = 16;
        }
        programme.notes = self.notes(&scene, &placement);
        for message in &self.stem.size_warnings {
            let warning = Diagnostic::warning(SIZE_WARNING, message);
            programme.warnings.push(warning);
        }
        if let Some(doubt) = placement.doubt {
            let warning = Diagnostic::warning(CHANNELS_IN_DOUBT, doubt);
            programme.warnings.push(warning);
        }
        self.set_start(&mut programme);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let scene = self.scene(&self.placement(input)?.places);
        let mut decoder = self.stem.audio.decoder(input.path())?;
        Ok(Box::new((0..).map_while(move |index| {
            let len = self.timing.frame_len(index);
            let channels = match decoder.read(len) {
                Ok(channels) if channels[0].is_empty() => return None,
                Ok(channels) => channels,
                Err(error) => return Some(Err(error)),
            };
            let mut frame = scene.clone();
            for (id, mut samples) in (1..).zip(channels) {
                // The last frame is padded with silence.
                samples.resize(len, 0.0);
                frame.tracks.push(Track { id, samples });
            }
            input.set_progress(decoder.progress());
            Some(Ok(frame.into()))
        })))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        // A file can be sound though it is not known where its channels go.
        let stored = input.as_stored().filter(|_| take.is_none());
        stored.as_ref().unwrap_or(input).decode_all(watch, take)?;
        let mut findings = Findings::default();
        for message in &self.stem.size_warnings {
            let standard = self.stem.standard;
            findings.add(Severity::Warning, standard, None, "file", message.clone());
        }
        Ok(findings.into_list())
    }

    fn as_stored(&self) -> Option<Box<dyn Reader>> {
        Some(Box::new(Self {
            // A wrong `--channels` is still an error.
            needs_places: self.named_channels.is_some(),
            ..self.clone()
        }))
    }
}
