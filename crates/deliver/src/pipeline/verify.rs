//! The verify stage reads a file back from disk, checks it, and compares it with what was written.

use soffit_scene::{Code, Diagnostic, Frame, Severity};

use super::digest::Digest;
use crate::files::Destination;
use crate::{Error, Hints, Input, Profile, Quality, Report, Target, Watch};

const SILENT: Code = Code::new("silent");
const READ_BACK_DIFFERS: Code = Code::new("read-back-differs");

/// A file that has been written, and has yet to be trusted.
pub(super) struct Unverified<'a> {
    pub target: &'a Target,
    pub destination: &'a Destination,
    /// The rules that its frames must meet, besides those of its container.
    pub profiles: &'a [Profile],
    /// Covers the number of frames, and the length and value of every track in each.
    pub written: &'a Digest,
}

impl Unverified<'_> {
    /// Tells the report all that it finds. An error means that the file could not be read through.
    pub fn verify(&self, report: &mut Report, watch: Watch) -> Result<(), Error> {
        let read = self.read_back(report, watch)?;
        report.verified = read.matches(self.written);
        report.add_findings(Severity::Warning);
        for warning in self.written.level_changes(&read) {
            report.add(warning);
        }
        if report.quality.as_ref().is_some_and(Quality::is_silent) {
            report.add(Diagnostic::warning(
                SILENT,
                "it is silent from start to end",
            ));
        }
        if !report.verified {
            let cause = "what was read back from disk differs from what was written";
            let mut diagnostic = self.destination.error(cause).diagnostic();
            diagnostic.code = READ_BACK_DIFFERS;
            report.add(diagnostic);
        }
        Ok(())
    }

    fn read_back(&self, report: &mut Report, watch: Watch) -> Result<Digest, Error> {
        let programme = self.written.programme();
        let hints = Hints {
            frame_rate: Some(programme.timing.frame_rate),
            channels: self.target.layout.map(|layout| layout.speakers().to_vec()),
        };
        let input = Input::open_with(self.destination.partial(), &hints)?;
        let mut read = self.written.empty_twin();
        let mut take = |frame: &Frame| read.add(frame);
        // Syncing only waits for the disk, so the check goes on meanwhile.
        std::thread::scope(|scope| {
            let syncing = scope.spawn(|| self.destination.sync());
            let examined = report.examine(&input, programme, self.profiles, watch, &mut take);
            let synced = syncing.join().unwrap_or_else(|_| self.destination.sync());
            synced.and(examined)
        })?;
        Ok(read)
    }
}
