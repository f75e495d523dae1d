//! Reads the ADM metadata of a WAV file.

mod audit;
mod block;
mod channel_format;
mod chunks;
mod content;
mod cursor;
mod definition;
mod elements;
mod frames;
mod listening;
mod node;
mod outside;
mod parser;
mod polar;
mod presence;
mod programmes;
mod select;
mod selection;
mod settings;
mod timeline;
mod unkept;
mod zone;

use std::collections::BTreeSet;
use std::io::{Read, Seek};

use crate::section::Section;
use elements::Elements;
pub use frames::{ExactFrames, Frames};
use presence::Unheard;
use selection::Selection;
use settings::Settings;
use soffit_scene::{Cast, Diagnostic, Finding, FrameRate, Intent, Timing};
use soffit_wav::Spec;
use unkept::Ledger;

use crate::profile;
use crate::{Error, chna};

/// The most bytes that are read of each of these chunks.
const CHNA_LIMIT: u64 = 1 << 22;
const DBMD_LIMIT: u64 = 1 << 16;

/// A file's programmes.
pub struct Document {
    xml: Section,
    selection: Selection,
    spec: Spec,
    /// The length of the audio.
    seconds: f64,
    unheard: Vec<Unheard>,
    settings: Settings,
}

impl Document {
    /// Reads and checks a file's metadata; `None` if it has none. `again` is a second handle on the file.
    pub fn read<R: Read + Seek + Send + 'static>(
        wav: &mut soffit_wav::Reader<R>,
        again: R,
    ) -> Result<Option<Self>, Error> {
        let spec = wav.spec();
        let xml = Section::of_axml(wav, again)?;
        let mut ledger = Ledger::default();
        let elements = Elements::read(xml.clone(), &mut ledger)?;
        let chna_chunk = wav.chunk(b"chna", CHNA_LIMIT)?.unwrap_or_default();
        let chna = chna::read(&chna_chunk, spec.channels)?;
        if chna.is_empty() && elements.nodes.is_empty() {
            return Ok(None);
        }
        if chna.is_empty() {
            let message = "there is no chna chunk to say which track is which";
            return Err(Error::Malformed(message.into()));
        }

        let seconds = wav.samples() as f64 / f64::from(spec.sample_rate);
        let mut selection = programmes::select(&elements, &chna, seconds, ledger)?;
        let sources = selection.sources();
        let played_tracks: BTreeSet<u32> = sources.map(|(source, _)| source.track).collect();
        if played_tracks.is_empty() {
            return Err(Error::Malformed("its programme has no tracks".into()));
        }
        for track in 1..=spec.channels as u32 {
            if !played_tracks.contains(&track) {
                let note = "it is not part of the programme, and is not played";
                selection.note(format!("track {track}"), note);
            }
        }

        let unheard = presence::survey(&mut selection, &xml, seconds)?;
        let warnings = unheard.iter().map(Unheard::warning);
        selection.warnings.extend(warnings);

        let dbmd_chunk = wav.chunk(b"dbmd", DBMD_LIMIT)?;
        let settings = Settings::read(dbmd_chunk, spec.channels, &mut selection);
        selection.notes.extend(chunks::notes(wav)?);
        Ok(Some(Self {
            xml,
            selection,
            spec,
            seconds,
            unheard,
            settings,
        }))
    }

    /// The frame rate that it was mixed for, if it says.
    pub fn frame_rate(&self) -> Option<FrameRate> {
        self.settings.frame_rate
    }

    /// Whether its timecode is drop-frame.
    pub fn is_drop_frame(&self) -> bool {
        self.settings.is_drop_frame
    }

    /// Its groups, its first frame of action, and how players are to treat it.
    pub fn intent(&self) -> &Intent {
        &self.settings.intent
    }

    /// What each bed and object is for, and its presentations if it has several programmes.
    pub fn cast(&self) -> &Cast {
        &self.settings.cast
    }

    /// What is amiss in it, though it can be played.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.selection.warnings
    }

    /// The time at which it starts, in seconds from 00:00:00:00, if it says.
    pub fn start(&self) -> Option<f64> {
        self.selection.start
    }

    /// The title of the work, if it says.
    pub fn title(&self) -> Option<&str> {
        self.selection.title.as_deref()
    }

    /// The language of its programme as it spells it, if it has only one programme and says.
    pub fn language(&self) -> Option<&str> {
        self.selection.language.as_deref()
    }

    /// What the scene cannot hold as the file has it: what, and what is done instead.
    pub fn notes(&self) -> &[(String, &'static str)] {
        &self.selection.notes
    }

    /// Warnings for what never plays, and for the main ways in which it is not of the Dolby Atmos
    /// master profile.
    pub fn findings(&self) -> Vec<Finding> {
        let selection = &self.selection;
        let mut findings =
            profile::findings(&selection.departures, self.spec, selection.objects.len());
        findings.extend(self.unheard.iter().map(Unheard::finding));
        findings
    }

    /// The frames of its default programme at a frame rate, for a caller who leaves the audio as it is.
    pub fn frames(&self, frame_rate: FrameRate) -> Result<Frames<'_>, Error> {
        Frames::new(self, self.timing(frame_rate))
    }

    /// The frames of all its programmes at a frame rate. [`cast`](Self::cast) says what plays in which.
    pub fn exact_frames(&self, frame_rate: FrameRate) -> Result<ExactFrames<'_>, Error> {
        ExactFrames::new(self, self.timing(frame_rate))
    }

    fn timing(&self, frame_rate: FrameRate) -> Timing {
        Timing {
            sample_rate: self.spec.sample_rate,
            frame_rate,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::test_file::TestFile;

    /// A change to a valid file for which it is refused.
    struct Case {
        damage: fn(&mut TestFile),
        code: &'static str,
        /// How the message ends.
        reason: &'static str,
    }

    const CASES: &[Case] = &[
        Case {
            damage: |file| file.chna = None,
            code: "adm-malformed",
            reason: "there is no chna chunk to say which track is which",
        },
        Case {
            damage: |file| file.spec.channels = 2,
            code: "adm-malformed",
            reason: "the chna chunk puts ATU_00000003 on track 3 of 2",
        },
        Case {
            damage: |file| file.axml.truncate(file.axml.find("<audioObject ").unwrap()),
            code: "adm-malformed",
            reason: "the XML is cut short",
        },
        Case {
            damage: |file| file.replace("ID=\"AO_100b", "ID=\"AO_1001"),
            code: "adm-malformed",
            reason: "AO_1001 is defined twice",
        },
        Case {
            damage: |file| file.replace(">AO_100b<", ">AO_2000<"),
            code: "adm-malformed",
            reason: "AO_2000 is referred to, but not defined",
        },
        Case {
            damage: |file| file.replace(">ATU_00000003<", ">ATU_00000004<"),
            code: "adm-malformed",
            reason: "ATU_00000004 is not in the chna chunk",
        },
        Case {
            damage: |file| file.replace("audioTrackUIDRef", "unknown"),
            code: "adm-malformed",
            reason: "its programme has no tracks",
        },
        Case {
            damage: |file| file.replace("rtime=\"00:00:00", "rtime=\"soon"),
            code: "adm-malformed",
            reason: "rtime \"soon.00000\" is not a time",
        },
        Case {
            damage: |file| file.replace("rtime=\"00:00:00.00000", "rtime=\"00:00:01.00000"),
            code: "adm-malformed",
            reason: "it is earlier than the block before",
        },
        Case {
            damage: |file| file.replace("coordinate=\"X\"", ""),
            code: "adm-malformed",
            reason: "a block has no position",
        },
        Case {
            damage: |file| file.replace("<jumpPosition", "<gain>-1</gain><jumpPosition"),
            code: "adm-malformed",
            reason: "a gain of -1 is negative or above +80 dB",
        },
        Case {
            damage: |file| file.replace("\"Objects\"", "\"HOA\""),
            code: "adm-unsupported",
            reason: "is of the ADM type HOA, which Soffit cannot place: only Objects and DirectSpeakers",
        },
        Case {
            damage: |file| file.replace("\"Objects\"", "\"DirectSpeakers\""),
            code: "adm-unsupported",
            reason: "is a loudspeaker channel that changes over time, which Soffit cannot place",
        },
        Case {
            damage: |file| {
                file.replace(
                    "</audioObject>",
                    "<positionOffset>1</positionOffset></audioObject>",
                )
            },
            code: "adm-unsupported",
            reason: "\"Bed\" has a positionOffset, which Soffit cannot place",
        },
        Case {
            damage: |file| file.spec.sample_rate = 100,
            code: "wav-malformed",
            reason: "8 to 768 kHz",
        },
    ];

    #[test]
    fn a_file_that_cannot_be_played_is_refused_with_a_code_and_a_reason() {
        for case in CASES {
            let mut file = TestFile::with_objects(1);
            (case.damage)(&mut file);
            let error = file.read().err().expect(case.reason);
            assert!(error.to_string().ends_with(case.reason), "{error}");
            assert_eq!(error.code().as_str(), case.code, "{error}");
        }
    }
}
