//! How IAMF is written.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use soffit_iamf::{Codec, Layout, Stack};
use soffit_scene::ParseError;

use super::SAMPLE_BITS;
use crate::Error;

/// The most channels in a mix of any profile, and in a whole file of the Base-Enhanced profile.
pub(super) const MOST_CHANNELS: usize = 28;

const SAMPLE_RATE: u32 = 48_000;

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

    /// The codec, with the depth and rate that are written.
    pub(super) fn coded(self) -> Codec {
        match self {
            Self::Opus => Codec::OPUS,
            Self::Flac => Codec::Flac {
                bits: SAMPLE_BITS,
                rate: SAMPLE_RATE,
            },
            Self::Lpcm => Codec::Lpcm {
                little_endian: true,
                bits: SAMPLE_BITS,
                rate: SAMPLE_RATE,
            },
        }
    }

    pub(super) fn is_lossy(self) -> bool {
        !self.coded().is_lossless()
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
        check_range("bitrate", self.bitrate, 24..=250)?;
        check_range("demixing", self.demixing.into(), 0..=2)?;
        if let Some(order) = self.ambisonics {
            check_range("ambisonics", order.into(), 1..=3)?;
        }
        self.check_layers()?;
        let channels = self.channels_in_a_mix();
        if channels > MOST_CHANNELS {
            return Err(Error::Refused(format!(
                "an IAMF mix may have {MOST_CHANNELS} channels, and with its dialogue this has {channels}"
            )));
        }
        Ok(())
    }

    fn check_layers(&self) -> Result<(), Error> {
        Stack::layers(&self.layers, self.demixing, false)
            .map_err(|why| Error::Refused(format!("the IAMF setting layers: {why}")))?;
        if let [first, second, ..] = self.layers[..]
            && first.channels().len() == 1
            && second.channels().len() > 2
        {
            let why = "the IAMF setting layers: put 2.0 after mono, since FFmpeg cannot read a file that steps further from it";
            return Err(Error::Refused(why.into()));
        }
        Ok(())
    }

    /// The channels of the main element and of the dialogue together.
    fn channels_in_a_mix(&self) -> usize {
        let channels_of = |layout: Layout| layout.channels().len();
        let main = match self.ambisonics {
            Some(order) => ambisonic_channels(order).into(),
            None => self.layers.last().copied().map_or(0, channels_of),
        };
        main + self.dialogue.map_or(0, channels_of)
    }
}

/// The channels that ambisonics of this order has.
pub(super) const fn ambisonic_channels(order: u16) -> u16 {
    (order + 1).pow(2)
}

fn check_range(key: &str, value: u32, range: RangeInclusive<u32>) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "the IAMF setting {key} is {value}, and must be {} to {}",
        range.start(),
        range.end()
    )))
}
