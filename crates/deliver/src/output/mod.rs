//! Writers: from conformed frames to a file.

mod iab;

use std::fs::File;
use std::io;

use soffit_scene::Frame;

use crate::{Programme, Target};

/// A file being written.
pub(crate) trait Sink: Send {
    fn write(&mut self, frame: Frame) -> io::Result<()>;

    /// Completes the file. After a failed `write` it leaves the whole frames before that readable.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

pub(crate) fn open(target: &Target, programme: &Programme, file: File) -> io::Result<Box<dyn Sink>> {
    Ok(Box::new(iab::IabSink::new(target.format, programme, file)?))
}
