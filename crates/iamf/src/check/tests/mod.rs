//! Makes a valid file break each rule, and no other with it.

mod cases;
mod valid;

use std::convert::Infallible;
use std::io::Cursor;

use soffit_scene::Findings;

use super::{Report, Rule};
use crate::{Descriptors, Obu, Sequence, Writer, seal};
use cases::CASES;

/// The samples in each channel of a valid file: three frames, of which the last is trimmed.
const SAMPLES: usize = 2000;

struct Case {
    rule: Rule,
    valid: fn() -> Descriptors,
    damage: Damage,
    /// The finding as it is shown. `#` stands for a position in the file.
    finding: &'static str,
}

enum Damage {
    /// Only the descriptors are then checked, since the frames may no longer go with them.
    Descriptors(fn(&mut Descriptors)),
    /// This changes the OBUs after the descriptors.
    Units(fn(&mut Vec<Obu>)),
    /// This overwrites four bytes, at an offset into the content of the first box of a type.
    Mp4 {
        kind: &'static [u8; 4],
        offset: usize,
        word: u32,
    },
}

impl Case {
    fn valid_file(&self) -> Vec<u8> {
        let descriptors = (self.valid)();
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = Writer::new(file.as_file(), &descriptors, 64_000).unwrap();
        let audio = vec![[0.25; SAMPLES]; descriptors.channels()];
        writer.write(&audio, SAMPLES).unwrap();
        writer.finish().unwrap();
        let is_mp4 = matches!(self.damage, Damage::Mp4 { .. });
        seal(file.as_file(), &descriptors, is_mp4).unwrap();
        std::fs::read(&file).unwrap()
    }

    fn damaged_file(&self) -> Vec<u8> {
        let mut descriptors = (self.valid)();
        let mut file = self.valid_file();
        match self.damage {
            Damage::Descriptors(change) => {
                change(&mut descriptors);
                file = descriptors.to_bytes().unwrap();
            }
            Damage::Units(change) => {
                let units = file.split_off(descriptors.to_bytes().unwrap().len());
                let mut obus = read_obus(&units);
                change(&mut obus);
                for obu in obus {
                    file.extend(obu.into_bytes().unwrap());
                }
            }
            Damage::Mp4 { kind, offset, word } => {
                let kind_start = file.windows(4).position(|bytes| bytes == kind).unwrap();
                let start = kind_start + kind.len() + offset;
                file[start..start + 4].copy_from_slice(&word.to_be_bytes());
            }
        }
        file
    }

    fn check_damaged(&self, report: &mut impl Report) {
        let file = self.damaged_file();
        if matches!(self.damage, Damage::Descriptors(_)) {
            let sequence = Sequence::open(&mut Cursor::new(&file)).unwrap();
            super::descriptors::check(&sequence.descriptors, report);
        } else {
            check_whole(&file, report);
        }
    }
}

fn read_obus(mut bytes: &[u8]) -> Vec<Obu> {
    let mut obus = Vec::new();
    while let Some((obu, _)) = Obu::read(&mut bytes).unwrap() {
        obus.push(obu);
    }
    obus
}

fn check_whole(file: &[u8], report: &mut impl Report) {
    let sequence = Sequence::open(&mut Cursor::new(file)).unwrap();
    let never_cancel = |_| Ok::<(), Infallible>(());
    let Ok(()) = super::stream::check(&sequence, Cursor::new(file), report, never_cancel);
}

impl Report for Vec<Rule> {
    fn broken(&mut self, rule: Rule, _subject: &str, _message: impl ToString) {
        self.push(rule);
    }
}

/// Whether a text is as expected, with any number in place of a `#`.
fn is_as_expected(text: &str, expected: &str) -> bool {
    let Some((before, after)) = expected.split_once('#') else {
        return text == expected;
    };
    text.strip_prefix(before)
        .and_then(|rest| rest.strip_suffix(after))
        .is_some_and(|number| number.parse::<u64>().is_ok())
}

#[test]
fn every_rule_has_a_case() {
    for &rule in Rule::ALL {
        assert!(
            CASES.iter().any(|case| case.rule == rule),
            "{rule:?} has no case"
        );
    }
}

#[test]
fn each_case_makes_a_valid_file_break_its_rule_and_no_other() {
    for case in CASES {
        let mut broken: Vec<Rule> = Vec::new();
        check_whole(&case.valid_file(), &mut broken);
        assert_eq!(broken, [], "before the damage for {}", case.finding);
        case.check_damaged(&mut broken);
        assert_eq!(broken, [case.rule], "{}", case.finding);
    }
}

#[test]
fn each_case_gives_its_finding() {
    for case in CASES {
        let mut findings = Findings::default();
        case.check_damaged(&mut findings);
        let shown: Vec<String> = findings
            .into_list()
            .iter()
            .map(ToString::to_string)
            .collect();
        assert!(
            shown.len() == 1 && is_as_expected(&shown[0], case.finding),
            "expected {:?}, and found {shown:?}",
            case.finding
        );
    }
}
