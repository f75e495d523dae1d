//! The VST3 bundles in hosts that we did not write.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use soffit_host::signal::{difference_db, noise};
use soffit_host::{read_channels, read_frames, write_wav};
use soffit_scene::{Frame, Pan};

use super::{Suite, ensure_clean, object_names, read_json, write_inputs};
use crate::programs::output;

/// The length of each session.
const SAMPLES: usize = 4 * 48_000;
const SUB_BLOCK_SAMPLES: usize = 250;
/// How far a ramp from 0 to 1 may be off in Ardour, which gives one value for each block of 1024 samples.
const ARDOUR_RAMP_ERROR: f32 = 1030.0 / SAMPLES as f32;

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
    let printed = output(script)?;
    let line = printed
        .lines()
        .last()
        .context("the script printed nothing")?;
    Ok(line.to_owned())
}

fn new_folder(suite: &Suite, name: &str) -> Result<PathBuf> {
    let folder = suite.scratch(name);
    std::fs::create_dir(&folder)?;
    Ok(folder)
}

/// A command for a script whose first argument is the bundles. Its plugins get a link of their own.
fn host_script(suite: &Suite, script: &str, folder: &Path) -> Result<Command> {
    let mut command = suite.python(script)?;
    command
        .arg(&suite.product.bundles)
        .env("SOFFIT_LINK", folder);
    Ok(command)
}

/// Runs a script that takes the bundles, the command and a folder.
fn run_in_folder(suite: &Suite, script: &str, folder: &Path) -> Result<String> {
    let mut script = host_script(suite, script, folder)?;
    script
        .arg(suite.product.programs.join("soffit"))
        .arg(folder);
    last_line(&mut script)
}

fn ardour_actions(suite: &Suite) -> Result<String> {
    run_in_folder(suite, "ardour_actions.py", &new_folder(suite, "actions")?)
}

/// Each track is the first two seconds of a recording, again and again, so that it always has sound.
fn mutes(suite: &Suite) -> Result<String> {
    const SUSTAINED: [&str; 3] = ["Guitar", "Tabla", "Harmonics"];
    let folder = new_folder(suite, "mutes")?;
    let mut inputs = Vec::new();
    for sound in soffit_host::recordings::all()? {
        if SUSTAINED.contains(&sound.name.as_str()) {
            let opening = &sound.channels[0][..2 * 48_000];
            let quieter = opening.iter().map(|sample| sample / 4.0);
            inputs.push(quieter.cycle().take(8 * 48_000).collect());
        }
    }
    write_inputs(&folder, &inputs)?;
    run_in_folder(suite, "ardour_mutes.py", &folder)
}

/// Writes the delivery preset that arms the Master, and gives its path.
fn write_preset(folder: &Path, format: &str) -> Result<PathBuf> {
    let path = folder.join("delivery.toml");
    let preset = format!(
        "format = \"{format}\"\noutput = \"reel.iab\"\nstart = \"00:00:00:00\"\nend = \"00:00:04:00\"\n"
    );
    std::fs::write(&path, preset)?;
    Ok(path)
}

fn noise_channels(count: u64) -> Vec<Vec<f32>> {
    let channel = |seed| {
        (0..SAMPLES as i64)
            .map(|position| noise(seed, position, 20))
            .collect()
    };
    (0..count).map(channel).collect()
}

/// The first object's values in each sub block.
fn first_trajectory(frames: &[Frame]) -> impl Iterator<Item = &Pan> {
    frames.iter().flat_map(|frame| &frame.objects[0].pans)
}

/// How much of the session lies before a sub block, from 0 to 1.
fn progress(sub_block: usize) -> f32 {
    (sub_block * SUB_BLOCK_SAMPLES) as f32 / SAMPLES as f32
}

/// The frames of a master that has no warning, is valid, holds exactly the inputs, and whose first
/// object goes from left to right, never more than `error` from where it should be.
fn examine(suite: &Suite, folder: &Path, inputs: &[Vec<f32>], error: f32) -> Result<Vec<Frame>> {
    let master = folder.join("reel.iab");
    let wav = folder.join("out.wav");
    let report = read_json(&folder.join("reel.iab.report.json"))?;
    ensure_clean(&report, "warnings")?;
    suite.validate_for_cinema(&master)?;
    suite.expect(&[&"extract", &master, &wav])?;
    ensure!(
        read_channels(&wav)? == inputs,
        "the exported samples differ from the inputs"
    );
    let frames = read_frames(&master)?;
    for (sub_block, pan) in first_trajectory(&frames).enumerate() {
        let found = pan.position[0];
        let expected = progress(sub_block);
        ensure!(
            (found - expected).abs() < error,
            "sub block {sub_block} is at x = {found}, not {expected}"
        );
    }
    Ok(frames)
}

