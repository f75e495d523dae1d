//! What the caller says of a track file that is to be written.

use soffit_scene::Timing;
use uuid::Uuid;

use crate::Kind;

const MAX_LANGUAGE_TAG_BYTES: usize = 42;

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

/// Whether text has the form of an RFC 5646 language tag.
pub fn is_language_tag(tag: &str) -> bool {
    let is_language = |part: &str| {
        (2..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    let is_subtag = |part: &str| {
        (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    let mut parts = tag.split('-');
    tag.len() <= MAX_LANGUAGE_TAG_BYTES
        && parts.next().is_some_and(is_language)
        && parts.all(is_subtag)
}
