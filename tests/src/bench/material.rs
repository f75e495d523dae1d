//! What is measured on: music, speech and noise at 48 kHz and 24 bits.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use soffit_host::read_wav;

use crate::conformance::compression::{FAMILIES, SPEECH, recordings};
use crate::conformance::output;

/// One long waveform, of which each track plays another part.
pub struct Material(Vec<f32>);

impl Material {
    /// `kind` is `music`, `speech`, `noise` or `silence`. `folder` is for files on the way.
    pub fn new(kind: &str, folder: &Path) -> Result<Self> {
        let (wav, spoken) = (folder.join("material.wav"), folder.join("spoken.wav"));
        let resampled = |file: &Path| {
            let effects = ["remix", "1", "gain", "-3", "rate", "48000"];
            output(
                Command::new("sox")
                    .arg("-R")
                    .arg(file)
                    .args(["-b", "24"])
                    .arg(&wav)
                    .args(effects),
            )?;
            read_wav(&wav)?.1.pop().context("sox gave no audio")
        };
        Ok(Self(match kind {
            "music" => {
                let files = FAMILIES
                    .into_iter()
                    .map(recordings)
                    .collect::<Result<Vec<_>>>()?
                    .concat();
                files
                    .iter()
                    .map(|file| resampled(file))
                    .collect::<Result<Vec<_>>>()?
                    .concat()
            }
            "speech" => {
                output(Command::new("espeak-ng").arg("-w").arg(&spoken).arg(SPEECH))?;
                resampled(&spoken)?
            }
            "noise" => {
                let synth = ["synth", "30", "pinknoise", "gain", "-12"];
                output(
                    Command::new("sox")
                        .args(["-R", "-n", "-r", "48000", "-b", "24"])
                        .arg(&wav)
                        .args(synth),
                )?;
                read_wav(&wav)?.1.concat()
            }
            _ => vec![0.0; 48_000],
        }))
    }

    /// So many samples of one of 128 tracks, from a position on.
    pub fn track(&self, track: usize, position: usize, len: usize) -> Vec<f32> {
        let mut samples = Vec::with_capacity(len);
        while samples.len() < len {
            let rest =
                &self.0[(self.0.len() / 128 * track + position + samples.len()) % self.0.len()..];
            samples.extend_from_slice(&rest[..rest.len().min(len - samples.len())]);
        }
        samples
    }
}
