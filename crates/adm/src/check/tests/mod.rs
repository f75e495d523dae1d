mod cases;

use std::io::{Cursor, Write};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_scene::{Finding, Findings, Severity};

use super::rules::Rule;
use super::validate;
use crate::test_file::TestFile;
use cases::CASES;

fn try_findings(file: &TestFile, goes_on: &dyn Fn() -> bool) -> Option<Vec<Finding>> {
    let mut writer = soffit_wav::Writer::new(Cursor::new(Vec::new()), file.spec, None).unwrap();
    writer.write(&[[0.0]], 2000).unwrap();
    let axml = file.axml.as_bytes();
    writer.chunk(b"axml", |out| out.write_all(axml)).unwrap();
    if let Some(chna) = &file.chna {
        writer.chunk(b"chna", |out| out.write_all(chna)).unwrap();
    }
    let bytes = writer.finish().unwrap();
    let mut wav = soffit_wav::Reader::new(bytes.clone()).unwrap();
    validate(&mut wav, bytes, goes_on).unwrap()
}

fn findings(file: &TestFile) -> Vec<Finding> {
    try_findings(file, &|| true).unwrap()
}

fn has_errors(findings: &[Finding]) -> bool {
    let mut severities = findings.iter().map(|finding| finding.severity);
    severities.any(|severity| severity == Severity::Error)
}

fn add_before(file: &mut TestFile, text: &str, xml: &str) {
    file.replace(text, &format!("{xml}{text}"));
}

fn add_to_blocks(file: &mut TestFile, xml: &str) {
    add_before(file, "<jumpPosition", xml);
}

fn add_to_object(file: &mut TestFile, xml: &str) {
    add_before(file, "<audioTrackUIDRef>ATU_00000003", xml);
}

fn add_to_document(file: &mut TestFile, xml: &str) {
    add_before(file, "</audioFormatExtended>", xml);
}

#[test]
fn every_rule_has_a_case() {
    for &rule in Rule::ALL {
        let has_case = CASES.iter().any(|case| case.rule == rule);
        assert!(has_case, "{rule:?} has no case");
    }
}

#[test]
fn each_case_breaks_its_rule() {
    for case in CASES {
        let mut file = TestFile::with_objects(1);
        (case.change)(&mut file);
        let findings = findings(&file);
        let is_expected = |finding: &Finding| {
            finding.to_string().contains(case.finding)
                && finding.clause == case.rule.clause()
                && finding.severity == case.rule.severity()
        };
        let context = format!("{}: {findings:#?}", case.finding);
        assert!(findings.iter().any(is_expected), "{context}");
        let must_fail = case.rule.severity() == Severity::Error;
        assert_eq!(has_errors(&findings), must_fail, "{context}");
    }
}

#[test]
fn what_the_writer_makes_has_no_findings() {
    for objects in [0, 1, 118] {
        assert_eq!(findings(&TestFile::with_objects(objects)), []);
    }
}

