//! What an audioContent or an audioObject says that it holds, by the codes of BS.2076.

use soffit_scene::{Class, Content};

use super::node::Node;
use super::selection::Context;

const MUSIC: Content = Content::KINDS[2].0;
const EFFECTS: Content = Content::KINDS[3].0;

/// The values of `dialogue`.
const NO_DIALOGUE: &str = "0";
const ONLY_DIALOGUE: &str = "1";

/// The context of what is in an audioContent. A kind that the scene lacks is left unused.
pub(super) fn context_of_content(content: &Node) -> Context {
    let mut context = Context::whole_file();
    let Some(dialogue) = content.peek_child("dialogue") else {
        return context;
    };
    let kind = match dialogue.text() {
        ONLY_DIALOGUE => {
            let class = dialogue.attribute_if("dialogueContentKind", dialogue_class);
            context.class = class.unwrap_or_default();
            Some(Content::DIALOGUE)
        }
        NO_DIALOGUE => dialogue.attribute_if("nonDialogueContentKind", non_dialogue_kind),
        _ => None,
    };
    if let Some(kind) = kind {
        dialogue.mark_used();
        context.description.content = kind;
    }
    context
}

/// What an audioObject holds, within something that holds `around`.
pub(super) fn content_of_object(object: &Node, around: Content) -> Content {
    let stated = object.attribute_if("dialogue", |code| match code.trim() {
        ONLY_DIALOGUE => Some(Content::DIALOGUE),
        NO_DIALOGUE if around.is_indicated() && around != Content::DIALOGUE => Some(around),
        _ => None,
    });
    stated.unwrap_or(around)
}

fn dialogue_class(code: &str) -> Option<Class> {
    match code.trim() {
        // Undefined and storyline dialogue need no class: their kind of content says it all.
        "0" | "1" => Some(Class::default()),
        "2" => Some(Class::VoiceOver),
        "3" => Some(Class::SpokenSubtitle),
        "4" => Some(Class::Description),
        "6" => Some(Class::EmergencyInformation),
        _ => None,
    }
}

fn non_dialogue_kind(code: &str) -> Option<Content> {
    match code.trim() {
        "1" => Some(MUSIC),
        "2" => Some(EFFECTS),
        "3" => Some(Content(MUSIC.0 | EFFECTS.0)),
        _ => None,
    }
}
