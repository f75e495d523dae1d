//! What a mixer should know before arming.

use soffit_deliver::conform;
use soffit_link::{Finding, Sides};
use soffit_scene::{Code, Diagnostic};

use super::messages::{DiagnosticExt, NAMES_IN_EDITOR, first_names};
use super::specification::SpecView;
use super::view::{Check, MasterView, SourceView};
use super::{codes, delivery_warnings, range};

impl MasterView {
    /// The checks, worst first. This looks at the destination's folder.
    pub fn preflight(&self) -> Vec<(Check, String)> {
        let preflight = Preflight::of(self);
        let problems = preflight.problems.iter().map(Check::line_of);
        let passed = preflight
            .passed
            .into_iter()
            .map(|line| (Check::Ready, line));
        problems.chain(passed).collect()
    }

    /// The checks of [`MasterView::preflight`] that did not pass, with their codes. Those that
    /// block an export are errors.
    pub fn preflight_diagnostics(&self) -> Vec<Diagnostic> {
        Preflight::of(self).problems
    }
}

struct Preflight<'a> {
    view: &'a MasterView,
    problems: Vec<Diagnostic>,
    /// What is to be said of the checks that have passed.
    passed: Vec<String>,
}

impl<'a> Preflight<'a> {
    fn of(view: &'a MasterView) -> Self {
        let mut preflight = Self {
            view,
            problems: Vec::new(),
            passed: Vec::new(),
        };
        preflight.check_destination();
        if let Err(error) = view.delivery.plan() {
            preflight.problems.push(error.diagnostic());
        }
        preflight.check_range();
        let of_settings = delivery_warnings::of(&view.delivery);
        preflight.problems.extend(of_settings);
        preflight.check_sources();
        preflight.check_mix();
        preflight.check_presentations();
        preflight.check_formats();
        preflight.check_overrides();
        let of_spec = view.spec.as_ref().and_then(SpecView::warning);
        preflight.problems.extend(of_spec);
        preflight.problems.sort_by_key(Check::of);
        preflight
    }

    fn check_destination(&mut self) {
        let targets = match self.view.delivery.targets() {
            Ok(targets) => targets,
            Err(error) => {
                self.problems.push(error.diagnostic());
                return;
            }
        };
        let mut folders = targets.iter().filter_map(|target| target.path.parent());
        if let Some(folder) = folders.find(|folder| !folder.is_dir()) {
            let folder = folder.display().to_string();
            let error = Diagnostic::error(
                codes::FOLDER_MISSING,
                format!("There is no folder {folder}"),
            );
            self.problems.push(error.about(folder));
            return;
        }
        let mut names = Vec::new();
        for target in &targets {
            names.push(
                target
                    .path
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy(),
            );
        }
        let mut line = format!("Writes {}", names.join(", "));
        if targets.iter().any(|target| target.path.exists()) {
            line += ", under the next free name";
        }
        self.passed.push(line);
    }

    fn check_range(&mut self) {
        let delivery = &self.view.delivery;
        let from = delivery
            .start
            .map_or("play".into(), |start| start.to_string());
        if let Err(error) = delivery.range() {
            self.problems.push(error.diagnostic());
        } else if let Some(end) = delivery.end {
            self.passed.push(format!("From {from} until {end}"));
        } else if self.view.open_end {
            let message =
                format!("From {from} until stop: the next pass is the master, even a listen");
            self.problems
                .push(Diagnostic::warning(codes::RANGE_OPEN_END, message));
        } else {
            self.problems.push(range::error_of_no_end());
        }
        self.problems
            .extend_from_slice(&self.view.diagnostics.range);
    }

