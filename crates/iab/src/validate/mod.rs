//! Checks a stream against ST 2098-2 and the profiles built on it.
//!
//! Each profile has a file, which opens with the table of its rules. A stream that breaks a "shall"
//! has an error. A warning is for a "should", or for what is allowed but unlikely to be meant.

mod imf;
mod rdd29;
mod rdd57;
mod report;
pub(crate) mod st2098;
mod st429;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

use soffit_scene::{Finding, Findings, ParseError, UseCase};

pub use st429::frame_limit;

use self::report::Report;
use crate::Error;
use crate::element::{Element, Frame};

/// A set of rules. Each includes those of ST 2098-2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    /// ST 2098-2 with its Annex C.
    St2098_2,
    /// RDD 29, the bitstream of Dolby Atmos cinema processors.
    Rdd29,
    /// RDD 57 (IAB Profile 1), with the bitstream limits of ST 429-18, which its 6.1 cites.
    Rdd57,
    /// The bitstream limits of ST 2067-201.
    Imf,
    /// The bitstream limits of ST 429-18.
    St429_18,
}

impl Profile {
    /// Every profile.
    pub const ALL: [Self; 5] = [
        Self::St2098_2,
        Self::Rdd29,
        Self::Rdd57,
        Self::Imf,
        Self::St429_18,
    ];

    /// The name of its standard.
    pub fn title(self) -> &'static str {
        match self {
            Self::St2098_2 => "ST 2098-2",
            Self::Rdd29 => "RDD 29",
            Self::Rdd57 => "RDD 57 (IAB Profile 1)",
            Self::Imf => "ST 2067-201 (IMF)",
            Self::St429_18 => "ST 429-18 (cinema)",
        }
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::St2098_2 => "st2098-2",
            Self::Rdd29 => "rdd29",
            Self::Rdd57 => "rdd57",
            Self::Imf => "imf",
            Self::St429_18 => "st429-18",
        })
    }
}

impl FromStr for Profile {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("profile", text, &Self::ALL)
    }
}

/// Takes a stream's frames in order and gathers what is wrong with them.
///
/// Give it frames that have been read from their bytes. A frame straight from the
/// [`Encoder`](crate::Encoder) has no size yet, so the size limit of ST 429-18 cannot be checked.
pub struct Validator {
    profiles: Vec<Profile>,
    findings: Findings,
    /// The first frame, against which things that may not change are checked.
    first: Option<Frame>,
    imf_history: imf::History,
}

impl Validator {
    /// A validator for all of these profiles at once.
    pub fn new(profiles: &[Profile]) -> Self {
        Self {
            profiles: profiles.to_vec(),
            findings: Findings::default(),
            first: None,
            imf_history: imf::History::default(),
        }
    }

    /// Checks the next frame, and decodes its DLC elements to see that they can be.
    pub fn frame(&mut self, frame: &Frame) {
        let report = &mut Report::new(&mut self.findings, frame.origin.index);
        st2098::check_audio(frame, report);
        self.metadata(frame);
    }

    /// As [`Validator::frame`], for a caller that decodes the audio itself.
    pub fn metadata(&mut self, frame: &Frame) {
        let first = self.first.get_or_insert_with(|| frame.clone());
        let report = &mut Report::new(&mut self.findings, frame.origin.index);
        st2098::check_frame(frame, first, report);
        for profile in &self.profiles {
            match profile {
                Profile::St2098_2 => {}
                Profile::Rdd29 => rdd29::check_frame(frame, report),
                Profile::Rdd57 => {
                    rdd57::check_frame(frame, first, report);
                    // RDD 57 has the other rules of ST 429-18 in a stricter form.
                    st429::check_audio_and_size(frame, report);
                }
                Profile::St429_18 => st429::check_frame(frame, report),
                Profile::Imf => imf::check_frame(frame, first, &mut self.imf_history, report),
            }
        }
    }

    /// Records a frame that could not be read.
    pub fn unreadable(&mut self, error: &Error) {
        Report::new(&mut self.findings, error.frame).unreadable("stream", error);
    }

    /// Whether nothing has been found so far.
    pub fn is_clean(&self) -> bool {
        self.findings.is_empty()
    }

    /// Everything found, errors first.
    pub fn finish(self) -> Vec<Finding> {
        self.findings.into_list()
    }
}

/// The part of a bed that some profiles hold constant from frame to frame.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BedLayout {
    meta_id: u32,
    is_conditional: bool,
    channel_ids: Vec<u32>,
}

/// The layouts of the beds directly below a frame, sorted so that their order does not matter.
fn bed_layouts(frame: &Frame) -> Vec<BedLayout> {
    let mut layouts = Vec::new();
    for element in &frame.elements {
        if let Element::Bed(bed) = element {
            layouts.push(BedLayout {
                meta_id: bed.meta_id,
                is_conditional: bed.use_case.is_some(),
                channel_ids: bed.channel_ids(),
            });
        }
    }
    layouts.sort();
    layouts
}

/// Whether an element is active in one kind of room only.
fn is_for_one_room(element: &Element) -> bool {
    element
        .use_case()
        .is_some_and(|use_case| use_case != UseCase::ALWAYS)
}
