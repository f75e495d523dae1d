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
        let (mut all, mut index) = ([Self::Binaural; _], 0);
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
        if let Self::Speakers(layout) = self {
            layout
        } else {
            Layout::Stereo
        }
        .speakers()
    }
}

/// Fills `outputs` with Lo and Ro of the feeds of 5.1: centre and surrounds at -3 dB, and no LFE.
pub fn lo_ro(feeds: &[impl AsRef<[f32]>], outputs: [&mut [f32]; 2]) {
    for (side, output) in outputs.into_iter().enumerate() {
        let [front, centre, surround] = [side, 2, 4 + side].map(|index| feeds[index].as_ref());
        for (at, sample) in output.iter_mut().enumerate() {
            *sample = front[at] + FRAC_1_SQRT_2 * (centre[at] + surround[at]);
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
        let text = if text.eq_ignore_ascii_case("loro") {
            "lo/ro"
        } else {
            text
        };
        text.parse()
            .map(Self::Speakers)
            .or_else(|_| ParseError::choose("layout", text, &Self::ALL))
    }
}
