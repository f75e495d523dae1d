//! Renders a conformed scene to the substreams of an IAMF file.

use std::collections::BTreeSet;

use soffit_iamf::descriptors::*;
use soffit_iamf::{Layout, Matrix, Profile, Stack, apply};
use soffit_render::{Renderer, ambisonics};
use soffit_scene::{ElementId, Frame, Headphones, Presentation, Timing, Track, UseCase, sample};

use super::mixes;
use crate::conform::Kind;
use crate::pipeline::{Log, Note, PipelineStage};
use crate::{Error, IamfSettings, Programme, text};

/// FFmpeg confuses an element with a mix presentation of the same id.
const FIRST_ELEMENT: u32 = 1001;

/// What an element holds.
#[derive(PartialEq)]
struct Stem {
    listed: BTreeSet<ElementId>,
    /// Whether it holds everything but those.
    inverted: bool,
    speech: bool,
}

pub(crate) struct Mixdown {
    /// For each element, its renderer, and the matrix from that to its stored channels.
    stems: Vec<(Stem, Renderer, Matrix)>,
    pub descriptors: Descriptors,
    /// The stream that the file decodes to.
    programme: Programme,
    /// Changes that apply from start to end.
    notes: Vec<(Kind, String)>,
    index: i64,
}

fn renderer(speakers: &[soffit_scene::Channel], timing: Timing) -> Renderer {
    let same = |own: &soffit_render::Layout| {
        own.speakers().len() == speakers.len()
            && own.speakers().iter().all(|own| speakers.contains(own))
    };
    Renderer::for_speakers(
        speakers,
        soffit_render::Layout::ALL
            .into_iter()
            .find(same)
            .map_or(UseCase::ALWAYS, |own| own.use_case()),
        timing,
    )
}

impl Mixdown {
    pub fn new(scene: &Programme, settings: &IamfSettings) -> Result<Self, Error> {
        settings.check()?;
        let descriptors = Descriptors {
            codecs: vec![settings.codec.coded().config(0)],
            ..Descriptors::default()
        };
        let mut own = Self {
            stems: Vec::new(),
            descriptors,
            programme: Programme {
                bits: 24,
                ..scene.clone()
            },
            notes: Vec::new(),
            index: 0,
        };
        for presentation in scene.presentations() {
            let apart = |member: &ElementId| {
                settings.dialogue.is_some() && scene.role(*member).class.is_speech()
            };
            let (speech, rest): (BTreeSet<ElementId>, BTreeSet<ElementId>) =
                presentation.members.iter().copied().partition(apart);
            let inverted = scene.cast.presentations.is_empty();
            let main = Stem {
                listed: if inverted { speech.clone() } else { rest },
                inverted,
                speech: false,
            };
            let stems = [main]
                .into_iter()
                .chain((!speech.is_empty()).then_some(Stem {
                    listed: speech,
                    inverted: false,
                    speech: true,
                }));
            let elements = stems
                .map(|stem| own.element(stem, settings))
                .collect::<Result<Vec<_>, _>>()?;
            own.mix(&presentation, &elements, scene);
        }
        let profiles = own.descriptors.mixes.iter().map(|mix| {
            own.descriptors
                .profile_of(mix)
                .unwrap_or(Profile::BaseEnhanced)
        });
        let profile = profiles.max().unwrap_or(Profile::Simple) as u16;
        (
            own.descriptors.primary_profile,
            own.descriptors.additional_profile,
        ) = (profile, profile);
        if profile == Profile::BaseEnhanced as u16 && own.descriptors.channels() > 28 {
            return Err(Error::Refused(format!(
                "these layouts need the Base-Enhanced profile, which allows 28 channels in a file, and the presentations have {}: write only the chosen one, or use smaller layouts",
                own.descriptors.channels()
            )));
        }
        let no_speech = settings.dialogue.is_some() && own.stems.iter().all(|own| !own.0.speech);
        own.notes
            .extend(no_speech.then(|| (Kind::NoSpeech, "dialogue".into())));
        own.notes
            .extend((!settings.codec.coded().is_lossless()).then(|| (Kind::Lossy, "audio".into())));
        mixes::describe(
            &own.descriptors,
            &mixes::playable(&own.descriptors, None).map_err(Error::Refused)?,
            &mut own.programme,
        );
        Ok(own)
    }

