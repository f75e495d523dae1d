//! The VST3 bundles in hosts that we did not write.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use soffit_host::signal::{difference_db, noise};
use soffit_host::{read_frames, read_wav, write_wav};
use soffit_scene::Frame;

use super::{Suite, json, output};

const LEN: usize = 4 * 48_000;
const PRESET: &str =
    "format = \"cinema\"\noutput = \"reel.iab\"\nstart = \"00:00:00:00\"\nend = \"00:00:04:00\"\n";

pub fn run(suite: &mut Suite) -> Result<()> {
    suite.check("dawdreamer exports a master", dawdreamer);
    suite.check("Ardour exports a master", ardour);
    suite.check(
        "an Ardour session of 0.2.0 sounds the same",
        released_session,
    );
    suite.check("Ardour's mutes and solos count", mutes);
    suite.check("the actions in Ardour", ardour_actions);
    suite.check("the actions for Reaper, on a mock of its API", |suite| {
        last_line(&mut suite.python("reaper_actions.py")?)
    });
    Ok(())
}

/// What a script says of its measurements.
fn last_line(script: &mut Command) -> Result<String> {
    Ok(output(script)?
        .lines()
        .last()
        .context("the script printed nothing")?
        .to_owned())
}

/// Runs a script that takes the bundles, the command and a folder.
fn run_in_folder(suite: &Suite, script: &str, folder: &Path) -> Result<String> {
    let mut script = suite.python(script)?;
    script
        .arg(&suite.product.bundles)
        .arg(suite.product.programs.join("soffit"))
        .arg(folder);
    last_line(script.env("SOFFIT_LINK", folder))
}

fn ardour_actions(suite: &Suite) -> Result<String> {
    let folder = suite.scratch("actions");
    std::fs::create_dir(&folder)?;
    run_in_folder(suite, "ardour_actions.py", &folder)
}

/// Each track is the first two seconds of a recording, again and again, so that it always has sound.
fn mutes(suite: &Suite) -> Result<String> {
    let folder = suite.scratch("mutes");
    std::fs::create_dir(&folder)?;
    let music = soffit_host::recordings::all()?;
    let sustained = music
        .iter()
        .filter(|sound| ["Guitar", "Tabla", "Harmonics"].contains(&&sound.name[..]));
    for (index, sound) in sustained.enumerate() {
        let samples = sound.channels[0][..96_000]
            .iter()
            .map(|sample| sample / 4.0)
            .cycle()
            .take(8 * 48_000);
        write_wav(
            &folder.join(format!("in{index}.wav")),
            48_000,
            &[samples.collect()],
        )?;
    }
    run_in_folder(suite, "ardour_mutes.py", &folder)
}

/// Makes a folder with the delivery preset, and gives noise for so many channels.
fn prepare(folder: &Path, channels: u64) -> Result<Vec<Vec<f32>>> {
    std::fs::create_dir(folder)?;
    std::fs::write(folder.join("delivery.toml"), PRESET)?;
    Ok((0..channels)
        .map(|seed| (0..LEN as i64).map(|at| noise(seed, at, 20)).collect())
        .collect())
}

/// The frames of a master that has no warning, is valid, holds exactly the inputs, and whose first
/// object goes from left to right, never more than `error` from where it should be.
fn examine(suite: &Suite, folder: &Path, inputs: &[Vec<f32>], error: f32) -> Result<Vec<Frame>> {
    let (master, wav) = (folder.join("reel.iab"), folder.join("out.wav"));
    let report = json(&folder.join("reel.iab.report.json"))?;
    ensure!(
        report["ok"] == true && report["warnings"] == serde_json::json!([]),
        "{} {}",
        report["errors"],
        report["warnings"]
    );
    for profile in ["rdd57", "rdd29"] {
        suite
            .product
            .expect(&[&"validate", &master, &"--profile", &profile])?;
    }
    suite.product.expect(&[&"extract", &master, &wav])?;
    ensure!(
        read_wav(&wav)?.1 == inputs,
        "the exported samples differ from the inputs"
    );
    let frames = read_frames(&master)?;
    for (block, pan) in frames
        .iter()
        .flat_map(|frame| &frame.objects[0].pans)
        .enumerate()
    {
        let (found, expected) = (pan.position[0], (block * 250) as f32 / LEN as f32);
        ensure!(
            (found - expected).abs() < error,
            "sub block {block} is at x = {found}, not {expected}"
        );
    }
    Ok(frames)
}

