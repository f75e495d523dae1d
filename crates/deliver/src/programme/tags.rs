//! The words that identify a programme.

use serde::Serialize;
use soffit_scene::{ParseError, language};

use crate::Error;

/// The most characters in a title or its version.
const TITLE_LIMIT: usize = 256;

/// The words that identify a programme. Each format carries those that it has a place for.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize)]
pub struct Tags {
    /// The title of the work.
    pub title: Option<String>,
    /// Its version, such as `Theatrical`.
    pub title_version: Option<String>,
    /// The spoken language, as an RFC 5646 tag.
    pub language: Option<String>,
    /// What the mix holds: one of [`Tags::CONTENTS`].
    pub content: Option<String>,
}

impl Tags {
    /// The MCA content symbols: a full mix, music and effects, dialogue, music, effects.
    pub const CONTENTS: [&str; 5] = ["PRM", "ME", "DX", "MX", "FX"];

    /// Refuses what the user cannot have meant.
    pub fn check(&self) -> Result<(), Error> {
        if let Some(tag) = &self.language {
            language::check(tag).map_err(|fault| language_refusal(tag, &fault))?;
        }
        for text in self.title.iter().chain(&self.title_version) {
            if text.chars().count() > TITLE_LIMIT {
                return Err(Error::Refused(format!(
                    "a title or its version is longer than the limit of {TITLE_LIMIT} characters"
                )));
            }
        }
        if let Some(content) = &self.content {
            ParseError::choose("content", content, &Self::CONTENTS)?;
        }
        Ok(())
    }

    /// Refuses a language that lacks the form of an RFC 5646 tag.
    ///
    /// Unlike [`check`](Self::check), it takes subtags that are not registered: the presentations
    /// of a stored project may select their sources by such a tag, and must go on playing.
    pub fn check_language(tag: Option<&str>) -> Result<(), Error> {
        match tag {
            Some(tag) => language::check_form(tag).map_err(|fault| language_refusal(tag, &fault)),
            None => Ok(()),
        }
    }

    /// These, with the `fallback` wherever these have none.
    pub(crate) fn or(&self, fallback: &Self) -> Self {
        let first = self.clone();
        let fallback = fallback.clone();
        Self {
            title: first.title.or(fallback.title),
            title_version: first.title_version.or(fallback.title_version),
            language: first.language.or(fallback.language),
            content: first.content.or(fallback.content),
        }
    }
}

fn language_refusal(tag: &str, fault: &language::Fault) -> Error {
    Error::Refused(format!(
        "{tag:?} is not a language tag: {fault}; write one such as en or pt-BR"
    ))
}
