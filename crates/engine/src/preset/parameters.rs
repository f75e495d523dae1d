//! Panner and monitor presets, which hold the values of host parameters.

use std::collections::BTreeMap;
use std::path::PathBuf;

use soffit_deliver::text;
use toml::{Spanned, Value};

use super::Shelf;
use crate::param::{self, Kind, Param, Values};
use crate::{master_params, panner};

/// The version of the layout of Panner and monitor presets that this release writes.
const VERSION: u32 = 1;

impl Shelf {
    /// Every parameter of the plugin that its presets are for.
    fn params(self) -> &'static [Param] {
        match self {
            Self::Panner => panner::ALL,
            Self::Monitor => master_params::ALL,
            Self::Delivery => &[],
        }
    }

    /// The parameters that stay as they are unless a preset names them.
    fn kept_params(self) -> &'static [Param] {
        match self {
            Self::Panner => &[
                panner::INPUT,
                panner::MONO_FROM,
                panner::ROUTE,
                panner::GAIN,
                panner::MUTE,
                panner::LFE,
                panner::LFE_LOW_PASS,
                panner::OFFSET,
            ],
            Self::Monitor => &[
                master_params::LEVEL,
                master_params::DIM,
                master_params::GAIN,
            ],
            Self::Delivery => &[],
        }
    }
}

/// A Panner or monitor preset.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Preset {
    /// Every parameter that it sets.
    pub values: Vec<(Param, f32)>,
    /// A Panner's drawn path.
    pub path: Option<panner::Path>,
    /// The monitor's SOFA file.
    pub sofa: Option<PathBuf>,
}

impl Preset {
    /// The preset of a plugin's current values.
    pub fn of(shelf: Shelf, values: &(impl Values + ?Sized)) -> Self {
        let mut preset = Self::default();
        for param in shelf.params() {
            if !shelf.kept_params().contains(param) {
                preset.values.push((*param, values.get(param)));
            }
        }
        preset
    }

    /// Reads its text. An error names the line.
    pub fn parse(shelf: Shelf, source: &str) -> Result<Self, String> {
        let table: BTreeMap<Spanned<String>, Value> = text::preset(source, VERSION)?;
        if table.keys().all(|key| key.get_ref() == "version") {
            return Err("it has no settings".into());
        }
        let defaults = param::defaults(shelf.params());
        let mut preset = Self::of(shelf, &defaults[..]);
        for (key, value) in table {
            if let Err(why) = preset.set(shelf, &key.get_ref().to_lowercase(), value) {
                return Err(text::located(source, key.span().start, &why));
            }
        }
        Ok(preset)
    }

    /// Takes one line of its text.
    fn set(&mut self, shelf: Shelf, key: &str, value: Value) -> Result<(), String> {
        match (shelf, key, value) {
            (_, "version", Value::Integer(version)) if version == i64::from(VERSION) => {}
            (_, "version", version) => {
                return Err(format!(
                    "the version must be the number {VERSION}, not {version}"
                ));
            }
            (Shelf::Monitor, "sofa", Value::String(file)) => {
                self.sofa = (!file.is_empty()).then(|| file.into());
            }
            (Shelf::Panner, "path", value) => {
                let why = "a path is two or more places from 0 to 1, such as [[0, 0], [1, 0.5]]";
                self.path = Some(read_path(value).ok_or(why)?);
            }
            (_, _, value) => {
                let Some(param) = shelf.params().iter().find(|param| param.id == key) else {
                    return Err(format!("there is no setting {key}"));
                };
                let Some(exact) = read_value(param, &value) else {
                    return Err(format!(
                        "{key} cannot be {value}: it takes {}",
                        param.describe()
                    ));
                };
                self.values.retain(|(earlier, _)| earlier != param);
                self.values.push((*param, exact));
            }
        }
        Ok(())
    }

    /// Its text. The first parameter is always there, and the others unless they are at their default.
    pub fn text(&self) -> String {
        let mut text = format!("version = {VERSION}\n");
        for (param, value) in &self.values {
            if param.index == 0 || *value != param.default {
                let quoted = Value::from(param.exact_text(*value));
                text += &format!("{} = {quoted}\n", param.id);
            }
        }
        if let Some(path) = &self.path {
            text += &format!("path = {:?}\n", path.points());
        }
        if let Some(file) = &self.sofa {
            let quoted = Value::from(file.display().to_string());
            text += &format!("sofa = {quoted}\n");
        }
        text
    }
}

/// There is none unless the parameter can have exactly this value.
fn read_value(param: &Param, value: &Value) -> Option<f32> {
    match (value, param.kind) {
        (Value::String(text), _) => param.parse_exactly(text),
        (Value::Boolean(is_on), Kind::Switch) => Some(f32::from(*is_on)),
        // A bare 0.5 might be meant as half or as 0.5 %.
        (_, Kind::Unit) => None,
        _ => param.parse_exactly(&value.to_string()),
    }
}

/// There is none unless the value lists places in the room that make a loop.
fn read_path(value: Value) -> Option<panner::Path> {
    let points: Vec<[f32; 2]> = value.try_into().ok()?;
    let mut coordinates = points.iter().flatten();
    if !coordinates.all(|coordinate| (0.0..=1.0).contains(coordinate)) {
        return None;
    }
    // A path that was saved is already at an even pace, and must not shrink by being paced again.
    if let Ok(paced) = points[..].try_into() {
        return Some(panner::Path(paced));
    }
    panner::Path::through(&points)
}
