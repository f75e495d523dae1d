//! The recorded sound that comes with the source, at 48 kHz. `tests/recordings` has the credits.

use anyhow::{Context, Result};

/// A named sound.
#[derive(Clone)]
pub struct Sound {
    /// What a track with it is called.
    pub name: String,
    /// Its samples, for each channel.
    pub channels: Vec<Vec<f32>>,
}

struct Recording {
    name: &'static str,
    flac: &'static [u8],
}

const RECORDINGS: [Recording; 5] = [
    Recording {
        name: "Guitar",
        flac: include_bytes!("../recordings/guitar.flac"),
    },
    Recording {
        name: "Tabla",
        flac: include_bytes!("../recordings/tabla.flac"),
    },
    Recording {
        name: "Crow",
        flac: include_bytes!("../recordings/crow.flac"),
    },
    Recording {
        name: "Harmonics",
        flac: include_bytes!("../recordings/harmonics.flac"),
    },
    Recording {
        name: "Bell",
        flac: include_bytes!("../recordings/bell.flac"),
    },
];

fn decode(flac: &[u8]) -> Result<Vec<Vec<f32>>> {
    let mut reader = claxon::FlacReader::new(flac)?;
    let info = reader.streaminfo();
    let full_scale = (1 << (info.bits_per_sample - 1)) as f32;
    let mut channels = vec![Vec::new(); info.channels as usize];
    for (index, sample) in reader.samples().enumerate() {
        channels[index % info.channels as usize].push(sample? as f32 / full_scale);
    }
    Ok(channels)
}

/// All of them. The first is in stereo, and the others are in mono.
pub fn all() -> Result<Vec<Sound>> {
    let mut sounds = Vec::new();
    for Recording { name, flac } in RECORDINGS {
        let channels =
            decode(flac).with_context(|| format!("cannot decode the recording {name}"))?;
        sounds.push(Sound {
            name: name.into(),
            channels,
        });
    }
    Ok(sounds)
}
