//! The signs that a WAV file is ambisonic. No field says so for ambiX, so most are text.

use soffit_wav::IxmlTrack;

/// Horizontal first order has the fewest components: W, X and Y.
const FEWEST_CHANNELS: usize = 3;

/// What text says of a file that is ambisonic, without naming a convention.
pub(super) const AMBISONIC: &str = "ambisonic";
pub(super) const B_FORMAT: &str = "B-format";

/// Whether a whole sphere of the first order or more has so many channels.
pub(in crate::formats) fn is_full_sphere(count: usize) -> bool {
    count >= FEWEST_CHANNELS && count.isqrt().pow(2) == count
}

/// The convention that the names of some tracks show, if they are those of components.
pub(in crate::formats) fn of_tracks(tracks: &[IxmlTrack]) -> Option<&'static str> {
    let mut letters = String::new();
    for track in tracks {
        let words = words(&format!("{} {}", track.name, track.function));
        if words.iter().any(|word| is_acn(word)) {
            return Some("ambiX");
        }
        let is_component = |word: &&String| matches!(word.as_str(), "w" | "x" | "y" | "z");
        letters.extend(words.iter().find(is_component).map(String::as_str));
    }
    // X and Y alone are a stereo pair of microphones.
    if !['w', 'x', 'y']
        .into_iter()
        .all(|letter| letters.contains(letter))
    {
        return None;
    }
    Some(match letters.get(..4) {
        Some("wyzx") => "ambiX",
        Some("wxyz") => "FuMa",
        _ => B_FORMAT,
    })
}

/// The convention that some text about a file of so many channels names.
pub(in crate::formats) fn of_text(text: &str, channels: usize) -> Option<&'static str> {
    if channels < FEWEST_CHANNELS {
        return None;
    }
    let words = words(text);
    let has = |wanted: &str| {
        let is_wanted = |word: &String| word.trim_end_matches(char::is_numeric) == wanted;
        words.iter().any(is_wanted)
    };
    let has_pair = |wanted: [&str; 2]| words.windows(2).any(|pair| pair == wanted);
    if has("ambix") || has("sn3d") {
        Some("ambiX")
    } else if has("fuma") || has("malham") {
        Some("FuMa")
    } else if has("bformat") || has_pair(["b", "format"]) {
        Some(B_FORMAT)
    } else if has(AMBISONIC) || has("ambisonics") {
        Some(AMBISONIC)
    } else {
        None
    }
}

/// Whether a word is `acn`, with or without a number.
fn is_acn(word: &str) -> bool {
    word.trim_end_matches(char::is_numeric) == "acn"
}

/// In lower case.
fn words(text: &str) -> Vec<String> {
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}
