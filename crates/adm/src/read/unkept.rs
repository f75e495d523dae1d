//! An account of the XML that the reader saw and did not use.
//!
//! A [`Node`] remembers which of its attributes and children were asked for. All the others are
//! listed, unless they are only structure or have their default values. So what the reader has never
//! heard of is listed too.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::node::{Node, parse_flag};

/// The most kinds that are told apart.
const MAX_KINDS: usize = 200;
/// The most names in one line.
const MAX_NAMES: usize = 16;
/// The most characters of a name that a line repeats.
const MAX_NAME_CHARACTERS: usize = 64;

pub(super) const NOT_KEPT: &str = "Soffit does not keep this";

/// Elements and attributes that only tie others together, or repeat what the WAV file says.
const STRUCTURE: [&str; 14] = [
    "audioPackFormatIDRef",
    "audioChannelFormatIDRef",
    "audioStreamFormatIDRef",
    "audioTrackFormatIDRef",
    "audioBlockFormatID",
    "typeLabel",
    "typeDefinition",
    "formatLabel",
    "formatDefinition",
    "sampleRate",
    "bitDepth",
    "cartesian",
    "schemaLocation",
    "noNamespaceSchemaLocation",
];

/// The values that BS.2076 gives to what a file leaves out.
const DEFAULTS: [(&str, f64); 7] = [
    ("importance", 10.0),
    ("screenRef", 0.0),
    ("interact", 0.0),
    ("disableDucking", 0.0),
    ("dialogue", 2.0),
    ("mixedContentKind", 0.0),
    ("DRR", 130.0),
];

fn says_nothing(name: &str, value: &str) -> bool {
    let number = value.trim().parse().ok();
    let number = number.or_else(|| parse_flag(value).map(f64::from));
    let is_default = number.is_some_and(|number| DEFAULTS.contains(&(name, number)));
    is_default || STRUCTURE.contains(&name)
}

/// Some kinds of thing that are not kept, by their places in a [`Ledger`].
pub(super) type Kinds = BTreeSet<usize>;

/// The kinds of thing that are not kept, and who has them.
#[derive(Debug, Default)]
pub(super) struct Ledger {
    places: BTreeMap<String, usize>,
    owners: Vec<Names>,
}

impl Ledger {
    /// Adds to `kinds` what has not been used of a node that has been.
    pub fn sweep(&mut self, node: &Node, kinds: &mut Kinds) {
        for attribute in &node.attributes {
            if !attribute.is_used() && !says_nothing(&attribute.name, &attribute.value) {
                kinds.insert(self.kind(&attribute.name, &node.name));
            }
        }
        for child in &node.children {
            if child.is_used() || says_nothing(&child.name, child.text()) {
                self.sweep(child, kinds);
            } else {
                kinds.insert(self.kind(&child.name, &node.name));
            }
        }
    }

    /// The kind of an element or attribute of this name, in an element of that name.
    pub fn kind(&mut self, name: &str, parent: &str) -> usize {
        let mut kind = format!("{} in {}", shorten(name), shorten(parent));
        if self.places.len() >= MAX_KINDS && !self.places.contains_key(&kind) {
            kind = "further elements and attributes".into();
        }
        let place = *self.places.entry(kind).or_insert(self.owners.len());
        if place == self.owners.len() {
            self.owners.push(Names::default());
        }
        place
    }

    /// Records who has some kinds. A kind that nobody has gets no line.
    pub fn charge(&mut self, kinds: &Kinds, owner: &str) {
        for &kind in kinds {
            self.owners[kind].add(owner.to_owned());
        }
    }

    /// One note for each kind.
    pub fn into_notes(self) -> Vec<(String, &'static str)> {
        let mut notes = Vec::new();
        for (kind, place) in self.places {
            let owners = &self.owners[place];
            if !owners.is_empty() {
                notes.push((format!("{kind} ({owners})"), NOT_KEPT));
            }
        }
        notes
    }
}

/// A name from the file, as a line repeats it.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", shorten(name))
}

fn shorten(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME_CHARACTERS) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.to_owned(),
    }
}

/// A list of names for one line, which ends in a count if they are many.
#[derive(Debug, Default)]
pub(super) struct Names {
    listed: Vec<String>,
    latest: String,
    further: usize,
}

impl Names {
    pub fn add(&mut self, name: String) {
        if name == self.latest || self.listed.contains(&name) {
            return;
        }
        self.latest.clone_from(&name);
        if self.listed.len() < MAX_NAMES {
            self.listed.push(name);
        } else {
            self.further += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }
}

impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.listed.join(", "))?;
        if self.further > 0 {
            write!(f, " and {} more", self.further)?;
        }
        Ok(())
    }
}
