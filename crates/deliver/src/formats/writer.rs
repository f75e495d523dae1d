//! What a format is given to start a file, and what it gives back.

use std::fmt::Display;
use std::fs::File;
use std::io;

use soffit_scene::Frame;
use uuid::Uuid;

use crate::conform::Kind;
use crate::files::Destination;
use crate::pipeline::{BoxedStage, Comparison, Note, Recipe};
use crate::{Error, Options, Programme, Target};

/// A file that is to be started.
pub(crate) struct Output<'a> {
    pub target: &'a Target,
    pub destination: &'a Destination,
    /// The stream as it is after conforming.
    pub programme: &'a Programme,
    pub options: &'a Options,
    /// For a fold-down or main sound, how it is rendered.
    pub recipe: Option<&'a Recipe>,
    /// A new id, for the kinds of file that have one.
    pub id: Uuid,
}

impl Output<'_> {
    /// A handle for writing it.
    pub fn file(&self) -> Result<File, Error> {
        let file = self.destination.file();
        file.map_err(|error| self.destination.error(error))
    }

    /// The programme's title, or else the file's name.
    pub fn title(&self) -> String {
        if let Some(title) = &self.programme.tags.title {
            return title.clone();
        }
        let name = self.target.path.file_stem().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }

    /// The change for a file that has no place for a title. One that the file's name repeats is no loss.
    pub fn lost_title(&self) -> Vec<Note> {
        let title = self.title();
        let name = self.target.path.file_name().unwrap_or_default();
        if name.to_string_lossy().starts_with(&title) {
            return Vec::new();
        }
        vec![Note::new(Kind::NotCarried, format!("the title {title:?}"))]
    }

    /// The error for a target whose container is not one of its format's.
    pub fn wrong_container(&self) -> Error {
        self.error("its format does not go with this kind of file")
    }

    /// The error for a file that cannot be started.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::write(&self.target.path, cause)
    }
}

/// A file that has been started.
pub(crate) struct Opened {
    /// A stage that only this kind of file has. For a file of channels, it renders the scene to those.
    pub renderer: Option<BoxedStage>,
    pub writer: Box<dyn Writer>,
    /// What must be the same when the file is read back.
    pub comparison: Comparison,
}

impl Opened {
    /// A file that holds the beds and objects themselves.
    pub fn for_scene(writer: impl Writer + 'static) -> Self {
        Self {
            renderer: None,
            writer: Box::new(writer),
            comparison: Comparison::Scene,
        }
    }
}

/// A write that failed.
pub(crate) struct Unwritten {
    /// How many of the frames that it was given are not in the file.
    pub frames: usize,
    pub cause: io::Error,
}

/// A file being written.
pub(crate) trait Writer: Send {
    /// Appends a frame.
    fn write(&mut self, frame: Frame) -> io::Result<()>;

    /// Appends frames, which a writer may code side by side.
    fn write_all(&mut self, frames: Vec<Frame>) -> Result<(), Unwritten> {
        let count = frames.len();
        for (index, frame) in frames.into_iter().enumerate() {
            self.write(frame).map_err(|cause| Unwritten {
                frames: count - index,
                cause,
            })?;
        }
        Ok(())
    }

    /// Appends a frame that is coded already.
    fn copy(&mut self, _coded: &[u8]) -> io::Result<()> {
        Err(io::Error::other(
            "this kind of file cannot take coded frames as they are",
        ))
    }

    /// Completes the file. After a failed `write` it leaves the whole frames before that readable.
    fn finish(self: Box<Self>) -> io::Result<()>;
}
