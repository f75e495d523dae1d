//! The Master's loudness meter and its OSC, against programs that we did not write.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use soffit_engine::{bed, master_params};
use soffit_host::signal::{Signal, mono};
use soffit_host::{Kind, Rack, Studio, read_channels, read_frames, write_wav};

use super::Suite;
use crate::programs::{program, recording};

const MUSIC: [&str; 3] = ["loop_amen_full", "guit_em9", "ambi_choir"];

pub fn run(suite: &mut Suite) -> Result<()> {
    for (layout, channels, rate) in [("2.0", 2, 48_000), ("5.1", 6, 48_000), ("5.1", 6, 44_100)] {
        suite.check(
            &format!("live loudness of {layout} at {rate} Hz"),
            |suite| loudness(suite, layout, channels, rate),
        );
    }
    suite.check("python-osc moves objects", osc);
    Ok(())
}

/// Recorded music in every channel, with a quiet part and a pause for the gates.
fn gated_music(suite: &Suite, rate: u32) -> Result<Signal> {
    const PART_GAINS: [f32; 4] = [1.0, 0.05, 0.0, 0.5];
    const PART_SECONDS: usize = 4;
    let wav = suite.scratch("resampled.wav");
    let hertz = rate.to_string();
    let mut sounds = Vec::new();
    for name in MUSIC {
        let file = recording(name);
        program(
            "sox",
            &[&file, &"-b", &"24", &wav, &"gain", &"-6", &"rate", &hertz],
        )?;
        sounds.extend(read_channels(&wav)?);
    }
    Ok(Arc::new(move |channel, position| {
        let position = position as usize;
        let sound = &sounds[channel % sounds.len()];
        let part = position / rate as usize / PART_SECONDS;
        sound[position % sound.len()] * PART_GAINS[part % PART_GAINS.len()]
    }))
}

fn loudness(suite: &Suite, layout: &str, channels: usize, rate: u32) -> Result<String> {
    let music = gated_music(suite, rate)?;
    let mut rack = Rack::new(rate, &[(master_params::LAYOUT, layout)]);
    rack.add(Kind::Bed, "Music", &[(bed::LAYOUT, layout)], music);
    let heard = rack.play(20 * rate as usize);
    let meter = rack.master.view().loudness;
    let integrated = meter.integrated.context("nothing was measured")?;
    let peak = meter.true_peak.context("nothing was measured")?;

    let wav = suite.scratch("loudness.wav");
    write_wav(&wav, rate, &heard[..channels])?;
    let printed = suite.script("loudness.py", &[&wav, &"--peak"])?;
    let [their_integrated, their_peak]: [f32; 2] = serde_json::from_str(&printed)?;
    ensure!(
        (integrated - their_integrated).abs() < 0.1,
        "{integrated} LUFS, and pyloudnorm says {their_integrated}"
    );
    ensure!(
        (peak - their_peak).abs() < 0.2,
        "{peak} dBTP, and SciPy's resampling says {their_peak}"
    );
    Ok(format!(
        "{integrated:.2} LUFS and {peak:.2} dBTP, against {their_integrated:.2} and {their_peak:.2}"
    ))
}

/// The script moves two objects between the first frame of an export and the second.
fn osc(suite: &Suite) -> Result<String> {
    let mut studio = Studio::new(&suite.product, 500)?;
    let master = studio.add_master(Some("format = \"iab\"\noutput = \"reel.iab\""))?;
    let ports = master.speak_osc()?;
    let settings = [("X", "25"), ("Y", "100"), ("Z", "50")];
    studio.add(Kind::Panner, "First", &settings, mono(1, 20))?;
    studio.add(Kind::Panner, "Second", &[], mono(2, 20))?;
    studio.play(0..2000)?;

    let [listen_port, send_port] = ports.map(|port| port.to_string());
    let printed = suite.script("osc_client.py", &[&listen_port, &send_port])?;
    let said: Value = serde_json::from_str(&printed)?;
    ensure!(said["sent"] == json!([-0.5, -1.0, 0.5]), "{said}");
    let azimuth = said["azimuth"][0].as_f64();
    ensure!(
        azimuth.is_some_and(|azimuth| (azimuth - 30.0).abs() < 1e-3),
        "{said}"
    );

    studio.play(2000..4000)?;
    let report = studio.finish("reel.iab")?;
    ensure!(report["ok"] == true, "the export failed");
    let frames = read_frames(&studio.path("reel.iab"))?;
    let found: Vec<f32> = frames
        .iter()
        .flat_map(|frame| &frame.objects)
        .flat_map(|object| object.pans[0].position)
        .collect();
    let before = [[0.25, 1.0, 0.5], [0.5, 0.0, 0.0]];
    let after = [[0.25, 0.067, 0.25], [1.0, 0.75, 0.25]];
    let expected = [before, after].concat().concat();
    ensure!(found.len() == expected.len(), "{found:?}");
    for (coordinate, wanted) in found.iter().zip(expected) {
        ensure!((coordinate - wanted).abs() < 1e-3, "{found:?}");
    }
    Ok(String::new())
}
