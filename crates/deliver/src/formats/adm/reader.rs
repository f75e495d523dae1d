//! Reads a WAV file with ADM metadata.

use std::collections::BTreeSet;
use std::path::Path;

use soffit_adm::Document;
use soffit_scene::{Finding, Frame, Track};

use crate::formats::wav::{WavSource, open_reader, wav_error};
use crate::formats::{Candidate, Frames, Nature, Reader, Recovery};
use crate::input::open_file;
use crate::{Container, Error, Format, Input, Options, Profile, Programme, Tags, Watch};

fn adm_error(path: &Path, error: soffit_adm::Error) -> Error {
    match error {
        soffit_adm::Error::Wav(error) => wav_error(path, error),
        soffit_adm::Error::Malformed(_) => Error::damaged(path, error),
        soffit_adm::Error::Unsupported(_) => Error::read(path, error),
    }
}

/// A reader for a WAV file that has ADM metadata.
pub(in crate::formats) fn recognise(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !soffit_wav::recognises(candidate.head) {
        return Ok(None);
    }
    let path = candidate.path;
    let mut wav = open_reader(path)?;
    let document = Document::read(&mut wav, open_file(path)?);
    let Some(document) = document.map_err(|error| adm_error(path, error))? else {
        return Ok(None);
    };
    let frame_rate = candidate.hints.frame_rate.or(document.frame_rate());
    let source = WavSource::open(path, &mut wav, frame_rate)?;
    Ok(Some(Box::new(AdmReader { source, document })))
}

struct AdmReader {
    source: WavSource,
    document: Document,
}

impl AdmReader {
    /// Gives one frame after another its beds and objects, given its tracks.
    fn scenes<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl FnMut(Vec<Track>) -> Result<Frame, Error> + Send + 'a, Error> {
        let to_error = |error| adm_error(input.path(), error);
        let frames = self.document.exact_frames(self.source.timing.frame_rate);
        let mut frames = frames.map_err(to_error)?;
        Ok(move |tracks| frames.next_frame(tracks).map_err(to_error))
    }
}

/// Takes out the languages that are not RFC 5646 tags, so that no output gets one.
fn drop_bad_languages(programme: &mut Programme) {
    let mut languages = vec![&mut programme.tags.language];
    let presentations = programme.cast.presentations.iter_mut();
    languages.extend(presentations.map(|presentation| &mut presentation.language));
    let groups = programme.intent.groups.iter_mut();
    languages.extend(groups.map(|group| &mut group.language));
    let roles = programme.cast.roles.values_mut();
    languages.extend(roles.map(|role| &mut role.language));

    let mut bad_tags = BTreeSet::new();
    for language in languages {
        if let Some(tag) = language.take_if(|tag| Tags::check_language(Some(tag)).is_err()) {
            bad_tags.insert(tag);
        }
    }
    for tag in bad_tags {
        let subject = format!("audioProgrammeLanguage or audioContentLanguage {tag:?}");
        let note = "it is not a language tag such as en or pt-BR, and is left out";
        programme.notes.push((subject, note));
    }
}

impl Reader for AdmReader {
    fn nature(&self) -> Nature {
        Nature {
            plays_copies: true,
            ..Nature::of(Container::Adm)
        }
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        self.source.require_samples(input)?;
        // Every frame has all the beds and objects, so the first is enough.
        let mut next_scene = self.scenes(input)?;
        let notes = self.document.notes().to_vec();
        let mut programme = self
            .source
            .programme(input, &next_scene(Vec::new())?, notes)?;
        programme.tags.title = self.document.title().map(str::to_owned);
        programme.intent = self.document.intent().clone();
        programme.cast = self.document.cast().clone();
        programme.tags.language = self.document.language().map(str::to_owned);
        drop_bad_languages(&mut programme);
        if self.document.frame_rate().is_some() {
            programme.labelling.is_drop_frame = self.document.is_drop_frame();
        }
        let warnings = self.document.warnings();
        programme.warnings.extend_from_slice(warnings);

        // Some programs leave the start at zero here, and give the true one in `bext`.
        let stated = self.document.start().filter(|&seconds| seconds > 0.0);
        let made_for = self.source.made_for(self.document.frame_rate());
        self.source.set_start(&mut programme, stated, made_for);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        let mut next_scene = self.scenes(input)?;
        let stored = self.source.frames(input, || Ok(Frame::default()))?;
        let frames = stored.map(move |frame| Ok(next_scene(frame?.scene.tracks)?.into()));
        Ok(Box::new(frames))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        input.decode_all(watch, take)?;
        let mut findings = self.source.findings();
        findings.extend(super::validate::findings(input, &self.document, watch)?);
        findings.sort_by_key(|finding| finding.severity);
        Ok(findings)
    }

    fn recovery(&self) -> Option<Recovery> {
        Some(Recovery {
            format: Format::Adm,
            options: Options::default(),
            copies: false,
        })
    }
}
