//! Writes one frame of PMD without its audio.

use std::path::Path;

use soffit_pmd::Model;

use super::metadata::MetadataReader;
use super::reader::BurstReader;
use crate::files::{self, Guard, names};
use crate::formats::SideFile;
use crate::pipeline::Finished;
use crate::{Error, Existing, Input, text};

/// `NAME.pmd.xml`.
pub(super) const XML: SideFile = SideFile {
    suffix: ".pmd.xml",
    contents: xml_of_master,
    mention: |report, path| report.metadata = Some(path),
};

fn xml_of_master(master: &Finished, _: &[Finished]) -> Result<Vec<u8>, Error> {
    let model = first_model(&Input::open(&master.report.file)?)?;
    Ok(soffit_pmd::xml::write(&model).into_bytes())
}

/// A file's first frame of PMD, which has no errors.
fn first_model(input: &Input) -> Result<Model, Error> {
    if let Some(reader) = input.reader_as::<BurstReader>() {
        reader.model(input)
    } else if let Some(reader) = input.reader_as::<MetadataReader>() {
        reader.valid_model(input).cloned()
    } else {
        Err(input.unreadable("it has no PMD; make that first, with --format pmd"))
    }
}

/// Writes one frame of PMD as XML or as KLV, whichever the name ends in. From a WAV file it is the
/// first frame. Gives what the new form has no place for.
pub fn convert_metadata(
    input: &Input,
    path: &Path,
    existing: Existing,
) -> Result<Vec<&'static str>, Error> {
    let model = first_model(input)?;
    let mut lost = Vec::new();
    let bytes = match names::ending(path).as_str() {
        "xml" => {
            if model.substream.is_some() {
                lost.push("the ED2 substream description");
            }
            if has_unwritable_name(&model) {
                lost.push("the control characters in names, which become spaces");
            }
            soffit_pmd::xml::write(&model).into_bytes()
        }
        "klv" => model.to_klv().map_err(|why| Error::write(path, why))?,
        _ => return Err(Error::write(path, "the name must end in .xml or .klv")),
    };
    if !model.unknown.is_empty() {
        lost.push("payloads of an unknown kind");
    }
    let guard = Guard::new(existing, &[input.path()]);
    let take = files::free_take(&[path], &guard)?;
    files::write_whole(&names::take(path, take), &bytes, &guard)?;
    Ok(lost)
}

fn has_unwritable_name(model: &Model) -> bool {
    let of_elements = model.element_names.iter().map(|record| &record.name);
    let of_streams = model.stream_names.iter().map(|record| &record.name);
    let of_presentations = model.presentation_names.iter().map(|record| &record.name);
    let mut names = of_elements.chain(of_streams).chain(of_presentations);
    names.any(|name| text::writable(name) != *name)
}
