//! Headphone modes, downmixes and trims sound in the Master as they do in `soffit render`.

use soffit_host::Kind;
use soffit_host::signal::{mono, multi};

use crate::*;

const MIX: &str = "mix.wav";
const ADM: &str = "format = 'adm'\noutput = 'mix.wav'\n";
const SAMPLES: i64 = 12_000;

struct Source<'a> {
    kind: Kind,
    settings: &'a [(&'a str, &'a str)],
    mode: &'a str,
}

/// A bed and three objects, each with another headphone mode. One object moves, and one is wide.
fn add_sources(studio: &mut Studio) {
    let moving = [
        ("Motion", "Circle"),
        ("Motion length", "1 beat"),
        ("Z", "60"),
    ];
    let wide = [
        ("X", "20"),
        ("Y", "70"),
        ("Spread", "40"),
        ("LFE send", "-6"),
    ];
    let narrator = [("X", "80"), ("Y", "100")];
    let source = |kind, settings, mode| Source {
        kind,
        settings,
        mode,
    };
    let sources = [
        source(Kind::Bed, &[], "mid"),
        source(Kind::Panner, &moving, "far"),
        source(Kind::Panner, &wide, "near"),
        source(Kind::Panner, &narrator, "stereo"),
    ];
    for (
        seed,
        Source {
            kind,
            settings,
            mode,
        },
    ) in (0..).step_by(16).zip(sources)
    {
        let signal = match kind {
            Kind::Bed => multi(seed, 18),
            _ => mono(seed, 18),
        };
        let plugin = &mut studio.add(kind, mode, settings, signal).unwrap().plugin;
        let role = json!({ "headphones": mode });
        plugin.amend(|state| state["role"] = role).unwrap();
        if mode == "stereo" {
            let intent = json!({ "bypasses_trims": true });
            plugin.amend(|state| state["intent"] = intent).unwrap();
        }
    }
}

/// Exports the sources, while listening with these settings. Gives what was heard.
fn bounce(studio: &mut Studio, delivery: &str, settings: &[(&str, &str)]) -> Vec<Vec<f32>> {
    add_sources(studio);
    let mut master = studio.load(Kind::Master, Some(delivery)).unwrap();
    for (param, text) in settings {
        master.set(param, text).unwrap();
    }
    master.activate(studio.sample_rate, studio.block).unwrap();
    studio.master = Some(master);
    let heard = studio.play(0..SAMPLES).unwrap();
    let report = studio.finish(MIX).unwrap();
    assert_eq!(report["ok"], true, "{}", report["errors"]);
    heard
}

#[test]
fn headphone_modes_null_against_a_render_of_the_adm() {
    let mut studio = new_studio(441);
    let heard = bounce(&mut studio, ADM, &[("Layout", "Binaural")]);
    let rendered = render(&studio, MIX, &["--layout", "binaural"]);
    let null = difference_db(&rendered, &heard[..2]);
    assert!(null < -100.0, "they differ by {null:.1} dBFS");
    assert_eq!(energy(&heard[2..].concat()), 0.0);
}

#[test]
fn downmixes_and_trims_null_against_a_render_of_the_adm() {
    let trims = "[playback.trims.'5.1']\nsurround = -3\nheight = -6\near_balance = -0.5";
    for (downmix, layout, lt_rt, flag) in [
        ("plii", "5.1", "Off", "5.1"),
        ("loro", "Lo/Ro", "Off", "loro"),
        ("direct", "Lo/Ro", "On", "ltrt"),
    ] {
        let mut studio = new_studio(300);
        let delivery = format!("{ADM}downmix = '{downmix}'\n{trims}");
        let settings = [("Layout", layout), ("Lt/Rt", lt_rt)];
        let heard = bounce(&mut studio, &delivery, &settings);
        let flags = [
            ["--layout", flag],
            ["--downmix", downmix],
            ["--surround-trim", "-3"],
            ["--height-trim", "-6"],
            ["--ear-balance", "-0.5"],
        ];
        let rendered = render(&studio, MIX, flags.as_flattened());
        let null = difference_db(&rendered, &heard[..rendered.len()]);
        assert!(null < -100.0, "{flag} differs by {null:.1} dBFS");
        let untrimmed = render(&studio, MIX, &["--layout", flag]);
        assert!(difference_db(&rendered, &untrimmed) > -60.0, "{flag}");
    }
}

/// The bundles abort if they allocate while they process.
#[test]
fn modes_downmixes_and_outputs_can_change_while_the_host_plays() {
    let mut studio = new_studio(128);
    add_sources(&mut studio);
    studio.add_master(None).unwrap();
    let mut position = 0;
    for (layout, downmix, mode) in [
        ("5.1", "plii", "far"),
        ("Lo/Ro", "loro", "near"),
        ("Binaural", "direct", "mid"),
        ("Binaural", "direct", "stereo"),
    ] {
        let master = studio.master().unwrap();
        master.set("Layout", layout).unwrap();
        let playback = json!({
            "surround_downmix": downmix,
            "trims": { "5.1": { "height": -position / 4000 } },
        });
        master
            .amend(|state| state["delivery"]["playback"] = playback)
            .unwrap();
        for track in &mut studio.tracks {
            let role = json!({ "headphones": mode });
            track.plugin.amend(|state| state["role"] = role).unwrap();
        }
        let heard = studio.play(position..position + 4000).unwrap();
        assert!(energy(&heard[0][3000..]) > 0.0, "{layout}");
        position += 4000;
    }
}
