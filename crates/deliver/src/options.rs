//! Choices that only some formats or jobs have.

use crate::{Effort, IamfSettings, PmdSettings, Rule};

/// Choices that only some formats or jobs have. Start from the default, and set what differs.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Options {
    /// How hard DLC looks for the smallest form.
    pub effort: Effort,
    /// The name or number of the presentation for whatever holds a single mix; without it, the first.
    pub presentation: Option<String>,
    /// For a conversion, the presentations to make of an input that has only one mix.
    pub presentations: Vec<Rule>,
    /// How PMD is written.
    pub pmd: PmdSettings,
    /// How IAMF is written.
    pub iamf: IamfSettings,
    /// Whether a change between neighbouring frame rates, such as 23.976 and 24, changes the speed
    /// too, so that each frame keeps its sound.
    pub frame_for_frame: bool,
    /// For a render, the loudness to bring it to.
    pub normalise: Option<Normalisation>,
}

/// A gain that brings a render to a loudness, and a limiter after it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Normalisation {
    /// Integrated loudness, in LUFS.
    pub target: f64,
    /// The highest true peak, in dBTP.
    pub ceiling: f64,
}
