//! How IAMF is written.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use soffit_iamf::{Codec, Layout, Stack};
use soffit_scene::ParseError;

use crate::Error;

/// How IAMF audio is coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum IamfCodec {
    /// Lossy.
    #[default]
    Opus,
    /// Lossless, at 24 bits.
    Flac,
    /// Plain samples of 24 bits.
    Lpcm,
}

impl IamfCodec {
    /// Every codec.
    pub const ALL: [Self; 3] = [Self::Opus, Self::Flac, Self::Lpcm];

    pub(crate) fn coded(self) -> Codec {
        [
            Codec::OPUS,
            Codec::Flac {
                bits: 24,
                rate: 48_000,
            },
            Codec::Lpcm {
                little_endian: true,
                bits: 24,
                rate: 48_000,
            },
        ][self as usize]
    }
}

impl fmt::Display for IamfCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.coded().fmt(f)
    }
}

impl FromStr for IamfCodec {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("codec", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(IamfCodec);

/// The `[iamf]` table of a delivery preset.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IamfSettings {
    /// The codec.
    pub codec: IamfCodec,
    /// For Opus, in kbit/s for each channel.
    pub bitrate: u32,
    /// The layout, or the layouts of scalable layers, smallest first.
    pub layers: Vec<Layout>,
    /// How layers are mixed down: the dmixp_mode, from 0 to 2.
    pub demixing: u16,
    /// An order of ambisonics, from 1 to 3, in place of `layers`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ambisonics: Option<u16>,
    /// The layout of a second element that holds all speech.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dialogue: Option<Layout>,
    /// Whether the file holds only the chosen presentation.
    pub only_chosen: bool,
}

impl Default for IamfSettings {
    fn default() -> Self {
        Self {
            codec: IamfCodec::Opus,
            bitrate: 96,
            layers: vec![Layout::L7_1_4],
            demixing: 1,
            ambisonics: None,
            dialogue: None,
            only_chosen: false,
        }
    }
}

impl IamfSettings {
    /// Refuses what cannot be written.
    pub fn check(&self) -> Result<(), Error> {
        let ranges = [
            ("bitrate", self.bitrate, 24..=250),
            ("demixing", self.demixing.into(), 0..=2),
            ("ambisonics", self.ambisonics.unwrap_or(1).into(), 1..=3),
        ];
        if let Some((key, value, range)) = ranges
            .into_iter()
            .find(|(_, value, range)| !range.contains(value))
        {
            return Err(Error::Refused(format!(
                "the IAMF setting {key} is {value}, and must be {} to {}",
                range.start(),
                range.end()
            )));
        }
        Stack::layers(&self.layers, self.demixing, false)
            .map_err(|why| Error::Refused(format!("the IAMF setting layers: {why}")))?;
        if matches!(self.layers[..], [first, second, ..] if first.channels().len() == 1 && second.channels().len() > 2)
        {
            return Err(Error::Refused("the IAMF setting layers: put 2.0 after mono, since FFmpeg cannot read a file that steps further from it".into()));
        }
        let main = self.ambisonics.map_or(
            self.layers.last().map_or(0, |own| own.channels().len()),
            |order| usize::from(order + 1).pow(2),
        );
        match main + self.dialogue.map_or(0, |own| own.channels().len()) {
            ..=28 => Ok(()),
            count => Err(Error::Refused(format!(
                "an IAMF mix may have 28 channels, and with its dialogue this has {count}"
            ))),
        }
    }
}
