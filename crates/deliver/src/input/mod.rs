//! Reads any file, recognised by its content, as a stream of frames.

mod batch;
mod details;
mod iab;
mod iamf;
mod metadata;
mod pcm;
mod pmd;
mod sound;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use soffit_iab::Profile;
use soffit_mxf::{Kind, TrackFile};
use soffit_scene::{Channel, Finding, Frame, FrameRate};
pub(crate) use sound::SOUND_CHANNELS;

use crate::{Container, Error, Format, Programme, Stage, Tags, Watch, step};

/// Each frame, with its IAB bytes if it has any and they were asked for.
type Frames<'a> = Box<dyn Iterator<Item = Result<(Frame, Vec<u8>), Error>> + Send + 'a>;

/// The largest composition playlist, in bytes.
const CPL_LIMIT: u64 = 1 << 24;

/// What a file may not say of itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// The rate at which to cut a WAV or ADM file into frames.
    pub frame_rate: Option<FrameRate>,
    /// The channels of a plain WAV file, in order.
    pub channels: Option<Vec<Channel>>,
}

enum Source {
    Iab,
    Mxf(Box<TrackFile>),
    Pcm(Box<pcm::Pcm>),
    Cpl,
    Pmd(pmd::Stream),
    /// With its set, if it is KLV.
    Metadata(Box<(soffit_pmd::Model, Option<soffit_pmd::Set>)>),
    Iamf(Box<iamf::Stream>),
}

/// A file of a known kind.
pub struct Input {
    path: PathBuf,
    source: Source,
    /// If it was cut off, how many of its IAB frames are whole. The rest is then ignored.
    whole: Option<usize>,
    /// How much of it has been read, from 0 to 1, as the bits of a double.
    done: std::sync::atomic::AtomicU64,
}

fn is_xml(head: &[u8]) -> bool {
    head.iter().find(|byte| {
        !matches!(byte, 0 | 0xEF | 0xBB | 0xBF | 0xFE | 0xFF) && !byte.is_ascii_whitespace()
    }) == Some(&b'<')
}

