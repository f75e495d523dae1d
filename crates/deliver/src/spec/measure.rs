//! Reads a file through for its facts.

use std::collections::BTreeSet;

use soffit_loudness::Meter;
use soffit_render::filter::{BUTTERWORTH_Q, Biquad};
use soffit_render::{Fold, Layout, Output, Renderer};
use soffit_scene::{ElementId, Finding, Frame, FrameRate, sample};

use super::{Facts, Levels};
use crate::programme::ROOM;
use crate::report::PresentationMeter;
use crate::{Error, Hints, Input, Programme, Stage, UNWATCHED, Watch};

/// The LFE's place among the feeds of 5.1.
const LFE: usize = 3;
/// An LFE that is low-passed at 150 Hz or lower has little power above this.
const TREBLE_HERTZ: f64 = 400.0;
/// An LFE whose peak is no higher than this, -80 dBFS, holds only dither.
const DITHER_PEAK: f32 = 1e-4;
/// How a reader's note starts if the file's samples are wider than a programme's.
const WIDE_SAMPLES: &str = "32-bit and float samples";
/// The clause of a finding about an ADM file that is not the kind of master that the format `adm` is.
const MASTER_PROFILE: &str = "Dolby Atmos master profile";

impl<'a> Facts<'a> {
    /// Those of a file, whose scan gave `programme` and whose validation gave `findings`. This
    /// reads all its audio.
    pub fn measure(
        input: &Input,
        programme: &'a Programme,
        findings: &[Finding],
        watch: Watch,
    ) -> Result<Self, Error> {
        input.require_audio()?;
        let mut meters = Vec::new();
        let direct_meters = PresentationMeter::each(programme);
        for (direct, presentation) in direct_meters.into_iter().zip(programme.presentations()) {
            meters.push(LevelMeter::new(direct, presentation.name, programme));
        }
        let mut silent = programme.members();
        let mut frame_index = 0;
        input.each_frame(Stage::Checking, watch, |frame| {
            for meter in &mut meters {
                meter.add(&frame, programme.samples_in(frame_index));
            }
            remove_sounding(&frame, &mut silent);
            frame_index += 1;
            Ok(())
        })?;

        let format = input.format();
        let is_departure = |finding: &Finding| finding.clause == MASTER_PROFILE;
        let is_wide = programme
            .notes
            .iter()
            .any(|(_, note)| note.starts_with(WIDE_SAMPLES));
        Ok(Self {
            programme,
            format,
            kind: format.map_or(input.container().to_string(), |format| format.to_string()),
            keeps_to_format: !findings.iter().any(is_departure),
            sample_rate: programme.timing.sample_rate,
            bits: if is_wide { 32 } else { programme.bits },
            frame_rate: stated_frame_rate(input, programme),
            has_dialogue: !programme.dialogue().is_empty(),
            levels: meters.into_iter().map(LevelMeter::finish).collect(),
            silent,
            is_measured: true,
        })
    }
}

/// A file that states no rate is cut at 24 fps, which must not pass for its own.
fn stated_frame_rate(input: &Input, programme: &Programme) -> Option<FrameRate> {
    let rate = programme
        .labelling
        .made_for
        .unwrap_or(programme.timing.frame_rate);
    if rate != FrameRate::default() || input.own_profile().is_some() {
        return Some(rate);
    }
    // A file that has a rate of its own keeps it, however it is asked to be cut.
    let hints = Hints {
        frame_rate: Some(FrameRate::Fps25),
        channels: None,
    };
    let recut = Input::open_with(input.path(), &hints)
        .ok()?
        .scan(UNWATCHED)
        .ok()?;
    let kept = recut.labelling.made_for.unwrap_or(recut.timing.frame_rate);
    (kept == rate && !input.is_premixed()).then_some(rate)
}

/// Takes out the beds and objects that can be heard in a frame.
fn remove_sounding(frame: &Frame, silent: &mut BTreeSet<ElementId>) {
    let sounds = |track| {
        frame
            .samples(track)
            .is_some_and(|samples| !sample::is_silent(samples))
    };
    for bed in &frame.beds {
        if let Some((version, _)) = bed.select(ROOM)
            && version.channels.iter().any(|entry| sounds(entry.track))
        {
            silent.remove(&ElementId::Bed(bed.id));
        }
    }
    for object in &frame.objects {
        if let Some(version) = object.select(ROOM)
            && version.pans.iter().any(|pan| pan.gain > 0.0)
            && sounds(version.track)
        {
            silent.remove(&ElementId::Object(object.id));
        }
    }
}

/// Measures a fold-down, with the downmix and the trims that the master asks for.
struct FoldMeter {
    renderer: Renderer,
    meter: Meter,
}

impl FoldMeter {
    fn new(output: Output, programme: &Programme) -> Self {
        let fold = Fold::of_playback(output, &programme.intent.playback);
        Self {
            renderer: Renderer::folding(fold, &programme.intent, programme.timing),
            meter: Meter::new(programme.timing.sample_rate, output.channels()),
        }
    }
}

/// Measures one presentation: its loudness as a report does, and its peaks as listeners get them.
struct LevelMeter {
    name: String,
    direct: PresentationMeter,
    /// There is none if it would be the direct render again.
    surround: Option<FoldMeter>,
    stereo: FoldMeter,
    treble_filters: [Biquad; 2],
    lfe_peak: f32,
    lfe_energy: f64,
    treble_energy: f64,
}

impl LevelMeter {
    fn new(direct: PresentationMeter, name: String, programme: &Programme) -> Self {
        let surround = Output::Speakers(Layout::L5_1);
        let is_folded =
            Fold::of_playback(surround, &programme.intent.playback) != Fold::direct(surround);
        let sample_rate = programme.timing.sample_rate;
        Self {
            name,
            direct,
            surround: is_folded.then(|| FoldMeter::new(surround, programme)),
            stereo: FoldMeter::new(Output::LoRo, programme),
            treble_filters: [Biquad::high_pass(TREBLE_HERTZ, BUTTERWORTH_Q, sample_rate); 2],
            lfe_peak: 0.0,
            lfe_energy: 0.0,
            treble_energy: 0.0,
        }
    }

    fn add(&mut self, frame: &Frame, len: usize) {
        for fold in self.surround.iter_mut().chain([&mut self.stereo]) {
            let feeds = fold
                .renderer
                .render_where(frame, |element| self.direct.plays(element));
            fold.meter.add(&feeds, len);
        }
        let mut feeds = self.direct.add(frame, len);
        let lfe = &mut feeds[LFE][..len];
        self.lfe_peak = self.lfe_peak.max(sample::peak(lfe));
        self.lfe_energy += energy(lfe);
        for filter in &mut self.treble_filters {
            filter.filter(lfe);
        }
        self.treble_energy += energy(lfe);
    }

    fn finish(mut self) -> Levels {
        self.direct.meter.finish();
        let mut levels = Levels::from(self.direct.meter.tally());
        levels.presentation = self.name;
        if let Some(surround) = &self.surround {
            levels.true_peak = surround.meter.tally().true_peak();
        }
        levels.stereo_true_peak = self.stereo.meter.tally().true_peak();
        if self.lfe_peak > DITHER_PEAK {
            levels.lfe_treble = Some(10.0 * (self.treble_energy / self.lfe_energy).log10());
        }
        levels
    }
}

fn energy(samples: &[f32]) -> f64 {
    samples
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum()
}
