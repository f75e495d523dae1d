//! What every stage before the writer has in common.

use soffit_scene::Frame;

use super::Log;
use crate::conform::Kind;
use crate::{Error, Programme};

/// One step on the way to a file. It takes the frames of one programme, in order and from the first,
/// and gives those of the next.
pub(crate) trait PipelineStage: Send {
    /// The stream that comes out.
    fn programme(&self) -> &Programme;

    /// Takes the next frame, and gives those that are ready. What it changes goes into the log.
    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error>;

    /// Gives the frames that it still holds after the last one has come in.
    fn flush(&mut self) -> Result<Vec<Frame>, Error> {
        Ok(Vec::new())
    }

    /// How many seconds of its input become one second of its output.
    fn speed(&self) -> f64 {
        1.0
    }

    /// What it changes from start to end.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }
}

/// Any stage.
pub(crate) type BoxedStage = Box<dyn PipelineStage>;

/// A change that applies to the whole of a file.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Note {
    pub kind: Kind,
    /// What is changed.
    pub subject: String,
    /// How.
    pub message: &'static str,
}

impl Note {
    /// A note in the usual words for its kind.
    pub fn new(kind: Kind, subject: impl Into<String>) -> Self {
        Self {
            kind,
            subject: subject.into(),
            message: kind.text(),
        }
    }
}

/// A stage with further notes, on changes that take no work in the frames.
pub(crate) struct Noted {
    /// Without one, the frames pass as they are.
    stage: Option<BoxedStage>,
    /// The stream that goes in.
    input: Programme,
    notes: Vec<Note>,
}

impl Noted {
    pub fn boxed(input: Programme, stage: Option<BoxedStage>, notes: Vec<Note>) -> BoxedStage {
        Box::new(Self {
            stage,
            input,
            notes,
        })
    }
}

impl PipelineStage for Noted {
    fn programme(&self) -> &Programme {
        match &self.stage {
            Some(stage) => stage.programme(),
            None => &self.input,
        }
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        match &mut self.stage {
            Some(stage) => stage.process(frame, log),
            None => Ok(vec![frame]),
        }
    }

    fn flush(&mut self) -> Result<Vec<Frame>, Error> {
        match &mut self.stage {
            Some(stage) => stage.flush(),
            None => Ok(Vec::new()),
        }
    }

    fn speed(&self) -> f64 {
        self.stage.as_ref().map_or(1.0, |stage| stage.speed())
    }

    fn notes(&self) -> Vec<Note> {
        let mut notes = self.notes.clone();
        if let Some(stage) = &self.stage {
            notes.extend(stage.notes());
        }
        notes
    }
}
