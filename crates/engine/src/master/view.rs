//! What the Master's editor shows.

use std::path::PathBuf;
use std::sync::Arc;

use soffit_binaural::Orientation;
use soffit_deliver::{Delivery, Report};
use soffit_link::{ArrayShape, Finding, Sides};
use soffit_render::MAX_SPEAKERS;
use soffit_scene::{Diagnostic, Pan, Position, SoundSettings, Timecode};

use super::loudness::Loudness;
use super::settings::OscSettings;
use super::specification::{SpecResult, SpecView};

/// How a check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Check {
    /// The export cannot be armed, or would fail.
    Blocked,
    /// The master may not be what is expected.
    Caution,
    /// All is well.
    Ready,
}

impl Check {
    pub(super) fn of(diagnostic: &Diagnostic) -> Self {
        if diagnostic.is_error() {
            Self::Blocked
        } else {
            Self::Caution
        }
    }

    /// A diagnostic as a line in the editor's list of checks.
    pub(super) fn line_of(diagnostic: &Diagnostic) -> (Self, String) {
        (Self::of(diagnostic), diagnostic.message.clone())
    }
}

/// Where the export stands.
#[derive(Debug, Clone, PartialEq, Default)]
pub enum ExportState {
    /// Nothing is armed.
    #[default]
    Idle,
    /// Arming failed, for this reason.
    Refused(String),
    /// Waiting for the transport.
    Armed {
        /// The names that the masters will have.
        paths: Vec<PathBuf>,
        /// The transport plays, but from after the start of the range.
        missed: bool,
    },
    /// Capture has reached this timecode, which is this far through the range if that has an end.
    Capturing(Timecode, Option<f32>),
    /// Reading the files back, this far.
    Checking(f32),
    /// Finished or failed, with a report for each file.
    Done(Arc<[Report]>),
}

impl ExportState {
    /// Whether an export is armed or under way.
    pub fn is_busy(&self) -> bool {
        matches!(
            self,
            Self::Armed { .. } | Self::Capturing(..) | Self::Checking(_)
        )
    }
}

/// One source, for the Master's list.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct SourceView {
    /// Tells it from every other.
    pub runtime: u64,
    /// Its name.
    pub name: String,
    /// Its object numbers; 0 is none. An Array's are the first and the last of a row.
    pub numbers: [u8; 2],
    /// Whether it is a Bed, which has no position.
    pub is_bed: bool,
    /// Why it is not in the mix.
    pub refusal: Option<String>,
    /// By how many samples the monitor plays it late.
    pub lag: u32,
    /// Its peak since the last view.
    pub peak: f32,
    /// Where its lanes are.
    pub positions: [Position; 2],
    /// How many of those it pans. An Array has its shape instead.
    pub lanes: usize,
    /// The latest pan values of its first lane.
    pub pan: Pan,
    /// Its colour, as red, green and blue.
    pub colour: [u8; 3],
    /// Whether OSC overrides its position.
    pub steered: bool,
    /// Whether it is muted in the monitor.
    pub muted: bool,
    /// Whether it is soloed in the monitor.
    pub soloed: bool,
    /// What it is for.
    pub role: soffit_scene::Role,
    /// The name of its group: the user's, or else the default.
    pub group: String,
    /// How it asks players to treat it.
    pub settings: SoundSettings,
    /// Whether the chosen presentation leaves it out.
    pub left_out: bool,
    /// Whether the track budget puts its objects into the bed.
    pub folded: bool,
    /// What the mean of its inputs costs, if the user has not asked for the mean.
    pub unasked_mean: Option<Sides>,
    /// How the host's mix differed from it, when that was last played.
    pub finding: Option<Finding>,
    /// Where an Array's objects are.
    pub array: Option<ArrayShape>,
}

impl SourceView {
    /// The number of each of its objects.
    pub fn object_numbers(&self) -> impl Iterator<Item = u8> + use<> {
        super::numbering::expand(self.numbers, self.array.is_some())
    }

    /// Where each lane that it pans is.
    pub fn places(&self) -> Vec<Position> {
        match &self.array {
            Some(shape) => (0..shape.layout.objects().len())
                .map(|lane| shape.position(lane))
                .collect(),
            None => self.positions[..self.lanes].to_vec(),
        }
    }
}

