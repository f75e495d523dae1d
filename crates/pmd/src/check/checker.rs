//! The kinds of check that many rules share, each with its message.

use std::collections::BTreeSet;

use super::rules::Rule;
use super::{has_language_form, is_language};
use crate::payload::Place;
use crate::words::{self, Words};

/// Takes a broken rule, the record that breaks it, and the message.
pub(super) type Report<'a> = &'a mut dyn FnMut(Rule, &str, String);

/// The ids that one kind of record has used so far.
pub(super) type Ids = BTreeSet<u16>;

/// Checks one record after another.
pub(super) struct Checker<'a> {
    report: Report<'a>,
    is_audio_track: &'a dyn Fn(u16) -> bool,
    /// What findings call the record that is being checked.
    subject: String,
}

impl<'a> Checker<'a> {
    pub fn new(is_audio_track: &'a dyn Fn(u16) -> bool, report: Report<'a>) -> Self {
        Self {
            report,
            is_audio_track,
            subject: String::new(),
        }
    }

    /// Says what the next checks are about.
    pub fn turn_to(&mut self, subject: impl Into<String>) {
        self.subject = subject.into();
    }

    /// Turns to a record, whose id must be new among `used` and not 0.
    pub fn turn_to_record(&mut self, kind: &str, id: u16, used: &mut Ids) {
        self.turn_to(format!("{kind} {id}"));
        if id == 0 {
            self.fail(Rule::IdIsNotZero, "the id 0 is reserved");
        }
        let is_new = used.insert(id);
        if !is_new {
            self.fail(Rule::IdIsUnique, "its id is used twice");
        }
    }

    /// Reports that the present record breaks a rule.
    pub fn fail(&mut self, rule: Rule, message: impl Into<String>) {
        (self.report)(rule, &self.subject, message.into());
    }

    /// A field's code must not be reserved.
    pub fn code(&mut self, rule: Rule, field: &str, words: Words, code: u16) {
        if words::word(words, code).is_none() {
            self.fail(rule, format!("its {field} has the reserved code {code}"));
        }
    }

    pub fn at_most(&mut self, rule: Rule, things: &str, count: usize, limit: usize) {
        if count > limit {
            self.fail(
                rule,
                format!("it has {count} {things}, and the limit is {limit}"),
            );
        }
    }

    pub fn place(&mut self, rule: Rule, place: Place) {
        if [place.x, place.y, place.z].contains(&0) {
            self.fail(rule, "a coordinate has the reserved code 0");
        }
    }

    pub fn track(&mut self, rule: Rule, track: u16) {
        if track == 0 || !(self.is_audio_track)(track) {
            let message =
                format!("it plays track {track}, which is not an audio track of the file");
            self.fail(rule, message);
        }
    }

    /// An id must be that of a record of this kind.
    pub fn reference(&mut self, rule: Rule, kind: &str, id: u16, known: &Ids) {
        if !known.contains(&id) {
            self.fail(rule, format!("it refers to {kind} {id}, which is missing"));
        }
    }

    pub fn language(&mut self, code: &str) {
        if !has_language_form(code) {
            self.fail(
                Rule::LanguageForm,
                "its language is not two or three letters",
            );
        }
        if !is_language(code) {
            self.fail(
                Rule::LanguageIsKnown,
                format!("\"{code}\" is not an ISO 639 language"),
            );
        }
    }
}
