//! Presentations as the user defines them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use soffit_scene::{Class, ElementId, Presentation, Role};

use crate::{Error, Tags};

/// Says which sources play in a presentation. It goes by their roles, so that a new source finds its own place.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    /// What listeners see.
    pub name: String,
    /// Sources of another language are left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    /// The classes that play besides music and effects.
    #[serde(default = "usual_speech")]
    pub speech: Vec<Class>,
    /// The names of sources that play whatever their role.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub with: Vec<String>,
    /// The names of sources that do not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub without: Vec<String>,
}

fn usual_speech() -> Vec<Class> {
    vec![Class::Dialogue, Class::VoiceOver]
}

/// A source, as a [`Rule`] sees it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Performer {
    /// Its name.
    pub name: String,
    /// What it is for.
    pub role: Role,
    /// What it sounds through.
    pub members: Vec<ElementId>,
}

/// Whether two names are one to a person who types them.
fn is_same_name(first: &str, second: &str) -> bool {
    first.trim().to_lowercase() == second.trim().to_lowercase()
}

/// Whether two language tags agree as far as both go: `pt` takes in `pt-BR`, and the other way
/// round, but `pt-PT` does not.
fn languages_agree(first: &str, second: &str) -> bool {
    let mut subtags = first.split('-').zip(second.split('-'));
    subtags.all(|(first, second)| is_same_name(first, second))
}

impl Rule {
    /// The most presentations.
    pub const LIMIT: usize = 32;

    /// A presentation of music, effects, dialogue and voice-over, in any language.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            language: None,
            speech: usual_speech(),
            with: Vec::new(),
            without: Vec::new(),
        }
    }

    fn admits_role(&self, role: &Role) -> bool {
        if role.class.is_speech() && !self.speech.contains(&role.class) {
            return false;
        }
        match (&self.language, &role.language) {
            (Some(wanted), Some(spoken)) => languages_agree(wanted, spoken),
            _ => true,
        }
    }

    /// Whether a source plays in it.
    pub fn admits(&self, name: &str, role: &Role) -> bool {
        let is_in = |list: &[String]| list.iter().any(|listed| is_same_name(listed, name));
        !is_in(&self.without) && (is_in(&self.with) || self.admits_role(role))
    }

    /// Puts the sources of a name in, or takes them out.
    pub fn set(&mut self, name: &str, role: &Role, plays: bool) {
        self.with.retain(|listed| !is_same_name(listed, name));
        self.without.retain(|listed| !is_same_name(listed, name));
        // A source is listed only where its role would decide otherwise.
        if plays && !self.admits_role(role) {
            self.with.push(name.into());
        } else if !plays && self.admits_role(role) {
            self.without.push(name.into());
        }
    }

    /// The names that it lists and that none of these is. Such a source was probably renamed.
    pub fn strangers<'a>(
        &'a self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<&'a String> {
        let is_stranger = |listed: &&String| !names.clone().any(|name| is_same_name(listed, name));
        let listed = self.with.iter().chain(&self.without);
        listed.filter(is_stranger).collect()
    }

    /// Refuses rules that cannot have been meant, or that name a source which is not there.
    pub fn check(rules: &[Self], performers: &[Performer]) -> Result<(), Error> {
        if rules.len() > Self::LIMIT {
            return Err(Error::Refused(format!(
                "there are more than the limit of {} presentations",
                Self::LIMIT
            )));
        }
        let source_names = performers.iter().map(|source| source.name.as_str());
        for (index, rule) in rules.iter().enumerate() {
            let name = &rule.name;
            let has_its_name = |earlier: &Self| is_same_name(&earlier.name, name);
            if name.trim().is_empty() || rules[..index].iter().any(has_its_name) {
                return Err(Error::Refused(format!(
                    "the presentation {name:?} needs a name of its own"
                )));
            }
            if let Some(stranger) = rule.strangers(source_names.clone()).first() {
                return Err(Error::Refused(format!(
                    "the presentation {name:?} names the source {stranger:?}, and there is none of that name"
                )));
            }
            Tags::check_language(rule.language.as_deref())?;
        }
        Ok(())
    }

    /// The presentations that some rules make of some sources.
    pub fn resolve(rules: &[Self], performers: &[Performer]) -> Vec<Presentation> {
        let mut presentations = Vec::new();
        for (number, rule) in (1..).zip(rules) {
            let mut members = BTreeSet::new();
            for source in performers {
                if rule.admits(&source.name, &source.role) {
                    members.extend(&source.members);
                }
            }
            presentations.push(Presentation {
                number,
                name: rule.name.trim().to_owned(),
                language: rule.language.clone(),
                members,
            });
        }
        presentations
    }
}
