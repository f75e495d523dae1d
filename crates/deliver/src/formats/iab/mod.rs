//! The Immersive Audio Bitstream of SMPTE ST 2098-2, as the formats `iab`, `cinema` and `imf`, with
//! the track files, main sound and playlists that go with it.

mod limits;
mod main_sound;
mod main_sound_reader;
mod packets;
mod playlist;
mod reader;
mod rewrap;
mod soundfields;
mod track_file;
mod validate;
mod writer;

pub(super) use limits::profile_1_pan;
pub(crate) use main_sound::add_main_sound;
pub(super) use playlist::recognise_playlist;
pub(super) use reader::recognise_stream;
pub(crate) use rewrap::{Rewrap, whole_frames_of};
pub(super) use track_file::recognise_track_file;

use soffit_iab::{Coding, Profile};
use soffit_mxf::Kind;
use soffit_scene::{Content, FrameRate};
use soundfields::BedDivider;
use writer::IabWriter;

use super::deliverable::NO_TIMECODE;
use super::{Definition, Deliverable, FileKind, Opened, Output, SceneLimits, SideFile};
use crate::pipeline::conform::{BedChoice, Flattener};
use crate::pipeline::{BoxedStage, Note};
use crate::{Container, Error, Format, Options, Programme, Target};

/// One of the three formats that are IAB.
pub(super) struct Iab {
    format: Format,
    definition: Definition,
    /// The bed of a format that has only one bed and no alternatives; `None` if it takes any scene.
    flat_bed: Option<BedChoice>,
    coding: Coding,
    /// Whether ST 429-18 limits the size of its frames.
    limits_frame_size: bool,
    track_file_kind: Kind,
}

const TRACK_FILE_OR_STREAM: [FileKind; 2] = [
    FileKind {
        ending: "mxf",
        container: Container::Mxf,
        implies_format: false,
    },
    FileKind {
        ending: "iab",
        container: Container::Iab,
        implies_format: false,
    },
];

/// All of ST 2098-2.
pub(super) static FULL: Iab = Iab {
    format: Format::Iab,
    definition: Definition {
        name: "iab",
        purpose: "IAB with nothing left out",
        files: &[FileKind {
            ending: "iab",
            container: Container::Iab,
            implies_format: true,
        }],
        working_suffixes: &[],
        has_frame_rate: |rate| FrameRate::ALL.contains(&rate),
        has_96_khz: true,
        profiles: &[Profile::St2098_2],
        has_main_sound: false,
        has_effort: true,
        has_language: false,
        has_version_and_content: false,
        has_intent: false,
        names_presentations: false,
        has_track_budget: false,
        strictness: 0,
        limits: SceneLimits {
            nearest_pan: limits::full_pan,
            nearest_name: limits::ascii_name,
            has_name_per_frame: true,
            has_spread_per_sub_block: true,
            has_content_kinds: true,
            fixed_bed_content: None,
            has_annotations: true,
            has_16_bit: true,
            omits_silence: false,
        },
    },
    flat_bed: None,
    coding: Coding::Dlc,
    limits_frame_size: false,
    track_file_kind: Kind::Cinema,
};

/// RDD 57 Profile 1 and RDD 29 at once.
pub(super) static CINEMA: Iab = Iab {
    format: Format::Cinema,
    definition: Definition {
        name: "cinema",
        purpose: "IAB for a DCP",
        files: &TRACK_FILE_OR_STREAM,
        working_suffixes: &[],
        has_frame_rate: limits::is_cinema_rate,
        has_96_khz: false,
        profiles: &[Profile::Rdd57, Profile::Rdd29],
        has_main_sound: true,
        has_effort: true,
        has_language: false,
        has_version_and_content: false,
        has_intent: false,
        names_presentations: false,
        has_track_budget: false,
        strictness: 1,
        limits: SceneLimits {
            nearest_pan: limits::profile_1_pan,
            nearest_name: limits::ascii_name,
            has_name_per_frame: true,
            has_spread_per_sub_block: true,
            has_content_kinds: true,
            // RDD 29 4.3 fixes this byte. Its low bit means "not indicated".
            fixed_bed_content: Some(Content(0x05)),
            has_annotations: false,
            has_16_bit: false,
            omits_silence: true,
        },
    },
    flat_bed: Some(BedChoice::Full),
    coding: Coding::Dlc,
    limits_frame_size: true,
    track_file_kind: Kind::Cinema,
};

/// ST 2067-201. It keeps to the pan values of Profile 1, though the standard allows more, because
/// Dolby Atmos tools refuse the rest.
pub(super) static IMF: Iab = Iab {
    format: Format::Imf,
    definition: Definition {
        name: "imf",
        purpose: "IAB for a studio's IMF",
        files: &TRACK_FILE_OR_STREAM,
        working_suffixes: &[],
        has_frame_rate: |rate| FrameRate::ALL.contains(&rate),
        has_96_khz: true,
        profiles: &[Profile::Imf],
        has_main_sound: false,
        has_effort: false,
        has_language: true,
        has_version_and_content: true,
        has_intent: false,
        names_presentations: false,
        has_track_budget: false,
        strictness: 1,
        limits: SceneLimits {
            nearest_pan: limits::profile_1_pan,
            nearest_name: limits::ascii_name,
            has_name_per_frame: true,
            has_spread_per_sub_block: true,
            has_content_kinds: true,
            fixed_bed_content: None,
            has_annotations: true,
            has_16_bit: false,
            omits_silence: false,
        },
    },
    flat_bed: Some(BedChoice::Smallest),
    coding: Coding::Pcm,
    limits_frame_size: false,
    track_file_kind: Kind::Imf,
};

impl Deliverable for Iab {
    fn definition(&self) -> &Definition {
        &self.definition
    }

    fn arranger(&self, input: &Programme, _: &Options) -> Result<Option<BoxedStage>, Error> {
        let Some(bed) = self.flat_bed else {
            let programme = input.clone();
            return Ok(Some(Box::new(BedDivider { programme })));
        };
        Ok(Some(Box::new(Flattener::new(self.format, bed, input)?)))
    }

    fn open(&self, output: &Output) -> Result<Opened, Error> {
        let description = match output.target.container {
            Container::Sound => return main_sound::open(output),
            Container::Mxf => Some(track_file::describe(self.track_file_kind, output)),
            Container::Iab => None,
            _ => return Err(output.wrong_container()),
        };
        Ok(Opened::for_scene(IabWriter::new(
            self,
            output,
            description,
        )?))
    }

    fn text_changes(&self, output: &Output) -> Vec<Note> {
        match output.target.container {
            Container::Mxf => track_file::text_changes(self.track_file_kind, output),
            Container::Iab => output.lost_title(),
            _ => Vec::new(),
        }
    }

    fn lack_of_timecode(&self, container: Container) -> Option<&'static str> {
        match container {
            Container::Iab => Some(NO_TIMECODE),
            Container::Mxf if self.track_file_kind == Kind::Imf => {
                Some("an IMF track file has no timecode, so the start is in its CPL entries")
            }
            _ => None,
        }
    }

    fn side_files(&self, container: Container) -> &'static [SideFile] {
        match container {
            Container::Mxf => &[playlist::ENTRIES],
            _ => &[],
        }
    }

    fn profiles_for(&self, target: &Target) -> &'static [Profile] {
        match target.container {
            Container::Iab | Container::Mxf => self.definition.profiles,
            _ => &[],
        }
    }
}
