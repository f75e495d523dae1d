//! A failing case for every rule.

use soffit_scene::{Findings, Severity};

use super::records::check_model;
use super::rules::Rule;
use crate::Model;
use crate::payload::*;
use crate::words::GROUPS;

const BED: u16 = 1;
const DERIVED_BED: u16 = 2;
const OBJECT: u16 = 20;
const PRESENTATION: u16 = 1;
const ENCODING: u16 = 1;
/// An id that no record has.
const MISSING: u16 = 99;
const LAST_TRACK: u16 = 3;
const STEREO: u16 = 0;
const FPS_25: u16 = 3;

/// One change to [`valid_model`] that breaks one rule.
struct Case {
    rule: Rule,
    change: fn(&mut Model),
    finding: &'static str,
}

const CASES: &[Case] = &[
    Case {
        rule: Rule::PayloadIsKnown,
        change: |model| model.unknown.push(0x42),
        finding: "warning: model: a payload has the unknown tag 0x42 [PMD Table 29]",
    },
    Case {
        rule: Rule::HasPresentation,
        change: |model| *model = Model::default(),
        finding: "error: model: it has no presentation [PMD 5.1]",
    },
    Case {
        rule: Rule::UpdateCount,
        change: |model| repeat_first(&mut model.updates[0].records, 2049),
        finding: "error: model: it has 2049 position updates, and the limit is 2048 [PMD limits]",
    },
    Case {
        rule: Rule::HeadphonesCount,
        change: |model| repeat_first(&mut model.headphones, 256),
        finding: "error: model: it has 256 headphone descriptions, and the limit is 255 [PMD limits]",
    },
    Case {
        rule: Rule::IdIsNotZero,
        change: |model| model.beds[1].id = 0,
        finding: "error: bed 0: the id 0 is reserved [PMD 5]",
    },
    Case {
        rule: Rule::IdIsNotZero,
        change: |model| model.objects.push(Object { id: 0, ..object() }),
        finding: "error: object 0: the id 0 is reserved [PMD 5]",
    },
    Case {
        rule: Rule::IdIsNotZero,
        change: |model| model.turnarounds[0].id = 0,
        finding: "error: turnaround 0: the id 0 is reserved [PMD 5]",
    },
    Case {
        rule: Rule::IdIsUnique,
        change: |model| {
            model.objects.push(Object {
                id: BED,
                ..object()
            })
        },
        finding: "error: object 1: its id is used twice [PMD 5]",
    },
    Case {
        rule: Rule::IdIsUnique,
        change: |model| repeat_first(&mut model.presentations, 2),
        finding: "error: presentation 1: its id is used twice [PMD 5]",
    },
    Case {
        rule: Rule::IdIsUnique,
        change: |model| repeat_first(&mut model.encodings, 2),
        finding: "error: E-AC-3 parameters 1: its id is used twice [PMD 5]",
    },
    Case {
        rule: Rule::LanguageForm,
        change: |model| model.presentations[0].lang = "e".into(),
        finding: "error: presentation 1: its language is not two or three letters [PMD 5.1.3.3]",
    },
    Case {
        rule: Rule::LanguageForm,
        change: |model| model.presentations[0].lang = "engl".into(),
        finding: "error: presentation 1: its language is not two or three letters [PMD 5.1.3.3]",
    },
    Case {
        rule: Rule::LanguageForm,
        change: |model| model.presentation_names[0].lang = "e{".into(),
        finding: "error: name: its language is not two or three letters [PMD 5.1.3.3]",
    },
    Case {
        rule: Rule::LanguageIsKnown,
        change: |model| model.presentations[0].lang = "zzz".into(),
        finding: "warning: presentation 1: \"zzz\" is not an ISO 639 language [PMD 5.1.3.3]",
    },
    Case {
        rule: Rule::BedConfig,
        change: |model| model.beds[0].speaker_config = 7,
        finding: "error: bed 1: its speaker_config has the reserved code 7 [PMD 5]",
    },
    Case {
        rule: Rule::BedRouteCount,
        change: |model| repeat_first(&mut model.beds[1].routes, 129),
        finding: "error: bed 2: it has 129 routes, and the limit is 128 [PMD limits]",
    },
    Case {
        rule: Rule::BedDerivationEnds,
        change: |model| model.beds[1].source_abd_id = Some(DERIVED_BED),
        finding: "error: bed 2: it is derived from itself, or through more than 8 other beds [PMD 5.4.3.4]",
    },
    Case {
        rule: Rule::BedDerivationEnds,
        change: |model| {
            model
                .beds
                .extend((3..=10).map(|id| derived_bed(id, id - 1)))
        },
        finding: "error: bed 10: it is derived from itself, or through more than 8 other beds [PMD 5.4.3.4]",
    },
    Case {
        rule: Rule::BedParentExists,
        change: |model| model.beds[1].source_abd_id = Some(MISSING),
        finding: "error: bed 2: it is derived from bed 99, which is missing [PMD 5.4.3.4]",
    },
    Case {
        rule: Rule::RouteTarget,
        change: |model| model.beds[0].routes[0].target = 17,
        finding: "error: bed 1: its target has the reserved code 17 [PMD 5]",
    },
    Case {
        rule: Rule::RouteTargetIsInLayout,
        change: |model| model.beds[0].routes[0].target = 3,
        finding: "warning: bed 1: its speaker_config has no target 3 [PMD 5.4.3.2]",
    },
    Case {
        rule: Rule::RouteTrack,
        change: |model| model.beds[0].routes[0].source = LAST_TRACK + 1,
        finding: "error: bed 1: it plays track 4, which is not an audio track of the file [PMD 5.4.3.6]",
    },
    Case {
        rule: Rule::RouteParentChannel,
        change: |model| model.beds[1].routes[0].source = 3,
        finding: "error: bed 2: it plays channel 3 of bed 1, which has 2 [PMD 5.4.3.4]",
    },
    Case {
        rule: Rule::ObjectClass,
        change: |model| model.objects[0].class = 7,
        finding: "error: object 20: its class has the reserved code 7 [PMD 5]",
    },
    Case {
        rule: Rule::ObjectPlace,
        change: |model| model.objects[0].place.y = 0,
        finding: "error: object 20: a coordinate has the reserved code 0 [PMD 5.5.3.4]",
    },
    Case {
        rule: Rule::ObjectTrack,
        change: |model| model.objects[0].source = 0,
        finding: "error: object 20: it plays track 0, which is not an audio track of the file [PMD 5.4.3.6]",
    },
    Case {
        rule: Rule::UpdateObjectExists,
        change: |model| model.updates[0].records[0].id = BED,
        finding: "error: position update: it refers to object 1, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::UpdatePlace,
        change: |model| model.updates[0].records[0].place.z = 0,
        finding: "error: position update: a coordinate has the reserved code 0 [PMD 5.5.3.4]",
    },
    Case {
        rule: Rule::PresentationConfig,
        change: |model| model.presentations[0].speaker_config = 28,
        finding: "error: presentation 1: its speaker_config has the reserved code 28 [PMD 5]",
    },
    Case {
        rule: Rule::PresentationElementCount,
        change: |model| repeat_first(&mut model.presentations[0].elements, 129),
        finding: "error: presentation 1: it has 129 elements, and the limit is 128 [PMD limits]",
    },
    Case {
        rule: Rule::PresentationNameCount,
        change: |model| repeat_first(&mut model.presentation_names, 17),
        finding: "error: presentation 1: it has 17 names, and the limit is 16 [PMD limits]",
    },
    Case {
        rule: Rule::PresentationElementExists,
        change: |model| model.presentations[0].elements.push(MISSING),
        finding: "error: presentation 1: it refers to element 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::HeadphonesElementExists,
        change: |model| model.headphones[0].id = MISSING,
        finding: "error: headphone description: it refers to element 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::EncodingSetting,
        change: |model| model.encodings[0].groups[0] = Some(vec![6, 2, 0, 0]),
        finding: "error: E-AC-3 parameters 1: its dynrng_prof has the reserved code 6 [PMD 5]",
    },
    Case {
        rule: Rule::EncodingPresentationCount,
        change: |model| repeat_first(&mut model.encodings[0].presentations, 16),
        finding: "error: E-AC-3 parameters 1: it has 16 presentations, and the limit is 15 [PMD limits]",
    },
    Case {
        rule: Rule::EncodingPresentationExists,
        change: |model| model.encodings[0].presentations.push(MISSING),
        finding: "error: E-AC-3 parameters 1: it refers to presentation 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::TurnRate,
        change: |model| ed2(model).rate = 0,
        finding: "error: turnaround 1: its frame rate has the reserved code 0 [PMD 5]",
    },
    Case {
        rule: Rule::TurnProgramConfig,
        change: |model| dolby_e(model).pgmconfig = Some(24),
        finding: "error: turnaround 1: its pgmconfig has the reserved code 24 [PMD 5]",
    },
    Case {
        rule: Rule::TurnPresentationCount,
        change: |model| repeat_first(&mut ed2(model).list, 16),
        finding: "error: turnaround 1: it has 16 presentations, and the limit is 15 [PMD limits]",
    },
    Case {
        rule: Rule::TurnPresentationExists,
        change: |model| dolby_e(model).list[0].presentation = MISSING,
        finding: "error: turnaround 1: it refers to presentation 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::TurnEncodingExists,
        change: |model| ed2(model).list[0].eep = MISSING,
        finding: "error: turnaround 1: it refers to E-AC-3 parameters 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::SubstreamRate,
        change: |model| substream(model).rate = 6,
        finding: "error: ED2 substream: its frame rate has the reserved code 6 [PMD 5]",
    },
    Case {
        rule: Rule::SubstreamConfig,
        change: |model| substream(model).config = 24,
        finding: "error: ED2 substream: its stream_config has the reserved code 24 [PMD 5]",
    },
    Case {
        rule: Rule::SubstreamIndex,
        change: |model| substream(model).index = 1,
        finding: "error: ED2 substream: its index is past the last substream [PMD 5.9.3.2]",
    },
    Case {
        rule: Rule::LoudnessDialgate,
        change: |model| model.loudness[0].corr_dialgate = Some(4),
        finding: "error: loudness of presentation 1: its dialgate has the reserved code 4 [PMD 5]",
    },
    Case {
        rule: Rule::LoudnessDialgate,
        change: |model| model.loudness[0].speech_dialgate = Some(5),
        finding: "error: loudness of presentation 1: its dialgate has the reserved code 5 [PMD 5]",
    },
    Case {
        rule: Rule::NameLength,
        change: |model| model.element_names[0].name = "ñ".repeat(34),
        finding: "error: name: it has 68 bytes, and the limit is 67 [PMD limits]",
    },
    Case {
        rule: Rule::NameLength,
        change: |model| model.stream_names[0].name = "n".repeat(68),
        finding: "error: name: it has 68 bytes, and the limit is 67 [PMD limits]",
    },
    Case {
        rule: Rule::NameLength,
        change: |model| model.presentation_names[0].name = "n".repeat(68),
        finding: "error: name: it has 68 bytes, and the limit is 67 [PMD limits]",
    },
    Case {
        rule: Rule::NamedElementExists,
        change: |model| model.element_names[0].id = MISSING,
        finding: "error: name or loudness: it refers to element 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::NamedPresentationExists,
        change: |model| model.presentation_names[0].id = MISSING,
        finding: "error: name or loudness: it refers to presentation 99, which is missing [PMD 5.1.3.4]",
    },
    Case {
        rule: Rule::LoudnessPresentationExists,
        change: |model| model.loudness[0].presentation = MISSING,
        finding: "error: name or loudness: it refers to presentation 99, which is missing [PMD 5.1.3.4]",
    },
];

