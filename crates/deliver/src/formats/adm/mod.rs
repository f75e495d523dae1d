//! ADM BWF, of the profile that Dolby Atmos tools take as a master.

mod changes;
mod head;
mod journal;
mod reader;
mod validate;
mod writer;

pub(crate) use journal::{Replay, journal_path};
pub(super) use reader::recognise;
use soffit_scene::Intent;

use super::{Definition, Deliverable, FileKind, Opened, Output, SceneLimits, iab};
use crate::pipeline::conform::{BedChoice, Flattener};
use crate::pipeline::{BoxedStage, Noted};
use crate::{Container, Error, Format, Options, Programme};

pub(super) struct Adm;

static DEFINITION: Definition = Definition {
    name: "adm",
    purpose: "for labels and other DAWs",
    files: &[FileKind {
        ending: "wav",
        container: Container::Adm,
        implies_format: false,
    }],
    working_suffixes: &[journal::SUFFIX],
    // Its times are in seconds, so any rate will do.
    has_frame_rate: |_| true,
    has_96_khz: true,
    profiles: &[],
    has_main_sound: false,
    has_effort: false,
    has_language: true,
    has_version_and_content: false,
    has_intent: true,
    names_presentations: false,
    has_track_budget: false,
    strictness: 1,
    limits: SceneLimits {
        // The profile has the same pan values as a cinema.
        nearest_pan: iab::profile_1_pan,
        // Names are fitted when they are written, with those of the groups and the title.
        nearest_name: |_| None,
        has_name_per_frame: false,
        has_spread_per_sub_block: true,
        // The profile calls all content mixed.
        has_content_kinds: false,
        fixed_bed_content: None,
        has_annotations: false,
        has_16_bit: false,
        omits_silence: false,
    },
};

impl Deliverable for Adm {
    fn definition(&self) -> &Definition {
        &DEFINITION
    }

    fn unread_parts(&self, intent: &Intent) -> Vec<String> {
        let ids = soffit_adm::unread_dbmd_segments(intent);
        ids.iter().map(|id| format!("dbmd segment {id}")).collect()
    }

    fn is_placeholder_group(&self, name: &str) -> bool {
        soffit_adm::is_placeholder_group(name)
    }

    fn arranger(&self, input: &Programme, _: &Options) -> Result<Option<BoxedStage>, Error> {
        let flattener = Flattener::new(Format::Adm, BedChoice::Several, input)?;
        Ok(Some(Box::new(flattener)))
    }

    fn open(&self, output: &Output) -> Result<Opened, Error> {
        if output.target.container != Container::Adm {
            return Err(output.wrong_container());
        }
        let details = writer::details_of(output.programme);
        let notes = changes::notes(output, &details);
        let writer = writer::AdmWriter::new(output, details);
        let mut opened = Opened::for_scene(writer.map_err(|error| output.error(error))?);
        opened.renderer = Some(Noted::boxed(output.programme.clone(), None, notes));
        Ok(opened)
    }
}
