//! Between a model's presentations, classes and headphone modes, and the scene's cast.

use soffit_scene::{self as scene, Cast, ElementId, Headphones as Mode, Role};

use crate::Model;
use crate::payload::{Headphones, Presentation};

// Near, mid and far each have a third of the render modes, and are written as its middle.
const DRY: u16 = 0;
const NEAR: u16 = 21;
const LAST_NEAR: u16 = 42;
const MID: u16 = 64;
const LAST_MID: u16 = 85;
const FAR: u16 = 106;

/// The ISO 639 code that says that the language is not known.
const UNDETERMINED: &str = "und";

impl Headphones {
    /// The description of a bed or object in a mode, unless that is not indicated. An object cannot
    /// be plain stereo: it is then dry, and fixed to the head.
    pub fn of(id: u16, is_bed: bool, mode: scene::Headphones) -> Option<Self> {
        let render_mode = match mode {
            Mode::NotIndicated => return None,
            Mode::Stereo => DRY,
            Mode::Near => NEAR,
            Mode::Mid => MID,
            Mode::Far => FAR,
        };
        let is_binaural = mode != Mode::Stereo;
        let channel_mask = if is_binaural { u16::MAX } else { 0 };
        Some(Self {
            id,
            head_tracking: is_binaural.into(),
            render_mode,
            channel_mask: is_bed.then_some(channel_mask),
        })
    }

    fn mode(&self) -> Mode {
        let has_no_binaural_channel = self.channel_mask == Some(0);
        let is_dry_and_fixed = self.render_mode == DRY && self.head_tracking == 0;
        if has_no_binaural_channel || is_dry_and_fixed {
            Mode::Stereo
        } else if self.render_mode <= LAST_NEAR {
            Mode::Near
        } else if self.render_mode <= LAST_MID {
            Mode::Mid
        } else {
            Mode::Far
        }
    }
}

impl Model {
    /// Its presentations, and what each element is for.
    pub fn cast(&self) -> Cast {
        let mut cast = Cast::default();
        for object in &self.objects {
            for element in self.scene_elements(object.id) {
                let role = Role {
                    class: object.scene_class(),
                    ..Role::default()
                };
                cast.roles.insert(element, role);
            }
        }
        for headphones in &self.headphones {
            for element in self.scene_elements(headphones.id) {
                cast.roles.entry(element).or_default().headphones = headphones.mode();
            }
        }
        for presentation in &self.presentations {
            cast.presentations
                .push(self.scene_presentation(presentation));
        }
        cast
    }

    /// What an element is in the scene: a bed, an object, or an object and its clone.
    fn scene_elements(&self, id: u16) -> Vec<ElementId> {
        let Some(object) = self.object(id) else {
            return vec![ElementId::Bed(id.into())];
        };
        let mut elements = vec![ElementId::Object(id.into())];
        if object.is_diverged() {
            elements.push(ElementId::Object(object.clone_id()));
        }
        elements
    }

    fn scene_presentation(&self, presentation: &Presentation) -> scene::Presentation {
        // The scene has room for one name, and the one in the spoken language is the best.
        let names = || self.names_of_presentation(presentation.id);
        let in_its_language = names().find(|name| name.lang == presentation.lang);
        let name = match in_its_language.or_else(|| names().next()) {
            Some(record) => record.name.clone(),
            None => format!("Presentation {}", presentation.id),
        };
        let has_language = presentation.lang != UNDETERMINED;
        let element_ids = presentation.elements.iter();
        scene::Presentation {
            number: presentation.id.into(),
            name,
            language: has_language.then(|| presentation.lang.clone()),
            members: element_ids
                .flat_map(|&id| self.scene_elements(id))
                .collect(),
        }
    }
}
