//! IAB frames into a file.

use std::fs::File;
use std::io::{self, Write};

use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate};

use super::Sink;
use crate::{Format, Programme};

pub(super) struct IabSink {
    encoder: Encoder,
    file: File,
    /// Bytes of whole frames in the file.
    whole: u64,
    failed: bool,
}

impl IabSink {
    pub fn new(format: Format, programme: &Programme, file: File) -> io::Result<Self> {
        let pcm = format == Format::Imf || programme.timing.frame_rate == FrameRate::Fps23_976;
        let coding = if pcm { Coding::Pcm } else { Coding::Dlc };
        let encoder = Encoder::new(programme.timing, programme.bits, coding).map_err(io::Error::other)?;
        Ok(Self { encoder, file, whole: 0, failed: false })
    }

    fn put(&mut self, coded: Option<soffit_iab::Frame>) -> io::Result<()> {
        let Some(coded) = coded else { return Ok(()) };
        let bytes = coded.to_bytes().map_err(io::Error::other)?;
        if let Err(error) = self.file.write_all(&bytes) {
            self.failed = true;
            self.file.set_len(self.whole)?;
            return Err(error);
        }
        self.whole += bytes.len() as u64;
        Ok(())
    }
}

impl Sink for IabSink {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let coded = self.encoder.push(frame).map_err(io::Error::other)?;
        self.put(coded)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let last = self.encoder.finish().filter(|_| !self.failed);
        self.put(last)
    }
}
