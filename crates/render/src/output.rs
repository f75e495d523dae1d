//! What a listener hears the scene on: loudspeakers, or two channels made from their feeds.

use std::f32::consts::FRAC_1_SQRT_2;
use std::fmt;
use std::str::FromStr;

use soffit_scene::{Channel, ParseError, TrimLayout};

use crate::Layout;

/// A way of listening.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// Rendered straight to these loudspeakers.
    Speakers(Layout),
    /// The ITU-R BS.775 downmix of the 5.1 render.
    LoRo,
    /// Over headphones.
    Binaural,
    /// The 5.1 render, matrixed into two channels as for Pro Logic II.
    LtRt,
}

impl Default for Output {
    fn default() -> Self {
        Self::Speakers(Layout::default())
    }
}

impl Output {
    /// Every layout, then Lo/Ro and binaural. Plugin parameters store a place in this list, so it is
    /// fixed, and lacks [`Output::LtRt`].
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

    /// The loudspeakers that it is made from. A [`Fold`](crate::Fold) may render to others first.
    pub fn layout(self) -> Layout {
        match self {
            Self::Speakers(layout) => layout,
            Self::LoRo | Self::LtRt => Layout::L5_1,
            Self::Binaural => Layout::L7_1_4,
        }
    }

    /// The channels that come out.
    pub fn channels(self) -> &'static [Channel] {
        match self {
            Self::Speakers(layout) => layout.speakers(),
            Self::LoRo | Self::LtRt | Self::Binaural => Layout::Stereo.speakers(),
        }
    }

    /// Whether it is 5.1 or a downmix of that, so that the way of making 5.1 changes it.
    pub fn is_made_from_5_1(self) -> bool {
        self.layout() == Layout::L5_1
    }

    /// The layout whose trims it takes. Binaural and 9.1.6 have none.
    pub fn trim_layout(self) -> Option<TrimLayout> {
        if self == Self::Binaural {
            return None;
        }
        match self.layout() {
            Layout::Stereo => Some(TrimLayout::Stereo),
            Layout::L5_1 => Some(TrimLayout::Surround5_1),
            Layout::L7_1 => Some(TrimLayout::Surround7_1),
            Layout::L5_1_2 => Some(TrimLayout::Overhead5_1_2),
            Layout::L5_1_4 => Some(TrimLayout::Overhead5_1_4),
            Layout::L7_1_2 => Some(TrimLayout::Overhead7_1_2),
            Layout::L7_1_4 => Some(TrimLayout::Overhead7_1_4),
            Layout::L9_1_6 => None,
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
            Self::LtRt => f.pad("lt/rt"),
        }
    }
}

impl FromStr for Output {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("loro") {
            return Ok(Self::LoRo);
        }
        if text.eq_ignore_ascii_case("ltrt") {
            return Ok(Self::LtRt);
        }
        if let Ok(layout) = text.parse() {
            return Ok(Self::Speakers(layout));
        }
        let choices = [Self::ALL.as_slice(), &[Self::LtRt]].concat();
        ParseError::choose("layout", text, &choices)
    }
}

soffit_scene::serde_as_text!(Output);
