//! Checks a stream against ST 2098-2 and the profiles built on it.

mod imf;
mod rdd29;
mod rdd57;
mod st2098;
mod st429;

use std::fmt;
use std::str::FromStr;

use soffit_scene::{Finding, Findings, ParseError, Severity};

pub use st429::frame_limit;

use crate::element::{Element, Frame};
use crate::{Error, Fault};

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
        [
            "ST 2098-2",
            "RDD 29",
            "RDD 57 (IAB Profile 1)",
            "ST 2067-201 (IMF)",
            "ST 429-18 (cinema)",
        ][self as usize]
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["st2098-2", "rdd29", "rdd57", "imf", "st429-18"][*self as usize])
    }
}

impl FromStr for Profile {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("profile", text, &Self::ALL)
    }
}

/// Takes a stream's frames in order and gathers what is wrong with them.
pub struct Validator {
    profiles: Vec<Profile>,
    findings: Findings,
    /// The first frame, against which things that may not change are checked.
    first: Option<Frame>,
    imf: imf::History,
}

impl Validator {
    /// A validator for all of these profiles at once.
    pub fn new(profiles: &[Profile]) -> Self {
        Self {
            profiles: profiles.to_vec(),
            findings: Findings::default(),
            first: None,
            imf: Default::default(),
        }
    }

    /// Checks the next frame, and decodes its DLC elements to see that they can be.
    pub fn frame(&mut self, frame: &Frame) {
        st2098::audio(
            frame,
            &mut Check {
                findings: &mut self.findings,
                frame: frame.origin.index,
            },
        );
        self.metadata(frame);
    }

    /// As [`Validator::frame`], for a caller that decodes the audio itself.
    pub fn metadata(&mut self, frame: &Frame) {
        let first = self.first.get_or_insert_with(|| frame.clone());
        let check = &mut Check {
            findings: &mut self.findings,
            frame: frame.origin.index,
        };
        st2098::frame(frame, first, check);
        for profile in &self.profiles {
            match profile {
                Profile::St2098_2 => {}
                Profile::Rdd29 => rdd29::frame(frame, check),
                Profile::Rdd57 => {
                    rdd57::frame(frame, first, check);
                    st429::frame(frame, false, check);
                }
                Profile::St429_18 => st429::frame(frame, true, check),
                Profile::Imf => imf::frame(frame, first, &mut self.imf, check),
            }
        }
    }

    /// Records a frame that could not be read.
    pub fn unreadable(&mut self, error: &Error) {
        Check {
            findings: &mut self.findings,
            frame: error.frame,
        }
        .unreadable("stream", error);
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

/// Where the rules for one frame report.
struct Check<'a> {
    findings: &'a mut Findings,
    frame: u64,
}

/// The element that a rule is about: one in the frame, or `FRAME` itself.
type Subject<'a> = Option<&'a Element>;
const FRAME: Subject = None;

impl Check<'_> {
    fn add(
        &mut self,
        severity: Severity,
        subject: Subject,
        clause: &'static str,
        message: fmt::Arguments,
    ) {
        let name = subject.map_or_else(|| "IAFrame".to_owned(), Element::name);
        self.findings.add(
            severity,
            clause,
            Some(self.frame),
            &name,
            message.to_string(),
        );
    }

    fn unreadable(&mut self, name: &str, error: &Error) {
        let clause = if let Fault::Malformed { clause, .. } = error.fault {
            clause
        } else {
            "ST 2098-2 7"
        };
        let fault = error.fault.to_string();
        let message = format!(
            "{} (byte {})",
            fault.trim_start_matches(&format!("{name}: ")),
            error.offset
        );
        self.findings
            .add(Severity::Error, clause, Some(self.frame), name, message);
    }
}

/// `shall!(check, condition, subject, clause, message...)` reports an error unless the condition holds.
macro_rules! shall {
    ($check:expr, $holds:expr, $subject:expr, $clause:expr, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            $check.add(soffit_scene::Severity::Error, $subject, $clause, format_args!($($message)+));
        }
    }};
}

/// As [`shall`], for a warning.
macro_rules! should {
    ($check:expr, $holds:expr, $subject:expr, $clause:expr, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            $check.add(soffit_scene::Severity::Warning, $subject, $clause, format_args!($($message)+));
        }
    }};
}

use {shall, should};

/// The beds of a frame as their MetaID, conditional flag and ChannelIDs.
fn bed_shapes(frame: &Frame) -> Vec<(u32, bool, Vec<u32>)> {
    let shape = |element: &Element| match element {
        Element::Bed(bed) => Some((
            bed.meta_id,
            bed.use_case.is_some(),
            bed.channels.iter().map(|c| c.channel_id).collect(),
        )),
        _ => None,
    };
    let mut shapes: Vec<_> = frame.elements.iter().filter_map(shape).collect();
    shapes.sort();
    shapes
}
