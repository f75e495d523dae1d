//! Moves IAB frames into or out of MXF as they are, without coding them again.

use soffit_iab::{Validator, preamble};
use soffit_scene::Severity;

use super::reader::{IabReader, holds_no_frames};
use crate::formats::Reader;
use crate::{Container, Error, Format, Input, Stage, Target, Watch};

/// An input whose frames could go into a target as they are.
pub(crate) struct Rewrap<'a> {
    input: &'a Input,
    reader: &'a IabReader,
    format: Format,
}

impl<'a> Rewrap<'a> {
    /// There is one if both files hold IAB. From one bare stream to another, the point is usually to
    /// code it again, so then there is one only if the user `insists`.
    pub fn new(input: &'a Input, target: &Target, insists: bool) -> Option<Self> {
        let reader = input.reader_as::<IabReader>()?;
        let is_rewrap = match target.container {
            Container::Mxf => true,
            Container::Iab => reader.track_file.is_some() || insists,
            _ => false,
        };
        is_rewrap.then_some(Self {
            input,
            reader,
            format: target.format,
        })
    }

    /// Whether the frames are all that the target's format asks for. Unwrapping keeps any stream
    /// that has no error. For a delivery format there may be no finding at all.
    pub fn conforms(&self, watch: Watch) -> Result<bool, Error> {
        let allows_warnings = self.format == Format::Iab;
        let mut validator = Validator::new(self.format.profiles());
        for parsed in self.reader.parsed(self.input)? {
            let frame = parsed?.frame;
            validator.metadata(&frame);
            if !allows_warnings && (self.lacks_preamble(&frame)? || !validator.is_clean()) {
                return Ok(false);
            }
            self.input.report_progress(Stage::Scanning, watch)?;
        }
        let findings = validator.finish();
        Ok(findings
            .iter()
            .all(|finding| finding.severity != Severity::Error))
    }

    /// A cinema frame with audio must have the mono preamble, at the rates where its form is known.
    fn lacks_preamble(&self, frame: &soffit_iab::Frame) -> Result<bool, Error> {
        let metadata = frame.to_metadata();
        let metadata = metadata.map_err(|error| self.input.damaged(error))?;
        Ok(self.format == Format::Cinema
            && frame.preamble.is_empty()
            && !metadata.tracks.is_empty()
            && !preamble::mono_mix(&metadata, frame.timing, frame.bits).is_empty())
    }
}

/// The same file, ending before its first frame that is cut short or damaged.
pub(crate) fn whole_frames_of(input: &Input, watch: Watch) -> Result<Input, Error> {
    let Some(reader) = input.reader_as::<IabReader>() else {
        return Err(holds_no_frames(input));
    };
    let mut whole = 0;
    for frame in reader.frames(input, false)? {
        match frame {
            Ok(_) => whole += 1,
            Err(error) if whole == 0 => return Err(error),
            Err(_) => break,
        }
        input.report_progress(Stage::Scanning, watch)?;
    }
    let shortened = IabReader {
        frame_limit: Some(whole),
        ..reader.clone()
    };
    Ok(Input::with_reader(input.path(), Box::new(shortened)))
}
