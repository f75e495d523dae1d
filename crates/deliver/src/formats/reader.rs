//! What a kind of file must say and do to be read.

use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use serde_json::Value;
use soffit_iab::Profile;
use soffit_scene::{Channel, Finding, Frame};

use crate::{Container, Error, Format, Hints, Input, Options, Programme, Watch};

/// A file whose kind is not known yet.
pub(crate) struct Candidate<'a> {
    pub path: &'a Path,
    /// Its first bytes.
    pub head: &'a [u8],
    pub hints: &'a Hints,
}

impl Candidate<'_> {
    /// Whether it starts with `<`, in UTF-8 or UTF-16, after any byte-order mark and white space.
    pub fn is_xml(&self) -> bool {
        let is_lead_in = |byte: u8| {
            matches!(byte, 0 | 0xEF | 0xBB | 0xBF | 0xFE | 0xFF) || byte.is_ascii_whitespace()
        };
        self.head.iter().find(|&&byte| !is_lead_in(byte)) == Some(&b'<')
    }

    /// Its first bytes as text. Without its zeros, UTF-16 shows its ASCII too.
    pub fn head_as_text(&self) -> String {
        String::from_utf8_lossy(self.head).replace('\0', "")
    }
}

/// A frame as it was read.
#[derive(Clone)]
pub(crate) struct InputFrame {
    pub scene: Frame,
    /// The frame as the file codes it. It is empty unless it can be copied and was asked for.
    pub coded: Vec<u8>,
}

impl From<Frame> for InputFrame {
    fn from(scene: Frame) -> Self {
        Self {
            scene,
            coded: Vec::new(),
        }
    }
}

/// The frames of a file, in order.
pub(crate) type Frames<'a> = Box<dyn Iterator<Item = Result<InputFrame, Error>> + Send + 'a>;

/// What a file is, as far as the jobs need to know.
pub(crate) struct Nature {
    pub container: Container,
    /// The rules that it is always held to.
    pub profile: Option<Profile>,
    /// The standard that its checks follow, if that is not a profile.
    pub standard: Option<&'static str>,
    /// The id by which a package refers to it.
    pub asset_id: Option<String>,
    /// Whether it can decode to more than full scale.
    pub is_lossy: bool,
    /// Whether it holds finished mixes. Each is read as one bed, and none is cut into video frames.
    pub is_premixed: bool,
    /// Whether a sound may play from a changed copy of its track. The frames then have the track as
    /// it is stored too, which only `extract` wants.
    pub plays_copies: bool,
}

impl Nature {
    /// A lossless file that is held to no rules but those of its own structure.
    pub fn of(container: Container) -> Self {
        Self {
            container,
            profile: None,
            standard: None,
            asset_id: None,
            is_lossy: false,
            is_premixed: false,
            plays_copies: false,
        }
    }
}

/// How to make a whole master of one that was cut off.
pub(crate) struct Recovery {
    pub format: Format,
    pub options: Options,
    /// Whether its frames are copied as they are coded.
    pub copies: bool,
}

/// An open file of one kind. Each method is given the [`Input`] that holds the reader, which has the
/// file's name and is told how far reading has got.
pub(crate) trait Reader: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// What the file is.
    fn nature(&self) -> Nature;

    /// Reads all its metadata.
    fn scan(&self, input: &Input, watch: Watch) -> Result<Programme, Error>;

    /// Its frames, decoded. With `with_coded`, frames that can be copied come with their bytes.
    fn frames<'a>(&'a self, input: &'a Input, with_coded: bool) -> Result<Frames<'a>, Error>;

    /// Checks the whole file against these rules and those of its kind. With `take`, each frame is
    /// also decoded, and one that cannot be is an error.
    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
        take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error>;

    /// Refuses a job that needs audio, if the file has none.
    fn require_audio(&self, _input: &Input) -> Result<(), Error> {
        Ok(())
    }

    /// The lines of a report that only this kind of file has, each after its heading.
    fn facts(&self, _input: &Input) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// Gives its coded fields as JSON, and says whether it has such a form.
    fn each_fields(
        &self,
        _input: &Input,
        _take: &mut dyn FnMut(Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        Ok(false)
    }

    /// A reader that decodes for these loudspeakers, if that makes a difference to the file.
    fn for_speakers(&self, _speakers: &'static [Channel]) -> Option<Box<dyn Reader>> {
        None
    }

    /// A reader for a job that wants only the tracks, if this one refuses a file whose channels have
    /// no known places.
    fn as_stored(&self) -> Option<Box<dyn Reader>> {
        None
    }

    /// How to recover the file, if it is a master that can be.
    fn recovery(&self) -> Option<Recovery> {
        None
    }
}
