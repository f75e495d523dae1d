//! Presentations: what the monitor plays, and what each format gets.

use serde_json::json;
use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, read_frames};

use crate::*;

const RULES: &str = r#"presentations = [{ name = "English", language = "en" }, { name = "Spanish", language = "es" }, { name = "M&E", speech = [] }]"#;
const LEN: i64 = 24_000;

/// A bed, dialogue in two languages and a moving effect, with `spanish` for the second voice.
fn project(delivery: &str, spanish: &[(&str, &str)]) -> Studio {
    let mut studio = studio(441);
    studio.add(Kind::Bed, "Stadium", &[], multi(0, 19)).unwrap();
    for (seed, name, language, settings) in [
        (10, "Commentary", "en", &[("X", "40")][..]),
        (11, "Comentario", "es-MX", spanish),
    ] {
        let role = json!({ "class": "dialogue", "language": language, "headphones": "near" });
        studio
            .add(Kind::Panner, name, settings, mono(seed, 19))
            .unwrap()
            .plugin
            .amend(|state| state["role"] = role)
            .unwrap();
    }
    let moving = [
        ("Motion", "Circle"),
        ("Motion length", "1 beat"),
        ("Z", "40"),
        ("Spread", "20"),
        ("Gain", "-3"),
    ];
    studio
        .add(Kind::Panner, "Helicopter", &moving, mono(12, 19))
        .unwrap();
    studio
        .add_master(Some(&format!("{RULES}\nend = \"00:00:00:12\"\n{delivery}")))
        .unwrap()
        .set("Layout", "7.1.4")
        .unwrap();
    studio
}

/// How far a render of one presentation is from what was heard, in dBFS.
fn null(studio: &Studio, file: &str, presentation: &str, heard: &[Vec<f32>]) -> f32 {
    let wav = studio.path("rendered.wav");
    studio
        .product
        .expect(&[
            &"render",
            &studio.path(file),
            &wav,
            &"--layout",
            &"7.1.4",
            &"--presentation",
            &presentation,
            &"--float",
            &"--force",
        ])
        .unwrap();
    difference_db(&read_wav(&wav).unwrap().1, &heard[..12])
}

#[test]
fn pmd_renders_each_presentation_as_the_monitor_plays_it() {
    for (chosen, other) in [
        ("English", "Spanish"),
        ("Spanish", "M&E"),
        ("M&E", "English"),
    ] {
        let mut studio = project(
            &format!("format = \"pmd\"\noutput = \"mix.wav\"\npresentation = \"{chosen}\""),
            &[("X", "60")],
        );
        let heard = studio.play(0..LEN).unwrap();
        let report = studio.finish("mix.wav").unwrap();
        assert_clean(&report);
        let (own, other) = (
            null(&studio, "mix.wav", chosen, &heard),
            null(&studio, "mix.wav", other, &heard),
        );
        println!("{chosen} nulls to {own:.1} dBFS");
        assert!(own < -130.0 && other > -40.0, "{chosen}: {own} {other}");
        assert!(
            extract(&studio, "mix.wav")[..12]
                == (0..12)
                    .map(|seed| expected(seed, 19, 0..LEN))
                    .collect::<Vec<_>>()
        );
        let loudness = |index: usize| {
            report["presentations"][index]["loudness"]["integrated"]
                .as_f64()
                .unwrap()
        };
        assert!(loudness(0) > loudness(2) + 0.1);
        let xml = std::fs::read_to_string(studio.path("mix.wav.pmd.xml")).unwrap();
        let stated = format!("<LoudnessRelativeGated>{:.1}<", loudness(2));
        for words in [
            "<Name language=\"es\">Spanish<",
            "M&amp;E",
            "<Class>Dialog<",
            "<DynamicUpdates>True<",
            "<RenderMode>21<",
            &stated,
        ] {
            assert!(xml.contains(words), "no {words} in {xml}");
        }
    }
}