#[test]
fn every_rule_has_a_case() {
    for rule in Rule::ALL {
        assert!(
            CASES.iter().any(|case| case.rule == *rule),
            "{rule:?} has no case"
        );
    }
}

#[test]
fn each_case_breaks_its_rule_and_no_other() {
    for case in CASES {
        let mut model = valid_model();
        (case.change)(&mut model);

        let mut broken = broken_rules(&model, false);
        // A value that is an error is also in no list of usual values, which is a warning.
        if case.rule.severity() == Severity::Error {
            broken.retain(|rule| rule.severity() == Severity::Error);
        }
        assert_eq!(broken, [case.rule], "{}", case.finding);

        let mut findings = Findings::default();
        model.check(None, &is_audio_track, &mut findings);
        assert_eq!(findings.into_list()[0].to_string(), case.finding);
    }
}

#[test]
fn the_valid_model_breaks_no_rule_and_can_be_stored() {
    let model = valid_model();
    assert_eq!(broken_rules(&model, false), []);
    assert_eq!(Model::from_klv(&model.to_klv().unwrap()), Ok(model));
}

#[test]
fn a_model_that_is_just_at_every_limit_is_valid() {
    let mut model = valid_model();
    repeat_first(&mut model.updates[0].records, 2048);
    repeat_first(&mut model.headphones, 255);
    repeat_first(&mut model.beds[1].routes, 128);
    model.beds.extend((3..=9).map(|id| derived_bed(id, id - 1)));
    repeat_first(&mut model.presentations[0].elements, 128);
    repeat_first(&mut model.presentation_names, 16);
    repeat_first(&mut model.encodings[0].presentations, 15);
    repeat_first(&mut ed2(&mut model).list, 15);
    model.element_names[0].name = "n".repeat(67);
    assert_eq!(broken_rules(&model, false), []);
}