impl Input {
    /// Finds out what kind of file this is, and reads its structure.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_with(path, &Hints::default())
    }

    /// As [`Input::open`], with what the user knows of it.
    pub fn open_with(path: &Path, hints: &Hints) -> Result<Self, Error> {
        let mut head = Vec::new();
        let mut file = File::open(path).map_err(|error| Error::read(path, error))?;
        file.by_ref()
            .take(1 << 16)
            .read_to_end(&mut head)
            .map_err(|error| Error::read(path, error))?;
        let source = match head.as_slice() {
            [] => return Err(Error::read(path, "the file is empty")),
            head if soffit_iab::recognises(head) => Source::Iab,
            head if soffit_mxf::recognises(head) => Source::Mxf(Box::new(
                TrackFile::read(&mut file).map_err(|error| match error {
                    soffit_mxf::Error::Malformed { .. } => Error::damaged(path, error),
                    _ => Error::read(path, error),
                })?,
            )),
            head if soffit_wav::recognises(head) => {
                let pcm = pcm::Pcm::open(path, hints)?;
                let bursts = (pcm.document.is_none() && hints.channels.is_none())
                    .then(|| pmd::Stream::find(path))
                    .transpose()?
                    .flatten();
                bursts.map_or(Source::Pcm(Box::new(pcm)), Source::Pmd)
            }
            head if soffit_iamf::recognises(head) => Source::Iamf(Box::new(iamf::Stream::open(
                path,
                &mut file,
                hints.frame_rate.unwrap_or_default(),
            )?)),
            head if soffit_pmd::recognises(head) => {
                Source::Metadata(Box::new(metadata::read(path, true)?))
            }
            // Without its zeros, UTF-16 shows its element names too.
            head if is_xml(head)
                && soffit_pmd::xml::recognises(
                    &String::from_utf8_lossy(head).replace('\0', ""),
                ) =>
            {
                Source::Metadata(Box::new(metadata::read(path, false)?))
            }
            head if is_xml(head) => Source::Cpl,
            _ => {
                return Err(Error::read(
                    path,
                    "frame 0, byte 0: this is not an IAB stream, an MXF track file, a WAV file, a CPL, PMD or IAMF",
                ));
            }
        };
        Ok(Self {
            path: path.to_owned(),
            source,
            whole: None,
            done: 0.into(),
        })
    }

    /// Its name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What kind of file it is.
    pub fn container(&self) -> Container {
        match &self.source {
            Source::Iab => Container::Iab,
            Source::Mxf(file) if matches!(file.kind, Kind::Sound(_)) => Container::Sound,
            Source::Mxf(_) => Container::Mxf,
            Source::Pcm(pcm) if pcm.document.is_some() => Container::Adm,
            Source::Pcm(_) => Container::Wav,
            Source::Cpl => Container::Cpl,
            Source::Pmd(_) => Container::Pmd,
            Source::Metadata(_) => Container::Metadata,
            Source::Iamf(own) if own.sequence.is_mp4() => Container::Mp4,
            Source::Iamf(_) => Container::Iamf,
        }
    }

    /// Its structure, if it is an MXF file.
    pub fn track_file(&self) -> Option<&TrackFile> {
        if let Source::Mxf(file) = &self.source {
            Some(file)
        } else {
            None
        }
    }

    /// The rules for its kind of file, if any apply.
    pub fn own_profile(&self) -> Option<Profile> {
        match (self.container(), self.track_file().map(|file| file.kind)) {
            (_, Some(Kind::Cinema)) => Some(Profile::St429_18),
            (_, Some(Kind::Imf)) => Some(Profile::Imf),
            (Container::Iab, _) => Some(Profile::St2098_2),
            (Container::Cpl, _) => Some(Profile::Rdd57),
            _ => None,
        }
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::damaged(&self.path, cause)
    }

    fn file(&self) -> Result<File, Error> {
        File::open(&self.path).map_err(|error| Error::read(&self.path, error))
    }

    fn set_done(&self, done: f64) {
        self.done
            .store(done.to_bits(), std::sync::atomic::Ordering::Relaxed);
    }

    fn step(&self, stage: Stage, watch: Watch) -> Result<(), Error> {
        step(
            watch,
            stage,
            f64::from_bits(self.done.load(std::sync::atomic::Ordering::Relaxed)),
        )
    }

    /// Reads all its metadata.
    pub fn scan(&self, watch: Watch) -> Result<Programme, Error> {
        let mut programme = match (&self.source, self.container()) {
            (Source::Pcm(pcm), _) => return pcm.programme(&self.path),
            (Source::Pmd(own), _) => return own.scan(self, watch),
            (Source::Iamf(own), _) => return own.scan(self, watch),
            (Source::Metadata(_), _) => {
                return metadata::programme(&self.model()?).map_err(|why| self.damaged(why));
            }
            (Source::Mxf(file), Container::Sound) => sound::scan(self, file, watch)?,
            _ => iab::scan(self, watch)?,
        };
        if let Some(file) = self.track_file() {
            let [title, title_version, language, content] = file.tags();
            (programme.start, programme.tags) = (
                file.start(),
                Tags {
                    title,
                    title_version,
                    language,
                    content,
                },
            );
        }
        Ok(programme)
    }

    /// Gives each of its IAB frames as it is coded.
    pub fn each_coded(
        &self,
        mut take: impl FnMut(soffit_iab::Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        iab::coded(self)?.try_for_each(|item| take(item?.0))
    }

    /// Gives each frame, decoded.
    pub fn each_frame(
        &self,
        stage: Stage,
        watch: Watch,
        mut take: impl FnMut(Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.each_batch(false, |batch| {
            batch
                .into_iter()
                .try_for_each(|(frame, _)| take(frame).and_then(|()| self.step(stage, watch)))
                .map(|()| true)
        })
    }

    /// Gives its frames a few at a time, while other threads read on, until `take` says that it has
    /// enough. With `with_bytes`, IAB frames come with their bytes.
    pub(crate) fn each_batch(
        &self,
        with_bytes: bool,
        take: impl FnMut(Vec<(Frame, Vec<u8>)>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        batch::read_ahead(
            self.frames(with_bytes)?,
            |(frame, _)| batch::weight(frame),
            take,
        )
    }

    fn frames(&self, with_bytes: bool) -> Result<Frames<'_>, Error> {
        self.require_audio()?;
        match (&self.source, self.container()) {
            (Source::Pcm(pcm), _) => pcm.frames(self),
            (Source::Pmd(own), _) => own.frames(self),
            (Source::Iamf(own), _) => own.frames(self),
            (Source::Mxf(file), Container::Sound) => sound::frames(self, file),
            _ => iab::frames(self, with_bytes),
        }
    }

    /// Checks the whole file against these rules and those of its kind. Damage to frames is a finding, not an error.
    pub fn validate(&self, profiles: &[Profile], watch: Watch) -> Result<Vec<Finding>, Error> {
        self.examine(profiles, watch, None)
    }

    /// As [`Input::validate`]. With `take`, each frame is also decoded, and one that cannot be is an error.
    pub(crate) fn examine(
        &self,
        profiles: &[Profile],
        watch: Watch,
        mut take: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        let container = self.container();
        let own = self.own_profile();
        if matches!(container, Container::Iab | Container::Mxf) {
            let covered = |own: &Profile| {
                profiles.contains(own)
                    || (*own == Profile::St429_18 && profiles.contains(&Profile::Rdd57))
            };
            let all: Vec<Profile> = profiles
                .iter()
                .copied()
                .chain(own.filter(|own| !covered(own)))
                .collect();
            return iab::validate(self, &all, watch, take);
        }
        if let Some(profile) = profiles.iter().find(|&&profile| Some(profile) != own) {
            return Err(Error::Refused(format!(
                "the profile {profile} does not apply to a file of the kind {container}"
            )));
        }
        if container == Container::Cpl {
            return soffit_mxf::cpl::check(&crate::text::read(&self.path, CPL_LIMIT)?)
                .map_err(|cause| Error::read(&self.path, cause));
        }
        // These checks go on after a fault, where decoding would stop.
        let checked = match &self.source {
            Source::Pmd(own) => Some(own.check(self, watch)?),
            Source::Iamf(own) => Some(own.check(self, watch)?),
            Source::Metadata(own) => {
                let mut findings = soffit_scene::Findings::default();
                own.0.check(None, &|_| true, &mut findings);
                Some(findings.into_list())
            }
            _ => None,
        };
        if checked.is_none() || take.is_some() {
            self.each_frame(Stage::Checking, watch, |frame| {
                take.iter_mut().for_each(|take| take(&frame));
                Ok(())
            })?;
        }
        Ok(match &self.source {
            Source::Mxf(file) => sound::check(self, file)?,
            Source::Pcm(pcm) => pcm
                .document
                .iter()
                .flat_map(soffit_adm::Document::findings)
                .collect(),
            _ => checked.unwrap_or_default(),
        })
    }

    /// From now on, ends before its first IAB frame that is cut short or damaged.
    pub(crate) fn keep_whole_frames(&mut self, watch: Watch) -> Result<(), Error> {
        let mut whole = 0;
        for frame in self.frames(false)? {
            match frame {
                Ok(_) => whole += 1,
                Err(error) if whole == 0 => return Err(error),
                Err(_) => break,
            }
            self.step(Stage::Scanning, watch)?;
        }
        self.whole = Some(whole);
        Ok(())
    }

    /// Whether its IAB frames could go into a file of this format as they are.
    pub(crate) fn is_ready_for(&self, format: Format, watch: Watch) -> Result<bool, Error> {
        iab::is_ready_for(self, format, watch)
    }
}
