//! `soffit validate`.

use std::io::Write;

use soffit_deliver::{Input, Profile, UNWATCHED};
use soffit_scene::Severity;

use crate::{args, count};

/// Says whether the file is free of errors.
pub fn run(args: &args::Validate, out: &mut dyn Write) -> anyhow::Result<bool> {
    let profile = args.profile.unwrap_or(Profile::St2098_2);
    let findings = Input::open(&args.file)?.validate(&[profile], UNWATCHED)?;
    let errors = findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    let warnings = findings.len() - errors;
    if args.json {
        let json = serde_json::json!({
            "file": args.file.to_string_lossy(),
            "profile": profile.to_string(),
            "ok": errors == 0,
            "errors": errors,
            "warnings": warnings,
            "findings": findings,
        });
        writeln!(out, "{json:#}")?;
    } else {
        findings.iter().try_for_each(|finding| writeln!(out, "{finding}"))?;
        let verdict = if errors == 0 { "passes" } else { "fails" };
        let (file, errors, warnings) =
            (args.file.display(), count(errors, "error"), count(warnings, "warning"));
        writeln!(out, "{file} {verdict} {}: {errors}, {warnings}", profile.title())?;
    }
    Ok(errors == 0)
}
