//! Lists the groups, roles and settings that a format has no place for.

use std::collections::BTreeMap;

use soffit_scene::{
    Class, Content, ElementId, Group, HeadTracking, Headphones, Intent, Role, Sound, SoundSettings,
    TrimUse,
};

use crate::conform::Kind;
use crate::formats::Definition;
use crate::pipeline::Note;
use crate::{Error, Format, Programme};

/// The class and the headphone mode that a file gives to beds and objects of the input. One that is
/// not here gets the defaults.
pub(crate) type KeptRoles = BTreeMap<ElementId, Role>;

/// A programme without the settings that a format has no place for, and the list of those.
pub(crate) struct Reduced {
    pub programme: Programme,
    pub notes: Vec<Note>,
}

impl Reduced {
    /// `kept_roles` is the format's answer for a programme whose headphone modes are in its roles.
    pub fn new(
        input: &Programme,
        definition: &Definition,
        kept_roles: impl Fn(&Programme) -> Result<KeptRoles, Error>,
    ) -> Result<Self, Error> {
        let mut programme = input.clone();
        let mut lost = Vec::new();
        if definition.has_intent {
            lost.extend(lost_group_languages(input));
        } else {
            lost.extend(lost_of_programme(input));
            put_modes_in_roles(&mut programme);
            programme.intent = Intent::default();
        }
        let kept_roles = kept_roles(&programme)?;
        for element in input.members() {
            let kept = kept_roles.get(&element).cloned().unwrap_or_default();
            lost.extend(lost_class(input, element, kept.class));
            lost.extend(lost_language(input, element, definition));
            if definition.has_intent {
                continue;
            }
            lost.extend(layout_subject(input, element));
            let kept_for = |sound| implied_settings(kept.headphones, input.settings(sound));
            lost.extend(lost_settings(input, element, kept_for));
            // What has been listed here must not be listed again when beds are merged.
            if kept_roles.is_empty()
                && let Some(role) = programme.cast.roles.get_mut(&element)
            {
                role.headphones = Headphones::NotIndicated;
            }
        }
        if let Some(language) = &input.tags.language
            && !definition.has_language
        {
            lost.push(format!("language {language:?}"));
        }
        let note = |subject| Note::new(Kind::NotCarried, subject);
        let notes = lost.into_iter().map(note).collect();
        Ok(Self { programme, notes })
    }
}

/// The value that all of these are, if there are any and they are the same.
pub(super) fn common<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

/// How the list of changes names a bed or object.
pub(crate) fn element_subject(programme: &Programme, element: ElementId) -> String {
    let kind_and_number = match element {
        ElementId::Bed(id) => format!("bed {id}"),
        ElementId::Object(id) => format!("object {id}"),
    };
    let description = programme.description(element);
    match description.and_then(|description| description.name.as_ref()) {
        Some(name) => format!("{kind_and_number} {name:?}"),
        None => kind_and_number,
    }
}

/// How it names the layout of a bed or object, if that has a name of its own.
pub(super) fn layout_subject(programme: &Programme, element: ElementId) -> Option<String> {
    let name = programme.intent.layout_names.get(&element)?;
    let owner = element_subject(programme, element);
    Some(format!("layout name {name:?} of {owner}"))
}

/// How it names a group.
pub(crate) fn group_subject(group: &Group) -> String {
    format!("group {:?}", group.name)
}

/// Formats with one headphone mode for a whole bed or object take it from the role.
fn put_modes_in_roles(programme: &mut Programme) {
    for element in programme.members() {
        let sounds = programme.sounds_of(element);
        // An LFE is never rendered binaurally, so its mode has no say.
        let main_sounds = sounds.into_iter().filter(|sound| !sound.is_lfe());
        let mode = common(main_sounds.map(|sound| programme.settings(sound).headphones));
        if let Some(mode) = mode.filter(|&mode| mode != Headphones::NotIndicated) {
            programme.cast.roles.entry(element).or_default().headphones = mode;
        }
    }
}

/// What is left of the `wanted` settings in a file that states only a headphone mode.
fn implied_settings(mode: Headphones, wanted: SoundSettings) -> SoundSettings {
    let mut settings = SoundSettings::default();
    if wanted.headphones != Headphones::NotIndicated {
        settings.headphones = mode;
    }
    if wanted.head_tracking != HeadTracking::NotIndicated {
        settings.head_tracking = match mode {
            Headphones::NotIndicated => HeadTracking::NotIndicated,
            Headphones::Stereo => HeadTracking::Head,
            Headphones::Near | Headphones::Mid | Headphones::Far => HeadTracking::Scene,
        };
    }
    if wanted.trims == TrimUse::NotIndicated {
        settings.trims = TrimUse::NotIndicated;
    }
    settings
}

