//! What the live mix check has found, in a mixer's words.

use soffit_link::Finding;

use super::SourceView;
use super::watch::MixNews;

/// The names of the sources that have a finding, each with what `figure` gives for it.
fn list(sources: &[SourceView], figure: impl Fn(Finding) -> Option<String>) -> Option<String> {
    let entry = |source: &SourceView| Some(format!("{}{}", source.name, figure(source.finding?)?));
    let entries: Vec<String> = sources.iter().filter_map(entry).collect();
    (!entries.is_empty()).then(|| entries.join(", "))
}

/// One sentence or two for each kind of difference, with its remedy. Every source is named.
pub(super) fn of(news: &MixNews, sources: &[SourceView], follows_mutes: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if news.has_no_input {
        notes.push(
            "Nothing reaches the Master's input. Put the Master on the bus that the tracks feed"
                .into(),
        );
    }
    if news.has_other {
        notes.push(
            "Something on the master bus has no Panner, or has an effect after it. Put a source last on that track".into(),
        );
    }
    let level = |finding| match finding {
        Finding::Level(decibels) => Some(format!(" ({decibels:+.1} dB)")),
        _ => None,
    };
    if let Some(names) = list(sources, level) {
        notes.push(format!(
            "The fader or pan does not reach the master: {names}. Put the source after the fader"
        ));
    }
    if let Some(names) = list(sources, |finding| {
        (finding == Finding::Missing).then(String::new)
    }) {
        let remedy = if follows_mutes {
            ""
        } else {
            ". Turn on Follow host mutes to drop them"
        };
        notes.push(format!(
            "In the master, but not in the host's mix: {names}{remedy}"
        ));
    }
    let shift = |finding| match finding {
        Finding::Shifted(samples) => Some(format!(" ({samples:+} samples)")),
        _ => None,
    };
    if let Some(names) = list(sources, shift) {
        notes.push(format!(
            "Out of time with the host's mix: {names}. Add that to the source's Time offset"
        ));
    }
    if let Some(doubt) = news.doubt.filter(|_| follows_mutes) {
        let name = |index: usize| {
            let source = sources
                .iter()
                .find(|source| news.runtimes.get(index) == Some(&source.runtime));
            source.map(|source| source.name.clone()).unwrap_or_default()
        };
        notes.push(format!(
            "The Master cannot tell what the host mutes, and so drops nothing for it: {}",
            doubt.reason(name)
        ));
    }
    notes
}
