//! Writers: from conformed frames to a file.

mod iab;
mod iamf;
mod pcm;
mod pmd;

use std::fs::File;
use std::io;

use soffit_mxf::{BedInfo, Description, Kind};
use soffit_scene::Frame;
use uuid::Uuid;

use crate::{Container, Format, Options, Programme, Target};

/// A file being written.
pub(crate) trait Sink: Send {
    /// Appends a frame.
    fn write(&mut self, frame: Frame) -> io::Result<()>;

    /// Appends frames. An error comes with the number of frames that are not in the file.
    fn write_all(&mut self, frames: Vec<Frame>) -> Result<(), (usize, io::Error)> {
        (1..=frames.len())
            .rev()
            .zip(frames)
            .try_for_each(|(left, frame)| self.write(frame).map_err(|error| (left, error)))
    }

    /// Appends the bytes of an IAB frame as they are.
    fn copy(&mut self, _: &[u8]) -> io::Result<()> {
        Err(io::Error::other(
            "only an IAB file can take IAB frames as they are",
        ))
    }

    /// Completes the file. After a failed `write` it leaves the whole frames before that readable.
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// Starts a file. `asset` is its id, should it be a track file or PMD. With `descriptors` it is IAMF.
pub(crate) fn open(
    target: &Target,
    programme: &Programme,
    options: &Options,
    descriptors: Option<&soffit_iamf::Descriptors>,
    asset: Uuid,
    file: File,
) -> io::Result<Box<dyn Sink>> {
    if let Some(descriptors) = descriptors {
        return Ok(Box::new(iamf::IamfSink::new(
            programme,
            descriptors,
            options.iamf.bitrate,
            target.container == Container::Mp4,
            file,
        )?));
    }
    let title = programme.tags.title.clone().unwrap_or_else(|| {
        target
            .path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    });
    let track_file = |kind, title| describe(kind, asset, title, programme);
    Ok(match target.container {
        Container::Adm => Box::new(pcm::AdmSink::new(programme, title, &target.path, file)?),
        Container::Wav => Box::new(pcm::WavSink::new(programme, file)?),
        Container::Sound => Box::new(pcm::SoundSink::new(
            track_file(Kind::Sound(soffit_mxf::sync::CHANNEL as u32), title),
            file,
        )?),
        Container::Mxf => {
            let kind = if target.format == Format::Imf {
                Kind::Imf
            } else {
                Kind::Cinema
            };
            Box::new(iab::IabSink::new(
                target.format,
                options.effort,
                programme,
                Some(track_file(kind, title)),
                file,
            )?)
        }
        Container::Pmd => Box::new(pmd::PmdSink::new(
            programme,
            &options.pmd,
            &title,
            asset,
            file,
        )?),
        Container::Metadata | Container::Iamf | Container::Mp4 => {
            return Err(io::Error::other(
                "its format does not go with this kind of file",
            ));
        }
        Container::Iab | Container::Cpl => Box::new(iab::IabSink::new(
            target.format,
            options.effort,
            programme,
            None,
            file,
        )?),
    })
}

fn describe(kind: Kind, asset: Uuid, title: String, programme: &Programme) -> Description {
    let Programme {
        timing,
        start,
        roster,
        tags,
        ..
    } = programme.clone();
    let bed = |bed: soffit_scene::Bed| BedInfo {
        meta_id: bed.id,
        channels: bed
            .channels
            .iter()
            .map(|channel| channel.channel.0)
            .collect(),
        kinds: bed.description.content.0,
        text: bed.description.name,
    };
    Description {
        kind,
        asset,
        timing,
        start,
        title,
        title_version: tags.title_version.unwrap_or_else(|| "1".into()),
        // "Undetermined": a wrong language is worse than none.
        language: tags
            .language
            .filter(|tag| soffit_mxf::is_language_tag(tag))
            .unwrap_or_else(|| "und".into()),
        content: tags
            .content
            .map_or_else(|| "PRM".into(), |content| content.trim().to_uppercase()),
        beds: roster.beds.into_iter().map(bed).collect(),
        objects: roster.most_objects as u16,
    }
}
