//! Lines up the stages for one file, and runs frames through them.

use soffit_scene::{Diagnostic, Frame, Playback};

use super::conform::{Conformer, PanConformer};
use super::count::SampleCount;
use super::digest::Digest;
use super::select::{Selector, StemSelector};
use super::write::WriteStage;
use super::{BoxedStage, Log, Note, Plan, Recipe, retime};
use crate::conform::Kind;
use crate::files::Destination;
use crate::formats::{self, InputFrame, Output};
use crate::{Change, Container, Error, Options, Programme, Report, Summary, Target};

/// What a chain is to make.
pub(super) struct Order<'a> {
    pub target: &'a Target,
    pub destination: &'a Destination,
    pub plan: &'a Plan,
    pub options: &'a Options,
    /// For a file that is not a master, how it is rendered.
    pub recipe: Option<&'a Recipe>,
    /// Whether the frames go into the file as the input coded them, past every stage.
    pub copies: bool,
}

/// A stage, and the count of what has left it.
struct CountedStage {
    stage: BoxedStage,
    count: SampleCount,
}

/// The stages before the writer.
struct Stages {
    /// The count of what has come into the first.
    input: SampleCount,
    list: Vec<CountedStage>,
    /// The stream that leaves the last.
    programme: Programme,
    /// What becomes of the input's timecode.
    timecode_notes: Vec<Note>,
}

impl Stages {
    fn new(input: &Programme, origin: i64) -> Self {
        Self {
            input: SampleCount::new("input", input, origin),
            list: Vec::new(),
            programme: input.clone(),
            timecode_notes: Vec::new(),
        }
    }

    /// Adds a stage whose frames are on the grid of those that it takes.
    fn add(&mut self, name: &'static str, stage: BoxedStage) {
        let last_count = self.list.last().map_or(&self.input, |last| &last.count);
        self.add_from(last_count.origin(), name, stage);
    }

    /// Adds a stage whose first frame has this number on its grid.
    fn add_from(&mut self, origin: i64, name: &'static str, stage: BoxedStage) {
        self.programme = stage.programme().clone();
        let count = SampleCount::new(name, &self.programme, origin);
        self.list.push(CountedStage { stage, count });
    }

    /// Adds the stages that give the stream the file's rates, and gives it the file's timecode.
    fn add_retiming(&mut self, order: &Order) -> Result<(), Error> {
        let plan = order.plan;
        let before = self.programme.clone();
        let timing = plan.timing(order.target.format, before.timing)?;
        let frame_for_frame = order.options.frame_for_frame;
        for retimer in retime::stages(&before, plan.origin, timing, frame_for_frame)? {
            self.add_from(0, "retime", Box::new(retimer));
        }
        if let Some(timecode) = plan.timecode {
            self.programme.set_timecode(timecode)?;
        } else {
            for message in self.programme.timecode_changes(&before) {
                self.note_timecode(Kind::FrameRate, message);
            }
        }
        let deliverable = order.target.format.deliverable();
        if let Some(message) = deliverable.lack_of_timecode(order.target.container)
            && self.programme.start != 0
        {
            self.note_timecode(Kind::NotCarried, message);
        }
        Ok(())
    }

    fn note_timecode(&mut self, kind: Kind, message: &'static str) {
        self.timecode_notes.push(Note {
            kind,
            subject: format!("timecode {}", self.programme.timecode(0)),
            message,
        });
    }

    /// Adds the stages that give a fold-down its scene.
    fn add_up_to_rendering(&mut self, recipe: &Recipe, order: &Order) -> Result<(), Error> {
        // The recipe has what is needed of these, so they must not be listed as lost.
        self.programme.intent.playback = Playback::default();
        if let Some(stem) = recipe.stem.clone() {
            let programme = self.programme.clone();
            self.add("select", Box::new(StemSelector { stem, programme }));
        }
        let format = order.target.format;
        if format.carries_intent() || !recipe.needs_settings(&self.programme) {
            return self.add_up_to_conforming(order);
        }
        // Arranging the scene for this format would merge beds, and lose the settings of each sound.
        let wanted = order.options.presentation.as_deref();
        if let Some(chosen) = self.programme.cast.choose(wanted)? {
            self.add("select", Box::new(Selector::new(&self.programme, chosen)));
        }
        self.add_retiming(order)?;
        let conformer = PanConformer {
            limits: &format.definition().limits,
            programme: self.programme.clone(),
        };
        self.add("conform", Box::new(conformer));
        Ok(())
    }

    /// Adds the stages that give the target's format a scene that it can carry.
    fn add_up_to_conforming(&mut self, order: &Order) -> Result<(), Error> {
        let format = order.target.format;
        let cast = self.programme.cast.clone();
        let chosen = cast.choose(order.options.presentation.as_deref())?;
        // Under a track budget, what a fold-down plays depends on all of its master's presentations.
        let keeps_every_presentation = if order.target.is_master() {
            format.carries_presentations(order.options)
        } else {
            format.has_track_budget()
        };

        if let Some(chosen) = chosen
            && !keeps_every_presentation
        {
            self.add("select", Box::new(Selector::new(&self.programme, chosen)));
        }
        if !format.definition().names_presentations {
            self.programme.cast.presentations.clear();
        }
        self.add_retiming(order)?;
        if order.copies {
            return Ok(());
        }
        let deliverable = format.deliverable();
        if let Some(arranger) = deliverable.arrange(&self.programme, order.options)? {
            self.add("conform", arranger);
        }
        let conformer = Conformer::new(&format.definition().limits, &self.programme);
        self.add("conform", Box::new(conformer));

        // Conforming may number the presentations anew, but it keeps their order.
        let place = cast.presentations.iter().position(|at| Some(at) == chosen);
        if let Some(place) = place
            && keeps_every_presentation
            && !order.target.is_master()
        {
            let conformed = &self.programme.cast.presentations[place];
            let selector = Selector::for_fold_down(&self.programme, conformed);
            self.add("select", Box::new(selector));
        }
        Ok(())
    }
}

