//! Reads PMD without audio: one frame's model as KLV or XML.

use std::io::Read;
use std::path::Path;

use serde_json::{Value, json};
use soffit_pmd::{Model, Set, limits};
use soffit_scene::{Finding, Findings, Frame, FrameRate, Timing};

use super::{SAMPLE_RATE, summary};
use crate::formats::{Candidate, Frames, Nature, Reader};
use crate::input::open_file;
use crate::{Container, Error, Input, Profile, Programme, Roster, Watch, text};

/// A reader for PMD as KLV or as XML.
pub(in crate::formats) fn recognise_metadata(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    // Without its zeros, UTF-16 shows its element names too.
    let head_as_text = || String::from_utf8_lossy(candidate.head).replace('\0', "");
    let reader = if soffit_pmd::recognises(candidate.head) {
        MetadataReader::from_klv(candidate.path)?
    } else if candidate.is_xml() && soffit_pmd::xml::recognises(&head_as_text()) {
        MetadataReader::from_xml(candidate.path)?
    } else {
        return Ok(None);
    };
    Ok(Some(Box::new(reader)))
}

pub(super) struct MetadataReader {
    model: Model,
    /// The fields as they were coded, if the file is KLV.
    set: Option<Set>,
}

fn has_no_audio(input: &Input) -> Error {
    input.unreadable(
        "it is metadata without audio: it can be inspected, validated, and converted to .xml or .klv",
    )
}

impl MetadataReader {
    fn from_xml(path: &Path) -> Result<Self, Error> {
        let xml = text::read(path, limits::FILE_BYTES)?;
        let model = soffit_pmd::xml::read(&xml).map_err(|why| Error::damaged(path, why))?;
        Ok(Self { model, set: None })
    }

    fn from_klv(path: &Path) -> Result<Self, Error> {
        let limit = limits::FILE_BYTES;
        let mut bytes = Vec::new();
        // One byte past the limit is enough to show that a file is too large.
        let mut file = open_file(path)?.take(limit + 1);
        file.read_to_end(&mut bytes)
            .map_err(|error| Error::read(path, error))?;
        if bytes.len() as u64 > limit {
            let cause = format!("it is larger than the limit of {limit} bytes");
            return Err(Error::read(path, cause));
        }
        Ok(Self {
            model: Model::from_klv(&bytes).map_err(|why| Error::damaged(path, why))?,
            set: Set::read(&bytes, &[]).ok(),
        })
    }

    /// Its model, if that has no errors. Without audio, any track may be referred to.
    pub fn valid_model(&self, input: &Input) -> Result<&Model, Error> {
        match self.model.first_error(None, &|_| true) {
            Some(why) => Err(input.damaged(why)),
            None => Ok(&self.model),
        }
    }
}

impl Reader for MetadataReader {
    fn nature(&self) -> Nature {
        Nature::of(Container::Metadata)
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        let model = self.valid_model(input)?;
        // One frame of metadata has neither a frame rate nor a length.
        let timing = Timing {
            sample_rate: SAMPLE_RATE,
            frame_rate: FrameRate::default(),
        };
        let mut programme = Programme::new(timing, Roster::default());
        programme.samples = Some(0);
        summary::add_to_programme(model, &mut programme).map_err(|why| input.damaged(why))?;
        programme.roster.tracks = model.tracks().into_iter().map(u32::from).collect();
        Ok(programme)
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        Err(has_no_audio(input))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        _: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        if take.is_some() {
            return Err(has_no_audio(input));
        }
        let mut findings = Findings::default();
        self.model.check(None, &|_| true, &mut findings);
        Ok(findings.into_list())
    }

    fn require_audio(&self, input: &Input) -> Result<(), Error> {
        Err(has_no_audio(input))
    }

    fn facts(&self, _: &Input) -> Vec<(&'static str, String)> {
        summary::facts(&self.model)
    }

    fn each_fields(
        &self,
        input: &Input,
        take: &mut dyn FnMut(Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let set = match &self.set {
            Some(set) => set.clone(),
            // XML has no coded fields, so it is given those that it would have as KLV.
            None => {
                let klv = self.model.to_klv().map_err(|why| input.damaged(why))?;
                Set::read(&klv, &[]).map_err(|why| input.damaged(why))?
            }
        };
        take(json!(set))?;
        Ok(true)
    }
}
