//! What can be asked of any format. The answers come from its [`Definition`].

use std::fmt;
use std::str::FromStr;

use soffit_iab::Profile;
use soffit_scene::{FrameRate, ParseError, Timing};

use super::{Definition, Format, Menu};
use crate::{Container, Delivery, Error, Options};

impl Format {
    pub(crate) fn definition(self) -> &'static Definition {
        self.deliverable().definition()
    }

    /// What it is for, in a few words.
    pub fn purpose(self) -> &'static str {
        self.definition().purpose
    }

    /// Whether its files have groups, a first frame of action, and all the settings for players.
    pub fn carries_intent(self) -> bool {
        self.definition().has_intent
    }

    /// The ending of its usual file.
    pub fn extension(self) -> &'static str {
        self.definition().files[0].ending
    }

    /// Every ending that its files can have, the usual one first.
    pub fn extensions(self) -> impl Iterator<Item = &'static str> {
        self.definition().files.iter().map(|file| file.ending)
    }

    /// The ending of its files of one kind, if it has those.
    pub(crate) fn extension_for(self, container: Container) -> Option<&'static str> {
        let mut files = self.definition().files.iter();
        Some(files.find(|file| file.container == container)?.ending)
    }

    /// The most objects beside a 7.1.2 bed (ST 2098-2 C.1, RDD 57 8.1.4).
    pub fn object_limit(self, sample_rate: u32) -> usize {
        if self.sample_rate_for(sample_rate) == 96_000 {
            54
        } else {
            118
        }
    }

    /// Whether it has this frame rate.
    pub fn has_frame_rate(self, rate: FrameRate) -> bool {
        (self.definition().has_frame_rate)(rate)
    }

    /// Whether a main sound track file can go with it.
    pub fn has_main_sound(self) -> bool {
        self.definition().has_main_sound
    }

    /// Whether its audio is coded by DLC, for which there is a choice of [`Effort`](crate::Effort).
    pub fn has_effort(self) -> bool {
        self.definition().has_effort
    }

    /// Whether its files state a language.
    pub fn has_language(self) -> bool {
        self.definition().has_language
    }

    /// Whether its files state the version of the work, and what kind of mix they hold.
    pub fn has_version_and_content(self) -> bool {
        self.definition().has_version_and_content
    }

    /// The settings that only it has, as they are in a delivery.
    pub fn menus(self, delivery: &Delivery) -> Vec<Menu> {
        self.deliverable().menus(delivery)
    }

    /// Whether its files have only so many tracks, so that objects may be rendered into a bed.
    pub fn has_track_budget(self) -> bool {
        self.definition().has_track_budget
    }

    /// Whether it keeps all of an object's pan values.
    pub fn keeps_every_pan_value(self) -> bool {
        self.definition().strictness == 0
    }

    /// Whether a master holds every presentation, and not just the chosen one.
    pub fn carries_presentations(self, options: &Options) -> bool {
        self.deliverable().carries_presentations(options)
    }

    /// Whether speech is stored apart from the rest, so that the two must not share a bed.
    pub fn separates_speech(self, options: &Options) -> bool {
        self.deliverable().separates_speech(options)
    }

    /// The sample rate at which it carries audio of any rate.
    pub fn sample_rate_for(self, sample_rate: u32) -> u32 {
        if sample_rate > 64_000 && self.definition().has_96_khz {
            96_000
        } else {
            48_000
        }
    }

    /// The frame rate at which it carries a programme of any rate.
    pub fn frame_rate_for(self, wanted: FrameRate) -> FrameRate {
        if self.has_frame_rate(wanted) {
            return wanted;
        }
        let sub_blocks_per_second = |rate: FrameRate| rate.nominal() * rate.sub_blocks() as u32;
        // Best is a rate whose sub blocks fall where the wanted ones do, then the nearest rate,
        // and then a whole one.
        let distance = |&rate: &FrameRate| {
            let moves_sub_blocks = sub_blocks_per_second(rate) != sub_blocks_per_second(wanted);
            let difference = rate.nominal().abs_diff(wanted.nominal());
            (moves_sub_blocks, difference, !is_whole(rate))
        };
        let nearest = self.frame_rates().into_iter().min_by_key(distance);
        nearest.unwrap_or_default()
    }

    /// Its frame rates, slowest first.
    pub fn frame_rates(self) -> Vec<FrameRate> {
        let mut rates = FrameRate::EVERY.to_vec();
        rates.retain(|&rate| self.has_frame_rate(rate));
        rates.sort_by_key(|&rate| (rate.nominal(), is_whole(rate)));
        rates
    }

    /// Refuses a frame rate or sample rate that it lacks.
    pub fn check(self, timing: Timing) -> Result<(), Error> {
        let Timing {
            sample_rate,
            frame_rate,
        } = timing;
        if !self.has_frame_rate(frame_rate) {
            let mut rates: Vec<String> =
                self.frame_rates().iter().map(ToString::to_string).collect();
            let last = rates.pop().unwrap_or_default();
            return Err(Error::Refused(format!(
                "{self} has no {frame_rate} fps: use {} or {last}",
                rates.join(", ")
            )));
        }
        if self.sample_rate_for(sample_rate) != sample_rate {
            return Err(Error::Refused(format!(
                "{self} cannot carry audio at {sample_rate} Hz"
            )));
        }
        Ok(())
    }

    /// The rules that a file of this format is checked against.
    pub fn profiles(self) -> &'static [Profile] {
        self.definition().profiles
    }
}

/// Whether a rate is one such as 24, and not one such as 23.976.
fn is_whole(rate: FrameRate) -> bool {
    let (_, denominator) = rate.ratio();
    denominator == 1
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.definition().name)
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("format", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Format);
