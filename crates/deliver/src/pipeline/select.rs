//! The select stage keeps one presentation, or one group.

use soffit_scene::{Frame, Presentation};

use super::{Log, Note, PipelineStage};
use crate::conform::Kind;
use crate::programme::Stem;
use crate::{Error, Programme};

pub(super) struct Selector {
    chosen: Presentation,
    programme: Programme,
    notes: Vec<Note>,
}

impl Selector {
    /// Leaves out the other presentations, and whatever plays only in those.
    pub fn new(input: &Programme, chosen: &Presentation) -> Self {
        let mut notes = Vec::new();
        if input.cast.presentations.len() > 1 {
            notes.push(Note::new(Kind::Presentation, format!("{:?}", chosen.name)));
        }
        Self {
            chosen: chosen.clone(),
            programme: input.select(chosen),
            notes,
        }
    }

    /// Picks from a conformed scene what a fold-down plays. The fold-down has the words and the list
    /// of changes of its master, so those stay as they are.
    pub fn for_fold_down(input: &Programme, chosen: &Presentation) -> Self {
        Self {
            chosen: chosen.clone(),
            programme: input.clone(),
            notes: Vec::new(),
        }
    }
}

impl PipelineStage for Selector {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, _: &mut Log) -> Result<Vec<Frame>, Error> {
        self.chosen.select(&mut frame);
        Ok(vec![frame])
    }

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

/// Silences all but one group.
pub(super) struct StemSelector {
    pub stem: Stem,
    pub programme: Programme,
}

impl PipelineStage for StemSelector {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, _: &mut Log) -> Result<Vec<Frame>, Error> {
        self.stem.isolate(&mut frame);
        Ok(vec![frame])
    }
}
