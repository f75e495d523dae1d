//! The figures that a delivery is judged by, all from its 5.1 render.

mod dialogue;
mod history;
mod leq;
mod probe;

pub use history::History;
pub use probe::{DeliveryProbe, DeliveryStep};

use crate::Tally;
use dialogue::DialogueGate;
use leq::Leq;

/// The figures of the steps so far. Each is absent if there is too little sound for it.
#[derive(Default)]
pub struct DeliveryTally {
    programme: Tally,
    dialogue: DialogueGate,
    leq: Leq,
    history: History,
}

impl DeliveryTally {
    /// Takes the next step. One in which the transport did not play moves only the momentary and
    /// short-term loudness and the peak.
    pub fn add(&mut self, step: DeliveryStep) {
        if step.loudness.first {
            self.reset();
        }
        self.programme.add(step.loudness);
        if step.loudness.playing {
            self.dialogue.add(step.dialogue_power, step.loudness.power);
            self.leq.add(step.exposure);
            self.history.add(self.programme.short_term());
        }
    }

    /// Starts everything again but the momentary and short-term loudness.
    pub fn reset(&mut self) {
        self.programme.reset();
        self.dialogue = DialogueGate::default();
        self.leq = Leq::default();
        self.history = History::default();
    }

    /// The loudness and true peak of the whole mix.
    pub fn programme(&self) -> &Tally {
        &self.programme
    }

    /// The loudness of the mix while its dialogue sounds, with no relative gate, in LUFS.
    ///
    /// It is an estimate: it goes by the level of the dialogue sources, and not by Dolby's speech
    /// detector.
    pub fn dialogue_estimate(&self) -> Option<f64> {
        self.dialogue.loudness()
    }

    /// The share of the time in which the dialogue sounds, from 0 to 1.
    pub fn speech_share(&self) -> Option<f64> {
        self.dialogue.share()
    }

    /// Leq(m) of ISO 21727 over all that has played, in dB.
    pub fn leq_m(&self) -> Option<f64> {
        self.leq.of_all()
    }

    /// Leq(m) from the first sound to the last, without sync pops, as TASA measures a trailer.
    pub fn leq_m_first_to_last(&self) -> Option<f64> {
        self.leq.first_to_last()
    }

    /// The short-term loudness of all that has played, in the order in which it played.
    pub fn history(&self) -> &History {
        &self.history
    }
}

/// Measures the 5.1 render of a whole programme.
pub struct DeliveryMeter {
    probe: DeliveryProbe,
    tally: DeliveryTally,
}

impl DeliveryMeter {
    /// A meter for audio at this rate.
    pub fn new(sample_rate: u32) -> Self {
        Self {
            probe: DeliveryProbe::new(sample_rate),
            tally: DeliveryTally::default(),
        }
    }

    /// Takes the first `len` samples of what [`DeliveryProbe::measure`] takes.
    pub fn add(&mut self, feeds: &[impl AsRef<[f32]>], dialogue: &[f32], len: usize) {
        // A file has no transport, so all of it counts as played.
        let playing = true;
        let take = |step| self.tally.add(step);
        self.probe.measure(feeds, dialogue, len, playing, take);
        // The peak must not wait for the end of the step, which a file may never reach.
        self.tally.programme.raise_peak(self.probe.peak());
    }

    /// Ends the programme, so that Leq(m) counts what came after the last whole step.
    pub fn finish(&mut self) {
        self.tally.leq.add(self.probe.take_exposure());
    }

    /// The figures so far.
    pub fn tally(&self) -> &DeliveryTally {
        &self.tally
    }
}
