//! Checks the Preface and the two packages.

use super::{Checker, NamedSet, Rule};
use crate::Kind;
use crate::header::UMID_PREFIX;
use crate::klv::Ul;
use crate::labels::*;

const UMID_BYTES: usize = 32;

impl Checker<'_> {
    pub(super) fn check_preface(&mut self) {
        const NAME: &str = "Preface";
        let kind = self.file.kind;
        let Some(preface) = self.file.first_set(PREFACE) else {
            self.report(Rule::PrefacePresent, NAME, "it is missing");
            return;
        };
        let pattern = preface.label(OPERATIONAL_PATTERN);
        if !pattern.is_some_and(|label| kind.has_pattern(label)) {
            self.report(Rule::PrefacePattern, NAME, "OperationalPattern is wrong");
        }
        if !preface.lists(ESSENCE_CONTAINERS, kind.container()) {
            let message = format!("EssenceContainers lacks {}", kind.container());
            self.report(Rule::ContainerListed, NAME, message);
        }
        if kind != Kind::Imf {
            return;
        }
        let primary = self.file.follow(preface, PRIMARY_PACKAGE);
        if !primary.iter().any(|package| package.key == FILE_PACKAGE) {
            let message = "PrimaryPackage is not the file package";
            self.report(Rule::PrimaryPackage, NAME, message);
        }
        if !preface.lists(CONFORMS_TO_SPECIFICATIONS, IMF_IAB_LEVEL_0) {
            let message = format!("ConformsToSpecifications is missing or lacks {IMF_IAB_LEVEL_0}");
            self.report(Rule::ConformsToSpecifications, NAME, message);
        }
        if preface.batch(ESSENCE_CONTAINERS).count() != 1 {
            let message = "EssenceContainers has more than one label";
            self.report(Rule::OneContainerListed, NAME, message);
        }
    }

    pub(super) fn check_packages(&mut self) {
        self.check_package(MATERIAL_PACKAGE, "material package");
        self.check_package(FILE_PACKAGE, "file package");
    }

    fn check_package(&mut self, key: Ul, name: &'static str) {
        let file = self.file;
        let Some(package) = file.first_set(key) else {
            self.report(Rule::PackagePresent, name, "it is missing");
            return;
        };
        let id = package.get(PACKAGE_UID).unwrap_or_default();
        let holds_asset_id = id.len() == UMID_BYTES && id.starts_with(&UMID_PREFIX);
        if key == FILE_PACKAGE && !holds_asset_id {
            let message = "PackageUID is not a UMID that holds an asset id";
            self.report(Rule::PackageUid, name, message);
        }

        let mut essence_tracks = 0;
        for track in file.follow(package, TRACKS) {
            // Only timeline tracks have a rate and a length.
            if track.key != TRACK {
                continue;
            }
            let subject = NamedSet::new(name, track);
            self.require_frame_rate(Rule::TrackEditRate, subject, EDIT_RATE);
            self.require_number(Rule::TrackOrigin, subject, ORIGIN, 0..=0);
            if let Some(sequence) = file.follow(track, SEQUENCE).first() {
                if sequence.label(DATA_DEFINITION) == Some(file.kind.data_definition()) {
                    essence_tracks += 1;
                }
                let subject = NamedSet::new(name, sequence);
                self.require_frame_count(Rule::SequenceDuration, subject, DURATION);
            }
        }
        if essence_tracks != 1 {
            let message = format!("it has {essence_tracks} essence tracks, not 1");
            self.report(Rule::OneEssenceTrack, name, message);
        }
    }
}
