//! WAV files: ADM masters, and plain files as a bed.

use std::fs::File;
use std::path::Path;

use soffit_adm::Document;
use soffit_render::Layout;
use soffit_scene::{Bed, BedChannel, Channel, Frame, Object, Pan, Position, Timing, Track};
use soffit_wav::{Encoding, Spec};

use super::{Frames, Hints, Input};
use crate::retime::same_timecode;
use crate::{Error, Programme, Roster};

pub(super) struct Pcm {
    spec: Spec,
    samples: u64,
    timing: Timing,
    pub document: Option<Document>,
    mask: u32,
    named: Option<Vec<Channel>>,
    /// The start in a `bext` chunk, in samples from midnight.
    reference: Option<u64>,
}

/// Where a channel of a plain file goes.
#[derive(Clone, Copy)]
enum Place {
    Bed(Channel),
    /// IAB has no channel for it.
    Object(Position),
}

pub(super) fn wav_error(path: &Path, error: soffit_wav::Error) -> Error {
    if matches!(error, soffit_wav::Error::Malformed { .. }) {
        Error::damaged(path, error)
    } else {
        Error::read(path, error)
    }
}

fn adm_error(path: &Path, error: soffit_adm::Error) -> Error {
    match error {
        soffit_adm::Error::Wav(error) => wav_error(path, error),
        soffit_adm::Error::Malformed(_) => Error::damaged(path, error),
        soffit_adm::Error::Unsupported(_) => Error::read(path, error),
    }
}

pub(super) fn reader(path: &Path) -> Result<soffit_wav::Reader<File>, Error> {
    soffit_wav::Reader::new(File::open(path).map_err(|error| Error::read(path, error))?)
        .map_err(|error| wav_error(path, error))
}

impl Pcm {
    pub fn open(path: &Path, hints: &Hints) -> Result<Self, Error> {
        let mut wav = reader(path)?;
        let again = File::open(path).map_err(|error| Error::read(path, error))?;
        let document = Document::read(&mut wav, again).map_err(|error| adm_error(path, error))?;
        let bext = wav
            .chunk(b"bext", 346)
            .map_err(|error| wav_error(path, error))?;
        let reference = bext
            .and_then(|chunk| chunk.get(338..)?.first_chunk().copied())
            .map(u64::from_le_bytes)
            .filter(|&at| at < 1 << 40);
        let frame_rate = hints
            .frame_rate
            .or(document.as_ref().and_then(Document::frame_rate))
            .unwrap_or_default();
        let (spec, samples, mask) = (wav.spec(), wav.samples(), wav.channel_mask());
        let timing = Timing {
            sample_rate: spec.sample_rate,
            frame_rate,
        };
        Ok(Self {
            spec,
            samples,
            timing,
            document,
            mask,
            named: hints.channels.clone(),
            reference,
        })
    }

    /// The place of each channel of a plain file, and whether that is only assumed.
    fn places(&self, path: &Path) -> Result<(Vec<Place>, bool), Error> {
        use Channel as C;
        let count = self.spec.channels;
        let channels: &[Channel] = match (&self.named, count) {
            (Some(named), _) => named,
            _ if self.mask.count_ones() as usize >= count && self.mask < 1 << 18 => {
                return Ok((masked(self.mask, count), false));
            }
            _ if self.mask != 0 => &[],
            (_, 1) => &[C::C],
            (_, 2) => &[C::L, C::R],
            (_, 3) => &[C::L, C::R, C::C],
            (_, 4) => &[C::L, C::R, C::LS, C::RS],
            (_, 5) => &[C::L, C::R, C::C, C::LS, C::RS],
            _ => {
                let layouts = [
                    Layout::L5_1,
                    Layout::L7_1,
                    Layout::L7_1_2,
                    Layout::L7_1_4,
                    Layout::L9_1_6,
                ];
                layouts
                    .map(Layout::speakers)
                    .into_iter()
                    .find(|speakers| speakers.len() == count)
                    .unwrap_or_default()
            }
        };
        if channels.len() != count {
            return Err(Error::read(
                path,
                format!(
                    "it is not known where its {count} channels go: name each with --channels, such as L,R,C,LFE,Ls,Rs"
                ),
            ));
        }
        Ok((
            channels.iter().copied().map(Place::Bed).collect(),
            self.named.is_none() && count > 2,
        ))
    }

    /// What each frame of a plain file has besides its audio.
    fn plain_frame(&self, path: &Path) -> Result<Frame, Error> {
        let (mut frame, mut channels) = (Frame::default(), Vec::new());
        for (track, place) in (1..).zip(self.places(path)?.0) {
            match place {
                Place::Bed(channel) => channels.push(BedChannel::new(channel, Some(track))),
                Place::Object(position) => {
                    let pans = vec![Pan::at(position); self.timing.frame_rate.sub_blocks()];
                    frame.objects.push(Object::new(
                        frame.objects.len() as u32 + 1,
                        Some(track),
                        pans,
                    ));
                }
            }
        }
        frame
            .beds
            .extend((!channels.is_empty()).then(|| Bed::new(1, channels)));
        Ok(frame)
    }

