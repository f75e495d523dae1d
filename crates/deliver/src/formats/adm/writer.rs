//! Writes an ADM master, and its journal meanwhile.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::PathBuf;

use soffit_adm::{Details, Document, Layout};
use soffit_scene::{Frame, Intent};

use super::head::Head;
use super::journal::Journal;
use crate::Programme;
use crate::formats::wav::FrameLengths;
use crate::formats::{Output, Writer};

pub(super) struct AdmWriter {
    adm: soffit_adm::Writer<BufWriter<File>>,
    lengths: FrameLengths,
    journal: Journal,
    has_failed: bool,
    expected: Expected,
}

/// What a master is to say. Reading back compares only sound and pan values, so this has its own check.
struct Expected {
    partial: PathBuf,
    layout: Layout,
    details: Details,
}

impl Expected {
    fn check(&self) -> io::Result<()> {
        if self.details.intent == Intent::default() {
            return Ok(());
        }
        let wav = soffit_wav::Reader::new(File::open(&self.partial)?);
        let mut wav = wav.map_err(io::Error::other)?;
        let document = Document::read(&mut wav, File::open(&self.partial)?);
        let difference = match document.map_err(io::Error::other)? {
            Some(document) => self.details.difference(&self.layout, document.intent()),
            None => Some("the metadata"),
        };
        match difference {
            Some(what) => Err(io::Error::other(format!(
                "what was read back from disk differs from what was written, in {what}"
            ))),
            None => Ok(()),
        }
    }
}

/// What the master of a flat programme says beyond its layout.
pub(super) fn details_of(programme: &Programme) -> Details {
    let mut details = Details::default();
    details.beds = programme.roster.beds.clone();
    details.start_sample = Some(programme.start_sample());
    details.is_drop_frame = programme.is_drop_frame();
    details.language.clone_from(&programme.tags.language);
    details.intent = programme.intent.clone();
    details
}

impl AdmWriter {
    pub fn new(output: &Output, details: Details) -> io::Result<Self> {
        let programme = output.programme;
        let layout = Layout {
            timing: programme.timing,
            start: programme.start,
            title: output.title(),
            // The beds are among the details.
            bed: Vec::new(),
            objects: programme.roster.objects.values().cloned().collect(),
        };
        let destination = output.destination;
        // The metadata waits there until the audio has ended.
        let scratch = destination.scratch()?;
        let head = Head::new(programme, output.title());
        let journal = Journal::create(destination, &head, programme.timing)?;
        let file = BufWriter::with_capacity(1 << 16, destination.file()?);
        let expected = Expected {
            partial: destination.partial().to_owned(),
            layout: layout.clone(),
            details: details.clone(),
        };
        Ok(Self {
            adm: soffit_adm::Writer::with_details(file, layout, details, scratch)?,
            lengths: FrameLengths::new(programme),
            journal,
            has_failed: false,
            expected,
        })
    }

    fn append(&mut self, frame: Frame) -> io::Result<()> {
        let is_whole = self.lengths.is_next_whole();
        self.adm.write(&frame, self.lengths.next())?;
        // Only whole frames are ever recovered.
        if is_whole {
            self.journal.add(frame)?;
        }
        Ok(())
    }
}

impl Writer for AdmWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let written = self.append(frame);
        self.has_failed |= written.is_err();
        written
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        if self.has_failed {
            self.journal.keep();
            return Err(io::Error::other(
                "it is left unfinished, for soffit recover",
            ));
        }
        if let Err(error) = self.adm.finish() {
            self.journal.keep();
            return Err(error);
        }
        self.expected.check()
    }
}
