//! Reads any file, recognised by its content, as a stream of frames.

mod iab;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use soffit_iab::{Packet, Profile};
use soffit_scene::{Finding, Frame};

use crate::{Container, Error, Programme, Stage, Watch};

/// Items, each with how much of the file lies before its end, from 0 to 1.
type Stream<'a, T> = Box<dyn Iterator<Item = Result<(T, f64), Error>> + 'a>;

/// A file of a known kind.
pub struct Input {
    path: PathBuf,
    container: Container,
}

impl Input {
    /// Finds out what kind of file this is.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(64).read_to_end(&mut head))
            .map_err(|e| Error::read(path, e))?;
        let container = match head.as_slice() {
            [] => return Err(Error::read(path, "the file is empty")),
            head if soffit_iab::recognises(head) => Container::Iab,
            [first, ..] => {
                let cause = format!(
                    "frame 0, byte 0: this is not an IAB stream, which starts with 0x01, not {first:#04x}"
                );
                return Err(Error::read(path, cause));
            }
        };
        Ok(Self { path: path.to_owned(), container })
    }

    /// What kind of file it is.
    pub fn container(&self) -> Container {
        self.container
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::read(&self.path, cause)
    }

    /// Reads all its metadata.
    pub fn scan(&self, watch: Watch) -> Result<Programme, Error> {
        iab::scan(self, watch)
    }

    /// Gives each of its IAB frames as it is coded.
    pub fn each_coded(
        &self,
        mut take: impl FnMut(soffit_iab::Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.packets()?
            .try_for_each(|packet| take(packet.and_then(|p| p.0.parse()).map_err(|e| self.error(e))?))
    }

    /// Gives each frame, decoded.
    pub fn each_frame(
        &self,
        stage: Stage,
        watch: Watch,
        mut take: impl FnMut(Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.frames()?.try_for_each(|item| {
            let (frame, done) = item?;
            take(frame)?;
            crate::step(watch, stage, done)
        })
    }

    /// Checks the whole file against these rules. Damage is a finding, not an error.
    pub fn validate(&self, profiles: &[Profile], watch: Watch) -> Result<Vec<Finding>, Error> {
        iab::validate(self, profiles, watch, None)
    }

    /// Validates and decodes in one reading. A frame that cannot be decoded is an error.
    pub(crate) fn examine(
        &self,
        profiles: &[Profile],
        watch: Watch,
        take: &mut dyn FnMut(&Frame),
    ) -> Result<Vec<Finding>, Error> {
        iab::validate(self, profiles, watch, Some(take))
    }

    fn frames(&self) -> Result<Stream<'_, Frame>, Error> {
        iab::frames(self)
    }

    fn packets(
        &self,
    ) -> Result<impl Iterator<Item = Result<(Packet, f64), soffit_iab::Error>> + use<>, Error> {
        let file = File::open(&self.path).map_err(|error| self.error(error))?;
        let size = file.metadata().map_err(|error| self.error(error))?.len().max(1) as f64;
        let packets = soffit_iab::Reader::new(std::io::BufReader::new(file));
        Ok(packets.map(move |packet| {
            packet.map(|packet| {
                let end = packet.offset + packet.bytes.len() as u64;
                (packet, end as f64 / size)
            })
        }))
    }
}
