//! Reads a WAV file with ADM metadata.

use std::path::Path;

use soffit_adm::Document;
use soffit_scene::{Finding, Frame};

use crate::formats::wav::{WavSource, open_reader, wav_error};
use crate::formats::{Candidate, Frames, Nature, Reader, Recovery};
use crate::input::open_file;
use crate::{Container, Error, Format, Input, Options, Profile, Programme, Watch};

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
    let source = WavSource::new(path, &mut wav, frame_rate.unwrap_or_default())?;
    Ok(Some(Box::new(AdmReader { source, document })))
}

struct AdmReader {
    source: WavSource,
    document: Document,
}

impl AdmReader {
    /// Gives the beds and objects of one frame after another.
    fn scenes<'a>(
        &'a self,
        input: &'a Input,
    ) -> Result<impl FnMut() -> Result<Frame, Error> + Send + 'a, Error> {
        let to_error = |error| adm_error(input.path(), error);
        let frames = self.document.frames(self.source.timing.frame_rate);
        let mut frames = frames.map_err(to_error)?;
        Ok(move || frames.next_frame().map_err(to_error))
    }
}

impl Reader for AdmReader {
    fn nature(&self) -> Nature {
        Nature::of(Container::Adm)
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        self.source.require_samples(input)?;
        // Every frame has all the beds and objects, so the first is enough.
        let mut next_scene = self.scenes(input)?;
        let notes = self.document.notes().to_vec();
        let mut programme = self.source.programme(input, &next_scene()?, notes)?;
        programme.tags.title = self.document.title().map(str::to_owned);
        programme.intent = self.document.intent().clone();
        programme.cast = self.document.cast().clone();
        programme.labelling.is_drop_frame = self.document.is_drop_frame();
        let warnings = self.document.warnings();
        programme.warnings.extend_from_slice(warnings);

        // Some programs leave the start at zero here, and give the true one in `bext`.
        let stated = self.document.start().filter(|&seconds| seconds > 0.0);
        let made_for = self.document.frame_rate();
        let made_for = made_for.unwrap_or(self.source.timing.frame_rate);
        self.source.set_start(&mut programme, stated, made_for);
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        self.source.frames(input, self.scenes(input)?)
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
        super::validate::findings(input, &self.document)
    }

    fn recovery(&self) -> Option<Recovery> {
        Some(Recovery {
            format: Format::Adm,
            options: Options::default(),
            copies: false,
        })
    }
}
