//! What validators say.

use std::collections::HashMap;
use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::Code;

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A rule is broken.
    Error,
    /// Allowed, but some receivers object.
    Warning,
}

/// One broken rule, in one element, over all the frames in which it occurs.
///
/// Its JSON has each field, and its [`code`](Self::code).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// The standard and its clause, such as `RDD 57 O5`.
    pub clause: &'static str,
    /// The element, such as `object 3`.
    pub element: String,
    /// What is wrong, as first seen.
    pub message: String,
    /// The first frame with the fault, from 0; `None` if the fault is in no frame.
    pub frame: Option<u64>,
    /// The last frame with the fault.
    pub last_frame: Option<u64>,
    /// How many frames have it.
    pub frames: u64,
}

impl Finding {
    /// Its stable code, which is that of its clause.
    pub fn code(&self) -> Code {
        Code::of_clause(self.clause)
    }
}

// Written out because the code is no field: programs build a `Finding` from the fields that it has.
impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Finding", 8)?;
        object.serialize_field("code", &self.code())?;
        object.serialize_field("severity", &self.severity)?;
        object.serialize_field("clause", self.clause)?;
        object.serialize_field("element", &self.element)?;
        object.serialize_field("message", &self.message)?;
        object.serialize_field("frame", &self.frame)?;
        object.serialize_field("last_frame", &self.last_frame)?;
        object.serialize_field("frames", &self.frames)?;
        object.end()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.severity {
            Severity::Error => "error: ",
            Severity::Warning => "warning: ",
        })?;
        match (self.frame, self.last_frame) {
            (Some(first), Some(last)) if first != last => {
                write!(
                    f,
                    "frame {first} and {} more up to {last}, ",
                    self.frames - 1
                )?;
            }
            (Some(first), _) => write!(f, "frame {first}, ")?,
            _ => {}
        }
        write!(f, "{}: {} [{}]", self.element, self.message, self.clause)
    }
}

/// What makes two faults the same finding.
#[derive(Debug, PartialEq, Eq, Hash)]
struct FindingKey {
    clause: &'static str,
    element: String,
    /// Digits are left out, so that one fault with varying values is one finding.
    message_without_digits: String,
}

/// Gathers findings, joining repeats, in bounded memory.
#[derive(Debug, Default)]
pub struct Findings {
    list: Vec<Finding>,
    /// Where each finding is in `list`.
    index: HashMap<FindingKey, usize>,
    error_count: usize,
    warning_count: usize,
}

impl Findings {
    /// The most errors that are kept, and likewise warnings.
    pub const LIMIT: usize = 1000;

    /// Records a fault.
    pub fn add(
        &mut self,
        severity: Severity,
        clause: &'static str,
        frame: Option<u64>,
        element: &str,
        message: String,
    ) {
        let key = FindingKey {
            clause,
            element: element.to_owned(),
            message_without_digits: message.replace(|letter: char| letter.is_ascii_digit(), ""),
        };
        if let Some(&index) = self.index.get(&key) {
            let finding = &mut self.list[index];
            if finding.last_frame != frame {
                finding.frames += 1;
                finding.last_frame = frame;
            }
            return;
        }
        let count = match severity {
            Severity::Error => &mut self.error_count,
            Severity::Warning => &mut self.warning_count,
        };
        if *count >= Self::LIMIT {
            return;
        }
        *count += 1;
        self.index.insert(key, self.list.len());
        self.list.push(Finding {
            severity,
            clause,
            element: element.to_owned(),
            message,
            frame,
            last_frame: frame,
            frames: u64::from(frame.is_some()),
        });
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The errors, then the warnings, each in the order found.
    pub fn into_list(mut self) -> Vec<Finding> {
        self.list.sort_by_key(|finding| finding.severity);
        self.list
    }
}
