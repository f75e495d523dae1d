//! A failing case for every rule.
//!
//! A case changes one thing in a valid stream of two frames. The stream is then written, read back
//! and validated, and must give the finding of that rule and no others but those the case lists.

mod frames;
mod imf_cases;
mod rdd29_cases;
mod rdd57_cases;
mod st2098_cases;
mod st429_cases;
mod syntax_cases;

use soffit_scene::{Finding, Severity};

use super::{Profile, Validator, imf, rdd29, rdd57, st429, st2098};
use crate::rule::Rule;
use crate::{Coding, Frame, Packet, syntax};

/// One table of rules, its cases, and the profile under which they are validated.
struct Suite {
    rules: &'static [Rule],
    cases: &'static [Case],
    profile: Profile,
}

const SUITES: [Suite; 6] = [
    Suite {
        rules: syntax::RULES,
        cases: syntax_cases::CASES,
        profile: Profile::St2098_2,
    },
    Suite {
        rules: st2098::RULES,
        cases: st2098_cases::CASES,
        profile: Profile::St2098_2,
    },
    Suite {
        rules: rdd29::RULES,
        cases: rdd29_cases::CASES,
        profile: Profile::Rdd29,
    },
    Suite {
        rules: rdd57::RULES,
        cases: rdd57_cases::CASES,
        profile: Profile::Rdd57,
    },
    Suite {
        rules: imf::RULES,
        cases: imf_cases::CASES,
        profile: Profile::Imf,
    },
    Suite {
        rules: st429::RULES,
        cases: st429_cases::CASES,
        profile: Profile::St429_18,
    },
];

struct Case {
    rule: Rule,
    /// The finding's element and message, without the byte that some messages end in.
    text: &'static str,
    change: Change,
    /// The other rules that this change cannot help breaking, one for each further finding.
    also: &'static [Rule],
}

#[derive(Clone, Copy)]
enum Change {
    BothFrames(fn(&mut Frame)),
    SecondFrame(fn(&mut Frame)),
    BytesOfSecondFrame(fn(&mut Vec<u8>)),
}

impl Case {
    const fn new(rule: Rule, text: &'static str, change: Change) -> Self {
        Self {
            rule,
            text,
            change,
            also: &[],
        }
    }

    const fn also(self, also: &'static [Rule]) -> Self {
        Self { also, ..self }
    }

    fn findings(&self, profile: Profile) -> Vec<Finding> {
        let mut first = valid_frame(profile);
        let mut second = valid_frame(profile);
        match self.change {
            Change::BothFrames(change) => {
                change(&mut first);
                change(&mut second);
            }
            Change::SecondFrame(change) => change(&mut second),
            Change::BytesOfSecondFrame(_) => {}
        }
        let mut second_bytes = second.to_bytes().unwrap();
        if let Change::BytesOfSecondFrame(change) = self.change {
            change(&mut second_bytes);
        }
        validate(profile, [first.to_bytes().unwrap(), second_bytes])
    }

    /// Whether this is the finding of the case's rule, in the frames that were changed.
    fn is_shown_by(&self, finding: &Finding) -> bool {
        let first_changed = match self.change {
            Change::BothFrames(_) => 0,
            Change::SecondFrame(_) | Change::BytesOfSecondFrame(_) => 1,
        };
        let message = finding.message.split(" (byte ").next().unwrap();
        finding.clause == self.rule.clause
            && finding.severity == self.rule.severity
            && format!("{}: {message}", finding.element) == self.text
            && finding.frame == Some(first_changed)
            && finding.last_frame == Some(1)
    }

    /// Whether the findings are one for the case's rule and one for each of its other rules.
    fn accounts_for(&self, findings: &[Finding]) -> bool {
        let mut expected: Vec<(Severity, &str)> = std::iter::once(&self.rule)
            .chain(self.also)
            .map(|rule| (rule.severity, rule.clause))
            .collect();
        let mut found: Vec<(Severity, &str)> = findings
            .iter()
            .map(|finding| (finding.severity, finding.clause))
            .collect();
        expected.sort();
        found.sort();
        found == expected
    }
}

/// A case that changes both frames alike.
const fn case(rule: Rule, text: &'static str, change: fn(&mut Frame)) -> Case {
    Case::new(rule, text, Change::BothFrames(change))
}

/// A case that makes the second frame differ from the first.
const fn later_case(rule: Rule, text: &'static str, change: fn(&mut Frame)) -> Case {
    Case::new(rule, text, Change::SecondFrame(change))
}

/// A case that changes the second frame after it has been written.
const fn byte_case(rule: Rule, text: &'static str, change: fn(&mut Vec<u8>)) -> Case {
    Case::new(rule, text, Change::BytesOfSecondFrame(change))
}

fn valid_frame(profile: Profile) -> Frame {
    match profile {
        Profile::Imf => frames::valid(Coding::Pcm),
        _ => frames::valid(Coding::Dlc),
    }
}

fn validate(profile: Profile, frames: [Vec<u8>; 2]) -> Vec<Finding> {
    let mut validator = Validator::new(&[profile]);
    for (index, bytes) in (0..).zip(frames) {
        let packet = Packet {
            index,
            offset: 0,
            bytes,
        };
        match packet.parse() {
            Ok(frame) => validator.frame(&frame),
            Err(error) => validator.unreadable(&error),
        }
    }
    validator.finish()
}

#[test]
fn the_unchanged_stream_is_valid_under_every_profile() {
    for profile in Profile::ALL {
        let bytes = valid_frame(profile).to_bytes().unwrap();
        assert_eq!(validate(profile, [bytes.clone(), bytes]), [], "{profile}");
    }
}

#[test]
fn every_profile_has_a_suite_and_every_rule_has_a_case() {
    for profile in Profile::ALL {
        let has_suite = SUITES.iter().any(|suite| suite.profile == profile);
        assert!(has_suite, "{profile} has no suite");
    }
    for suite in SUITES {
        for rule in suite.rules {
            let has_case = suite.cases.iter().any(|case| case.rule == *rule);
            assert!(has_case, "{} has no case", rule.name);
        }
    }
}

/// A finding names only its clause. Without this, one rule's case could pass for another's.
#[test]
fn rules_that_share_a_clause_expect_different_findings() {
    let cases = || SUITES.iter().flat_map(|suite| suite.cases);
    for case in cases() {
        let look_alikes = cases().filter(|candidate| {
            candidate.rule.clause == case.rule.clause && candidate.text == case.text
        });
        for look_alike in look_alikes {
            assert_eq!(look_alike.rule, case.rule);
        }
    }
}

#[test]
fn every_case_breaks_its_rule_and_no_other() {
    let mut failures = Vec::new();
    for suite in SUITES {
        for case in suite.cases {
            let findings = case.findings(suite.profile);
            let is_shown = findings.iter().any(|finding| case.is_shown_by(finding));
            if !is_shown || !case.accounts_for(&findings) {
                let lines: Vec<String> = findings.iter().map(Finding::to_string).collect();
                failures.push(format!("{} gave {lines:#?}", case.rule.name));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn rdd_57_takes_over_the_audio_and_size_rules_of_st_429_18_and_no_others() {
    let taken_over = [st429::BIT_DEPTH, st429::FRAME_SIZE, st429::NO_PCM];
    for case in st429_cases::CASES {
        let findings = case.findings(Profile::Rdd57);
        let is_shown = findings.iter().any(|finding| case.is_shown_by(finding));
        assert_eq!(
            is_shown,
            taken_over.contains(&case.rule),
            "{}",
            case.rule.name
        );
    }
}
