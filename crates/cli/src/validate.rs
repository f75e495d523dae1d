//! `soffit validate`.

use std::io::Write;

use soffit_deliver::{Error, Input};
use soffit_scene::{Findings, Severity};

use crate::make::printable;
use crate::progress::watched;
use crate::{args, count};

/// Says whether the file is free of errors.
pub fn run(args: &args::Validate, out: &mut dyn Write) -> anyhow::Result<bool> {
    let (mut profile, mut kind) = (args.profile, "the checks for its kind".to_owned());
    let checked = Input::open(&args.file).and_then(|input| {
        (profile, kind) = (
            profile.or(input.own_profile()),
            format!("the checks for {}", input.container()),
        );
        watched(|watch| input.validate(args.profile.as_slice(), watch))
    });
    let findings = match checked {
        Err(Error::Damaged { cause, .. }) => {
            let mut findings = Findings::default();
            findings.add(Severity::Error, "file structure", None, "file", cause);
            findings.into_list()
        }
        other => other?,
    };
    let errors = findings
        .iter()
        .filter(|finding| finding.severity == Severity::Error)
        .count();
    let warnings = findings.len() - errors;
    if args.json {
        let json = serde_json::json!({
            "file": args.file.to_string_lossy(),
            "profile": profile.map(|profile| profile.to_string()),
            "ok": errors == 0,
            "errors": errors,
            "warnings": warnings,
            "findings": findings,
        });
        writeln!(out, "{json:#}")?;
    } else {
        findings
            .iter()
            .try_for_each(|finding| writeln!(out, "{}", printable(&finding.to_string())))?;
        let verdict = if errors == 0 { "passes" } else { "fails" };
        let (file, errors, warnings) = (
            args.file.display(),
            count(errors, "error"),
            count(warnings, "warning"),
        );
        writeln!(
            out,
            "{file} {verdict} {}: {errors}, {warnings}",
            profile.map_or(kind.as_str(), |profile| profile.title())
        )?;
    }
    Ok(errors == 0)
}
