//! The two packages and their tracks. Each track is a sequence of one component.

use uuid::Uuid;

use super::{Header, SetTree, umid};
use crate::Kind;
use crate::klv::{Rational, Ul, utf16};
use crate::labels::*;
use crate::set::{Set, references};

const TIMECODE_TRACK_ID: u32 = 1;
/// The TrackNumber of a track that has no essence KLVs.
const NO_TRACK_NUMBER: &[u8] = &[0; 4];
/// The SourcePackageID of a clip that leads no further.
const NO_PACKAGE: [u8; 32] = [0; 32];

struct Track<'a> {
    id: u32,
    number: &'a [u8],
    name: &'a str,
    data_definition: Ul,
    component: Set,
}

impl Header<'_> {
    pub(super) fn material_package(&self) -> SetTree {
        let clip = self.clip(&umid(self.description.asset), self.essence_track_id());
        let track = self.essence_track(NO_TRACK_NUMBER, clip);
        self.package(MATERIAL_PACKAGE, Uuid::new_v4(), "Material Package", track)
    }

    pub(super) fn file_package(&self, descriptor: &Set) -> SetTree {
        let description = self.description;
        // A track is tied to its KLVs by the last four bytes of their key.
        let essence_key = description.kind.essence_key();
        let track = self.essence_track(&essence_key.0[12..], self.clip(&NO_PACKAGE, 0));
        let mut package = self.package(FILE_PACKAGE, description.asset, &description.title, track);
        package.root.push(DESCRIPTOR, descriptor.reference());
        package
    }

    pub(super) fn essence_track_id(&self) -> u32 {
        if self.has_timecode_track() {
            TIMECODE_TRACK_ID + 1
        } else {
            1
        }
    }

    fn has_timecode_track(&self) -> bool {
        self.description.kind != Kind::Imf
    }

    fn package(&self, key: Ul, id: Uuid, name: &str, essence_track: SetTree) -> SetTree {
        let mut tracks = Vec::new();
        if self.has_timecode_track() {
            tracks.push(self.timecode_track());
        }
        tracks.push(essence_track);
        let package = Set::new(key)
            .with(PACKAGE_UID, umid(id))
            .with(PACKAGE_NAME, utf16(name))
            .with(PACKAGE_CREATION_DATE, self.now)
            .with(PACKAGE_MODIFIED_DATE, self.now)
            .with(TRACKS, references(tracks.iter().map(|track| &track.root)));
        SetTree {
            root: package,
            descendants: tracks.into_iter().flat_map(SetTree::into_sets).collect(),
        }
    }

    fn timecode_track(&self) -> SetTree {
        let frames_per_second = self.description.timing.frame_rate.nominal() as u16;
        let timecode = self
            .component(TIMECODE, TIMECODE_DATA)
            .with(ROUNDED_TIMECODE_BASE, frames_per_second.to_be_bytes())
            .with(START_TIMECODE, self.description.start.to_be_bytes())
            .with(DROP_FRAME, [0]);
        self.track(Track {
            id: TIMECODE_TRACK_ID,
            number: NO_TRACK_NUMBER,
            name: "Timecode Track",
            data_definition: TIMECODE_DATA,
            component: timecode,
        })
    }

    fn essence_track(&self, number: &[u8], clip: Set) -> SetTree {
        let kind = self.description.kind;
        let name = match kind {
            Kind::Sound(_) => "Sound Track",
            Kind::Cinema | Kind::Imf => "IA Bitstream",
        };
        self.track(Track {
            id: self.essence_track_id(),
            number,
            name,
            data_definition: kind.data_definition(),
            component: clip,
        })
    }

    fn clip(&self, source_package: &[u8], source_track: u32) -> Set {
        self.component(SOURCE_CLIP, self.description.kind.data_definition())
            .with(START_POSITION, 0u64.to_be_bytes())
            .with(SOURCE_PACKAGE_ID, source_package)
            .with(SOURCE_TRACK_ID, source_track.to_be_bytes())
    }

    fn track(&self, track: Track) -> SetTree {
        let edit_rate = Rational::of_frame_rate(self.description.timing.frame_rate);
        let sequence = self
            .component(SEQUENCE_SET, track.data_definition)
            .with(STRUCTURAL_COMPONENTS, references([&track.component]));
        let root = Set::new(TRACK)
            .with(TRACK_ID, track.id.to_be_bytes())
            .with(TRACK_NUMBER, track.number)
            .with(TRACK_NAME, utf16(track.name))
            .with(SEQUENCE, sequence.reference())
            .with(EDIT_RATE, edit_rate.to_bytes())
            .with(ORIGIN, 0u64.to_be_bytes());
        SetTree {
            root,
            descendants: vec![sequence, track.component],
        }
    }

    /// A sequence, a clip or a timecode that lasts for the whole file.
    fn component(&self, key: Ul, data_definition: Ul) -> Set {
        Set::new(key)
            .with(DATA_DEFINITION, data_definition.0)
            .with(DURATION, self.frames.to_be_bytes())
    }
}
