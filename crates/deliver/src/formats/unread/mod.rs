//! Names the kinds of file that people bring and that are not read, and says what to bring instead.

mod movie;
mod signatures;
mod text;

use super::{Candidate, Reader, id3};
use crate::Error;

/// Why a folder is not read.
pub(crate) const FOLDER: &str = "this is a folder, and Soffit reads one file at a time. Of a DCP or an IMF package, name the MXF track file. Of a session or a Dolby Atmos master file set (DAMF), export the mix as ADM BWF";

/// A kind of file that is not read.
#[derive(Clone, Copy)]
struct Kind {
    /// What it is, to follow "this is".
    name: &'static str,
    /// What to do instead.
    advice: &'static str,
}

impl Kind {
    const fn new(name: &'static str, advice: &'static str) -> Self {
        Self { name, advice }
    }

    fn refuse(self, candidate: &Candidate) -> Error {
        refusal(candidate, self.name, self.advice)
    }
}

fn refusal(candidate: &Candidate, name: &str, advice: &str) -> Error {
    let cause = format!("this is {name}, which Soffit does not read. {advice}");
    Error::read(candidate.path, cause)
}

mod advice {
    pub const MASTER_SET: &str = "Export the master as ADM BWF, which can be read";
    pub const ENCODED_MASTER: &str = "Use the master that it was encoded from, as ADM BWF or IAB, or decode its channels to a WAV file";
    pub const DECODE: &str = "Use the mix that it was made from, or decode it to a WAV file";
    pub const CONVERT: &str = "Convert it to WAV (RF64 past 4 GiB), FLAC, AIFF or CAF";
    pub const TAKE_OUT: &str =
        "Use the master that it was made from, as ADM BWF or IAB, or save its sound as a WAV file";
    pub const UNPACK: &str = "Unpack it, and use the master inside. If it is a session, open it in its DAW and export the mix as ADM BWF or WAV";
    pub const SESSION: &str = "Open it in a DAW, and export the mix as ADM BWF or WAV";
}

/// Refuses the files that a later recogniser would take for its own.
pub(super) fn refuse_lookalikes(candidate: &Candidate) -> Result<Option<Box<dyn Reader>>, Error> {
    match text::master_set_audio(candidate).or_else(|| text::markup(candidate)) {
        Some(kind) => Err(kind.refuse(candidate)),
        None => Ok(None),
    }
}

/// The error for an MP4 or QuickTime file that has tracks, none of which can be IAMF.
pub(super) fn refuse_movie(candidate: &Candidate) -> Option<Error> {
    let name = movie::name_without_iamf(candidate)?;
    Some(refusal(candidate, &name, advice::TAKE_OUT))
}

/// The error for a file that no recogniser took.
pub(super) fn refuse(candidate: &Candidate) -> Error {
    if let Some(error) = refuse_movie(candidate) {
        return error;
    }
    let after_tags = || signatures::identify(&id3::skip(candidate).ok()?.head);
    let kind = signatures::identify(candidate.head)
        .or_else(after_tags)
        .or_else(|| text::master_set_text(candidate));
    match kind {
        Some(kind) => kind.refuse(candidate),
        None => Error::read(
            candidate.path,
            "frame 0, byte 0: this is not an IAB stream, nor any other kind of file that Soffit reads: an MXF track file, a CPL, ADM BWF, PMD, IAMF, WAV, FLAC, AIFF or CAF",
        ),
    }
}
