//! A bed for each group, and stems, from the plugins into the files.

use soffit_host::Kind;

use crate::groups::{ADM, MIX, MUSIC, add, bounce, groups};
use crate::*;

const GROUPS: [&str; 4] = ["Dialogue", "Music", "Effects", "Choir"];
/// The step of a 24-bit sample.
const STEP: f32 = 1.0 / (1 << 23) as f32;

fn in_group(name: &str) -> Value {
    json!({ "intent": { "group": name } })
}

/// Every group reaches a bed, each in another way.
fn film() -> Studio {
    let mut studio = new_studio(500);
    let speech = json!({ "role": { "class": "dialogue" } });
    let low = ("Gain", "-12");
    let on_the_left = [("Send as", "Bed"), ("X", "0"), ("Y", "0"), low];
    add(&mut studio, Kind::Panner, "Voice", &on_the_left, speech);
    add(
        &mut studio,
        Kind::Bed,
        "Score",
        &[low],
        json!({ "content": MUSIC, "intent": { "group": "Music" } }),
    );
    add(&mut studio, Kind::Bed, "Street", &[low], json!({}));
    add(
        &mut studio,
        Kind::Panner,
        "Car",
        &[("Y", "70"), low],
        json!({}),
    );
    let with_lfe = [("Z", "60"), ("LFE send", "-6"), low];
    add(
        &mut studio,
        Kind::Panner,
        "Organ",
        &with_lfe,
        in_group("Choir"),
    );
    studio
}

fn is_silent(samples: &[f32]) -> bool {
    samples.iter().all(|&sample| sample == 0.0)
}

#[test]
fn an_adm_has_a_bed_for_each_group_with_only_its_sound() {
    let mut studio = new_studio(500);
    add(
        &mut studio,
        Kind::Panner,
        "Voice",
        &[],
        in_group("Dialogue"),
    );
    add(&mut studio, Kind::Bed, "Score", &[], in_group("Music"));
    add(&mut studio, Kind::Bed, "Street", &[], json!({}));
    let delivery = format!("{ADM}\n{SIX_FRAMES}\nbed_per_group = true");
    assert_clean(&bounce(&mut studio, &delivery, MIX));

    assert_eq!(
        groups(&studio),
        [
            "Dialogue: Dialogue, Voice",
            "Effects: Effects",
            "Music: Music"
        ]
    );
    let tracks = read_wav(&studio.path(MIX)).unwrap().1;
    assert_eq!(tracks.len(), 10 + 10 + 6 + 1);
    for channel in 0..10 {
        let of_bed = |seed: u64| {
            let signal = soffit_host::signal::multi(seed, 18);
            Vec::from_iter((0..12_000).map(|position| signal(channel, position)))
        };
        assert!(tracks[channel] == of_bed(16), "{channel}");
        assert!(tracks[16 + channel] == of_bed(32), "{channel}");
    }
    assert!(tracks[10..16].iter().all(|track| is_silent(track)));
}

#[test]
fn without_the_switch_the_groups_share_one_bed() {
    let mut studio = film();
    let report = bounce(&mut studio, &format!("{ADM}\n{SIX_FRAMES}"), MIX);
    assert_eq!(read_wav(&studio.path(MIX)).unwrap().1.len(), 10 + 2);
    assert_warning(&report, &["Turn on A bed for each group"]);
}

#[test]
fn the_warning_comes_with_the_first_object_that_leaves_no_room_for_the_beds() {
    // Eleven beds leave 18 of the 128 tracks.
    for (objects, tracks) in [(18, 128), (19, 10 + 19)] {
        let mut studio = new_studio(500);
        for index in 0..11 {
            let name = format!("Group {index}");
            add(
                &mut studio,
                Kind::Bed,
                &name,
                &[("Gain", "-24")],
                in_group(&name),
            );
        }
        for _ in 0..objects {
            add(&mut studio, Kind::Panner, "", &[], in_group("Group 0"));
        }
        let delivery = format!("{ADM}\n{SIX_FRAMES}\nbed_per_group = true");
        let report = bounce(&mut studio, &delivery, MIX);
        assert_eq!(read_wav(&studio.path(MIX)).unwrap().1.len(), tracks);
        if tracks == 128 {
            assert_clean(&report);
        } else {
            assert_warning(&report, &["need 129 tracks, and adm has 128"]);
        }
    }
}

#[test]
fn the_stems_sum_to_the_full_render_whatever_the_master() {
    for (format, name) in [("adm", MIX), ("cinema", "mix.mxf"), ("pmd", MIX)] {
        let mut studio = film();
        let mut delivery = format!("format = '{format}'\noutput = '{name}'\n{SIX_FRAMES}\n");
        delivery += "[[also]]\nformat = '5.1'\n";
        for group in GROUPS {
            delivery += &format!("[[also]]\nformat = '5.1'\ngroup = '{group}'\n");
        }
        let report = bounce(&mut studio, &delivery, name);
        assert_eq!(report["ok"], true, "{report}");

        let full = read_wav(&studio.path("mix_5.1.wav")).unwrap().1;
        let stem_of = |group| {
            read_wav(&studio.path(&format!("mix_5.1_{group}.wav")))
                .unwrap()
                .1
        };
        let stems = GROUPS.map(stem_of);
        for (channel, samples) in full.iter().enumerate() {
            for (index, sample) in samples.iter().enumerate() {
                let sum: f32 = stems.iter().map(|stem| stem[channel][index]).sum();
                // Each file is rounded on its own, and so is each channel of its bed.
                assert!(
                    (sum - sample).abs() <= 8.0 * STEP,
                    "{format} {channel} {index}"
                );
            }
        }
        let [dialogue, music, effects, choir] = &stems;
        let sounding = |stem: &[Vec<f32>]| stem.iter().filter(|feed| !is_silent(feed)).count();
        assert_eq!(
            [dialogue, music, effects].map(|stem| sounding(stem)),
            [1, 6, 6],
            "{format}"
        );
        let lfe = 3;
        assert!(!is_silent(&choir[lfe]), "{format}");
    }
}

#[test]
fn an_lfe_send_that_comes_up_later_is_in_the_stem_of_its_group() {
    for format in ["adm", "pmd"] {
        let mut studio = new_studio(500);
        add(
            &mut studio,
            Kind::Bed,
            "Score",
            &[("Layout", "2.0")],
            in_group("Music"),
        );
        add(&mut studio, Kind::Panner, "Blast", &[], json!({}));
        let delivery = format!(
            "format = '{format}'\noutput = '{MIX}'\n{SIX_FRAMES}\n\
             [[also]]\nformat = '5.1'\ngroup = 'Music'\n[[also]]\nformat = '5.1'\ngroup = 'Effects'"
        );
        studio.add_master(Some(&delivery)).unwrap();
        studio.play(0..6000).unwrap();
        studio.tracks[1].plugin.set("LFE send", "0").unwrap();
        studio.play(6000..12_000).unwrap();
        let report = studio.finish(MIX).unwrap();
        assert_eq!(report["ok"], true, "{report}");
        let lfe_of = |name| read_wav(&studio.path(name)).unwrap().1.remove(3);
        assert!(is_silent(&lfe_of("mix_5.1_Music.wav")), "{format}");
        assert!(!is_silent(&lfe_of("mix_5.1_Effects.wav")), "{format}");
    }
}
