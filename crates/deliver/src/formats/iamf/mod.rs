//! IAMF v1.1, standalone or in MP4. The scene is rendered to channels or ambisonics on its way in.
//!
//! On the way out, [`stems`] decides what each audio element holds, the [`mixdown`] renders that,
//! and the [`writer`] codes and measures it. On the way in, the [`reader`] decodes it to
//! [`frames`], in which each of the [`mixes`] is one bed.

mod frames;
mod menus;
mod mixdown;
mod mixes;
mod reader;
mod roles;
mod settings;
mod stems;
mod writer;

pub(super) use reader::recognise;
pub use settings::{IamfCodec, IamfSettings};
use soffit_scene::{FrameRate, Pan};

use self::mixdown::Mixdown;
use self::writer::IamfWriter;
use super::deliverable::NO_TIMECODE;
use super::{Definition, Deliverable, FileKind, Menu, Opened, Output, SceneLimits};
use crate::conform::Conformed;
use crate::pipeline::conform::{KeptRoles, audible_gain};
use crate::pipeline::{BoxedStage, Comparison, Note, PipelineStage};
use crate::{Container, Delivery, Error, Options, Programme};

/// The depth of the audio that is given to the codec.
const SAMPLE_BITS: u32 = 24;

pub(super) struct Iamf;

static DEFINITION: Definition = Definition {
    name: "iamf",
    purpose: "for YouTube and streaming",
    files: &[
        FileKind {
            ending: "mp4",
            container: Container::Mp4,
            implies_format: true,
        },
        FileKind {
            ending: "iamf",
            container: Container::Iamf,
            implies_format: true,
        },
        FileKind {
            ending: "m4a",
            container: Container::Mp4,
            implies_format: true,
        },
    ],
    working_suffixes: &[],
    // It has no video frames, so any rate will do.
    has_frame_rate: |_| true,
    has_96_khz: false,
    profiles: &[],
    has_main_sound: false,
    has_effort: false,
    has_language: true,
    has_version_and_content: false,
    has_intent: false,
    names_presentations: true,
    has_track_budget: false,
    strictness: 0,
    // Objects are rendered and not stored, so nothing about them has to change.
    limits: SceneLimits {
        nearest_pan: pan_to_render,
        nearest_name: |_| None,
        has_name_per_frame: true,
        has_spread_per_sub_block: true,
        has_content_kinds: true,
        fixed_bed_content: None,
        has_annotations: false,
        has_16_bit: false,
        omits_silence: false,
    },
};

/// The renderer takes the pan values of IAB, and a gain above unity goes into the audio before it.
fn pan_to_render(wanted: &Pan) -> Conformed {
    let gain = audible_gain(wanted);
    let pan = Pan {
        gain: gain.min(1.0),
        ..soffit_iab::round_pan(wanted)
    };
    Conformed::new(pan, gain.max(1.0))
}

impl Deliverable for Iamf {
    fn definition(&self) -> &Definition {
        &DEFINITION
    }

    fn menus(&self, delivery: &Delivery) -> Vec<Menu> {
        menus::menus(&delivery.iamf)
    }

    fn check_settings(&self, options: &Options, _: FrameRate, _: usize) -> Result<(), Error> {
        options.iamf.check()
    }

    fn carries_presentations(&self, options: &Options) -> bool {
        !options.iamf.only_chosen
    }

    fn separates_speech(&self, options: &Options) -> bool {
        options.iamf.dialogue.is_some()
    }

    fn kept_roles(&self, programme: &Programme, options: &Options) -> Result<KeptRoles, Error> {
        Ok(roles::kept_roles(programme, self.separates_speech(options)))
    }

    fn arranger(&self, _: &Programme, _: &Options) -> Result<Option<BoxedStage>, Error> {
        Ok(None)
    }

    fn text_changes(&self, output: &Output) -> Vec<Note> {
        output.lost_title()
    }

    fn lack_of_timecode(&self, container: Container) -> Option<&'static str> {
        // A fold-down has its start in `bext`.
        (container != Container::Wav).then_some(NO_TIMECODE)
    }

    fn open(&self, output: &Output) -> Result<Opened, Error> {
        let is_mp4 = match output.target.container {
            Container::Mp4 => true,
            Container::Iamf => false,
            _ => return Err(output.wrong_container()),
        };
        let settings = &output.options.iamf;
        let mixdown = Mixdown::new(output.programme, settings)?;
        let writer = IamfWriter::new(
            mixdown.programme(),
            &mixdown.descriptors,
            settings.bitrate,
            is_mp4,
            output.file()?,
        );
        let writer = writer.map_err(|error| output.error(error))?;
        let comparison = if settings.codec.is_lossy() {
            Comparison::Levels {
                likely_cause: "Opus does not carry DC, or sound above 20 kHz",
            }
        } else {
            Comparison::Tracks
        };
        Ok(Opened {
            renderer: Some(Box::new(mixdown)),
            writer: Box::new(writer),
            comparison,
        })
    }
}
