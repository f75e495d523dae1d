//! How PMD is written.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use soffit_pmd::payload::{Encoding, Pair, Turn, Turnaround};
use soffit_pmd::words::{self, GROUPS, Setting};
use soffit_render::Layout;
use soffit_scene::FrameRate;

use crate::Error;

/// The channels that a file may have, those of the bursts included.
const TRACKS: RangeInclusive<usize> = 3..=128;

/// The most programmes that a turnaround can list.
const MOST_PROGRAMMES: usize = 15;

/// The `[pmd]` table of a delivery preset.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PmdSettings {
    /// The channels of the file, those of the bursts included.
    pub tracks: usize,
    /// Whether the bursts take the last pair of channels, or only the last one.
    pub pair: bool,
    /// The largest layout of a bed; without it, the mix's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bed: Option<Layout>,
    /// The loudness practice that the mix keeps to: ATSC, EBU, ARIB, FreeTV or Manual.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub practice: Option<String>,
    /// A UUID, EIDR or Ad-ID; without it, a new UUID.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content_id: Option<String>,
    /// Whether there is an ED2 turnaround.
    pub ed2: bool,
    /// The programme configuration of a Dolby E turnaround, such as `5.1+2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dolby_e: Option<String>,
    /// E-AC-3 parameters, by their field names. Those left out have usual values, and dialnorm is measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub eac3: Option<BTreeMap<String, toml::Value>>,
}

impl Default for PmdSettings {
    fn default() -> Self {
        Self {
            tracks: 16,
            pair: true,
            bed: None,
            practice: None,
            content_id: None,
            ed2: false,
            dolby_e: None,
            eac3: None,
        }
    }
}

impl PmdSettings {
    /// The channels that the bursts take.
    pub fn width(&self) -> usize {
        if self.pair { 2 } else { 1 }
    }

    /// Refuses what cannot be written at this rate with so many presentations.
    pub fn check(&self, rate: FrameRate, presentations: usize) -> Result<(), Error> {
        if !TRACKS.contains(&self.tracks) || !self.tracks.is_multiple_of(self.width()) {
            return Err(Error::Refused(format!(
                "a PMD file cannot have {} tracks: give {} to {}, and an even number if the bursts take a pair",
                self.tracks,
                TRACKS.start(),
                TRACKS.end()
            )));
        }
        // The rest are checked by coding them.
        self.practice_code()?;
        self.coded_content_id()?;
        self.encoding(1, None)?;
        self.turnaround(rate, presentations)?;
        Ok(())
    }

    /// The code of the loudness practice, which is 0 without one.
    pub(super) fn practice_code(&self) -> Result<u16, Error> {
        match &self.practice {
            Some(name) => words::code(words::PRACTICES, name).map_err(refuse_setting("practice")),
            None => Ok(0),
        }
    }

    /// The type and bytes of the content id, if one is given.
    pub(super) fn coded_content_id(&self) -> Result<Option<(u16, Vec<u8>)>, Error> {
        let Some(text) = &self.content_id else {
            return Ok(None);
        };
        let coded = words::content_id(text).map_err(refuse_setting("content_id"))?;
        Ok(Some(coded))
    }

    /// The E-AC-3 parameters for a presentation of this loudness, if any are wanted. They have its id.
    pub(super) fn encoding(
        &self,
        presentation: u16,
        lufs: Option<f64>,
    ) -> Result<Option<Encoding>, Error> {
        // Dolby's reader takes no turnaround without them.
        let has_turnaround = self.ed2 || self.dolby_e.is_some();
        if self.eac3.is_none() && !has_turnaround {
            return Ok(None);
        }
        let mut groups = GROUPS.map(|(_, settings)| default_codes(settings, lufs));
        for (key, value) in self.eac3.iter().flatten() {
            set_eac3_code(&mut groups, key, value)?;
        }
        Ok(Some(Encoding {
            id: presentation,
            groups: groups.map(Some),
            presentations: vec![presentation],
        }))
    }

