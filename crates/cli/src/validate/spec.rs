//! `soffit validate --spec`.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use soffit_deliver::spec::{Facts, Outcome, Spec, Verdict};
use soffit_deliver::{Error, Input, Watch};
use soffit_scene::Finding;

use crate::print::{LINE_LIMIT, count, printable};
use crate::progress::watched;

/// The width of the column of outcomes.
const MARGIN: usize = 13;

pub fn help() -> String {
    let names: Vec<&str> = Spec::names().collect();
    format!(
        "Also measure it against a delivery specification: {}, or a TOML file of your own",
        names.join(", ")
    )
}

/// How a file fares under a specification.
pub struct Judged {
    spec: Spec,
    /// There are none if the file is too damaged to be measured.
    verdicts: Vec<Verdict>,
    /// What had to be assumed or changed to read it, which may bear on the figures.
    notes: Vec<String>,
}

impl Judged {
    pub fn new(spec: Spec, input: Option<&Input>, findings: &[Finding]) -> Result<Self, Error> {
        let mut judged = Self {
            spec,
            verdicts: Vec::new(),
            notes: Vec::new(),
        };
        let Some(input) = input else {
            return Ok(judged);
        };
        match watched(|watch| judged.measure(input, findings, watch)) {
            Err(Error::Damaged { cause, .. }) => judged.notes.push(cause),
            measured => measured?,
        }
        Ok(judged)
    }

    fn measure(&mut self, input: &Input, findings: &[Finding], watch: Watch) -> Result<(), Error> {
        let programme = input.scan(watch)?;
        let facts = Facts::measure(input, &programme, findings, watch)?;
        self.verdicts = self.spec.check(&facts);
        for (subject, note) in &programme.notes {
            self.notes.push(format!("{subject}: {note}"));
        }
        Ok(())
    }

    fn count_of(&self, outcome: Outcome) -> usize {
        let verdicts = self.verdicts.iter();
        verdicts
            .filter(|verdict| verdict.outcome == outcome)
            .count()
    }

    pub fn has_passed(&self) -> bool {
        !self.verdicts.is_empty() && self.count_of(Outcome::Fail) == 0
    }

    pub fn json(&self) -> Value {
        json!({
            "name": self.spec.name,
            "title": self.spec.title,
            "source": self.spec.source,
            "date": self.spec.date,
            "ok": self.has_passed(),
            "rules": self.verdicts,
            "cannot_check": self.spec.cannot_check,
            "notes": self.notes,
        })
    }

    pub fn print(&self, file: &Path, out: &mut dyn Write) -> io::Result<()> {
        let spec = &self.spec;
        let title = printable(&spec.title);
        writeln!(out, "\n{title}")?;
        print_row("Source", &format!("{} ({})", spec.source, spec.date), out)?;
        for verdict in &self.verdicts {
            print_row(&verdict.outcome.to_string(), &verdict.to_string(), out)?;
            for line in verdict.remedy.iter().chain(&verdict.note) {
                print_row("", line, out)?;
            }
        }
        for note in self.notes.iter().take(LINE_LIMIT) {
            print_row("Note", note, out)?;
        }
        if self.notes.len() > LINE_LIMIT {
            let more = count(self.notes.len() - LINE_LIMIT, "more note");
            print_row("", &format!("and {more}; --json lists them all"), out)?;
        }
        if !spec.cannot_check.is_empty() {
            writeln!(out, "It also asks for these, which Soffit cannot check:")?;
        }
        for demand in &spec.cannot_check {
            writeln!(out, "  - {}", printable(demand))?;
        }
        let file = file.display();
        if self.verdicts.is_empty() {
            return writeln!(out, "{file} fails {title}: it could not be measured");
        }
        writeln!(
            out,
            "{file} {} {title}: {}, {}, {} not checked",
            if self.has_passed() { "passes" } else { "fails" },
            count(self.count_of(Outcome::Fail), "failure"),
            count(self.count_of(Outcome::Warning), "warning"),
            self.count_of(Outcome::NotChecked) + spec.cannot_check.len(),
        )
    }
}

fn print_row(heading: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  {heading:MARGIN$}{}", printable(text))
}
