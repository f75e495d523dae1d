//! What the report must say of the host's mix.
//!
//! A warning can list several spans. Its own span then reaches from the first of them to the last.

use std::collections::BTreeMap;
use std::ops::Range;

use soffit_deliver::Ruler;
use soffit_link::Finding;
use soffit_scene::{Code, Diagnostic};

use super::mix_check::{FoundDifference, MixCheck, add_span};
use crate::master::codes;
use crate::master::messages::DiagnosticExt;
use crate::mix::{Difference, Doubt};

/// The most mutes that are told one by one for a source.
const MUTES_TOLD: usize = 100;

/// The warnings for a capture that ended at `end`. It is given the name of each source.
pub(super) fn of(check: &MixCheck, end: i64, names: &[String], ruler: &Ruler) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (source, name) in names.iter().enumerate() {
        let spans: Vec<Range<i64>> = check
            .mutes(source)
            .iter()
            .map(|mute| mute.span.start.max(check.start)..mute.span.end.min(end))
            .filter(|span| !span.is_empty())
            .collect();
        if !spans.is_empty() {
            warnings.push(of_mutes(name, &spans, ruler));
        }
    }
    for (doubt, spans) in spans_of_doubts(check) {
        warnings.push(of_doubt(doubt, &spans, names, ruler));
    }
    for found in &check.found {
        warnings.push(of_difference(found, names, ruler));
    }
    warnings
}

fn spans_of_doubts(check: &MixCheck) -> BTreeMap<Doubt, Vec<Range<i64>>> {
    let mut doubts = BTreeMap::new();
    if let Some(finder) = &check.finder {
        for (doubt, span) in finder.doubts() {
            let spans = doubts.entry(*doubt).or_default();
            add_span(spans, span.clone(), check.second);
        }
    }
    doubts
}

fn of_mutes(name: &str, spans: &[Range<i64>], ruler: &Ruler) -> Diagnostic {
    let mut when = in_words(&spans[..spans.len().min(MUTES_TOLD)], ruler);
    if spans.len() > MUTES_TOLD {
        when += &format!(" and {} more times", spans.len() - MUTES_TOLD);
    }
    let message = format!("\"{name}\" is muted in the host {when}, and so is silent in the master");
    warning(codes::MIX_SOURCE_MUTED, message, spans, ruler).about(name)
}

fn of_doubt(doubt: Doubt, spans: &[Range<i64>], names: &[String], ruler: &Ruler) -> Diagnostic {
    let when = in_words(spans, ruler);
    let why = doubt.reason(|source| names[source].clone());
    let message = format!(
        "the Master cannot tell what the host mutes {when}, and drops nothing for it: {why}"
    );
    let warning = warning(codes::MIX_MUTES_UNKNOWN, message, spans, ruler);
    match doubt {
        Doubt::Alike(source) => warning.about(&names[source]),
        _ => warning,
    }
}

fn of_difference(found: &FoundDifference, names: &[String], ruler: &Ruler) -> Diagnostic {
    let differs = |code: Code, why: &str| {
        let when = in_words(&found.spans, ruler);
        let message = format!("the host's mix differs from the master {when}: {why}");
        warning(code, message, &found.spans, ruler)
    };
    match found.difference {
        Difference::NoInput => differs(
            codes::MIX_NO_INPUT,
            "nothing reaches the Master's input. The tracks are muted in the host, or the Master \
             is not on their bus",
        ),
        Difference::Other => differs(
            codes::MIX_UNEXPLAINED,
            "a track has no Panner or Bed, or there are faders or effects after them. None of \
             that reaches the master",
        ),
        Difference::Source(source, finding) => {
            let name = &names[source];
            differs(code_of(finding), &describe(finding, name)).about(name)
        }
    }
}

fn code_of(finding: Finding) -> Code {
    match finding {
        Finding::Muted | Finding::Missing => codes::MIX_SOURCE_MISSING,
        Finding::Level(_) => codes::MIX_SOURCE_LEVEL,
        Finding::Shifted(_) => codes::MIX_SOURCE_SHIFTED,
        _ => codes::MIX_UNEXPLAINED,
    }
}

fn describe(finding: Finding, name: &str) -> String {
    match finding {
        Finding::Muted | Finding::Missing => format!(
            "\"{name}\" is in the master but not in the host's mix. Its track is muted or routed \
             elsewhere"
        ),
        Finding::Level(decibels) => format!(
            "\"{name}\" is at {decibels:+.1} dB in the host's mix. A fader, pan or effect after \
             the source does not reach the master"
        ),
        Finding::Shifted(samples) => format!(
            "\"{name}\" is out of time with the host's mix. Add {samples} samples to its Time offset"
        ),
        _ => format!("\"{name}\" is not in the host's mix as it is in the master"),
    }
}

fn warning(code: Code, message: String, spans: &[Range<i64>], ruler: &Ruler) -> Diagnostic {
    let warning = Diagnostic::warning(code, message);
    match (spans.first(), spans.last()) {
        (Some(first), Some(last)) => warning.over_positions(&(first.start..last.end), ruler),
        _ => warning,
    }
}

fn in_words(spans: &[Range<i64>], ruler: &Ruler) -> String {
    let mut phrases = Vec::new();
    for span in spans {
        let from = ruler.timecode_at(span.start);
        let to = ruler.timecode_at(span.end);
        phrases.push(format!("from {from} to {to}"));
    }
    phrases.join(", ")
}
