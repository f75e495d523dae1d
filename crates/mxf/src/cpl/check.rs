//! RDD 57 section 7 and the language tags, on a cinema composition playlist.

use soffit_scene::language::{self, Fault};
use soffit_scene::{Finding, Findings};

use super::read::{Extension, Playlist, Property, StatedLanguage};
use super::{EXTENSION_NAME, EXTENSION_SCOPE, PROFILE_1, PROFILE_PROPERTY};
use crate::labels::IAB_CODING;
use crate::rules::rules;

const LEGACY: &str = "so it counts as legacy content under 7.3";

rules! {
    standard: &'static str;

    IabTrackPresent: Error, "RDD 57 6.1";
    TitlePresent: Error, "RDD 57 7.1";
    // These two say "shall", but by 7.3 a playlist without them still conforms.
    TitleNamesIab: Warning, "RDD 57 7.1";
    ProfilePresent: Warning, "RDD 57 7.2";
    ProfileValue: Error, "RDD 57 7.2";
    PropertyName: Error, "RDD 57 7.2";
    ExtensionScope: Error, "RDD 57 7.2";
    ExtensionName: Error, "RDD 57 7.2";
    ExtensionPlace: Error, "RDD 57 7.2";
    LanguageForm: Error, "RFC 5646";
    LanguageRegistered: Warning, "RFC 5646";
}

impl Rule {
    /// The element that it is about.
    fn element(self) -> &'static str {
        match self {
            Self::IabTrackPresent => "AuxData",
            Self::TitlePresent | Self::TitleNamesIab => "ContentTitleText",
            Self::LanguageForm | Self::LanguageRegistered => "language",
            _ => "ExtensionMetadata",
        }
    }
}

/// Checks that a playlist identifies its IAB track as Profile 1. One with no identification is
/// legacy content by 7.3, and gets warnings only. Fails if the text is not a cinema CPL.
pub fn check(xml: &str) -> Result<Vec<Finding>, String> {
    let playlist = Playlist::read(xml)?;
    let mut findings = Findings::default();
    check_playlist(&playlist, &mut |rule, message| {
        findings.add(
            rule.severity(),
            rule.standard(),
            None,
            rule.element(),
            message,
        );
    });
    Ok(findings.into_list())
}

fn check_playlist(playlist: &Playlist, report: &mut impl FnMut(Rule, String)) {
    let iab = IAB_CODING.to_string();
    if !playlist
        .data_types
        .iter()
        .any(|label| label.eq_ignore_ascii_case(&iab))
    {
        let message = format!("no reel has an AuxData entry with DataType {iab}");
        report(Rule::IabTrackPresent, message);
    }

    match &playlist.title {
        None => report(Rule::TitlePresent, "it is missing".into()),
        Some(title) if !names_iab(title) => {
            let message = format!("its Audio Type field lacks IAB, {LEGACY}");
            report(Rule::TitleNamesIab, message);
        }
        Some(_) => {}
    }

    let mut has_profile = false;
    for extension in &playlist.extensions {
        for property in &extension.properties {
            // A name in the wrong case is a faulty identification, not a missing one.
            if property.name.eq_ignore_ascii_case(PROFILE_PROPERTY) {
                has_profile = true;
                check_profile(extension, property, report);
            }
        }
    }
    if !has_profile {
        let message = format!("there is no {PROFILE_PROPERTY} property, {LEGACY}");
        report(Rule::ProfilePresent, message);
    }

    for stated in &playlist.languages {
        check_language(stated, report);
    }
}

fn check_language(stated: &StatedLanguage, report: &mut impl FnMut(Rule, String)) {
    let element = &stated.element;
    match language::check(&stated.tag) {
        Ok(()) => {}
        Err(fault @ Fault::Unregistered { .. }) => {
            report(
                Rule::LanguageRegistered,
                format!("in that of {element}, {fault}"),
            );
        }
        Err(fault) => {
            let message = format!("that of {element} is not a language tag: {fault}");
            report(Rule::LanguageForm, message);
        }
    }
}

fn names_iab(title: &str) -> bool {
    // The first field is the name of the work, which may hold anything.
    let fields = title.split('_').skip(1);
    fields
        .flat_map(|field| field.split('-'))
        .any(|word| word == "IAB")
}

