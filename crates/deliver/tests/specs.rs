//! Delivery specifications as people save them, and what they say of a mix that is not written yet.

// The tests make the files that the crate reads.
#![expect(clippy::disallowed_methods)]

use soffit_deliver::spec::{Facts, Levels, Outcome, Spec, Verdict};
use soffit_deliver::{Delivery, Format, Programme, Roster};
use soffit_scene::{Content, Description, FrameRate, Timing};

const SPEC: &str = include_str!("fixtures/spec-v1.toml");

fn load(bytes: &[u8]) -> Result<Spec, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("studio.toml");
    std::fs::write(&path, bytes).unwrap();
    let mut spec = Spec::find(&path).map_err(|error| error.to_string())?;
    spec.name.clear();
    Ok(spec)
}

/// One object, at 48 kHz and 25 fps.
fn programme(content: Content) -> Programme {
    let timing = Timing {
        sample_rate: 48_000,
        frame_rate: FrameRate::Fps25,
    };
    let mut roster = Roster::default();
    roster.objects.insert(
        1,
        Description {
            content,
            name: None,
        },
    );
    Programme::new(timing, roster)
}

#[test]
fn version_1_loads_in_any_encoding() {
    let clean = load(SPEC.as_bytes()).unwrap();
    assert_eq!(clean.title, "Größe Studios, series");
    assert_eq!(clean.date, "2026-03-01");
    let programme = programme(Content::DIALOGUE);
    let verdicts = clean.check(&Facts::planned(&programme, Format::Cinema));
    let lines: Vec<String> = verdicts
        .iter()
        .map(|verdict| format!("{}. {verdict}", verdict.outcome))
        .collect();
    assert_eq!(
        lines,
        [
            "not checked. Dialogue loudness (estimate): not measured yet; wanted: -27 ±1.5 LUFS from 10 % speech",
            "not checked. Loudness range: not measured yet; advised: at most 18 LU (reported)",
            "FAIL. Format: cinema; wanted: imf or adm (reported)",
            "pass. Frame rate: 25 fps; wanted: 23.976 or 25 fps (reported)",
            "pass. Sample rate: 48000 Hz; wanted: 48000 Hz (reported)",
            "not checked. Empty objects: not measured yet; wanted: none (reported)",
        ]
    );

    let marked = format!("\u{feff}{}", SPEC.replace('\n', "\r\n"));
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = SPEC.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let loose = SPEC
        .replace("\"imf\"", "\" IMF\"")
        .replace("\"range\"", "\"Range\"");
    for bytes in [marked.as_bytes(), &little, &big, loose.as_bytes()] {
        assert_eq!(load(bytes).unwrap(), clean);
    }
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (right, wrong, complaint) in [
        ("version = 1", "version = 2\nnew = 1", "from a newer Soffit"),
        ("source =", "sorce =", "line 3: unknown field `sorce`"),
        (
            "max = 18",
            "maximum = 18",
            "line 24: unknown field `maximum`",
        ),
        ("max = 18", "max = \"loud\"", "line 24: invalid type"),
        (
            "max = 18",
            "max = nan",
            "line 23: in the rule for range, a limit must be a number",
        ),
        (
            "max = 18",
            "",
            "line 23: in the rule for range, give either",
        ),
        (
            "max = 18",
            "target = 18",
            "line 23: in the rule for range, give either",
        ),
        (
            "\"range\"",
            "\"lra\"",
            "line 23: unknown check \"lra\": use one of integrated, ",
        ),
        (
            "min = -26",
            "min = -2",
            "line 17: in the rule for integrated, `min` is above `max`",
        ),
        ("= 1.5", "= -1.5", "`tolerance` cannot be negative"),
        ("speech_from = 10", "speech_from = 110", "from 0 to 100"),
        (
            "speech_below = 10",
            "speech_below = 0",
            "no mix has a share",
        ),
        (
            "\"imf\"",
            "\"mp3\"",
            "line 28: in the rule for format, unknown format \"mp3\"",
        ),
        ("[48000]", "[\"48k\"]", "a list of whole numbers"),
        ("[23.976, \"25\"]", "[]", "at least one value"),
        (
            "[48000]",
            "[48000]\nmax = 3",
            "line 36: in the rule for sample-rate, `max` has no meaning",
        ),
    ] {
        let error = load(SPEC.replacen(right, wrong, 1).as_bytes()).unwrap_err();
        assert!(error.contains(complaint), "{wrong}: {error}");
    }
    let (head, _) = SPEC.split_once("[[rule]]").unwrap();
    assert!(load(head.as_bytes()).unwrap_err().contains("no [[rule]]"));
}

