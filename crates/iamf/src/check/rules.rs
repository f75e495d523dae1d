//! Every rule of the validator, with its severity and its clause.

use soffit_scene::Severity;

/// Makes the enum and the list of all its values from one table, so that no rule can be left out
/// of the list that the tests go through.
macro_rules! rules {
    ($($name:ident: $severity:ident, $clause:literal;)+) => {
        /// A rule, named for what holds in a file that keeps to it.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(super) enum Rule {
            $($name,)+
        }

        impl Rule {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$name,)+];

            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$name => Severity::$severity,)+
                }
            }

            pub fn clause(self) -> &'static str {
                match self {
                    $(Self::$name => concat!("IAMF ", $clause),)+
                }
            }
        }
    };
}

rules! {
    // The descriptors as a whole.
    ProfileIsKnown: Error, "3.4";
    HasElementAndMix: Error, "5.1.1";
    ElementIdsDiffer: Error, "3.6";
    MixIdsDiffer: Error, "3.7";
    SubstreamIdsDiffer: Error, "3.6";
    CodecIsUsable: Error, "3.5";
    RollSuitsCodec: Warning, "3.5";
    ChannelsFitBaseEnhanced: Error, "4.3";
    SomeMixFitsPrimaryProfile: Error, "4";

    // Each audio element.
    CodecConfigExists: Error, "3.6";
    ElementKindIsKnown: Warning, "3.6";
    SubstreamsAreDescribed: Error, "3.6";
    ParameterKindsDiffer: Error, "3.6";
    DefaultDemixingIsKnown: Error, "3.6";
    ParameterIsTimedAsAudio: Warning, "3.6";
    AmbisonicsIsValid: Error, "3.6.3";
    LpcmAmbisonicsIsMono: Warning, "3.6.3";
    LayersAreValid: Error, "3.6.2";
    LayersHaveDemixing: Error, "3.6";
    LossyLayersHaveReconGain: Warning, "3.6";
    LosslessHasNoReconGain: Warning, "3.6";

    // Each mix presentation.
    MixIsNotEmpty: Error, "3.7";
    MixedElementsDiffer: Error, "3.7";
    LabelLanguageIsTag: Error, "3.7";
    LabelLanguagesDiffer: Error, "3.7";
    ContentLanguageIsCode: Error, "3.7";
    LanguageIsRegistered: Warning, "3.7";
    MixFitsProfile: Warning, "4";
    MixedElementExists: Error, "3.7";
    HasStereoLoudness: Error, "3.7";
    LoudnessIsMeasured: Warning, "3.7.7";
    PeakIsWithinFullScale: Warning, "3.7.7";

    // The frames.
    StreamDecodes: Error, "5.1.2";
    StreamHasAudio: Error, "5.1.2";
    PreSkipIsTrimmed: Warning, "3.11.1";

    // An MP4 file.
    Mp4HasBrand: Warning, "6.1";
    Mp4DurationsMatchFrames: Warning, "6.2.2";
    Mp4EditMatchesTrim: Warning, "6.2.2";
}
