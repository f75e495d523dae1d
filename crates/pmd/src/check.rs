//! References, ranges and limits.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Findings, Severity};

use crate::payload::{Bed, Place};
use crate::words::{self, CLASSES, GROUPS, PROGRAMS, RATES, SPEAKER_CONFIGS, Words};
use crate::{BEDS, Model, limits};

/// The most beds in a row that are each derived from the next.
const DERIVATIONS: usize = 8;

/// Whether this is a code of ISO 639-1 or 639-2, in lower case.
pub fn is_language(code: &str) -> bool {
    use rust_iso639::{from_code_1, from_code_2b, from_code_2t};
    let special = ["und", "mul", "mis", "zxx"].contains(&code);
    code.len() >= 2
        && (special
            || from_code_1(code)
                .or(from_code_2t(code))
                .or(from_code_2b(code))
                .is_some())
}

struct Check<'a> {
    findings: &'a mut Findings,
    frame: Option<u64>,
    element: String,
}

macro_rules! shall {
    ($check:expr, $holds:expr, $clause:literal, $($message:tt)+) => {{
        let holds: bool = $holds;
        if !holds {
            $check.findings.add(Severity::Error, concat!("PMD ", $clause), $check.frame, &$check.element, format!($($message)+));
        }
    }};
}

impl Check<'_> {
    /// Turns to a record, whose id must be new among `seen` and not 0.
    fn next(&mut self, kind: &str, id: u16, seen: &mut BTreeSet<u16>) {
        self.element = format!("{kind} {id}");
        shall!(self, id != 0, "5", "the id 0 is reserved");
        shall!(self, seen.insert(id), "5", "its id is used twice");
    }

    fn code(&mut self, what: &str, words: Words, code: u16) {
        shall!(
            self,
            words::word(words, code).is_some(),
            "5",
            "its {what} has the reserved code {code}"
        );
    }

    fn most(&mut self, what: &str, count: usize, limit: usize) {
        shall!(
            self,
            count <= limit,
            "limits",
            "it has {count} {what}, and the limit is {limit}"
        );
    }

    fn place(&mut self, Place { x, y, z }: Place) {
        shall!(
            self,
            x.min(y).min(z) != 0,
            "5.5.3.4",
            "a coordinate has the reserved code 0"
        );
    }

    fn source(&mut self, source: u16, tracks: &dyn Fn(u16) -> bool) {
        shall!(
            self,
            source != 0 && tracks(source),
            "5.4.3.6",
            "it plays track {source}, which is not an audio track of the file"
        );
    }

    fn refers(&mut self, kind: &str, id: u16, known: &BTreeSet<u16>) {
        shall!(
            self,
            known.contains(&id),
            "5.1.3.4",
            "it refers to {kind} {id}, which is missing"
        );
    }

    fn warn(&mut self, clause: &'static str, message: String) {
        self.findings.add(
            Severity::Warning,
            clause,
            self.frame,
            &self.element,
            message,
        );
    }

    fn language(&mut self, code: &str) {
        shall!(
            self,
            code.len() >= 2 && code.bytes().all(|letter| letter.is_ascii_lowercase()),
            "5.1.3.3",
            "its language is not two or three letters"
        );
        if !is_language(code) {
            self.warn(
                "PMD 5.1.3.3",
                format!("\"{code}\" is not an ISO 639 language"),
            );
        }
    }
}

impl Model {
    /// Adds its faults, as those of a frame, to `findings`. `tracks` says which tracks hold audio.
    pub fn check(&self, frame: Option<u64>, tracks: &dyn Fn(u16) -> bool, findings: &mut Findings) {
        let check = &mut Check {
            findings,
            frame,
            element: "model".into(),
        };
        self.unknown.iter().for_each(|tag| {
            check.warn(
                "PMD Table 29",
                format!("a payload has the unknown tag {tag:#04x}"),
            )
        });
        shall!(
            check,
            !self.presentations.is_empty(),
            "5.1",
            "it has no presentation"
        );
        check.most(
            "position updates",
            self.updates.iter().map(|own| own.records.len()).sum(),
            2048,
        );
        check.most("headphone descriptions", self.headphones.len(), 255);
        let (mut elements, mut presentations) = Default::default();
        let beds: BTreeMap<u16, &Bed> = self.beds.iter().map(|bed| (bed.id, bed)).collect();
        for bed in &self.beds {
            check.next("bed", bed.id, &mut elements);
            check_bed(bed, &beds, check, tracks);
        }
        for object in &self.objects {
            check.next("object", object.id, &mut elements);
            check.code("class", CLASSES, object.class);
            check.place(object.place);
            check.source(object.source, tracks);
        }
        let objects = self.objects.iter().map(|object| object.id).collect();
        for update in self.updates.iter().flat_map(|own| &own.records) {
            check.element = "position update".into();
            check.refers("object", update.id, &objects);
            check.place(update.place);
        }
        for own in &self.presentations {
            check.next("presentation", own.id, &mut presentations);
            check.code("speaker_config", SPEAKER_CONFIGS, own.speaker_config);
            check.language(&own.lang);
            check.most("elements", own.elements.len(), limits::LIST);
            check.most(
                "names",
                self.presentation_names
                    .iter()
                    .filter(|name| name.id == own.id)
                    .count(),
                16,
            );
            own.elements
                .iter()
                .for_each(|&id| check.refers("element", id, &elements));
        }
        for own in &self.headphones {
            check.element = "headphone description".into();
            check.refers("element", own.id, &elements);
        }
        self.check_extras(check, &presentations);
        // In a stream these outlive their frame, and so may outlive what they describe.
        if frame.is_none() {
            check.element = "name or loudness".into();
            self.element_names
                .iter()
                .for_each(|own| check.refers("element", own.id, &elements));
            let described = self
                .presentation_names
                .iter()
                .map(|own| own.id)
                .chain(self.loudness.iter().map(|own| own.presentation));
            described.for_each(|id| check.refers("presentation", id, &presentations));
        }
    }

