//! Gathers faults in bounded memory, and words them as findings once the sources' names are known.

use std::collections::HashMap;
use std::fmt::Display;

use soffit_scene::{Finding, Findings, Severity};

use super::ids::Kind;
use super::model::Model;
use super::rules::Rule;
use super::xml::Node;
use crate::profile;

/// The most characters of a file's own text that a finding repeats.
const QUOTE_LIMIT: usize = 80;

/// Text from the file, cut to a length that suits a message.
pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(QUOTE_LIMIT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// What a fault is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Axml,
    Chna,
    /// An index of [`Model::elements`].
    Element(usize),
}

struct Fault {
    rule: Rule,
    subject: Subject,
    message: String,
    /// How many more times it came in the same element.
    repeats: u64,
}

/// What makes two faults one finding.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    rule: Rule,
    subject: Subject,
    topic: String,
}

/// Faults of one weight, of which the first [`Findings::LIMIT`] are kept.
#[derive(Default)]
struct Faults {
    kept: Vec<Fault>,
    /// Where those that may come again are in `kept`.
    indices: HashMap<Likeness, usize>,
    is_incomplete: bool,
}

impl Faults {
    /// Says whether there was room.
    fn push(&mut self, rule: Rule, subject: Subject, message: impl Display) -> bool {
        if self.kept.len() == Findings::LIMIT {
            self.is_incomplete = true;
            return false;
        }
        self.kept.push(Fault {
            rule,
            subject,
            message: message.to_string(),
            repeats: 0,
        });
        true
    }
}

#[derive(Default)]
pub(super) struct Log {
    errors: Faults,
    warnings: Faults,
    /// These count only if the file claims the profile, which may not show before its end.
    departures: Faults,
}

impl Log {
    pub fn add(&mut self, rule: Rule, subject: Subject, message: impl Display) {
        self.faults_of(rule).push(rule, subject, message);
    }

    /// For the faults of the element with this index.
    pub fn within(&mut self, index: usize) -> Place<'_> {
        Place {
            log: self,
            subject: Subject::Element(index),
            block: None,
        }
    }

    fn faults_of(&mut self, rule: Rule) -> &mut Faults {
        match rule.severity() {
            Severity::Error => &mut self.errors,
            Severity::Warning if rule.clause() == profile::CLAUSE => &mut self.departures,
            Severity::Warning => &mut self.warnings,
        }
    }

    /// The errors, then the warnings.
    pub fn into_findings(self, model: &Model) -> Vec<Finding> {
        let mut lists = vec![self.errors, self.warnings];
        if model.claims_profile {
            lists.push(self.departures);
        }
        let source_names = model.source_names();
        let mut findings = Vec::new();
        for fault in lists.iter().flat_map(|list| &list.kept) {
            let element = describe(fault.subject, model, &source_names);
            let message = match fault.repeats {
                0 => fault.message.clone(),
                repeats => format!("{} (and {repeats} more like it)", fault.message),
            };
            findings.push(finding(fault.rule, element, message));
        }
        if lists.iter().any(|list| list.is_incomplete) {
            let limit = Findings::LIMIT;
            let message = format!("it has more faults than are listed: the limit is {limit}");
            findings.push(Finding {
                severity: Severity::Warning,
                ..finding(Rule::WithinLimits, "ADM".to_owned(), message)
            });
        }
        findings
    }
}

fn finding(rule: Rule, element: String, message: String) -> Finding {
    Finding {
        severity: rule.severity(),
        clause: rule.clause(),
        element,
        message,
        frame: None,
        last_frame: None,
        frames: 0,
    }
}

fn describe(subject: Subject, model: &Model, source_names: &[Option<&str>]) -> String {
    let index = match subject {
        Subject::Axml => return "axml".to_owned(),
        Subject::Chna => return "chna".to_owned(),
        Subject::Element(index) => index,
    };
    let element = &model.elements[index];
    let mut words = vec![element.kind.to_string()];
    if !element.id.as_str().is_empty() {
        words.push(element.id.to_string());
    }
    let name = element.name.as_deref().filter(|name| !name.is_empty());
    match (source_names[index], name) {
        // A bed has many channels, so its name is not enough.
        (Some(source), Some(name)) if element.kind == Kind::Channel && name != source => {
            words.push(format!("\"{name}\" of \"{source}\""));
        }
        (Some(source), _) => words.push(format!("of \"{source}\"")),
        (None, Some(name)) => words.push(format!("\"{name}\"")),
        (None, None) => {}
    }
    words.join(" ")
}

/// An element, or one of its blocks, that is being checked.
pub(super) struct Place<'a> {
    log: &'a mut Log,
    subject: Subject,
    block: Option<BlockPlace<'a>>,
}

struct BlockPlace<'a> {
    node: Node<'a>,
    /// Its place in its channel, from 1.
    number: u64,
}

impl<'a> Place<'a> {
    pub fn in_block(self, node: Node<'a>, number: u64) -> Self {
        let block = Some(BlockPlace { node, number });
        Self { block, ..self }
    }

    /// Records a fault. One that has the rule and the `topic` of an earlier one is only counted.
    pub fn add(&mut self, rule: Rule, topic: &str, message: impl Display) {
        let subject = self.subject;
        let faults = self.log.faults_of(rule);
        let likeness = Likeness {
            rule,
            subject,
            topic: shortened(topic),
        };
        if let Some(&index) = faults.indices.get(&likeness) {
            faults.kept[index].repeats += 1;
            return;
        }
        let is_kept = match &self.block {
            Some(BlockPlace { node, number }) => {
                let time = node.attribute("rtime");
                let at = time.map(|time| format!(" at {}", shortened(time)));
                let at = at.unwrap_or_default();
                faults.push(rule, subject, format_args!("block {number}{at}: {message}"))
            }
            None => faults.push(rule, subject, message),
        };
        if is_kept {
            faults.indices.insert(likeness, faults.kept.len() - 1);
        }
    }
}
