//! What shapes the monitor for the moment, and is not saved: mute and solo, the identification
//! signal, and positions from OSC.

use std::sync::atomic::Ordering::Relaxed;

use soffit_render::Output;

use super::sources::GroupListening;
use super::{Master, headphones};

impl Master {
    /// Gets ready to play an output from the first sample, as a bounce needs.
    pub fn prepare(&self, output: Output) {
        self.shared.live.set_wanted_output(output);
        headphones::update(&self.shared);
    }

    /// Mutes and solos a source in the monitor.
    pub fn set_listening(&self, runtime: u64, muted: bool, soloed: bool) {
        let mut sources = self.shared.sources.lock();
        for source in &mut sources.claimed {
            if source.shared.runtime() == runtime {
                source.is_muted = muted;
                source.is_soloed = soloed;
            }
        }
        sources.apply_mute_and_solo();
    }

    /// Mutes and solos a group in the monitor, with any source that joins it later.
    pub fn set_group_listening(&self, name: &str, muted: bool, soloed: bool) {
        let mut sources = self.shared.sources.lock();
        sources.groups.set(name, muted, soloed);
        sources.apply_mute_and_solo();
    }

    /// Plays only the outputs whose bits are set, or all if none is.
    pub fn solo_outputs(&self, mask: u32) {
        self.shared.live.solo_mask.store(mask, Relaxed);
    }

    /// Plays noise from each loudspeaker in turn, in place of the mix.
    pub fn identify(&self, on: bool) {
        self.shared.live.is_identifying.store(on, Relaxed);
    }

    /// Ends every mute and solo, and the identification signal.
    pub fn hear_all(&self) {
        self.solo_outputs(0);
        self.identify(false);
        let mut sources = self.shared.sources.lock();
        for source in &mut sources.claimed {
            source.is_muted = false;
            source.is_soloed = false;
        }
        sources.groups = GroupListening::default();
        sources.apply_mute_and_solo();
    }

    /// Gives every object that OSC has moved back to its automation.
    pub fn release_objects(&self) {
        self.shared.sources.lock().release_objects();
    }

    /// Starts integrated loudness and true peak again.
    pub fn reset_loudness(&self) {
        self.shared.live.tally().reset();
    }
}
