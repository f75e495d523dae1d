//! Composition playlists: checks one, and writes the entries that one needs for a new track file.

use soffit_iab::Profile;
use soffit_mxf::{TrackFile, cpl};
use soffit_scene::{Finding, Frame};

use super::reader::holds_no_frames;
use crate::formats::{Candidate, Frames, Nature, Reader, SideFile};
use crate::pipeline::Finished;
use crate::{Container, Error, Input, Programme, Report, Watch, text};

/// The largest composition playlist, in bytes.
const SIZE_LIMIT: u64 = 1 << 24;

/// `NAME.cpl.xml`.
pub(super) const ENTRIES: SideFile = SideFile {
    suffix: ".cpl.xml",
    contents: entries,
    mention: |report, path| report.cpl_entries = Some(path),
};

/// What a playlist says of a track file that has been written.
struct Listed {
    track_file: TrackFile,
    name: String,
    hash: String,
}

impl Listed {
    fn read(report: &Report) -> Result<Self, Error> {
        let input = Input::open(&report.file)?;
        let (Some(track_file), Some(quality)) = (input.track_file(), &report.quality) else {
            return Err(input.unreadable("it is not the track file that was just checked"));
        };
        let name = report.file.file_name().unwrap_or_default();
        Ok(Self {
            track_file: track_file.clone(),
            name: name.to_string_lossy().into_owned(),
            hash: quality.sha1.clone(),
        })
    }

    fn asset(&self) -> cpl::Asset<'_> {
        cpl::Asset {
            file: &self.track_file,
            name: &self.name,
            hash: &self.hash,
        }
    }
}

/// The entries for a track file and for its main sound, which is the next file if it has one.
fn entries(master: &Finished, later: &[Finished]) -> Result<Vec<u8>, Error> {
    let immersive = Listed::read(master.report)?;
    // An IMF track file has no timecode of its own, so the start comes from the report.
    let start = match &master.report.summary {
        Some(summary) => summary.start.frame(summary.frame_rate)?,
        None => 0,
    };
    let xml = match later.first() {
        Some(next) if next.target.container == Container::Sound && next.report.ok => {
            let sound = Listed::read(next.report)?;
            let layout = next.target.layout.unwrap_or_default().to_string();
            cpl::entries(&immersive.asset(), Some((&sound.asset(), &layout)), start)
        }
        _ => cpl::entries(&immersive.asset(), None, start),
    };
    Ok(xml.into_bytes())
}

/// A reader for any XML file.
pub(in crate::formats) fn recognise_playlist(
    candidate: &Candidate,
) -> Result<Option<Box<dyn Reader>>, Error> {
    if !candidate.is_xml() {
        return Ok(None);
    }
    Ok(Some(Box::new(PlaylistReader)))
}

/// A playlist can only be validated.
struct PlaylistReader;

impl Reader for PlaylistReader {
    fn nature(&self) -> Nature {
        Nature {
            profile: Some(Profile::Rdd57),
            ..Nature::of(Container::Cpl)
        }
    }

    fn scan(&self, input: &Input, _: Watch) -> Result<Programme, Error> {
        Err(holds_no_frames(input))
    }

    fn frames<'a>(&'a self, input: &'a Input, _: bool) -> Result<Frames<'a>, Error> {
        Err(holds_no_frames(input))
    }

    fn examine(
        &self,
        input: &Input,
        profiles: &[Profile],
        _: Watch,
        _: Option<&mut dyn FnMut(&Frame)>,
    ) -> Result<Vec<Finding>, Error> {
        input.refuse_other_profiles(profiles)?;
        let xml = text::read(input.path(), SIZE_LIMIT)?;
        cpl::check(&xml).map_err(|cause| input.unreadable(cause))
    }
}
