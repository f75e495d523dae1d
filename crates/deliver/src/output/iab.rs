//! IAB frames into a bare stream or a track file.

use std::fs::File;
use std::io::{self, Write};

use soffit_iab::dlc::Effort;
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Timecode};

use super::Sink;
use crate::{Format, Programme};

pub(super) struct IabSink {
    encoder: Encoder,
    file: File,
    wrapper: Option<soffit_mxf::Writer<File>>,
    /// Whether the size of a frame is limited.
    cinema: bool,
    /// The next frame, counted from 00:00:00:00.
    frame: u64,
    /// Bytes of whole frames in a bare stream.
    whole: u64,
    failed: bool,
}

impl IabSink {
    pub fn new(
        format: Format,
        effort: Effort,
        programme: &Programme,
        track_file: Option<soffit_mxf::Description>,
        file: File,
    ) -> io::Result<Self> {
        let pcm = format == Format::Imf || programme.timing.frame_rate == FrameRate::Fps23_976;
        let coding = if pcm { Coding::Pcm } else { Coding::Dlc };
        let encoder = Encoder::with_effort(programme.timing, programme.bits, coding, effort)
            .map_err(io::Error::other)?;
        let wrapper = track_file
            .map(|description| soffit_mxf::Writer::new(file.try_clone()?, description))
            .transpose()?;
        Ok(Self {
            encoder,
            file,
            wrapper,
            cinema: format == Format::Cinema,
            frame: programme.start,
            whole: 0,
            failed: false,
        })
    }

    fn put(&mut self, coded: soffit_iab::Frame) -> io::Result<()> {
        let bytes = coded.to_bytes().map_err(io::Error::other)?;
        // Two segment headers, then an ElementID and the seven bytes of an ElementSize this large.
        let (size, rate) = (
            bytes.len().saturating_sub(coded.preamble.len() + 18),
            coded.timing.frame_rate,
        );
        let limit = soffit_iab::frame_limit(rate);
        if self.cinema && size > limit {
            let at = Timecode::of_frame(self.frame, rate);
            return Err(io::Error::other(format!(
                "the frame at {at} takes {size} bytes, and ST 429-18 allows {limit}: too many tracks are loud noise there, which does not compress"
            )));
        }
        self.copy(&bytes)
    }
}

impl Sink for IabSink {
    fn copy(&mut self, bytes: &[u8]) -> io::Result<()> {
        let written = match &mut self.wrapper {
            Some(wrapper) => wrapper.write(bytes),
            None => self.file.write_all(bytes),
        };
        if let Err(error) = written {
            self.failed = true;
            self.file.set_len(
                self.wrapper
                    .as_ref()
                    .map_or(self.whole, soffit_mxf::Writer::whole_bytes),
            )?;
            return Err(error);
        }
        (self.frame, self.whole) = (self.frame + 1, self.whole + bytes.len() as u64);
        Ok(())
    }

    fn write(&mut self, frame: Frame) -> io::Result<()> {
        self.write_all(vec![frame]).map_err(|(_, error)| error)
    }

    fn write_all(&mut self, frames: Vec<Frame>) -> Result<(), (usize, io::Error)> {
        let count = frames.len();
        let coded = self
            .encoder
            .push_all(frames)
            .map_err(|error| (count, io::Error::other(error)))?;
        (1..=coded.len())
            .rev()
            .zip(coded)
            .try_for_each(|(left, coded)| self.put(coded).map_err(|error| (left, error)))
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        let last = self.encoder.finish().filter(|_| !self.failed);
        last.into_iter().try_for_each(|coded| self.put(coded))?;
        self.wrapper
            .map_or(Ok(()), |wrapper| wrapper.finish().map(drop))
    }
}
