//! Presets as the factory and users write them.

use proptest::prelude::*;
use soffit_deliver::Delivery;
use soffit_engine::panner::{self, GAIN, MOTION, Path, X, Y};
use soffit_engine::preset::{Library, Preset, Shelf, delivery_from, delivery_text};

fn value(preset: &Preset, id: &str) -> Option<f32> {
    preset
        .values
        .iter()
        .find(|(param, _)| param.id == id)
        .map(|(_, value)| *value)
}

#[test]
fn every_file_in_the_factory_is_built_in_and_can_be_used() {
    let factory =
        Library::at(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../presets"));
    let current = Delivery {
        output: Some(std::env::temp_dir().join("reel.mxf")),
        ..Delivery::default()
    };
    for shelf in [Shelf::Panner, Shelf::Monitor, Shelf::Delivery] {
        assert_eq!(factory.list(shelf).len(), shelf.factory().len());
        for (name, text) in shelf.factory() {
            if shelf == Shelf::Delivery {
                let delivery = delivery_from(text, &current).expect(name);
                assert!(
                    delivery.targets().is_ok() && delivery.plan().is_ok(),
                    "{name}"
                );
                assert_eq!(
                    delivery_from(&delivery_text(&delivery), &current).unwrap(),
                    delivery
                );
            } else {
                Preset::parse(shelf, text).expect(name);
            }
        }
    }
}

#[test]
fn version_1_presets_open_whole() {
    let preset = Preset::parse(Shelf::Panner, include_str!("fixtures/panner-v1.toml")).unwrap();
    assert_eq!(
        [X, Y, MOTION, GAIN].map(|param| value(&preset, param.id)),
        [Some(0.125), Some(0.0), Some(4.0), None]
    );
    assert_eq!(preset.path.unwrap().points()[8], [0.5, 0.5]);
    let preset = Preset::parse(Shelf::Monitor, include_str!("fixtures/monitor-v1.toml")).unwrap();
    assert_eq!(value(&preset, "layout"), Some(9.0));
    assert_eq!(value(&preset, "target"), Some(-16.0));
    assert_eq!(preset.sofa, Some("Köpfe/mine.sofa".into()));
}

#[test]
fn a_bad_preset_names_its_line() {
    for (line, cause) in [
        ("y = 0.5", "\"0 %\" to \"100 %\""),
        ("y = \"120 %\"", "cannot be"),
        ("y = \"5 dB\"", "cannot be"),
        ("motion = \"Spiral\"", "\"Circle\""),
        ("wobble = true", "no setting wobble"),
        ("path = [[0, 0], [2, 0]]", "from 0 to 1"),
        ("y = ", ""),
    ] {
        let why = Preset::parse(Shelf::Panner, &format!("x = \"10 %\"\n\n{line}\n")).unwrap_err();
        assert!(why.starts_with("line 3: ") && why.contains(cause), "{why}");
    }
    assert!(
        Preset::parse(Shelf::Panner, "version = 2")
            .unwrap_err()
            .contains("newer Soffit")
    );
    assert!(Preset::parse(Shelf::Panner, "").is_err());
}

#[test]
fn a_name_stays_a_name() {
    let folder = tempfile::tempdir().unwrap();
    let library = Library::at(folder.path().into());
    for name in ["../up", "a/b", "", "C:x"] {
        assert!(library.save(Shelf::Panner, name, "").is_err(), "{name}");
    }
    library
        .save(Shelf::Panner, "Größe 5.1 & more", "x")
        .unwrap();
    assert_eq!(library.list(Shelf::Panner)[0].0, "Größe 5.1 & more");
}

/// A Panner preset with each parameter at a share of its range, and a path through the same numbers.
fn preset_at(shares: &[f32]) -> Preset {
    let mut values = Vec::new();
    for (param, share) in panner::ALL.iter().zip(shares) {
        let (low, high) = param.range();
        values.push(param.limit(low + share * (high - low)));
    }
    let (points, _) = shares.as_chunks();
    Preset {
        path: Path::through(points),
        ..Preset::of(Shelf::Panner, &values[..])
    }
}

fn repeatable_cases() -> ProptestConfig {
    ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(4),
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(repeatable_cases())]
    #[test]
    fn any_settings_come_back(shares in prop::collection::vec(0f32..=1.0, panner::ALL.len())) {
        let saved = preset_at(&shares);
        let loaded = Preset::parse(Shelf::Panner, &saved.text()).unwrap();
        prop_assert_eq!(loaded.path, saved.path);
        for (param, saved_value) in saved.values {
            let (low, high) = param.range();
            let loaded_value = value(&loaded, param.id).unwrap();
            prop_assert!((loaded_value - saved_value).abs() < 2e-6 * (high - low));
        }
    }
}

#[test]
fn a_delivery_preset_has_the_settings_for_players_but_not_the_first_frame_of_action() {
    let project = "format = 'adm'\nframe_for_frame = true\nfirst_frame_of_action = '00:00:08:00'\n\
        [playback]\nphase_shift = true";
    let project = Delivery::parse(project).unwrap();
    let saved = Delivery::parse(&delivery_text(&project)).unwrap();
    assert_eq!(saved.playback, project.playback);
    assert_eq!(saved.first_frame_of_action, None);
    assert!(saved.frame_for_frame);

    let loaded = delivery_from("format = 'adm'", &project).unwrap();
    assert_eq!(loaded.playback, project.playback);
    assert_eq!(loaded.first_frame_of_action, project.first_frame_of_action);
}
