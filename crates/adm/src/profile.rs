//! The main rules of the Dolby Atmos master profile. A file that departs from them is still read.

use std::collections::BTreeSet;

use soffit_scene::{Finding, Findings, Severity};
use soffit_wav::{Encoding, Spec};

/// What findings cite.
pub(crate) const CLAUSE: &str = "Dolby Atmos master profile";
/// The audioProgrammeName by which checkers know the profile.
pub(crate) const PROGRAMME_NAME: &str = "Atmos_Master";
pub(crate) const ENCODING: Encoding = Encoding::Integer(24);
/// The profile's one length of ramp in seconds, which is 250 samples at 48 kHz.
pub(crate) const RAMP: f64 = 0.005208;
/// A ramp this long is not the profile's, however it was rounded.
pub(crate) const LONG_RAMP: f64 = 0.0053;

const SAMPLE_RATES: [u32; 2] = [48_000, 96_000];
const MAX_TRACKS: usize = 128;
const MAX_OBJECTS: usize = 118;

/// Defines `enum Departure` from lines of `Name: message;`. Tests get the list of them all, by
/// which they demand a case for each.
macro_rules! departures {
    ($($departure:ident: $message:literal;)*) => {
        /// A way of not keeping to the profile. They are reported in this order.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Departure {
            $($departure,)*
        }

        impl Departure {
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$departure),*];

            fn message(self) -> &'static str {
                match self {
                    $(Self::$departure => $message,)*
                }
            }
        }
    };
}

departures! {
    Block: "a block is not Cartesian, or has unequal sizes or a long ramp";
    Programme: "it does not have just one programme, named Atmos_Master";
    NestedObjects: "it has nested objects";
    NoDbmd: "it has no dbmd chunk";
    TooManyTracks: "it has more than 128 tracks or 118 objects";
    AudioFormat: "its audio is not 24-bit at 48 or 96 kHz";
}

/// Warnings for the departures that were seen in a file's metadata, and for those of its audio.
pub(crate) fn findings(
    in_metadata: &BTreeSet<Departure>,
    spec: Spec,
    objects: usize,
) -> Vec<Finding> {
    let mut departures = in_metadata.clone();
    if spec.channels > MAX_TRACKS || objects > MAX_OBJECTS {
        departures.insert(Departure::TooManyTracks);
    }
    if !SAMPLE_RATES.contains(&spec.sample_rate) || spec.encoding != ENCODING {
        departures.insert(Departure::AudioFormat);
    }
    let mut findings = Findings::default();
    for departure in departures {
        let message = departure.message().to_owned();
        findings.add(Severity::Warning, CLAUSE, None, "ADM", message);
    }
    findings.into_list()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_file::TestFile;

    /// A change to a valid file that departs from the profile in one way and no other.
    struct Case {
        departure: Departure,
        change: fn(&mut TestFile),
    }

    const CASES: &[Case] = &[
        Case {
            departure: Departure::Block,
            change: |file| file.replace("<cartesian>1", "<cartesian>0"),
        },
        Case {
            departure: Departure::Block,
            change: |file| file.replace("<jumpPosition", "<width>0.5</width><jumpPosition"),
        },
        Case {
            departure: Departure::Block,
            change: |file| file.replace("Length=\"0.005208", "Length=\"0.01"),
        },
        // The loudspeakers of the common definitions are polar.
        Case {
            departure: Departure::Block,
            change: |file| file.replace(">AC_00011001<", ">AC_00010001<"),
        },
        Case {
            departure: Departure::Programme,
            change: |file| file.replace("Atmos_Master", "Main"),
        },
        Case {
            departure: Departure::Programme,
            change: |file| {
                let second = r#"<audioProgramme audioProgrammeID="APR_1002"/>"#;
                file.replace("</audioProgramme>", &format!("</audioProgramme>{second}"));
            },
        },
        Case {
            departure: Departure::NestedObjects,
            change: |file| {
                let child = "<audioObjectIDRef>AO_100b</audioObjectIDRef>";
                file.replace("</audioObject>", &format!("{child}</audioObject>"));
            },
        },
        Case {
            departure: Departure::NoDbmd,
            change: |file| file.dbmd = None,
        },
        Case {
            departure: Departure::TooManyTracks,
            change: |file| file.spec.channels = 129,
        },
        Case {
            departure: Departure::TooManyTracks,
            change: |file| *file = TestFile::with_objects(119),
        },
        Case {
            departure: Departure::AudioFormat,
            change: |file| file.spec.sample_rate = 44_100,
        },
        Case {
            departure: Departure::AudioFormat,
            change: |file| file.spec.encoding = Encoding::Integer(16),
        },
    ];

    #[test]
    fn a_file_at_the_limits_keeps_to_the_profile() {
        let mut file = TestFile::with_objects(118);
        file.spec.channels = 128;
        assert_eq!(file.read().unwrap().findings(), []);
    }

    #[test]
    fn every_departure_has_a_case() {
        for &departure in Departure::ALL {
            let has_case = CASES.iter().any(|case| case.departure == departure);
            assert!(has_case, "{departure:?} has no case");
        }
    }

    #[test]
    fn each_case_gives_its_warning_and_no_other() {
        for (index, case) in CASES.iter().enumerate() {
            let mut file = TestFile::with_objects(1);
            (case.change)(&mut file);
            let findings = file.read().unwrap().findings();
            let lines: Vec<String> = findings.iter().map(ToString::to_string).collect();
            let message = case.departure.message();
            let expected = format!("warning: ADM: {message} [Dolby Atmos master profile]");
            assert_eq!(lines, [expected], "case {index}");
        }
    }
}