#[test]
fn what_has_no_track_goes_into_the_bed_in_the_file_and_in_the_monitor() {
    let mut studio = project(
        "format = \"pmd\"\noutput = \"mix.wav\"\npresentation = \"Spanish\"\npmd.tracks = 14",
        &[],
    );
    let heard = studio.play(0..LEN).unwrap();
    let report = studio.finish("mix.wav").unwrap();
    assert_says(&report, "changes", &["folded", "Helicopter"]);
    assert_eq!(report["objects"].as_array().unwrap().len(), 2);
    assert!(null(&studio, "mix.wav", "Spanish", &heard) < -80.0);
}

#[test]
fn formats_of_one_mix_get_the_chosen_presentation_even_of_sources_in_the_bed() {
    let also = r#"also = [{ format = "imf", output = "imf.mxf" }, { format = "iab", output = "full.iab" }, { format = "iamf", output = "all.iamf" }]"#;
    for (chosen, objects) in [("Spanish", 1), ("English", 2), ("M&E", 1)] {
        let mut studio = project(
            &preset(
                "cinema",
                &format!(
                    "presentation = \"{chosen}\"\n{also}\niamf = {{ codec = \"flac\", dialogue = \"5.1\" }}"
                ),
            ),
            &[("Send as", "Bed"), ("LFE send", "-6")],
        );
        let heard = studio.play(0..LEN).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, "7.1.4", &heard);
        assert_eq!(
            read_frames(&studio.path(REEL)).unwrap()[0].objects.len(),
            objects
        );
        assert_eq!(
            studio.report("imf.mxf").unwrap()["content"] == "ME",
            chosen == "M&E"
        );
        assert_clean(&studio.report("full.iab").unwrap());
        let all = studio.report("all.iamf").unwrap();
        assert_eq!(
            (
                &all["facts"][0][1],
                all["presentations"][1]["language"].as_str()
            ),
            (&json!("Base"), Some("spa"))
        );
        let null = null(&studio, "all.iamf", chosen, &heard);
        assert!(null < -110.0, "{chosen}: {null}");
    }
}

#[test]
fn an_lfe_send_stays_with_its_presentation_or_fails_the_export() {
    let mut studio = project("format = \"pmd\"\noutput = \"mix.wav\"", &[]);
    studio.tracks[2].automate(12_000, "LFE send", 1.0);
    studio.play(0..LEN).unwrap();
    assert_says(
        &studio.finish("mix.wav").unwrap(),
        "errors",
        &["Comentario", "00:00:00:06", "LFE"],
    );
    drop(studio);
    for chosen in ["English", "Spanish"] {
        let mut studio = project(
            &format!("format = \"pmd\"\noutput = \"mix.wav\"\npresentation = \"{chosen}\""),
            &[("LFE send", "0")],
        );
        let heard = studio.play(0..LEN).unwrap();
        assert_clean(&studio.finish("mix.wav").unwrap());
        assert!(null(&studio, "mix.wav", chosen, &heard) < -130.0);
    }
}

#[test]
fn a_presentation_that_names_a_missing_source_fails_the_export() {
    let mut studio = armed(
        1,
        "presentations = [{ name = \"Clean\", without = [\"Renamed\"] }]",
    );
    studio.play(0..4000).unwrap();
    assert_says(
        &studio.finish(REEL).unwrap(),
        "errors",
        &["Clean", "Renamed"],
    );
}

#[test]
fn roles_and_presentations_are_saved_with_the_project() {
    let studio = studio(512);
    let delivery: Value = toml::from_str(include_str!(
        "../../../crates/deliver/tests/fixtures/delivery-v1-presentations.toml"
    ))
    .unwrap();
    for (kind, key, value) in [
        (
            Kind::Bed,
            "role",
            json!({ "class": "voice-over", "language": "de", "headphones": "stereo" }),
        ),
        (Kind::Master, "delivery", delivery),
    ] {
        let (mut first, mut second) = (
            studio.load(kind, None).unwrap(),
            studio.load(kind, None).unwrap(),
        );
        first.amend(|state| state[key] = value.clone()).unwrap();
        second.load(&first.save().unwrap()).unwrap();
        second.amend(|state| assert_eq!(state[key], value)).unwrap();
    }
}
