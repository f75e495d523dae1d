//! The timecode of a PMD file, in the chunks of its WAV file.
//!
//! The bursts hold a time, but not whether it is counted in drop-frame. So iXML says that, and
//! `bext` repeats the time for programs that do not read the bursts.

use std::fs::File;
use std::io::{self, Write};

use soffit_scene::Timing;
use soffit_wav::{Bext, Ixml, IxmlTrack};

/// Appends the chunks to a file whose first frame is `start`, counted from 00:00:00:00.
pub(super) fn write(
    wav: &mut soffit_wav::Writer<File>,
    channels: usize,
    timing: Timing,
    start: u64,
    is_drop_frame: bool,
) -> io::Result<()> {
    let mut bext = Bext::default();
    bext.time_reference = timing.frame_start(start as i64) as u64;
    wav.chunk(b"bext", |file| file.write_all(&bext.to_bytes()))?;

    let mut ixml = Ixml::default();
    ixml.frame_rate = Some(timing.frame_rate);
    ixml.is_drop_frame = is_drop_frame;
    ixml.tracks = vec![IxmlTrack::default(); channels];
    wav.chunk(b"iXML", |file| file.write_all(&ixml.to_bytes()))
}
