//! What is measured on: music, speech and noise at 48 kHz and 24 bits.

use std::fmt;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use soffit_host::read_channels;

use crate::programs::{MUSIC_FAMILIES, output, recordings, write_first_channel, write_speech};

/// The tracks of a full master.
pub const ALL_TRACKS: usize = 128;
/// The first tracks of a master, which are its 7.1.2 bed.
pub const BED_TRACKS: usize = 10;

/// A kind of sound.
#[derive(Clone, Copy)]
pub enum Sound {
    Music,
    Speech,
    Noise,
    Silence,
}

impl fmt::Display for Sound {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Music => "music",
            Self::Speech => "speech",
            Self::Noise => "noise",
            Self::Silence => "silence",
        })
    }
}

/// One long waveform, of which each track plays another part.
pub struct Material {
    samples: Vec<f32>,
}

impl Material {
    /// `folder` is for files on the way.
    pub fn new(sound: Sound, folder: &Path) -> Result<Self> {
        let wav = folder.join("material.wav");
        let resampled = |file: &Path| {
            write_first_channel(file, &wav)?;
            read_channels(&wav)?.pop().context("sox gave no audio")
        };
        let samples = match sound {
            Sound::Music => {
                let mut samples = Vec::new();
                for family in MUSIC_FAMILIES {
                    for file in recordings(family)? {
                        samples.extend(resampled(&file)?);
                    }
                }
                samples
            }
            Sound::Speech => {
                let spoken = folder.join("spoken.wav");
                write_speech(&spoken)?;
                resampled(&spoken)?
            }
            Sound::Noise => {
                let mut sox = Command::new("sox");
                sox.args(["-R", "-n", "-r", "48000", "-b", "24"]).arg(&wav);
                output(sox.args(["synth", "30", "pinknoise", "gain", "-12"]))?;
                read_channels(&wav)?.concat()
            }
            Sound::Silence => vec![0.0; 48_000],
        };
        Ok(Self { samples })
    }

    /// So many samples of a track, from a position on. The waveform repeats as often as it has to.
    pub fn track(&self, track: usize, position: usize, len: usize) -> Vec<f32> {
        let start = self.samples.len() / ALL_TRACKS * track + position;
        let mut samples = Vec::with_capacity(len);
        while samples.len() < len {
            let next = (start + samples.len()) % self.samples.len();
            let rest = &self.samples[next..];
            let count = rest.len().min(len - samples.len());
            samples.extend_from_slice(&rest[..count]);
        }
        samples
    }
}
