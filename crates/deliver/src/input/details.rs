//! What can be asked of only some kinds of file.

use soffit_scene::Channel;

use super::{Input, Source, metadata};
use crate::Error;

impl Input {
    /// Gives the coded fields of PMD or IAMF as JSON, mostly a frame at a time. Says whether it is one of those.
    pub fn each_fields(
        &self,
        mut take: impl FnMut(serde_json::Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        match &self.source {
            Source::Pmd(own) => own.fields(self, &mut take),
            Source::Iamf(own) => own.fields(self, &mut take),
            Source::Metadata(own) => {
                let coded = || {
                    own.0
                        .to_klv()
                        .and_then(|bytes| soffit_pmd::Set::read(&bytes, &[]))
                };
                take(serde_json::json!(
                    own.1
                        .clone()
                        .map_or_else(coded, Ok)
                        .map_err(|why| self.damaged(why))?
                ))
            }
            _ => return Ok(false),
        }
        .map(|()| true)
    }

    /// What its kind of file says of itself that a [`Programme`] has no place for, each after its heading.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        match &self.source {
            Source::Pmd(own) => own.facts(self),
            Source::Iamf(own) => own.facts(),
            Source::Metadata(own) => metadata::facts(&own.0),
            _ => Vec::new(),
        }
    }

    /// Its first frame of PMD, which has no errors.
    pub(crate) fn model(&self) -> Result<soffit_pmd::Model, Error> {
        match &self.source {
            Source::Pmd(own) => own.model(self),
            Source::Metadata(own) => own
                .0
                .first_error(None, &|_| true)
                .map_or_else(|| Ok(own.0.clone()), |why| Err(self.damaged(why))),
            _ => Err(Error::read(
                &self.path,
                "it has no PMD; make that first, with --format pmd",
            )),
        }
    }

    /// With PMD bursts, its channels and how many of them those take.
    pub(crate) fn burst_channels(&self) -> Option<(usize, usize)> {
        if let Source::Pmd(own) = &self.source {
            Some((own.channels, own.carrier.width))
        } else {
            None
        }
    }

    pub(crate) fn is_lossy(&self) -> bool {
        matches!(&self.source, Source::Iamf(own) if own.sequence.descriptors.codec().is_ok_and(|own| !own.0.is_lossless()))
    }

    pub(crate) fn require_audio(&self) -> Result<(), Error> {
        let why = "it is metadata without audio: it can be inspected, validated, and converted to .xml or .klv";
        if matches!(self.source, Source::Metadata(_)) {
            Err(Error::read(&self.path, why))
        } else {
            Ok(())
        }
    }

    /// The same file decoded for some loudspeakers, if that makes a difference to it.
    pub(crate) fn for_speakers(&self, speakers: &'static [Channel]) -> Option<Self> {
        let Source::Iamf(own) = &self.source else {
            return None;
        };
        let mut own = own.clone();
        own.speakers = Some(speakers);
        Some(Self {
            path: self.path.clone(),
            source: Source::Iamf(own),
            whole: None,
            done: 0.into(),
        })
    }
}
