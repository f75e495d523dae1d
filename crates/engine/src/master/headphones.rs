//! Prepares binaural listening for the monitor, which cannot load a head on the audio thread.

use soffit_binaural::{Ears, Head};
use soffit_render::Output;

use super::shared::{HeadChoice, Shared};

/// Gives the monitor its headphones, once it has asked for them. This can take a second.
pub fn update(shared: &Shared) {
    if shared.live.wanted_output() != Output::Binaural {
        return;
    }
    let mut head_in_use = shared.head_in_use.lock();
    let state = shared.state.lock();
    let choice = HeadChoice {
        sofa: state.saved.sofa.clone(),
        sample_rate: state.sample_rate,
    };
    drop(state);
    if choice.sample_rate == 0 || head_in_use.as_ref() == Some(&choice) {
        return;
    }

    let loaded = Head::load(choice.sofa.as_deref(), choice.sample_rate);
    let fault = loaded.as_ref().err().map(|error| {
        let file = choice.sofa.clone().unwrap_or_default();
        format!(
            "{} is not used, so you hear the built-in head: {error}",
            file.display()
        )
    });
    shared.state.lock().sofa_fault = fault;
    *head_in_use = Some(choice.clone());
    if let Ok(head) = loaded.or_else(|_| Head::load(None, choice.sample_rate)) {
        let headphones = Ears::new(head);
        if let Some(monitor) = &mut shared.sources.lock().monitor {
            monitor.set_headphones(headphones);
        }
    }
}
