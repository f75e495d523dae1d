//! What the caller says of a track file that is to be written.

use soffit_scene::{Timing, language};
use uuid::Uuid;

use crate::Kind;

/// A bed, as IMF's channel sub-descriptors give it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BedInfo {
    /// Its MetaID.
    pub meta_id: u32,
    /// Its ChannelIDs.
    pub channels: Vec<u32>,
    /// The low seven bits of its AudioDescription.
    pub kinds: u8,
    /// Its AudioDescriptionText.
    pub text: Option<String>,
}

/// All that is said of a track file besides its length.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Description {
    /// Its kind.
    pub kind: Kind,
    /// The id by which a CPL names it.
    pub asset: Uuid,
    /// Its sample rate and edit rate.
    pub timing: Timing,
    /// Its first frame, counted from 00:00:00:00. IMF track files have no place for it.
    pub start: u64,
    /// The title of the work.
    pub title: String,
    /// The version of the work. IMF only.
    pub title_version: String,
    /// An RFC 5646 tag. IMF only.
    pub language: String,
    /// The MCA content symbol, such as `PRM` for a full mix. IMF only.
    pub content: String,
    /// Its beds. IMF only.
    pub beds: Vec<BedInfo>,
    /// The most objects in a frame. IMF only.
    pub objects: u16,
}

impl Description {
    /// The name of the first text that holds a NUL, where any reader would take it to end.
    pub(crate) fn text_with_nul(&self) -> Option<&'static str> {
        let mut texts = vec![
            ("the title", &self.title),
            ("the version", &self.title_version),
            ("the language", &self.language),
            ("the content symbol", &self.content),
        ];
        for bed in &self.beds {
            if let Some(text) = &bed.text {
                texts.push(("a bed's name", text));
            }
        }
        let (name, _) = texts.into_iter().find(|(_, text)| text.contains('\0'))?;
        Some(name)
    }
}

/// Whether text has the form of an RFC 5646 language tag. Its subtags need not be registered.
pub fn is_language_tag(tag: &str) -> bool {
    language::check_form(tag).is_ok()
}
