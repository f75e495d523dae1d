//! Writes a fold-down.

use std::fs::File;
use std::io;

use soffit_scene::Frame;
use soffit_wav::{Encoding, Spec};

use super::Labels;
use crate::formats::{Opened, Output, Writer};
use crate::pipeline::{Comparison, FoldDown};
use crate::{Error, Programme};

/// For files that end with the programme's last sample, without the last frame's padding.
pub(in crate::formats) struct FrameLengths {
    programme: Programme,
    next_frame: i64,
}

impl FrameLengths {
    pub fn new(programme: &Programme) -> Self {
        Self {
            programme: programme.clone(),
            next_frame: 0,
        }
    }

    /// Whether the next frame is one without padding.
    pub fn is_next_whole(&self) -> bool {
        let whole = self.programme.timing.frame_len(self.next_frame);
        self.programme.samples_in(self.next_frame) == whole
    }

    /// How many samples of the next frame go into the file.
    pub fn next(&mut self) -> usize {
        let samples = self.programme.samples_in(self.next_frame);
        self.next_frame += 1;
        samples
    }
}

/// Starts a file with one channel for each of its recipe's output.
pub(crate) fn open_fold_down(output: &Output) -> Result<Opened, Error> {
    let Some(recipe) = output.recipe else {
        return Err(output.error("a fold-down needs a layout"));
    };
    let programme = output.programme;
    let spec = Spec {
        channels: recipe.output().channels().len(),
        sample_rate: programme.timing.sample_rate,
        encoding: Encoding::Integer(24),
    };
    let fold_down = FoldDown::new(recipe, programme)?;
    let wav = soffit_wav::Writer::new(output.file()?, spec, programme.samples)
        .map_err(|error| output.error(error))?;
    let lengths = FrameLengths::new(programme);
    let labels = Labels::of_render(recipe.output()).with_particulars(recipe);
    Ok(Opened {
        renderer: Some(Box::new(fold_down)),
        writer: Box::new(WavWriter {
            wav,
            lengths,
            labels,
        }),
        comparison: Comparison::Tracks,
    })
}

struct WavWriter {
    wav: soffit_wav::Writer<File>,
    lengths: FrameLengths,
    labels: Labels,
}

impl Writer for WavWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let channels: Vec<_> = frame.tracks.iter().map(|track| &track.samples).collect();
        self.wav.write(&channels, self.lengths.next())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.labels.write(&mut self.wav, &self.lengths.programme)?;
        self.wav.finish()?;
        Ok(())
    }
}
