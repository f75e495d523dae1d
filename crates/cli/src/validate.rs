//! `soffit validate`.

use std::io::Write;

use anyhow::Result;
use soffit_deliver::{Error, Input, Profile};
use soffit_scene::{Finding, Findings, Severity};

use crate::args;
use crate::print::{count, printable};
use crate::progress::watched;

/// What a file was checked against, and what was found.
struct Checked {
    /// The profile that was asked for, or else that of the file's kind.
    profile: Option<Profile>,
    /// What the checks are called if there is no profile.
    checks: String,
    findings: Vec<Finding>,
}

/// Says whether the file is free of errors.
pub fn run(args: &args::Validate, out: &mut dyn Write) -> Result<bool> {
    let checked = check(args)?;
    let is_error = |finding: &&Finding| finding.severity == Severity::Error;
    let errors = checked.findings.iter().filter(is_error).count();
    let warnings = checked.findings.len() - errors;
    let has_passed = errors == 0;
    if args.json {
        let json = serde_json::json!({
            "file": args.file.to_string_lossy(),
            "profile": checked.profile.map(|profile| profile.to_string()),
            "ok": has_passed,
            "errors": errors,
            "warnings": warnings,
            "findings": checked.findings,
        });
        writeln!(out, "{json:#}")?;
        return Ok(has_passed);
    }
    for finding in &checked.findings {
        writeln!(out, "{}", printable(&finding.to_string()))?;
    }
    let verdict = if has_passed { "passes" } else { "fails" };
    let rules = match checked.profile {
        Some(profile) => profile.title(),
        None => &checked.checks,
    };
    writeln!(
        out,
        "{} {verdict} {rules}: {}, {}",
        args.file.display(),
        count(errors, "error"),
        count(warnings, "warning")
    )?;
    Ok(has_passed)
}

fn check(args: &args::Validate) -> Result<Checked, Error> {
    let input = match Input::open(&args.file) {
        Ok(input) => input,
        Err(error) => {
            return Ok(Checked {
                profile: args.profile,
                checks: "the checks for its kind".to_owned(),
                findings: damage_as_findings(error)?,
            });
        }
    };
    let validated = watched(|watch| input.validate(args.profile.as_slice(), watch));
    Ok(Checked {
        profile: args.profile.or(input.own_profile()),
        checks: format!("the checks for {}", input.container()),
        findings: validated.or_else(damage_as_findings)?,
    })
}

/// A damaged file fails the check. Any other error means that no check could be made.
fn damage_as_findings(error: Error) -> Result<Vec<Finding>, Error> {
    let Error::Damaged { cause, .. } = error else {
        return Err(error);
    };
    let mut findings = Findings::default();
    findings.add(Severity::Error, "file structure", None, "file", cause);
    Ok(findings.into_list())
}
