//! Professional Metadata: a WAV file whose last channels carry the metadata in bursts, and one
//! frame of that metadata by itself as KLV or XML.
//!
//! On the way out, a [`Budget`] decides what gets a track, the [`packer`] arranges each frame so,
//! and the [`writer`] adds the bursts of its [`model`]. On the way in, the [`reader`] follows the
//! bursts, and [`frames`] joins them to the audio. [`metadata`] reads KLV and XML, and [`sidecar`]
//! writes them.

mod budget;
mod frames;
mod group;
mod limits;
mod menus;
mod metadata;
mod model;
mod packer;
mod reader;
mod roles;
mod settings;
mod sidecar;
mod summary;
mod timecode;
mod writer;

pub use budget::Budget;
pub(super) use metadata::recognise_metadata;
pub(super) use reader::recognise_bursts;
pub use settings::PmdSettings;
pub use sidecar::convert_metadata;
use soffit_scene::FrameRate;

use super::{Definition, Deliverable, FileKind, Menu, Opened, Output, SceneLimits, SideFile};
use crate::pipeline::conform::KeptRoles;
use crate::pipeline::{BoxedStage, Note};
use crate::{Container, Delivery, Error, Options, Programme};

/// The only sample rate that PMD has.
const SAMPLE_RATE: u32 = 48_000;

pub(super) struct Pmd;

static DEFINITION: Definition = Definition {
    name: "pmd",
    purpose: "for live broadcast",
    files: &[FileKind {
        ending: "wav",
        container: Container::Pmd,
        implies_format: false,
    }],
    working_suffixes: &[],
    has_frame_rate: |wanted| soffit_pmd::Grid::rates().any(|rate| rate == wanted),
    has_96_khz: false,
    profiles: &[],
    has_main_sound: false,
    has_effort: false,
    has_language: true,
    has_version_and_content: false,
    has_intent: false,
    names_presentations: true,
    has_track_budget: true,
    // Snap, zones and decorrelation are lost altogether, where a cinema keeps some of each.
    strictness: 2,
    limits: SceneLimits {
        nearest_pan: limits::nearest_pan,
        nearest_name: limits::nearest_name,
        has_name_per_frame: false,
        has_spread_per_sub_block: false,
        has_content_kinds: true,
        fixed_bed_content: None,
        has_annotations: false,
        has_16_bit: false,
        omits_silence: false,
    },
};

impl Deliverable for Pmd {
    fn definition(&self) -> &Definition {
        &DEFINITION
    }

    fn menus(&self, delivery: &Delivery) -> Vec<Menu> {
        menus::menus(&delivery.pmd)
    }

    fn check_settings(
        &self,
        options: &Options,
        frame_rate: FrameRate,
        presentations: usize,
    ) -> Result<(), Error> {
        options.pmd.check(frame_rate, presentations)
    }

    fn carries_presentations(&self, _: &Options) -> bool {
        true
    }

    fn track_budget(
        &self,
        programme: &Programme,
        options: &Options,
    ) -> Result<Option<Budget>, Error> {
        Ok(Some(Budget::new(programme, &options.pmd)?))
    }

    fn kept_roles(&self, programme: &Programme, options: &Options) -> Result<KeptRoles, Error> {
        let presentations = programme.cast.presentations.len().max(1);
        self.check_settings(options, programme.timing.frame_rate, presentations)?;
        let budget = Budget::new(programme, &options.pmd)?;
        Ok(roles::kept_roles(programme, &budget))
    }

    fn arranger(&self, input: &Programme, options: &Options) -> Result<Option<BoxedStage>, Error> {
        Ok(Some(Box::new(packer::Packer::new(input, &options.pmd)?)))
    }

    fn open(&self, output: &Output) -> Result<Opened, Error> {
        if output.target.container != Container::Pmd {
            return Err(output.wrong_container());
        }
        let writer = writer::PmdWriter::new(
            output.programme,
            &output.options.pmd,
            &output.title(),
            output.id,
            output.file()?,
        );
        let writer = writer.map_err(|error| output.error(error))?;
        Ok(Opened::for_scene(writer))
    }

    fn text_changes(&self, output: &Output) -> Vec<Note> {
        model::text_changes(output.programme, &output.title())
    }

    fn side_files(&self, container: Container) -> &'static [SideFile] {
        match container {
            Container::Pmd => &[sidecar::XML],
            _ => &[],
        }
    }
}
