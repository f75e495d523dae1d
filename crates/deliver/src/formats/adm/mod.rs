//! ADM BWF, of the profile that Dolby Atmos tools take as a master.

mod journal;
mod reader;
mod validate;
mod writer;

pub(crate) use journal::{Replay, journal_path};
pub(super) use reader::recognise;
use soffit_scene::FrameRate;

use super::{Definition, Deliverable, FileKind, Opened, Output, SceneLimits, iab};
use crate::pipeline::BoxedStage;
use crate::pipeline::conform::{BedChoice, Flattener};
use crate::{Container, Error, Format, Options, Programme};

/// Characters in a name of the profile.
const NAME_LIMIT: usize = 64;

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
    has_frame_rate: |rate| FrameRate::ALL.contains(&rate),
    has_96_khz: true,
    profiles: &[],
    has_main_sound: false,
    has_effort: false,
    has_language: false,
    has_version_and_content: false,
    names_presentations: false,
    has_track_budget: false,
    strictness: 1,
    limits: SceneLimits {
        // The profile has the same pan values as a cinema.
        nearest_pan: iab::profile_1_pan,
        nearest_name: shortened_name,
        has_spread_per_sub_block: true,
        // The profile calls all content mixed.
        has_content_kinds: false,
        fixed_bed_content: None,
        has_annotations: false,
        has_16_bit: false,
        omits_silence: false,
    },
};

fn shortened_name(name: &str) -> Option<String> {
    let is_too_long = name.chars().count() > NAME_LIMIT;
    is_too_long.then(|| name.chars().take(NAME_LIMIT).collect())
}

impl Deliverable for Adm {
    fn definition(&self) -> &Definition {
        &DEFINITION
    }

    fn arrange(&self, input: &Programme, _: &Options) -> Result<Option<BoxedStage>, Error> {
        let flattener = Flattener::new(Format::Adm, BedChoice::Smallest, input)?;
        Ok(Some(Box::new(flattener)))
    }

    fn open(&self, output: &Output) -> Result<Opened, Error> {
        if output.target.container != Container::Adm {
            return Err(output.wrong_container());
        }
        let writer = writer::AdmWriter::new(output).map_err(|error| output.error(error))?;
        Ok(Opened::for_scene(writer))
    }
}
