//! The room's file, in TOML.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::Deserialize;
use soffit_deliver::text;
use soffit_scene::Channel;
use toml::Spanned;

use super::settings::{BANDS, Band, LOUDSPEAKERS, RoomSettings, Speaker};

/// The version of the file that this release writes.
const VERSION: u32 = 1;
/// The most unusable files that are kept beside the room's.
const MOST_SET_ASIDE: usize = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RoomTable {
    version: u32,
    #[serde(default)]
    bypass: bool,
    #[serde(default)]
    bass_management: bool,
    crossover_hz: Option<f64>,
    #[serde(default)]
    lfe_low_pass: bool,
    #[serde(default)]
    lfe_plus_10_db: bool,
    #[serde(default)]
    speakers: BTreeMap<Spanned<String>, SpeakerTable>,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct SpeakerTable {
    output: Option<usize>,
    gain_db: f64,
    delay_ms: f64,
    invert: bool,
    full_range: bool,
    eq: Vec<Band>,
}

impl SpeakerTable {
    fn speaker(&self, label: Channel) -> Result<Speaker, String> {
        let count = self.eq.len();
        let mut bands = Speaker::default().bands;
        let Some(stated_bands) = bands.get_mut(..count) else {
            return Err(format!(
                "{label} has {count} bands, and can have at most {BANDS}"
            ));
        };
        stated_bands.copy_from_slice(&self.eq);
        Ok(Speaker {
            output: self.output,
            gain_db: self.gain_db,
            delay_ms: self.delay_ms,
            is_inverted: self.invert,
            is_full_range: self.full_range,
            bands,
        })
    }
}

/// What is at the file's path.
#[derive(PartialEq, Eq)]
pub(super) enum Contents {
    Missing,
    Text(String),
    /// With the reason, which names the file.
    Unreadable(String),
}

impl Contents {
    pub fn of(path: &Path) -> Self {
        if matches!(path.try_exists(), Ok(false)) {
            return Self::Missing;
        }
        match text::read(path, text::PRESET_LIMIT) {
            Ok(text) => Self::Text(text),
            Err(error) => Self::Unreadable(error.to_string()),
        }
    }

    pub fn settings(&self, path: &Path) -> Result<RoomSettings, String> {
        match self {
            Self::Missing => Ok(RoomSettings::default()),
            Self::Text(text) => parse(text).map_err(|why| format!("{}: {why}", path.display())),
            Self::Unreadable(why) => Err(why.clone()),
        }
    }
}

fn loudspeaker_named(name: &str) -> Result<Channel, String> {
    let labels = LOUDSPEAKERS.map(|label| label.to_string());
    match labels
        .iter()
        .position(|label| label.eq_ignore_ascii_case(name))
    {
        Some(index) => Ok(LOUDSPEAKERS[index]),
        None => Err(format!(
            "there is no loudspeaker {name}; there are {}",
            labels.join(", ")
        )),
    }
}

pub(super) fn parse(source: &str) -> Result<RoomSettings, String> {
    let table: RoomTable = text::preset(source, VERSION)?;
    if table.version != VERSION {
        let stated = table.version;
        return Err(format!("the version must be {VERSION}, not {stated}"));
    }
    let mut settings = RoomSettings::default();
    settings.is_bypassed = table.bypass;
    settings.manages_bass = table.bass_management;
    settings.crossover_hz = table.crossover_hz.unwrap_or(settings.crossover_hz);
    settings.filters_lfe = table.lfe_low_pass;
    settings.boosts_lfe = table.lfe_plus_10_db;

    let mut stated_labels = Vec::new();
    for (name, stated) in &table.speakers {
        let located = |why: String| text::located(source, name.span().start, &why);
        let label = loudspeaker_named(name.get_ref()).map_err(located)?;
        if stated_labels.contains(&label) {
            return Err(located(format!("{label} is there twice")));
        }
        stated_labels.push(label);
        if let Some(speaker) = settings.speaker_mut(label) {
            *speaker = stated.speaker(label).map_err(located)?;
        }
    }
    settings.check()?;
    Ok(settings)
}

/// A loudspeaker that is at its defaults is left out.
pub(super) fn text_of(settings: &RoomSettings) -> String {
    let mut text = format!("version = {VERSION}\n");
    text += &format!("bypass = {}\n", settings.is_bypassed);
    text += &format!("bass_management = {}\n", settings.manages_bass);
    text += &format!("crossover_hz = {}\n", settings.crossover_hz);
    text += &format!("lfe_low_pass = {}\n", settings.filters_lfe);
    text += &format!("lfe_plus_10_db = {}\n", settings.boosts_lfe);
    for label in LOUDSPEAKERS {
        let speaker = settings.speaker(label);
        if speaker != Speaker::default() {
            text += &format!("\n[speakers.{label}]\n{}", speaker_text(&speaker));
        }
    }
    text
}

fn speaker_text(speaker: &Speaker) -> String {
    let mut text = String::new();
    if let Some(output) = speaker.output {
        text += &format!("output = {output}\n");
    }
    text += &format!("gain_db = {}\n", speaker.gain_db);
    text += &format!("delay_ms = {}\n", speaker.delay_ms);
    text += &format!("invert = {}\n", speaker.is_inverted);
    text += &format!("full_range = {}\n", speaker.is_full_range);
    if speaker.bands != Speaker::default().bands {
        text += "eq = [\n";
        for band in &speaker.bands {
            let shape = band.shape.name().replace(' ', "_");
            let Band { hz, gain_db, q, .. } = band;
            text +=
                &format!("  {{ shape = \"{shape}\", hz = {hz}, gain_db = {gain_db}, q = {q} }},\n");
        }
        text += "]\n";
    }
    text
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Replaces the file in one step, so that no Master reads half of it.
pub(super) fn write(path: &Path, text: &str) -> io::Result<()> {
    // Renaming would cut a symbolic link, and would pass over a read-only file's protection.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if fs::metadata(&path).is_ok_and(|file| file.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    // Two Masters may save at once.
    let draft = with_suffix(&path, &format!(".{}.partial", soffit_link::random_id()));
    let written = fs::write(&draft, text).and_then(|()| fs::rename(&draft, &path));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

/// Gives the file the first name of `NAME.1.old`, `NAME.2.old` and so on that is free.
pub(super) fn set_aside(path: &Path) -> Result<(), String> {
    let cannot = |why: &str| format!("cannot set {} aside: {why}", path.display());
    if !path.is_file() {
        return Err(cannot("it is not a file"));
    }
    let free_name = (1..=MOST_SET_ASIDE)
        .map(|number| with_suffix(path, &format!(".{number}.old")))
        .find(|name| !name.exists())
        .ok_or_else(|| cannot("too many old files are beside it"))?;
    fs::rename(path, free_name).map_err(|error| cannot(&error.to_string()))
}
