//! What IAB track files and main sound track files have in common.

use soffit_mxf::{BedInfo, Description, Kind, TrackFile};

use super::main_sound_reader::MainSoundReader;
use super::reader::IabReader;
use crate::formats::{Candidate, Output, Reader};
use crate::input::open_file;
use crate::pipeline::Note;
use crate::{Error, Input, Programme, Tags, text};

/// A reader for any MXF file.
pub(in crate::formats) fn recognise_track_file(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_mxf::recognises(candidate.head) {
        return Ok(None);
    }
    let path = candidate.path;
    let track_file = TrackFile::read(&mut open_file(path)?).map_err(|error| match error {
        soffit_mxf::Error::Malformed { .. } => Error::damaged(path, error),
        _ => Error::read(path, error),
    })?;
    Ok(Some(match track_file.kind {
        Kind::Sound(channels) => Box::new(MainSoundReader {
            track_file,
            channels: channels as usize,
        }),
        _ => Box::new(IabReader {
            track_file: Some(track_file),
            frame_limit: None,
        }),
    }))
}

impl Input {
    /// Its structure, if it is an MXF file.
    pub fn track_file(&self) -> Option<&TrackFile> {
        if let Some(reader) = self.reader_as::<MainSoundReader>() {
            return Some(&reader.track_file);
        }
        self.reader_as::<IabReader>()?.track_file.as_ref()
    }
}

/// The id by which a playlist refers to a track file.
pub(super) fn asset_id(track_file: &TrackFile) -> Option<String> {
    track_file.asset().map(|id| id.urn().to_string())
}

/// Gives a programme the start and the words of its track file's header.
pub(super) fn read_header(track_file: &TrackFile, programme: &mut Programme) {
    let [title, title_version, language, content] = track_file.tags();
    programme.start = track_file.start();
    programme.tags = Tags {
        title,
        title_version,
        language,
        content,
    };
}

/// What the header of a new track file says.
pub(super) fn describe(kind: Kind, output: &Output) -> Description {
    let programme = output.programme;
    let tags = programme.tags.clone();
    let language = tags.language.filter(|tag| text::is_language_tag(tag));
    let content = tags.content.map(|content| content.trim().to_uppercase());
    let mut beds = Vec::new();
    for bed in &programme.roster.beds {
        beds.push(BedInfo {
            meta_id: bed.id,
            channels: bed.channels.iter().map(|at| at.channel.0).collect(),
            kinds: bed.description.content.0,
            text: bed.description.name.as_deref().map(text::writable),
        });
    }
    Description {
        kind,
        asset: output.id,
        timing: programme.timing,
        start: programme.start,
        title: text::writable(&output.title()),
        title_version: text::writable(tags.title_version.as_deref().unwrap_or("1")),
        // "Undetermined": a wrong language is worse than none.
        language: language.unwrap_or_else(|| "und".into()),
        // "Primary", which is a full mix.
        content: content.unwrap_or_else(|| "PRM".into()),
        beds,
        objects: programme.roster.most_objects as u16,
    }
}

/// What [`describe`] has to change in a programme's words.
pub(super) fn text_changes(kind: Kind, output: &Output) -> Vec<Note> {
    let tags = &output.programme.tags;
    let carried = describe(kind, output);
    let mut notes = text::changes("the title", &output.title(), &carried.title);
    if kind != Kind::Imf {
        return notes;
    }
    if let Some(version) = &tags.title_version {
        notes.extend(text::changes(
            "the version",
            version,
            &carried.title_version,
        ));
    }
    if let Some(tag) = &tags.language
        && *tag != carried.language
    {
        notes.push(text::language_not_carried(tag));
    }
    notes
}
