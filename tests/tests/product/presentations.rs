//! Presentations: what the monitor plays, and what each format gets.

use soffit_host::Kind;
use soffit_host::signal::{mono, multi};

use crate::*;

const RULES: &str = r#"presentations = [{ name = "English", language = "en" }, { name = "Spanish", language = "es" }, { name = "M&E", speech = [] }]"#;
const LEN: i64 = 24_000;

/// A bed, dialogue in two languages and a moving effect, with `spanish` for the second voice.
fn project(delivery: &str, spanish: &[(&str, &str)]) -> Studio {
    let mut studio = new_studio(441);
    studio.add(Kind::Bed, "Stadium", &[], multi(0, 19)).unwrap();
    for (seed, name, language, settings) in [
        (10, "Commentary", "en", &[("X", "40")][..]),
        (11, "Comentario", "es-MX", spanish),
    ] {
        let role = json!({ "class": "dialogue", "language": language, "headphones": "near" });
        let track = studio
            .add(Kind::Panner, name, settings, mono(seed, 19))
            .unwrap();
        track.plugin.amend(|state| state["role"] = role).unwrap();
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
    let delivery = format!("{RULES}\nend = \"00:00:00:12\"\n{delivery}");
    let master = studio.add_master(Some(&delivery)).unwrap();
    master.set("Layout", "7.1.4").unwrap();
    studio
}

/// How far a render of one presentation is from what was heard, in dBFS.
fn null_db(studio: &Studio, file: &str, presentation: &str, heard: &[Vec<f32>]) -> f32 {
    let options = ["--layout", "7.1.4", "--presentation", presentation];
    difference_db(&render(studio, file, &options), &heard[..12])
}

#[test]
fn pmd_renders_each_presentation_as_the_monitor_plays_it() {
    for (chosen, not_chosen) in [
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
        let null = null_db(&studio, "mix.wav", chosen, &heard);
        println!("{chosen} nulls to {null:.1} dBFS");
        assert!(null < -130.0, "{chosen}: {null}");
        let difference = null_db(&studio, "mix.wav", not_chosen, &heard);
        assert!(
            difference > -40.0,
            "{chosen} against {not_chosen}: {difference}"
        );
        assert!(extract(&studio, "mix.wav")[..12] == noise_tracks(0..12, 19, 0..LEN));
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
    assert_change(&report, &["folded", "Helicopter"]);
    assert_eq!(report["objects"].as_array().unwrap().len(), 2);
    assert!(null_db(&studio, "mix.wav", "Spanish", &heard) < -80.0);
}

#[test]
fn formats_of_one_mix_get_the_chosen_presentation_even_of_sources_in_the_bed() {
    let also = r#"also = [{ format = "imf", output = "imf.mxf" }, { format = "iab", output = "full.iab" }, { format = "iamf", output = "all.iamf" }]"#;
    for (chosen, objects) in [("Spanish", 1), ("English", 2), ("M&E", 1)] {
        let iamf = r#"iamf = { codec = "flac", dialogue = "5.1" }"#;
        let delivery = preset(
            "cinema",
            &format!("presentation = \"{chosen}\"\n{also}\n{iamf}"),
        );
        let mut studio = project(&delivery, &[("Send as", "Bed"), ("LFE send", "-6")]);
        let heard = studio.play(0..LEN).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, "7.1.4", &heard);
        assert_eq!(frames_of(&studio, REEL)[0].objects.len(), objects);
        assert_eq!(
            studio.report("imf.mxf").unwrap()["content"] == "ME",
            chosen == "M&E"
        );
        assert_clean(&studio.report("full.iab").unwrap());
        let iamf_report = studio.report("all.iamf").unwrap();
        // The value of the first fact is the profile.
        assert_eq!(iamf_report["facts"][0][1], "Base");
        assert_eq!(iamf_report["presentations"][1]["language"], "spa");
        let null = null_db(&studio, "all.iamf", chosen, &heard);
        assert!(null < -110.0, "{chosen}: {null}");
    }
}

#[test]
fn an_lfe_send_stays_with_its_presentation_or_fails_the_export() {
    let mut studio = project("format = \"pmd\"\noutput = \"mix.wav\"", &[]);
    studio.tracks[2].automate(12_000, "LFE send", 1.0);
    studio.play(0..LEN).unwrap();
    assert_error(
        &studio.finish("mix.wav").unwrap(),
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
        assert!(null_db(&studio, "mix.wav", chosen, &heard) < -130.0);
    }
}

#[test]
fn a_presentation_that_names_a_missing_source_fails_the_export() {
    let mut studio = armed(
        1,
        "presentations = [{ name = \"Clean\", without = [\"Renamed\"] }]",
    );
    studio.play(0..4000).unwrap();
    assert_error(&studio.finish(REEL).unwrap(), &["Clean", "Renamed"]);
}

#[test]
fn roles_and_presentations_are_saved_with_the_project() {
    let studio = new_studio(512);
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
        let mut first = studio.load(kind, None).unwrap();
        let mut second = studio.load(kind, None).unwrap();
        first.amend(|state| state[key] = value.clone()).unwrap();
        second.load(&first.save().unwrap()).unwrap();
        second.amend(|state| assert_eq!(state[key], value)).unwrap();
    }
}
