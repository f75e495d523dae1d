//! The loudness of one presentation's 5.1 render.

use serde::Serialize;
use soffit_loudness::Meter;
use soffit_render::{Layout, Renderer};
use soffit_scene::{Frame, Presentation};

use crate::Programme;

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

pub(crate) struct PresentationMeter {
    /// Without one, it measures everything.
    presentation: Option<Presentation>,
    renderer: Renderer,
    pub meter: Meter,
}

pub(super) fn hundredths(value: f64) -> Option<f64> {
    value
        .is_finite()
        .then(|| (value * 100.0).round() / 100.0 + 0.0)
}

impl PresentationMeter {
    /// One for each presentation, or one for everything.
    pub fn each(programme: &Programme) -> Vec<Self> {
        let (all, timing) = (&programme.cast.presentations, programme.timing);
        let meter = |presentation| Self {
            presentation,
            renderer: Renderer::new(Layout::L5_1, timing),
            meter: Meter::new(timing.sample_rate, Layout::L5_1.speakers()),
        };
        all.iter()
            .cloned()
            .map(Some)
            .chain(all.is_empty().then_some(None))
            .map(meter)
            .collect()
    }

    /// Takes the first `len` samples of the next frame.
    pub fn add(&mut self, frame: &Frame, len: usize) {
        let mut feeds = self.renderer.render_where(frame, |member| {
            self.presentation
                .as_ref()
                .is_none_or(|own| own.members.contains(&member))
        });
        soffit_simd::vectorised!(for feed in &mut feeds {
            feed.iter_mut()
                .for_each(|sample| *sample = if sample.is_finite() { *sample } else { 0.0 });
        });
        self.meter.add(&feeds, len);
    }

    pub fn loudness(&self) -> Loudness {
        let tally = self.meter.tally();
        let [integrated, range, true_peak] = [tally.integrated(), tally.range(), tally.true_peak()]
            .map(|figure| figure.and_then(hundredths));
        Loudness {
            integrated,
            range,
            true_peak,
        }
    }

    pub fn measured(&self) -> Option<Measured> {
        let Presentation {
            number,
            name,
            language,
            ..
        } = self.presentation.clone()?;
        Some(Measured {
            number,
            name,
            language,
            loudness: self.loudness(),
        })
    }
}
