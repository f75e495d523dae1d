//! Writes IAB frames into a bare stream or a track file.

use std::fs::File;
use std::io::{self, Write};

use soffit_iab::{Coding, Encoder};
use soffit_mxf::Description;
use soffit_scene::{Frame, FrameRate, Timecode};

use super::Iab;
use crate::Error;
use crate::formats::{Output, Unwritten, Writer};

/// The bytes of a frame that ST 429-18 does not count, besides its preamble: two segment headers,
/// then an ElementID and the seven bytes of an ElementSize that is near the limit.
const UNCOUNTED_BYTES: usize = 18;

pub(super) struct IabWriter {
    encoder: Encoder,
    file: File,
    /// For a track file, the writer through which the frames go into `file`.
    wrapper: Option<soffit_mxf::Writer<File>>,
    limits_frame_size: bool,
    /// The next frame, counted from 00:00:00:00.
    next_frame: u64,
    /// The bytes of all whole frames so far, which is the length of a bare stream.
    whole_bytes: u64,
    has_failed: bool,
}

impl IabWriter {
    /// With a description it writes a track file.
    pub fn new(
        format: &Iab,
        output: &Output,
        description: Option<Description>,
    ) -> Result<Self, Error> {
        let programme = output.programme;
        // DLC has no block size for the 2002 samples of a frame at 23.976 fps.
        let coding = match programme.timing.frame_rate {
            FrameRate::Fps23_976 => Coding::Pcm,
            _ => format.coding,
        };
        let effort = output.options.effort;
        let encoder = Encoder::with_effort(programme.timing, programme.bits, coding, effort)
            .map_err(|error| output.error(error))?;
        let mut wrapper = None;
        if let Some(description) = description {
            let started = soffit_mxf::Writer::new(output.file()?, description);
            wrapper = Some(started.map_err(|error| output.error(error))?);
        }
        Ok(Self {
            encoder,
            file: output.file()?,
            wrapper,
            limits_frame_size: format.limits_frame_size,
            next_frame: programme.start,
            whole_bytes: 0,
            has_failed: false,
        })
    }

    fn append(&mut self, coded: &soffit_iab::Frame) -> io::Result<()> {
        let bytes = coded.to_bytes().map_err(io::Error::other)?;
        let uncounted = coded.preamble.len() + UNCOUNTED_BYTES;
        let size = bytes.len().saturating_sub(uncounted);
        let rate = coded.timing.frame_rate;
        let limit = soffit_iab::frame_limit(rate);
        if self.limits_frame_size && size > limit {
            let at = Timecode::of_frame(self.next_frame, rate);
            return Err(io::Error::other(format!(
                "the frame at {at} takes {size} bytes, and ST 429-18 allows {limit}: too many tracks are loud noise there, which does not compress"
            )));
        }
        self.copy(&bytes)
    }
}

impl Writer for IabWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let written = self.write_all(vec![frame]);
        written.map_err(|unwritten| unwritten.cause)
    }

    fn write_all(&mut self, frames: Vec<Frame>) -> Result<(), Unwritten> {
        let count = frames.len();
        let coded = self.encoder.push_all(frames).map_err(|error| Unwritten {
            frames: count,
            cause: io::Error::other(error),
        })?;
        for (index, frame) in coded.iter().enumerate() {
            self.append(frame).map_err(|cause| Unwritten {
                frames: coded.len() - index,
                cause,
            })?;
        }
        Ok(())
    }

    fn copy(&mut self, coded: &[u8]) -> io::Result<()> {
        let written = match &mut self.wrapper {
            Some(wrapper) => wrapper.write(coded),
            None => self.file.write_all(coded),
        };
        if let Err(error) = written {
            self.has_failed = true;
            // Half a frame is cut off again, so that what is left can be read to its end.
            let whole_bytes = match &self.wrapper {
                Some(wrapper) => wrapper.whole_bytes(),
                None => self.whole_bytes,
            };
            self.file.set_len(whole_bytes)?;
            return Err(error);
        }
        self.next_frame += 1;
        self.whole_bytes += coded.len() as u64;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        // The encoder holds back a frame. After a failure, writing it would leave a gap before it.
        if let Some(last) = self.encoder.finish()
            && !self.has_failed
        {
            self.append(&last)?;
        }
        if let Some(wrapper) = self.wrapper {
            wrapper.finish()?;
        }
        Ok(())
    }
}
