//! The list of rules. Every finding names one, and the tests demand a failing case for each.

use soffit_scene::Severity;

use crate::profile::CLAUSE as PROFILE;

const STRUCTURE: &str = "BS.2076 structure";
const IDS: &str = "BS.2076 ids";
const REFERENCES: &str = "BS.2076 references";
const TIMING: &str = "BS.2076 timing";
const VALUES: &str = "BS.2076 values";
const CHNA: &str = "BS.2088 chna";

/// Declares [`Rule`] from one table, so that no rule can be left out of the list of all.
macro_rules! rules {
    ($($rule:ident: $severity:ident, $clause:expr;)*) => {
        /// One thing that is checked.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(super) enum Rule {
            $($rule,)*
        }

        impl Rule {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$rule => Severity::$severity,)*
                }
            }

            pub fn clause(self) -> &'static str {
                match self {
                    $(Self::$rule => $clause,)*
                }
            }
        }
    };
}

rules! {
    // The XML as a whole.
    XmlIsWellFormed: Error, "XML 1.0";
    WithinLimits: Error, "ADM limits";
    OneDocument: Warning, STRUCTURE;

    // Any element.
    IdForm: Error, IDS;
    IdIsUnique: Error, IDS;
    TypeAgreesWithId: Error, IDS;
    HasName: Warning, STRUCTURE;
    ValueInRange: Error, VALUES;
    TimeForm: Error, TIMING;
    EndFollowsStart: Error, TIMING;
    LanguageForm: Error, "RFC 5646";
    LanguageIsKnown: Warning, "RFC 5646";

    // References.
    ReferenceForm: Error, REFERENCES;
    ReferenceIsDefined: Error, REFERENCES;
    ReferenceIsNotRepeated: Warning, REFERENCES;
    ReferenceIsSingle: Error, REFERENCES;
    NoCycle: Error, REFERENCES;
    StreamAgreesWithTrack: Error, REFERENCES;
    PackHasOneType: Error, REFERENCES;
    TrackIsInItsPack: Error, REFERENCES;
    TracksFillPacks: Error, REFERENCES;
    IsNotEmpty: Warning, STRUCTURE;
    IsInProgramme: Warning, STRUCTURE;

    // Blocks.
    ChannelHasBlock: Error, STRUCTURE;
    BlockIdForm: Error, IDS;
    BlockIdsRise: Error, IDS;
    BlockIdsCount: Warning, IDS;
    BlockHasPosition: Error, VALUES;
    BlockValueIsSingle: Error, VALUES;
    CartesianFlagAgrees: Warning, VALUES;
    BlocksAreInOrder: Error, TIMING;
    BlockTimesArePaired: Warning, TIMING;
    NoOverlap: Warning, TIMING;
    NoGap: Warning, TIMING;
    BlocksEndWithObject: Warning, TIMING;

    // Tracks.
    HasChna: Error, CHNA;
    ChnaIsWhole: Error, CHNA;
    ChnaCounts: Warning, CHNA;
    ChnaTrackExists: Error, CHNA;
    ChnaUidForm: Error, CHNA;
    ChnaUidIsUnique: Error, CHNA;
    ChnaAgreesWithAxml: Error, CHNA;
    TrackIsInChna: Warning, CHNA;
    SampleRateAgrees: Error, VALUES;
    BitDepthAgrees: Warning, VALUES;

    // The Dolby Atmos master profile.
    ProfileNameLength: Warning, PROFILE;
    ProfileLacks: Warning, PROFILE;
    ProfileRequires: Warning, PROFILE;
    ProfileIds: Warning, PROFILE;
    ProfileDialogue: Warning, PROFILE;
    ProfileSpan: Warning, PROFILE;
    ProfileType: Warning, PROFILE;
    ProfileCounts: Warning, PROFILE;
    ProfileBedLayout: Warning, PROFILE;
    ProfileSpeaker: Warning, PROFILE;
    ProfileRamp: Warning, PROFILE;
    ProfileSize: Warning, PROFILE;
    ProfileDiffuse: Warning, PROFILE;
    ProfileImportance: Warning, PROFILE;
    ProfileZone: Warning, PROFILE;
}
