//! Loudness and true peak by ITU-R BS.1770, for the monitor and for files alike.
//!
//! A [`Probe`] measures steps of 100 ms and never allocates. A [`Tally`] makes the figures of those
//! steps, in memory that does not grow with their number. A [`Meter`] is both.
//!
//! A [`DeliveryProbe`], a [`DeliveryTally`] and a [`DeliveryMeter`] do the same for a 5.1 render,
//! and add what deliveries are judged by: an estimate of dialogue loudness, and Leq(m).

mod delivery;
mod limiter;
mod probe;
mod tally;
mod true_peak;
mod weighting;

use soffit_scene::Channel;

pub use delivery::{DeliveryMeter, DeliveryProbe, DeliveryStep, DeliveryTally, History};
pub use limiter::Limiter;
pub use probe::{Probe, Step};
pub use tally::Tally;

/// Measures a whole programme.
pub struct Meter {
    probe: Probe,
    channels: Vec<Channel>,
    tally: Tally,
}

impl Meter {
    /// A meter for up to 16 channels.
    pub fn new(sample_rate: u32, channels: &[Channel]) -> Self {
        Self {
            probe: Probe::new(sample_rate),
            channels: channels.to_vec(),
            tally: Tally::default(),
        }
    }

    /// Takes the first `len` samples of each channel.
    pub fn add(&mut self, feeds: &[impl AsRef<[f32]>], len: usize) {
        // A file has no transport, so all of it counts as played.
        let playing = true;
        let take = |step| self.tally.add(step);
        self.probe
            .measure(feeds, len, &self.channels, playing, take);
        // The peak must not wait for the end of the step, which a file may never reach.
        self.tally.raise_peak(self.probe.peak());
    }

    /// The figures so far.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }
}
