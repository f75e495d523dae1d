//! Writes a file's audio as it is stored.

use std::path::Path;

use soffit_wav::{Encoding, Spec};

use super::wav_output::WavOutput;
use crate::files::{self, Guard};
use crate::formats::wav::TrackUses;
use crate::{Error, Existing, Input, Programme, Stage, Watch};

/// The subject of the notes on how a file's ambisonics is decoded.
const AMBISONICS: &str = "ambisonics";

/// Writes the audio as it is stored, one channel for each track in ascending order, with silence
/// wherever a frame lacks one. Gives the programme, whose roster has those tracks.
/// Lossy audio can decode to more than full scale, and so is written as floats.
pub fn extract(
    input: &Input,
    path: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Programme, Error> {
    let destination = files::claim_one(path, &Guard::new(existing, &[input.path()]))?;
    let stored = input.as_stored();
    let input = stored.as_ref().unwrap_or(input);
    let mut programme = input.scan(watch)?;
    // Nothing is decoded to loudspeakers here, so the notes on that would be untrue.
    let is_ambisonic = programme
        .notes
        .iter()
        .any(|(subject, _)| subject == AMBISONICS);
    programme.notes.retain(|(subject, _)| subject != AMBISONICS);
    let tracks = &programme.roster.tracks;
    if tracks.is_empty() {
        return Err(Error::Refused(
            "there is no audio to extract: every channel and object is silent".into(),
        ));
    }
    let encoding = if input.reader().nature().is_lossy {
        Encoding::Float(32)
    } else {
        Encoding::Integer(programme.bits)
    };
    let spec = Spec {
        channels: tracks.len(),
        sample_rate: programme.timing.sample_rate,
        encoding,
    };
    let mut output = WavOutput::new(destination, spec, &programme)?;
    let mut uses = TrackUses::default();
    let mut next_frame = 0;
    input.each_frame(Stage::Writing, watch, |mut frame| {
        uses.add(&frame);
        let mut channels = Vec::with_capacity(tracks.len());
        for &id in tracks {
            match frame.tracks.iter_mut().find(|track| track.id == id) {
                Some(track) => channels.push(std::mem::take(&mut track.samples)),
                None => channels.push(Vec::new()),
            }
        }
        output.write(&channels, programme.samples_in(next_frame))?;
        next_frame += 1;
        Ok(())
    })?;
    let labels = uses.labels(input, &programme, is_ambisonic);
    output.finish(labels.made_from(input), &programme)?;
    Ok(programme)
}
