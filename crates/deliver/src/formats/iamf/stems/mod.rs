//! Divides a scene into stems, and makes the descriptors that say so.
//!
//! A stem is the part of the scene that one audio element holds. Each presentation becomes a mix of
//! one stem, or of two if speech is kept apart. Mixes share a stem that has the same contents.

mod words;

use std::collections::BTreeSet;

use soffit_iamf::descriptors::{
    Ambisonics, Definition, Descriptors, Element, Gain, Layer, Loudness, Mix, Parameter, Part,
    SubMix,
};
use soffit_iamf::{Fault, Layout, Matrix, Profile, Stack};
use soffit_render::ambisonics;
use soffit_scene::{Channel, ElementId, Headphones, Presentation};

use self::words::Words;
use super::settings::{MOST_CHANNELS, ambisonic_channels};
use crate::conform::Kind;
use crate::pipeline::Note;
use crate::{Error, IamfSettings, Programme};

/// FFmpeg confuses an element with a mix presentation of the same id.
const FIRST_ELEMENT_ID: u32 = 1001;

// Every parameter of a file needs an id that no other has. Those of the elements start from 1,
// and those of the mixes' gains are well above them.
const PARAMETER_IDS_PER_ELEMENT: u32 = 2;
const FIRST_GAIN_ID: u32 = 10_000;
const GAIN_IDS_PER_MIX: u32 = 4;
/// Among the gains of a mix, that of the sum follows those of its two stems.
const OUTPUT_GAIN_INDEX: usize = 2;

/// The audio_element_type of ambisonics.
const SCENE_BASED: u16 = 1;
/// The layout_type of loudspeakers.
const LOUDSPEAKERS: u16 = 2;
// These are the codes of headphones_rendering_mode.
const HEADPHONES_STEREO: u16 = 0;
const HEADPHONES_BINAURAL: u16 = 1;

/// Which beds and objects a stem holds.
#[derive(PartialEq)]
pub(super) enum Contents {
    /// These, which are all that a presentation has besides any speech that is kept apart.
    Only(BTreeSet<ElementId>),
    /// Everything but these, for a scene without presentations.
    AllBut(BTreeSet<ElementId>),
    /// These, which are the speech of a presentation.
    Speech(BTreeSet<ElementId>),
}

impl Contents {
    pub fn includes(&self, member: ElementId) -> bool {
        match self {
            Self::Only(members) | Self::Speech(members) => members.contains(&member),
            Self::AllBut(members) => !members.contains(&member),
        }
    }

    pub fn is_speech(&self) -> bool {
        matches!(self, Self::Speech(_))
    }
}

/// What an audio element holds, and how its channels are made.
pub(super) struct Stem {
    pub element_id: u32,
    pub contents: Contents,
    pub route: Route,
}

/// The way from beds and objects to the channels that an element stores.
pub(super) struct Route {
    /// The loudspeakers that they are rendered for.
    pub speakers: &'static [Channel],
    /// From those loudspeakers to the stored channels.
    pub matrix: Matrix,
}

/// A scene as an IAMF file has it.
pub(super) struct Division {
    /// One for each element of the descriptors, in their order.
    pub stems: Vec<Stem>,
    /// Their loudness is still to be measured.
    pub descriptors: Descriptors,
    /// Changes that apply from start to end.
    pub notes: Vec<Note>,
}

pub(super) fn divide(scene: &Programme, settings: &IamfSettings) -> Result<Division, Error> {
    settings.check()?;
    let mut divider = Divider {
        scene,
        settings,
        stems: Vec::new(),
        descriptors: Descriptors {
            codecs: vec![settings.codec.coded().config(0)],
            ..Descriptors::default()
        },
        notes: Vec::new(),
    };
    for presentation in scene.presentations() {
        let mut stem_indices = Vec::new();
        for contents in divider.contents_of(&presentation) {
            let index = divider.find_or_add_stem(contents);
            stem_indices.push(index.map_err(|why| Error::Refused(why.0))?);
        }
        let mix = divider.mix(&presentation, &stem_indices);
        divider.descriptors.mixes.push(mix);
    }
    divider.finish()
}

/// A [`Division`] in the making.
struct Divider<'a> {
    scene: &'a Programme,
    settings: &'a IamfSettings,
    stems: Vec<Stem>,
    descriptors: Descriptors,
    notes: Vec<Note>,
}

