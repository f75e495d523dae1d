//! Writes a WAV file with PMD bursts on its last channels.
//!
//! Loudness is known only at the end, and so is which objects ever move. The bursts are then
//! written again with those.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use soffit_pmd::payload::{self, Identity};
use soffit_pmd::{Follower, Grid, Model, Scheduler};
use soffit_scene::{Frame, Timing, sample};
use soffit_wav::{Encoding, Spec};
use uuid::Uuid;

use super::{SAMPLE_RATE, model, timecode};
use crate::formats::Writer;
use crate::report::PresentationMeter;
use crate::{Error, Loudness, PmdSettings, Programme};

const SAMPLE_BITS: u32 = 24;
const SAMPLE_BYTES: usize = 3;

/// The type of a content id that is a UUID (Professional Metadata Specification, Table 27).
const CONTENT_ID_IS_UUID: u16 = 0;
/// The loudness practice that is not indicated.
const NO_PRACTICE: u16 = 0;
/// The `corr_type` of loudness that was not corrected in real time.
const CORRECTED_AS_A_FILE: u16 = 0;
/// The `lra_practice` of EBU Tech 3342, from its second version on.
const RANGE_OF_EBU_TECH_3342: u16 = 1;
/// The largest loudness range that can be coded, in tenths of a loudness unit.
const LARGEST_RANGE: f64 = 1023.0;

pub(super) struct PmdWriter {
    wav: soffit_wav::Writer<File>,
    timing: Timing,
    grid: Grid,
    /// The first frame, counted from 00:00:00:00.
    start: u64,
    is_drop_frame: bool,
    settings: PmdSettings,
    /// The model of the latest frame.
    model: Model,
    scheduler: Scheduler,
    /// One for each presentation.
    meters: Vec<PresentationMeter>,
    frames_written: u64,
}

impl PmdWriter {
    /// `asset_id` identifies the content, unless the settings give an id for that.
    pub fn new(
        programme: &Programme,
        settings: &PmdSettings,
        title: &str,
        asset_id: Uuid,
        file: File,
    ) -> io::Result<Self> {
        let grid = Grid(programme.timing.frame_rate);
        let has_wrapped = grid.timestamp(programme.start) / grid.timestamp(1) != programme.start;
        if has_wrapped {
            return Err(io::Error::other(format!(
                "PMD counts time only to about 39 hours, so it cannot start at {}",
                programme.timecode(0)
            )));
        }
        let mut model = model::describe(programme, title);
        let given_id = settings.coded_content_id().map_err(io::Error::other)?;
        let (id_type, id) = given_id.unwrap_or((CONTENT_ID_IS_UUID, asset_id.into_bytes().into()));
        model.identity = Some(Identity {
            content_id_type: Some(id_type),
            content_id: Some(id),
            ..Identity::default()
        });
        if let Some(why) = model.first_error(None, &|_| true) {
            return Err(io::Error::other(why));
        }

        let spec = Spec {
            channels: settings.tracks,
            sample_rate: SAMPLE_RATE,
            encoding: Encoding::Integer(SAMPLE_BITS),
        };
        let wav =
            soffit_wav::Writer::new(file, spec, programme.samples).map_err(io::Error::other)?;
        Ok(Self {
            wav,
            timing: programme.timing,
            grid,
            start: programme.start,
            is_drop_frame: programme.is_drop_frame(),
            settings: settings.clone(),
            model,
            scheduler: Scheduler::new(grid, settings.width()),
            meters: PresentationMeter::each(programme),
            frames_written: 0,
        })
    }

    /// The channels that carry the bursts of the next frame.
    fn burst_channels(&mut self, frame: &Frame) -> io::Result<Vec<Vec<f32>>> {
        let index = self.frames_written;
        let sub_blocks = self.timing.sub_blocks(index as i64);
        model::move_objects(&mut self.model, &frame.objects, sub_blocks, index == 0);
        if let Some(identity) = &mut self.model.identity {
            identity.timestamp = self.grid.timestamp(self.start + index);
        }
        let scheduled = self.scheduler.frame(&self.model, index);
        let words = scheduled.map_err(io::Error::other)?;

        // At 1001 rates a video frame may start one sample before the scene's, within its guard.
        let samples_early = self.timing.frame_start(index as i64) as u64 - self.grid.start(index);
        let width = self.settings.width();
        let words = &words[samples_early as usize * width..];
        let mut channels = Vec::new();
        for channel in 0..width {
            let its_words = words[channel..].iter().step_by(width);
            let samples = its_words.map(|&word| sample::to_float(word, SAMPLE_BITS));
            channels.push(samples.collect());
        }
        Ok(channels)
    }

