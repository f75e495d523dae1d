//! The loudness of one presentation's 5.1 render.

use serde::Serialize;
use soffit_loudness::Meter;
use soffit_render::{Layout, Renderer};
use soffit_scene::{Frame, Presentation};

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
}

/// Renders one presentation to 5.1, and measures that.
pub(crate) struct PresentationMeter {
    /// Without one, it measures everything.
    presentation: Option<Presentation>,
    renderer: Renderer,
    pub meter: Meter,
}

/// A figure as a report gives it, if it is a number.
pub(super) fn hundredths(value: f64) -> Option<f64> {
    // Adding zero turns -0 into 0.
    let rounded = (value * 100.0).round() / 100.0 + 0.0;
    value.is_finite().then_some(rounded)
}

impl PresentationMeter {
    /// One for each presentation, or one for everything.
    pub fn each(programme: &Programme) -> Vec<Self> {
        let timing = programme.timing;
        let meter_for = |presentation: Option<&Presentation>| Self {
            presentation: presentation.cloned(),
            renderer: Renderer::new(Layout::L5_1, timing),
            meter: Meter::new(timing.sample_rate, Layout::L5_1.speakers()),
        };
        let presentations = &programme.cast.presentations;
        if presentations.is_empty() {
            return vec![meter_for(None)];
        }
        presentations.iter().map(Some).map(meter_for).collect()
    }

    /// Takes the first `len` samples of the next frame.
    pub fn add(&mut self, frame: &Frame, len: usize) {
        let plays = |element| match &self.presentation {
            Some(presentation) => presentation.members.contains(&element),
            None => true,
        };
        let mut feeds = self.renderer.render_where(frame, plays);
        // One sample that is not a number would stay in the meter's filters for good.
        soffit_simd::vectorised!(for feed in &mut feeds {
            for sample in feed.iter_mut() {
                *sample = if sample.is_finite() { *sample } else { 0.0 };
            }
        });
        self.meter.add(&feeds, len);
    }

    pub fn loudness(&self) -> Loudness {
        let tally = self.meter.tally();
        Loudness {
            integrated: tally.integrated().and_then(hundredths),
            range: tally.range().and_then(hundredths),
            true_peak: tally.true_peak().and_then(hundredths),
        }
    }

    /// Its line of a report, if it measures a presentation.
    pub fn measured(&self) -> Option<Measured> {
        let presentation = self.presentation.as_ref()?;
        Some(self.measured_as(presentation))
    }

    fn measured_as(&self, presentation: &Presentation) -> Measured {
        Measured {
            number: presentation.number,
            name: presentation.name.clone(),
            language: presentation.language.clone(),
            loudness: self.loudness(),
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
        for (presentation, meter) in programme.presentations().iter().zip(&meters) {
            measured.push(meter.measured_as(presentation));
        }
        Ok(measured)
    }
}