    /// The index of the element for a stem, which is added if it is new.
    fn element(&mut self, stem: Stem, settings: &IamfSettings) -> Result<usize, Error> {
        if let Some(known) = self.stems.iter().position(|own| own.0 == stem) {
            return Ok(known);
        }
        let (index, timing, lossy) = (
            self.stems.len(),
            self.programme.timing,
            !settings.codec.coded().is_lossless(),
        );
        let (mut element, fault) = (
            Element {
                id: FIRST_ELEMENT + index as u32,
                ..Element::default()
            },
            |why: soffit_iamf::Fault| Error::Refused(why.0),
        );
        let (speakers, matrix) = if let Some(channels) = settings
            .ambisonics
            .filter(|_| !stem.speech)
            .map(|order| (order + 1).pow(2))
        {
            let speakers = soffit_render::Layout::L9_1_6.speakers();
            (element.kind, element.ambisonics) = (
                1,
                Some(Ambisonics {
                    channels,
                    substreams: channels,
                    mapping: (0..channels as u8).collect(),
                    ..Ambisonics::default()
                }),
            );
            (speakers, ambisonics::encoder(speakers, channels.into()))
        } else {
            let layouts = settings
                .dialogue
                .filter(|_| stem.speech)
                .map_or(settings.layers.clone(), |own| vec![own]);
            element.layers = Stack::layers(&layouts, settings.demixing, lossy).map_err(fault)?;
            let stack = Stack::new(&element.layers).map_err(fault)?;
            for (kind, _) in [
                (Parameter::DEMIXING, stack.needs_demixing()),
                (Parameter::RECON_GAIN, lossy && layouts.len() > 1),
            ]
            .into_iter()
            .filter(|own| own.1)
            {
                let definition = Definition::new(
                    2 * index as u32 + kind,
                    timing.sample_rate,
                    Some(self.descriptors.codecs[0].samples_per_frame),
                );
                element.parameters.push(Parameter {
                    kind,
                    definition,
                    default_mode: settings.demixing,
                    ..Parameter::default()
                });
            }
            let top = layouts[layouts.len() - 1];
            let flat = layouts
                .iter()
                .filter(|own| top.has_height() && !own.has_height());
            self.notes.extend(
                flat.filter(|_| index == 0)
                    .map(|own| (Kind::NoHeight, format!("layer {own}"))),
            );
            (top.channels(), stack.mix_down(settings.demixing))
        };
        let what = format!(
            "{} as {}",
            if stem.speech { "speech" } else { "scene" },
            element.describe()
        );
        let note = (Kind::Rendered, what);
        self.notes
            .extend((!self.notes.contains(&note)).then_some(note));
        let first = self
            .descriptors
            .elements
            .iter()
            .map(|own| own.substreams.len() as u32)
            .sum::<u32>();
        element.substreams = (first..).take(element.widths().len()).collect();
        self.descriptors.elements.push(element);
        self.stems.push((stem, renderer(speakers, timing), matrix));
        Ok(index)
    }

    fn mix(&mut self, presentation: &Presentation, elements: &[usize], scene: &Programme) {
        let (id, rate) = (
            self.descriptors.mixes.len() as u32 + 1,
            self.programme.timing.sample_rate,
        );
        let gain = |place: usize| Gain {
            definition: Definition::new(10_000 + 4 * id + place as u32, rate, None),
            default: 0,
        };
        let part = |(place, &index): (usize, &usize)| {
            let Stem {
                listed,
                inverted,
                speech,
            } = &self.stems[index].0;
            // One mode holds for a whole element: plain stereo only if all of it asks for that.
            let mut members = presentation
                .members
                .iter()
                .filter(|own| listed.contains(own) != *inverted);
            let stereo = members.all(|&own| scene.role(own).headphones == Headphones::Stereo);
            let label = if *speech {
                "Dialogue"
            } else if elements.len() > 1 {
                "Music and effects"
            } else {
                "Mix"
            };
            Part {
                element: FIRST_ELEMENT + index as u32,
                labels: vec![label.into()],
                headphones: (!stereo).into(),
                extension: Vec::new(),
                gain: gain(place),
            }
        };
        let mut layouts = vec![Layout::STEREO];
        for element in elements
            .iter()
            .map(|&index| &self.descriptors.elements[index])
        {
            for layout in element
                .layers
                .iter()
                .filter_map(Layer::known_layout)
                .chain(element.ambisonics.as_ref().map(|_| Layout::L7_1_4))
            {
                layouts.extend((!layouts.contains(&layout)).then_some(layout));
            }
        }
        let loudness = |own: Layout| Loudness {
            layout_type: 2,
            sound_system: own.sound_system().unwrap_or(0),
            true_peak: Some(0),
            ..Loudness::default()
        };
        let spoken = presentation
            .language
            .as_deref()
            .and_then(text::three_letter_language);
        self.descriptors.mixes.push(Mix {
            id,
            languages: vec![text::clip(
                presentation.language.as_deref().unwrap_or("en"),
                127,
            )],
            labels: vec![text::clip(&presentation.name, 127)],
            sub_mixes: vec![SubMix {
                parts: elements.iter().enumerate().map(part).collect(),
                gain: gain(2),
                loudness: layouts.into_iter().map(loudness).collect(),
            }],
            tags: spoken
                .map(|code| ["content_language".into(), code.into()])
                .into_iter()
                .collect(),
        });
    }

    /// A frame of nothing but tracks, one for each stored channel.
    fn render(&mut self, scene: &Frame, log: &mut Log) -> Frame {
        let (mut frame, len) = (Frame::default(), self.programme.samples_in(self.index));
        for (element, (stem, renderer, matrix)) in (FIRST_ELEMENT..).zip(&mut self.stems) {
            let plays = |member| stem.listed.contains(&member) != stem.inverted;
            let feeds = renderer.render_where(scene, plays);
            let channels = scene
                .beds
                .iter()
                .filter(|bed| plays(ElementId::Bed(bed.id)))
                .flat_map(|bed| &bed.channels);
            let mut lfes = channels
                .filter(|own| own.channel.is_lfe())
                .filter_map(|own| scene.samples(own.track));
            if !renderer.speakers().iter().any(|own| own.is_lfe())
                && lfes.any(|own| !sample::is_silent(own))
            {
                log.add(
                    Kind::NoLfe,
                    if stem.speech {
                        "the LFE of speech"
                    } else {
                        "bed LFE"
                    },
                );
            }
            for (channel, mut samples) in (1..).zip(apply(matrix, &feeds)) {
                samples[len..].fill(0.0);
                log.damage(sample::round(&mut samples, 24), || {
                    format!("channel {channel} of element {element}")
                });
                frame.tracks.push(Track {
                    id: frame.tracks.len() as u32 + 1,
                    samples,
                });
            }
        }
        self.index += 1;
        frame
    }
}

impl PipelineStage for Mixdown {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        Ok(vec![self.render(&frame, log)])
    }

    fn notes(&self) -> Vec<Note> {
        let note = |(kind, subject): &(Kind, String)| Note::new(*kind, subject);
        self.notes.iter().map(note).collect()
    }
}
