//! Turns broken rules into findings.

use soffit_scene::{Findings, Severity};

use crate::element::{Element, Flaw};
use crate::rule::Rule;
use crate::{Error, Fault, syntax};

/// Where the checks of one frame report.
pub(super) struct Report<'a> {
    findings: &'a mut Findings,
    /// The frame's number in its stream.
    frame: u64,
}

impl<'a> Report<'a> {
    pub fn new(findings: &'a mut Findings, frame: u64) -> Self {
        Self { findings, frame }
    }

    /// The frame as a whole breaks a rule.
    pub fn frame(&mut self, rule: Rule, message: impl Into<String>) {
        self.add(rule.severity, rule.clause, "IAFrame", message.into());
    }

    /// One element breaks a rule.
    pub fn element(&mut self, element: &Element, rule: Rule, message: impl Into<String>) {
        self.add(rule.severity, rule.clause, &element.name(), message.into());
    }

    /// The parser read past a fault.
    pub fn flaw(&mut self, flaw: &Flaw) {
        self.add(
            Severity::Error,
            flaw.clause,
            &flaw.element,
            flaw.message.clone(),
        );
    }

    /// The element of this name, or the stream, could not be read.
    pub fn unreadable(&mut self, name: &str, error: &Error) {
        let clause = match error.fault {
            Fault::Malformed { clause, .. } => clause,
            _ => syntax::READABLE.clause,
        };
        // A finding names its element apart from its message.
        let fault = error.fault.to_string();
        let fault = fault.trim_start_matches(&format!("{name}: "));
        let message = format!("{fault} (byte {})", error.offset);
        self.add(Severity::Error, clause, name, message);
    }

    fn add(&mut self, severity: Severity, clause: &'static str, name: &str, message: String) {
        self.findings
            .add(severity, clause, Some(self.frame), name, message);
    }
}
