//! One source in an export.

use super::recording::SourceRecording;
use crate::master::bed_send::BedSend;
use crate::master::sources::ClaimedSource;

/// What a source came to need that the file does not have for it.
#[derive(Clone, Copy)]
pub(super) enum Lack {
    Object,
    BedChannel,
}

/// Where a source first sounded with no place in the file.
#[derive(Clone, Copy)]
pub(super) struct LeftOut {
    pub position: i64,
    pub lack: Lack,
}

/// A source with its place in the file, which is fixed when capture begins.
pub(super) struct ExportedSource {
    /// The source as it was then.
    pub claimed: ClaimedSource,
    pub recording: SourceRecording,
    /// The index of its bed, if the file has one for it.
    pub bed: Option<usize>,
    pub bed_send: BedSend,
    pub left_out: Option<LeftOut>,
}

impl ExportedSource {
    pub fn new(claimed: ClaimedSource, recording: SourceRecording, bed: Option<usize>) -> Self {
        let bed_send = BedSend::new(claimed.ring().sample_rate());
        Self {
            claimed,
            recording,
            bed,
            bed_send,
            left_out: None,
        }
    }
}
