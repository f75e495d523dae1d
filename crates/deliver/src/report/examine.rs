//! Reads a file through for its report.

use std::sync::OnceLock;

use soffit_scene::{Frame, Severity};

use super::analyser::Analyser;
use super::checksums::Checksums;
use super::{Change, Kind, Report, Summary};
use crate::{Error, Input, Profile, Programme, Stage, Watch};

impl Report {
    /// The report of any file, checked against these rules and those of its kind.
    pub fn of(input: &Input, profiles: &[Profile], watch: Watch) -> Result<Self, Error> {
        input.require_audio()?;
        let mut report = Self::new(input.path(), input.container());
        if let Err(error) = report.scan_and_examine(input, profiles, watch) {
            // Damage is what a report is there to tell. Any other error means that there is none.
            let Error::Damaged { cause, .. } = &error else {
                return Err(error);
            };
            let mut diagnostic = error.diagnostic();
            // The report is of this file, so the message need not name it.
            diagnostic.message.clone_from(cause);
            report.add(diagnostic);
        }
        report.ok = report.errors.is_empty();
        Ok(report)
    }

    fn scan_and_examine(
        &mut self,
        input: &Input,
        profiles: &[Profile],
        watch: Watch,
    ) -> Result<(), Error> {
        let programme = input.scan(watch)?;
        let summary = Summary::new(&programme, programme.frames().unwrap_or(0));
        let last_frame = summary.frames.saturating_sub(1);
        for (subject, message) in &programme.notes {
            self.changes.push(Change {
                kind: Kind::Input,
                subject: subject.clone(),
                message: (*message).to_owned(),
                first: summary.start,
                last: programme.timecode(last_frame),
            });
        }
        for warning in &programme.warnings {
            self.add(warning.clone());
        }
        self.summary = Some(summary);
        self.examine(input, &programme, profiles, watch, &mut |_| ())
    }

    /// Validates and measures a file, and shows `take` each of its frames.
    pub(crate) fn examine(
        &mut self,
        input: &Input,
        programme: &Programme,
        profiles: &[Profile],
        watch: Watch,
        take: &mut dyn FnMut(&Frame),
    ) -> Result<(), Error> {
        let nature = input.reader().nature();
        // A finished mix has no video frames, and ends with the last sample.
        if nature.is_premixed
            && let Some(summary) = &mut self.summary
            && let Some(samples) = programme.samples
        {
            summary.seconds = samples as f64 / f64::from(summary.sample_rate);
        }
        let mut analyser = Analyser::new(programme);
        let mut take_and_measure = |frame: &Frame| {
            take(frame);
            analyser.add(frame);
        };

        // Another thread hashes the file meanwhile. It is watched only once it is all that is left,
        // and it stops if the file turns out to be unreadable.
        let was_readable = OnceLock::new();
        let goes_on_hashing = |done| match was_readable.get() {
            None => true,
            Some(false) => false,
            Some(true) => watch(Stage::Hashing, done),
        };
        let mut checksums = Err(Error::Cancelled);
        self.findings = rayon::in_place_scope(|scope| {
            scope.spawn(|_| checksums = Checksums::of(input.path(), goes_on_hashing));
            let reader = input.reader();
            let findings = reader.examine(input, profiles, watch, Some(&mut take_and_measure));
            was_readable.get_or_init(|| findings.is_ok());
            findings
        })?;

        self.add_findings(Severity::Error);
        for profile in Profile::ALL {
            if profiles.contains(&profile) || nature.profile == Some(profile) {
                self.standards.push(profile.title());
            }
        }
        self.standards.extend(nature.standard);
        self.asset_id = nature.asset_id;
        self.facts = input.facts();
        self.presentations = analyser.presentations();
        self.delivery_loudness = Some(analyser.delivery_loudness());
        self.quality = Some(analyser.finish(checksums?));
        Ok(())
    }
}
