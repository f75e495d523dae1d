//! Checks the metadata of an ADM file.

use soffit_adm::Document;
use soffit_scene::Finding;

use crate::{Error, Input};

pub(super) fn findings(_input: &Input, document: &Document) -> Result<Vec<Finding>, Error> {
    Ok(document.findings())
}
