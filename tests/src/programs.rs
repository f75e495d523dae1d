//! Runs programs that are not ours, and finds the recordings that they work on.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Where Debian's `sonic-pi-samples` puts its recordings.
const RECORDINGS: &str = "/usr/share/sonic-pi/samples";
/// How the names of the musical recordings start.
pub const MUSIC_FAMILIES: [&str; 5] = ["loop_", "guit_", "ambi_", "bass_", "drum_"];
const SPEECH: &str = "The master goes to a cinema, where nobody can mend it. So every frame is read back, \
    decoded and compared, before the file is given its name. Then the lights go down, and the story begins.";

/// Runs a command, which must succeed, and gives its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command
        .output()
        .with_context(|| format!("cannot run {name}; is it installed?"))?;
    ensure!(
        output.status.success(),
        "{name} failed ({}): {}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// As [`output`], for a program and its arguments.
pub fn program(name: impl AsRef<OsStr>, args: &[&dyn AsRef<OsStr>]) -> Result<String> {
    output(Command::new(name).args(args))
}

/// The file of a recording.
pub fn recording(name: &str) -> PathBuf {
    Path::new(RECORDINGS).join(name).with_extension("flac")
}

/// The recordings whose names start so, in order.
pub fn recordings(family: &str) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(RECORDINGS)
        .with_context(|| format!("cannot read {RECORDINGS}: install sonic-pi-samples"))?;
    let mut files: Vec<_> = entries
        .flatten()
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(family))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    Ok(files)
}

/// Writes a few sentences of synthetic speech.
pub fn write_speech(wav: &Path) -> Result<()> {
    program("espeak-ng", &[&"-w", &wav, &SPEECH])?;
    Ok(())
}

/// Writes a file's first channel at 48 kHz and 24 bits, turned down so that resampling does not clip.
pub fn write_first_channel(file: &Path, wav: &Path) -> Result<()> {
    let mut sox = Command::new("sox");
    // With -R, every run gives the same samples.
    sox.arg("-R").arg(file).args(["-b", "24"]).arg(wav);
    sox.args(["remix", "1", "gain", "-3", "rate", "48000"]);
    output(&mut sox)?;
    Ok(())
}
