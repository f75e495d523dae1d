//! Presentations as the user defines them.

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

fn same(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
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
        // `pt` takes in `pt-BR`, and the other way round, but `pt-PT` does not.
        let agree =
            |(a, b): (&String, &String)| a.split('-').zip(b.split('-')).all(|(a, b)| same(a, b));
        (!role.class.is_speech() || self.speech.contains(&role.class))
            && self
                .language
                .as_ref()
                .zip(role.language.as_ref())
                .is_none_or(agree)
    }

    /// Whether a source plays in it.
    pub fn admits(&self, name: &str, role: &Role) -> bool {
        let listed = |names: &[String]| names.iter().any(|own| same(own, name));
        !listed(&self.without) && (listed(&self.with) || self.admits_role(role))
    }

    /// Puts the sources of a name in, or takes them out.
    pub fn set(&mut self, name: &str, role: &Role, plays: bool) {
        [&mut self.with, &mut self.without]
            .into_iter()
            .for_each(|names| names.retain(|own| !same(own, name)));
        if plays != self.admits_role(role) {
            if plays {
                &mut self.with
            } else {
                &mut self.without
            }
            .push(name.into());
        }
    }

    /// The names that it lists and that none of these is. Such a source was probably renamed.
    pub fn strangers<'a>(
        &'a self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<&'a String> {
        self.with
            .iter()
            .chain(&self.without)
            .filter(|own| !names.clone().any(|name| same(own, name)))
            .collect()
    }

    /// Refuses rules that cannot have been meant, or that name a source which is not there.
    pub fn check(rules: &[Self], performers: &[Performer]) -> Result<(), Error> {
        if rules.len() > Self::LIMIT {
            return Err(Error::Refused(format!(
                "there are more than the limit of {} presentations",
                Self::LIMIT
            )));
        }
        for (index, own) in rules.iter().enumerate() {
            let refuse = |why: String| {
                Err(Error::Refused(format!(
                    "the presentation {:?} {why}",
                    own.name
                )))
            };
            if own.name.trim().is_empty()
                || rules[..index]
                    .iter()
                    .any(|other| same(&other.name, &own.name))
            {
                return refuse("needs a name of its own".into());
            } else if let Some(name) = own
                .strangers(performers.iter().map(|own| own.name.as_str()))
                .first()
            {
                return refuse(format!(
                    "names the source {name:?}, and there is none of that name"
                ));
            }
            Tags::check_language(own.language.as_deref())?;
        }
        Ok(())
    }

    /// The presentations that some rules make of some sources.
    pub fn resolve(rules: &[Self], performers: &[Performer]) -> Vec<Presentation> {
        let presentation = |(number, rule): (u32, &Self)| Presentation {
            number,
            name: rule.name.trim().to_owned(),
            language: rule.language.clone(),
            members: performers
                .iter()
                .filter(|own| rule.admits(&own.name, &own.role))
                .flat_map(|own| own.members.clone())
                .collect(),
        };
        (1..).zip(rules).map(presentation).collect()
    }
}
