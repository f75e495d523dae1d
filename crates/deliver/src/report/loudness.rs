//! The loudness of one presentation's 5.1 render.

use serde::Serialize;
use soffit_loudness::DeliveryMeter;
use soffit_render::{Layout, Renderer};
use soffit_scene::{ElementId, Frame, Presentation};

use super::dialogue::DialogueSum;
use crate::{Error, Input, Programme, Stage, Watch};

/// ITU-R BS.1770 measures. Each is absent if there is too little sound for it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Loudness {
    /// Integrated loudness, in LUFS.
    pub integrated: Option<f64>,
    /// Loudness range (EBU Tech 3342), in LU.
    pub range: Option<f64>,
    /// The highest true peak of any channel, in dBTP.
    pub true_peak: Option<f64>,
}

/// What deliveries are judged by besides [`Loudness`]. Each is absent if there is too little sound
/// for it.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct DeliveryLoudness {
    /// The loudness of the mix while its dialogue sounds, in LUFS. It is an estimate: it goes by
    /// [`Programme::dialogue`], and not by Dolby's speech detector.
    pub dialogue_estimate: Option<f64>,
    /// The share of the time in which the dialogue sounds. It is absent if no source is dialogue.
    pub speech_percent: Option<f64>,
    /// Leq(m) of ISO 21727 over the whole length, in dB.
    pub leq_m: Option<f64>,
    /// Leq(m) from the first sound to the last, without sync pops, as TASA measures a trailer.
    pub leq_m_first_to_last: Option<f64>,
}

/// One presentation of a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// Its number.
    pub number: u32,
    /// Its name.
    pub name: String,
    /// Its language.
    pub language: Option<String>,
    /// The loudness of its 5.1 render.
    pub loudness: Loudness,
    /// The dialogue loudness and Leq(m) of that render.
    pub delivery_loudness: DeliveryLoudness,
}

/// Renders one presentation to 5.1, and measures that.
pub(crate) struct PresentationMeter {
    /// Without one, it measures everything.
    presentation: Option<Presentation>,
    renderer: Renderer,
    dialogue: DialogueSum,
    pub meter: DeliveryMeter,
}

/// A figure as a report gives it, if it is a number.
pub(crate) fn hundredths(value: f64) -> Option<f64> {
    // Adding zero turns -0 into 0.
    let rounded = (value * 100.0).round() / 100.0 + 0.0;
    value.is_finite().then_some(rounded)
}

/// Without a presentation, everything plays.
fn is_in(presentation: Option<&Presentation>, element: ElementId) -> bool {
    presentation.is_none_or(|presentation| presentation.members.contains(&element))
}

impl PresentationMeter {
    /// One for each presentation, or one for everything.
    pub fn each(programme: &Programme) -> Vec<Self> {
        let timing = programme.timing;
        let all_dialogue = programme.dialogue();
        let meter_for = |presentation: Option<&Presentation>| {
            let dialogue = match presentation {
                Some(presentation) => &all_dialogue & &presentation.members,
                None => all_dialogue.clone(),
            };
            Self {
                presentation: presentation.cloned(),
                renderer: Renderer::new(Layout::L5_1, timing),
                dialogue: DialogueSum::new(dialogue, timing),
                meter: DeliveryMeter::new(timing.sample_rate),
            }
        };
        let presentations = &programme.cast.presentations;
        if presentations.is_empty() {
            return vec![meter_for(None)];
        }
        presentations.iter().map(Some).map(meter_for).collect()
    }

    /// Takes the first `len` samples of the next frame, and gives the frame's 5.1 render.
    pub fn add(&mut self, frame: &Frame, len: usize) -> Vec<Vec<f32>> {
        let plays = |element| is_in(self.presentation.as_ref(), element);
        let mut feeds = self.renderer.render_where(frame, plays);
        // One sample that is not a number would stay in the meter's filters for good.
        soffit_simd::vectorised!(for feed in &mut feeds {
            for sample in feed.iter_mut() {
                *sample = if sample.is_finite() { *sample } else { 0.0 };
            }
        });
        self.meter.add(&feeds, self.dialogue.next(frame), len);
        feeds
    }

    /// Whether it measures a bed or object.
    pub fn plays(&self, element: ElementId) -> bool {
        is_in(self.presentation.as_ref(), element)
    }

    pub fn loudness(&self) -> Loudness {
        let tally = self.meter.tally().programme();
        Loudness {
            integrated: tally.integrated().and_then(hundredths),
            range: tally.range().and_then(hundredths),
            true_peak: tally.true_peak().and_then(hundredths),
        }
    }

    /// Ends the programme.
    pub fn delivery_loudness(&mut self) -> DeliveryLoudness {
        self.meter.finish();
        let tally = self.meter.tally();
        let speech_share = tally.speech_share().filter(|_| self.dialogue.has_sources());
        DeliveryLoudness {
            dialogue_estimate: tally.dialogue_estimate().and_then(hundredths),
            speech_percent: speech_share.and_then(|share| hundredths(100.0 * share)),
            leq_m: tally.leq_m().and_then(hundredths),
            leq_m_first_to_last: tally.leq_m_first_to_last().and_then(hundredths),
        }
    }

    /// Its line of a report, if it measures a presentation.
    pub fn measured(&mut self) -> Option<Measured> {
        let presentation = self.presentation.clone()?;
        Some(self.measured_as(&presentation))
    }

    fn measured_as(&mut self, presentation: &Presentation) -> Measured {
        Measured {
            number: presentation.number,
            name: presentation.name.clone(),
            language: presentation.language.clone(),
            loudness: self.loudness(),
            delivery_loudness: self.delivery_loudness(),
        }
    }
}

impl Input {
    /// Reads all its audio, and gives the loudness of each presentation of its `programme`. A file
    /// of one mix has one, which is called `Main`.
    pub fn loudness(&self, programme: &Programme, watch: Watch) -> Result<Vec<Measured>, Error> {
        self.require_audio()?;
        let mut meters = PresentationMeter::each(programme);
        let mut frame_index = 0;
        self.each_frame(Stage::Checking, watch, |frame| {
            let len = programme.samples_in(frame_index);
            for meter in &mut meters {
                meter.add(&frame, len);
            }
            frame_index += 1;
            Ok(())
        })?;
        let mut measured = Vec::new();
        for (presentation, meter) in programme.presentations().iter().zip(&mut meters) {
            measured.push(meter.measured_as(presentation));
        }
        Ok(measured)
    }
}
