//! What shapes the monitor besides parameters: the head for binaural, mute and solo, and the
//! identification signal. None of it reaches an export.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use soffit_binaural::{Head, Headphones};
use soffit_render::Output;

use super::{Master, Shared};

/// Which head the monitor has been given.
#[derive(Default)]
pub(super) struct Fitting {
    /// Its file and sample rate; `None` before the first.
    pub given: Option<(Option<PathBuf>, u32)>,
}

impl Shared {
    /// Gives the monitor its headphones, once it has asked for them. This can take a second.
    pub(super) fn fit_headphones(&self) {
        if self.live.wanted() != Output::Binaural {
            return;
        }
        let mut fitting = self.fitting.lock();
        let (file, sample_rate) = {
            let desk = self.desk.lock();
            (desk.saved.sofa.clone(), desk.host.0)
        };
        if sample_rate == 0 || fitting.given == Some((file.clone(), sample_rate)) {
            return;
        }
        let own = Head::load(file.as_deref(), sample_rate);
        let name = file.clone().unwrap_or_default();
        let complaint = |error| {
            format!(
                "{} is not used, so you hear the built-in head: {error}",
                name.display()
            )
        };
        self.desk.lock().sofa_fault = own.as_ref().err().map(complaint);
        fitting.given = Some((file, sample_rate));
        if let Ok(head) = own.or_else(|_| Head::load(None, sample_rate)) {
            let headphones = Headphones::new(head, Output::Binaural.layout().speakers());
            if let Some(feed) = &mut self.hub.lock().feed {
                feed.set_headphones(headphones);
            }
        }
    }
}

impl Master {
    /// Gets ready to play an output from the first sample, as a bounce needs.
    pub fn prepare(&self, output: Output) {
        self.shared.live.want(output);
        self.shared.fit_headphones();
    }

    /// Uses the head of a SOFA file for binaural, or the built-in one.
    pub fn set_sofa(&self, file: Option<PathBuf>) {
        self.shared.fitting.lock().given = None;
        let mut desk = self.shared.desk.lock();
        desk.edit().sofa = file;
        desk.sofa_fault = None;
    }

    /// Mutes and solos a source in the monitor.
    pub fn set_listening(&self, runtime: u64, muted: bool, soloed: bool) {
        let mut hub = self.shared.hub.lock();
        for seat in hub
            .seats
            .iter_mut()
            .filter(|seat| seat.member.runtime() == runtime)
        {
            (seat.muted, seat.soloed) = (muted, soloed);
        }
        hub.apply_solo();
    }

    /// Plays only the outputs whose bits are set, or all if none is.
    pub fn solo_outputs(&self, mask: u32) {
        self.shared.live.soloed.store(mask, Relaxed);
    }

    /// Plays noise from each loudspeaker in turn, in place of the mix.
    pub fn identify(&self, on: bool) {
        self.shared.live.identifying.store(on, Relaxed);
    }

    /// Ends every mute and solo, and the identification signal.
    pub fn hear_all(&self) {
        self.solo_outputs(0);
        self.identify(false);
        let mut hub = self.shared.hub.lock();
        hub.seats
            .iter_mut()
            .for_each(|seat| (seat.muted, seat.soloed) = (false, false));
        hub.apply_solo();
    }

    /// Starts integrated loudness and true peak again.
    pub fn reset_loudness(&self) {
        self.shared.live.tally().reset();
    }
}
