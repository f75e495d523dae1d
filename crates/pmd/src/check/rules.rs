//! The list of rules. Every finding names one, and the tests demand a failing case for each.

use soffit_scene::Severity;

/// Declares [`Rule`] from one table, so that no rule can be left out of the list of all.
macro_rules! rules {
    ($($rule:ident: $severity:ident, $clause:literal;)*) => {
        /// One thing that is checked, in one kind of record.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
    // The model as a whole.
    PayloadIsKnown: Warning, "PMD Table 29";
    HasPresentation: Error, "PMD 5.1";
    UpdateCount: Error, "PMD limits";
    HeadphonesCount: Error, "PMD limits";

    // Any record that has an id or a language.
    IdIsNotZero: Error, "PMD 5";
    IdIsUnique: Error, "PMD 5";
    LanguageForm: Error, "PMD 5.1.3.3";
    LanguageIsKnown: Warning, "PMD 5.1.3.3";

    // Beds.
    BedConfig: Error, "PMD 5";
    BedRouteCount: Error, "PMD limits";
    BedDerivationEnds: Error, "PMD 5.4.3.4";
    BedParentExists: Error, "PMD 5.4.3.4";
    RouteTarget: Error, "PMD 5";
    RouteTargetIsInLayout: Warning, "PMD 5.4.3.2";
    RouteTrack: Error, "PMD 5.4.3.6";
    RouteParentChannel: Error, "PMD 5.4.3.4";

    // Objects and their motion.
    ObjectClass: Error, "PMD 5";
    ObjectPlace: Error, "PMD 5.5.3.4";
    ObjectTrack: Error, "PMD 5.4.3.6";
    UpdateObjectExists: Error, "PMD 5.1.3.4";
    UpdatePlace: Error, "PMD 5.5.3.4";

    // Presentations and headphones.
    PresentationConfig: Error, "PMD 5";
    PresentationElementCount: Error, "PMD limits";
    PresentationNameCount: Error, "PMD limits";
    PresentationElementExists: Error, "PMD 5.1.3.4";
    HeadphonesElementExists: Error, "PMD 5.1.3.4";

    // Settings for encoders.
    EncodingSetting: Error, "PMD 5";
    EncodingPresentationCount: Error, "PMD limits";
    EncodingPresentationExists: Error, "PMD 5.1.3.4";
    TurnRate: Error, "PMD 5";
    TurnProgramConfig: Error, "PMD 5";
    TurnPresentationCount: Error, "PMD limits";
    TurnPresentationExists: Error, "PMD 5.1.3.4";
    TurnEncodingExists: Error, "PMD 5.1.3.4";
    SubstreamRate: Error, "PMD 5";
    SubstreamConfig: Error, "PMD 5";
    SubstreamIndex: Error, "PMD 5.9.3.2";

    // Loudness and names.
    LoudnessDialgate: Error, "PMD 5";
    NameLength: Error, "PMD limits";
    NamedElementExists: Error, "PMD 5.1.3.4";
    NamedPresentationExists: Error, "PMD 5.1.3.4";
    LoudnessPresentationExists: Error, "PMD 5.1.3.4";
}
