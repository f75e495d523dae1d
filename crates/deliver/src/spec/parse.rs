//! Reads the TOML of a specification.

use std::fmt::Display;
use std::str::FromStr;

use serde::Deserialize;
use soffit_scene::ParseError;
use toml::{Spanned, Value};

use super::figure::Figure;
use super::levels::{LevelDemand, SpeechRange};
use super::rule::{Demand, Rule};
use super::{Limits, Spec};
use crate::text;

/// The newest version of the layout.
const VERSION: u32 = 1;
/// No level, tolerance or share comes near this.
const LARGEST_NUMBER: f64 = 200.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSpec {
    /// It is checked before the rest is read.
    #[serde(default, rename = "version")]
    _version: u32,
    title: String,
    source: String,
    /// With or without quotes.
    date: Value,
    /// The default for its rules.
    #[serde(default)]
    reported: bool,
    #[serde(default)]
    cannot_check: Vec<String>,
    #[serde(default, rename = "rule")]
    rules: Vec<WrittenRule>,
}

/// Each key is taken out as it is used, so that any which is left does not belong to the check.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRule {
    check: Spanned<String>,
    min: Option<f64>,
    max: Option<f64>,
    target: Option<f64>,
    tolerance: Option<f64>,
    speech_from: Option<f64>,
    speech_below: Option<f64>,
    allowed: Option<Vec<Value>>,
    #[serde(default)]
    advice: bool,
    reported: Option<bool>,
    note: Option<String>,
}

pub(super) fn spec(name: &str, toml: &str) -> Result<Spec, String> {
    let written: WrittenSpec = text::preset(toml, VERSION)?;
    let mut rules = Vec::new();
    for mut rule in written.rules {
        let offset = rule.check.span().start;
        let demand = rule.demand();
        rules.push(Rule {
            demand: demand.map_err(|fault| text::located(toml, offset, &fault))?,
            is_advice: rule.advice,
            is_reported: rule.reported.unwrap_or(written.reported),
            note: rule.note,
        });
    }
    if rules.is_empty() {
        return Err("it has no [[rule]], so it would pass anything".into());
    }
    Ok(Spec {
        name: name.to_owned(),
        title: written.title,
        source: written.source,
        date: unquoted(&written.date),
        cannot_check: written.cannot_check,
        rules,
    })
}

fn unquoted(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Float(number) => number.to_string(),
        Value::Datetime(date) => date.to_string(),
        other => other.to_string(),
    }
}

/// One demand of each kind, without its limits.
fn blank_demands() -> Vec<Demand> {
    let level = |figure| {
        Demand::Level(LevelDemand {
            figure,
            limits: Limits::default(),
            speech: SpeechRange::default(),
        })
    };
    let mut demands = Figure::ALL.map(level).to_vec();
    demands.extend([
        Demand::Format(Vec::new()),
        Demand::SampleRate(Vec::new()),
        Demand::BitDepth(Vec::new()),
        Demand::FrameRate(Vec::new()),
        Demand::Downmix(Vec::new()),
        Demand::Groups(Vec::new()),
        Demand::NoFirstFrameOfAction,
        Demand::BinauralNotAllOff,
        Demand::BinauralNotAllMid,
        Demand::NoEmptyObjects,
    ]);
    demands
}

impl WrittenRule {
    fn demand(&mut self) -> Result<Demand, String> {
        let mut demands = blank_demands();
        let checks: Vec<&str> = demands.iter().map(Demand::check).collect();
        let check =
            ParseError::choose("check", self.check.get_ref(), &checks).map_err(|error| error.0)?;
        demands.retain(|demand| demand.check() == check);
        let mut demand = demands.remove(0);
        self.fill(&mut demand)
            .map_err(|fault| format!("in the rule for {check}, {fault}"))?;
        Ok(demand)
    }

    fn fill(&mut self, demand: &mut Demand) -> Result<(), String> {
        match demand {
            Demand::Level(level) => {
                level.limits = self.limits()?;
                level.speech = self.speech()?;
            }
            Demand::Format(formats) => *formats = self.allowed()?,
            Demand::SampleRate(numbers) | Demand::BitDepth(numbers) => {
                *numbers = self
                    .allowed()
                    .map_err(|_| "`allowed` must be a list of whole numbers")?;
            }
            Demand::FrameRate(rates) => *rates = self.allowed()?,
            Demand::Downmix(ways) => *ways = self.allowed()?,
            Demand::Groups(names) => *names = self.allowed()?,
            Demand::NoFirstFrameOfAction
            | Demand::BinauralNotAllOff
            | Demand::BinauralNotAllMid
            | Demand::NoEmptyObjects => {}
        }
        for (key, is_left) in [
            ("min", self.min.is_some()),
            ("max", self.max.is_some()),
            ("target", self.target.is_some()),
            ("tolerance", self.tolerance.is_some()),
            ("speech_from", self.speech_from.is_some()),
            ("speech_below", self.speech_below.is_some()),
            ("allowed", self.allowed.is_some()),
        ] {
            if is_left {
                return Err(format!("`{key}` has no meaning"));
            }
        }
        Ok(())
    }

    fn limits(&mut self) -> Result<Limits, String> {
        let numbers = [
            self.min.take(),
            self.max.take(),
            self.target.take(),
            self.tolerance.take(),
        ];
        if !numbers
            .iter()
            .flatten()
            .all(|number| number.abs() <= LARGEST_NUMBER)
        {
            return Err(format!(
                "a limit must be a number from -{LARGEST_NUMBER} to {LARGEST_NUMBER}"
            ));
        }
        match numbers {
            [None, None, Some(_), Some(tolerance)] if tolerance < 0.0 => {
                Err("`tolerance` cannot be negative".into())
            }
            [None, None, Some(target), Some(tolerance)] => Ok(Limits {
                min: Some(target - tolerance),
                max: Some(target + tolerance),
                target: Some(target),
            }),
            [Some(min), Some(max), None, None] if min > max => Err("`min` is above `max`".into()),
            [min, max, None, None] if min.or(max).is_some() => Ok(Limits {
                min,
                max,
                target: None,
            }),
            _ => Err("give either `target` and `tolerance`, or `min`, `max` or both".into()),
        }
    }

    fn speech(&mut self) -> Result<SpeechRange, String> {
        let from = self.speech_from.take();
        let below = self.speech_below.take();
        if !from
            .iter()
            .chain(&below)
            .all(|percent| (0.0..=100.0).contains(percent))
        {
            return Err("a share of speech must be from 0 to 100".into());
        }
        if below.is_some_and(|below| below <= from.unwrap_or(0.0)) {
            return Err("no mix has a share of speech for which it would apply".into());
        }
        Ok(SpeechRange { from, below })
    }

    fn allowed<T: FromStr<Err: Display>>(&mut self) -> Result<Vec<T>, String> {
        let values = self.allowed.take().unwrap_or_default();
        if values.is_empty() {
            return Err("`allowed` must list at least one value".into());
        }
        let parsed = |value| {
            unquoted(value)
                .parse()
                .map_err(|error: T::Err| error.to_string())
        };
        values.iter().map(parsed).collect()
    }
}