/// One group of sources, for the Master's list.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct GroupView {
    /// Its name.
    pub name: String,
    /// How many sources are in it.
    pub sources: usize,
    /// Whether it is muted in the monitor.
    pub muted: bool,
    /// Whether it is soloed in the monitor.
    pub soloed: bool,
}

impl GroupView {
    /// The form in which names are compared, since letter case does not tell two groups apart.
    pub fn key(name: &str) -> String {
        name.trim().to_lowercase()
    }

    pub(super) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }
}

/// The warnings and errors of a [`MasterView`], with their codes, sources and spans.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct MasterDiagnostics {
    /// Each [`SourceView::refusal`], in the order of the sources.
    pub refusals: Vec<Diagnostic>,
    /// Those of [`MasterView::notices`].
    pub notices: Vec<Diagnostic>,
    /// Those of [`MasterView::mix_notes`].
    pub mix: Vec<Diagnostic>,
    /// Those of [`MasterView::casting`].
    pub presentations: Vec<Diagnostic>,
    /// Those of [`MasterView::range_cautions`].
    pub range: Vec<Diagnostic>,
    /// That of [`MasterView::short_pass`].
    pub short_pass: Option<Diagnostic>,
    /// That of [`ExportState::Refused`].
    pub export_refusal: Option<Diagnostic>,
}

/// The Master at one instant.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct MasterView {
    /// Its sources.
    pub sources: Vec<SourceView>,
    /// The groups that they are in, and any other that is muted or soloed.
    pub groups: Vec<GroupView>,
    /// How many objects the format allows.
    pub object_limit: usize,
    /// Whether there are sources without a Master, which [`Master::adopt`](crate::Master::adopt)
    /// would take.
    pub has_strays: bool,
    /// What the user should know.
    pub notices: Vec<String>,
    /// What the host's mix had that the master lacks, when it was last played, with the remedies.
    pub mix_notes: Vec<String>,
    /// What the presentations and the track budget mean for an export.
    pub casting: Vec<(Check, String)>,
    /// The host's sample rate; 0 until it has said.
    pub sample_rate: u32,
    /// The loudness of what is monitored.
    pub loudness: Loudness,
    /// A bit for each output that is soloed.
    pub soloed_outputs: u32,
    /// Whether the identification signal is on.
    pub identifying: bool,
    /// The output that has it now.
    pub identified: Option<usize>,
    /// The user's loudspeakers.
    pub room: super::room::RoomView,
    /// The user's SOFA file.
    pub sofa: Option<PathBuf>,
    /// Why that is not used.
    pub sofa_fault: Option<String>,
    /// How the listener's head is turned.
    pub head: Orientation,
    /// Whether and where it speaks OSC.
    pub osc: OscSettings,
    /// Why it cannot.
    pub osc_fault: Option<String>,
    /// The frame edges nearest to those of the host's loop, if it has one.
    pub looping: Option<[Timecode; 2]>,
    /// Each loudspeaker's peak since the last view.
    pub peaks: [f32; MAX_SPEAKERS],
    /// Where the transport is, if it plays.
    pub playing: Option<Timecode>,
    /// The frame edge nearest to the host's playhead, whether or not it plays.
    pub playhead: Timecode,
    /// The four characters by which sources name this Master, if another is open too.
    pub tag: Option<String>,
    /// The export settings.
    pub delivery: Delivery,
    /// Whether the user has chosen to export without an end.
    pub open_end: bool,
    /// Why the transport may never cover the range.
    pub range_cautions: Vec<String>,
    /// How the last pass ended that did not cover the range, while the export stays armed.
    pub short_pass: Option<String>,
    /// The export.
    pub export: ExportState,
    /// The delivery specification, if the user has chosen one.
    pub spec: Option<SpecView>,
    /// What the specification said of the last export, if that was measured against one.
    pub spec_result: Option<SpecResult>,
    /// The warnings and errors above, as values that a program can act on.
    pub diagnostics: MasterDiagnostics,
}

impl MasterView {
    /// How many objects are in use.
    pub fn objects(&self) -> usize {
        self.sources
            .iter()
            .flat_map(SourceView::object_numbers)
            .count()
    }

    /// Whether mute, solo or the identification signal keep some of the mix from being heard.
    pub fn is_partial(&self) -> bool {
        self.identifying
            || self.soloed_outputs != 0
            || self.groups.iter().any(|group| group.muted || group.soloed)
            || self
                .sources
                .iter()
                .any(|source| source.muted || source.soloed)
    }
}
