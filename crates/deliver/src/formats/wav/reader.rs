//! Reads a plain WAV file as a bed.

use soffit_scene::{
    Bed, BedChannel, Code, Diagnostic, ElementId, Finding, Frame, Headphones, Object, Pan,
};
use soffit_wav::IxmlTrack;

use super::places::{self, Place};
use super::placing::{Basis, Placing, Unplaced};
use super::{Labels, WavSource, extracted, names, open_reader};
use crate::formats::{Candidate, Frames, Nature, Reader};
use crate::{Container, Error, Input, Profile, Programme, Watch};

const CHANNELS_IN_DOUBT: Code = Code::new("channels-in-doubt");
const BED_ID: u32 = 1;

/// A reader for any WAV file.
pub(in crate::formats) fn recognise(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_wav::recognises(candidate.head) {
        return Ok(None);
    }
    let mut wav = open_reader(candidate.path)?;
    let source = WavSource::open(candidate.path, &mut wav, candidate.hints.frame_rate)?;
    let has_frame_rate = candidate
        .hints
        .frame_rate
        .or(source.ixml.frame_rate)
        .is_some();
    let named_channels = &candidate.hints.channels;
    let placing = match named_channels {
        Some(channels) => Placing::of_user(channels, source.spec.channels),
        None => Placing::of_file(&source, wav.channel_mask(), wav.is_b_format()),
    };
    Ok(Some(Box::new(WavReader {
        source,
        placing,
        is_named_by_user: named_channels.is_some(),
        needs_places: true,
        has_frame_rate,
    })))
}

#[derive(Clone)]
pub(super) struct WavReader {
    source: WavSource,
    placing: Result<Placing, Unplaced>,
    is_named_by_user: bool,
    /// Whether it is refused if its channels have no places.
    needs_places: bool,
    /// Whether the user or the file has given the rate at which it is cut.
    pub has_frame_rate: bool,
}

impl WavReader {
    fn basis(&self) -> Option<Basis> {
        self.placing.as_ref().ok().map(|placing| placing.basis)
    }

    fn is_pair_of(&self, kind: &str) -> bool {
        !self.is_named_by_user && names::is_pair_of(kind, &self.source.ixml.tracks)
    }

    /// The labels with which a copy of its tracks reads as it does, if those of a bed would not do.
    pub fn unchanged_labels(&self) -> Option<Labels> {
        let mut tracks = self.source.ixml.tracks.clone();
        tracks.resize(self.source.spec.channels, IxmlTrack::default());
        let mut convention = None;
        let special_pairs = [names::BINAURAL, names::LO_RO, names::LT_RT];
        let is_special_pair = special_pairs.iter().any(|kind| self.is_pair_of(kind));
        match (&self.placing, self.basis()) {
            (_, Some(Basis::Count | Basis::CountOfLooseTracks)) => {}
            (Ok(_), _) if is_special_pair => {}
            (Ok(_), _) => return None,
            (Err(Unplaced::Ambisonic(found)), _) => convention = Some(*found),
            (Err(_), _) => {
                for track in &mut tracks {
                    *track = extracted::loose_track(&track.name);
                }
            }
        }
        Some(Labels::new(extracted::description(convention), tracks))
    }

    /// What each frame has besides its audio.
    fn scene(&self, input: &Input) -> Result<Frame, Error> {
        let mut scene = Frame::default();
        let places = match &self.placing {
            Ok(placing) => &placing.places,
            Err(_) if !self.needs_places => return Ok(scene),
            Err(why) => return Err(input.unreadable(why.message(self.source.spec.channels))),
        };
        let mut channels = Vec::new();
        for (track, &place) in (1..).zip(places) {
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
            scene.beds.push(Bed::new(BED_ID, channels));
        }
        Ok(scene)
    }

    /// What the user should know of how the channels of a scene were placed.
    fn notes(&self, scene: &Frame) -> Vec<(String, &'static str)> {
        let mut notes = Vec::new();
        let count = self.source.spec.channels;
        match self.basis() {
            // Mono and stereo leave no doubt.
            Some(Basis::Count) if count > 2 => {
                notes.push((order_of(scene), places::assumed_order_note(count)));
            }
            Some(Basis::LongMask) => {
                let note = "the channel mask names more loudspeakers than there are channels, so the first are taken";
                notes.push((order_of(scene), note));
            }
            _ => {}
        }
        if !scene.objects.is_empty() && self.needs_places {
            let note =
                "IAB has no channel for the back centre, so it becomes an object in its place";
            notes.push(("bed".to_owned(), note));
        }
        if self.is_pair_of(names::BINAURAL) {
            let note = "it is binaural already, so on headphones it plays as it is";
            notes.push((order_of(scene), note));
        }
        notes
    }

    /// The warning for a file that says something against the order of a scene.
    fn doubt(&self, scene: &Frame) -> Option<Diagnostic> {
        let reason = match self.basis()? {
            Basis::MaskOverNames => {
                "the names in iXML differ from the channel mask, which is followed"
            }
            Basis::NamesOverMask => {
                "the channel mask leaves channels out and differs from the names in iXML, which are followed"
            }
            Basis::CountOfLooseTracks => {
                "the file holds extracted tracks, such as objects, and not loudspeaker channels"
            }
            _ => return None,
        };
        let order = order_of(scene);
        let message = format!("{reason}. It is read as {order}; --channels gives another order");
        Some(Diagnostic::warning(CHANNELS_IN_DOUBT, message))
    }
}

/// The labels of a scene's bed.
fn order_of(scene: &Frame) -> String {
    let channels = scene.beds.iter().flat_map(|bed| &bed.channels);
    let labels: Vec<String> = channels.map(|feed| feed.channel.to_string()).collect();
    labels.join(" ")
}

impl Reader for WavReader {
    fn nature(&self) -> Nature {
        Nature::of(Container::Wav)
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        self.source.require_samples(input)?;
        let scene = self.scene(input)?;
        let mut programme = self.source.programme(input, &scene, self.notes(&scene))?;
        programme.warnings.extend(self.doubt(&scene));
        if self.is_pair_of(names::BINAURAL) {
            let role = programme.cast.roles.entry(ElementId::Bed(BED_ID));
            role.or_default().headphones = Headphones::Stereo;
        }
        self.source
            .set_start(&mut programme, None, self.source.made_for(None));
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
        // It has no rules but those of its structure, for which its channels need no places.
        let stored = input.as_stored().filter(|_| take.is_none());
        stored.as_ref().unwrap_or(input).decode_all(watch, take)?;
        Ok(self.source.findings())
    }

    fn as_stored(&self) -> Option<Box<dyn Reader>> {
        Some(Box::new(Self {
            // A wrong `--channels` is still an error.
            needs_places: self.is_named_by_user,
            ..self.clone()
        }))
    }

    fn facts(&self, _: &Input) -> Vec<(&'static str, String)> {
        let mut facts = Vec::new();
        if self.is_pair_of(names::BINAURAL) {
            facts.push(("Stereo", "binaural".to_owned()));
        }
        if self.is_pair_of(names::LO_RO) {
            facts.push(("Stereo", "Lo/Ro downmix".to_owned()));
        }
        if self.is_pair_of(names::LT_RT) {
            facts.push(("Stereo", "Lt/Rt downmix".to_owned()));
        }
        facts
    }
}
