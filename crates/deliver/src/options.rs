//! Choices that only some formats or jobs have.

use std::ops::RangeInclusive;

use soffit_scene::{FrameRate, Headphones, ParseError, Playback, Timecode};

use crate::{Effort, Error, FoldDownFile, IamfSettings, PmdSettings, Programme, Rule};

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
    /// How players are to fold the master down. Where this is silent, the input's own settings stay.
    /// Renders and fold-downs have this downmix to 5.1 and these trims.
    pub playback: Playback,
    /// Where the picture begins after any leader, in the input's own timecode or on the host's ruler.
    pub first_frame_of_action: Option<Timecode>,
    /// For a render, the loudness to bring it to.
    pub normalise: Option<Normalisation>,
    /// For a render that is not normalised, the ceiling of a true-peak limiter, in dBTP.
    pub ceiling: Option<f64>,
    /// For a render, the name of the one group that it is to hold.
    pub group: Option<String>,
    /// Whether renders and fold-downs take the input's downmix and trims where `playback` is silent.
    /// Otherwise they are direct there, with no trims.
    pub folds_as_stated: bool,
    /// For binaural, the mode of the sounds that state none.
    pub headphones: Headphones,
    /// What some fold-downs of an export hold. Each must have the path of one of its targets.
    pub fold_downs: Vec<FoldDownFile>,
}

/// The ceilings that a limiter can have, in dBTP.
pub(crate) const CEILINGS: RangeInclusive<f64> = -20.0..=0.0;

pub(crate) fn check_ceiling(ceiling: f64) -> Result<(), ParseError> {
    if CEILINGS.contains(&ceiling) {
        return Ok(());
    }
    let (least, most) = CEILINGS.into_inner();
    Err(ParseError(format!(
        "the limiter's ceiling cannot be {ceiling}: use {least} to {most} dBTP"
    )))
}

impl Options {
    /// Whether it has any settings for players.
    pub fn instructs_players(&self) -> bool {
        self.playback != Playback::default() || self.first_frame_of_action.is_some()
    }

    /// Puts the settings for players into a programme, over its own.
    pub(crate) fn instruct_players(&self, programme: &mut Programme) -> Result<(), Error> {
        self.playback.check()?;
        programme.intent.playback = self.playback.or(&programme.intent.playback);
        if let Some(action) = self.first_frame_of_action {
            let frames = action_in(programme, action, programme.frames())?;
            let timing = programme.timing;
            // It is counted from the first sample, which need not be on the edge of a frame.
            let offset = programme.labelling.start_offset as f64 / f64::from(timing.sample_rate);
            let seconds = timing.seconds(frames) - offset;
            programme.intent.first_frame_of_action = Some(seconds.max(0.0));
        }
        Ok(())
    }
}

/// How many frames of a programme come before its first frame of action. That must be one of its
/// frames, of which there are `length` if that is known.
pub(crate) fn action_in(
    programme: &Programme,
    action: Timecode,
    length: Option<u64>,
) -> Result<u64, Error> {
    let start = programme.timecode(0);
    let end = length.map(|length| programme.timecode(length));
    frames_to_action(action, start, end, programme.timing.frame_rate)
}

/// How many frames of a range come before its first frame of action, which must be in it.
pub(crate) fn frames_to_action(
    action: Timecode,
    start: Timecode,
    end: Option<Timecode>,
    rate: FrameRate,
) -> Result<u64, Error> {
    let frame = action
        .frame(rate)
        .map_err(|error| Error::Refused(format!("the first frame of action: {error}")))?;
    let outside = |edge: String| {
        Error::Refused(format!(
            "the first frame of action, {action}, is outside the range, which {edge}"
        ))
    };
    if let Some(end) = end
        && frame >= end.frame(rate)?
    {
        return Err(outside(format!("ends at {end}")));
    }
    let frames_before = frame.checked_sub(start.frame(rate)?);
    frames_before.ok_or_else(|| outside(format!("starts at {start}")))
}

/// A gain that brings a render to a loudness, and a limiter after it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Normalisation {
    /// Integrated loudness, in LUFS.
    pub target: f64,
    /// The highest true peak, in dBTP.
    pub ceiling: f64,
}
