//! The write stage puts frames in a file, and takes a digest of all that it puts there.

use std::io;
use std::path::{Path, PathBuf};

use soffit_scene::Frame;

use super::digest::{Comparison, Digest};
use crate::formats::{InputFrame, Writer};
use crate::{Error, Programme};

pub(super) struct WriteStage {
    writer: Box<dyn Writer>,
    digest: Digest,
    path: PathBuf,
}

impl WriteStage {
    pub fn new(
        writer: Box<dyn Writer>,
        comparison: Comparison,
        programme: &Programme,
        path: &Path,
    ) -> Self {
        Self {
            writer,
            digest: Digest::new(programme, comparison),
            path: path.to_owned(),
        }
    }

    /// What the file holds.
    pub fn programme(&self) -> &Programme {
        self.digest.programme()
    }

    /// How many frames it has been given.
    pub fn frames(&self) -> u64 {
        self.digest.frames()
    }

    /// Codes frames and appends them.
    pub fn write(&mut self, frames: Vec<Frame>) -> Result<(), Error> {
        for frame in &frames {
            self.digest.add(frame);
        }
        let written = self.writer.write_all(frames);
        written.map_err(|unwritten| self.error(unwritten.frames, unwritten.cause))
    }

    /// Appends a frame as the input coded it.
    pub fn copy(&mut self, frame: &InputFrame) -> Result<(), Error> {
        self.digest.add(&frame.scene);
        let copied = self.writer.copy(&frame.coded);
        copied.map_err(|cause| self.error(1, cause))
    }

    /// Completes the file, and gives the digest that it must read back to.
    pub fn finish(self) -> Result<Digest, Error> {
        match self.writer.finish() {
            Ok(()) => Ok(self.digest),
            Err(cause) => Err(Error::write(&self.path, cause)),
        }
    }

    /// The error for a write after which so many frames are not in the file.
    fn error(&self, unwritten: usize, cause: io::Error) -> Error {
        let whole_frames = self.frames().saturating_sub(unwritten as u64);
        let at = self.programme().timecode(whole_frames);
        Error::write(&self.path, format!("at {at}: {cause}"))
    }
}
