//! Reads a file through for its facts.

use std::collections::BTreeSet;

use soffit_loudness::Meter;
use soffit_render::filter::{BUTTERWORTH_Q, Biquad};
use soffit_render::{Layout, lo_ro};
use soffit_scene::{ElementId, Frame, FrameRate, sample};

use super::{Facts, Levels};
use crate::programme::ROOM;
use crate::report::PresentationMeter;
use crate::{Container, Error, Format, Hints, Input, Profile, Programme, Stage, UNWATCHED, Watch};

/// The LFE's place among the feeds of 5.1.
const LFE: usize = 3;
/// An LFE that is low-passed at 150 Hz or lower has little power above this.
const TREBLE_HERTZ: f64 = 400.0;
/// An LFE whose peak is no higher than this, -80 dBFS, holds only dither.
const DITHER_PEAK: f32 = 1e-4;
/// How a reader's note starts if the file's samples are wider than a programme's.
const WIDE_SAMPLES: &str = "32-bit and float samples";

impl<'a> Facts<'a> {
    /// Those of a file, whose scan gave `programme`. This reads all its audio.
    pub fn measure(input: &Input, programme: &'a Programme, watch: Watch) -> Result<Self, Error> {
        input.require_audio()?;
        let sample_rate = programme.timing.sample_rate;
        let mut meters = Vec::new();
        for surround in PresentationMeter::each(programme) {
            meters.push(LevelMeter::new(surround, sample_rate));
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

        let mut levels = Vec::new();
        for (meter, presentation) in meters.into_iter().zip(programme.presentations()) {
            levels.push(meter.finish(presentation.name));
        }
        let format = format_of(input);
        let is_wide = programme
            .notes
            .iter()
            .any(|(_, note)| note.starts_with(WIDE_SAMPLES));
        Ok(Self {
            programme,
            format,
            kind: format.map_or(input.container().to_string(), |format| format.to_string()),
            sample_rate,
            bits: if is_wide { 32 } else { programme.bits },
            frame_rate: stated_frame_rate(input, programme),
            has_dialogue: !programme.dialogue().is_empty(),
            levels,
            silent,
            is_measured: true,
        })
    }
}

fn format_of(input: &Input) -> Option<Format> {
    match input.container() {
        Container::Iab => Some(Format::Iab),
        Container::Mxf if input.own_profile() == Some(Profile::Imf) => Some(Format::Imf),
        Container::Mxf => Some(Format::Cinema),
        Container::Adm => Some(Format::Adm),
        Container::Pmd => Some(Format::Pmd),
        Container::Iamf | Container::Mp4 => Some(Format::Iamf),
        _ => None,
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

/// Measures one presentation as a report does, and its Lo/Ro and its LFE too.
struct LevelMeter {
    surround: PresentationMeter,
    stereo: Meter,
    treble_filters: [Biquad; 2],
    lfe_peak: f32,
    lfe_energy: f64,
    treble_energy: f64,
}

impl LevelMeter {
    fn new(surround: PresentationMeter, sample_rate: u32) -> Self {
        Self {
            surround,
            stereo: Meter::new(sample_rate, Layout::Stereo.speakers()),
            treble_filters: [Biquad::high_pass(TREBLE_HERTZ, BUTTERWORTH_Q, sample_rate); 2],
            lfe_peak: 0.0,
            lfe_energy: 0.0,
            treble_energy: 0.0,
        }
    }

    fn add(&mut self, frame: &Frame, len: usize) {
        let mut feeds = self.surround.add(frame, len);
        let mut left = vec![0.0; len];
        let mut right = vec![0.0; len];
        lo_ro(&feeds, [&mut left, &mut right]);
        self.stereo.add(&[left, right], len);

        let lfe = &mut feeds[LFE][..len];
        self.lfe_peak = self.lfe_peak.max(sample::peak(lfe));
        self.lfe_energy += energy(lfe);
        for filter in &mut self.treble_filters {
            filter.filter(lfe);
        }
        self.treble_energy += energy(lfe);
    }

    fn finish(mut self, presentation: String) -> Levels {
        self.surround.meter.finish();
        let treble_share = self.treble_energy / self.lfe_energy;
        Levels {
            presentation,
            stereo_true_peak: self.stereo.tally().true_peak(),
            lfe_treble: (self.lfe_peak > DITHER_PEAK).then(|| 10.0 * treble_share.log10()),
            ..Levels::from(self.surround.meter.tally())
        }
    }
}

fn energy(samples: &[f32]) -> f64 {
    samples
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum()
}