    fn check_sources(&mut self) {
        let view = self.view;
        if view.sources.is_empty() {
            self.problems
                .push(Diagnostic::error(codes::NO_SOURCES, "There are no sources"));
        } else {
            let count = view.sources.len();
            self.passed
                .push(format!("Sources: {count}, objects: {}", view.objects()));
        }
        let refusals = view.diagnostics.refusals.iter().take(NAMES_IN_EDITOR);
        self.problems.extend(refusals.cloned());
        self.warn_of_sources(
            codes::SOURCE_FOLDED_TO_MONO,
            "stereo, and folded to mono. Its Panner can send it as a pair",
            |source| source.unasked_mean == Some(Sides::Folded),
        );
        self.warn_of_sources(
            codes::SOURCE_ONE_SIDE_SILENT,
            "6 dB low, as one side is silent. Its Panner can send it at full level",
            |source| source.unasked_mean == Some(Sides::OneHalved),
        );
        self.problems.extend_from_slice(&view.diagnostics.notices);
    }

    fn check_mix(&mut self) {
        self.problems.extend_from_slice(&self.view.diagnostics.mix);
        self.warn_of_sources(
            codes::MIX_SOURCE_MUTED,
            "muted in the host, and so left out of the master",
            |source| source.finding == Some(Finding::Muted),
        );
    }

    fn check_presentations(&mut self) {
        let view = self.view;
        self.problems
            .extend_from_slice(&view.diagnostics.presentations);
        let delivery = &view.delivery;
        let Some(first) = delivery.presentations.first() else {
            return;
        };
        let options = delivery.options();
        let mut formats = delivery.formats();
        let line = if formats.all(|format| format.carries_presentations(&options)) {
            format!("Presentations: {}", delivery.presentations.len())
        } else {
            let chosen = delivery.presentation.as_ref().unwrap_or(&first.name);
            format!("Presentation: {chosen}")
        };
        self.passed.push(line);
    }

    /// Tells what the formats will change.
    fn check_formats(&mut self) {
        let delivery = &self.view.delivery;
        let project_rate = self.view.sample_rate;
        let other_rate = delivery
            .formats()
            .map(|format| format.sample_rate_for(project_rate))
            .find(|&rate| rate != project_rate);
        if project_rate != 0
            && let Some(rate) = other_rate
        {
            let message = format!("The project's {project_rate} Hz is resampled to {rate} Hz");
            self.problems
                .push(Diagnostic::warning(codes::PROJECT_RESAMPLED, message));
        }

        let strictest = delivery.strictest();
        for &kind in conform::Kind::OF_PAN_VALUES {
            let is_changed = |source: &SourceView| {
                let has_objects = source.numbers[0] != 0 && !source.folded;
                has_objects
                    && conform::pan(strictest, &source.pan)
                        .changes()
                        .any(|change| change == kind)
            };
            let trouble = format!("in {strictest}, {}", kind.text());
            self.warn_of_sources(codes::PAN_NOT_CARRIED, &trouble, is_changed);
        }
    }

    /// Tells what the user has set for the moment, and may have forgotten.
    fn check_overrides(&mut self) {
        self.warn_of_sources(
            codes::SOURCE_PLACED_BY_OSC,
            "OSC overrides the automation",
            |source| source.steered,
        );
        if self.view.is_partial() {
            let message = "You hear only a part of the mix; the export gets all of it";
            self.problems
                .push(Diagnostic::warning(codes::MONITOR_PARTIAL, message));
        }
    }

    /// Adds one warning that names the sources with some trouble, if there are any.
    fn warn_of_sources(
        &mut self,
        code: Code,
        trouble: &str,
        has_trouble: impl Fn(&SourceView) -> bool,
    ) {
        let troubled = self
            .view
            .sources
            .iter()
            .filter(|source| has_trouble(source));
        let names: Vec<&str> = troubled.map(|source| source.name.as_str()).collect();
        if !names.is_empty() {
            let message = format!("{}: {trouble}", first_names(&names, NAMES_IN_EDITOR));
            self.problems
                .push(Diagnostic::warning(code, message).about_sources(&names));
        }
    }
}