impl Divider<'_> {
    /// The contents of a presentation's main stem, then of its speech if that is kept apart.
    fn contents_of(&self, presentation: &Presentation) -> Vec<Contents> {
        let is_kept_apart = |member: &ElementId| {
            self.settings.dialogue.is_some() && self.scene.role(*member).class.is_speech()
        };
        let members = presentation.members.iter().copied();
        let (speech, rest): (BTreeSet<_>, BTreeSet<_>) = members.partition(is_kept_apart);
        let main = if self.scene.cast.presentations.is_empty() {
            Contents::AllBut(speech.clone())
        } else {
            Contents::Only(rest)
        };
        if speech.is_empty() {
            vec![main]
        } else {
            vec![main, Contents::Speech(speech)]
        }
    }

    /// The index of the stem with these contents. If it is new, it is added with its element.
    fn find_or_add_stem(&mut self, contents: Contents) -> Result<usize, Fault> {
        if let Some(index) = self.stems.iter().position(|stem| stem.contents == contents) {
            return Ok(index);
        }
        let index = self.stems.len();
        let settings = self.settings;
        let mut element = Element {
            id: FIRST_ELEMENT_ID + index as u32,
            ..Element::default()
        };
        let route = if contents.is_speech()
            && let Some(layout) = settings.dialogue
        {
            self.set_layers(&mut element, index, &[layout])?
        } else if let Some(order) = settings.ambisonics {
            set_ambisonics(&mut element, order)
        } else {
            self.set_layers(&mut element, index, &settings.layers)?
        };

        let elements = &self.descriptors.elements;
        let substreams_so_far: usize = elements.iter().map(|known| known.substreams.len()).sum();
        let substream_ids = substreams_so_far as u32..;
        element.substreams = substream_ids.take(element.widths().len()).collect();

        let what = if contents.is_speech() {
            "speech"
        } else {
            "scene"
        };
        let note = Note::new(Kind::Rendered, format!("{what} as {}", element.describe()));
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
        self.stems.push(Stem {
            element_id: element.id,
            contents,
            route,
        });
        self.descriptors.elements.push(element);
        Ok(index)
    }

    /// Gives the element at `index` a layer for each layout, and the parameters that those need.
    fn set_layers(
        &mut self,
        element: &mut Element,
        index: usize,
        layouts: &[Layout],
    ) -> Result<Route, Fault> {
        let mode = self.settings.demixing;
        let is_lossy = self.settings.codec.is_lossy();
        element.layers = Stack::layers(layouts, mode, is_lossy)?;
        let stack = Stack::new(&element.layers)?;

        let parameter = |kind: u32| Parameter {
            kind,
            definition: Definition::new(
                PARAMETER_IDS_PER_ELEMENT * index as u32 + kind,
                self.scene.timing.sample_rate,
                Some(self.descriptors.codecs[0].samples_per_frame),
            ),
            default_mode: mode,
            ..Parameter::default()
        };
        if stack.needs_demixing() {
            element.parameters.push(parameter(Parameter::DEMIXING));
        }
        if is_lossy && layouts.len() > 1 {
            element.parameters.push(parameter(Parameter::RECON_GAIN));
        }

        let largest = layouts[layouts.len() - 1];
        // Every main stem has the same layers, so the first stands for them all.
        if index == 0 && largest.has_height() {
            for layout in layouts.iter().filter(|layout| !layout.has_height()) {
                let subject = format!("layer {layout}");
                self.notes.push(Note::new(Kind::NoHeight, subject));
            }
        }
        Ok(Route {
            speakers: largest.channels(),
            matrix: stack.mix_down(mode),
        })
    }

    /// The next mix presentation, which plays these stems.
    fn mix(&mut self, presentation: &Presentation, stem_indices: &[usize]) -> Mix {
        let id = self.descriptors.mixes.len() as u32 + 1;
        let unity_gain = |index: usize| {
            let gain_id = FIRST_GAIN_ID + GAIN_IDS_PER_MIX * id + index as u32;
            Gain {
                definition: Definition::new(gain_id, self.scene.timing.sample_rate, None),
                default: 0,
            }
        };
        let mut parts = Vec::new();
        for (part_index, &stem_index) in stem_indices.iter().enumerate() {
            let stem = &self.stems[stem_index];
            let label = if stem.contents.is_speech() {
                "Dialogue"
            } else if stem_indices.len() > 1 {
                "Music and effects"
            } else {
                "Mix"
            };
            parts.push(Part {
                element: stem.element_id,
                labels: vec![label.into()],
                headphones: self.headphones_mode(presentation, stem),
                extension: Vec::new(),
                gain: unity_gain(part_index),
            });
        }
        let layouts = self.layouts_to_measure(stem_indices);
        let sub_mix = SubMix {
            parts,
            gain: unity_gain(OUTPUT_GAIN_INDEX),
            loudness: layouts.into_iter().map(unmeasured_loudness).collect(),
        };

        let words = Words::of(presentation);
        self.notes.extend(words.notes);
        Mix {
            id,
            languages: vec![words.label_language],
            labels: vec![words.label],
            sub_mixes: vec![sub_mix],
            tags: words.tags,
        }
    }

    /// One mode holds for a whole element, so it is plain stereo only if all of it asks for that.
    fn headphones_mode(&self, presentation: &Presentation, stem: &Stem) -> u16 {
        let is_all_stereo = presentation
            .members
            .iter()
            .filter(|&&member| stem.contents.includes(member))
            .all(|&member| self.scene.role(member).headphones == Headphones::Stereo);
        if is_all_stereo {
            HEADPHONES_STEREO
        } else {
            HEADPHONES_BINAURAL
        }
    }

    /// A mix states its loudness in stereo, in each layer's layout, and in 7.1.4 for ambisonics.
    fn layouts_to_measure(&self, stem_indices: &[usize]) -> Vec<Layout> {
        let mut layouts = vec![Layout::STEREO];
        let mut add_once = |layout| {
            if !layouts.contains(&layout) {
                layouts.push(layout);
            }
        };
        for &index in stem_indices {
            let element = &self.descriptors.elements[index];
            for layout in element.layers.iter().filter_map(Layer::known_layout) {
                add_once(layout);
            }
            if element.ambisonics.is_some() {
                add_once(Layout::L7_1_4);
            }
        }
        layouts
    }

    fn finish(mut self) -> Result<Division, Error> {
        set_profile(&mut self.descriptors)?;
        let has_speech = self.stems.iter().any(|stem| stem.contents.is_speech());
        if self.settings.dialogue.is_some() && !has_speech {
            self.notes.push(Note::new(Kind::NoSpeech, "dialogue"));
        }
        if self.settings.codec.is_lossy() {
            self.notes.push(Note::new(Kind::Lossy, "audio"));
        }
        Ok(Division {
            stems: self.stems,
            descriptors: self.descriptors,
            notes: self.notes,
        })
    }
}