#[test]
fn in_a_stream_names_and_loudness_may_outlive_what_they_describe() {
    let mut model = valid_model();
    model.element_names[0].id = MISSING;
    model.presentation_names[0].id = MISSING;
    model.loudness[0].presentation = MISSING;
    assert_eq!(model.first_error(Some(0), &is_audio_track), None);
    assert_eq!(broken_rules(&model, true), []);
}

fn is_audio_track(track: u16) -> bool {
    track <= LAST_TRACK
}

fn broken_rules(model: &Model, is_in_stream: bool) -> Vec<Rule> {
    let mut broken = Vec::new();
    check_model(model, is_in_stream, &is_audio_track, &mut |rule, _, _| {
        broken.push(rule)
    });
    broken
}

/// Lengthens a list to `count` with copies of its first entry.
fn repeat_first<T: Clone>(list: &mut Vec<T>, count: usize) {
    list.resize(count, list[0].clone());
}

fn ed2(model: &mut Model) -> &mut Turn {
    model.turnarounds[0].ed2.as_mut().unwrap()
}

fn dolby_e(model: &mut Model) -> &mut Turn {
    model.turnarounds[0].dolby_e.as_mut().unwrap()
}

fn substream(model: &mut Model) -> &mut Substream {
    model.substream.as_mut().unwrap()
}