    /// Gives the model what was measured, and the settings that depend on it.
    fn add_measurements(&mut self) -> Result<(), Error> {
        let practice = self.settings.practice_code()?;
        for (presentation, meter) in (1..).zip(&self.meters) {
            let measured = meter.loudness();
            let loudness = coded_loudness(presentation, practice, &measured);
            self.model.loudness.push(loudness);
            if let Some(encoding) = self.settings.encoding(presentation, measured.integrated)? {
                self.model.encodings.push(encoding);
            }
        }
        let presentations = self.meters.len();
        let frame_rate = self.timing.frame_rate;
        if let Some(turnaround) = self.settings.turnaround(frame_rate, presentations)? {
            self.model.turnarounds.push(turnaround);
        }
        Ok(())
    }
}

impl Writer for PmdWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let len = self.timing.frame_len(self.frames_written as i64);
        let burst_channels = self.burst_channels(&frame)?;
        for meter in &mut self.meters {
            meter.add(&frame, len);
        }
        let tracks = frame.tracks.into_iter();
        let mut channels: Vec<Vec<f32>> = tracks.map(|track| track.samples).collect();
        // Spare channels are left empty, which is written as silence.
        channels.resize(self.settings.tracks - self.settings.width(), Vec::new());
        channels.extend(burst_channels);
        self.wav.write(&channels, len)?;
        self.frames_written += 1;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.add_measurements().map_err(io::Error::other)?;
        timecode::write(
            &mut self.wav,
            self.settings.tracks,
            self.timing,
            self.start,
            self.is_drop_frame,
        )?;
        let file = self.wav.finish()?;
        rewrite_bursts(
            file,
            &self.model,
            &self.settings,
            self.grid,
            self.frames_written,
        )
    }
}

fn coded_loudness(presentation: u16, practice: u16, measured: &Loudness) -> payload::Loudness {
    let mut coded = payload::Loudness {
        presentation,
        practice,
        rel_gated: measured.integrated.map(payload::Loudness::level),
        max_true_peak: measured.true_peak.map(payload::Loudness::level),
        ..Default::default()
    };
    if practice != NO_PRACTICE {
        coded.corr_type = Some(CORRECTED_AS_A_FILE);
    }
    if let Some(range) = measured.range {
        coded.lra = Some((10.0 * range).round().min(LARGEST_RANGE) as u16);
        coded.lra_practice = Some(RANGE_OF_EBU_TECH_3342);
    }
    coded
}

/// Replaces the bursts of a finished file. Each frame keeps its time and its objects' places, which
/// are read back from the file, and takes all else from `final_model`.
fn rewrite_bursts(
    mut file: File,
    final_model: &Model,
    settings: &PmdSettings,
    grid: Grid,
    frames: u64,
) -> io::Result<()> {
    let audio_start = start_of_audio(&mut file)?;
    let width = settings.width();
    // A row is one sample of every channel.
    let row_bytes = SAMPLE_BYTES * settings.tracks;
    let bursts_in_row = row_bytes - SAMPLE_BYTES * width;

    let mut follower = Follower::default();
    let mut scheduler = Scheduler::new(grid, width);
    let mut model = final_model.clone();
    for index in 0..frames {
        let frame_start = SeekFrom::Start(audio_start + grid.start(index) * row_bytes as u64);
        let mut bytes = vec![0; grid.len(index) * row_bytes];
        file.seek(frame_start)?;
        file.read_exact(&mut bytes)?;

        let burst_samples: Vec<&mut [u8]> = bytes
            .chunks_mut(row_bytes)
            .flat_map(|row| row[bursts_in_row..].chunks_mut(SAMPLE_BYTES))
            .collect();
        let old_words: Vec<i32> = burst_samples.iter().map(|bytes| word_of(bytes)).collect();
        follower
            .frame(&old_words, grid.start(index), width)
            .map_err(io::Error::other)?;

        model.objects.clone_from(&follower.model.objects);
        model.updates.clone_from(&follower.model.updates);
        model.identity.clone_from(&follower.model.identity);
        for (object, at_end) in model.objects.iter_mut().zip(&final_model.objects) {
            object.dynamic = at_end.dynamic;
        }

        let new_words = scheduler.frame(&model, index).map_err(io::Error::other)?;
        for (sample, word) in burst_samples.into_iter().zip(new_words) {
            sample.copy_from_slice(&word.to_le_bytes()[..SAMPLE_BYTES]);
        }
        file.seek(frame_start)?;
        file.write_all(&bytes)?;
    }
    Ok(())
}

/// The offset of a WAV file's first sample.
fn start_of_audio(file: &mut File) -> io::Result<u64> {
    file.rewind()?;
    let wav = soffit_wav::Reader::new(&*file).map_err(io::Error::other)?;
    let (offset, _size) = wav.find(b"data").ok_or(io::ErrorKind::InvalidData)?;
    Ok(offset)
}

/// The value of a little-endian sample. It is put in the high bytes so that the shift keeps its sign.
fn word_of(sample: &[u8]) -> i32 {
    i32::from_le_bytes([0, sample[0], sample[1], sample[2]]) >> 8
}
