//! The name and language of a presentation, as a mix presentation holds them.

use soffit_scene::Presentation;

use crate::pipeline::Note;
use crate::text;

/// The bytes of a string, without the zero that ends it.
const STRING_BYTES: usize = 127;
/// The language of a label where the presentation has none.
const USUAL_LANGUAGE: &str = "en";
/// The tag that states no language, so that nothing is lost without it.
const UNDETERMINED: &str = "und";

pub(super) struct Words {
    pub label: String,
    pub label_language: String,
    /// Names and values.
    pub tags: Vec<[String; 2]>,
    /// What had to change.
    pub notes: Vec<Note>,
}

impl Words {
    pub fn of(presentation: &Presentation) -> Self {
        let label = text::clip(&presentation.name, STRING_BYTES);
        let subject = format!("the name of presentation {}", presentation.number);
        let mut words = Self {
            notes: text::changes(&subject, &presentation.name, &label),
            label,
            label_language: USUAL_LANGUAGE.to_owned(),
            tags: Vec::new(),
        };
        if let Some(tag) = &presentation.language {
            words.set_language(tag);
        }
        words
    }

    fn set_language(&mut self, tag: &str) {
        if text::is_language_tag(tag) {
            tag.clone_into(&mut self.label_language);
        }
        if let Some(code) = text::three_letter_language(tag) {
            self.tags.push(["content_language".into(), code.into()]);
        } else if tag != UNDETERMINED {
            self.notes.push(text::language_not_carried(tag));
        }
    }
}