#[test]
fn every_file_of_presets_is_built_in() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../presets/specs");
    let files: Vec<_> = std::fs::read_dir(folder).unwrap().collect();
    assert_eq!(files.len(), Spec::names().count());
    for file in files {
        let path = file.unwrap().path();
        let mut loaded = Spec::load(&path).unwrap();
        loaded.name = path.file_stem().unwrap().to_str().unwrap().into();
        assert_eq!(Spec::built_in(&loaded.name.to_uppercase()).unwrap(), loaded);
    }
}

#[test]
fn the_built_in_targets_are_those_of_their_sources() {
    let targets = |name, speech| Spec::built_in(name).unwrap().targets(speech);
    for (limits, words) in [
        (targets("netflix", 15.0).dialogue, "-27 ±2 dB"),
        (targets("netflix", 14.9).integrated, "-24 ±2 dB"),
        (targets("netflix", 0.0).true_peak, "at most -2 dB"),
        (targets("apple-music", 0.0).integrated, "at most -18 dB"),
        (targets("umg", 0.0).integrated, "at most -18 dB"),
        (targets("ebu-r128", 50.0).integrated, "-23 ±1 dB"),
        (targets("atsc-a85", 50.0).dialogue, "-24 ±2 dB"),
        (targets("tasa", 0.0).leq_m_first_to_last, "at most 85 dB"),
        (targets("sawa", 0.0).leq_m, "at most 82 dB"),
    ] {
        assert_eq!(limits.unwrap().describe("dB"), words);
    }
    assert_eq!(targets("netflix", 15.0).integrated, None);
    assert_eq!(targets("netflix", 14.9).dialogue, None);
}

#[test]
fn a_delivery_changes_only_what_is_not_allowed() {
    use FrameRate::{Fps23_976, Fps24, Fps25};
    let studio = load(SPEC.as_bytes()).unwrap();
    let netflix = Spec::built_in("netflix").unwrap();
    let apple = Spec::built_in("apple-music").unwrap();
    for (spec, before, after) in [
        (&studio, (Format::Cinema, Fps24), (Format::Imf, Fps23_976)),
        (&studio, (Format::Adm, Fps25), (Format::Adm, Fps25)),
        (&netflix, (Format::Imf, Fps25), (Format::Imf, Fps25)),
        (&apple, (Format::Imf, Fps25), (Format::Adm, Fps24)),
    ] {
        let mut delivery = Delivery::default();
        (delivery.format, delivery.frame_rate) = before;
        spec.apply_to(&mut delivery);
        assert_eq!((delivery.format, delivery.frame_rate), after);
    }
}

/// What a specification first says of a mix that reads this on the meter, both gated and not.
fn first_verdict(name: &str, content: Content, speech_percent: f64, lufs: f64) -> Verdict {
    let mut levels = Levels::default();
    levels.integrated = Some(lufs);
    levels.dialogue_estimate = Some(lufs);
    levels.speech_percent = Some(speech_percent);
    let programme = programme(content);
    let facts = Facts::planned(&programme, Format::Adm).with_levels(levels);
    Spec::built_in(name).unwrap().check(&facts).remove(0)
}

#[test]
fn the_share_of_speech_chooses_the_rule() {
    for (content, speech, lufs, check, outcome) in [
        (Content::DIALOGUE, 15.0, -29.0, "dialogue", Outcome::Pass),
        (Content::DIALOGUE, 15.0, -24.0, "dialogue", Outcome::Fail),
        (Content::DIALOGUE, 14.9, -24.0, "integrated", Outcome::Pass),
        (Content::DIALOGUE, 14.9, -27.0, "integrated", Outcome::Fail),
        (
            Content::NOT_INDICATED,
            0.0,
            -24.0,
            "integrated",
            Outcome::Warning,
        ),
        (
            Content::NOT_INDICATED,
            0.0,
            -27.0,
            "integrated",
            Outcome::Fail,
        ),
    ] {
        let verdict = first_verdict("netflix", content, speech, lufs);
        assert_eq!(
            (verdict.check, verdict.outcome),
            (check, outcome),
            "{verdict}"
        );
    }
}

#[test]
fn a_near_miss_is_shown_as_one_and_its_remedy_is_enough() {
    let verdict = |lufs| first_verdict("apple-music", Content::NOT_INDICATED, 0.0, lufs);
    assert_eq!(verdict(-18.0).outcome, Outcome::Pass);
    assert_eq!(verdict(-17.98).measured, "-17.98 LUFS");
    assert_eq!(verdict(-17.98).remedy.unwrap(), "Lower the mix by 0.1 dB.");
    assert_eq!(verdict(-15.0).remedy.unwrap(), "Lower the mix by 3.0 dB.");
}
