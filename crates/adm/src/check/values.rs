//! Numbers, flags, times and languages, wherever they are in an element.

use std::fmt;

use soffit_scene::language::{self, Fault};

use super::log::{Place, shortened};
use super::rules::Rule;
use super::xml::Node;
use crate::time;

/// How far past its range a number may be for having been a 32-bit float.
const ROUNDING: f64 = 1e-5;
/// Times that differ by less than this many seconds, a sample at 48 kHz, are the same. Programs
/// round each to 10 microseconds by itself.
pub(super) const TIME_TOLERANCE: f64 = 2.05e-5;

/// The values that something may have.
#[derive(Clone, Copy)]
enum Domain {
    Between(f64, f64),
    AtLeast(f64),
    /// A whole number from 0 up to this.
    Code(u8),
    Flag,
    Decibels,
    OneOf(&'static [&'static str]),
}

const UNIT: Domain = Domain::Between(0.0, 1.0);
const CUBE: Domain = Domain::Between(-1.0, 1.0);
const AZIMUTH: Domain = Domain::Between(-180.0, 180.0);
const ELEVATION: Domain = Domain::Between(-90.0, 90.0);
const NOT_NEGATIVE: Domain = Domain::AtLeast(0.0);
const IMPORTANCE: Domain = Domain::Code(10);
const DIALOGUE: Domain = Domain::Code(2);

impl Domain {
    fn contains(self, text: &str) -> bool {
        let is = |word: &str| text.trim().eq_ignore_ascii_case(word);
        match (self, number(text)) {
            (Self::OneOf(words), _) => words.iter().any(|word| is(word)),
            (Self::Flag, None) => is("true") || is("false"),
            (Self::Decibels, None) => is("-inf"),
            (_, None) => false,
            (Self::Between(low, high), Some(value)) => {
                (low - ROUNDING..=high + ROUNDING).contains(&value)
            }
            (Self::AtLeast(low), Some(value)) => value >= low,
            (Self::Code(highest), Some(value)) => {
                value.fract() == 0.0 && (0.0..=f64::from(highest)).contains(&value)
            }
            (Self::Flag, Some(value)) => value == 0.0 || value == 1.0,
            (Self::Decibels, Some(_)) => true,
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Between(low, high) => write!(f, "a number from {low} to {high}"),
            Self::AtLeast(low) => write!(f, "a number from {low} up"),
            Self::Code(highest) => write!(f, "a whole number from 0 to {highest}"),
            Self::Flag => f.write_str("0 or 1"),
            Self::Decibels => f.write_str("a number of decibels"),
            Self::OneOf(words) => write!(f, "one of {}", words.join(", ")),
        }
    }
}

/// A finite number.
pub(super) fn number(text: &str) -> Option<f64> {
    let value: f64 = text.trim_ascii().parse().ok()?;
    value.is_finite().then_some(value)
}

pub(super) fn is_set(flag: Node) -> bool {
    number(flag.text()) == Some(1.0) || flag.text().eq_ignore_ascii_case("true")
}

/// The seconds of an attribute that is a time.
pub(super) fn seconds(node: Node, attribute: &str) -> Option<f64> {
    time::parse(node.attribute(attribute)?)
}

/// Checks an element and all that is in it. With `is_polar`, sizes are angles.
pub(super) fn check(root: Node, is_polar: bool, place: &mut Place) {
    for node in root.with_descendants() {
        let name = node.name();
        if name == "position" {
            let coordinate = node.attribute("coordinate").unwrap_or_default();
            if let Some(domain) = coordinate_domain(coordinate) {
                check_value(coordinate, node.text(), domain, place);
            }
        } else if let Some(domain) = text_domain(node, is_polar) {
            check_value(name, node.text(), domain, place);
        }
        for attribute in node.attributes() {
            check_attribute(name, attribute.name, attribute.value, place);
        }
    }
}

fn coordinate_domain(coordinate: &str) -> Option<Domain> {
    match coordinate {
        "X" | "Y" | "Z" | "x" | "y" | "z" => Some(CUBE),
        "azimuth" => Some(AZIMUTH),
        "elevation" => Some(ELEVATION),
        "distance" => Some(NOT_NEGATIVE),
        _ => None,
    }
}

