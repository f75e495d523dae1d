//! Whole jobs from file to file.

mod convert;
mod extract;
mod recover;
mod render;

use std::fs::File;
use std::io::BufWriter;

pub use convert::{Conversion, convert, convert_with};
pub use extract::extract;
pub use recover::recover;
pub use render::{Rendered, Rendition, render, render_with};
use soffit_wav::{Spec, Writer};

use crate::files::Destination;
use crate::{Error, Programme};

/// A WAV file as long as a programme, which gets its name when it is whole.
struct Wav {
    destination: Destination,
    writer: Writer<BufWriter<File>>,
}

impl Wav {
    fn new(destination: Destination, spec: Spec, programme: &Programme) -> Result<Self, Error> {
        let file = destination
            .file()
            .map_err(|error| destination.error(error))?;
        let file = BufWriter::with_capacity(1 << 16, file);
        Ok(Self {
            writer: Writer::new(file, spec, programme.samples)
                .map_err(|error| destination.error(error))?,
            destination,
        })
    }

    fn write(&mut self, channels: &[Vec<f32>], count: usize) -> Result<(), Error> {
        self.writer
            .write(channels, count)
            .map_err(|error| self.destination.error(error))
    }

    fn finish(mut self) -> Result<(), Error> {
        self.writer
            .finish()
            .map_err(|error| self.destination.error(error))?;
        crate::files::settle_take(&mut [&mut self.destination]);
        self.destination.commit()
    }
}
