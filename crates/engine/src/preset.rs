//! Presets: the factory's, which are built in, and the user's, which are TOML files in a folder.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use soffit_deliver::{Delivery, text};
use toml::{Spanned, Value};

use crate::param::{Kind, Param, Values};
use crate::{master_params, panner};

/// The version of the layout of Panner and monitor presets that this release writes.
const VERSION: u32 = 1;

/// What a preset is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shelf {
    /// A Panner's place and motion.
    Panner,
    /// What the Master monitors on.
    Monitor,
    /// What the Master exports.
    Delivery,
}

macro_rules! factory {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../presets/", $folder, "/", $name, ".toml")))),*]
    };
}

impl Shelf {
    /// The names and texts of the factory's presets.
    pub fn factory(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Panner => {
                factory!("panner": "Screen centre", "Dialogue", "Overhead", "Rear wash", "Wide ambience", "Mirrored pair", "Orbit", "Fly-over", "Ceiling eight", "Around the walls")
            }
            Self::Monitor => {
                factory!("monitor": "Stereo", "Headphones", "Broadcast stereo", "Broadcast 5.1", "Cinema 7.1.2", "Music 7.1.4")
            }
            Self::Delivery => {
                factory!("delivery": "Cinema 24", "Cinema 25", "Cinema with main sound", "IMF 23.976", "IMF 25", "ADM music", "Full IAB", "PMD 25 EBU", "PMD 29.97 ATSC", "YouTube", "IAMF scalable", "IAMF ambisonics")
            }
        }
    }

    /// Its parameters, and those of them that stay as they are unless a preset names them.
    fn table(self) -> (&'static [Param], &'static [Param]) {
        match self {
            Self::Panner => (
                panner::ALL,
                &[
                    panner::INPUT,
                    panner::MONO_FROM,
                    panner::ROUTE,
                    panner::GAIN,
                    panner::MUTE,
                    panner::LFE,
                    panner::OFFSET,
                ],
            ),
            Self::Monitor => (
                master_params::ALL,
                &[
                    master_params::LEVEL,
                    master_params::DIM,
                    master_params::GAIN,
                ],
            ),
            Self::Delivery => (&[], &[]),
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
        let (all, kept) = shelf.table();
        let own = all.iter().filter(|param| !kept.contains(param));
        Self {
            values: own.map(|param| (*param, values.get(param))).collect(),
            ..Self::default()
        }
    }

    /// Reads its text. An error names the line.
    pub fn parse(shelf: Shelf, source: &str) -> Result<Self, String> {
        let table: BTreeMap<Spanned<String>, Value> = text::preset(source, VERSION)?;
        if table.keys().all(|key| key.get_ref() == "version") {
            return Err("it has no settings".into());
        }
        let defaults: Vec<f32> = shelf.table().0.iter().map(|param| param.default).collect();
        let mut preset = Self::of(shelf, &defaults[..]);
        for (key, value) in table {
            let taken = preset.take(shelf, &key.get_ref().to_lowercase(), value);
            taken.map_err(|why| text::located(source, key.span().start, &why))?;
        }
        Ok(preset)
    }

    fn take(&mut self, shelf: Shelf, key: &str, value: Value) -> Result<(), String> {
        match (shelf, key, value) {
            (_, "version", Value::Integer(1)) => {}
            (_, "version", other) => {
                return Err(format!(
                    "the version must be the number {VERSION}, not {other}"
                ));
            }
            (Shelf::Monitor, "sofa", Value::String(file)) => {
                self.sofa = (!file.is_empty()).then(|| file.into())
            }
            (Shelf::Panner, "path", value) => {
                let inside = |points: &Vec<[f32; 2]>| {
                    points
                        .iter()
                        .flatten()
                        .all(|value| (0.0..=1.0).contains(value))
                };
                let points = value.try_into().ok().filter(inside).unwrap_or_default();
                // A path that was saved is already at an even pace, and must not shrink by being paced again.
                let path = points[..]
                    .try_into()
                    .map(panner::Path)
                    .ok()
                    .or_else(|| panner::Path::through(&points));
                self.path = Some(path.ok_or(
                    "a path is two or more places from 0 to 1, such as [[0, 0], [1, 0.5]]",
                )?);
            }
            (_, _, value) => {
                let param = shelf
                    .table()
                    .0
                    .iter()
                    .find(|param| param.id == key)
                    .ok_or(format!("there is no setting {key}"))?;
                let exact = match (&value, param.kind) {
                    (Value::String(text), _) => param.parse_exactly(text),
                    (Value::Boolean(on), Kind::Switch) => Some(f32::from(*on)),
                    // A bare 0.5 might be meant as half or as 0.5 %.
                    (_, Kind::Unit) => None,
                    _ => param.parse_exactly(&value.to_string()),
                };
                let exact = exact.ok_or_else(|| {
                    format!("{key} cannot be {value}: it takes {}", param.describe())
                })?;
                self.values.retain(|(own, _)| own != param);
                self.values.push((*param, exact));
            }
        }
        Ok(())
    }

    /// Its text. The first parameter is always there, and the others unless they are at their default.
    pub fn text(&self) -> String {
        let mut text = format!("version = {VERSION}\n");
        for (param, value) in self
            .values
            .iter()
            .filter(|(param, value)| param.index == 0 || *value != param.default)
        {
            let _ = writeln!(
                text,
                "{} = {}",
                param.id,
                Value::from(param.exact_text(*value))
            );
        }
        self.path
            .iter()
            .for_each(|path| _ = writeln!(text, "path = {:?}", path.points()));
        self.sofa.iter().for_each(|file| {
            _ = writeln!(text, "sofa = {}", Value::from(file.display().to_string()))
        });
        text
    }
}

