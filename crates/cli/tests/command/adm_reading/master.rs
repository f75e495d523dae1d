//! ADM files made from text, so that they owe nothing to our writer.

use soffit_deliver::{Input, Programme, UNWATCHED};

use crate::folder::Folder;
use crate::riff::{self, chunk};

pub const SAMPLES: usize = 12_000;
/// The value of every sample of every track.
pub const LEVEL: f32 = 0.25;

/// A file that is being put together. Its objects are `AO_1001` onwards, each on a track of its own.
#[derive(Default)]
pub struct Master {
    /// The elements of `audioFormatExtended`.
    pub adm: String,
    /// The elements of `coreMetadata` before and after those.
    pub before: String,
    pub after: String,
    pub further_chunks: Vec<u8>,
    /// The digits of each track's formats.
    formats: Vec<String>,
}

impl Master {
    pub fn object(&mut self, name: &str, blocks: &str) -> &mut Self {
        self.track("0003", name, name, blocks)
    }

    /// A bed that has only a centre channel.
    pub fn bed(&mut self, name: &str, blocks: &str) -> &mut Self {
        self.track("0001", name, "RoomCentricCenter", blocks)
    }

    pub fn track(&mut self, kind: &str, name: &str, channel: &str, blocks: &str) -> &mut Self {
        let track = self.formats.len() + 1;
        let number = 1000 + track;
        self.adm += &format!(
            "<audioObject audioObjectID='AO_{number}' audioObjectName='{name}'><!--{name}-->\
            <audioTrackUIDRef>ATU_{track:08}</audioTrackUIDRef></audioObject>\
            <audioChannelFormat audioChannelFormatID='AC_{kind}{number}' audioChannelFormatName='{channel}'>\
            {blocks}</audioChannelFormat>"
        );
        self.formats.push(format!("{kind}{number}"));
        self
    }

    /// Gives the audioObject of this name more attributes and children.
    pub fn extend(&mut self, name: &str, attributes: &str, children: &str) -> &mut Self {
        let mark = format!("><!--{name}-->");
        assert!(self.adm.contains(&mark));
        let extended = format!(" {attributes}{mark}{children}");
        self.adm = self.adm.replace(&mark, &extended);
        self
    }

    pub fn content(&mut self, id: u32, attributes: &str, objects: &[u32], rest: &str) -> &mut Self {
        self.adm += &format!("<audioContent audioContentID='ACO_{id}' {attributes}>{rest}");
        for object in objects {
            self.adm += &format!("<audioObjectIDRef>AO_{object}</audioObjectIDRef>");
        }
        self.adm += "</audioContent>";
        self
    }

    pub fn programme(&mut self, id: u32, attributes: &str, contents: &[u32]) -> &mut Self {
        self.adm += &format!("<audioProgramme audioProgrammeID='APR_{id}' {attributes}>");
        for content in contents {
            self.adm += &format!("<audioContentIDRef>ACO_{content}</audioContentIDRef>");
        }
        self.adm += "</audioProgramme>";
        self
    }

    /// A new folder that has it as `in.wav`.
    pub fn folder(&self) -> Folder {
        let mut chna = vec![0; 4];
        for (track, digits) in (1u16..).zip(&self.formats) {
            chna.extend(track.to_le_bytes());
            chna.extend(format!("ATU_{track:08}AT_{digits}_01AP_{digits}\0").bytes());
        }
        let Self {
            before, adm, after, ..
        } = self;
        let axml = format!(
            "<ebuCoreMain xmlns='urn:ebu' xmlns:dc='urn:dc' xml:lang='en'><coreMetadata>{before}\
            <format><audioFormatExtended>{adm}</audioFormatExtended></format>{after}</coreMetadata></ebuCoreMain>"
        );
        let channels = vec![vec![LEVEL; SAMPLES]; self.formats.len()];
        let mut chunks = riff::float_chunks(48_000, 0, &channels);
        chunks.extend(chunk(b"chna", &chna));
        chunks.extend(chunk(b"axml", axml.as_bytes()));
        chunks.extend(&self.further_chunks);
        let folder = Folder::new();
        folder.write("in.wav", riff::file(&chunks));
        folder
    }

    pub fn scan(&self) -> Programme {
        let folder = self.folder();
        let input = Input::open(&folder.path("in.wav")).unwrap();
        input.scan(UNWATCHED).unwrap()
    }

    /// What its notes are about, but for the one on its samples being floats.
    pub fn noted(&self) -> Vec<String> {
        let subjects = self.scan().notes.into_iter().map(|(subject, _)| subject);
        subjects.filter(|subject| subject != "audio").collect()
    }
}

/// A time as the profile writes it, to 10 microseconds.
pub fn time(samples: usize) -> String {
    format!("00:00:{:08.5}", samples as f64 / 48_000.0)
}

pub fn times(start: usize, end: usize) -> String {
    format!("rtime='{}' duration='{}'", time(start), time(end - start))
}

/// An object's block on the front wall, where X is -1 at L, 0 at C and 1 at R.
pub fn block(times: &str, x: i32, rest: &str) -> String {
    format!(
        "<audioBlockFormat {times}><cartesian>1</cartesian><position coordinate='X'>{x}</position>\
        <position coordinate='Y'>1</position>{rest}</audioBlockFormat>"
    )
}

/// A block in the centre that lasts throughout.
pub fn still(rest: &str) -> String {
    block("", 0, rest)
}

pub fn speaker_block(times: &str, rest: &str) -> String {
    block(
        times,
        0,
        &format!("<speakerLabel>RC_C</speakerLabel>{rest}"),
    )
}
