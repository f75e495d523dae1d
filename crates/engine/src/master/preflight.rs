//! What a mixer should know before arming.

use soffit_deliver::Format;
use soffit_deliver::conform::{self, Kind};

use super::seat::first_names;
use super::{MasterView, SourceView};

/// How a check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// The export cannot be armed, or would fail.
    Blocked,
    /// The master may not be what is expected.
    Caution,
    /// All is well.
    Ready,
}

fn list<'a>(sources: impl Iterator<Item = &'a SourceView>) -> Option<String> {
    let names: Vec<&str> = sources.map(|source| source.name.as_str()).collect();
    (!names.is_empty()).then(|| first_names(&names, 3))
}

impl MasterView {
    /// The checks, worst first. This looks at the destination's folder.
    pub fn preflight(&self) -> Vec<(Standing, String)> {
        use Standing::*;
        let (delivery, sources) = (&self.delivery, || self.sources.iter());
        let mut checks = vec![self.destination()];
        checks.extend(delivery.plan().err().map(|error| (Blocked, error.to_string())));
        let point = |at: Option<_>, otherwise: &str| {
            at.map_or(otherwise.to_owned(), |at: soffit_scene::Timecode| at.to_string())
        };
        checks.push(match delivery.range() {
            Err(error) => (Blocked, error.to_string()),
            Ok(_) => (
                Ready,
                format!("From {} until {}", point(delivery.start, "play"), point(delivery.end, "stop")),
            ),
        });
        checks.push(match (self.sources.len(), self.objects()) {
            (0, _) => (Blocked, "There are no sources".into()),
            (count, objects) => (Ready, format!("Sources: {count}, objects: {objects}")),
        });
        checks.extend(sources().find_map(|source| source.refusal.clone()).map(|why| (Blocked, why)));
        checks.extend(self.notices.iter().map(|notice| (Caution, notice.clone())));

        checks.extend(self.casting.iter().cloned());
        if let Some(first) = delivery.presentations.first() {
            let holds_all =
                |format| format == Format::Pmd || (format == Format::Iamf && !delivery.iamf.only_chosen);
            checks.push((
                Ready,
                match delivery.formats().all(holds_all) {
                    true => format!("Presentations: {}", delivery.presentations.len()),
                    false => {
                        format!("Presentation: {}", delivery.presentation.as_ref().unwrap_or(&first.name))
                    }
                },
            ));
        }
        let rate = delivery
            .formats()
            .map(|format| format.sample_rate_for(self.sample_rate))
            .find(|&rate| rate != self.sample_rate);
        checks.extend(rate.filter(|_| self.sample_rate != 0).map(|rate| {
            (Caution, format!("The project's {} Hz is resampled to {rate} Hz", self.sample_rate))
        }));
        let strictest = delivery.strictest();
        for kind in [Kind::Spread, Kind::Snap, Kind::Zones, Kind::Decorrelation, Kind::Size, Kind::NotInPmd] {
            let changes = |source: &&SourceView| {
                source.numbers[0] != 0
                    && !source.folded
                    && conform::pan(strictest, &source.pan).changes().any(|own| own == kind)
            };
            checks.extend(
                list(sources().filter(changes))
                    .map(|names| (Caution, format!("{names}: in {strictest}, {}", kind.text()))),
            );
        }
        checks.extend(
            list(sources().filter(|source| source.steered))
                .map(|names| (Caution, format!("{names}: OSC overrides the automation"))),
        );
        checks.extend(
            self.is_partial()
                .then(|| (Caution, "You hear only a part of the mix; the export gets all of it".into())),
        );
        checks.sort_by_key(|check| check.0);
        checks
    }

    fn destination(&self) -> (Standing, String) {
        let targets = match self.delivery.targets() {
            Ok(targets) => targets,
            Err(error) => return (Standing::Blocked, error.to_string()),
        };
        if let Some(folder) =
            targets.iter().filter_map(|target| target.path.parent()).find(|folder| !folder.is_dir())
        {
            return (Standing::Blocked, format!("There is no folder {}", folder.display()));
        }
        let names: Vec<_> = targets
            .iter()
            .map(|target| target.path.file_name().unwrap_or_default().to_string_lossy())
            .collect();
        let taken = targets.iter().any(|target| target.path.exists());
        (
            Standing::Ready,
            format!("Writes {}{}", names.join(", "), if taken { ", under the next free name" } else { "" }),
        )
    }
}
