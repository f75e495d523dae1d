//! How PMD is written.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use soffit_pmd::payload::{Encoding, Pair, Turn, Turnaround};
use soffit_pmd::words::{self, GROUPS};
use soffit_render::Layout;
use soffit_scene::FrameRate;

use crate::Error;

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

fn refused(key: &str) -> impl Fn(soffit_pmd::Fault) -> Error {
    move |why| Error::Refused(format!("the PMD setting {key}: {why}"))
}

impl PmdSettings {
    /// The channels that the bursts take.
    pub fn width(&self) -> usize {
        1 + usize::from(self.pair)
    }

    /// Refuses what cannot be written at this rate with so many presentations.
    pub fn check(&self, rate: FrameRate, presentations: usize) -> Result<(), Error> {
        if !(3..=128).contains(&self.tracks) || !self.tracks.is_multiple_of(self.width()) {
            return Err(Error::Refused(format!(
                "a PMD file cannot have {} tracks: give 3 to 128, and an even number if the bursts take a pair",
                self.tracks
            )));
        }
        self.practice_code()?;
        self.content()?;
        self.encoding(1, None)?;
        self.turnaround(rate, presentations).map(drop)
    }

    pub(crate) fn practice_code(&self) -> Result<u16, Error> {
        self.practice.as_ref().map_or(Ok(0), |text| {
            words::code(words::PRACTICES, text).map_err(refused("practice"))
        })
    }

    pub(crate) fn content(&self) -> Result<Option<(u16, Vec<u8>)>, Error> {
        self.content_id
            .as_deref()
            .map(words::content_id)
            .transpose()
            .map_err(refused("content_id"))
    }

    /// The E-AC-3 parameters for a presentation of this loudness. They have its id.
    pub(crate) fn encoding(
        &self,
        id: u16,
        loudness: Option<f64>,
    ) -> Result<Option<Encoding>, Error> {
        let groups = GROUPS.map(|(_, settings)| {
            Some(
                settings
                    .iter()
                    .map(|own| match (own.field, loudness) {
                        ("dialnorm", Some(lufs)) => (-lufs).round().clamp(1.0, 31.0) as u16,
                        _ => own.usual,
                    })
                    .collect(),
            )
        });
        let mut encoding = Encoding {
            id,
            groups,
            presentations: vec![id],
        };
        for (key, value) in self.eac3.iter().flatten() {
            let values = encoding.groups.iter_mut().flatten().flatten();
            let mut all = GROUPS.iter().flat_map(|group| group.1).zip(values);
            let (setting, slot) = all
                .find(|own| own.0.field.eq_ignore_ascii_case(key))
                .ok_or_else(|| {
                    let fields: Vec<&str> = GROUPS
                        .iter()
                        .flat_map(|group| group.1)
                        .map(|own| own.field)
                        .collect();
                    Error::Refused(format!(
                        "there is no E-AC-3 setting {key}: use one of {}",
                        fields.join(", ")
                    ))
                })?;
            *slot = words::code(
                setting.words,
                &value
                    .as_str()
                    .map_or_else(|| value.to_string(), str::to_owned),
            )
            .map_err(refused(key))?;
        }
        // Dolby's reader takes no turnaround without them.
        Ok((self.eac3.is_some() || self.ed2 || self.dolby_e.is_some()).then_some(encoding))
    }

    /// The turnaround for presentations 1 to `count`. Dolby E takes as many as it has programmes.
    pub(crate) fn turnaround(
        &self,
        rate: FrameRate,
        count: usize,
    ) -> Result<Option<Turnaround>, Error> {
        // Higher picture rates share the frames of a half or a quarter of them.
        let rate = match (rate.nominal(), rate.ratio().1) {
            (24, 1001) => 1,
            (24, _) => 2,
            (25 | 50 | 100, _) => 3,
            (_, 1001) => 4,
            _ => 5,
        };
        let turn = |pgmconfig, programmes: usize| {
            let list = (1..=programmes as u16)
                .map(|id| Pair {
                    presentation: id,
                    eep: id,
                })
                .collect();
            let why = format!(
                "a turnaround of {programmes} programmes needs as many presentations, and at most 15; there are {count}"
            );
            if programmes <= count.min(15) {
                Ok(Turn {
                    rate,
                    pgmconfig,
                    list,
                })
            } else {
                Err(Error::Refused(why))
            }
        };
        let programmes = |text: &String| {
            turn(
                Some(words::code(words::PROGRAMS, text).map_err(refused("dolby_e"))?),
                text.split('+').count(),
            )
        };
        let (ed2, dolby_e) = (
            self.ed2.then(|| turn(None, count)).transpose()?,
            self.dolby_e.as_ref().map(programmes).transpose()?,
        );
        Ok((ed2.is_some() || dolby_e.is_some()).then_some(Turnaround {
            id: 1,
            ed2,
            dolby_e,
        }))
    }
}
