//! `soffit validate`.

mod spec;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use soffit_deliver::spec::Spec;
use soffit_deliver::{Error, Hints, Input, Profile};
use soffit_scene::{Channel, Finding, Findings, Severity};

use crate::print::{count, printable};
use crate::progress::watched;
use spec::Judged;

#[derive(clap::Args)]
pub struct Validate {
    /// The file to check
    pub file: PathBuf,
    /// st2098-2, st429-18, rdd29, rdd57 or imf. The rules of the file's own kind always apply
    #[arg(long)]
    pub profile: Option<Profile>,
    #[arg(long, value_name = "NAME|FILE", help = spec::help())]
    pub spec: Option<PathBuf>,
    /// The channels of a plain WAV, FLAC, AIFF or CAF file, in order, such as L,C,R,Ls,Rs,LFE
    #[arg(long, value_delimiter = ',', value_name = "LABELS")]
    pub channels: Option<Vec<Channel>>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

/// What a file was checked against, and what was found.
struct Checked {
    /// The profile that was asked for, or else that of the file's kind.
    profile: Option<Profile>,
    /// What the checks are called if there is no profile.
    checks: String,
    findings: Vec<Finding>,
    /// The file, if it could be read to its end.
    input: Option<Input>,
}

/// Says whether the file is free of errors, and meets any specification.
pub fn run(args: &Validate, out: &mut dyn Write) -> Result<bool> {
    let spec = args.spec.as_deref().map(Spec::find).transpose()?;
    let checked = check(args)?;
    let judge = |spec| Judged::new(spec, checked.input.as_ref(), &checked.findings);
    let judged = spec.map(judge).transpose()?;
    let findings = checked.findings.iter();
    let errors = findings.filter(|finding| is_error(finding)).count();
    let warnings = checked.findings.len() - errors;
    let has_passed = errors == 0 && judged.as_ref().is_none_or(Judged::has_passed);
    if args.json {
        let mut json = serde_json::json!({
            "file": args.file.to_string_lossy(),
            "profile": checked.profile.map(|profile| profile.to_string()),
            "ok": has_passed,
            "errors": errors,
            "warnings": warnings,
            "findings": checked.findings,
        });
        if let Some(judged) = &judged {
            json["spec"] = judged.json();
        }
        writeln!(out, "{json:#}")?;
        return Ok(has_passed);
    }
    for finding in &checked.findings {
        writeln!(out, "{}", printable(&finding.to_string()))?;
    }
    let verdict = if errors == 0 { "passes" } else { "fails" };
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
    if let Some(judged) = &judged {
        judged.print(&args.file, out)?;
    }
    Ok(has_passed)
}

fn check(args: &Validate) -> Result<Checked, Error> {
    let hints = Hints {
        channels: args.channels.clone(),
        frame_rate: None,
    };
    let input = match Input::open_with(&args.file, &hints) {
        Ok(input) => input,
        Err(error) => {
            return Ok(Checked {
                profile: args.profile,
                checks: "the checks for its kind".to_owned(),
                findings: findings_of_unread(&args.file, error)?,
                input: None,
            });
        }
    };
    let validated = watched(|watch| input.validate(args.profile.as_slice(), watch));
    let was_read = validated.is_ok();
    Ok(Checked {
        profile: args.profile.or(input.own_profile()),
        checks: format!("the checks for {}", input.container()),
        findings: validated.or_else(|error| findings_of_unread(&args.file, error))?,
        input: was_read.then_some(input),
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