/// A 7.1.2 bed and three Panners in a saved and reopened session. Ardour gives a ramp as one
/// value for each of its blocks of 1024 samples.
fn ardour(suite: &Suite) -> Result<String> {
    let folder = suite.scratch("ardour");
    let inputs = prepare(&folder, 13)?;
    for (index, input) in inputs.chunks(1).enumerate() {
        write_wav(&folder.join(format!("in{index}.wav")), 48_000, input)?;
    }
    let mut script = suite.python("ardour_export.py")?;
    output(
        script
            .arg(&suite.product.bundles)
            .arg(&folder)
            .arg(LEN.to_string())
            .env("SOFFIT_LINK", &folder),
    )?;
    let frames = examine(suite, &folder, &inputs, 1030.0 / LEN as f32)?;
    let names: Vec<_> = frames[0]
        .objects
        .iter()
        .filter_map(|object| object.description.name.as_deref())
        .collect();
    ensure!(
        names == ["First", "Second", "Third"],
        "the objects are named {names:?}"
    );
    Ok("bit-exact".into())
}

/// Ardour saved it with the bundles of 0.2.0: new Panners on a mono and a stereo track, and the gain of the
/// first one's screen centre zone automated from 1 to 0. Ardour knows that parameter only by its place.
fn released_session(suite: &Suite) -> Result<String> {
    const SCREEN_CENTRE: usize = 1;
    let folder = suite.scratch("released");
    let inputs = prepare(&folder, 3)?;
    // Profile 1 would round the zone gains.
    std::fs::write(
        folder.join("delivery.toml"),
        PRESET.replace("cinema", "iab"),
    )?;
    for (index, input) in inputs.chunks(1).enumerate() {
        write_wav(&folder.join(format!("in{index}.wav")), 48_000, input)?;
    }
    let session = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/v1/zones.ardour");
    let mut script = suite.python("ardour_released.py")?;
    script
        .arg(&suite.product.bundles)
        .arg(&folder)
        .arg(LEN.to_string())
        .arg(session);
    output(script.env("SOFFIT_LINK", &folder))?;

    let (master, wav) = (folder.join("reel.iab"), folder.join("out.wav"));
    suite.product.expect(&[&"extract", &master, &wav])?;
    let halved_mono = inputs[0].iter().map(|sample| sample / 2.0).collect();
    let folded_stereo = inputs[1]
        .iter()
        .zip(&inputs[2])
        .map(|(left, right)| (left + right) / 2.0)
        .collect();
    // Halving leaves half a step of 24 bits to be rounded, which is -144.5 dBFS.
    let difference = difference_db(&read_wav(&wav)?.1, &[halved_mono, folded_stereo]);
    ensure!(
        difference < -144.0,
        "its audio differs by {difference:.1} dBFS"
    );

    let frames = read_frames(&master)?;
    for (block, pan) in frames
        .iter()
        .flat_map(|frame| &frame.objects[0].pans)
        .enumerate()
    {
        let mut others = *pan;
        let gain = std::mem::replace(&mut others.zones[SCREEN_CENTRE], 1.0);
        let wanted = 1.0 - (block * 250) as f32 / LEN as f32;
        // Ardour gives one value for each of its blocks, and the file has the gain in 10 bits.
        let allowed = 1030.0 / LEN as f32 + 1.0 / 1023.0;
        ensure!(
            (gain - wanted).abs() < allowed,
            "in sub block {block} the zone is at {gain}, not {wanted}"
        );
        ensure!(
            others == frames[0].objects[1].pans[0],
            "in sub block {block} another value has moved"
        );
    }
    Ok("the same audio, and the automation is on its zone".into())
}

/// A 7.1.2 bed and two Panners, the first of them moving by one step in each block of 250 samples.
fn dawdreamer(suite: &Suite) -> Result<String> {
    let folder = suite.scratch("dawdreamer");
    let inputs = prepare(&folder, 12)?;
    write_wav(&folder.join("inputs.wav"), 48_000, &inputs)?;
    let (preset, master, wav) = (
        folder.join("delivery.toml"),
        folder.join("reel.iab"),
        folder.join("out.wav"),
    );
    let mut script = suite.python("dawdreamer_export.py")?;
    output(
        script
            .arg(&suite.product.bundles)
            .arg(&folder)
            .env("SOFFIT_DELIVERY", &preset)
            .env("SOFFIT_LINK", &folder),
    )?;

    let frames = examine(suite, &folder, &inputs, 1.0 / 32_768.0)?;
    ensure!(
        frames.last().context("the master is empty")?.objects[1].pans[0].position
            == [0.25, 0.75, 1.0],
        "object 2 is misplaced"
    );

    suite.product.expect(&[
        &"render",
        &master,
        &wav,
        &"--layout",
        &"2.0",
        &"--float",
        &"--force",
    ])?;
    let null = difference_db(&read_wav(&wav)?.1, &read_wav(&folder.join("heard.wav"))?.1);
    ensure!(
        null < -100.0,
        "the monitor differs from the render by {null:.1} dBFS"
    );
    Ok(format!(
        "bit-exact, and the monitor nulls to {null:.0} dBFS"
    ))
}
