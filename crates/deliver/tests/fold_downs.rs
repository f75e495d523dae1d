//! Fold-downs and stems in presets.

use soffit_deliver::{Delivery, Existing, Export, Plan, Programme, Roster};
use soffit_render::{Layout, Output};
use soffit_scene::{Description, ElementId, FrameRate, Group, SurroundDownmix, Timing};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};

const PRESET: &str = r#"format = "adm"
downmix = "loro"

[[also]]
format = "5.1"

[[also]]
format = "5.1"
group = "M/E"

[[also]]
format = "ltrt"
ceiling = -2
output = "matrix.wav"
"#;

#[test]
fn they_are_stored_under_also_and_come_back() {
    let delivery = Delivery::parse(PRESET).unwrap();
    assert_eq!((delivery.also.len(), delivery.fold_downs.len()), (1, 2));
    let fold = delivery.fold(Output::Speakers(Layout::L5_1));
    assert_eq!(fold.downmix(), SurroundDownmix::LoRo);
    let text = toml::to_string(&delivery).unwrap();
    assert_eq!(Delivery::parse(&text).unwrap(), delivery);
    let json = serde_json::to_string(&delivery).unwrap();
    assert_eq!(serde_json::from_str::<Delivery>(&json).unwrap(), delivery);
}

#[test]
fn a_sound_in_no_group_brings_the_usual_stems() {
    let mut programme = Programme::new(TIMING, Roster::default());
    assert_eq!(programme.stem_names(), Group::USUAL_NAMES);
    let mut score = Group::new("Score");
    score.members.insert(ElementId::Object(1));
    programme.intent.groups.push(score);
    programme.roster.objects.insert(1, Description::default());
    assert_eq!(programme.stem_names(), ["Score"]);
    programme.roster.objects.insert(2, Description::default());
    assert_eq!(
        programme.stem_names(),
        ["Score", "Dialogue", "Music", "Effects"]
    );
}

#[test]
fn faults_are_named() {
    let fault = |from, to| Delivery::parse(&PRESET.replace(from, to)).unwrap_err();
    assert!(fault("-2", "3").contains("-20 to 0 dBTP"));
    assert!(fault("group", "grope").contains("line 9"));
    assert!(fault("ltrt", "pmd").contains("pmd is a master"));
    let both = "playback.surround_downmix = \"plii\"\ndownmix";
    assert!(fault("downmix", both).contains("one setting"));
}

#[test]
fn targets_and_options_name_the_same_files_or_the_export_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut delivery = Delivery::parse(PRESET).unwrap();
    delivery.output = Some(folder.path().join("reel.wav"));
    let targets = delivery.targets().unwrap();
    assert_eq!(targets[2].path, folder.path().join("reel_5.1_M-E.wav"));
    assert_eq!(targets[3].path, folder.path().join("matrix.wav"));

    let programme = Programme::new(TIMING, Roster::default());
    let refusal = |targets| {
        let export = Export::claim(targets, Existing::Refuse).unwrap();
        let begun = export
            .with(delivery.options())
            .begin(&programme, &Plan::default());
        begun.unwrap_err().to_string()
    };
    assert!(refusal(&targets[..3]).contains("has no target"));
    assert!(refusal(&targets).contains("there is no group \"M/E\""));
}
