//! The built product: its bundles, its command, and the files that they write.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use soffit_deliver::{Input, Stage, UNWATCHED};
use soffit_wav::{Encoding, Spec};

/// Where one build is.
#[derive(Debug, Clone)]
pub struct Product {
    /// The folder of bundles.
    pub bundles: PathBuf,
    /// The folder of `soffit` and `soffit-host`.
    pub programs: PathBuf,
    /// The largest file that a sandbox can write, in bytes. It stands in for a full disk.
    pub file_limit: Option<u64>,
}

impl Product {
    /// The bundles in a target folder, and the programs beside this one.
    pub fn released(target: &Path) -> Self {
        let programs = std::env::current_exe()
            .ok()
            .and_then(|program| Some(program.parent()?.to_owned()));
        Self {
            bundles: target.join("bundled"),
            programs: programs.unwrap_or_default(),
            file_limit: None,
        }
    }

    /// The build for tests, whose plugins abort if they allocate while processing. Under a plain
    /// `cargo test` the bundles are made first.
    pub fn checked() -> &'static Self {
        static PRODUCT: OnceLock<Product> = OnceLock::new();
        PRODUCT.get_or_init(|| {
            let test = std::env::current_exe().expect("the test knows its own path");
            let target = test
                .ancestors()
                .nth(3)
                .expect("tests run from TARGET/PROFILE/deps");
            if std::env::var_os("SOFFIT_BUNDLES_READY").is_none() {
                let mut xtask = Command::new(env!("CARGO"));
                xtask
                    .args(["xtask", "bundle", "--checked"])
                    .env("CARGO_TARGET_DIR", target);
                let is_built = xtask.status().is_ok_and(|status| status.success());
                assert!(is_built, "the bundles could not be built");
            }
            Self {
                bundles: target.join("checked/bundled"),
                programs: target.join("debug"),
                file_limit: None,
            }
        })
    }

    /// Runs the `soffit` command.
    pub fn soffit(&self, args: &[&dyn AsRef<OsStr>]) -> Result<Output> {
        Command::new(self.programs.join("soffit"))
            .args(args)
            .output()
            .context("cannot run soffit")
    }

    /// Runs the `soffit` command, which must succeed, and gives what it printed.
    pub fn expect(&self, args: &[&dyn AsRef<OsStr>]) -> Result<String> {
        let run = self.soffit(args)?;
        let status = run.status;
        let stdout = String::from_utf8_lossy(&run.stdout).into_owned();
        let stderr = String::from_utf8_lossy(&run.stderr);
        ensure!(
            status.success(),
            "soffit failed ({status}): {stdout}{stderr}"
        );
        Ok(stdout)
    }
}

/// A whole WAV file.
pub fn read_wav(path: &Path) -> Result<(Spec, Vec<Vec<f32>>)> {
    let read = || -> Result<_> {
        let mut reader = soffit_wav::Reader::new(BufReader::new(File::open(path)?))?;
        let spec = reader.spec();
        let channels = reader.read(usize::MAX)?;
        Ok((spec, channels))
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// The samples of each channel of a WAV file.
pub fn read_channels(path: &Path) -> Result<Vec<Vec<f32>>> {
    let (_, channels) = read_wav(path)?;
    Ok(channels)
}

/// Writes a 24-bit WAV file.
pub fn write_wav(path: &Path, sample_rate: u32, channels: &[Vec<f32>]) -> Result<()> {
    let spec = Spec {
        channels: channels.len(),
        sample_rate,
        encoding: Encoding::Integer(24),
    };
    let len = channels.first().map_or(0, Vec::len);
    let file = BufWriter::new(File::create(path)?);
    let mut writer = soffit_wav::Writer::new(file, spec, Some(len as u64))?;
    writer.write(channels, len)?;
    writer.finish()?;
    Ok(())
}

/// Every frame of a master, decoded.
pub fn read_frames(path: &Path) -> Result<Vec<soffit_scene::Frame>> {
    let mut frames = Vec::new();
    Input::open(path)?.each_frame(Stage::Checking, UNWATCHED, |frame| {
        frames.push(frame);
        Ok(())
    })?;
    Ok(frames)
}
