//! Renders a conformed scene to the channels that an IAMF file stores.

use soffit_iamf::{Descriptors, apply};
use soffit_render::{Layout, Renderer};
use soffit_scene::{Channel, ElementId, Frame, Track, UseCase, sample};

use super::stems::{self, Stem};
use super::{SAMPLE_BITS, mixes};
use crate::conform::Kind;
use crate::pipeline::{Log, Note, PipelineStage};
use crate::{Error, IamfSettings, Programme};

/// Gives frames of nothing but tracks, one for each stored channel.
pub(super) struct Mixdown {
    renderers: Vec<StemRenderer>,
    pub descriptors: Descriptors,
    /// The stream that the file decodes to.
    programme: Programme,
    notes: Vec<Note>,
    next_frame: i64,
}

impl Mixdown {
    pub fn new(scene: &Programme, settings: &IamfSettings) -> Result<Self, Error> {
        let division = stems::divide(scene, settings)?;
        let descriptors = division.descriptors;

        let mut programme = scene.clone();
        programme.bits = SAMPLE_BITS;
        let playable = mixes::playable(&descriptors, None).map_err(Error::Refused)?;
        mixes::describe(&descriptors, &playable, &mut programme);

        let mut renderers = Vec::new();
        for stem in division.stems {
            let speakers = stem.route.speakers;
            let renderer = Renderer::for_speakers(speakers, use_case_of(speakers), scene.timing);
            renderers.push(StemRenderer { stem, renderer });
        }
        Ok(Self {
            renderers,
            descriptors,
            programme,
            notes: division.notes,
            next_frame: 0,
        })
    }
}

impl PipelineStage for Mixdown {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, scene: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.programme.samples_in(self.next_frame);
        let mut stored = Frame::default();
        for renderer in &mut self.renderers {
            for samples in renderer.render(&scene, len, log) {
                let id = stored.tracks.len() as u32 + 1;
                stored.tracks.push(Track { id, samples });
            }
        }
        self.next_frame += 1;
        Ok(vec![stored])
    }

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

struct StemRenderer {
    stem: Stem,
    renderer: Renderer,
}

impl StemRenderer {
    /// The stem's stored channels for one frame. They are silent after `len` samples.
    fn render(&mut self, scene: &Frame, len: usize, log: &mut Log) -> Vec<Vec<f32>> {
        let contents = &self.stem.contents;
        let feeds = self
            .renderer
            .render_where(scene, |member| contents.includes(member));
        if self.loses_lfe(scene) {
            let subject = if contents.is_speech() {
                "the LFE of speech"
            } else {
                "bed LFE"
            };
            log.add(Kind::NoLfe, subject);
        }

        let element = self.stem.element_id;
        let mut channels = apply(&self.stem.route.matrix, &feeds);
        for (number, samples) in (1..).zip(&mut channels) {
            samples[len..].fill(0.0);
            let damage = sample::round(samples, SAMPLE_BITS);
            log.damage(damage, || format!("channel {number} of element {element}"));
        }
        channels
    }

    /// Whether one of the stem's beds has sound on an LFE, for which the stem has no channel.
    fn loses_lfe(&self, scene: &Frame) -> bool {
        let speakers = self.renderer.speakers();
        if speakers.iter().any(|speaker| speaker.is_lfe()) {
            return false;
        }
        scene
            .beds
            .iter()
            .filter(|bed| self.stem.contents.includes(ElementId::Bed(bed.id)))
            .flat_map(|bed| &bed.channels)
            .filter(|entry| entry.channel.is_lfe())
            .filter_map(|entry| scene.samples(entry.track))
            .any(|samples| !sample::is_silent(samples))
    }
}

/// The use case of the room that has just these loudspeakers, in any order.
fn use_case_of(speakers: &[Channel]) -> UseCase {
    for layout in Layout::ALL {
        let in_room = layout.speakers();
        if in_room.len() == speakers.len()
            && in_room.iter().all(|speaker| speakers.contains(speaker))
        {
            return layout.use_case();
        }
    }
    UseCase::ALWAYS
}
