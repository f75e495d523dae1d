//! Checks the metadata of an ADM file.

use std::path::Path;

use soffit_adm::Document;
use soffit_scene::Finding;

use crate::formats::wav::{open_reader, wav_error};
use crate::input::open_file;
use crate::{Error, Input, Stage, Watch};

/// What is wrong with the metadata, and with the programme that was read from it.
pub(super) fn findings(
    input: &Input,
    document: &Document,
    watch: Watch,
) -> Result<Vec<Finding>, Error> {
    let mut findings = Input::validate_adm(input.path(), watch)?;
    findings.extend(document.findings());
    findings.sort_by_key(|finding| finding.severity);
    Ok(findings)
}

impl Input {
    /// Checks only the ADM metadata of a WAV file, which need not be one that can be opened. A WAV
    /// file without any has no findings.
    pub fn validate_adm(path: &Path, watch: Watch) -> Result<Vec<Finding>, Error> {
        let mut wav = open_reader(path)?;
        // The metadata is checked last, when the rest has been read or given up.
        let goes_on = || watch(Stage::Checking, 1.0);
        match soffit_adm::validate(&mut wav, open_file(path)?, &goes_on) {
            Ok(Some(findings)) => Ok(findings),
            Ok(None) => Err(Error::Cancelled),
            Err(soffit_adm::Error::Wav(error)) => Err(wav_error(path, error)),
            Err(error) => Err(Error::damaged(path, error)),
        }
    }
}