fn check_profile(extension: &Extension, profile: &Property, report: &mut impl FnMut(Rule, String)) {
    if profile.value != PROFILE_1 {
        let message = format!(
            "{PROFILE_PROPERTY} is \"{}\", not \"{PROFILE_1}\"",
            profile.value
        );
        report(Rule::ProfileValue, message);
    }
    if !extension
        .properties
        .iter()
        .any(|property| property.name == PROFILE_PROPERTY)
    {
        let message = format!("the property's Name is not spelled \"{PROFILE_PROPERTY}\"");
        report(Rule::PropertyName, message);
    }
    if extension.scope != EXTENSION_SCOPE {
        report(
            Rule::ExtensionScope,
            format!("its scope is not {EXTENSION_SCOPE}"),
        );
    }
    if extension.name != EXTENSION_NAME {
        report(
            Rule::ExtensionName,
            format!("its Name is not \"{EXTENSION_NAME}\""),
        );
    }
    if !extension.is_in_metadata_asset {
        let message = "it is not within the CompositionMetadataAsset";
        report(Rule::ExtensionPlace, message.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;
    use crate::cpl::{Asset, entries};
    use crate::test_file::TestFile;

    /// A change to the text of a valid playlist that breaks one rule and no other.
    struct Case {
        rule: Rule,
        replace: &'static str,
        with: &'static str,
        /// How the finding starts when it is displayed.
        finding: &'static str,
    }

    const CASES: &[Case] = &[
        Case {
            rule: Rule::IabTrackPresent,
            replace: "0e090604",
            with: "0e090605",
            finding: "error: AuxData: no reel has an AuxData entry with DataType",
        },
        Case {
            rule: Rule::TitlePresent,
            replace: "ContentTitleText",
            with: "Issuer",
            finding: "error: ContentTitleText: it is missing [RDD 57 7.1]",
        },
        Case {
            rule: Rule::TitleNamesIab,
            replace: "Title_IAB",
            with: "IAB_51",
            finding: "warning: ContentTitleText: its Audio Type field lacks IAB",
        },
        Case {
            rule: Rule::ProfilePresent,
            replace: "IAB Profile",
            with: "Colour",
            finding: "warning: ExtensionMetadata: there is no IAB Profile property",
        },
        Case {
            rule: Rule::ProfileValue,
            replace: "2019-P1",
            with: "2019-P2",
            finding: "error: ExtensionMetadata: IAB Profile is \"SMPTE-ST-2098-2:2019-P2\", not",
        },
        Case {
            rule: Rule::PropertyName,
            replace: "IAB Profile",
            with: "IAB profile",
            finding: "error: ExtensionMetadata: the property's Name is not spelled",
        },
        Case {
            rule: Rule::ExtensionScope,
            replace: "cplmd/app",
            with: "cplmd",
            finding: "error: ExtensionMetadata: its scope is not",
        },
        Case {
            rule: Rule::ExtensionName,
            replace: "Application",
            with: "App",
            finding: "error: ExtensionMetadata: its Name is not \"Application\" [RDD 57 7.2]",
        },
        Case {
            rule: Rule::ExtensionPlace,
            replace: "CompositionMetadataAsset",
            with: "MainMarkers",
            finding: "error: ExtensionMetadata: it is not within the CompositionMetadataAsset",
        },
        Case {
            rule: Rule::LanguageForm,
            replace: "<Hash>",
            with: "<Language>en_US</Language><Hash>",
            finding: "error: language: that of AuxData is not a language tag: its parts must be joined",
        },
        Case {
            rule: Rule::LanguageRegistered,
            replace: "<ContentTitleText>",
            with: "<ContentTitleText language='jp'>",
            finding: "warning: language: in that of ContentTitleText, \"jp\" is not a known language",
        },
    ];

    fn playlist_for(kind: Kind) -> String {
        let asset = Asset {
            file: &TestFile::new(kind).read(),
            name: "iab.mxf",
            hash: "",
        };
        entries(&asset, None, 0)
    }

    #[test]
    fn what_is_written_breaks_no_rule() {
        assert_eq!(check(&playlist_for(Kind::Cinema)), Ok(Vec::new()));
    }

    #[test]
    fn an_imf_playlist_is_refused() {
        let message = check(&playlist_for(Kind::Imf)).unwrap_err();
        assert!(message.contains("not the composition playlist of a cinema package"));
    }

    #[test]
    fn every_rule_has_a_case() {
        for &rule in Rule::ALL {
            let has_case = CASES.iter().any(|case| case.rule == rule);
            assert!(has_case, "{rule:?} has no failing case");
        }
    }

    #[test]
    fn each_case_breaks_its_rule_and_no_other() {
        for case in CASES {
            let xml = playlist_for(Kind::Cinema).replace(case.replace, case.with);
            let mut broken = Vec::new();
            check_playlist(&Playlist::read(&xml).unwrap(), &mut |rule, _| {
                broken.push(rule)
            });
            assert_eq!(broken, [case.rule]);

            let finding = check(&xml).unwrap()[0].to_string();
            assert!(finding.starts_with(case.finding), "{finding}");
        }
    }
}