/// Runs one frame through some stages, and adds what leaves the last to `ready`.
fn run(
    stages: &mut [CountedStage],
    frame: Frame,
    log: &mut Log,
    ready: &mut Vec<Frame>,
) -> Result<(), Error> {
    let Some((first, rest)) = stages.split_first_mut() else {
        ready.push(frame);
        return Ok(());
    };
    log.frame = first.count.next_frame();
    for frame in first.stage.process(frame, log)? {
        first.count.add(&frame)?;
        run(rest, frame, log, ready)?;
    }
    Ok(())
}

/// The way from the input's frames into one file.
pub(super) struct Chain {
    stages: Stages,
    write: WriteStage,
    copies: bool,
    /// Changes that apply from start to end.
    notes: Vec<Note>,
    /// Changes that apply to some frames.
    log: Log,
    /// What the user should know of this file, besides the warnings of its programme.
    warnings: Vec<Diagnostic>,
}

impl Chain {
    pub fn new(input: &Programme, order: &Order) -> Result<Self, Error> {
        let target = order.target;
        let mut stages = Stages::new(input, order.plan.origin);
        let mut warnings = Vec::new();
        if let Some(recipe) = order.recipe {
            stages.add_up_to_rendering(recipe, order)?;
            warnings.clone_from(&recipe.warnings);
        } else {
            stages.add_up_to_conforming(order)?;
        }

        let output = Output {
            target,
            destination: order.destination,
            programme: &stages.programme,
            options: order.options,
            recipe: order.recipe,
            id: uuid::Uuid::new_v4(),
        };
        let mut notes = Vec::new();
        // A fold-down is the same kind of file, whatever the format that it is conformed to.
        let opened = if target.container == Container::Wav {
            formats::wav::open_fold_down(&output)?
        } else {
            notes = target.format.deliverable().text_changes(&output);
            target.format.deliverable().open(&output)?
        };
        if let Some(renderer) = opened.renderer {
            stages.add("render", renderer);
        }

        for (subject, message) in &input.notes {
            notes.push(Note {
                kind: Kind::Input,
                subject: subject.clone(),
                message,
            });
        }
        notes.append(&mut stages.timecode_notes);
        for counted in &stages.list {
            notes.extend(counted.stage.notes());
        }
        let programme = &stages.programme;
        Ok(Self {
            write: WriteStage::new(opened.writer, opened.comparison, programme, &target.path),
            stages,
            copies: order.copies,
            notes,
            log: Log::default(),
            warnings,
        })
    }

    /// How many frames have reached the file.
    pub fn frames(&self) -> u64 {
        self.write.frames()
    }

    /// Takes the next frames.
    pub fn push(&mut self, frames: Vec<InputFrame>) -> Result<(), Error> {
        let mut ready = Vec::new();
        for frame in frames {
            self.stages.input.add(&frame.scene)?;
            if self.copies {
                self.write.copy(&frame)?;
            } else {
                run(
                    &mut self.stages.list,
                    frame.scene,
                    &mut self.log,
                    &mut ready,
                )?;
            }
        }
        if self.copies {
            return Ok(());
        }
        self.write.write(ready)
    }

    /// Writes what the stages still hold.
    pub fn flush(&mut self) -> Result<(), Error> {
        if self.copies {
            return Ok(());
        }
        let mut ready = Vec::new();
        let mut remaining = self.stages.list.as_mut_slice();
        while let Some((first, rest)) = remaining.split_first_mut() {
            for frame in first.stage.flush()? {
                first.count.add(&frame)?;
                run(rest, frame, &mut self.log, &mut ready)?;
            }
            remaining = rest;
        }
        self.write.write(ready)
    }

    /// After flushing, fails unless all that went into each stage has come out of it.
    pub fn check_counts(&self) -> Result<(), Error> {
        if self.copies {
            return Ok(());
        }
        let mut before = &self.stages.input;
        for counted in &self.stages.list {
            counted.count.check_against(before, counted.stage.speed())?;
            before = &counted.count;
        }
        Ok(())
    }

    /// Completes the file, and tells the report what it holds and what was changed.
    pub fn finish(mut self, report: &mut Report) -> Result<Digest, Error> {
        let programme = self.write.programme();
        let ruler = programme.ruler();
        let last_frame = self.frames().saturating_sub(1);
        report.summary = Some(Summary::new(programme, self.frames()));

        // The command gives neighbours with the same words one line.
        self.notes.sort_by_key(|note| note.message);
        for note in self.notes {
            report.changes.push(Change {
                kind: note.kind,
                subject: note.subject,
                message: note.message.to_owned(),
                first: programme.timecode(0),
                last: programme.timecode(last_frame),
            });
        }
        for warning in self.stages.programme.warnings.iter().chain(&self.warnings) {
            report.add(warning.clone());
        }
        report.changes.extend(self.log.changes(&ruler));
        for clipping in self.log.clipping(&ruler) {
            report.add_clipping(clipping);
        }
        self.write.finish()
    }
}
