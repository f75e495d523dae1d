//! What a listener hears the scene on: loudspeakers, or two channels made from their feeds.

use std::f32::consts::FRAC_1_SQRT_2;
use std::fmt;
use std::str::FromStr;

use soffit_scene::{Channel, ParseError};

use crate::Layout;

/// A way of listening.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// Rendered straight to these loudspeakers.
    Speakers(Layout),
    /// The ITU-R BS.775 downmix of the 5.1 render.
    LoRo,
    /// The 7.1.4 render, over headphones.
    Binaural,
}

impl Default for Output {
    fn default() -> Self {
        Self::Speakers(Layout::default())
    }
}

impl Output {
    /// Every layout, then the others.
    pub const ALL: [Self; Layout::ALL.len() + 2] = {
        // The last entry keeps the value that fills the array.
        let mut all = [Self::Binaural; _];
        let mut index = 0;
        while index < Layout::ALL.len() {
            all[index] = Self::Speakers(Layout::ALL[index]);
            index += 1;
        }
        all[index] = Self::LoRo;
        all
    };

    /// The loudspeakers that the scene is rendered to.
    pub fn layout(self) -> Layout {
        match self {
            Self::Speakers(layout) => layout,
            Self::LoRo => Layout::L5_1,
            Self::Binaural => Layout::L7_1_4,
        }
    }

    /// The channels that come out.
    pub fn channels(self) -> &'static [Channel] {
        match self {
            Self::Speakers(layout) => layout.speakers(),
            Self::LoRo | Self::Binaural => Layout::Stereo.speakers(),
        }
    }
}

/// Fills `outputs` with Lo and Ro of the feeds of 5.1: centre and surrounds at -3 dB, and no LFE.
pub fn lo_ro(feeds: &[impl AsRef<[f32]>], outputs: [&mut [f32]; 2]) {
    // The feeds are L, R, C, LFE, Ls and Rs.
    const CENTRE: usize = 2;
    const LEFT_SURROUND: usize = 4;
    let centre = feeds[CENTRE].as_ref();
    for (side, output) in outputs.into_iter().enumerate() {
        let front = feeds[side].as_ref();
        let surround = feeds[LEFT_SURROUND + side].as_ref();
        for (index, sample) in output.iter_mut().enumerate() {
            *sample = front[index] + FRAC_1_SQRT_2 * (centre[index] + surround[index]);
        }
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Speakers(layout) => layout.fmt(f),
            Self::LoRo => f.pad("lo/ro"),
            Self::Binaural => f.pad("binaural"),
        }
    }
}

impl FromStr for Output {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("loro") {
            return Ok(Self::LoRo);
        }
        match text.parse() {
            Ok(layout) => Ok(Self::Speakers(layout)),
            Err(_) => ParseError::choose("layout", text, &Self::ALL),
        }
    }
}
