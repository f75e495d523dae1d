//! The output of `extract` and `render`, which is not a master and gets no report.

use std::fs::File;
use std::io::BufWriter;

use soffit_wav::{Spec, Writer};

use crate::files::{self, Destination};
use crate::formats::wav::Labels;
use crate::{Error, Programme};

/// A WAV file as long as a programme, which gets its name when it is whole.
pub(super) struct WavOutput {
    destination: Destination,
    writer: Writer<BufWriter<File>>,
}

impl WavOutput {
    pub fn new(destination: Destination, spec: Spec, programme: &Programme) -> Result<Self, Error> {
        let file = destination.file();
        let file = file.map_err(|error| destination.error(error))?;
        let buffered = BufWriter::with_capacity(1 << 16, file);
        let writer = Writer::new(buffered, spec, programme.samples);
        Ok(Self {
            writer: writer.map_err(|error| destination.error(error))?,
            destination,
        })
    }

    /// Appends so many samples of each channel. An empty channel is silence.
    pub fn write(&mut self, channels: &[Vec<f32>], count: usize) -> Result<(), Error> {
        let written = self.writer.write(channels, count);
        written.map_err(|error| self.destination.error(error))
    }

    /// Says where the programme starts and what its channels are, and gives the file its name.
    pub fn finish(mut self, labels: Labels, programme: &Programme) -> Result<(), Error> {
        let labelled = labels.write(&mut self.writer, programme);
        labelled.map_err(|error| self.destination.error(error))?;
        let finished = self.writer.finish();
        finished.map_err(|error| self.destination.error(error))?;
        files::settle_take(&mut [&mut self.destination]);
        self.destination.commit()
    }
}
