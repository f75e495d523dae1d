//! FLAC, as RFC 9639 defines it.

mod frame;
mod metadata;
mod stream;

use std::io::BufReader;
use std::path::Path;

use super::order::Order;
use super::{Shape, Stem};
use crate::formats::{Candidate, id3};
use crate::input::open_file;
use crate::{Container, Error};
use metadata::Metadata;
use stream::Stream;

const SIGNATURE: &[u8; 4] = b"fLaC";
/// The channels of a file that has no mask, for each number of them from 1 (RFC 9639 9.1.3).
const DEFAULT_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];

/// The byte at which the signature is, if the file is FLAC. Some programs put an ID3 tag first.
pub(super) fn find_start(candidate: &Candidate) -> Result<Option<u64>, Error> {
    let content = id3::skip(candidate)?;
    Ok(content.head.starts_with(SIGNATURE).then_some(content.start))
}

pub(super) fn open(path: &Path, start: u64) -> Result<Stem, Error> {
    let mut file = BufReader::new(open_file(path)?);
    let mut metadata = Metadata::read(path, &mut file, start)?;
    if metadata.has_adm {
        let cause = "it is an ADM BWF master packed into FLAC, and its tracks are no bed. Unpack it with flac --decode --keep-foreign-metadata, and use the WAV file";
        return Err(Error::read(path, cause));
    }
    if start > 0 {
        metadata.comments.add_unread("ID3 tag".to_owned());
    }
    let info = metadata.info;
    let channels = info.channels.get().into();
    let bits = info.bits_per_sample.into();
    let shape = Shape::new(path, channels, info.sample_rate.into(), bits)?;
    let default_order = || Order::of_mask(DEFAULT_MASKS[shape.channels - 1], shape.channels);
    let comments = metadata.comments;
    Ok(Stem {
        container: Container::Flac,
        standard: "RFC 9639",
        shape,
        order: comments.order().unwrap_or_else(default_order),
        time_reference: comments.time_reference.or(metadata.bext_time_reference),
        ixml: metadata.ixml,
        unread: comments.unread(),
        size_warnings: Vec::new(),
        audio: Box::new(Stream {
            info,
            start: metadata.end,
        }),
    })
}