    /// The turnaround, if one is wanted. ED2 takes every presentation, and Dolby E as many as its
    /// configuration has programmes.
    pub(super) fn turnaround(
        &self,
        rate: FrameRate,
        presentations: usize,
    ) -> Result<Option<Turnaround>, Error> {
        if !self.ed2 && self.dolby_e.is_none() {
            return Ok(None);
        }
        let mut turnaround = Turnaround {
            id: 1,
            ..Turnaround::default()
        };
        if self.ed2 {
            turnaround.ed2 = Some(Turn {
                rate: turnaround_rate_code(rate),
                pgmconfig: None,
                list: programme_list(presentations, presentations)?,
            });
        }
        if let Some(config) = &self.dolby_e {
            let code = words::code(words::PROGRAMS, config).map_err(refuse_setting("dolby_e"))?;
            let programmes = config.split('+').count();
            turnaround.dolby_e = Some(Turn {
                rate: turnaround_rate_code(rate),
                pgmconfig: Some(code),
                list: programme_list(programmes, presentations)?,
            });
        }
        Ok(Some(turnaround))
    }
}

fn refuse_setting(key: &str) -> impl Fn(soffit_pmd::Fault) -> Error {
    move |why| Error::Refused(format!("the PMD setting {key}: {why}"))
}

/// The codes that a group of E-AC-3 settings has unless the user gives others.
fn default_codes(settings: &[Setting], lufs: Option<f64>) -> Vec<u16> {
    let default_code = |setting: &Setting| match lufs {
        // The dialnorm is the loudness in decibels below full scale, from 1 to 31.
        Some(lufs) if setting.field == "dialnorm" => (-lufs).round().clamp(1.0, 31.0) as u16,
        _ => setting.usual,
    };
    settings.iter().map(default_code).collect()
}

/// Sets the code of the setting named `key`. `groups` has the codes for each of [`GROUPS`].
fn set_eac3_code(groups: &mut [Vec<u16>], key: &str, value: &toml::Value) -> Result<(), Error> {
    let all_settings = || GROUPS.into_iter().flat_map(|(_, settings)| settings);
    for (setting, code) in all_settings().zip(groups.iter_mut().flatten()) {
        if setting.field.eq_ignore_ascii_case(key) {
            let text = match value.as_str() {
                Some(text) => text.to_owned(),
                None => value.to_string(),
            };
            *code = words::code(setting.words, &text).map_err(refuse_setting(key))?;
            return Ok(());
        }
    }
    let fields: Vec<&str> = all_settings().map(|setting| setting.field).collect();
    Err(Error::Refused(format!(
        "there is no E-AC-3 setting {key}: use one of {}",
        fields.join(", ")
    )))
}

/// The code in Table 16 of the Professional Metadata Specification. Higher picture rates share the
/// frames of a half or a quarter of them.
fn turnaround_rate_code(rate: FrameRate) -> u16 {
    const FPS_23_98: u16 = 1;
    const FPS_24: u16 = 2;
    const FPS_25: u16 = 3;
    const FPS_29_97: u16 = 4;
    const FPS_30: u16 = 5;

    let (_, denominator) = rate.ratio();
    let is_fractional = denominator == 1001;
    match rate.nominal() {
        24 if is_fractional => FPS_23_98,
        24 => FPS_24,
        25 | 50 | 100 => FPS_25,
        _ if is_fractional => FPS_29_97,
        _ => FPS_30,
    }
}

/// The first presentations, one for each programme, each with the E-AC-3 parameters of its id.
fn programme_list(programmes: usize, presentations: usize) -> Result<Vec<Pair>, Error> {
    if programmes > presentations.min(MOST_PROGRAMMES) {
        return Err(Error::Refused(format!(
            "a turnaround of {programmes} programmes needs as many presentations, and at most {MOST_PROGRAMMES}; there are {presentations}"
        )));
    }
    let pair = |id| Pair {
        presentation: id,
        eep: id,
    };
    Ok((1..=programmes as u16).map(pair).collect())
}
