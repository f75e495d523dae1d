//! What a master asks of a player that has fewer loudspeakers than the mix.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::ParseError;

/// How players are to fold a master down. Where it is silent, a player decides for itself.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Playback {
    /// How the mix becomes 5.1. Other programs call this the warp mode.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surround_downmix: Option<SurroundDownmix>,
    /// How 5.1 becomes stereo.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stereo_downmix: Option<StereoDownmix>,
    /// Whether the surrounds are shifted in phase by 90 degrees on their way into stereo.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase_shift: Option<bool>,
    /// The manual trims. Those of a layout that is not here are automatic.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub trims: BTreeMap<TrimLayout, Trims>,
}

impl Playback {
    /// These settings, with those of `other` where they are silent. The trims of a layout count as one.
    pub fn or(&self, other: &Self) -> Self {
        let mut trims = other.trims.clone();
        trims.extend(&self.trims);
        Self {
            surround_downmix: self.surround_downmix.or(other.surround_downmix),
            stereo_downmix: self.stereo_downmix.or(other.stereo_downmix),
            phase_shift: self.phase_shift.or(other.phase_shift),
            trims,
        }
    }

    /// Refuses a trim or a balance that is out of range, or is not a number.
    pub fn check(&self) -> Result<(), ParseError> {
        for (&layout, trims) in &self.trims {
            trims.check(layout)?;
        }
        Ok(())
    }
}

/// A way to fold a mix down to 5.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SurroundDownmix {
    /// It is rendered straight to 5.1.
    Direct,
    /// The same, with sounds in the rear half of the room kept to the surrounds.
    RoomBalance,
    /// It is rendered to 7.1, which is matrixed as for Pro Logic IIx.
    ProLogicIIx,
    /// It is rendered to 7.1, whose sides and rears are added.
    LoRo,
}

impl SurroundDownmix {
    /// Every way.
    pub const ALL: [Self; 4] = [
        Self::Direct,
        Self::RoomBalance,
        Self::ProLogicIIx,
        Self::LoRo,
    ];
}

impl fmt::Display for SurroundDownmix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Direct => "direct",
            Self::RoomBalance => "room-balance",
            Self::ProLogicIIx => "plii",
            Self::LoRo => "loro",
        })
    }
}

impl FromStr for SurroundDownmix {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("downmix to 5.1", text, &Self::ALL)
    }
}

crate::serde_as_text!(SurroundDownmix);

/// A way to fold 5.1 down to stereo.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StereoDownmix {
    /// Each surround is added to the front of its own side.
    LoRo,
    /// Lt/Rt, matrixed as for Pro Logic.
    ProLogic,
    /// Lt/Rt, matrixed as for Pro Logic II.
    ProLogicII,
    /// The mix is rendered straight to stereo instead.
    Direct,
}

impl StereoDownmix {
    /// Every way.
    pub const ALL: [Self; 4] = [Self::LoRo, Self::ProLogic, Self::ProLogicII, Self::Direct];
}

impl fmt::Display for StereoDownmix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LoRo => "loro",
            Self::ProLogic => "pl",
            Self::ProLogicII => "plii",
            Self::Direct => "direct",
        })
    }
}

impl FromStr for StereoDownmix {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("downmix to stereo", text, &Self::ALL)
    }
}

crate::serde_as_text!(StereoDownmix);

/// A loudspeaker layout that can have trims of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum TrimLayout {
    Stereo,
    Surround5_1,
    Surround7_1,
    Overhead2_1_2,
    Overhead5_1_2,
    Overhead7_1_2,
    Overhead2_1_4,
    Overhead5_1_4,
    Overhead7_1_4,
}

impl TrimLayout {
    /// Every layout. Formats store trims by their place in this list, so the order is fixed.
    pub const ALL: [Self; 9] = [
        Self::Stereo,
        Self::Surround5_1,
        Self::Surround7_1,
        Self::Overhead2_1_2,
        Self::Overhead5_1_2,
        Self::Overhead7_1_2,
        Self::Overhead2_1_4,
        Self::Overhead5_1_4,
        Self::Overhead7_1_4,
    ];
}

impl fmt::Display for TrimLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stereo => "2.0",
            Self::Surround5_1 => "5.1",
            Self::Surround7_1 => "7.1",
            Self::Overhead2_1_2 => "2.1.2",
            Self::Overhead5_1_2 => "5.1.2",
            Self::Overhead7_1_2 => "7.1.2",
            Self::Overhead2_1_4 => "2.1.4",
            Self::Overhead5_1_4 => "5.1.4",
            Self::Overhead7_1_4 => "7.1.4",
        })
    }
}

impl FromStr for TrimLayout {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("layout for trims", text, &Self::ALL)
    }
}

crate::serde_as_text!(TrimLayout);

/// The manual trims for one layout. The default changes nothing.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Trims {
    /// The change in level of sounds at the centre, in dB.
    pub centre: f32,
    /// That of sounds in the surrounds, in dB.
    pub surround: f32,
    /// That of sounds overhead, in dB.
    pub height: f32,
    /// The balance between front and back for sounds overhead, from -1 to 1.
    pub overhead_balance: f32,
    /// The same for sounds at the height of the ears.
    pub ear_balance: f32,
}

impl Trims {
    /// The levels that a mixer can ask for, in dB. Consumer bitstreams have no code for others.
    pub const LEVELS: RangeInclusive<f32> = -36.0..=6.0;
    /// The balances that a mixer can ask for.
    pub const BALANCES: RangeInclusive<f32> = -1.0..=1.0;

    fn check(&self, layout: TrimLayout) -> Result<(), ParseError> {
        let within = |what: &str, value: f32, range: RangeInclusive<f32>, unit: &str| {
            if range.contains(&value) {
                return Ok(());
            }
            let (least, most) = range.into_inner();
            Err(ParseError(format!(
                "the {what} for {layout} cannot be {value}: use {least} to {most}{unit}"
            )))
        };
        let level = |what, value| within(what, value, Self::LEVELS, " dB");
        let balance = |what, value| within(what, value, Self::BALANCES, "");
        level("centre trim", self.centre)?;
        level("surround trim", self.surround)?;
        level("height trim", self.height)?;
        balance("overhead balance", self.overhead_balance)?;
        balance("ear balance", self.ear_balance)
    }
}
