//! The files of a Dolby Atmos master file set, and kinds of file that look like XML.

use super::{Kind, advice};
use crate::formats::Candidate;

const MASTER_SET: Kind = Kind::new(
    "the .atmos file of a Dolby Atmos master file set (DAMF)",
    advice::MASTER_SET,
);
const MASTER_SET_METADATA: Kind = Kind::new(
    "the metadata of a Dolby Atmos master file set (DAMF)",
    advice::MASTER_SET,
);
const MASTER_SET_AUDIO: Kind = Kind::new(
    "the audio of a Dolby Atmos master file set (DAMF)",
    "Its tracks are no bed, and their positions are in the other files. Export the master as ADM BWF, which can be read",
);
const ADM: Kind = Kind::new(
    "ADM metadata without its audio",
    "Use the ADM BWF file, which is a WAV file that holds both",
);

/// The audio of a set is plain CAF, so only its name tells it from a stem.
pub(super) fn master_set_audio(candidate: &Candidate) -> Option<Kind> {
    let name = candidate.path.file_name()?.to_string_lossy().to_lowercase();
    (name.ends_with(".atmos.audio") && candidate.head.starts_with(b"caff"))
        .then_some(MASTER_SET_AUDIO)
}

/// The other two files of a set are YAML, known by their outermost keys.
pub(super) fn master_set_text(candidate: &Candidate) -> Option<Kind> {
    let text = candidate.head_as_text();
    let text = text.trim_start_matches(['\u{FEFF}', char::REPLACEMENT_CHARACTER]);
    let has_key = |key| text.lines().any(|line| line.starts_with(key));
    if has_key("version:") && has_key("presentations:") {
        Some(MASTER_SET)
    } else if has_key("sampleRate:") && has_key("events:") {
        Some(MASTER_SET_METADATA)
    } else {
        None
    }
}

/// A file that starts with `<`, and is known to be no composition playlist.
pub(super) fn markup(candidate: &Candidate) -> Option<Kind> {
    if !candidate.is_xml() {
        return None;
    }
    let text = candidate.head_as_text();
    let session = |name| Some(Kind::new(name, advice::SESSION));
    match root_name(&text)? {
        "ebuCoreMain" | "ituADM" | "audioFormatExtended" => Some(ADM),
        "frame" if text.contains("frameHeader") => Some(ADM),
        "REAPER_PROJECT" => session("a Reaper project"),
        "Session" => session("an Ardour or Mixbus session"),
        "fcpxml" | "xmeml" => session("a video editor's project"),
        _ => None,
    }
}

/// The name of the first element, without its prefix.
fn root_name(mut text: &str) -> Option<&str> {
    loop {
        (_, text) = text.split_once('<')?;
        if text.starts_with("!--") {
            (_, text) = text.split_once("-->")?;
        } else if !text.starts_with(['?', '!']) {
            let ends_name = |letter: char| letter.is_whitespace() || matches!(letter, '>' | '/');
            return text.split(ends_name).next()?.rsplit(':').next();
        }
    }
}