    fn check_extras(&self, check: &mut Check, presentations: &BTreeSet<u16>) {
        let (mut encodings, mut turnarounds) = Default::default();
        for own in &self.encodings {
            check.next("E-AC-3 parameters", own.id, &mut encodings);
            for (values, (_, settings)) in own.groups.iter().zip(GROUPS) {
                settings
                    .iter()
                    .zip(values.iter().flatten())
                    .for_each(|(own, &code)| check.code(own.field, own.words, code));
            }
            check.most("presentations", own.presentations.len(), 15);
            own.presentations
                .iter()
                .for_each(|&id| check.refers("presentation", id, presentations));
        }
        encodings.insert(0);
        for own in &self.turnarounds {
            check.next("turnaround", own.id, &mut turnarounds);
            for turn in own.ed2.iter().chain(&own.dolby_e) {
                check.code("frame rate", RATES, turn.rate);
                turn.pgmconfig
                    .into_iter()
                    .for_each(|config| check.code("pgmconfig", PROGRAMS, config));
                check.most("presentations", turn.list.len(), 15);
                for pair in &turn.list {
                    check.refers("presentation", pair.presentation, presentations);
                    check.refers("E-AC-3 parameters", pair.eep, &encodings);
                }
            }
        }
        if let Some(own) = &self.substream {
            check.element = "ED2 substream".into();
            check.code("frame rate", RATES, own.rate);
            check.code("stream_config", PROGRAMS, own.config);
            shall!(
                check,
                own.index <= own.count_minus1,
                "5.9.3.2",
                "its index is past the last substream"
            );
        }
        for own in &self.loudness {
            check.element = format!("loudness of presentation {}", own.presentation);
            own.corr_dialgate
                .into_iter()
                .chain(own.speech_dialgate)
                .for_each(|gate| check.code("dialgate", words::DIALGATES, gate));
        }
        check.element = "name".into();
        self.presentation_names
            .iter()
            .for_each(|own| check.language(&own.lang));
        let names = self
            .element_names
            .iter()
            .map(|own| &own.name)
            .chain(self.stream_names.iter().map(|own| &own.name));
        names
            .chain(self.presentation_names.iter().map(|own| &own.name))
            .for_each(|name| check.most("bytes", name.len(), limits::NAME_BYTES));
    }

    /// Its first error, if it has any.
    pub fn first_error(&self, frame: Option<u64>, tracks: &dyn Fn(u16) -> bool) -> Option<String> {
        let mut findings = Findings::default();
        self.check(frame, tracks, &mut findings);
        let first = findings
            .into_list()
            .into_iter()
            .find(|finding| finding.severity == Severity::Error)?;
        Some(first.to_string().trim_start_matches("error: ").to_owned())
    }
}

fn check_bed(
    bed: &Bed,
    beds: &BTreeMap<u16, &Bed>,
    check: &mut Check,
    tracks: &dyn Fn(u16) -> bool,
) {
    check.code("speaker_config", SPEAKER_CONFIGS, bed.speaker_config);
    check.most("routes", bed.routes.len(), limits::LIST);
    let parent = |bed: &Bed| beds.get(&bed.source_abd_id?).copied();
    let endless = std::iter::successors(Some(bed), |bed| parent(bed))
        .nth(DERIVATIONS + 1)
        .is_some();
    shall!(
        check,
        !endless,
        "5.4.3.4",
        "it is derived from itself, or through more than {DERIVATIONS} other beds"
    );
    let channels = parent(bed).map(|parent| parent.targets().len());
    if let (Some(id), None) = (bed.source_abd_id, channels) {
        shall!(
            check,
            false,
            "5.4.3.4",
            "it is derived from bed {id}, which is missing"
        );
    }
    let layout = BEDS
        .iter()
        .rfind(|(config, _)| *config == bed.speaker_config);
    for route in &bed.routes {
        check.code("target", words::TARGETS, route.target);
        if layout.is_some_and(|(_, channels)| {
            !channels
                .iter()
                .any(|&own| crate::target_of(own) == Some(route.target))
        }) {
            check.warn(
                "PMD 5.4.3.2",
                format!("its speaker_config has no target {}", route.target),
            );
        }
        match (bed.source_abd_id, channels) {
            (None, _) => check.source(route.source, tracks),
            (Some(id), Some(count)) => {
                let has = (1..=count).contains(&route.source.into());
                shall!(
                    check,
                    has,
                    "5.4.3.4",
                    "it plays channel {} of bed {id}, which has {count}",
                    route.source
                );
            }
            _ => {}
        }
    }
}
