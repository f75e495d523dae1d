//! Faults that `validate` must find.

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{Case, Outcome, Row, row};

pub(super) const ROWS: &[Row] = &[
    row("validate_misses.wav", adm_faults_are_found),
    row("dlc_range.iab", overflow_is_found),
];

/// The findings of a file that must fail.
fn findings(case: &Case) -> Result<Vec<Value>> {
    let verdict: Value = serde_json::from_str(&case.run_to(1, "validate IN --json")?)?;
    Ok(verdict["findings"]
        .as_array()
        .context("no findings")?
        .clone())
}

fn adm_faults_are_found(case: &Case) -> Result<String> {
    let findings = findings(case)?;
    let about = |words: &str| {
        let has_words = |finding: &&Value| finding.to_string().contains(words);
        let finding = findings.iter().find(has_words);
        finding.with_context(|| format!("no finding has {words:?}: {findings:?}"))
    };
    let dangling = about("AP_00031099")?;
    ensure!(dangling["severity"] == "error", "{dangling}");
    let overlap = about("overlap")?;
    ensure!(overlap.to_string().contains("Fly"), "{overlap}");
    for real_file in case.suite.files("adm", "wav")? {
        let said = case.suite.expect(&[&"validate", &real_file])?;
        ensure!(!said.contains("overlap"), "{said}");
    }
    Ok(String::new())
}

fn overflow_is_found(case: &Case) -> Result<String> {
    let findings = findings(case)?;
    let names_its_place = |finding: &Value| {
        let element = finding["element"].as_str().unwrap_or_default();
        finding["frame"].is_u64() && element.contains("DLC")
    };
    ensure!(findings.iter().any(names_its_place), "{findings:?}");

    // The sine's true value here is 1.25.
    let Outcome { status, said } = case.try_run("extract IN ./out.wav")?;
    if status == Some(2) {
        return Ok(format!("extract refuses it: {}", said.trim()));
    }
    let sample = case.channels("out.wav")?[0][25];
    ensure!(sample > 0.99, "extract wraps it to {sample}");
    Ok("extract clips it".into())
}
