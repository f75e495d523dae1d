//! What is known of a mix that is to be judged.

use std::collections::BTreeSet;

use soffit_loudness::DeliveryTally;
use soffit_scene::{ElementId, FrameRate};

use crate::{Format, Programme};

/// The levels of one presentation in 5.1. Any that is not known is absent.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Levels {
    /// The presentation's name.
    pub presentation: String,
    /// Integrated loudness, in LUFS.
    pub integrated: Option<f64>,
    /// Loudness range, in LU.
    pub range: Option<f64>,
    /// The estimate of dialogue loudness, in LUFS.
    pub dialogue_estimate: Option<f64>,
    /// The share of the time in which the dialogue sounds, from 0 to 100.
    pub speech_percent: Option<f64>,
    /// Leq(m) over the whole length, in dB.
    pub leq_m: Option<f64>,
    /// Leq(m) from the first sound to the last, in dB.
    pub leq_m_first_to_last: Option<f64>,
    /// True peak, in dBTP.
    pub true_peak: Option<f64>,
    /// The true peak of its Lo/Ro fold-down, in dBTP.
    pub stereo_true_peak: Option<f64>,
    /// The power of the LFE above 400 Hz, over all its power, in dB.
    pub lfe_treble: Option<f64>,
}

impl From<&DeliveryTally> for Levels {
    fn from(tally: &DeliveryTally) -> Self {
        Self {
            integrated: tally.programme().integrated(),
            range: tally.programme().range(),
            dialogue_estimate: tally.dialogue_estimate(),
            speech_percent: tally.speech_share().map(|share| 100.0 * share),
            leq_m: tally.leq_m(),
            leq_m_first_to_last: tally.leq_m_first_to_last(),
            true_peak: tally.programme().true_peak(),
            ..Self::default()
        }
    }
}

/// What is known of a mix. A rule that needs more is [not checked](super::Outcome::NotChecked).
#[derive(Debug, Clone)]
pub struct Facts<'a> {
    pub(super) programme: &'a Programme,
    /// A file that is no master has none.
    pub(super) format: Option<Format>,
    /// Its format in words, or else its kind of file.
    pub(super) kind: String,
    /// Whether it is free of departures from the profile that its format stands for.
    pub(super) keeps_to_format: bool,
    pub(super) sample_rate: u32,
    pub(super) bits: u32,
    /// A file need not state one.
    pub(super) frame_rate: Option<FrameRate>,
    pub(super) has_dialogue: bool,
    /// One for each presentation that is judged.
    pub(super) levels: Vec<Levels>,
    /// The beds and objects that are known never to sound.
    pub(super) silent: BTreeSet<ElementId>,
    /// Whether all its audio was measured, so that a level is absent only for want of sound.
    pub(super) is_measured: bool,
}

impl<'a> Facts<'a> {
    /// Those of a programme that is yet to be written in a format.
    pub fn planned(programme: &'a Programme, format: Format) -> Self {
        let timing = programme.timing;
        Self {
            programme,
            format: Some(format),
            kind: format.to_string(),
            keeps_to_format: true,
            sample_rate: format.sample_rate_for(timing.sample_rate),
            bits: programme.bits,
            frame_rate: Some(timing.frame_rate),
            has_dialogue: !programme.dialogue().is_empty(),
            levels: vec![Levels::default()],
            silent: BTreeSet::new(),
            is_measured: false,
        }
    }

    /// These, with what a meter has read so far.
    #[must_use]
    pub fn with_levels(mut self, levels: Levels) -> Self {
        self.levels = vec![levels];
        self
    }
}
