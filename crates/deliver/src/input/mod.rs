//! Reads any file, recognised by its content, as a stream of frames.

pub(crate) mod batch;

use std::any::Any;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use soffit_scene::{Channel, Finding, Frame, FrameRate};

use crate::formats::{self, Candidate, InputFrame, Reader};
use crate::{Container, Error, Profile, Programme, Stage, Watch};

/// How much of a file is read to find out what kind it is, in bytes.
const HEAD_BYTES: u64 = 1 << 16;

/// What a file may not say of itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// The rate at which to cut a WAV or ADM file into frames.
    pub frame_rate: Option<FrameRate>,
    /// The channels of a plain WAV, FLAC, AIFF or CAF file, in order.
    pub channels: Option<Vec<Channel>>,
}

/// A file of a known kind.
pub struct Input {
    path: PathBuf,
    reader: Box<dyn Reader>,
    /// How much of it has been read, from 0 to 1, as the bits of a double. One thread reads ahead
    /// while another reports.
    progress: AtomicU64,
}

impl Input {
    /// Finds out what kind of file this is, and reads its structure.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_with(path, &Hints::default())
    }

    /// As [`Input::open`], with what the user knows of it.
    pub fn open_with(path: &Path, hints: &Hints) -> Result<Self, Error> {
        if path.is_dir() {
            return Err(Error::read(path, formats::FOLDER));
        }
        let mut head = Vec::new();
        open_file(path)?
            .take(HEAD_BYTES)
            .read_to_end(&mut head)
            .map_err(|error| Error::read(path, error))?;
        if head.is_empty() {
            return Err(Error::read(path, "the file is empty"));
        }
        let candidate = Candidate {
            path,
            head: &head,
            hints,
        };
        Ok(Self::with_reader(path, formats::recognise(&candidate)?))
    }

    pub(crate) fn with_reader(path: &Path, reader: Box<dyn Reader>) -> Self {
        Self {
            path: path.to_owned(),
            reader,
            progress: AtomicU64::new(0),
        }
    }

    /// Its name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What kind of file it is.
    pub fn container(&self) -> Container {
        self.reader.nature().container
    }

    /// The rules for its kind of file, if any apply.
    pub fn own_profile(&self) -> Option<Profile> {
        self.reader.nature().profile
    }

    /// Whether it holds finished mixes. Each is read as one bed, and none is cut into video frames.
    pub fn is_premixed(&self) -> bool {
        self.reader.nature().is_premixed
    }

    /// Reads all its metadata.
    pub fn scan(&self, watch: Watch) -> Result<Programme, Error> {
        self.reader.scan(self, watch)
    }

    /// Gives each frame, decoded.
    pub fn each_frame(
        &self,
        stage: Stage,
        watch: Watch,
        mut take: impl FnMut(Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.each_batch(false, |batch| {
            for frame in batch {
                take(frame.scene)?;
                self.report_progress(stage, watch)?;
            }
            Ok(true)
        })
    }

    /// Checks the whole file against these rules and those of its kind. Damage to frames is a
    /// finding, not an error.
    pub fn validate(&self, profiles: &[Profile], watch: Watch) -> Result<Vec<Finding>, Error> {
        self.reader.examine(self, profiles, watch, None)
    }

    /// Gives its coded fields as JSON, mostly a frame at a time, and says whether its kind of file
    /// has that form. IAB has [`each_coded`](Self::each_coded) instead.
    pub fn each_fields(
        &self,
        mut take: impl FnMut(serde_json::Value) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        self.reader.each_fields(self, &mut take)
    }

    /// What its kind of file says of itself that a [`Programme`] has no place for, each after its
    /// heading.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        self.reader.facts(self)
    }
}

/// What the jobs use.
impl Input {
    pub(crate) fn reader(&self) -> &dyn Reader {
        self.reader.as_ref()
    }

    /// Refuses a job that needs audio, if the file has none.
    pub(crate) fn require_audio(&self) -> Result<(), Error> {
        self.reader.require_audio(self)
    }

    /// Gives its frames a few at a time, while other threads read on, for as long as `take` says
    /// `true`. With `with_coded`, frames that can be copied come with their bytes.
    pub(crate) fn each_batch(
        &self,
        with_coded: bool,
        take: impl FnMut(Vec<InputFrame>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let frames = self.reader.frames(self, with_coded)?;
        batch::read_ahead(frames, |frame| batch::weight(&frame.scene), take)
    }

    /// The same file for a job that wants only its tracks, if that makes a difference to it.
    pub(crate) fn as_stored(&self) -> Option<Self> {
        Some(Self::with_reader(&self.path, self.reader.as_stored()?))
    }

    /// The same file decoded for some loudspeakers, if that makes a difference to it.
    pub(crate) fn for_speakers(&self, speakers: &'static [Channel]) -> Option<Self> {
        let reader = self.reader.for_speakers(speakers)?;
        Some(Self::with_reader(&self.path, reader))
    }
}

/// What the readers use.
impl Input {
    /// Its reader, if that is of this kind. A format finds its own files with this.
    pub(crate) fn reader_as<R: Reader>(&self) -> Option<&R> {
        let reader: &dyn Any = self.reader.as_ref();
        reader.downcast_ref()
    }

    /// A new handle, at the start of the file.
    pub(crate) fn file(&self) -> Result<File, Error> {
        open_file(&self.path)
    }

    /// The error for a file that breaks the rules of its kind.
    pub(crate) fn damaged(&self, cause: impl Display) -> Error {
        Error::damaged(&self.path, cause)
    }

    /// The error for a file that cannot be read, though it may be sound.
    pub(crate) fn unreadable(&self, cause: impl Display) -> Error {
        Error::read(&self.path, cause)
    }

    /// Notes how much of it has been read, from 0 to 1.
    pub(crate) fn set_progress(&self, fraction: f64) {
        self.progress.store(fraction.to_bits(), Relaxed);
    }

    /// Tells the watch how much has been read. Fails if that cancels the job.
    pub(crate) fn report_progress(&self, stage: Stage, watch: Watch) -> Result<(), Error> {
        let fraction = f64::from_bits(self.progress.load(Relaxed));
        crate::report_progress(watch, stage, fraction)
    }

    /// Refuses any profile but that of its own kind.
    pub(crate) fn refuse_other_profiles(&self, profiles: &[Profile]) -> Result<(), Error> {
        for &profile in profiles {
            if Some(profile) != self.own_profile() {
                return Err(Error::Refused(format!(
                    "the profile {profile} does not apply to a file of the kind {}",
                    self.container()
                )));
            }
        }
        Ok(())
    }

    /// Decodes every frame as a check, and shows it to `take` if there is one.
    pub(crate) fn decode_all(
        &self,
        watch: Watch,
        mut take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<(), Error> {
        self.each_frame(Stage::Checking, watch, |frame| {
            if let Some(take) = &mut take {
                take(&frame);
            }
            Ok(())
        })
    }
}

/// Opens a file for reading.
pub(crate) fn open_file(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| Error::read(path, error))
}
