//! From the coded channels of a scene-based element to ambisonics (3.6.3).

use soffit_fields::{Result, require};

use crate::Matrix;
use crate::descriptors::Ambisonics;

/// The mapping of a channel that no substream holds.
const SILENT: u8 = 255;
/// The weight in a projection matrix that stands for 1.
const UNITY: f32 = 32_768.0;

impl Ambisonics {
    /// From the coded channels to those of the ambisonics, if the configuration keeps to the rules.
    pub(crate) fn decoding_matrix(&self) -> Result<Matrix> {
        let channels = usize::from(self.channels);
        let coded_channels = self.coded_channels();
        require!(
            self.mode <= Self::PROJECTION,
            "its ambisonics mode {} is reserved",
            self.mode
        );
        require!(
            channels > 0 && channels.isqrt().pow(2) == channels,
            "{channels} channels are not a whole order of ambisonics"
        );
        require!(
            self.coupled <= self.substreams,
            "it has more coupled substreams than substreams"
        );
        for &substream in &self.mapping {
            require!(
                substream == SILENT || usize::from(substream) < coded_channels,
                "it maps a channel to a substream that it lacks"
            );
        }

        let weight = |channel: usize, input: usize| {
            if self.mode == Self::MONO {
                f32::from(usize::from(self.mapping[channel]) == input)
            } else {
                // The matrix is stored column by column.
                f32::from(self.matrix[input * channels + channel]) / UNITY
            }
        };
        let row_of = |channel| {
            (0..coded_channels)
                .map(|input| weight(channel, input))
                .collect()
        };
        Ok((0..channels).map(row_of).collect())
    }
}
