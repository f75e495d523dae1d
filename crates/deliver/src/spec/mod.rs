//! Delivery specifications: what a studio, a service or a broadcaster asks of a master.
//!
//! A [`Spec`] is a list of rules, read from TOML. It judges [`Facts`], which are either measured
//! from a file or what is known of a mix before it is written, and gives a [`Verdict`] for each rule.
//!
//! ```
//! use soffit_deliver::spec::{Facts, Outcome, Spec};
//! use soffit_deliver::{Delivery, Format, Programme, Roster};
//!
//! # fn main() -> Result<(), soffit_deliver::Error> {
//! let spec = Spec::built_in("apple-music")?;
//! let mut delivery = Delivery::default();
//! spec.apply_to(&mut delivery);
//! assert_eq!(delivery.format, Format::Adm);
//!
//! let timing = soffit_scene::Timing { sample_rate: 96_000, frame_rate: delivery.frame_rate };
//! let programme = Programme::new(timing, Roster::default());
//! let verdicts = spec.check(&Facts::planned(&programme, delivery.format));
//! let failure = verdicts.iter().find(|verdict| verdict.outcome == Outcome::Fail);
//! assert_eq!(failure.map(|verdict| verdict.check), Some("sample-rate"));
//! # Ok(())
//! # }
//! ```

mod facts;
mod figure;
mod levels;
mod measure;
mod parse;
mod properties;
mod rule;
mod verdict;

use std::path::Path;

pub use facts::{Facts, Levels};
pub use figure::Limits;
pub use verdict::{Outcome, Verdict};

use crate::{Delivery, Error, text};
use figure::Figure;
use rule::{Demand, Rule};

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../../presets/specs/", $name, ".toml")))),*]
    };
}

/// The name and the text of each file in `presets/specs`.
const BUILT_IN: &[(&str, &str)] = built_in!(
    "netflix",
    "apple-music",
    "umg",
    "ebu-r128",
    "atsc-a85",
    "tasa",
    "sawa"
);

/// A delivery specification.
#[derive(Debug, Clone, PartialEq)]
pub struct Spec {
    /// What [`Spec::find`] knows it by: the name of a built-in one, or the path of a user's.
    pub name: String,
    /// What it is called.
    pub title: String,
    /// The documents that its values come from.
    pub source: String,
    /// When they were taken from those.
    pub date: String,
    /// What it asks for that no rule can check.
    pub cannot_check: Vec<String>,
    rules: Vec<Rule>,
}

/// What a meter should aim for. Each is absent if the specification sets no limit.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Targets {
    /// Integrated loudness, in LUFS.
    pub integrated: Option<Limits>,
    /// Dialogue loudness, in LUFS.
    pub dialogue: Option<Limits>,
    /// Loudness range, in LU.
    pub range: Option<Limits>,
    /// Leq(m) over the whole length, in dB.
    pub leq_m: Option<Limits>,
    /// Leq(m) from the first sound to the last, in dB.
    pub leq_m_first_to_last: Option<Limits>,
    /// The true peak of the 5.1 render, in dBTP.
    pub true_peak: Option<Limits>,
}

impl Spec {
    /// The names of those that are built in, in the order of a menu.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    /// The built-in one of this name, in any letter case.
    pub fn built_in(name: &str) -> Result<Self, Error> {
        for (known, text) in BUILT_IN {
            if known.eq_ignore_ascii_case(name.trim()) {
                return parse::spec(known, text).map_err(Error::Refused);
            }
        }
        let names: Vec<&str> = Self::names().collect();
        Err(Error::Refused(format!(
            "unknown specification {name:?}: use one of {}, or the path of a TOML file",
            names.join(", ")
        )))
    }

    /// Reads a user's own. An error names its line.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, text::PRESET_LIMIT)?;
        parse::spec(&path.to_string_lossy(), &text).map_err(|cause| Error::read(path, cause))
    }

    /// The built-in one of this name, or else the file at this path.
    pub fn find(name_or_path: &Path) -> Result<Self, Error> {
        let built_in = Self::built_in(&name_or_path.to_string_lossy());
        let is_path = name_or_path.exists()
            || name_or_path.extension().is_some()
            || name_or_path.components().count() > 1;
        if built_in.is_err() && is_path {
            return Self::load(name_or_path);
        }
        built_in
    }

    /// Gives a delivery a format and a frame rate that it allows. One that is allowed already stays.
    pub fn apply_to(&self, delivery: &mut Delivery) {
        let demands = || self.rules.iter().map(|rule| &rule.demand);
        for demand in demands() {
            if let Demand::Format(formats) = demand
                && !formats.contains(&delivery.format)
                && let Some(&first) = formats.first()
            {
                delivery.set_format(first);
            }
        }
        // The rate comes second, since the format decides which rates there are.
        for demand in demands() {
            if let Demand::FrameRate(rates) = demand
                && !rates.contains(&delivery.frame_rate)
                && let Some(&rate) = rates
                    .iter()
                    .find(|&&rate| delivery.format.has_frame_rate(rate))
            {
                delivery.frame_rate = rate;
            }
        }
    }

    /// The limits that a mix must keep to, given how much of it is speech, from 0 to 100.
    pub fn targets(&self, speech_percent: f64) -> Targets {
        let limits_of = |wanted: Figure| {
            let mut rules = self.rules.iter().filter(|rule| !rule.is_advice);
            rules.find_map(|rule| match rule.demand {
                Demand::Level(level)
                    if level.figure == wanted && level.speech.contains(speech_percent) =>
                {
                    Some(level.limits)
                }
                _ => None,
            })
        };
        Targets {
            integrated: limits_of(Figure::Integrated),
            dialogue: limits_of(Figure::Dialogue),
            range: limits_of(Figure::Range),
            leq_m: limits_of(Figure::LeqM),
            leq_m_first_to_last: limits_of(Figure::LeqMFirstToLast),
            true_peak: limits_of(Figure::TruePeak),
        }
    }

    /// A verdict for each rule that applies, in the specification's order. A rule on a level has one
    /// for each presentation.
    pub fn check(&self, facts: &Facts) -> Vec<Verdict> {
        let rules = self.rules.iter();
        rules.flat_map(|rule| rule.verdicts(facts)).collect()
    }
}