    pub fn programme(&self, path: &Path) -> Result<Programme, Error> {
        if self.samples == 0 {
            return Err(Error::read(path, "it holds no audio"));
        }
        let mut programme = Programme {
            samples: Some(self.samples),
            ..Programme::new(self.timing, Roster::default())
        };
        let first = match &self.document {
            Some(document) => {
                programme.notes = document.notes().to_vec();
                programme.tags.title = document.title().map(str::to_owned);
                document
                    .frames(self.timing.frame_rate)
                    .and_then(|mut frames| frames.next_frame())
                    .map_err(|error| adm_error(path, error))?
            }
            None => self.plain_frame(path)?,
        };
        programme
            .roster
            .add(&first)
            .map_err(|cause| Error::read(path, cause))?;
        programme.roster.tracks = (1..=self.spec.channels as u32).collect();
        if self.document.is_none() {
            let order = programme
                .roster
                .bed
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(" ");
            programme.notes.extend(self.places(path)?.1.then_some((
                order,
                "the file has no channel mask, so this order is assumed",
            )));
            let moved =
                "IAB has no channel for the back centre, so it becomes an object in its place";
            programme
                .notes
                .extend((!first.objects.is_empty()).then(|| ("bed".to_owned(), moved)));
        }
        match self.spec.encoding {
            Encoding::Integer(..=16) => programme.bits = 16,
            Encoding::Integer(24) => {}
            _ => programme.notes.push((
                "audio".into(),
                "32-bit and float samples are rounded to 24 bits",
            )),
        }

        // The timecode is read at the rate that the file was made for.
        let own = Timing {
            frame_rate: self
                .document
                .as_ref()
                .and_then(Document::frame_rate)
                .unwrap_or(self.timing.frame_rate),
            ..self.timing
        };
        let seconds = self
            .document
            .as_ref()
            .and_then(Document::start)
            .filter(|&start| start > 0.0);
        let seconds = seconds
            .or(self
                .reference
                .map(|samples| samples as f64 / f64::from(own.sample_rate)))
            .unwrap_or(0.0);
        let frame = (seconds / own.seconds(1)).round() as u64;
        programme.start = same_timecode(frame, own.frame_rate, self.timing.frame_rate);
        let off_grid = (own.seconds(frame) - seconds).abs() > 1e-4;
        programme.notes.extend(off_grid.then(|| {
            (
                "timecode".to_owned(),
                "the start is not on a frame, and is labelled with the nearest",
            )
        }));
        Ok(programme)
    }

    pub fn frames<'a>(&'a self, input: &'a Input) -> Result<Frames<'a>, Error> {
        let (path, count) = (&input.path, self.timing.frames_for(self.samples as i64));
        let mut wav = reader(path)?;
        let mut described = self
            .document
            .as_ref()
            .map(|document| document.frames(self.timing.frame_rate))
            .transpose()
            .map_err(|e| adm_error(path, e))?;
        let plain = if described.is_none() {
            self.plain_frame(path)?
        } else {
            Frame::default()
        };
        Ok(Box::new((0..count).map(move |index| {
            let mut frame = described
                .as_mut()
                .map_or_else(|| Ok(plain.clone()), |frames| frames.next_frame())
                .map_err(|e| adm_error(path, e))?;
            let len = self.timing.frame_len(index);
            for (id, mut samples) in
                (1..).zip(wav.read(len).map_err(|error| wav_error(path, error))?)
            {
                samples.resize(len, 0.0);
                frame.tracks.push(Track { id, samples });
            }
            input.set_done((index + 1) as f64 / count as f64);
            Ok((frame, Vec::new()))
        })))
    }
}

/// The first `count` loudspeakers of an extensible file's mask. With only one pair of surrounds,
/// whether back or side, they are those of 5.1.
fn masked(mask: u32, count: usize) -> Vec<Place> {
    use Channel as C;
    let both = mask & 0x30 != 0 && mask & 0x600 != 0;
    let [lb, rb, ls, rs] = if both {
        [C::LRS, C::RRS, C::LSS, C::RSS]
    } else {
        [C::LS, C::RS, C::LS, C::RS]
    };
    let mut places = [
        C::L,
        C::R,
        C::C,
        C::LFE,
        lb,
        rb,
        C::LC,
        C::RC,
        C::C,
        ls,
        rs,
        C::TS,
        C::LTF,
        C::CH,
        C::RTF,
        C::LTR,
        C::C,
        C::RTR,
    ]
    .map(Place::Bed);
    (places[8], places[16]) = (
        Place::Object([0.5, 1.0, 0.0]),
        Place::Object([0.5, 1.0, 1.0]),
    );
    (0..)
        .zip(places)
        .filter(|(bit, _)| mask >> bit & 1 == 1)
        .map(|(_, place)| place)
        .take(count)
        .collect()
}
