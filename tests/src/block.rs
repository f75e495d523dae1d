//! What the host gives a plugin with each block, besides audio.

use serde::{Deserialize, Serialize};

/// What the host says of one block.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// Its samples.
    pub len: usize,
    /// Its first sample on the timeline; `None` sends no transport at all.
    pub position: Option<i64>,
    /// Whether the transport plays.
    pub playing: bool,
    /// The tempo, if the host sends one.
    pub tempo: Option<f64>,
    /// A transport event at this offset, which gives this position.
    pub event: Option<(usize, i64)>,
    /// The host's loop.
    pub looping: Option<[i64; 2]>,
}

impl Block {
    /// A block of plain playback.
    pub fn playing(position: i64, len: usize) -> Self {
        Self {
            len,
            position: Some(position),
            playing: true,
            tempo: Some(120.0),
            event: None,
            looping: None,
        }
    }

    /// A block with the transport stopped.
    pub fn stopped(position: i64, len: usize) -> Self {
        Self {
            playing: false,
            ..Self::playing(position, len)
        }
    }

    /// The same block, from a host whose position is off by some samples.
    pub fn slipped(self, samples: i64) -> Self {
        Self {
            position: self.position.map(|position| position + samples),
            event: self
                .event
                .map(|(offset, position)| (offset, position + samples)),
            ..self
        }
    }
}

/// An automation point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// Its sample: on the timeline in a [`Track`](crate::Track), within
    /// the block for a [`Plugin`](crate::Plugin).
    pub at: i64,
    /// The parameter's name.
    pub param: String,
    /// Its value as CLAP has it: 0 to 1, or the index of a choice.
    pub value: f64,
}
