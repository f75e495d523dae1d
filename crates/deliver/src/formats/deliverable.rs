//! What a format must say and do for its files to be made.

use soffit_iab::Profile;
use soffit_scene::{Content, FrameRate, Intent, Pan};

use super::{Budget, Menu, Opened, Output};
use crate::conform::Conformed;
use crate::pipeline::conform::{KeptRoles, Reduced};
use crate::pipeline::{BoxedStage, Finished, Note, Noted};
use crate::{Container, Delivery, Error, Options, Programme, Report, Target};

/// What [`Deliverable::lack_of_timecode`] says where no other file has the start either.
pub(super) const NO_TIMECODE: &str =
    "this kind of file has no timecode, so the start is only in the report";

/// A format that masters are delivered in. The pipeline asks in the order of these methods.
pub(crate) trait Deliverable: Sync {
    /// What it is and what it can carry.
    fn definition(&self) -> &Definition;

    /// The settings of its own that an editor offers.
    fn menus(&self, _delivery: &Delivery) -> Vec<Menu> {
        Vec::new()
    }

    /// Refuses settings of its own that cannot be written at this rate with so many presentations.
    fn check_settings(
        &self,
        _options: &Options,
        _frame_rate: FrameRate,
        _presentations: usize,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// Whether a master holds every presentation, and not just the chosen one.
    fn carries_presentations(&self, _options: &Options) -> bool {
        false
    }

    /// Whether speech is stored apart from the rest, so that the two must not share a bed.
    fn separates_speech(&self, _options: &Options) -> bool {
        false
    }

    /// What gets a track, if its files have only so many.
    fn track_budget(
        &self,
        _programme: &Programme,
        _options: &Options,
    ) -> Result<Option<Budget>, Error> {
        Ok(None)
    }

    /// The parts of one of its files that an intent holds unread, in words. Other formats lose them.
    fn unread_parts(&self, _intent: &Intent) -> Vec<String> {
        Vec::new()
    }

    /// Whether a group's name is only what its files call a mix that has no groups.
    fn is_placeholder_group(&self, _name: &str) -> bool {
        false
    }

    /// The classes and headphone modes that its files keep, if they have no place for an intent.
    fn kept_roles(&self, _programme: &Programme, _options: &Options) -> Result<KeptRoles, Error> {
        Ok(KeptRoles::new())
    }

    /// The stage that fits a scene's beds and objects into those that the format has. It is `None`
    /// if the format takes any scene.
    fn arranger(&self, input: &Programme, options: &Options) -> Result<Option<BoxedStage>, Error>;

    /// That stage, after the groups and settings that the format lacks have been taken out and
    /// listed. It is the same for every format.
    fn arrange(&self, input: &Programme, options: &Options) -> Result<Option<BoxedStage>, Error> {
        let kept_roles = |programme: &Programme| self.kept_roles(programme, options);
        let Reduced { programme, notes } = Reduced::new(input, self.definition(), kept_roles)?;
        let arranger = self.arranger(&programme, options)?;
        Ok(Some(Noted::boxed(programme, arranger, notes)))
    }

    /// Starts a file.
    fn open(&self, output: &Output) -> Result<Opened, Error>;

    /// What a file changes in the programme's title, names and languages, apart from those that a
    /// stage lists.
    fn text_changes(&self, _output: &Output) -> Vec<Note> {
        Vec::new()
    }

    /// What becomes of a programme's start, for the user, if a master in this container has no timecode.
    fn lack_of_timecode(&self, _container: Container) -> Option<&'static str> {
        None
    }

    /// The files that go beside a good master in this container, apart from its report.
    fn side_files(&self, _container: Container) -> &'static [SideFile] {
        &[]
    }

    /// The rules that the frames of a file are held to when it is read back.
    fn profiles_for(&self, _target: &Target) -> &'static [Profile] {
        &[]
    }
}

/// The facts of a format.
pub(crate) struct Definition {
    /// What presets and the command call it.
    pub name: &'static str,
    /// What it is for, in a few words.
    pub purpose: &'static str,
    /// The kinds of file that it goes into, the usual one first.
    pub files: &'static [FileKind],
    /// What follows the name of a partial file in those of the working files beside it.
    pub working_suffixes: &'static [&'static str],
    /// Whether it has a frame rate.
    pub has_frame_rate: fn(FrameRate) -> bool,
    /// Whether it has 96 kHz as well as 48 kHz.
    pub has_96_khz: bool,
    /// The rules that its frames must meet.
    pub profiles: &'static [Profile],
    /// Whether a main sound track file can go with it.
    pub has_main_sound: bool,
    /// Whether its audio is coded by DLC, for which there is a choice of effort.
    pub has_effort: bool,
    /// Whether its files state a language.
    pub has_language: bool,
    /// Whether its files state the version of the work, and what kind of mix they hold.
    pub has_version_and_content: bool,
    /// Whether its files have groups, a first frame of action, and all the settings for players.
    pub has_intent: bool,
    /// Whether its files name their presentations, even if there is only one.
    pub names_presentations: bool,
    /// Whether its files have only so many tracks. Who gets one depends on every presentation.
    pub has_track_budget: bool,
    /// How much it takes from an object's pan values, as a rank among the formats. With 0, nothing.
    pub strictness: u8,
    /// What it can say of a bed or object.
    pub limits: SceneLimits,
}

/// A kind of file that a format goes into.
pub(crate) struct FileKind {
    /// The ending of its name, in lower case.
    pub ending: &'static str,
    /// What kind it is.
    pub container: Container,
    /// Whether this ending means this format when the user names none.
    pub implies_format: bool,
}

/// What a format can say of a bed or object. The conform stage holds each frame to this.
pub(crate) struct SceneLimits {
    /// The nearest pan values that it has. The audio thread calls this, so it must not allocate.
    pub nearest_pan: fn(&Pan) -> Conformed,
    /// The nearest name that it has, or `None` if this one fits.
    pub nearest_name: fn(&str) -> Option<String>,
    /// Whether an object's name can change from frame to frame.
    pub has_name_per_frame: bool,
    /// Whether an object's spread can change within a frame.
    pub has_spread_per_sub_block: bool,
    /// Whether it says what kind of content a bed or object has.
    pub has_content_kinds: bool,
    /// The content that every bed must state. Such a bed has no name.
    pub fixed_bed_content: Option<Content>,
    /// Whether it carries the authoring tool's name and user data.
    pub has_annotations: bool,
    /// Whether 16-bit audio stays 16-bit.
    pub has_16_bit: bool,
    /// Whether a track is left out of the frames in which it is silent.
    pub omits_silence: bool,
}

/// A file that goes beside a good master.
pub(crate) struct SideFile {
    /// What follows the master's name in its own.
    pub suffix: &'static str,
    /// Its contents, given the master and then the files of the pass that come after that.
    pub contents: fn(&Finished, &[Finished]) -> Result<Vec<u8>, Error>,
    /// Tells the master's report where it is.
    pub mention: fn(&mut Report, String),
}
