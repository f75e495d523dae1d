//! Checks a file's metadata against ITU-R BS.2076, whether or not it can be played.
//!
//! One pass over the XML checks each element by itself and keeps its references in a
//! [`Model`](model::Model). Blocks are checked as they go by, and are not kept. The references are
//! then checked against one another and against the `chna` chunk.

mod atmos;
mod blocks;
mod common;
mod elements;
mod ids;
mod links;
mod log;
mod model;
mod packs;
mod rules;
#[cfg(test)]
mod tests;
mod tracks;
mod values;
mod xml;

use std::io::{Read, Seek};

use soffit_scene::Finding;

use crate::section::Section;
use crate::{Error, chna};
use log::{Log, Subject};
use model::Model;
use rules::Rule;
use xml::Stop;

/// Checks all of a file's `axml` and `chna` chunks, whether or not a programme plays it.
///
/// Errors break BS.2076. A file whose programme is named as the Dolby Atmos master profile asks is
/// also held to that profile, with warnings. A file without ADM metadata has no findings.
///
/// `again` is a second handle on the file. `goes_on` is asked now and then, and if it says `false`
/// the result is `None`.
pub fn validate<R: Read + Seek + Send + 'static>(
    wav: &mut soffit_wav::Reader<R>,
    again: R,
    goes_on: &dyn Fn() -> bool,
) -> Result<Option<Vec<Finding>>, Error> {
    let spec = wav.spec();
    let seconds = wav.samples() as f64 / f64::from(spec.sample_rate);
    let chna_chunk = wav.chunk(b"chna", chna::CHUNK_LIMIT)?;
    let mut reader = xml::Reader::new(Section::of_axml(wav, again)?, goes_on);
    let mut model = Model::new(spec, seconds);
    let mut log = Log::default();

    let outcome = elements::read(&mut reader, &mut model, &mut log);
    if model.elements.is_empty() && chna_chunk.is_none() {
        // The chunk may hold any XML, and this is not ADM.
        return Ok(Some(Vec::new()));
    }
    match outcome {
        Ok(()) => {
            tracks::check(chna_chunk.as_deref(), &mut model, &mut log);
            links::check(&model, &mut log);
            packs::check(&model, &mut log);
            atmos::check_model(&model, &mut log);
        }
        // With a part unread, sound references would seem to dangle.
        Err(Stop::Malformed(reason)) => log.add(Rule::XmlIsWellFormed, Subject::Axml, reason),
        Err(Stop::OverLimit(reason)) => log.add(Rule::WithinLimits, Subject::Axml, reason),
        Err(Stop::Io(error)) => return Err(error.into()),
        Err(Stop::Cancelled) => return Ok(None),
    }
    Ok(Some(log.into_findings(&model)))
}
