//! Reads the ADM metadata of a WAV file.

mod block;
mod elements;
mod frames;
mod polar;
mod select;
mod xml;

use std::io::{Cursor, Read, Seek};

use elements::Elements;
pub use frames::Frames;
use select::{Chna, Selection};
use soffit_scene::{Finding, Findings, FrameRate, Severity, Timing};
use soffit_wav::{Encoding, Spec};
use xml::Section;

use crate::Error;

/// The largest `axml` chunk in UTF-16, which is converted in memory.
const UTF16_LIMIT: u64 = 1 << 26;

/// A file's programme.
pub struct Document {
    xml: Section,
    selection: Selection,
    spec: Spec,
    samples: u64,
    frame_rate: Option<FrameRate>,
}

impl Document {
    /// Reads and checks a file's metadata; `None` if it has none. `again` is a second handle on the file.
    pub fn read<R: Read + Seek + Send + 'static>(
        wav: &mut soffit_wav::Reader<R>,
        again: R,
    ) -> Result<Option<Self>, Error> {
        let (start, len) = wav.find(b"axml").unwrap_or_default();
        let xml = match wav.chunk(b"axml", 3)?.unwrap_or_default()[..] {
            [0xEF, 0xBB, 0xBF] => Section::new(again, start + 3..start + len),
            [0xFF, 0xFE, _] | [b'<', 0, _] => from_utf16(wav, len, u16::from_le_bytes)?,
            [0xFE, 0xFF, _] | [0, b'<', _] => from_utf16(wav, len, u16::from_be_bytes)?,
            _ => Section::new(again, start..start + len),
        };
        let (elements, spec) = (Elements::read(xml.clone())?, wav.spec());
        let chna = chna(
            &wav.chunk(b"chna", 1 << 22)?.unwrap_or_default(),
            spec.channels,
        )?;
        match (chna.is_empty(), elements.nodes.is_empty()) {
            (true, true) => return Ok(None),
            (true, false) => {
                return Err(Error::Malformed(
                    "there is no chna chunk to say which track is which".into(),
                ));
            }
            _ => {}
        }
        let mut selection = select::select(&elements, &chna)?;
        let mut used: Vec<u32> = selection.objects.iter().map(|object| object.1).collect();
        used.extend(
            selection
                .beds
                .iter()
                .flat_map(|bed| &bed.1)
                .map(|channel| channel.1),
        );
        if used.is_empty() {
            return Err(Error::Malformed("its programme has no tracks".into()));
        }
        let unused = (1..=spec.channels as u32).filter(|track| !used.contains(track));
        selection.notes.extend(unused.map(|track| {
            (
                format!("track {track}"),
                "it is not part of the programme, and is not played",
            )
        }));

        let dbmd = wav.chunk(b"dbmd", 1 << 16)?;
        let rate = dbmd.as_deref().and_then(crate::dbmd::frame_rate);
        selection.notes.extend(rate.filter(|rate| rate.1).map(|_| {
            (
                "timecode".into(),
                "29.97 fps is read as 30 fps, with the audio unchanged",
            )
        }));
        selection
            .departures
            .extend(dbmd.is_none().then_some("it has no dbmd chunk"));
        Ok(Some(Self {
            xml,
            selection,
            spec,
            samples: wav.samples(),
            frame_rate: rate.map(|rate| rate.0),
        }))
    }

    /// The frame rate that it was mixed for, if it says.
    pub fn frame_rate(&self) -> Option<FrameRate> {
        self.frame_rate
    }

    /// The time at which it starts, in seconds from 00:00:00:00, if it says.
    pub fn start(&self) -> Option<f64> {
        self.selection.start
    }

    /// The title of the work, if it says.
    pub fn title(&self) -> Option<&str> {
        self.selection.title.as_deref()
    }

    /// What the scene cannot hold as the file has it: what, and what is done instead.
    pub fn notes(&self) -> &[(String, &'static str)] {
        &self.selection.notes
    }

    /// Warnings for the main ways in which it is not of the Dolby Atmos master profile.
    pub fn findings(&self) -> Vec<Finding> {
        let Spec {
            channels,
            sample_rate,
            encoding,
        } = self.spec;
        let limits = [
            (
                channels > 128 || self.selection.objects.len() > 118,
                "it has more than 128 tracks or 118 objects",
            ),
            (
                !matches!(sample_rate, 48_000 | 96_000) || encoding != Encoding::Integer(24),
                "its audio is not 24-bit at 48 or 96 kHz",
            ),
        ];
        let mut findings = Findings::default();
        for why in self
            .selection
            .departures
            .iter()
            .chain(limits.iter().filter(|limit| limit.0).map(|limit| &limit.1))
        {
            findings.add(
                Severity::Warning,
                "Dolby Atmos master profile",
                None,
                "ADM",
                (*why).to_owned(),
            );
        }
        findings.into_list()
    }

    /// Its frames at a frame rate.
    pub fn frames(&self, frame_rate: FrameRate) -> Result<Frames<'_>, Error> {
        Frames::new(
            self,
            Timing {
                sample_rate: self.spec.sample_rate,
                frame_rate,
            },
        )
    }
}

fn from_utf16<R: Read + Seek>(
    wav: &mut soffit_wav::Reader<R>,
    len: u64,
    unit: fn([u8; 2]) -> u16,
) -> Result<Section, Error> {
    if len > UTF16_LIMIT {
        return Err(Error::Malformed(format!(
            "it is UTF-16, and larger than the limit of {UTF16_LIMIT} bytes for that"
        )));
    }
    let units: Vec<u16> = wav
        .chunk(b"axml", len)?
        .unwrap_or_default()
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(unit)
        .collect();
    let text = String::from_utf16_lossy(&units)
        .trim_start_matches('\u{feff}')
        .to_owned();
    let len = text.len() as u64;
    Ok(Section::new(Cursor::new(text), 0..len))
}

fn chna(chunk: &[u8], channels: usize) -> Result<Chna, Error> {
    let mut chna = Chna::new();
    for entry in chunk.get(4..).unwrap_or_default().as_chunks::<40>().0 {
        let text = |bytes| {
            String::from_utf8_lossy(bytes)
                .trim_end_matches(['\0', ' '])
                .to_ascii_uppercase()
        };
        let (track, uid) = (
            u16::from_le_bytes([entry[0], entry[1]]),
            text(&entry[2..14]),
        );
        if usize::from(track) > channels {
            return Err(Error::Malformed(format!(
                "the chna chunk puts {uid} on track {track} of {channels}"
            )));
        }
        // Writers leave spare entries of zeros.
        chna.extend((track != 0).then(|| (uid, (track.into(), text(&entry[14..28])))));
    }
    Ok(chna)
}
