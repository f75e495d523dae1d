//! What the live mix check has found, in a mixer's words.

use soffit_link::Finding;
use soffit_scene::{Code, Diagnostic};

use super::codes;
use super::messages::DiagnosticExt;
use super::view::SourceView;
use crate::mix::Doubt;

/// What was found that is about no one source.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MixFindings {
    pub has_no_input: bool,
    /// The host's mix has something that no source explains.
    pub has_unexplained: bool,
    /// Why the Master cannot tell what the host mutes. A source is known by its place in
    /// `runtimes`.
    pub doubt: Option<Doubt>,
    pub runtimes: Vec<u64>,
}

/// The sources that have one kind of finding.
#[derive(Default)]
struct SourcesWithFinding<'a> {
    names: Vec<&'a str>,
    /// Each name, with its figure if the finding has one.
    entries: Vec<String>,
}

impl<'a> SourcesWithFinding<'a> {
    fn add(&mut self, name: &'a str, figure: &str) {
        self.names.push(name);
        self.entries.push(format!("{name}{figure}"));
    }

    /// A note that lists them all, if there are any.
    fn note(&self, code: Code, trouble: &str, remedy: &str) -> Option<Diagnostic> {
        if self.names.is_empty() {
            return None;
        }
        let message = format!("{trouble}: {}{remedy}", self.entries.join(", "));
        Some(Diagnostic::warning(code, message).about_sources(&self.names))
    }
}

/// One sentence or two for each kind of difference, with its remedy. Every source is named.
pub fn of(findings: &MixFindings, sources: &[SourceView], follows_mutes: bool) -> Vec<Diagnostic> {
    let mut notes = Vec::new();
    if findings.has_no_input {
        notes.push(Diagnostic::warning(
            codes::MIX_NO_INPUT,
            "Nothing reaches the Master's input. Put the Master on the bus that the tracks feed",
        ));
    }
    if findings.has_unexplained {
        notes.push(Diagnostic::warning(
            codes::MIX_UNEXPLAINED,
            "Something on the master bus has no Panner, or has an effect after it. Put a source \
             last on that track",
        ));
    }
    notes.extend(of_sources(sources, follows_mutes));
    if follows_mutes && let Some(doubt) = findings.doubt {
        notes.push(of_doubt(doubt, &findings.runtimes, sources));
    }
    notes
}

fn of_sources(sources: &[SourceView], follows_mutes: bool) -> impl Iterator<Item = Diagnostic> {
    let mut at_other_level = SourcesWithFinding::default();
    let mut missing = SourcesWithFinding::default();
    let mut shifted = SourcesWithFinding::default();
    for SourceView { name, finding, .. } in sources {
        match finding {
            Some(Finding::Level(decibels)) => {
                at_other_level.add(name, &format!(" ({decibels:+.1} dB)"))
            }
            Some(Finding::Missing) => missing.add(name, ""),
            Some(Finding::Shifted(samples)) => {
                shifted.add(name, &format!(" ({samples:+} samples)"))
            }
            _ => {}
        }
    }
    let remedy_for_missing = if follows_mutes {
        ""
    } else {
        ". Turn on Follow host mutes to drop them"
    };
    let notes = [
        at_other_level.note(
            codes::MIX_SOURCE_LEVEL,
            "The fader or pan does not reach the master",
            ". Put the source after the fader",
        ),
        missing.note(
            codes::MIX_SOURCE_MISSING,
            "In the master, but not in the host's mix",
            remedy_for_missing,
        ),
        shifted.note(
            codes::MIX_SOURCE_SHIFTED,
            "Out of time with the host's mix",
            ". Add that to the source's Time offset",
        ),
    ];
    notes.into_iter().flatten()
}

fn of_doubt(doubt: Doubt, runtimes: &[u64], sources: &[SourceView]) -> Diagnostic {
    let name_of = |index: usize| {
        let source = sources
            .iter()
            .find(|source| runtimes.get(index) == Some(&source.runtime));
        source.map(|source| source.name.clone()).unwrap_or_default()
    };
    let message = format!(
        "The Master cannot tell what the host mutes, and so drops nothing for it: {}",
        doubt.reason(name_of)
    );
    let note = Diagnostic::warning(codes::MIX_MUTES_UNKNOWN, message);
    match doubt {
        Doubt::Alike(index) => note.about(name_of(index)),
        _ => note,
    }
}
