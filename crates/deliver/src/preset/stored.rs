//! A delivery as presets and projects store it.

use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};
use soffit_render::Layout;
use soffit_scene::{FrameRate, Playback, SurroundDownmix, Timecode};

use super::{Delivery, HostMutes};
use crate::{Effort, Format, Further, IamfSettings, PmdSettings, Rule};

/// The keys of a [`Delivery`]. One list, `also`, holds all its further files.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    #[serde(default = "first_version")]
    version: u32,
    format: Format,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    output: Option<PathBuf>,
    #[serde(default, deserialize_with = "frame_rate")]
    frame_rate: FrameRate,
    #[serde(default, skip_serializing_if = "is_default")]
    frame_for_frame: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<Timecode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    end: Option<Timecode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    timeline_start: Option<Timecode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    timecode: Option<Timecode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    first_frame_of_action: Option<Timecode>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    host_mutes: Option<HostMutes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    title_version: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    language: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    content: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    main_sound: Option<Layout>,
    /// The short form of `playback.surround_downmix`, which is the one that is written.
    #[serde(default, skip_serializing)]
    downmix: Option<SurroundDownmix>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    also: Vec<Further>,
    #[serde(default, skip_serializing_if = "is_default")]
    bed_per_group: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    effort: Effort,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    presentation: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    presentations: Vec<Rule>,
    #[serde(default, skip_serializing_if = "is_default")]
    #[serde(deserialize_with = "checked_playback")]
    playback: Playback,
    #[serde(default, skip_serializing_if = "is_default")]
    pmd: PmdSettings,
    #[serde(default, skip_serializing_if = "is_default")]
    iamf: IamfSettings,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn first_version() -> u32 {
    1
}

/// Takes a rate with or without quotes.
fn frame_rate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<FrameRate, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        toml::Value::Float(number) => number.to_string(),
        other => other.to_string(),
    };
    text.parse().map_err(serde::de::Error::custom)
}

/// Checks the values as they are read, so that an error can name its line.
fn checked_playback<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Playback, D::Error> {
    let playback = Playback::deserialize(deserializer)?;
    playback.check().map_err(serde::de::Error::custom)?;
    Ok(playback)
}

impl TryFrom<Stored> for Delivery {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        let mut playback = stored.playback;
        if let (Some(short), Some(long)) = (stored.downmix, playback.surround_downmix)
            && short != long
        {
            return Err(format!(
                "downmix is {short} and playback.surround_downmix is {long}, but they are one setting: keep one"
            ));
        }
        playback.surround_downmix = playback.surround_downmix.or(stored.downmix);
        let mut also = Vec::new();
        let mut fold_downs = Vec::new();
        for further in stored.also {
            further.add_to(&mut also, &mut fold_downs);
        }
        Ok(Self {
            version: stored.version,
            format: stored.format,
            output: stored.output,
            frame_rate: stored.frame_rate,
            frame_for_frame: stored.frame_for_frame,
            start: stored.start,
            end: stored.end,
            timeline_start: stored.timeline_start,
            timecode: stored.timecode,
            first_frame_of_action: stored.first_frame_of_action,
            host_mutes: stored.host_mutes,
            title: stored.title,
            title_version: stored.title_version,
            language: stored.language,
            content: stored.content,
            main_sound: stored.main_sound,
            also,
            fold_downs,
            bed_per_group: stored.bed_per_group,
            effort: stored.effort,
            presentation: stored.presentation,
            presentations: stored.presentations,
            playback,
            pmd: stored.pmd,
            iamf: stored.iamf,
        })
    }
}

impl From<Delivery> for Stored {
    fn from(delivery: Delivery) -> Self {
        let mut also: Vec<Further> = delivery.also.into_iter().map(Further::Plain).collect();
        also.extend(delivery.fold_downs.into_iter().map(Further::FoldDown));
        Self {
            version: delivery.version,
            format: delivery.format,
            output: delivery.output,
            frame_rate: delivery.frame_rate,
            frame_for_frame: delivery.frame_for_frame,
            start: delivery.start,
            end: delivery.end,
            timeline_start: delivery.timeline_start,
            timecode: delivery.timecode,
            first_frame_of_action: delivery.first_frame_of_action,
            host_mutes: delivery.host_mutes,
            title: delivery.title,
            title_version: delivery.title_version,
            language: delivery.language,
            content: delivery.content,
            main_sound: delivery.main_sound,
            downmix: None,
            also,
            bed_per_group: delivery.bed_per_group,
            effort: delivery.effort,
            presentation: delivery.presentation,
            presentations: delivery.presentations,
            playback: delivery.playback,
            pmd: delivery.pmd,
            iamf: delivery.iamf,
        }
    }
}