#[test]
fn the_habits_of_real_files_have_no_findings() {
    let habits: &[fn(&mut TestFile)] = &[
        // Times are rounded one by one.
        |file| file.replace("duration=\"00:00:00.03646", "duration=\"00:00:00.03647"),
        |file| file.replace("duration=\"00:00:00.03646", "duration=\"00:00:00.03645"),
        |file| file.replace("00:00:00.03646", "00:00:00.01750S48000"),
        |file| file.replace("0.005208", "0.00521"),
        |file| file.replace(">AO_100b<", ">\n  AO_100B\n<"),
        |file| file.replace("Object 1", &"é".repeat(60)),
        |file| {
            add_to_blocks(
                file,
                "<diffuse>1.000000</diffuse><importance>10.0</importance>",
            )
        },
        |file| add_to_blocks(file, r#"<gain gainUnit="dB">-inf</gain>"#),
        |file| {
            file.replace(
                "<audioProgramme ",
                r#"<audioProgramme audioProgrammeLanguage="ger" "#,
            )
        },
        |file| file.axml.push_str("\0\0\0"),
        |file| file.chna.as_mut().unwrap().extend([0; 80]),
    ];
    for (index, habit) in habits.iter().enumerate() {
        let mut file = TestFile::with_objects(1);
        habit(&mut file);
        assert_eq!(findings(&file), [], "habit {index}");
    }
}

#[test]
fn a_file_that_does_not_claim_the_profile_is_not_held_to_it() {
    let mut file = TestFile::with_objects(1);
    add_to_blocks(&mut file, "<headLocked>1</headLocked><width>0.5</width>");
    assert_eq!(findings(&file).len(), 2);
    file.replace("\"Atmos_Master\"", "\"Main\"");
    assert_eq!(findings(&file), []);
}

#[test]
fn the_common_definitions_need_no_xml() {
    let mut file = TestFile::with_objects(0);
    let chna = b"\x02\0\x02\0\x01\0ATU_00000001AT_00010001_01AP_00010002\0\x02\0ATU_00000002AC_00010002_00AP_00010002\0";
    file.chna = Some(chna.to_vec());
    file.axml = String::new();
    assert_eq!(findings(&file), []);

    // An object of 3.0 whose centre is silent.
    file.axml =
        r#"<audioFormatExtended><audioObject audioObjectID="AO_1001" audioObjectName="Front">
        <audioPackFormatIDRef>AP_0001000A</audioPackFormatIDRef>
        <audioTrackUIDRef>ATU_00000001</audioTrackUIDRef>
        <audioTrackUIDRef>ATU_00000002</audioTrackUIDRef>
        <audioTrackUIDRef>ATU_00000000</audioTrackUIDRef>
        </audioObject></audioFormatExtended>"#
            .to_owned();
    assert_eq!(findings(&file), []);
}

#[test]
fn xml_of_another_kind_has_no_findings() {
    let mut file = TestFile::with_objects(0);
    file.chna = None;
    file.axml = "<ebuCoreMain><isrc>1</isrc></ebuCoreMain>".to_owned();
    assert_eq!(findings(&file), []);
}

#[test]
fn any_reference_that_dangles_is_an_error_that_names_it() {
    let mut file = TestFile::with_objects(2);
    let valid = file.axml.clone();
    let mut count = 0;
    for (offset, _) in valid.match_indices("Ref>A") {
        let start = offset + "Ref>".len();
        let end = start + valid[start..].find('<').unwrap();
        let id = format!("{}ee", &valid[start..end - 2]);
        file.axml = format!("{}{id}{}", &valid[..start], &valid[end..]);
        let expected = format!("{id}, which is not defined");
        assert!(findings(&file).iter().any(|finding| {
            finding.severity == Severity::Error && finding.message.ends_with(&expected)
        }));
        count += 1;
    }
    assert_eq!(count, 39);
}

#[test]
fn findings_are_bounded_and_say_so() {
    let mut file = TestFile::with_objects(1);
    let reference = |number| format!("<audioObjectIDRef>AO_{number:04x}</audioObjectIDRef>");
    let references: String = (0x2000..0x3000).map(reference).collect();
    add_to_object(&mut file, &references);
    let findings = findings(&file);
    let is_error = |finding: &&Finding| finding.severity == Severity::Error;
    assert_eq!(findings.iter().filter(is_error).count(), Findings::LIMIT);
    assert!(findings.last().unwrap().message.contains("more faults"));
}

#[test]
fn a_long_ring_of_packs_is_followed_only_so_far_and_can_be_cancelled() {
    const PACKS: u32 = 7000;
    let mut file = TestFile::with_objects(1);
    let mut xml = String::new();
    for index in 0..PACKS {
        let number = 0x2000 + index;
        let next = 0x2000 + (index + 1) % PACKS;
        let link = format!("<audioPackFormatIDRef>AP_0003{next:04x}</audioPackFormatIDRef>");
        xml += &format!(
            r#"<audioPackFormat audioPackFormatID="AP_0003{number:04x}">{link}</audioPackFormat>"#
        );
        xml += &format!(r#"<audioObject audioObjectID="AO_{number:04x}">{link}</audioObject>"#);
    }
    add_to_document(&mut file, &xml);
    let findings = findings(&file);
    assert!(findings[0].message.contains("it holds itself"));
    assert!(findings[1].message.contains("steps to follow"));
    assert_eq!(try_findings(&file, &|| false), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2076),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_the_reader_calls_malformed_has_a_finding(
        place: prop::sample::Index,
        length in 0..12_usize,
        text in "[<>/\"_:.S0-9a-fé -]{0,3}",
    ) {
        let mut file = TestFile::with_objects(1);
        let first = file.axml.find("<audioProgramme ").unwrap();
        let start = first + place.index(file.axml.len() - length - first);
        file.axml.replace_range(start..start + length, &text);
        let findings = findings(&file);
        if let Err(crate::Error::Malformed(reason)) = file.read() {
            prop_assert!(!findings.is_empty(), "{reason}");
        }
    }
}
