//! What validators say.

use std::collections::HashMap;
use std::fmt;

use serde::Serialize;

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
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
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

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.severity == Severity::Error {
            "error: "
        } else {
            "warning: "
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

/// Gathers findings, joining repeats, in bounded memory.
#[derive(Debug, Default)]
pub struct Findings {
    list: Vec<Finding>,
    /// The key holds the message without its digits, so that one fault with varying values is one finding.
    index: HashMap<(&'static str, String, String), usize>,
    counts: [usize; 2],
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
        let key = (
            clause,
            element.to_owned(),
            message.replace(|c: char| c.is_ascii_digit(), ""),
        );
        if let Some(&index) = self.index.get(&key) {
            let finding = &mut self.list[index];
            finding.frames += u64::from(finding.last_frame != frame);
            finding.last_frame = frame;
        } else if self.counts[severity as usize] < Self::LIMIT {
            self.counts[severity as usize] += 1;
            self.index.insert(key, self.list.len());
            let (element, frames) = (element.to_owned(), u64::from(frame.is_some()));
            self.list.push(Finding {
                severity,
                clause,
                element,
                message,
                frame,
                last_frame: frame,
                frames,
            });
        }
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