/// Each setting of a bed or object that is not as `kept_for` gives it, in words.
pub(super) fn lost_settings(
    programme: &Programme,
    element: ElementId,
    kept_for: impl Fn(Sound) -> SoundSettings,
) -> Vec<String> {
    let sounds = programme.sounds_of(element);
    let mut losers: BTreeMap<String, Vec<Sound>> = BTreeMap::new();
    for &sound in &sounds {
        let wanted = programme.settings(sound);
        let kept = kept_for(sound);
        let mut lose = |setting| losers.entry(setting).or_default().push(sound);
        if wanted.headphones != kept.headphones {
            lose(format!("headphone mode ({})", wanted.headphones));
        }
        if wanted.head_tracking != kept.head_tracking {
            lose(format!("head tracking ({})", wanted.head_tracking));
        }
        if wanted.trims != kept.trims {
            lose(format!("trims ({})", wanted.trims));
        }
    }
    let mut lost = Vec::new();
    for (setting, its_sounds) in losers {
        let mut words = format!("{setting} of {}", element_subject(programme, element));
        if its_sounds.len() < sounds.len() {
            for channel in its_sounds.into_iter().filter_map(Sound::channel) {
                words.push_str(&format!(" {channel}"));
            }
        }
        lost.push(words);
    }
    lost
}

fn lost_class(programme: &Programme, element: ElementId, kept: Class) -> Option<String> {
    let class = programme.cast.roles.get(&element)?.class;
    // A kind of content goes with the description, and any loss of it is listed with that.
    let content = programme.description(element).map(|at| at.content);
    let is_in_content = class == Class::Dialogue && content == Some(Content::DIALOGUE);
    if class == Class::default() || class == kept || is_in_content {
        return None;
    }
    let subject = element_subject(programme, element);
    Some(format!("class ({class}) of {subject}"))
}

/// No format has a language for one bed or object, but its presentations may say it.
fn lost_language(
    programme: &Programme,
    element: ElementId,
    definition: &Definition,
) -> Option<String> {
    let language = programme.cast.roles.get(&element)?.language.as_ref()?;
    // Where it comes from a group, the line for that is enough.
    let mut groups = programme.intent.groups.iter();
    if groups.any(|at| at.members.contains(&element) && states(&at.language, language)) {
        return None;
    }
    if definition.has_language && is_stated_for(programme, element, language) {
        return None;
    }
    let subject = element_subject(programme, element);
    Some(format!("language {language:?} of {subject}"))
}

fn states(stated: &Option<String>, language: &str) -> bool {
    let stated = stated.as_deref();
    stated.is_some_and(|stated| stated.eq_ignore_ascii_case(language))
}

/// Whether a presentation that has this element, or else the programme, states a language.
fn is_stated_for(programme: &Programme, element: ElementId, language: &str) -> bool {
    let presentations = &programme.cast.presentations;
    if presentations.is_empty() {
        return states(&programme.tags.language, language);
    }
    let mut with_it = presentations
        .iter()
        .filter(|at| at.members.contains(&element));
    with_it.any(|presentation| states(&presentation.language, language))
}

/// A format with groups has a language only for the whole programme.
fn lost_group_languages(programme: &Programme) -> Vec<String> {
    let mut lost = Vec::new();
    for group in &programme.intent.groups {
        if let Some(language) = &group.language
            && !states(&programme.tags.language, language)
        {
            lost.push(format!("language {language:?} of {}", group_subject(group)));
        }
    }
    lost
}

/// A lone group says nothing if it has no language, and only the title or a placeholder as its name.
pub(crate) fn groups_that_matter(programme: &Programme) -> &[Group] {
    let groups = &programme.intent.groups[..];
    let [group] = groups else {
        return groups;
    };
    let is_placeholder = |format: &Format| format.deliverable().is_placeholder_group(&group.name);
    let has_no_name = programme.tags.title.as_ref() == Some(&group.name)
        || Format::ALL.iter().any(is_placeholder);
    let has_everything = group.members.is_superset(&programme.members());
    if has_no_name && has_everything && group.language.is_none() {
        return &[];
    }
    groups
}

/// The groups and the settings that concern a whole programme, in words.
fn lost_of_programme(programme: &Programme) -> Vec<String> {
    let intent = &programme.intent;
    let mut lost = Vec::new();
    for group in groups_that_matter(programme) {
        let subject = group_subject(group);
        lost.push(match &group.language {
            Some(language) => format!("{subject} with its language {language:?}"),
            None => subject,
        });
    }
    if let Some(seconds) = intent.first_frame_of_action {
        lost.push(format!("first frame of action ({seconds:.3} s in)"));
    }
    let playback = &intent.playback;
    if let Some(downmix) = playback.surround_downmix {
        lost.push(format!("downmix to 5.1 ({downmix})"));
    }
    if let Some(downmix) = playback.stereo_downmix {
        lost.push(format!("downmix to stereo ({downmix})"));
    }
    if playback.phase_shift == Some(true) {
        lost.push("phase shift of the downmix to stereo".into());
    }
    for layout in playback.trims.keys() {
        lost.push(format!("manual trims for {layout}"));
    }
    for format in Format::ALL {
        lost.extend(format.deliverable().unread_parts(intent));
    }
    lost
}
