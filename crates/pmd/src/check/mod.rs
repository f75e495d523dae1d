//! The validator of a model: references, ranges and limits.

mod checker;
mod records;
mod rules;
#[cfg(test)]
mod tests;

use soffit_scene::{Findings, Severity};

use crate::Model;

/// Whether this is a code of ISO 639-1 or 639-2, in lower case.
pub fn is_language(code: &str) -> bool {
    use rust_iso639::{from_code_1, from_code_2b, from_code_2t};
    /// Undetermined, multiple, uncoded, and no language at all.
    const SPECIAL_CODES: [&str; 4] = ["und", "mul", "mis", "zxx"];
    // The table has an empty text where a language lacks a code, which must not match.
    code.len() >= 2
        && (SPECIAL_CODES.contains(&code)
            || from_code_1(code).is_some()
            || from_code_2t(code).is_some()
            || from_code_2b(code).is_some())
}

/// Whether the bitstream can hold this as a language: two or three lower-case letters.
pub(crate) fn has_language_form(code: &str) -> bool {
    matches!(code.len(), 2 | 3) && code.bytes().all(|letter| letter.is_ascii_lowercase())
}

impl Model {
    /// Adds its faults, as those of a frame, to `findings`. `tracks` says which tracks hold audio.
    pub fn check(&self, frame: Option<u64>, tracks: &dyn Fn(u16) -> bool, findings: &mut Findings) {
        let is_in_stream = frame.is_some();
        records::check_model(self, is_in_stream, tracks, &mut |rule, element, message| {
            findings.add(rule.severity(), rule.clause(), frame, element, message);
        });
    }

    /// Its first error, if it has any.
    pub fn first_error(&self, frame: Option<u64>, tracks: &dyn Fn(u16) -> bool) -> Option<String> {
        let mut findings = Findings::default();
        self.check(frame, tracks, &mut findings);
        let list = findings.into_list();
        let error = list
            .iter()
            .find(|finding| finding.severity == Severity::Error)?;
        Some(error.to_string().trim_start_matches("error: ").to_owned())
    }
}