fn text_domain(node: Node, is_polar: bool) -> Option<Domain> {
    let is_decibels = |unit: &str| unit.eq_ignore_ascii_case("dB");
    Some(match node.name() {
        "cartesian" | "jumpPosition" | "channelLock" | "screenRef" | "headLocked" | "mute" => {
            Domain::Flag
        }
        "width" | "height" if is_polar => Domain::Between(0.0, 360.0),
        "width" | "height" | "depth" | "diffuse" | "objectDivergence" => UNIT,
        "gain" if node.attribute("gainUnit").is_some_and(is_decibels) => Domain::Decibels,
        "gain" | "frequency" | "absoluteDistance" | "nfcRefDist" => NOT_NEGATIVE,
        "importance" => IMPORTANCE,
        "dialogue" => DIALOGUE,
        _ => return None,
    })
}

fn check_attribute(element: &str, name: &str, value: &str, place: &mut Place) {
    let domain = match (element, name) {
        ("audioBlockFormat", "rtime" | "duration")
        | ("audioObject", "start" | "duration")
        | ("audioProgramme", "start" | "end") => return check_time(name, value, place),
        (_, "audioProgrammeLanguage" | "audioContentLanguage" | "language") => {
            return check_language(name, value, place);
        }
        // It is a number of seconds, or else of samples.
        ("jumpPosition", "interpolationLength") if time::parse(value).is_some() => return,
        ("jumpPosition", "interpolationLength") | ("channelLock", "maxDistance") => NOT_NEGATIVE,
        ("position", "coordinate") => {
            Domain::OneOf(&["X", "Y", "Z", "azimuth", "elevation", "distance"])
        }
        ("position", "screenEdgeLock") => Domain::OneOf(&["left", "right", "top", "bottom"]),
        ("gain", "gainUnit") => Domain::OneOf(&["linear", "dB"]),
        ("objectDivergence", "azimuthRange") => Domain::Between(0.0, 180.0),
        ("objectDivergence", "positionRange") => UNIT,
        ("zone", "minX" | "maxX" | "minY" | "maxY" | "minZ" | "maxZ") => CUBE,
        ("zone", "minAzimuth" | "maxAzimuth") => AZIMUTH,
        ("zone", "minElevation" | "maxElevation") => ELEVATION,
        ("headphoneVirtualise", "DRR") => Domain::Between(-130.0, 130.0),
        ("headphoneVirtualise", "bypass") | ("audioObject", "interact" | "disableDucking") => {
            Domain::Flag
        }
        ("audioObject" | "audioPackFormat", "importance") => IMPORTANCE,
        ("audioObject", "dialogue") => DIALOGUE,
        _ => return,
    };
    check_value(name, value, domain, place);
}

fn check_value(name: &str, text: &str, domain: Domain, place: &mut Place) {
    if !domain.contains(text) {
        let message = format!("{name} is \"{}\", and must be {domain}", shortened(text));
        place.add(Rule::ValueInRange, name, message);
    }
}

fn check_time(name: &str, text: &str, place: &mut Place) {
    if !has_time_form(text.trim_ascii()) || time::parse(text).is_none() {
        let text = shortened(text);
        let message = format!("{name} is \"{text}\", and must be a time such as 00:01:30.50000");
        place.add(Rule::TimeForm, name, message);
    }
}

/// Whether text is `hh:mm:ss.fffff`, `hh:mm:ss.nnnnnS48000` or `nnnnnS48000`, with any number of
/// digits in each part. The reader takes more than that.
fn has_time_form(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_under_60 = |part: &str| is_digits(part) && part.parse().is_ok_and(|n: u8| n < 60);
    let clock = match text.split_once('S') {
        Some((_, rate)) if !is_digits(rate) => return false,
        Some((samples, _)) if is_digits(samples) => return true,
        Some((clock, _)) => clock,
        None => text,
    };
    let (whole, fraction) = clock.split_once('.').unwrap_or((clock, "0"));
    let mut fields = whole.split(':');
    fields.next().is_some_and(is_digits)
        && fields.next().is_some_and(is_under_60)
        && fields.next().is_some_and(is_under_60)
        && fields.next().is_none()
        && is_digits(fraction)
}

fn check_language(name: &str, tag: &str, place: &mut Place) {
    let Err(fault) = language::check(tag) else {
        return;
    };
    // Some programs write an empty attribute for no language.
    let rule = if tag.is_empty() || matches!(fault, Fault::Unregistered { .. }) {
        Rule::LanguageIsKnown
    } else {
        Rule::LanguageForm
    };
    let message = format!(
        "{name} \"{}\" is not a language tag: {fault}",
        shortened(tag)
    );
    place.add(rule, tag, message);
}