/// A 7.1.2 bed and three Panners in a saved and reopened session.
fn ardour(suite: &Suite) -> Result<String> {
    let folder = new_folder(suite, "ardour")?;
    let inputs = noise_channels(13);
    write_preset(&folder, "cinema")?;
    write_inputs(&folder, &inputs)?;
    let mut script = host_script(suite, "ardour_export.py", &folder)?;
    output(script.arg(&folder).arg(SAMPLES.to_string()))?;

    let frames = examine(suite, &folder, &inputs, ARDOUR_RAMP_ERROR)?;
    let names = object_names(&frames[0]);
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
    /// The file has a zone's gain in 10 bits.
    const ZONE_GAIN_STEP: f32 = 1.0 / 1023.0;
    let folder = new_folder(suite, "released")?;
    let inputs = noise_channels(3);
    // Profile 1 would round the zone gains.
    write_preset(&folder, "iab")?;
    write_inputs(&folder, &inputs)?;
    let session = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/v1/zones.ardour");
    let mut script = host_script(suite, "ardour_released.py", &folder)?;
    output(script.arg(&folder).arg(SAMPLES.to_string()).arg(session))?;

    let master = folder.join("reel.iab");
    let wav = folder.join("out.wav");
    suite.expect(&[&"extract", &master, &wav])?;
    let halved_mono = inputs[0].iter().map(|sample| sample / 2.0).collect();
    let folded_stereo = inputs[1]
        .iter()
        .zip(&inputs[2])
        .map(|(left, right)| (left + right) / 2.0)
        .collect();
    // Halving leaves half a step of 24 bits to be rounded, which is -144.5 dBFS.
    let difference = difference_db(&read_channels(&wav)?, &[halved_mono, folded_stereo]);
    ensure!(
        difference < -144.0,
        "its audio differs by {difference:.1} dBFS"
    );

    let frames = read_frames(&master)?;
    let unautomated = frames[0].objects[1].pans[0];
    for (sub_block, pan) in first_trajectory(&frames).enumerate() {
        let gain = pan.zones[SCREEN_CENTRE];
        let wanted = 1.0 - progress(sub_block);
        ensure!(
            (gain - wanted).abs() < ARDOUR_RAMP_ERROR + ZONE_GAIN_STEP,
            "in sub block {sub_block} the zone is at {gain}, not {wanted}"
        );
        let mut without_automation = *pan;
        without_automation.zones[SCREEN_CENTRE] = 1.0;
        ensure!(
            without_automation == unautomated,
            "in sub block {sub_block} another value has moved"
        );
    }
    Ok("the same audio, and the automation is on its zone".into())
}

/// A 7.1.2 bed and two Panners, the first of them moving by one step in each block of 250 samples.
fn dawdreamer(suite: &Suite) -> Result<String> {
    const POSITION_STEP: f32 = 1.0 / 32_768.0;
    let folder = new_folder(suite, "dawdreamer")?;
    let inputs = noise_channels(12);
    let preset = write_preset(&folder, "cinema")?;
    write_wav(&folder.join("inputs.wav"), 48_000, &inputs)?;
    let mut script = host_script(suite, "dawdreamer_export.py", &folder)?;
    output(script.arg(&folder).env("SOFFIT_DELIVERY", &preset))?;

    let frames = examine(suite, &folder, &inputs, POSITION_STEP)?;
    let last = frames.last().context("the master is empty")?;
    ensure!(
        last.objects[1].pans[0].position == [0.25, 0.75, 1.0],
        "object 2 is misplaced"
    );

    let master = folder.join("reel.iab");
    let wav = folder.join("out.wav");
    suite.expect(&[
        &"render",
        &master,
        &wav,
        &"--layout",
        &"2.0",
        &"--float",
        &"--force",
    ])?;
    let heard = read_channels(&folder.join("heard.wav"))?;
    let difference = difference_db(&read_channels(&wav)?, &heard);
    ensure!(
        difference < -100.0,
        "the monitor differs from the render by {difference:.1} dBFS"
    );
    Ok(format!(
        "bit-exact, and the monitor nulls to {difference:.0} dBFS"
    ))
}