/// Makes an element ambisonics, with a substream for each channel. It is encoded from 9.1.6.
fn set_ambisonics(element: &mut Element, order: u16) -> Route {
    let channels = ambisonic_channels(order);
    element.kind = SCENE_BASED;
    element.ambisonics = Some(Ambisonics {
        channels,
        substreams: channels,
        mapping: (0..channels as u8).collect(),
        ..Ambisonics::default()
    });
    let speakers = soffit_render::Layout::L9_1_6.speakers();
    Route {
        speakers,
        matrix: ambisonics::encoder(speakers, channels.into()),
    }
}

/// It has every field that the measurement will fill, so that the descriptors keep their size.
fn unmeasured_loudness(layout: Layout) -> Loudness {
    Loudness {
        layout_type: LOUDSPEAKERS,
        sound_system: layout.sound_system().unwrap_or(0),
        true_peak: Some(0),
        ..Loudness::default()
    }
}

/// Declares the lowest profile that can play every mix.
fn set_profile(descriptors: &mut Descriptors) -> Result<(), Error> {
    let profile = descriptors
        .mixes
        .iter()
        .map(|mix| descriptors.profile_of(mix).unwrap_or(Profile::BaseEnhanced))
        .max()
        .unwrap_or(Profile::Simple);
    let channels = descriptors.channels();
    if profile == Profile::BaseEnhanced && channels > MOST_CHANNELS {
        return Err(Error::Refused(format!(
            "these layouts need the Base-Enhanced profile, which allows {MOST_CHANNELS} channels in a file, and the presentations have {channels}: write only the chosen one, or use smaller layouts"
        )));
    }
    descriptors.primary_profile = profile as u16;
    descriptors.additional_profile = profile as u16;
    Ok(())
}
