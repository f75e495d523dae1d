//! The Master's loudness meter and its OSC, against programs that we did not write.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use soffit_engine::{bed, master_params};
use soffit_host::signal::mono;
use soffit_host::{Kind, Rack, Studio, read_frames, read_wav, write_wav};

use super::{Suite, output, program};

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
fn loudness(suite: &Suite, layout: &str, channels: usize, rate: u32) -> Result<String> {
    let (wav, mut sounds) = (suite.scratch("loudness.wav"), Vec::new());
    for name in MUSIC {
        let file = Path::new("/usr/share/sonic-pi/samples")
            .join(name)
            .with_extension("flac");
        program(
            "sox",
            &[
                &file,
                &"-b",
                &"24",
                &wav,
                &"gain",
                &"-6",
                &"rate",
                &rate.to_string(),
            ],
        )?;
        sounds.extend(read_wav(&wav)?.1);
    }
    let signal = move |channel: usize, at: i64| {
        let sound = &sounds[channel % sounds.len()];
        sound[at as usize % sound.len()]
            * [1.0, 0.05, 0.0, 0.5][at as usize / rate as usize / 4 % 4]
    };
    let mut rack = Rack::new(rate, &[(master_params::LAYOUT, layout)]);
    rack.add(
        Kind::Bed,
        "Music",
        &[(bed::LAYOUT, layout)],
        Arc::new(signal),
    );
    write_wav(&wav, rate, &rack.play(20 * rate as usize)[..channels])?;
    let own = rack.master.view().loudness;
    let (integrated, peak) = own
        .integrated
        .zip(own.true_peak)
        .context("nothing was measured")?;
    let theirs: Vec<f32> = serde_json::from_str(&output(
        suite.python("loudness.py")?.arg(&wav).arg("--peak"),
    )?)?;
    ensure!(
        (integrated - theirs[0]).abs() < 0.1,
        "{integrated} LUFS, and pyloudnorm says {}",
        theirs[0]
    );
    ensure!(
        (peak - theirs[1]).abs() < 0.2,
        "{peak} dBTP, and SciPy's resampling says {}",
        theirs[1]
    );
    Ok(format!(
        "{integrated:.2} LUFS and {peak:.2} dBTP, against {:.2} and {:.2}",
        theirs[0], theirs[1]
    ))
}

fn osc(suite: &Suite) -> Result<String> {
    let mut studio = Studio::new(&suite.product, 500)?;
    let ports = studio
        .add_master(Some("format = \"iab\"\noutput = \"reel.iab\""))?
        .speak_osc()?;
    studio.add(
        Kind::Panner,
        "First",
        &[("X", "25"), ("Y", "100"), ("Z", "50")],
        mono(1, 20),
    )?;
    studio.add(Kind::Panner, "Second", &[], mono(2, 20))?;
    studio.play(0..2000)?;
    let said: serde_json::Value = serde_json::from_str(&output(
        suite
            .python("osc_client.py")?
            .args(ports.map(|port| port.to_string())),
    )?)?;
    ensure!(
        said["sent"] == serde_json::json!([-0.5, -1.0, 0.5]),
        "{said}"
    );
    ensure!(
        said["azimuth"][0]
            .as_f64()
            .is_some_and(|azimuth| (azimuth - 30.0).abs() < 1e-3),
        "{said}"
    );
    studio.play(2000..4000)?;
    ensure!(
        studio.finish("reel.iab")?["ok"] == true,
        "the export failed"
    );
    let frames = read_frames(&studio.path("reel.iab"))?;
    let found: Vec<f32> = frames
        .iter()
        .flat_map(|frame| &frame.objects)
        .flat_map(|object| object.pans[0].position)
        .collect();
    let expected = [
        [0.25, 1.0, 0.5],
        [0.5, 0.0, 0.0],
        [0.25, 0.067, 0.25],
        [1.0, 0.75, 0.25],
    ];
    ensure!(
        found.len() == 12
            && found
                .iter()
                .zip(expected.as_flattened())
                .all(|(a, b)| (a - b).abs() < 1e-3),
        "{found:?}"
    );
    Ok(String::new())
}
