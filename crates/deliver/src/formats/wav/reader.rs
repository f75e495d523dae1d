//! Reads a plain WAV file as a bed.

use soffit_scene::{Bed, BedChannel, Channel, Finding, Frame, Object, Pan};

use super::places::{self, Place};
use super::{WavSource, open_reader};
use crate::formats::{Candidate, Frames, Nature, Reader};
use crate::{Container, Error, Input, Profile, Programme, Watch};

/// A reader for any WAV file.
pub(in crate::formats) fn recognise(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_wav::recognises(candidate.head) {
        return Ok(None);
    }
    let mut wav = open_reader(candidate.path)?;
    let frame_rate = candidate.hints.frame_rate.unwrap_or_default();
    Ok(Some(Box::new(WavReader {
        source: WavSource::new(candidate.path, &mut wav, frame_rate)?,
        mask: wav.channel_mask(),
        named_channels: candidate.hints.channels.clone(),
    })))
}

struct WavReader {
    source: WavSource,
    /// It is 0 if the file has none.
    mask: u32,
    /// The channels as the user gave them, which count before the mask.
    named_channels: Option<Vec<Channel>>,
}

impl WavReader {
    fn places(&self, input: &Input) -> Result<Vec<Place>, Error> {
        let count = self.source.spec.channels;
        let in_the_bed = |channels: &[Channel]| channels.iter().copied().map(Place::Bed).collect();
        let places = match &self.named_channels {
            Some(named) => Some(in_the_bed(named)),
            None if self.mask != 0 => places::from_mask(self.mask, count),
            None => places::usual_order(count).map(in_the_bed),
        };
        match places {
            Some(places) if places.len() == count => Ok(places),
            _ => Err(input.unreadable(format!(
                "it is not known where its {count} channels go: name each with --channels, such as L,R,C,LFE,Ls,Rs"
            ))),
        }
    }

    /// Whether the order of its channels is a guess. Mono and stereo leave no doubt.
    fn is_order_assumed(&self) -> bool {
        self.named_channels.is_none() && self.mask == 0 && self.source.spec.channels > 2
    }

    /// What each frame has besides its audio.
    fn scene(&self, input: &Input) -> Result<Frame, Error> {
        let mut scene = Frame::default();
        let mut channels = Vec::new();
        for (track, place) in (1..).zip(self.places(input)?) {
            match place {
                Place::Bed(channel) => channels.push(BedChannel::new(channel, Some(track))),
                Place::Object(position) => {
                    let id = scene.objects.len() as u32 + 1;
                    let pans = vec![Pan::at(position); self.source.timing.frame_rate.sub_blocks()];
                    scene.objects.push(Object::new(id, Some(track), pans));
                }
            }
        }
        if !channels.is_empty() {
            scene.beds.push(Bed::new(1, channels));
        }
        Ok(scene)
    }
}

impl Reader for WavReader {
    fn nature(&self) -> Nature {
        Nature::of(Container::Wav)
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        self.source.require_samples(input)?;
        let scene = self.scene(input)?;
        let mut notes = Vec::new();
        if self.is_order_assumed() {
            let channels = scene.beds.iter().flat_map(|bed| &bed.channels);
            let labels: Vec<String> = channels.map(|at| at.channel.to_string()).collect();
            let note = "the file has no channel mask, so this order is assumed";
            notes.push((labels.join(" "), note));
        }
        if !scene.objects.is_empty() {
            let note =
                "IAB has no channel for the back centre, so it becomes an object in its place";
            notes.push(("bed".to_owned(), note));
        }
        let mut programme = self.source.programme(input, &scene, notes)?;
        let frame_rate = self.source.timing.frame_rate;
        self.source.set_start(&mut programme, None, frame_rate);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let scene = self.scene(input)?;
        self.source.frames(input, move || Ok(scene.clone()))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        // It has no rules to break, so long as it can be read to its end.
        input.decode_all(watch, take)?;
        Ok(Vec::new())
    }
}
