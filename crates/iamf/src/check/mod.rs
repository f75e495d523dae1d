//! The validator. [`rules`] lists what it holds a file to, and every rule has a case in `tests`
//! that breaks it.

mod descriptors;
mod rules;
mod stream;
#[cfg(test)]
mod tests;

use std::io::{Read, Seek};

use soffit_scene::Findings;

use crate::{Descriptors, Sequence};
use rules::Rule;

/// Where broken rules go. A finding does not say which rule it is of, so the tests have a report
/// that does.
trait Report {
    fn broken(&mut self, rule: Rule, subject: &str, message: impl ToString);
}

impl Report for Findings {
    fn broken(&mut self, rule: Rule, subject: &str, message: impl ToString) {
        let message = message.to_string();
        self.add(rule.severity(), rule.clause(), None, subject, message);
    }
}

impl Descriptors {
    /// Adds their faults to `findings`.
    pub fn check(&self, findings: &mut Findings) {
        descriptors::check(self, findings);
    }
}

impl Sequence {
    /// Adds the faults of the whole file to `findings`. It decodes every frame, and tells `step` how
    /// far into the file it is; an error from that ends it.
    pub fn check<E>(
        &self,
        input: impl Read + Seek,
        findings: &mut Findings,
        step: impl FnMut(u64) -> Result<(), E>,
    ) -> Result<(), E> {
        stream::check(self, input, findings, step)
    }
}
