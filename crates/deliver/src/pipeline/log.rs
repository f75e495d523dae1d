//! The list of what the stages changed.

use std::collections::BTreeMap;

use soffit_scene::sample::Damage;

use crate::conform::Kind;
use crate::{Change, Clipping, Ruler};

/// Past this many subjects of one kind, the rest share an entry.
const SUBJECT_LIMIT: usize = 256;

/// When something happened to one subject, and how often.
#[derive(Debug)]
struct Entry {
    subject: String,
    first_frame: u64,
    last_frame: u64,
    count: u64,
}

/// Gathers changes frame by frame, in bounded memory.
#[derive(Debug, Default)]
pub(crate) struct Log {
    /// The frame that a stage is working on, counted from 00:00:00:00.
    pub(super) frame: u64,
    changes: BTreeMap<Kind, Vec<Entry>>,
    /// The counts are of samples.
    clipping: Vec<Entry>,
}

fn record(entries: &mut Vec<Entry>, subject: &str, frame: u64, count: u64) {
    let known = entries.iter().position(|entry| entry.subject == subject);
    let index = known.unwrap_or(entries.len().min(SUBJECT_LIMIT));
    if index == entries.len() {
        let is_shared = index == SUBJECT_LIMIT;
        entries.push(Entry {
            subject: if is_shared { "others" } else { subject }.to_owned(),
            first_frame: frame,
            last_frame: frame,
            count: 0,
        });
    }
    entries[index].last_frame = frame;
    entries[index].count += count;
}

impl Log {
    /// Notes a change in the current frame.
    pub fn add(&mut self, kind: Kind, subject: &str) {
        let entries = self.changes.entry(kind).or_default();
        record(entries, subject, self.frame, 1);
    }

    /// Notes what rounding a track did to it. Most tracks have none, so the name is made only if
    /// it is needed.
    pub fn damage(&mut self, damage: Damage, subject: impl Fn() -> String) {
        if damage.clipped > 0 {
            let samples = damage.clipped.into();
            record(&mut self.clipping, &subject(), self.frame, samples);
        }
        if damage.not_a_number > 0 {
            self.add(Kind::NotANumber, &subject());
        }
    }

    pub(super) fn changes(&self, ruler: &Ruler) -> Vec<Change> {
        let mut changes = Vec::new();
        for (&kind, entries) in &self.changes {
            for entry in entries {
                changes.push(Change {
                    kind,
                    subject: entry.subject.clone(),
                    message: kind.text().to_owned(),
                    first: ruler.timecode_of(entry.first_frame),
                    last: ruler.timecode_of(entry.last_frame),
                });
            }
        }
        changes
    }

    pub(super) fn clipping(&self, ruler: &Ruler) -> Vec<Clipping> {
        let clipping = |entry: &Entry| Clipping {
            subject: entry.subject.clone(),
            samples: entry.count,
            first: ruler.timecode_of(entry.first_frame),
            last: ruler.timecode_of(entry.last_frame),
        };
        self.clipping.iter().map(clipping).collect()
    }
}
