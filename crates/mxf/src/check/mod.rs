//! Checks a track file's structure and metadata, and that they agree with its frames.

mod descriptor;
mod packages;
mod rule;
mod structure;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use rule::{Rule, Standard};
use soffit_scene::{Finding, Findings, Timing};

use crate::TrackFile;
use crate::klv::Ul;
use crate::set::{Item, Set};

/// What the reader of the frames found.
#[derive(Debug, Clone, Default)]
pub struct Essence {
    /// The byte of the file at which each frame starts.
    pub offsets: Vec<u64>,
    /// The rates of the frames.
    pub timing: Option<Timing>,
    /// The most bed channels in a frame.
    pub channels: u64,
    /// The most objects in a frame.
    pub objects: u64,
}

impl TrackFile {
    /// Everything that is wrong with the container, errors first.
    pub fn check(&self, essence: &Essence) -> Vec<Finding> {
        let mut findings = Findings::default();
        for fault in faults(self, essence) {
            let standard = match fault.rule.standard() {
                Standard::Mxf => "ST 377-1",
                Standard::TrackFile => self.kind.standard(),
            };
            let severity = fault.rule.severity();
            findings.add(
                severity,
                standard,
                fault.frame,
                &fault.element,
                fault.message,
            );
        }
        findings.into_list()
    }
}

/// One place in which a rule is broken.
struct Fault {
    rule: Rule,
    frame: Option<u64>,
    element: String,
    message: String,
}

fn faults(file: &TrackFile, essence: &Essence) -> Vec<Fault> {
    let mut checker = Checker {
        file,
        essence,
        faults: Vec::new(),
    };
    if let Some((offset, message)) = &file.damage {
        // The checks of structure and length would only say the same in many ways.
        checker.report(Rule::Whole, "file", format!("{message} (byte {offset})"));
    } else {
        checker.check_partitions();
        checker.check_wrapping();
        checker.check_index();
        checker.check_packages();
    }
    checker.check_preface();
    if let Some(descriptor) = file.descriptor() {
        checker.check_descriptor(descriptor);
    }
    checker.faults
}

/// A set, and what findings call it.
#[derive(Clone, Copy)]
struct NamedSet<'a> {
    name: &'static str,
    set: &'a Set,
}

impl<'a> NamedSet<'a> {
    fn new(name: &'static str, set: &'a Set) -> Self {
        Self { name, set }
    }
}

struct Checker<'a> {
    file: &'a TrackFile,
    essence: &'a Essence,
    faults: Vec<Fault>,
}

impl Checker<'_> {
    fn report(&mut self, rule: Rule, element: &str, message: impl Into<String>) {
        self.faults.push(Fault {
            rule,
            frame: None,
            element: element.to_owned(),
            message: message.into(),
        });
    }

    fn require_items(&mut self, rule: Rule, subject: NamedSet, items: &[Item]) {
        for &item in items {
            if !subject.set.has(item) {
                self.report(rule, subject.name, format!("{} is missing", item.name));
            }
        }
    }

    fn require_number(
        &mut self,
        rule: Rule,
        subject: NamedSet,
        item: Item,
        allowed: RangeInclusive<u64>,
    ) {
        let found = match subject.set.number(item) {
            Some(number) if allowed.contains(&number) => return,
            Some(number) => number.to_string(),
            None => "missing".to_owned(),
        };
        let wanted = if allowed.start() == allowed.end() {
            allowed.start().to_string()
        } else {
            format!("{} to {}", allowed.start(), allowed.end())
        };
        let message = format!("{} is {found}, not {wanted}", item.name);
        self.report(rule, subject.name, message);
    }

    fn require_label(&mut self, rule: Rule, subject: NamedSet, item: Item, wanted: Ul) {
        if subject.set.label(item) != Some(wanted) {
            self.report(rule, subject.name, format!("{} is not {wanted}", item.name));
        }
    }

    fn require_frame_count(&mut self, rule: Rule, subject: NamedSet, item: Item) {
        let frames = self.essence.offsets.len() as u64;
        self.require_number(rule, subject, item, frames..=frames);
    }

    fn require_frame_rate(&mut self, rule: Rule, subject: NamedSet, item: Item) {
        let Some(Timing { frame_rate, .. }) = self.essence.timing else {
            return;
        };
        let stated = subject.set.rational(item);
        if !stated.is_some_and(|rate| rate.is_frame_rate(frame_rate)) {
            let message = format!("{} is not that of the frames, {frame_rate} fps", item.name);
            self.report(rule, subject.name, message);
        }
    }
}