/// A model with a record of every kind that is checked.
fn valid_model() -> Model {
    let update = Update {
        id: OBJECT,
        place: object().place,
    };
    let usual_groups =
        GROUPS.map(|(_, settings)| Some(settings.iter().map(|setting| setting.usual).collect()));
    Model {
        substream: Some(Substream {
            rate: FPS_25,
            ..Substream::default()
        }),
        beds: vec![stereo_bed(BED), derived_bed(DERIVED_BED, BED)],
        objects: vec![object()],
        presentations: vec![Presentation {
            id: PRESENTATION,
            speaker_config: STEREO,
            lang: "en".into(),
            elements: vec![BED, OBJECT],
        }],
        headphones: vec![Headphones {
            id: OBJECT,
            ..Headphones::default()
        }],
        updates: vec![Updates {
            sample_time: 5,
            records: vec![update],
        }],
        encodings: vec![Encoding {
            id: ENCODING,
            groups: usual_groups,
            presentations: vec![PRESENTATION],
        }],
        turnarounds: vec![turnaround()],
        loudness: vec![loudness()],
        presentation_names: vec![PresentationName {
            id: PRESENTATION,
            lang: "eng".into(),
            name: "Main".into(),
        }],
        element_names: vec![Name {
            id: OBJECT,
            name: "Voice".into(),
        }],
        stream_names: vec![Name {
            id: 0,
            name: "Match [1/1]".into(),
        }],
        ..Model::default()
    }
}

fn stereo_bed(id: u16) -> Bed {
    let route = |channel| Route {
        target: channel,
        source: channel,
        gain: UNITY,
    };
    Bed {
        id,
        speaker_config: STEREO,
        source_abd_id: None,
        routes: vec![route(1), route(2)],
    }
}

fn derived_bed(id: u16, parent: u16) -> Bed {
    Bed {
        source_abd_id: Some(parent),
        ..stereo_bed(id)
    }
}

fn object() -> Object {
    Object {
        id: OBJECT,
        dynamic: 1,
        place: Place::of([0.5; 3]),
        source: LAST_TRACK,
        gain: UNITY,
        ..Object::default()
    }
}

fn turnaround() -> Turnaround {
    let turn = |pgmconfig, eep| Turn {
        rate: FPS_25,
        pgmconfig,
        list: vec![Pair {
            presentation: PRESENTATION,
            eep,
        }],
    };
    // The Dolby E part has no encoding parameters, which is allowed.
    Turnaround {
        id: 1,
        ed2: Some(turn(None, ENCODING)),
        dolby_e: Some(turn(Some(0), 0)),
    }
}

fn loudness() -> Loudness {
    Loudness {
        presentation: PRESENTATION,
        practice: 1,
        corr_dialgate: Some(1),
        corr_type: Some(0),
        speech_gated: Some(Loudness::level(-24.0)),
        speech_dialgate: Some(3),
        ..Loudness::default()
    }
}
