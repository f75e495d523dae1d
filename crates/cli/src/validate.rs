//! `soffit validate`.

use std::io::Write;
use std::path::Path;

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
    let findings = checked.findings.iter();
    let errors = findings.filter(|finding| is_error(finding)).count();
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
                findings: findings_of_unread(&args.file, error)?,
            });
        }
    };
    let validated = watched(|watch| input.validate(args.profile.as_slice(), watch));
    Ok(Checked {
        profile: args.profile.or(input.own_profile()),
        checks: format!("the checks for {}", input.container()),
        findings: validated.or_else(|error| findings_of_unread(&args.file, error))?,
    })
}

/// The findings for a file that could not be read to its end.
///
/// A damaged file fails the check, and so does one whose ADM metadata has errors, whatever stopped
/// the reader. Any other error means that no check could be made.
fn findings_of_unread(path: &Path, error: Error) -> Result<Vec<Finding>, Error> {
    let (Error::Damaged { cause, .. } | Error::Read { cause, .. }) = &error else {
        return Err(error);
    };
    let mut findings = match watched(|watch| Input::validate_adm(path, watch)) {
        Ok(findings) => findings,
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        // It is not a WAV file, or the first error has already said what is wrong with it.
        Err(_) => Vec::new(),
    };
    let has_errors = findings.iter().any(is_error);
    let (severity, message) = match &error {
        Error::Damaged { .. } => (Severity::Error, cause.clone()),
        _ if has_errors => {
            let message = format!("its audio is not checked: {cause}");
            (Severity::Warning, message)
        }
        _ => return Err(error),
    };
    let mut refusal = Findings::default();
    refusal.add(severity, "file structure", None, "file", message);
    findings.extend(refusal.into_list());
    findings.sort_by_key(|finding| finding.severity);
    Ok(findings)
}

fn is_error(finding: &Finding) -> bool {
    finding.severity == Severity::Error
}