/// The text of a delivery preset: all of the settings but the destination and range, which belong to a project.
pub fn delivery_text(delivery: &Delivery) -> String {
    toml::to_string(&Delivery {
        output: None,
        start: None,
        end: None,
        timeline_start: None,
        ..delivery.clone()
    })
    .unwrap_or_default()
}

/// The settings after loading a delivery preset. Destination, range, presentations and the rule for the
/// host's mutes stay unless it gives them.
pub fn delivery_from(source: &str, current: &Delivery) -> Result<Delivery, String> {
    let mut preset = Delivery::parse(source)?;
    let mut own = current.clone();
    own.set_format(preset.format);
    let folder = own
        .output
        .as_deref()
        .and_then(Path::parent)
        .unwrap_or(Path::new(""));
    preset.output = preset
        .output
        .map(|output| folder.join(output))
        .or(own.output);
    (preset.start, preset.end) = (preset.start.or(own.start), preset.end.or(own.end));
    preset.timeline_start = preset.timeline_start.or(own.timeline_start);
    preset.host_mutes = preset.host_mutes.or(own.host_mutes);
    if preset.presentations.is_empty() {
        (preset.presentations, preset.presentation) =
            (own.presentations, preset.presentation.or(own.presentation));
    }
    Ok(preset)
}

/// The user's presets.
#[derive(Debug, Clone)]
pub struct Library(PathBuf);

impl Library {
    /// Those in a folder.
    pub fn at(folder: PathBuf) -> Self {
        Self(folder)
    }

    /// Those in the system's usual place for settings.
    pub fn of_user() -> Self {
        let variable = |name| {
            std::env::var_os(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let usual = if cfg!(target_os = "macos") {
            "Library/Application Support"
        } else {
            ".config"
        };
        let settings = variable(if cfg!(windows) {
            "APPDATA"
        } else {
            "XDG_CONFIG_HOME"
        });
        Self(
            settings
                .unwrap_or_else(|| std::env::home_dir().unwrap_or_default().join(usual))
                .join("soffit/presets"),
        )
    }

    /// Where those of one kind are.
    pub fn folder(&self, shelf: Shelf) -> PathBuf {
        self.0
            .join(["panner", "monitor", "delivery"][shelf as usize])
    }

    /// Their names and files, in order.
    pub fn list(&self, shelf: Shelf) -> Vec<(String, PathBuf)> {
        let files = std::fs::read_dir(self.folder(shelf))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let presets = files.filter(|file| {
            file.extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
        });
        let mut list: Vec<_> = presets
            .map(|file| {
                (
                    file.file_stem().unwrap_or_default().display().to_string(),
                    file,
                )
            })
            .collect();
        list.sort_by_key(|(name, _)| name.to_lowercase());
        list
    }

    /// The text of one.
    pub fn read(file: &Path) -> Result<String, String> {
        text::read(file, text::PRESET_LIMIT).map_err(|error| error.to_string())
    }

    /// Saves one, replacing any of that name.
    pub fn save(&self, shelf: Shelf, name: &str, text: &str) -> Result<(), String> {
        const FORBIDDEN: &str = r#"/\:*?"<>|"#;
        if name.is_empty()
            || name.starts_with('.')
            || name.contains(|c: char| c.is_control() || FORBIDDEN.contains(c))
        {
            return Err(format!(
                "a preset's name cannot be empty, start with a dot, or hold any of {FORBIDDEN}"
            ));
        }
        let folder = self.folder(shelf);
        let (file, draft) = (
            folder.join(format!("{name}.toml")),
            folder.join(format!("{name}.partial")),
        );
        let written = std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(&draft, text));
        written
            .and_then(|()| std::fs::rename(&draft, &file))
            .map_err(|error| format!("cannot write {}: {error}", file.display()))
    }
}
